use midrange_engine::*;
use midrange_store::{Entries, Scan, Store};

use crate::support::*;

#[test]
fn the_loss_of_any_record_entry_or_count_is_reported() {
    let entries = bank().0.scan(Scan::ALL).unwrap();
    let data: Vec<_> = entries.iter().filter(|(key, _)| key[0] == b'D').collect();
    assert_eq!(
        data.len(),
        3 + 1 + 3 + 3 + 3,
        "records, counts, two paths and FCFO stamps"
    );
    for (key, _) in data {
        let (store, _) = bank();
        let mut loss = Entries::new();
        loss.push(key, None);
        store.apply(&loss).unwrap();
        let problems = verify(store).unwrap().problems;
        assert!(
            problems
                .first()
                .is_some_and(|problem| problem.starts_with("BANK/ACCT(ACCT): ")),
            "{key:?}"
        );
    }
}

#[test]
fn data_of_no_object_is_reported() {
    let (store, _) = bank();
    let mut stray = Entries::new();
    stray.push(b"D\x02\x7F\x00\x00\x00", Some(b"x"));
    store.apply(&stray).unwrap();
    assert_eq!(
        verify(store).unwrap().problems,
        ["data under key [44, 02, 7F, 00, 00, 00] belongs to no object"]
    );
}

#[test]
fn a_newer_format_version_is_refused_untouched() {
    let (store, _) = bank();
    let mut newer = Entries::new();
    newer.push(b"\xFEversion", Some(&[FORMAT_VERSION as u8 + 1]));
    store.apply(&newer).unwrap();
    let before = store.scan(Scan::ALL).unwrap();
    let failure = open_engine(store.clone()).err().unwrap();
    assert!(
        failure
            .to_string()
            .contains("format version 3 and this midrange reads up to version 2")
    );
    assert_eq!(store.scan(Scan::ALL).unwrap(), before);
}
