//! Units of work. Changes are made in place; each leaves an undo entry in the store until the unit ends.

use std::collections::BTreeSet;

use midrange_record::RowRef;
use midrange_store::Error;

use super::{Table, Writer};
use crate::engine::Shared;
use crate::journal::{Author, EntryType, Journaler};
use crate::layout::{self, COMMITTED, UNDO};
use crate::limits::STEP;
use crate::locks::{Claim, Holder};
use crate::state::State;
use crate::storage::{Batch, Storage};
use crate::stored::{Reader, damaged, put_number, put_row};
use crate::{Id, LockState, Result};

/// The records that one batch changed, as they were before.
#[derive(Default)]
pub struct UndoEntry {
    bytes: Vec<u8>,
    changes: u64,
}

impl UndoEntry {
    pub fn push(
        &mut self,
        table: &Table,
        number: u32,
        before: Option<RowRef<'_>>,
        stamps: &[(Id, u64)],
    ) {
        let out = &mut self.bytes;
        if out.is_empty() {
            put_number(out, table.file.0);
            put_number(out, table.member.0);
        }
        put_number(out, number.into());
        put_row(out, before);
        put_number(out, stamps.len() as u64);
        for &(index, stamp) in stamps {
            put_number(out, index.0);
            put_number(out, stamp);
        }
        self.changes += 1;
    }
}

struct Undone<'a> {
    number: u32,
    before: Option<RowRef<'a>>,
    stamps: Vec<(Id, u64)>,
}

/// An undo entry's file, member and records.
fn decode(value: &[u8]) -> Result<(Id, Id, Vec<Undone<'_>>)> {
    let mut reader = Reader::new(value, "an undo entry");
    let (file, member) = (Id(reader.number()?), Id(reader.number()?));
    let mut records = Vec::new();
    while !reader.rest().is_empty() {
        let (number, before) = (reader.number()?, reader.row()?);
        let stamps =
            (0..reader.number::<usize>()?).map(|_| Ok((Id(reader.number()?), reader.number()?)));
        records.push(Undone {
            number,
            before,
            stamps: stamps.collect::<Result<_>>()?,
        });
    }
    Ok((file, member, records))
}

