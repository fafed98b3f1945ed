//! `midrange snapshot`

use super::{encoded, get, items, send_quietly};
use crate::exit::Outcome;
use crate::listing::Style;
use crate::options::Connect;

/// Take, list or delete snapshots of a test server
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange snapshot month-end             take one; `midrange reset month-end` returns to it
  midrange snapshot                       list them
  midrange snapshot month-end --delete")]
pub struct Args {
    /// The snapshot to take, in place of any that has the name
    name: Option<String>,

    /// Delete the snapshot instead
    #[arg(long, requires = "name")]
    delete: bool,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let Some(name) = &args.name else {
        let reply = get(&args.connect, "/api/snapshots").await?;
        return (args.style).show_objects(&["name", "taken"], items(&reply, "snapshots"));
    };
    let method = if args.delete { "DELETE" } else { "PUT" };
    send_quietly(
        &args.connect,
        method,
        &format!("/api/snapshots/{}", encoded(name)),
    )
    .await
}
