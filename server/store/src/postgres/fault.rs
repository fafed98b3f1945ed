//! Tells what waiting may mend from what needs an operator.

use std::error::Error as StdError;
use std::io;

use crate::Error;

/// SQLSTATE classes and codes: connection, read only, rollback, resources, lock, intervention, system.
const PASSING_STATES: [&str; 7] = ["08", "25006", "40", "53", "55P03", "57", "58"];

#[derive(Debug)]
pub enum Fault {
    Passing(Error),
    Lasting(Error),
}

impl Fault {
    pub fn of(store: &str, error: &tokio_postgres::Error) -> Self {
        let causes =
            || std::iter::successors(Some(error as &dyn StdError), |&cause| cause.source());
        let (text, passing) = match error.as_db_error() {
            Some(refusal) => (
                refusal.message().to_owned(),
                PASSING_STATES
                    .iter()
                    .any(|state| refusal.code().code().starts_with(state)),
            ),
            None => (
                causes()
                    .map(ToString::to_string)
                    .collect::<Vec<_>>()
                    .join(": "),
                error.is_closed() || causes().any(is_network),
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

fn is_network(cause: &(dyn StdError + 'static)) -> bool {
    let from_tls = |error: &io::Error| {
        error
            .get_ref()
            .is_some_and(|inner| inner.is::<rustls::Error>())
    };
    cause
        .downcast_ref::<io::Error>()
        .is_some_and(|error| !from_tls(error))
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let (Fault::Passing(error) | Fault::Lasting(error)) = fault;
        error
    }
}
