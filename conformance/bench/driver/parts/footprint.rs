//! Memory and disk: what they follow, and what they do not.

use anyhow::{Result, ensure};
use futures_util::future::try_join_all;

use crate::Bench;
use crate::clients::{Reader, Updater};
use crate::measure::{Group, alternate};
use crate::midrange::{self, ACCOUNT, Site};
use crate::report::Target::{self, AtMost};

const EXAMPLES: &str = concat!(
    "--seed=",
    env!("CARGO_MANIFEST_DIR"),
    "/../../examples/seed"
);

pub async fn idle(bench: &Bench) -> Result<()> {
    bench.report.heading("Idle with the example library");
    let mut most = 0.0;
    for (label, arguments) in [
        ("throwaway", &[EXAMPLES][..]),
        ("--data", &[EXAMPLES, "--data=data"]),
    ] {
        let site = Site::empty(bench)?;
        let server = site.start_with(arguments).await?;
        let first = server
            .connect()
            .await?
            .open("ORDERS/CUSTOMER")
            .await?
            .read_first()
            .await?;
        ensure!(first.is_some(), "the example library has no customers");
        tokio::time::sleep(bench.run_time).await;
        let megabytes = server.megabytes()?;
        bench.report.line(label, format_args!("{megabytes:.1} MB"));
        most = megabytes.max(most);
    }
    bench.report.figure("idle_mb", most, AtMost(20.0));
    Ok(())
}

pub async fn cache(bench: &Bench) -> Result<()> {
    for records in [
        bench.records,
        bench.records * if bench.tiny { 2 } else { 10 },
    ] {
        bench
            .report
            .heading(format_args!("Peak memory with {records} records"));
        let site = Site::with_accounts(bench)?;
        site.fill_unjournaled(records).await?;
        bench
            .report
            .line("on disk", format_args!("{:.0} MB", site.disk_megabytes()?));
        for cache in [64, 256] {
            let server = site
                .start_with(&["--data=data", &format!("--cache={cache}M")])
                .await?;
            let db = server.connect().await?;
            let peak = |after: &str| {
                let megabytes = server.peak_megabytes()?;
                bench.report.line(
                    format_args!("--cache {cache}M, {after}"),
                    format_args!("{megabytes:.0} MB"),
                );
                anyhow::Ok(megabytes)
            };
            peak("started")?;
            let before = midrange::scan(&db, records).await?;
            alternate(
                bench,
                [&mut Reader::group("reads", &server, 8, records).await?],
            )
            .await?;
            peak("after a scan and reads")?;
            let mut updaters = journaled_updaters(&server, records).await?;
            alternate(bench, [&mut updaters]).await?;
            let megabytes = peak("after commits")?;
            ensure!(
                midrange::scan(&db, records).await? == before + updaters.done,
                "a commit was lost"
            );
            bench.report.figure(
                &format!("peak_mb_{records}_records_{cache}_cache"),
                megabytes,
                Target::None,
            );
            drop(updaters);
            db.run(&format!("ENDJRNPF FILE({ACCOUNT})")).await?;
            server.stop().await?;
        }
    }
    Ok(())
}

async fn journaled_updaters(server: &midrange::Server, records: u32) -> Result<Group> {
    server
        .connect()
        .await?
        .run(&format!("STRJRNPF FILE({ACCOUNT}) JRN(BENCH/QSQJRN)"))
        .await?;
    Updater::group("commits", server, 8, records).await
}

const CHURN_CLIENTS: u32 = 4;
const CHURN_PASSES: u32 = 20;
const CHANGES_PER_COMMIT: usize = 100;

/// Each pass changes every record, in random order: half by update, half by delete and add.
pub async fn churn(bench: &Bench) -> Result<()> {
    let (records, passes) = if bench.tiny {
        (200, 2)
    } else {
        (bench.records.max(2000) / 20, CHURN_PASSES)
    };
    bench.report.heading(format_args!(
        "Disk while {records} records are changed {passes} times"
    ));
    let site = Site::with_accounts(bench)?;
    let server = site.start("--cache=32M").await?;
    let db = server.connect().await?;
    midrange::load(&db, records).await?;
    let mut sizes = Vec::new();
    for pass in 0..passes {
        let mut ids: Vec<u32> = (1..=records).collect();
        fastrand::Rng::with_seed(pass.into()).shuffle(&mut ids);
        let shares = ids.chunks(records.div_ceil(CHURN_CLIENTS) as usize);
        try_join_all(shares.map(|ids| change_all(&server, records, ids))).await?;
        sizes.push(site.disk_megabytes()?);
    }
    let sum = midrange::scan(&db, records).await?;
    ensure!(sum == u64::from(records * passes), "a change was lost");
    bench
        .report
        .line("MB after each pass", format_args!("{sizes:.0?}"));
    bench.report.line(
        "peak memory, --cache 32M",
        format_args!("{:.0} MB", server.peak_megabytes()?),
    );
    let most = |sizes: &[f64]| sizes.iter().copied().fold(0.0, f64::max);
    let growth = most(&sizes) / most(&sizes[..sizes.len() / 2]);
    bench
        .report
        .figure("disk_growth_in_second_half", growth, Target::None);
    Ok(())
}

async fn change_all(server: &midrange::Server, records: u32, ids: &[u32]) -> Result<()> {
    let mut updater = Updater::connect(server, records).await?;
    for unit in ids.chunks(CHANGES_PER_COMMIT) {
        for (at, &id) in unit.iter().enumerate() {
            match at % 2 {
                0 => updater.update(id).await?,
                _ => updater.replace(id).await?,
            }
        }
        updater.db.commit().await?;
    }
    Ok(())
}
