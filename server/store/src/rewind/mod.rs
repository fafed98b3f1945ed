//! Named snapshots over any store, at a cost that follows what has changed.

mod changes;
mod history;
mod layer;

use std::ops::Bound::{Excluded, Included};
use std::sync::{Arc, OnceLock};

use parking_lot::{Mutex, MutexGuard};

use crate::{Entries, Error, Result, Room, Scan, Store, StoreError, StoreResult, Syncing};
pub use changes::Change;
use history::History;
pub(crate) use layer::clear_leftovers;
use layer::{Layer, RESERVED, saved_value};

/// Keys that start with this byte are stored as usual and never rewound.
const UNTRACKED: u8 = 0xFE;

/// A store with named snapshots. Keys that start with 0xFF are reserved for them. Snapshots end with the process.
pub struct Rewind {
    store: Arc<dyn Store>,
    history: Mutex<History>,
    /// Why a restore stopped half way, which left the store in none of its states.
    half_restored: OnceLock<StoreError>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RewindError {
    #[error("there is no snapshot named {0}")]
    Unknown(String),
    #[error(transparent)]
    Store(#[from] Error),
}

type Rewound<T> = std::result::Result<T, RewindError>;

fn find(history: &History, name: &str) -> Rewound<u64> {
    history
        .find(name)
        .ok_or_else(|| RewindError::Unknown(name.into()))
}

impl Rewind {
    pub fn new(store: Arc<dyn Store>) -> Result<Self> {
        clear_leftovers(&*store)?;
        Ok(Self {
            store,
            history: Mutex::default(),
            half_restored: OnceLock::new(),
        })
    }

    /// Names the present state, in place of any snapshot that had the name.
    pub fn snapshot(&self, name: &str) -> Result<()> {
        let mut history = self.lock()?;
        if let Some(id) = history.find(name) {
            history.forget_name(id);
        }
        history.add(name);
        self.prune(history)
    }

    /// Returns to a snapshot, and keeps it and all others. It takes several batches, so readers must
    /// be stopped. One that fails or is killed half way is finished when the store is next opened, and
    /// until then every call fails.
    pub fn restore(&self, name: &str) -> Rewound<()> {
        let mut history = self.lock()?;
        let id = find(&history, name)?;
        if let Err(error) = history.restore(&*self.store, id) {
            self.half_restored.get_or_init(|| self.typed(error.clone()));
            return Err(error.into());
        }
        Ok(self.prune(history)?)
    }

    /// It blocks for a time that follows the size of the snapshot. Writes go on meanwhile.
    pub fn delete(&self, name: &str) -> Rewound<()> {
        let mut history = self.lock()?;
        let id = find(&history, name)?;
        history.forget_name(id);
        Ok(self.prune(history)?)
    }

    fn prune(&self, mut history: MutexGuard<'_, History>) -> Result<()> {
        while history.prune_step(&*self.store)? {
            MutexGuard::bump(&mut history);
            self.check()?;
        }
        Ok(())
    }

    fn check(&self) -> StoreResult<()> {
        self.half_restored.get().cloned().map_or(Ok(()), Err)
    }

    fn lock(&self) -> Result<MutexGuard<'_, History>> {
        let history = self.history.lock();
        self.check()?;
        Ok(history)
    }

    fn typed(&self, error: Error) -> StoreError {
        self.store.health().err().unwrap_or(error.into())
    }

    /// Oldest first.
    pub fn names(&self) -> Vec<String> {
        self.history.lock().names()
    }

    /// The first keys of a range that differ from a snapshot. Like a scan it may end early, but is
    /// empty only when there are none.
    pub fn changes(&self, name: &str, scan: Scan<'_>) -> Rewound<Vec<Change>> {
        let mut compared: Option<Vec<u8>> = None;
        loop {
            let history = self.lock()?;
            let chain = history.chain(find(&history, name)?);
            let layers: Vec<_> = chain.into_iter().map(|(_, layer)| layer).collect();
            let range = unreserved(scan);
            let range = compared
                .as_deref()
                .map_or(range, |key| changes::after(range, key));
            let (found, last) = changes::step(&*self.store, &layers, range)?;
            MutexGuard::unlock_fair(history);
            if !found.is_empty() || last.is_none() {
                return Ok(found);
            }
            compared = last;
        }
    }

    /// The batch, and with it the earlier value of each key that `layer` does not hold yet.
    fn with_earlier_values(&self, batch: &Entries, layer: Layer) -> Result<Entries> {
        let tracked = || {
            batch
                .iter()
                .filter(|(key, _)| key.first() != Some(&UNTRACKED))
        };
        let mut wanted = Entries::new();
        for (key, _) in tracked() {
            layer.push_key(&mut wanted, key);
            wanted.push(key, None);
        }
        let found = self.store.get_many(&wanted)?;
        let mut found = found.iter().map(|(_, value)| value);
        let mut whole = batch.clone();
        let mut dropped_any = false;
        for (key, value) in tracked() {
            let (saved, present) = (found.next().flatten(), found.next().flatten());
            let then = saved.map_or(present, saved_value);
            if value != then {
                // The batch may name a key twice, so what it dropped may be needed again.
                if saved.is_none() || dropped_any {
                    layer.save(&mut whole, key, then);
                }
            } else if saved.is_some() {
                // Back as it was. Without this, short-lived keys would pile up for ever.
                layer.push_key(&mut whole, key);
                dropped_any = true;
            }
        }
        Ok(whole)
    }
}

fn is_reserved(key: &[u8]) -> bool {
    key.first() == Some(&RESERVED)
}

fn unreserved(scan: Scan<'_>) -> Scan<'_> {
    match scan.upper {
        Included(key) | Excluded(key) if !is_reserved(key) => scan,
        _ => Scan {
            upper: Excluded(&[RESERVED]),
            ..scan
        },
    }
}

fn refuse_reserved<'a>(mut keys: impl Iterator<Item = &'a [u8]>) -> StoreResult<()> {
    if keys.any(is_reserved) {
        return Err(StoreError::Refused(
            "keys that start with 0xFF are reserved for snapshots".into(),
        ));
    }
    Ok(())
}

impl std::fmt::Debug for Rewind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rewind")
            .field("history", &self.history)
            .finish_non_exhaustive()
    }
}

