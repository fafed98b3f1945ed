//! The syntax tree: entries, their keywords and the parameters of those.

use std::fmt;

use midrange_record::{FieldReference, Name};

use crate::diagnostic::Span;

pub(crate) struct Parsed {
    /// The keywords before the first entry.
    pub file: Entry,
    pub entries: Vec<Entry>,
}

impl Parsed {
    pub fn last(&mut self) -> &mut Entry {
        self.entries.last_mut().unwrap_or(&mut self.file)
    }

    pub fn keywords(&self) -> impl Iterator<Item = &Keyword> {
        let entries = std::iter::once(&self.file).chain(&self.entries);
        entries.flat_map(|entry| &entry.keywords)
    }
}

/// The positional values, by their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Position {
    Kind,
    Name,
    Reference,
    Length,
    DataType,
    Decimals,
    Usage,
    Row,
    Column,
}

impl Position {
    pub fn columns(self) -> (usize, usize) {
        match self {
            Self::Kind => (17, 17),
            Self::Name => (19, 28),
            Self::Reference => (29, 29),
            Self::Length => (30, 34),
            Self::DataType => (35, 35),
            Self::Decimals => (36, 37),
            Self::Usage => (38, 38),
            Self::Row => (39, 41),
            Self::Column => (42, 44),
        }
    }
}

/// A number, or a `+n` or `-n` change to an inherited one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Amount {
    Exact(i32),
    Change(i32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub line: usize,
    /// Column 17.
    pub kind: Option<char>,
    pub name: Option<Name>,
    /// The name is `*NONE`.
    pub is_none: bool,
    pub reference: bool,
    pub length: Option<Amount>,
    pub data_type: Option<char>,
    pub decimals: Option<Amount>,
    pub usage: Option<char>,
    pub row: Option<Amount>,
    pub column: Option<Amount>,
    /// The condition is the name of a display size, such as `*DS4`.
    pub is_for_display_size: bool,
    pub keywords: Vec<Keyword>,
    pub origin: Option<FieldReference>,
    /// A positional value was refused, so the attributes are not known.
    pub broken: bool,
    /// A keyword was refused, so one that seems to be missing may be that one.
    pub lost_a_keyword: bool,
}

impl Entry {
    pub fn blank(line: usize) -> Self {
        Self {
            line,
            ..Self::default()
        }
    }

    pub fn span(&self, position: Position) -> Span {
        let (first, last) = position.columns();
        Span::new(self.line, first, last)
    }

    /// The columns that best stand for the whole entry.
    pub fn name_span(&self) -> Span {
        match (self.name, self.kind) {
            (Some(name), _) => Span::new(self.line, 19, 18 + name.to_string().len()),
            (None, Some(_)) if !self.is_none => self.span(Position::Kind),
            _ => self.span(Position::Name),
        }
    }

    pub fn keyword(&self, name: &str) -> Option<&Keyword> {
        self.keywords.iter().find(|keyword| keyword.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.keyword(name).is_some()
    }

    /// Those of its keywords that are among `names`, in source order.
    pub fn among<'a>(&'a self, names: &'a [&str]) -> impl Iterator<Item = &'a Keyword> {
        let wanted = |keyword: &&Keyword| names.contains(&keyword.name.as_str());
        self.keywords.iter().filter(wanted)
    }

    /// The first parameter of a keyword.
    pub fn parameter(&self, keyword: &str) -> Option<&KeywordParameter> {
        self.keyword(keyword)?.parameters.first()
    }

    /// Which of length, data type and decimal positions are given.
    pub fn attributes(&self) -> impl Iterator<Item = Position> {
        [
            self.length.map(|_| Position::Length),
            self.data_type.map(|_| Position::DataType),
            self.decimals.map(|_| Position::Decimals),
        ]
        .into_iter()
        .flatten()
    }

    /// The first of columns 29 to 38 that is given.
    pub fn first_field_position(&self) -> Option<Position> {
        let reference = self.reference.then_some(Position::Reference);
        let usage = self.usage.map(|_| Position::Usage);
        reference.or(self.attributes().next()).or(usage)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Keyword {
    /// Empty for a constant that stands alone, as in a display file.
    pub name: String,
    pub span: Span,
    pub parameters: Vec<KeywordParameter>,
}

#[derive(Clone, Debug)]
pub(crate) struct KeywordParameter {
    pub token: Token,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// A name, number or special value, in capitals.
    Word(String),
    Text(String),
    Hex(Vec<u8>),
    /// The opening parenthesis of an expression, whose values follow it.
    Expression,
}

impl KeywordParameter {
    pub fn word(&self) -> Option<&str> {
        match &self.token {
            Token::Word(word) => Some(word),
            _ => None,
        }
    }
}

/// As DDS spells it.
impl fmt::Display for Token {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => out.write_str(word),
            Self::Text(text) => out.write_str(&quoted(text)),
            Self::Hex(bytes) => write!(out, "X'{}'", hex::encode_upper(bytes)),
            Self::Expression => out.write_str("("),
        }
    }
}

pub(crate) fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
