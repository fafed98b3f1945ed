//! Prepared statements over time, cancelling, and sessions that run at once.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_util::future::join_all;
use midrange_cl::System;
use midrange_sql::{Argument, Isolation, Prepared};
use midrange_sql_types::Value;
use midrange_store::{Entries, MemoryStore, Rewind, Scan, Store, Syncing};
use tokio::task::yield_now;

use crate::support::{Answer, Connection, start, start_on};

const ENDLESS: &str = "WITH n (i) AS (VALUES 1 UNION ALL SELECT i FROM n) SELECT i FROM n";

/// Table T has keys 1 to `rows`, each with a V of 0.
async fn with_table(system: &System, rows: u32) -> Connection {
    let mut connection = Connection::new(system, "QSECOFR");
    connection
        .rows("CREATE TABLE t (k INT NOT NULL PRIMARY KEY, v INT)")
        .await;
    let numbers =
        format!("WITH n (i) AS (VALUES 1 UNION ALL SELECT i + 1 FROM n WHERE i < {rows})");
    connection
        .rows(&format!("INSERT INTO t {numbers} SELECT i, 0 FROM n"))
        .await;
    connection
}

/// The first value, the count, or the message id.
async fn answer(
    connection: &mut Connection,
    statement: &mut Prepared,
    arguments: &[i64],
) -> String {
    let arguments: Vec<Argument> = arguments
        .iter()
        .map(|&it| Value::Integer(it).into())
        .collect();
    match connection.run_prepared(statement, &arguments).await {
        Ok(Answer::Rows(rows)) => rows[0][0].clone(),
        Ok(Answer::Count(count)) => count.to_string(),
        Err(error) => error.id(),
    }
}

#[tokio::test]
async fn a_prepared_statement_follows_its_table_and_keeps_its_schema() {
    let mut connection = with_table(&start().await, 3).await;
    let mut query = connection
        .prepare("SELECT v FROM t WHERE k = ?")
        .await
        .unwrap();
    connection.rows("DROP TABLE t").await;
    assert_eq!(answer(&mut connection, &mut query, &[1]).await, "SQL0204");

    connection
        .rows("CREATE TABLE t (v INT, k DECIMAL(5, 2))")
        .await;
    connection.rows("INSERT INTO t VALUES (7, 1)").await;
    connection.rows("SET SCHEMA qgpl").await;
    assert_eq!(answer(&mut connection, &mut query, &[1]).await, "7");

    connection.rows("DROP TABLE test.t").await;
    connection.rows("CREATE TABLE test.t (v DATE, k INT)").await;
    assert_eq!(answer(&mut connection, &mut query, &[1]).await, "SQL0518");
}

#[tokio::test]
async fn a_prepared_statement_outlasts_a_reset_and_a_unit_of_work_does_not() {
    let store = Arc::new(Rewind::new(Arc::new(MemoryStore::new())).unwrap());
    let system = start_on(store.clone()).await;
    let mut connection = with_table(&system, 3).await;
    system.engine().paused(|| store.snapshot("start")).unwrap();
    connection.rows("DROP TABLE t").await;
    connection.rows("CREATE TABLE t (k INT)").await;
    connection.session.settings_mut().isolation = Isolation::CursorStability;
    connection.rows("INSERT INTO t VALUES 1").await;
    connection
        .rows("SAVEPOINT a ON ROLLBACK RETAIN CURSORS")
        .await;
    let mut count = connection.prepare("SELECT COUNT(*) FROM t").await.unwrap();
    assert_eq!(answer(&mut connection, &mut count, &[]).await, "1");

    system
        .engine()
        .reset(|| {
            store.restore("start").unwrap();
            Ok(())
        })
        .unwrap();
    assert_eq!(answer(&mut connection, &mut count, &[]).await, "3");
    let lost = connection
        .run("ROLLBACK TO SAVEPOINT a")
        .await
        .err()
        .unwrap();
    assert_eq!(lost.id(), "SQL0880");
}

#[tokio::test]
async fn a_cancelled_statement_is_undone_and_its_unit_of_work_goes_on() {
    let system = start().await;
    let mut connection = with_table(&system, 1).await;
    connection.rows("CREATE TABLE u (i INT)").await;
    connection.session.settings_mut().isolation = Isolation::UncommittedRead;
    connection.rows("INSERT INTO u VALUES 7").await;
    let canceller = connection.session.canceller();
    // With nothing running it has no effect, then or later.
    canceller.cancel();
    connection
        .rows("INSERT INTO u SELECT 0 FROM t, (VALUES 1, 2) x (i)")
        .await;

    for text in [
        format!("{ENDLESS} WHERE i = 0"),
        format!("INSERT INTO u {ENDLESS}"),
    ] {
        let cancel = async {
            for _ in 0..20 {
                yield_now().await;
            }
            canceller.cancel();
        };
        let (ran, ()) = tokio::join!(connection.run(&text), cancel);
        assert_eq!(ran.err().unwrap().id(), "SQL0952", "{text}");
    }
    connection.rows("COMMIT").await;
    assert_eq!(
        connection.rows("SELECT COUNT(*), SUM(i) FROM u").await,
        ["3 7"]
    );
    assert!(system.engine().jobs().iter().all(|job| job.opens == 0));
}

