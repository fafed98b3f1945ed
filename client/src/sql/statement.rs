//! Prepared statements.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use midrange_wire::host::database::{Action, Direction, Options, Request, Wanted};
use serde::Serialize;

use super::link::Link;
use super::markers::{self, Encoded};
use super::rows::{self, Fetched, Layout};
use super::{Column, FromRow, Row, Rows, Session};
use crate::{Error, Result};

/// The most rows and values, and about the most bytes, that one request of a batch holds.
const BATCH_ROWS: usize = 4000;
const BATCH_VALUES: usize = 100_000;
const BATCH_BYTES: usize = 1 << 20;

/// A statement that the server has checked. It has one cursor, so running it again ends the rows of the last run.
pub struct Statement {
    handle: Arc<Handle>,
    columns: Layout,
    markers: Layout,
    /// The result sets of the last CALL that have not been opened.
    result_sets: u32,
}

/// What a statement that is not a query did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The rows that it changed.
    pub count: u64,
    /// The OUT and INOUT parameters of a procedure, if it has any.
    pub outputs: Option<Row>,
}

/// The statement on the server, which lasts as long as it or its rows are held.
struct Handle {
    session: Session,
    number: u16,
    runs: AtomicU64,
}

/// One run of a statement.
pub(super) struct Run {
    handle: Arc<Handle>,
    number: u64,
}

impl Run {
    pub fn link(&self) -> &Arc<Link> {
        &self.handle.session.0.link
    }

    pub fn handle(&self) -> u16 {
        self.handle.number
    }

    pub fn check(&self) -> Result<()> {
        match self.handle.runs.load(Ordering::Relaxed) == self.number {
            true => Ok(()),
            false => Err(Error::usage(
                "these rows have ended, since their statement was run again",
            )),
        }
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        let link = &self.session.0.link;
        link.queue(self.number, &Request::DeleteDescriptor);
        link.queue(
            self.number,
            &Request::Sql(Action::DeleteBlock, Box::default()),
        );
        link.queue(self.number, &Request::DeleteOutcome);
        link.free_handle(self.number);
    }
}

impl Statement {
    pub(super) async fn prepare(session: Session, text: &str) -> Result<Self> {
        let link = session.0.link.clone();
        let number = link.new_handle()?;
        let handle = Arc::new(Handle {
            session,
            number,
            runs: AtomicU64::new(0),
        });
        let mut names = Box::<Options>::default();
        (names.statement_name, names.cursor_name) = (
            Some(format!("STMT{number:04}")),
            Some(format!("CRSR{number:04}")),
        );
        link.queue(number, &Request::Sql(Action::CreateBlock, names));
        let mut options = Box::<Options>::default();
        options.text = Some(text.to_owned());
        let request = Request::Sql(Action::PrepareAndDescribe, options);
        let reply = link
            .exchange(number, &request, Wanted::COLUMNS | Wanted::MARKERS)
            .await?;
        Ok(Self {
            handle,
            columns: Layout::new(reply.columns),
            markers: Layout::new(reply.markers),
            result_sets: 0,
        })
    }

    /// The columns of a query. Any other statement has none.
    pub fn columns(&self) -> &[Column] {
        &self.columns.columns
    }

    /// How many values a run takes: one for each marker, but for those of OUT parameters.
    pub fn value_count(&self) -> usize {
        self.markers
            .columns
            .iter()
            .filter(|marker| marker.format.direction != Direction::Out)
            .count()
    }

    /// Starts the query.
    pub async fn query<T: FromRow>(&mut self, values: impl Serialize) -> Result<Rows<T>> {
        if self.columns().is_empty() {
            return Err(Error::usage(
                "the statement is not a query; run it with execute",
            ));
        }
        let values = [markers::encode(&self.markers.columns, &values)?];
        let (run, request) = self.start(Action::OpenAndFetch, rows::block(), &values)?;
        Rows::open(run, self.columns.clone(), &request, Wanted::ROWS).await
    }

    /// Runs a statement that is not a query.
    pub async fn execute(&mut self, values: impl Serialize) -> Result<Outcome> {
        let values = [markers::encode(&self.markers.columns, &values)?];
        self.execute_rows(&values).await
    }

