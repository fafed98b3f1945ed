//! The control statements of SQL PL.

use super::{Parser, Result};
use crate::Fault;
use crate::ast::{
    Compound, Condition, Control, Declaration, Expr, GetDiagnostics, HandlerKind, Ident, Keyword,
    Signal, SignalCondition, Statement, StatementKind,
};
use crate::lexer::{Kind, is_one_of};

pub(super) const ONLY_IN_ROUTINES: &[&str] = &[
    "IF", "CASE", "LOOP", "WHILE", "REPEAT", "FOR", "LEAVE", "ITERATE", "GOTO", "RETURN", "PIPE",
    "RESIGNAL",
];

const HANDLERS: &[(&str, HandlerKind)] = &[
    ("CONTINUE HANDLER", HandlerKind::Continue),
    ("EXIT HANDLER", HandlerKind::Exit),
    ("UNDO HANDLER", HandlerKind::Undo),
];

const SIGNAL_ITEMS: &[&str] = &[
    "CONSTRAINT_CATALOG",
    "CONSTRAINT_SCHEMA",
    "CONSTRAINT_NAME",
    "CATALOG_NAME",
    "SCHEMA_NAME",
    "TABLE_NAME",
    "COLUMN_NAME",
    "CURSOR_NAME",
    "CLASS_ORIGIN",
    "SUBCLASS_ORIGIN",
    "MESSAGE_TEXT",
];

type Branches = Vec<(Expr, Vec<Statement>)>;

