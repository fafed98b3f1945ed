//! Past its budget a query gives the same answer, and its temporary storage is bounded too.

use midrange_sql::{CursorOptions, Move, ResourceLimits, Resources};

use super::{limited, memory, numbers, sharing};
use crate::support::{Connection, start};

/// Skewed keys, nulls, and strings that are too long to be inline.
async fn fill(connection: &mut Connection) {
    for (table, rows, step) in [("a", 900, 7), ("b", 700, 11)] {
        let create =
            format!("CREATE TABLE {table} (id INT, k INT, d DECIMAL(9, 2), s VARCHAR(80))");
        connection.rows(&create).await;
        let insert = format!(
            "INSERT INTO {table} {} SELECT i,
                CASE WHEN MOD(i, 17) = 0 THEN NULL WHEN MOD(i, 20) = 0 THEN 3 ELSE MOD(i * {step}, 500) END,
                MOD(i * 37, 301) / 4.0, REPEAT('x', MOD(i, 50)) || MOD(i * {step}, 13) FROM n",
            numbers(rows)
        );
        assert_eq!(connection.rows(&insert).await, [rows.to_string()]);
    }
}

const ORDERED: &[&str] = &[
    "SELECT * FROM a ORDER BY s DESC, k, id",
    "SELECT * FROM a ORDER BY k DESC, id OFFSET 290 ROWS FETCH FIRST 30 ROWS ONLY",
    "SELECT DISTINCT k, s FROM a ORDER BY s, k",
    "SELECT k, COUNT(*) FROM a GROUP BY k ORDER BY k DESC",
];

const UNORDERED: &[&str] = &[
    "SELECT DISTINCT k, d FROM a",
    "SELECT k, COUNT(*), SUM(d), MIN(s), COUNT(DISTINCT s), SUM(DISTINCT d) FROM a GROUP BY k",
    "SELECT COUNT(DISTINCT s), COUNT(DISTINCT k), COUNT(*) FROM a",
    "SELECT MOD(k, 40), s, GROUPING(s), COUNT(DISTINCT d), AVG(d) FROM a GROUP BY CUBE(MOD(k, 40), s)",
    "SELECT MOD(k, 30), LISTAGG(id, ',') WITHIN GROUP (ORDER BY s DESC, id), MEDIAN(d) FROM a GROUP BY MOD(k, 30)",
    "SELECT a.id, b.id, b.s FROM a JOIN b ON a.k = b.k",
    "SELECT a.id, a.s, b.id, b.s FROM a LEFT JOIN b ON a.k = b.k AND a.d < b.d",
    "SELECT a.id, a.s, b.id, b.s FROM a RIGHT JOIN b ON a.k = b.d AND a.id <> b.id",
    "SELECT a.id, b.id FROM a FULL JOIN b ON a.k = b.k AND a.s < b.s",
    "SELECT a.id, b.id FROM a JOIN b ON a.k IS NOT DISTINCT FROM b.k AND a.s = b.s",
    "SELECT a.id, b.id FROM a EXCEPTION JOIN b ON a.k = b.k",
    "SELECT x.id, y.id, x.s, y.s FROM (SELECT * FROM a WHERE id < 90) x FULL JOIN (SELECT * FROM b WHERE id < 90) y ON x.k > y.k + 400",
    "SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND b.d > a.d)",
    "SELECT id FROM b WHERE NOT EXISTS (SELECT 1 FROM a WHERE b.k = a.k)",
    "SELECT id FROM a WHERE k NOT IN (SELECT k FROM b WHERE k IS NOT NULL)",
    "SELECT id, CASE WHEN k IN (SELECT k FROM b) THEN 1 WHEN NOT k IN (SELECT id FROM b) THEN 2 END FROM a",
    "SELECT id FROM a WHERE id < 100 AND (k, s) NOT IN (SELECT k, s FROM b)",
    "SELECT id, (SELECT id FROM b WHERE b.k = a.k ORDER BY s, id FETCH FIRST ROW ONLY) FROM a",
    "SELECT k, s FROM a UNION SELECT k, s FROM b",
    "SELECT k FROM a INTERSECT SELECT k FROM b",
    "SELECT k FROM a EXCEPT SELECT k FROM b",
    "WITH c AS (SELECT id, k, s FROM a) SELECT x.s, y.id FROM c x JOIN c y ON x.id = y.k",
    "WITH r(id, depth, s) AS (SELECT id, 0, s FROM a UNION ALL
        SELECT b.id, depth + 1, b.s FROM r JOIN b ON b.k = r.id WHERE depth < 2) SELECT * FROM r",
    "SELECT id, MAX(s) OVER (ORDER BY id ROWS BETWEEN 200 PRECEDING AND 100 FOLLOWING), LEAD(s, 300) OVER (ORDER BY id) FROM a",
];

#[tokio::test]
async fn gives_the_answer_that_memory_gives() {
    let system = start().await;
    let (mut roomy, plenty) = limited(&system, ResourceLimits::default());
    fill(&mut roomy).await;
    for query in ORDERED.iter().chain(UNORDERED) {
        let sorted = |mut rows: Vec<String>| {
            if !ORDERED.contains(query) {
                rows.sort();
            }
            rows
        };
        let expected = sorted(roomy.rows(query).await);
        assert!(!expected.is_empty(), "{query}");
        for budget in [1024, 64 * 1024] {
            let (mut tight, resources) = limited(&system, memory(budget));
            assert!(
                sorted(tight.rows(query).await) == expected,
                "{query}, in {budget} bytes"
            );
            let usage = resources.usage();
            assert!(usage.peak_memory <= budget, "{query}: {usage:?}");
            assert_eq!((usage.memory, usage.spill), (0, 0), "{query}");
        }
    }
    assert_eq!(plenty.usage().peak_spill, 0);
}

