//! A store made of a log, which gives atomicity and durability, and a cached tree of pages.
//! Checkpoints write changed pages under new ids and then drop the log. A medium keeps both.

mod backlog;
pub mod bytes;
mod cache;
mod guide;
pub mod health;
pub mod image;
mod loading;
mod log;
pub mod medium;
mod page;
mod shared;
mod sorted;
mod tree;

use std::future::ready;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::Mutex;

use crate::{
    Durability, Entries, Error, FORMAT, Options, Result, Room, Scan, Store, StoreError,
    StoreResult, Syncing,
};
use health::Health;
use medium::Medium;
use shared::Shared;

/// Under full durability, batches that nobody syncs are written after this long.
const UNASKED_SYNC: Duration = Duration::from_secs(1);

/// See [`SledStore`](crate::SledStore) and [`PostgresStore`](crate::PostgresStore).
pub struct PagedStore<M: Medium> {
    shared: Arc<Shared<M>>,
    durability: Durability,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl<M: Medium> PagedStore<M> {
    pub(crate) fn start(medium: M, health: Arc<Health>, options: &Options) -> StoreResult<Self> {
        let medium = Arc::new(medium);
        let shared = health
            .guard(|| Shared::recover(medium.clone(), health.clone(), options.cache_bytes))
            .inspect_err(|_| medium.release())?;
        let store = Self {
            shared: Arc::new(shared),
            durability: options.durability,
            threads: Mutex::default(),
        };
        let interval = match options.durability {
            Durability::Full => UNASKED_SYNC,
            Durability::Relaxed(interval) => interval.max(Duration::from_millis(1)),
        };
        store.spawn("store-log", move |shared| shared.log.run(interval))?;
        store.spawn("store-pages", Shared::run_checkpoints)?;
        Ok(store)
    }

    fn spawn(&self, name: &str, work: impl FnOnce(&Shared<M>) + Send + 'static) -> StoreResult<()> {
        let shared = self.shared.clone();
        let thread = spawn(name, move || work(&shared))?;
        self.threads.lock().push(thread);
        Ok(())
    }

    /// Ends when the store can no longer be used, with the cause. Every call fails from then on.
    pub async fn failed(&self) -> Error {
        self.shared.health.failed().await.into()
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        self.shared.medium.warnings()
    }

    /// Writes everything out, so that the next start has no log to read, and gives the store up.
    /// It blocks. Dropping the store does the same.
    pub fn close(&self) -> Result<()> {
        let mut threads = self.threads.lock();
        if threads.is_empty() {
            return Ok(());
        }
        self.shared.stop();
        for thread in threads.drain(..) {
            // The threads catch their own panics, as failures of the store.
            let _ = thread.join();
        }
        let outcome = self.shared.checkpoint();
        self.shared.health.fail(self.shared.closed());
        self.shared.medium.release();
        Ok(outcome?)
    }
}

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> StoreResult<JoinHandle<()>> {
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(|error| {
        StoreError::Failed(format!("cannot start a thread for the store: {error}"))
    })
}

impl<M: Medium> Drop for PagedStore<M> {
    fn drop(&mut self) {
        // What was synced is safe whether or not this works.
        let _ = self.close();
    }
}

impl<M: Medium> std::fmt::Debug for PagedStore<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.shared.medium.name())
    }
}

impl<M: Medium> Store for PagedStore<M> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self
            .shared
            .read(|tree, load| Ok(tree.get(key, load)?.map(<[u8]>::to_vec)))?)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        Ok(self.shared.read(|tree, load| {
            if M::REMOTE {
                let keys = || keys.iter().map(|(key, _)| key);
                loading::prefetch(tree, &*self.shared.medium, keys)?;
            }
            tree.get_many(keys, load)
        })?)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        Ok(self.shared.read(|tree, load| tree.scan(scan, load))?)
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        Ok(self.shared.apply(batch)?)
    }

    fn sync(&self) -> Syncing<'_> {
        let log = &self.shared.log;
        match self.durability {
            Durability::Full => {
                let group = log.latest();
                Box::pin(async move { Ok(log.sync(group).await?) })
            }
            Durability::Relaxed(_) => {
                Box::pin(ready(self.shared.health.check().map_err(Error::from)))
            }
        }
    }

    fn try_apply(&self, batch: &Entries) -> StoreResult<()> {
        self.shared.apply(batch)
    }

    fn health(&self) -> StoreResult<()> {
        self.shared.medium.check_ownership()?;
        self.shared.health.report()
    }

    fn has_room(&self) -> bool {
        self.shared.health.check().is_err()
            || (self.shared.backlog.has_room() && self.shared.log.has_room())
    }

    fn room(&self) -> Room<'_> {
        let Shared {
            log,
            backlog,
            health,
            ..
        } = &*self.shared;
        Box::pin(async move {
            tokio::select! {
                biased;
                () = backlog.room() => {}
                _ = health.failed() => return,
            }
            if !log.has_room() {
                // The caller's next `apply` reports a failure.
                let _ = log.sync(log.latest()).await;
            }
        })
    }

    fn prefetch(&self, keys: &Entries) {
        self.shared.prefetch(keys);
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        if version > FORMAT {
            return Err(StoreError::Refused(format!(
                "this version of midrange writes formats up to {FORMAT}, not {version}"
            )));
        }
        let Shared { medium, health, .. } = &*self.shared;
        health.guard(|| medium.raise_format(version))
    }
}
