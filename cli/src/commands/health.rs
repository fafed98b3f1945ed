//! `midrange health`

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Context;
use midrange_client::Config;
use serde::Deserialize;

use crate::exit::Outcome;
use crate::terminal::printable;

/// Print a server's state, and exit with 0 if it takes jobs
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange health
  midrange health --server db2.example:8446 --allow-standby")]
pub struct Args {
    /// The server [default: this machine, on the port of MIDRANGE_PORT or 8446]
    #[arg(long, env = "MIDRANGE_SERVER", value_name = "HOST:PORT")]
    server: Option<String>,

    /// Exit with 0 for a standby too
    #[arg(long)]
    allow_standby: bool,

    /// Give up after this long
    #[arg(long, env = "MIDRANGE_TIMEOUT", value_name = "SECONDS", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
}

#[derive(Deserialize)]
struct Health {
    status: String,
}

pub async fn run(args: Args) -> Outcome {
    // A container's health check has the server's own variables.
    let server = args.server.unwrap_or_else(|| {
        let port = std::env::var("MIDRANGE_PORT");
        format!("127.0.0.1:{}", port.as_deref().unwrap_or("8446"))
    });
    let limit = Duration::from_secs(args.timeout.into());
    let status = tokio::time::timeout(limit, ask(&server))
        .await
        .unwrap_or_else(|_| anyhow::bail!("no answer in {} s", args.timeout))
        .with_context(|| format!("cannot get the state of {server}"))?;
    // The verdict stands even if nobody reads it.
    let _ = writeln!(io::stdout(), "{}", printable(&status));
    let is_well = status == "ready" || (status == "standby" && args.allow_standby);
    Ok(ExitCode::from(u8::from(!is_well)))
}

/// `/health` needs neither a password nor TLS, even with `--tls-only`.
async fn ask(server: &str) -> anyhow::Result<String> {
    let reply = Config::new(server).http("GET", "/health", "").await?;
    let health = serde_json::from_str::<Health>(&reply.body).ok();
    Ok(health.context("the answer is not midrange's")?.status)
}
