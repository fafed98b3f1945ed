//! The parser's position in the tokens, and what every rule uses.
//!
//! A phrase is words and symbols with single blanks between them: `"ORDER BY"`, `"( * )"`. `at` looks for one in
//! silence. `eat` also notes what it missed, and a fault lists what was missed at the furthest token reached.

mod call;
mod change;
mod control;
mod cursor;
mod data_type;
mod drop;
mod expr;
mod fault;
mod from;
mod json;
mod literal;
mod name;
mod object;
mod other;
mod predicate;
mod query;
mod routine;
mod select;
mod session;
mod statement;
mod table;
mod table_alter;
mod table_column;
mod xml;

use crate::ast::{Keyword, Span};
use crate::lexer::{Kind, Lexer, Token, is_one_of};
use crate::{Fault, MAX_NESTING, MAX_STATEMENT_LENGTH, Options, SyntaxError};

type Result<T> = std::result::Result<T, SyntaxError>;

pub(crate) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    /// For each token that is `(`, what it holds.
    groups: Vec<Group>,
    position: usize,
    depth: usize,
    markers: usize,
    tables: usize,
    /// What could stand at `furthest`.
    expected: Vec<&'static str>,
    furthest: usize,
}

/// What is known of a parenthesis before it is parsed. It spares the parser a second try at `((((`.
#[derive(Clone, Copy, Default)]
struct Group {
    close: usize,
    is_query: bool,
}

const QUERY_STARTS: [&str; 3] = ["SELECT", "WITH", "VALUES"];

