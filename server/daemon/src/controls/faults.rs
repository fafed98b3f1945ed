//! The faults that are set.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use midrange_engine::{Clock, Found};
use midrange_record::{Failure, Name};
use parking_lot::Mutex;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::fault::{Effect, Fault, Strike};
use crate::database::Database;
use crate::monitor::Operation;

#[derive(Default)]
pub struct Faults {
    /// Spares requests the mutex while there is no fault.
    any: AtomicBool,
    set: Mutex<Set>,
}

#[derive(Default)]
struct Set {
    /// Oldest first.
    armed: Vec<Armed>,
    last_id: u64,
}

struct Armed {
    standing: Standing,
    lifted: CancellationToken,
    /// The job that holds a lock for it.
    holder: Option<JoinHandle<()>>,
}

/// A fault, and how far it has got.
#[derive(Clone)]
pub struct Standing {
    pub id: u64,
    pub fault: Arc<Fault>,
    pub matched: u64,
    pub struck: u64,
    /// Users whose password has not expired, because they have changed it.
    renewed: BTreeSet<Name>,
}

impl Faults {
    pub async fn add(&self, database: &Database, fault: Fault) -> Result<Standing, Failure> {
        let id = {
            let mut set = self.set.lock();
            set.last_id += 1;
            set.last_id
        };
        let standing = Standing {
            id,
            fault: Arc::new(fault),
            matched: 0,
            struck: 0,
            renewed: BTreeSet::new(),
        };
        self.arm(database, standing.clone()).await?;
        Ok(standing)
    }

    pub async fn arm(&self, database: &Database, standing: Standing) -> Result<(), Failure> {
        let lifted = database.closing.child_token();
        let holder = match &standing.fault.effect {
            Effect::HeldLock(target) => Some(target.hold(database, lifted.clone()).await?),
            _ => None,
        };
        let mut set = self.set.lock();
        set.armed.push(Armed {
            standing,
            lifted,
            holder,
        });
        self.any.store(true, Ordering::Release);
        Ok(())
    }

    /// Removes one fault or all, and says whether there was any. Their locks are free when it ends.
    pub async fn remove(&self, id: Option<u64>) -> bool {
        let removed: Vec<Armed> = {
            let armed = &mut self.set.lock().armed;
            let is_meant = |it: &mut Armed| id.is_none_or(|id| id == it.standing.id);
            let removed = armed.extract_if(.., is_meant).collect();
            self.any.store(!armed.is_empty(), Ordering::Release);
            removed
        };
        removed.iter().for_each(|it| it.lifted.cancel());
        let any = !removed.is_empty();
        for holder in removed.into_iter().filter_map(|it| it.holder) {
            // If the task has panicked, its job was dropped, which frees the lock too.
            let _ = holder.await;
        }
        any
    }

    pub fn list(&self) -> Vec<Standing> {
        let set = self.set.lock();
        set.armed.iter().map(|it| it.standing.clone()).collect()
    }

    /// The oldest fault that is due takes the request, and newer ones do not see it.
    pub fn strike(
        &self,
        user: Name,
        operation: Operation,
        files: &[Found],
        clock: &Clock,
    ) -> Option<Box<Strike>> {
        if !self.any.load(Ordering::Acquire) {
            return None;
        }
        self.set.lock().armed.iter_mut().find_map(|armed| {
            let it = &mut armed.standing;
            if it.renewed.contains(&user) || !it.fault.meets(user, operation, files) {
                return None;
            }
            it.matched += 1;
            it.fault.is_due(it.matched).then(|| {
                it.struck += 1;
                Box::new(Strike {
                    id: it.id,
                    effect: it.fault.effect.clone(),
                    began: clock.elapsed(),
                    lifted: armed.lifted.clone(),
                })
            })
        })
    }

    pub fn note_new_password(&self, user: Name) {
        for Armed { standing, .. } in &mut self.set.lock().armed {
            if matches!(standing.fault.effect, Effect::ExpiredPassword) {
                standing.renewed.insert(user);
            }
        }
    }
}
