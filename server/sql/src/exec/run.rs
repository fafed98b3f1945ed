//! A running query.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use midrange_sql_types::{Result, SqlType, Value, internal, sql_error};

use super::common::CommonRows;
use super::expr::{Outcome, Request, Row, State};
use super::operator::Input;
use super::subquery::SubqueryRun;
use super::{Batch, Budget, Executable, Program, Spool};
use crate::context::Context;

/// The work after which a query lets others run: a fraction of a millisecond.
pub(super) const QUANTUM: usize = 32 * 1024;

/// It borrows nothing, so a cursor can keep it between requests. Dropping it frees all that it holds.
pub struct Running {
    root: Input,
    state: State,
    shared: Shared,
    /// A call of `next` was dropped half way, so the operators cannot go on.
    is_interrupted: bool,
}

/// What the operators of one run share.
pub struct Shared {
    pub(super) executable: Arc<Executable>,
    pub(super) budget: Budget,
    /// Each of these is taken out of its list while it is being read.
    pub(super) subqueries: Vec<Option<Box<SubqueryRun>>>,
    pub(super) commons: Vec<Option<Box<CommonRows>>>,
    /// By recursion, the rows of its last round.
    pub(super) previous: Vec<Option<Spool>>,
    pub(super) changed: Option<Spool>,
}

/// The place of that number in a list that grows as its places are used.
pub(super) fn place<T>(list: &mut Vec<Option<T>>, number: usize) -> &mut Option<T> {
    if list.len() <= number {
        list.resize_with(number + 1, || None);
    }
    &mut list[number]
}

impl Running {
    /// No file is opened until rows are asked for.
    pub fn start(
        executable: &Arc<Executable>,
        parameters: Vec<Value>,
        budget: &Budget,
        context: &mut Context<'_>,
    ) -> Result<Self> {
        if parameters.len() < executable.parameters {
            return Err(internal("a query was started with too few parameters."));
        }
        let mut state = State::new(parameters, executable.slots, budget);
        for &(register, ty, slot) in &executable.registers {
            let ccsid = ty.ccsid().unwrap_or(context.environment.ccsid);
            state.slots[slot as usize] = match (context.register(register, ccsid)?, ty) {
                (Value::Timestamp(now), SqlType::Timestamp { precision }) => {
                    Value::Timestamp(now.cut(precision))
                }
                (value, _) => value,
            };
        }
        Ok(Self {
            root: executable.root.input(),
            state,
            shared: Shared {
                executable: executable.clone(),
                budget: budget.clone(),
                subqueries: Vec::new(),
                commons: Vec::new(),
                previous: Vec::new(),
                changed: None,
            },
            is_interrupted: false,
        })
    }

    /// Hands in the rows for FINAL TABLE.
    pub fn with_changed(mut self, rows: Spool) -> Self {
        self.shared.changed = Some(rows);
        self
    }

    /// The next rows, at least one and seldom more than `wanted`. An error comes after the rows before it.
    pub async fn next(
        &mut self,
        context: &mut Context<'_>,
        wanted: usize,
    ) -> Result<Option<Batch>> {
        if std::mem::replace(&mut self.is_interrupted, true) {
            return Err(sql_error!(SQL0952));
        }
        let mut run = Run {
            context,
            state: &mut self.state,
            shared: &mut self.shared,
        };
        let batch = self.root.batch(&mut run, wanted).await;
        let batch = batch.map(|batch| batch.map(Batch::take));
        self.is_interrupted = false;
        if self.root.has_ended() {
            self.root.close();
            self.shared.subqueries.clear();
            self.shared.commons.clear();
            self.shared.changed = None;
        }
        batch
    }

    /// Whether it is known that no rows follow.
    pub fn has_ended(&self) -> bool {
        self.root.has_ended()
    }
}

/// What an operator works with while it fills a batch.
pub struct Run<'r, 'c> {
    pub context: &'r mut Context<'c>,
    pub state: &'r mut State,
    pub shared: &'r mut Shared,
}

impl Run<'_, '_> {
    pub fn budget(&self) -> &Budget {
        &self.shared.budget
    }

    /// Counts work, in units of about one row or instruction, and now and then lets other jobs run. A query that is
    /// cancelled ends there, so every loop whose length follows the data must call this or `evaluate`.
    #[inline]
    pub async fn pace(&mut self, work: usize) -> Result<()> {
        self.state.work += work;
        if self.state.work >= QUANTUM {
            self.state.work = 0;
            self.context.pause().await?;
        }
        Ok(())
    }

    /// Runs a program, and says whether its condition is true.
    #[inline]
    pub fn evaluate<'a>(
        &'a mut self,
        program: &'a Program,
        row: &'a [Value],
    ) -> impl Future<Output = Result<bool>> + Send {
        self.evaluate_pair(program, row.into())
    }

    #[inline]
    pub async fn evaluate_pair(&mut self, program: &Program, row: Row<'_>) -> Result<bool> {
        let mut at = 0;
        loop {
            let (environment, warnings) = (&self.context.environment, &mut self.context.warnings);
            match program.resume(at, row, self.state, environment, warnings)? {
                Outcome::Done(passed) if self.state.work < QUANTUM => return Ok(passed),
                Outcome::Done(passed) => return self.pace(0).await.map(|()| passed),
                Outcome::Pauses(next) => {
                    self.pace(0).await?;
                    at = next;
                }
                Outcome::Awaits {
                    request,
                    slot,
                    next,
                } => {
                    let known = match request {
                        Request::Subquery(call) => call.known(program, row, self)?,
                        Request::Routine(..) => None,
                    };
                    self.state.slots[slot] = match known {
                        Some(value) => value,
                        None => self.answer(request, program, row).await?,
                    };
                    at = next;
                }
            }
        }
    }

    /// Boxed, so that the futures of expressions without subqueries stay small.
    fn answer<'a>(
        &'a mut self,
        request: &'a Request,
        program: &'a Program,
        row: Row<'a>,
    ) -> BoxFuture<'a, Result<Value>> {
        Box::pin(async move {
            match request {
                Request::Subquery(call) => call.answer(program, row, self).await,
                Request::Routine(function, operands) => {
                    let arguments = program.gather(operands, row, self.state);
                    let value = function.call(self.context, arguments).await?;
                    self.pace(QUANTUM / 16).await?;
                    Ok(value)
                }
            }
        })
    }
}
