//! The one path that every change to records takes.
//!
//! A small call on a file without rules is one batch. Any other is a statement: it sets a savepoint, in a unit of
//! its own if the open has none, and goes in bounded steps. With rules a step is one record: before triggers,
//! checks, the write, cascades, after triggers. Uniqueness comes last.

use std::sync::Arc;

use super::prepare::Prepared;
use super::{Change, ChangeError, Job, OpenId, StatementId};
use crate::data::{FreeSlots, SharedKey, Table, Writer};
use crate::{Result, RuleChange, RuleEvent, RuleStage, failure};

pub(super) type Outcome<T> = std::result::Result<T, ChangeError>;

/// Changes that are made together, and how far they have come.
pub(super) struct Call<'a> {
    pub open: OpenId,
    /// Which of the open's physical members.
    pub source: usize,
    pub changes: &'a [Change<'a>],
    /// The cursor holds the one record for update already.
    pub at_cursor: bool,
    /// The record of each change that has been made.
    pub numbers: Vec<u32>,
    /// The changes are in no unit of work, and not yet durable.
    pub needs_sync: bool,
    only_inserts: bool,
    free: FreeSlots,
    /// It is one of the calls of a statement, whose end checks the keys.
    is_part: bool,
    /// Each with the position of the change that took it.
    shared_keys: Vec<(usize, SharedKey)>,
}

impl<'a> Call<'a> {
    pub fn new(open: OpenId, source: usize, changes: &'a [Change<'a>]) -> Self {
        Self {
            open,
            source,
            changes,
            at_cursor: false,
            numbers: Vec::new(),
            needs_sync: false,
            only_inserts: changes.iter().all(|change| change.number().is_none()),
            free: FreeSlots::default(),
            is_part: false,
            shared_keys: Vec::new(),
        }
    }

    /// Whether a later change could free a key that an earlier one takes.
    fn checks_keys_last(&self) -> bool {
        !self.only_inserts && (self.is_part || self.changes.len() > 1)
    }

    /// How many changes one step may make.
    fn step_length(&self, table: &Table) -> usize {
        if table.rules.is_empty() {
            table.changes_per_step(self.only_inserts)
        } else {
            1
        }
    }
}

fn has_rule(table: &Table, event: RuleEvent) -> bool {
    table.rules.iter().any(|rule| rule.events.contains(&event))
}

/// The statement of one call. Dropped, it is undone.
struct Guard<'a> {
    job: &'a mut Job,
    statement: StatementId,
}

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        self.job.abandon_statement(self.statement);
    }
}

impl Job {
    /// Makes all of a call's changes or none.
    pub(super) async fn make_changes(&mut self, call: &mut Call<'_>) -> Outcome<()> {
        let open = self.opened(call.open)?;
        if open.inhibits_writes {
            let numbers = call.changes.iter().map(|it| it.number().unwrap_or(0));
            call.numbers.extend(numbers);
            return Ok(());
        }
        let table = &open.plan.sources[call.source].table;
        let count = call.changes.len();
        call.is_part = self
            .statements
            .last()
            .is_some_and(|it| it.collects_keys_of(call.open));
        let is_small = (call.is_part || !call.checks_keys_last())
            && count <= table.changes_per_step(call.only_inserts);
        if !(is_small && self.plain_step(call, count).await?) {
            Box::pin(self.run_statement(call)).await?;
        }
        if call.is_part
            && let Some(statement) = self.statements.last_mut()
        {
            statement.shared_keys.append(&mut call.shared_keys);
        }
        Ok(())
    }

    async fn run_statement(&mut self, call: &mut Call<'_>) -> Outcome<()> {
        let statement = self.push_statement(call.open, false)?;
        let guard = Guard {
            job: self,
            statement,
        };
        let mut outcome = guard.job.take_steps(call).await;
        if outcome.is_ok() && !call.is_part {
            outcome = guard
                .job
                .check_shared_keys(call.open, &call.shared_keys)
                .await;
        }
        if outcome.is_ok() {
            return Ok(guard.job.keep_statement(statement).await?);
        }
        guard.job.undo_statement(statement).await?;
        outcome
    }

    /// The member as it is now: its paths, journal and rules may have changed since the open.
    fn current_table(&self, call: &Call<'_>) -> Result<Arc<Table>> {
        let opened = &self.opened(call.open)?.plan.sources[call.source].table;
        self.actor.state()?.table(opened.file, opened.member)
    }

    async fn take_steps(&mut self, call: &mut Call<'_>) -> Outcome<()> {
        while let Some(next) = call.changes.get(call.numbers.len()) {
            let table = self.current_table(call)?;
            let left = call.changes.len() - call.numbers.len();
            let count = left.min(call.step_length(&table));
            if has_rule(&table, next.event()) {
                let index = call.numbers.len();
                let outcome = self.step_with_rules(call, &table).await;
                outcome.map_err(|error| ChangeError::at(index)(error.failure))?;
            } else {
                self.plain_step(call, count).await?;
            }
            if call.numbers.len() < call.changes.len() {
                self.pause().await?;
            }
        }
        Ok(())
    }

