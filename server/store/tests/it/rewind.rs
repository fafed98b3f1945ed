use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use midrange_store::{Change, FaultyStore, MemoryStore, Rewind, RewindError, Scan, Store};

use crate::model::{self, Model, Random, batch};

fn all_changes(store: &Rewind, name: &str, reverse: bool) -> Vec<Change> {
    let mut all: Vec<Change> = Vec::new();
    loop {
        let passed = all.last().map_or(Unbounded, |last| Excluded(&last.key[..]));
        let (lower, upper) = if reverse {
            (Unbounded, passed)
        } else {
            (passed, Unbounded)
        };
        let limit = 25;
        let page = store
            .changes(
                name,
                Scan {
                    lower,
                    upper,
                    reverse,
                    limit,
                },
            )
            .unwrap();
        if page.is_empty() {
            return all;
        }
        assert!(page.len() <= limit);
        all.extend(page);
    }
}

fn differences(then: &Model, now: &Model) -> Vec<Change> {
    let keys: BTreeSet<_> = then.keys().chain(now.keys()).collect();
    let pairs = keys.into_iter().map(|key| Change {
        key: key.clone(),
        then: then.get(key).cloned(),
        now: now.get(key).cloned(),
    });
    pairs.filter(|change| change.then != change.now).collect()
}

#[test]
fn snapshots_are_taken_restored_and_deleted_in_any_order() {
    let inner = Arc::new(MemoryStore::new());
    let store = Rewind::new(inner.clone()).unwrap();
    let (mut now, mut random) = (Model::new(), Random(2));
    let mut snapshots = BTreeMap::new();
    for _ in 0..400 {
        let count = random.below(3);
        model::work(&store, &mut now, &mut random, count);
        let name = random.below(6).to_string();
        match (random.below(6), snapshots.get(&name)) {
            (0, _) | (_, None) => {
                store.snapshot(&name).unwrap();
                snapshots.insert(name, now.clone());
            }
            (1, Some(_)) => {
                store.delete(&name).unwrap();
                snapshots.remove(&name);
            }
            (2 | 3, Some(then)) => {
                store.restore(&name).unwrap();
                now = then.clone();
                model::assert_holds(&store, &now);
            }
            (choice, Some(then)) => {
                let mut expected = differences(then, &now);
                if choice == 4 {
                    expected.reverse();
                }
                assert!(all_changes(&store, &name, choice == 4) == expected);
            }
        }
    }
    let names = BTreeSet::from_iter(store.names());
    assert!(names.iter().eq(snapshots.keys()));
    names.iter().for_each(|name| store.delete(name).unwrap());
    model::assert_holds(&*inner, &now);
}

#[test]
fn the_two_highest_prefixes_are_untracked_and_reserved() {
    let store = Rewind::new(Arc::new(MemoryStore::new())).unwrap();
    store.snapshot("start").unwrap();
    let mut changes = batch(&[("a", Some("1"))]);
    changes.push(&[0xFE, 1], Some(b"kept"));
    store.apply(&changes).unwrap();
    store.restore("start").unwrap();
    changes.push(&[0xFF], None);
    assert!(store.apply(&changes).unwrap_err().0.contains("reserved"));
    model::assert_holds(&store, &Model::from([(vec![0xFE, 1], b"kept".to_vec())]));
    assert_eq!(
        store.restore("other"),
        Err(RewindError::Unknown("other".into()))
    );
}

#[test]
fn a_key_that_came_and_went_leaves_nothing_behind() {
    let inner = Arc::new(MemoryStore::new());
    let store = Rewind::new(inner.clone()).unwrap();
    store.snapshot("start").unwrap();
    store
        .apply(&batch(&[("a", Some("1")), ("b", Some("1"))]))
        .unwrap();
    store
        .apply(&batch(&[("a", None), ("b", None), ("b", Some("2"))]))
        .unwrap();
    assert_eq!(model::contents(&*inner).len(), 2);
    store.restore("start").unwrap();
    model::assert_holds(&*inner, &Model::new());
}

#[test]
fn a_restore_cut_short_is_whole_or_absent_after_a_restart() {
    let disk = Arc::new(FaultyStore::new());
    let store = Rewind::new(disk.clone()).unwrap();
    let (mut now, mut random) = (Model::new(), Random(3));
    model::work(&store, &mut now, &mut random, 20);
    let then = now.clone();
    for name in ["first", "second", "third"] {
        store.snapshot(name).unwrap();
        model::work(&store, &mut now, &mut random, 20);
    }
    let before = disk.unsynced();
    store.restore("first").unwrap();
    for kept in before..=disk.unsynced() {
        let survivor = Arc::new(disk.crash(kept));
        assert!(Rewind::new(survivor.clone()).unwrap().names().is_empty());
        model::assert_holds(&*survivor, if kept == before { &now } else { &then });
    }
}
