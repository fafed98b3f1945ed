//! A store in PostgreSQL, which one server owns while others stand by.

mod driver;
mod fault;
mod lease;
mod schema;
mod tables;
mod tls;
mod url;

use std::time::Duration;

use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::paged::PagedStore;
use crate::paged::health::off_thread;
use crate::paged::medium::is_damage;
use crate::{Error, Options, Result};
use driver::Driver;
use fault::Fault;
use lease::{Lease, Waiting};
use tables::Tables;
pub use url::PostgresUrl;

const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// It never reconnects: after a failure, close it and acquire another, which reads what the database kept.
pub type PostgresStore = PagedStore<Tables>;

impl PostgresStore {
    /// Refuses a store whose owner is alive, and waits out the lease of one that is not.
    pub async fn open(url: &PostgresUrl, options: &Options) -> Result<Self> {
        Ok(attempt(url, options, &mut Err).await?)
    }

    /// Waits as a standby, and through outages of the database. `waiting` hears each new reason.
    pub async fn acquire(
        url: &PostgresUrl,
        options: &Options,
        mut waiting: impl FnMut(&str) + Send,
    ) -> Result<Self> {
        let mut told = None;
        let mut tell = |reason: Error| {
            if told.as_ref() != Some(&reason) {
                waiting(&told.insert(reason).0);
            }
            Ok(())
        };
        loop {
            match attempt(url, options, &mut tell).await {
                Err(Fault::Passing(reason)) => tell(reason)?,
                outcome => return Ok(outcome?),
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }
}

async fn attempt(
    url: &PostgresUrl,
    options: &Options,
    waiting: Waiting<'_>,
) -> std::result::Result<PostgresStore, Fault> {
    let tls = url.tls.connector().map_err(Fault::Lasting)?;
    let driver = Driver::start(format!("store {url}")).map_err(Fault::Lasting)?;
    let (host, client) = find_primary(&driver, url, &tls).await?;
    schema::prepare(&driver, &client, &url.schema, options.create).await?;
    let lease = Lease::take(&driver, client, options.lease, waiting).await?;
    let connect = || driver.connect(host, &tls, &url.schema);
    let clients = tokio::try_join!(connect(), connect(), connect())?;
    let (health, options) = (driver.health.clone(), options.clone());
    let recovery = off_thread(move || {
        let tables = Tables::new(driver, lease, clients.into())?;
        PostgresStore::start(tables, health, &options)
    });
    recovery.await.map_err(|error| match is_damage(&error) {
        true => Fault::Lasting(error),
        false => Fault::Passing(error),
    })
}

async fn find_primary<'a>(
    driver: &Driver,
    url: &'a PostgresUrl,
    tls: &MakeRustlsConnect,
) -> std::result::Result<(&'a Config, Client), Fault> {
    let mut fault = Fault::silence(&driver.name);
    for host in &url.hosts {
        match driver.connect(host, tls, &url.schema).await {
            Ok(client) => return Ok((host, client)),
            Err(_) if matches!(fault, Fault::Lasting(_)) => {}
            Err(latest) => fault = latest,
        }
    }
    Err(fault)
}
