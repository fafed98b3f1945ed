//! Finding the record that has the key of a new one.

use std::ops::{Bound, Range};

use midrange_engine::{Block, Found, Job, OpenId, ScanKey, ScanOptions};
use midrange_record::RowRef;
use midrange_schema::Duplicates;

use super::format_of;
use crate::Result;

pub(super) struct UniqueKey {
    /// The position and the bytes of each key field.
    fields: Vec<(usize, Range<usize>)>,
    /// UNIQUE(*EXCNULL), under which a key with a null equals no other.
    nulls_differ: bool,
}

impl UniqueKey {
    pub fn of(file: &Found) -> Result<Self> {
        let (description, format) = (&file.file()?.description, format_of(file)?);
        let nulls_differ = match description.duplicates {
            Duplicates::Unique => false,
            Duplicates::UniqueUnlessNull => true,
            _ => refuse!(CPF3210, file, "it has no unique key to update records by"),
        };
        let keys = description.formats.iter().flat_map(|format| &format.keys);
        let fields = keys.flatten().filter_map(|key| {
            let mut layout = format.layout().enumerate();
            let found = layout.find(|(_, (field, _))| field.name == key.column.field.name);
            found.map(|(position, (_, place))| (position, place))
        });
        Ok(Self {
            fields: fields.collect(),
            nulls_differ,
        })
    }

    /// The number of the record with the key of `row`, which is then locked for update.
    pub async fn lock_match(
        &self,
        job: &mut Job,
        open: OpenId,
        row: RowRef<'_>,
    ) -> Result<Option<u32>> {
        let value = |(position, place): &(usize, Range<usize>)| {
            let bytes = row.data.get(place.clone());
            bytes
                .filter(|_| !row.is_null(*position))
                .map(<[u8]>::to_vec)
        };
        let values: Vec<_> = self.fields.iter().map(value).collect();
        if self.nulls_differ && values.contains(&None) {
            return Ok(None);
        }
        let mut options = ScanOptions::default();
        options.lower = Bound::Included(ScanKey::Fields(values));
        options.upper = options.lower.clone();
        (options.for_update, options.count) = (true, 1);
        job.start_scan(open, options).await?;
        let mut block = Block::new();
        job.scan(open, |_| Ok(true), &mut block).await?;
        Ok(block.iter().next().map(|record| record.number))
    }
}
