//! One group of the log as it lies in a file.

use crate::paged::image::{seal, unseal};

/// The group's number, its length and checksum, and a checksum of those and of the frame's offset.
pub const HEADER_BYTES: usize = 20;

pub struct Frame<'a> {
    pub group: u64,
    pub changes: &'a [u8],
}

impl<'a> Frame<'a> {
    pub fn header(&self, offset: u64) -> Vec<u8> {
        let mut header = Vec::with_capacity(HEADER_BYTES);
        header.extend(self.group.to_le_bytes());
        header.extend((self.changes.len() as u32).to_le_bytes());
        header.extend(crc32fast::hash(self.changes).to_le_bytes());
        seal(offset, header)
    }

    /// None unless a whole, sound frame starts at this offset.
    pub fn read(file: &'a [u8], offset: usize) -> Option<Self> {
        let (header, rest) = file.get(offset..)?.split_at_checked(HEADER_BYTES)?;
        let (group, after) = header.split_first_chunk()?;
        let (length, after) = after.split_first_chunk()?;
        let (sum, _) = after.split_first_chunk()?;
        let changes = rest.get(..u32::from_le_bytes(*length) as usize)?;
        let sound = !changes.is_empty()
            && unseal(offset as u64, header).is_some()
            && crc32fast::hash(changes).to_le_bytes() == *sum;
        let group = u64::from_le_bytes(*group);
        sound.then_some(Self { group, changes })
    }
}

/// An empty frame, which says that the log goes on in the file of `next_group`.
pub fn end_marker(next_group: u64, offset: u64) -> Vec<u8> {
    Frame {
        group: next_group,
        changes: &[],
    }
    .header(offset)
}
