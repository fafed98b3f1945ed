//! From the keyword text of an entry to keywords and their parameters.

use super::continuation::{KeywordText, MAX_KEYWORD_TEXT, PlacedChar};
use super::{Entry, Keyword, KeywordParameter, Token};
use crate::diagnostic::{Report, Span};
use crate::{Diagnostic, Options};

pub(super) fn read(text: KeywordText, entry: &mut Entry, options: &Options, report: &mut Report) {
    if let Some(letter) = text.letters.get(MAX_KEYWORD_TEXT) {
        report.error(
            letter.span(),
            "an entry and its keywords are limited to 5,000 characters",
        );
        entry.lost_a_keyword = true;
        return;
    }
    let is_stray =
        |letter: &&PlacedChar| letter.character.is_control() && !letter.character.is_whitespace();
    if let Some(stray) = text.letters.iter().find(is_stray) {
        report.warn(
            stray.span(),
            format!("{:?} is a control character", stray.character),
        );
    }
    let mut lexer = Lexer {
        letters: &text.letters,
        at: 0,
        system38: options.system38,
    };
    while lexer.skip_blanks().is_some() {
        match lexer.keyword() {
            Ok(keyword) => entry.keywords.push(keyword),
            Err(mut fault) => {
                if text.overflowing.contains(&fault.line) {
                    let suggestion =
                        "what follows column 80 is not read: continue the line with + or -";
                    fault.suggestion = Some(suggestion.to_owned());
                }
                report.add(fault);
                entry.lost_a_keyword = true;
            }
        }
    }
    if let Some(sign) = text.sign {
        report.warn(
            sign.span(),
            "this line is continued, but no keywords follow it",
        );
    }
}

struct Lexer<'a> {
    letters: &'a [PlacedChar],
    at: usize,
    system38: bool,
}

fn is_curly_quote(character: char) -> bool {
    matches!(character, '‘' | '’' | '“' | '”' | '´' | '`')
}

impl Lexer<'_> {
    fn peek(&self) -> Option<char> {
        self.letters.get(self.at).map(|letter| letter.character)
    }

    fn take(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        self.at += usize::from(found);
        found
    }

    fn skip_blanks(&mut self) -> Option<char> {
        while self.peek()?.is_whitespace() {
            self.at += 1;
        }
        self.peek()
    }

    /// From the letter at `start` to the last one read on its line.
    fn span_from(&self, start: usize) -> Span {
        let Some(first) = self.letters.get(start) else {
            return Span::START;
        };
        let read = self.letters.iter().take(self.at).skip(start);
        let last = read.take_while(|letter| letter.line == first.line).last();
        Span::new(first.line, first.column, last.unwrap_or(first).column)
    }

    /// Gives up on the rest of the line, which cannot be trusted.
    fn fail<T>(&mut self, fault: Diagnostic) -> Result<T, Diagnostic> {
        while self.peek().is_some_and(|next| next != '\n') {
            self.at += 1;
        }
        Err(fault)
    }

    fn keyword(&mut self) -> Result<Keyword, Diagnostic> {
        let start = self.at;
        if self.take('(') || self.take(')') {
            let message = "this parenthesis belongs to no keyword";
            let suggestion = "a keyword's ( follows it without a blank".to_owned();
            return self
                .fail(Diagnostic::error(self.span_from(start), message).suggest(suggestion));
        }
        let KeywordParameter { token, span } = self.value()?;
        let (name, parameters) = match token {
            Token::Word(name) if self.take('(') => (name, self.parameters(start)?),
            Token::Word(name) if self.skip_blanks() == Some('(') => {
                let message = format!("the ( must follow {name} without a blank");
                return self.fail(Diagnostic::error(span, message));
            }
            Token::Word(name) => (name, Vec::new()),
            token => (String::new(), vec![KeywordParameter { token, span }]),
        };
        Ok(Keyword {
            name,
            span,
            parameters,
        })
    }

    fn parameters(&mut self, keyword: usize) -> Result<Vec<KeywordParameter>, Diagnostic> {
        let unclosed = Diagnostic::error(self.span_from(keyword), "this keyword has no closing )");
        let mut parameters = Vec::new();
        let mut depth = 1;
        while depth > 0 {
            if self.skip_blanks().is_none() {
                return Err(unclosed);
            }
            let start = self.at;
            if self.take(')') {
                depth -= 1;
            } else if self.take('(') {
                depth += 1;
                let (token, span) = (Token::Expression, self.span_from(start));
                parameters.push(KeywordParameter { token, span });
            } else {
                let parameter = self.value()?;
                let is_name = |word: &str| word.starts_with(|first: char| first.is_alphabetic());
                if parameter.word().is_some_and(is_name) && self.peek() == Some('(') {
                    // That was the next keyword.
                    self.at = start;
                    return Err(unclosed);
                }
                parameters.push(parameter);
            }
        }
        Ok(parameters)
    }

    fn value(&mut self) -> Result<KeywordParameter, Diagnostic> {
        let start = self.at;
        let word = self.word();
        let token = if word.contains(is_curly_quote) {
            let fault = Diagnostic::error(
                self.span_from(start),
                "this is a typographic quotation mark",
            );
            return self.fail(fault.suggest("enclose text in plain apostrophes: '".to_owned()));
        } else if self.take('\'') {
            self.constant(&word, start)?
        } else {
            Token::Word(word)
        };
        let span = self.span_from(start);
        Ok(KeywordParameter { token, span })
    }

    fn word(&mut self) -> String {
        let mut word = String::new();
        let mut in_quotes = false;
        while let Some(next) = self.peek() {
            if next.is_whitespace() || next == '\'' || (!in_quotes && matches!(next, '(' | ')')) {
                break;
            }
            in_quotes ^= next == '"';
            word.push(if in_quotes {
                next
            } else {
                next.to_ascii_uppercase()
            });
            self.at += 1;
        }
        let is_name =
            !word.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
        match word.split_once('.') {
            Some((name, qualifier)) if self.system38 && is_name => format!("{qualifier}/{name}"),
            _ => word,
        }
    }

    /// The rest of a constant, after its prefix and first apostrophe.
    fn constant(&mut self, prefix: &str, start: usize) -> Result<Token, Diagnostic> {
        let mut text = String::new();
        loop {
            let Some(next) = self.peek().filter(|&next| next != '\n') else {
                let fault =
                    Diagnostic::error(self.span_from(start), "this text has no closing apostrophe");
                return self.fail(fault.suggest("continue a long text with + or -".to_owned()));
            };
            self.at += 1;
            if next == '\'' && !self.take('\'') {
                break;
            }
            text.push(next);
        }
        let span = self.span_from(start);
        let runs_on = self.peek().is_some_and(|next| next.is_alphanumeric());
        match (prefix, hex::decode(&text).ok()) {
            ("" | "G", _) if !runs_on => Ok(Token::Text(text)),
            ("X", Some(bytes)) if !bytes.is_empty() => Ok(Token::Hex(bytes)),
            ("X", _) => self.fail(Diagnostic::error(
                span,
                "a hexadecimal constant has pairs of the digits 0 to 9 and A to F",
            )),
            _ => {
                let fault = Diagnostic::error(
                    span,
                    "a blank must separate this text from the word beside it",
                );
                self.fail(fault.suggest("write an apostrophe inside a text twice".to_owned()))
            }
        }
    }
}
