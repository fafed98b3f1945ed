//! Deletes what the catalog no longer refers to, a little at a time.

use std::sync::{Arc, Weak};

use tokio::sync::Notify;

use crate::engine::Shared;
use crate::state::State;
use crate::storage::{Batch, Budget, Pages, Storage};
use crate::{Result, layout};

impl State {
    /// Deletes one step's worth of garbage, and says whether any is left.
    pub fn reclaim(&mut self, storage: &Storage) -> Result<bool> {
        self.put_qtemp_first(storage);
        let mut budget = Budget::default();
        while let Some(prefix) = self.garbage.front().filter(|_| !budget.is_spent()) {
            let mut pages = Pages::under(prefix).of_size(budget.entries_left());
            if let Some(page) = pages.next(storage)? {
                storage.apply(&Batch::deleting(&page))?;
                budget.spend(page.len(), page.size());
                continue;
            }
            if !layout::is_temporary(prefix) {
                let mut batch = Batch::default();
                batch.delete(&[&layout::garbage(prefix)]);
                storage.apply(&batch)?;
            }
            self.garbage.pop_front();
            budget.spend(1, 0);
        }
        Ok(!self.garbage.is_empty())
    }

    /// Jobs may be waiting for QTEMP's memory, so what was just dropped there goes ahead of the rest.
    fn put_qtemp_first(&mut self, storage: &Storage) {
        let latest = self.garbage.iter().rev();
        let dropped = latest
            .take_while(|prefix| layout::is_temporary(prefix))
            .inspect(|prefix| storage.temporary.disown(prefix))
            .count();
        self.garbage.rotate_right(dropped);
    }
}

/// One step in the background. Its first page is read, perhaps from the disk, before the mutex is taken.
fn step(shared: &Shared) -> Result<bool> {
    let next = shared.state.lock().garbage.front().cloned();
    let Some(prefix) = next else {
        return Ok(false);
    };
    Pages::under(&prefix).next(&shared.storage)?;
    shared.state.lock().reclaim(&shared.storage)
}

/// Runs until the engine is dropped.
pub async fn run(engine: Weak<Shared>, wake: Arc<Notify>) {
    loop {
        let Some(shared) = engine.upgrade() else {
            return;
        };
        shared.storage.room().await;
        let more = step(&shared);
        drop(shared);
        // A failure is logged by the storage, and the work is taken up again at the next start.
        if more.unwrap_or(false) {
            tokio::task::yield_now().await;
        } else {
            wake.notified().await;
        }
    }
}
