//! Handlers, SIGNAL and GET DIAGNOSTICS.

use midrange_sql_syntax::ast::{self, Condition, Declaration, HandlerKind, SignalCondition};
use midrange_sql_types::{Ccsid, Result, SqlError, SqlType, Value, sql_error, unsupported};

use super::control::Flow;
use super::machine::{Machine, Typed};

/// What the last statement left.
#[derive(Default)]
pub(super) struct Diagnostics {
    pub condition: Option<SqlError>,
    pub row_count: u64,
    /// What the last CALL returned.
    pub return_status: i32,
}

fn integer(value: impl Into<i64>) -> Typed {
    (Value::Integer(value.into()), SqlType::BigInt)
}

fn text(value: &str) -> Result<Typed> {
    Ok((
        Value::text(value, Ccsid::UTF8)?,
        SqlType::varchar(value.len().max(1) as u32, Ccsid::UTF8),
    ))
}

fn is_exception(condition: &SqlError) -> bool {
    !condition.state().starts_with("01") && !condition.state().starts_with("02")
}

impl<'a> Machine<'a> {
    /// Sets the variables named SQLCODE and SQLSTATE, from the one at `first` on.
    pub fn show_status(&mut self, condition: Option<&SqlError>, first: usize) -> Result<()> {
        for position in first..self.values.len() {
            let status = match &*self.scope.variables[position].name {
                "SQLCODE" => integer(condition.map_or(0, SqlError::code)),
                "SQLSTATE" => text(condition.map_or("00000", SqlError::state))?,
                _ => continue,
            };
            self.values[position] = self.fitted(position, &status)?;
        }
        Ok(())
    }

    /// A statement has ended without an error. Its first warning is still to be raised.
    pub fn succeed(&mut self, warning: Option<SqlError>) -> Result<()> {
        self.diagnostics.condition = None;
        self.show_status(None, 0)?;
        warning.map_or(Ok(()), Err)
    }

