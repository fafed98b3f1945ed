//! Expressions, compiled to postfix order so that a long one is evaluated without recursion.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, Zero};
use midrange_system::text::BLANK;

use super::Checked;
use super::builtin::{Builtin, trim_end};
use super::variable::*;
use crate::Result;

const MAX_DEPTH: usize = 32;
/// Of a result on its way to a variable.
const MAX_DECIMALS: i64 = 30;
const MAX_DIGITS: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Text,
    Number,
    Logical,
    Unknown,
}

impl Class {
    pub fn of(kind: Type) -> Self {
        match kind {
            Type::Character(_) => Self::Text,
            Type::Logical => Self::Logical,
            Type::Unknown => Self::Unknown,
            _ => Self::Number,
        }
    }

    pub fn suits(self, wanted: Self) -> bool {
        self == wanted
            || [self, wanted].contains(&Self::Unknown)
            || (self, wanted) == (Self::Logical, Self::Text)
    }

    pub fn require(self, wanted: Self, user: &str) -> Checked<()> {
        let noun = match wanted {
            _ if self.suits(wanted) => return Ok(()),
            Self::Number => "a number",
            Self::Logical => "a logical value",
            _ => "character data; %CHAR converts a number",
        };
        Err(format!("{user} needs {noun}"))
    }
}

#[derive(Clone, Copy, Debug)]
enum Operator {
    Or,
    And,
    /// Whether it holds for less, equal and greater.
    Compare(bool, bool, bool),
    Cat,
    BlankCat,
    TrimCat,
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// With their precedence. A spelling comes before any that it starts with.
const OPERATORS: &[(&str, u8, Operator)] = &[
    ("*CAT || !!", 4, Operator::Cat),
    ("*BCAT |> !>", 4, Operator::BlankCat),
    ("*TCAT |< !<", 4, Operator::TrimCat),
    ("*OR | !", 1, Operator::Or),
    ("*AND &", 2, Operator::And),
    ("*GE *NL >= ¬< ^<", 3, Operator::Compare(false, true, true)),
    ("*LE *NG <= ¬> ^>", 3, Operator::Compare(true, true, false)),
    ("*NE ¬= ^=", 3, Operator::Compare(true, false, true)),
    ("*EQ =", 3, Operator::Compare(false, true, false)),
    ("*GT >", 3, Operator::Compare(false, false, true)),
    ("*LT <", 3, Operator::Compare(true, false, false)),
    ("+", 5, Operator::Add),
    ("-", 5, Operator::Subtract),
    ("*", 6, Operator::Multiply),
    ("/", 6, Operator::Divide),
];

#[derive(Clone, Debug)]
enum Term {
    Text(String),
    Constant(Datum),
    Variable(Variable),
    LocalData,
    /// What each switch must be, if anything.
    Switches(Vec<Option<bool>>),
    Not,
    Negate,
    Operator(Operator),
    /// With the number of its arguments.
    Builtin(Builtin, usize),
}

#[derive(Clone, Debug)]
pub(super) struct Expression {
    terms: Vec<Term>,
    pub class: Class,
}

impl Expression {
    pub fn parse(text: &str, scope: &Scope) -> Checked<Self> {
        let mut parser = Parser {
            rest: text,
            scope,
            terms: Vec::new(),
            depth: 0,
        };
        let class = parser.expression(0)?;
        if !parser.rest.trim().is_empty() {
            return Err("an operator is missing between two values".into());
        }
        let terms = parser.terms;
        Ok(Self { terms, class })
    }

    pub fn parse_as(text: &str, scope: &Scope, class: Class, user: &str) -> Checked<Self> {
        let expression = Self::parse(text, scope)?;
        expression.class.require(class, user).map(|()| expression)
    }

    /// The variable, if it is nothing else.
    pub fn variable(&self) -> Option<&Variable> {
        match self.terms.as_slice() {
            [Term::Variable(variable)] => Some(variable),
            _ => None,
        }
    }

    pub fn is_hexadecimal(&self) -> bool {
        matches!(self.terms.as_slice(), [Term::Constant(Datum::Text(_))])
    }

