//! Loading the pages that a step will change before it takes the state's mutex, so that no other job waits for the
//! disk. It is only an aid: whatever is wrong here is met again, and reported, by the step itself.

use midrange_record::{Row, RowRef};
use midrange_store::Entries;

use super::undo::{self, Entry};
use super::{Index, Table, Unit};
use crate::actor::Actor;
use crate::limits::{CHANGE_STEP, STEP};
use crate::storage::Storage;
use crate::{Result, layout};

/// A record's number, if it has one yet, and the record before and after a change.
pub type Upcoming<'a> = (Option<u32>, [Option<RowRef<'a>>; 2]);

impl Table {
    pub fn prefetch<'a>(&self, storage: &Storage, changes: impl Iterator<Item = Upcoming<'a>>) {
        if self.file.is_temporary() || !storage.wants_prefetch() {
            return;
        }
        let mut keys = Entries::new();
        keys.push(&layout::counts(self.generation), None);
        for (number, rows) in changes {
            // An added record most often goes at the end.
            let number = number.unwrap_or(u32::MAX);
            keys.push(&self.key(number), None);
            for index in &self.indexes {
                index.add_keys(&mut keys, number, rows);
            }
        }
        storage.prefetch(&keys);
    }
}

impl Index {
    /// Adds the keys of the entries that a change moves.
    pub(super) fn add_keys(&self, keys: &mut Entries, number: u32, rows: [Option<RowRef<'_>>; 2]) {
        let [old, new] = rows.map(|row| Some(self.key(row?).ok()??.bytes));
        if old == new {
            return;
        }
        for key in old.into_iter().chain(new) {
            keys.push_parts(&[&self.entries, &self.entry(key, number, u64::MAX)], None);
        }
        if self.is_stamped() {
            keys.push_parts(&[&self.stamps, &number.to_be_bytes()], None);
        }
    }
}

impl Unit {
    /// For the next step of a rollback that keeps the entries below `keep`.
    pub(super) fn prefetch_undo(&self, actor: &Actor, keep: u64) -> Result<()> {
        let storage = &actor.shared.storage;
        let prefix = undo::prefix(self.id, false);
        let lower = [&prefix[..], &keep.to_be_bytes()].concat();
        let page = storage.scan(&lower, &layout::successor(&prefix), true, STEP)?;
        let mut weight = 0;
        for (_, value) in page.iter() {
            let Entry::Records(records) = undo::decode(value.unwrap_or_default())? else {
                break;
            };
            let table = actor.state()?.table(records.file, records.member)?;
            let (mut changes, mut keys) = (Vec::new(), Entries::new());
            for change in records.changed.iter().rev() {
                if weight < CHANGE_STEP {
                    weight += table.weight(change.before.is_none());
                    keys.push(&table.key(change.number), None);
                    changes.push(change);
                }
            }
            storage.prefetch(&keys);
            let mut rows = Vec::new();
            for change in changes {
                let before = change.before.map(|image| image.row(&table)).transpose()?;
                rows.push((change.number, [table.get(storage, change.number)?, before]));
            }
            let upcoming = rows.iter().map(|(number, rows)| {
                (
                    Some(*number),
                    rows.each_ref().map(|row| row.as_ref().map(Row::view)),
                )
            });
            table.prefetch(storage, upcoming);
            weight += super::rollback::ENTRY_WEIGHT;
            if weight >= CHANGE_STEP {
                break;
            }
        }
        Ok(())
    }
}
