//! Undoing a unit of work, or its latest part, in bounded steps: while the server runs, and when it starts.
//!
//! Each batch undoes the newest changes and removes them from their undo entry, so a rollback can be killed anywhere
//! and begun again.

use std::sync::Arc;

use midrange_record::Row;
use midrange_store::Error;
use parking_lot::Mutex;

use super::undo::{self, Entry, Records};
use super::unit::{Goal, Log};
use super::{Table, Unit, Writer};
use crate::actor::Actor;
use crate::catalog_undo::undo_edit;
use crate::engine::Shared;
use crate::journal::{Author, EntryType};
use crate::layout::{self, COMMITTED, UNDO};
use crate::limits::CHANGE_STEP;
use crate::state::State;
use crate::storage::Batch;
use crate::stored::damaged;
use crate::{Id, LockState, Result};

/// What finding an undo entry and applying a batch for it count for in a step.
pub(super) const ENTRY_WEIGHT: usize = 8;

impl Unit {
    /// Takes one step of what was last asked of the unit, and says whether that is done.
    /// After a failure only the release of its locks is left.
    pub fn unwind_some(&self, actor: &Actor) -> Result<bool> {
        if let Some(keep) = self.undoes_down_to() {
            if actor.shared.storage.wants_prefetch() {
                let _ = self.prefetch_undo(actor, keep);
            }
            let state = actor.state();
            let mut log = self.log.lock();
            let outcome = state.and_then(|mut state| {
                self.undo_some(&mut log, &actor.shared, &mut state, actor.author())
            });
            if outcome == Ok(false) {
                return Ok(false);
            }
            log.goal = match log.goal {
                Some(Goal::Savepoint(_)) => None,
                Some(Goal::Statement(mark)) => Some(Goal::Release(Some(mark.locks))),
                Some(Goal::Rollback) => Some(Goal::Release(None)),
                other => other,
            };
            outcome?;
        }
        let mut log = self.log.lock();
        let claim = self.claim(LockState::Exclusive);
        if let Some(Goal::Release(mark)) = log.goal
            && actor.shared.locks.table().release_some(claim, mark)
        {
            log.goal = None;
        }
        Ok(log.goal.is_none())
    }

    /// How many undo entries are to stay, if the next step of [`Unit::unwind_some`] undoes anything.
    pub(super) fn undoes_down_to(&self) -> Option<u64> {
        self.log.lock().goal?.entries_kept()
    }

    fn undo_some(
        &self,
        log: &mut Log,
        shared: &Shared,
        state: &mut State,
        author: Author,
    ) -> Result<bool> {
        let Some(keep) = log.goal.and_then(Goal::entries_kept) else {
            return Ok(true);
        };
        let gives_back = match log.goal {
            Some(Goal::Rollback) => self.implicit,
            goal => matches!(goal, Some(Goal::Statement(_))),
        };
        let mut step = Step {
            unit: self,
            log,
            shared,
            state,
            author: self.signed(author),
            gives_back,
            left: CHANGE_STEP,
        };
        // Half a rollback must not be built on; recovery will finish it.
        step.undo_down_to(keep).inspect_err(|failure| {
            drop(shared.storage.poison(Error(failure.first().text.clone())));
        })
    }
}

/// An undo entry's number, key and value.
type Numbered = (u64, Vec<u8>, Vec<u8>);

/// One hold of the state's mutex.
struct Step<'a> {
    unit: &'a Unit,
    log: &'a mut Log,
    shared: &'a Shared,
    state: &'a mut State,
    author: Author,
    /// Whether the numbers and locks of added records are given back.
    gives_back: bool,
    /// Of [`CHANGE_STEP`].
    left: usize,
}

