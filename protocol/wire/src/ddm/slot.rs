//! Record buffers: a run of equal slots, each a record with its number and its null map.

use bytes::{BufMut, BytesMut};
use midrange_record::{Row, RowRef};

use crate::WireError;
use crate::error::Result;
use crate::reader::{place, u32_at};

const NULL: u8 = 0xF1;
const NOT_NULL: u8 = 0xF0;
/// Between a record and its null map. The record number is at offset 2.
const TRAILER: usize = 11;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotLayout {
    /// Of the longest format, if several are open.
    pub record_length: usize,
    /// The size of a slot.
    pub increment: usize,
    pub null_map_offset: usize,
    pub null_capable: bool,
}

/// One record of a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot<'a> {
    pub data: &'a [u8],
    /// Zero in a buffer that a client sent.
    pub number: u32,
    null_map: &'a [u8],
}

impl SlotLayout {
    /// The null map ends the slot, since JTOpen reads it by offset but writes it from the end.
    pub fn new(record_length: usize, field_count: usize, null_capable: bool) -> Self {
        Self {
            record_length,
            increment: record_length + TRAILER + field_count,
            null_map_offset: record_length + TRAILER,
            null_capable,
        }
    }

    /// Appends a slot. Its number follows the row's own length, which the I/O feedback gives.
    pub fn put(&self, row: RowRef<'_>, number: u32, out: &mut BytesMut) {
        let start = out.len();
        let map = match self.null_map_offset {
            offset if (row.data.len()..self.increment).contains(&offset) => offset,
            _ => self.increment,
        };
        out.put_slice(row.data);
        out.resize(start + map, 0);
        out.resize(start + self.increment, NOT_NULL);
        let slot = &mut out[start..];
        if row.data.len() + 6 <= map {
            place(slot, row.data.len() + 2, &number.to_be_bytes());
        }
        if !row.nulls.is_empty() {
            for (field, flag) in slot[map..].iter_mut().enumerate() {
                *flag = if row.is_null(field) { NULL } else { NOT_NULL };
            }
        }
    }

    /// The slots of a buffer whose records are `record_length` long.
    pub fn slots<'a>(
        &self,
        buffer: &'a [u8],
        record_length: usize,
    ) -> Result<impl ExactSizeIterator<Item = Slot<'a>> + use<'a>> {
        if self.increment < record_length.max(1) || !buffer.len().is_multiple_of(self.increment) {
            return Err(WireError::Malformed(
                "a record buffer is not a whole number of slots",
            ));
        }
        let layout = *self;
        Ok(buffer.chunks_exact(self.increment).map(move |slot| Slot {
            data: &slot[..record_length],
            number: match layout.null_map_offset {
                offset if offset == record_length => 0,
                _ => u32_at(slot, record_length + 2).unwrap_or(0),
            },
            null_map: match slot.get(layout.null_map_offset..) {
                // A client whose format has fewer fields fills only the end, and leaves zeros.
                Some(map) if layout.null_capable => {
                    &map[map.iter().take_while(|flag| **flag == 0).count()..]
                }
                _ => &[],
            },
        }))
    }
}

impl Slot<'_> {
    pub fn to_row(&self) -> Row {
        let (data, nulls) = (self.data.to_vec(), self.nulls());
        Row { data, nulls }
    }

    /// The null flags, as a [`Row`] holds them.
    pub fn nulls(&self) -> Vec<u8> {
        let mut row = Row::default();
        for (field, _) in self
            .null_map
            .iter()
            .enumerate()
            .filter(|(_, flag)| **flag == NULL)
        {
            row.set_null(field, true);
        }
        row.nulls
    }
}
