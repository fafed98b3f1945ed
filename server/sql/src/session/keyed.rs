//! A cursor that is updatable or sensitive: it lists its rows' record numbers, and reads each row when it gets there.
//!
//! The list is made without locks. Reading a row locks it and tests the query's condition again, so a row that has gone
//! or no longer qualifies is passed over. A move from either end makes the list afresh if anything has changed.

use std::sync::Arc;

use midrange_engine::{Job, OpenId, OpenOptions, Rights};
use midrange_sql_types::{Result, Value};

use super::Move;
use super::cursor::{Filling, Start};
use crate::bind::Names;
use crate::bind::tree::Keyset;
use crate::context::Context;
use crate::exec::{BATCH_ROWS, Running};
use crate::runnable::Runnable;
use crate::table::Table;

/// Stands in the list for a row that was passed over. No record has this number.
const GONE: u32 = 0;

pub(super) struct KeysetPlan {
    pub table: Arc<Table>,
    /// FOR UPDATE OF, as positions in the table.
    pub updatable_columns: Option<Vec<usize>>,
    for_update: bool,
    numbers: Runnable,
    /// Its last parameter is the record number.
    row: Runnable,
    /// One row: the OFFSET and the most rows, each null if the query has none.
    limits: Option<Runnable>,
}

impl KeysetPlan {
    pub fn new(
        names: &Names<'_>,
        keyset: &Keyset,
        (table, updatable_columns): (Arc<Table>, Option<Vec<usize>>),
        for_update: bool,
    ) -> Result<Self> {
        Ok(Self {
            table,
            updatable_columns,
            for_update,
            numbers: Runnable::of_query(names, &keyset.numbers)?,
            row: Runnable::of_query(names, &keyset.row)?,
            limits: keyset
                .limits
                .as_ref()
                .map(|limits| Runnable::of_query(names, limits))
                .transpose()?,
        })
    }
}

pub(super) struct Keyed {
    pub plan: Arc<KeysetPlan>,
    parameters: Vec<Value>,
    is_scrollable: bool,
    numbers: Vec<u32>,
    /// Yields the rest of the numbers. A forward cursor asks for them as it goes.
    search: Option<Running>,
    /// The engine's count of changes when the list was begun.
    version: u64,
    offset: usize,
    limit: usize,
    /// The rows that a forward cursor has given. A locked row that it skips does not count against the limit.
    given: usize,
    /// 0 is before the first number, and one past the count is after the last.
    position: usize,
    /// The opens that hold the locks of the row that it is on.
    row_opens: Option<Vec<OpenId>>,
}

impl Keyed {
    pub async fn open(
        context: &mut Context<'_>,
        plan: Arc<KeysetPlan>,
        parameters: Vec<Value>,
        is_scrollable: bool,
    ) -> Result<Self> {
        let limits = match &plan.limits {
            Some(limits) => limits
                .first_row(context, parameters.clone())
                .await?
                .unwrap_or_default(),
            None => Vec::new(),
        };
        let limit = |at: usize| {
            limits
                .get(at)
                .and_then(Value::as_i64)
                .map(|rows| usize::try_from(rows).unwrap_or(0))
        };
        // A table that may not be changed is refused now, and its object lock lasts as long as the cursor.
        if plan.for_update {
            context
                .open_target(&plan.table, uses(context.job, &plan.table))
                .await?;
        }
        let mut cursor = Self {
            offset: limit(0).unwrap_or(0),
            limit: limit(1).unwrap_or(usize::MAX),
            plan,
            parameters,
            is_scrollable,
            numbers: Vec::new(),
            search: None,
            version: 0,
            given: 0,
            position: 0,
            row_opens: None,
        };
        cursor.start_search(context).await?;
        Ok(cursor)
    }

