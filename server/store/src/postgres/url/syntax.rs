//! The two forms of a connection string, split into parameters as libpq splits them.

use percent_encoding::percent_decode_str;

use super::parameters::{Parameters, is_known};
use super::{DEFAULT_SCHEMA, invalid};
use crate::{Error, Result};

/// The parameters that say which store is meant.
const SHOWN: [&str; 7] = [
    "service", "host", "hostaddr", "port", "dbname", "user", "schema",
];

type Pair = (String, Vec<u8>);

/// The parameters, and a URL for messages.
pub fn parse(text: &str) -> Result<(Parameters, String)> {
    let mut parameters = Parameters::default();
    let (start, pairs) = match text.split_once("://") {
        Some(("postgres" | "postgresql", rest)) => url(rest, &mut parameters)?,
        _ => (String::new(), keyword_pairs(text)?),
    };
    let shown = format!("postgres://{start}{}", shown_query(&pairs));
    add_pairs(pairs, &mut parameters)?;
    Ok((parameters, shown))
}

fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

fn unescaped_delimiter() -> Error {
    invalid("write @, / and ? in a user, password or database name as %40, %2F and %3F")
}

/// Stores what precedes the `?`, and gives that without the password, and the pairs that follow.
fn url(text: &str, parameters: &mut Parameters) -> Result<(String, Vec<Pair>)> {
    let (credentials, rest) = match text.split_once('@') {
        Some((credentials, rest)) if !credentials.contains('/') => (credentials, rest),
        _ => ("", text),
    };
    let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
    // In either case part of a password would be taken for a host, and shown.
    let holds_query = credentials
        .split_once('?')
        .is_some_and(|(_, rest)| rest.contains('='));
    if holds_query || place.contains('@') {
        return Err(unescaped_delimiter());
    }
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (hosts, database) = place.split_once('/').unwrap_or((place, ""));
    let hosts = hosts.split(',').map(host_and_port);
    let (hosts, ports): (Vec<_>, Vec<_>) = hosts.collect::<Result<_>>()?;
    for (name, value) in [
        ("user", user),
        ("password", password),
        ("host", &hosts.join(",")),
        ("port", &ports.join(",")),
        ("dbname", database),
    ] {
        if !value.is_empty() {
            parameters.set(name, decode(value));
        }
    }
    let pairs = query.split('&').filter(|pair| !pair.is_empty());
    let pairs = pairs.map(|pair| match pair.split_once('=') {
        Some((name, value)) => Ok((
            String::from_utf8_lossy(&decode(name)).into_owned(),
            decode(value),
        )),
        None if pair.contains('@') => Err(unescaped_delimiter()),
        None => Err(invalid("a parameter has no =")),
    });
    let at = if user.is_empty() { "" } else { "@" };
    Ok((format!("{user}{at}{place}"), pairs.collect::<Result<_>>()?))
}

fn host_and_port(text: &str) -> Result<(&str, &str)> {
    let Some(bracketed) = text.strip_prefix('[') else {
        return Ok(text.split_once(':').unwrap_or((text, "")));
    };
    let parts = (bracketed.split_once("]:")).or_else(|| Some((bracketed.strip_suffix(']')?, "")));
    parts.ok_or_else(|| invalid("write an IPv6 address as [ADDRESS] or [ADDRESS]:PORT"))
}

/// `host=db password='two words'`, where a backslash escapes the next character.
fn keyword_pairs(mut text: &str) -> Result<Vec<Pair>> {
    let malformed = || invalid("it must start with postgres://, or be keyword=value pairs");
    let mut pairs = Vec::new();
    loop {
        let (name, rest) = text.split_once('=').ok_or_else(malformed)?;
        let (name, rest) = (name.trim(), rest.trim_start());
        if !name.chars().all(|it| it.is_alphanumeric() || it == '_') {
            return Err(malformed());
        }
        let quoted = rest.starts_with('\'');
        let mut characters = rest.strip_prefix('\'').unwrap_or(rest).chars();
        let mut value = String::new();
        loop {
            match characters.next() {
                Some('\\') => value.extend(characters.next()),
                Some('\'') if quoted => break,
                Some(blank) if blank.is_ascii_whitespace() && !quoted => break,
                Some(other) => value.push(other),
                None if quoted => return Err(invalid("a quoted value has no closing quote")),
                None => break,
            }
        }
        pairs.push((name.to_owned(), value.into_bytes()));
        text = characters.as_str().trim_start();
        if text.is_empty() {
            return Ok(pairs);
        }
    }
}

fn shown_query(pairs: &[Pair]) -> String {
    let is_shown = |(name, value): &&Pair| {
        SHOWN.contains(&name.as_str()) && (name != "schema" || value != DEFAULT_SCHEMA.as_bytes())
    };
    let shown = pairs.iter().filter(is_shown).enumerate();
    let shown = shown.map(|(index, (name, value))| {
        let separator = if index == 0 { '?' } else { '&' };
        format!("{separator}{name}={}", String::from_utf8_lossy(value))
    });
    shown.collect()
}

fn add_pairs(pairs: Vec<Pair>, parameters: &mut Parameters) -> Result<()> {
    // An unknown name could be the rest of a password that has a delimiter in it.
    let may_be_secret = |(name, value): &Pair| {
        name.ends_with("password") || name.contains('@') || value.contains(&b'@')
    };
    if let Some((name, _)) = pairs.iter().find(|(name, _)| !is_known(name)) {
        return Err(match pairs.iter().any(may_be_secret) {
            true => invalid("a parameter is unknown or malformed"),
            false => invalid(format_args!("unknown option `{name}`")),
        });
    }
    let values = |wanted: &str| -> Vec<&[u8]> {
        let named = pairs.iter().filter(|(name, _)| name == wanted);
        named.map(|(_, value)| value.as_slice()).collect()
    };
    // libpq would keep only the last of `host=a&host=b`. Other drivers read a list, as we do.
    let is_list = values("host").len() > 1 || values("hostaddr").len() > 1;
    for (name, value) in &pairs {
        match name.as_str() {
            "host" | "hostaddr" | "port" if is_list => {
                parameters.set(name, values(name).join(&b','));
            }
            "ssl" if value != b"true" => return Err(invalid("ssl must be true; see sslmode")),
            "ssl" => parameters.set("sslmode", "require"),
            "requiressl" if value.starts_with(b"1") => parameters.set("sslmode", "require"),
            "requiressl" => parameters.set("sslmode", "prefer"),
            _ => parameters.set(name, value.clone()),
        }
    }
    Ok(())
}
