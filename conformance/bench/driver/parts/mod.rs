//! The parts of the benchmark.

mod access;
mod catalog;
mod connections;
mod fairness;
mod footprint;
mod java;
mod join;
mod loading;
mod reset;

use anyhow::Result;

use crate::Bench;
use crate::midrange::Site;
use crate::postgres::Postgres;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Part {
    /// Random reads by key, against the echo and PostgreSQL
    Keyed,
    /// The whole file in key order, against COPY
    Scan,
    /// Keyed reads by JTOpen, against pgJDBC
    Java,
    /// Read for update, update and commit, against PostgreSQL
    Commit,
    /// Reads and commits with --store postgres://
    Store,
    /// A three-file join by key, against a view
    Join,
    /// Keyed and join reads at ten times the records, and the part `catalog`
    Scale,
    /// Commands, load, dump and restore at ten times the files and members
    Catalog,
    /// Blocked writes, against COPY
    Load,
    /// Bytes on disk after the load
    Disk,
    /// From nothing to the first read, with 50 files
    Start,
    /// POST /api/reset, against CREATE DATABASE ... TEMPLATE
    Reset,
    /// Memory when idle, with the example library
    Idle,
    /// Memory against --cache, at ten times the records
    Cache,
    /// Disk use under endless updates and deletes
    Churn,
    /// 5,000 connections, 500 of them busy
    Crowd,
    /// Others' latency beside one job's long work
    Fairness,
    /// Memory after broken and half-sent connections
    Broken,
}

pub async fn run(bench: &Bench) -> Result<()> {
    use Part::*;
    if [Keyed, Scan, Java, Commit, Store, Join, Scale]
        .iter()
        .any(|part| bench.wants(*part))
    {
        on_one_load(bench).await?;
    }
    if bench.wants(Scale) || bench.wants(Catalog) {
        catalog::run(bench).await?;
    }
    for part in [
        Load, Disk, Start, Reset, Idle, Cache, Churn, Crowd, Fairness, Broken,
    ] {
        match part {
            _ if !bench.wants(part) => {}
            Load => loading::load(bench).await?,
            Disk => loading::disk(bench).await?,
            Start => loading::start(bench).await?,
            Reset => reset::run(bench).await?,
            Idle => footprint::idle(bench).await?,
            Cache => footprint::cache(bench).await?,
            Churn => footprint::churn(bench).await?,
            Crowd => connections::crowd(bench).await?,
            Fairness => fairness::run(bench).await?,
            _ => connections::broken(bench).await?,
        }
    }
    Ok(())
}

/// The joins come last, since their files may add access paths to the accounts.
async fn on_one_load(bench: &Bench) -> Result<()> {
    let site = Site::with_accounts(bench)?;
    let server = site.warm_in_folder(bench.records).await?;
    let cluster = Postgres::warm(bench, bench.records).await?;
    if bench.wants(Part::Keyed) {
        access::keyed(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Scan) {
        access::scan(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Java) {
        java::run(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Commit) {
        access::commit(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Store) {
        access::store(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Join) || bench.wants(Part::Scale) {
        join::create(&server, bench.records).await?;
    }
    if bench.wants(Part::Join) {
        join::against_view(bench, &server, &cluster).await?;
    }
    if bench.wants(Part::Scale) {
        join::scale(bench, &server).await?;
    }
    Ok(())
}
