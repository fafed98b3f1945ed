//! Running what is not a query: changes and their batches, calls, commit and rollback.

use midrange_engine::Job;
use midrange_sql::{Argument, Outcome, ParameterMode, StatementKind};
use midrange_sql_types::{Result, SqlError, sql_refuse};
use midrange_wire::host::database::{CursorAttributes, Packing, Reply, RowWriter};

use super::attributes::isolation_on_wire;
use super::field::Output;
use super::layout::Arguments;
use super::{Call, Connection, outcome, requests};
use crate::limits;

impl Connection {
    /// The request's rows of values. A statement without markers has one, which is empty.
    pub(super) fn arguments(&mut self, job: &Job, call: &Call) -> Result<Vec<Vec<Argument>>> {
        let markers = &self.statements.get(&call.statement)?.markers;
        let count = markers.format.fields.len();
        let Some(rows) = call
            .options
            .values
            .as_ref()
            .filter(|rows| rows.count() * rows.columns() > 0)
        else {
            if count > 0 {
                sql_refuse!(SQL0313, count, 0);
            }
            return Ok(vec![Vec::new()]);
        };
        if rows.count() > limits::BLOCK_RECORDS.into()
            || rows.count() * rows.columns() > limits::BATCH_VALUES
        {
            let (rows, values) = (limits::BLOCK_RECORDS, limits::BATCH_VALUES);
            return Err(requests::too_large(format_args!(
                "{rows} rows and {values} values"
            )));
        }
        let descriptor = self.statements.descriptor(call.header.descriptor);
        let given = &descriptor.as_deref().unwrap_or(&markers.format).fields;
        // Each row would take its own copy of a LOB.
        if rows.count() > 1 && given.iter().any(|it| it.code.is_locator()) {
            sql_refuse!(SQL0270, "a block of several rows with LOB locators");
        }
        let mut arguments = Arguments::new(markers, descriptor.as_deref(), rows, &self.dialect)?;
        let environment = self.session.environment(job)?;
        (0..rows.count())
            .map(|_| arguments.next_row(&self.locators, environment))
            .collect()
    }

    pub(super) async fn execute(&mut self, job: &mut Job, call: &Call) -> Result<Reply> {
        self.end_result(job, call, false).await?;
        let rows = self.arguments(job, call)?;
        let statement = self.statements.get_mut(&call.statement)?;
        let (prepared, mut reply) = (&mut statement.prepared, Reply::default());
        let executed = match &rows[..] {
            [row] => self
                .session
                .execute(job, prepared, row)
                .await
                .map_err(|error| (error, 0)),
            rows => (self.session.execute_batch(job, prepared, rows).await)
                .map_err(|it| (it.error, it.count)),
        };
        let done = match executed {
            Ok(done) => done,
            Err((error, count)) => {
                reply = outcome::failed_in(&error, prepared.text());
                reply.sqlca.rows = row_count(count);
                return Ok(reply);
            }
        };
        let mut warnings = self.session.take_warnings();
        reply.sqlca.rows = row_count(done.count);
        reply.sqlca.generated_key = done
            .identity
            .clone()
            .and_then(|it| self.dialect.generated_key(it));
        reply.sqlca.return_value = done.return_value;
        match prepared.description().kind {
            StatementKind::Commit | StatementKind::Rollback => self.unit_ended(),
            _ => warnings.extend(self.add_outputs(call, done, &mut reply)?),
        }
        outcome::warn(&mut reply, &warnings);
        Ok(reply)
    }

    /// Adds what a procedure returned, and gives the warnings of that.
    fn add_outputs(
        &mut self,
        call: &Call,
        done: Outcome,
        reply: &mut Reply,
    ) -> Result<Vec<SqlError>> {
        if done.result_sets > 0 {
            let mut result_sets = self.session.take_result_sets();
            result_sets.reverse();
            reply.sqlca.result_sets = result_sets.len() as u32;
            reply.cursor = Some(CursorAttributes {
                held: true,
                scrollable: true,
                updatable: false,
                insensitive: true,
                isolation: isolation_on_wire(self.session.settings().isolation),
            });
            self.block(call.header.block)?.result_sets = result_sets;
        }
        let statement = self.statements.get(&call.statement)?;
        let mut parameters = statement.prepared.description().parameters.iter();
        if parameters.all(|it| it.mode == ParameterMode::In) {
            return Ok(Vec::new());
        }
        let markers = statement.markers.for_outputs(&self.dialect);
        let rows = RowWriter::new(&markers.format, Packing::None);
        let mut out = Output::new(rows, &mut self.locators, call.header.block);
        markers.write(&done.outputs, &mut out)?;
        reply.rows = Some(out.rows.finish());
        Ok(out.warnings.take())
    }

    /// The request says what becomes of those cursors that were opened without saying.
    pub(super) async fn end_unit(
        &mut self,
        job: &mut Job,
        call: &Call,
        commit: bool,
    ) -> Result<Reply> {
        let hold = call.options.hold_cursors.unwrap_or(false);
        match commit {
            true => self.session.commit(job, false).await?,
            false => self.session.rollback(job, hold).await?,
        }
        let closing = self
            .cursors
            .extract_if(|_, cursor| !cursor.held.unwrap_or(hold));
        for (name, _) in closing.collect::<Vec<_>>() {
            self.session.close(job, &name).await?;
        }
        self.unit_ended();
        Ok(Reply::default())
    }

    fn unit_ended(&mut self) {
        self.forget_closed_cursors();
        self.locators.drop_retired(0);
    }
}

/// Clients read it as a signed number.
pub fn row_count(count: u64) -> u32 {
    count.min(i32::MAX as u64) as u32
}
