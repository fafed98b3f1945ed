//! Ending a running request from outside, or when its time is up.

use std::sync::Arc;
use std::time::Duration;

use midrange_engine::Clock;
use midrange_sql_types::{Result, sql_error};
use tokio::sync::Notify;

/// Clones act on the same session.
#[derive(Clone, Debug, Default)]
pub struct Canceller(Arc<Notify>);

impl Canceller {
    /// Ends the session's running request with SQL0952. If none runs it does nothing.
    pub fn cancel(&self) {
        self.0.notify_waiters();
    }
}

/// What may cut a session's requests short.
#[derive(Clone)]
pub(super) struct Watch {
    pub canceller: Canceller,
    pub timeout: Option<Duration>,
    pub clock: Clock,
}

impl Watch {
    /// Drops `work` at its next wait or pause once it is cancelled or late. The engine undoes what is half done.
    pub async fn over<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let cancelled = self.canceller.0.notified();
        let deadline = self
            .timeout
            .map(|timeout| (timeout, self.clock.elapsed().saturating_add(timeout)));
        let late = async {
            let Some((timeout, deadline)) = deadline else {
                return std::future::pending().await;
            };
            self.clock.sleep_until(deadline).await;
            timeout.as_secs()
        };
        tokio::select! {
            biased;
            outcome = work => outcome,
            () = cancelled => Err(sql_error!(SQL0952)),
            seconds = late => Err(sql_error!(SQL0666, seconds)),
        }
    }
}
