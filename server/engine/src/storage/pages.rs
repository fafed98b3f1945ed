//! Long work in steps that are bounded in entries and in bytes.

use midrange_store::Entries;

use super::Storage;
use crate::limits::{STEP, STEP_BYTES};
use crate::{Result, layout};

/// What one step has used so far.
#[derive(Default)]
pub struct Budget {
    entries: usize,
    bytes: usize,
}

impl Budget {
    pub fn spend(&mut self, entries: usize, bytes: usize) {
        self.entries += entries;
        self.bytes += bytes;
    }

    pub fn is_spent(&self) -> bool {
        self.entries >= STEP || self.bytes >= STEP_BYTES
    }

    pub fn entries_left(&self) -> usize {
        STEP.saturating_sub(self.entries)
    }

    /// Counts one entry, and lets other jobs run if that ends the step.
    pub async fn pace(&mut self, bytes: usize) {
        self.spend(1, bytes);
        if self.is_spent() {
            *self = Self::default();
            tokio::task::yield_now().await;
        }
    }
}

/// A place in a range that is read upwards. A page ends with the entry that takes it past [`STEP_BYTES`].
#[derive(Clone)]
pub struct Pages {
    lower: Vec<u8>,
    upper: Vec<u8>,
    size: usize,
}

impl Pages {
    pub fn under(prefix: &[u8]) -> Self {
        Self::from(prefix.to_vec(), prefix)
    }

    pub fn from(lower: Vec<u8>, prefix: &[u8]) -> Self {
        Self {
            lower,
            upper: layout::successor(prefix),
            size: STEP,
        }
    }

    /// At most this many entries in a page.
    pub fn of_size(self, size: usize) -> Self {
        let size = size.min(self.size);
        Self { size, ..self }
    }

    pub fn next(&mut self, storage: &Storage) -> Result<Option<Entries>> {
        let mut page = storage.scan(&self.lower, &self.upper, false, self.size)?;
        let mut bytes = 0;
        let full_at = page.iter().position(|(key, value)| {
            bytes += key.len() + value.map_or(0, <[u8]>::len);
            bytes >= STEP_BYTES
        });
        page.truncate(full_at.map_or(usize::MAX, |at| at + 1));
        let Some((last, _)) = page.iter().next_back() else {
            return Ok(None);
        };
        self.lower = [last, &[0]].concat();
        Ok(Some(page))
    }
}
