//! Earlier values, kept in the wrapped store under a reserved prefix.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::{Entries, Result, Scan, Store};

/// The first byte of every key that snapshots use.
pub const RESERVED: u8 = 0xFF;

/// While a restore runs, this key lists the layers that it has to write back.
const RESTORING: &[u8] = &[RESERVED];

/// A step ends at this many entries, or with the entry that takes it past this many bytes.
pub const STEP_ENTRIES: usize = 1000;
pub const STEP_BYTES: usize = 1 << 20;

/// A set of keys, each with the value that it had or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layer([u8; 9]);

/// A layer's values start with a byte that says whether the key existed.
pub fn saved_value(stored: &[u8]) -> Option<&[u8]> {
    stored.strip_prefix(&[1])
}

impl Layer {
    pub fn new(number: u64) -> Self {
        let mut prefix = [RESERVED; 9];
        prefix[1..].copy_from_slice(&number.to_be_bytes());
        Self(prefix)
    }

    pub fn save(self, batch: &mut Entries, key: &[u8], value: Option<&[u8]>) {
        let existed = [u8::from(value.is_some())];
        batch.push_parts(
            &[&self.0, key],
            Some(&[&existed, value.unwrap_or_default()]),
        );
    }

    /// Adds this layer's key for `key` with no value: to delete in a batch, or to look up in `get_many`.
    pub fn push_key(self, entries: &mut Entries, key: &[u8]) {
        entries.push_parts(&[&self.0, key], None);
    }

    /// The first saved keys of a range, each with the value that it had or none.
    pub fn scan(self, store: &dyn Store, scan: Scan<'_>) -> Result<Entries> {
        let inside = |bound: Bound<&[u8]>, otherwise: Bound<&[u8]>| {
            let bound = if bound == Unbounded { otherwise } else { bound };
            bound.map(|key| [&self.0, key].concat())
        };
        let lower = inside(scan.lower, Included(&[]));
        let upper = inside(scan.upper, Excluded(&[RESERVED]));
        let stored = store.scan(Scan {
            lower: lower.as_ref().map(Vec::as_slice),
            upper: upper.as_ref().map(Vec::as_slice),
            ..scan
        })?;
        let mut saved = Entries::new();
        for (key, value) in stored.iter() {
            let key = key.get(self.0.len()..).unwrap_or_default();
            saved.push(key, value.and_then(saved_value));
        }
        Ok(saved)
    }

    /// The entries that the next step moves.
    fn first(self, store: &dyn Store) -> Result<Entries> {
        self.scan(
            store,
            Scan {
                limit: STEP_ENTRIES,
                ..Scan::ALL
            },
        )
    }

    /// Writes the saved values back and empties the layer, in steps. `undo` gets the values replaced.
    pub fn write_back(self, store: &dyn Store, undo: Option<Self>) -> Result<()> {
        loop {
            let saved = self.first(store)?;
            if saved.is_empty() {
                return Ok(());
            }
            store.prefetch(&saved);
            let mut batch = Entries::new();
            for (key, value) in saved.iter() {
                if let Some(undo) = undo {
                    undo.save(&mut batch, key, store.get(key)?.as_deref());
                }
                self.push_key(&mut batch, key);
                batch.push(key, value);
                // The values replaced may be far larger than those saved.
                if batch.size() >= STEP_BYTES {
                    store.apply(&std::mem::take(&mut batch))?;
                }
            }
            if !batch.is_empty() {
                store.apply(&batch)?;
            }
        }
    }

    /// Removes some entries, and gives `older` those for which it has none. False if there were none.
    pub fn drain_step(self, store: &dyn Store, older: Option<Self>) -> Result<bool> {
        let saved = self.first(store)?;
        let (mut batch, mut read) = (Entries::new(), 0);
        for (key, value) in saved.iter() {
            self.push_key(&mut batch, key);
            if let Some(older) = older {
                match store.get(&[&older.0, key].concat())? {
                    Some(kept) => read += kept.len(),
                    None => older.save(&mut batch, key, value),
                }
            }
            if read >= STEP_BYTES {
                break;
            }
        }
        if !batch.is_empty() {
            store.apply(&batch)?;
        }
        Ok(!batch.is_empty())
    }
}

/// Records the layers that a restore is about to write back, or with none that it has finished.
pub fn record_restore(store: &dyn Store, layers: &[Layer]) -> Result<()> {
    let list: Vec<u8> = layers.iter().flat_map(|layer| layer.0).collect();
    let mut batch = Entries::new();
    batch.push(RESTORING, (!list.is_empty()).then_some(&list));
    store.apply(&batch)
}

/// Finishes a restore that a crash cut short, and drops the snapshots of an earlier server.
pub fn clear_leftovers(store: &dyn Store) -> Result<()> {
    let restoring = store.get(RESTORING)?.unwrap_or_default();
    for prefix in restoring.as_chunks().0 {
        Layer(*prefix).write_back(store, None)?;
    }
    loop {
        let left = store.scan(Scan {
            lower: Included(RESTORING),
            limit: STEP_ENTRIES,
            ..Scan::ALL
        })?;
        if left.is_empty() {
            return Ok(());
        }
        let mut batch = Entries::new();
        left.iter().for_each(|(key, _)| batch.push(key, None));
        store.apply(&batch)?;
    }
}
