//! The faults that are set.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use midrange_engine::{Clock, Found};
use midrange_record::{Failure, Name};
use parking_lot::Mutex;
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use super::fault::{Effect, Fault, TriggeredFault};
use crate::database::Database;
use crate::monitor::RequestInfo;

#[derive(Default)]
pub struct Faults {
    /// Lets requests skip the mutex while there is no fault.
    any: AtomicBool,
    set: Mutex<Set>,
}

#[derive(Default)]
struct Set {
    /// Oldest first.
    active: Vec<ActiveFault>,
    last_id: u64,
}

struct ActiveFault {
    status: FaultStatus,
    removed: CancellationToken,
    /// The job that holds a lock for it.
    holder: Option<JoinHandle<()>>,
}

/// A fault, with how many requests it has matched and been applied to.
#[derive(Clone)]
pub struct FaultStatus {
    pub id: u64,
    pub fault: Arc<Fault>,
    pub matched: u64,
    pub struck: u64,
    /// Users whose password has not expired, because they have changed it.
    renewed: BTreeSet<Name>,
}

impl Faults {
    pub async fn add(&self, database: &Database, fault: Fault) -> Result<FaultStatus, Failure> {
        let id = {
            let mut set = self.set.lock();
            set.last_id += 1;
            set.last_id
        };
        let status = FaultStatus {
            id,
            fault: Arc::new(fault),
            matched: 0,
            struck: 0,
            renewed: BTreeSet::new(),
        };
        self.activate(database, status.clone()).await?;
        Ok(status)
    }

    pub async fn activate(&self, database: &Database, status: FaultStatus) -> Result<(), Failure> {
        let removed = database.closing.child_token();
        let holder = match &status.fault.effect {
            Effect::HeldLock(target) => Some(target.hold(database, removed.clone()).await?),
            _ => None,
        };
        let mut set = self.set.lock();
        set.active.push(ActiveFault {
            status,
            removed,
            holder,
        });
        self.any.store(true, Ordering::Release);
        Ok(())
    }

    /// Removes one fault or all, and says whether there was any. Their locks are free when it ends.
    pub async fn remove(&self, id: Option<u64>) -> bool {
        let removed: Vec<ActiveFault> = {
            let active = &mut self.set.lock().active;
            let is_meant = |it: &mut ActiveFault| id.is_none_or(|id| id == it.status.id);
            let removed = active.extract_if(.., is_meant).collect();
            self.any.store(!active.is_empty(), Ordering::Release);
            removed
        };
        removed.iter().for_each(|it| it.removed.cancel());
        let any = !removed.is_empty();
        for holder in removed.into_iter().filter_map(|it| it.holder) {
            // If the task has panicked, its job was dropped, which frees the lock too.
            let _ = holder.await;
        }
        any
    }

    pub fn list(&self) -> Vec<FaultStatus> {
        let set = self.set.lock();
        set.active.iter().map(|it| it.status.clone()).collect()
    }

    /// The oldest fault that is due takes the request, and newer ones do not see it.
    pub fn trigger(
        &self,
        user: Name,
        request: &RequestInfo,
        files: &[Found],
        clock: &Clock,
    ) -> Option<Box<TriggeredFault>> {
        if !self.any.load(Ordering::Acquire) {
            return None;
        }
        self.set.lock().active.iter_mut().find_map(|active| {
            let it = &mut active.status;
            if it.renewed.contains(&user) || !it.fault.matches(user, request, files) {
                return None;
            }
            it.matched += 1;
            it.fault.is_due(it.matched).then(|| {
                it.struck += 1;
                Box::new(TriggeredFault {
                    id: it.id,
                    effect: it.fault.effect.clone(),
                    began: clock.elapsed(),
                    removed: active.removed.clone(),
                })
            })
        })
    }

    pub fn note_new_password(&self, user: Name) {
        for ActiveFault { status, .. } in &mut self.set.lock().active {
            if matches!(status.fault.effect, Effect::ExpiredPassword) {
                status.renewed.insert(user);
            }
        }
    }
}
