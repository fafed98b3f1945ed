//! Ordered bytes. Nothing here knows what a record is.

mod entries;
mod error;
mod faulty;
mod folder;
mod memory;
mod open;
mod options;
mod paged;
mod postgres;
mod rewind;
mod scan;

use std::future::{Future, ready};
use std::pin::Pin;

pub use entries::Entries;
pub use error::{Error, StoreError, StoreResult};
pub use faulty::FaultyStore;
pub use folder::SledStore;
pub use memory::MemoryStore;
pub use open::{Location, Opened, acquire, open, try_acquire, try_open};
pub use options::{Durability, Options};
pub use postgres::{PostgresStore, PostgresUrl};
pub use rewind::{Change, Rewind, RewindError};
pub use scan::Scan;

/// The newest stored format that this version opens.
pub const FORMAT: u32 = 2;

/// An ordered map of bytes, shared between jobs. Each call sees whole batches only.
pub trait Store: Send + Sync + 'static {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>>;

    /// The keys of `keys` in the same order, each with its value or none.
    fn get_many(&self, keys: &Entries) -> Result<Entries>;

    /// The first entries of a range. A page may end early to bound its size, but is empty only when the range is.
    fn scan(&self, scan: Scan<'_>) -> Result<Entries>;

    /// Makes all of the changes, in order, or none. They are visible at once and not yet durable.
    /// A crash keeps some prefix of the batches applied.
    fn apply(&self, batch: &Entries) -> Result<()>;

    /// Ends when every batch applied before this call will survive a power cut.
    fn sync(&self) -> Syncing<'_>;

    /// [`apply`](Self::apply) with a typed error. After [`StoreError::Refused`] the store goes on working.
    fn try_apply(&self, batch: &Entries) -> StoreResult<()> {
        self.apply(batch)
            .map_err(|error| self.health().err().unwrap_or(StoreError::Refused(error.0)))
    }

    /// The failure that stopped the store, in a call or in the background; or else the first error
    /// that a read met, after which other keys can still be read. It never waits.
    fn health(&self) -> StoreResult<()> {
        Ok(())
    }

    /// False while so much is unwritten that `apply` may soon have to block.
    fn has_room(&self) -> bool {
        true
    }

    /// Ends when the store has room, or has failed. Wait for it before taking a lock that others need.
    fn room(&self) -> Room<'_> {
        Box::pin(ready(()))
    }

    /// False while writes find their pages in memory, so that a caller need not gather keys to prefetch.
    fn wants_prefetch(&self) -> bool {
        false
    }

    /// Brings the pages of these keys into memory, without holding up writers. It blocks. An error is
    /// left for the read or write that follows.
    fn prefetch(&self, _keys: &Entries) {}

    /// Records, atomically and durably, that a version which knows only older formats must refuse this
    /// store. It blocks, and never lowers the format. A store that ends with its process records nothing.
    fn raise_format(&self, _version: u32) -> StoreResult<()> {
        Ok(())
    }
}

pub type Syncing<'a> = Pin<Box<dyn Future<Output = Result<()>> + Send + 'a>>;

pub type Room<'a> = Pin<Box<dyn Future<Output = ()> + Send + 'a>>;

pub type Result<T> = std::result::Result<T, Error>;
