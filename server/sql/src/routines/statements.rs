//! A routine's expressions and its static and dynamic statements, each run by its session.

use midrange_sql_syntax::ast::{self, Control, ExprKind, StatementKind as Syntax};
use midrange_sql_types::{Result, SqlError, SqlType, Value, internal, sql_error, sql_refuse};

use super::machine::{Machine, Typed, targets};
use crate::{Argument, CursorOptions, Move, Outcome, Prepared, StatementKind};

/// The cursor of a query that is read at once.
const TRANSIENT: &str = "*ROUTINE";

/// A statement with the values of its parameters.
pub(super) struct Ready {
    pub statement: Prepared,
    pub arguments: Vec<Argument>,
    /// Its text was made at run time, so it does not get the authority that routines have adopted.
    pub is_dynamic: bool,
}

impl<'a> Machine<'a> {
    /// A statement of the routine's own text, in which the variables in scope are known.
    pub fn ready(&mut self, text: &str) -> Result<Ready> {
        let statement = self.session.prepare_in(self.job, text, &self.scope)?;
        let values = self
            .values
            .iter()
            .take(statement.description().parameters.len());
        Ok(Ready {
            arguments: values.cloned().map(Argument::Value).collect(),
            statement,
            is_dynamic: false,
        })
    }

    /// A statement that PREPARE named, with the values of USING.
    pub async fn ready_prepared(
        &mut self,
        name: &ast::Ident,
        using: &[ast::Expr],
    ) -> Result<Ready> {
        let statement = self
            .prepared
            .get(&name.text)
            .cloned()
            .ok_or_else(|| sql_error!(SQL0514, name))?;
        let parameters = &statement.description().parameters;
        if parameters.len() != using.len() {
            sql_refuse!(SQL0313, parameters.len(), using.len());
        }
        let mut arguments = Vec::new();
        for (value, parameter) in using.iter().zip(parameters) {
            let value = self.evaluate(value).await?;
            arguments.push(
                self.convert(&value, parameter.sql_type, "a parameter marker")?
                    .into(),
            );
        }
        Ok(Ready {
            statement,
            arguments,
            is_dynamic: true,
        })
    }

    async fn prepare_dynamic(&mut self, text: &ast::Expr) -> Result<Prepared> {
        let text = self
            .text_of(text)
            .await?
            .ok_or_else(|| sql_error!(SQL0198))?;
        let adopted = self.drop_authority(true);
        let prepared = self.session.prepare(self.job, &text).await;
        self.job.restore_adopted(adopted);
        prepared
    }

    /// Takes adopted authority away for a dynamic statement. Give it back with `Job::restore_adopted`.
    pub fn drop_authority(&mut self, is_dynamic: bool) -> midrange_engine::Adopted {
        match is_dynamic && !self.adopts_for_dynamic {
            true => self.job.take_adopted(),
            false => Default::default(),
        }
    }

    fn check_allowed(&self, statement: &Prepared) -> Result<()> {
        let is_atomic = self.blocks.iter().any(|block| block.atomic.is_some());
        match statement.description().kind {
            StatementKind::Commit | StatementKind::Rollback
                if is_atomic || !self.program.may_commit =>
            {
                Err(sql_error!(SQL0751, self.program.name))
            }
            _ if !self.program.may_change && statement.modifies_data() => {
                Err(sql_error!(SQL0577, self.program.name))
            }
            _ => Ok(()),
        }
    }

    pub async fn open(
        &mut self,
        name: &str,
        mut ready: Ready,
        options: CursorOptions,
    ) -> Result<()> {
        self.check_allowed(&ready.statement)?;
        let adopted = self.drop_authority(ready.is_dynamic);
        let opened = self
            .session
            .open(
                self.job,
                name,
                &mut ready.statement,
                &ready.arguments,
                options,
            )
            .await;
        self.job.restore_adopted(adopted);
        opened.map(drop)
    }

    /// The next row of a cursor, or the one that `to` says.
    pub async fn fetch(
        &mut self,
        name: &str,
        to: Move,
        is_dynamic: bool,
    ) -> Result<Option<Vec<Typed>>> {
        let columns = self
            .session
            .cursor(name)
            .map(|cursor| cursor.columns.clone());
        let adopted = self.drop_authority(is_dynamic);
        let fetched = self.session.fetch(self.job, name, to, 1).await;
        self.job.restore_adopted(adopted);
        let (fetched, columns) = (fetched?, columns.unwrap_or_default());
        let types = columns.iter().map(|column| column.sql_type);
        Ok((fetched.rows > 0).then(|| fetched.values.into_iter().zip(types).collect()))
    }

