//! Clients that move money between accounts, and the audit of what they were told.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use midrange_client::sql::Isolation;
use midrange_client::{Access, Config, Connection, File, LockLevel, Result};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

use super::{PATIENCE, until};

pub const SOURCES: [(&str, &str); 3] = [
    (
        "ACCOUNT.pf",
        "     A                                      UNIQUE
     A          R ACCOUNTR
     A            ID             5P 0
     A            BALANCE       15P 0
     A          K ID
",
    ),
    (
        "ACCOUNT.csv",
        "ID,BALANCE\n1,0\n2,0\n3,0\n4,0\n5,0\n6,0\n7,0\n8,0\n",
    ),
    (
        "TRANSFER.pf",
        "     A                                      UNIQUE
     A          R TRANSFERR
     A            ID             9P 0
     A            PAYER          5P 0
     A            PAYEE          5P 0
     A            RESULT        15P 0
     A          K ID
",
    ),
];

#[derive(Serialize, Deserialize)]
struct Account {
    id: u32,
    balance: i64,
}

/// Its amount is its `id`, so no two transfers cancel out.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Transfer {
    id: u32,
    payer: u32,
    payee: u32,
    /// The payee's balance afterwards, as its writer saw it.
    result: i64,
}

struct Acknowledged {
    transfer: Transfer,
    by_sql: bool,
    began: Instant,
    at: Instant,
}

#[derive(Default)]
struct Ledger {
    next_id: AtomicU32,
    acknowledged: Mutex<Vec<Acknowledged>>,
}

impl Ledger {
    /// Its id, payer and payee.
    fn next_transfer(&self) -> (u32, u32, u32) {
        let id = self.next_id.fetch_add(1, Ordering::Relaxed) + 1;
        (id, 1 + id % 3, 4 + id / 3 % 3)
    }

    fn acknowledge(&self, transfer: Transfer, began: Instant, by_sql: bool) {
        let at = Instant::now();
        self.acknowledged.lock().push(Acknowledged {
            transfer,
            by_sql,
            began,
            at,
        });
    }
}

/// A job under commitment control.
pub struct Teller {
    pub db: Connection,
    accounts: File<Account>,
    transfers: File<Transfer>,
}

impl Teller {
    pub async fn connect(config: &Config) -> Result<Self> {
        let db = config.connect().await?;
        db.start_commitment(LockLevel::Change).await?;
        let accounts = db.open("BANK/ACCOUNT").access(Access::Update);
        let transfers = db.open("BANK/TRANSFER").access(Access::Write);
        Ok(Self {
            accounts: accounts.typed().await?,
            transfers: transfers.typed().await?,
            db,
        })
    }

    /// Everything but the commit. The payer's number must be the lower, so that locks are taken in order.
    async fn prepare(&mut self, id: u32, payer: u32, payee: u32) -> Result<Transfer> {
        self.add(payer, -i64::from(id)).await?;
        let transfer = Transfer {
            id,
            payer,
            payee,
            result: self.add(payee, id.into()).await?,
        };
        self.transfers.write(&transfer).await?;
        Ok(transfer)
    }

    /// Leaves a transfer uncommitted, between two accounts that the clients do not use.
    pub async fn leave_pending(&mut self) -> Result<()> {
        self.prepare(PENDING, 7, 8).await.map(drop)
    }

    async fn add(&mut self, id: u32, amount: i64) -> Result<i64> {
        let mut account = self.accounts.read_key(id).await?.unwrap();
        account.balance += amount;
        self.accounts.update(&account).await?;
        Ok(account.balance)
    }
}

const PENDING: u32 = 999_999_999;

pub struct Bank {
    anywhere: Config,
    ledger: Arc<Ledger>,
    clients: JoinSet<()>,
}

impl Bank {
    /// Two clients look for the owner, one of them with SQL. Each server also has one that tries only it, and waits
    /// however long it takes, so a server that accepts a write when it should not is given one.
    pub fn open(addresses: &[&str]) -> Self {
        let anywhere = Config::new(addresses.join(","));
        let roaming = anywhere.clone().timeout(Duration::from_secs(3));
        let loyal = addresses.iter().map(|address| Config::new(*address));
        let (ledger, mut clients) = (Arc::<Ledger>::default(), JoinSet::new());
        let by_records = loyal.chain([roaming.clone()]).map(|config| (config, false));
        for (config, by_sql) in by_records.chain([(roaming, true)]) {
            let ledger = Arc::clone(&ledger);
            clients.spawn(async move {
                loop {
                    let _lost = match by_sql {
                        true => sql_until_failure(&config, &ledger).await,
                        false => transfer_until_failure(&config, &ledger).await,
                    };
                    tokio::time::sleep(Duration::from_millis(100)).await;
                }
            });
        }
        Self {
            anywhere: anywhere.retry_for(PATIENCE),
            ledger,
            clients,
        }
    }