impl Step<'_> {
    fn undo_down_to(&mut self, keep: u64) -> Result<bool> {
        while self.log.entries > keep {
            if self.left == 0 {
                return Ok(false);
            }
            match self.newest()?.filter(|&(number, ..)| number >= keep) {
                Some((number, key, value)) => self.undo_entry(number, &key, &value)?,
                None => self.log.entries = keep,
            }
        }
        if matches!(self.log.goal, Some(Goal::Rollback)) {
            let ending = (self.author, EntryType::Rollback);
            self.unit
                .end(self.log, self.shared, self.state, ending, Batch::default())?;
        }
        Ok(true)
    }

    /// The unit's last entry, in the store or in memory.
    fn newest(&self) -> Result<Option<Numbered>> {
        let mut newest = None;
        for prefix in self.log.prefixes(self.unit.id) {
            if let Some((key, Some(value))) = self.shared.storage.last_under(&prefix, 1)?.get(0) {
                newest = newest.max(Some((undo::number_of(key)?, key.to_vec(), value.to_vec())));
            }
        }
        Ok(newest)
    }

    fn undo_entry(&mut self, number: u64, key: &[u8], value: &[u8]) -> Result<()> {
        let mut deletion = Batch::default();
        deletion.delete(&[key]);
        match undo::decode(value)? {
            Entry::Catalog(entry) => {
                let by = (self.unit.id, self.author);
                undo_edit(self.shared, self.state, by, entry, deletion)?;
                let weight = CHANGE_STEP / 16 + entry.len() / 256;
                self.left = self.left.saturating_sub(weight);
            }
            Entry::Records(records) => {
                let is_undone = match self.table_of(&records)? {
                    Some(table) => self.undo_records(&table, &records, key, value)?,
                    None => self.shared.storage.apply(&deletion).map(|()| true)?,
                };
                if !is_undone {
                    self.left = 0;
                    return Ok(());
                }
                let (member, unit) = (records.member, self.unit.id);
                self.state.undo_index.truncate(member, unit, number);
            }
        }
        self.left = self.left.saturating_sub(ENTRY_WEIGHT);
        self.log.entries = number;
        Ok(())
    }

    /// `None` if a rollback of the catalog has already taken away the records that were changed.
    fn table_of(&mut self, records: &Records<'_>) -> Result<Option<Arc<Table>>> {
        let file = self.state.catalog.get(records.file);
        let member = file.and_then(|file| file.as_file()?.member_by_id(records.member));
        let present = member.and_then(|member| member.generation);
        if records.generation.is_some() && records.generation != present {
            return Ok(None);
        }
        self.state.table(records.file, records.member).map(Some)
    }

    /// Undoes as many of an entry's changes as fit in the step, last first, and says whether that was all.
    fn undo_records(
        &mut self,
        table: &Table,
        records: &Records<'_>,
        key: &[u8],
        value: &[u8],
    ) -> Result<bool> {
        let is_first = self.left == CHANGE_STEP;
        let mut from = records.changed.len();
        while from > 0 && self.left > 0 {
            from -= 1;
            let weight = table.weight(records.changed[from].before.is_none());
            self.left = self.left.saturating_sub(weight);
        }
        if from > 0 && !is_first {
            // It is cut only if it does not fit in a step of its own.
            return Ok(false);
        }
        let undone = &records.changed[from..];
        let slots_before = self.log.members.get(&table.member).copied();
        let slots_before = slots_before.filter(|_| self.gives_back);
        let mut writer = Writer::new(self.shared, self.state, table, self.author, None)?;
        writer.join_cycle(records.cycle);
        for change in undone.iter().rev() {
            let before = change.before.map(|image| image.row(table)).transpose()?;
            writer.restore(
                change.number,
                before.as_ref().map(Row::view),
                &change.stamps,
            )?;
            if before.is_none() && slots_before.is_some_and(|slots| change.number > slots) {
                writer.give_back(change.number);
            }
        }
        match undone.first().filter(|_| from > 0) {
            Some(first) => writer.batch.put(&[key], &[&value[..first.offset]]),
            None => writer.batch.delete(&[key]),
        }
        writer.finish()?;
        self.log
            .journals
            .extend(table.journaling.map(|it| (it.journal, records.cycle)));
        if self.gives_back {
            let mut locks = self.shared.locks.table();
            let claim = self.unit.claim(LockState::Exclusive);
            let added = undone.iter().rev().filter(|it| it.before.is_none());
            added.for_each(|it| locks.forget_added(table.member, it.number, claim));
        }
        Ok(from == 0)
    }
}

/// Rolls back every unit of work that has undo entries and no marker, and clears away those that have one.
pub fn recover(shared: &Shared, state: &mut State) -> Result<()> {
    let storage = &shared.storage;
    let mut rolled_back = 0;
    state.is_recovering = true;
    while let Some((key, _)) = storage.first_under(&[UNDO], 1)?.get(0) {
        let (id, _) = Id::first_in(key).ok_or_else(|| damaged("an undo entry"))?;
        if storage.get(&layout::key(COMMITTED, id))?.is_some() {
            storage.delete_under(&layout::key(UNDO, id))?;
            continue;
        }
        let mut log = Log::default();
        (log.entries, log.durable, log.goal) = (u64::MAX, true, Some(Goal::Rollback));
        let unit = Unit {
            id: id.0,
            job: Author::SYSTEM.number,
            implicit: false,
            log: Arc::new(Mutex::new(log)),
        };
        while !unit.undo_some(&mut unit.log.lock(), shared, state, Author::SYSTEM)? {}
        rolled_back += 1;
    }
    if rolled_back > 0 {
        tracing::info!(
            units = rolled_back,
            "rolled back work that was not committed"
        );
    }
    // The ids of unjournaled units may be given out again, so no marker may be left.
    storage.delete_under(&[COMMITTED])?;
    state.is_recovering = false;
    state.load_garbage(storage)
}
