//! A `postgres://` URL. Nothing made here shows its password, not even a complaint about it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{SslMode, TargetSessionAttrs};

use super::tls::{Tls, Verify};
use crate::{Error, Result};

const DEFAULT_SCHEMA: &str = "midrange";
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A connection whose other end has gone silent is given up after about this long.
const SILENCE: Duration = Duration::from_secs(20);

/// Where a PostgreSQL store is. It is displayed without its password and parameters.
#[derive(Clone)]
pub struct PostgresUrl {
    /// One for each host, so that a host that hangs does not hide the next.
    pub(super) hosts: Vec<Config>,
    pub(super) tls: Tls,
    pub(super) schema: String,
    shown: String,
}

fn invalid(cause: impl fmt::Display) -> Error {
    Error(format!("the store URL is not valid: {cause}"))
}

/// The parameters that tokio-postgres lacks, and the rest as they were given.
struct Parameters<'a> {
    tls: Tls,
    mode: SslMode,
    schema: String,
    others: Vec<&'a str>,
}

impl<'a> Parameters<'a> {
    fn parse(query: &'a str) -> Result<Self> {
        let (mut tls, mut mode) = (Tls::default(), SslMode::Prefer);
        let (mut schema, mut others) = (DEFAULT_SCHEMA.to_owned(), Vec::new());
        for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
            let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            let value = percent_decode_str(value).decode_utf8_lossy().into_owned();
            match name {
                "sslmode" => (mode, tls.verify) = ssl_mode(&value)?,
                "sslrootcert" => tls.roots = Some(value.into()),
                "sslcert" => tls.certificate = Some(value.into()),
                "sslkey" => tls.key = Some(value.into()),
                "schema" => schema = schema_name(value)?,
                _ => others.push(parameter),
            }
        }
        if tls.certificate.is_some() != tls.key.is_some() {
            return Err(invalid("sslcert and sslkey go together"));
        }
        Ok(Self {
            tls,
            mode,
            schema,
            others,
        })
    }
}

fn ssl_mode(word: &str) -> Result<(SslMode, Verify)> {
    match word {
        "disable" => Ok((SslMode::Disable, Verify::Nothing)),
        "allow" | "prefer" => Ok((SslMode::Prefer, Verify::Nothing)),
        "require" => Ok((SslMode::Require, Verify::Nothing)),
        "verify-ca" => Ok((SslMode::Require, Verify::Issuer)),
        "verify-full" => Ok((SslMode::Require, Verify::IssuerAndHost)),
        _ => Err(invalid(
            "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
        )),
    }
}

fn schema_name(name: String) -> Result<String> {
    let plain = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_');
    if !(1..=63).contains(&name.len()) || !name.bytes().all(plain) {
        return Err(invalid(
            "schema must be 1 to 63 lower-case letters, digits or underscores",
        ));
    }
    Ok(name)
}

fn configure(url: &str, parameters: &Parameters<'_>) -> Result<Config> {
    let mut config = Config::from_str(url).map_err(|error| {
        // The cause names a parameter, which could be the rest of a password with an & in it.
        let secret = parameters
            .others
            .iter()
            .any(|other| other.starts_with("password"));
        match std::error::Error::source(&error) {
            Some(cause) if !secret => invalid(cause),
            _ => invalid("a parameter is unknown or malformed"),
        }
    })?;
    if config.get_hosts().is_empty() && config.get_hostaddrs().is_empty() {
        return Err(invalid("it names no host"));
    }
    if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
        config.password(password);
    }
    if config.get_application_name().is_none() {
        config.application_name("midrange");
    }
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(CONNECT_TIMEOUT);
    }
    if config.get_tcp_user_timeout().is_none() {
        config
            .tcp_user_timeout(SILENCE)
            .keepalives_idle(SILENCE / 2)
            .keepalives_interval(SILENCE / 4);
    }
    config
        .ssl_mode(parameters.mode)
        .target_session_attrs(TargetSessionAttrs::ReadWrite);
    Ok(config)
}

impl FromStr for PostgresUrl {
    type Err = Error;

    fn from_str(url: &str) -> Result<Self> {
        let Some(("postgres" | "postgresql", rest)) = url.trim().split_once("://") else {
            return Err(invalid("it must start with postgres://"));
        };
        let (credentials, rest) = rest.split_at(rest.rfind('@').map_or(0, |at| at + 1));
        if credentials.matches(['@', '/', '?']).count() > 1 {
            return Err(invalid(
                "write @, / and ? in a user, password or parameter as %40, %2F and %3F",
            ));
        }
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (hosts, database) = place.split_once('/').unwrap_or((place, ""));
        let parameters = Parameters::parse(query)?;
        let query = parameters.others.join("&");
        let configs = hosts.split(',').map(|host| {
            configure(
                &format!("postgres://{credentials}{host}/{database}?{query}"),
                &parameters,
            )
        });
        let configs = configs.collect::<Result<_>>()?;
        let mut shown = match credentials.split_once([':', '@']) {
            Some((user, _)) => format!("postgres://{user}@{place}"),
            None => format!("postgres://{place}"),
        };
        if parameters.schema != DEFAULT_SCHEMA {
            shown += &format!("?schema={}", parameters.schema);
        }
        Ok(Self {
            hosts: configs,
            tls: parameters.tls,
            schema: parameters.schema,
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
