//! Numbered byte strings in sled, cut into chunks. The workarounds for sled's quirks are here.

use std::fs::File;
use std::ops::RangeBounds;
use std::path::Path;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::files::lock_within;
use super::sled_files::{make_private_and_durable, remove_unusable};
use super::warnings::Warnings;

/// sled moves a node of over 128 KB to a file of its own, which it never syncs. A node has up to 19 values.
const CHUNK_BYTES: usize = 6 << 10;

/// Enough for sled's own index. The pages are cached above it.
const SLED_CACHE_BYTES: u64 = 4 << 20;

/// sled keeps the place of every chunk in memory. Measured, that is a byte for this many in its file.
const FILE_BYTES_PER_TABLE_BYTE: u64 = 40;

/// sled trims each of its 256 cache shards only at every 64th use, so it would keep 16,384 nodes.
/// Reading a key this many times over makes it trim sooner.
const USES_PER_VISIT: usize = 32;

/// sled's threads can keep its file open for a moment after it is dropped.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(10);

/// How many keys are listed at a time to be removed.
const KEYS_PER_REMOVAL: usize = 1000;

/// The string's number and then the chunk's, both big-endian.
type Key = [u8; 12];

fn key(number: u64, chunk: u32) -> Key {
    let mut key = Key::default();
    key[..8].copy_from_slice(&number.to_be_bytes());
    key[8..].copy_from_slice(&chunk.to_be_bytes());
    key
}

/// The last chunk is always short, and may be empty.
fn chunks(number: u64, bytes: &[u8]) -> impl Iterator<Item = (Key, &[u8])> {
    let whole = bytes.chunks_exact(CHUNK_BYTES);
    let last = whole.remainder();
    (0..)
        .map(move |chunk| key(number, chunk))
        .zip(whole.chain([last]))
}

/// One thread at a time may write.
pub struct Chunks {
    db: sled::Db,
    file: File,
    /// How much of sled's log is known to be on the disk itself.
    synced: AtomicI64,
}

impl Chunks {
    pub fn open(folder: &Path, warnings: &Warnings) -> sled::Result<Self> {
        let path = folder.join("db");
        if path.exists() {
            let file = File::open(&path)?;
            lock_within(&file, CLOSE_TIMEOUT)?;
            file.unlock()?;
            // sled's recovery takes what it reads to be durable.
            file.sync_all()?;
        }
        remove_unusable(folder, warnings)?;
        // Without its background thread sled writes only when we do.
        let config = sled::Config::new().path(folder).flush_every_ms(None);
        let db = config.cache_capacity(SLED_CACHE_BYTES).open()?;
        make_private_and_durable(folder)?;
        let (file, synced) = (File::open(path)?, AtomicI64::new(0));
        Ok(Self { db, file, synced })
    }

    pub fn memory(&self) -> usize {
        let length = self.file.metadata().map_or(0, |file| file.len());
        (length / FILE_BYTES_PER_TABLE_BYTE) as usize
    }

    pub fn read(&self, number: u64) -> sled::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        for chunk in 0.. {
            let Some(value) = self.db.get(key(number, chunk))? else {
                return Ok(None);
            };
            bytes.extend_from_slice(&value);
            if value.len() < CHUNK_BYTES {
                break;
            }
        }
        self.trim_sled_cache(number)?;
        Ok(Some(bytes))
    }

    fn trim_sled_cache(&self, number: u64) -> sled::Result<()> {
        (0..USES_PER_VISIT).try_for_each(|_| self.db.get(key(number, 0)).map(drop))
    }

    /// Replaces a string shorter than a chunk, all at once.
    pub fn overwrite(&self, number: u64, bytes: &[u8]) -> sled::Result<()> {
        self.set(&key(number, 0), Some(bytes))
    }

    /// sled rewrites a node's values whenever it splits, so the keys go in first and the values after.
    pub fn add(&self, strings: &[(u64, Vec<u8>)]) -> sled::Result<()> {
        let all = || {
            strings
                .iter()
                .flat_map(|(number, bytes)| chunks(*number, bytes))
        };
        all().try_for_each(|(key, _)| self.set(&key, Some(&[])))?;
        all().try_for_each(|(key, chunk)| self.set(&key, Some(chunk)))
    }

    pub fn remove(&self, number: u64) -> sled::Result<()> {
        self.remove_keys(key(number, 0)..=key(number, u32::MAX))?;
        self.trim_sled_cache(number)
    }

    pub fn remove_from(&self, number: u64) -> sled::Result<()> {
        self.remove_keys(key(number, 0)..)
    }

    fn remove_keys(&self, range: impl RangeBounds<Key> + Clone) -> sled::Result<()> {
        loop {
            let keys = self.db.range(range.clone()).keys().take(KEYS_PER_REMOVAL);
            let keys = keys.collect::<sled::Result<Vec<_>>>()?;
            keys.iter().try_for_each(|key| self.set(key, None))?;
            if keys.len() < KEYS_PER_REMOVAL {
                return Ok(());
            }
        }
    }

    fn set(&self, key: &[u8], value: Option<&[u8]>) -> sled::Result<()> {
        match value {
            Some(value) => self.db.insert(key, value)?,
            None => self.db.remove(key)?,
        };
        self.sync_written()?;
        // sled splits or merges a node at its next use. That must be here, where the write is synced.
        self.db.get(key)?;
        self.sync_written()
    }

    /// sled reuses a segment soon after it has written the copies that replace it, but on Linux it
    /// never waits for the disk. Syncing all that it has written before letting it go on closes the gap.
    fn sync_written(&self) -> sled::Result<()> {
        let written = self.db.context.pagecache.log.stable_offset();
        if written > self.synced.load(Relaxed) {
            self.file.sync_data()?;
            self.synced.store(written, Relaxed);
        }
        Ok(())
    }

    pub fn sync(&self) -> sled::Result<()> {
        self.db.flush()?;
        self.sync_written()
    }
}
