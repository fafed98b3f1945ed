//! A data folder: pages in sled, and the log in files beside it.

mod chunks;
mod files;
mod frame;
mod layout;
mod replay;
mod segments;
mod sled_files;
mod sled_panics;
mod warnings;

use std::fmt::Display;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use crate::paged::PagedStore;
use crate::paged::backend::{Backend, Checkpoint, Replay};
use crate::paged::bytes::{Reader, put_number};
use crate::paged::health::Health;
use crate::paged::image::{PageId, seal, unseal};
use crate::{Options, StoreError, StoreResult};
use chunks::Chunks;
use frame::Frame;
use layout::Layout;
use segments::Segments;
use warnings::Warnings;

/// The number under which the checkpoint is kept. No page has it.
const CHECKPOINT: u64 = 0;

/// Added to a checkpoint's root: the list of pages that it replaced, until they are removed.
const REPLACED: u64 = 1 << 63;

/// From this format on no log file is empty, so one that was emptied shows.
const PADDED_LOG_FORMAT: u32 = 2;

/// The store of a data folder.
pub type SledStore = PagedStore<Folder>;

impl SledStore {
    /// Opens the folder, or makes it, and recovers. It blocks.
    pub fn open(folder: impl AsRef<Path>, options: &Options) -> crate::Result<Self> {
        Ok(Self::try_open(folder, options)?)
    }

    /// [`open`](Self::open) with a typed error.
    pub fn try_open(folder: impl AsRef<Path>, options: &Options) -> StoreResult<Self> {
        let health = Arc::new(Health::default());
        let folder = health.guard(|| Folder::open(folder.as_ref(), options))?;
        Self::start(folder, health, options)
    }
}

pub struct Folder {
    chunks: RwLock<Option<Chunks>>,
    log: Mutex<Option<Segments>>,
    segment_bytes: u64,
    warnings: Warnings,
    layout: Layout,
}

fn encode(id: u64, numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    numbers
        .iter()
        .for_each(|number| put_number(&mut bytes, *number));
    seal(id, bytes)
}

fn decode(id: u64, sealed: Option<Vec<u8>>) -> Option<Vec<u64>> {
    let sealed = sealed?;
    let mut reader = Reader(unseal(id, &sealed)?);
    Some(std::iter::from_fn(|| reader.number()).collect())
}

fn write_checkpoint(chunks: &Chunks, checkpoint: Checkpoint) -> sled::Result<()> {
    let numbers = [checkpoint.root, checkpoint.group];
    chunks.overwrite(CHECKPOINT, &encode(CHECKPOINT, &numbers))?;
    chunks.sync()
}

/// Removes what the checkpoint at `root` replaced, and anything written after it.
fn remove_unused(chunks: &Chunks, root: PageId, mut replaced: Vec<PageId>) -> sled::Result<()> {
    // sled merges a shrinking node into the one below, which this order is about to empty too.
    replaced.sort_unstable();
    replaced
        .iter()
        .rev()
        .try_for_each(|id| chunks.remove(*id))?;
    chunks.remove_from(root + 1)?;
    chunks.sync()
}

/// Tells damage, at which sled may also panic, from a failure of the disk.
fn call_sled<T>(store: &str, verb: &str, work: impl FnOnce() -> sled::Result<T>) -> StoreResult<T> {
    sled_panics::catch(work).map_err(|error| match error {
        sled::Error::Io(error) if error.kind() != ErrorKind::UnexpectedEof => {
            StoreError::Failed(format!("cannot {verb} {store}: {error}"))
        }
        _ => StoreError::damaged(store, "sled/db is cut short or corrupt"),
    })
}

impl Folder {
    fn open(path: &Path, options: &Options) -> StoreResult<Self> {
        let layout = Layout::claim(path, options.create)?;
        let warnings = Warnings::about(&layout.name);
        let chunks = call_sled(&layout.name, "open", || {
            Chunks::open(&layout.sled(), &warnings)
        })?;
        if layout.is_new {
            write_checkpoint(&chunks, Checkpoint { root: 0, group: 0 })
                .map_err(|e| layout.cannot_open(e))?;
            segments::create(&layout.log(), 1, true)
                .and_then(|_| layout.finish())
                .map_err(|e| layout.cannot_open(e))?;
        }
        Ok(Self {
            chunks: RwLock::new(Some(chunks)),
            log: Mutex::new(None),
            segment_bytes: (options.cache_bytes as u64 / 4).clamp(64 << 10, 16 << 20),
            warnings,
            layout,
        })
    }

