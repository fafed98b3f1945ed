//! Taking locks, and waiting for them without holding a thread.

mod table;

use std::sync::Arc;
use std::time::Duration;

use midrange_record::Failure;
use parking_lot::{Mutex, MutexGuard};

pub use table::{Claim, Holder, LockState, LockTable, Resource};

use crate::actor::{Actor, was_reset};
use crate::{Result, refuse};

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
}

impl Drop for Lock {
    fn drop(&mut self) {
        self.locks.table().withdraw(self.resource, self.claim);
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
        let lock = Lock {
            locks: Arc::clone(&self.shared.locks),
            resource,
            claim,
        };
        let Some(began) = began else {
            return Ok(lock);
        };
        match Box::pin(self.wait_for_grant(began.saturating_add(wait))).await? {
            None => Ok(lock),
            Some(blocker) => Err(refusal(self.shared.job_name(blocker))),
        }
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
                () = self.status.ending.cancelled() => refuse!(CPF9898, format_args!("Job {} was ended", self.status)),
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