    pub fn evaluate(&self, storage: &Storage) -> Result<Datum> {
        let mut stack = Vec::new();
        let pop = |stack: &mut Vec<Datum>| stack.pop().unwrap_or(Datum::Text(Vec::new()));
        for term in &self.terms {
            let datum = match term {
                Term::Text(text) => Datum::Text(encode_text(text, storage.ccsid)?),
                Term::Constant(datum) => datum.clone(),
                Term::Variable(variable) => storage.get(variable)?,
                Term::LocalData => Datum::Text(storage.local_data.clone()),
                Term::Switches(mask) => {
                    let mut pairs = mask.iter().zip(storage.switches);
                    Datum::logical(pairs.all(|(wanted, is)| wanted.is_none_or(|it| it == is)))
                }
                Term::Not => Datum::logical(!pop(&mut stack).is_true()),
                Term::Negate => Datum::Number(-pop(&mut stack).number()?),
                Term::Operator(operator) => {
                    let right = pop(&mut stack);
                    operator.apply(pop(&mut stack), right)?
                }
                Term::Builtin(builtin, count) => {
                    let arguments = stack.split_off(stack.len().saturating_sub(*count));
                    builtin.apply(arguments, storage)?
                }
            };
            stack.push(datum);
        }
        Ok(pop(&mut stack))
    }
}

impl Operator {
    fn class(self, spelling: &str, left: Class, right: Class) -> Checked<Class> {
        let class = match self {
            Self::Compare(..) if left.suits(right) || right.suits(left) => {
                return Ok(Class::Logical);
            }
            Self::Compare(..) => {
                return Err(format!(
                    "{spelling} cannot compare a number with character data"
                ));
            }
            Self::Or | Self::And => Class::Logical,
            Self::Cat | Self::BlankCat | Self::TrimCat => Class::Text,
            _ => Class::Number,
        };
        left.require(class, spelling)?;
        right.require(class, spelling).map(|()| class)
    }

    fn apply(self, left: Datum, right: Datum) -> Result<Datum> {
        let number = match self {
            Self::Or => return Ok(Datum::logical(left.is_true() || right.is_true())),
            Self::And => return Ok(Datum::logical(left.is_true() && right.is_true())),
            Self::Compare(less, equal, greater) => {
                return Ok(Datum::logical(match compare(left, right) {
                    Ordering::Less => less,
                    Ordering::Equal => equal,
                    Ordering::Greater => greater,
                }));
            }
            Self::Cat | Self::BlankCat | Self::TrimCat => {
                let mut text = left.bytes();
                if !matches!(self, Self::Cat) {
                    trim_end(&mut text, &[BLANK]);
                }
                text.extend(matches!(self, Self::BlankCat).then_some(BLANK));
                text.extend(right.bytes());
                // No variable can take more.
                text.truncate(MAX_TEXT);
                return Ok(Datum::Text(text));
            }
            Self::Add => left.number()? + right.number()?,
            Self::Subtract => left.number()? - right.number()?,
            Self::Multiply => left.number()? * right.number()?,
            Self::Divide => match right.number()? {
                divisor if divisor.is_zero() => refuse!(MCH1211),
                divisor => left.number()? / divisor,
            },
        };
        bounded(&number).map(Datum::Number)
    }
}

fn bounded(number: &BigDecimal) -> Result<BigDecimal> {
    let decimals = number.fractional_digit_count().clamp(0, MAX_DECIMALS);
    let number = truncate(number, decimals);
    if number.digits() > MAX_DIGITS {
        refuse!(MCH1210);
    }
    Ok(number)
}

/// Text compares in EBCDIC, with the shorter padded by blanks.
fn compare(left: Datum, right: Datum) -> Ordering {
    if let (Datum::Number(left), Datum::Number(right)) = (&left, &right) {
        return left.cmp(right);
    }
    let (mut left, mut right) = (left.bytes(), right.bytes());
    let length = left.len().max(right.len());
    left.resize(length, BLANK);
    right.resize(length, BLANK);
    left.cmp(&right)
}

struct Parser<'a> {
    rest: &'a str,
    scope: &'a Scope,
    terms: Vec<Term>,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// Reads operands and the operators that bind more tightly than `above`.
    fn expression(&mut self, above: u8) -> Checked<Class> {
        let mut class = self.operand()?;
        loop {
            let before = self.rest;
            let found = OPERATORS.iter().find_map(|(spellings, level, operator)| {
                let spelling = spellings.split(' ').find(|spelling| self.eat(spelling))?;
                Some((spelling, *level, *operator))
            });
            let Some((spelling, level, operator)) = found.filter(|found| found.1 > above) else {
                self.rest = before;
                return Ok(class);
            };
            class = operator.class(spelling, class, self.expression(level)?)?;
            self.terms.push(Term::Operator(operator));
        }
    }

    /// Takes a symbol, unless it only starts a name, as `&` and `*` do.
    fn eat(&mut self, symbol: &str) -> bool {
        let Some((start, rest)) = self.rest.trim_start().split_at_checked(symbol.len()) else {
            return false;
        };
        let may_start_name = symbol == "&" || symbol.starts_with('*');
        let is_name = may_start_name && rest.starts_with(|c: char| in_name(c) && !c.is_numeric());
        let found = start.eq_ignore_ascii_case(symbol) && !is_name;
        if found {
            self.rest = rest;
        }
        found
    }

