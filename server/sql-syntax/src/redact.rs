//! A statement without its values, for a log.

use crate::lexer::{Kind, Lexer};

/// The text on one line, with `?` for each constant and without comments. It stops at what is not a token, since
/// what follows an unclosed quote may be a value.
pub fn redact(text: &str) -> String {
    let mut lexer = Lexer::new(text, false);
    let mut redacted = String::new();
    let mut previous_end = 0;
    loop {
        let token = lexer.token();
        let shown = match token.kind {
            Kind::End | Kind::Bad(_) => return redacted,
            Kind::Integer | Kind::Decimal | Kind::Float | Kind::String => "?",
            Kind::Word | Kind::Delimited | Kind::Symbol(_) => &text[token.span.range()],
        };
        if !redacted.is_empty() && token.span.start > previous_end {
            redacted.push(' ');
        }
        redacted.extend(shown.chars().map(|c| if c.is_control() { ' ' } else { c }));
        previous_end = token.span.end;
    }
}