    /// Waits for a run of commits of both kinds that began after `start`, and says how long the first took to come.
    pub async fn commits_after(&self, start: Instant) -> Duration {
        until("transfers are committed", async || {
            let acknowledged = self.ledger.acknowledged.lock();
            let mut later = acknowledged.iter().filter(|it| it.began > start);
            later.clone().find(|it| it.by_sql)?;
            let first = later.next()?;
            later.nth(30).map(|_| first.at - start)
        })
        .await
    }

    /// No acknowledged transfer is lost, and the balances are those of one history of whole transfers.
    pub async fn audit(mut self) {
        self.clients.abort_all();
        while let Some(ended) = self.clients.join_next().await {
            assert!(ended.unwrap_err().is_cancelled(), "a client panicked");
        }
        let (accounts, transfers) = until("the books can be read", async || {
            read_books(&self.anywhere).await.ok()
        })
        .await;

        let stored: BTreeMap<_, _> = transfers.iter().map(|it| (it.id, *it)).collect();
        for Acknowledged { transfer, .. } in self.ledger.acknowledged.lock().iter() {
            assert_eq!(stored.get(&transfer.id), Some(transfer), "a lost commit");
        }
        assert!(!stored.contains_key(&PENDING), "uncommitted work was kept");

        // A transfer is written while its accounts are locked, so arrival order is their history.
        let mut balances: BTreeMap<_, i64> = (1..=8).map(|id| (id, 0)).collect();
        for transfer in &transfers {
            *balances.get_mut(&transfer.payer).unwrap() -= i64::from(transfer.id);
            *balances.get_mut(&transfer.payee).unwrap() += i64::from(transfer.id);
            assert_eq!(balances[&transfer.payee], transfer.result, "two histories");
        }
        let found: BTreeMap<_, _> = accounts.iter().map(|it| (it.id, it.balance)).collect();
        assert_eq!(found, balances, "a transfer is half done");
    }
}

async fn transfer_until_failure(config: &Config, ledger: &Ledger) -> Result<()> {
    let mut teller = Teller::connect(config).await?;
    loop {
        let (began, (id, payer, payee)) = (Instant::now(), ledger.next_transfer());
        let transfer = teller.prepare(id, payer, payee).await?;
        teller.db.commit().await?;
        ledger.acknowledge(transfer, began, false);
    }
}

async fn sql_until_failure(config: &Config, ledger: &Ledger) -> Result<()> {
    let db = config.sql().schema("BANK").await?;
    let mut add = db
        .prepare("UPDATE ACCOUNT SET BALANCE = BALANCE + ? WHERE ID = ?")
        .await?;
    loop {
        let (began, (id, payer, payee)) = (Instant::now(), ledger.next_transfer());
        let unit = db.begin(Isolation::CursorStability).await?;
        add.execute((-i64::from(id), payer)).await?;
        add.execute((id, payee)).await?;
        let result = db
            .query_value("SELECT BALANCE FROM ACCOUNT WHERE ID = ?", (payee,))
            .await?;
        db.execute(
            "INSERT INTO TRANSFER VALUES (?, ?, ?, ?)",
            (id, payer, payee, result),
        )
        .await?;
        unit.commit().await?;
        ledger.acknowledge(
            Transfer {
                id,
                payer,
                payee,
                result,
            },
            began,
            true,
        );
    }
}

async fn read_books(config: &Config) -> Result<(Vec<Account>, Vec<Transfer>)> {
    let db = config.connect().await?;
    // This waits until the clients' jobs have ended.
    db.run("ALCOBJ ((BANK/ACCOUNT *FILE *EXCL) (BANK/TRANSFER *FILE *EXCL)) WAIT(60)")
        .await?;
    let mut accounts = db.open("BANK/ACCOUNT").typed().await?;
    let mut transfers = db.open("BANK/TRANSFER").arrival().typed().await?;
    Ok((
        accounts.records().into_vec().await?,
        transfers.records().into_vec().await?,
    ))
}
