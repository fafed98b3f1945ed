//! Control flow: blocks, branches and loops.

use futures_util::future::BoxFuture;
use midrange_sql_syntax::ast::{self, Control, Declaration, Statement, StatementKind};
use midrange_sql_types::{Result, SqlError, SqlType, Value, sql_error, sql_refuse};

use super::machine::{Block, Machine, Typed};
use super::{Usage, Variable};
use crate::Isolation;
use crate::bind::data_type;
use crate::exec::Nested;
use crate::limits::STATEMENT_NESTING;

/// The statements after which a routine lets other jobs run.
const STEPS: usize = 32;

/// Where a statement sends control.
pub(super) enum Flow<'a> {
    Next,
    Leave(&'a str),
    Iterate(&'a str),
    Goto(&'a str),
    Return(Option<Typed>),
    /// A handler ends the block at this position.
    Exit(usize),
    /// An error that no handler takes, on its way out of the nearest ATOMIC block or of the routine.
    Unhandled(SqlError),
}

fn label_of(statement: &Statement) -> Option<&str> {
    match &statement.kind {
        StatementKind::Control(control) => match &**control {
            Control::Labelled { label, .. } => Some(&label.text),
            _ => None,
        },
        _ => None,
    }
}

/// What a round of a loop means for the loop: `None` goes on.
pub(super) fn after_round<'a>(flow: Flow<'a>, label: Option<&str>) -> Option<Flow<'a>> {
    match flow {
        Flow::Next => None,
        Flow::Iterate(target) if Some(target) == label => None,
        other => Some(other),
    }
}

impl<'a> Machine<'a> {
    /// Runs the routine's body, and gives what it returns.
    pub async fn run(&mut self, body: &'a Statement) -> Result<Option<Option<Typed>>> {
        match super::with_room(self.statement(body)).await {
            Flow::Return(value) => Ok(Some(value)),
            Flow::Unhandled(error) => Err(error.without_span()),
            Flow::Leave(label) | Flow::Iterate(label) | Flow::Goto(label)
                if label != self.program.name =>
            {
                Err(sql_error!(SQL0779, label))
            }
            _ => Ok(None),
        }
    }

    pub async fn statements(&mut self, list: &'a [Statement]) -> Flow<'a> {
        let mut at = 0;
        while let Some(statement) = list.get(at) {
            at = match self.statement(statement).await {
                Flow::Next => at + 1,
                Flow::Goto(label) => match list.iter().position(|it| label_of(it) == Some(label)) {
                    Some(target) => target,
                    None => return Flow::Goto(label),
                },
                other => return other,
            };
        }
        Flow::Next
    }

    /// Runs a statement, and then the handler for the condition that it raises.
    pub fn statement<'s>(
        &'s mut self,
        statement: &'a Statement,
    ) -> Nested<BoxFuture<'s, Flow<'a>>> {
        Nested(Some(Box::pin(async move {
            self.steps += 1;
            if self.steps.is_multiple_of(STEPS) {
                tokio::task::yield_now().await;
            }
            let nesting = self.state.lock().nesting;
            if nesting >= STATEMENT_NESTING {
                return Flow::Unhandled(sql_error!(
                    SQL0724,
                    STATEMENT_NESTING,
                    "statements of routines"
                ));
            }
            self.state.lock().nesting = nesting + 1;
            let flow = match self.perform(statement, None).await {
                Ok(flow) => flow,
                Err(condition) => self.raise(condition).await,
            };
            self.state.lock().nesting = nesting;
            flow
        })))
    }

