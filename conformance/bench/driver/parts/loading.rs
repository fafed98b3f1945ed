//! From nothing to a loaded file: the start, the load, and what it leaves on disk.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::access::compare_rates;
use crate::Bench;
use crate::data::{ACCOUNT_DDS, account_sql};
use crate::measure::{Spread, median, timed};
use crate::midrange::{self, CACHE, MEGABYTE, Site};
use crate::postgres::{self, Postgres};
use crate::report::Target::AtLeast;

/// Loads and starts take seconds each.
const MOST_ROUNDS: usize = 3;
const FILES: usize = 50;

/// Each side is stopped or checkpointed after its turn, so that neither works during the other's.
pub async fn load(bench: &Bench) -> Result<()> {
    bench.report.heading("Load");
    let (cluster, records) = (Postgres::start(bench)?, bench.records);
    let sql = cluster.connect().await?;
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..bench.rounds.min(MOST_ROUNDS) {
        let site = Site::with_accounts(bench)?;
        let server = site.start(CACHE).await?;
        let db = server.connect().await?;
        ours.push(f64::from(records) / timed(midrange::load(&db, records)).await?);
        midrange::scan(&db, records).await?;
        server.stop().await?;

        sql.batch_execute(&account_sql("account")).await?;
        theirs.push(f64::from(records) / timed(postgres::load(&sql, records)).await?);
        postgres::scan(&sql, records).await?;
        sql.batch_execute("DROP TABLE account").await?;
        sql.batch_execute("CHECKPOINT").await?;
    }
    compare_rates(bench, "load_vs_postgres", [&ours, &theirs], 1.0);
    Ok(())
}

/// The journal shares a file with the records, so it is set aside by loading without one.
pub async fn disk(bench: &Bench) -> Result<()> {
    bench.report.heading("On disk after the load");
    let site = Site::with_accounts(bench)?;
    site.fill_unjournaled(bench.records).await?;
    let ours = site.disk_megabytes()?;
    let server = site.start(CACHE).await?;
    midrange::scan(&server.connect().await?, bench.records).await?;
    let cluster = Postgres::warm(bench, bench.records).await?;
    let size = cluster
        .connect()
        .await?
        .query_one("SELECT pg_total_relation_size('account')", &[])
        .await?;
    let theirs = size.get::<_, i64>(0) as f64 / MEGABYTE;
    bench
        .report
        .line("midrange, the whole folder", format_args!("{ours:.0} MB"));
    bench.report.line(
        "PostgreSQL, table and indexes",
        format_args!("{theirs:.0} MB"),
    );
    bench
        .report
        .figure("disk_vs_postgres", theirs / ours, AtLeast(0.7));
    Ok(())
}

pub async fn start(bench: &Bench) -> Result<()> {
    bench.report.heading(format_args!(
        "From nothing to the first read, {FILES} files"
    ));
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..bench.rounds.min(MOST_ROUNDS) {
        ours.push(start_midrange(bench).await? * 1000.0);
        theirs.push(start_postgres(bench).await? * 1000.0);
    }
    bench
        .report
        .line("midrange", format_args!("{} ms", Spread(&ours)));
    bench
        .report
        .line("PostgreSQL", format_args!("{} ms", Spread(&theirs)));
    bench.report.figure(
        "start_vs_postgres",
        median(&theirs) / median(&ours),
        AtLeast(20.0),
    );
    Ok(())
}

async fn start_midrange(bench: &Bench) -> Result<f64> {
    let site = Site::empty(bench)?;
    for number in 1..=FILES {
        std::fs::write(site.path(&format!("bench/F{number}.pf")), ACCOUNT_DDS)?;
    }
    let started = Instant::now();
    let server = site.start(CACHE).await?;
    let mut file = server
        .connect()
        .await?
        .open(format!("BENCH/F{FILES}"))
        .await?;
    ensure!(file.read_key(1).await?.is_none(), "a new file has a record");
    Ok(started.elapsed().as_secs_f64())
}

async fn start_postgres(bench: &Bench) -> Result<f64> {
    let table = |number| {
        account_sql(&format!("f{number}"))
            .split_inclusive(';')
            .take(1)
            .collect::<String>()
    };
    let tables: String = (1..=FILES).map(table).collect();
    let started = Instant::now();
    let cluster = Postgres::start(bench)?;
    let sql = cluster.connect().await?;
    sql.batch_execute(&tables).await?;
    let found = sql
        .query_opt(&format!("SELECT * FROM f{FILES} WHERE id = 1"), &[])
        .await?;
    ensure!(found.is_none(), "a new table has a row");
    Ok(started.elapsed().as_secs_f64())
}