    async fn start_search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let version = context.system.engine().data_version();
        let opens = context.opens.len();
        self.numbers.clear();
        self.search = Some(self.plan.numbers.start(context, self.parameters.clone())?);
        let wanted = self
            .offset
            .saturating_add(if self.is_scrollable { self.limit } else { 0 });
        self.search_to(context, wanted).await?;
        self.numbers.drain(..self.offset.min(self.numbers.len()));
        if self.is_scrollable {
            self.numbers.truncate(self.limit);
            self.search = None;
            context.close_opens(opens);
        }
        self.version = version;
        Ok(())
    }

    /// Lists numbers until there are `count`, or no more.
    async fn search_to(&mut self, context: &mut Context<'_>, count: usize) -> Result<()> {
        while let Some(search) = self.search.as_mut().filter(|_| self.numbers.len() < count) {
            let wanted = (count - self.numbers.len())
                .max(self.numbers.len())
                .min(BATCH_ROWS);
            context.locking.is_search = true;
            let batch = search.next(context, wanted).await;
            context.locking.is_search = false;
            match batch? {
                Some(batch) => {
                    let numbers = batch
                        .rows()
                        .filter_map(|row| u32::try_from(row[0].as_i64()?).ok());
                    self.numbers.extend(numbers);
                }
                None => self.search = None,
            }
        }
        Ok(())
    }

    pub async fn fetch(
        &mut self,
        context: &mut Context<'_>,
        to: Move,
        block: &mut Filling,
    ) -> Result<()> {
        let (start, steps) = to.as_steps();
        if !matches!(start, Start::Here) {
            self.leave_row(context.job, &mut context.opens);
            if self.version != context.system.engine().data_version() {
                self.start_search(context).await?;
            }
            self.position = if matches!(start, Start::AfterLast) {
                self.numbers.len() + 1
            } else {
                0
            };
        }
        let mut found = self.step(context, steps, block).await?;
        while found && block.room() > 0 {
            let last = self.position;
            found = match self.step(context, 1, block).await {
                Ok(true) => true,
                // The cursor stays on the block's last row, and the next fetch meets the end or the fault.
                ended => {
                    (self.position, block.fetched.is_last) = (last, ended.is_ok());
                    false
                }
            };
        }
        block.fetched.is_last |= block.is_empty() && steps > 0;
        Ok(())
    }

    /// Moves by so many rows, and adds the one that it comes to. After a failure it has not moved.
    async fn step(
        &mut self,
        context: &mut Context<'_>,
        steps: i64,
        block: &mut Filling,
    ) -> Result<bool> {
        let (mut position, mut left) = (self.position, steps.unsigned_abs());
        if steps != 0 {
            self.leave_row(context.job, &mut context.opens);
        }
        let found = loop {
            position = position.saturating_add_signed(steps.signum() as isize);
            self.search_to(context, position).await?;
            let is_spent = !self.is_scrollable && steps != 0 && self.given >= self.limit;
            let Some(&number) = self
                .numbers
                .get(position.wrapping_sub(1))
                .filter(|_| !is_spent)
            else {
                position = position.min(self.numbers.len() + 1);
                break false;
            };
            if number != GONE && left > 1 {
                left -= 1;
                continue;
            }
            if number != GONE && self.read(context, number, block).await? {
                self.given += usize::from(steps != 0);
                break true;
            }
            self.numbers[position - 1] = GONE;
            if steps == 0 {
                break false;
            }
            if position.is_multiple_of(64) {
                context.pause().await?;
            }
        };
        self.position = position;
        Ok(found)
    }

    async fn read(
        &mut self,
        context: &mut Context<'_>,
        number: u32,
        block: &mut Filling,
    ) -> Result<bool> {
        let (plan, opens) = (&self.plan, context.opens.len());
        let mut parameters = self.parameters.clone();
        parameters.push(Value::Integer(number.into()));
        let row = async {
            if plan.for_update {
                context
                    .open_target(&plan.table, uses(context.job, &plan.table))
                    .await?;
            }
            plan.row.first_row(context, parameters).await
        };
        let row = row.await;
        let Ok(Some(row)) = row else {
            context.close_opens(opens);
            return row.map(|_| false);
        };
        block.push(&row);
        let row_opens = context.opens[opens..].to_vec();
        self.leave_row(context.job, &mut context.opens);
        self.row_opens = Some(row_opens);
        Ok(true)
    }

    /// The number of the record that it is on.
    pub fn current(&self) -> Option<u32> {
        let number = self.numbers.get(self.position.wrapping_sub(1)).copied();
        number.filter(|&number| number != GONE && self.row_opens.is_some())
    }

    /// Unlocks its row. `opens` are all of the cursor's.
    pub fn leave_row(&mut self, job: &mut Job, opens: &mut Vec<OpenId>) {
        for open in self.row_opens.take().into_iter().flatten() {
            opens.retain(|&other| other != open);
            job.abandon_open(open);
        }
    }
}

/// A user who may only delete can still have a cursor for it.
fn uses(job: &Job, table: &Table) -> OpenOptions {
    let rights = job.rights(&table.file);
    let only_deletes = rights.contains(Rights::DELETE) && !rights.contains(Rights::UPDATE);
    OpenOptions {
        update: !only_deletes,
        delete: only_deletes,
        ..OpenOptions::reading()
    }
}
