//! A store's first failure, which every later call repeats.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::sync::Notify;

use crate::{StoreError, StoreResult};

#[derive(Debug, Default)]
pub struct Health {
    failure: OnceLock<StoreError>,
    /// The first error of a read. It does not stop the store, so that the rest can be saved.
    read_error: OnceLock<StoreError>,
    failed: Notify,
}

impl Health {
    pub fn check(&self) -> StoreResult<()> {
        self.failure
            .get()
            .map_or(Ok(()), |error| Err(error.clone()))
    }

    /// As `check`, but an earlier read's error counts too.
    pub fn report(&self) -> StoreResult<()> {
        self.check()?;
        self.read_error.get().cloned().map_or(Ok(()), Err)
    }

    pub fn note_read_error(&self, error: &StoreError) {
        self.read_error.get_or_init(|| error.clone());
    }

    /// Gives the first failure, which may be an earlier one.
    pub fn fail(&self, error: StoreError) -> StoreError {
        let first = self.failure.get_or_init(|| error).clone();
        self.failed.notify_waiters();
        first
    }

    /// Runs work whose error or panic fails the store, unless the store has failed already.
    pub fn guard<T>(&self, work: impl FnOnce() -> StoreResult<T>) -> StoreResult<T> {
        self.check()?;
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| {
                Err(StoreError::Failed(
                    "the store stopped on an internal error".into(),
                ))
            })
            .map_err(|error| self.fail(error))
    }

    pub async fn failed(&self) -> StoreError {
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
    work: impl FnOnce() -> StoreResult<T> + Send + 'static,
) -> StoreResult<T> {
    let outcome = tokio::task::spawn_blocking(work).await;
    outcome.map_err(|error| {
        StoreError::Failed(format!("the store stopped on an internal error: {error}"))
    })?
}
