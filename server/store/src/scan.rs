//! A request for the first entries of a range.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::Entries;

/// A scan's answer ends with the entry that takes it past this many bytes.
const ANSWER_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Scan<'a> {
    pub lower: Bound<&'a [u8]>,
    pub upper: Bound<&'a [u8]>,
    /// Start at the upper end.
    pub reverse: bool,
    pub limit: usize,
}

impl Scan<'_> {
    /// Every key, in ascending order.
    pub const ALL: Scan<'static> = Scan {
        lower: Unbounded,
        upper: Unbounded,
        reverse: false,
        limit: usize::MAX,
    };

    /// The bounds are crossed, or meet at a key that one of them excludes.
    pub(crate) fn is_void(&self) -> bool {
        match (self.lower, self.upper) {
            (Included(lower), Included(upper)) => lower > upper,
            (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => {
                lower >= upper
            }
            (Unbounded, _) | (_, Unbounded) => false,
        }
    }

    pub(crate) fn is_answered_by(&self, found: &Entries) -> bool {
        found.len() >= self.limit || found.size() >= ANSWER_BYTES
    }
}