    /// Runs the statement for each row of values, many to a request, and returns how many rows it changed. After a
    /// failure, [`Error::records_written`] has the count so far.
    pub async fn execute_all<V: Serialize>(
        &mut self,
        rows: impl IntoIterator<Item = V>,
    ) -> Result<u64> {
        let markers = self.markers.columns.clone();
        let most = BATCH_VALUES
            .checked_div(markers.len())
            .unwrap_or(1)
            .min(BATCH_ROWS);
        let (mut rows, mut count) = (
            rows.into_iter().map(|row| markers::encode(&markers, &row)),
            0,
        );
        loop {
            // Every row of a batch is as long as its longest.
            let (mut batch, mut longest, mut refused) = (Vec::new(), 0, None);
            while refused.is_none()
                && batch.len() < most.max(1)
                && batch.len() * longest < BATCH_BYTES
            {
                match rows.next() {
                    Some(Ok(row)) => {
                        longest = row
                            .iter()
                            .flatten()
                            .map(Vec::len)
                            .sum::<usize>()
                            .max(longest);
                        batch.push(row);
                    }
                    Some(Err(error)) => refused = Some(error),
                    None => break,
                }
            }
            if !batch.is_empty() {
                count += self
                    .execute_rows(&batch)
                    .await
                    .map_err(|error| after(count, error))?
                    .count;
            }
            match refused {
                Some(error) => return Err(after(count, error)),
                None if batch.is_empty() => return Ok(count),
                None => {}
            }
        }
    }

    /// The next result set of the procedure that was last called. It ends the one before.
    pub async fn next_result<T: FromRow>(&mut self) -> Result<Option<Rows<T>>> {
        let Some(left) = self.result_sets.checked_sub(1) else {
            return Ok(None);
        };
        self.result_sets = left;
        let request = Request::Sql(Action::Open, Box::default());
        Rows::open(self.new_run(), Layout::new(None), &request, Wanted::COLUMNS)
            .await
            .map(Some)
    }

    async fn execute_rows(&mut self, values: &[Encoded]) -> Result<Outcome> {
        if !self.columns().is_empty() {
            return Err(Error::usage("the statement is a query; run it with query"));
        }
        let (run, request) = self.start(Action::Execute, Box::default(), values)?;
        let reply = run
            .link()
            .exchange(run.handle(), &request, Wanted::ROWS)
            .await?;
        self.result_sets = reply.sqlca.result_sets;
        let mut outputs = reply
            .rows
            .map(|rows| self.markers.decode(&rows))
            .transpose()?
            .and_then(|mut rows| rows.pop_front());
        if let Some(outputs) = &mut outputs {
            outputs.read_lobs(run.link(), run.handle()).await?;
        }
        let outputs = outputs.map(|Fetched { row, .. }| {
            let pairs = row.columns.iter().cloned().zip(row.values);
            let (columns, values): (Vec<_>, _) = pairs
                .filter(|(marker, _)| marker.format.direction != Direction::In)
                .unzip();
            Row {
                columns: columns.into(),
                values,
            }
        });
        Ok(Outcome {
            count: reply.sqlca.rows.into(),
            outputs,
        })
    }

    fn new_run(&self) -> Run {
        Run {
            handle: self.handle.clone(),
            number: self.handle.runs.fetch_add(1, Ordering::Relaxed) + 1,
        }
    }

    fn start(
        &mut self,
        action: Action,
        mut options: Box<Options>,
        values: &[Encoded],
    ) -> Result<(Run, Request)> {
        if !self.markers.columns.is_empty() {
            let (format, rows) = markers::rows(&self.markers.columns, values)?;
            options.values = Some(rows);
            self.handle
                .session
                .0
                .link
                .queue(self.handle.number, &Request::SetDescriptor(format));
        }
        self.result_sets = 0;
        Ok((self.new_run(), Request::Sql(action, options)))
    }
}

/// The count is not known if the connection failed.
fn after(count: u64, mut error: Error) -> Error {
    use crate::ErrorKind::{Data, Refused, Usage};
    let in_batch = error.sqlca.as_ref().map_or(0, |sqlca| sqlca.rows.into());
    error.written = matches!(error.kind(), Refused | Data | Usage).then_some(count + in_batch);
    error
}

impl fmt::Debug for Statement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Statement")
            .field("handle", &self.handle.number)
            .finish_non_exhaustive()
    }
}
