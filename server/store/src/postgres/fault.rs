//! Sorts PostgreSQL's errors into those worth retrying and those that need an operator.

use std::error::Error as StdError;
use std::io;

use tokio_postgres::error::SqlState;

use crate::{Error, StoreError};

/// SQLSTATE classes and codes: connection, read only, rollback, resources, lock, intervention, system.
const PASSING_STATES: [&str; 7] = ["08", "25006", "40", "53", "55P03", "57", "58"];

/// PostgreSQL's own files are corrupt, or part of the store's schema is gone.
const DAMAGE_STATES: [SqlState; 4] = [
    SqlState::DATA_CORRUPTED,
    SqlState::INDEX_CORRUPTED,
    SqlState::UNDEFINED_TABLE,
    SqlState::UNDEFINED_COLUMN,
];

/// PgBouncer gives every error the state 08P01, so only the words tell a bad setting from an outage.
/// These are its own, and those of PostgreSQL that it passes on.
const LASTING_WORDS: [&str; 19] = [
    "authentication failed",
    "authentication mechanism",
    "bouncer config error",
    "does not exist",
    "empty password",
    "login rejected",
    "no authentication method",
    "no such database",
    "no such user",
    "not allowed",
    "not permitted to log in",
    "password too long",
    "permission denied",
    "pg_hba.conf",
    "server signature",
    "SSL required",
    "startup parameter",
    "username too long",
    "wrong password type",
];

#[derive(Debug)]
pub enum Fault {
    /// A later try may succeed.
    Passing(Error),
    /// Every try will fail until someone changes a setting or the data.
    Lasting(Error),
    /// What PostgreSQL holds is not what the store wrote.
    Damaged(Error),
}

impl Fault {
    pub fn of(store: &str, error: &tokio_postgres::Error) -> Self {
        let (text, passing) = match error.as_db_error() {
            Some(refusal) if DAMAGE_STATES.contains(refusal.code()) => {
                return Self::Damaged(StoreError::damaged(store, refusal.message()).into());
            }
            Some(refusal) => (
                refusal.message().to_owned(),
                may_pass(refusal.code(), refusal.message()),
            ),
            None => (
                causes(error)
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
                    .join(": "),
                error.is_closed() || causes(error).any(is_network),
            ),
        };
        let error = Error(format!("{store}: {text}"));
        if passing {
            Self::Passing(error)
        } else {
            Self::Lasting(error)
        }
    }

    pub fn silence(store: &str) -> Self {
        Self::Passing(Error(format!(
            "{store}: the database did not answer in time"
        )))
    }
}

fn may_pass(state: &SqlState, message: &str) -> bool {
    if *state == SqlState::PROTOCOL_VIOLATION {
        return !LASTING_WORDS.iter().any(|words| message.contains(words));
    }
    let mut passing = PASSING_STATES.iter();
    passing.any(|prefix| state.code().starts_with(prefix))
}

type Cause<'a> = &'a (dyn StdError + 'static);

fn causes(error: &tokio_postgres::Error) -> impl Iterator<Item = Cause<'_>> {
    std::iter::successors(Some(error as Cause<'_>), |&cause| cause.source())
}

fn tls_error(cause: Cause<'_>) -> Option<&rustls::Error> {
    cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref()
}

pub fn is_untrusted_certificate(error: &tokio_postgres::Error) -> bool {
    use rustls::Error::{InvalidCertRevocationList, InvalidCertificate, Other};
    let mut errors = causes(error).filter_map(tls_error);
    errors.any(|it| {
        matches!(
            it,
            InvalidCertificate(_) | InvalidCertRevocationList(_) | Other(_)
        )
    })
}

/// TLS errors, bad settings and replies that are not PostgreSQL's come as I/O errors too.
fn is_network(cause: Cause<'_>) -> bool {
    use io::ErrorKind::{InvalidData, InvalidInput};
    let error = cause.downcast_ref::<io::Error>();
    error.is_some_and(|it| !matches!(it.kind(), InvalidData | InvalidInput))
        && tls_error(cause).is_none()
}

impl From<Fault> for StoreError {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Passing(error) => Self::Unavailable(error.0),
            Fault::Lasting(error) => Self::Failed(error.0),
            Fault::Damaged(error) => Self::Damaged(error.0),
        }
    }
}

#[test]
fn the_outages_that_a_pooler_reports_are_waited_for() {
    let passes = |message| may_pass(&SqlState::PROTOCOL_VIOLATION, message);
    let cached = |cause| {
        format!("server login has been failing, cached error: {cause} (server_login_retry)")
    };
    let (down, wrong) = (
        cached("connect failed"),
        cached("password authentication failed"),
    );
    for outage in [
        "no more connections allowed (max_client_conn)",
        "pgbouncer cannot connect to server",
        "query_wait_timeout",
        "server conn crashed?",
        "database \"app\" is disabled",
        &down,
    ] {
        assert!(passes(outage), "{outage}");
    }
    assert!(!passes(&wrong));
}
