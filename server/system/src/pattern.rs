//! Generic names.

use std::fmt;

use midrange_engine::{File, Member};
use midrange_record::Name;

use crate::text::BLANK;

/// A name, or a set of names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    Exact(Name),
    Prefix(Name),
    All,
}

impl Pattern {
    /// The members of a file that match, oldest first.
    pub fn members(self, file: &File) -> Vec<&Member> {
        match self {
            Self::Exact(name) => file.member(name.into()).into_iter().collect(),
            _ => file
                .members
                .iter()
                .filter(|member| self.matches(member.name))
                .collect(),
        }
    }

    pub fn matches(self, name: Name) -> bool {
        match self {
            Self::Exact(exact) => exact == name,
            Self::Prefix(prefix) => {
                let stem = prefix.ebcdic().iter().take_while(|byte| **byte != BLANK);
                stem.zip(name.ebcdic()).all(|(wanted, byte)| wanted == byte)
            }
            Self::All => true,
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(name) => name.fmt(out),
            Self::Prefix(prefix) => write!(out, "{prefix}*"),
            Self::All => out.write_str("*ALL"),
        }
    }
}
