//! What is large or deep is parsed, cloned and dropped on a small stack, or refused.

use midrange_sql_syntax::{MAX_NESTING, MAX_STATEMENT_LENGTH, MAX_TABLES, parse};

/// The SQLCODE, on half the stack that a server's thread has.
fn code(text: String) -> i32 {
    let work =
        move || parse(&text).map_or_else(|error| error.code(), |tree| tree.clone().markers as i32);
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap()
}

/// What comes first, what opens a level, what is innermost, and what closes a level.
const NESTINGS: &[[&str; 4]] = &[
    ["VALUES ", "(", "1", ")"],
    ["VALUES ", "- ", "A", ""],
    ["VALUES ", "NOT ", "A", ""],
    [
        "VALUES ",
        "F(A OR B AND C = 1 + 2 * 3 ** ",
        "1",
        " DAYS IS TRUE)",
    ],
    ["VALUES ", "CASE WHEN A THEN ", "1", " END"],
    ["VALUES ", "CAST(", "1", " AS INT)"],
    ["VALUES ", "A[", "1", "]"],
    ["VALUES ", "ARRAY[", "1", "]"],
    ["VALUES ", "(VALUES ", "1", ")"],
    [
        "",
        "(",
        "VALUES 1",
        " UNION VALUES 2 INTERSECT VALUES 3 ORDER BY 1)",
    ],
    ["", "WITH A AS (", "VALUES 1", ") VALUES 1"],
    [
        "",
        "SELECT * FROM (VALUES 1) A CROSS JOIN (",
        "VALUES 1",
        ") B",
    ],
    ["SELECT * FROM ", "((VALUES 1) A CROSS JOIN ", "T", ")"],
    ["SELECT * FROM T ", "JOIN (VALUES 1) A ", "", "ON A "],
    [
        "",
        "SELECT * FROM FINAL TABLE (INSERT INTO T ",
        "VALUES 1",
        ")",
    ],
    ["", "BEGIN ", "COMMIT", "; END"],
    ["CREATE PROCEDURE P ", "IF A THEN ", "COMMIT", "; END IF"],
    ["", "BEGIN DECLARE EXIT HANDLER FOR A ", "COMMIT", "; END"],
    ["", "A: ", "COMMIT", ""],
    ["", "EXPLAIN ", "VALUES 1", ""],
];

#[test]
fn every_kind_of_nesting_works_to_the_limit_and_is_refused_past_it() {
    for [first, open, inner, close] in NESTINGS {
        let nested = |depth: usize| {
            format!(
                "{first}{}{inner}{}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        assert_eq!(code(nested(MAX_NESTING - 2)), 0, "{open}");
        assert_eq!(code(nested(MAX_NESTING + 2)), -101, "{open}");
    }
    let columns = "NESTED '$' COLUMNS (".repeat(MAX_NESTING - 2);
    let table = format!(
        "SELECT * FROM JSON_TABLE(J, '$' COLUMNS ({columns}A INT{}",
        ")".repeat(MAX_NESTING)
    );
    assert_eq!(code(table), 0);
    assert_eq!(code("(".repeat(100_000)), -101);
}

#[test]
fn a_long_chain_is_not_nesting() {
    for link in [" + ?", " || ?", " OR ?", " UNION VALUES ?", ", ?"] {
        assert_eq!(
            code(format!("VALUES 1{}", link.repeat(10_000))),
            10_000,
            "{link}"
        );
    }
}

#[test]
fn length_counts_characters() {
    let text = |length: usize| format!("VALUES '{}'", "é".repeat(length - 9));
    assert_eq!(code(text(MAX_STATEMENT_LENGTH)), 0);
    assert_eq!(code(text(MAX_STATEMENT_LENGTH + 1)), -101);
}

#[test]
fn tables_are_counted_for_each_statement() {
    let query = |tables: usize| format!("SELECT * FROM T{}", " JOIN T ON A".repeat(tables - 1));
    assert_eq!(code(query(MAX_TABLES)), 0);
    assert_eq!(code(query(MAX_TABLES + 1)), -129);
    assert_eq!(code(format!("BEGIN {0}; {0}; END", query(MAX_TABLES))), 0);
}

#[test]
fn a_name_has_128_characters() {
    assert_eq!(code(format!("VALUES {}", "Ä".repeat(128))), 0);
    assert_eq!(code(format!("VALUES \"{}\"", "a".repeat(129))), -107);
}
