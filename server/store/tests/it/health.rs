//! What a store says of itself, and how a caller avoids waiting inside it.

use std::time::Duration;

use midrange_store::{Entries, Location, PostgresStore, SledStore, Store, StoreError, try_open};

use crate::cluster::Cluster;
use crate::crash::numbered_batch;
use crate::model::{self, Model, Random, batch, small_cache};
use crate::postgres::{patient, session};

#[tokio::test]
async fn a_damaged_page_shows_in_the_health_and_the_others_stay_readable() {
    let (cluster, schema) = Cluster::shared();
    let location = Location::Postgres(cluster.url(&schema));
    let large = "x".repeat(9000);
    let opened = try_open(&location, &patient()).await.unwrap();
    opened
        .store()
        .apply(&batch(&[("a", Some(&large)), ("b", Some(&large))]))
        .unwrap();
    opened.close().await.unwrap();
    cluster.sql(&format!("DELETE FROM {schema}.pages WHERE id = 1"));
    let store = try_open(&location, &patient()).await.unwrap().store();
    store.prefetch(&batch(&[("a", None)]));
    assert_eq!(store.health(), Ok(()));
    let error = store.get(b"a").unwrap_err();
    assert_eq!(store.health(), Err(StoreError::Damaged(error.0)));
    assert_eq!(store.get(b"b").unwrap().unwrap(), large.as_bytes());
}

#[tokio::test]
async fn a_lost_lease_shows_in_the_health_with_no_call_made() {
    let (cluster, schema) = Cluster::shared();
    let options = midrange_store::Options {
        lease: Duration::from_secs(2),
        ..small_cache()
    };
    let store = PostgresStore::open(&cluster.url(&schema), &options)
        .await
        .unwrap();
    cluster.sql(&format!("UPDATE {schema}.owner SET epoch = epoch + 1"));
    let error = store.failed().await;
    assert_eq!(store.health(), Err(StoreError::Unavailable(error.0)));
}

#[test]
fn a_batch_over_the_limit_is_refused_and_harms_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let store = SledStore::open(&folder, &small_cache()).unwrap();
    let mut huge = Entries::new();
    huge.push(b"key", Some(&vec![0; 512 << 20]));
    assert!(matches!(
        store.try_apply(&huge),
        Err(StoreError::Refused(_))
    ));
    assert_eq!(store.health(), Ok(()));
    store.apply(&numbered_batch(1)).unwrap();
    assert_eq!(store.get(b"key"), Ok(None));
}

#[tokio::test]
async fn room_runs_out_before_a_write_blocks_and_returns_with_the_checkpoint() {
    let (cluster, schema) = Cluster::shared();
    let store = PostgresStore::open(&cluster.url(&schema), &patient())
        .await
        .unwrap();
    // It holds up checkpoints, so a write that waited for one would never end.
    let blocker = session(
        &cluster,
        &format!("BEGIN; LOCK {schema}.pages IN SHARE MODE"),
    )
    .await;
    let write = |number: u32| {
        store
            .apply(&batch(&[(&format!("{number:05}"), Some(&"x".repeat(500)))]))
            .unwrap()
    };
    let mut numbers = 0..5000;
    while store.has_room() {
        write(numbers.next().unwrap());
    }
    write(numbers.next().unwrap());
    blocker.batch_execute("COMMIT").await.unwrap();
    store.room().await;
    assert!(store.has_room());
}

#[tokio::test]
async fn prefetched_keys_are_read_without_the_database() {
    let (cluster, schema) = Cluster::shared();
    let (url, mut expected) = (cluster.url(&schema), Model::new());
    let options = midrange_store::Options {
        cache_bytes: 64 << 20,
        ..patient()
    };
    let store = PostgresStore::open(&url, &options).await.unwrap();
    model::work(&store, &mut expected, &mut Random::new(9), 60);
    store.close().unwrap();
    let store = PostgresStore::open(&url, &options).await.unwrap();
    let mut keys = Entries::new();
    expected.keys().for_each(|key| keys.push(key, None));
    store.prefetch(&keys);
    cluster.sql(&format!("DELETE FROM {schema}.pages"));
    model::assert_holds(&store, &expected);
}

#[test]
fn prefetching_is_wanted_only_while_pages_are_being_loaded() {
    let folder = tempfile::tempdir().unwrap();
    let open = || SledStore::open(&folder, &midrange_store::Options::default()).unwrap();
    let large = "x".repeat(9000);
    open()
        .apply(&batch(&[("a", Some(&large)), ("b", Some(&large))]))
        .unwrap();
    let store = open();
    assert!(store.wants_prefetch());
    let many = batch(&[("a", Some("")); 2500]);
    store.apply(&batch(&[("a", Some(&large))])).unwrap();
    (0..2).for_each(|_| store.apply(&many).unwrap());
    assert!(!store.wants_prefetch());
    store.apply(&batch(&[("b", Some(""))])).unwrap();
    assert!(store.wants_prefetch());
}
