//! Units of work. Changes are made in place; each batch leaves a numbered undo entry until the unit ends.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Table;
use super::undo::{self, NewEntry};
use crate::actor::Actor;
use crate::engine::Shared;
use crate::journal::{Author, EntryType, Journaler};
use crate::layout::{self, COMMITTED};
use crate::limits::{STEP, STEP_BYTES};
use crate::locks::{Claim, Holder, LockMark};
use crate::state::State;
use crate::storage::Batch;
use crate::{Id, LockState, Result, refuse};

/// Clones are the same unit, so a background task can finish a rollback that the job began.
#[derive(Clone)]
pub struct Unit {
    pub id: u64,
    pub(super) job: u32,
    /// The engine made it to keep one call whole. The journal shows its changes as outside commitment control.
    pub(super) implicit: bool,
    /// Taken after the state's mutex and before the lock table's.
    pub(super) log: Arc<Mutex<Log>>,
}

#[derive(Default)]
pub(super) struct Log {
    /// The number of the next undo entry.
    pub entries: u64,
    /// How many records it has changed.
    pub changes: u64,
    bytes: usize,
    /// Whether it has had entries in the store, and in memory.
    pub durable: bool,
    pub temporary: bool,
    /// The journals that have its entries, each with the id of its commit cycle there.
    pub journals: BTreeMap<Id, Option<u64>>,
    /// The members that it changed, each with its count of slots before that.
    pub members: BTreeMap<Id, u32>,
    pub goal: Option<Goal>,
    /// It was committed, or is to be rolled back whole.
    pub ended: bool,
}

/// A point in a unit of work to which it can return.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    entries: u64,
    changes: u64,
    pub(super) locks: LockMark,
}

/// What [`Unit::unwind_some`] still has to do.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// Undo what came after the mark, and keep the locks.
    Savepoint(Mark),
    /// Undo what came after the mark, and give back its locks and record numbers too.
    Statement(Mark),
    Rollback,
    /// Release the locks taken after a mark, or all.
    Release(Option<LockMark>),
}

impl Goal {
    /// `None` if nothing is to be undone.
    pub fn entries_kept(self) -> Option<u64> {
        match self {
            Self::Savepoint(mark) | Self::Statement(mark) => Some(mark.entries),
            Self::Rollback => Some(0),
            Self::Release(_) => None,
        }
    }
}

/// An undo entry in a batch. It counts once the store has taken the batch and [`Unit::accept`] is called.
#[must_use]
pub struct Appended {
    temporary: bool,
    bytes: usize,
    changes: u64,
}

impl Log {
    /// The prefixes under which the unit may have entries.
    pub fn prefixes(&self, unit: u64) -> impl Iterator<Item = Vec<u8>> + use<> {
        let sides = [(self.durable, false), (self.temporary, true)];
        let used = sides.into_iter().filter(|&(used, _)| used);
        used.map(move |(_, temporary)| undo::prefix(unit, temporary))
    }
}

impl Unit {
    pub fn new(actor: &Actor) -> Self {
        Self {
            id: actor.shared.next_serial(),
            job: actor.status.number,
            implicit: false,
            log: Arc::default(),
        }
    }

    /// A unit that no program asked for, and that leaves no commit cycle in a journal.
    pub fn implicit(actor: &Actor) -> Self {
        Self {
            implicit: true,
            ..Self::new(actor)
        }
    }

    pub fn claim(&self, state: LockState) -> Claim {
        Claim {
            job: self.job,
            holder: Holder::Unit(self.id),
            state,
        }
    }

    pub fn changes(&self) -> u64 {
        self.log.lock().changes
    }

    /// Whether committing it needs a sync.
    pub fn is_durable(&self) -> bool {
        self.log.lock().durable
    }

    /// A rule can close the open whose unit its statement runs in.
    pub fn check_open(&self) -> Result<()> {
        if self.log.lock().ended {
            refuse!(CPF5129, "its unit of work has ended");
        }
        Ok(())
    }

    pub(super) fn signed(&self, author: Author) -> Author {
        let cycle = if self.implicit { 0 } else { self.id };
        Author { cycle, ..author }
    }

    pub fn mark(&self, shared: &Shared) -> Mark {
        let log = self.log.lock();
        Mark {
            entries: log.entries,
            changes: log.changes,
            locks: shared.locks.table().mark(self.id),
        }
    }

    /// Asks for a rollback to a savepoint, which [`Unit::unwind_some`] carries out.
    pub fn return_to(&self, mark: Mark) {
        self.aim(Goal::Savepoint(mark), mark.changes);
    }

    /// Asks for a failed statement to be undone, with its locks and record numbers.
    pub fn take_back(&self, mark: Mark) {
        self.aim(Goal::Statement(mark), mark.changes);
    }

