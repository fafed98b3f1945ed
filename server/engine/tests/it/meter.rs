//! A store that counts what is asked of it, so that tests can bound work without timing it.

use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Waker};

use midrange_engine::*;
use midrange_record::{DataType, Field, RecordFormat, Row};
use midrange_schema::FileDescription;
use midrange_store::{Entries, MemoryStore, Scan, Store, Syncing};

use crate::support::*;

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Keys looked up, and entries scanned or changed. An empty scan counts as one.
    pub entries: usize,
    pub bytes: usize,
}

#[derive(Default)]
pub struct Meter {
    pub store: Arc<MemoryStore>,
    usage: Mutex<Usage>,
}

/// What some work cost in all, and the most that it used between two yields.
#[derive(Debug, Default)]
pub struct Cost {
    pub total: Usage,
    pub step: Usage,
}

impl Meter {
    /// The library of [`furnish`] in a metered store.
    pub fn bank() -> (Arc<Self>, Job) {
        let meter = Arc::new(Self::default());
        let job = furnish(&open_engine(meter.clone()).unwrap());
        (meter, job)
    }

    fn count(&self, entries: &Entries) {
        let mut usage = self.usage.lock().unwrap();
        usage.entries += entries.len().max(1);
        usage.bytes += entries.size();
    }

    pub fn measure<T>(&self, work: impl Future<Output = T>) -> (T, Cost) {
        let (mut work, mut cost) = (pin!(work), Cost::default());
        *self.usage.lock().unwrap() = Usage::default();
        loop {
            let polled = work.as_mut().poll(&mut Context::from_waker(Waker::noop()));
            let used = std::mem::take(&mut *self.usage.lock().unwrap());
            cost.total.entries += used.entries;
            cost.total.bytes += used.bytes;
            cost.step.entries = cost.step.entries.max(used.entries);
            cost.step.bytes = cost.step.bytes.max(used.bytes);
            if let Poll::Ready(result) = polled {
                return (result, cost);
            }
        }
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
            let page = self.store.scan(scan).unwrap();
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
        self.store.apply(&batch).unwrap();
    }
}

impl Store for Meter {
    fn get(&self, key: &[u8]) -> midrange_store::Result<Option<Vec<u8>>> {
        let mut keys = Entries::new();
        keys.push(key, None);
        let found = self.get_many(&keys)?;
        Ok(found.get(0).and_then(|(_, value)| value).map(Vec::from))
    }

    fn get_many(&self, keys: &Entries) -> midrange_store::Result<Entries> {
        self.store.get_many(keys).inspect(|found| self.count(found))
    }

    fn scan(&self, scan: Scan<'_>) -> midrange_store::Result<Entries> {
        self.store.scan(scan).inspect(|found| self.count(found))
    }

    fn apply(&self, batch: &Entries) -> midrange_store::Result<()> {
        self.count(batch);
        self.store.apply(batch)
    }

    fn sync(&self) -> Syncing<'_> {
        self.store.sync()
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