#[tokio::test]
async fn a_timeout_or_a_dropped_future_ends_a_lock_wait_and_undoes_the_statement() {
    let system = start().await;
    let mut connection = with_table(&system, 3000).await;
    let mut other = Connection::new(&system, "QSECOFR");
    other
        .rows("UPDATE t SET v = 0 WHERE k = 3000 WITH CS")
        .await;
    connection.session.settings_mut().isolation = Isolation::CursorStability;
    connection.session.set_timeout(Some(Duration::from_secs(5)));
    let waiting = || async {
        while !system.engine().jobs().iter().any(|job| job.waits_for_lock) {
            yield_now().await;
        }
    };

    let hurry = async {
        waiting().await;
        assert_ne!(other.rows("SELECT SUM(v) FROM t").await, ["0"]);
        system.engine().clock().advance(Duration::from_secs(5));
    };
    let (ran, ()) = tokio::join!(connection.run("UPDATE t SET v = 1"), hurry);
    assert_eq!(ran.err().unwrap().id(), "SQL0666");
    assert_eq!(other.rows("SELECT SUM(v) FROM t").await, ["0"]);

    tokio::select! {
        _ = connection.run("UPDATE t SET v = 1") => panic!("it did not wait"),
        () = waiting() => {}
    }
    connection.rows("COMMIT").await;
    assert_eq!(other.rows("SELECT SUM(v) FROM t").await, ["0"]);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn no_update_is_lost_however_its_rows_are_found() {
    let system = start().await;
    let mut connection = with_table(&system, 1100).await;
    let statements = [
        "UPDATE t SET v = v + 1",
        "UPDATE t SET v = v + 1 WHERE k BETWEEN 1 AND 2000",
        "UPDATE t SET v = v + 1 WHERE k IN (SELECT k FROM t)",
        "MERGE INTO t USING (SELECT k FROM t) s ON t.k = s.k WHEN MATCHED THEN UPDATE SET v = v + 1",
    ];
    let workers = statements.map(|text| {
        let mut worker = Connection::new(&system, "QSECOFR");
        tokio::spawn(async move {
            for _ in 0..3 {
                assert_eq!(worker.rows(text).await, ["1100"]);
            }
        })
    });
    join_all(workers).await.into_iter().for_each(Result::unwrap);
    assert_eq!(
        connection.rows("SELECT MIN(v), MAX(v) FROM t").await,
        ["12 12"]
    );
}

#[derive(Default)]
struct Counting {
    store: MemoryStore,
    syncs: AtomicUsize,
    unsynced: AtomicUsize,
}

impl Store for Counting {
    fn get(&self, key: &[u8]) -> midrange_store::Result<Option<Vec<u8>>> {
        self.store.get(key)
    }

    fn get_many(&self, keys: &Entries) -> midrange_store::Result<Entries> {
        self.store.get_many(keys)
    }

    fn scan(&self, scan: Scan<'_>) -> midrange_store::Result<Entries> {
        self.store.scan(scan)
    }

    fn apply(&self, batch: &Entries) -> midrange_store::Result<()> {
        self.unsynced.fetch_add(1, Ordering::Relaxed);
        self.store.apply(batch)
    }

    fn sync(&self) -> Syncing<'_> {
        self.syncs.fetch_add(1, Ordering::Relaxed);
        self.unsynced.store(0, Ordering::Relaxed);
        self.store.sync()
    }
}

#[tokio::test]
async fn a_statement_or_a_batch_is_synced_once_also_when_it_fails_half_way() {
    let store = Arc::new(Counting::default());
    let mut connection = with_table(&start_on(store.clone()).await, 3000).await;
    let counts = || {
        (
            store.syncs.swap(0, Ordering::Relaxed),
            store.unsynced.load(Ordering::Relaxed),
        )
    };
    counts();
    for text in [
        "UPDATE t SET v = 1",
        "UPDATE t SET v = 1 / (2500 - k)",
        "DELETE FROM t WHERE k > 10",
    ] {
        let _ = connection.run(text).await;
        assert_eq!(counts(), (1, 0), "{text}");
    }
    let mut update = connection
        .prepare("UPDATE t SET v = 2 WHERE k = ?")
        .await
        .unwrap();
    let batch: Vec<_> = (1..=10)
        .map(|key| vec![Value::Integer(key).into()])
        .collect();
    let outcome = connection
        .session
        .execute_batch(&mut connection.job, &mut update, &batch)
        .await;
    assert_eq!((outcome.unwrap().count, counts()), (10, (1, 0)));

    connection.rows("SELECT * FROM t WITH RS").await;
    connection.rows("DELETE FROM t WHERE k = 0").await;
    connection.rows("COMMIT").await;
    assert_eq!(counts(), (0, 0));
}
