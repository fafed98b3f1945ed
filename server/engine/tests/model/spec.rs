//! Files as the model knows them.

use midrange_schema::{Comparison, Duplicates, FileKind, KeyOrder};

use crate::values::{Kind, Value};

/// Every physical file has these fields, with attributes of its own: two texts, two numbers and a date.
pub const FIELDS: [&str; 5] = ["A", "B", "N", "M", "D"];
pub const FILES: usize = 3;
pub const MEMBERS: usize = 2;

#[derive(Clone, Debug)]
pub struct Field {
    pub kind: Kind,
    pub nullable: bool,
    pub default: Option<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Field(usize),
    Translated(usize),
    /// Of the two texts.
    Concat,
    /// One character, from an offset.
    Substring(usize, usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Column {
    /// The position of its file in a join.
    pub file: usize,
    pub origin: Origin,
    pub kind: Kind,
    pub nullable: bool,
    pub writable: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub column: Column,
    pub order: KeyOrder,
    pub descending: bool,
    pub collated: bool,
}

#[derive(Clone, Debug)]
pub enum Test {
    Compare(Comparison, Value),
    CompareField(Comparison, Column),
    Range(Value, Value),
    Values(Vec<Value>),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub selects: bool,
    pub conditions: Vec<(Column, Test)>,
}

#[derive(Clone, Debug)]
pub struct Join {
    pub from: usize,
    pub fields: Vec<(Column, Column)>,
    pub sequence: Vec<Key>,
}

#[derive(Clone, Debug, Default)]
pub struct Format {
    /// Each file of PFILE or JFILE, with its members.
    pub files: Vec<(usize, Vec<usize>)>,
    pub columns: Vec<Column>,
    pub keys: Vec<Option<Key>>,
    pub selection: Vec<Statement>,
    pub joins: Vec<Join>,
}

/// A member of a physical or logical file.
#[derive(Clone, Debug)]
pub struct View {
    pub file: String,
    pub member: String,
    pub kind: FileKind,
    pub formats: Vec<Format>,
    pub duplicates: Duplicates,
    pub dynamic_select: bool,
    pub join_defaults: bool,
}

/// A physical member as one format reaches it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Source {
    pub format: usize,
    pub file: usize,
    pub member: usize,
}

impl View {
    pub fn is_join(&self) -> bool {
        self.kind == FileKind::Join
    }

    pub fn is_keyed(&self) -> bool {
        self.formats
            .iter()
            .any(|format| format.keys.iter().any(Option::is_some))
    }

    /// In the order of equal keys. For a join, the primary member.
    pub fn sources(&self) -> Vec<Source> {
        let mut sources = Vec::new();
        for (format, spec) in self.formats.iter().enumerate() {
            for &(file, ref members) in &spec.files {
                sources.extend(members.iter().map(|&member| Source {
                    format,
                    file,
                    member,
                }));
            }
        }
        sources.truncate(if self.is_join() { 1 } else { usize::MAX });
        sources
    }
}

impl Field {
    pub fn default_value(&self) -> Value {
        let implied = if self.nullable {
            Value::Null
        } else {
            self.kind.empty()
        };
        self.default.clone().unwrap_or(implied)
    }
}