fn groups(text: &str, tokens: &[Token]) -> Vec<Group> {
    const AFTER_A_QUERY: [&str; 8] = [
        ")",
        "UNION",
        "EXCEPT",
        "INTERSECT",
        "ORDER",
        "FETCH",
        "LIMIT",
        "OFFSET",
    ];
    let word = |index: usize| tokens.get(index).map_or("", |token| token.word(text));
    let mut groups = vec![Group::default(); tokens.len()];
    let mut closes = Vec::new();
    for (index, token) in tokens.iter().enumerate().rev() {
        match token.kind {
            Kind::Symbol(")") => closes.push(index),
            Kind::Symbol("(") => {
                let inner = groups.get(index + 1).copied().unwrap_or_default();
                let is_query = is_one_of(word(index + 1), &QUERY_STARTS)
                    || (inner.is_query && is_one_of(word(inner.close + 1), &AFTER_A_QUERY));
                groups[index] = Group {
                    close: closes.pop().unwrap_or(tokens.len()),
                    is_query,
                };
            }
            _ => {}
        }
    }
    groups
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, options: Options) -> Result<Self> {
        if text.len() > MAX_STATEMENT_LENGTH && text.chars().nth(MAX_STATEMENT_LENGTH).is_some() {
            let cause = format!("The statement is longer than {MAX_STATEMENT_LENGTH} characters.");
            return Err(SyntaxError::new(
                Fault::TooComplex,
                Span::default(),
                String::new(),
                cause,
            ));
        }
        let mut lexer = Lexer::new(text, options.decimal_comma);
        let tokens: Vec<Token> = std::iter::repeat_with(|| lexer.token())
            .take_while(|token| token.kind != Kind::End)
            .collect();
        let groups = groups(text, &tokens);
        Ok(Self {
            text,
            tokens,
            groups,
            position: 0,
            depth: 0,
            markers: 0,
            tables: 0,
            expected: Vec::new(),
            furthest: 0,
        })
    }

    /// Applies a rule that must use up the text.
    pub fn whole<T>(mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = rule(&mut self)?;
        if self.skip(";") && self.kind() != Kind::End {
            return Err(self.refuse(
                self.token(0).span,
                "only one statement can be run at a time",
            ));
        }
        match self.kind() {
            Kind::End => Ok(result),
            _ => Err(self.expected("the end of the statement")),
        }
    }

    fn token_at(&self, index: usize) -> Token {
        self.tokens.get(index).copied().unwrap_or_else(|| {
            let end = self.tokens.last().map_or(0, |last| last.span.end);
            Token {
                kind: Kind::End,
                span: Span::new(end, end),
            }
        })
    }

    fn token(&self, ahead: usize) -> Token {
        self.token_at(self.position + ahead)
    }

    fn kind(&self) -> Kind {
        self.token(0).kind
    }

    fn word(&self, ahead: usize) -> &'a str {
        self.token(ahead).word(self.text)
    }

    /// The token's text as written.
    fn spelling(&self) -> &'a str {
        &self.text[self.token(0).span.range()]
    }

    fn advance(&mut self) -> Span {
        self.position += 1;
        self.token_at(self.position - 1).span
    }

    fn start(&self) -> usize {
        self.token(0).span.start
    }

    /// From `start` to the end of the last token used.
    fn since(&self, start: usize) -> Span {
        Span::new(
            start,
            self.token_at(self.position.saturating_sub(1))
                .span
                .end
                .max(start),
        )
    }

    /// How many tokens from `ahead` on match the phrase, and the rest of the phrase.
    fn matched(&self, ahead: usize, mut phrase: &'static str) -> (usize, &'static str) {
        let mut count = 0;
        loop {
            let word = self.word(ahead + count);
            let bytes = phrase.as_bytes();
            let same = (word.len() == bytes.len() || bytes.get(word.len()) == Some(&b' '))
                && !word.is_empty()
                && bytes[..word.len()].eq_ignore_ascii_case(word.as_bytes());
            if !same {
                return (count, phrase);
            }
            count += 1;
            phrase = phrase.get(word.len() + 1..).unwrap_or("");
        }
    }

    fn at(&self, phrase: &'static str) -> bool {
        self.matched(0, phrase).1.is_empty()
    }

    fn at_any(&self, phrases: &[&'static str]) -> bool {
        phrases.iter().any(|phrase| self.at(phrase))
    }

    fn is_next(&self, words: &[&str]) -> bool {
        is_one_of(self.word(1), words)
    }

    /// Whether a query in parentheses starts here.
    fn at_subquery(&self) -> bool {
        self.groups
            .get(self.position)
            .is_some_and(|group| group.is_query)
    }

    fn at_query(&self) -> bool {
        self.at_any(&QUERY_STARTS) || self.at_subquery()
    }

    /// The word after the parenthesis that closes the one here.
    fn word_after_group(&self) -> &'a str {
        self.groups
            .get(self.position)
            .map_or("", |group| self.token_at(group.close + 1).word(self.text))
    }

    fn note(&mut self, ahead: usize, what: &'static str) {
        let position = self.position + ahead;
        if position > self.furthest {
            self.furthest = position;
            self.expected.clear();
        }
        if position == self.furthest {
            self.expected.push(what);
        }
    }

    fn eat(&mut self, phrase: &'static str) -> bool {
        let (count, rest) = self.matched(0, phrase);
        match rest.is_empty() {
            true => self.position += count,
            false => self.note(count, rest),
        }
        rest.is_empty()
    }

    /// As `eat`, for what is too rare to suggest.
    fn skip(&mut self, phrase: &'static str) -> bool {
        self.at(phrase) && self.eat(phrase)
    }

    fn expect(&mut self, phrase: &'static str) -> Result<()> {
        if self.eat(phrase) {
            Ok(())
        } else {
            Err(self.unexpected())
        }
    }

    /// The value of the first phrase that stands here.
    fn choice<T: Copy>(&mut self, choices: &[(&'static str, T)]) -> Option<T> {
        choices
            .iter()
            .find(|(phrase, _)| self.eat(phrase))
            .map(|(_, value)| *value)
    }

    /// As `choice`, for what is too common or too rare to suggest.
    fn quiet_choice<T: Copy>(&mut self, choices: &[(&'static str, T)]) -> Option<T> {
        choices
            .iter()
            .find(|(phrase, _)| self.skip(phrase))
            .map(|(_, value)| *value)
    }

    fn expect_choice<T: Copy>(&mut self, choices: &[(&'static str, T)]) -> Result<T> {
        self.choice(choices).ok_or_else(|| self.unexpected())
    }

    fn keyword(&mut self, phrases: &[&'static str]) -> Option<Keyword> {
        let start = self.start();
        let words = phrases.iter().find(|phrase| self.eat(phrase))?;
        Some(self.keyword_since(words, start))
    }

    /// A phrase, under the name that the tree has for it.
    fn synonym(&mut self, phrases: &[(&'static str, &'static str)]) -> Option<Keyword> {
        let start = self.start();
        let words = self.choice(phrases)?;
        Some(self.keyword_since(words, start))
    }

    fn keyword_since(&self, words: &'static str, start: usize) -> Keyword {
        Keyword {
            words,
            span: self.since(start),
        }
    }

    fn expect_keyword(&mut self, phrases: &[&'static str]) -> Result<Keyword> {
        self.keyword(phrases).ok_or_else(|| self.unexpected())
    }

    fn eat_any(&mut self, phrases: &[&'static str]) -> bool {
        self.keyword(phrases).is_some()
    }

    /// Applies the rule if the phrase stands here.
    fn after<T>(
        &mut self,
        phrase: &'static str,
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.eat(phrase).then(|| rule(self)).transpose()
    }

    /// One item or more, with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn parenthesized<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.expect("(")?;
        let result = self.nested(rule)?;
        self.expect(")")?;
        Ok(result)
    }

    fn parenthesized_list<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.parenthesized(|parser| parser.list(item))
    }

    /// As `parenthesized_list`, but there may be no item.
    fn parenthesized_items<T>(
        &mut self,
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        if self.skip("( )") {
            Ok(Vec::new())
        } else {
            self.parenthesized_list(item)
        }
    }

    /// As `parenthesized_list`, but there may be no list.
    fn optional_list<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.at("(") {
            self.parenthesized_list(item)
        } else {
            Ok(Vec::new())
        }
    }

    /// Every recursion of the grammar passes through here.
    fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let cause = format!("The statement is nested more than {MAX_NESTING} levels deep.");
            return Err(self.fault(Fault::TooComplex, self.token(0).span, cause));
        }
        self.depth += 1;
        let result = crate::grow(|| rule(self));
        self.depth -= 1;
        result
    }

    /// Stores the value of a clause that may stand only once, and that began at `start`.
    fn once<T>(&self, slot: &mut Option<T>, value: T, start: usize) -> Result<()> {
        match slot.replace(value) {
            Some(_) => Err(self.repeated(self.since(start))),
            None => Ok(()),
        }
    }
}
