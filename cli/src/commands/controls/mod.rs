//! The subcommands that use the server's HTTP API: one for each test control.

pub mod calls;
pub mod changes;
pub mod clock;
pub mod fault;
pub mod metrics;
pub mod requests;
pub mod reset;
pub mod snapshot;
pub mod stub;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, bail};
use serde_json::Value;

use crate::exit::Outcome;
use crate::options::Connect;
use crate::terminal::printable;

/// The body of a successful reply. A refusal becomes an error with the server's message.
async fn text(connect: &Connect, method: &str, path: &str, body: &str) -> anyhow::Result<String> {
    let reply = connect.http(method, path, body).await?;
    if reply.status < 300 {
        return Ok(reply.body);
    }
    let refusal: Value = serde_json::from_str(&reply.body).unwrap_or_default();
    match (refusal["error"]["message"].as_str(), reply.status) {
        (Some(message), 401) => bail!("{message}\nCheck --user and --password."),
        (Some(message), _) => bail!("{message}"),
        (None, status) => bail!("the server answered with HTTP status {status}"),
    }
}

async fn send(connect: &Connect, method: &str, path: &str, body: Value) -> anyhow::Result<Value> {
    let body = match body {
        Value::Null => String::new(),
        body => body.to_string(),
    };
    match text(connect, method, path, &body).await?.as_str() {
        "" => Ok(Value::Null),
        reply => serde_json::from_str(reply).context("the server's reply is not JSON"),
    }
}

async fn get(connect: &Connect, path: &str) -> anyhow::Result<Value> {
    send(connect, "GET", path, Value::Null).await
}

/// Sends a request without a body, and prints nothing if it succeeds.
async fn send_quietly(connect: &Connect, method: &str, path: &str) -> Outcome {
    send(connect, method, path, Value::Null).await?;
    Ok(ExitCode::SUCCESS)
}

/// One segment of a path, where a plus sign does not stand for a blank.
fn encoded(text: &str) -> String {
    let form: String = form_urlencoded::byte_serialize(text.as_bytes()).collect();
    form.replace('+', "%20")
}

fn with_query(path: &str, parameters: &[(&str, Option<String>)]) -> String {
    let given = parameters
        .iter()
        .filter_map(|(name, value)| Some((name, value.as_ref()?)));
    let mut query = form_urlencoded::Serializer::new(String::new());
    format!("{path}?{}", query.extend_pairs(given).finish())
}

fn items<'a>(reply: &'a Value, name: &str) -> &'a [Value] {
    reply[name].as_array().map_or(&[], Vec::as_slice)
}

fn plain(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

fn say(lines: impl IntoIterator<Item = String>) -> Outcome {
    let mut out = io::stdout().lock();
    for line in lines {
        writeln!(out, "{}", printable(&line))?;
    }
    Ok(ExitCode::SUCCESS)
}

fn warn_of_dropped(reply: &Value, what: &str) -> io::Result<()> {
    match reply["dropped"].as_u64() {
        None | Some(0) => Ok(()),
        Some(dropped) => writeln!(
            io::stderr(),
            "warning: {dropped} older {what} are no longer kept"
        ),
    }
}