    /// The only row of a query, if it has one, and its first warning.
    async fn only_row(&mut self, ready: Ready) -> Result<(Option<Vec<Typed>>, Option<SqlError>)> {
        let is_dynamic = ready.is_dynamic;
        self.open(TRANSIENT, ready, CursorOptions::default())
            .await?;
        let read = async {
            let row = self.fetch(TRANSIENT, Move::Next, is_dynamic).await?;
            let warning = self.first_warning();
            if row.is_some()
                && self
                    .fetch(TRANSIENT, Move::Next, is_dynamic)
                    .await?
                    .is_some()
            {
                sql_refuse!(SQL0811);
            }
            Ok((row, warning))
        };
        let read = read.await;
        self.session.close(self.job, TRANSIENT).await.and(read)
    }

    pub fn first_warning(&mut self) -> Option<SqlError> {
        self.session.take_warnings().into_iter().next()
    }

    /// The values of an expression, of which only a subquery has several. Those of a subquery without a row are null.
    async fn evaluate_row(&mut self, expr: &ast::Expr) -> Result<Vec<Typed>> {
        let ready = match &expr.kind {
            ExprKind::Literal(ast::Literal::Null) | ExprKind::Default => {
                return Ok(vec![(Value::Null, SqlType::Integer)]);
            }
            ExprKind::Column(name)
                if let Some(at) = super::Variable::find(&self.scope.variables, name) =>
            {
                return Ok(vec![(
                    self.values[at].clone(),
                    self.scope.variables[at].sql_type,
                )]);
            }
            ExprKind::Subquery(query) => self.ready(self.written(query.span))?,
            _ => self.ready(&format!("VALUES ({})", self.written(expr.span)))?,
        };
        let width = ready.statement.description().columns.len();
        let (row, _) = self.only_row(ready).await?;
        Ok(row.unwrap_or_else(|| vec![(Value::Null, SqlType::Integer); width]))
    }

    pub async fn evaluate(&mut self, expr: &ast::Expr) -> Result<Typed> {
        let row = Box::pin(self.evaluate_row(expr)).await?;
        <[Typed; 1]>::try_from(row)
            .map(|[value]| value)
            .map_err(|row| sql_error!(SQL0412, row.len(), 1))
    }

    pub async fn text_of(&mut self, expr: &ast::Expr) -> Result<Option<String>> {
        let (value, _) = self.evaluate(expr).await?;
        let environment = self.environment()?;
        (!value.is_null())
            .then(|| Ok(value.to_text(environment)?.trim_end().to_owned()))
            .transpose()
    }

    pub async fn holds(&mut self, condition: &str) -> Result<bool> {
        let ready = self.ready(&format!("VALUES CASE WHEN {condition} THEN 1 END"))?;
        let (row, _) = Box::pin(self.only_row(ready)).await?;
        Ok(row.is_some_and(|row| row.iter().any(|(value, _)| !value.is_null())))
    }

    /// A statement that could stand outside a routine too, but for its variables.
    pub async fn sql_statement(&mut self, statement: &'a ast::Statement) -> Result<()> {
        match &statement.kind {
            Syntax::SetVariables(assignments) => {
                let (mut names, mut values) = (Vec::new(), Vec::new());
                for assignment in assignments {
                    names.extend(targets(&assignment.targets)?);
                    for value in &assignment.values {
                        values.extend(self.evaluate_row(value).await?);
                    }
                    if names.len() != values.len() {
                        sql_refuse!(SQL0117, values.len(), names.len());
                    }
                }
                self.assign_all(&names, &values)?;
                self.succeed(None)
            }
            Syntax::Select(select) if select.into.is_empty() => {
                sql_refuse!(SQL0084, "a query in a routine needs INTO, or a cursor")
            }
            Syntax::Select(select) => {
                let ready = self.ready(self.written(statement.span))?;
                self.select_into(ready, &select.into).await
            }
            _ => {
                let ready = self.ready(self.written(statement.span))?;
                let outcome = self.execute(ready).await?;
                for (position, value) in outcome.assigned {
                    self.values[position] = self.fitted(position, &value)?;
                }
                let warning = self.first_warning();
                self.succeed(warning)
            }
        }
    }

