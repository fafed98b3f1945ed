//! A script, to its statements. It only finds where each ends, so a faulty one does not hide those after it.

use crate::lexer::{Kind, Lexer, Token, is_line_end, is_one_of};

/// One statement of a script, without its semicolon or the comments around it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Piece<'a> {
    pub text: &'a str,
    /// Where `text` starts in the script, in bytes.
    pub offset: usize,
    pub start: Place,
    pub kind: PieceKind,
    /// A semicolon or a line of `GO` ends it. Only the last piece can lack one.
    pub terminated: bool,
}

/// A line and a character in it, both from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

impl Place {
    /// Where a text that starts here ends.
    pub fn after(self, text: &str) -> Self {
        match text.rsplit_once('\n') {
            Some((lines, last)) => Self {
                line: self.line + lines.matches('\n').count() + 1,
                column: last.chars().count() + 1,
            },
            None => Self {
                column: self.column + text.chars().count(),
                ..self
            },
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PieceKind {
    Sql,
    /// A command after `CL:`, which is not part of the text.
    Cl,
    /// `STOP`, at which IBM's script tool ends a run.
    Stop,
}

/// The statements of a script. Each ends at a semicolon outside strings, comments and blocks, or at a line of `GO`.
pub fn split(script: &str) -> Pieces<'_> {
    Pieces {
        script,
        lexer: Lexer::new(script, false),
        last: (0, Place { line: 1, column: 1 }),
    }
}

#[derive(Debug, Clone)]
pub struct Pieces<'a> {
    script: &'a str,
    lexer: Lexer<'a>,
    /// Where the last piece started.
    last: (usize, Place),
}

impl<'a> Iterator for Pieces<'a> {
    type Item = Piece<'a>;

    fn next(&mut self) -> Option<Piece<'a>> {
        loop {
            let first = self.lexer.token();
            if first.kind == Kind::End {
                return None;
            }
            let word = first.word(self.script);
            if is_one_of(word, &["CL", "SQL"]) && self.peek().kind == Kind::Symbol(":") {
                self.lexer.token();
                if word.eq_ignore_ascii_case("CL") {
                    return Some(self.command());
                }
            } else if word != ";" && !self.is_go(first) {
                return Some(self.statement(first));
            }
        }
    }
}

impl<'a> Pieces<'a> {
    fn peek(&self) -> Token {
        self.lexer.clone().token()
    }

    fn piece(
        &mut self,
        text: &'a str,
        offset: usize,
        kind: PieceKind,
        terminated: bool,
    ) -> Piece<'a> {
        let start = self.last.1.after(&self.script[self.last.0..offset]);
        self.last = (offset, start);
        Piece {
            text,
            offset,
            start,
            kind,
            terminated,
        }
    }

    fn is_go(&self, token: Token) -> bool {
        let ends_line = |next: Option<char>| next.is_none_or(is_line_end);
        let is_text = |c: &char| !matches!(c, ' ' | '\t');
        token.word(self.script).eq_ignore_ascii_case("GO")
            && ends_line(self.script[..token.span.start].chars().rfind(is_text))
            && ends_line(self.script[token.span.end..].chars().find(is_text))
    }

    /// CL is not read as SQL, in which `LIB/*ALL` would open a comment.
    fn command(&mut self) -> Piece<'a> {
        let rest = self.script[self.lexer.at..].trim_start();
        let offset = self.script.len() - rest.len();
        let mut quoted = false;
        let end = rest.find(|c| {
            quoted ^= c == '\'';
            c == ';' && !quoted
        });
        let length = end.unwrap_or(rest.len());
        self.lexer.at = offset + length;
        self.piece(
            rest[..length].trim_end(),
            offset,
            PieceKind::Cl,
            end.is_some(),
        )
    }

    fn statement(&mut self, first: Token) -> Piece<'a> {
        let mut blocks = self.may_hold_blocks(first).then(Blocks::default);
        let (mut token, mut last) = (first, first);
        while token.kind != Kind::End {
            let ends = token.kind == Kind::Symbol(";") || self.is_go(token);
            if ends && !blocks.as_ref().is_some_and(Blocks::is_open) {
                break;
            }
            if let Some(blocks) = &mut blocks {
                let before = if token.span == first.span {
                    ""
                } else {
                    last.word(self.script)
                };
                blocks.see(
                    before,
                    token.word(self.script),
                    self.peek().word(self.script),
                );
            }
            last = token;
            token = self.lexer.token();
        }
        let text = &self.script[first.span.to(last.span).range()];
        let kind = if text.eq_ignore_ascii_case("STOP") {
            PieceKind::Stop
        } else {
            PieceKind::Sql
        };
        self.piece(text, first.span.start, kind, token.kind != Kind::End)
    }

    /// Elsewhere BEGIN and END are names, or belong to CASE.
    fn may_hold_blocks(&self, first: Token) -> bool {
        let first = first.word(self.script);
        let mut ahead = self.lexer.clone();
        let mut next = ahead.token().word(self.script);
        if !is_one_of(first, &["CREATE", "ALTER"]) {
            return next == ":"
                || is_one_of(
                    first,
                    &["BEGIN", "IF", "WHILE", "FOR", "LOOP", "REPEAT", "CASE"],
                );
        }
        for optional in ["OR", "REPLACE", "SPECIFIC"] {
            if next.eq_ignore_ascii_case(optional) {
                next = ahead.token().word(self.script);
            }
        }
        is_one_of(next, &["PROCEDURE", "FUNCTION", "TRIGGER"])
    }
}

