//! Changes that take effect together.

use midrange_store::Entries;

use crate::layout;
use crate::limits::{STEP, STEP_BYTES};

#[derive(Default)]
pub struct Batch {
    pub(super) durable: Entries,
    pub(super) temporary: Entries,
    pub(super) job: Option<u32>,
    pub(super) is_exempt: bool,
}

impl Batch {
    /// A batch whose QTEMP data counts against this job's limit.
    pub fn for_job(number: u32) -> Self {
        let mut batch = Self::default();
        batch.charge_to(number);
        batch
    }

    pub fn charge_to(&mut self, job: u32) {
        self.job = Some(job);
    }

    pub fn deleting(page: &Entries) -> Self {
        let mut batch = Self::default();
        page.iter().for_each(|(key, _)| batch.delete(&[key]));
        batch
    }

    /// Lets the batch through even if QTEMP is full, as a rollback or a delete must be.
    pub fn exempt_from_limit(&mut self) {
        self.is_exempt = true;
    }

    /// Keys and values are given as pieces to join.
    pub fn put(&mut self, key: &[&[u8]], value: &[&[u8]]) {
        self.side(key).push_parts(key, Some(value));
    }

    /// `None` deletes the key.
    pub fn set(&mut self, key: &[u8], value: Option<&[u8]>) {
        self.side(&[key]).push(key, value);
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

    /// The number of puts and deletes.
    pub fn len(&self) -> usize {
        self.durable.len() + self.temporary.len()
    }

    /// The bytes of all keys and values.
    pub fn size(&self) -> usize {
        self.durable.size() + self.temporary.size()
    }

    /// Whether long work should apply it and let other jobs have their turn.
    pub fn is_step_full(&self) -> bool {
        self.len() >= STEP || self.size() >= STEP_BYTES
    }

    pub fn keys(&self) -> impl Iterator<Item = &[u8]> {
        let changes = self.durable.iter().chain(self.temporary.iter());
        changes.map(|(key, _)| key)
    }
}
