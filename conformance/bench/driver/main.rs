//! Drives midrange, PostgreSQL and an echo server over loopback, and checks the answers that it times.

mod clients;
mod data;
mod echo;
mod measure;
mod midrange;
mod parts;
mod postgres;
mod relay;
mod report;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::{Parser, ValueEnum, value_parser};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tempfile::TempDir;

use parts::Part;
use report::Report;

/// Measures midrange against PostgreSQL and an echo server. It fails on a wrong answer, never on a time.
#[derive(Parser)]
#[command(name = "scripts/bench", bin_name = "scripts/bench")]
struct Args {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// Print the figures as one JSON object, and the report on standard error
    #[arg(long)]
    json: bool,
    /// Use a debug build and very little data, only to see that the benchmark works
    #[arg(long)]
    tiny: bool,
    /// Records in the main file [default: 1000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1000..=50_000_000))]
    records: Option<u32>,
    /// Alternating runs, of which the median counts [default: 5]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    rounds: Option<u16>,
    /// The length of one run [default: 1000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=3_600_000))]
    milliseconds: Option<u64>,
    /// Where to keep data meanwhile. It must be on a disk [default: the temporary folder]
    #[arg(long, value_name = "DIR")]
    scratch: Option<PathBuf>,
    /// The midrange to measure [default: the one built with this driver]
    #[arg(long, value_name = "PATH")]
    binary: Option<PathBuf>,
    /// A further option for each `midrange serve`, as in --with=--busy-poll=0
    #[arg(long, value_name = "OPTION")]
    with: Vec<String>,
    /// Be the echo server, for requests and replies of these sizes
    #[arg(long, hide = true, num_args = 2)]
    echo: Option<Vec<usize>>,
}

/// What every part is given.
pub struct Bench {
    pub binary: PathBuf,
    pub serve_options: Vec<String>,
    pub records: u32,
    pub rounds: usize,
    pub run_time: Duration,
    pub tiny: bool,
    pub report: Report,
    parts: Vec<Part>,
    scratch: PathBuf,
}

impl Bench {
    fn new(args: Args) -> Result<Self> {
        let (records, rounds, milliseconds) = if args.tiny {
            (2000, 1, 30)
        } else {
            (1_000_000, 5, 1000)
        };
        let built = std::env::current_exe()?.with_file_name("../midrange");
        Ok(Self {
            binary: args.binary.unwrap_or(built),
            serve_options: args.with,
            records: args.records.unwrap_or(records),
            rounds: args.rounds.unwrap_or(rounds).into(),
            run_time: Duration::from_millis(args.milliseconds.unwrap_or(milliseconds)),
            tiny: args.tiny,
            report: Report::new(args.json, !args.tiny),
            parts: if args.parts.is_empty() {
                Part::value_variants().into()
            } else {
                args.parts
            },
            scratch: args.scratch.unwrap_or_else(std::env::temp_dir),
        })
    }

    pub fn wants(&self, part: Part) -> bool {
        self.parts.contains(&part)
    }

    pub fn folder(&self) -> Result<TempDir> {
        let made = tempfile::Builder::new()
            .prefix("midrange-bench")
            .tempdir_in(&self.scratch);
        made.with_context(|| format!("cannot make a folder in {}", self.scratch.display()))
    }

    /// A count of connections or the like, cut down in a tiny run.
    pub fn many(&self, count: usize) -> usize {
        if self.tiny {
            count.div_ceil(100)
        } else {
            count
        }
    }
}

/// One thread drives every client, which leaves the other cores to the server.
pub fn runtime() -> Result<tokio::runtime::Runtime> {
    Ok(tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?)
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(&[request, reply]) = args.echo.as_deref() {
        return echo::serve(echo::Sizes { request, reply });
    }
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(
        Resource::Nofile,
        Rlimit {
            current: maximum,
            maximum,
        },
    )?;
    let bench = Bench::new(args)?;
    runtime()?.block_on(async {
        // Dropping the work stops its servers and removes their folders.
        tokio::select! {
            outcome = parts::run(&bench) => outcome,
            _ = tokio::signal::ctrl_c() => anyhow::bail!("interrupted"),
        }
    })?;
    bench.report.finish();
    Ok(())
}
