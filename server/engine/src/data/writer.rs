//! Turns changes to one member into one batch: records, access paths, undo and journal entries.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use midrange_record::{Failure, Row, RowRef, message};
use smallvec::SmallVec;

use super::index::Key;
use super::unit::UndoEntry;
use super::{Counts, Index, Table, Unit};
use crate::engine::Shared;
use crate::journal::{Author, EntryType, Journaler};
use crate::limits::{self, STEP};
use crate::locks::{Holder, Resource};
use crate::state::State;
use crate::storage::Batch;
use crate::stored::put_number;
use crate::{Id, LockState, Result, failure, refuse};

/// Nothing takes effect before [`Writer::finish`], so a refused change leaves no trace.
pub struct Writer<'a> {
    shared: &'a Shared,
    state: &'a mut State,
    table: &'a Table,
    unit: Option<&'a mut Unit>,
    pub batch: Batch,
    counts: Counts,
    counts_before: Counts,
    undo: UndoEntry,
    journal: Option<Journaler>,
    before_images: bool,
    /// The unique keys that this batch takes, per path or set of peer paths.
    taken: BTreeMap<Id, HashMap<SmallVec<[u8; 24]>, u32>>,
    to_reserve: Vec<(Id, Arc<[u8]>)>,
    added: Vec<u32>,
    changed: Vec<u32>,
}

impl<'a> Writer<'a> {
    pub fn new(
        shared: &'a Shared,
        state: &'a mut State,
        table: &'a Table,
        author: Author,
        unit: Option<&'a mut Unit>,
    ) -> Result<Self> {
        let counts = Counts::load(&shared.storage, table.generation)?;
        let cycle = unit.as_ref().map_or(author.cycle, |unit| unit.id);
        let journal = table.journaling.map(|journaling| {
            Journaler::new(
                shared,
                state,
                journaling.journal,
                Author { cycle, ..author },
                Some((table.file_name, table.member_name)),
            )
        });
        Ok(Self {
            journal: journal.transpose()?,
            before_images: unit.is_some()
                || table
                    .journaling
                    .is_some_and(|journaling| journaling.before_images),
            shared,
            state,
            table,
            unit,
            batch: Batch::default(),
            counts,
            counts_before: counts,
            undo: UndoEntry::default(),
            taken: BTreeMap::new(),
            to_reserve: Vec::new(),
            added: Vec::new(),
            changed: Vec::new(),
        })
    }

    /// Adds a record and returns its number.
    pub fn insert(&mut self, row: RowRef<'_>) -> Result<u32> {
        let number = match self.free_slot()? {
            Some(number) => number,
            None => self.new_slot()?,
        };
        self.fill(number, row).map(|()| number)
    }

    fn new_slot(&mut self) -> Result<u32> {
        self.extend_to(self.counts.slots.saturating_add(1))
            .map(|()| self.counts.slots)
    }

    /// Uses up the record numbers to `slots`.
    pub fn extend_to(&mut self, slots: u32) -> Result<()> {
        let most = self
            .table
            .attributes
            .max_records
            .unwrap_or(u32::MAX)
            .min(limits::RECORDS);
        if slots > most.max(self.counts.slots) {
            refuse!(CPF5018, self.table.member_name, self.table.file_name, most);
        }
        self.counts.slots = self.counts.slots.max(slots);
        Ok(())
    }

    /// Adds a record under a number that is free.
    pub fn fill(&mut self, number: u32, row: RowRef<'_>) -> Result<()> {
        self.change(number, None, Some(row))?;
        self.added.push(number);
        self.note(EntryType::Added, number, row);
        Ok(())
    }

    /// Replaces a record or, with no `after`, deletes it.
    pub fn replace(
        &mut self,
        number: u32,
        before: RowRef<'_>,
        after: Option<RowRef<'_>>,
    ) -> Result<()> {
        self.change(number, Some(before), after)?;
        self.changed.push(number);
        match after {
            Some(after) if self.before_images => {
                self.note(EntryType::BeforeUpdate, number, before);
                self.note(EntryType::Updated, number, after);
            }
            Some(after) => self.note(EntryType::Updated, number, after),
            None => self.note(EntryType::Deleted, number, before),
        }
        Ok(())
    }

