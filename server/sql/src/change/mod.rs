//! Running INSERT, UPDATE, DELETE and MERGE.
//!
//! The source is a query whose scan of the target locks what it finds. Its rows are all read before the first is
//! changed, unless a change cannot affect what the source reads next. Under commitment control a statement is all or
//! nothing; without it, the rows that were changed before a fault stay changed.

mod plan;
mod records;
mod writer;

use midrange_engine::OpenOptions;
use midrange_sql_syntax::ast::TriggerTime;
use midrange_sql_types::{Result, SqlError, Value};

pub(crate) use plan::ChangePlan;

use crate::bind::tree::ChangeKind;
use crate::context::Context;
use crate::exec::{BATCH_ROWS, Spool};
use crate::runnable::drain;
use crate::session::values_of;
use crate::{Argument, Isolation, rules};
use plan::Action;
use writer::Writer;

/// One run of a change.
pub(crate) struct Run<'a> {
    /// One set for each row of a blocked INSERT, and otherwise one.
    pub arguments: &'a [&'a [Argument]],
    /// The record of WHERE CURRENT OF.
    pub current: Option<u32>,
    /// Gets the rows as they were written, for FINAL TABLE.
    pub written: Option<&'a mut Spool>,
    /// Counts the rows whose changes stay, whatever the outcome.
    pub count: &'a mut u64,
}

impl ChangePlan {
    pub async fn run(&self, context: &mut Context<'_>, run: Run<'_>) -> Result<()> {
        let (file, columns) = (&self.table.file, &self.table.columns);
        if file.file()?.rules().is_empty() {
            return self.run_with_rules(context, run).await;
        }
        let firing = self.firing();
        let triggers = firing.statement_triggers(file)?;
        if triggers.is_empty() {
            return Box::pin(firing.over(self.run_with_rules(context, run))).await;
        }
        context.begin_block().await?;
        let (before, count) = (*run.count, run.count);
        let run = Run {
            count: &mut *count,
            ..run
        };
        let ran = Box::pin(async {
            firing
                .run(context, columns, &triggers, TriggerTime::Before)
                .await?;
            firing.over(self.run_with_rules(context, run)).await?;
            firing
                .run(context, columns, &triggers, TriggerTime::After)
                .await?;
            context.end_change().await
        });
        let ran = ran.await;
        if ran.is_err() {
            *count = before;
            context.undo_change().await?;
        }
        ran
    }

    async fn run_with_rules(&self, context: &mut Context<'_>, run: Run<'_>) -> Result<()> {
        let commits = context.locking.isolation != Isolation::NoCommit;
        rules::statement(&self.table.file, commits, self.change_rows(context, run)).await
    }

    async fn change_rows(&self, context: &mut Context<'_>, run: Run<'_>) -> Result<()> {
        let has = |wanted: fn(&Action) -> bool| self.actions.iter().any(wanted);
        let uses = OpenOptions {
            read: self.record_number.is_some() || run.written.is_some(),
            write: has(|it| matches!(it, Action::Insert(_))),
            update: has(|it| matches!(it, Action::Update(_))),
            delete: has(|it| matches!(it, Action::Delete)),
            ..OpenOptions::default()
        };
        let opens = context.opens.len();
        let open = context.open_target(&self.table, uses).await?.id;
        // Such a statement is checked after its rows are written, and so must be able to undo them.
        let is_whole = rules::refers_to_itself(&self.table.file) || !self.checked_views.is_empty();
        let is_atomic = is_whole
            || match self.kind {
                ChangeKind::Merge => self.is_atomic,
                _ => context.locking.isolation != Isolation::NoCommit,
            };

        let mut writer = Writer::new(self, open, is_atomic, run.written);
        if is_whole {
            writer.begin(context).await?;
        }
        let fed = self
            .feed(context, &mut writer, run.arguments, run.current)
            .await;
        let outcome = writer.finish(context, fed).await;
        *run.count += writer.count;
        context.close_opens(opens);
        outcome
    }

    async fn feed(
        &self,
        context: &mut Context<'_>,
        writer: &mut Writer<'_>,
        arguments: &[&[Argument]],
        current: Option<u32>,
    ) -> Result<()> {
        for &arguments in arguments {
            if let Some(markers) = &self.markers {
                let value =
                    |&marker: &usize| arguments.get(marker).map_or(Value::Null, Argument::value);
                let row: Vec<_> = markers.iter().map(value).collect();
                writer.add(context, &row, arguments).await?;
                continue;
            }
            let mut parameters = values_of(arguments, |marker| self.is_assigned(marker))?;
            parameters.extend(current.map(|number| Value::Integer(number.into())));
            let mut source = self.source.start(context, parameters)?;
            if self.streams {
                while let Some(batch) = source.next(context, BATCH_ROWS).await? {
                    for row in batch.rows() {
                        writer.add(context, row, arguments).await?;
                    }
                    if !source.has_ended() {
                        writer.end_block(context).await?;
                    }
                }
                continue;
            }
            let mut rows = Spool::new(self.source.width(), &context.budget);
            let drained = drain(&mut source, context, &mut rows).await;
            drop(source);
            if writer.is_atomic {
                drained.as_ref().map_err(SqlError::clone)?;
            }
            for number in 0..rows.len() {
                writer.add(context, rows.row(number)?, arguments).await?;
            }
            drained?;
        }
        Ok(())
    }
}