    /// Asks for the whole unit to be rolled back, unless it has ended.
    pub fn abandon(&self) {
        self.aim(Goal::Rollback, 0);
    }

    fn aim(&self, goal: Goal, changes: u64) {
        let mut log = self.log.lock();
        if !log.ended {
            log.ended = matches!(goal, Goal::Rollback);
            log.goal = Some(goal);
            log.changes = changes;
        }
    }

    /// Adds an entry that the rollback hands back to the catalog.
    pub fn add_catalog_entry(&self, batch: &mut Batch, temporary: bool, entry: &[u8]) -> Appended {
        self.append(batch, temporary, &[&[undo::CATALOG], entry], 1)
    }

    pub(super) fn add_records(
        &self,
        batch: &mut Batch,
        table: &Table,
        entry: &NewEntry,
    ) -> Appended {
        let temporary = table.file.is_temporary();
        self.append(batch, temporary, &[&entry.bytes], entry.changes)
    }

    fn append(
        &self,
        batch: &mut Batch,
        temporary: bool,
        value: &[&[u8]],
        changes: u64,
    ) -> Appended {
        let number = self.log.lock().entries.to_be_bytes();
        batch.put(&[&undo::prefix(self.id, temporary), &number], value);
        Appended {
            temporary,
            bytes: value.iter().map(|part| part.len()).sum(),
            changes,
        }
    }

    /// Returns the entry's number.
    pub fn accept(&self, entry: Appended) -> u64 {
        let mut log = self.log.lock();
        log.temporary |= entry.temporary;
        log.durable |= !entry.temporary;
        log.bytes += entry.bytes;
        log.changes += entry.changes;
        log.entries += 1;
        log.entries - 1
    }

    /// `None` until it has changed a record of this journal.
    pub(super) fn cycle_in(&self, journal: Id) -> Option<u64> {
        *self.log.lock().journals.get(&journal)?
    }

    pub(super) fn note_member(&self, table: &Table, slots: u32, cycle: Option<u64>) {
        let mut log = self.log.lock();
        log.members.entry(table.member).or_insert(slots);
        log.journals
            .extend(table.journaling.map(|it| (it.journal, cycle)));
    }

    /// One batch decides. It deletes a small unit's undo entries; for a large unit it writes a marker.
    /// The locks stay until [`Unit::unwind_some`] releases them.
    pub fn commit(&self, shared: &Shared, state: &mut State, author: Author) -> Result<()> {
        self.check_open()?;
        let mut log = self.log.lock();
        let mut batch = Batch::default();
        let is_large = log.entries > STEP as u64 || log.bytes > STEP_BYTES;
        let marker = (is_large && log.durable).then(|| layout::key(COMMITTED, Id(self.id)));
        if let Some(marker) = &marker {
            batch.put(&[marker], &[]);
        }
        for prefix in log.prefixes(self.id).filter(|_| !is_large) {
            (0..log.entries).for_each(|entry| batch.delete(&[&prefix, &entry.to_be_bytes()]));
        }
        self.end(&mut log, shared, state, (author, EntryType::Commit), batch)?;
        log.goal = Some(Goal::Release(None));
        if is_large {
            let in_memory = undo::prefix(self.id, true);
            shared.storage.temporary.disown(&in_memory);
            state.garbage.extend(log.prefixes(self.id).chain(marker));
            shared.wake_reclaimer.notify_one();
        }
        Ok(())
    }

    /// Applies a unit's last batch, with the entry that closes its cycle in each journal.
    pub(super) fn end(
        &self,
        log: &mut Log,
        shared: &Shared,
        state: &mut State,
        (author, kind): (Author, EntryType),
        mut batch: Batch,
    ) -> Result<()> {
        let mut journalers = Vec::new();
        // A journal may have been deleted since the changes that went to it were undone.
        let is_due = |journal: Id| !self.implicit && state.catalog.get(journal).is_some();
        for (&journal, &cycle) in log.journals.iter().filter(|it| is_due(*it.0)) {
            let mut journaler = Journaler::new(shared, state, journal, self.signed(author), None)?;
            if cycle.is_some() {
                journaler.join_cycle(cycle);
            }
            journaler.add(&mut batch, kind, 0, None);
            journalers.push(journaler);
        }
        Journaler::apply(journalers, shared, state, batch)?;
        log.ended = true;
        let unused = state.catalog_reservations.release(self.id);
        if !unused.is_empty() {
            state.garbage.extend(unused);
            shared.wake_reclaimer.notify_one();
        }
        for &member in log.members.keys() {
            state.undo_index.truncate(member, self.id, 0);
        }
        Ok(())
    }
}
