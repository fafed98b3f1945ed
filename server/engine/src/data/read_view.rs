//! A view of members as they were committed at one moment, which does not hold up the jobs that change them.

use std::collections::{HashMap, HashSet};

use midrange_record::{Row, RowRef};

use super::{Counts, Table, undo};
use crate::storage::{Batch, Storage};
use crate::stored::{Reader, put_row};
use crate::{Id, Result, layout};

/// Before a record is first changed, its earlier state is put aside in memory.
pub struct ReadView {
    pub id: Id,
    members: HashMap<Id, Counts>,
}

impl ReadView {
    /// The caller holds the state's mutex. `id` is temporary.
    pub fn take(
        storage: &Storage,
        id: Id,
        generations: impl Iterator<Item = (Id, Id)>,
    ) -> Result<Self> {
        let members = generations
            .map(|(member, generation)| Ok((member, Counts::load(storage, generation)?)));
        Ok(Self {
            id,
            members: members.collect::<Result<_>>()?,
        })
    }

    /// Puts aside what open units of work have already changed.
    pub fn exclude_uncommitted(
        &mut self,
        storage: &Storage,
        mut table: impl FnMut(Id, Id) -> Result<std::sync::Arc<Table>>,
    ) -> Result<()> {
        let mut seen = HashSet::new();
        undo::each_uncommitted(storage, |file, member, number, before| {
            if !self.members.contains_key(&member) || !seen.insert((member, number)) {
                return Ok(());
            }
            let table = table(file, member)?;
            let exists = table.get(storage, number)?.is_some();
            let before = before.map(|image| image.row(&table)).transpose()?;
            let before = before.as_ref().map(Row::view);
            let mut batch = Batch::default();
            self.keep(storage, &mut batch, member, number, before)?;
            if let Some(counts) = self.members.get_mut(&member) {
                counts.records = (counts.records + u32::from(before.is_some()))
                    .saturating_sub(u32::from(exists));
            }
            storage.apply(&batch)
        })
    }

    pub fn counts(&self, member: Id) -> Option<Counts> {
        self.members.get(&member).copied()
    }

    pub fn prefix(&self) -> Vec<u8> {
        layout::key(layout::TEMPORARY, self.id)
    }

    fn key(&self, member: Id, number: u32) -> Vec<u8> {
        [&layout::path(self.id, member)[..], &number.to_be_bytes()].concat()
    }

    /// Called with a record's state just before it changes.
    pub fn keep(
        &self,
        storage: &Storage,
        batch: &mut Batch,
        member: Id,
        number: u32,
        before: Option<RowRef<'_>>,
    ) -> Result<()> {
        if self
            .counts(member)
            .is_some_and(|counts| number <= counts.slots)
            && storage.get(&self.key(member, number))?.is_none()
        {
            let mut value = Vec::new();
            put_row(&mut value, before);
            batch.put(&[&self.key(member, number)], &[&value]);
        }
        Ok(())
    }

    /// The caller holds the state's mutex, so that the record and what was put aside agree.
    pub fn get(&self, storage: &Storage, table: &Table, number: u32) -> Result<Option<Row>> {
        match storage.get(&self.key(table.member, number))? {
            Some(kept) => Ok(Reader::new(&kept, "a snapshot")
                .row()?
                .map(|row| row.to_row())),
            None => table.get(storage, number),
        }
    }
}
