//! One module per subcommand, each with an `Args` and a `run`.

mod check;
mod cl;
mod completions;
mod controls;
mod describe;
mod diff;
mod dump;
pub mod export;
mod health;
mod import;
mod jobs;
mod list;
mod locks;
mod manual;
mod read;
mod restore;
mod serve;
mod sql;
mod verify;

use anyhow::Context;
use tokio::runtime::Runtime;

use crate::exit::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    Serve(Box<serve::Args>),
    #[command(flatten)]
    Tool(Box<Tool>),
}

// Everything but the server, which makes a runtime of its own.
#[derive(clap::Subcommand)]
pub enum Tool {
    Health(health::Args),
    Check(check::Args),
    Cl(cl::Args),
    Sql(sql::Args),
    Describe(describe::Args),
    Read(read::Args),
    List(list::Args),
    Jobs(jobs::Args),
    Locks(locks::Args),
    Import(Box<import::Args>),
    Export(export::Args),
    Diff(Box<diff::Args>),
    Dump(dump::Args),
    Restore(restore::Args),
    Verify(verify::Args),
    Reset(controls::reset::Args),
    Snapshot(controls::snapshot::Args),
    Changes(controls::changes::Args),
    Fault(Box<controls::fault::Args>),
    Clock(controls::clock::Args),
    Requests(controls::requests::Args),
    Stub(controls::stub::Args),
    Calls(controls::calls::Args),
    Metrics(controls::metrics::Args),
    Completions(completions::Args),
    Manual(manual::Args),
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Serve(args) => serve::run(*args),
            Self::Tool(tool) => Runtime::new()
                .context("cannot start threads")?
                .block_on(tool.run()),
        }
    }
}

impl Tool {
    async fn run(self) -> Outcome {
        match self {
            Self::Health(args) => health::run(args).await,
            Self::Check(args) => check::run(args).await,
            Self::Import(args) => import::run(*args).await,
            Self::Export(args) => export::run(args).await,
            Self::Diff(args) => diff::run(*args).await,
            Self::Dump(args) => dump::run(args).await,
            Self::Restore(args) => restore::run(args).await,
            Self::Cl(args) => cl::run(args).await,
            Self::Sql(args) => sql::run(args).await,
            Self::Describe(args) => describe::run(args).await,
            Self::Read(args) => read::run(args).await,
            Self::List(args) => list::run(args).await,
            Self::Jobs(args) => jobs::run(args).await,
            Self::Locks(args) => locks::run(args).await,
            Self::Verify(args) => verify::run(args).await,
            Self::Reset(args) => controls::reset::run(args).await,
            Self::Snapshot(args) => controls::snapshot::run(args).await,
            Self::Changes(args) => controls::changes::run(args).await,
            Self::Fault(args) => controls::fault::run(*args).await,
            Self::Clock(args) => controls::clock::run(args).await,
            Self::Requests(args) => controls::requests::run(args).await,
            Self::Stub(args) => controls::stub::run(args).await,
            Self::Calls(args) => controls::calls::run(args).await,
            Self::Metrics(args) => controls::metrics::run(args).await,
            Self::Completions(args) => completions::run(args),
            Self::Manual(args) => manual::run(args),
        }
    }
}
