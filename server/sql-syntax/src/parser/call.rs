//! Calls of functions, with the syntax that some have of their own, and windows.

use super::{Parser, Result};
use crate::ast::{Argument, Call, Expr, ExprKind, Frame, FrameBound, Keyword, ObjectName, Window};
use crate::lexer::is_one_of;

const SIDES: &[(&str, &str)] = &[
    ("BOTH", "BOTH"),
    ("B", "BOTH"),
    ("LEADING", "LEADING"),
    ("L", "LEADING"),
    ("TRAILING", "TRAILING"),
    ("T", "TRAILING"),
];

const DATE_PARTS: &[&str] = &[
    "EPOCH",
    "MILLENNIUM",
    "MILLENNIUMS",
    "CENTURY",
    "CENTURIES",
    "DECADE",
    "DECADES",
    "QUARTER",
    "WEEK",
    "DOW",
    "DOY",
    "MILLISECOND",
    "MILLISECONDS",
    "MICROSECONDS",
    "SECONDS",
    "MINUTES",
    "HOURS",
    "DAYS",
    "MONTHS",
    "YEARS",
    "MICROSECOND",
    "SECOND",
    "MINUTE",
    "HOUR",
    "DAY",
    "MONTH",
    "YEAR",
];

impl Call {
    pub(super) fn of(name: ObjectName) -> Self {
        Self {
            name,
            arguments: Vec::new(),
            star: false,
            distinct: false,
            options: Vec::new(),
            returning: None,
            order_by: Vec::new(),
            over: None,
        }
    }

    pub(super) fn push(&mut self, value: Expr, tag: Option<Keyword>) {
        self.arguments.push(Argument {
            name: None,
            value,
            tag,
        });
    }
}

