use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};
use std::sync::Arc;

use midrange_store::{
    Change, Entries, FaultyStore, MemoryStore, Rewind, RewindError, Scan, Store, StoreError,
};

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
    let (mut now, mut random) = (Model::new(), Random::new(2));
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
    let (mut now, mut random) = (Model::new(), Random::new(3));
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

#[test]
fn a_refused_batch_leaves_the_store_and_its_snapshots_working() {
    let disk = Arc::new(FaultyStore::new());
    let store = Rewind::new(disk.clone()).unwrap();
    store.apply(&batch(&[("a", Some("1"))])).unwrap();
    store.snapshot("start").unwrap();
    disk.refuse_batches_over(100);
    let refused = store.try_apply(&batch(&[("a", Some(&"2".repeat(100)))]));
    assert!(matches!(refused, Err(StoreError::Refused(_))));
    assert_eq!(store.health(), Ok(()));
    assert_eq!(all_changes(&store, "start", false), []);
    store.apply(&batch(&[("a", Some("3"))])).unwrap();
    store.restore("start").unwrap();
    assert_eq!(store.get(b"a").unwrap().unwrap(), b"1");
    store.raise_format(2).unwrap();
    assert_eq!(disk.format(), 2);
    disk.fail_at(1);
    let failed = store.try_apply(&batch(&[("a", None)]));
    assert!(matches!(failed, Err(StoreError::Failed(_))));
    assert_eq!(store.health(), failed);
}

#[test]
fn a_restore_that_is_refused_half_way_shows_nothing_until_it_is_finished() {
    let disk = Arc::new(FaultyStore::new());
    let store = Rewind::new(disk.clone()).unwrap();
    store
        .apply(&batch(&[("a", Some(&"1".repeat(200)))]))
        .unwrap();
    let then = model::contents(&store);
    store.snapshot("start").unwrap();
    store.apply(&batch(&[("a", None)])).unwrap();
    disk.refuse_batches_over(100);
    assert!(store.restore("start").is_err());
    assert!(matches!(store.health(), Err(StoreError::Failed(_))));
    assert!(store.get(b"a").is_err() && store.apply(&batch(&[("b", None)])).is_err());
    let restarted = Rewind::new(Arc::new(disk.crash(usize::MAX))).unwrap();
    model::assert_holds(&restarted, &then);
}

#[test]
fn steps_are_bounded_in_bytes_when_small_values_have_become_large() {
    let disk = Arc::new(FaultyStore::new());
    disk.refuse_batches_over(3 << 19);
    let store = Rewind::new(disk).unwrap();
    for name in ["empty", "small", "large"] {
        for key in 0..20 {
            let mut change = Entries::new();
            change.push(
                &[key],
                (name != "empty").then_some(&vec![key; if name == "large" { 300_000 } else { 1 }]),
            );
            store.apply(&change).unwrap();
        }
        store.snapshot(name).unwrap();
    }
    let large = model::contents(&store);
    assert_eq!(store.changes("empty", Scan::ALL).unwrap().len(), 4);
    assert_eq!(all_changes(&store, "empty", true).len(), 20);
    store.restore("empty").unwrap();
    assert_eq!(all_changes(&store, "large", false).len(), 20);
    store.delete("small").unwrap();
    store.restore("large").unwrap();
    model::assert_holds(&store, &large);
}

#[test]
fn a_page_of_changes_is_full_however_many_snapshots_it_spans() {
    let store = Rewind::new(Arc::new(MemoryStore::new())).unwrap();
    for number in 0..50 {
        let name = format!("{number:02}");
        store.snapshot(&name).unwrap();
        store.apply(&batch(&[(&name, Some(""))])).unwrap();
    }
    assert_eq!(store.changes("00", Scan::ALL).unwrap().len(), 50);
}

#[test]
fn writes_during_the_deletion_of_a_snapshot_are_rewound_too() {
    let store = Rewind::new(Arc::new(MemoryStore::new())).unwrap();
    let fill = |keys: std::ops::Range<u32>, value: &[u8]| {
        let mut changes = Entries::new();
        keys.for_each(|key| changes.push(&key.to_be_bytes(), Some(value)));
        store.apply(&changes).unwrap();
    };
    fill(0..5000, b"first");
    let first = model::contents(&store);
    store.snapshot("first").unwrap();
    fill(0..2500, b"second");
    store.snapshot("second").unwrap();
    fill(0..6000, b"third");
    std::thread::scope(|scope| {
        let deleting = scope.spawn(|| store.delete("second").unwrap());
        let mut random = Random::new(8);
        while !deleting.is_finished() {
            let key = random.below(7000) as u32;
            fill(
                key..key + 20,
                [&b"first"[..], b"second", b"third"][random.below(3)],
            );
        }
    });
    store.restore("first").unwrap();
    model::assert_holds(&store, &first);
}
