//! Why a text is not SQL.

use std::fmt;

use crate::ast::Span;

/// The kinds of fault, each with its SQLCODE on IBM i.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    Character,
    OpenString,
    NotAllowed,
    TooComplex,
    Number,
    Token,
    NameTooLong,
    Hexadecimal,
    Name,
    TooManyTables,
    Ccsid,
    Empty,
    Keyword,
    Length,
    Repeated,
    EndLabel,
}

impl Fault {
    fn codes(self) -> (i32, &'static str) {
        match self {
            Self::Character => (-7, "42601"),
            Self::OpenString => (-10, "42603"),
            Self::NotAllowed => (-84, "42612"),
            Self::TooComplex => (-101, "54001"),
            Self::Number => (-103, "42604"),
            Self::Token => (-104, "42601"),
            Self::NameTooLong => (-107, "42622"),
            Self::Hexadecimal => (-110, "42606"),
            Self::Name => (-113, "42602"),
            Self::TooManyTables => (-129, "54004"),
            Self::Ccsid => (-189, "22522"),
            Self::Empty => (-198, "42617"),
            Self::Keyword => (-199, "42601"),
            Self::Length => (-604, "42611"),
            Self::Repeated => (-637, "42614"),
            Self::EndLabel => (-778, "428D5"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SyntaxError(Box<Detail>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Detail {
    fault: Fault,
    span: Span,
    token: String,
    text: String,
}

impl SyntaxError {
    pub(crate) fn new(fault: Fault, span: Span, token: String, text: String) -> Self {
        Self(Box::new(Detail {
            fault,
            span,
            token,
            text,
        }))
    }

    pub fn fault(&self) -> Fault {
        self.0.fault
    }

    /// The SQLCODE, which is negative.
    pub fn code(&self) -> i32 {
        self.0.fault.codes().0
    }

    pub fn state(&self) -> &'static str {
        self.0.fault.codes().1
    }

    /// The message id, such as `SQL0104`.
    pub fn id(&self) -> String {
        format!("SQL{:04}", -self.code())
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// The text at fault, cut if it is long, or `<END-OF-STATEMENT>`.
    pub fn token(&self) -> &str {
        &self.0.token
    }

    /// What is wrong, and what could stand there.
    pub fn text(&self) -> &str {
        &self.0.text
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.id(), self.text())
    }
}

impl std::error::Error for SyntaxError {}
