//! A data folder: pages in sled, and the log in files beside it.

mod frame;
mod layout;
mod pieces;
mod segments;

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use parking_lot::{Mutex, RwLock};

use crate::paged::PagedStore;
use crate::paged::bytes::{Reader, put_number};
use crate::paged::health::Health;
use crate::paged::image::{PageId, seal, unseal};
use crate::paged::medium::{Checkpoint, Medium, Replay};
use crate::{Options, StoreError, StoreResult};
use frame::Frame;
use layout::Layout;
use pieces::Pieces;
use segments::Segments;

/// The number under which the checkpoint is kept. No page has it.
const CHECKPOINT: u64 = 0;

/// Added to a checkpoint's root: the list of pages that it replaced, until they are removed.
const REPLACED: u64 = 1 << 63;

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
    pieces: RwLock<Option<Pieces>>,
    log: Mutex<Option<Segments>>,
    segment_bytes: u64,
    layout: Layout,
}

fn encode(name: u64, numbers: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    numbers
        .iter()
        .for_each(|number| put_number(&mut bytes, *number));
    seal(name, bytes)
}

fn decode(name: u64, sealed: Option<Vec<u8>>) -> Option<Vec<u64>> {
    let sealed = sealed?;
    let mut reader = Reader(unseal(name, &sealed)?);
    Some(std::iter::from_fn(|| reader.number()).collect())
}

fn record(pieces: &Pieces, checkpoint: Checkpoint) -> sled::Result<()> {
    let numbers = [checkpoint.root, checkpoint.group];
    pieces.overwrite(CHECKPOINT, &encode(CHECKPOINT, &numbers))?;
    pieces.sync()
}

/// Removes what the checkpoint at `root` replaced, and anything written after it.
fn tidy(pieces: &Pieces, root: PageId, mut replaced: Vec<PageId>) -> sled::Result<()> {
    // sled merges a shrinking node into the one below, which this order is about to empty too.
    replaced.sort_unstable();
    replaced
        .iter()
        .rev()
        .try_for_each(|id| pieces.remove(*id))?;
    pieces.remove_from(root + 1)?;
    pieces.sync()
}

impl Folder {
    fn open(path: &Path, options: &Options) -> StoreResult<Self> {
        let layout = Layout::claim(path, options.create)?;
        let pieces = Pieces::open(&layout.sled()).map_err(|error| match error {
            sled::Error::Io(error) => layout.cannot_open(error),
            error => StoreError::damaged(&layout.name, error),
        })?;
        if layout.is_new {
            record(&pieces, Checkpoint { root: 0, group: 0 }).map_err(|e| layout.cannot_open(e))?;
            segments::create(&layout.log(), 1)
                .and_then(|_| layout.finish())
                .map_err(|e| layout.cannot_open(e))?;
        }
        Ok(Self {
            pieces: RwLock::new(Some(pieces)),
            log: Mutex::new(None),
            segment_bytes: (options.cache_bytes as u64 / 4).clamp(64 << 10, 16 << 20),
            layout,
        })
    }

    fn cannot(&self, verb: &str, error: impl Display) -> StoreError {
        StoreError::Failed(format!("cannot {verb} {}: {error}", self.layout.name))
    }

    fn with_pieces<T>(
        &self,
        verb: &str,
        work: impl FnOnce(&Pieces) -> sled::Result<T>,
    ) -> StoreResult<T> {
        let pieces = self.pieces.read();
        let pieces = pieces
            .as_ref()
            .ok_or_else(|| self.cannot(verb, "it is closed"))?;
        work(pieces).map_err(|error| match error {
            sled::Error::Io(error) => self.cannot(verb, error),
            error => StoreError::damaged(self.name(), error),
        })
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

impl Medium for Folder {
    const MOST_LOG_BYTES: usize = 512 << 20;
    const REMOTE: bool = false;

    fn name(&self) -> &str {
        &self.layout.name
    }

    fn check_ownership(&self) -> StoreResult<()> {
        Ok(())
    }

    fn memory(&self) -> usize {
        self.pieces.read().as_ref().map_or(0, Pieces::memory)
    }

    fn last_checkpoint(&self) -> StoreResult<Checkpoint> {
        let stored = self.with_pieces("read", |pieces| pieces.read(CHECKPOINT))?;
        match decode(CHECKPOINT, stored).as_deref() {
            Some(&[root, group]) => Ok(Checkpoint { root, group }),
            _ => Err(StoreError::damaged(
                self.name(),
                "its checkpoint is missing or corrupt",
            )),
        }
    }

    fn replay(&self, checkpoint: Checkpoint, each: Replay<'_>) -> StoreResult<u64> {
        let (folder, size) = (self.layout.log(), self.segment_bytes);
        let log = Segments::open(self.name(), folder, size, checkpoint.group, each)?;
        let last = self.log.lock().insert(log).last_group();
        // Only now, when the log has shown that this checkpoint is the latest.
        self.with_pieces("write to", |pieces| {
            let list = REPLACED + checkpoint.root;
            let replaced = decode(list, pieces.read(list)?);
            tidy(pieces, checkpoint.root, replaced.unwrap_or_default())
        })?;
        Ok(last)
    }

    fn append(&self, group: u64, changes: &[u8]) -> StoreResult<()> {
        self.with_log(|log| log.append(&Frame { group, changes }))
    }

    fn read_page(&self, id: PageId) -> StoreResult<Option<Vec<u8>>> {
        self.with_pieces("read", |pieces| pieces.read(id))
    }

    fn write_pages(&self, pages: Vec<(PageId, Vec<u8>)>) -> StoreResult<()> {
        self.with_pieces("write to", |pieces| pieces.add(&pages))
    }

    fn commit(&self, checkpoint: Checkpoint, replaced: Vec<PageId>) -> StoreResult<()> {
        self.with_pieces("write to", |pieces| {
            let list = REPLACED + checkpoint.root;
            pieces.add(&[(list, encode(list, &replaced))])?;
            pieces.sync()?;
            record(pieces, checkpoint)
        })?;
        for spent in self.with_log(|log| log.retire(checkpoint.group))? {
            std::fs::remove_file(spent).map_err(|error| self.cannot("trim the log of", error))?;
        }
        self.with_pieces("write to", |pieces| tidy(pieces, checkpoint.root, replaced))
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        let raised = self.layout.raise_format(version);
        raised.map_err(|error| self.cannot("write to", error))
    }

    fn release(&self) {
        self.log.lock().take();
        let pieces = self.pieces.write().take();
        // sled panics here if its last sync fails. Nothing depends on that sync.
        let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(pieces)));
        self.layout.unlock();
    }
}
