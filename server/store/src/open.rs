//! One way to open any kind of store.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use crate::paged::health::off_thread;
use crate::rewind::clear_leftovers;
use crate::{
    Error, MemoryStore, Options, PostgresStore, PostgresUrl, Result, SledStore, Store, StoreError,
    StoreResult,
};

#[derive(Clone, Debug)]
pub enum Location {
    Memory,
    Folder(PathBuf),
    Postgres(PostgresUrl),
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Memory => f.write_str("memory"),
            Self::Folder(path) => path.display().fmt(f),
            Self::Postgres(url) => url.fmt(f),
        }
    }
}

/// A store, with what its owner needs beyond reading and writing.
#[derive(Clone, Debug)]
pub struct Opened(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Memory(Arc<MemoryStore>),
    Folder(Arc<SledStore>),
    Postgres(Arc<PostgresStore>),
}

/// Opens and recovers a store. One that a live server has is refused.
pub async fn open(location: &Location, options: &Options) -> Result<Opened> {
    Ok(try_open(location, options).await?)
}

/// [`open`] with a typed error.
pub async fn try_open(location: &Location, options: &Options) -> StoreResult<Opened> {
    let kind = match location {
        Location::Memory => return Ok(Opened(Kind::Memory(Arc::default()))),
        Location::Folder(path) => {
            let (path, options) = (path.clone(), options.clone());
            Kind::Folder(
                off_thread(move || SledStore::try_open(path, &options))
                    .await?
                    .into(),
            )
        }
        Location::Postgres(url) => {
            Kind::Postgres(PostgresStore::try_open(url, options).await?.into())
        }
    };
    Opened(kind).without_snapshots().await
}

/// Like [`open`], but for PostgreSQL waits as a standby, and through outages of the database.
/// `waiting` hears each new reason. Dropping the future gives up.
pub async fn acquire(
    location: &Location,
    options: &Options,
    waiting: impl FnMut(&str) + Send,
) -> Result<Opened> {
    Ok(try_acquire(location, options, waiting).await?)
}

/// [`acquire`] with a typed error.
pub async fn try_acquire(
    location: &Location,
    options: &Options,
    mut waiting: impl FnMut(&str) + Send,
) -> StoreResult<Opened> {
    let Location::Postgres(url) = location else {
        return try_open(location, options).await;
    };
    loop {
        let store = PostgresStore::try_acquire(url, options, &mut waiting).await?;
        match Opened(Kind::Postgres(store.into()))
            .without_snapshots()
            .await
        {
            Err(StoreError::Unavailable(reason)) => waiting(&reason),
            outcome => return outcome,
        }
    }
}

impl Opened {
    /// The last server may have stopped in the middle of a restore.
    async fn without_snapshots(self) -> StoreResult<Self> {
        off_thread(|| {
            let store = self.store();
            let cleared = clear_leftovers(&*store);
            cleared.map_err(|error| store.health().err().unwrap_or(error.into()))?;
            Ok(self)
        })
        .await
    }

    /// What recovery dropped from the end of the log, in words for an operator. Each was also logged.
    pub fn warnings(&self) -> Vec<String> {
        match &self.0 {
            Kind::Memory(_) => Vec::new(),
            Kind::Folder(store) => store.warnings(),
            Kind::Postgres(store) => store.warnings(),
        }
    }

    pub fn store(&self) -> Arc<dyn Store> {
        match &self.0 {
            Kind::Memory(store) => store.clone(),
            Kind::Folder(store) => store.clone(),
            Kind::Postgres(store) => store.clone(),
        }
    }

    /// Ends when the store can no longer be used: the disk or database failed, ownership is lost,
    /// or it was closed. Every call fails from then on.
    pub async fn failed(&self) -> Error {
        match &self.0 {
            Kind::Memory(_) => std::future::pending().await,
            Kind::Folder(store) => store.failed().await,
            Kind::Postgres(store) => store.failed().await,
        }
    }

    /// Writes everything out and frees the folder or lease. After a failure it gives that failure.
    pub async fn close(&self) -> Result<()> {
        match self.0.clone() {
            Kind::Memory(_) => Ok(()),
            Kind::Folder(store) => Ok(off_thread(move || Ok(store.close()?)).await?),
            Kind::Postgres(store) => Ok(off_thread(move || Ok(store.close()?)).await?),
        }
    }
}