    /// Puts a record back as it was. Reservations guarantee that its keys are still free.
    pub fn restore(
        &mut self,
        number: u32,
        original: Option<RowRef<'_>>,
        stamps: &[(Id, u64)],
    ) -> Result<()> {
        let table = self.table;
        let current = table.get(&self.shared.storage, number)?;
        let current = current.as_ref().map(Row::view);
        for index in &table.indexes {
            let key = |row: Option<RowRef<'_>>| index.key(row?).ok().flatten();
            let stamp = stamps
                .iter()
                .find(|(id, _)| *id == index.id)
                .map_or(0, |&(_, stamp)| stamp);
            let old_stamp = index.stamp(&self.shared.storage, number)?;
            self.move_entry(
                index,
                number,
                key(current).map(|key| (key, old_stamp)),
                key(original).map(|key| (key, stamp)),
            );
        }
        self.store(number, current, original)?;
        if let Some(current) = current {
            let kind = if original.is_some() {
                EntryType::BeforeRollback
            } else {
                EntryType::DeletedByRollback
            };
            self.note(kind, number, current);
        }
        if let Some(original) = original {
            self.note(EntryType::RolledBack, number, original);
        }
        Ok(())
    }

    fn change(
        &mut self,
        number: u32,
        before: Option<RowRef<'_>>,
        after: Option<RowRef<'_>>,
    ) -> Result<()> {
        let table = self.table;
        if let Some(after) = after {
            table
                .check
                .check(after)
                .map_err(|error| failure!(CPF5029, table.member_name, table.file_name, error))?;
        }
        let mut stamps = Vec::new();
        for index in &table.indexes {
            // A stored record whose key cannot be made has no entry.
            let old = before.and_then(|row| index.key(row).ok().flatten());
            let new = after.map(|row| index.key(row)).transpose();
            let new = new
                .map_err(|error| failure!(CPF5097, table.member_name, index.file, error))?
                .flatten();
            let old_stamp = if old.is_some() {
                index.stamp(&self.shared.storage, number)?
            } else {
                0
            };
            if old_stamp != 0 {
                stamps.push((index.id, old_stamp));
            }
            if old.as_ref().map(|key| &key.bytes) == new.as_ref().map(|key| &key.bytes) {
                continue;
            }
            if let Some(key) = new.as_ref().filter(|key| key.exclusive) {
                self.take_key(index, &key.bytes, number)?;
            }
            // The key of an added record is guarded by the lock on that record.
            if self.unit.is_some() && before.is_some() {
                let keys = old.iter().chain(&new).filter(|key| key.exclusive);
                self.to_reserve
                    .extend(keys.map(|key| (index.id, Arc::from(&key.bytes[..]))));
            }
            self.counts.stamp += u64::from(index.is_stamped());
            self.move_entry(
                index,
                number,
                old.map(|key| (key, old_stamp)),
                new.map(|key| (key, self.counts.stamp)),
            );
        }
        if self.unit.is_some() {
            self.undo.push(table, number, before, &stamps);
        }
        self.store(number, before, after)
    }

    fn take_key(&mut self, index: &Index, key: &[u8], number: u32) -> Result<()> {
        let table = self.table;
        let own_unit = self.unit.as_ref().map(|unit| Holder::Unit(unit.id));
        let peers = index.spec.unique_with.unwrap_or(index.id);
        let earlier = self
            .taken
            .entry(peers)
            .or_default()
            .insert(SmallVec::from_slice(key), number);
        let holder = match earlier.filter(|&earlier| earlier != number) {
            Some(earlier) => Some((table.member, earlier)),
            None => index.holder(&self.shared.storage, key, (table.member, number))?,
        };
        let uncommitted = self.state.reservations.holder(index, key).or_else(|| {
            let (member, number) = holder?;
            self.shared
                .locks
                .table()
                .adder(Resource::Record(member, number))
        });
        if let Some(claim) = uncommitted.filter(|claim| Some(claim.holder) != own_unit) {
            refuse!(CPF5084, index.file, self.shared.job_name(claim.job));
        }
        match holder {
            Some((_, other)) => Err(Failure::from(message::CPF5009.with(&[&index.file, &other]))
                .then(message::CPF5034.with(&[&table.member_name, &table.file_name]))),
            None => Ok(()),
        }
    }

