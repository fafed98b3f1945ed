//! The kinds of request, as faults, the request log and the metrics name them.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "&str")]
pub enum Operation {
    SignOn,
    Open,
    Close,
    Read,
    ReadForUpdate,
    Position,
    Release,
    Write,
    Update,
    Delete,
    Commit,
    Rollback,
    #[default]
    Command,
    Call,
    Prepare,
}

impl Operation {
    /// In the order of their discriminants.
    pub const ALL: [(Self, &'static str); 15] = [
        (Self::SignOn, "sign_on"),
        (Self::Open, "open"),
        (Self::Close, "close"),
        (Self::Read, "read"),
        (Self::ReadForUpdate, "read_for_update"),
        (Self::Position, "position"),
        (Self::Release, "release"),
        (Self::Write, "write"),
        (Self::Update, "update"),
        (Self::Delete, "delete"),
        (Self::Commit, "commit"),
        (Self::Rollback, "rollback"),
        (Self::Command, "command"),
        (Self::Call, "call"),
        (Self::Prepare, "prepare"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether asking for this operation means `other` too. A read for update is a read.
    pub fn covers(self, other: Self) -> bool {
        self == other || (self, other) == (Self::Read, Self::ReadForUpdate)
    }
}

impl FromStr for Operation {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut all = Self::ALL.into_iter();
        let found = all.find(|(_, name)| name.eq_ignore_ascii_case(text));
        found.map(|(operation, _)| operation).ok_or_else(|| {
            let names = Self::ALL.map(|(_, name)| name).join(", ");
            format!("'{text}' is not an operation; there are {names}")
        })
    }
}

impl TryFrom<String> for Operation {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Operation> for &str {
    fn from(operation: Operation) -> Self {
        operation.name()
    }
}

#[test]
fn each_name_reads_back() {
    for (operation, _) in Operation::ALL {
        assert_eq!(operation.name().parse(), Ok(operation));
    }
}
