//! Ordered bytes. Nothing here knows what a record is.

mod entries;
mod faulty;
mod folder;
mod memory;
mod open;
mod options;
mod paged;
mod postgres;
mod rewind;
mod scan;

use std::future::Future;
use std::pin::Pin;

pub use entries::Entries;
pub use faulty::FaultyStore;
pub use folder::SledStore;
pub use memory::MemoryStore;
pub use open::{Location, Opened, acquire, open};
pub use options::{Durability, Options};
pub use postgres::{PostgresStore, PostgresUrl};
pub use rewind::{Change, Rewind, RewindError};
pub use scan::Scan;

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
}

pub type Syncing<'a> = Pin<Box<dyn Future<Output = Result<()>> + Send + 'a>>;

/// A failure of the disk, the network or the stored data, worded for an operator.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

pub type Result<T> = std::result::Result<T, Error>;
