//! SQL through the client.

use std::time::Duration;

use futures_util::{FutureExt, TryStreamExt};
use midrange_client::sql::{Isolation, Naming, Row, Session};
use midrange_client::{BigDecimal, Date, ErrorKind, Time, Timestamp};
use serde::{Deserialize, Serialize};

use crate::support::Server;

async fn start(columns: &str) -> (Server, Session) {
    let server = Server::start(&[]);
    let db = server.config().sql().await.unwrap();
    for statement in [
        "CREATE SCHEMA S",
        "SET SCHEMA S",
        &format!("CREATE TABLE T ({columns})"),
    ] {
        db.execute(statement, ()).await.unwrap();
    }
    (server, db)
}

async fn count(db: &Session) -> u32 {
    db.query_value("SELECT COUNT(*) FROM S.T", ())
        .await
        .unwrap()
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Every {
    small: i16,
    big: i64,
    packed: BigDecimal,
    zoned: Option<BigDecimal>,
    double: f64,
    fixed: String,
    a_varying_text: String,
    wide: String,
    bytes: Vec<u8>,
    day: Date,
    hour: Time,
    moment: Timestamp,
    fine: String,
    flag: bool,
    floating: BigDecimal,
}

#[tokio::test]
async fn every_type_goes_in_by_position_and_comes_back_by_name() {
    let columns = "SMALL SMALLINT, BIG BIGINT, PACKED DEC(63, 2), ZONED NUMERIC(5), DOUBLE DOUBLE, FIXED CHAR(5), \
        A_VARYING_TEXT VARCHAR(9) CCSID 1208, WIDE NVARCHAR(3), BYTES VARBINARY(4), DAY DATE, HOUR TIME, MOMENT TIMESTAMP, \
        FINE TIMESTAMP(12), FLAG BOOLEAN, FLOATING DECFLOAT";
    let (_server, db) = start(columns).await;
    let row = Every {
        small: i16::MIN,
        big: i64::MAX,
        packed: format!("-{}.25", "9".repeat(61)).parse().unwrap(),
        zoned: None,
        double: 0.1,
        fixed: "Köln".into(),
        a_varying_text: "東京 ".into(),
        wide: "a😀".into(),
        bytes: vec![0, 255],
        day: "0001-01-01".parse().unwrap(),
        hour: "24.00.00".parse().unwrap(),
        moment: "2026-01-02-03.04.05.000006".parse().unwrap(),
        fine: "2026-01-02T03:04:05.123456789".into(),
        flag: true,
        floating: "-1.234567890123456789e-900".parse().unwrap(),
    };
    let insert = format!("INSERT INTO T VALUES (?{})", ", ?".repeat(14));
    assert_eq!(db.execute(&insert, &row).await.unwrap(), 1);
    assert_eq!(
        db.query_one("SELECT * FROM T WHERE FIXED = ?", "Köln")
            .await
            .unwrap(),
        Some(row)
    );
}

#[tokio::test]
async fn large_objects_travel_whole() {
    let db = Server::start(&[]);
    let (text, bytes) = ("ä".repeat(600_000), vec![7_u8; 40_000]);
    let query = "VALUES (CAST(? AS CLOB(2M) CCSID 1208), CAST(? AS BLOB(1M)), CAST(? AS DBCLOB(9) CCSID 1200), CAST(? AS CLOB(1G)))";
    let values = (text, bytes, "東".to_owned(), String::new());
    let row = db
        .config()
        .sql()
        .await
        .unwrap()
        .query_one(query, &values)
        .await
        .unwrap();
    assert!(row == Some(values));
}

#[tokio::test]
async fn errors_name_their_cause() {
    let (_server, db) = start("K INT NOT NULL PRIMARY KEY, V CHAR(2)").await;
    let error = db.prepare("SELECT 'é', NOPE FROM T").await.unwrap_err();
    let found = (
        error.kind(),
        error.id(),
        error.sqlcode(),
        error.sqlstate(),
        error.position(),
    );
    assert_eq!(
        found,
        (
            ErrorKind::Refused,
            Some("SQL0206"),
            Some(-206),
            Some("42703"),
            Some(13)
        )
    );

    let insert = "INSERT INTO T VALUES (?, ?)";
    for (error, cause) in [
        (
            db.execute(insert, 1).await.unwrap_err(),
            "takes 2 value(s), not 1",
        ),
        (
            db.execute(insert, (1, "abc")).await.unwrap_err(),
            "marker 2: ",
        ),
        (
            db.execute(insert, (1.5, "a")).await.unwrap_err(),
            "marker 1: ",
        ),
        (db.execute("VALUES 1", ()).await.unwrap_err(), "is a query"),
        (
            db.query::<Row>(insert, (1, "a")).await.unwrap_err(),
            "is not a query",
        ),
        (
            db.query_one::<Row>("VALUES 1, 2", ()).await.unwrap_err(),
            "more than one row",
        ),
        (
            db.query_value::<i32>("VALUES CAST(NULL AS INT)", ())
                .await
                .unwrap_err(),
            "column 00001: it is null",
        ),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(count(&db).await, 0);
    let row: Row = db
        .query_one("SELECT 1 A, 2 A, 3 B FROM SYSIBM.SYSDUMMY1", ())
        .await
        .unwrap()
        .unwrap();
    assert_eq!(row.get::<u8>("b").unwrap(), 3);
    assert!(
        row.get::<u8>("A")
            .unwrap_err()
            .to_string()
            .contains("several columns A")
    );

    db.take_warnings();
    assert_eq!(
        db.query_value::<String>("VALUES CAST('abc' AS CHAR(2))", ())
            .await
            .unwrap(),
        "ab"
    );
    assert_eq!(db.take_warnings().len(), 1);
}

#[tokio::test]
async fn many_rows_go_and_come_in_blocks_and_a_dropped_fetch_loses_none() {
    let (_server, db) = start("K INT NOT NULL PRIMARY KEY, V CHAR(100)").await;
    let mut insert = db.prepare("INSERT INTO T VALUES (?, ?)").await.unwrap();
    assert_eq!(
        insert
            .execute_all((0..4500).map(|key| (key, "v")))
            .await
            .unwrap(),
        4500
    );
    let error = insert
        .execute_all([(-1, "a"), (-2, "b"), (7, "taken"), (-3, "c")])
        .await
        .unwrap_err();
    assert_eq!(
        (error.sqlcode(), error.records_written()),
        (Some(-803), Some(2))
    );

    let mut query = db
        .prepare("SELECT K, V FROM T WHERE K >= ? ORDER BY K")
        .await
        .unwrap();
    let (mut rows, mut keys, mut dropped) = (
        query.query::<(i32, String)>(0).await.unwrap(),
        Vec::new(),
        0,
    );
    loop {
        match rows.try_next().now_or_never().transpose().unwrap() {
            Some(Some((key, _))) => keys.push(key),
            Some(None) => break,
            None => dropped += count(&db).await.min(1),
        }
    }
    assert!(dropped > 0 && keys.into_iter().eq(0..4500));

    let earlier = query.query::<Row>(0).await.unwrap();
    let later = query.query::<(i32, String)>(4498).await.unwrap();
    assert!(
        earlier
            .all()
            .await
            .unwrap_err()
            .to_string()
            .contains("run again")
    );
    let last: Vec<_> = later.into_stream().try_collect().await.unwrap();
    assert_eq!(last, [(4498, "v".into()), (4499, "v".into())]);
}

#[tokio::test]
async fn a_transaction_rolls_back_unless_it_is_committed() {
    let (server, db) = start("K INT").await;
    let other = server
        .config()
        .sql()
        .naming(Naming::System)
        .schema("s")
        .await
        .unwrap();
    let work = db.begin(Isolation::CursorStability).await.unwrap();
    db.execute("INSERT INTO T VALUES 1", ()).await.unwrap();
    assert_eq!(
        db.begin(Isolation::CursorStability)
            .await
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
    drop(work);
    // This waits for the row's lock, which only the rollback frees.
    assert_eq!(
        other
            .query_value::<u32>("SELECT COUNT(*) FROM T WITH CS", ())
            .await
            .unwrap(),
        0
    );

    let work = db.begin(Isolation::UncommittedRead).await.unwrap();
    db.execute("INSERT INTO T VALUES 2", ()).await.unwrap();
    work.commit().await.unwrap();
    db.execute("INSERT INTO T VALUES 3", ()).await.unwrap();
    db.close().await.unwrap();
    assert_eq!(count(&other).await, 2);
}

#[tokio::test]
async fn a_waiting_statement_can_be_cancelled() {
    let (server, db) = start("K INT").await;
    let holder = server.config().sql().await.unwrap();
    let _work = holder.begin(Isolation::CursorStability).await.unwrap();
    holder
        .execute("INSERT INTO S.T VALUES 1", ())
        .await
        .unwrap();
    let waiter = db.clone();
    let waiting = tokio::spawn(async move { waiter.execute("DELETE FROM T", ()).await });
    while !waiting.is_finished() {
        db.cancel().await.unwrap();
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    assert_eq!(waiting.await.unwrap().unwrap_err().sqlcode(), Some(-952));
    assert_eq!(count(&db).await, 1);
}