    fn operand(&mut self) -> Checked<Class> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!(
                "an expression is nested more than {MAX_DEPTH} deep"
            ));
        }
        let class = if self.eat("(") {
            let class = self.expression(0)?;
            if !self.eat(")") {
                return Err("an operator or a closing parenthesis is missing".into());
            }
            class
        } else if self.eat("*NOT") || self.eat("¬") || self.eat("^") {
            self.unary(Class::Logical, "*NOT", Some(Term::Not))?
        } else if self.eat("-") {
            self.unary(Class::Number, "a sign", Some(Term::Negate))?
        } else if self.eat("+") {
            self.unary(Class::Number, "a sign", None)?
        } else if self.eat("%") {
            self.builtin()?
        } else {
            let (term, class) = self.value()?;
            self.terms.push(term);
            class
        };
        self.depth -= 1;
        Ok(class)
    }

    fn unary(&mut self, class: Class, user: &str, term: Option<Term>) -> Checked<Class> {
        self.operand()?.require(class, user)?;
        self.terms.extend(term);
        Ok(class)
    }

    fn value(&mut self) -> Checked<(Term, Class)> {
        if self.eat("X'") {
            let bytes = crate::hex::decode(&self.quoted()?);
            let bytes = bytes.ok_or("X'...' takes pairs of hexadecimal digits")?;
            return Ok((Term::Constant(Datum::Text(bytes)), Class::Text));
        }
        if self.eat("'") {
            let text = self.quoted()?;
            let is_logical = text == "0" || text == "1";
            let class = if is_logical {
                Class::Logical
            } else {
                Class::Text
            };
            return Ok((Term::Text(text), class));
        }
        let word = self.word();
        if word.starts_with('&') {
            let variable = self.scope.find(word)?;
            let class = Class::of(variable.kind);
            return Ok((Term::Variable(variable), class));
        }
        match parse_number(word) {
            Some(number) => Ok((Term::Constant(Datum::Number(number)), Class::Number)),
            None if word.is_empty() => Err("a value is missing in an expression".into()),
            None => Ok((Term::Text(word.to_ascii_uppercase()), Class::Text)),
        }
    }

    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let body = text.strip_prefix(['&', '*']).unwrap_or(text);
        self.rest = body.trim_start_matches(|next| in_name(next) || next == '.' || next == ',');
        text.strip_suffix(self.rest).unwrap_or_default()
    }

    /// From just after the opening apostrophe.
    fn quoted(&mut self) -> Checked<String> {
        let mut text = String::new();
        loop {
            let (part, rest) = self
                .rest
                .split_once('\'')
                .ok_or("an apostrophe is never closed")?;
            text += part;
            self.rest = rest.strip_prefix('\'').unwrap_or(rest);
            if !rest.starts_with('\'') {
                return Ok(text);
            }
            text.push('\'');
        }
    }

    /// From just after the parenthesis of %SWITCH.
    fn switches(&mut self) -> Checked<Class> {
        let mask = match self.eat("'") {
            true => self.quoted()?,
            false => self.word().to_owned(),
        };
        let is_valid = mask.len() == 8 && mask.bytes().all(|it| b"01Xx".contains(&it));
        if !(is_valid && self.eat(")")) {
            return Err("%SWITCH takes eight characters, each 0, 1 or X".into());
        }
        let wanted = |it: u8| it.is_ascii_digit().then_some(it == b'1');
        self.terms
            .push(Term::Switches(mask.bytes().map(wanted).collect()));
        Ok(Class::Logical)
    }

    fn builtin(&mut self) -> Checked<Class> {
        let name = format!("%{:.20}", self.word().to_ascii_uppercase());
        if !self.eat("(") {
            return Err(format!("{name} needs its arguments in parentheses"));
        }
        if name == "%LEN" || name == "%SIZE" {
            let word = self.word();
            let count = match (name.as_str(), self.scope.find(word)?.kind) {
                ("%LEN", Type::Decimal(digits, _)) => digits.into(),
                ("%LEN", Type::Integer(8)) => 19,
                ("%LEN", Type::Integer(size) | Type::Unsigned(size)) => size * 5 / 2,
                (_, kind) => kind.size(),
            };
            self.terms.push(Term::Constant(Datum::count(count)));
            let closed = self.eat(")").then_some(Class::Number);
            return closed.ok_or_else(|| format!("{name} takes one variable"));
        }
        if name == "%SWITCH" {
            return self.switches();
        }
        let signature = Builtin::named(&name).ok_or_else(|| format!("{name} is not supported"))?;
        let mut count = 0;
        while !self.eat(")") {
            let Some(wanted) = signature.arguments.get(count) else {
                return Err(format!("{name} has too many arguments"));
            };
            if *wanted == Class::Text && self.eat("*LDA") {
                self.terms.push(Term::LocalData);
            } else {
                self.expression(0)?.require(*wanted, &name)?;
            }
            count += 1;
        }
        if !signature.counts.contains(&count) {
            return Err(format!("{name} has too few arguments"));
        }
        self.terms.push(Term::Builtin(signature.builtin, count));
        Ok(signature.result)
    }
}
