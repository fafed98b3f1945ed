//! The plans of the statements that a session prepared last. Drivers prepare the same text again and again.

use std::sync::Arc;

use indexmap::IndexMap;

use super::compile::Compiled;
use crate::limits::{CACHED_BYTES, CACHED_STATEMENTS};

#[derive(Default)]
pub(super) struct Cache {
    /// Each with when it was last used.
    plans: IndexMap<Arc<str>, (Arc<Compiled>, u64), foldhash::fast::RandomState>,
    bytes: usize,
    uses: u64,
}

impl Cache {
    pub fn get(&mut self, text: &str) -> Option<&Arc<Compiled>> {
        let (plan, used) = self.plans.get_mut(text)?;
        self.uses += 1;
        *used = self.uses;
        Some(plan)
    }

    pub fn insert(&mut self, plan: &Arc<Compiled>) {
        // One long text would drive out all the others.
        if plan.text.len() > CACHED_BYTES / 4 {
            return;
        }
        let entry = (Arc::clone(plan), self.uses);
        if self.plans.insert(Arc::clone(&plan.text), entry).is_none() {
            self.bytes += plan.text.len();
        }
        while self.plans.len() > CACHED_STATEMENTS || self.bytes > CACHED_BYTES {
            let ages = self.plans.values().enumerate();
            let oldest = ages
                .min_by_key(|(_, (_, used))| used)
                .map_or(0, |(at, _)| at);
            self.bytes -= self
                .plans
                .swap_remove_index(oldest)
                .map_or(0, |(text, _)| text.len());
        }
    }
}
