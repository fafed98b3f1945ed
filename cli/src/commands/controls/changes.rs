//! `midrange changes`

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde_json::Value;

use super::{get, items, plain, say, with_query};
use crate::exit::Outcome;
use crate::options::Connect;
use crate::terminal::json_text;

/// Show what has changed on a test server since loading, or since a snapshot
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange changes
  midrange changes --since month-end --file ORDERS/ORDHEAD --json")]
pub struct Args {
    /// The snapshot to compare with [default: loaded]
    #[arg(long, value_name = "SNAPSHOT")]
    since: Option<String>,

    /// Only this physical file
    #[arg(long, value_name = "[LIB/]FILE")]
    file: Option<String>,

    /// At most this many records [default: 1000]
    #[arg(long, value_name = "N")]
    limit: Option<u32>,

    /// Print one JSON object, with each record whole before and after
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let limit = args.limit.map(|it| it.to_string());
    let query = [("since", args.since), ("file", args.file), ("limit", limit)];
    let reply = get(&args.connect, &with_query("/api/changes", &query)).await?;
    if reply["truncated"] == true {
        writeln!(
            io::stderr(),
            "warning: more records have changed; see --file and --limit"
        )?;
    }
    if args.json {
        return say(json_text(&reply).lines().map(str::to_owned));
    }
    let objects = items(&reply, "objects").iter().map(object);
    say(objects.chain(items(&reply, "records").iter().map(record)))
}

fn object(object: &Value) -> String {
    let [change, library, name, kind] =
        ["change", "library", "name", "type"].map(|it| plain(&object[it]));
    format!("{change} {library}/{name} {kind}")
}

/// Of an updated record, only the fields that differ.
fn record(record: &Value) -> String {
    let [change, file, member, number] =
        ["change", "file", "member", "number"].map(|it| plain(&record[it]));
    let (before, after) = (&record["before"]["values"], &record["after"]["values"]);
    let sides = [before, after].into_iter().filter_map(Value::as_object);
    let names: BTreeSet<_> = sides.flat_map(|values| values.keys()).collect();
    let field = |name: &String| match (before.get(name), after.get(name)) {
        (Some(old), Some(new)) => (old != new).then(|| format!("{name} {old} -> {new}")),
        (old, new) => old.or(new).map(|value| format!("{name} {value}")),
    };
    let fields: Vec<_> = names.into_iter().filter_map(field).collect();
    format!(
        "{change} {file}({member}) record {number}: {}",
        fields.join(", ")
    )
}
