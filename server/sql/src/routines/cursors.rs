//! A routine's cursors, its FOR loops, and the result sets that it returns.

use midrange_sql_syntax::ast::{self, Control, CursorSource, Declaration, FetchPosition};
use midrange_sql_types::{Result, SqlType, Value, internal, sql_error, sql_refuse};

use super::control::{Flow, after_round};
use super::machine::{Machine, targets};
use super::{Usage, Variable};
use crate::exec::{BATCH_ROWS, Budget, Spool};
use crate::{CursorOptions, Move, ResultSet, Sensitivity};

/// A cursor that the routine has opened.
pub(super) struct OpenCursor {
    name: String,
    /// WITH RETURN is `true` and WITHOUT RETURN is `false`.
    returns: Option<bool>,
    is_dynamic: bool,
}

fn declared(declarations: &[Declaration]) -> impl Iterator<Item = &ast::Cursor> {
    declarations
        .iter()
        .filter_map(|declaration| match declaration {
            Declaration::Cursor(cursor) => Some(cursor),
            _ => None,
        })
}

impl<'a> Machine<'a> {
    pub async fn cursor_statement(&mut self, control: &'a Control) -> Result<()> {
        match control {
            Control::Open { cursor, using } => self.open_declared(cursor, using).await,
            Control::Close(name) => {
                self.session
                    .cursor(&name.text)
                    .ok_or_else(|| sql_error!(SQL0501, name))?;
                self.close(&name.text).await
            }
            Control::Fetch {
                cursor,
                position,
                into,
            } => {
                let to = match position {
                    FetchPosition::Next => Move::Next,
                    FetchPosition::Prior => Move::Prior,
                    FetchPosition::First => Move::First,
                    FetchPosition::Last => Move::Last,
                    FetchPosition::Before => Move::BeforeFirst,
                    FetchPosition::After => Move::AfterLast,
                    FetchPosition::Current => Move::Current,
                    FetchPosition::Relative(rows) => {
                        Move::Relative(self.evaluate(rows).await?.0.to_i64()?)
                    }
                };
                let is_dynamic = self
                    .open_cursors
                    .iter()
                    .any(|it| it.name == cursor.text && it.is_dynamic);
                match self.fetch(&cursor.text, to, is_dynamic).await? {
                    Some(row) => self.assign_all(&targets(into)?, &row),
                    None if matches!(to, Move::BeforeFirst | Move::AfterLast) => Ok(()),
                    None => Err(sql_error!(SQL0100)),
                }
            }
            Control::SetResultSets { cursors, .. } => {
                self.chosen_cursors = Some(cursors.iter().map(|name| name.text.clone()).collect());
                Ok(())
            }
            // A locator is the number of a result set of the last CALL, and 0 if there is none.
            Control::AssociateLocators { locators, .. } => {
                let locator = |number| {
                    (
                        Value::Integer(if number <= self.called_sets.len() {
                            number as i64
                        } else {
                            0
                        }),
                        SqlType::Integer,
                    )
                };
                let numbers: Vec<_> = (1..=locators.len()).map(locator).collect();
                self.assign_all(&targets(locators)?, &numbers)
            }
            Control::AllocateCursor { cursor, locator } => {
                let number = self
                    .evaluate(locator)
                    .await?
                    .0
                    .as_i64()
                    .and_then(|it| usize::try_from(it - 1).ok());
                let rows = number.and_then(|number| self.called_sets.get_mut(number)?.take());
                let rows = rows.ok_or_else(|| sql_error!(SQL0423, self.written(locator.span)))?;
                self.session
                    .open_result_set(self.job, &cursor.text, rows)
                    .map(drop)
            }
            Control::DeclareCursor(_) => sql_refuse!(
                SQL0084,
                "a cursor is declared at the start of a compound statement"
            ),
            _ => Err(internal("the statement is not one of a cursor.")),
        }
    }

    async fn open_declared(&mut self, name: &ast::Ident, using: &[ast::Expr]) -> Result<()> {
        let mut blocks = self.blocks.iter().rev();
        let found = blocks.find_map(|block| {
            Some((
                declared(block.declarations).find(|it| it.name.text == name.text)?,
                block.variables,
            ))
        });
        let (cursor, variables) = found.ok_or_else(|| sql_error!(SQL0504, name))?;
        let ready = match &cursor.source {
            CursorSource::Prepared(statement) => self.ready_prepared(statement, using).await?,
            CursorSource::Query(select) => {
                let inner = self.forget(variables);
                let ready = self.ready(self.written(select.span));
                self.declare(inner);
                ready?
            }
        };
        let (mut options, mut returns, is_dynamic) =
            (CursorOptions::default(), None, ready.is_dynamic);
        // A positioned change may come without FOR UPDATE.
        options.for_update = changes_through(self.program.text, &name.text);
        for option in &cursor.options {
            match option.words {
                "SCROLL" => options.scrollable = true,
                "SENSITIVE" => options.sensitivity = Sensitivity::Sensitive,
                "INSENSITIVE" => options.sensitivity = Sensitivity::Insensitive,
                "WITH HOLD" => options.held = true,
                "WITH RETURN" | "WITH RETURN TO CLIENT" => returns = Some(true),
                "WITHOUT RETURN" => returns = Some(false),
                _ => {}
            }
        }
        self.open(&name.text, ready, options).await?;
        self.open_cursors.retain(|it| it.name != name.text);
        self.open_cursors.push(OpenCursor {
            name: name.text.clone(),
            returns,
            is_dynamic,
        });
        Ok(())
    }

