//! What can go wrong in a store.

use std::fmt::Display;

/// A failure of the disk, the network or the stored data, worded for an operator.
/// [`StoreError`] has the same words, and a kind.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub String);

/// An error whose kind tells the caller what to do. Each holds the whole message for an operator.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// What is stored is not what was written. Only a backup mends it.
    #[error("{0}")]
    Damaged(String),
    /// This one request was turned down. The store is unchanged and goes on working.
    #[error("{0}")]
    Refused(String),
    /// The disk or database failed, or the store was closed. It must be opened again.
    #[error("{0}")]
    Failed(String),
    /// Waiting may mend it: another server has the store, or the database is out of reach.
    #[error("{0}")]
    Unavailable(String),
    /// The location holds no store that this version can open: nothing, other data or a newer format.
    #[error("{0}")]
    Unusable(String),
}

pub type StoreResult<T> = Result<T, StoreError>;

impl StoreError {
    pub(crate) fn damaged(store: &str, what: impl Display) -> Self {
        Self::Damaged(format!(
            "{store} is damaged: {what}; restore it from a backup"
        ))
    }

    pub(crate) fn missing_group(store: &str, group: u64) -> Self {
        Self::damaged(
            store,
            format_args!("group {group} of its log is missing or corrupt"),
        )
    }

    pub(crate) fn newer_format(store: &str, found: impl Display) -> Self {
        Self::Unusable(format!(
            "{store} has format {found}, from a newer midrange; this one reads formats up to {}",
            crate::FORMAT
        ))
    }

    pub(crate) fn too_large(size: usize, most: usize) -> Self {
        Self::Refused(format!(
            "a change of {size} bytes is over the store's limit of {most}"
        ))
    }

    pub(crate) fn no_store(store: &str) -> Self {
        Self::Unusable(format!("{store} holds no midrange data"))
    }
}

impl From<StoreError> for Error {
    fn from(error: StoreError) -> Self {
        Self(error.to_string())
    }
}

/// An error of no known kind counts as a failure.
impl From<Error> for StoreError {
    fn from(error: Error) -> Self {
        Self::Failed(error.0)
    }
}
