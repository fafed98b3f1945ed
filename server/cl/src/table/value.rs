//! Parameter values that have been checked against the table.

use std::fmt;

use midrange_record::message::CPD0072;
use midrange_record::{Failure, Library, Name, QualifiedName};

use midrange_system::Pattern;

use super::Command;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// Not given, and without a default.
    Absent,
    Special(&'static str),
    Name(Name),
    Generic(Pattern),
    Qualified(QualifiedName),
    Search(Search),
    Integer(i64),
    Text(String),
    /// A constant outside apostrophes that reads as a decimal number.
    Number(String),
    Hex(Vec<u8>),
    /// The entries of a list, or the elements of one entry.
    List(Vec<Value>),
}

/// The libraries in which to look.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    One(Library),
    UserList,
    AllUser,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Search {
    pub scope: Scope,
    pub pattern: Pattern,
}

impl fmt::Display for Scope {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::One(library) => library.fmt(out),
            Self::UserList => out.write_str("*USRLIBL"),
            Self::AllUser => out.write_str("*ALLUSR"),
            Self::All => out.write_str("*ALL"),
        }
    }
}

impl Value {
    /// Whether this is the special value, or a list that holds it.
    pub fn is(&self, special: &str) -> bool {
        self.entries()
            .iter()
            .any(|entry| entry.special() == Some(special))
    }

    pub fn special(&self) -> Option<&'static str> {
        match self {
            Self::Special(special) => Some(special),
            _ => None,
        }
    }

    pub fn name(&self) -> Option<Name> {
        match self {
            Self::Name(name) | Self::Generic(Pattern::Exact(name)) => Some(*name),
            _ => None,
        }
    }

    pub fn pattern(&self) -> Option<Pattern> {
        match self {
            Self::Generic(pattern) => Some(*pattern),
            _ => None,
        }
    }

    pub fn qualified(&self) -> Option<QualifiedName> {
        match self {
            Self::Qualified(name) => Some(*name),
            _ => None,
        }
    }

    pub fn search(&self) -> Option<Search> {
        match self {
            Self::Search(search) => Some(*search),
            _ => None,
        }
    }

    /// The table's range for the parameter must fit `T`.
    pub fn integer<T: TryFrom<i64>>(&self) -> Option<T> {
        match self {
            Self::Integer(number) => T::try_from(*number).ok(),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Number(text) => Some(text),
            _ => None,
        }
    }

    /// The entries of a list. A single value is a list of one.
    pub fn entries(&self) -> &[Self] {
        match self {
            Self::Absent => &[],
            Self::List(entries) => entries,
            single => std::slice::from_ref(single),
        }
    }

    pub fn element(&self, position: usize) -> &Self {
        self.entries().get(position).unwrap_or(&Self::Absent)
    }
}

/// A value for each of a command's parameters.
#[derive(Clone)]
pub(crate) struct Arguments {
    pub command: &'static Command,
    pub(super) values: Vec<Value>,
}

impl Arguments {
    /// `Absent` for a keyword that the command lacks, so that commands can share code.
    pub fn get(&self, keyword: &str) -> &Value {
        let mut pairs = self.command.parameters.iter().zip(&self.values);
        pairs
            .find(|(parameter, _)| parameter.keyword == keyword)
            .map_or(&Value::Absent, |(_, value)| value)
    }

    /// `None` where a command that changes something is to leave this alone.
    pub fn changed(&self, keyword: &str) -> Option<&Value> {
        Some(self.get(keyword)).filter(|value| **value != Value::Absent && !value.is("*SAME"))
    }

    /// The value in the form that `read` picks out, or a failure that says it is needed.
    pub fn need<'a, T>(
        &'a self,
        keyword: &str,
        read: impl FnOnce(&'a Value) -> Option<T>,
    ) -> Result<T, Failure> {
        read(self.get(keyword)).ok_or_else(|| CPD0072.with(&[&keyword]).into())
    }

    pub fn name(&self, keyword: &str) -> Result<Name, Failure> {
        self.need(keyword, Value::name)
    }

    pub fn qualified(&self, keyword: &str) -> Result<QualifiedName, Failure> {
        self.need(keyword, Value::qualified)
    }

    pub fn search(&self, keyword: &str) -> Result<Search, Failure> {
        self.need(keyword, Value::search)
    }

    /// TEXT, or `None` if it is to stay or to come from elsewhere.
    pub fn description(&self) -> Option<String> {
        let value = self.get("TEXT");
        let text = value.text().or(value.is("*BLANK").then_some(""));
        text.map(|text| text.trim_end().to_owned())
    }
}
