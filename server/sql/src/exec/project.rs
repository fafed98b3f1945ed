//! Computes the columns of each row.

use midrange_sql_types::Result;

use super::operator::Input;
use super::{Batch, Compiler, Factory, Fill, Operator, Program, Run};
use crate::bind::tree::Expr;
use crate::plan::tree::Node;

pub fn compile(compiler: &mut Compiler<'_>, input: &Node, values: &[Expr]) -> Result<Factory> {
    let factory = compiler.node(input)?;
    let same = input.columns.iter().copied().map(Some);
    if values.iter().map(Expr::as_column).eq(same) {
        return Ok(factory);
    }
    let program = compiler.values(values, &input.columns)?;
    Ok(Factory::new(values.len(), move || Project {
        input: factory.input(),
        values: program.clone(),
    }))
}

struct Project {
    input: Input,
    values: Program,
}

impl Operator for Project {
    fn fill<'a>(&'a mut self, run: &'a mut Run<'_, '_>, out: &'a mut Batch) -> Fill<'a> {
        Box::pin(async move {
            while !out.is_full() && self.input.advance(run, out.room()).await? {
                let row = self.input.row();
                run.evaluate(&self.values, row).await?;
                out.push(self.values.outputs(row, run.state).cloned());
            }
            Ok(!self.input.has_ended())
        })
    }

    fn restart(&mut self) {
        self.input.restart();
    }
}
