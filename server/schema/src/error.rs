//! Why a field could not be bound or mapped.

use midrange_record::{FieldError, Name, ValueError};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("field {field}: {cause}")]
pub struct MappingError {
    /// The format's name if the fault is in the record as a whole.
    pub field: Name,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    /// The data is at fault.
    #[error(transparent)]
    Value(#[from] ValueError),
    #[error("the key has {most} fields, not {given}")]
    KeyFields { given: usize, most: usize },
    #[error("the physical file has no such field")]
    Missing,
    #[error("a field of type {from} cannot be mapped to or compared with one of type {to}")]
    Types { from: char, to: char },
    /// The description is at fault.
    #[error("{0}")]
    Definition(&'static str),
}

impl MappingError {
    pub(crate) fn new(field: Name, cause: impl Into<Cause>) -> Self {
        Self {
            field,
            cause: cause.into(),
        }
    }
}

impl From<FieldError> for MappingError {
    fn from(error: FieldError) -> Self {
        Self::new(error.field, error.error)
    }
}

pub(crate) fn check_length(format: Name, expected: usize, data: &[u8]) -> Result<(), MappingError> {
    if data.len() == expected {
        return Ok(());
    }
    let error = ValueError::Record {
        what: "bytes",
        expected,
        found: data.len(),
    };
    Err(MappingError::new(format, error))
}