    async fn close(&mut self, name: &str) -> Result<()> {
        self.open_cursors.retain(|it| it.name != name);
        self.session.close(self.job, name).await
    }

    /// A block's cursors end with it, but for those that may be returned.
    pub async fn close_cursors_of(
        &mut self,
        declarations: &[Declaration],
        is_outermost: bool,
    ) -> Result<()> {
        for cursor in declared(declarations).filter(|_| !is_outermost) {
            let name = &cursor.name.text;
            let is_chosen = self
                .chosen_cursors
                .as_ref()
                .is_some_and(|all| all.contains(name));
            if !is_chosen
                && self
                    .open_cursors
                    .iter()
                    .any(|it| it.name == *name && it.returns != Some(true))
            {
                self.close(name).await?;
            }
        }
        Ok(())
    }

    /// What is left in the cursors that SET RESULT SETS named, or else in those WITH RETURN, or else in any.
    pub async fn result_sets(&mut self, most: usize, budget: &Budget) -> Result<Vec<ResultSet>> {
        let mut open = std::mem::take(&mut self.open_cursors);
        open.retain(|it| self.session.cursor(&it.name).is_some());
        let any_returns = open.iter().any(|it| it.returns == Some(true));
        let returned: Vec<_> = match &self.chosen_cursors {
            Some(names) => names
                .iter()
                .filter_map(|name| open.iter().find(|it| it.name == *name))
                .collect(),
            None if any_returns => open.iter().filter(|it| it.returns == Some(true)).collect(),
            None => open
                .iter()
                .filter(|it| it.returns.is_none())
                .take(most)
                .collect(),
        };
        let mut sets = Vec::new();
        for cursor in returned {
            let Some(columns) = self
                .session
                .cursor(&cursor.name)
                .map(|info| info.columns.clone())
            else {
                continue;
            };
            let mut rows = Spool::new(columns.len(), budget);
            loop {
                let adopted = self.drop_authority(cursor.is_dynamic);
                let fetched = self
                    .session
                    .fetch(self.job, &cursor.name, Move::Next, BATCH_ROWS)
                    .await;
                self.job.restore_adopted(adopted);
                let fetched = fetched?;
                fetched.iter().try_for_each(|row| rows.push(row))?;
                if fetched.rows == 0 || fetched.is_last {
                    break;
                }
            }
            sets.push(ResultSet { columns, rows });
        }
        Ok(sets)
    }

    pub async fn for_each_row(
        &mut self,
        control: &'a Control,
        label: Option<&str>,
    ) -> Result<Flow<'a>> {
        let Control::For {
            name,
            cursor,
            hold,
            query,
            body,
        } = control
        else {
            return Err(internal("the statement is no FOR loop."));
        };
        let ready = self.ready(self.written(query.span))?;
        let columns = ready.statement.description().columns.clone();
        let options = CursorOptions {
            held: *hold,
            for_update: cursor
                .as_ref()
                .is_some_and(|cursor| changes_through(self.program.text, &cursor.text)),
            ..CursorOptions::default()
        };
        let cursor = cursor.as_ref().map_or_else(
            || format!("*FOR{}", query.span.start),
            |name| name.text.clone(),
        );
        self.open(&cursor, ready, options).await?;
        let (first, qualifier) = (
            self.values.len(),
            name.as_ref().map(|name| name.text.as_str().into()),
        );
        self.declare(columns.iter().map(|column| {
            let variable = Variable {
                qualifier: qualifier.clone(),
                name: column.name.as_str().into(),
                sql_type: column.sql_type,
                usage: Usage::Plain,
            };
            (variable, Value::Null)
        }));
        let rounds = async {
            while let Some(row) = self.fetch(&cursor, Move::Next, false).await? {
                self.values.truncate(first);
                self.values.extend(row.into_iter().map(|(value, _)| value));
                if let Some(flow) = after_round(self.statements(body).await, label) {
                    return Ok(flow);
                }
            }
            Ok(Flow::Next)
        };
        let flow = rounds.await;
        self.forget(first);
        self.session.close(self.job, &cursor).await.and(flow)
    }
}

/// Whether the routine says WHERE CURRENT OF that cursor. A mention in a comment or a string only costs a lock.
fn changes_through(text: &str, cursor: &str) -> bool {
    let words: Vec<_> = text
        .split(|it: char| it.is_whitespace() || ";'\"".contains(it))
        .filter(|it| !it.is_empty())
        .collect();
    let wanted = ["CURRENT", "OF", cursor];
    words.windows(3).any(|three| {
        three
            .iter()
            .zip(wanted)
            .all(|(word, wanted)| word.eq_ignore_ascii_case(wanted))
    })
}
