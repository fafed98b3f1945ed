//! Values: operators, and what they work on.

use super::fault::AN_EXPRESSION;
use super::{Parser, Result};
use crate::ast::{DurationUnit, Expr, ExprKind, Operator};
use crate::lexer::{Kind, is_one_of};

/// From the loosest to the tightest. A sign binds tighter still.
const PRECEDENCE: [&[(&str, Operator)]; 3] = [
    &[("+", Operator::Add), ("-", Operator::Subtract)],
    &[
        ("*", Operator::Multiply),
        ("/", Operator::Divide),
        ("||", Operator::Concat),
        ("CONCAT", Operator::Concat),
    ],
    &[("**", Operator::Power)],
];

const UNITS: &[(&str, DurationUnit)] = &[
    ("YEAR", DurationUnit::Years),
    ("MONTH", DurationUnit::Months),
    ("DAY", DurationUnit::Days),
    ("HOUR", DurationUnit::Hours),
    ("MINUTE", DurationUnit::Minutes),
    ("SECOND", DurationUnit::Seconds),
    ("MICROSECOND", DurationUnit::Microseconds),
];

/// What cannot begin a value, and so is a column only in quotes.
const RESERVED: &[&str] = &[
    "SELECT", "FROM", "WHERE", "AND", "OR", "NOT", "WHEN", "THEN", "ELSE", "UNION", "HAVING",
    "DISTINCT", "ORDER BY", "GROUP BY",
];

