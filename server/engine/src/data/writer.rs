//! Turns changes to one member into one batch: records, access paths, undo and journal entries.

use std::collections::BTreeMap;
use std::sync::Arc;

use midrange_record::{Row, RowRef};

use super::build::{rolled_back_meanwhile, unkeyable};
use super::index::Key;
use super::undo::NewEntry;
use super::unique::{TakenKeys, duplicate};
use super::{Counts, FreeSlots, Index, SharedKey, Table, Unit};
use crate::engine::Shared;
use crate::journal::{Author, EntryType, Journaler};
use crate::locks::{Claim, Locks, Resource};
use crate::state::State;
use crate::storage::Batch;
use crate::stored::put_number;
use crate::{Id, LockState, Result, failure, refuse};

/// Nothing stays unless the store takes the batch in [`Writer::finish`], so a refused change leaves no trace.
pub struct Writer<'a> {
    shared: &'a Shared,
    state: &'a mut State,
    table: &'a Table,
    unit: Option<&'a Unit>,
    pub batch: Batch,
    counts: Counts,
    counts_before: Counts,
    undo: NewEntry,
    journal: Option<Journaler>,
    before_images: bool,
    /// Whether it adds or updates a record. A rollback does not count.
    has_new_rows: bool,
    /// The existing records that the batch changes, as it leaves them. The store does not show that yet.
    changed: BTreeMap<u32, Option<Row>>,
    /// The same for FCFO stamps, by path and record.
    stamps: BTreeMap<(Id, u32), u64>,
    taken: TakenKeys,
    to_reserve: Vec<(Id, Arc<[u8]>)>,
    /// While it is `Some`, a duplicate key is listed here for the statement's end and not refused. It needs a unit.
    pub shared_keys: Option<Vec<SharedKey>>,
    added: Option<AddedLocks<'a>>,
}

/// The locks on records that are about to be added. They come first, since a reader must not find an uncommitted
/// record that it can lock, and are given back unless the batch is applied.
struct AddedLocks<'a> {
    locks: &'a Locks,
    member: Id,
    claim: Claim,
    numbers: Vec<u32>,
}

impl AddedLocks<'_> {
    fn take(&mut self, number: u32) -> bool {
        let mut locks = self.locks.table();
        let is_taken = locks.keep_added(self.member, number, self.claim);
        self.numbers.extend(is_taken.then_some(number));
        is_taken
    }
}

