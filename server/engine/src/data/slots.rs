//! Finding deleted slots for REUSEDLT(*YES).
//!
//! Every free slot up to [`Counts::full_to`] has a key of its own. The slots above it are searched once, a page at
//! a time, and never again.

use std::collections::BTreeSet;

use super::{Counts, Table};
use crate::engine::Shared;
use crate::limits::{self, STEP, STEP_BYTES};
use crate::locks::Resource;
use crate::storage::Batch;
use crate::{Id, Result, layout};

impl Table {
    /// The most slots that it may have.
    pub(super) fn most_slots(&self) -> u32 {
        let most = self.attributes.max_records;
        most.unwrap_or(u32::MAX).min(limits::RECORDS)
    }

    fn free_slots(&self) -> Vec<u8> {
        [&layout::path(self.generation, Id::ROOT)[..], &[2]].concat()
    }

    pub(super) fn free_slot_key(&self, number: u32) -> Vec<u8> {
        [&self.free_slots()[..], &number.to_be_bytes()].concat()
    }
}

/// One call's search. It takes several steps only if the member cannot grow.
#[derive(Default)]
pub struct FreeSlots {
    found: BTreeSet<u32>,
    /// The listed slots up to this one have been looked at.
    listed_to: u32,
}

impl FreeSlots {
    pub(super) fn take(&mut self) -> Option<u32> {
        self.found.pop_first()
    }

    /// Searches a bounded stretch. False means that `wanted` records do not fit yet, and there is more to search.
    pub(super) fn search(
        &mut self,
        shared: &Shared,
        table: &Table,
        (counts, batch): (&mut Counts, &mut Batch),
        wanted: usize,
    ) -> Result<bool> {
        let earlier = std::mem::take(&mut self.found);
        if !table.attributes.reuse_deleted || counts.records >= counts.slots || wanted == 0 {
            return Ok(true);
        }
        let storage = &shared.storage;
        // An uncommitted delete keeps its slot locked, since a rollback needs it.
        let is_unlocked = |number| {
            let locks = shared.locks.table();
            !locks.is_locked(Resource::Record(table.member, number))
        };
        for number in earlier {
            if storage.get(&table.key(number))?.is_none() && is_unlocked(number) {
                self.found.insert(number);
            }
        }

        let (lower, upper) = (
            table.free_slot_key(self.listed_to + 1),
            layout::successor(&table.free_slots()),
        );
        let mut listed = storage.scan(&lower, &upper, false, wanted)?;
        if listed.len() == wanted
            && !listed
                .iter()
                .all(|it| Table::number(it.0).is_ok_and(is_unlocked))
        {
            listed = storage.scan(&lower, &upper, false, wanted + STEP)?;
        }
        for (key, _) in listed.iter() {
            if self.found.len() >= wanted {
                break;
            }
            self.listed_to = Table::number(key)?;
            self.found
                .extend(Some(self.listed_to).filter(|&it| is_unlocked(it)));
        }

        let is_exhausted = listed.is_empty() && counts.full_to >= counts.slots;
        let stretch = u32::try_from(wanted + STEP).unwrap_or(u32::MAX);
        let end = counts.slots.min(counts.full_to.saturating_add(stretch));
        let mut bytes = 0;
        while self.found.len() < wanted && counts.full_to < end && bytes < STEP_BYTES {
            let (lower, upper) = (table.key(counts.full_to + 1), table.key(end + 1));
            let page = storage.scan(&lower, &upper, false, limits::PATH_STEP)?;
            bytes += page.size();
            let used = page.iter().map(|(key, _)| Table::number(key));
            let used = used.collect::<Result<Vec<u32>>>()?;
            let page_end = used.last().copied().unwrap_or(end);
            while self.found.len() < wanted && counts.full_to < page_end {
                counts.full_to += 1;
                let number = counts.full_to;
                if used.binary_search(&number).is_err() {
                    batch.put(&[&table.free_slot_key(number)], &[]);
                    self.found
                        .extend(Some(number).filter(|&it| is_unlocked(it)));
                }
            }
        }
        let room = table.most_slots().saturating_sub(counts.slots) as usize;
        Ok(self.found.len() + room >= wanted || is_exhausted)
    }
}
