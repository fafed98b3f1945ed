//! What units of work keep until they end: locks, runs of added records, and reserved keys.
//!
//! A unique key that an uncommitted change vacated or took is reserved. Nobody else may take it, so a rollback
//! cannot fail.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Claim, Holder, LockState, LockTable, Resource};
use crate::{Id, Result, limits, refuse};

/// What a lock or a run takes in memory, and a reserved key besides its own bytes, with their places in the trees.
const LOCK_BYTES: usize = 160;
const KEY_BYTES: usize = 128;

#[derive(Clone, Copy)]
pub struct MemoryLimits {
    pub unit: usize,
    pub total: usize,
}

impl Default for MemoryLimits {
    fn default() -> Self {
        Self {
            unit: limits::UNIT_LOCK_BYTES,
            total: limits::LOCK_BYTES,
        }
    }
}

/// Added records with consecutive numbers, so that a large load costs one lock.
pub struct Run {
    pub last: u32,
    pub claim: Claim,
}

/// One unit's share, each list oldest first.
#[derive(Default)]
struct Kept {
    locks: Vec<(Resource, LockState)>,
    keys: Vec<(Id, Arc<[u8]>)>,
    /// The first record of each run.
    runs: Vec<Resource>,
    /// Added records that another job has waited for, and that therefore have an entry as well.
    contested: Vec<Resource>,
    /// How many records are among `locks`.
    records: usize,
    bytes: usize,
}

/// How much a unit kept at some moment.
#[derive(Clone, Copy, Debug)]
pub struct LockMark {
    locks: usize,
    keys: usize,
}

/// Two units hold one key only while a statement's check of uniqueness is put off.
type KeyHolders = SmallVec<[Claim; 1]>;

#[derive(Default)]
pub struct UnitLocks {
    kept: HashMap<u64, Kept>,
    /// By first record.
    pub(super) runs: BTreeMap<Resource, Run>,
    /// By access path.
    reserved: BTreeMap<Id, BTreeMap<Arc<[u8]>, KeyHolders>>,
    bytes: usize,
    pub(super) limits: MemoryLimits,
}

impl UnitLocks {
    pub fn within(limits: MemoryLimits) -> Self {
        Self {
            limits,
            ..Self::default()
        }
    }

    fn charge(&mut self, unit: u64, bytes: usize) -> &mut Kept {
        self.bytes += bytes;
        let kept = self.kept.entry(unit).or_default();
        kept.bytes += bytes;
        kept
    }

    fn refund(&mut self, unit: u64, bytes: usize) {
        if let Some(kept) = self.kept.get_mut(&unit) {
            kept.bytes -= bytes;
            self.bytes -= bytes;
        }
    }

    fn unreserve(&mut self, claim: Claim, path: Id, key: &[u8]) {
        let Some(keys) = self.reserved.get_mut(&path) else {
            return;
        };
        if let Some(holders) = keys.get_mut(key) {
            holders.retain(|held| held.holder != claim.holder);
            if holders.is_empty() {
                keys.remove(key);
            }
        }
        if keys.is_empty() {
            self.reserved.remove(&path);
        }
    }
}

fn unit_of(claim: Claim) -> Option<u64> {
    match claim.holder {
        Holder::Unit(unit) => Some(unit),
        _ => None,
    }
}

impl LockTable {
    pub fn set_memory_limits(&mut self, limits: MemoryLimits) {
        self.units.limits = limits;
    }

    /// Refuses a unit that has used up its memory for locks and keys, or the server's.
    /// A small unit is never refused for what others hold.
    pub fn check_memory(&self, unit: u64) -> Result<()> {
        let MemoryLimits { unit: most, total } = self.units.limits;
        let own = self.units.kept.get(&unit).map_or(0, |kept| kept.bytes);
        if own >= most {
            refuse!(CPF5079, most, "bytes of locks and keys in a unit of work");
        }
        if own >= limits::ASSURED_LOCK_BYTES && self.units.bytes >= total {
            let what = format!("bytes of locks and keys while all units of work have {total}");
            refuse!(CPF5079, own, what);
        }
        Ok(())
    }

    pub fn keeps_any(&self, unit: u64) -> bool {
        self.units.kept.contains_key(&unit)
    }

    pub fn records_kept_by(&self, unit: u64) -> usize {
        self.units.kept.get(&unit).map_or(0, |kept| kept.records)
    }

    /// Gives a unit of work a lock that its job already has in at least that strength.
    pub fn keep(&mut self, resource: Resource, claim: Claim) {
        let Some(unit) = unit_of(claim) else { return };
        if self.adder(resource).map(|it| it.holder) == Some(claim.holder) {
            return;
        }
        let entry = self.entries.entry(resource).or_default();
        if entry.has(claim) {
            return;
        }
        let is_new_record = is_record_without(resource, entry, claim);
        entry.grant(claim);
        let kept = self.units.charge(unit, LOCK_BYTES);
        kept.locks.push((resource, claim.state));
        kept.records += usize::from(is_new_record);
    }

    /// Gives a unit of work the update lock on a record that it is about to add, unless anyone has that number locked.
    pub fn keep_added(&mut self, member: Id, number: u32, claim: Claim) -> bool {
        let resource = Resource::Record(member, number);
        let Some(unit) = unit_of(claim).filter(|_| !self.entries.contains_key(&resource)) else {
            return false;
        };
        let below = Resource::Record(member, 0)..=resource;
        match self.units.runs.range_mut(below).next_back() {
            Some((_, run)) if run.last >= number => return false,
            Some((_, run)) if run.claim == claim && run.last + 1 == number => run.last = number,
            _ => {
                let last = number;
                self.units.runs.insert(resource, Run { last, claim });
                self.units.charge(unit, LOCK_BYTES).runs.push(resource);
            }
        }
        true
    }

