//! What differs between a snapshot and the present.

use std::collections::BTreeMap;
use std::ops::Bound::Excluded;

use super::layer::Layer;
use crate::{Result, Scan, Store};

/// A key whose value is not what it was. None means that the key was, or is, absent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub key: Vec<u8>,
    pub then: Option<Vec<u8>>,
    pub now: Option<Vec<u8>>,
}

/// `layers` run from the snapshot to the head, and the first to hold a key has its value.
pub fn page(store: &dyn Store, layers: &[Layer], scan: Scan<'_>) -> Result<Vec<Change>> {
    let mut passed: Option<Vec<u8>> = None;
    loop {
        let rest = match passed.as_deref().map(Excluded) {
            Some(upper) if scan.reverse => Scan { upper, ..scan },
            Some(lower) => Scan { lower, ..scan },
            None => scan,
        };
        let saved = first_saved(store, layers, rest)?;
        let Some(last) = saved.last().map(|(key, _)| key.clone()) else {
            return Ok(Vec::new());
        };
        let mut changes = Vec::new();
        for (key, then) in saved {
            let now = store.get(&key)?;
            if now != then {
                changes.push(Change { key, then, now });
            }
        }
        if !changes.is_empty() {
            return Ok(changes);
        }
        passed = Some(last);
    }
}

type Saved = Vec<(Vec<u8>, Option<Vec<u8>>)>;

/// The first keys of the range in any layer, as far as every layer has been read.
fn first_saved(store: &dyn Store, layers: &[Layer], scan: Scan<'_>) -> Result<Saved> {
    let mut merged = BTreeMap::new();
    let mut ends = Vec::new();
    for layer in layers {
        let saved = layer.scan(store, scan)?;
        for (key, value) in saved.iter() {
            merged
                .entry(key.to_vec())
                .or_insert_with(|| value.map(<[u8]>::to_vec));
        }
        ends.extend(saved.iter().next_back().map(|(key, _)| key.to_vec()));
    }
    let mut saved: Saved = merged.into_iter().collect();
    if scan.reverse {
        saved.reverse();
    }
    let nearest_end = saved.iter().position(|(key, _)| ends.contains(key));
    saved.truncate(nearest_end.map_or(0, |at| at + 1).min(scan.limit));
    Ok(saved)
}
