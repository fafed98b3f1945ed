//! `midrange metrics`

use super::{say, text};
use crate::exit::Outcome;
use crate::options::Connect;

/// Print the server's metrics, in Prometheus's text format
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange metrics | grep midrange_jobs")]
pub struct Args {
    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let metrics = text(&args.connect, "GET", "/metrics", "").await?;
    say(metrics.lines().map(str::to_owned))
}
