//! `midrange clock`

use serde_json::{Value, json};

use super::{plain, say, send};
use crate::exit::Outcome;
use crate::options::Connect;

/// Show, set or advance a test server's clock
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange clock --set 2030-12-31T23:59:00
  midrange clock --advance 60    end a lock wait of a minute at once")]
pub struct Args {
    /// Set it; a time without Z or an offset is in the server's time zone
    #[arg(long, value_name = "TIME", group = "change")]
    set: Option<String>,

    /// Let time pass, for lock waits too
    #[arg(long, value_name = "SECONDS", group = "change")]
    advance: Option<f64>,

    /// Return to the true time
    #[arg(long, group = "change")]
    reset: bool,

    #[command(flatten)]
    connect: Connect,
}

pub async fn run(args: Args) -> Outcome {
    let (method, path, body) = match (&args.set, args.advance) {
        (Some(time), _) => ("PUT", "/api/clock", json!({ "time": time })),
        (_, Some(seconds)) => ("POST", "/api/clock/advance", json!({ "seconds": seconds })),
        _ if args.reset => ("DELETE", "/api/clock", Value::Null),
        _ => ("GET", "/api/clock", Value::Null),
    };
    say([plain(
        &send(&args.connect, method, path, body).await?["time"],
    )])
}
