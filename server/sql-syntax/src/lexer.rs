//! Text to tokens. What is not a token is a `Bad` one, so that a script can still be split around it.

use crate::ast::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    /// `"name"`.
    Delimited,
    Integer,
    Decimal,
    Float,
    /// With any prefix, as in `X'C1'`.
    String,
    /// In its usual spelling: `!=` is `<>`.
    Symbol(&'static str),
    Bad(Bad),
    End,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bad {
    Character,
    Number,
    OpenString,
    OpenName,
    OpenComment,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

impl Token {
    /// The spelling of a word or a symbol, and nothing for other tokens.
    pub fn word(self, text: &str) -> &str {
        match self.kind {
            Kind::Word => &text[self.span.range()],
            Kind::Symbol(symbol) => symbol,
            _ => "",
        }
    }
}

/// Longer spellings come first.
const SYMBOLS: &[(&str, &str)] = &[
    (",", ","),
    ("(", "("),
    (")", ")"),
    (".", "."),
    ("?", "?"),
    ("=>", "=>"),
    ("=", "="),
    ("**", "**"),
    ("*", "*"),
    ("+", "+"),
    ("-", "-"),
    ("/", "/"),
    (";", ";"),
    (":", ":"),
    ("<=", "<="),
    ("<>", "<>"),
    ("<", "<"),
    (">=", ">="),
    (">", ">"),
    ("||", "||"),
    ("!!", "||"),
    ("¦¦", "||"),
    ("!=", "<>"),
    ("¬=", "<>"),
    ("^=", "<>"),
    ("!<", ">="),
    ("¬<", ">="),
    ("^<", ">="),
    ("!>", "<="),
    ("¬>", "<="),
    ("^>", "<="),
    ("[", "["),
    ("]", "]"),
];

const STRING_PREFIXES: [&str; 6] = ["X", "G", "N", "BX", "GX", "UX"];

pub(crate) fn is_one_of(word: &str, words: &[&str]) -> bool {
    words
        .iter()
        .any(|candidate| candidate.eq_ignore_ascii_case(word))
}

/// `£`, `§` and `¥` are what `$`, `#` and `@` look like in some national code pages.
fn is_letter(c: char) -> bool {
    c.is_alphabetic() || matches!(c, '$' | '#' | '@' | '£' | '§' | '¥')
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || is_letter(c)
}

/// With a byte order mark, and the end-of-file mark that old transfer programs append.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')
}

pub(crate) fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}')
}

#[derive(Debug, Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    pub at: usize,
    decimal_comma: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, decimal_comma: bool) -> Self {
        Self {
            text,
            at: 0,
            decimal_comma,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn byte(&self, ahead: usize) -> u8 {
        self.text
            .as_bytes()
            .get(self.at + ahead)
            .copied()
            .unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        let rest = self.rest();
        self.at += rest.find(|c| !wanted(c)).unwrap_or(rest.len());
    }

    /// After the last token, `End` again and again.
    pub fn token(&mut self) -> Token {
        loop {
            self.skip_while(is_blank);
            let start = self.at;
            let kind = match (self.byte(0), self.byte(1)) {
                (b'-', b'-') => {
                    self.skip_while(|c| !is_line_end(c));
                    continue;
                }
                (b'/', b'*') => match self.skip_comment() {
                    true => continue,
                    false => Kind::Bad(Bad::OpenComment),
                },
                (b'\'', _) => self.quoted('\'', Kind::String, Bad::OpenString),
                (b'"', _) => self.quoted('"', Kind::Delimited, Bad::OpenName),
                (b'0'..=b'9', _) => self.number(),
                (_, b'0'..=b'9') if self.at_point() => self.number(),
                _ => self.word_or_symbol(),
            };
            return Token {
                kind,
                span: Span::new(start, self.at),
            };
        }
    }

    /// Bracketed comments nest.
    fn skip_comment(&mut self) -> bool {
        let mut depth = 0_usize;
        while self.at < self.text.len() {
            match (self.byte(0), self.byte(1)) {
                (b'/', b'*') => depth += 1,
                (b'*', b'/') => depth -= 1,
                _ => {
                    self.at += 1;
                    continue;
                }
            }
            self.at += 2;
            if depth == 0 {
                return true;
            }
        }
        false
    }

    fn quoted(&mut self, quote: char, kind: Kind, open: Bad) -> Kind {
        while self.rest().starts_with(quote) {
            self.at += 1;
            self.skip_while(|c| c != quote);
            if self.at == self.text.len() {
                return Kind::Bad(open);
            }
            self.at += 1;
        }
        kind
    }

    fn at_point(&self) -> bool {
        self.byte(0) == b'.'
            || (self.decimal_comma && self.byte(0) == b',' && self.byte(1).is_ascii_digit())
    }

    fn number(&mut self) -> Kind {
        let mut kind = Kind::Integer;
        self.skip_while(|c| c.is_ascii_digit());
        if self.at_point() {
            kind = Kind::Decimal;
            self.at += 1;
            self.skip_while(|c| c.is_ascii_digit());
        }
        if self.byte(0).eq_ignore_ascii_case(&b'E') {
            let signed = matches!(self.byte(1), b'+' | b'-');
            let digits = 1 + usize::from(signed);
            if self.byte(digits).is_ascii_digit() {
                self.at += digits;
                self.skip_while(|c| c.is_ascii_digit());
                return Kind::Float;
            }
            if !self.byte(1).is_ascii_alphabetic() {
                self.at += digits;
                return Kind::Bad(Bad::Number);
            }
        }
        kind
    }

    fn word_or_symbol(&mut self) -> Kind {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Kind::End;
        };
        if is_letter(first) {
            let start = self.at;
            self.skip_while(is_name_part);
            if self.byte(0) == b'\'' && is_one_of(&self.text[start..self.at], &STRING_PREFIXES) {
                return self.quoted('\'', Kind::String, Bad::OpenString);
            }
            return Kind::Word;
        }
        let symbol = SYMBOLS
            .iter()
            .find(|(spelling, _)| rest.starts_with(spelling));
        self.at += symbol.map_or(first.len_utf8(), |(spelling, _)| spelling.len());
        symbol.map_or(Kind::Bad(Bad::Character), |(_, symbol)| {
            Kind::Symbol(symbol)
        })
    }
}
