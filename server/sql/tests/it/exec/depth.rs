//! The widest and deepest statements that are allowed run on a worker's stack of 2 MB.

use crate::support::{Answer, Connection, start};

/// Runs the statements, and gives the first row of each or its SQLCODE.
fn on_a_small_stack(statements: Vec<String>) -> Vec<Result<String, i32>> {
    let work = async move {
        let mut connection = Connection::new(&start().await, "QSECOFR");
        connection
            .rows("CREATE TABLE t (a INT NOT NULL PRIMARY KEY)")
            .await;
        connection.rows("INSERT INTO t VALUES 1").await;
        let mut results = Vec::new();
        for statement in statements {
            results.push(match connection.run(&statement).await {
                Ok(Answer::Rows(rows)) => Ok(rows[0].join(" ")),
                Ok(_) => Err(0),
                Err(error) => Err(error.code()),
            });
        }
        results
    };
    let run = || {
        tokio::runtime::Builder::new_current_thread()
            .enable_time()
            .build()
            .unwrap()
            .block_on(work)
    };
    std::thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap()
}

#[test]
fn a_thousand_tables_join() {
    let chain = |join: &str| {
        let joins = (1..1000).map(|n| format!(" {join} t t{n} ON t{n}.a = t{}.a", n - 1));
        format!(
            "SELECT t0.a + t999.a FROM t t0{}",
            joins.collect::<String>()
        )
    };
    let results = on_a_small_stack(["JOIN", "LEFT JOIN", "FULL JOIN"].map(chain).into());
    assert_eq!(results, vec![Ok("2".to_owned()); 3]);
}

#[test]
fn the_deepest_nesting_runs() {
    let shapes = [
        ("SELECT ", "ABS(", "a", ")", " FROM t"),
        ("SELECT ", "(a * ", "a", ")", " FROM t"),
        ("SELECT ", "CASE WHEN a = 1 THEN ", "a", " END", " FROM t"),
        (
            "SELECT a FROM t WHERE ",
            "(a = 2 OR a = 1 AND ",
            "a = 1",
            ")",
            "",
        ),
        ("", "SELECT (", "SELECT a FROM t", ") FROM t", ""),
        (
            "",
            "SELECT a FROM t WHERE a = 2 OR a IN (",
            "SELECT a FROM t",
            ")",
            "",
        ),
        ("", "SELECT MAX(a) a FROM (", "SELECT a FROM t", ") x", ""),
        (
            "",
            "SELECT a FROM (",
            "SELECT a FROM t",
            " ORDER BY a LIMIT 1) x",
            "",
        ),
        (
            "",
            "SELECT a FROM t INTERSECT (",
            "SELECT a FROM t",
            ")",
            "",
        ),
    ];
    let statements = shapes.map(|(start, open, core, close, end)| {
        let nested = |depth: usize| {
            format!(
                "{start}{}{core}{}{end}",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        let depths: Vec<_> = (1..=2000).collect();
        let deepest =
            depths.partition_point(|&depth| midrange_sql_syntax::parse(&nested(depth)).is_ok());
        assert!(
            (256..2000).contains(&deepest),
            "{open} nests {deepest} deep"
        );
        nested(deepest)
    });
    assert_eq!(
        on_a_small_stack(statements.into()),
        vec![Ok("1".to_owned()); shapes.len()]
    );
}

#[test]
fn a_long_chain_of_shared_table_expressions_runs() {
    let links = (1..500).map(|n| {
        format!(
            ", c{n} AS (SELECT x.a FROM c{0} x JOIN c{0} y ON x.a = y.a)",
            n - 1
        )
    });
    let query = format!(
        "WITH c0 AS (SELECT a FROM t){} SELECT a FROM c499",
        links.collect::<String>()
    );
    assert_eq!(on_a_small_stack(vec![query]), [Ok("1".to_owned())]);
}
