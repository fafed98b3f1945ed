//! Numbered byte strings in sled, cut into pieces. Everything that sled needs done just so is here.

use std::fs::{self, File, Permissions};
use std::io;
use std::ops::RangeBounds;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::layout::{lock_within, sync_folder};

/// sled moves a node of over 128 KB to a file of its own, which it never syncs. A node has up to 19 values.
const PIECE_BYTES: usize = 6 << 10;

/// Enough for sled's own index. The pages are cached above it.
const SLED_CACHE_BYTES: u64 = 4 << 20;

/// sled keeps the place of every piece in memory. Measured, that is a byte for this many in its file.
const FILE_BYTES_PER_TABLE_BYTE: u64 = 40;

/// sled trims each of its 256 cache shards only at every 64th use, and would keep 16,384 nodes between.
const USES_PER_VISIT: usize = 32;

/// sled's threads can keep its file open for a moment after it is dropped.
const CLOSE_PATIENCE: Duration = Duration::from_secs(10);

/// The string's number and then the piece's, both big-endian.
type Key = [u8; 12];

fn key(number: u64, piece: u32) -> Key {
    let mut key = Key::default();
    key[..8].copy_from_slice(&number.to_be_bytes());
    key[8..].copy_from_slice(&piece.to_be_bytes());
    key
}

/// The last piece is always short, and may be empty.
fn pieces(number: u64, bytes: &[u8]) -> impl Iterator<Item = (Key, &[u8])> {
    let whole = bytes.chunks_exact(PIECE_BYTES);
    let last = whole.remainder();
    (0..)
        .map(move |piece| key(number, piece))
        .zip(whole.chain([last]))
}

/// One thread at a time may write.
pub struct Pieces {
    db: sled::Db,
    file: File,
    /// How much of sled's log is known to be on the disk itself.
    synced: AtomicI64,
}

impl Pieces {
    pub fn open(folder: &Path) -> sled::Result<Self> {
        let path = folder.join("db");
        if path.exists() {
            let file = File::open(&path)?;
            lock_within(&file, CLOSE_PATIENCE)?;
            file.unlock()?;
            // sled's recovery takes what it reads to be durable.
            file.sync_all()?;
        }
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
        for piece in 0.. {
            let Some(value) = self.db.get(key(number, piece))? else {
                return Ok(None);
            };
            bytes.extend_from_slice(&value);
            if value.len() < PIECE_BYTES {
                break;
            }
        }
        self.hasten_trimming(number)?;
        Ok(Some(bytes))
    }

    fn hasten_trimming(&self, number: u64) -> sled::Result<()> {
        (0..USES_PER_VISIT).try_for_each(|_| self.db.get(key(number, 0)).map(drop))
    }

    /// Replaces a string shorter than a piece, all at once.
    pub fn overwrite(&self, number: u64, bytes: &[u8]) -> sled::Result<()> {
        self.set(&key(number, 0), Some(bytes))
    }

    /// sled rewrites a node's values whenever it splits, so the keys go in first and the values after.
    pub fn add(&self, strings: &[(u64, Vec<u8>)]) -> sled::Result<()> {
        let all = || {
            strings
                .iter()
                .flat_map(|(number, bytes)| pieces(*number, bytes))
        };
        all().try_for_each(|(key, _)| self.set(&key, Some(&[])))?;
        all().try_for_each(|(key, piece)| self.set(&key, Some(piece)))
    }

    pub fn remove(&self, number: u64) -> sled::Result<()> {
        self.remove_keys(key(number, 0)..=key(number, u32::MAX))?;
        self.hasten_trimming(number)
    }

    pub fn remove_from(&self, number: u64) -> sled::Result<()> {
        self.remove_keys(key(number, 0)..)
    }

    fn remove_keys(&self, range: impl RangeBounds<Key>) -> sled::Result<()> {
        let keys: sled::Result<Vec<_>> = self.db.range(range).keys().collect();
        keys?.iter().try_for_each(|key| self.set(key, None))
    }

    fn set(&self, key: &[u8], value: Option<&[u8]>) -> sled::Result<()> {
        match value {
            Some(value) => self.db.insert(key, value)?,
            None => self.db.remove(key)?,
        };
        self.keep_up()?;
        // The next visitor splits or merges the node. That must be us and not a reader.
        self.db.get(key)?;
        self.keep_up()
    }

    /// sled reuses a segment soon after it has written the copies that replace it, but on Linux it
    /// never waits for the disk. Syncing all that it has written before letting it go on closes the gap.
    fn keep_up(&self) -> sled::Result<()> {
        let written = self.db.context.pagecache.log.stable_offset();
        if written > self.synced.load(Relaxed) {
            self.file.sync_data()?;
            self.synced.store(written, Relaxed);
        }
        Ok(())
    }

    pub fn sync(&self) -> sled::Result<()> {
        self.db.flush()?;
        self.keep_up()
    }
}

/// sled makes files only as it opens, with the usual permissions, and does not sync all of them.
fn make_private_and_durable(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let file = File::open(entry?.path())?;
        let mode = if file.metadata()?.is_dir() {
            0o700
        } else {
            0o600
        };
        // Some mounts have no permissions to set.
        let _ = file.set_permissions(Permissions::from_mode(mode));
        file.sync_data()?;
    }
    sync_folder(folder)
}