/// The blocks that are open. Inside BEGIN .. END only those two words count. Outside, a routine's body may be one
/// IF, CASE or loop.
#[derive(Default)]
struct Blocks {
    compounds: usize,
    /// For each other block, whether it is a CASE.
    others: Vec<bool>,
    parentheses: usize,
    /// The statement is a DROP, whose IF EXISTS opens nothing.
    dropping: bool,
}

const BLOCK_NAMES: [&str; 6] = ["IF", "CASE", "LOOP", "WHILE", "FOR", "REPEAT"];
const BEFORE_A_NAME: [&str; 12] = [
    ".", ",", "=", "<", ">", "ROW", "SELECT", "DECLARE", "WHERE", "AND", "BY", "INTO",
];
const AFTER_A_NAME: [&str; 14] = [
    ".",
    ",",
    "=",
    "<",
    ">",
    ";",
    "FROM",
    "AS",
    "IS",
    "AND",
    "THEN",
    "BETWEEN",
    "TRANSACTION",
    "WORK",
];

impl Blocks {
    fn is_open(&self) -> bool {
        self.compounds > 0 || !self.others.is_empty()
    }

    fn see(&mut self, before: &str, word: &str, after: &str) {
        let is = |wanted: &str| word.eq_ignore_ascii_case(wanted);
        match word {
            "(" => self.parentheses += 1,
            ")" => self.parentheses = self.parentheses.saturating_sub(1),
            ";" => (self.parentheses, self.dropping) = (0, false),
            _ if self.parentheses > 0 || before == "." => {}
            _ if is("END") => self.end(before, after),
            _ if is("BEGIN") => {
                self.compounds += usize::from(
                    !is_one_of(before, &BEFORE_A_NAME) && !is_one_of(after, &AFTER_A_NAME),
                );
            }
            _ if self.compounds > 0 || before.eq_ignore_ascii_case("END") => {}
            _ if is("DROP") => self.dropping = true,
            _ if is("CASE") => self.others.push(true),
            _ if is("DO")
                || is("LOOP")
                || (is("IF") && !self.dropping)
                || (is("REPEAT") && after != "(") =>
            {
                self.others.push(false);
            }
            _ => {}
        }
    }

    fn end(&mut self, before: &str, after: &str) {
        let names_block = is_one_of(after, &BLOCK_NAMES);
        if self.compounds > 0 {
            self.compounds -=
                usize::from(!names_block && is_one_of(before, &[";", "BEGIN", "ATOMIC"]));
        } else if names_block || self.others.last() == Some(&true) {
            self.others.pop();
        }
    }
}
