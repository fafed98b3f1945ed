//! A libpq connection string. Its password is never shown, not even in an error about it.

mod files;
mod hosts;
mod parameters;
mod syntax;

use std::fmt;
use std::str::FromStr;

pub(super) use hosts::Host;
use parameters::Parameters;

use super::tls::Tls;
use crate::{Error, Result};

const DEFAULT_SCHEMA: &str = "midrange";

/// Where a PostgreSQL store is: a `postgres://` URL, or libpq's `keyword=value` pairs.
/// It is displayed with only the parts that say which store it is.
#[derive(Clone)]
pub struct PostgresUrl {
    /// Each is tried on its own, so that a host that hangs does not hide the next.
    pub(super) hosts: Vec<Host>,
    pub(super) tls: Tls,
    pub(super) schema: String,
    pub(super) names_schema: bool,
    shown: String,
}

fn invalid(cause: impl fmt::Display) -> Error {
    Error(format!("the store URL is not valid: {cause}"))
}

fn schema(parameters: &Parameters) -> Result<String> {
    let name = parameters.given("schema");
    let name = name.unwrap_or_else(|| DEFAULT_SCHEMA.to_owned());
    let plain = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_');
    if !(1..=63).contains(&name.len()) || !name.bytes().all(plain) {
        return Err(invalid(
            "schema must be 1 to 63 lower-case letters, digits or underscores",
        ));
    }
    Ok(name)
}

impl FromStr for PostgresUrl {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (mut parameters, shown) = syntax::parse(text.trim())?;
        files::add_service(&mut parameters)?;
        parameters.refuse_unsupported()?;
        let (hosts, tls) = hosts::configure(&parameters)?;
        Ok(Self {
            hosts,
            tls,
            schema: schema(&parameters)?,
            names_schema: parameters.given("schema").is_some(),
            shown,
        })
    }
}

impl fmt::Display for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Debug for PostgresUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shown.fmt(f)
    }
}
