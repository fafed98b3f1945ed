//! The cost of reading, as a probe counts it, and files of a given size to count it on.

use midrange_engine::*;
use midrange_record::{DataType, Field, RecordFormat, Row};
use midrange_schema::FileDescription;
use midrange_store::{Entries, Scan, Store};

use crate::probe::Probe;
use crate::support::*;

/// Read and written together.
#[derive(Debug, Default)]
pub struct Traffic {
    pub entries: usize,
    pub bytes: usize,
}

/// What some work cost in all, and the most that it used between two yields.
#[derive(Debug, Default)]
pub struct Cost {
    pub total: Traffic,
    pub step: Traffic,
}

impl Probe {
    pub fn measure<T>(&self, work: impl Future<Output = T>) -> (T, Cost) {
        let ((result, steps), mut cost) = (self.steps(work), Cost::default());
        for used in steps {
            let (entries, bytes) = (used.entries + used.read, used.bytes + used.bytes_read);
            cost.total.entries += entries;
            cost.total.bytes += bytes;
            cost.step.entries = cost.step.entries.max(entries);
            cost.step.bytes = cost.step.bytes.max(bytes);
        }
        (result, cost)
    }

    /// The keys that start with a byte, with their values.
    pub fn stored(&self, space: u8) -> Vec<(Vec<u8>, Vec<u8>)> {
        let mut all: Vec<(Vec<u8>, Vec<u8>)> = Vec::new();
        loop {
            let after = all.last().map_or(vec![space], |(key, _)| key.clone());
            let scan = Scan {
                lower: std::ops::Bound::Excluded(&after),
                upper: std::ops::Bound::Excluded(&[space + 1]),
                ..Scan::ALL
            };
            let page = self.disk.scan(scan).unwrap();
            if page.is_empty() {
                return all;
            }
            all.extend(
                page.iter()
                    .map(|(key, value)| (key.into(), value.unwrap().into())),
            );
        }
    }

    pub fn overwrite(&self, key: &[u8], value: &[u8]) {
        let mut batch = Entries::new();
        batch.push(key, Some(value));
        self.disk.apply(&batch).unwrap();
    }
}

/// A file with no key, whose records are `length` characters.
pub fn wide(length: u16) -> FileDescription {
    FileDescription::physical(RecordFormat {
        name: name("REC"),
        text: None,
        fields: vec![Field::new(name("TEXT"), DataType::Character, length, 0)],
    })
}

/// Adds `count` copies of a record in one call.
pub fn fill(job: &mut Job, file: &str, record: &[u8], count: usize) -> Result<u32> {
    let id = now(job.open(qualified(file), OpenOptions::writing()))?.id;
    let row = Row::new(record.into());
    let written = now(job.write(id, None, &vec![row.view(); count]));
    now(job.close(id)).and(written)
}

/// Opens a file for update, as a unit of work of its own, and deletes these records.
pub fn delete_uncommitted(job: &mut Job, file: &str, numbers: impl Iterator<Item = u32>) -> OpenId {
    let options = OpenOptions {
        atomic: true,
        ..OpenOptions::updating()
    };
    let id = now(job.open(qualified(file), options)).unwrap().id;
    let deletes: Vec<_> = numbers.map(Change::Delete).collect();
    now(job.change_many(id, &deletes)).unwrap();
    id
}
