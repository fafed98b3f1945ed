//! Who holds and who waits. Plain logic, without a clock.
//!
//! Waiters are served in arrival order. A job never conflicts with itself, and a job that already holds a lock on
//! something goes ahead of those that wait for it, since they would otherwise wait for each other. Nobody is picked
//! as the victim of a deadlock: as on IBM i, it ends when a wait runs out.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::ops::Bound;
use std::sync::Arc;

use tokio::sync::Notify;

use super::entry::Entry;
use super::units::UnitLocks;
use super::{Claim, Resource};

/// A resource, the last record number if it is a run of added records, a claim on it, and whether that waits.
pub type Listed = (Resource, Option<u32>, Claim, bool);

/// The maps that can grow to millions are trees: a hash table would stop every job while it doubled.
#[derive(Default)]
pub struct LockTable {
    pub era: u64,
    pub(super) entries: BTreeMap<Resource, Entry>,
    pub(super) units: UnitLocks,
    waiting: HashMap<u32, (Resource, Claim)>,
}

impl LockTable {
    /// Grants a claim, or names the job in the way. With `wake`, a refused claim also joins the queue.
    pub fn request(
        &mut self,
        resource: Resource,
        claim: Claim,
        wake: Option<&Arc<Notify>>,
    ) -> Result<(), u32> {
        if let Some(adder) = self.adder(resource).filter(|adder| adder.job != claim.job) {
            if wake.is_none() {
                return Err(adder.job);
            }
            self.contest_added(resource, adder);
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
            self.waiting.insert(claim.job, (resource, claim));
        }
        Err(blocker)
    }

    /// Takes a claim out of the queue or, if it was granted, releases it `times` times.
    pub fn withdraw(&mut self, resource: Resource, claim: Claim, times: usize) {
        let Some(entry) = self.entries.get_mut(&resource) else {
            return;
        };
        let queued = entry.waiters().position(|waiter| waiter == claim);
        if let Some(at) = queued {
            entry.queue.remove(at);
            self.waiting.remove(&claim.job);
        } else {
            entry.release(claim, times);
        }
        for (claim, wake) in std::mem::take(&mut entry.queue) {
            if entry.blocker(claim).is_some() {
                entry.queue.push_back((claim, wake));
            } else {
                entry.grant(claim);
                self.waiting.remove(&claim.job);
                wake.notify_one();
            }
        }
        if entry.is_empty() {
            self.entries.remove(&resource);
        }
    }

    pub fn holds(&self, resource: Resource) -> impl Iterator<Item = Claim> {
        let held = self.entries.get(&resource).into_iter();
        held.flat_map(|entry| entry.holds().iter().map(|&(claim, _)| claim))
            .chain(self.adder(resource))
    }

    pub fn is_locked(&self, resource: Resource) -> bool {
        self.entries.contains_key(&resource) || self.adder(resource).is_some()
    }

    /// The job that a waiting job waits for, or `None` if it is not waiting.
    pub fn blocker_of(&self, job: u32) -> Option<u32> {
        self.blockers(job).next()
    }

    fn blockers(&self, job: u32) -> impl Iterator<Item = u32> {
        let wait = self.waiting.get(&job);
        let wait = wait.and_then(|(resource, claim)| Some((self.entries.get(resource)?, *claim)));
        wait.into_iter().flat_map(move |(entry, claim)| {
            let ahead = entry.waiters().take_while(move |waiter| waiter.job != job);
            let ahead = ahead.filter(move |waiter| !waiter.state.admits(claim.state));
            entry.conflicts(claim).chain(ahead.map(|waiter| waiter.job))
        })
    }

    /// Jobs that wait for each other in a ring, starting with `job`. It is only logged, so the search is bounded.
    pub fn cycle(&self, job: u32) -> Option<Vec<u32>> {
        const MOST_JOBS: usize = 64;
        let mut seen = HashSet::new();
        let mut paths = VecDeque::from([vec![job]]);
        for _ in 0..MOST_JOBS {
            let path = paths.pop_front()?;
            for next in self.blockers(*path.last()?).take(MOST_JOBS) {
                if next == job {
                    return Some(path);
                }
                if seen.insert(next) {
                    paths.push_back([&path[..], &[next]].concat());
                }
            }
        }
        None
    }

    pub fn waiting_jobs(&self) -> HashSet<u32> {
        self.waiting.keys().copied().collect()
    }

    /// The claims that wait, by resource and in the order that they will be served.
    pub fn waiters(&self) -> Vec<Listed> {
        let mut resources: Vec<_> = self.waiting.values().map(|&(it, _)| it).collect();
        resources.sort();
        resources.dedup();
        let queue = |resource| {
            let entry = self.entries.get(&resource).into_iter();
            let waiters = entry.flat_map(Entry::waiters);
            waiters.map(move |claim| (resource, None, claim, true))
        };
        resources.into_iter().flat_map(queue).collect()
    }

    /// The granted claims on the next `limit` resources after one, in their order. It is empty only at the end.
    pub fn claims_after(&self, after: Option<Resource>, limit: usize) -> Vec<Listed> {
        let range = (
            after.map_or(Bound::Unbounded, Bound::Excluded),
            Bound::Unbounded,
        );
        let runs = self.units.runs.range(range).take(limit);
        let mut claims: Vec<Listed> = runs
            .map(|(&first, run)| (first, Some(run.last), run.claim, false))
            .collect();
        let entries = self.entries.range(range).map(|(&resource, entry)| {
            let adder = self.adder(resource);
            let holds = entry.holds().iter().filter(|(it, _)| adder != Some(*it));
            holds
                .flat_map(|&(claim, times)| vec![(resource, None, claim, false); times])
                .collect::<Vec<_>>()
        });
        claims.extend(entries.filter(|it| !it.is_empty()).take(limit).flatten());
        claims.sort_by_key(|&(resource, ..)| resource);
        let resources = claims.chunk_by(|one, other| one.0 == other.0);
        resources.take(limit).flatten().copied().collect()
    }

    /// Forgets every lock and wakes every waiter, who will find the era changed.
    pub fn clear(&mut self, era: u64) {
        let fresh = Self {
            era,
            units: UnitLocks::within(self.units.limits),
            ..Self::default()
        };
        let old = std::mem::replace(self, fresh);
        old.entries
            .values()
            .flat_map(|entry| &entry.queue)
            .for_each(|(_, wake)| wake.notify_one());
    }
}