impl Parser<'_> {
    pub(super) fn node(&self, kind: ExprKind, start: usize) -> Expr {
        Expr::new(kind, self.since(start))
    }

    /// An expression that is not a condition, unless that is in parentheses.
    pub(super) fn value(&mut self) -> Result<Expr> {
        self.chain(0, false)
    }

    pub(super) fn boxed_value(&mut self) -> Result<Box<Expr>> {
        self.value().map(Box::new)
    }

    fn chain(&mut self, level: usize, after_operator: bool) -> Result<Expr> {
        let Some(operators) = PRECEDENCE.get(level) else {
            return self.duration(after_operator);
        };
        let start = self.start();
        let first = self.chain(level + 1, after_operator)?;
        let mut rest = Vec::new();
        while let Some(operator) = self.quiet_choice(operators) {
            rest.push((operator, self.chain(level + 1, true)?));
        }
        Ok(if rest.is_empty() {
            first
        } else {
            self.node(
                ExprKind::Chain {
                    first: Box::new(first),
                    rest,
                },
                start,
            )
        })
    }

    /// In `SELECT COUNT(*) DAYS FROM T`, DAYS names the column.
    fn duration(&mut self, after_operator: bool) -> Result<Expr> {
        let start = self.start();
        let amount = self.operand()?;
        if self.kind() != Kind::Word {
            return Ok(amount);
        }
        let word = self.word(0);
        let singular = word.strip_suffix(['s', 'S']).unwrap_or(word);
        match UNITS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(singular))
        {
            Some(&(_, unit)) if after_operator || !self.is_next(&[",", "FROM", "INTO"]) => {
                self.advance();
                Ok(self.node(
                    ExprKind::Duration {
                        amount: Box::new(amount),
                        unit,
                    },
                    start,
                ))
            }
            _ => Ok(amount),
        }
    }

    /// One term with any prefix operators.
    pub(super) fn operand(&mut self) -> Result<Expr> {
        type Make = fn(Box<Expr>) -> ExprKind;
        let start = self.start();
        if let Some(number) = self.number() {
            return Ok(self.node(ExprKind::Literal(number), start));
        }
        let signs: [(_, Make); 2] = [("-", ExprKind::Negate), ("+", ExprKind::Plus)];
        let words: [(_, Make); 2] = [
            ("PRIOR", ExprKind::Prior),
            ("CONNECT_BY_ROOT", ExprKind::ConnectByRoot),
        ];
        let prefixes = if self.kind() == Kind::Word && self.next_starts_operand() {
            words
        } else {
            signs
        };
        let kind = match self.quiet_choice(&prefixes) {
            Some(make) => make(Box::new(self.nested(Self::operand)?)),
            None if self.at_subquery() => ExprKind::Subquery(self.subquery()?),
            None if self.at("(") => return self.group(),
            None => self.term()?,
        };
        let operand = self.node(kind, start);
        if !self.skip("[") {
            return Ok(operand);
        }
        let index = self.nested(Self::boxed_value)?;
        self.expect("]")?;
        Ok(self.node(
            ExprKind::Element {
                array: Box::new(operand),
                index,
            },
            start,
        ))
    }

    fn next_starts_operand(&self) -> bool {
        const AFTER_A_COLUMN: [&str; 10] = [
            "AS", "IS", "IN", "LIKE", "BETWEEN", "ASC", "DESC", "END", "CONCAT", "INTO",
        ];
        let is_reserved = RESERVED
            .iter()
            .any(|phrase| self.matched(1, phrase).1.is_empty());
        self.word(1) == "(" || (self.is_name(1) && !is_reserved && !self.is_next(&AFTER_A_COLUMN))
    }

    /// A row, or one expression, whose span then takes in the parentheses.
    fn group(&mut self) -> Result<Expr> {
        let start = self.start();
        let values = self.parenthesized_list(Self::expr)?;
        Ok(match <[Expr; 1]>::try_from(values) {
            Ok([mut only]) => {
                only.span = self.since(start);
                only
            }
            Err(values) => self.node(ExprKind::Row(values), start),
        })
    }

    fn term(&mut self) -> Result<ExprKind> {
        if self.skip("?") {
            self.markers += 1;
            return Ok(ExprKind::Marker(self.markers - 1));
        }
        if !self.is_name(0) || self.word(1) != "." {
            if let Some(literal) = self.literal()? {
                return Ok(ExprKind::Literal(literal));
            }
            if let Some(kind) = self.keyword_term()? {
                return Ok(kind);
            }
            if !self.is_name(0) || self.at_any(RESERVED) {
                return Err(self.expected(AN_EXPRESSION));
            }
        }
        let name = self.dotted_name()?;
        match self.at("(") {
            true => self.call(name).map(ExprKind::Call),
            false => self.column_of(name).map(ExprKind::Column),
        }
    }

    fn keyword_term(&mut self) -> Result<Option<ExprKind>> {
        Ok(Some(if let Some(register) = self.register()? {
            ExprKind::Register(register)
        } else if self.skip("CASE") {
            self.nested(Self::case)?
        } else if self.at_any(&["CAST (", "XMLCAST ("]) {
            self.advance();
            self.parenthesized(|parser| {
                let value = Box::new(parser.expr()?);
                parser.expect("AS")?;
                Ok(ExprKind::Cast {
                    value,
                    to: Box::new(parser.data_type()?),
                })
            })?
        } else if self.at("EXISTS (") {
            self.advance();
            ExprKind::Exists(self.subquery()?)
        } else if self.skip("DEFAULT") {
            ExprKind::Default
        } else if self.skip("NEXT VALUE FOR") || self.skip("NEXTVAL FOR") {
            ExprKind::NextValue(Box::new(self.object_name()?))
        } else if self.skip("PREVIOUS VALUE FOR") || self.skip("PREVVAL FOR") {
            ExprKind::PreviousValue(Box::new(self.object_name()?))
        } else if let Some(token) = self.quiet_choice(&[
            ("ROW CHANGE TIMESTAMP FOR", false),
            ("ROW CHANGE TOKEN FOR", true),
        ]) {
            ExprKind::RowChange {
                table: Box::new(self.object_name()?),
                token,
            }
        } else if self.skip("ARRAY [") {
            let elements = if self.at("]") {
                Vec::new()
            } else {
                self.nested(|parser| parser.list(Self::query_or_expr))?
            };
            self.expect("]")?;
            ExprKind::Array(elements)
        } else {
            return Ok(None);
        }))
    }

    /// An expression, or a query that needs no parentheses here.
    pub(super) fn query_or_expr(&mut self) -> Result<Expr> {
        let is_set_operation = self.at_subquery()
            && is_one_of(self.word_after_group(), &["UNION", "EXCEPT", "INTERSECT"]);
        if !self.at_any(&super::QUERY_STARTS) && !is_set_operation {
            return self.expr();
        }
        let query = self.query()?;
        let span = query.span;
        Ok(Expr::new(ExprKind::Subquery(Box::new(query)), span))
    }

    fn case(&mut self) -> Result<ExprKind> {
        let operand = if self.at("WHEN") {
            None
        } else {
            Some(Box::new(self.expr()?))
        };
        self.expect("WHEN")?;
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat("WHEN") {
            let when = self.expr()?;
            self.expect("THEN")?;
            branches.push((when, self.expr()?));
        }
        let otherwise = self.after("ELSE", Self::expr)?.map(Box::new);
        self.expect("END")?;
        Ok(ExprKind::Case {
            operand,
            branches,
            otherwise,
        })
    }
}