impl Store for Rewind {
    fn get(&self, key: &[u8]) -> Result<Option<Vec<u8>>> {
        refuse_reserved(std::iter::once(key))?;
        self.check()?;
        self.store.get(key)
    }

    fn get_many(&self, keys: &Entries) -> Result<Entries> {
        refuse_reserved(keys.iter().map(|(key, _)| key))?;
        self.check()?;
        self.store.get_many(keys)
    }

    fn scan(&self, scan: Scan<'_>) -> Result<Entries> {
        self.check()?;
        self.store.scan(unreserved(scan))
    }

    fn apply(&self, batch: &Entries) -> Result<()> {
        Ok(self.try_apply(batch)?)
    }

    fn sync(&self) -> Syncing<'_> {
        self.store.sync()
    }

    /// The earlier values go in the same batch, so a refusal leaves the snapshots as they were too.
    fn try_apply(&self, batch: &Entries) -> StoreResult<()> {
        refuse_reserved(batch.iter().map(|(key, _)| key))?;
        let history = self.history.lock();
        self.check()?;
        let Some(layer) = history.head_layer() else {
            return self.store.try_apply(batch);
        };
        let whole = self.with_earlier_values(batch, layer);
        self.store
            .try_apply(&whole.map_err(|error| self.typed(error))?)
    }

    fn health(&self) -> StoreResult<()> {
        self.check()?;
        self.store.health()
    }

    fn has_room(&self) -> bool {
        self.store.has_room()
    }

    fn room(&self) -> Room<'_> {
        self.store.room()
    }

    fn wants_prefetch(&self) -> bool {
        self.store.wants_prefetch()
    }

    fn prefetch(&self, keys: &Entries) {
        self.store.prefetch(keys);
        // A write also reads and changes the head layer.
        if let Some(layer) = self
            .history
            .try_lock()
            .and_then(|history| history.head_layer())
        {
            let mut saved = Entries::new();
            keys.iter()
                .for_each(|(key, _)| layer.push_key(&mut saved, key));
            self.store.prefetch(&saved);
        }
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        self.store.raise_format(version)
    }
}
