use midrange_record::NameError;

/// Why bytes could not be read as a message.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WireError {
    #[error("malformed message: {0}")]
    Malformed(&'static str),
    #[error("a message of {length} bytes is over the limit of {limit}")]
    TooLarge { length: usize, limit: usize },
    /// The message is well framed, so the conversation can go on.
    #[error("{what} {code:04X} is not supported")]
    Unsupported { what: &'static str, code: u16 },
    /// The message is well framed, so the conversation can go on.
    #[error(transparent)]
    Name(#[from] NameError),
    /// From the transport under a codec.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub(crate) type Result<T> = std::result::Result<T, WireError>;

pub(crate) fn unsupported(what: &'static str, code: impl Into<u16>) -> WireError {
    WireError::Unsupported {
        what,
        code: code.into(),
    }
}

pub(crate) fn check_size(length: usize, limit: usize) -> Result<()> {
    if length > limit {
        return Err(WireError::TooLarge { length, limit });
    }
    Ok(())
}
