//! Places in the text, and names.

use std::fmt;
use std::ops::Range;

/// A range of bytes in the text that was parsed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// From the start of this span to the end of a later one.
    pub fn to(self, last: Span) -> Self {
        Self::new(self.start, last.end)
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// One identifier. An ordinary one is in upper case; a delimited one has lost its quotes and trailing blanks.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ident {
    pub text: String,
    pub delimited: bool,
    pub span: Span,
}

impl fmt::Display for Ident {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// The name of an object: `FILE`, `LIB.FILE`, `LIB/FILE` or `SERVER.LIB.FILE`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ObjectName {
    pub server: Option<Ident>,
    pub schema: Option<Ident>,
    pub name: Ident,
    /// The schema is followed by `/`, which only system naming allows.
    pub slash: bool,
    pub span: Span,
}

impl From<Ident> for ObjectName {
    fn from(name: Ident) -> Self {
        Self {
            server: None,
            schema: None,
            slash: false,
            span: name.span,
            name,
        }
    }
}

impl fmt::Display for ObjectName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for qualifier in self.server.iter().chain(&self.schema) {
            write!(f, "{qualifier}{}", if self.slash { '/' } else { '.' })?;
        }
        self.name.fmt(f)
    }
}

/// A column or a variable: `C`, `T.C`, `LIB.T.C`, or `LIB/T.C` where that cannot be a division.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ColumnName {
    pub table: Option<Box<ObjectName>>,
    pub name: Ident,
    pub span: Span,
}

impl fmt::Display for ColumnName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(table) = &self.table {
            write!(f, "{table}.")?;
        }
        self.name.fmt(f)
    }
}

/// A clause that is only keywords, in upper case with single blanks and without optional words: `ABSENT ON NULL`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Keyword {
    pub words: &'static str,
    pub span: Span,
}
