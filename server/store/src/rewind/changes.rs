//! What differs between a snapshot and the present.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};

use super::layer::{Layer, STEP_BYTES, STEP_ENTRIES};
use crate::{Result, Scan, Store};

/// A key whose value is not what it was. None means that the key was, or is, absent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub key: Vec<u8>,
    pub then: Option<Vec<u8>>,
    pub now: Option<Vec<u8>>,
}

type Saved = BTreeMap<Vec<u8>, Option<Vec<u8>>>;

/// Compares the first saved keys of a range with the present. Gives those that differ, and the last key
/// compared unless there was none. `layers` run from the snapshot to the head.
pub fn step(
    store: &dyn Store,
    layers: &[Layer],
    scan: Scan<'_>,
) -> Result<(Vec<Change>, Option<Vec<u8>>)> {
    let scan = Scan {
        limit: scan.limit.min(STEP_ENTRIES),
        ..scan
    };
    let mut saved = first_saved(store, layers, scan)?;
    let (mut changes, mut last, mut bytes) = (Vec::new(), None, 0);
    while bytes < STEP_BYTES
        && let Some((key, then)) = if scan.reverse {
            saved.pop_last()
        } else {
            saved.pop_first()
        }
    {
        let now = store.get(&key)?;
        bytes += now.as_ref().map_or(0, Vec::len);
        last = Some(key.clone());
        if now != then {
            changes.push(Change { key, then, now });
        }
    }
    Ok((changes, last))
}

/// The first keys of the range in any layer, each with its value in the first layer that has it.
/// However many layers there are, it holds about two pages.
fn first_saved(store: &dyn Store, layers: &[Layer], scan: Scan<'_>) -> Result<Saved> {
    let mut merged = Saved::new();
    // Some layer has keys past this one that are not in `merged`.
    let mut horizon: Option<Vec<u8>> = None;
    for layer in layers {
        let range = match horizon.as_deref().map(Included) {
            Some(lower) if scan.reverse => Scan { lower, ..scan },
            Some(upper) => Scan { upper, ..scan },
            None => scan,
        };
        let page = layer.scan(store, range)?;
        let Some((last, _)) = page.iter().next_back() else {
            continue;
        };
        if !layer
            .scan(
                store,
                Scan {
                    limit: 1,
                    ..after(range, last)
                },
            )?
            .is_empty()
        {
            horizon = Some(last.to_vec());
        }
        for (key, value) in page.iter() {
            merged
                .entry(key.to_vec())
                .or_insert_with(|| value.map(<[u8]>::to_vec));
        }
        trim(&mut merged, &mut horizon, scan);
    }
    Ok(merged)
}

/// Drops the keys past the horizon, and brings the horizon nearer if more than a page is left.
fn trim(merged: &mut Saved, horizon: &mut Option<Vec<u8>>, scan: Scan<'_>) {
    let in_order: Box<dyn Iterator<Item = _>> = match scan.reverse {
        true => Box::new(merged.iter().rev()),
        false => Box::new(merged.iter()),
    };
    let mut bytes = 0;
    let last = (1..).zip(in_order).find_map(|(count, (key, value))| {
        bytes += key.len() + value.as_ref().map_or(0, Vec::len);
        let is_last = count >= scan.limit || bytes >= STEP_BYTES || horizon.as_ref() == Some(key);
        is_last.then(|| key.clone())
    });
    if let Some(last) = last {
        merged.retain(|key, _| {
            if scan.reverse {
                *key >= last
            } else {
                *key <= last
            }
        });
        *horizon = Some(last);
    }
}

/// The part of the range that a scan reaches after `key`.
pub fn after<'a>(scan: Scan<'a>, key: &'a [u8]) -> Scan<'a> {
    match scan.reverse {
        true => Scan {
            upper: Excluded(key),
            ..scan
        },
        false => Scan {
            lower: Excluded(key),
            ..scan
        },
    }
}
