//! What all stubs together may take. A few lines of PCML can expand to megabytes.

use std::fmt;

use super::Stub;

/// Stubs at one time.
const MAX_STUBS: usize = 10_000;
const MAX_BYTES: usize = 256 << 20;

/// What is left for further stubs.
#[derive(Clone, Copy)]
pub struct Room {
    stubs: usize,
    bytes: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Full;

impl Room {
    pub(super) const EMPTY: Self = Self {
        stubs: MAX_STUBS,
        bytes: MAX_BYTES,
    };

    pub fn take(&mut self, stub: &Stub) -> Result<(), Full> {
        self.take_bytes(stub.size)
    }

    /// For one stub of this size.
    pub(super) fn take_bytes(&mut self, bytes: usize) -> Result<(), Full> {
        *self = Self {
            stubs: self.stubs.checked_sub(1).ok_or(Full)?,
            bytes: self.bytes.checked_sub(bytes).ok_or(Full)?,
        };
        Ok(())
    }
}

impl fmt::Display for Full {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let megabytes = MAX_BYTES >> 20;
        write!(
            out,
            "there is room for {MAX_STUBS} stubs, of {megabytes} MB in all with their PCML expanded"
        )
    }
}
