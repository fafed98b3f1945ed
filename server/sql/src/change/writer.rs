//! Turns the source's rows into changes of records, and hands them to the engine in blocks.

use std::collections::HashSet;

use midrange_engine::{Block, Change, OpenId};
use midrange_record::{Row, RowRef};
use midrange_sql_types::{Result, Value, internal, sql_error, sql_refuse};

use super::plan::{Action, ChangePlan};
use super::records::{self, Builder};
use crate::Argument;
use crate::context::Context;
use crate::exec::Spool;
use crate::limits::{CHANGE_BYTES, CHANGE_RECORDS};

pub(super) struct Writer<'a> {
    plan: &'a ChangePlan,
    open: OpenId,
    pub is_atomic: bool,
    /// The changes that have been made.
    pub count: u64,
    pending: Vec<Pending>,
    /// Whether the engine holds its changes together as one statement. A single call needs none.
    has_begun: bool,
    records: Builder<'a>,
    /// The records that a MERGE has changed.
    matched: HashSet<u32>,
    written: Option<&'a mut Spool>,
    block: Block,
}

struct Pending {
    edit: Edit,
    include: Vec<Value>,
}

enum Edit {
    Insert(Row),
    Update(u32, Row),
    Delete(u32),
}

impl<'a> Writer<'a> {
    pub fn new(
        plan: &'a ChangePlan,
        open: OpenId,
        is_atomic: bool,
        written: Option<&'a mut Spool>,
    ) -> Self {
        Self {
            plan,
            open,
            is_atomic,
            count: 0,
            pending: Vec::new(),
            has_begun: false,
            records: Builder::new(plan),
            matched: HashSet::new(),
            written,
            block: Block::new(),
        }
    }

    pub async fn add(
        &mut self,
        context: &mut Context<'_>,
        row: &[Value],
        arguments: &[Argument],
    ) -> Result<()> {
        let (plan, count) = (self.plan, self.pending.len());
        if count >= CHANGE_RECORDS || count * plan.table.record_length >= CHANGE_BYTES {
            self.flush_part(context).await?;
        }
        let integer = |at: Option<usize>| at.and_then(|at| row[at].as_i64());
        let clause = integer(plan.clause).map_or(0, |clause| clause as usize);
        let number = integer(plan.record_number).and_then(|number| u32::try_from(number).ok());
        let action = plan.actions.get(clause);
        if let Some(Action::Signal { sqlstate, message }) = action {
            let text = message.map(|at| &row[at]).filter(|text| !text.is_null());
            let text = text
                .map(|text| text.to_text(&context.environment))
                .transpose()?;
            return Err(sql_error!(SQL0438, text.unwrap_or_default()).with_state(sqlstate));
        }
        if plan.clause.is_some() && number.is_some_and(|number| !self.matched.insert(number)) {
            sql_refuse!(SQL0788, plan.table.name);
        }
        let edit = match (action, number) {
            (Some(Action::Delete), Some(number)) => Edit::Delete(number),
            (Some(Action::Update(_)), Some(number)) => {
                let old = self.read(context, number).await?.to_row();
                Edit::Update(
                    number,
                    self.records
                        .build(context, clause, Some(old), row, arguments)
                        .await?,
                )
            }
            (Some(Action::Insert(_)), _) => Edit::Insert(
                self.records
                    .build(context, clause, None, row, arguments)
                    .await?,
            ),
            _ => return Err(internal("a row of a change has no action or no record.")),
        };
        let include = plan.include.iter().map(|&at| row[at].clone()).collect();
        self.pending.push(Pending { edit, include });
        Ok(())
    }