    /// Runs the innermost handler for a condition. Without one, a warning is passed over.
    pub async fn raise(&mut self, condition: SqlError) -> Flow<'a> {
        self.diagnostics.condition = Some(condition.clone());
        if let Err(error) = self.show_status(Some(&condition), 0) {
            return Flow::Unhandled(error);
        }
        let Some((position, kind, body)) = self.handler_for(&condition) else {
            return if is_exception(&condition) {
                Flow::Unhandled(condition)
            } else {
                Flow::Next
            };
        };
        if kind == HandlerKind::Undo
            && let Err(error) = self.undo_block(position).await
        {
            return Flow::Unhandled(error);
        }
        // The handler is in the scope of its own block, not of the statement that failed.
        let inner_blocks = self.blocks.split_off(position + 1);
        let inner_variables = self.forget(self.blocks[position].variables);
        self.blocks[position].handling = Some(condition);
        let flow = self.statement(body).await;
        self.blocks[position].handling = None;
        self.blocks.extend(inner_blocks);
        self.declare(inner_variables);
        match flow {
            Flow::Next => {
                self.diagnostics.condition = None;
                if kind == HandlerKind::Continue {
                    Flow::Next
                } else {
                    Flow::Exit(position)
                }
            }
            other => other,
        }
    }

    async fn undo_block(&mut self, position: usize) -> Result<()> {
        if let Some(atomic) = self.blocks[position].atomic {
            self.job.undo_statement(atomic).await?;
            self.blocks[position + 1..]
                .iter_mut()
                .for_each(|block| block.atomic = None);
            self.blocks[position].atomic = Some(self.start_atomic().await?);
        }
        Ok(())
    }

    /// A handler that names the SQLSTATE outranks a general one. An error is not looked for beyond an ATOMIC block,
    /// which must first be undone.
    fn handler_for(&self, raised: &SqlError) -> Option<(usize, HandlerKind, &'a ast::Statement)> {
        for (position, block) in self.blocks.iter().enumerate().rev() {
            let handlers = block
                .declarations
                .iter()
                .filter_map(|declaration| match declaration {
                    Declaration::Handler {
                        kind,
                        conditions,
                        statement,
                    } if block.handling.is_none() => {
                        let closeness = conditions
                            .iter()
                            .filter_map(|it| self.closeness(it, raised, position))
                            .max()?;
                        Some((closeness, *kind, statement))
                    }
                    _ => None,
                });
            if let Some((_, kind, statement)) =
                handlers.rev().max_by_key(|(closeness, ..)| *closeness)
            {
                return Some((position, kind, statement));
            }
            if block.atomic.is_some() && is_exception(raised) {
                break;
            }
        }
        None
    }

    fn closeness(&self, condition: &Condition, raised: &SqlError, block: usize) -> Option<u8> {
        let state = raised.state();
        match condition {
            Condition::Exception => is_exception(raised).then_some(0),
            Condition::Warning => state.starts_with("01").then_some(0),
            Condition::NotFound => state.starts_with("02").then_some(0),
            Condition::State(wanted) => (wanted == state).then_some(1),
            Condition::Named(name) => {
                (self.state_named(name, block + 1) == Some(state)).then_some(1)
            }
        }
    }

    /// The SQLSTATE of a condition that one of the first `blocks` declares.
    fn state_named(&self, wanted: &ast::Ident, blocks: usize) -> Option<&'a str> {
        let mut declarations = self.blocks[..blocks]
            .iter()
            .rev()
            .flat_map(|block| block.declarations);
        declarations.find_map(|declaration| match declaration {
            Declaration::Condition { name, state } if name.text == wanted.text => {
                Some(state.as_str())
            }
            _ => None,
        })
    }

    fn handled(&self) -> Option<&SqlError> {
        self.blocks
            .iter()
            .rev()
            .find_map(|block| block.handling.as_ref())
    }

    /// The condition that a SIGNAL or RESIGNAL raises.
    pub async fn signalled(&mut self, signal: &'a ast::Signal, is_again: bool) -> Result<SqlError> {
        let earlier = match is_again {
            true => Some(self.handled().cloned().ok_or_else(|| sql_error!(SQL0787))?),
            false => None,
        };
        let mut message = None;
        for (item, value) in &signal.items {
            if item.words != "MESSAGE_TEXT" {
                return Err(unsupported(format_args!("{} in a SIGNAL", item.words)));
            }
            message = self.text_of(value).await?;
        }
        let state = match (&signal.condition, earlier) {
            (Some(SignalCondition::State(state)), _) => {
                self.text_of(state).await?.unwrap_or_default()
            }
            (Some(SignalCondition::Named(name)), _) => {
                let state = self.state_named(name, self.blocks.len());
                state.ok_or_else(|| sql_error!(SQL0781, name))?.to_owned()
            }
            (None, Some(earlier)) if message.is_some() => earlier.state().to_owned(),
            (None, earlier) => return earlier.ok_or_else(|| sql_error!(SQL0787)),
        };
        let is_valid = state.len() == 5
            && state
                .bytes()
                .all(|it| it.is_ascii_digit() || it.is_ascii_uppercase());
        if !is_valid || state.starts_with("00") {
            return Err(sql_error!(SQL0435, state));
        }
        let signalled = sql_error!(SQL0438, message.unwrap_or_default()).with_state(&state);
        Ok(if is_exception(&signalled) {
            signalled
        } else {
            signalled.into_warning()
        })
    }

    /// It leaves the diagnostics as they are.
    pub fn get_diagnostics(&mut self, statement: &'a ast::GetDiagnostics) -> Result<()> {
        let condition = match statement.stacked {
            true => Some(self.handled().ok_or_else(|| sql_error!(SQL0787))?),
            false => self.diagnostics.condition.as_ref().or(self.handled()),
        };
        let (message, tokens) = condition.map_or(("", &[][..]), |it| (it.text(), it.tokens()));
        let mut values = Vec::new();
        for (_, item) in &statement.items {
            values.push(match item.text.as_str() {
                "ROW_COUNT" => integer(self.diagnostics.row_count as i64),
                "DB2_RETURN_STATUS" | "RETURN_STATUS" => integer(self.diagnostics.return_status),
                "NUMBER" | "CONDITION_NUMBER" => integer(1),
                "MORE" => text("N")?,
                "RETURNED_SQLSTATE" => text(condition.map_or("00000", SqlError::state))?,
                "DB2_RETURNED_SQLCODE" => integer(condition.map_or(0, SqlError::code)),
                "DB2_MESSAGE_ID" => text(&condition.map(SqlError::id).unwrap_or_default())?,
                "MESSAGE_TEXT" => text(message)?,
                "MESSAGE_LENGTH" | "MESSAGE_OCTET_LENGTH" => {
                    integer(message.chars().count() as i64)
                }
                "DB2_TOKEN_COUNT" => integer(tokens.len() as i64),
                "DB2_TOKEN_STRING" => text(&tokens.join(" "))?,
                name => match name
                    .strip_prefix("DB2_ORDINAL_TOKEN_")
                    .and_then(|it| it.parse::<usize>().ok())
                {
                    Some(number) => text(
                        tokens
                            .get(number.wrapping_sub(1))
                            .map_or("", String::as_str),
                    )?,
                    None => return Err(unsupported(format_args!("the diagnostic item {name}"))),
                },
            });
        }
        // A text that is too long for its variable is cut.
        for ((target, _), (value, sql_type)) in statement.items.iter().zip(&mut values) {
            let position = super::Variable::find(&self.scope.variables, target);
            if let Some(wanted @ SqlType::String(_)) =
                position.map(|at| self.scope.variables[at].sql_type)
            {
                *value = midrange_sql_types::cast(
                    value,
                    *sql_type,
                    wanted,
                    self.environment()?,
                    &mut Default::default(),
                )?;
                *sql_type = wanted;
            }
        }
        let targets: Vec<_> = statement.items.iter().map(|(target, _)| target).collect();
        self.assign_all(&targets, &values)
    }
}
