//! Reads and commits, each once for midrange and once for PostgreSQL.

use anyhow::{Context, Result, ensure};
use futures_util::future::BoxFuture;
use midrange_client::{Access, Connection, File, LockLevel, Record, Row};
use tokio_postgres::Statement;

use crate::data::{ASCII, NOTE_LENGTH, References};
use crate::measure::{Client, Group};
use crate::midrange::{ACCOUNT, Server};
use crate::postgres::Postgres;

/// Reads a file by key, and has `check` look at the record.
pub struct Reader {
    pub file: File,
    pub references: References,
    pub check: fn(References, u32, &[u8]) -> Result<u64>,
}

impl Reader {
    pub fn of_accounts(file: File, records: u32) -> Self {
        Self {
            file,
            references: References::of(records),
            check: References::check_record,
        }
    }

    pub async fn group(
        name: impl std::fmt::Display,
        server: &Server,
        count: usize,
        records: u32,
    ) -> Result<Group> {
        let connect = async || {
            Ok(Self::of_accounts(
                server.connect().await?.open(ACCOUNT).await?,
                records,
            ))
        };
        Group::new(name, count, records, connect).await
    }

    async fn read(&mut self, id: u32) -> Result<u64> {
        let record = self.file.read_key(id).await?;
        (self.check)(
            self.references,
            id,
            &record.context("a record is missing")?.row().data,
        )
    }
}

impl Client for Reader {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move { self.read(id).await.map(drop) })
    }
}

/// Adds 1 to a balance, and commits.
pub struct Updater {
    pub db: Connection,
    reader: Reader,
}

impl Updater {
    pub async fn connect(server: &Server, records: u32) -> Result<Self> {
        let db = server.connect().await?;
        db.start_commitment(LockLevel::Change).await?;
        let file = db.open(ACCOUNT).access(Access::Update).await?;
        Ok(Self {
            db,
            reader: Reader::of_accounts(file, records),
        })
    }

    pub async fn group(name: &str, server: &Server, count: usize, records: u32) -> Result<Group> {
        Group::new(name, count, records, async || {
            Self::connect(server, records).await
        })
        .await
    }

    /// Reads an account for update, and gives what it is to become.
    async fn raised(&mut self, id: u32) -> Result<Record> {
        let balance = self.reader.read(id).await?;
        let raised = self.reader.references.record(id, balance + 1);
        Ok(self.reader.file.format().record(Row::new(raised.into()))?)
    }

    pub async fn update(&mut self, id: u32) -> Result<()> {
        let record = self.raised(id).await?;
        Ok(self.reader.file.update(&record).await?)
    }

    /// The same change, by deleting the record and adding another.
    pub async fn replace(&mut self, id: u32) -> Result<()> {
        let record = self.raised(id).await?;
        self.reader.file.delete().await?;
        Ok(self.reader.file.write(&record).await?)
    }
}

impl Client for Updater {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            self.update(id).await?;
            Ok(self.db.commit().await?)
        })
    }
}

pub type RowCheck = fn(References, u32, &tokio_postgres::Row) -> Result<u64>;

/// Runs a prepared query by key, with binary results, and has `check` look at the row.
pub struct SqlReader {
    db: tokio_postgres::Client,
    query: Statement,
    references: References,
    check: RowCheck,
}

impl SqlReader {
    pub async fn connect(
        cluster: &Postgres,
        records: u32,
        query: &str,
        check: RowCheck,
    ) -> Result<Self> {
        let db = cluster.connect().await?;
        Ok(Self {
            query: db.prepare(query).await?,
            db,
            references: References::of(records),
            check,
        })
    }

    pub async fn group(cluster: &Postgres, count: usize, records: u32) -> Result<Group> {
        let query = "SELECT * FROM account WHERE id = $1";
        Group::new("PostgreSQL", count, records, async || {
            Self::connect(cluster, records, query, check_account).await
        })
        .await
    }

    async fn read(&self, id: u32) -> Result<u64> {
        let row = self.db.query_one(&self.query, &[&id.cast_signed()]).await?;
        (self.check)(self.references, id, &row)
    }
}

fn check_account(references: References, id: u32, row: &tokio_postgres::Row) -> Result<u64> {
    let number = |at: usize| row.get::<_, i32>(at).cast_unsigned();
    let text = |at: usize| row.get::<_, &str>(at).as_bytes();
    let right = [0, 2, 3].map(number) == [id, references.customer(id), references.item(id)]
        && text(1) == ASCII.code(id)
        && text(5) == ASCII.text(id, NOTE_LENGTH);
    ensure!(right, "PostgreSQL gave a wrong row for key {id}");
    Ok(row.get::<_, i64>(4).cast_unsigned())
}

impl Client for SqlReader {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move { self.read(id).await.map(drop) })
    }
}

/// `COMMIT AND CHAIN` spares it a `BEGIN`, so that it makes three round trips, as [`Updater`] does.
pub struct SqlUpdater {
    reader: SqlReader,
    update: Statement,
    commit: Statement,
}

impl SqlUpdater {
    pub async fn group(cluster: &Postgres, count: usize, records: u32) -> Result<Group> {
        let connect = async || {
            let query = "SELECT * FROM account WHERE id = $1 FOR UPDATE";
            let reader = SqlReader::connect(cluster, records, query, check_account).await?;
            let update = reader
                .db
                .prepare("UPDATE account SET balance = $2 WHERE id = $1")
                .await?;
            let commit = reader.db.prepare("COMMIT AND CHAIN").await?;
            reader.db.batch_execute("BEGIN").await?;
            Ok(Self {
                reader,
                update,
                commit,
            })
        };
        Group::new("PostgreSQL", count, records, connect).await
    }
}

impl Client for SqlUpdater {
    fn work(&mut self, id: u32) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let raised = self.reader.read(id).await?.cast_signed() + 1;
            self.reader
                .db
                .execute(&self.update, &[&id.cast_signed(), &raised])
                .await?;
            self.reader.db.execute(&self.commit, &[]).await?;
            Ok(())
        })
    }
}
