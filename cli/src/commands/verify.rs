//! `midrange verify`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use midrange_engine::Verification;
use midrange_store::{Location, Options};

use crate::data::tell;
use crate::exit::{Outcome, Usage};
use crate::terminal::printable;

/// Check a stopped server's records against its access paths and catalog
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("location").required(true), after_help = "\
Examples:
  midrange verify --data ./data
  midrange verify --store postgres://midrange@db.example/midrange")]
pub struct Args {
    /// The data folder
    #[arg(long, env = "MIDRANGE_DATA", value_name = "DIR", group = "location")]
    data: Option<PathBuf>,

    /// The PostgreSQL store
    #[arg(long, env = "MIDRANGE_STORE", value_name = "URL", group = "location")]
    store: Option<String>,
}

pub async fn run(args: Args) -> Outcome {
    let location = match args.store {
        Some(url) => Location::Postgres(
            url.parse()
                .map_err(|error| Usage(format!("--store: {error}")))?,
        ),
        None => Location::Folder(args.data.unwrap_or_default()),
    };
    let options = Options {
        create: false,
        ..Options::default()
    };
    let opened = midrange_store::open(&location, &options).await?;
    for warning in opened.warnings() {
        tell(format_args!("warning: {}", printable(&warning)));
    }
    let store = opened.store();
    let found = tokio::task::spawn_blocking(|| midrange_engine::verify(store)).await?;
    let closed = opened.close().await;
    let found = found.with_context(|| format!("cannot verify {location}"))?;
    // The verdict stands even if nobody reads the report.
    let _ = report(&found, &mut io::stdout());
    if found.problem_count > 0 {
        anyhow::bail!(
            "{location} has {} problem(s)\nKeep a copy of it, then go back to a backup or a dump.",
            found.problem_count
        );
    }
    closed?;
    Ok(ExitCode::SUCCESS)
}

fn report(found: &Verification, out: &mut impl Write) -> io::Result<()> {
    for problem in &found.problems {
        writeln!(out, "{}", printable(problem))?;
    }
    writeln!(
        out,
        "Checked {} objects, {} members, {} records, {} access path entries and {} journal entries.",
        found.objects, found.members, found.records, found.path_entries, found.journal_entries
    )?;
    if found.uncommitted > 0 {
        writeln!(
            out,
            "The next start will roll back {} uncommitted change(s).",
            found.uncommitted
        )?;
    }
    if found.problem_count == 0 {
        writeln!(out, "No problem was found.")?;
    }
    Ok(())
}
