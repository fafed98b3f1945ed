//! Opening, fetching from and closing cursors.

use std::sync::Arc;

use midrange_engine::Job;
use midrange_sql::{CursorInfo, CursorOptions, Isolation, Move, Sensitivity};
use midrange_sql_types::{Result, SqlError, codes, sql_error, sql_refuse};
use midrange_wire::host::database::{
    CursorAttributes, CursorKind, Movement, Packing, Reply, ReturnCode, RowWriter, Wanted,
};

use super::attributes::isolation_on_wire;
use super::changes::row_count;
use super::field::Output;
use super::layout::{self, Layout};
use super::{Call, Connection, outcome};
use crate::limits;

/// What a client that names no size gets. One that asks for half of it or more is taken to want throughput.
const USUAL_BLOCK: usize = 32 << 10;
/// Blocks grow to this, which with the row that passes it still needs no large buffer.
const LARGEST_BLOCK: usize = limits::SMALL_BUFFER / 2;

pub struct Cursor {
    /// The block and the statement that opened it.
    block: u16,
    pub statement: String,
    columns: Arc<Layout>,
    /// `None` leaves it to each commit.
    pub held: Option<bool>,
    packing: Packing,
    scrolls: bool,
    /// Each fetch is of one row, as the row is locked or must be current.
    single: bool,
    pub updatable: bool,
    /// A procedure's result set is never closed at its end, since the client closes it to get the next.
    closes_at_end: bool,
    /// The bytes of the last block.
    last_block: usize,
    /// What ended the last block early, for the next fetch.
    error: Option<SqlError>,
}

impl Connection {
    pub(super) async fn open(&mut self, job: &mut Job, call: &Call, fetch: bool) -> Result<Reply> {
        self.end_result(job, call, true).await?;
        if self.cursors.len() >= 2 * midrange_sql::limits::CURSORS {
            self.forget_closed_cursors();
        }
        let options = &call.options;
        let kind = options.cursor.unwrap_or_default();
        let scrolls = matches!(
            kind,
            CursorKind::Scroll | CursorKind::ScrollInsensitive | CursorKind::ScrollSensitive
        );
        let is_query = self
            .statements
            .get(&call.statement)
            .is_ok_and(|it| it.is_query());
        let block = self
            .blocks
            .get_mut(&call.header.block)
            .filter(|_| !is_query);
        let (info, columns) = match block.and_then(|block| block.result_sets.pop()) {
            Some(result_set) => {
                let columns = Layout::of_columns(
                    result_set.columns(),
                    options.names.unwrap_or_default(),
                    &self.dialect,
                )?;
                (
                    self.session
                        .open_result_set(job, &call.cursor, result_set)?,
                    columns.into(),
                )
            }
            None => self.open_query(job, call, kind, scrolls).await?,
        };
        let warnings = self.session.take_warnings();
        let packs = fetch && options.packed_rows == Some(true);
        let cursor = Cursor {
            block: call.header.block,
            statement: call.statement.clone(),
            columns: Arc::clone(&columns),
            held: options.held,
            packing: if packs { Packing::Reply } else { Packing::None },
            scrolls,
            single: info.updatable
                || matches!(
                    kind,
                    CursorKind::ForwardSensitive | CursorKind::ScrollSensitive
                ) && info.sensitive,
            updatable: info.updatable,
            closes_at_end: self.preferences.close_at_end && is_query && !scrolls,
            last_block: 0,
            error: None,
        };
        self.cursors.insert(call.cursor.clone(), cursor);
        let mut reply = Reply::default();
        outcome::warn(&mut reply, &warnings);
        if fetch {
            self.fill(job, call, &mut reply).await?;
        }
        reply.sqlca.rows = row_count(info.count);
        reply.columns = Some(Arc::clone(&columns.format));
        reply.descriptors = call
            .wants(Wanted::DESCRIPTORS)
            .then(|| layout::descriptors(&info.columns));
        reply.cursor = Some(CursorAttributes {
            held: info.held,
            scrollable: info.scrollable,
            updatable: info.updatable,
            insensitive: !info.sensitive,
            isolation: isolation_on_wire(info.isolation),
        });
        Ok(reply)
    }

