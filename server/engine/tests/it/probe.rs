//! A store that measures what the engine asks of it, and ways to run an operation step by step.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Waker};

use midrange_engine::{Job, LockLevel, OpenId, OpenOptions};
use midrange_record::{Row, RowRef};
use midrange_store::{Entries, FaultyStore, Result, Room, Scan, Store, StoreResult, Syncing};
use parking_lot::Mutex;

use crate::support::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub batches: usize,
    pub entries: usize,
    pub bytes: usize,
    pub syncs: usize,
    /// Keys asked for, and entries scanned.
    pub read: usize,
    pub bytes_read: usize,
}

#[derive(Default)]
pub struct Probe {
    pub disk: FaultyStore,
    usage: Mutex<Usage>,
    /// While set, the store says that it has no room, and fails the test if it is written to.
    pub is_behind: AtomicBool,
    /// While it is `Some`, the store asks for prefetches and lists their keys.
    pub prefetched: Mutex<Option<Vec<Vec<u8>>>>,
}

impl Probe {
    fn count_read(&self, entries: usize, bytes: usize) {
        let mut usage = self.usage.lock();
        usage.read += entries;
        usage.bytes_read += bytes;
    }

    /// What was used since the last call.
    pub fn take(&self) -> Usage {
        std::mem::take(&mut self.usage.lock())
    }

    /// Runs an operation to its end, and gives what it used between each two yields.
    pub fn steps<T>(&self, work: impl Future<Output = T>) -> (T, Vec<Usage>) {
        let (mut work, mut steps) = (Box::pin(work), Vec::new());
        self.take();
        loop {
            let polled = poll(work.as_mut());
            steps.push(self.take());
            if let Poll::Ready(result) = polled {
                return (result, steps);
            }
            assert!(steps.len() < 100_000, "the operation waits");
        }
    }
}

impl Store for Probe {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let value = self.disk.get(key)?;
        self.count_read(1, key.len() + value.as_ref().map_or(0, Vec::len));
        Ok(value)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        let found = self.disk.get_many(keys)?;
        self.count_read(keys.len(), found.size());
        Ok(found)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        let page = self.disk.scan(scan)?;
        self.count_read(page.len().max(1), page.size());
        Ok(page)
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        Ok(self.try_apply(batch)?)
    }

    fn try_apply(&self, batch: &Entries) -> StoreResult<()> {
        assert!(self.has_room(), "a write would block");
        let mut usage = self.usage.lock();
        usage.batches += 1;
        usage.entries += batch.len();
        usage.bytes += batch.size();
        self.disk.try_apply(batch)
    }

    fn health(&self) -> StoreResult<()> {
        self.disk.health()
    }

    fn has_room(&self) -> bool {
        !self.is_behind.load(Ordering::Relaxed)
    }

    fn room(&self) -> Room<'_> {
        Box::pin(async {
            while !self.has_room() {
                tokio::task::yield_now().await;
            }
        })
    }

    fn wants_prefetch(&self) -> bool {
        self.prefetched.lock().is_some()
    }

    fn prefetch(&self, keys: &Entries) {
        if let Some(all) = &mut *self.prefetched.lock() {
            all.extend(keys.iter().map(|(key, _)| key.to_vec()));
        }
    }

    fn sync(&self) -> Syncing<'_> {
        self.usage.lock().syncs += 1;
        self.disk.sync()
    }
}

pub fn poll<T>(work: Pin<&mut impl Future<Output = T>>) -> Poll<T> {
    work.poll(&mut Context::from_waker(Waker::noop()))
}

/// The library of [`furnish`] on a probe.
pub fn probed() -> (Arc<Probe>, Job) {
    let store = Arc::new(Probe::default());
    let job = furnish(&open_engine(store.clone()).unwrap());
    (store, job)
}

/// Opens a file for all changes. With `committing`, the job's commitment control is started if it must be.
pub fn open_updating(job: &mut Job, file: &str, committing: bool) -> OpenId {
    if committing && job.commitment().is_none() {
        job.start_commitment(LockLevel::Change, true).unwrap();
    }
    let options = OpenOptions {
        lock_level: committing.then_some(LockLevel::Change),
        ..OpenOptions::updating()
    };
    now(job.open(qualified(file), options)).unwrap().id
}

/// A record whose key rises with `key`, from above those of [`furnish`]. There are 5,600 such keys.
pub fn keyed(key: u32) -> Row {
    let digits = [key / 75, key % 75].map(|digit| b'0' + u8::try_from(digit).unwrap());
    Row::new(vec![digits[0] + 1, digits[1], b'g', b'0', b'0', b'0'])
}

pub fn views(rows: &[Row]) -> Vec<RowRef<'_>> {
    rows.iter().map(Row::view).collect()
}

/// How many records a file has, and how many deleted slots.
pub fn counts(job: &Job, file: &str) -> (u64, u64) {
    let file = find(job, file);
    let statistics = job.member_statistics(&file, &file.file().unwrap().members[0]);
    statistics.map(|it| (it.records, it.deleted)).unwrap()
}