    /// A warning comes as an `Err` too, after the statement has done its work.
    async fn perform(
        &mut self,
        mut statement: &'a Statement,
        mut label: Option<&'a str>,
    ) -> Result<Flow<'a>> {
        let control = loop {
            let StatementKind::Control(control) = &statement.kind else {
                return Box::pin(self.sql_statement(statement))
                    .await
                    .map(|()| Flow::Next);
            };
            match &**control {
                Control::Labelled {
                    label: name,
                    statement: inner,
                } => (statement, label) = (inner, Some(name.text.as_str())),
                control => break control,
            }
        };
        let flow = match control {
            Control::Compound(compound) => Box::pin(self.compound(compound, label)).await?,
            Control::If {
                branches,
                otherwise,
            } => {
                let chosen = self.branch(None, branches).await?;
                self.statements(chosen.unwrap_or(otherwise)).await
            }
            Control::Case {
                operand,
                branches,
                otherwise,
            } => {
                let chosen = self
                    .branch(operand.as_ref(), branches)
                    .await?
                    .or(otherwise.as_deref());
                self.statements(chosen.ok_or_else(|| sql_error!(SQL0773))?)
                    .await
            }
            Control::Loop(body) => self.repeat(label, None, body, None).await?,
            Control::While { condition, body } => {
                self.repeat(label, Some(condition), body, None).await?
            }
            Control::Repeat { body, until } => self.repeat(label, None, body, Some(until)).await?,
            Control::For { .. } => Box::pin(self.for_each_row(control, label)).await?,
            Control::Leave(target) => Flow::Leave(&target.text),
            Control::Iterate(target) => Flow::Iterate(&target.text),
            Control::Goto(target) => Flow::Goto(&target.text),
            Control::Return(value) => Flow::Return(Box::pin(self.returned(value.as_ref())).await?),
            other => {
                return Box::pin(self.simple_statement(other))
                    .await
                    .map(|()| Flow::Next);
            }
        };
        Ok(match flow {
            Flow::Leave(target) if Some(target) == label => Flow::Next,
            other => other,
        })
    }

    /// The statements of the first branch whose condition holds, or whose value equals the operand.
    async fn branch(
        &mut self,
        operand: Option<&ast::Expr>,
        branches: &'a [(ast::Expr, Vec<Statement>)],
    ) -> Result<Option<&'a [Statement]>> {
        for (test, body) in branches {
            let holds = match operand {
                None => self.holds(self.written(test.span)).await?,
                Some(operand) => {
                    self.holds(&format!(
                        "({}) = ({})",
                        self.written(operand.span),
                        self.written(test.span)
                    ))
                    .await?
                }
            };
            if holds {
                return Ok(Some(body));
            }
        }
        Ok(None)
    }

    async fn repeat(
        &mut self,
        label: Option<&str>,
        first: Option<&ast::Expr>,
        body: &'a [Statement],
        until: Option<&ast::Expr>,
    ) -> Result<Flow<'a>> {
        loop {
            if let Some(condition) = first
                && !self.holds(self.written(condition.span)).await?
            {
                return Ok(Flow::Next);
            }
            if body.is_empty() {
                tokio::task::yield_now().await;
            }
            if let Some(flow) = after_round(self.statements(body).await, label) {
                return Ok(flow);
            }
            if let Some(condition) = until
                && self.holds(self.written(condition.span)).await?
            {
                return Ok(Flow::Next);
            }
        }
    }

    async fn compound(
        &mut self,
        compound: &'a ast::Compound,
        label: Option<&'a str>,
    ) -> Result<Flow<'a>> {
        let (position, outer) = (self.blocks.len(), self.values.len());
        let entered = async {
            for declaration in &compound.declarations {
                self.declare_variables(declaration, label).await?;
            }
            match compound.atomic {
                true => self.start_atomic().await.map(Some),
                false => Ok(None),
            }
        };
        let atomic = entered.await.inspect_err(|_| drop(self.forget(outer)))?;
        self.blocks.push(Block {
            declarations: &compound.declarations,
            variables: self.values.len(),
            atomic,
            handling: None,
        });
        let flow = match self.statements(&compound.statements).await {
            Flow::Exit(ended) if ended == position => Flow::Next,
            other => other,
        };
        let ended = self.end_block(position, flow).await;
        self.blocks.truncate(position);
        self.forget(outer);
        ended
    }

    pub async fn start_atomic(&mut self) -> Result<midrange_engine::StatementId> {
        let isolation = self.session.settings().isolation;
        if let Some(level) = isolation
            .lock_level()
            .filter(|_| self.job.commitment().is_none())
        {
            self.job.start_commitment(level, false)?;
        }
        Ok(self
            .job
            .start_block(isolation != Isolation::NoCommit)
            .await?)
    }

    /// An error that leaves an ATOMIC block undoes it, and is then the block's own.
    async fn end_block(&mut self, position: usize, flow: Flow<'a>) -> Result<Flow<'a>> {
        self.close_cursors_of(self.blocks[position].declarations, position == 0)
            .await?;
        let Some(atomic) = self.blocks[position].atomic else {
            return Ok(flow);
        };
        let error = match flow {
            Flow::Unhandled(error) => error,
            flow => match self.job.keep_statement(atomic).await {
                Ok(()) => return Ok(flow),
                Err(failure) => failure.into(),
            },
        };
        self.job.undo_statement(atomic).await?;
        Err(error)
    }

    async fn declare_variables(
        &mut self,
        declaration: &'a Declaration,
        label: Option<&str>,
    ) -> Result<()> {
        let (names, sql_type, usage, value) = match declaration {
            Declaration::Locators(names) => (names, SqlType::Integer, Usage::Plain, Value::Null),
            Declaration::Variables {
                names,
                data_type: written,
                default,
                not_null,
                constant,
            } => {
                let sql_type = data_type(written, self.environment()?)?;
                let mut value = Value::Null;
                if let Some(default) = default {
                    let given = self.evaluate(default).await?;
                    value = self.convert(
                        &given,
                        sql_type,
                        names.first().map_or("", |name| &name.text),
                    )?;
                }
                let usage = match (constant, not_null) {
                    (true, _) => Usage::Constant,
                    (_, true) => Usage::NotNull,
                    _ => Usage::Plain,
                };
                (names, sql_type, usage, value)
            }
            _ => return Ok(()),
        };
        let qualifier = label.map(Into::into);
        let variable = |name: &ast::Ident| Variable {
            qualifier: qualifier.clone(),
            name: name.text.as_str().into(),
            sql_type,
            usage,
        };
        let first = self.values.len();
        self.declare(names.iter().map(|name| (variable(name), value.clone())));
        if default_is_success(declaration) {
            self.show_status(None, first)?;
        }
        Ok(())
    }

    async fn returned(&mut self, value: Option<&'a ast::Expr>) -> Result<Option<Typed>> {
        let Some(value) = value else {
            return Ok(None);
        };
        match &value.kind {
            _ if self.rows.is_none() => self.evaluate(value).await.map(Some),
            ast::ExprKind::Subquery(query) => {
                self.pipe_all(self.written(query.span)).await.map(|()| None)
            }
            _ => sql_refuse!(SQL0084, "a table function returns a query"),
        }
    }
}

/// SQLCODE and SQLSTATE start as after a statement that succeeded.
fn default_is_success(declaration: &Declaration) -> bool {
    matches!(declaration, Declaration::Variables { default: None, .. })
}
