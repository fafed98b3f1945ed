//! Two server processes on one PostgreSQL store, which fail while clients commit.

mod bank;
mod moving;
mod node;

use std::io::{self, Write};
use std::time::{Duration, Instant};

use midrange_client::{Config, File};
use tempfile::TempDir;

use crate::cluster::Cluster;
use crate::support::{Server, folder, midrange, run};
use bank::{Bank, Teller};

/// For what must happen in the end, however busy the machine is.
const PATIENCE: Duration = Duration::from_secs(180);

async fn until<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look().await {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

struct Pair {
    owner: Server,
    standby: Server,
    bank: Bank,
    /// A job of the owner's with a transfer that it has not committed.
    pending: Teller,
    /// Open in another job of the owner's, and in its cache.
    accounts: File,
    url: String,
    _sources: TempDir,
}

impl Pair {
    /// Returns when transfers are being committed.
    async fn start(url: String) -> Self {
        let sources = folder(&bank::SOURCES);
        let library = format!("BANK={}", sources.path().display());
        let args = ["--store", &url, "--library", &library];
        let servers = [node::start(&args), node::start(&args)];
        let addresses = servers.each_ref().map(|server| server.address.as_str());
        let bank = Bank::open(&addresses);
        bank.commits_after(Instant::now()).await;

        let anywhere = Config::new(addresses.join(","));
        let (pending, accounts) = until("a job has work pending", async || {
            let mut teller = Teller::connect(&anywhere).await.ok()?;
            let reader = Config::new(teller.db.server()).connect().await.ok()?;
            let mut accounts = reader.open("BANK/ACCOUNT").await.ok()?;
            accounts.read_key(2).await.ok()??;
            teller.leave_pending().await.ok()?;
            Some((teller, accounts))
        })
        .await;
        let [mut owner, mut standby] = servers;
        if pending.db.server() != owner.address {
            std::mem::swap(&mut owner, &mut standby);
        }
        assert_eq!(pending.db.server(), owner.address);
        // Its sync takes the pending changes to PostgreSQL too, for recovery to undo.
        bank.commits_after(Instant::now()).await;
        Self {
            owner,
            standby,
            bank,
            pending,
            accounts,
            url,
            _sources: sources,
        }
    }

    /// Shows the time even when the test passes. It is not asserted, since it depends on the machine.
    async fn resumes(&self, after: &str) {
        let pause = self.bank.commits_after(Instant::now()).await;
        let line = format!("commits resumed {pause:.1?} after {after}\n");
        io::stderr().write_all(line.as_bytes()).unwrap();
    }

    async fn audit(self) {
        let committed = self.pending.db.commit().await;
        assert!(committed.is_err(), "a job outlived its server's ownership");
        drop((self.pending, self.accounts));
        self.bank.audit().await;
        for mut server in [self.standby, self.owner] {
            if server.process.try_wait().unwrap().is_none() {
                node::stop(server);
            }
        }
        // A server that lost the store as it stopped leaves a lease to run out.
        let report = until("verify has the store", async || {
            let ran = run(&mut midrange(&["verify", "--store", &self.url]));
            Some(ran.stdout).filter(|report| !report.is_empty())
        })
        .await;
        assert!(report.contains("No problem was found."), "{report}");
    }

    fn assert_both_run(&mut self) {
        for server in [&mut self.owner, &mut self.standby] {
            assert_eq!(server.process.try_wait().unwrap(), None);
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_standby_takes_over_from_a_killed_owner() {
    let cluster = Cluster::start();
    let mut pair = Pair::start(cluster.address("schema=bank")).await;
    pair.owner.process.kill().unwrap();
    pair.owner.process.wait().unwrap();
    pair.resumes("the owner was killed").await;

    let both = format!("{},{}", pair.owner.address, pair.standby.address);
    until("a command finds the new owner", async || {
        let ran = run(&mut midrange(&["read", "BANK/ACCOUNT", "--server", &both]));
        ran.stdout.contains("BALANCE").then_some(())
    })
    .await;
    pair.audit().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn an_owner_that_wakes_can_neither_read_nor_write() {
    let cluster = Cluster::start();
    let mut pair = Pair::start(cluster.address("schema=bank")).await;
    node::signal(&pair.owner, "STOP");
    pair.resumes("the owner froze").await;
    // Both requests are in its sockets when it wakes.
    let wake = async {
        tokio::time::sleep(Duration::from_millis(200)).await;
        node::signal(&pair.owner, "CONT");
    };
    let (read, committed, ()) =
        tokio::join!(pair.accounts.read_key(2), pair.pending.db.commit(), wake);
    assert!(read.is_err(), "the old owner answered a read");
    assert!(committed.is_err(), "the old owner acknowledged a commit");

    until("one serves and the other stands by", async || {
        let mut states = [&pair.owner, &pair.standby].map(node::state);
        states.sort();
        (states == ["ready", "standby"]).then_some(())
    })
    .await;
    pair.bank.commits_after(Instant::now()).await;
    pair.assert_both_run();
    pair.audit().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_server_comes_back_when_postgresql_restarts() {
    let cluster = Cluster::start();
    let mut pair = Pair::start(cluster.address("schema=bank")).await;
    for mode in ["fast", "immediate"] {
        cluster.control(&["restart", "-m", mode]);
        pair.resumes(&format!("PostgreSQL restarted ({mode})"))
            .await;
    }
    pair.assert_both_run();
    pair.audit().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn promoting_a_synchronous_replica_loses_nothing() {
    let primary = Cluster::start();
    let replica = primary.synchronous_replica();
    let hosts = format!(",127.0.0.1:{}/app?", replica.port);
    let mut pair = Pair::start(primary.address("schema=bank").replace("/app?", &hosts)).await;
    primary.control(&["stop", "-m", "immediate"]);
    replica.control(&["promote"]);
    pair.resumes("the replica was promoted").await;
    pair.assert_both_run();
    pair.audit().await;
}

#[test]
fn health_tells_owner_standby_and_nobody_apart() {
    let owner = Server::start(&[]);
    assert_eq!(owner.run(&["health"]).ok(), "ready\n");

    let nowhere = folder(&[]);
    let url = format!("postgres:///x?user=x&host={}", nowhere.path().display());
    let mut standby = node::start(&["--store", &url]);
    let ran = standby.run(&["health"]);
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(1), "standby\n"));
    standby.run(&["health", "--allow-standby"]).ok();

    node::signal(&standby, "STOP");
    let error = standby.run(&["health", "--timeout", "1"]).fails(1);
    assert!(error.contains("no answer in 1 s"), "{error}");
    standby.process.kill().unwrap();
}
