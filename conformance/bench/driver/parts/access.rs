//! Reads, scans and commits on a loaded file.

use anyhow::{Result, ensure};

use crate::Bench;
use crate::clients::{Reader, SqlReader, SqlUpdater, Updater};
use crate::echo::Echo;
use crate::measure::{Group, Spread, alternate, median, timed};
use crate::midrange::{self, CACHE, Server, Site};
use crate::postgres::{self, Postgres};
use crate::report::Target::AtLeast;

const CLIENT_COUNTS: [usize; 2] = [1, 8];

pub async fn keyed(bench: &Bench, server: &Server, cluster: &Postgres) -> Result<()> {
    bench.report.heading("Random read by key");
    let (records, echo) = (bench.records, Echo::like(server).await?);
    let sizes = format!("{} bytes in, {} out", echo.sizes.request, echo.sizes.reply);
    bench.report.line("messages", sizes);
    let (mut vs_echo, mut vs_postgres) = (f64::MAX, f64::MAX);
    for count in CLIENT_COUNTS {
        let groups = [
            &mut Reader::group("midrange", server, count, records).await?,
            &mut Group::new("echo", count, records, async || echo.connect().await).await?,
            &mut SqlReader::group(cluster, count, records).await?,
        ];
        let [ours, limit, theirs] = alternate(bench, groups).await?;
        vs_echo = vs_echo.min(ours.rate() / limit.rate());
        vs_postgres = vs_postgres.min(ours.rate() / theirs.rate());
    }
    bench
        .report
        .figure("keyed_read_vs_echo", vs_echo, AtLeast(0.85));
    bench
        .report
        .figure("keyed_read_vs_postgres", vs_postgres, AtLeast(1.4));
    Ok(())
}

pub async fn scan(bench: &Bench, server: &Server, cluster: &Postgres) -> Result<()> {
    bench.report.heading("The whole file in key order");
    let (db, sql, records) = (
        server.connect().await?,
        cluster.connect().await?,
        bench.records,
    );
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..bench.rounds {
        ours.push(f64::from(records) / timed(midrange::scan(&db, records)).await?);
        theirs.push(f64::from(records) / timed(postgres::scan(&sql, records)).await?);
    }
    compare_rates(bench, "scan_vs_postgres", [&ours, &theirs], 2.0);
    Ok(())
}

pub fn compare_rates(bench: &Bench, name: &str, [ours, theirs]: [&[f64]; 2], target: f64) {
    bench
        .report
        .line("midrange", format_args!("{} records/s", Spread(ours)));
    bench
        .report
        .line("PostgreSQL", format_args!("{} records/s", Spread(theirs)));
    bench
        .report
        .figure(name, median(ours) / median(theirs), AtLeast(target));
}

pub async fn commit(bench: &Bench, server: &Server, cluster: &Postgres) -> Result<()> {
    bench.report.heading("Read for update, update, commit");
    let mut ratio = f64::MAX;
    for count in CLIENT_COUNTS {
        ratio = ratio.min(commit_ratio(bench, server, cluster, count).await?);
    }
    bench
        .report
        .figure("commit_vs_postgres", ratio, AtLeast(1.5));
    Ok(())
}

/// Each commit adds 1 to a balance, so the balances show whether any was lost.
async fn commit_ratio(
    bench: &Bench,
    server: &Server,
    cluster: &Postgres,
    count: usize,
) -> Result<f64> {
    let (db, sql, records) = (
        server.connect().await?,
        cluster.connect().await?,
        bench.records,
    );
    let sums = async || {
        anyhow::Ok([
            midrange::scan(&db, records).await?,
            postgres::scan(&sql, records).await?,
        ])
    };
    let before = sums().await?;
    let mut ours = Updater::group("midrange", server, count, records).await?;
    let mut theirs = SqlUpdater::group(cluster, count, records).await?;
    let [our_runs, their_runs] = alternate(bench, [&mut ours, &mut theirs]).await?;
    let (expected, found) = (
        [before[0] + ours.done, before[1] + theirs.done],
        sums().await?,
    );
    ensure!(
        found == expected,
        "the balances add up to {found:?}, not {expected:?}"
    );
    Ok(our_runs.rate() / their_runs.rate())
}

pub async fn store(bench: &Bench, on_sled: &Server, cluster: &Postgres) -> Result<()> {
    bench.report.heading("midrange with --store postgres://");
    let (site, records) = (Site::with_accounts(bench)?, bench.records);
    let store = format!("--store={}", cluster.url("postgres"));
    let server = site
        .warm(records, &[&store, "--library=bench", CACHE])
        .await?;
    postgres::settle(&cluster.connect().await?).await?;
    let mut reads = f64::MAX;
    for count in CLIENT_COUNTS {
        let groups = [
            &mut Reader::group("read, --store", &server, count, records).await?,
            &mut Reader::group("read, --data", on_sled, count, records).await?,
        ];
        let [remote, local] = alternate(bench, groups).await?;
        reads = reads.min(remote.rate() / local.rate());
    }
    bench
        .report
        .figure("store_read_vs_sled", reads, AtLeast(0.9));
    let commits = commit_ratio(bench, &server, cluster, 8).await?;
    bench
        .report
        .figure("store_commit_vs_postgres", commits, AtLeast(1.0));
    server.stop().await
}
