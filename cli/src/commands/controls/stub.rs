//! `midrange stub`

use std::path::PathBuf;

use anyhow::anyhow;
use midrange_cl::stubs::read_stub_file;

use super::{get, items, plain, say, send, send_quietly};
use crate::exit::Outcome;
use crate::listing::Style;
use crate::options::Connect;

/// Add, list or remove program stubs on a test server
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange stub CREDIT.stub.json    add its stubs, with CREDIT.pcml from beside it
  midrange stub                     list them; `midrange calls` shows how they were called
  midrange stub --clear")]
pub struct Args {
    /// Stub files to add; the stubs' ids are printed
    #[arg(value_name = "PATH")]
    files: Vec<PathBuf>,

    /// Remove the stub with this id
    #[arg(long, value_name = "ID", conflicts_with_all = ["files", "clear"])]
    remove: Option<u64>,

    /// Remove all stubs
    #[arg(long, conflicts_with = "files")]
    clear: bool,

    #[command(flatten)]
    style: Style,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let connect = &args.connect;
    if let Some(id) = args.remove {
        return send_quietly(connect, "DELETE", &format!("/api/stubs/{id}")).await;
    } else if args.clear {
        return send_quietly(connect, "DELETE", "/api/stubs").await;
    } else if args.files.is_empty() {
        let reply = get(connect, "/api/stubs").await?;
        let columns = ["id", "program", "name", "when"];
        return args.style.show_objects(&columns, items(&reply, "stubs"));
    }
    let mut stubs = Vec::new();
    for path in &args.files {
        let read = read_stub_file(path);
        stubs.extend(read.map_err(|cause| anyhow!("{}: {cause}", path.display()))?);
    }
    let reply = send(connect, "POST", "/api/stubs", serde_json::to_value(stubs)?).await?;
    say(items(&reply, "stubs").iter().map(|stub| plain(&stub["id"])))
}
