//! A store's first failure, which every later call repeats.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::sync::Notify;

use crate::{Error, Result};

#[derive(Debug, Default)]
pub struct Health {
    failure: OnceLock<Error>,
    failed: Notify,
}

impl Health {
    pub fn check(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |error| Err(error.clone()))
    }

    /// Gives the first failure, which may be an earlier one.
    pub fn fail(&self, error: Error) -> Error {
        let first = self.failure.get_or_init(|| error).clone();
        self.failed.notify_waiters();
        first
    }

    /// Runs work that the store cannot go on without, unless the store has failed already.
    pub fn vital<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check()?;
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(Error("the store stopped on an internal error".into())))
            .map_err(|error| self.fail(error))
    }

    pub async fn failed(&self) -> Error {
        loop {
            let failed = self.failed.notified();
            if let Err(error) = self.check() {
                return error;
            }
            failed.await;
        }
    }
}

/// Runs a long wait, first handing this thread's other tasks to another where that is possible.
pub fn blocking<T>(wait: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(wait),
        _ => wait(),
    }
}

pub async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| Error(format!("the store stopped on an internal error: {error}")))?
}
