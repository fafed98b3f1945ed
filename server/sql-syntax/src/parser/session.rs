//! Transactions, locks and SET.

use super::query::ISOLATIONS;
use super::{Parser, Result};
use crate::ast::{
    Expr, ExprKind, Isolation, Literal, LockMode, PathItem, Register, SetOption, StatementKind,
    VariableAssignment,
};
use crate::lexer::Kind;

const LEVELS: &[(&str, Isolation)] = &[
    ("NO COMMIT", Isolation::NoCommit),
    ("READ UNCOMMITTED", Isolation::UncommittedRead),
    ("READ COMMITTED", Isolation::CursorStability),
    ("REPEATABLE READ", Isolation::ReadStability),
    ("SERIALIZABLE", Isolation::RepeatableRead),
];

const LOCK_MODES: &[(&str, LockMode)] = &[
    ("IN SHARE MODE", LockMode::Share),
    ("IN EXCLUSIVE MODE ALLOW READ", LockMode::ExclusiveAllowRead),
    ("IN EXCLUSIVE MODE", LockMode::Exclusive),
];

const OPTIONS: &[&str] = &[
    "ALWBLK",
    "ALWCPYDTA",
    "BINDOPT",
    "CLOSQLCSR",
    "CNULIGN",
    "CNULRQD",
    "COMMIT",
    "COMPILEOPT",
    "CONACC",
    "DATFMT",
    "DATSEP",
    "DBGVIEW",
    "DECFLTRND",
    "DECMPT",
    "DECRESULT",
    "DFTRDBCOL",
    "DLYPRP",
    "DYNDFTCOL",
    "DYNUSRPRF",
    "EVENTF",
    "EXTIND",
    "INCFILE",
    "LANGID",
    "MONITOR",
    "NAMING",
    "OPTLOB",
    "OUTPUT",
    "RDBCNNMTH",
    "SQLCA",
    "SQLCURRULE",
    "SQLPATH",
    "SRTSEQ",
    "SYSTIME",
    "TGTRLS",
    "TIMFMT",
    "TIMSEP",
    "USRPRF",
];