    fn move_entry(
        &mut self,
        index: &Index,
        number: u32,
        from: Option<(Key, u64)>,
        to: Option<(Key, u64)>,
    ) {
        let stamp_key = [&index.stamps[..], &number.to_be_bytes()];
        if let Some((key, stamp)) = from {
            self.batch
                .delete(&[&index.entries, &index.entry(key.bytes, number, stamp)]);
            if index.is_stamped() {
                self.batch.delete(&stamp_key);
            }
        }
        if let Some((key, stamp)) = to {
            self.batch.put(
                &[&index.entries, &index.entry(key.bytes, number, stamp)],
                &[],
            );
            if index.is_stamped() {
                let mut value = Vec::new();
                put_number(&mut value, stamp);
                self.batch.put(&stamp_key, &[&value]);
            }
        }
    }

    fn store(
        &mut self,
        number: u32,
        before: Option<RowRef<'_>>,
        row: Option<RowRef<'_>>,
    ) -> Result<()> {
        for snapshot in &self.state.read_views {
            snapshot.keep(
                &self.shared.storage,
                &mut self.batch,
                self.table.member,
                number,
                before,
            )?;
        }
        let key = [&self.table.records[..], &number.to_be_bytes()];
        match row {
            Some(row) => self.batch.put(&key, &[row.data, row.nulls]),
            None => {
                self.batch.delete(&key);
                self.counts.full_to = self.counts.full_to.min(number.saturating_sub(1));
            }
        }
        self.counts.records = (self.counts.records + u32::from(row.is_some()))
            .saturating_sub(u32::from(before.is_some()));
        Ok(())
    }

    /// A deleted slot for REUSEDLT(*YES). The search is bounded, and goes on at the next write, unless the member is full.
    fn free_slot(&mut self) -> Result<Option<u32>> {
        let table = self.table;
        if !table.attributes.reuse_deleted || self.counts.records >= self.counts.slots {
            return Ok(None);
        }
        let is_full = table
            .attributes
            .max_records
            .is_some_and(|most| self.counts.slots >= most);
        let last = self.counts_before.slots;
        let mut start = if is_full && self.added.is_empty() {
            0
        } else {
            self.counts.full_to
        };
        // A slot that is still locked comes free later, so the hint must not pass it.
        let mut passed_locked = false;
        while start < last {
            let end = last.min(start.saturating_add(STEP as u32));
            for number in start + 1..=end {
                let empty = self.shared.storage.get(&table.key(number))?.is_none()
                    && !self.added.contains(&number);
                let locked = empty
                    && self
                        .shared
                        .locks
                        .table()
                        .holds(Resource::Record(table.member, number))
                        .next()
                        .is_some();
                passed_locked |= locked;
                if !passed_locked {
                    self.counts.full_to = number;
                }
                if empty && !locked {
                    return Ok(Some(number));
                }
            }
            if !is_full {
                break;
            }
            start = end;
        }
        Ok(None)
    }

    fn note(&mut self, kind: EntryType, number: u32, row: RowRef<'_>) {
        if let Some(journal) = &mut self.journal {
            journal.add(&mut self.batch, kind, number, Some(row));
        }
    }

    pub fn finish(mut self) -> Result<()> {
        let table = self.table;
        if self.counts != self.counts_before {
            self.counts.save(table.generation, &mut self.batch);
        }
        if let Some(unit) = self.unit {
            // Locks come first: a reader must not find an added record that it can lock.
            let claim = unit.claim(LockState::Exclusive);
            let mut locks = self.shared.locks.table();
            locks.keep(
                Resource::Object(table.member),
                unit.claim(LockState::SharedUpdate),
            );
            self.added
                .iter()
                .for_each(|&number| locks.keep_added(table.member, number, claim));
            self.changed
                .iter()
                .for_each(|&number| locks.keep(Resource::Record(table.member, number), claim));
            drop(locks);
            for (index, key) in self.to_reserve {
                self.state.reservations.reserve(unit.id, claim, index, key);
            }
            if self.journal.is_some() {
                self.state.note_unit(unit.id, &mut self.batch);
            }
            unit.record(table, self.undo, &mut self.batch);
        }
        Journaler::apply(self.journal, self.shared, self.state, self.batch)
    }
}
