//! Table functions and catalog views.

use midrange_sql_types::{Result, Value};

use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run, Spool};
use crate::bind::tree::{Expr, TableFunction};

pub fn compile(
    compiler: &mut Compiler<'_>,
    function: &TableFunction,
    arguments: &[Expr],
    hints: &[(usize, Expr)],
    width: usize,
) -> Result<Factory> {
    let hinted: Vec<usize> = hints.iter().map(|(column, _)| *column).collect();
    let values = hints.iter().map(|(_, value)| value).chain(arguments);
    let values = compiler.values(values, &[])?;
    let function = function.clone();
    Ok(Factory::new(width, move || Function {
        function: function.clone(),
        hinted: hinted.clone(),
        values: values.clone(),
        rows: None,
        next: 0,
    }))
}

struct Function {
    function: TableFunction,
    hinted: Vec<usize>,
    /// The hints, and then the arguments.
    values: Program,
    rows: Option<Spool>,
    next: usize,
}

impl Function {
    async fn call(&self, run: &mut Run<'_, '_>) -> Result<Spool> {
        run.evaluate(&self.values, &[]).await?;
        let mut values = self.values.outputs(&[], run.state).cloned();
        let hints: Vec<_> = self.hinted.iter().copied().zip(&mut values).collect();
        let arguments: Vec<Value> = values.collect();
        let rows = match &self.function {
            TableFunction::Catalog(view) => view.rows(run.context, &hints, &arguments).await?,
            TableFunction::Json(table) => {
                let document = arguments.first().unwrap_or(&Value::Null);
                let mut rows = Spool::new(table.column_types().len(), run.budget());
                let context = &mut *run.context;
                for row in table.rows(document, &context.environment, &mut context.warnings)? {
                    rows.push(&row)?;
                    run.pace(row.len()).await?;
                }
                rows
            }
        };
        run.pace(256).await?;
        Ok(rows)
    }
}

impl Operator for Function {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            let rows = match self.rows.take() {
                Some(rows) => rows,
                None => self.call(run).await?,
            };
            self.rows.insert(rows).copy_to(&mut self.next, out)
        })
    }

    fn restart(&mut self) {
        (self.rows, self.next) = (None, 0);
    }
}
