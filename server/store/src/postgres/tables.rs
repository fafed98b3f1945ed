//! Pages and the log as rows. Every write is one statement that also checks the epoch.

use std::sync::Arc;

use tokio_postgres::types::ToSql;
use tokio_postgres::{Client, Row, Statement};

use super::driver::Driver;
use super::lease::Lease;
use crate::paged::backend::{Backend, Checkpoint, Replay};
use crate::paged::image::{PageId, seal, unseal};
use crate::{StoreError, StoreResult};

/// Finds no row once another server has taken over, and holds off a take-over until the commit.
const FENCE: &str = "WITH fence AS (SELECT FROM owner WHERE epoch = $1 FOR KEY SHARE)";

const APPEND: &str = "INSERT INTO log (number, changes) SELECT $2::bigint, $3::bytea FROM fence";

const WRITE_PAGES: &str = "INSERT INTO pages (id, bytes) SELECT id, bytes FROM fence, unnest($2::bigint[], $3::bytea[]) AS new (id, bytes)";

const COMMIT: &str = "
    , covered AS (DELETE FROM log USING fence WHERE number <= $3)
    , replaced AS (DELETE FROM pages USING fence WHERE id = ANY ($4))
    , copy AS (UPDATE pages SET bytes = int8send($2::bigint) || int8send($3::bigint) FROM fence WHERE id = 0)
    UPDATE checkpoint SET root = $2, log_number = $3 FROM fence";

const REMOVE_UNFINISHED: &str =
    ", unfinished AS (DELETE FROM pages USING fence WHERE id > $2) SELECT FROM fence";

/// From format 2 on, page 0 is a copy of the checkpoint's row, which has no checksum.
const RAISE_FORMAT: &str = "
    , copy AS (
        INSERT INTO pages (id, bytes) SELECT 0, int8send(root) || int8send(log_number) FROM checkpoint, fence
        WHERE $2::bigint >= 2 ON CONFLICT DO NOTHING)
    UPDATE store_format SET version = greatest(version, $2) FROM fence";

/// Finds no row unless the other tables agree with it, since recovery deletes pages on its word.
const READ_CHECKPOINT: &str = "
    SELECT root, log_number FROM checkpoint
    WHERE (SELECT count(*) FROM checkpoint) = 1
        AND ((root, log_number) = (0, 0) OR root > 0 AND EXISTS (SELECT FROM pages WHERE id = root))
        AND NOT EXISTS (SELECT FROM log WHERE number <= log_number)
        AND NOT EXISTS (SELECT FROM pages WHERE id = 0 AND bytes <> int8send(root) || int8send(log_number))";

/// At most 2,000 groups, ending with the one that takes them past 4 MB.
const READ_LOG: &str = "
    SELECT number, changes FROM (
        SELECT number, changes, sum(octet_length(changes)) OVER (ORDER BY number) - octet_length(changes) AS earlier
        FROM log WHERE number > $1 ORDER BY number LIMIT 2000) AS next
    WHERE earlier < 4 << 20 ORDER BY number";

const READ_PAGES: &str = "SELECT id, bytes FROM pages WHERE id = ANY ($1)";
const READ_PAGE: &str = "SELECT id, bytes FROM pages WHERE id = $1";

type Value = Box<dyn ToSql + Send + Sync>;

/// A statement, and the connection that it was prepared on.
#[derive(Clone)]
struct Prepared(Arc<Client>, Statement);

pub struct Tables {
    lease: Arc<Lease>,
    append: Prepared,
    write_pages: Prepared,
    commit: Prepared,
    remove_unfinished: Prepared,
    raise_format: Prepared,
    read_checkpoint: Prepared,
    read_log: Prepared,
    read_pages: Prepared,
    read_page: Prepared,
    driver: Driver,
}

fn number(number: u64) -> Value {
    Box::new(number.cast_signed())
}

fn numbers(numbers: &[u64]) -> Value {
    Box::new(
        numbers
            .iter()
            .map(|number| number.cast_signed())
            .collect::<Vec<_>>(),
    )
}

fn borrow(values: &[Value]) -> Vec<&(dyn ToSql + Sync)> {
    values.iter().map(|value| &**value as _).collect()
}

impl Tables {
    /// Commits, checkpoints and cache misses each have a connection, so that none queues behind another.
    pub fn new(driver: Driver, lease: Arc<Lease>, clients: [Client; 3]) -> StoreResult<Self> {
        let [log, checkpoints, reads] = clients.map(Arc::new);
        let prepare = |client: &Arc<Client>, sql: &str| {
            let (client, sql) = (client.clone(), sql.to_owned());
            driver.call(async move {
                client
                    .prepare(&sql)
                    .await
                    .map(|statement| Prepared(client, statement))
            })
        };
        let fenced = |client, sql| prepare(client, &format!("{FENCE} {sql}"));
        Ok(Self {
            lease,
            append: fenced(&log, APPEND)?,
            write_pages: fenced(&checkpoints, WRITE_PAGES)?,
            commit: fenced(&checkpoints, COMMIT)?,
            remove_unfinished: fenced(&checkpoints, REMOVE_UNFINISHED)?,
            raise_format: fenced(&checkpoints, RAISE_FORMAT)?,
            read_checkpoint: prepare(&reads, READ_CHECKPOINT)?,
            read_log: prepare(&reads, READ_LOG)?,
            read_pages: prepare(&reads, READ_PAGES)?,
            read_page: prepare(&reads, READ_PAGE)?,
            driver,
        })
    }