/// Each needs some megabytes for 4,000 rows.
const HUNGRY: &[&str] = &[
    "SELECT COUNT(*), MAX(r) FROM (SELECT ROW_NUMBER() OVER (ORDER BY s DESC) r FROM wide) t",
    "SELECT COUNT(*), MAX(LENGTH(s)) FROM (SELECT DISTINCT s FROM wide) t",
    "SELECT COUNT(*), MAX(c) FROM (SELECT COUNT(*) c FROM wide GROUP BY s) t",
    "SELECT COUNT(DISTINCT s) FROM wide",
    "SELECT COUNT(*) FROM (SELECT s FROM wide INTERSECT SELECT s FROM wide) t",
    "SELECT COUNT(*) FROM wide x FULL JOIN wide y ON x.s = y.s",
    "SELECT COUNT(*) FROM wide WHERE i = 0 OR s IN (SELECT s FROM wide)",
    "SELECT COUNT(m) FROM (SELECT MIN(s) OVER () m FROM wide) t",
];

fn over_wide_rows(query: &str) -> String {
    format!(
        "{}, wide(i, s) AS (SELECT i, i || REPEAT('w', 300) FROM n) {query}",
        numbers(4000)
    )
}

#[tokio::test]
async fn every_operator_spills_and_stops_at_the_bound() {
    let system = start().await;
    for query in HUNGRY {
        let query = over_wide_rows(query);
        let (mut connection, resources) = limited(&system, memory(256 << 10));
        assert!(
            connection.rows(&query).await[0].starts_with("4000"),
            "{query}"
        );
        let usage = resources.usage();
        assert!(
            usage.peak_memory <= 256 << 10 && usage.peak_spill > 512 << 10,
            "{query}: {usage:?}"
        );

        let limits = ResourceLimits {
            query_spill: 128 << 10,
            ..memory(256 << 10)
        };
        let (mut connection, resources) = limited(&system, limits);
        let error = connection.run(&query).await.err().unwrap();
        assert_eq!((error.code(), error.state()), (-904, "57011"), "{query}");
        assert!(error.text().contains("temporary storage"), "{error}");
        let usage = resources.usage();
        assert_eq!(
            (usage.peak_spill, usage.spill, usage.memory),
            (128 << 10, 0, 0),
            "{query}"
        );
    }
}

#[tokio::test]
async fn a_top_n_sort_keeps_few_rows() {
    let system = start().await;
    let (mut connection, resources) = limited(&system, ResourceLimits::default());
    let query = format!(
        "{} SELECT i FROM n ORDER BY i DESC FETCH FIRST 2 ROWS ONLY",
        numbers(20_000)
    );
    assert_eq!(connection.rows(&query).await, ["20000", "19999"]);
    assert_eq!(resources.usage().peak_memory, 0);
}

#[tokio::test]
async fn a_sort_of_many_chunks_and_tapes_is_in_order() {
    let system = start().await;
    let query = format!(
        "{} SELECT MOD(i * 7, 20011) FROM n ORDER BY 1",
        numbers(20_010)
    );
    let expected: Vec<_> = (1..=20_010).map(|it| it.to_string()).collect();
    for limits in [ResourceLimits::default(), memory(1024)] {
        assert!(limited(&system, limits).0.rows(&query).await == expected);
    }
}

#[tokio::test]
async fn open_queries_share_the_servers_totals() {
    let system = start().await;
    let limits = ResourceLimits {
        total_memory: 1 << 20,
        total_spill: 8 << 20,
        ..ResourceLimits::default()
    };
    let resources = Resources::new(limits);
    let mut connection = sharing(&system, &resources);
    let query = over_wide_rows("SELECT i, s FROM wide ORDER BY s");
    let mut statement = connection.prepare(&query).await.unwrap();
    let Connection { job, session, .. } = &mut connection;
    let mut opened = 0;
    let error = loop {
        let name = format!("C{opened}");
        let first = match session
            .open(job, &name, &mut statement, &[], CursorOptions::default())
            .await
        {
            Ok(_) => session.fetch(job, &name, Move::Next, 1).await,
            Err(error) => Err(error),
        };
        match first {
            Ok(first) => assert_eq!(first.values[0].to_string(), "1"),
            Err(error) => break error,
        }
        opened += 1;
        assert!(opened < 10);
    };
    assert!(
        opened >= 2 && error.code() == -904,
        "after {opened}: {error}"
    );
    let usage = resources.usage();
    assert!(
        usage.peak_memory <= 1 << 20 && usage.peak_spill <= 8 << 20,
        "{usage:?}"
    );
    drop(connection);
    assert_eq!((resources.usage().memory, resources.usage().spill), (0, 0));
}

#[tokio::test]
async fn an_aggregate_that_cannot_spill_is_refused_by_name() {
    let system = start().await;
    let (mut connection, _) = limited(&system, memory(256 << 10));
    let query = format!("{} SELECT MEDIAN(x.i * y.i) FROM n x, n y", numbers(400));
    let error = connection.run(&query).await.err().unwrap();
    assert!(
        error.code() == -904 && error.text().contains("aggregate function"),
        "{error}"
    );
}
