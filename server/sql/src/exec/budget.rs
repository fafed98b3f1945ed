//! How much memory and temporary storage queries may take, and how much they have taken.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use midrange_sql_types::{SqlError, sql_error};
use parking_lot::Mutex;

use super::tape::SpillFile;

const MB: u64 = 1024 * 1024;
/// Memory is reserved in steps of this size. A holder's first step is not counted, so that it can always go on.
const STEP: u64 = 64 * 1024;

/// All in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResourceLimits {
    pub query_memory: u64,
    pub total_memory: u64,
    pub query_spill: u64,
    pub total_spill: u64,
}

impl Default for ResourceLimits {
    fn default() -> Self {
        Self {
            query_memory: 256 * MB,
            total_memory: 1024 * MB,
            query_spill: 4096 * MB,
            total_spill: 8192 * MB,
        }
    }
}

/// A count of bytes with a limit.
#[derive(Debug)]
pub(super) struct Meter {
    limit: u64,
    used: AtomicU64,
    peak: AtomicU64,
}

impl Meter {
    fn new(limit: u64) -> Self {
        let (used, peak) = Default::default();
        Self { limit, used, peak }
    }

    pub fn take(&self, bytes: u64) -> bool {
        let add = |used: u64| used.checked_add(bytes).filter(|&sum| sum <= self.limit);
        let before = self.used.fetch_update(Relaxed, Relaxed, add);
        before
            .map(|before| self.peak.fetch_max(before + bytes, Relaxed))
            .is_ok()
    }

    pub fn give_back(&self, bytes: u64) {
        self.used.fetch_sub(bytes, Relaxed);
    }
}

/// What all the queries of a server share.
#[derive(Debug)]
pub struct Resources {
    pub(super) limits: ResourceLimits,
    memory: Meter,
    pub(super) spill: Meter,
}

/// Bytes that queries hold now, and the most that they have held at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResourceUse {
    pub memory: u64,
    pub peak_memory: u64,
    pub spill: u64,
    pub peak_spill: u64,
}

impl Resources {
    pub fn new(limits: ResourceLimits) -> Arc<Self> {
        Arc::new(Self {
            limits,
            memory: Meter::new(limits.total_memory),
            spill: Meter::new(limits.total_spill),
        })
    }

    /// Those of the process, with the default limits.
    pub fn shared() -> &'static Arc<Self> {
        static SHARED: LazyLock<Arc<Resources>> =
            LazyLock::new(|| Resources::new(ResourceLimits::default()));
        &SHARED
    }

    pub fn usage(&self) -> ResourceUse {
        ResourceUse {
            memory: self.memory.used.load(Relaxed),
            peak_memory: self.memory.peak.load(Relaxed),
            spill: self.spill.used.load(Relaxed),
            peak_spill: self.spill.peak.load(Relaxed),
        }
    }
}

/// One query's share. Clones share it.
#[derive(Clone)]
pub struct Budget(Arc<Share>);

struct Share {
    resources: Arc<Resources>,
    memory: Meter,
    file: Mutex<SpillFile>,
}

impl Budget {
    pub fn new(resources: &Arc<Resources>) -> Self {
        Self(Arc::new(Share {
            resources: resources.clone(),
            memory: Meter::new(resources.limits.query_memory),
            file: Mutex::new(SpillFile::new(resources.clone())),
        }))
    }

    pub(super) fn file(&self) -> &Mutex<SpillFile> {
        &self.0.file
    }

    pub(super) fn reservation(&self) -> Reservation {
        Reservation {
            budget: self.clone(),
            taken: 0,
            step: (self.0.memory.limit / 16).clamp(1, STEP),
        }
    }
}

/// The memory of one holder, such as a sort or a hash table. It is given back on drop.
pub(super) struct Reservation {
    budget: Budget,
    taken: u64,
    step: u64,
}

impl Reservation {
    /// Whether the holder may have `bytes` in all. It gets at most half of the query's memory, so that the operators
    /// that read from it have some too.
    #[inline]
    pub fn covers(&mut self, bytes: usize) -> bool {
        bytes as u64 <= self.taken + self.step || self.grow(bytes as u64)
    }

    /// For what cannot be spilled.
    pub fn require(&mut self, bytes: usize, what: &str) -> Result<(), SqlError> {
        // Where the budget is tiny, or others have used it up, a small need still succeeds.
        if bytes as u64 <= 16 * STEP || self.covers(bytes) {
            return Ok(());
        }
        let text = format!("{what} needs more memory than is left for the query.");
        Err(sql_error!(SQL0904, text))
    }

    fn grow(&mut self, bytes: u64) -> bool {
        let share = &self.budget.0;
        let more = (bytes - self.taken - self.step).next_multiple_of(self.step);
        if self.taken + more > share.memory.limit / 2 || !share.memory.take(more) {
            return false;
        }
        if !share.resources.memory.take(more) {
            share.memory.give_back(more);
            return false;
        }
        self.taken += more;
        true
    }

    pub fn release(&mut self) {
        if self.taken > 0 {
            self.budget.0.memory.give_back(self.taken);
            self.budget.0.resources.memory.give_back(self.taken);
            self.taken = 0;
        }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.release();
    }
}
