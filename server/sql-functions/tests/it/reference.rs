//! `docs/sql-functions.md` ends with what the table gives.

use std::fs;

use midrange_sql_functions::{is_unsupported, names, reference};

#[test]
fn the_page_lists_every_function() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/sql-functions.md");
    let (page, lists) = (fs::read_to_string(path).unwrap(), reference());
    let head = page.split("## Aggregates\n").next().unwrap();
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        fs::write(path, format!("{head}{lists}")).unwrap();
    } else {
        assert!(page[head.len()..] == lists, "run with UPDATE_EXPECTED=1");
    }
    assert_eq!(names().find(|name| is_unsupported(name)), None);
}
