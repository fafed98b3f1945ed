//! Bounds the memory of all connections together.
//!
//! Any connection may buffer [`limits::SMALL_BUFFER`] bytes of a request or a reply. For more it needs a permit,
//! and one user can hold only a part of the permits.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use midrange_engine::Id;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::limits;

pub struct LargeBuffers {
    total: Arc<Semaphore>,
    /// By user profile.
    users: Mutex<HashMap<Id, Weak<Semaphore>>>,
    per_user: usize,
}

/// The permits that one user's connections draw on.
#[derive(Clone)]
pub struct Quota {
    user: Arc<Semaphore>,
    total: Arc<Semaphore>,
}

/// Allows one large request and its reply, until it is dropped.
pub struct Permit {
    _user: OwnedSemaphorePermit,
    _total: OwnedSemaphorePermit,
}

impl LargeBuffers {
    pub fn new(total: usize) -> Self {
        Self {
            total: Arc::new(Semaphore::new(total)),
            users: Mutex::default(),
            per_user: total / limits::LARGE_BUFFER_SHARES,
        }
    }

    pub fn quota(&self, profile: Id) -> Quota {
        let mut users = self.users.lock();
        let known = users.get(&profile).and_then(Weak::upgrade);
        let user = known.unwrap_or_else(|| {
            users.retain(|_, permits| permits.strong_count() > 0);
            let permits = Arc::new(Semaphore::new(self.per_user));
            users.insert(profile, Arc::downgrade(&permits));
            permits
        });
        let total = Arc::clone(&self.total);
        Quota { user, total }
    }
}

impl Quota {
    pub fn try_acquire(&self) -> Option<Permit> {
        Some(Permit {
            _user: Arc::clone(&self.user).try_acquire_owned().ok()?,
            _total: Arc::clone(&self.total).try_acquire_owned().ok()?,
        })
    }

    /// Waits in order of arrival. `None` after [`limits::LARGE_BUFFER_WAIT`].
    pub async fn acquire(&self) -> Option<Permit> {
        let both = async {
            Some(Permit {
                _user: Arc::clone(&self.user).acquire_owned().await.ok()?,
                _total: Arc::clone(&self.total).acquire_owned().await.ok()?,
            })
        };
        let waited = tokio::time::timeout(limits::LARGE_BUFFER_WAIT, both).await;
        waited.ok().flatten()
    }
}
