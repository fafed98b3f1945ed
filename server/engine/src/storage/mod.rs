//! The durable store and QTEMP's memory behind one interface. A key's first byte says which of them holds it.

mod batch;
mod pages;
mod temporary;

use std::ops::Bound;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use midrange_record::Failure;
use midrange_store::{Entries, Scan, Store, StoreError};
use parking_lot::Mutex;

pub use batch::Batch;
pub use pages::{Budget, Pages};
use temporary::TemporaryStore;

use crate::{Result, failure, layout};

pub struct Storage {
    durable: Arc<dyn Store>,
    pub temporary: TemporaryStore,
    /// After a failed write, memory and store may disagree. Nothing more is written until recovery has run.
    failure: OnceLock<StoreError>,
    observers: Mutex<Vec<Arc<dyn Observer>>>,
    applied: AtomicU64,
}

/// Is shown each batch while the values that it replaces can still be read.
pub trait Observer: Send + Sync {
    fn before_change(&self, storage: &Storage, batch: &Batch);
}

fn failed(error: impl Into<StoreError>) -> Failure {
    failure!(CPF5257, error.into())
}

impl Storage {
    pub fn new(durable: Arc<dyn Store>) -> Self {
        Self {
            durable,
            temporary: TemporaryStore::default(),
            failure: OnceLock::new(),
            observers: Mutex::default(),
            applied: AtomicU64::new(0),
        }
    }

    fn store(&self, key: &[u8]) -> &dyn Store {
        if layout::is_temporary(key) {
            self.temporary.entries()
        } else {
            &*self.durable
        }
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.store(key).get(key).map_err(failed)
    }

    /// All of the keys must be in one space.
    pub fn get_many(&self, keys: &Entries) -> Result<Entries> {
        match keys.get(0) {
            Some((first, _)) => self.store(first).get_many(keys).map_err(failed),
            None => Ok(Entries::new()),
        }
    }

    /// A page of `lower..upper`. It may be shorter than `limit`, but is empty only when the range is.
    pub fn scan(&self, lower: &[u8], upper: &[u8], reverse: bool, limit: usize) -> Result<Entries> {
        if lower >= upper {
            return Ok(Entries::new());
        }
        let scan = Scan {
            lower: Bound::Included(lower),
            upper: Bound::Excluded(upper),
            reverse,
            limit,
        };
        self.store(lower).scan(scan).map_err(failed)
    }

    pub fn first_under(&self, prefix: &[u8], limit: usize) -> Result<Entries> {
        self.scan(prefix, &layout::successor(prefix), false, limit)
    }

    pub fn last_under(&self, prefix: &[u8], limit: usize) -> Result<Entries> {
        self.scan(prefix, &layout::successor(prefix), true, limit)
    }

    /// Visits every entry under a prefix, a page at a time.
    pub fn each(
        &self,
        prefix: &[u8],
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut pages = Pages::under(prefix);
        while let Some(page) = pages.next(self)? {
            page.iter()
                .try_for_each(|(key, value)| visit(key, value.unwrap_or_default()))?;
        }
        Ok(())
    }

    /// Deletes everything under a prefix, a page at a time.
    pub fn delete_under(&self, prefix: &[u8]) -> Result<()> {
        let mut pages = Pages::under(prefix);
        while let Some(page) = pages.next(self)? {
            self.apply(&Batch::deleting(&page))?;
        }
        Ok(())
    }

    /// Drops all that only running jobs had a use for, as at a start or a reset.
    pub fn clear_job_data(&self) -> Result<()> {
        self.observers.lock().clear();
        self.delete_under(&[layout::TEMPORARY])?;
        self.delete_under(&[layout::SCRATCH])
    }

    /// Makes all of the changes or none. The caller holds the state's mutex.
    ///
    /// A batch that is too large, or for which QTEMP has no room, is refused, and later ones are not affected.
    pub fn apply(&self, batch: &Batch) -> Result<()> {
        // Memory is changed last, since that cannot fail once the room for it is granted.
        let growth = self.temporary.admit(batch)?;
        let observers = self.observers.lock().clone();
        for observer in observers {
            observer.before_change(self, batch);
        }
        if !batch.durable.is_empty() {
            self.writable()?;
            match self.durable.try_apply(&batch.durable) {
                Ok(()) => {}
                Err(StoreError::Refused(reason)) => {
                    let text = format_args!("The change was not made: {reason}");
                    return Err(failure!(CPF9898, text));
                }
                Err(error) => return Err(self.poison(error)),
            }
        }
        self.temporary.apply(batch, growth).map_err(failed)?;
        self.applied.fetch_add(1, Ordering::Release);
        Ok(())
    }

    /// Counts the batches applied. What was read after one call is still current if the next gives the same.
    pub fn version(&self) -> u64 {
        self.applied.load(Ordering::Acquire)
    }

    /// The caller holds the state's mutex, so the observer sees whole changes only.
    pub fn observe(&self, observer: Arc<dyn Observer>) {
        self.observers.lock().push(observer);
    }

    pub fn stop_observing(&self, observer: &dyn Observer) {
        self.observers
            .lock()
            .retain(|other| !std::ptr::addr_eq(Arc::as_ptr(other), observer));
    }

    /// False while the store is so far behind that a change could block.
    pub fn has_room(&self) -> bool {
        self.durable.has_room()
    }

    /// Waits for the store to catch up. Call it before taking the state's mutex.
    pub async fn room(&self) {
        if !self.has_room() {
            self.durable.room().await;
        }
    }

    /// False while the store has been finding every page in memory.
    pub fn wants_prefetch(&self) -> bool {
        self.durable.wants_prefetch()
    }

    /// Loads the pages of keys that a change will need. Call it before taking the state's mutex.
    pub fn prefetch(&self, keys: &Entries) {
        if let Some((first, _)) = keys.get(0) {
            self.store(first).prefetch(keys);
        }
    }

    pub async fn sync(&self) -> Result<()> {
        self.writable()?;
        self.durable
            .sync()
            .await
            .map_err(|error| self.poison(error))
    }

    pub fn raise_format(&self, version: u32) -> Result<()> {
        self.durable.raise_format(version).map_err(failed)
    }

    pub fn writable(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |error| Err(failed(error.clone())))
    }

    /// Also fails for what no change has met yet: a failed checkpoint, a lost lease, or damage that a read found.
    pub fn health(&self) -> Result<()> {
        self.writable()?;
        self.durable.health().map_err(failed)
    }

    /// Stops all writing, as when a rollback could not be finished.
    pub fn poison(&self, error: impl Into<StoreError>) -> Failure {
        let error = error.into();
        if self.failure.set(error.clone()).is_ok() {
            tracing::error!(%error, "the store failed; changes are refused until it is opened again");
        }
        failed(error)
    }
}