impl Parser<'_> {
    pub(super) fn session_statement(&mut self) -> Result<Option<StatementKind>> {
        Ok(Some(if self.skip("COMMIT") {
            self.skip("WORK");
            StatementKind::Commit {
                hold: self.eat("HOLD"),
            }
        } else if self.skip("ROLLBACK") {
            self.skip("WORK");
            match self.eat("TO SAVEPOINT") {
                true => StatementKind::RollbackToSavepoint(
                    self.is_name(0).then(|| self.ident()).transpose()?,
                ),
                false => StatementKind::Rollback {
                    hold: self.eat("HOLD"),
                },
            }
        } else if self.skip("SAVEPOINT") {
            let (name, unique) = (self.ident()?, self.eat("UNIQUE"));
            let early = self.skip("ON ROLLBACK RETAIN LOCKS");
            self.expect("ON ROLLBACK RETAIN CURSORS")?;
            let _ = early || self.eat("ON ROLLBACK RETAIN LOCKS");
            StatementKind::Savepoint { name, unique }
        } else if self.skip("RELEASE") {
            self.expect_keyword(&["TO SAVEPOINT", "SAVEPOINT"])?;
            StatementKind::ReleaseSavepoint(self.ident()?)
        } else if self.skip("LOCK") {
            self.expect("TABLE")?;
            StatementKind::LockTable {
                table: Box::new(self.table_name()?),
                mode: self.expect_choice(LOCK_MODES)?,
            }
        } else if self.at("SET OPTION") && self.is_name(2) {
            StatementKind::SetOption(self.set_options()?)
        } else if self.skip("SET") {
            self.set()?
        } else {
            return Ok(None);
        }))
    }

    fn set(&mut self) -> Result<StatementKind> {
        let start = self.start();
        let register = if self.is_next(&["."]) {
            None
        } else if self.word(1) != "=" && self.skip("TRANSACTION") {
            return self.set_transaction();
        } else if self.at_any(&["CURRENT", "CURRENT_SCHEMA", "CURRENT_PATH"]) {
            self.register()?
        } else {
            self.quiet_choice(&[("SCHEMA", Register::Schema), ("PATH", Register::Path)])
        };
        let Some(register) = register else {
            return self
                .list(Self::variable_assignment)
                .map(StatementKind::SetVariables);
        };
        let span = self.since(start);
        self.skip("=");
        let words: &[&str] = match register {
            Register::Schema => return self.value().map(StatementKind::SetSchema),
            Register::Path => return self.list(Self::path_item).map(StatementKind::SetPath),
            Register::DecFloatRounding => &[
                "ROUND_CEILING",
                "ROUND_DOWN",
                "ROUND_FLOOR",
                "ROUND_HALF_DOWN",
                "ROUND_HALF_EVEN",
                "ROUND_HALF_UP",
                "ROUND_UP",
            ],
            Register::DebugMode => &["ALLOW", "DISALLOW", "DISABLE"],
            Register::ImplicitXmlParse => &["STRIP WHITESPACE", "PRESERVE WHITESPACE"],
            Register::Degree | Register::TemporalSystemTime => &[],
            _ => return Err(self.refuse(span, "SET cannot change this register")),
        };
        let value = match self.keyword(words) {
            Some(word) => Expr::new(
                ExprKind::Literal(Literal::String(word.words.into())),
                word.span,
            ),
            None => self.value()?,
        };
        Ok(StatementKind::SetRegister { register, value })
    }

    fn path_item(&mut self) -> Result<PathItem> {
        if self.skip("* LIBL") {
            Ok(PathItem::LibraryList)
        } else if self.skip("SYSTEM PATH") {
            Ok(PathItem::SystemPath)
        } else {
            self.value().map(PathItem::Value)
        }
    }

    fn set_transaction(&mut self) -> Result<StatementKind> {
        let (mut isolation, mut read_only) = (None, None);
        loop {
            let start = self.start();
            if self.eat("ISOLATION LEVEL") {
                let level = self
                    .quiet_choice(ISOLATIONS)
                    .map_or_else(|| self.expect_choice(LEVELS), Ok)?;
                self.once(&mut isolation, level, start)?;
            } else {
                let only = self.expect_choice(&[("READ ONLY", true), ("READ WRITE", false)])?;
                self.once(&mut read_only, only, start)?;
            }
            if !self.skip(",") && !self.at_any(&["READ", "ISOLATION"]) {
                return Ok(StatementKind::SetTransaction {
                    isolation,
                    read_only,
                });
            }
        }
    }

    fn variable_assignment(&mut self) -> Result<VariableAssignment> {
        let targets = if self.at("(") {
            self.parenthesized_list(Self::target)?
        } else {
            vec![self.target()?]
        };
        self.expect("=")?;
        Ok(VariableAssignment {
            targets,
            values: self.expr()?.into_row(),
        })
    }

    /// What a value is assigned to: a variable, an element of one, or a marker.
    pub(super) fn target(&mut self) -> Result<Expr> {
        let start = self.start();
        if self.at("?") || self.word(1) == "[" {
            return self.operand();
        }
        let name = self.column_name()?;
        Ok(self.node(ExprKind::Column(name), start))
    }

    pub(super) fn set_options(&mut self) -> Result<Vec<SetOption>> {
        self.expect("SET OPTION")?;
        self.list(|parser| {
            if !parser.at_any(OPTIONS) {
                return Err(parser.expected("an option, such as COMMIT, DATFMT or USRPRF"));
            }
            let name = parser.ident()?;
            parser.expect("=")?;
            let value = parser.option_value()?;
            Ok(SetOption {
                span: parser.since(name.span.start),
                name,
                value,
            })
        })
    }

    /// `*NONE`, `'text'`, `LIB/NAME` or `(31, 31, 00)`.
    fn option_value(&mut self) -> Result<String> {
        if self.kind() == Kind::String {
            return self.string();
        }
        if self.at("(") {
            let numbers = self
                .parenthesized_list(|parser| parser.unsigned().map(|number| number.to_string()))?;
            return Ok(numbers.join(","));
        }
        let mut value = String::new();
        loop {
            if self.skip("*") {
                value.push('*');
            }
            value += &if self.kind() == Kind::Integer {
                self.signed()?
            } else {
                self.ident()?.text
            };
            if !self.skip("/") && !self.skip(".") {
                return Ok(value);
            }
            value.push('/');
        }
    }
}
