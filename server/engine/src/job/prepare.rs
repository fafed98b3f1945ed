//! What a step of changes does before it takes the state's mutex: lock, read and map its records.

use midrange_record::{Row, RowRef};
use midrange_store::Entries;

use super::calls::{Call, Outcome};
use super::open::Open;
use super::{Change, ChangeError, Job};
use crate::data::{FreeSlots, Table, Writer};
use crate::locks::{Holder, Lock, Resource};
use crate::{LockState, Result, failure, refuse};

/// One change, in the physical file's format.
pub(super) struct Prepared<'a> {
    change: Change<'a>,
    /// The stored record. An insert has none.
    pub before: Option<Row>,
    /// The new record, where that is not the row as it was given.
    mapped: Option<Row>,
}

impl Prepared<'_> {
    pub fn after(&self) -> Option<RowRef<'_>> {
        self.mapped.as_ref().map(Row::view).or(self.change.row())
    }

    /// Takes the new record as the rules left it.
    pub fn alter(&mut self, table: &Table, row: Option<Row>) -> Result<()> {
        if let Some(row) = row.as_ref().filter(|row| row.data.len() != table.length) {
            let (length, wanted) = (row.data.len(), table.length);
            let reason = format!("a trigger left a record of {length} bytes, not {wanted}");
            refuse!(CPF5149, table.file_name, reason);
        }
        self.mapped = row;
        Ok(())
    }

    /// Returns the record's number.
    pub fn write(
        &self,
        writer: &mut Writer<'_>,
        table: &Table,
        free: &mut FreeSlots,
    ) -> Result<u32> {
        let existing = self.change.number().zip(self.before.as_ref());
        match (existing, self.after()) {
            (None, Some(row)) => writer.insert(row, free),
            (_, Some(_)) if !table.attributes.allow_update => {
                refuse!(CPF5149, table.file_name, "it has ALWUPD(*NO)")
            }
            (_, None) if !table.attributes.allow_delete => {
                refuse!(CPF5149, table.file_name, "it has ALWDLT(*NO)")
            }
            (Some((number, before)), after) => {
                writer.replace(number, before.view(), after)?;
                Ok(number)
            }
            (None, None) => refuse!(CPF5006, table.member_name, table.file_name),
        }
    }
}

impl<'a> Call<'a> {
    /// The next `count` changes, each with its position.
    fn next(&self, count: usize) -> impl Iterator<Item = (usize, Change<'a>)> + use<'a> {
        let first = self.numbers.len();
        (first..).zip(self.changes[first..first + count].iter().copied())
    }
}

impl Job {
    /// Takes the update locks for the next `count` changes. A unit of work keeps them once the changes are made.
    pub(super) async fn lock_records(&self, call: &Call<'_>, count: usize) -> Outcome<Vec<Lock>> {
        let mut locks = Vec::new();
        if call.at_cursor {
            return Ok(locks);
        }
        let open = self.opened(call.open)?;
        let table = &open.plan.sources[call.source].table;
        for (index, change) in call.next(count) {
            if let Some(number) = change.number() {
                let lock = self.lock_for_update(open, table, number).await;
                locks.push(lock.map_err(ChangeError::at(index))?);
            }
        }
        Ok(locks)
    }

    async fn lock_for_update(&self, open: &Open, table: &Table, number: u32) -> Result<Lock> {
        let (resource, state) = (Resource::Record(table.member, number), LockState::Exclusive);
        if self.is_locked_by_self(open, resource, state)? {
            refuse!(CPF5032, number, table.member_name, table.file_name);
        }
        let claim = self.actor.claim(Holder::Open(open.info.id.0), state);
        let wait = self.actor.duration(open.info.wait_record);
        let refusal = |job| failure!(CPF5027, number, table.member_name, table.file_name, job);
        self.actor.lock(resource, claim, wait, refusal).await
    }

