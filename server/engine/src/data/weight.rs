//! How much of a step one change to a member uses up.

use super::Table;
use crate::limits::{CHANGE_STEP, STEP_BYTES};

/// What a stored key has besides the key fields: prefix and tiebreak.
const KEY_OVERHEAD: usize = 24;

impl Table {
    /// The share of [`CHANGE_STEP`] that making or undoing one change takes, by its entries or by its bytes.
    pub fn weight(&self, is_insert: bool) -> usize {
        // An update takes out old entries too, and keeps the earlier record.
        let sides = if is_insert { 1 } else { 2 };
        let copies = 1 + usize::from(self.journaling.is_some());
        let (mut entries, mut bytes) = (1, copies * (self.length + KEY_OVERHEAD));
        for index in &self.indexes {
            entries += 1 + usize::from(index.is_stamped());
            bytes += index.spec.codec.length() + KEY_OVERHEAD;
        }
        sides * entries.max(bytes.div_ceil(STEP_BYTES / CHANGE_STEP))
    }

    /// How many changes fit in one hold of the state's mutex. It is at least one.
    pub fn changes_per_step(&self, only_inserts: bool) -> usize {
        (CHANGE_STEP / self.weight(only_inserts)).max(1)
    }
}
