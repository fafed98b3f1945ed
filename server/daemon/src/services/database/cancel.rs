//! JDBC cancels a statement from a second connection, by naming the job of the first.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_engine::{Job, SpecialAuthority};
use midrange_record::Name;
use midrange_sql::Canceller;
use midrange_sql_types::Result;
use parking_lot::Mutex;
use tokio::sync::Notify;

/// The jobs of the database server, by their identifiers.
#[derive(Default)]
pub struct Cancellers(Mutex<HashMap<String, Target>>);

#[derive(Clone)]
struct Target {
    user: Name,
    canceller: Canceller,
    cancelled: Arc<Notify>,
}

/// A job can be cancelled for as long as this lives.
pub struct Registration<'a> {
    cancellers: &'a Cancellers,
    identifier: String,
    /// For a request that waits outside its session.
    pub cancelled: Arc<Notify>,
}

/// The job's name, user and number, each at its full width.
pub fn identifier(job: &Job) -> String {
    format!("QZDASOINITQUSER     {:06}", job.number())
}

impl Cancellers {
    pub fn register(&self, job: &Job, canceller: Canceller) -> Registration<'_> {
        let (identifier, cancelled) = (identifier(job), Arc::<Notify>::default());
        let target = Target {
            user: job.user().name,
            canceller,
            cancelled: Arc::clone(&cancelled),
        };
        self.0.lock().insert(identifier.clone(), target);
        Registration {
            cancellers: self,
            identifier,
            cancelled,
        }
    }

    /// A job that has ended or is idle has nothing to cancel, which is no error.
    pub fn cancel(&self, asker: &Job, identifier: &str) -> Result<()> {
        let Some(target) = self.0.lock().get(identifier).cloned() else {
            return Ok(());
        };
        if target.user != asker.user().name {
            asker.require_special(SpecialAuthority::JobControl)?;
        }
        target.canceller.cancel();
        target.cancelled.notify_waiters();
        Ok(())
    }
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        self.cancellers.0.lock().remove(&self.identifier);
    }
}
