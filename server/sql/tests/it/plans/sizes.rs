//! Queries whose plans must stay small and cheap however much they name.

use super::explained;
use crate::support::{Connection, start};

async fn with_numbers(count: usize) -> Connection {
    let mut connection = Connection::new(&start().await, "QSECOFR");
    connection
        .rows("CREATE TABLE n (k INT NOT NULL PRIMARY KEY, next INT)")
        .await;
    let rows: Vec<_> = (0..count)
        .map(|k| format!("({k}, {})", (k + 1) % count))
        .collect();
    connection
        .rows(&format!("INSERT INTO n VALUES {}", rows.join(", ")))
        .await;
    connection
}

fn list(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[tokio::test]
async fn a_thousand_tables_are_joined_without_a_cross_product() {
    let mut connection = with_numbers(7).await;
    // No table is listed beside one that it joins.
    let tables = list(1000, ", ", |it| format!("n x{}", it * 37 % 1000));
    let links = list(999, " AND ", |it| format!("x{it}.next = x{}.k", it + 1));
    let chain = format!("SELECT x999.k FROM {tables} WHERE {links} AND x0.k = 0");
    assert_eq!(connection.rows(&chain).await, [(999 % 7).to_string()]);

    let joins = list(999, " ", |it| {
        format!("LEFT JOIN n y{it} ON y{it}.k = n.next")
    });
    let star = format!("SELECT y998.next FROM n {joins} WHERE n.k = 1");
    assert_eq!(connection.rows(&star).await, ["3"]);
}

#[tokio::test]
async fn each_table_of_a_cross_product_is_filtered_first() {
    let mut connection = with_numbers(100).await;
    let tables = list(12, ", ", |it| format!("n x{it}"));
    let filters = list(12, " AND ", |it| format!("x{it}.next IN ({it}, 50)"));
    let count = format!("SELECT COUNT(*) FROM {tables} WHERE {filters}");
    assert_eq!(connection.rows(&count).await, ["4096"]);
}

#[tokio::test]
async fn nested_subqueries_and_derived_tables_do_not_multiply_the_planning() {
    let mut connection = with_numbers(7).await;
    let nest = |start: &str, wrap: fn(String) -> String| {
        (0..60).fold(start.to_owned(), |inner, _| wrap(inner))
    };
    let membership = nest("SELECT k FROM n WHERE k = 0", |it| {
        format!("SELECT next FROM n WHERE k IN ({it})")
    });
    assert_eq!(connection.rows(&membership).await, [(60 % 7).to_string()]);

    let doubling = nest("SELECT BIGINT(k) k FROM n", |it| {
        format!("SELECT a.k + a.k k FROM ({it}) a, n b WHERE b.k = 0")
    });
    let doubling =
        format!("SELECT k FROM ({doubling}) d WHERE k BETWEEN 1 AND 1152921504606846976");
    assert_eq!(
        connection.rows(&doubling).await,
        [(1_u64 << 60).to_string()]
    );

    let grouping = nest("SELECT k FROM n", |it| {
        format!("SELECT a.k FROM ({it}) a JOIN n b ON b.next = a.k GROUP BY a.k")
    });
    assert_eq!(connection.rows(&grouping).await.len(), 7);
}

#[tokio::test]
async fn long_lists_of_keys_are_read_once_each() {
    let mut connection = with_numbers(3000).await;
    let few = format!(
        "SELECT COUNT(*) FROM n WHERE {}",
        list(100, " OR ", |it| format!("k = {}", it % 50))
    );
    assert!(explained(&mut connection, &few).await.contains(" by N ["));
    assert_eq!(connection.rows(&few).await, ["50"]);
    let many = format!(
        "SELECT COUNT(*) FROM n WHERE k IN ({})",
        list(10_000, ", ", |it| (it * 2).to_string())
    );
    assert_eq!(connection.rows(&many).await, ["1500"]);
}
