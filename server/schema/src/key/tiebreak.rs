//! What follows the key in an access path entry, and orders equal keys.

use crate::Duplicates;

impl Duplicates {
    /// `stamp` says when the key last changed, and matters to FCFO alone.
    pub fn append_tiebreak(self, number: u32, stamp: u64, out: &mut Vec<u8>) {
        if self == Self::Fcfo {
            out.extend(stamp.to_be_bytes());
        }
        out.extend(self.rank(number).to_be_bytes());
    }

    pub fn tiebreak_length(self) -> usize {
        if self == Self::Fcfo { 12 } else { 4 }
    }

    /// The record number that ends an entry.
    pub fn record_number(self, entry: &[u8]) -> Option<u32> {
        Some(self.rank(u32::from_be_bytes(*entry.last_chunk()?)))
    }

    /// Its own inverse.
    fn rank(self, number: u32) -> u32 {
        if self == Self::Lifo { !number } else { number }
    }
}
