//! A physical member, bound for reading and writing.

use std::sync::Arc;

use midrange_record::{Name, QualifiedName, RecordFormat, Row, RowRef};
use midrange_schema::RowCheck;

use super::{Index, RecordCodec};
use crate::catalog::{FileAttributes, Journaling, Object, Rule};
use crate::storage::{Batch, Pages, Storage};
use crate::stored::{Reader, damaged, put_number};
use crate::{Id, Result, layout, limits};

#[derive(Clone)]
pub struct Table {
    pub file: Id,
    pub member: Id,
    pub file_name: QualifiedName,
    pub member_name: Name,
    pub generation: Id,
    /// The prefix of the records' keys.
    pub records: Vec<u8>,
    pub format: RecordFormat,
    pub length: usize,
    pub codec: RecordCodec,
    pub check: RowCheck,
    pub normalizer: super::normalize::Normalizer,
    pub attributes: FileAttributes,
    pub journaling: Option<Journaling>,
    pub rules: Arc<[Rule]>,
    /// Every access path over the member, whichever file it belongs to.
    pub indexes: Vec<Arc<Index>>,
}

pub fn physical_format(object: &Object) -> Result<RecordFormat> {
    let format = object
        .file()?
        .description
        .formats
        .first()
        .ok_or_else(|| damaged("the catalog"))?;
    Ok(format.record_format())
}

impl Table {
    pub fn index(&self, id: Id) -> Option<&Arc<Index>> {
        self.indexes.iter().find(|index| index.id == id)
    }

    pub fn key(&self, number: u32) -> Vec<u8> {
        [&self.records[..], &number.to_be_bytes()].concat()
    }

    /// The record number that ends a record's key.
    pub fn number(key: &[u8]) -> Result<u32> {
        key.last_chunk()
            .map(|bytes| u32::from_be_bytes(*bytes))
            .ok_or_else(|| damaged("a record's key"))
    }

    /// The record in a stored value. One that was stored trimmed is rebuilt in `buffer`.
    #[inline]
    pub fn row<'a>(&self, value: &'a [u8], buffer: &'a mut Vec<u8>) -> Result<RowRef<'a>> {
        self.codec.decode(value, buffer)
    }

    pub fn get(&self, storage: &Storage, number: u32) -> Result<Option<Row>> {
        let value = storage.get(&self.key(number))?;
        value.map(|it| self.codec.decode_owned(it)).transpose()
    }

    /// How many records at their full length make a step.
    pub fn records_per_step(&self) -> usize {
        (limits::STEP_BYTES / self.length.max(1)).max(1)
    }

    /// The stored records in arrival order, a step at a time.
    pub fn pages(&self) -> Pages {
        Pages::under(&self.records).of_size(self.records_per_step())
    }
}

/// Kept beside a member's records, and changed in the same batches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// The highest record number ever used.
    pub slots: u32,
    pub records: u32,
    /// No slot up to this one is known to be free.
    pub full_to: u32,
    /// The last FCFO stamp given out.
    pub stamp: u64,
}

impl Counts {
    pub fn load(storage: &Storage, generation: Id) -> Result<Self> {
        let Some(bytes) = storage.get(&layout::counts(generation))? else {
            return Ok(Self::default());
        };
        let mut reader = Reader::new(&bytes, "a member's record count");
        Ok(Self {
            slots: reader.number()?,
            records: reader.number()?,
            full_to: reader.number()?,
            stamp: reader.number()?,
        })
    }

    pub fn save(&self, generation: Id, batch: &mut Batch) {
        let mut value = Vec::with_capacity(24);
        for number in [
            self.slots.into(),
            self.records.into(),
            self.full_to.into(),
            self.stamp,
        ] {
            put_number(&mut value, number);
        }
        batch.put(&[&layout::counts(generation)], &[&value]);
    }
}
