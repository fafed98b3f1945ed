use midrange_schema::{Join, JoinLink, KeyCodec, KeyField, KeyOrder};

use crate::support::*;

fn link(from: &str, to: &[&str], sequence: Vec<KeyField>) -> JoinLink {
    let join = Join {
        from: 0,
        fields: vec![(
            column(from),
            midrange_schema::Column {
                file: 1,
                ..column(to[0])
            },
        )],
        sequence,
    };
    JoinLink::bind(&join, &record(&[from]), &record(to)).unwrap()
}

/// Whether the two values join; `None` if the first can join nothing.
fn joins(from: &str, left: &str, to: &str, right: &str) -> Option<bool> {
    let link = link(from, &[to], Vec::new());
    let mut key = Vec::new();
    link.codec()
        .encode(row(&record(&[to]), right).view(), &mut key)
        .unwrap();
    let prefix = link.probe(row(&record(&[from]), left).view()).unwrap()?;
    Some(key.starts_with(&prefix))
}

#[test]
fn the_shorter_field_counts_as_padded() {
    assert_eq!(joins("A 2A", "x", "B 4A", "x"), Some(true));
    assert_eq!(joins("A 2A", "xy", "B 4A", "xyz"), Some(false));
    assert_eq!(joins("A 4A", "xy", "B 2A varying null", "xy"), Some(true));
    assert_eq!(joins("A 4A", "xyz", "B 2A", "xy"), None);
}

#[test]
fn unlike_fields_join_on_equal_values_alone() {
    assert_eq!(joins("A 3P1", "-2", "B 4B0", "-2"), Some(true));
    assert_eq!(joins("A 3P1", "2.5", "B 4B0", "2"), None);
    assert_eq!(joins("A 3P0", "100", "B 2S0", "0"), None);
    assert_eq!(
        joins("A 10L", "1999-01-02", "B 6L *JUL", "99/002"),
        Some(true)
    );
    assert_eq!(joins("A 10L", "1899-01-02", "B 6L *JUL", "99/002"), None);
    assert_eq!(joins("A 1G 1200", "€", "B 1A", ""), None);
}

#[test]
fn null_joins_nothing() {
    assert_eq!(joins("A 1A null", "*NULL", "B 1A null", "*NULL"), None);
    assert_eq!(joins("A 1A", "", "B 1A null", "*NULL"), Some(false));
}

#[test]
fn a_link_needs_the_same_path_as_a_like_key() {
    let to = ["K 2P0", "S 1A"];
    let sequence = KeyField {
        descending: true,
        ..key("S 1A", KeyOrder::Unsigned)
    };
    let file = keyed(vec![vec![
        Some(key("K 2P0", KeyOrder::Signed)),
        Some(sequence.clone()),
    ]]);
    let existing = KeyCodec::bind(&file, 0, &record(&to)).unwrap();
    assert_eq!(link("A 2P0", &to, vec![sequence]).codec(), &existing);
    assert_ne!(link("A 2P0", &to, Vec::new()).codec(), &existing);
}
