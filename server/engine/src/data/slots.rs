//! Finding deleted slots for REUSEDLT(*YES).
//!
//! Every free slot up to [`Counts::full_to`] has a key of its own. The slots above it are searched once, a page at
//! a time, and never again.

use std::collections::{BTreeSet, HashMap};

use super::{Counts, Table};
use crate::engine::Shared;
use crate::limits::{self, STEP, STEP_BYTES};
use crate::locks::{Holder, LockTable, Resource};
use crate::storage::Batch;
use crate::{Id, LockState, Result, layout};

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

/// Per generation, the first listed slots, which open units of work keep for their rollbacks.
/// Searches start after them, so one job's uncommitted deletes are not walked by every other job's write.
#[derive(Default)]
pub struct KeptSlots(HashMap<Id, Stretch>);

#[derive(Default)]
struct Stretch {
    to: u32,
    /// It holds only as long as all of these have their locks.
    units: BTreeSet<u64>,
}

impl KeptSlots {
    fn end(&mut self, generation: Id, locks: &LockTable) -> u32 {
        let holds = |it: &Stretch| it.units.iter().all(|&unit| locks.keeps_any(unit));
        match self.0.get(&generation) {
            Some(stretch) if holds(stretch) => stretch.to,
            Some(_) => {
                self.0.retain(|_, stretch| holds(stretch));
                0
            }
            None => 0,
        }
    }

    /// Takes in slot `number`, which `unit` keeps, if the listed slot before it, `after`, ends the stretch.
    fn extend(&mut self, generation: Id, after: u32, number: u32, unit: u64) {
        let stretch = self.0.entry(generation).or_default();
        if stretch.to == after {
            stretch.to = number;
            stretch.units.insert(unit);
        }
    }

    /// Notes that a slot is being listed, and which unit keeps it.
    pub(super) fn note(&mut self, generation: Id, number: u32, unit: Option<u64>) {
        let stretch = self.0.get_mut(&generation);
        match (stretch.filter(|it| number <= it.to), unit) {
            (Some(stretch), Some(unit)) => drop(stretch.units.insert(unit)),
            (Some(stretch), None) => stretch.to = number.saturating_sub(1),
            (None, _) => {}
        }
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
        (counts, batch, kept): (&mut Counts, &mut Batch, &mut KeptSlots),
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

        let kept_to = kept.end(table.generation, &shared.locks.table());
        self.listed_to = self.listed_to.max(kept_to);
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
            let number = Table::number(key)?;
            if is_unlocked(number) {
                self.found.insert(number);
            } else if let Some(unit) = keeper(&shared.locks.table(), table, number) {
                kept.extend(table.generation, self.listed_to, number, unit);
            }
            self.listed_to = number;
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
                    kept.note(table.generation, number, None);
                    self.found
                        .extend(Some(number).filter(|&it| is_unlocked(it)));
                }
            }
        }
        let room = table.most_slots().saturating_sub(counts.slots) as usize;
        Ok(self.found.len() + room >= wanted || is_exhausted)
    }
}

/// The unit of work that has a slot locked for update.
fn keeper(locks: &LockTable, table: &Table, number: u32) -> Option<u64> {
    let mut holds = locks.holds(Resource::Record(table.member, number));
    holds.find_map(|claim| match (claim.holder, claim.state) {
        (Holder::Unit(unit), LockState::Exclusive) => Some(unit),
        _ => None,
    })
}
