//! The durable store and QTEMP's memory behind one face.

use std::ops::Bound;
use std::sync::{Arc, OnceLock};

use midrange_record::Failure;
use midrange_store::{Entries, Error, MemoryStore, Scan, Store};

use crate::{Result, failure, layout, limits::STEP};

pub struct Storage {
    durable: Arc<dyn Store>,
    temporary: MemoryStore,
    /// After a failed write, memory and store may disagree. Nothing more is written until recovery has run.
    failure: OnceLock<Error>,
}

/// Changes that take effect together.
#[derive(Default)]
pub struct Batch {
    durable: Entries,
    temporary: Entries,
}

impl Batch {
    /// Keys and values are given as pieces to join.
    pub fn put(&mut self, key: &[&[u8]], value: &[&[u8]]) {
        self.side(key).push_parts(key, Some(value));
    }

    /// `None` deletes the key.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) {
        match value {
            Some(value) => self.put(&[key], &[value]),
            None => self.delete(&[key]),
        }
    }

    pub fn delete(&mut self, key: &[&[u8]]) {
        self.side(key).push_parts(key, None);
    }

    fn side(&mut self, key: &[&[u8]]) -> &mut Entries {
        match key.first() {
            Some(first) if layout::is_temporary(first) => &mut self.temporary,
            _ => &mut self.durable,
        }
    }
}

fn failed(error: Error) -> Failure {
    failure!(CPF5257, error)
}

impl Storage {
    pub fn new(durable: Arc<dyn Store>) -> Self {
        Self {
            durable,
            temporary: MemoryStore::new(),
            failure: OnceLock::new(),
        }
    }

    fn store(&self, key: &[u8]) -> &dyn Store {
        if layout::is_temporary(key) {
            &self.temporary
        } else {
            &*self.durable
        }
    }

    pub fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.store(key).get(key).map_err(failed)
    }

    /// All of the keys must be in one space.
    pub fn get_many(&self, keys: &Entries) -> Result<Entries> {
        match keys.get(0) {
            Some((first, _)) => self.store(first).get_many(keys).map_err(failed),
            None => Ok(Entries::new()),
        }
    }

    /// A page of `lower..upper`.
    pub fn scan(&self, lower: &[u8], upper: &[u8], reverse: bool, limit: usize) -> Result<Entries> {
        if lower >= upper {
            return Ok(Entries::new());
        }
        let scan = Scan {
            lower: Bound::Included(lower),
            upper: Bound::Excluded(upper),
            reverse,
            limit,
        };
        self.store(lower).scan(scan).map_err(failed)
    }

    pub fn first_under(&self, prefix: &[u8], limit: usize) -> Result<Entries> {
        self.scan(prefix, &layout::successor(prefix), false, limit)
    }

    pub fn last_under(&self, prefix: &[u8], limit: usize) -> Result<Entries> {
        self.scan(prefix, &layout::successor(prefix), true, limit)
    }

    /// Visits every entry under a prefix, a page at a time.
    pub fn each(
        &self,
        prefix: &[u8],
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut pages = Pages::under(prefix);
        while let Some(page) = pages.next(self)? {
            page.iter()
                .try_for_each(|(key, value)| visit(key, value.unwrap_or_default()))?;
        }
        Ok(())
    }

    /// Deletes everything under a prefix, a page at a time.
    pub fn delete_under(&self, prefix: &[u8]) -> Result<()> {
        let mut pages = Pages::under(prefix);
        while let Some(page) = pages.next(self)? {
            let mut batch = Batch::default();
            page.iter().for_each(|(key, _)| batch.delete(&[key]));
            self.apply(&batch)?;
        }
        Ok(())
    }

    pub fn apply(&self, batch: &Batch) -> Result<()> {
        if !batch.durable.is_empty() {
            self.writable()?;
            self.durable
                .apply(&batch.durable)
                .map_err(|error| self.poison(error))?;
        }
        if !batch.temporary.is_empty() {
            self.temporary.apply(&batch.temporary).map_err(failed)?;
        }
        Ok(())
    }

    pub async fn sync(&self) -> Result<()> {
        self.writable()?;
        self.durable
            .sync()
            .await
            .map_err(|error| self.poison(error))
    }

    pub fn raise_format(&self, version: u32) -> Result<()> {
        self.durable
            .raise_format(version)
            .map_err(|error| failed(error.into()))
    }

    pub fn writable(&self) -> Result<()> {
        self.failure
            .get()
            .map_or(Ok(()), |error| Err(failed(error.clone())))
    }

    /// Stops all writing, as when a rollback could not be finished.
    pub fn poison(&self, error: Error) -> Failure {
        if self.failure.set(error.clone()).is_ok() {
            tracing::error!(%error, "the store failed; changes are refused until it is opened again");
        }
        failed(error)
    }
}

/// A place in a range that is read upwards.
pub struct Pages {
    lower: Vec<u8>,
    upper: Vec<u8>,
    size: usize,
}

impl Pages {
    pub fn under(prefix: &[u8]) -> Self {
        Self::from(prefix.to_vec(), prefix)
    }

    pub fn from(lower: Vec<u8>, prefix: &[u8]) -> Self {
        Self {
            lower,
            upper: layout::successor(prefix),
            size: STEP,
        }
    }

    pub fn of_size(self, size: usize) -> Self {
        Self { size, ..self }
    }

    pub fn next(&mut self, storage: &Storage) -> Result<Option<Entries>> {
        let page = storage.scan(&self.lower, &self.upper, false, self.size)?;
        let Some((last, _)) = page.iter().next_back() else {
            return Ok(None);
        };
        self.lower = [last, &[0]].concat();
        Ok(Some(page))
    }
}