    pub(super) async fn pause(&mut self) -> Result<()> {
        tokio::task::yield_now().await;
        self.actor.check_not_ended()
    }

    /// Says whether the next `count` changes were made, as [`Job::write_step`] does.
    async fn plain_step(&self, call: &mut Call<'_>, count: usize) -> Outcome<bool> {
        let _locks = self.lock_records(call, count).await?;
        let prepared = self.prepare(call, count)?;
        self.await_store(call, &prepared).await?;
        self.write_step(call, &prepared, None)
    }

    async fn step_with_rules(&mut self, call: &mut Call<'_>, table: &Table) -> Outcome<()> {
        let change = call.changes[call.numbers.len()];
        // A rule may move the cursor, so the record gets a lock of the statement's own.
        let at_cursor = std::mem::take(&mut call.at_cursor);
        let locks = self.lock_records(call, 1).await;
        call.at_cursor = at_cursor;
        let (locks, mut prepared) = (locks?, self.prepare(call, 1)?);
        let mut for_rules = RuleChange {
            file: self.actor.catalog().referenced(table.file)?,
            member: table.member_name,
            event: change.event(),
            number: change.number(),
            stage: RuleStage::Before,
            new: prepared[0].after().map(|row| row.to_row()),
            old: prepared[0].before.take(),
        };
        let before_write = [RuleStage::Before, RuleStage::Check];
        for_rules.run(self, table, before_write).await?;
        self.ready().await?;
        // A rule may have changed the record itself, so it is read again.
        let mut prepared = self.prepare(call, 1)?;
        prepared[0].alter(table, for_rules.new.clone())?;
        self.await_store(call, &prepared).await?;
        while !self.write_step(call, &prepared, Some(table))? {
            self.pause().await?;
        }
        drop(locks);
        for_rules.number = call.numbers.last().copied();
        let after_write = [RuleStage::Cascade, RuleStage::After];
        for_rules.run(self, table, after_write).await?;
        Ok(self.ready().await?)
    }

    /// Makes the next changes in one batch. `ruled` is the member as it was when their rules were run.
    ///
    /// False means that they are still to be made: they have rules to run, have become too many for a step, or wait
    /// for the search for deleted slots.
    fn write_step(
        &self,
        call: &mut Call<'_>,
        prepared: &[Prepared<'_>],
        ruled: Option<&Table>,
    ) -> Outcome<bool> {
        let open = self.opened(call.open)?;
        let (shared, unit) = (&self.actor.shared, self.unit_of(open));
        let opened = &open.plan.sources[call.source].table;
        let mut state = self.actor.state()?;
        let table = state.table(opened.file, opened.member)?;
        let first = call.numbers.len();
        let changes = &call.changes[first..first + prepared.len()];
        match ruled {
            Some(ruled) if ruled.rules != table.rules => {
                let reason = "its rules were changed meanwhile; try again";
                return Err(failure!(CPF3202, table.file_name, reason).into());
            }
            None if changes.len() > table.changes_per_step(call.only_inserts)
                || changes.iter().any(|it| has_rule(&table, it.event())) =>
            {
                return Ok(false);
            }
            _ => {}
        }
        if open.options.lock_level.is_some() {
            self.check_committable(&table)?;
        }
        let reservations = &state.catalog_reservations;
        if let Some(job) = reservations.obstacle_to_records(table.member, unit.map(|unit| unit.id))
        {
            return Err(self.actor.uncommitted_work(table.file_name, job).into());
        }
        let inserts = prepared.iter().filter(|it| it.before.is_none()).count();
        if let Some(unit) = unit {
            let locks = self.actor.lock_table()?;
            shared.check_lock_room(&locks, unit.id, prepared.len() - inserts)?;
        }

        let mut writer = Writer::new(shared, &mut state, &table, self.actor.author(), unit)?;
        if !open.skips_deleted_slots && !writer.find_slots(&mut call.free, inserts)? {
            writer.finish()?;
            return Ok(false);
        }
        writer.shared_keys = call.checks_keys_last().then(Vec::new);
        for (index, change) in (first..).zip(prepared) {
            let number = change.write(&mut writer, &table, &mut call.free);
            call.numbers.push(number.map_err(ChangeError::at(index))?);
            let keys = writer.shared_keys.iter_mut().flat_map(|it| it.drain(..));
            call.shared_keys.extend(keys.map(|key| (index, key)));
        }
        writer.finish()?;
        drop(state);
        call.needs_sync = unit.is_none() && !table.file.is_temporary();
        self.publish_status();
        Ok(true)
    }
}