impl Parser<'_> {
    pub(super) fn labelled(&mut self) -> Result<Control> {
        let label = self.ident()?;
        self.expect(":")?;
        let statement = self.inner_statement()?;
        let is_block = matches!(&statement.kind, StatementKind::Control(control) if matches!(
            **control,
            Control::Compound(_) | Control::Loop(_) | Control::While { .. } | Control::Repeat { .. } | Control::For { .. }
        ));
        if is_block && self.is_name(0) {
            let end = self.ident()?;
            if end.text != label.text {
                let cause =
                    format!("The label {end} after END is not the label {label} at the start.");
                return Err(self.fault(Fault::EndLabel, end.span, cause));
            }
        }
        Ok(Control::Labelled { label, statement })
    }

    pub(super) fn control(&mut self) -> Result<Option<Control>> {
        Ok(Some(if self.skip("BEGIN") {
            Control::Compound(self.compound()?)
        } else if self.skip("IF") {
            let branches = self.branches("ELSEIF")?;
            let otherwise = self.after("ELSE", Self::statements)?.unwrap_or_default();
            self.expect("END IF")?;
            Control::If {
                branches,
                otherwise,
            }
        } else if self.skip("CASE") {
            let operand = if self.at("WHEN") {
                None
            } else {
                Some(self.expr()?)
            };
            self.expect("WHEN")?;
            let (branches, otherwise) = (
                self.branches("WHEN")?,
                self.after("ELSE", Self::statements)?,
            );
            self.expect("END CASE")?;
            Control::Case {
                operand,
                branches,
                otherwise,
            }
        } else if self.at("LOOP") {
            Control::Loop(self.body("LOOP", "END LOOP")?)
        } else if self.skip("WHILE") {
            Control::While {
                condition: self.expr()?,
                body: self.body("DO", "END WHILE")?,
            }
        } else if self.at("REPEAT") {
            let (body, until) = (self.body("REPEAT", "UNTIL")?, self.expr()?);
            self.expect("END REPEAT")?;
            Control::Repeat { body, until }
        } else if self.skip("FOR") {
            self.for_loop()?
        } else if self.skip("LEAVE") {
            Control::Leave(self.ident()?)
        } else if self.skip("ITERATE") {
            Control::Iterate(self.ident()?)
        } else if self.skip("GOTO") {
            Control::Goto(self.ident()?)
        } else if self.skip("RETURN") {
            let has_value = self.kind() != Kind::End && !self.at(";");
            Control::Return(has_value.then(|| self.query_or_expr()).transpose()?)
        } else if self.skip("PIPE") {
            Control::Pipe(self.expr()?.into_row())
        } else if self.at("SIGNAL") {
            Control::Signal(self.signal()?)
        } else if self.at("RESIGNAL") {
            Control::Resignal(self.signal()?)
        } else if self.skip("GET") {
            Control::GetDiagnostics(self.diagnostics()?)
        } else {
            return Ok(None);
        }))
    }

    /// Statements, each with its semicolon, up to a word that ends a block.
    fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while self.word(1) == ":"
            || (self.kind() != Kind::End
                && !self.at_any(&["END", "ELSE", "ELSEIF", "WHEN", "UNTIL"]))
        {
            statements.push(self.inner_statement()?);
            self.expect(";")?;
        }
        Ok(statements)
    }

    fn body(&mut self, first: &'static str, last: &'static str) -> Result<Vec<Statement>> {
        self.expect(first)?;
        let statements = self.statements()?;
        self.expect(last)?;
        Ok(statements)
    }

    fn branches(&mut self, next: &'static str) -> Result<Branches> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat(next) {
            let condition = self.expr()?;
            self.expect("THEN")?;
            branches.push((condition, self.statements()?));
        }
        Ok(branches)
    }

    fn for_loop(&mut self) -> Result<Control> {
        let name = self.is_next(&["AS"]).then(|| self.ident()).transpose()?;
        self.skip("AS");
        let (mut cursor, mut hold) = (None, false);
        if self.is_next(&["CURSOR"]) && !self.at_query() {
            cursor = Some(self.ident()?);
            self.expect("CURSOR")?;
            hold = self
                .choice(&[("WITH HOLD", true), ("WITHOUT HOLD", false)])
                .unwrap_or(false);
            self.expect("FOR")?;
        }
        Ok(Control::For {
            name,
            cursor,
            hold,
            query: Box::new(self.select_statement()?),
            body: self.body("DO", "END FOR")?,
        })
    }

    fn compound(&mut self) -> Result<Compound> {
        let atomic = self
            .quiet_choice(&[("ATOMIC", true), ("NOT ATOMIC", false)])
            .unwrap_or(false);
        let mut declarations = Vec::new();
        while !self.at("DECLARE GLOBAL TEMPORARY") && self.skip("DECLARE") {
            declarations.push(self.declaration()?);
            self.expect(";")?;
        }
        let statements = self.statements()?;
        self.expect("END")?;
        Ok(Compound {
            atomic,
            declarations,
            statements,
        })
    }

    fn declaration(&mut self) -> Result<Declaration> {
        if let Some(kind) = self.quiet_choice(HANDLERS) {
            self.expect("FOR")?;
            return Ok(Declaration::Handler {
                kind,
                conditions: self.list(Self::condition)?,
                statement: self.inner_statement()?,
            });
        }
        if self.at_cursor() {
            return self.cursor().map(Declaration::Cursor);
        }
        if self.is_next(&["CONDITION"]) {
            let name = self.ident()?;
            self.expect("CONDITION FOR")?;
            let _ = self.skip("SQLSTATE VALUE") || self.skip("SQLSTATE");
            return Ok(Declaration::Condition {
                name,
                state: self.string()?,
            });
        }
        let names = self.list(Self::ident)?;
        if self.skip("STATEMENT") {
            return Ok(Declaration::Statements(names));
        }
        if self.skip("RESULT_SET_LOCATOR VARYING") {
            return Ok(Declaration::Locators(names));
        }
        let data_type = self.data_type()?;
        let early = self.skip("NOT NULL");
        let constant = self.choice(&[("CONSTANT", true), ("DEFAULT", false)]);
        let default = constant.map(|_| self.value()).transpose()?;
        let not_null = early || self.skip("NOT NULL");
        Ok(Declaration::Variables {
            names,
            data_type,
            default,
            not_null,
            constant: constant == Some(true),
        })
    }

    fn condition(&mut self) -> Result<Condition> {
        Ok(if self.eat("SQLEXCEPTION") {
            Condition::Exception
        } else if self.eat("SQLWARNING") {
            Condition::Warning
        } else if self.eat("NOT FOUND") {
            Condition::NotFound
        } else if self.eat_any(&["SQLSTATE VALUE", "SQLSTATE"]) {
            Condition::State(self.string()?)
        } else {
            Condition::Named(self.ident()?)
        })
    }

    /// SIGNAL or RESIGNAL, from that word on.
    pub(super) fn signal(&mut self) -> Result<Signal> {
        let needs_condition = self.at("SIGNAL");
        let start = self.advance().start;
        let condition = if self.eat_any(&["SQLSTATE VALUE", "SQLSTATE"]) {
            let state = if self.kind() == Kind::String {
                self.operand()?
            } else {
                self.target()?
            };
            Some(SignalCondition::State(state))
        } else if needs_condition || (self.is_name(0) && !self.at("SET")) {
            Some(SignalCondition::Named(self.ident()?))
        } else {
            None
        };
        let mut items = Vec::new();
        if self.at("(") {
            let text = self.parenthesized(Self::value)?;
            items.push((
                Keyword {
                    words: "MESSAGE_TEXT",
                    span: text.span,
                },
                text,
            ));
        } else if self.eat("SET") {
            items = self.list(|parser| {
                let item = parser.expect_keyword(SIGNAL_ITEMS)?;
                parser.expect("=")?;
                Ok((item, parser.value()?))
            })?;
        }
        Ok(Signal {
            condition,
            items,
            span: self.since(start),
        })
    }

    fn diagnostics(&mut self) -> Result<GetDiagnostics> {
        let stacked = self
            .quiet_choice(&[("CURRENT", false), ("STACKED", true)])
            .unwrap_or(false);
        self.expect("DIAGNOSTICS")?;
        let numbered = self.word(1) != "=" && (self.skip("CONDITION") || self.skip("EXCEPTION"));
        let condition = numbered.then(|| self.operand()).transpose()?;
        let items = self.list(|parser| {
            let variable = parser.column_name()?;
            parser.expect("=")?;
            Ok((variable, parser.diagnostic_item()?))
        })?;
        Ok(GetDiagnostics {
            stacked,
            condition,
            items,
        })
    }

    /// ALL may be narrowed to some kinds of item, which the tree leaves out.
    fn diagnostic_item(&mut self) -> Result<Ident> {
        let item = self.ident()?;
        while item.text == "ALL"
            && is_one_of(
                self.word(usize::from(self.at(","))),
                &["STATEMENT", "CONDITION", "CONNECTION"],
            )
        {
            self.skip(",");
            self.advance();
            self.position += usize::from(self.kind() == Kind::Integer || self.is_name(0));
        }
        Ok(item)
    }
}
