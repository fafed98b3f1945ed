//! Gathers batches into groups, each of which is written and synced as one.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};
use tokio::sync::Notify;

use super::backend::Backend;
use super::bytes::{Reader, put_number, put_string};
use super::health::{Health, blocking};
use crate::{Entries, StoreResult};

/// A group this large is written even if nobody waits for it.
const FULL_GROUP_BYTES: usize = 1 << 20;

/// Writers wait while this much is unwritten.
const MAX_GROUP_BYTES: usize = 8 << 20;

/// While syncs are this quick, a job that is alone syncs on its own thread, which saves two thread switches.
const QUICK_SYNC: Duration = Duration::from_micros(500);

/// Even then one group in this many goes to the log's thread. The wait lets other jobs on the same thread
/// run, so that they are noticed.
const PROBE_EVERY: u64 = 16;

/// How many groups go to the log's thread after two jobs have waited for a sync at once.
const SHARED_GROUPS: u64 = 256;

pub struct Log<B> {
    backend: Arc<B>,
    health: Arc<Health>,
    open: Mutex<OpenGroup>,
    wanted: Condvar,
    /// Held while a group is written. It holds that group's buffer, which is swapped with the open group's.
    writing: Mutex<Vec<u8>>,
    durable: AtomicU64,
    written: Notify,
}

#[derive(Default)]
struct OpenGroup {
    number: u64,
    changes: Vec<u8>,
    wanted: bool,
    stopping: bool,
    /// The highest group that anyone has waited for.
    awaited: u64,
    /// Groups up to this one are left to the log's thread.
    shared_until: u64,
}

impl<B: Backend> Log<B> {
    pub fn new(backend: Arc<B>, health: Arc<Health>, last_group: u64) -> Self {
        Self {
            backend,
            health,
            open: Mutex::new(OpenGroup {
                number: last_group + 1,
                ..OpenGroup::default()
            }),
            wanted: Condvar::new(),
            writing: Mutex::default(),
            durable: AtomicU64::new(last_group),
            written: Notify::new(),
        }
    }

    pub fn durable(&self) -> u64 {
        self.durable.load(Acquire)
    }

    /// False well before `wait_for_room` would block.
    pub fn has_room(&self) -> bool {
        self.open.lock().changes.len() < MAX_GROUP_BYTES / 2
    }

    pub fn wait_for_room(&self) -> StoreResult<()> {
        if self.open.lock().changes.len() < MAX_GROUP_BYTES {
            return Ok(());
        }
        blocking(|| self.flush())
    }

    /// Gives the number of bytes that the batch takes.
    pub fn add(&self, batch: &Entries) -> usize {
        let mut open = self.open.lock();
        let before = open.changes.len();
        for (key, value) in batch.iter() {
            put_string(&mut open.changes, key);
            put_number(
                &mut open.changes,
                value.map_or(0, |value| value.len() as u64 + 1),
            );
            open.changes.extend_from_slice(value.unwrap_or_default());
        }
        if open.changes.len() >= FULL_GROUP_BYTES {
            open.wanted = true;
            self.wanted.notify_one();
        }
        open.changes.len() - before
    }

    /// The group that holds the latest batch.
    pub fn latest(&self) -> u64 {
        let open = self.open.lock();
        open.number - u64::from(open.changes.is_empty())
    }

    pub async fn sync(&self, group: u64) -> StoreResult<()> {
        if self.durable() < group && self.request_write(group) {
            return self.flush();
        }
        loop {
            let written = self.written.notified();
            self.health.check()?;
            if self.durable() >= group {
                return Ok(());
            }
            written.await;
        }
    }

    /// Says whether the caller should write the group itself.
    fn request_write(&self, group: u64) -> bool {
        let mut open = self.open.lock();
        if open.awaited > self.durable() || self.writing.is_locked() {
            open.shared_until = group + SHARED_GROUPS;
        }
        open.awaited = open.awaited.max(group);
        let alone = !B::REMOTE
            && group > open.shared_until
            && !group.is_multiple_of(PROBE_EVERY)
            && open.changes.len() < FULL_GROUP_BYTES / 16;
        if !alone && group == open.number {
            open.wanted = true;
            self.wanted.notify_one();
        }
        alone
    }

    /// Makes every batch so far durable, on this thread.
    pub fn flush(&self) -> StoreResult<()> {
        let outcome = self.write_group(&mut self.writing.lock());
        self.written.notify_waiters();
        outcome
    }

    fn write_group(&self, changes: &mut Vec<u8>) -> StoreResult<()> {
        let mut open = self.open.lock();
        open.wanted = false;
        if open.changes.is_empty() {
            return self.health.check();
        }
        changes.clear();
        std::mem::swap(changes, &mut open.changes);
        let group = open.number;
        open.number += 1;
        drop(open);
        let started = Instant::now();
        self.health.guard(|| self.backend.append(group, changes))?;
        self.durable.store(group, Release);
        if started.elapsed() > QUICK_SYNC {
            let mut open = self.open.lock();
            open.shared_until = open.shared_until.max(group + 1);
        }
        if changes.capacity() > 2 * FULL_GROUP_BYTES {
            *changes = Vec::new();
        }
        Ok(())
    }

    /// The log's thread: writes a group when one is wanted, and otherwise at each interval.
    pub fn run(&self, interval: Duration) {
        loop {
            let mut open = self.open.lock();
            self.wanted
                .wait_while_for(&mut open, |open| !open.wanted && !open.stopping, interval);
            if open.stopping {
                return;
            }
            drop(open);
            // A failure is kept in the health, where those who wait for it look.
            let _ = self.flush();
        }
    }

    pub fn stop(&self) {
        self.open.lock().stopping = true;
        self.wanted.notify_one();
    }
}

/// The next change of a stored group: a key, and its value or none.
pub fn next_change<'a>(group: &mut Reader<'a>) -> Option<(&'a [u8], Option<&'a [u8]>)> {
    let key = group.string()?;
    let value = match group.length()?.checked_sub(1) {
        Some(length) => Some(group.take(length)?),
        None => None,
    };
    Some((key, value))
}
