//! Counters: numbers that belong to an object and that no rollback takes back, as sequences and identities need.
//!
//! A counter is written before whatever uses its value, so it is durable no later than that.

use super::Job;
use crate::storage::Batch;
use crate::{Found, Id, Object, Result, layout, refuse};

/// The label of an object that has counters. They are deleted with the object, or with this label.
pub const HAS_COUNTERS: &str = "counters";

/// The prefix of an object's counters, if it has any.
pub(crate) fn prefix(object: &Object) -> Option<Vec<u8>> {
    let space = |id: Id| {
        if id.is_temporary() {
            layout::TEMPORARY
        } else {
            layout::COUNTERS
        }
    };
    object
        .labels
        .contains_key(HAS_COUNTERS)
        .then(|| layout::key(space(object.id), object.id))
}

fn number(bytes: &[u8]) -> Option<i128> {
    bytes.try_into().ok().map(i128::from_be_bytes)
}

impl Job {
    /// Each counter of an object that has been set, with its series.
    pub fn counters(&self, object: &Found) -> Result<Vec<(u64, i128)>> {
        let mut counters = Vec::new();
        if let Some(prefix) = prefix(object) {
            self.actor.shared.storage.each(&prefix, |key, value| {
                let series = key.last_chunk().map(|bytes| u64::from_be_bytes(*bytes));
                counters.extend(series.zip(number(value)));
                Ok(())
            })?;
        }
        Ok(counters)
    }

    /// Sets a counter to what `next` makes of its value, in one step, and returns that. With `None` it stays as it is.
    /// The caller checks authority.
    pub async fn advance_counter(
        &mut self,
        object: &Found,
        series: u64,
        next: impl FnOnce(Option<i128>) -> Option<i128>,
    ) -> Result<Option<i128>> {
        self.ready().await?;
        let storage = &self.actor.shared.storage;
        storage.room().await;
        let state = self.actor.state()?;
        let Some(prefix) = state.catalog.get(object.id).and_then(|now| prefix(now)) else {
            refuse!(CPF2105, object.name, object.library, object.kind())
        };
        let key = [&prefix[..], &series.to_be_bytes()].concat();
        let value = next(storage.get(&key)?.as_deref().and_then(number));
        if let Some(value) = value {
            let mut batch = Batch::for_job(self.number());
            batch.put(&[&key], &[&value.to_be_bytes()]);
            storage.apply(&batch)?;
        }
        Ok(value)
    }
}
