//! What callers and the two background threads share: reading, writing and checkpoints.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::RwLock;

use super::backend::{Backend, Checkpoint};
use super::backlog::Backlog;
use super::health::Health;
use super::image::Image;
use super::loading::{absent_pages, load, redo};
use super::log::Log;
use super::tree::{Load, Tree};
use crate::{Entries, StoreError, StoreResult};

/// A smaller cache would have a checkpoint for almost every batch.
const MIN_CACHE_BYTES: usize = 256 << 10;

/// Pages count their bytes in 32 bits, and PostgreSQL takes no value over 1 GB.
const MAX_BATCH_BYTES: usize = 512 << 20;

/// A checkpoint gives the backend this many bytes of pages at a time.
const WRITE_BYTES: usize = 1 << 20;

/// A prefetch makes at most this many requests, each for at most this many pages.
const PREFETCH_LEVELS: usize = 6;
const PREFETCH_PAGES: usize = 1024;

/// After this many keys have changed with no page loaded, the pages in use are taken to be in memory.
/// Counting batches instead would have a bulk load prefetch for nothing from start to end.
const WARM_CHANGES: u64 = 5000;

pub struct Shared<B> {
    pub backend: Arc<B>,
    pub health: Arc<Health>,
    pub log: Log<B>,
    pub backlog: Backlog,
    cache_bytes: usize,
    tree: RwLock<Tree>,
    /// The highest page id that the backend can give back.
    written: AtomicU64,
    /// The last group that a checkpoint covers.
    covered: AtomicU64,
    changes_since_load: AtomicU64,
    closing: AtomicBool,
}

/// What the backend leaves of the cache, and at least half.
fn page_budget(cache_bytes: usize, backend_bytes: usize) -> usize {
    (cache_bytes - backend_bytes.min(cache_bytes / 2)).max(MIN_CACHE_BYTES)
}

impl<B: Backend> Shared<B> {
    /// Loads the last checkpoint and redoes the log. If it is killed, the next start can do the same.
    pub fn recover(backend: Arc<B>, health: Arc<Health>, cache_bytes: usize) -> StoreResult<Self> {
        let budget = page_budget(cache_bytes, backend.memory());
        let checkpoint = backend.last_checkpoint()?;
        let mut tree = Tree::new(checkpoint.root, budget);
        let backlog = Backlog::new(budget, B::MAX_LOG_BYTES);
        let last_group = backend.replay(checkpoint, &mut |changes| {
            redo(&mut tree, &*backend, changes)?;
            backlog.record(tree.changed_memory(), changes.len());
            Ok(())
        })?;
        Ok(Self {
            log: Log::new(backend.clone(), health.clone(), last_group),
            backend,
            health,
            backlog,
            cache_bytes,
            tree: RwLock::new(tree),
            written: AtomicU64::new(checkpoint.root),
            covered: AtomicU64::new(checkpoint.group),
            changes_since_load: AtomicU64::new(0),
            closing: AtomicBool::new(false),
        })
    }

