//! Reading big-endian values without running off the end.

use bytes::{Buf, Bytes};

use crate::WireError;
use crate::error::Result;

const SHORT: WireError = WireError::Malformed("it ends too soon");

pub(crate) struct Reader(pub Bytes);

impl Reader {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn take(&mut self, length: usize) -> Result<Bytes> {
        if length > self.0.len() {
            return Err(SHORT);
        }
        Ok(self.0.split_to(length))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let array = array_at(&self.0, 0)?;
        self.0.advance(N);
        Ok(array)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_be_bytes)
    }

    pub fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }

    /// A value with a four-byte length in front.
    pub fn counted(&mut self) -> Result<Bytes> {
        let length = self.u32()?;
        self.take(length as usize)
    }
}

pub(crate) fn array_at<const N: usize>(bytes: &[u8], at: usize) -> Result<[u8; N]> {
    match bytes.get(at..).and_then(<[u8]>::first_chunk) {
        Some(array) => Ok(*array),
        None => Err(SHORT),
    }
}

pub(crate) fn u8_at(bytes: &[u8], at: usize) -> Result<u8> {
    array_at(bytes, at).map(u8::from_be_bytes)
}

pub(crate) fn u16_at(bytes: &[u8], at: usize) -> Result<u16> {
    array_at(bytes, at).map(u16::from_be_bytes)
}

pub(crate) fn u32_at(bytes: &[u8], at: usize) -> Result<u32> {
    array_at(bytes, at).map(u32::from_be_bytes)
}

/// Writes a value into a fixed layout of our own.
pub(crate) fn place(layout: &mut [u8], at: usize, value: &[u8]) {
    layout[at..at + value.len()].copy_from_slice(value);
}