    /// Loads the pages that the changes need, and waits until the store can take them.
    pub(super) async fn await_store(
        &self,
        call: &Call<'_>,
        prepared: &[Prepared<'_>],
    ) -> Result<()> {
        let table = &self.opened(call.open)?.plan.sources[call.source].table;
        let storage = &self.actor.shared.storage;
        let upcoming = prepared.iter().map(|it| {
            let rows = [it.before.as_ref().map(Row::view), it.after()];
            (it.change.number(), rows)
        });
        table.prefetch(storage, upcoming);
        if !table.file.is_temporary() {
            storage.room().await;
        }
        Ok(())
    }

    /// Reads and maps the next `count` changes, whose records are locked.
    pub(super) fn prepare<'a>(&self, call: &Call<'a>, count: usize) -> Outcome<Vec<Prepared<'a>>> {
        let open = self.opened(call.open)?;
        let storage = &self.actor.shared.storage;
        if count > 1 && storage.wants_prefetch() {
            let (table, mut keys) = (&open.plan.sources[call.source].table, Entries::new());
            let numbers = call.next(count).filter_map(|(_, change)| change.number());
            numbers.for_each(|number| keys.push(&table.key(number), None));
            storage.prefetch(&keys);
        }
        let mut defaults = None;
        let mut prepared = Vec::with_capacity(count);
        for (index, change) in call.next(count) {
            let one = self.prepare_one(open, call, change, &mut defaults);
            prepared.push(one.map_err(ChangeError::at(index))?);
        }
        Ok(prepared)
    }

    fn prepare_one<'a>(
        &self,
        open: &Open,
        call: &Call<'a>,
        change: Change<'a>,
        defaults: &mut Option<Row>,
    ) -> Result<Prepared<'a>> {
        let plan = &open.plan;
        let source = &plan.sources[call.source];
        let before = change.number().map(|it| self.existing(open, call, it));
        let before = before.transpose()?;
        let mut mapped = None;
        if let Some(row) = change.row() {
            let length = open.info.formats[source.format].length;
            if row.data.len() != length {
                let reason = format!("a record has {} bytes, not {length}", row.data.len());
                refuse!(CPF5149, plan.file, reason);
            }
            if !source.projection.is_identity() {
                if before.is_none() && defaults.is_none() {
                    let row = source.table.format.default_row(self.clock().local_now());
                    let unusable = |error| failure!(CPF5029, plan.member, plan.file, error);
                    *defaults = Some(row.map_err(unusable)?);
                }
                mapped = before.as_ref().or(defaults.as_ref()).cloned();
            }
            if let Some(base) = &mut mapped {
                let unmappable = |error| failure!(CPF5029, plan.member, plan.file, error);
                source.projection.write(row, base).map_err(unmappable)?;
            }
            let normalizer = &source.table.normalizer;
            let normalized = normalizer.apply(mapped.as_ref().map_or(row, Row::view));
            let unfit = |cause| failure!(CPF5029, plan.member, plan.file, cause);
            mapped = normalized.map_err(unfit)?.or(mapped);
        }
        Ok(Prepared {
            change,
            before,
            mapped,
        })
    }

    /// A record that the open can see. Its number alone does not get round select/omit.
    fn existing(&self, open: &Open, call: &Call<'_>, number: u32) -> Result<Row> {
        let plan = &open.plan;
        let source = &plan.sources[call.source];
        let stored = source.table.get(&self.actor.shared.storage, number)?;
        if call.at_cursor {
            return stored.ok_or_else(|| failure!(CPF5007, plan.member, plan.file));
        }
        let is_selected = match (&stored, &source.filter) {
            (Some(row), Some(filter)) => filter.selects(&[row.view()]),
            _ => Ok(true),
        };
        let is_selected = is_selected.map_err(|error| plan.mapping_error(number, error))?;
        let selected = stored.filter(|_| is_selected);
        selected.ok_or_else(|| failure!(CPF5006, plan.member, plan.file))
    }
}
