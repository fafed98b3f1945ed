//! One module per subcommand, each with an `Args` and a `run`.

mod completions;
mod diff;
mod dump;
mod export;
mod import;
mod restore;

use crate::exit::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    Import(Box<import::Args>),
    Export(export::Args),
    Diff(Box<diff::Args>),
    Dump(dump::Args),
    Restore(restore::Args),
    Completions(completions::Args),
}

impl Command {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Import(args) => import::run(*args).await,
            Self::Export(args) => export::run(args).await,
            Self::Diff(args) => diff::run(*args).await,
            Self::Dump(args) => dump::run(args).await,
            Self::Restore(args) => restore::run(args).await,
            Self::Completions(args) => completions::run(args),
        }
    }
}
