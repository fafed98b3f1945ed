//! libpq's connection parameters by name: those that are honoured, and those that are refused.

use std::collections::BTreeMap;

use super::invalid;
use crate::{Error, Result};

/// `schema` is ours, and `keepalives_retries` is tokio-postgres's name for `keepalives_count`.
const HONOURED: &str = "
    application_name channel_binding connect_timeout dbname fallback_application_name host hostaddr keepalives
    keepalives_count keepalives_idle keepalives_interval keepalives_retries load_balance_hosts options passfile
    password port requirepeer requiressl schema service servicefile ssl ssl_max_protocol_version
    ssl_min_protocol_version sslcert sslcrl sslcrldir sslkey sslmode sslnegotiation sslrootcert sslsni
    tcp_user_timeout user";

/// These cannot change our sessions. Our data is `bytea`, PostgreSQL no longer compresses TLS, and
/// the rest serve GSSAPI sign-on and encrypted keys, each of which is an error when it is met.
const WITHOUT_EFFECT: &str =
    "client_encoding gssdelegation gsslib krbsrvname sslcompression sslpassword";

const NO_OAUTH: &str = "OAuth sign-on is not available";
const NO_SCRAM_KEYS: &str = "give the password";
const PROTOCOL: &str = "midrange speaks protocol 3.0";

/// A name, the values that can be honoured, and the reason for refusing any other.
const RESTRICTED: [(&str, &[&str], &str); 14] = [
    (
        "gssencmode",
        &["disable", "prefer"],
        "GSSAPI is not available; use sslmode",
    ),
    ("max_protocol_version", &["3.0", "3.2", "latest"], PROTOCOL),
    ("min_protocol_version", &["3.0"], PROTOCOL),
    ("oauth_client_id", &[], NO_OAUTH),
    ("oauth_client_secret", &[], NO_OAUTH),
    ("oauth_issuer", &[], NO_OAUTH),
    ("oauth_scope", &[], NO_OAUTH),
    (
        "replication",
        &["0", "false", "no", "off"],
        "a store needs an ordinary session",
    ),
    (
        "require_auth",
        &[],
        "channel_binding=require insists on SCRAM over TLS",
    ),
    ("scram_client_key", &[], NO_SCRAM_KEYS),
    ("scram_server_key", &[], NO_SCRAM_KEYS),
    (
        "sslcertmode",
        &["allow", "disable"],
        "a certificate is sent if the server asks for one",
    ),
    ("sslkeylogfile", &[], "TLS keys are never written out"),
    (
        "target_session_attrs",
        &["any", "prefer-standby", "primary", "read-write"],
        "a store needs a server that accepts writes",
    ),
];

pub fn is_known(name: &str) -> bool {
    let listed = [HONOURED, WITHOUT_EFFECT].map(str::split_whitespace);
    let restricted = RESTRICTED.iter().map(|(name, ..)| *name);
    (listed.into_iter().flatten().chain(restricted)).any(|known| known == name)
}

/// The value is not repeated, since a misplaced password may have become one.
pub fn bad_value(name: &str) -> Error {
    invalid(format_args!("invalid value for option `{name}`"))
}

/// Values are bytes, since a password need not be UTF-8.
#[derive(Default)]
pub struct Parameters(BTreeMap<String, Vec<u8>>);

impl Parameters {
    pub fn set(&mut self, name: &str, value: impl Into<Vec<u8>>) {
        self.0.insert(name.to_owned(), value.into());
    }

    /// The value, even if it is empty.
    pub fn given(&self, name: &str) -> Option<String> {
        Some(String::from_utf8_lossy(self.0.get(name)?).into_owned())
    }

    /// As in libpq, an empty value stands for the default.
    pub fn text(&self, name: &str) -> Option<String> {
        self.given(name).filter(|value| !value.is_empty())
    }

    pub fn password(&self) -> Option<Vec<u8>> {
        self.0.get("password").filter(|it| !it.is_empty()).cloned()
    }

    /// As in libpq, a negative number counts as 0.
    pub fn number(&self, name: &str) -> Result<Option<u32>> {
        let parse = |text: String| text.trim().parse::<i32>().map_err(|_| bad_value(name));
        let number = self.text(name).map(parse).transpose()?;
        Ok(number.map(|number| number.max(0).unsigned_abs()))
    }

    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(value) = self.text(name) else {
            return Ok(None);
        };
        let is_chosen = |(word, _): &&(&str, T)| word.eq_ignore_ascii_case(&value);
        let Some((_, chosen)) = choices.iter().find(is_chosen) else {
            let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
            let words = words.join(", ");
            return Err(invalid(format_args!("{name} must be one of {words}")));
        };
        Ok(Some(*chosen))
    }

    pub fn refuse_unsupported(&self) -> Result<()> {
        for (name, allowed, reason) in RESTRICTED {
            let is_allowed = |value: String| allowed.contains(&value.to_lowercase().as_str());
            if !self.text(name).is_none_or(is_allowed) {
                return Err(invalid(match allowed.join(", ").as_str() {
                    "" => format!("{name} is not supported: {reason}"),
                    allowed => format!("{name} is supported only as {allowed}: {reason}"),
                }));
            }
        }
        Ok(())
    }
}