    async fn select_into(&mut self, ready: Ready, into: &[ast::Expr]) -> Result<()> {
        let (row, warning) = self.only_row(ready).await?;
        self.diagnostics.row_count = row.is_some().into();
        self.assign_all(&targets(into)?, &row.ok_or_else(|| sql_error!(SQL0100))?)?;
        self.succeed(warning)
    }

    async fn execute(&mut self, mut ready: Ready) -> Result<Outcome> {
        self.check_allowed(&ready.statement)?;
        let is_call = ready.statement.description().kind == StatementKind::Call;
        let adopted = self.drop_authority(ready.is_dynamic);
        let outcome = self
            .session
            .execute(self.job, &mut ready.statement, &ready.arguments)
            .await;
        self.job.restore_adopted(adopted);
        self.diagnostics.row_count = outcome.as_ref().map_or(0, |outcome| outcome.count);
        if is_call {
            self.diagnostics.return_status =
                outcome.as_ref().map_or(-1, |outcome| outcome.return_value);
            self.called_sets = self
                .session
                .take_result_sets()
                .into_iter()
                .map(Some)
                .collect();
        }
        outcome
    }

    /// A statement of SQL PL that holds no others.
    pub async fn simple_statement(&mut self, control: &'a Control) -> Result<()> {
        match control {
            Control::GetDiagnostics(statement) => return self.get_diagnostics(statement),
            Control::Signal(signal) => return Err(self.signalled(signal, false).await?),
            Control::Resignal(signal) => return Err(self.signalled(signal, true).await?),
            Control::Prepare {
                attributes: Some(_),
                ..
            } => return Err(midrange_sql_types::unsupported("ATTRIBUTES in a PREPARE")),
            Control::Prepare { name, text, .. } => {
                self.prepared.remove(&name.text);
                let statement = self.prepare_dynamic(text).await?;
                self.prepared.insert(name.text.clone(), statement);
            }
            Control::ExecuteImmediate(text) => {
                let statement = self.prepare_dynamic(text).await?;
                self.execute(Ready {
                    statement,
                    arguments: Vec::new(),
                    is_dynamic: true,
                })
                .await?;
            }
            Control::Execute { name, into, using } => {
                let description = self.prepared.get(&name.text).map(Prepared::description);
                if let Some(query) = description.filter(|it| it.kind == StatementKind::Query) {
                    let (inputs, outputs) = using.split_at(query.parameters.len().min(using.len()));
                    let ready = self.ready_prepared(name, inputs).await?;
                    return match (outputs, &into[..]) {
                        ([], []) => Err(sql_error!(
                            SQL0518,
                            name,
                            "it is a query, and needs a cursor"
                        )),
                        ([], into) | (into, _) => self.select_into(ready, into).await,
                    };
                }
                let ready = self.ready_prepared(name, using).await?;
                for (marker, value) in self.execute(ready).await?.assigned {
                    self.assign_all(
                        &targets(using.get(marker..=marker).unwrap_or_default())?,
                        &[value],
                    )?;
                }
            }
            Control::Pipe(values) => {
                let mut row = Vec::new();
                for value in values {
                    row.push(self.evaluate(value).await?);
                }
                self.pipe(&row)?;
            }
            other => self.cursor_statement(other).await?,
        }
        let warning = self.first_warning();
        self.succeed(warning)
    }

    /// Adds a row to a table function's result.
    fn pipe(&mut self, row: &[Typed]) -> Result<()> {
        let types = self.rows.as_ref().map(|(_, types)| types.clone());
        let types = types.ok_or_else(|| sql_error!(SQL0084, "PIPE belongs in a table function"))?;
        if row.len() != types.len() {
            sql_refuse!(SQL0117, row.len(), types.len());
        }
        let values = row
            .iter()
            .zip(types)
            .map(|(value, to)| self.convert(value, to, "a column of the result"));
        let values = values.collect::<Result<Vec<_>>>()?;
        self.rows
            .as_mut()
            .ok_or_else(|| internal("a table function has no rows."))?
            .0
            .push(&values)
    }

    pub async fn pipe_all(&mut self, query: &str) -> Result<()> {
        let ready = self.ready(query)?;
        self.open(TRANSIENT, ready, CursorOptions::default())
            .await?;
        let piped = async {
            while let Some(row) = self.fetch(TRANSIENT, Move::Next, false).await? {
                self.pipe(&row)?;
            }
            Ok(())
        };
        let piped = piped.await;
        self.session.close(self.job, TRANSIENT).await.and(piped)
    }
}
