//! What every store must do.

use std::ops::Bound::{Excluded, Included};
use std::sync::Arc;

use midrange_store::{
    Entries, FaultyStore, MemoryStore, PostgresStore, Rewind, Scan, SledStore, Store,
};

use crate::cluster::Cluster;
use crate::model::{self, Model, Random, batch};
use crate::postgres::patient;

/// Runs each check on an empty store. The expression gives the store and what it needs kept alive.
macro_rules! suite {
    ($name:ident, $open:expr) => {
        suite!($name, $open, agrees_with_a_model, applies_a_batch_in_order,
            crossed_bounds_find_nothing, holds_long_keys_and_large_values,
            drains_a_queue, readers_see_whole_batches);
    };
    ($name:ident, $open:expr, $($check:ident),+) => {
        mod $name {
            use super::*;
            $(#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
            async fn $check() {
                let (_surroundings, store) = $open;
                super::$check(&store);
                store.sync().await.unwrap();
            })+
        }
    };
}

suite!(memory, ((), MemoryStore::new()));
suite!(faulty, ((), FaultyStore::new()));
suite!(sled, {
    let folder = tempfile::tempdir().unwrap();
    let store = SledStore::open(&folder, &model::small_cache()).unwrap();
    (folder, store)
});
suite!(postgres, {
    let (cluster, schema) = Cluster::shared();
    let store = PostgresStore::open(&cluster.url(&schema), &patient()).await;
    (cluster, store.unwrap())
});
suite!(rewind, {
    let store = Rewind::new(Arc::new(MemoryStore::new())).unwrap();
    store.snapshot("empty").unwrap();
    ((), store)
});

fn agrees_with_a_model(store: &dyn Store) {
    let (mut model, mut random) = (Model::new(), Random::new(1));
    for _ in 0..200 {
        model::check_reads(store, &model, &mut random);
        model::work(store, &mut model, &mut random, 2);
    }
    model::assert_holds(store, &model);
}

fn applies_a_batch_in_order(store: &dyn Store) {
    let changes = [
        ("a", Some("1")),
        ("a", None),
        ("b", None),
        ("b", Some("1")),
        ("b", Some("")),
        ("", Some("first")),
    ];
    store.apply(&Entries::new()).unwrap();
    store.apply(&batch(&changes)).unwrap();
    let expected = batch(&[("", Some("first")), ("b", Some(""))]);
    assert_eq!(store.scan(Scan::ALL).unwrap(), expected);
}

fn crossed_bounds_find_nothing(store: &dyn Store) {
    store.apply(&batch(&[("b", Some("1"))])).unwrap();
    let (a, b, c): (&[u8], &[u8], &[u8]) = (b"a", b"b", b"c");
    for (lower, upper, expected) in [
        (Included(b), Included(b), 1),
        (Included(c), Included(a), 0),
        (Excluded(b), Excluded(b), 0),
        (Included(b), Excluded(b), 0),
        (Excluded(b), Included(b), 0),
    ] {
        for reverse in [false, true] {
            let limit = 5;
            let scan = Scan {
                lower,
                upper,
                reverse,
                limit,
            };
            assert_eq!(store.scan(scan).unwrap().len(), expected, "{scan:?}");
        }
    }
}

fn holds_long_keys_and_large_values(store: &dyn Store) {
    let mut entries = Entries::new();
    for last in 0..40 {
        entries.push_parts(&[&[9; 33_000], &[last]], Some(&[]));
    }
    for last in 0..8 {
        entries.push(&[10, last], Some(&vec![last; 400_000]));
    }
    store.apply(&entries).unwrap();
    let mut model = Model::new();
    model::apply(&mut model, &entries);
    model::assert_holds(store, &model);
    assert!(store.scan(Scan::ALL).unwrap().size() < 2 << 20);
}

fn drains_a_queue(store: &dyn Store) {
    let key = |number: u32| number.to_be_bytes();
    for round in 0..30 {
        let mut changes = Entries::new();
        for number in round * 100..(round + 1) * 100 {
            changes.push(&key(number + 500), Some(&[1; 200]));
            changes.push(&key(number), None);
        }
        store.apply(&changes).unwrap();
    }
    let left = model::contents(store);
    assert!(
        left.keys()
            .eq((3000..3500).map(key).collect::<Vec<_>>().iter())
    );
    let mut rest = Entries::new();
    left.keys().for_each(|key| rest.push(key, None));
    store.apply(&rest).unwrap();
    assert!(store.scan(Scan::ALL).unwrap().is_empty());
}

fn readers_see_whole_batches(store: &dyn Store) {
    let generation = |number: u8| {
        let mut changes = Entries::new();
        (0..20).for_each(|key| changes.push(&[key], Some(&[number; 3000])));
        changes
    };
    store.apply(&generation(0)).unwrap();
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| (1..60).try_for_each(|n| store.apply(&generation(n))));
        while !writer.is_finished() {
            for found in [store.scan(Scan::ALL), store.get_many(&generation(0))] {
                let found = found.unwrap();
                let first = found.get(0).unwrap().1;
                assert!(found.iter().all(|(_, value)| value == first));
            }
        }
        writer.join().unwrap().unwrap();
    });
}