impl Drop for AddedLocks<'_> {
    fn drop(&mut self) {
        for &number in self.numbers.iter().rev() {
            let mut locks = self.locks.table();
            locks.forget_added(self.member, number, self.claim);
        }
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        shared: &'a Shared,
        state: &'a mut State,
        table: &'a Table,
        author: Author,
        unit: Option<&'a Unit>,
    ) -> Result<Self> {
        unit.map(Unit::check_open).transpose()?;
        let counts = Counts::load(&shared.storage, table.generation)?;
        let author = unit.map_or(author, |unit| unit.signed(author));
        let journal = table.journaling.map(|journaling| {
            Journaler::new(shared, state, journaling.journal, author, Some(table))
        });
        let mut journal = journal.transpose()?;
        let cycle = match (&mut journal, table.journaling, unit) {
            (Some(journaler), Some(journaling), Some(unit)) if !unit.implicit => {
                Some(journaler.join_cycle(unit.cycle_in(journaling.journal)))
            }
            _ => None,
        };
        Ok(Self {
            journal,
            before_images: author.cycle != 0 || table.journaling.is_some_and(|it| it.before_images),
            shared,
            state,
            table,
            unit,
            batch: Batch::for_job(author.number),
            counts,
            counts_before: counts,
            undo: NewEntry {
                cycle,
                ..NewEntry::default()
            },
            has_new_rows: false,
            changed: BTreeMap::new(),
            stamps: BTreeMap::new(),
            taken: TakenKeys::default(),
            to_reserve: Vec::new(),
            shared_keys: None,
            added: unit.map(|unit| AddedLocks {
                locks: &shared.locks,
                member: table.member,
                claim: unit.claim(LockState::Exclusive),
                numbers: Vec::new(),
            }),
        })
    }

    /// Puts a rollback's journal entries in the commit cycle of what it undoes.
    pub(super) fn join_cycle(&mut self, id: Option<u64>) {
        if let Some(journal) = self.journal.as_mut().filter(|_| id.is_some()) {
            journal.join_cycle(id);
        }
    }

    /// Looks for deleted slots, before any change. If it says false, finish the writer and search on in a new one.
    pub fn find_slots(&mut self, free: &mut FreeSlots, inserts: usize) -> Result<bool> {
        let progress = (
            &mut self.counts,
            &mut self.batch,
            &mut self.state.kept_slots,
        );
        free.search(self.shared, self.table, progress, inserts)
    }

    /// Adds a record, in one of the `free` slots or at the end, and returns its number.
    pub fn insert(&mut self, row: RowRef<'_>, free: &mut FreeSlots) -> Result<u32> {
        loop {
            let reused = free.take();
            let number = reused.unwrap_or(self.counts.slots.saturating_add(1));
            self.extend_to(number)?;
            // Another job may still have the lock of a record that was there before.
            if self.added.as_mut().is_none_or(|added| added.take(number)) {
                if reused.is_some() {
                    self.batch.delete(&[&self.table.free_slot_key(number)]);
                }
                return self.fill(number, row).map(|()| number);
            }
        }
    }

    /// Uses up the record numbers to `slots`.
    pub fn extend_to(&mut self, slots: u32) -> Result<()> {
        let most = self.table.most_slots();
        if slots > most.max(self.counts.slots) {
            refuse!(CPF5018, self.table.member_name, self.table.file_name, most);
        }
        self.counts.slots = self.counts.slots.max(slots);
        Ok(())
    }

    /// Lets the next record have the number of one that was just removed, if it was the last.
    pub fn give_back(&mut self, number: u32) {
        if number == self.counts.slots {
            self.counts.slots -= 1;
            self.counts.full_to = self.counts.full_to.min(self.counts.slots);
            if self.table.attributes.reuse_deleted {
                self.batch.delete(&[&self.table.free_slot_key(number)]);
            }
        }
    }

    /// Adds a record under a number that is free.
    pub fn fill(&mut self, number: u32, row: RowRef<'_>) -> Result<()> {
        self.change(number, None, Some(row))?;
        self.note(EntryType::Added, number, row);
        Ok(())
    }

    /// Replaces a locked record or, with no `after`, deletes it. `stored` is the record as the store has it.
    pub fn replace(
        &mut self,
        number: u32,
        stored: RowRef<'_>,
        after: Option<RowRef<'_>>,
    ) -> Result<()> {
        let earlier = self.changed.insert(number, after.map(|row| row.to_row()));
        let before = match &earlier {
            None => stored,
            Some(Some(row)) => row.view(),
            Some(None) => refuse!(CPF5006, self.table.member_name, self.table.file_name),
        };
        self.change(number, Some(before), after)?;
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
        let current = match self.changed.insert(number, original.map(|it| it.to_row())) {
            Some(earlier) => earlier,
            None => table.get(&self.shared.storage, number)?,
        };
        let current = current.as_ref().map(Row::view);
        for index in &table.indexes {
            let stamp = stamps.iter().find(|(id, _)| *id == index.id);
            let stamp = stamp.map_or(0, |&(_, stamp)| stamp);
            let old_stamp = self.stamp(index, number)?;
            let from = self.stored_key(index, number, current, false);
            let to = self.stored_key(index, number, original, true);
            if bytes_of(&from) == bytes_of(&to) && stamp == old_stamp {
                continue;
            }
            if to.as_ref().is_some_and(|key| key.exclusive) {
                // A build may have given the key to a record that it found meanwhile.
                let fault = || rolled_back_meanwhile(table);
                self.state.builds.spoil(index.id, fault);
            }
            let (from, to) = (from.map(|it| (it, old_stamp)), to.map(|it| (it, stamp)));
            self.move_entry(index, number, from, to);
        }
        if current.is_none() {
            self.batch.delete(&[&table.free_slot_key(number)]);
        }
        self.store(number, current, original);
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

    /// The key of a record that is or was stored, and that a rollback `may_return`.
    ///
    /// One that has no valid key has no entry, and can still be mended, deleted and put back. If it may return, it
    /// fails a path that is being built. A finished path can be over such a record only in data of format 1.
    fn stored_key(
        &mut self,
        index: &Index,
        number: u32,
        row: Option<RowRef<'_>>,
        may_return: bool,
    ) -> Option<Key> {
        index.key(row?).unwrap_or_else(|error| {
            let fault = || unkeyable(self.table, index, number, &error);
            if !self.state.builds.has(index.id) {
                tracing::warn!(fault = %fault(), "a record is missing from an access path");
            } else if may_return {
                self.state.builds.spoil(index.id, fault);
            }
            None
        })
    }

    fn stamp(&self, index: &Index, number: u32) -> Result<u64> {
        match self.stamps.get(&(index.id, number)) {
            Some(&stamp) => Ok(stamp),
            None => index.stamp(&self.shared.storage, number),
        }
    }

    fn change(
        &mut self,
        number: u32,
        before: Option<RowRef<'_>>,
        after: Option<RowRef<'_>>,
    ) -> Result<()> {
        let table = self.table;
        if let Some(after) = after {
            self.has_new_rows = true;
            table
                .check
                .check(after)
                .map_err(|error| failure!(CPF5029, table.member_name, table.file_name, error))?;
        }
        let mut stamps = Vec::new();
        for index in &table.indexes {
            let old = self.stored_key(index, number, before, self.unit.is_some());
            let new = after.map(|row| index.key(row)).transpose();
            let new = new
                .map_err(|error| failure!(CPF5097, table.member_name, index.file, error))?
                .flatten();
            let old_stamp = match old {
                Some(_) => self.stamp(index, number)?,
                None => 0,
            };
            if old_stamp != 0 {
                stamps.push((index.id, old_stamp));
            }
            if bytes_of(&old) == bytes_of(&new) {
                continue;
            }
            if let Some(key) = new.as_ref().filter(|key| key.exclusive) {
                self.take_key(index, &key.bytes, number)?;
            }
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
        self.store(number, before, after);
        Ok(())
    }

    fn take_key(&mut self, index: &Index, key: &[u8], number: u32) -> Result<()> {
        let within = (self.shared, self.table, self.unit);
        let Some(other) = self.taken.take(within, index, key, number)? else {
            return Ok(());
        };
        let Some(shared_keys) = &mut self.shared_keys else {
            return Err(duplicate(self.table, index, other));
        };
        let (path, key) = (index.id, Arc::from(key));
        self.to_reserve.push((path, Arc::clone(&key)));
        shared_keys.push(SharedKey { path, key, number });
        Ok(())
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
                self.stamps.insert((index.id, number), 0);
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
                self.stamps.insert((index.id, number), stamp);
            }
        }
    }

    fn store(&mut self, number: u32, before: Option<RowRef<'_>>, row: Option<RowRef<'_>>) {
        let table = self.table;
        let key = [&table.records[..], &number.to_be_bytes()];
        match row {
            Some(row) => table.codec.put(&mut self.batch, &key, row),
            None => self.batch.delete(&key),
        }
        if row.is_none() && number <= self.counts.full_to {
            if table.attributes.reuse_deleted {
                self.batch.put(&[&table.free_slot_key(number)], &[]);
                let unit = self.unit.map(|unit| unit.id);
                self.state.kept_slots.note(table.generation, number, unit);
            } else {
                self.counts.full_to = number.saturating_sub(1);
            }
        }
        self.counts.records = (self.counts.records + u32::from(row.is_some()))
            .saturating_sub(u32::from(before.is_some()));
    }

    fn note(&mut self, kind: EntryType, number: u32, row: RowRef<'_>) {
        if let Some(journal) = &mut self.journal {
            journal.add(&mut self.batch, kind, number, Some(row));
        }
    }

    /// Applies the batch. Only then does the unit get its entry, its locks and its keys.
    pub fn finish(mut self) -> Result<()> {
        let table = self.table;
        if !self.has_new_rows {
            // A full QTEMP may refuse neither a rollback nor the deletes that make room in it.
            self.batch.exempt_from_limit();
        }
        if table.attributes.reuse_deleted && self.counts.records == self.counts.slots {
            self.counts.full_to = self.counts.slots;
        }
        if self.counts != self.counts_before {
            self.counts.save(table.generation, &mut self.batch);
        }
        let Some(unit) = self.unit.filter(|_| self.undo.changes > 0) else {
            return Journaler::apply(self.journal, self.shared, self.state, self.batch);
        };
        let next_unit = self.state.next_unit;
        if self.journal.is_some() {
            self.state.note_unit(unit.id, &mut self.batch);
        }
        let entry = unit.add_records(&mut self.batch, table, &self.undo);
        Journaler::apply(self.journal, self.shared, self.state, self.batch)
            .inspect_err(|_| self.state.next_unit = next_unit)?;

        let entry = unit.accept(entry);
        unit.note_member(table, self.counts_before.slots, self.undo.cycle);
        if self.undo.has_images {
            let index = &mut self.state.undo_index;
            index.add(table.member, unit.id, unit.job, entry);
        }
        self.added.iter_mut().for_each(|it| it.numbers.clear());
        let claim = unit.claim(LockState::Exclusive);
        let mut locks = self.shared.locks.table();
        let on_member = unit.claim(LockState::SharedUpdate);
        locks.keep(Resource::Object(table.member), on_member);
        for &number in self.changed.keys() {
            locks.keep(Resource::Record(table.member, number), claim);
        }
        for (path, key) in self.to_reserve {
            locks.reserve(path, key, claim);
        }
        Ok(())
    }
}

fn bytes_of(key: &Option<Key>) -> Option<&[u8]> {
    key.as_ref().map(|key| &key.bytes[..])
}