    async fn open_query(
        &mut self,
        job: &mut Job,
        call: &Call,
        kind: CursorKind,
        scrolls: bool,
    ) -> Result<(CursorInfo, Arc<Layout>)> {
        let mut options = CursorOptions::default();
        options.scrollable = scrolls;
        options.sensitivity = match kind {
            CursorKind::Forward | CursorKind::Scroll => Sensitivity::Asensitive,
            CursorKind::ForwardInsensitive | CursorKind::ScrollInsensitive => {
                Sensitivity::Insensitive
            }
            CursorKind::ForwardSensitive | CursorKind::ScrollSensitive => Sensitivity::Sensitive,
        };
        options.held = call.options.held.unwrap_or(true);
        options.for_update =
            self.preferences.ambiguous_updatable && call.options.for_update == Some(true);
        let rows = self.arguments(job, call)?;
        let [arguments] = &rows[..] else {
            sql_refuse!(SQL0518, call.statement, "a query takes one row of values");
        };
        let statement = self.statements.get_mut(&call.statement)?;
        let info = self
            .session
            .open(
                job,
                &call.cursor,
                &mut statement.prepared,
                arguments,
                options,
            )
            .await?;
        Ok((info, Arc::clone(&statement.columns)))
    }

    /// The session closes cursors too, at an error and at the end of a unit of work.
    pub(super) fn forget_closed_cursors(&mut self) {
        self.cursors
            .retain(|name, _| self.session.cursor(name).is_some());
    }

    pub(super) async fn fetch(&mut self, job: &mut Job, call: &Call) -> Result<Reply> {
        let mut reply = Reply::default();
        self.fill(job, call, &mut reply).await?;
        Ok(reply)
    }

    /// Adds a block of rows to a reply, and says whether they are the last.
    async fn fill(&mut self, job: &mut Job, call: &Call, reply: &mut Reply) -> Result<()> {
        let Some(cursor) = self.cursors.get_mut(&call.cursor) else {
            sql_refuse!(SQL0501, call.cursor);
        };
        if let Some(error) = cursor.error.take() {
            return Err(cursor.fail(error));
        }
        let start = start(call.options.movement.unwrap_or_default());
        let (most_rows, most_bytes) = cursor.block_size(call, start);
        let row_length =
            cursor.columns.format.row_length() + 2 * cursor.columns.format.fields.len();
        let rows = RowWriter::new(&cursor.columns.format, cursor.packing);
        let mut out = Output::new(rows, &mut self.locators, cursor.block);
        let (mut movement, mut is_last) = (start, false);
        while !is_last
            && out.rows.count() < most_rows
            && out.rows.size() < most_bytes
            && out.lob_bytes < limits::LOCATOR_BYTES / 16
        {
            // Packed rows are usually far shorter than they may be, so how many fit is found out in steps.
            let usual = out
                .rows
                .size()
                .checked_div(out.rows.count())
                .unwrap_or(row_length);
            let fitting = ((most_bytes - out.rows.size()).div_ceil(usual.max(1)))
                .min((limits::SMALL_BUFFER - out.rows.size()) / row_length);
            let wanted = fitting.clamp(1, most_rows - out.rows.count());
            let fetched = self
                .session
                .fetch(job, &call.cursor, movement, wanted)
                .await;
            self.session
                .take_warnings()
                .into_iter()
                .for_each(|it| out.warnings.push(it));
            let written = fetched.and_then(|fetched| {
                is_last = fetched.is_last || fetched.rows == 0;
                fetched
                    .iter()
                    .try_for_each(|row| cursor.columns.write(row, &mut out))
            });
            match written {
                Ok(()) => movement = Move::Next,
                Err(error) if out.rows.count() == 0 || error.is(codes::SQL0952) => {
                    return Err(cursor.fail(error));
                }
                Err(error) => {
                    (cursor.error, is_last) = (Some(error), false);
                    break;
                }
            }
        }
        cursor.last_block = most_bytes;
        let (rows, warnings) = (out.rows.finish(), out.warnings.take());
        if reply.code == ReturnCode::OK {
            outcome::warn(reply, &warnings);
        }
        let is_empty = rows.count() == 0;
        reply.rows = Some(rows).filter(|_| !is_empty);
        // A client learns of a warning in the last rows only from an SQLCA. Without one the end waits for the next fetch.
        let tells_end = start == Move::Next
            && !cursor.single
            && (is_empty || reply.code == ReturnCode::OK || call.wants(Wanted::SQLCA));
        if is_last && tells_end && cursor.closes_at_end {
            self.cursors.remove(&call.cursor);
            self.session.close(job, &call.cursor).await?;
            reply.code = ReturnCode::LAST_ROWS_CLOSED;
        } else if is_empty && !matches!(start, Move::BeforeFirst | Move::AfterLast) {
            *reply = outcome::failed(&sql_error!(SQL0100));
        } else if is_last && tells_end {
            reply.code = ReturnCode::LAST_ROWS;
        }
        Ok(())
    }

