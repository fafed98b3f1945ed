//! `midrange requests`

use super::{get, items, send_quietly, warn_of_dropped, with_query};
use crate::exit::Outcome;
use crate::listing::Style;
use crate::options::Connect;

/// List the latest requests to a test server, oldest first
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange requests --limit 20
  midrange requests --file ORDERS/ORDHEAD --operation write --json")]
pub struct Args {
    /// Only those on this file
    #[arg(long, value_name = "[LIB/]FILE")]
    file: Option<String>,

    /// Only this operation, such as open, read, write, update, delete, commit, command or call
    #[arg(long, value_name = "NAME")]
    operation: Option<String>,

    /// Only this user's
    #[arg(long, value_name = "NAME")]
    for_user: Option<String>,

    /// Only those after this sequence number
    #[arg(long, value_name = "N")]
    after: Option<u64>,

    /// At most this many: the first after --after, or else the last
    #[arg(long, value_name = "N")]
    limit: Option<u32>,

    /// Empty the log instead
    #[arg(long, conflicts_with_all = ["file", "operation", "for_user", "after", "limit"])]
    clear: bool,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

const COLUMNS: &[&str] = &[
    "sequence",
    "user",
    "operation",
    "file",
    "record",
    "outcome",
    "message",
    "program",
    "command",
];

pub async fn run(args: Args) -> Outcome {
    if args.clear {
        return send_quietly(&args.connect, "DELETE", "/api/requests").await;
    }
    let query = [
        ("file", args.file),
        ("operation", args.operation),
        ("user", args.for_user),
        ("after", args.after.map(|it| it.to_string())),
        ("limit", args.limit.map(|it| it.to_string())),
    ];
    let reply = get(&args.connect, &with_query("/api/requests", &query)).await?;
    if reply["recording"] == false {
        anyhow::bail!("this server keeps no request log; start it with --test-controls");
    }
    warn_of_dropped(&reply, "requests")?;
    args.style.show_objects(COLUMNS, items(&reply, "requests"))
}
