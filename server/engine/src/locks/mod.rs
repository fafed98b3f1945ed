//! Taking locks, and waiting for them without holding a thread.

mod claim;
mod entry;
mod list;
mod table;
mod units;

use std::sync::Arc;
use std::time::Duration;

use midrange_record::Failure;
use parking_lot::{Mutex, MutexGuard};

pub use claim::{Claim, Holder, LockState, Resource};
pub use list::LockInfo;
pub use table::LockTable;
pub use units::LockMark;

use crate::actor::{Actor, was_reset};
use crate::engine::Shared;
use crate::{Engine, Result, refuse};

#[derive(Default)]
pub struct Locks(Mutex<LockTable>);

impl Locks {
    pub fn table(&self) -> MutexGuard<'_, LockTable> {
        self.0.lock()
    }
}

/// A lock, or a place in its queue, that is given up when dropped.
pub struct Lock {
    locks: Arc<Locks>,
    pub resource: Resource,
    pub claim: Claim,
    /// How many grants it stands for.
    times: usize,
}

impl Lock {
    /// Takes over another grant of the same claim on the same resource.
    pub fn absorb(&mut self, mut other: Self) {
        self.times += std::mem::take(&mut other.times);
    }

    pub fn release_once(&mut self) {
        if self.times > 0 {
            self.times -= 1;
            self.locks.table().withdraw(self.resource, self.claim, 1);
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.times > 0 {
            let mut table = self.locks.table();
            table.withdraw(self.resource, self.claim, self.times);
        }
    }
}

impl Engine {
    /// Replaces [`limits::UNIT_LOCK_BYTES`](crate::limits::UNIT_LOCK_BYTES) and
    /// [`limits::LOCK_BYTES`](crate::limits::LOCK_BYTES).
    pub fn set_lock_memory(&self, unit: usize, total: usize) {
        let limits = units::MemoryLimits { unit, total };
        self.0.locks.table().set_memory_limits(limits);
    }
}

impl Shared {
    /// Refuses a unit of work that may not keep `more` record locks, or is out of memory for them.
    pub fn check_lock_room(&self, table: &LockTable, unit: u64, more: usize) -> Result<()> {
        self.check_unit_locks(table.records_kept_by(unit) + more.saturating_sub(1))?;
        table.check_memory(unit)
    }
}

impl Actor {
    pub fn claim(&self, holder: Holder, state: LockState) -> Claim {
        Claim {
            job: self.status.number,
            holder,
            state,
        }
    }

    /// The lock table, unless the server was reset since this operation began.
    pub fn lock_table(&self) -> Result<MutexGuard<'_, LockTable>> {
        let table = self.shared.locks.table();
        if table.era == self.era {
            Ok(table)
        } else {
            Err(was_reset())
        }
    }

    /// `None` if another job is in the way.
    pub fn try_lock(&self, resource: Resource, claim: Claim) -> Result<Option<Lock>> {
        let outcome = self.lock_table()?.request(resource, claim, None);
        Ok(outcome.ok().map(|()| self.guard(resource, claim)))
    }

    /// Takes a lock, waiting at most `wait`. `refusal` is given the name of the job that was in the way.
    pub async fn lock(
        &self,
        resource: Resource,
        claim: Claim,
        wait: Duration,
        refusal: impl FnOnce(String) -> Failure,
    ) -> Result<Lock> {
        let wake = Some(&self.status.wake).filter(|_| !wait.is_zero());
        let (outcome, began) = {
            let mut table = self.lock_table()?;
            let outcome = table.request(resource, claim, wake);
            // Read before anyone can see the wait, so that advancing the clock then always counts.
            (outcome, outcome.err().map(|_| self.shared.clock.elapsed()))
        };
        if let (Err(blocker), None) = (outcome, wake) {
            return Err(refusal(self.shared.job_name(blocker)));
        }
        let lock = self.guard(resource, claim);
        let Some(began) = began else {
            return Ok(lock);
        };
        match Box::pin(self.wait_for_grant(began.saturating_add(wait))).await? {
            None => Ok(lock),
            Some(blocker) => Err(refusal(self.shared.job_name(blocker))),
        }
    }

    fn guard(&self, resource: Resource, claim: Claim) -> Lock {
        Lock {
            locks: Arc::clone(&self.shared.locks),
            resource,
            claim,
            times: 1,
        }
    }

    /// Stops long work between two steps once the job has been told to end.
    pub fn check_not_ended(&self) -> Result<()> {
        if self.status.ending.is_cancelled() {
            refuse!(CPF9898, format_args!("Job {} was ended", self.status));
        }
        Ok(())
    }

    /// Returns the job still in the way when the time ran out.
    async fn wait_for_grant(&self, deadline: Duration) -> Result<Option<u32>> {
        let clock = &self.shared.clock;
        self.log_deadlock();
        loop {
            let blocker = self.lock_table()?.blocker_of(self.status.number);
            if blocker.is_none() || clock.elapsed() >= deadline {
                return Ok(blocker);
            }
            tokio::select! {
                () = self.status.wake.notified() => {}
                () = clock.sleep_until(deadline) => {}
                () = self.status.ending.cancelled() => self.check_not_ended()?,
            }
        }
    }

    fn log_deadlock(&self) {
        let Some(cycle) = self.shared.locks.table().cycle(self.status.number) else {
            return;
        };
        let names: Vec<String> = cycle
            .iter()
            .chain(cycle.first())
            .map(|&job| self.shared.job_name(job))
            .collect();
        tracing::warn!(
            "deadlock, which lasts until a wait runs out: {}",
            names.join(" waits for ")
        );
    }
}