    pub fn read<T>(&self, query: impl FnOnce(&Tree, Load<'_>) -> StoreResult<T>) -> StoreResult<T> {
        let tree = self.tree.read();
        self.health.check()?;
        let found = query(&tree, &|id| load(&*self.backend, id));
        let over_budget = tree.is_over_budget();
        drop(tree);
        if over_budget {
            self.tree.write().evict(self.written.load(Acquire));
        }
        // Checked after the read, since the lease may have run out during it.
        self.backend.check_ownership()?;
        found.inspect_err(|error| self.health.note_read_error(error))
    }

    pub fn wants_prefetch(&self) -> bool {
        self.changes_since_load.load(Relaxed) < WARM_CHANGES
    }

    /// Loads the keys' pages a level at a time, and holds no lock while the backend is read.
    /// None if it gave up: a checkpoint may have removed a page meanwhile, so that is no error.
    pub fn prefetch(&self, keys: &Entries) -> Option<()> {
        let keys = || keys.iter().map(|(key, _)| key);
        // Bounded, since eviction may drop pages as fast as they come.
        for _ in 0..PREFETCH_LEVELS {
            self.health.check().ok()?;
            let tree = self.tree.read();
            let absent = absent_pages(&tree, keys()).into_keys();
            let ids: Vec<_> = absent.take(PREFETCH_PAGES).collect();
            drop(tree);
            if ids.is_empty() {
                break;
            }
            let stored = self.backend.read_pages(&ids).ok()?.into_iter();
            let images: Option<Vec<_>> =
                stored.map(|(id, page)| Image::decode(id, &page)).collect();
            self.read(|tree, _| {
                let absent = absent_pages(tree, keys());
                for image in images.into_iter().flatten() {
                    if let Some(link) = absent.get(&image.id) {
                        tree.cache.install(link, image);
                    }
                }
                Ok(())
            })
            .ok()?;
        }
        Some(())
    }

    pub fn apply(&self, batch: &Entries) -> StoreResult<()> {
        if batch.size() > MAX_BATCH_BYTES {
            return Err(StoreError::too_large(batch.size(), MAX_BATCH_BYTES));
        }
        self.backlog.wait_for_room();
        self.log.wait_for_room()?;
        self.backend.check_ownership()?;
        let mut tree = self.tree.write();
        if self.closing.load(Acquire) {
            return Err(self.health.check().err().unwrap_or_else(|| self.closed()));
        }
        // A batch that stops half way is never seen: the failure is set before the lock is freed.
        self.health.guard(|| {
            let load = |id| load(&*self.backend, id);
            batch
                .iter()
                .try_for_each(|(key, value)| tree.set(key, value, &load))
        })?;
        self.backlog
            .record(tree.changed_memory(), self.log.add(batch));
        let since_load = match tree.cache.take_loaded() {
            true => 0,
            false => self.changes_since_load.load(Relaxed) + batch.len() as u64,
        };
        self.changes_since_load.store(since_load, Relaxed);
        tree.evict(self.written.load(Acquire));
        Ok(())
    }

    pub fn closed(&self) -> StoreError {
        StoreError::Failed(format!("{} is closed", self.backend.name()))
    }

    /// Refuses further batches and tells the background threads to end.
    pub fn stop(&self) {
        let tree = self.tree.write();
        self.closing.store(true, Release);
        drop(tree);
        self.backlog.stop();
        self.log.stop();
    }

    /// The checkpoint thread.
    pub fn run_checkpoints(&self) {
        while self.backlog.wait_until_due() {
            if self.checkpoint().is_err() {
                self.backlog.stop();
            }
        }
    }

    /// Writes the changed pages under new ids, while changes go on.
    pub fn checkpoint(&self) -> StoreResult<()> {
        self.log.flush()?;
        if self.log.durable() == self.covered.load(Acquire) {
            return Ok(());
        }
        let budget = page_budget(self.cache_bytes, self.backend.memory());
        self.health.guard(|| {
            let mut tree = self.tree.write();
            self.health.check()?;
            tree.cache.set_budget(budget);
            let group = self.log.durable();
            let capture = tree.capture();
            let memory = capture.images.iter().map(|image| image.entries.memory());
            self.backlog.begin(memory.sum(), budget);
            drop(tree);
            self.write(capture.images)?;
            // The pages may hold batches after `group`. Recovery redoes those, which is right only if the
            // log has them all.
            self.log.flush()?;
            let root = capture.root;
            self.backend
                .commit(Checkpoint { root, group }, capture.replaced)?;
            self.covered.store(group, Release);
            Ok(())
        })
    }

    fn write(&self, images: Vec<Image>) -> StoreResult<()> {
        let mut images = images.into_iter().peekable();
        let (mut pages, mut memory) = (Vec::new(), 0);
        while let Some(image) = images.next() {
            memory += image.entries.memory();
            pages.push((image.id, image.encode()));
            if memory >= WRITE_BYTES || images.peek().is_none() {
                self.backend.write_pages(std::mem::take(&mut pages))?;
                self.written.store(image.id, Release);
                self.backlog.wrote(std::mem::take(&mut memory));
            }
        }
        Ok(())
    }
}

#[test]
fn pages_get_what_the_backend_leaves_and_at_least_half() {
    let megabytes = [0, 70, 200].map(|taken| page_budget(256 << 20, taken << 20) >> 20);
    assert_eq!(megabytes, [256, 186, 128]);
}