    fn write(&self, prepared: &Prepared, mut values: Vec<Value>) -> StoreResult<()> {
        let Prepared(client, statement) = prepared.clone();
        values.insert(0, Box::new(self.lease.epoch));
        match self
            .driver
            .call(async move { client.execute(&statement, &borrow(&values)).await })?
        {
            0 => Err(self.driver.health.fail(self.lease.taken_over())),
            _ => Ok(()),
        }
    }

    fn read<T: Send + 'static>(
        &self,
        prepared: &Prepared,
        values: Vec<Value>,
        second_column: fn(&Row) -> std::result::Result<T, tokio_postgres::Error>,
    ) -> StoreResult<Vec<(u64, T)>> {
        let Prepared(client, statement) = prepared.clone();
        self.driver.call(async move {
            let rows = client.query(&statement, &borrow(&values)).await?;
            let pair = |row: &Row| {
                Ok((
                    row.try_get::<_, i64>(0)?.cast_unsigned(),
                    second_column(row)?,
                ))
            };
            rows.iter().map(pair).collect()
        })
    }

    fn read_bytes(&self, prepared: &Prepared, value: Value) -> StoreResult<Vec<(u64, Vec<u8>)>> {
        self.read(prepared, vec![value], |row| row.try_get(1))
    }
}

impl Backend for Tables {
    const MAX_LOG_BYTES: usize = 64 << 20;
    const REMOTE: bool = true;

    fn name(&self) -> &str {
        &self.driver.name
    }

    fn check_ownership(&self) -> StoreResult<()> {
        self.lease.check()
    }

    fn last_checkpoint(&self) -> StoreResult<Checkpoint> {
        match self.read(&self.read_checkpoint, Vec::new(), |row| {
            row.try_get::<_, i64>(1)
        })?[..]
        {
            [(root, group)] => Ok(Checkpoint {
                root,
                group: group.cast_unsigned(),
            }),
            _ => Err(StoreError::damaged(
                self.name(),
                "its checkpoint row is missing, or disagrees with its pages or log",
            )),
        }
    }

    fn replay(&self, checkpoint: Checkpoint, each: Replay<'_>) -> StoreResult<u64> {
        let mut last = checkpoint.group;
        loop {
            // Joined, so that the pages which they touch are fetched together.
            let mut joined = Vec::new();
            for (group, sealed) in self.read_bytes(&self.read_log, number(last))? {
                last += 1;
                let changes = unseal(last, &sealed).filter(|_| group == last);
                joined.extend_from_slice(
                    changes.ok_or_else(|| StoreError::missing_group(self.name(), last))?,
                );
            }
            if joined.is_empty() {
                self.write(&self.remove_unfinished, vec![number(checkpoint.root)])?;
                return Ok(last);
            }
            each(&joined)?;
        }
    }

    fn append(&self, group: u64, changes: &[u8]) -> StoreResult<()> {
        self.write(
            &self.append,
            vec![number(group), Box::new(seal(group, changes.to_vec()))],
        )
    }

    fn read_page(&self, id: PageId) -> StoreResult<Option<Vec<u8>>> {
        Ok(self
            .read_bytes(&self.read_page, number(id))?
            .pop()
            .map(|(_, bytes)| bytes))
    }

    fn read_pages(&self, ids: &[PageId]) -> StoreResult<Vec<(PageId, Vec<u8>)>> {
        self.read_bytes(&self.read_pages, numbers(ids))
    }

    fn write_pages(&self, pages: Vec<(PageId, Vec<u8>)>) -> StoreResult<()> {
        let (ids, bytes): (Vec<_>, Vec<_>) = pages.into_iter().unzip();
        self.write(&self.write_pages, vec![numbers(&ids), Box::new(bytes)])
    }

    fn commit(&self, checkpoint: Checkpoint, replaced: Vec<PageId>) -> StoreResult<()> {
        self.write(
            &self.commit,
            vec![
                number(checkpoint.root),
                number(checkpoint.group),
                numbers(&replaced),
            ],
        )
    }

    fn raise_format(&self, version: u32) -> StoreResult<()> {
        self.write(&self.raise_format, vec![number(version.into())])
    }

    fn release(&self) {
        // If this fails, the lease runs out by itself.
        let _ = self.driver.wait_for(self.lease.clone().release());
    }
}
