//! How a store is opened.

use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Options {
    /// Memory for pages, changed ones included.
    pub cache_bytes: usize,
    pub durability: Durability,
    /// Make the store if there is none, rather than refuse.
    pub create: bool,
    /// How long a silent owner keeps a PostgreSQL store before a standby takes over.
    pub lease: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            cache_bytes: 256 << 20,
            durability: Durability::Full,
            create: true,
            lease: Duration::from_secs(5),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// `sync` ends when the disk has the changes.
    Full,
    /// `sync` ends at once, and changes are written and synced at this interval.
    Relaxed(Duration),
}
