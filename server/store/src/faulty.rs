//! A store that fails and forgets on demand, for simulations.

use std::future::ready;

use parking_lot::Mutex;

use crate::{Entries, Error, MemoryStore, Result, Scan, Store, StoreError, StoreResult, Syncing};

/// Like a disk, it refuses every write and sync after its first failure. Reads go on working.
#[derive(Debug, Default)]
pub struct FaultyStore {
    visible: MemoryStore,
    disk: Mutex<Disk>,
}

#[derive(Debug, Default)]
struct Disk {
    synced: MemoryStore,
    unsynced: Vec<Entries>,
    operations: u64,
    first_failure: Option<u64>,
    max_batch_bytes: Option<usize>,
    format: u32,
}

impl Disk {
    fn has_failed(&self) -> bool {
        self.first_failure.is_some_and(|at| self.operations >= at)
    }

    fn health(&self) -> StoreResult<()> {
        if self.has_failed() {
            return Err(StoreError::Failed("the simulated disk has failed".into()));
        }
        Ok(())
    }

    fn operate(&mut self) -> StoreResult<()> {
        self.operations += 1;
        self.health()
    }
}

impl FaultyStore {
    pub fn new() -> Self {
        Self::default()
    }

    /// Fails the `nth` apply or sync from now (1 is the next) and all after it.
    pub fn fail_at(&self, nth: u64) {
        let mut disk = self.disk.lock();
        if !disk.has_failed() {
            disk.first_failure = Some(disk.operations.saturating_add(nth.max(1)));
        }
    }

    /// Refuses larger batches from now on, harmlessly, as a real store does past its limit.
    pub fn refuse_batches_over(&self, bytes: usize) {
        self.disk.lock().max_batch_bytes = Some(bytes);
    }

    /// The highest format that it has been raised to, or 1.
    pub fn format(&self) -> u32 {
        self.disk.lock().format.max(1)
    }

    pub fn has_failed(&self) -> bool {
        self.disk.lock().has_failed()
    }

    /// How many applies and syncs have been asked for.
    pub fn operations(&self) -> u64 {
        self.disk.lock().operations
    }

    /// How many batches have been applied since the last sync.
    pub fn unsynced(&self) -> usize {
        self.disk.lock().unsynced.len()
    }

    /// A working store with what was synced and the first `kept` of the later batches.
    pub fn crash(&self, kept: usize) -> Self {
        let disk = self.disk.lock();
        let synced = disk.synced.copy();
        for batch in disk.unsynced.iter().take(kept) {
            synced.write(batch);
        }
        Self {
            visible: synced.copy(),
            disk: Mutex::new(Disk {
                synced,
                format: disk.format,
                ..Disk::default()
            }),
        }
    }
}

impl Store for FaultyStore {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.visible.get(key)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        self.visible.get_many(keys)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        self.visible.scan(scan)
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        let mut disk = self.disk.lock();
        if let Some(most) = disk.max_batch_bytes.filter(|most| batch.size() > *most) {
            return Err(StoreError::too_large(batch.size(), most).into());
        }
        disk.operate()?;
        disk.unsynced.push(batch.clone());
        self.visible.apply(batch)
    }

    fn sync(&self) -> Syncing<'_> {
        let mut disk = self.disk.lock();
        let outcome = disk.operate().map(|()| {
            for batch in std::mem::take(&mut disk.unsynced) {
                disk.synced.write(&batch);
            }
        });
        Box::pin(ready(outcome.map_err(Error::from)))
    }

    fn health(&self) -> StoreResult<()> {
        self.disk.lock().health()
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        let mut disk = self.disk.lock();
        disk.health()?;
        disk.format = disk.format.max(version);
        Ok(())
    }
}
