//! What can go wrong in a test's dealings with its server.

use std::{fmt, io};

/// Its `Debug` form is its message, since that is what a failing test prints.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sources have errors, which this lists.
    #[error("the libraries cannot be loaded:\n{0}")]
    Load(String),
    /// The server did not start.
    #[error(transparent)]
    Server(midrange_daemon::Error),
    /// The client failed.
    #[error(transparent)]
    Client(#[from] midrange_client::Error),
    /// The HTTP API refused. This has the status and the body.
    #[error("{0}")]
    Refused(String),
    /// The server's runtime could not be made.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl From<midrange_daemon::Error> for Error {
    fn from(error: midrange_daemon::Error) -> Self {
        match error {
            midrange_daemon::Error::Load(report) => Self::Load(report.faults.join("\n")),
            other => Self::Server(other),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
