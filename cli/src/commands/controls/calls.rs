//! `midrange calls`

use super::{get, items, send_quietly, warn_of_dropped, with_query};
use crate::exit::Outcome;
use crate::listing::Style;
use crate::options::Connect;

/// List the calls that reached a test server's program stubs, oldest first
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange calls
  midrange calls --program ORDERS/CREDIT --json")]
pub struct Args {
    /// Only calls of this program
    #[arg(long, value_name = "[LIB/]PROGRAM")]
    program: Option<String>,

    /// Forget all calls instead
    #[arg(long, conflicts_with = "program")]
    clear: bool,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    if args.clear {
        return send_quietly(&args.connect, "DELETE", "/api/calls").await;
    }
    let path = with_query("/api/calls", &[("program", args.program)]);
    let reply = get(&args.connect, &path).await?;
    warn_of_dropped(&reply, "calls")?;
    let columns = ["sequence", "user", "program", "stub", "inputs"];
    args.style.show_objects(&columns, items(&reply, "calls"))
}
