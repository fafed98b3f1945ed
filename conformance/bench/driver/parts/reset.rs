//! Returning to the loaded state between two tests.

use std::io::{BufWriter, Write};

use anyhow::{Context, Result, ensure};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::Bench;
use crate::clients::Updater;
use crate::data::{ASCII, NOTE_LENGTH, References, account_sql};
use crate::measure::{Spread, median, timed};
use crate::midrange::{self, ACCOUNT, Server, Site};
use crate::postgres::{self, Postgres};
use crate::report::Target::{self, AtLeast};

const FEW: u32 = 1000;
const CHANGES: u32 = 10;
const RESETS_PER_ROUND: usize = 10;

/// The credentials are the defaults, QSECOFR:QSECOFR.
const REQUEST: &str = "POST /api/reset HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Basic UVNFQ09GUjpRU0VDT0ZS\r\n\
    Content-Length: 0\r\nConnection: close\r\n\r\n";

pub async fn run(bench: &Bench) -> Result<()> {
    bench
        .report
        .heading(format_args!("Reset after {CHANGES} updates"));
    let cluster = Postgres::start(bench)?;
    let (mut times, mut ratio) = (Vec::new(), f64::MAX);
    for records in [FEW, bench.records] {
        let site = Site::with_accounts(bench)?;
        write_csv(&site, records)?;
        let server = site.start_with(&["--library=bench"]).await?;
        let sql = make_template(&cluster, records).await?;
        let (mut ours, mut theirs) = (Vec::new(), [Vec::new(), Vec::new()]);
        for _ in 0..bench.rounds {
            for _ in 0..RESETS_PER_ROUND {
                ours.push(change_and_reset(&server, records).await? * 1000.0);
            }
            for (strategy, times) in ["WAL_LOG", "FILE_COPY"].iter().zip(&mut theirs) {
                let create = format!("CREATE DATABASE copy TEMPLATE loaded STRATEGY {strategy}");
                times.push(timed(async { Ok(sql.batch_execute(&create).await?) }).await? * 1000.0);
                sql.batch_execute("DROP DATABASE copy").await?;
            }
        }
        ensure!(
            midrange::scan(&server.connect().await?, records).await? == 0,
            "a change outlived a reset"
        );
        sql.batch_execute("DROP DATABASE loaded").await?;
        let quicker = theirs
            .iter()
            .min_by(|a, b| median(a).total_cmp(&median(b)))
            .context("no strategy")?;
        bench.report.line(
            format_args!("midrange, {records} records"),
            format_args!("{:.2} ms", Spread(&ours)),
        );
        bench.report.line(
            format_args!("PostgreSQL, {records} records"),
            format_args!("{:.2} ms", Spread(quicker)),
        );
        ratio = ratio.min(median(quicker) / median(&ours));
        times.push(median(&ours));
    }
    bench
        .report
        .figure("reset_vs_template", ratio, AtLeast(10.0));
    bench.report.figure(
        "reset_cost_large_vs_small",
        times[1] / times[0],
        Target::None,
    );
    Ok(())
}

fn write_csv(site: &Site, records: u32) -> Result<()> {
    let references = References::of(records);
    let mut out = BufWriter::new(std::fs::File::create(site.path("bench/ACCOUNT.csv"))?);
    writeln!(out, "ID,CODE,CUSTNO,ITEMNO,BALANCE,NOTE")?;
    for id in 1..=records {
        let (code, note) = (ASCII.code(id), str::from_utf8(ASCII.text(id, NOTE_LENGTH))?);
        let (customer, item) = (references.customer(id), references.item(id));
        writeln!(
            out,
            "{id},{},{customer},{item},0,{note}",
            str::from_utf8(&code)?
        )?;
    }
    Ok(out.flush()?)
}

async fn make_template(cluster: &Postgres, records: u32) -> Result<tokio_postgres::Client> {
    let sql = cluster.connect().await?;
    sql.batch_execute("CREATE DATABASE loaded").await?;
    let loaded = cluster.connect_to("loaded").await?;
    loaded.batch_execute(&account_sql("account")).await?;
    postgres::load(&loaded, records).await?;
    postgres::settle(&loaded).await?;
    Ok(sql)
}

/// Only the reset is timed, from connecting to the end of the response.
async fn change_and_reset(server: &Server, records: u32) -> Result<f64> {
    let mut updater = Updater::connect(server, records).await?;
    for change in 1..=CHANGES {
        updater.update(records / CHANGES * change).await?;
    }
    updater.db.commit().await?;
    let mut response = String::new();
    let seconds = timed(async {
        let mut stream = TcpStream::connect(&server.address).await?;
        stream.write_all(REQUEST.as_bytes()).await?;
        Ok(stream.read_to_string(&mut response).await?)
    })
    .await?;
    ensure!(
        response.starts_with("HTTP/1.1 2"),
        "the reset was refused:\n{response}"
    );
    let id = records / CHANGES;
    let record = server
        .connect()
        .await?
        .open(ACCOUNT)
        .await?
        .read_key(id)
        .await?;
    let balance = References::of(records)
        .check_record(id, &record.context("a record is missing")?.row().data)?;
    ensure!(balance == 0, "a change outlived a reset");
    Ok(seconds)
}
