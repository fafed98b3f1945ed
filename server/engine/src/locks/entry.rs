//! The holders of one resource, and those who wait for it.

use std::collections::VecDeque;
use std::sync::Arc;

use smallvec::SmallVec;
use tokio::sync::Notify;

use super::{Claim, Holder, LockState};

#[derive(Default)]
pub struct Entry {
    /// Each claim with how often it was granted. Sorted by state and job, so that a member which thousands
    /// have open is searched and not walked.
    holds: SmallVec<[(Claim, usize); 1]>,
    pub queue: VecDeque<(Claim, Arc<Notify>)>,
}

fn order(claim: &Claim) -> (u8, u32, Holder) {
    (claim.state as u8, claim.job, claim.holder)
}

impl Entry {
    pub fn is_empty(&self) -> bool {
        self.holds.is_empty() && self.queue.is_empty()
    }

    pub fn holds(&self) -> &[(Claim, usize)] {
        &self.holds
    }

    pub fn waiters(&self) -> impl Iterator<Item = Claim> {
        self.queue.iter().map(|&(claim, _)| claim)
    }

    fn position(&self, claim: Claim) -> Result<usize, usize> {
        self.holds
            .binary_search_by_key(&order(&claim), |(held, _)| order(held))
    }

    pub fn has(&self, claim: Claim) -> bool {
        self.position(claim).is_ok()
    }

    pub fn grant(&mut self, claim: Claim) {
        match self.position(claim) {
            Ok(at) => self.holds[at].1 += 1,
            Err(at) => self.holds.insert(at, (claim, 1)),
        }
    }

    pub fn release(&mut self, claim: Claim, times: usize) {
        if let Ok(at) = self.position(claim) {
            self.holds[at].1 = self.holds[at].1.saturating_sub(times);
            if self.holds[at].1 == 0 {
                self.holds.remove(at);
            }
        }
    }

    fn in_state(&self, state: LockState) -> &[(Claim, usize)] {
        let below = |end: u8| {
            self.holds
                .partition_point(|(held, _)| (held.state as u8) < end)
        };
        &self.holds[below(state as u8)..below(state as u8 + 1)]
    }

    /// The holds that do not admit a claim, its own job's included, by state.
    fn against(&self, claim: Claim) -> impl Iterator<Item = &[(Claim, usize)]> {
        LockState::ALL
            .into_iter()
            .filter(move |state| !state.admits(claim.state))
            .map(|state| self.in_state(state))
    }

    /// The other jobs whose holds do not admit a claim. A job may come several times.
    pub fn conflicts(&self, claim: Claim) -> impl Iterator<Item = u32> {
        self.against(claim).flat_map(move |holds| {
            let start = holds.partition_point(|(held, _)| held.job < claim.job);
            let end = holds.partition_point(|(held, _)| held.job <= claim.job);
            let others = holds[..start].iter().chain(&holds[end..]);
            others.map(|(held, _)| held.job)
        })
    }

    pub fn is_held_by(&self, job: u32) -> bool {
        LockState::ALL.into_iter().any(|state| {
            self.in_state(state)
                .binary_search_by_key(&job, |(held, _)| held.job)
                .is_ok()
        })
    }

    /// The job that stands in the way of a new claim.
    pub fn blocker(&self, claim: Claim) -> Option<u32> {
        if self.is_empty() {
            return None;
        }
        self.conflicts(claim).next().or_else(|| {
            self.waiters()
                .find(|waiter| !waiter.state.admits(claim.state))
                .filter(|_| !self.is_held_by(claim.job))
                .map(|waiter| waiter.job)
        })
    }
}
