//! A query that would never end keeps to its budget, lets others run, and can be cancelled.

use super::{limited, memory, numbers, on_yields};
use crate::support::{Connection, start};

const ENDLESS: &str = "WITH e(i) AS (VALUES BIGINT(1) UNION ALL SELECT i + 1 FROM e)";

fn runaways() -> Vec<String> {
    let endless = [
        "SELECT COUNT(*) FROM e",
        "SELECT i FROM e WHERE i < 0",
        "SELECT i FROM e ORDER BY i DESC",
        "SELECT DISTINCT i / 1000000 FROM e",
        "SELECT i, COUNT(*) FROM e GROUP BY i",
        "SELECT SUM(i) OVER () FROM e",
        "SELECT i FROM e OFFSET 9000000000 ROWS",
        "SELECT 1 FROM e x JOIN e y ON x.i = y.i + 1",
        "SELECT 1 FROM SYSIBM.SYSDUMMY1 WHERE 0 IN (SELECT i FROM e)",
    ];
    let huge = [
        "SELECT 1 FROM n a, n b, n c, n d WHERE a.i + b.i + c.i + d.i < 0",
        "SELECT COUNT(*) FROM n a, n b, n c, n d",
        "SELECT 1 FROM n a WHERE 0 > (SELECT MAX((SELECT MAX(a.i + b.i + c.i) FROM n c)) FROM n b)",
        "SELECT COUNT(*) FROM n a, n b WHERE LENGTH(REPLACE(REPEAT('a', 3900 - a.i - b.i), 'a', 'b')) = 0",
    ];
    let doubling = "WITH e(i) AS (VALUES 1 UNION ALL SELECT e.i FROM e, (VALUES 1, 2) t(x)) SELECT MAX(i) FROM e";
    let endless = endless.iter().map(|query| format!("{ENDLESS} {query}"));
    let huge = huge
        .iter()
        .map(|query| format!("{} {query}", numbers(1000)));
    endless.chain(huge).chain([doubling.to_owned()]).collect()
}

#[tokio::test]
async fn ends_at_the_yield_after_its_cancel() {
    let system = start().await;
    for query in runaways() {
        let (mut connection, resources) = limited(&system, memory(64 << 10));
        let canceller = connection.session.canceller();
        let outcome = on_yields(connection.run(&query), |yields| {
            assert!(yields <= 9, "{query}");
            if yields == 8 {
                canceller.cancel();
            }
        });
        assert_eq!(
            outcome.await.err().map(|error| error.code()),
            Some(-952),
            "{query}"
        );
        let usage = resources.usage();
        assert!(usage.peak_memory <= 64 << 10, "{query}: {usage:?}");
        assert_eq!((usage.memory, usage.spill), (0, 0), "{query}");
        assert_eq!(connection.rows("VALUES 7").await, ["7"]);
    }
}

#[tokio::test]
async fn another_job_on_its_thread_goes_on() {
    let system = start().await;
    let [mut runaway, mut other] = [(); 2].map(|()| Connection::new(&system, "QSECOFR"));
    let canceller = runaway.session.canceller();
    let (endless, bounded) = (
        format!("{ENDLESS} SELECT MAX(i) FROM e"),
        format!("{} SELECT SUM(i) FROM n", numbers(9999)),
    );
    let work = async {
        let rows = other.rows(&bounded).await;
        canceller.cancel();
        rows
    };
    let (outcome, rows) = tokio::join!(biased; runaway.run(&endless), work);
    assert_eq!(rows, ["49995000"]);
    assert_eq!(outcome.err().unwrap().code(), -952);
}

#[tokio::test]
async fn an_endless_recursion_is_read_only_as_far_as_needed() {
    let mut connection = Connection::new(&start().await, "QSECOFR");
    for (query, expected) in [
        (
            "SELECT i FROM e WHERE MOD(i, 2) = 0 FETCH FIRST 2 ROWS ONLY",
            "2 4",
        ),
        ("SELECT DISTINCT i / 3 FROM e LIMIT 3", "0 1 2"),
        ("SELECT ROW_NUMBER() OVER () FROM e LIMIT 2 OFFSET 5", "6 7"),
        (
            "SELECT (SELECT i FROM e WHERE i > 8 LIMIT 1) + i FROM e LIMIT 2",
            "10 11",
        ),
    ] {
        assert_eq!(
            connection
                .rows(&format!("{ENDLESS} {query}"))
                .await
                .join(" "),
            expected
        );
    }
}

/// At ten times the rows, none of these may take much more than ten times the work.
#[tokio::test]
async fn work_follows_the_size_of_the_job() {
    let mut connection = Connection::new(&start().await, "QSECOFR");
    for query in [
        "SELECT MAX(m) FROM (SELECT MIN(i) OVER (ORDER BY i ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) m FROM n) t",
        "SELECT MAX(m) FROM (SELECT AVG(i) OVER (ORDER BY i RANGE BETWEEN 3000 PRECEDING AND 5 FOLLOWING) m FROM n) t",
        "SELECT MAX(m) FROM (SELECT LAG(NULLIF(i / i, 1), 2) IGNORE NULLS OVER (ORDER BY i) m FROM n) t",
        "SELECT COUNT(*) FROM n WHERE i = 0 OR -i NOT IN (SELECT i FROM n) AND i > ALL (SELECT -i FROM n)",
        "SELECT MAX((SELECT y.i FROM n y WHERE y.i = x.i + 1)) FROM n x",
        "SELECT COUNT(*) FROM n x WHERE EXISTS (SELECT 1 FROM n y WHERE y.i / y.i = x.i / x.i)",
    ] {
        let mut work = [0, 0];
        for (rows, work) in [1000, 10_000].into_iter().zip(&mut work) {
            let query = format!("{} {query}", numbers(rows));
            on_yields(connection.rows(&query), |yields| *work = yields).await;
        }
        assert!(
            work[1] >= 5 && work[1] <= 15 * (work[0] + 1),
            "{query}: {work:?}"
        );
    }
}

#[tokio::test]
async fn one_row_of_many_large_values_yields_and_is_refused() {
    let (mut connection, resources) = limited(&start().await, memory(8 << 20));
    let columns: Vec<_> = (0..500).map(|n| format!("b || BLOB('{n}')")).collect();
    let large = "SELECT REPEAT(CAST(REPEAT(CHAR(i), 400) AS BLOB(4400)), 1000) b FROM n LIMIT 1";
    let query = format!(
        "{} SELECT {} FROM ({large}) t",
        numbers(2),
        columns.join(", ")
    );
    let mut yields = 0;
    let error = on_yields(connection.run(&query), |count| yields = count)
        .await
        .err()
        .unwrap();
    assert!(
        error.code() == -904 && error.text().contains("one row"),
        "{error}"
    );
    assert!((16..40).contains(&yields), "{yields} yields");
    assert_eq!(resources.usage().memory, 0);
}

#[tokio::test]
async fn a_costly_condition_on_a_table_yields_within_a_block() {
    let mut connection = Connection::new(&start().await, "QSECOFR");
    connection.rows("CREATE TABLE t (i INT)").await;
    connection
        .rows(&format!("INSERT INTO t {} SELECT i FROM n", numbers(200)))
        .await;
    let large = "REPEAT(CAST(REPEAT(CHAR(i), 400) AS BLOB(4400)), 1000)";
    let query = format!("SELECT SUM(i) FROM t WHERE MOD(LENGTH({large}) + i, 50) = 0");
    let mut yields = 0;
    assert_eq!(
        on_yields(connection.rows(&query), |count| yields = count).await,
        ["500"]
    );
    assert!(yields >= 150, "{yields} yields");
}
