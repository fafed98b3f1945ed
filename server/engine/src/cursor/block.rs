//! The records that one read returns.

use midrange_record::RowRef;

use crate::Result;

/// A buffer of records, which can be used again and again.
#[derive(Clone, Debug, Default)]
pub struct Block {
    bytes: Vec<u8>,
    slots: Vec<Slot>,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    format: usize,
    number: u32,
    start: usize,
    data_end: usize,
    nulls_end: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<'a> {
    /// The position of its format in the file.
    pub format: usize,
    /// Its number in the physical member; for a join, in the primary file.
    pub number: u32,
    pub row: RowRef<'a>,
}

impl Block {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Record<'_>> + ExactSizeIterator {
        self.slots.iter().map(|slot| self.record(slot))
    }

    fn record(&self, slot: &Slot) -> Record<'_> {
        Record {
            format: slot.format,
            number: slot.number,
            row: RowRef {
                data: &self.bytes[slot.start..slot.data_end],
                nulls: &self.bytes[slot.data_end..slot.nulls_end],
            },
        }
    }

    /// Keeps the records that `keep` picks. Their bytes do not move.
    pub(crate) fn try_retain(
        &mut self,
        mut keep: impl FnMut(Record<'_>) -> Result<bool>,
    ) -> Result<()> {
        let mut kept = 0;
        for at in 0..self.slots.len() {
            if keep(self.record(&self.slots[at]))? {
                self.slots[kept] = self.slots[at];
                kept += 1;
            }
        }
        self.slots.truncate(kept);
        Ok(())
    }

    pub fn get(&self, at: usize) -> Option<Record<'_>> {
        self.slots.get(at).map(|slot| self.record(slot))
    }

    pub fn first(&self) -> Option<Record<'_>> {
        self.iter().next()
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.slots.clear();
    }

    pub(crate) fn push(
        &mut self,
        Record {
            format,
            number,
            row,
        }: Record<'_>,
    ) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(row.data);
        self.bytes.extend_from_slice(row.nulls);
        self.slots.push(Slot {
            format,
            number,
            start,
            data_end: start + row.data.len(),
            nulls_end: self.bytes.len(),
        });
    }
}
