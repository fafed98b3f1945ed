//! An open cursor, between requests.

use midrange_engine::{Job, OpenId};
use midrange_sql_types::{Environment, Result, Value, sql_refuse};

use super::keyed::Keyed;
use super::stored::Stored;
use super::stream::Stream;
use super::{CursorInfo, Fetched, Move};
use crate::change::ChangePlan;
use crate::context::{Context, Locking};
use crate::exec::{Budget, size_of_value};
use crate::limits::FETCH_BYTES;

pub(super) struct Cursor {
    pub info: CursorInfo,
    /// As they were at the open.
    pub environment: Environment,
    pub budget: Budget,
    locking: Locking,
    opens: Vec<OpenId>,
    rows: Rows,
}

pub(super) enum Rows {
    /// Read as they are fetched.
    Stream(Box<Stream>),
    /// All read at the open.
    Stored(Stored),
    /// Found at the open, and each read when it is fetched.
    Keyed(Box<Keyed>),
}

impl Cursor {
    /// Takes over the files that `context` has open.
    pub fn new(context: &mut Context<'_>, info: CursorInfo, rows: Rows) -> Self {
        Self {
            info,
            environment: context.environment.clone(),
            budget: context.budget.clone(),
            locking: context.locking,
            opens: std::mem::take(&mut context.opens),
            rows,
        }
    }

    /// Gives `context` the cursor's files and locking for one fetch.
    pub fn lend(&mut self, context: &mut Context<'_>) {
        context.locking = self.locking;
        context.opens = std::mem::take(&mut self.opens);
    }

    pub fn take_back(&mut self, context: &mut Context<'_>) {
        self.opens = std::mem::take(&mut context.opens);
    }

    pub async fn fetch(
        &mut self,
        context: &mut Context<'_>,
        to: Move,
        wanted: usize,
    ) -> Result<Fetched> {
        let mut block = Filling {
            fetched: Fetched::default(),
            wanted: if self.info.updatable {
                1
            } else {
                wanted.max(1)
            },
            bytes: 0,
        };
        match &mut self.rows {
            Rows::Stream(stream) => stream.fetch(context, &mut block).await?,
            Rows::Stored(stored) => stored.fetch(to, &mut block)?,
            Rows::Keyed(keyed) => keyed.fetch(context, to, &mut block).await?,
        }
        Ok(block.fetched)
    }

    /// Whether it can go on after a fetch has failed. A query that was stopped cannot.
    pub fn outlasts_errors(&self) -> bool {
        !matches!(self.rows, Rows::Stream(_))
    }

    /// The record that a positioned change is for.
    pub fn current(&self, name: &str, change: &ChangePlan) -> Result<u32> {
        let (Rows::Keyed(keyed), true) = (&self.rows, self.info.updatable) else {
            sql_refuse!(SQL0510, name);
        };
        let (table, target) = (&keyed.plan.table, &change.table);
        if (table.file.id, table.member) != (target.file.id, target.member) {
            sql_refuse!(SQL0509, target.name, name);
        }
        if let Some(allowed) = &keyed.plan.updatable_columns
            && let Some(column) = change
                .assigned_columns()
                .find(|column| !allowed.contains(column))
        {
            sql_refuse!(SQL0503, target.columns[column].name);
        }
        keyed
            .current()
            .ok_or_else(|| midrange_sql_types::sql_error!(SQL0508, name))
    }

    /// After its row was deleted, or its unit of work has ended, it is on no row and locks none.
    pub fn leave_row(&mut self, job: &mut Job) {
        if let Rows::Keyed(keyed) = &mut self.rows {
            keyed.leave_row(job, &mut self.opens);
        }
    }

    pub fn close(self, job: &mut Job) {
        self.opens
            .into_iter()
            .for_each(|open| job.abandon_open(open));
    }
}

/// The rows of one fetch, so far.
pub(super) struct Filling {
    pub fetched: Fetched,
    wanted: usize,
    bytes: usize,
}

impl Filling {
    pub fn push(&mut self, row: &[Value]) {
        self.bytes += row.iter().map(size_of_value).sum::<usize>();
        self.fetched.values.extend_from_slice(row);
        self.fetched.rows += 1;
    }

    /// How many more rows it takes.
    pub fn room(&self) -> usize {
        if self.bytes >= FETCH_BYTES {
            0
        } else {
            self.wanted - self.fetched.rows
        }
    }

    pub fn is_empty(&self) -> bool {
        self.fetched.rows == 0
    }
}

/// A move as a start and a number of rows from there.
pub(super) enum Start {
    BeforeFirst,
    Here,
    AfterLast,
}

impl Move {
    pub(super) fn as_steps(self) -> (Start, i64) {
        match self {
            Self::Next => (Start::Here, 1),
            Self::Prior => (Start::Here, -1),
            Self::Current => (Start::Here, 0),
            Self::Relative(rows) => (Start::Here, rows),
            Self::First => (Start::BeforeFirst, 1),
            Self::BeforeFirst => (Start::BeforeFirst, 0),
            Self::Last => (Start::AfterLast, -1),
            Self::AfterLast => (Start::AfterLast, 0),
            Self::Absolute(row @ 0..) => (Start::BeforeFirst, row),
            Self::Absolute(row) => (Start::AfterLast, row),
        }
    }
}
