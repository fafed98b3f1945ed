//! `midrange reset`

use super::{encoded, send_quietly};
use crate::exit::Outcome;
use crate::options::Connect;

/// Return a test server to its state just after loading, or to a snapshot
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange reset
  midrange reset month-end    return to what `midrange snapshot month-end` took")]
pub struct Args {
    /// The snapshot to return to
    snapshot: Option<String>,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let path = match &args.snapshot {
        Some(name) => format!("/api/snapshots/{}/restore", encoded(name)),
        None => "/api/reset".to_owned(),
    };
    send_quietly(&args.connect, "POST", &path).await
}
