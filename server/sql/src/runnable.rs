//! A planned relation, ready to run any number of times.

use std::sync::Arc;

use midrange_sql_types::{Result, Value};

use crate::bind::Names;
use crate::bind::tree::{Body, Bound, ColumnId, Query, Relation};
use crate::context::Context;
use crate::exec::{BATCH_ROWS, Executable, Running, Spool};
use crate::plan::{self, Plan};

pub(crate) struct Runnable {
    pub plan: Plan,
    executable: Arc<Executable>,
}

pub(crate) fn query_of(bound: &Bound) -> Result<&Query> {
    match &bound.body {
        Body::Query(query) => Ok(query),
        Body::Change(_) => Err(midrange_sql_types::internal(
            "a change was bound where a query belongs.",
        )),
    }
}

impl Runnable {
    pub fn new(
        names: &Names<'_>,
        bound: &Bound,
        relation: &Relation,
        output: &[ColumnId],
        first_rows: Option<u64>,
    ) -> Result<Self> {
        let plan = plan::plan(
            bound,
            relation,
            output,
            first_rows,
            names.job,
            names.environment,
        )?;
        let executable = Executable::new(&plan)?;
        Ok(Self { plan, executable })
    }

    /// Yields the result columns of a bound query.
    pub fn of_query(names: &Names<'_>, bound: &Bound) -> Result<Self> {
        let query = query_of(bound)?;
        let output: Vec<_> = query.columns.iter().map(|column| column.id).collect();
        Self::new(names, bound, &query.relation, &output, query.optimize_for)
    }

    pub fn width(&self) -> usize {
        self.plan.root.columns.len()
    }

    pub fn start(&self, context: &mut Context<'_>, parameters: Vec<Value>) -> Result<Running> {
        let budget = context.budget.clone();
        Running::start(&self.executable, parameters, &budget, context)
    }

    /// The first row, if there is one.
    pub async fn first_row(
        &self,
        context: &mut Context<'_>,
        parameters: Vec<Value>,
    ) -> Result<Option<Vec<Value>>> {
        let batch = self.start(context, parameters)?.next(context, 1).await?;
        Ok(batch.map(|batch| batch.row(0).to_vec()))
    }
}

/// Adds all the rows that are left to `spool`. Those before an error are added too.
pub(crate) async fn drain(
    running: &mut Running,
    context: &mut Context<'_>,
    spool: &mut Spool,
) -> Result<()> {
    while let Some(batch) = running.next(context, BATCH_ROWS).await? {
        spool.push_batch(&batch)?;
    }
    Ok(())
}
