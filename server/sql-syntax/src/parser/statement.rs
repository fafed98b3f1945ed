//! From a statement's first words to its rule.

use super::{Parser, Result};
use crate::Fault;
use crate::ast::{CallStatement, Control, Definition, Statement, StatementKind};
use crate::lexer::Kind;

impl Parser<'_> {
    /// The statement that is the whole text. Of SQL PL, only a compound statement can be that.
    pub(crate) fn first_statement(&mut self) -> Result<Statement> {
        if self.kind() == Kind::End {
            return Err(self.fault(
                Fault::Empty,
                self.token(0).span,
                "The statement is empty.".into(),
            ));
        }
        let label = if self.word(1) == ":" { 2 } else { 0 };
        let first = self.token(label);
        if crate::lexer::is_one_of(first.word(self.text), super::control::ONLY_IN_ROUTINES) {
            let cause = format!(
                "{} is allowed only in a routine, or between BEGIN and END.",
                self.shown(first.span)
            );
            return Err(self.fault(Fault::NotAllowed, first.span, cause));
        }
        self.statement()
    }

    pub(super) fn statement(&mut self) -> Result<Statement> {
        let (start, markers) = (self.start(), self.markers);
        self.tables = 0;
        let kind = self.statement_kind()?;
        Ok(Statement {
            kind,
            markers: self.markers - markers,
            span: self.since(start),
        })
    }

    pub(super) fn inner_statement(&mut self) -> Result<Statement> {
        self.nested(Self::statement)
    }

    fn statement_kind(&mut self) -> Result<StatementKind> {
        let control = |control: Control| StatementKind::Control(Box::new(control));
        if self.is_name(0) && self.word(1) == ":" {
            return self.labelled().map(control);
        }
        if self.at_any(&super::QUERY_STARTS) || self.at("(") {
            return Ok(StatementKind::Select(Box::new(self.select_statement()?)));
        }
        if self.at_any(&["INSERT", "UPDATE", "DELETE", "MERGE"]) {
            return Ok(StatementKind::Change(Box::new(self.change()?)));
        }
        if self.skip("TRUNCATE") {
            return Ok(StatementKind::Truncate(Box::new(self.truncate()?)));
        }
        if self.skip("CALL") {
            let procedure = self.object_name()?;
            let arguments = if self.at("(") {
                self.parenthesized_items(Self::argument)?
            } else {
                Vec::new()
            };
            return Ok(StatementKind::Call(Box::new(CallStatement {
                procedure,
                arguments,
            })));
        }
        if self.skip("EXPLAIN") {
            let analyze = self.skip("ANALYZE");
            let _ = self.skip("PLAN FOR") || self.skip("ALL FOR");
            return Ok(StatementKind::Explain {
                analyze,
                statement: Box::new(self.inner_statement()?),
            });
        }
        if let Some(keyword) = self.other_statement()? {
            return Ok(StatementKind::Other(keyword));
        }
        if let Some(definition) = self.definition()? {
            return Ok(StatementKind::Definition(Box::new(definition)));
        }
        if let Some(statement) = self.cursor_statement()? {
            return Ok(control(statement));
        }
        if let Some(statement) = self.session_statement()? {
            return Ok(statement);
        }
        match self.control()? {
            Some(statement) => Ok(control(statement)),
            None => Err(self
                .expected("a statement, such as SELECT, INSERT, UPDATE, DELETE, CREATE or CALL")),
        }
    }

    fn definition(&mut self) -> Result<Option<Definition>> {
        Ok(Some(if self.skip("CREATE") {
            self.create()?
        } else if self.skip("DECLARE GLOBAL") {
            self.expect("TEMPORARY TABLE")?;
            self.create_table(false, true)?
        } else if self.skip("ALTER") {
            self.alter()?
        } else if self.skip("DROP") {
            self.drop()?
        } else if self.skip("RENAME") {
            self.rename()?
        } else if self.skip("LABEL") {
            Definition::Label(self.remarks()?)
        } else if self.skip("COMMENT") {
            Definition::Comment(self.remarks()?)
        } else if self.skip("GRANT") {
            Definition::Grant(self.privileges("TO")?)
        } else if self.skip("REVOKE") {
            Definition::Revoke(self.privileges("FROM")?)
        } else {
            return Ok(None);
        }))
    }
}
