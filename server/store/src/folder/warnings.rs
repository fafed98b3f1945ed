//! What recovery dropped or rebuilt.

use std::fmt::Display;

use parking_lot::Mutex;

pub struct Warnings {
    store: String,
    all: Mutex<Vec<String>>,
}

impl Warnings {
    pub fn about(store: &str) -> Self {
        Self {
            store: store.into(),
            all: Mutex::default(),
        }
    }

    /// Call it before the repair, which leaves nothing for the next start to notice.
    pub fn add(&self, what: impl Display) {
        let warning = format!("{}: {what}", self.store);
        tracing::warn!("{warning}");
        self.all.lock().push(warning);
    }

    pub fn all(&self) -> Vec<String> {
        self.all.lock().clone()
    }
}
