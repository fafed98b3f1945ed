//! Deletes what the catalog no longer refers to, a little at a time.

use std::sync::{Arc, Weak};

use tokio::sync::Notify;

use crate::engine::Shared;
use crate::limits::STEP;
use crate::state::State;
use crate::storage::{Batch, Storage};
use crate::{Result, layout};

impl State {
    /// Deletes some pages of garbage, and says whether any is left.
    pub fn reclaim(&mut self, storage: &Storage) -> Result<bool> {
        let mut budget = STEP;
        while let Some(prefix) = self.garbage.front().filter(|_| budget > 0) {
            let page = storage.first_under(prefix, budget)?;
            let mut batch = Batch::default();
            page.iter().for_each(|(key, _)| batch.delete(&[key]));
            if page.is_empty() && !layout::is_temporary(prefix) {
                batch.delete(&[&layout::garbage(prefix)]);
            }
            storage.apply(&batch)?;
            if page.is_empty() {
                self.garbage.pop_front();
            }
            budget = budget.saturating_sub(page.len().max(1));
        }
        Ok(!self.garbage.is_empty())
    }
}

/// Runs until the engine is dropped.
pub async fn run(engine: Weak<Shared>, wake: Arc<Notify>) {
    loop {
        let Some(shared) = engine.upgrade() else {
            return;
        };
        let more = shared.state.lock().reclaim(&shared.storage);
        drop(shared);
        // A failure is logged by the storage, and the work is taken up again at the next start.
        if more.unwrap_or(false) {
            tokio::task::yield_now().await;
        } else {
            wake.notified().await;
        }
    }
}
