//! One owner at a time.
//!
//! The owner raises a counter, the beat. A standby that sees it stand still for a whole lease raises
//! the epoch. Each side measures only on its own steady clock, so no two clocks need agree.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::time::{Duration, Instant};

use tokio::time::{sleep, timeout};
use tokio_postgres::error::SqlState;
use tokio_postgres::{Client, Row};

use super::driver::Driver;
use super::fault::Fault;
use crate::paged::health::Health;
use crate::{StoreError, StoreResult};

const POLL: Duration = Duration::from_millis(200);
const RENEWALS_PER_LEASE: u32 = 5;
const SHORTEST_LEASE: Duration = Duration::from_millis(100);
const LONGEST_LEASE: Duration = Duration::from_secs(3600);
const TIMEOUT: Duration = Duration::from_secs(10);
const RELEASE_TIMEOUT: Duration = Duration::from_secs(2);

/// The epoch is the table's key, so this waits for every write in progress, and fails those after.
const CLAIM: &str = "
    UPDATE owner SET epoch = epoch + 1, lease_ms = $3, holder = coalesce(host(inet_client_addr()), 'a local socket')
    WHERE epoch = $1 AND beat = $2";

/// An owner cut off in the middle of a write would hold its lock until TCP gave up.
const END_WRITERS: &str = "
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE relation = 'owner'::regclass AND datname = current_database() AND usename = current_user
        AND mode <> 'AccessShareLock' AND wait_event_type IS DISTINCT FROM 'Lock' AND pid <> pg_backend_pid()";

const READ_OWNER: &str = "SELECT epoch, beat, lease_ms, holder FROM owner";
const RENEW: &str = "UPDATE owner SET beat = beat + 1 WHERE epoch = $1";
const RELEASE: &str = "UPDATE owner SET beat = beat + 1, lease_ms = 0 WHERE epoch = $1";

/// Called with the reason why the store cannot be taken yet. An error from it ends the wait.
pub type Waiting<'a> = &'a mut (dyn FnMut(StoreError) -> StoreResult<()> + Send);

#[derive(PartialEq)]
struct Owner {
    epoch: i64,
    beat: i64,
    lease_ms: i64,
    holder: String,
}

async fn read_owner(driver: &Driver, client: &Client) -> StoreResult<Owner> {
    let owner = |row: &Row| {
        Some(Owner {
            epoch: row.try_get(0).ok()?,
            beat: row.try_get(1).ok()?,
            lease_ms: row.try_get(2).ok()?,
            holder: row.try_get(3).ok()?,
        })
    };
    let rows = driver.ask(TIMEOUT, client.query(READ_OWNER, &[])).await?;
    let leases = 0..=LONGEST_LEASE.as_millis() as i64;
    let only = rows.first().filter(|_| rows.len() == 1).and_then(owner);
    only.filter(|owner| leases.contains(&owner.lease_ms))
        .ok_or_else(|| StoreError::damaged(&driver.name, "its owner table must have one valid row"))
}

/// False if the row has changed, or was locked.
async fn claim(
    client: &Client,
    from: &Owner,
    length: Duration,
) -> Result<bool, tokio_postgres::Error> {
    client.batch_execute("SET lock_timeout = '1s'").await?;
    let lease_ms = length.as_millis() as i64;
    let claimed = client
        .execute(CLAIM, &[&from.epoch, &from.beat, &lease_ms])
        .await;
    client.batch_execute("SET lock_timeout = 0").await?;
    match claimed {
        Err(error) if error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE) => {
            client.batch_execute(END_WRITERS).await.map(|()| false)
        }
        claimed => Ok(claimed? == 1),
    }
}

pub struct Lease {
    pub epoch: i64,
    name: String,
    health: Arc<Health>,
    client: Client,
    length: Duration,
    origin: Instant,
    /// Milliseconds after `origin`.
    safe_until: AtomicU64,
}

impl Lease {
    /// Waits for the store to be free, takes it, and keeps it until the store fails.
    pub async fn take(
        driver: &Driver,
        client: Client,
        length: Duration,
        waiting: Waiting<'_>,
    ) -> StoreResult<Arc<Self>> {
        let length = length.clamp(SHORTEST_LEASE, LONGEST_LEASE);
        let mut owner = read_owner(driver, &client).await?;
        let mut unchanged_since = Instant::now();
        loop {
            let lease = Duration::from_millis(owner.lease_ms.unsigned_abs());
            match lease.checked_sub(unchanged_since.elapsed()) {
                Some(left) => sleep(left.min(POLL)).await,
                None if driver.ask(TIMEOUT, claim(&client, &owner, length)).await? => break,
                None => {}
            }
            let now = read_owner(driver, &client).await?;
            if now != owner {
                (owner, unchanged_since) = (now, Instant::now());
                if owner.lease_ms > 0 {
                    let (name, holder) = (&driver.name, &owner.holder);
                    let reason =
                        format!("{name} is in use by another midrange, connected from {holder}");
                    waiting(StoreError::Unavailable(reason))?;
                }
            }
        }
        let lease = Arc::new(Self {
            epoch: owner.epoch + 1,
            name: driver.name.clone(),
            health: driver.health.clone(),
            client,
            length,
            origin: Instant::now(),
            safe_until: AtomicU64::new(0),
        });
        lease.renew(length).await?;
        driver.handle.spawn(lease.clone().keep_renewing());
        Ok(lease)
    }

    fn now(&self) -> u64 {
        self.origin.elapsed().as_millis() as u64
    }

    async fn renew(&self, limit: Duration) -> StoreResult<()> {
        let sent = self.now();
        let renewed = timeout(limit, self.client.execute(RENEW, &[&self.epoch])).await;
        match renewed.map_err(|_| self.lapsed())? {
            Ok(0) => return Err(self.taken_over()),
            Ok(_) => {}
            Err(error) => return Err(Fault::of(&self.name, &error).into()),
        }
        // The tenth that is left allows for clocks that run at different rates.
        let safe = self.length.as_millis() as u64 * 9 / 10;
        self.safe_until.store(sent + safe, Release);
        Ok(())
    }

    async fn keep_renewing(self: Arc<Self>) {
        while self.health.check().is_ok() {
            let left = self.safe_until.load(Acquire).saturating_sub(self.now());
            let (left, pause) = (
                Duration::from_millis(left),
                self.length / RENEWALS_PER_LEASE,
            );
            sleep(pause.min(left / 2)).await;
            let left = self.safe_until.load(Acquire).saturating_sub(self.now());
            if self.check().is_ok()
                && let Err(error) = self.renew(Duration::from_millis(left)).await
            {
                self.health.fail(error);
            }
        }
    }

    pub fn check(&self) -> StoreResult<()> {
        if self.now() >= self.safe_until.load(Acquire) {
            return Err(self.health.fail(self.lapsed()));
        }
        self.health.check()
    }

    /// Spares the next owner the wait, if the database can still be reached.
    pub async fn release(self: Arc<Self>) {
        self.safe_until.store(0, Release);
        let _ = timeout(
            RELEASE_TIMEOUT,
            self.client.execute(RELEASE, &[&self.epoch]),
        )
        .await;
    }

    fn lapsed(&self) -> StoreError {
        StoreError::Unavailable(format!(
            "{}: ownership is lost, as the lease was not renewed in time",
            self.name
        ))
    }

    pub fn taken_over(&self) -> StoreError {
        StoreError::Unavailable(format!(
            "{}: ownership is lost, as another midrange has taken over",
            self.name
        ))
    }
}
