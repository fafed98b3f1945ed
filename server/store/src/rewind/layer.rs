//! Earlier values, kept in the wrapped store under a reserved prefix.

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use crate::{Entries, Result, Scan, Store};

/// The first byte of every key that is ours.
pub const RESERVED: u8 = 0xFF;

/// While a restore runs, this key lists the layers that it has to pour back.
const RESTORING: &[u8] = &[RESERVED];

/// How many entries are moved in one batch.
const STEP: usize = 1000;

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

    /// Adds this layer's key for `key` with no value: a delete in a batch, a question to `get_many`.
    pub fn name(self, entries: &mut Entries, key: &[u8]) {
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

    /// Empties the layer in steps. `also` adds to the batch that removes each step's entries.
    fn drain(
        self,
        store: &dyn Store,
        mut also: impl FnMut(&Entries, &mut Entries) -> Result<()>,
    ) -> Result<()> {
        loop {
            let saved = self.scan(
                store,
                Scan {
                    limit: STEP,
                    ..Scan::ALL
                },
            )?;
            if saved.is_empty() {
                return Ok(());
            }
            let mut batch = Entries::new();
            saved.iter().for_each(|(key, _)| self.name(&mut batch, key));
            also(&saved, &mut batch)?;
            store.apply(&batch)?;
        }
    }

    pub fn discard(self, store: &dyn Store) -> Result<()> {
        self.drain(store, |_, _| Ok(()))
    }

    /// Puts the saved values back, and saves those that they replace in `undo`.
    pub fn pour(self, store: &dyn Store, undo: Option<Self>) -> Result<()> {
        self.drain(store, |saved, batch| {
            if let Some(undo) = undo {
                for (key, value) in store.get_many(saved)?.iter() {
                    undo.save(batch, key, value);
                }
            }
            saved.iter().for_each(|(key, value)| batch.push(key, value));
            Ok(())
        })
    }

    /// Moves the entries to an older layer, where that has none for the key.
    pub fn merge_into(self, store: &dyn Store, older: Self) -> Result<()> {
        self.drain(store, |saved, batch| {
            let mut wanted = Entries::new();
            saved
                .iter()
                .for_each(|(key, _)| older.name(&mut wanted, key));
            for ((key, value), (_, kept)) in saved.iter().zip(store.get_many(&wanted)?.iter()) {
                if kept.is_none() {
                    older.save(batch, key, value);
                }
            }
            Ok(())
        })
    }
}

/// Records the layers that a restore is about to pour, or with none that it has finished.
pub fn announce_restore(store: &dyn Store, layers: &[Layer]) -> Result<()> {
    let list: Vec<u8> = layers.iter().flat_map(|layer| layer.0).collect();
    let mut batch = Entries::new();
    batch.push(RESTORING, (!list.is_empty()).then_some(&list));
    store.apply(&batch)
}

/// Finishes a restore that a crash cut short, and drops the snapshots of an earlier server.
pub fn clear_leftovers(store: &dyn Store) -> Result<()> {
    let restoring = store.get(RESTORING)?.unwrap_or_default();
    for prefix in restoring.as_chunks().0 {
        Layer(*prefix).pour(store, None)?;
    }
    loop {
        let left = store.scan(Scan {
            lower: Included(RESTORING),
            limit: STEP,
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
