//! docs/sql-messages.md is what the table of codes says. `UPDATE_EXPECTED=1` rewrites it.

use std::fmt::Write;

use midrange_sql_types::{SqlError, codes};

const HEAD: &str = "# SQL messages

The ids, SQLCODEs and SQLSTATEs are IBM's, and the wording is midrange's. Match on the codes, since the wording may change.
A negative code is an error, and any other a warning. `&1` and its kin stand for the message's values.

| Id | SQLCODE | SQLSTATE | Text |
|---|---|---|---|
";

#[test]
fn the_page_of_messages_is_current() {
    let mut rows = codes::TABLE.to_vec();
    rows.sort_by_key(|(name, code)| (code.code.abs(), *name));
    let mut page = HEAD.to_owned();
    for (name, code) in rows {
        let error = SqlError::from_code(code, &[&"&1", &"&2", &"&3", &"&4", &"&5"]);
        assert!(
            name.starts_with(&error.id()),
            "{name} has the code {}",
            code.code
        );
        writeln!(
            page,
            "| {} | {} | {} | {} |",
            error.id(),
            code.code,
            code.state,
            error.text()
        )
        .unwrap();
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/sql-messages.md");
    if std::env::var_os("UPDATE_EXPECTED").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == page,
        "run this test with UPDATE_EXPECTED=1"
    );
}
