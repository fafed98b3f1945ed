//! `midrange fault`

use clap::ValueEnum;
use serde::Serialize;

use super::{get, items, plain, say, send, send_quietly};
use crate::exit::Outcome;
use crate::listing::Style;
use crate::options::Connect;

/// Set, list or remove faults on a test server
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange fault message --message CPF5034 --file ORDERS/ORDHEAD --operation write --count 1
  midrange fault held-lock --file ORDERS/CUSTOMER --key 1001
  midrange fault disconnect --when after    the commit takes effect, and no reply comes
  midrange fault                            list them
  midrange fault --clear")]
pub struct Args {
    #[command(flatten)]
    fault: Fault,

    /// Remove the fault with this id
    #[arg(long, value_name = "ID", conflicts_with_all = ["kind", "clear"])]
    remove: Option<u64>,

    /// Remove all faults
    #[arg(long, conflicts_with = "kind")]
    clear: bool,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

// The server checks which of these options may be combined.
#[derive(clap::Args, Serialize)]
#[group(requires = "kind")]
struct Fault {
    /// The fault to set; its id is printed
    kind: Option<Kind>,

    /// Only requests on this file, or on a logical file over it
    #[arg(long, value_name = "[LIB/]FILE")]
    file: Option<String>,

    /// Only this operation, such as open, read, write, update, delete, commit, command or call
    #[arg(long, value_name = "NAME")]
    operation: Option<String>,

    /// Only this user's requests
    #[arg(long, value_name = "NAME")]
    #[serde(rename = "user")]
    for_user: Option<String>,

    /// Let this many matching requests pass first
    #[arg(long, value_name = "N")]
    skip: Option<u64>,

    /// Strike this many times [default: without end]
    #[arg(long, value_name = "N")]
    count: Option<u64>,

    /// The id of the message
    #[arg(long, value_name = "ID")]
    message: Option<String>,

    /// The text of the message
    #[arg(long)]
    text: Option<String>,

    /// The length of the delay
    #[arg(long, value_name = "N")]
    milliseconds: Option<u64>,

    /// Disconnect before or after the request takes effect [default: before]
    #[arg(long, value_parser = ["before", "after"])]
    when: Option<String>,

    /// The member of the held record [default: the first]
    #[arg(long, value_name = "NAME")]
    member: Option<String>,

    /// A key field of the held record; repeat it for each
    #[arg(long, value_name = "VALUE", allow_negative_numbers = true)]
    key: Option<Vec<String>>,

    /// The number of the held record
    #[arg(long, value_name = "N")]
    record: Option<u32>,
}

#[derive(Clone, Copy, ValueEnum, Serialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    /// Refuse the request with a message
    Message,
    /// Hold the request up
    Delay,
    /// Have another job hold one record for update
    HeldLock,
    /// Make reads for update wait as if their record were held
    LockWait,
    /// Drop the connection, by default at a commit
    Disconnect,
    /// Refuse writes with CPF5018
    FullMember,
    /// Refuse sign-ons until the password is changed
    ExpiredPassword,
}

const COLUMNS: &[&str] = &[
    "id",
    "kind",
    "file",
    "operation",
    "user",
    "skip",
    "count",
    "struck",
];

pub async fn run(args: Args) -> Outcome {
    let connect = &args.connect;
    if let Some(id) = args.remove {
        send_quietly(connect, "DELETE", &format!("/api/faults/{id}")).await
    } else if args.clear {
        send_quietly(connect, "DELETE", "/api/faults").await
    } else if args.fault.kind.is_some() {
        let fault = serde_json::to_value(&args.fault)?;
        say([plain(
            &send(connect, "POST", "/api/faults", fault).await?["id"],
        )])
    } else {
        let reply = get(connect, "/api/faults").await?;
        args.style.show_objects(COLUMNS, items(&reply, "faults"))
    }
}
