//! Why a file, a row or a record could not be transferred.

use std::{fmt, io};

use midrange_record::Name;

use crate::text::{excerpt, printable};

/// Messages hold no control characters, and leave naming the path to the caller.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Io(#[source] io::Error),
    /// The file, or the options for it, cannot be used at all.
    #[error("{}", printable(.0))]
    File(String),
    /// One row is bad. Reading can go on.
    #[error("{0}")]
    Row(Box<Rejection>),
    /// A stored field cannot be written in the format asked for.
    #[error("record {number}, field {field}: {}", printable(.cause))]
    Record {
        number: u64,
        field: Name,
        cause: String,
    },
}

/// A row that cannot become a record.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rejection {
    /// The line of a text file on which the row starts, a sheet's row, or a binary record's number.
    pub position: u64,
    /// The column's place, from 1, and its field. `None` when the row as a whole is at fault.
    pub column: Option<(usize, Name)>,
    pub value: Option<String>,
    pub cause: String,
    /// The row as the file has it.
    pub source: String,
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "row {}", self.position)?;
        if let Some((place, field)) = self.column {
            write!(out, ", column {place} ({field})")?;
        }
        if let Some(value) = &self.value {
            write!(out, ", value \"{}\"", printable(&excerpt(value)))?;
        }
        write!(out, ": {}", printable(&self.cause))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // The text decoder is a `Read`, so its own errors arrive wrapped.
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Rejection> for Error {
    fn from(rejection: Rejection) -> Self {
        Self::Row(Box::new(rejection))
    }
}

impl Error {
    pub(crate) fn file(message: impl Into<String>) -> Self {
        Self::File(message.into())
    }
}
