//! Conditions.

use super::{Parser, Result};
use crate::ast::{Argument, Call, Comparison, Expr, ExprKind, Ident};
use crate::lexer::is_one_of;

const COMPARISONS: &[(&str, Comparison)] = &[
    ("=", Comparison::Equal),
    ("<>", Comparison::NotEqual),
    ("<", Comparison::Less),
    ("<=", Comparison::LessOrEqual),
    (">", Comparison::Greater),
    (">=", Comparison::GreaterOrEqual),
];

impl Parser<'_> {
    /// Any expression or condition.
    pub(crate) fn expr(&mut self) -> Result<Expr> {
        self.joined("OR", ExprKind::Or, |parser| {
            parser.joined("AND", ExprKind::And, Self::negation)
        })
    }

    fn joined(
        &mut self,
        word: &'static str,
        make: fn(Vec<Expr>) -> ExprKind,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.start();
        let first = operand(self)?;
        if !self.at(word) {
            return Ok(first);
        }
        let mut operands = vec![first];
        while self.skip(word) {
            operands.push(operand(self)?);
        }
        Ok(self.node(make(operands), start))
    }

    fn negation(&mut self) -> Result<Expr> {
        let start = self.start();
        if self.skip("NOT") {
            let operand = self.nested(Self::negation)?;
            return Ok(self.node(ExprKind::Not(Box::new(operand)), start));
        }
        let mut left = self.value()?;
        let tests = ["BETWEEN", "IN", "LIKE"];
        if let Some(comparison) = self.quiet_choice(COMPARISONS) {
            let kind = self.comparison(Box::new(left), comparison)?;
            left = self.node(kind, start);
        } else if is_one_of(self.word(usize::from(self.at("NOT"))), &tests) {
            let kind = self.test(Box::new(left))?;
            left = self.node(kind, start);
        }
        if let Some(negated) = self.quiet_choice(&[("ISNULL", false), ("NOTNULL", true)]) {
            return Ok(self.node(
                ExprKind::IsNull {
                    value: Box::new(left),
                    negated,
                },
                start,
            ));
        }
        if self.at_any(&["IS", "FORMAT JSON IS", "FORMAT BSON IS"]) {
            let kind = self.is(left)?;
            left = self.node(kind, start);
        }
        Ok(left)
    }

    fn comparison(&mut self, left: Box<Expr>, comparison: Comparison) -> Result<ExprKind> {
        if self.word(1) == "("
            && let Some(all) = self.quiet_choice(&[("ALL", true), ("ANY", false), ("SOME", false)])
        {
            return Ok(ExprKind::Quantified {
                left,
                comparison,
                all,
                query: self.subquery()?,
            });
        }
        Ok(ExprKind::Compare {
            left,
            comparison,
            right: self.boxed_value()?,
        })
    }

    fn test(&mut self, value: Box<Expr>) -> Result<ExprKind> {
        let negated = self.skip("NOT");
        if self.skip("BETWEEN") {
            let low = self.boxed_value()?;
            self.expect("AND")?;
            return Ok(ExprKind::Between {
                value,
                negated,
                low,
                high: self.boxed_value()?,
            });
        }
        if self.skip("LIKE") {
            let pattern = self.boxed_value()?;
            return Ok(ExprKind::Like {
                value,
                negated,
                pattern,
                escape: self.after("ESCAPE", Self::boxed_value)?,
            });
        }
        self.expect("IN")?;
        if self.at_subquery() {
            return Ok(ExprKind::InQuery {
                value,
                negated,
                query: self.subquery()?,
            });
        }
        let list = if self.at("(") {
            self.parenthesized_list(Self::expr)?
        } else {
            vec![self.value()?]
        };
        Ok(ExprKind::InList {
            value,
            negated,
            list,
        })
    }

    fn is(&mut self, value: Expr) -> Result<ExprKind> {
        let format = self.json_format();
        self.expect("IS")?;
        let negated = self.eat("NOT");
        if format.is_some() || self.at("JSON") {
            return self.is_json(
                Argument {
                    name: None,
                    value,
                    tag: format,
                },
                negated,
            );
        }
        let value = Box::new(value);
        if self.eat("DISTINCT FROM") {
            return Ok(ExprKind::IsDistinct {
                left: value,
                negated,
                right: self.boxed_value()?,
            });
        }
        let truths = [
            ("UNKNOWN", None),
            ("FALSE", Some(false)),
            ("TRUE", Some(true)),
            ("NULL", None),
        ];
        Ok(match self.expect_choice(&truths)? {
            Some(truth) => ExprKind::IsTruth {
                value,
                negated,
                truth,
            },
            None => ExprKind::IsNull { value, negated },
        })
    }

    fn is_json(&mut self, argument: Argument, negated: bool) -> Result<ExprKind> {
        let start = argument.value.span.start;
        let span = self.expect_keyword(&["JSON"])?.span;
        let mut call = Call::of(
            Ident {
                text: "IS JSON".into(),
                delimited: false,
                span,
            }
            .into(),
        );
        call.arguments.push(argument);
        call.options
            .extend(self.keyword(&["VALUE", "ARRAY", "OBJECT", "SCALAR"]));
        call.options.extend(self.synonym(super::json::UNIQUE_KEYS));
        let call = ExprKind::Call(Box::new(call));
        Ok(if negated {
            ExprKind::Not(Box::new(self.node(call, start)))
        } else {
            call
        })
    }
}