    fn cannot(&self, verb: &str, error: impl Display) -> StoreError {
        StoreError::Failed(format!("cannot {verb} {}: {error}", self.layout.name))
    }

    fn with_chunks<T>(
        &self,
        verb: &str,
        work: impl FnOnce(&Chunks) -> sled::Result<T>,
    ) -> StoreResult<T> {
        let chunks = self.chunks.read();
        let chunks = chunks
            .as_ref()
            .ok_or_else(|| self.cannot(verb, "it is closed"))?;
        call_sled(self.name(), verb, || work(chunks))
    }

    fn with_log<T>(
        &self,
        work: impl FnOnce(&mut Segments) -> std::io::Result<T>,
    ) -> StoreResult<T> {
        let mut log = self.log.lock();
        let log = log
            .as_mut()
            .ok_or_else(|| self.cannot("write to", "it is closed"))?;
        work(log).map_err(|error| self.cannot("write to the log of", error))
    }
}

impl Backend for Folder {
    const MAX_LOG_BYTES: usize = 512 << 20;
    const REMOTE: bool = false;

    fn name(&self) -> &str {
        &self.layout.name
    }

    fn check_ownership(&self) -> StoreResult<()> {
        Ok(())
    }

    fn memory(&self) -> usize {
        self.chunks.read().as_ref().map_or(0, Chunks::memory)
    }

    fn last_checkpoint(&self) -> StoreResult<Checkpoint> {
        let stored = self.with_chunks("read", |chunks| chunks.read(CHECKPOINT))?;
        match decode(CHECKPOINT, stored).as_deref() {
            Some(&[root, group]) => Ok(Checkpoint { root, group }),
            _ => Err(StoreError::damaged(
                self.name(),
                "its checkpoint is missing or corrupt",
            )),
        }
    }

    fn replay(&self, checkpoint: Checkpoint, each: Replay<'_>) -> StoreResult<u64> {
        let (folder, padded) = (self.layout.log(), self.layout.format() >= PADDED_LOG_FORMAT);
        let found = replay::replay(self.name(), &folder, checkpoint.group, each)?;
        if let Some(warning) = found.warning(padded) {
            self.warnings.add(warning);
        }
        let log = Segments::resume(folder, found, self.segment_bytes, padded);
        let log = log.map_err(|error| self.cannot("recover the log of", error))?;
        let last = self.log.lock().insert(log).last_group();
        // Only now, when the log has shown that this checkpoint is the latest.
        self.with_chunks("write to", |chunks| {
            let list = REPLACED + checkpoint.root;
            let replaced = decode(list, chunks.read(list)?);
            remove_unused(chunks, checkpoint.root, replaced.unwrap_or_default())
        })?;
        Ok(last)
    }

    fn append(&self, group: u64, changes: &[u8]) -> StoreResult<()> {
        self.with_log(|log| log.append(&Frame { group, changes }))
    }

    fn read_page(&self, id: PageId) -> StoreResult<Option<Vec<u8>>> {
        self.with_chunks("read", |chunks| chunks.read(id))
    }

    fn write_pages(&self, pages: Vec<(PageId, Vec<u8>)>) -> StoreResult<()> {
        self.with_chunks("write to", |chunks| chunks.add(&pages))
    }

    fn commit(&self, checkpoint: Checkpoint, replaced: Vec<PageId>) -> StoreResult<()> {
        self.with_chunks("write to", |chunks| {
            let list = REPLACED + checkpoint.root;
            chunks.add(&[(list, encode(list, &replaced))])?;
            chunks.sync()?;
            write_checkpoint(chunks, checkpoint)
        })?;
        for spent in self.with_log(|log| log.retire(checkpoint.group))? {
            std::fs::remove_file(spent).map_err(|error| self.cannot("trim the log of", error))?;
        }
        self.with_chunks("write to", |chunks| {
            remove_unused(chunks, checkpoint.root, replaced)
        })
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        if version >= PADDED_LOG_FORMAT {
            self.with_log(Segments::start_padding)?;
        }
        let raised = self.layout.raise_format(version);
        raised.map_err(|error| self.cannot("write to", error))
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.all()
    }

    fn release(&self) {
        self.log.lock().take();
        let chunks = self.chunks.write().take();
        // sled panics here if its last sync fails. Nothing depends on that sync.
        let _ = sled_panics::catch(|| {
            drop(chunks);
            Ok(())
        });
        self.layout.unlock();
    }
}