impl Parser<'_> {
    pub(super) fn call(&mut self, name: ObjectName) -> Result<Box<Call>> {
        let built_in = name
            .schema
            .as_ref()
            .is_none_or(|schema| is_one_of(&schema.text, &["QSYS2", "SYSIBM"]));
        let function = if built_in {
            name.name.text.clone()
        } else {
            String::new()
        };
        let mut call = Box::new(Call::of(name));
        if !self.skip("( )") {
            self.parenthesized(|parser| parser.call_arguments(&function, &mut call))?;
        }
        if self.skip("WITHIN") {
            self.expect("GROUP")?;
            call.order_by = self.parenthesized(|parser| {
                parser.expect("ORDER BY")?;
                parser.sort_keys()
            })?;
        }
        if function == "NTH_VALUE" {
            call.options
                .extend(self.keyword(&["FROM FIRST", "FROM LAST"]));
        }
        if self.is_next(&["NULLS"]) {
            call.options
                .extend(self.keyword(&["IGNORE NULLS", "RESPECT NULLS"]));
        }
        if self.at("OVER (") {
            call.over = Some(self.window()?);
        }
        Ok(call)
    }

    fn call_arguments(&mut self, function: &str, call: &mut Call) -> Result<()> {
        match function {
            "TRIM" => self.trim(call),
            "STRIP" => self.strip(call),
            "EXTRACT" => {
                call.options.push(self.expect_keyword(DATE_PARTS)?);
                self.expect("FROM")?;
                self.push_value(call)
            }
            "POSITION" => self.worded(call, &["IN"]),
            "SUBSTRING" => self.worded(call, &["FROM", "FOR"]),
            "OVERLAY" => self.worded(call, &["PLACING", "FROM", "FOR"]),
            "INTERPRET" => {
                self.push_value(call)?;
                self.expect("AS")?;
                call.returning = Some(self.data_type()?);
                Ok(())
            }
            "CHAR" | "VARCHAR" | "GRAPHIC" | "VARGRAPHIC" | "CLOB" | "DBCLOB" => {
                self.conversion(call)
            }
            _ if self.json_arguments(function, call)? || self.xml_arguments(function, call)? => {
                Ok(())
            }
            _ => self.plain_arguments(function, call),
        }
    }

    fn plain_arguments(&mut self, function: &str, call: &mut Call) -> Result<()> {
        if !self.is_next(&[")", ",", "."]) {
            call.distinct = self
                .quiet_choice(&[("DISTINCT", true), ("ALL", false)])
                .unwrap_or(false);
        }
        if !call.distinct && self.skip("*") {
            call.star = true;
            return Ok(());
        }
        call.arguments = self.list(Self::argument)?;
        if function == "LISTAGG" {
            self.overflow(call)?;
        }
        if self.skip("ORDER BY") {
            call.order_by = self.sort_keys()?;
        }
        Ok(())
    }

    pub(super) fn argument(&mut self) -> Result<Argument> {
        let name = if self.word(1) == "=>" {
            Some(self.ident()?)
        } else {
            None
        };
        self.position += usize::from(name.is_some());
        Ok(Argument {
            name,
            value: self.expr()?,
            tag: None,
        })
    }

    pub(super) fn push_value(&mut self, call: &mut Call) -> Result<()> {
        call.push(self.value()?, None);
        Ok(())
    }

    /// Arguments with these words between them, or with commas.
    fn worded(&mut self, call: &mut Call, words: &[&'static str]) -> Result<()> {
        self.push_value(call)?;
        for word in words {
            if !self.eat(word) {
                break;
            }
            self.push_value(call)?;
        }
        if call.arguments.len() == 1 && self.eat(",") {
            self.list(|parser| parser.push_value(call))?;
        }
        Ok(())
    }

    /// A side may be one letter, which in `TRIM(B)` or `TRIM(T.NAME)` is a name.
    fn trim(&mut self, call: &mut Call) -> Result<()> {
        let continues_name = [")", ",", ".", "||", "CONCAT", "+", "-", "*", "/", "["];
        let side = if self.is_next(&continues_name) {
            None
        } else {
            self.synonym(SIDES)
        };
        call.options.extend(side);
        if self.skip("FROM") {
            return self.push_value(call);
        }
        self.push_value(call)?;
        if self.eat("FROM") {
            self.push_value(call)?;
            call.arguments.swap(0, 1);
        } else if side.is_some() {
            return Err(self.unexpected());
        } else if self.skip(",") {
            self.push_value(call)?;
        }
        Ok(())
    }

    fn strip(&mut self, call: &mut Call) -> Result<()> {
        self.push_value(call)?;
        if self.eat(",") {
            call.options
                .push(self.synonym(SIDES).ok_or_else(|| self.unexpected())?);
            self.after(",", |parser| parser.push_value(call))?;
        }
        Ok(())
    }

    fn conversion(&mut self, call: &mut Call) -> Result<()> {
        call.push(self.expr()?, None);
        while self.eat(",") {
            let is_second = call.arguments.len() + call.options.len() == 1;
            let formats = ["ISO", "USA", "EUR", "JIS", "LOCAL", "DEFAULT"];
            match is_second && self.is_next(&[")", ","]) && self.at_any(&formats) {
                true => call.options.extend(self.keyword(&formats)),
                false => self.push_value(call)?,
            }
        }
        Ok(())
    }

    fn overflow(&mut self, call: &mut Call) -> Result<()> {
        let Some(option) = self.keyword(&["ON OVERFLOW ERROR", "ON OVERFLOW TRUNCATE"]) else {
            return Ok(());
        };
        call.options.push(option);
        if option.words == "ON OVERFLOW TRUNCATE" {
            if !self.at_any(&["WITH", "WITHOUT", ")"]) {
                call.push(
                    self.value()?,
                    Some(Keyword {
                        words: "TRUNCATE",
                        ..option
                    }),
                );
            }
            call.options
                .extend(self.keyword(&["WITH COUNT", "WITHOUT COUNT"]));
        }
        Ok(())
    }

    fn window(&mut self) -> Result<Window> {
        let start = self.advance().start;
        let (partition_by, order_by, frame) = self.parenthesized(|parser| {
            let partition_by = parser
                .after("PARTITION BY", |parser| parser.list(Self::expr))?
                .unwrap_or_default();
            let order_by = parser
                .after("ORDER BY", Self::sort_keys)?
                .unwrap_or_default();
            let range = parser.choice(&[("ROWS", false), ("RANGE", true)]);
            Ok((
                partition_by,
                order_by,
                range.map(|range| parser.frame(range)).transpose()?,
            ))
        })?;
        Ok(Window {
            partition_by,
            order_by,
            frame,
            span: self.since(start),
        })
    }

    fn frame(&mut self, range: bool) -> Result<Frame> {
        if self.eat("BETWEEN") {
            let start = self.frame_bound()?;
            self.expect("AND")?;
            return Ok(Frame {
                range,
                start,
                end: self.frame_bound()?,
            });
        }
        Ok(match self.frame_bound()? {
            end @ (FrameBound::Following(_) | FrameBound::UnboundedFollowing) => Frame {
                range,
                start: FrameBound::CurrentRow,
                end,
            },
            start => Frame {
                range,
                start,
                end: FrameBound::CurrentRow,
            },
        })
    }

    fn frame_bound(&mut self) -> Result<FrameBound> {
        if self.eat("CURRENT ROW") {
            return Ok(FrameBound::CurrentRow);
        }
        let distance = if self.eat("UNBOUNDED") {
            None
        } else {
            Some(self.boxed_value()?)
        };
        Ok(
            match (
                distance,
                self.expect_choice(&[("PRECEDING", true), ("FOLLOWING", false)])?,
            ) {
                (None, true) => FrameBound::UnboundedPreceding,
                (None, false) => FrameBound::UnboundedFollowing,
                (Some(distance), true) => FrameBound::Preceding(distance),
                (Some(distance), false) => FrameBound::Following(distance),
            },
        )
    }

    /// A name, as the string that it stands for.
    pub(super) fn name_as_string(&mut self) -> Result<Expr> {
        let name = self.ident()?;
        Ok(Expr::new(
            ExprKind::Literal(crate::ast::Literal::String(name.text)),
            name.span,
        ))
    }
}
