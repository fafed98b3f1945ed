//! Statements near their limits are answered, and those past them refused. Work that grew faster than the text
//! would not end, and deep recursion would overflow the test thread's stack.

use crate::support::{Connection, start};

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

async fn connect() -> Connection {
    let mut connection = Connection::new(&start().await, "QSECOFR");
    connection.rows("CREATE TABLE t (k INT NOT NULL)").await;
    connection.rows("INSERT INTO t VALUES 1").await;
    connection
}

async fn refusal(connection: &mut Connection, text: &str) -> String {
    connection
        .prepare(text)
        .await
        .err()
        .map(|error| error.id())
        .unwrap_or_default()
}

#[tokio::test]
async fn long_lists() {
    let mut connection = connect().await;
    let numbers = joined(10_000, ", ", |n| n.to_string());
    let cases = [
        (format!("SELECT k FROM t WHERE k IN ({numbers})"), "1"),
        (
            format!("SELECT COUNT(*) FROM (VALUES {numbers}) v"),
            "10000",
        ),
        (
            format!("SELECT {} FROM t", joined(10_000, " + ", |_| "k".into())),
            "10000",
        ),
        (
            format!(
                "SELECT k FROM t WHERE {}",
                joined(5_000, " OR ", |n| format!("k = {n}"))
            ),
            "1",
        ),
        (
            format!(
                "SELECT CASE k + 1 {} END FROM t",
                joined(5_000, " ", |n| format!("WHEN {n} THEN -{n}"))
            ),
            "-2",
        ),
        (
            format!(
                "SELECT COUNT(*) FROM ({}) v",
                joined(5_000, " UNION ALL ", |n| format!("VALUES {n}"))
            ),
            "5000",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(connection.rows(&text).await, [expected], "{}", &text[..60]);
    }
}

#[tokio::test]
async fn many_columns() {
    let mut connection = connect().await;
    let items = |count| joined(count, ", ", |n| format!("SUM(k + {n}) AS c{n}"));
    let names = joined(8_000, ", ", |n| format!("c{n}"));
    let text = format!(
        "SELECT {names} FROM (SELECT {} FROM t) x GROUP BY {names} ORDER BY {names}",
        items(8_000)
    );
    assert!(connection.rows(&text).await[0].ends_with(" 7999 8000"));
    assert_eq!(
        refusal(&mut connection, &format!("SELECT {} FROM t", items(8_001))).await,
        "SQL0840"
    );
}

#[tokio::test]
async fn many_tables() {
    let mut connection = connect().await;
    let join = |count, kind: &str| {
        let joins = joined(count, " ", |n| {
            format!("{kind} JOIN t t{} ON t{0}.k = t{n}.k", n + 1)
        });
        format!("SELECT COUNT(*) FROM t t0 {joins}")
    };
    for kind in ["INNER", "LEFT", "FULL"] {
        assert_eq!(connection.rows(&join(999, kind)).await, ["1"]);
    }
    assert_eq!(
        refusal(&mut connection, &join(1_000, "INNER")).await,
        "SQL0129"
    );
    let union = joined(4_001, " UNION ", |_| "SELECT k FROM t".into());
    assert_eq!(refusal(&mut connection, &union).await, "SQL0129");
}

#[tokio::test]
async fn table_expressions_that_each_use_the_last_twice() {
    let mut connection = connect().await;
    let twice = |name: String| format!("SELECT a.k FROM {name} a JOIN {name} b ON a.k = b.k");
    let commons = joined(300, ", ", |n| {
        format!("c{} AS ({})", n + 1, twice(format!("c{n}")))
    });
    assert_eq!(
        connection
            .rows(&format!(
                "WITH c0 AS (SELECT k FROM t), {commons} SELECT * FROM c300"
            ))
            .await,
        ["1"]
    );

    // A view's text is bound at each use.
    connection.rows("CREATE VIEW v0 AS SELECT k FROM t").await;
    for n in 0..10 {
        connection
            .rows(&format!(
                "CREATE VIEW v{} AS {}",
                n + 1,
                twice(format!("v{n}"))
            ))
            .await;
    }
    assert_eq!(
        refusal(&mut connection, &twice("v10".into())).await,
        "SQL0129"
    );
}

#[tokio::test]
async fn deep_nesting() {
    let mut connection = connect().await;
    let nested = |depth, before: &str, core: &str, after: &str| {
        [&before.repeat(depth), core, &after.repeat(depth)].concat()
    };
    let cases = [
        (
            format!("SELECT {} FROM t", nested(900, "(k + ", "k", ")")),
            "901",
        ),
        (
            format!(
                "SELECT {} FROM t GROUP BY k",
                nested(300, "NULLIF(1 + ", "k", ", 0)")
            ),
            "301",
        ),
        (
            nested(256, "SELECT * FROM (", "SELECT k FROM t", ") x"),
            "1",
        ),
        (
            nested(256, "SELECT k FROM t WHERE k IN (", "VALUES 1", ")"),
            "1",
        ),
        (
            format!(
                "SELECT {} FROM t x GROUP BY k",
                nested(256, "(SELECT ", "x.k", " FROM t)")
            ),
            "1",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(connection.rows(&text).await, [expected], "{}", &text[..60]);
    }
}
