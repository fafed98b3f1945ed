//! Seeing rollbacks and the release of locks through to their end, whatever becomes of the caller.

use tokio::runtime::Handle;

use super::Unit;
use crate::Result;
use crate::actor::Actor;

/// Steps that a drop takes itself, so that small units are gone when it returns.
const STEPS_IN_DROP: usize = 2;

/// Units that were asked to roll back, or have committed and still hold their locks.
///
/// If it is dropped unfinished, a background task goes on with it, and the units keep their locks meanwhile.
/// Only outside a runtime does the dropping thread do all of it.
pub struct Unwinding {
    actor: Actor,
    /// The last goes first.
    units: Vec<Unit>,
    /// Dropped when the units are done.
    kept: Option<Box<dyn Send>>,
    in_background: bool,
}

impl Unwinding {
    pub fn new(actor: &Actor, units: Vec<Unit>) -> Self {
        Self {
            actor: actor.clone(),
            units,
            kept: None,
            in_background: false,
        }
    }

    /// Keeps `value` from being dropped before the units are done.
    pub fn keeping(mut self, value: impl Send + 'static) -> Self {
        self.kept = Some(Box::new(value));
        self
    }

    /// A failure does not stop it: locks are released all the same, and recovery undoes the rest.
    pub async fn finish(mut self) -> Result<()> {
        let mut outcome = Ok(());
        while !self.units.is_empty() {
            if self.must_wait() {
                self.actor.shared.storage.room().await;
            }
            outcome = outcome.and(self.step());
            if !self.units.is_empty() {
                tokio::task::yield_now().await;
            }
        }
        outcome
    }

    /// Whether the next step would write to a store that is behind.
    fn must_wait(&self) -> bool {
        let writes = |unit: &Unit| unit.is_durable() && unit.undoes_down_to().is_some();
        self.units.last().is_some_and(writes) && !self.actor.shared.storage.has_room()
    }

    fn step(&mut self) -> Result<()> {
        let Some(unit) = self.units.last() else {
            return Ok(());
        };
        let is_done = unit.unwind_some(&self.actor).inspect_err(|failure| {
            tracing::warn!(job = %self.actor.status, %failure, "the rollback is left to recovery");
        })?;
        self.units.pop_if(|_| is_done);
        Ok(())
    }
}

impl Drop for Unwinding {
    fn drop(&mut self) {
        let mut steps = 0;
        while !self.units.is_empty() {
            // A task is dropped only with its runtime, which then starts no other.
            if (steps == STEPS_IN_DROP || self.must_wait())
                && !self.in_background
                && let Ok(runtime) = Handle::try_current()
            {
                let rest = Self {
                    actor: self.actor.clone(),
                    units: std::mem::take(&mut self.units),
                    kept: self.kept.take(),
                    in_background: true,
                };
                runtime.spawn(rest.finish());
            }
            // A failure is logged by the step.
            let _ = self.step();
            steps += 1;
        }
    }
}
