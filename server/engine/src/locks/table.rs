//! Who holds and who waits. Plain logic, without a clock.
//!
//! Waiters are served in arrival order. A job never conflicts with itself, and a job that already holds a lock on
//! something goes ahead of those that wait for it, since they would otherwise wait for each other. Nobody is picked
//! as the victim of a deadlock: as on IBM i, it ends when a wait runs out.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::fmt;
use std::sync::Arc;

use tokio::sync::Notify;

use crate::Id;

/// The five states of ALCOBJ. On a record, a read lock is `SharedNoUpdate` and an update lock is `Exclusive`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockState {
    Exclusive,
    ExclusiveAllowRead,
    SharedUpdate,
    SharedNoUpdate,
    SharedRead,
}

impl LockState {
    pub const ALL: [Self; 5] = [
        Self::Exclusive,
        Self::ExclusiveAllowRead,
        Self::SharedUpdate,
        Self::SharedNoUpdate,
        Self::SharedRead,
    ];

    /// Whether two jobs can hold these states at once.
    pub fn admits(self, other: Self) -> bool {
        match (self, other) {
            (Self::Exclusive, _) | (_, Self::Exclusive) => false,
            (Self::SharedRead, _) | (_, Self::SharedRead) => true,
            (Self::ExclusiveAllowRead, _) => false,
            (held, wanted) => held == wanted,
        }
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Exclusive => "*EXCL",
            Self::ExclusiveAllowRead => "*EXCLRD",
            Self::SharedUpdate => "*SHRUPD",
            Self::SharedNoUpdate => "*SHRNUP",
            Self::SharedRead => "*SHRRD",
        }
    }
}

impl fmt::Display for LockState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.keyword())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Resource {
    /// An object or a member.
    Object(Id),
    /// A record of a physical member.
    Record(Id, u32),
}

/// What in a job a lock belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Allocation,
    Command,
    Open(u64),
    Unit(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub job: u32,
    pub holder: Holder,
    pub state: LockState,
}

#[derive(Default)]
struct Entry {
    /// Each with how often it was granted, so that a job that repeats a lock slows nobody.
    holds: Vec<(Claim, usize)>,
    queue: VecDeque<(Claim, Arc<Notify>)>,
}

impl Entry {
    fn held(&self) -> impl Iterator<Item = &Claim> {
        self.holds.iter().map(|(claim, _)| claim)
    }

    fn grant(&mut self, claim: Claim) {
        match self.holds.iter_mut().find(|(held, _)| *held == claim) {
            Some((_, times)) => *times += 1,
            None => self.holds.push((claim, 1)),
        }
    }

    fn conflict(&self, claim: Claim) -> Option<u32> {
        self.held()
            .find(|held| held.job != claim.job && !held.state.admits(claim.state))
            .map(|held| held.job)
    }

    fn is_held_by(&self, job: u32) -> bool {
        self.held().any(|held| held.job == job)
    }

    /// The job that stands in the way of a new claim.
    fn blocker(&self, claim: Claim) -> Option<u32> {
        let ahead = || {
            self.queue
                .iter()
                .map(|(waiter, _)| waiter)
                .find(|waiter| !waiter.state.admits(claim.state))
        };
        self.conflict(claim).or_else(|| {
            ahead()
                .filter(|_| !self.is_held_by(claim.job))
                .map(|waiter| waiter.job)
        })
    }
}

/// What a unit of work keeps until it ends.
#[derive(Default)]
struct Kept {
    resources: Vec<Resource>,
    /// How many of those are records.
    records: usize,
    runs: Vec<(Id, u32)>,
}

#[derive(Default)]
pub struct LockTable {
    pub era: u64,
    entries: HashMap<Resource, Entry>,
    /// Runs of added records, by member and first number, with the last number. A large load costs one entry.
    added: BTreeMap<(Id, u32), (u32, Claim)>,
    units: HashMap<u64, Kept>,
    waiting: HashMap<u32, Resource>,
}

impl LockTable {
    /// Grants a claim, or names the job in the way. With `wake`, a refused claim also joins the queue.
    pub fn request(
        &mut self,
        resource: Resource,
        claim: Claim,
        wake: Option<&Arc<Notify>>,
    ) -> Result<(), u32> {
        if let Some(adder) = self.adder(resource) {
            self.keep(resource, adder);
        }
        let entry = self.entries.entry(resource).or_default();
        let Some(blocker) = entry.blocker(claim) else {
            entry.grant(claim);
            return Ok(());
        };
        if let Some(wake) = wake {
            let at = if entry.is_held_by(claim.job) {
                0
            } else {
                entry.queue.len()
            };
            entry.queue.insert(at, (claim, Arc::clone(wake)));
            self.waiting.insert(claim.job, resource);
        }
        Err(blocker)
    }

    /// Takes a claim out of the queue or, if it was granted, releases it once.
    pub fn withdraw(&mut self, resource: Resource, claim: Claim) {
        let Some(entry) = self.entries.get_mut(&resource) else {
            return;
        };
        if let Some(at) = entry.queue.iter().position(|(waiter, _)| *waiter == claim) {
            entry.queue.remove(at);
            self.waiting.remove(&claim.job);
        } else if let Some(at) = entry.holds.iter().position(|(held, _)| *held == claim) {
            entry.holds[at].1 -= 1;
            if entry.holds[at].1 == 0 {
                entry.holds.remove(at);
            }
        }
        self.serve(resource);
    }