/// Visits file, member, record number and earlier state of every uncommitted change, each unit's oldest first.
pub fn each_uncommitted(
    storage: &Storage,
    mut visit: impl FnMut(Id, Id, u32, Option<RowRef<'_>>) -> Result<()>,
) -> Result<()> {
    storage.each(&[UNDO], |key, value| {
        let (unit, _) = Id::first_in(key).ok_or_else(|| damaged("an undo entry"))?;
        if storage.get(&layout::key(COMMITTED, unit))?.is_some() {
            return Ok(());
        }
        let (file, member, records) = decode(value)?;
        records
            .into_iter()
            .try_for_each(|record| visit(file, member, record.number, record.before))
    })
}

pub struct Unit {
    pub id: u64,
    job: u32,
    /// How many records it has changed.
    pub changes: u64,
    entries: u64,
    journals: BTreeSet<Id>,
    /// Only QTEMP is changed, so the undo entries stay in memory too.
    space: u8,
}

impl Unit {
    pub fn new(shared: &Shared, job: u32, temporary: bool) -> Self {
        let space = if temporary { layout::TEMPORARY } else { UNDO };
        Self {
            id: shared.next_serial(),
            job,
            changes: 0,
            entries: 0,
            journals: BTreeSet::new(),
            space,
        }
    }

    pub fn claim(&self, state: LockState) -> Claim {
        Claim {
            job: self.job,
            holder: Holder::Unit(self.id),
            state,
        }
    }

    /// Whether committing it needs a sync.
    pub fn is_durable(&self) -> bool {
        self.entries > 0 && self.space == UNDO
    }

    fn signed(&self, author: Author) -> Author {
        Author {
            cycle: self.id,
            ..author
        }
    }

    fn prefix(&self) -> Vec<u8> {
        match self.space {
            UNDO => layout::key(UNDO, Id(self.id)),
            // No generation has id 0.
            _ => layout::numbered(self.space, Id::ROOT, self.id),
        }
    }

    pub(super) fn record(&mut self, table: &Table, undo: UndoEntry, batch: &mut Batch) {
        if undo.changes > 0 {
            batch.put(
                &[&self.prefix(), &self.entries.to_be_bytes()],
                &[&undo.bytes],
            );
            self.entries += 1;
            self.changes += undo.changes;
            self.journals
                .extend(table.journaling.map(|journaling| journaling.journal));
        }
    }

    /// One batch decides. It deletes a small unit's undo entries; for a large unit it writes a marker.
    pub fn commit(&mut self, shared: &Shared, state: &mut State, author: Author) -> Result<()> {
        let prefix = self.prefix();
        let mut batch = Batch::default();
        let is_large = self.entries > STEP as u64;
        let marker = layout::key(COMMITTED, Id(self.id));
        if !is_large {
            (0..self.entries).for_each(|entry| batch.delete(&[&prefix, &entry.to_be_bytes()]));
        } else if self.space == UNDO {
            batch.put(&[&marker], &[]);
        }
        self.end(shared, state, author, EntryType::Commit, batch)?;
        if is_large {
            state.garbage.push_back(prefix);
            state.garbage.extend((self.space == UNDO).then_some(marker));
            shared.wake_reclaimer.notify_one();
        }
        Ok(())
    }

    /// Undoes the latest changes, and says whether the rollback is complete.
    pub fn roll_back_some(
        &mut self,
        shared: &Shared,
        state: &mut State,
        author: Author,
    ) -> Result<bool> {
        let outcome = match self.entries {
            0 => Ok(true),
            _ => self.undo_latest(shared, state, self.signed(author)),
        };
        // Half a rollback must not be built on; recovery will finish it.
        let done = outcome.inspect_err(|failure| {
            drop(shared.storage.poison(Error(failure.first().text.clone())))
        })?;
        if done {
            self.end(shared, state, author, EntryType::Rollback, Batch::default())?;
        }
        Ok(done)
    }

    fn end(
        &mut self,
        shared: &Shared,
        state: &mut State,
        author: Author,
        kind: EntryType,
        mut batch: Batch,
    ) -> Result<()> {
        let mut journalers = Vec::new();
        for journal in std::mem::take(&mut self.journals) {
            let mut journaler = Journaler::new(shared, state, journal, self.signed(author), None)?;
            journaler.add(&mut batch, kind, 0, None);
            journalers.push(journaler);
        }
        Journaler::apply(journalers, shared, state, batch)?;
        state.reservations.release(self.id);
        Ok(())
    }

    /// Each entry is undone and deleted in one batch, so this can be interrupted anywhere and begun again.
    fn undo_latest(&mut self, shared: &Shared, state: &mut State, author: Author) -> Result<bool> {
        const ENTRIES_AT_ONCE: usize = 16;
        let page = shared.storage.last_under(&self.prefix(), ENTRIES_AT_ONCE)?;
        for (key, value) in page.iter() {
            let (file, member, records) = decode(value.unwrap_or_default())?;
            let table = state.table(file, member)?;
            self.journals
                .extend(table.journaling.map(|journaling| journaling.journal));
            let mut writer = Writer::new(shared, state, &table, author, None)?;
            for Undone {
                number,
                before,
                stamps,
            } in records
            {
                writer.restore(number, before, &stamps)?;
            }
            writer.batch.delete(&[key]);
            writer.finish()?;
        }
        Ok(page.is_empty())
    }
}

/// Rolls back every unit of work that has undo entries and no marker, and clears away those that have one.
pub fn recover(shared: &Shared, state: &mut State) -> Result<()> {
    let storage = &shared.storage;
    let mut rolled_back = 0;
    while let Some((key, _)) = storage.first_under(&[UNDO], 1)?.get(0) {
        let (unit, _) = Id::first_in(key).ok_or_else(|| damaged("an undo entry"))?;
        let prefix = layout::key(UNDO, unit);
        if storage.get(&layout::key(COMMITTED, unit))?.is_some() {
            storage.delete_under(&prefix)?;
        } else {
            let mut unit = Unit {
                id: unit.0,
                job: Author::SYSTEM.number,
                changes: 0,
                // At least the one just found.
                entries: 1,
                journals: BTreeSet::new(),
                space: UNDO,
            };
            while !unit.roll_back_some(shared, state, Author::SYSTEM)? {}
            rolled_back += 1;
        }
    }
    if rolled_back > 0 {
        tracing::info!(
            units = rolled_back,
            "rolled back work that was not committed"
        );
    }
    // The ids of unjournaled units may be given out again, so no marker may be left.
    storage.delete_under(&[COMMITTED])
}