    pub(super) async fn close(&mut self, job: &mut Job, call: &Call) -> Result<Reply> {
        let keep = call.options.keep_result_sets == Some(true);
        self.end_result(job, call, keep)
            .await
            .map(|()| Reply::default())
    }

    /// Closes the block's cursor if it is open, since clients reuse a statement without doing so.
    pub(super) async fn end_result(
        &mut self,
        job: &mut Job,
        call: &Call,
        keep_result_sets: bool,
    ) -> Result<()> {
        let handle = call.header.block;
        if let Some(block) = self.blocks.get_mut(&handle).filter(|_| !keep_result_sets) {
            block.result_sets.clear();
        }
        let settings = self.session.settings();
        let kept_bytes = match (
            self.preferences.locators_last_to_commit,
            settings.auto_commit || settings.isolation == Isolation::NoCommit,
        ) {
            (false, _) => 0,
            // No commit may ever come.
            (true, true) => limits::CLOSED_LOCATOR_BYTES,
            (true, false) => usize::MAX,
        };
        if !keep_result_sets
            || self
                .statements
                .get(&call.statement)
                .is_ok_and(|it| it.is_query())
        {
            self.locators.retire(handle, kept_bytes);
        }
        if self
            .cursors
            .get(&call.cursor)
            .is_some_and(|cursor| cursor.block == handle)
        {
            self.cursors.remove(&call.cursor);
            self.session.close(job, &call.cursor).await?;
        }
        Ok(())
    }
}

impl Cursor {
    /// Rows that were read ahead may be lost, so a cursor that reads ahead goes no further.
    fn fail(&mut self, error: SqlError) -> SqlError {
        self.error = (!self.scrolls && !self.single).then(|| error.clone());
        error
    }

    /// The most rows and about the most bytes of the next block.
    fn block_size(&self, call: &Call, start: Move) -> (usize, usize) {
        let rows = call
            .options
            .block_rows
            .filter(|rows| *rows > 0)
            .map(|rows| rows as usize);
        let bytes = match (rows, call.options.block_bytes) {
            (Some(rows), _) => rows.saturating_mul(self.columns.format.row_length()),
            (None, bytes) => bytes.map_or(USUAL_BLOCK, |bytes| bytes as usize),
        };
        let most = usize::from(limits::BLOCK_RECORDS);
        if self.single || start != Move::Next || rows == Some(1) || bytes == 0 {
            (1, 1)
        } else if self.scrolls || bytes < USUAL_BLOCK / 2 {
            rows.map_or((most, bytes.min(LARGEST_BLOCK)), |rows| {
                (rows.min(most), LARGEST_BLOCK)
            })
        } else {
            // A forward cursor may give more than is asked, so a long result takes fewer and fewer trips.
            (most, bytes.max(2 * self.last_block).min(LARGEST_BLOCK))
        }
    }
}

fn start(movement: Movement) -> Move {
    match movement {
        Movement::Next => Move::Next,
        Movement::Previous => Move::Prior,
        Movement::First => Move::First,
        Movement::Last => Move::Last,
        Movement::BeforeFirst => Move::BeforeFirst,
        Movement::AfterLast => Move::AfterLast,
        Movement::Current => Move::Current,
        Movement::Relative(rows) => Move::Relative(rows.into()),
        Movement::Absolute(row) => Move::Absolute(row.into()),
    }
}
