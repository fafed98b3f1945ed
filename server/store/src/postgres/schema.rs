//! The store's tables, and their version.

use std::time::Duration;

use tokio_postgres::Client;

use super::driver::Driver;
use crate::{FORMAT, StoreError, StoreResult};

const TIMEOUT: Duration = Duration::from_secs(30);

const TABLES: &str = "
    CREATE TABLE store_format (version bigint PRIMARY KEY);
    CREATE TABLE owner (epoch bigint PRIMARY KEY, beat bigint NOT NULL, lease_ms bigint NOT NULL, holder text NOT NULL);
    CREATE TABLE checkpoint (root bigint PRIMARY KEY, log_number bigint NOT NULL);
    CREATE TABLE log (number bigint PRIMARY KEY, changes bytea NOT NULL);
    CREATE TABLE pages (id bigint PRIMARY KEY, bytes bytea NOT NULL);
    ALTER TABLE log ALTER changes SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);
    ALTER TABLE pages ALTER bytes SET STORAGE EXTERNAL, SET (toast_tuple_target = 8160);
    INSERT INTO owner VALUES (0, 0, 0, '');
    INSERT INTO checkpoint VALUES (0, 0)";

const INSPECT: &str = "
    SELECT count(n.oid) > 0, count(*) FILTER (WHERE relname = 'store_format') > 0, min(relname::text),
        count(*) FILTER (WHERE relname IN ('owner', 'checkpoint', 'log', 'pages')) = 4
    FROM pg_namespace n LEFT JOIN pg_class ON relnamespace = n.oid WHERE nspname = $1";

enum Contents {
    NoSchema,
    Nothing,
    Store,
}

/// Makes the tables if there are none, and refuses a schema that this version cannot use.
pub async fn prepare(
    driver: &Driver,
    client: &Client,
    schema: &str,
    create: bool,
) -> StoreResult<()> {
    let making = match inspect(driver, client, schema).await? {
        Contents::Store => return check_format(driver, client).await,
        _ if !create => return Err(StoreError::no_store(&driver.name)),
        Contents::NoSchema => format!("CREATE SCHEMA \"{schema}\";"),
        Contents::Nothing => String::new(),
    };
    // One message is one transaction.
    let making = format!("{making} {TABLES}; INSERT INTO store_format VALUES (1)");
    let made = driver.ask(TIMEOUT, client.batch_execute(&making)).await;
    // Another server may have been quicker.
    match inspect(driver, client, schema).await? {
        Contents::Store => check_format(driver, client).await,
        _ => Ok(made?),
    }
}

async fn inspect(driver: &Driver, client: &Client, schema: &str) -> StoreResult<Contents> {
    let found = async {
        let row = client.query_one(INSPECT, &[&schema]).await?;
        Ok((
            row.try_get(0)?,
            row.try_get(1)?,
            row.try_get::<_, Option<String>>(2)?,
            row.try_get(3)?,
        ))
    };
    match driver.ask(TIMEOUT, found).await? {
        (_, true, ..) => Ok(Contents::Store),
        (.., true) => Err(StoreError::damaged(
            &driver.name,
            "its store_format table is missing",
        )),
        (false, ..) => Ok(Contents::NoSchema),
        (true, _, None, _) => Ok(Contents::Nothing),
        (true, _, Some(other), _) => Err(StoreError::Unusable(format!(
            "{}: schema {schema} holds something other than midrange data ({other}); name another with ?schema=",
            driver.name
        ))),
    }
}

pub async fn check_format(driver: &Driver, client: &Client) -> StoreResult<()> {
    let version = async {
        client
            .query_one("SELECT max(version) FROM store_format", &[])
            .await?
            .try_get::<_, Option<i64>>(0)
    };
    match driver.ask(TIMEOUT, version).await? {
        Some(found) if found > i64::from(FORMAT) => {
            Err(StoreError::newer_format(&driver.name, found))
        }
        Some(1..) => Ok(()),
        _ => Err(StoreError::damaged(
            &driver.name,
            "its store_format table names no format",
        )),
    }
}
