//! What can be wrong with a value.

use crate::Name;

/// Why bytes are not a value of their field, or a value does not go into one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ValueError {
    #[error("the field takes {expected} bytes, not {found}")]
    Size { expected: usize, found: usize },
    #[error("the field holds {expected}, not {found}")]
    WrongType {
        expected: &'static str,
        found: &'static str,
    },
    #[error("the record has {found} {what} and its format has {expected}")]
    Record {
        what: &'static str,
        expected: usize,
        found: usize,
    },
    #[error("the field does not allow null")]
    NotNullable,
    #[error("the value needs {needed} bytes and the field holds {room}")]
    TooLong { needed: usize, room: usize },
    #[error("the length prefix says {length} and the field holds at most {most}")]
    VaryingLength { length: u16, most: u16 },
    #[error("X'{hex}' is not valid decimal data: {reason}")]
    Decimal { hex: String, reason: &'static str },
    #[error("{value} is too large for {room}")]
    Overflow { value: String, room: String },
    #[error("{value} has more than {most} decimal places")]
    TooPrecise { value: String, most: u8 },
    /// Text, or a date or time in a record, that cannot be read.
    #[error("{text:?} is not {expected}")]
    Invalid { text: String, expected: String },
    /// A value that the field's form has no way to write.
    #[error("{value} cannot be held: {reason}")]
    OutOfRange { value: String, reason: String },
    #[error("the double-byte data is not valid: {0}")]
    Shifts(&'static str),
    #[error(transparent)]
    Text(#[from] midrange_ccsid::Error),
}

impl ValueError {
    pub(crate) fn invalid(text: &str, expected: impl Into<String>) -> Self {
        Self::Invalid {
            text: abridge(text),
            expected: expected.into(),
        }
    }

    pub(crate) fn out_of_range(value: impl ToString, reason: impl Into<String>) -> Self {
        Self::OutOfRange {
            value: abridge(&value.to_string()),
            reason: reason.into(),
        }
    }
}

/// Keeps a message short whatever the input.
pub(crate) fn abridge(text: &str) -> String {
    match text.char_indices().nth(130) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A [`ValueError`] with its field. A fault of a whole record has the name of its format.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {error}")]
pub struct FieldError {
    pub field: Name,
    pub error: ValueError,
}
