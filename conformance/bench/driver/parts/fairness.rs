//! What other jobs feel while one does long work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use midrange_client::Connection;
use tokio::sync::oneshot;

use crate::Bench;
use crate::clients::{Reader, Updater};
use crate::data::References;
use crate::measure::alternate;
use crate::midrange::{self, ACCOUNT, Site};
use crate::relay::Relay;
use crate::report::Target;

const INDEX_DDS: &str = "     A          R ACCOUNTR                  PFILE(ACCOUNT)
     A          K CUSTNO
     A          K CODE
";

#[derive(Clone, Copy)]
enum Neighbour {
    Nobody,
    Scan,
    SparseSelect,
    IndexBuild,
    SlowReader,
}

pub async fn run(bench: &Bench) -> Result<()> {
    let (site, records) = (Site::with_accounts(bench)?, bench.records);
    let server = site.warm_in_folder(records).await?;
    let sparse = format!(
        "     A                                      DYNSLT
     A          R ACCOUNTR                  PFILE(ACCOUNT)
     A          K ID
     A          S ID                        COMP(EQ {records})"
    );
    midrange::create(
        &server.connect().await?,
        "CRTLF FILE(BENCH/SPARSE)",
        &sparse,
    )
    .await?;
    let mut readers = Reader::group("keyed reads", &server, 4, records).await?;
    let mut updaters = Updater::group("commits", &server, 4, records).await?;
    for (name, neighbour) in [
        ("nothing", Neighbour::Nobody),
        ("scan", Neighbour::Scan),
        ("sparse_select", Neighbour::SparseSelect),
        ("slow_reader", Neighbour::SlowReader),
        ("index_build", Neighbour::IndexBuild),
    ] {
        bench.report.heading(format_args!(
            "Other jobs beside: {}",
            name.replace('_', " ")
        ));
        let (address, stop) = (server.address.clone(), Arc::new(AtomicBool::new(false)));
        let ((started, has_started), stopping) = (oneshot::channel(), stop.clone());
        // On a thread of its own, so that its work in the driver is not taken for the server's.
        let work = move || {
            crate::runtime()?.block_on(neighbour.work(&address, records, started, &stopping))
        };
        let thread = tokio::task::spawn_blocking(work);
        let _ = has_started.await;
        let measured = alternate(bench, [&mut readers, &mut updaters]).await;
        stop.store(true, Relaxed);
        thread.await??;
        for (kind, summary) in ["read", "commit"].iter().zip(measured?) {
            bench.report.figure(
                &format!("{kind}_p99_us_beside_{name}"),
                summary.percentile(99.0),
                Target::None,
            );
        }
    }
    Ok(())
}

impl Neighbour {
    async fn work(
        self,
        address: &str,
        records: u32,
        started: oneshot::Sender<()>,
        stop: &AtomicBool,
    ) -> Result<()> {
        if let Self::SlowReader = self {
            return read_slowly(address, records, started, stop).await;
        }
        let db = midrange::connect(address).await?;
        drop(started);
        while !stop.load(Relaxed) {
            match self {
                Self::Scan => drop(midrange::scan(&db, records).await?),
                Self::SparseSelect => find_last(&db, records).await?,
                Self::IndexBuild => build_index(&db, records).await?,
                Self::Nobody | Self::SlowReader => break,
            }
        }
        Ok(())
    }
}

async fn find_last(db: &Connection, records: u32) -> Result<()> {
    let record = db.open("BENCH/SPARSE").await?.read_first().await?;
    let record = record.context("the selected record is missing")?;
    References::of(records)
        .check_record(records, &record.row().data)
        .map(drop)
}

async fn build_index(db: &Connection, records: u32) -> Result<()> {
    midrange::create(db, "CRTLF FILE(BENCH/BYCUST)", INDEX_DDS).await?;
    let mut file = db.open("BENCH/BYCUST").await?;
    let found = file
        .read_key(References::of(records).customer(records))
        .await?;
    ensure!(found.is_some(), "a new access path lacks the last record");
    file.close().await?;
    db.run("DLTF FILE(BENCH/BYCUST)").await?;
    Ok(())
}

/// Once its blocks have grown to 7 MB, more than the sockets hold, it takes 80 KB a second.
async fn read_slowly(
    address: &str,
    records: u32,
    started: oneshot::Sender<()>,
    stop: &AtomicBool,
) -> Result<()> {
    let relay = Relay::to(address).await?;
    let mut file = midrange::connect(&relay.address)
        .await?
        .open(ACCOUNT)
        .block_size(u16::MAX)
        .await?;
    let mut all = file.records();
    for _ in 0..records / 20 {
        all.try_next().await?;
    }
    relay.replies.slow.store(true, Relaxed);
    drop(started);
    while !stop.load(Relaxed) {
        let wait = std::time::Duration::from_millis(20);
        match tokio::time::timeout(wait, all.try_next()).await {
            Ok(Ok(None)) => tokio::time::sleep(wait).await,
            Ok(Err(error)) => return Err(error.into()),
            _ => {}
        }
    }
    Ok(())
}
