//! A store in PostgreSQL, which one server owns while others stand by.

mod client;
mod connect;
mod driver;
mod fault;
mod lease;
mod schema;
mod tables;
mod tls;
mod url;

use std::time::Duration;

use tokio_postgres::Client;

use crate::paged::PagedStore;
use crate::paged::health::off_thread;
use crate::{Options, Result, StoreError, StoreResult};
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
        Ok(Self::try_open(url, options).await?)
    }

    /// [`open`](Self::open) with a typed error.
    pub async fn try_open(url: &PostgresUrl, options: &Options) -> StoreResult<Self> {
        attempt(url, options, &mut Err).await
    }

    /// Waits as a standby, and through outages of the database. `waiting` hears each new reason.
    pub async fn acquire(
        url: &PostgresUrl,
        options: &Options,
        waiting: impl FnMut(&str) + Send,
    ) -> Result<Self> {
        Ok(Self::try_acquire(url, options, waiting).await?)
    }

    /// [`acquire`](Self::acquire) with a typed error.
    pub async fn try_acquire(
        url: &PostgresUrl,
        options: &Options,
        mut waiting: impl FnMut(&str) + Send,
    ) -> StoreResult<Self> {
        let mut told = None;
        let mut tell = |reason: StoreError| {
            if told.as_ref() != Some(&reason) {
                waiting(&told.insert(reason).to_string());
            }
            Ok(())
        };
        loop {
            match attempt(url, options, &mut tell).await {
                Err(reason @ StoreError::Unavailable(_)) => tell(reason)?,
                outcome => return outcome,
            }
            tokio::time::sleep(RETRY_PAUSE).await;
        }
    }
}

async fn attempt(
    url: &PostgresUrl,
    options: &Options,
    waiting: Waiting<'_>,
) -> StoreResult<PostgresStore> {
    let tls = url.tls.connector()?;
    let driver = Driver::start(format!("store {url}"))?;
    let connect = |host| driver.connect(host, &tls, &url.schema);
    let (host, client) = find_primary(&driver.name, url, connect).await?;
    schema::prepare(&driver, &client, &url.schema, options.create).await?;
    let lease = Lease::take(&driver, client, options.lease, waiting).await?;
    let connect = || driver.connect(host, &tls, &url.schema);
    let clients = tokio::try_join!(connect(), connect(), connect())?;
    // The last owner may have raised the format while this server stood by.
    schema::check_format(&driver, &clients.0).await?;
    let (health, options) = (driver.health.clone(), options.clone());
    off_thread(move || {
        let tables = Tables::new(driver, lease, clients.into())?;
        PostgresStore::start(tables, health, &options)
    })
    .await
}

/// The first host that `connect` reaches. `name` names the database in errors.
async fn find_primary<'a, F: Future<Output = std::result::Result<Client, Fault>>>(
    name: &str,
    url: &'a PostgresUrl,
    connect: impl Fn(&'a url::Host) -> F,
) -> std::result::Result<(&'a url::Host, Client), Fault> {
    let mut fault = Fault::silence(name);
    for host in &url.hosts {
        match connect(host).await {
            Ok(client) => return Ok((host, client)),
            Err(_) if matches!(fault, Fault::Lasting(_)) => {}
            Err(latest) => fault = latest,
        }
    }
    Err(fault)
}
