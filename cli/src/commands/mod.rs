//! One module per subcommand, each with an `Args` and a `run`.

mod completions;

use crate::exit::Outcome;

#[derive(clap::Subcommand)]
pub enum Command {
    Completions(completions::Args),
}

impl Command {
    pub async fn run(self) -> Outcome {
        match self {
            Self::Completions(args) => completions::run(args),
        }
    }
}