    /// Takes back [`LockTable::keep_added`] for the last record of a run.
    pub fn forget_added(&mut self, member: Id, number: u32, claim: Claim) {
        let resource = Resource::Record(member, number);
        let below = Resource::Record(member, 0)..=resource;
        let found = self.units.runs.range_mut(below).next_back();
        let found = found.filter(|(_, run)| run.claim == claim && run.last == number);
        let (Some((&first, run)), Some(unit)) = (found, unit_of(claim)) else {
            return;
        };
        run.last -= 1;
        if first == resource {
            self.units.runs.remove(&first);
            let kept = self.units.kept.get_mut(&unit);
            if kept.is_some_and(|kept| kept.runs.pop_if(|it| *it == first).is_some()) {
                self.units.refund(unit, LOCK_BYTES);
            }
        }
        self.withdraw(resource, claim, 1);
    }

    /// The unit of work that added a record and has not ended.
    pub fn adder(&self, resource: Resource) -> Option<Claim> {
        let Resource::Record(member, number) = resource else {
            return None;
        };
        let below = Resource::Record(member, 0)..=resource;
        let (_, run) = self.units.runs.range(below).next_back()?;
        (number <= run.last).then_some(run.claim)
    }

    /// Gives an added record an entry, in which another job can queue.
    pub(super) fn contest_added(&mut self, resource: Resource, adder: Claim) {
        let entry = self.entries.entry(resource).or_default();
        if let Some(unit) = unit_of(adder).filter(|_| !entry.has(adder)) {
            entry.grant(adder);
            self.units.charge(unit, LOCK_BYTES).contested.push(resource);
        }
    }

    pub fn reserve(&mut self, path: Id, key: Arc<[u8]>, claim: Claim) {
        let Some(unit) = unit_of(claim) else { return };
        let keys = self.units.reserved.entry(path).or_default();
        let holders = keys.entry(Arc::clone(&key)).or_default();
        if !holders.contains(&claim) {
            holders.push(claim);
            let kept = self.units.charge(unit, KEY_BYTES + key.len());
            kept.keys.push((path, key));
        }
    }

    /// The units that have reserved a key in an access path.
    pub fn reservers(&self, path: Id, key: &[u8]) -> impl Iterator<Item = Claim> {
        let holders = self.units.reserved.get(&path).and_then(|it| it.get(key));
        holders.into_iter().flatten().copied()
    }

    pub fn any_reserver(&self, path: Id) -> Option<Claim> {
        let holders = self.units.reserved.get(&path)?.values().next()?;
        holders.first().copied()
    }

    pub fn mark(&self, unit: u64) -> LockMark {
        let kept = self.units.kept.get(&unit);
        LockMark {
            locks: kept.map_or(0, |kept| kept.locks.len()),
            keys: kept.map_or(0, |kept| kept.keys.len()),
        }
    }

    /// Releases a step's worth of what a unit took after a mark or, with none, of all that it keeps.
    /// Says whether it is done. Keys go first, so that a job which is granted a record finds its key free.
    pub fn release_some(&mut self, claim: Claim, mark: Option<LockMark>) -> bool {
        (0..limits::CHANGE_STEP).any(|_| !self.release_one(claim, mark))
    }

    fn release_one(&mut self, claim: Claim, mark: Option<LockMark>) -> bool {
        let Some(unit) = unit_of(claim) else {
            return false;
        };
        let Some(kept) = self.units.kept.get_mut(&unit) else {
            return false;
        };
        let (locks, keys) = mark.map_or((0, 0), |mark| (mark.locks, mark.keys));
        let exclusive = Claim {
            state: LockState::Exclusive,
            ..claim
        };
        let mut bytes = LOCK_BYTES;
        if let Some((path, key)) = pop_above(&mut kept.keys, keys) {
            bytes = KEY_BYTES + key.len();
            self.units.unreserve(claim, path, &key);
        } else if let Some(first) = kept.runs.pop_if(|_| mark.is_none()) {
            // The run may have been forgotten, and another begun at its number.
            if self.adder(first) == Some(exclusive) {
                self.units.runs.remove(&first);
            }
        } else if let Some(resource) = kept.contested.pop_if(|_| mark.is_none()) {
            self.withdraw(resource, exclusive, 1);
        } else if let Some((resource, state)) = pop_above(&mut kept.locks, locks) {
            let claim = Claim { state, ..claim };
            let entry = self.entries.get(&resource);
            let was_last = entry.is_some_and(|entry| is_record_without(resource, entry, claim));
            kept.records -= usize::from(was_last);
            self.withdraw(resource, claim, 1);
        } else {
            if kept.bytes == 0 {
                self.units.kept.remove(&unit);
            }
            return false;
        }
        self.units.refund(unit, bytes);
        true
    }
}

/// Whether it is a record that the claim's unit holds in no other state.
fn is_record_without(resource: Resource, entry: &super::entry::Entry, claim: Claim) -> bool {
    let mut others = LockState::ALL.into_iter().filter(|it| *it != claim.state);
    matches!(resource, Resource::Record(..))
        && !others.any(|state| entry.has(Claim { state, ..claim }))
}

fn pop_above<T>(list: &mut Vec<T>, length: usize) -> Option<T> {
    (list.len() > length).then(|| list.pop()).flatten()
}
