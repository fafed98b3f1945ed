use midrange_store::{FaultyStore, Scan, Store};

use crate::model::batch;

#[tokio::test]
async fn a_crash_keeps_what_was_synced_and_a_prefix_of_the_rest() {
    let store = FaultyStore::new();
    store.apply(&batch(&[("a", Some("1"))])).unwrap();
    store.sync().await.unwrap();
    store.apply(&batch(&[("b", Some("2"))])).unwrap();
    store.apply(&batch(&[("a", None)])).unwrap();
    assert_eq!(store.unsynced(), 2);
    let left = |kept| store.crash(kept).crash(0).scan(Scan::ALL).unwrap();
    assert_eq!(left(0), batch(&[("a", Some("1"))]));
    assert_eq!(left(1), batch(&[("a", Some("1")), ("b", Some("2"))]));
    assert_eq!(left(9), batch(&[("b", Some("2"))]));
}

#[tokio::test]
async fn the_nth_operation_and_all_after_it_fail_and_change_nothing() {
    let store = FaultyStore::new();
    store.fail_at(2);
    store.apply(&batch(&[("a", Some("1"))])).unwrap();
    assert!(!store.has_failed());
    assert!(store.sync().await.is_err());
    assert!(store.apply(&batch(&[("a", None)])).is_err());
    assert_eq!(store.get(b"a").unwrap(), Some(b"1".to_vec()));
    assert_eq!(store.crash(0).get(b"a").unwrap(), None);
}
