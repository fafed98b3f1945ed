//! The wording of faults.

use super::Parser;
use crate::ast::Span;
use crate::lexer::{Bad, Kind, is_one_of};
use crate::{Fault, SyntaxError};

pub(super) const A_NAME: &str = "a name";
pub(super) const AN_EXPRESSION: &str = "an expression";

/// Words that get SQL0199 when they are out of place. Where a name could stand IBM i would take them for one and fail
/// on a later token, so there they get SQL0104.
const KEYWORDS: &[&str] = &[
    "AND",
    "AS",
    "BETWEEN",
    "BY",
    "CREATE",
    "DELETE",
    "DISTINCT",
    "DROP",
    "ELSE",
    "END",
    "EXCEPT",
    "FETCH",
    "FOR",
    "FROM",
    "GROUP",
    "HAVING",
    "IN",
    "INNER",
    "INSERT",
    "INTERSECT",
    "INTO",
    "IS",
    "JOIN",
    "LEFT",
    "LIKE",
    "NOT",
    "ON",
    "OR",
    "ORDER",
    "SELECT",
    "SET",
    "THEN",
    "UNION",
    "UPDATE",
    "VALUES",
    "WHEN",
    "WHERE",
    "WITH",
];
const MAX_TOKEN_SHOWN: usize = 40;
const MAX_SUGGESTIONS: usize = 12;

impl Parser<'_> {
    /// The start of the text in a span, on one line.
    pub(super) fn shown(&self, span: Span) -> String {
        let text = &self.text[span.range()];
        if text.is_empty() {
            return "<END-OF-STATEMENT>".into();
        }
        let mut shown: String = text
            .chars()
            .take(MAX_TOKEN_SHOWN)
            .take_while(|c| !c.is_control())
            .collect();
        if shown.len() < text.len() {
            shown.push_str("...");
        }
        shown
    }

    pub(super) fn fault(&self, fault: Fault, span: Span, text: String) -> SyntaxError {
        SyntaxError::new(fault, span, self.shown(span), text)
    }

    /// SQL0104, with a reason in place of what was expected.
    pub(super) fn refuse(&self, span: Span, reason: &str) -> SyntaxError {
        self.fault(
            Fault::Token,
            span,
            format!("Token {} was not valid: {reason}.", self.shown(span)),
        )
    }

    pub(super) fn repeated(&self, span: Span) -> SyntaxError {
        self.fault(
            Fault::Repeated,
            span,
            format!(
                "{} repeats or contradicts an earlier clause.",
                self.shown(span)
            ),
        )
    }

    pub(super) fn expected(&mut self, what: &'static str) -> SyntaxError {
        self.note(0, what);
        self.unexpected()
    }

    pub(super) fn unexpected(&self) -> SyntaxError {
        let token = self.token_at(self.furthest.max(self.position));
        let expected = if self.furthest < self.position {
            &[]
        } else {
            self.expected.as_slice()
        };
        let shown = self.shown(token.span);
        if let Kind::Bad(bad) = token.kind {
            return self.bad_token(bad, token.span);
        }
        let takes_name = expected
            .iter()
            .any(|what| [A_NAME, AN_EXPRESSION].contains(what));
        let (fault, mut text) = match is_one_of(token.word(self.text), KEYWORDS) && !takes_name {
            true => (
                Fault::Keyword,
                format!("Keyword {} was not expected.", shown.to_uppercase()),
            ),
            false => (Fault::Token, format!("Token {shown} was not valid.")),
        };
        if !expected.is_empty() {
            text += &format!(" Expected {}.", suggestions(expected));
        }
        let previous = self.token_at(self.furthest.max(self.position).saturating_sub(1));
        if (previous.kind, token.kind) == (Kind::String, Kind::Word)
            && previous.span.end == token.span.start
        {
            text += " An apostrophe in a string is written twice.";
        }
        if token.kind == Kind::Decimal && shown.starts_with(',') {
            text +=
                " The decimal point is a comma, so a comma between values needs a blank after it.";
        }
        self.fault(fault, token.span, text)
    }

    fn bad_token(&self, bad: Bad, span: Span) -> SyntaxError {
        let shown = self.shown(span);
        let (fault, text) = match bad {
            Bad::Number => (
                Fault::Number,
                format!("The number {shown} has no digits in its exponent."),
            ),
            Bad::OpenString => (
                Fault::OpenString,
                format!("The string that begins {shown} has no closing quote."),
            ),
            Bad::OpenName => (
                Fault::OpenString,
                format!("The name that begins {shown} has no closing quote."),
            ),
            Bad::OpenComment => (
                Fault::Token,
                format!(
                    "The comment that begins {shown} has no end. Each /* in it needs its own */."
                ),
            ),
            Bad::Character => {
                let character = self.text[span.range()].chars().next().unwrap_or_default();
                let advice = match character {
                    '‘' | '’' | '“' | '”' => " Use straight quotes.",
                    '`' => " Put a name in double quotes.",
                    '_' => " A name that begins with it needs double quotes.",
                    '%' => " Use MOD for a remainder.",
                    _ => "",
                };
                let code = u32::from(character);
                let text = format!(
                    "The character {} (U+{code:04X}) is not valid here.{advice}",
                    character.escape_debug()
                );
                (Fault::Character, text)
            }
        };
        self.fault(fault, span, text)
    }
}

/// What was tried last comes first, since that is what the rule requires.
fn suggestions(expected: &[&'static str]) -> String {
    let mut items: Vec<String> = Vec::new();
    for what in expected.iter().rev() {
        let item = match what.split(' ').next() {
            Some(symbol) if !symbol.starts_with(char::is_alphabetic) => format!("'{symbol}'"),
            _ => (*what).to_owned(),
        };
        if !items.contains(&item) {
            items.push(item);
        }
    }
    if items.len() > MAX_SUGGESTIONS {
        items.truncate(MAX_SUGGESTIONS);
        items.push("another clause".into());
    }
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => items.concat(),
    }
}
