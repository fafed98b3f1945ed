//! Putting a row's values into a record, and taking them out again.

use midrange_record::{Row, RowRef};
use midrange_sql_types::{Result, Value, sql_refuse};

use super::plan::ChangePlan;
use crate::context::Context;
use crate::runnable::Runnable;
use crate::table::Table;
use crate::{Argument, bind, rules};

/// Makes the records of one statement.
pub(super) struct Builder<'a> {
    plan: &'a ChangePlan,
    /// Each column's default. Empty until one is needed.
    defaults: Vec<Value>,
    /// For each action that inserts, its record before any value is assigned.
    templates: Vec<Option<Row>>,
    /// The identity and the row change timestamp. The default of each is null, until its value is generated.
    generated: Vec<usize>,
    /// That of the last new record.
    pub identity: Option<midrange_sql_types::Decimal>,
}

impl<'a> Builder<'a> {
    pub fn new(plan: &'a ChangePlan) -> Self {
        Self {
            plan,
            defaults: Vec::new(),
            identity: None,
            generated: (0..plan.table.columns.len())
                .filter(|&at| plan.table.columns[at].definition.generated.is_some())
                .collect(),
            templates: vec![None; plan.actions.len()],
        }
    }

    /// The record that an action writes for a row of the source. An insert has no `old` one.
    pub async fn build(
        &mut self,
        context: &mut Context<'_>,
        action: usize,
        old: Option<Row>,
        row: &[Value],
        arguments: &[Argument],
    ) -> Result<Row> {
        let (table, assignments) = (&self.plan.table, self.plan.actions[action].assignments());
        let is_new = old.is_none();
        let mut record = match old.or_else(|| self.templates[action].clone()) {
            Some(record) => record,
            None => self.template(context, action).await?,
        };
        for assignment in assignments {
            match assignment.marker.and_then(|marker| arguments.get(marker)) {
                Some(Argument::Unassigned) if !is_new => {}
                Some(Argument::Default | Argument::Unassigned) => {
                    self.put_default(context, assignment.column, &mut record)
                        .await?
                }
                Some(Argument::Value(Value::Null))
                    if !table.columns[assignment.column].nullable =>
                {
                    sql_refuse!(SQL0407, table.columns[assignment.column].name)
                }
                _ => put(
                    table,
                    assignment.column,
                    &row[assignment.value],
                    &mut record,
                )?,
            }
        }
        for &position in &self.generated {
            let column = &table.columns[position];
            let is_stale = !is_new
                && column.definition.sequence.is_none()
                && assignments.iter().all(|it| it.column != position);
            if is_stale || record.is_null(position) {
                rules::generate(context.job, &table.file, (position, column), &mut record).await?;
            }
            if is_new && column.definition.sequence.is_some() {
                self.identity = Some(column.read(position, record.view())?.to_decimal()?);
            }
        }
        Ok(record)
    }

    async fn template(&mut self, context: &mut Context<'_>, action: usize) -> Result<Row> {
        let table = &self.plan.table;
        let mut is_assigned = vec![false; table.columns.len()];
        for assignment in self.plan.actions[action].assignments() {
            is_assigned[assignment.column] = true;
        }
        let mut record = Row::new(vec![0; table.record_length]);
        for position in (0..table.columns.len()).filter(|&position| !is_assigned[position]) {
            self.put_default(context, position, &mut record).await?;
        }
        Ok(self.templates[action].insert(record).clone())
    }

    async fn put_default(
        &mut self,
        context: &mut Context<'_>,
        position: usize,
        record: &mut Row,
    ) -> Result<()> {
        let table = &self.plan.table;
        if self.defaults.is_empty() {
            let query = match self.plan.defaults.get() {
                Some(query) => query,
                None => {
                    let (names, all) = (context.names(), Vec::from_iter(0..table.columns.len()));
                    let query = Runnable::of_query(&names, &bind::defaults(&names, table, &all)?)?;
                    self.plan.defaults.get_or_init(|| query)
                }
            };
            self.defaults = query
                .first_row(context, Vec::new())
                .await?
                .unwrap_or_default();
        }
        put(
            table,
            position,
            self.defaults.get(position).unwrap_or(&Value::Null),
            record,
        )
    }
}

fn put(table: &Table, position: usize, value: &Value, record: &mut Row) -> Result<()> {
    let column = &table.columns[position];
    if value.is_null() && !column.nullable && column.definition.generated.is_none() {
        sql_refuse!(SQL0407, column.name);
    }
    column.write(position, value, record)
}

pub(super) fn decode(table: &Table, record: RowRef<'_>) -> Result<Vec<Value>> {
    let columns = table.columns.iter().enumerate();
    columns
        .map(|(position, column)| column.read(position, record))
        .collect()
}
