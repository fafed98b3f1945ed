//! Errors and warnings about a source, with their positions.

use std::fmt;

/// Past this many, further faults in one source are noise and cost time.
const MAX_DIAGNOSTICS: usize = 500;
/// Bounds the time that one suggestion takes.
const MAX_CANDIDATES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The file is still created.
    Warning,
    Error,
}

/// One fault. Lines and columns count characters from 1, after any sequence number and date.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub line: usize,
    pub column: usize,
    /// The last column at fault.
    pub end_column: usize,
    pub message: String,
    pub suggestion: Option<String>,
}

impl Diagnostic {
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub(crate) fn error(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            line: span.line,
            column: span.first,
            end_column: span.last,
            message: message.into(),
            suggestion: None,
        }
    }

    pub(crate) fn warning(span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(span, message)
        }
    }

    pub(crate) fn suggest(mut self, suggestion: impl Into<Option<String>>) -> Self {
        self.suggestion = suggestion.into();
        self
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, column, .. } = self;
        write!(out, "{line}:{column}: {}: {}", self.severity, self.message)?;
        match &self.suggestion {
            Some(suggestion) => write!(out, " ({suggestion})"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Diagnostic {}

/// Some columns of one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub line: usize,
    pub first: usize,
    pub last: usize,
}

impl Span {
    /// Where faults of the source as a whole are reported.
    pub const START: Self = Self::new(1, 1, 1);

    pub const fn new(line: usize, first: usize, last: usize) -> Self {
        Self { line, first, last }
    }
}

/// The faults found so far.
#[derive(Default)]
pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// A line could not be read at all, so what seems to be missing may be on it.
    pub lost_a_line: bool,
}

impl Report {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let room = if diagnostic.is_error() {
            self.errors += 1;
            self.errors <= MAX_DIAGNOSTICS
        } else {
            self.diagnostics.len() < MAX_DIAGNOSTICS
        };
        if room {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::error(span, message));
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::warning(span, message));
    }

    /// Reports an error and gives up on the value being made.
    pub fn refuse<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.error(span, message);
        None
    }

    /// Reports that something is absent, unless it may be on a line that could not be read.
    pub fn missing(&mut self, span: Span, message: impl Into<String>) {
        if !self.lost_a_line {
            self.error(span, message);
        }
    }

    /// Reports a name that is none of `known`, and suggests the closest.
    pub fn unknown<T: ToString>(
        &mut self,
        span: Span,
        message: impl Into<String>,
        name: impl ToString,
        known: impl IntoIterator<Item = T>,
    ) {
        let suggestion = if self.is_full() {
            None
        } else {
            closest(&name.to_string(), known)
        };
        self.add(Diagnostic::error(span, message).suggest(suggestion));
    }

    pub fn errors(&self) -> usize {
        self.errors
    }

    pub fn is_full(&self) -> bool {
        self.errors >= MAX_DIAGNOSTICS
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.diagnostics
            .sort_by_key(|diagnostic| (diagnostic.line, diagnostic.column));
        if self.is_full() {
            let line = self.diagnostics.last().map_or(1, |last| last.line);
            let message = format!("checking stopped after {MAX_DIAGNOSTICS} errors");
            self.diagnostics
                .push(Diagnostic::error(Span::new(line, 1, 1), message));
        }
        self.diagnostics
    }
}

/// A suggestion of the known name that `name` is most likely a misspelling of.
fn closest<T: ToString>(name: &str, known: impl IntoIterator<Item = T>) -> Option<String> {
    let allowed = match name.chars().count() {
        0..=2 => 0,
        3..=5 => 1,
        _ => 2,
    };
    known
        .into_iter()
        .take(MAX_CANDIDATES)
        .map(|candidate| candidate.to_string())
        .map(|candidate| (strsim::osa_distance(name, &candidate), candidate))
        .filter(|(distance, _)| (1..=allowed).contains(distance))
        .min()
        .map(|(_, candidate)| format!("did you mean {candidate}?"))
}
