//! What can be locked, by whom, and in which states.

use std::fmt;

use crate::Id;

/// The five states of ALCOBJ. On a record, a read lock is `SharedNoUpdate` and an update lock is `Exclusive`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockState {
    Exclusive,
    ExclusiveAllowRead,
    SharedUpdate,
    SharedNoUpdate,
    SharedRead,
}

impl LockState {
    pub const ALL: [Self; 5] = [
        Self::Exclusive,
        Self::ExclusiveAllowRead,
        Self::SharedUpdate,
        Self::SharedNoUpdate,
        Self::SharedRead,
    ];

    /// Whether two jobs can hold these states at once.
    pub fn admits(self, other: Self) -> bool {
        match (self, other) {
            (Self::Exclusive, _) | (_, Self::Exclusive) => false,
            (Self::SharedRead, _) | (_, Self::SharedRead) => true,
            (Self::ExclusiveAllowRead, _) => false,
            (held, wanted) => held == wanted,
        }
    }

    pub fn keyword(self) -> &'static str {
        match self {
            Self::Exclusive => "*EXCL",
            Self::ExclusiveAllowRead => "*EXCLRD",
            Self::SharedUpdate => "*SHRUPD",
            Self::SharedNoUpdate => "*SHRNUP",
            Self::SharedRead => "*SHRRD",
        }
    }
}

impl fmt::Display for LockState {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.keyword())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Resource {
    /// An object or a member.
    Object(Id),
    /// A record of a physical member.
    Record(Id, u32),
}

/// What in a job a lock belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    Allocation,
    Command,
    Open(u64),
    Unit(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub job: u32,
    pub holder: Holder,
    pub state: LockState,
}
