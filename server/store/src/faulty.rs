//! A store that fails and forgets on demand, for simulations.

use std::future::ready;

use parking_lot::Mutex;

use crate::{Entries, Error, MemoryStore, Result, Scan, Store, Syncing};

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
}

impl Disk {
    fn has_failed(&self) -> bool {
        self.first_failure.is_some_and(|at| self.operations >= at)
    }

    fn operate(&mut self) -> Result<()> {
        self.operations += 1;
        if self.has_failed() {
            return Err(Error("the simulated disk has failed".into()));
        }
        Ok(())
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
        Box::pin(ready(outcome))
    }
}
