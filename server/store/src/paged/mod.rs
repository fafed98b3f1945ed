//! A store made of a log, which gives atomicity and durability, and a cached tree of pages.
//! Checkpoints write changed pages under new ids and then drop the log. A backend stores both.

pub mod backend;
mod backlog;
pub mod bytes;
mod cache;
pub mod health;
pub mod image;
mod loading;
mod log;
mod page;
mod shared;
mod sorted;
mod sparse_index;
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
use backend::Backend;
use health::Health;
use shared::Shared;

/// Under full durability, batches that nobody syncs are written after this long.
const BACKGROUND_SYNC: Duration = Duration::from_secs(1);

/// See [`SledStore`](crate::SledStore) and [`PostgresStore`](crate::PostgresStore).
pub struct PagedStore<B: Backend> {
    shared: Arc<Shared<B>>,
    durability: Durability,
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl<B: Backend> PagedStore<B> {
    pub(crate) fn start(backend: B, health: Arc<Health>, options: &Options) -> StoreResult<Self> {
        let backend = Arc::new(backend);
        let shared = health
            .guard(|| Shared::recover(backend.clone(), health.clone(), options.cache_bytes))
            .inspect_err(|_| backend.release())?;
        let store = Self {
            shared: Arc::new(shared),
            durability: options.durability,
            threads: Mutex::default(),
        };
        let interval = match options.durability {
            Durability::Full => BACKGROUND_SYNC,
            Durability::Relaxed(interval) => interval.max(Duration::from_millis(1)),
        };
        store.spawn("store-log", move |shared| shared.log.run(interval))?;
        store.spawn("store-pages", Shared::run_checkpoints)?;
        Ok(store)
    }

    fn spawn(&self, name: &str, work: impl FnOnce(&Shared<B>) + Send + 'static) -> StoreResult<()> {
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
        self.shared.backend.warnings()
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
        self.shared.backend.release();
        Ok(outcome?)
    }
}

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> StoreResult<JoinHandle<()>> {
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    thread.map_err(|error| {
        StoreError::Failed(format!("cannot start a thread for the store: {error}"))
    })
}

impl<B: Backend> Drop for PagedStore<B> {
    fn drop(&mut self) {
        // What was synced is safe whether or not this works.
        let _ = self.close();
    }
}

impl<B: Backend> std::fmt::Debug for PagedStore<B> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.shared.backend.name())
    }
}

impl<B: Backend> Store for PagedStore<B> {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        Ok(self
            .shared
            .read(|tree, load| Ok(tree.get(key, load)?.map(<[u8]>::to_vec)))?)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        Ok(self.shared.read(|tree, load| {
            if B::REMOTE {
                let keys = || keys.iter().map(|(key, _)| key);
                loading::prefetch(tree, &*self.shared.backend, keys)?;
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
        self.shared.backend.check_ownership()?;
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

    fn wants_prefetch(&self) -> bool {
        self.shared.wants_prefetch()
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
        let Shared {
            backend, health, ..
        } = &*self.shared;
        health.guard(|| backend.raise_format(version))
    }
}