    fn serve(&mut self, resource: Resource) {
        let Some(entry) = self.entries.get_mut(&resource) else {
            return;
        };
        for (claim, wake) in std::mem::take(&mut entry.queue) {
            if entry.blocker(claim).is_some() {
                entry.queue.push_back((claim, wake));
            } else {
                entry.grant(claim);
                self.waiting.remove(&claim.job);
                wake.notify_one();
            }
        }
        if entry.holds.is_empty() && entry.queue.is_empty() {
            self.entries.remove(&resource);
        }
    }

    /// Gives a unit of work a lock that its job already has in at least that strength.
    pub fn keep(&mut self, resource: Resource, claim: Claim) {
        let Holder::Unit(unit) = claim.holder else {
            return;
        };
        let entry = self.entries.entry(resource).or_default();
        if !entry.held().any(|held| held.holder == claim.holder) {
            let kept = self.units.entry(unit).or_default();
            kept.resources.push(resource);
            kept.records += usize::from(matches!(resource, Resource::Record(..)));
        }
        if !entry.held().any(|held| *held == claim) {
            entry.grant(claim);
        }
    }

    /// Gives a unit of work the update lock on a record that it is adding.
    pub fn keep_added(&mut self, member: Id, number: u32, claim: Claim) {
        let Holder::Unit(unit) = claim.holder else {
            return;
        };
        match self
            .added
            .range_mut((member, 0)..(member, number))
            .next_back()
        {
            Some((_, (last, adder))) if *adder == claim && *last + 1 == number => *last = number,
            _ => {
                self.added.insert((member, number), (number, claim));
                self.units
                    .entry(unit)
                    .or_default()
                    .runs
                    .push((member, number));
            }
        }
    }

    /// The unit of work that added a record and has not ended.
    pub fn adder(&self, resource: Resource) -> Option<Claim> {
        let Resource::Record(member, number) = resource else {
            return None;
        };
        let (_, &(last, claim)) = self
            .added
            .range((member, 0)..=(member, number))
            .next_back()?;
        (number <= last).then_some(claim)
    }

    pub fn records_kept_by(&self, unit: u64) -> usize {
        self.units.get(&unit).map_or(0, |kept| kept.records)
    }

    pub fn release_unit(&mut self, unit: u64) {
        let Some(kept) = self.units.remove(&unit) else {
            return;
        };
        for run in kept.runs {
            self.added.remove(&run);
        }
        for resource in kept.resources {
            if let Some(entry) = self.entries.get_mut(&resource) {
                entry
                    .holds
                    .retain(|(held, _)| held.holder != Holder::Unit(unit));
            }
            self.serve(resource);
        }
    }

    pub fn holds(&self, resource: Resource) -> impl Iterator<Item = Claim> {
        let held = self
            .entries
            .get(&resource)
            .into_iter()
            .flat_map(|entry| entry.held().copied());
        held.chain(self.adder(resource))
    }

    /// The job that a waiting job waits for, or `None` if it is not waiting.
    pub fn blocker_of(&self, job: u32) -> Option<u32> {
        self.blockers(job).first().copied()
    }

    fn blockers(&self, job: u32) -> Vec<u32> {
        let Some(entry) = self
            .waiting
            .get(&job)
            .and_then(|resource| self.entries.get(resource))
        else {
            return Vec::new();
        };
        let waiters = || entry.queue.iter().map(|(waiter, _)| waiter);
        let Some(claim) = waiters().find(|waiter| waiter.job == job) else {
            return Vec::new();
        };
        let others = entry
            .held()
            .chain(waiters().take_while(|waiter| waiter.job != job));
        others
            .filter(|other| other.job != job && !other.state.admits(claim.state))
            .map(|other| other.job)
            .collect()
    }

    /// Jobs that wait for each other in a ring, starting with `job`.
    pub fn cycle(&self, job: u32) -> Option<Vec<u32>> {
        let mut seen = HashSet::new();
        let mut paths = vec![vec![job]];
        while let Some(path) = paths.pop() {
            for next in self.blockers(*path.last()?) {
                if next == job {
                    return Some(path);
                }
                if seen.insert(next) {
                    paths.push([&path[..], &[next]].concat());
                }
            }
        }
        None
    }

    pub fn waiting_jobs(&self) -> HashSet<u32> {
        self.waiting.keys().copied().collect()
    }

    /// Every claim, with the last record number of a run and whether it waits.
    pub fn claims(&self) -> Vec<(Resource, Option<u32>, Claim, bool)> {
        let mut claims = Vec::new();
        for (&resource, entry) in &self.entries {
            let held = entry
                .holds
                .iter()
                .filter(|&&(claim, _)| self.adder(resource) != Some(claim))
                .flat_map(|&(claim, times)| std::iter::repeat_n(claim, times));
            claims.extend(held.map(|claim| (resource, None, claim, false)));
            claims.extend(
                entry
                    .queue
                    .iter()
                    .map(|&(claim, _)| (resource, None, claim, true)),
            );
        }
        for (&(member, first), &(last, claim)) in &self.added {
            claims.push((Resource::Record(member, first), Some(last), claim, false));
        }
        claims.sort_by_key(|&(resource, _, _, waits)| (resource, waits));
        claims
    }

    /// Forgets every lock and wakes every waiter, who will find the era changed.
    pub fn clear(&mut self, era: u64) {
        let old = std::mem::replace(
            self,
            Self {
                era,
                ..Self::default()
            },
        );
        old.entries
            .values()
            .flat_map(|entry| &entry.queue)
            .for_each(|(_, wake)| wake.notify_one());
    }
}