    async fn read(&mut self, context: &mut Context<'_>, number: u32) -> Result<RowRef<'_>> {
        context.job.peek(self.open, number, &mut self.block).await?;
        let record = self.block.first().map(|record| record.row);
        record.ok_or_else(|| internal("a record that was just found is gone."))
    }

    /// Makes the changes so far, so that the source's scan need keep no lock on their records.
    pub async fn end_block(&mut self, context: &mut Context<'_>) -> Result<()> {
        if let Some(&Pending {
            edit: Edit::Update(last, _) | Edit::Delete(last),
            ..
        }) = self.pending.last()
        {
            self.flush_part(context).await?;
            context.job.release_retained(self.open, last)?;
        }
        Ok(())
    }

    pub async fn begin(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.has_begun = true;
        context.begin_change(self.open).await
    }

    /// Makes the pending changes, which others may follow.
    async fn flush_part(&mut self, context: &mut Context<'_>) -> Result<()> {
        if !self.has_begun && (self.is_atomic || self.plan.may_move_keys()) {
            self.begin(context).await?;
        }
        self.flush(context).await?;
        context.pause().await
    }

    async fn flush(&mut self, context: &mut Context<'_>) -> Result<()> {
        let pending = std::mem::take(&mut self.pending);
        if pending.is_empty() {
            return Ok(());
        }
        let changes: Vec<_> = pending.iter().map(|it| it.edit.change()).collect();
        match context.job.change_many(self.open, &changes).await {
            Ok(numbers) => self.note(context, &pending, &numbers).await,
            Err(error) if self.is_atomic || error.index.is_none() || changes.len() == 1 => {
                Err(error.failure.into())
            }
            // The engine has undone the whole call, but the rows before the fault are to stay.
            Err(_) => {
                for (one, change) in pending.chunks(1).zip(changes) {
                    let numbers = context.job.change_many(self.open, &[change]).await;
                    self.note(context, one, &numbers.map_err(|error| error.failure)?)
                        .await?;
                }
                Ok(())
            }
        }
    }

    async fn note(
        &mut self,
        context: &mut Context<'_>,
        made: &[Pending],
        numbers: &[u32],
    ) -> Result<()> {
        self.count += made.len() as u64;
        for (view, query) in &self.plan.checked_views {
            let written = made
                .iter()
                .zip(numbers)
                .filter(|(it, _)| !matches!(it.edit, Edit::Delete(_)));
            for number in written.map(|(_, &number)| number).collect::<Vec<_>>() {
                let opens = context.opens.len();
                if query
                    .first_row(context, vec![Value::Integer(number.into())])
                    .await?
                    .is_none()
                {
                    sql_refuse!(SQL0161, view);
                }
                context.close_opens(opens);
            }
        }
        if self.written.is_none() {
            return Ok(());
        }
        let table = &self.plan.table;
        let has_rules = table
            .file
            .as_file()
            .is_some_and(|file| !file.rules().is_empty());
        for (pending, &number) in made.iter().zip(numbers) {
            let mut row = match &pending.edit {
                // A rule may have given it other values.
                _ if has_rules => records::decode(table, self.read(context, number).await?)?,
                Edit::Insert(record) | Edit::Update(_, record) => {
                    records::decode(table, record.view())?
                }
                Edit::Delete(_) => continue,
            };
            row.extend_from_slice(&pending.include);
            self.written
                .iter_mut()
                .try_for_each(|written| written.push(&row))?;
        }
        Ok(())
    }

    /// Ends the statement. `fed` says whether all of its rows were added.
    pub async fn finish(&mut self, context: &mut Context<'_>, fed: Result<()>) -> Result<()> {
        let mut outcome = fed;
        if outcome.is_ok() || !self.is_atomic {
            outcome = self.flush(context).await.and(outcome);
        }
        if outcome.is_ok() {
            outcome = crate::rules::finish(context.job).await;
        }
        let kept = match outcome.is_ok() || !self.is_atomic {
            true if self.has_begun => context.end_change().await,
            true => Ok(()),
            false => outcome.clone(),
        };
        if kept.is_err() && self.has_begun {
            self.count = 0;
            context.undo_change().await?;
        }
        if outcome.is_ok() && kept.is_ok() {
            context.own_values.identity = self.records.identity.take();
        }
        outcome.and(kept)
    }
}

impl Edit {
    fn change(&self) -> Change<'_> {
        match self {
            Self::Insert(record) => Change::Insert(record.view()),
            Self::Update(number, record) => Change::Update(*number, record.view()),
            Self::Delete(number) => Change::Delete(*number),
        }
    }
}
