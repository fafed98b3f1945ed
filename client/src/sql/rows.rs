//! The rows of a query, fetched in blocks.

use std::collections::VecDeque;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use futures_util::Stream;
use midrange_record::{Ccsid, Value};
use midrange_wire::host::database::{
    self, Action, Format, Indicator, Options, Reply, Request, ReturnCode, Wanted,
};

use super::link::{Link, ReplySlot};
use super::statement::Run;
use super::{Column, FromRow, Row};
use crate::{Error, Result};

const BLOCK_BYTES: u32 = 64 << 10;
/// The most of a LOB that one request reads.
const LOB_PART: u32 = 1 << 20;

/// The rows of a query. Dropping it closes the cursor.
pub struct Rows<T = Row> {
    run: Run,
    layout: Layout,
    fetched: VecDeque<Fetched>,
    slot: ReplySlot,
    is_open: bool,
    has_ended: bool,
    row_type: PhantomData<fn() -> T>,
}

/// The fields of rows on the wire, and as columns.
#[derive(Clone)]
pub(super) struct Layout {
    format: Arc<Format>,
    pub columns: Arc<[Column]>,
}

/// A row whose LOBs may still be on the server.
pub(super) struct Fetched {
    pub row: Row,
    /// The place of each such LOB, and its locator.
    locators: Vec<(usize, u32)>,
}

impl Layout {
    pub fn new(format: Option<Arc<Format>>) -> Self {
        let format = format.unwrap_or_default();
        Self {
            columns: format.fields.iter().map(Column::new).collect(),
            format,
        }
    }

    pub fn decode(&self, rows: &database::Rows) -> Result<VecDeque<Fetched>> {
        let mut fields = rows.fields(&self.format).map_err(Error::protocol)?;
        let mut decoded = VecDeque::new();
        while decoded.len() < rows.count() && !self.columns.is_empty() {
            let (mut values, mut locators) = (Vec::with_capacity(self.columns.len()), Vec::new());
            for column in self.columns.iter() {
                let field = fields
                    .next()
                    .ok_or_else(|| Error::protocol("a row is missing"))?;
                values.push(match field.map_err(Error::protocol)? {
                    (Indicator::VALUE, bytes) if column.format.code.is_locator() => {
                        locators.push((
                            values.len(),
                            u32::from_be_bytes(bytes.try_into().map_err(Error::protocol)?),
                        ));
                        Value::Null
                    }
                    (Indicator::VALUE, bytes) => column.decode(bytes)?,
                    _ => Value::Null,
                });
            }
            decoded.push_back(Fetched {
                row: Row {
                    columns: self.columns.clone(),
                    values,
                },
                locators,
            });
        }
        Ok(decoded)
    }
}

impl Fetched {
    pub async fn read_lobs(&mut self, link: &Link, handle: u16) -> Result<()> {
        while let Some(&(at, locator)) = self.locators.last() {
            let (mut column, mut bytes, mut offset) =
                (self.row.columns[at].clone(), Vec::new(), 0_u32);
            loop {
                let request = Request::ReadLob {
                    locator,
                    offset,
                    size: LOB_PART,
                };
                let part = link.exchange(handle, &request, Wanted::ROWS).await?.lob;
                let Some(part) = part.filter(|part| !part.data.is_empty() && part.length > 0)
                else {
                    break;
                };
                bytes.extend_from_slice(&part.data);
                column.field.ccsid = Ccsid(part.ccsid);
                offset = offset.saturating_add(part.length);
                if offset >= part.total_length {
                    break;
                }
            }
            self.row.values[at] = column.decode(&bytes)?;
            self.locators.pop();
            link.queue(handle, &Request::FreeLob { locator });
        }
        Ok(())
    }
}

/// The options of a request for a block of rows.
pub(super) fn block() -> Box<Options> {
    let mut options = Box::<Options>::default();
    (options.block_bytes, options.packed_rows) = (Some(BLOCK_BYTES), Some(true));
    options
}

impl<T: FromRow> Rows<T> {
    /// Sends the request that opens the cursor. Its reply may describe the columns anew, and hold the first rows.
    pub(super) async fn open(
        run: Run,
        layout: Layout,
        request: &Request,
        parts: Wanted,
    ) -> Result<Self> {
        let (fetched, slot) = Default::default();
        let mut rows = Self {
            run,
            layout,
            fetched,
            slot,
            is_open: true,
            has_ended: false,
            row_type: PhantomData,
        };
        let mut reply = rows
            .run
            .link()
            .exchange(rows.run.handle(), request, parts)
            .await?;
        if reply.columns.is_some() {
            rows.layout = Layout::new(reply.columns.take());
        }
        rows.take_block(reply)?;
        Ok(rows)
    }

    /// The columns of the result.
    pub fn columns(&self) -> &[Column] {
        &self.layout.columns
    }

    /// The next row, or `None` after the last. No row is lost if the future is dropped.
    pub async fn try_next(&mut self) -> Result<Option<T>> {
        while self.fetched.is_empty() && !self.has_ended {
            self.run.check()?;
            let request = Request::Sql(Action::Fetch, block());
            let reply = self
                .run
                .link()
                .exchange_into(&self.slot, self.run.handle(), &request, Wanted::ROWS)
                .await?;
            self.take_block(reply)?;
            if self.fetched.is_empty() && !self.has_ended {
                return Err(Error::protocol(
                    "a fetch gave no row, and did not say that there is none",
                ));
            }
        }
        if let Some(next) = self.fetched.front_mut() {
            next.read_lobs(self.run.link(), self.run.handle()).await?;
        }
        self.fetched
            .pop_front()
            .map(|fetched| T::from_row(fetched.row))
            .transpose()
    }

    /// All the rows that are left.
    pub async fn all(mut self) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        while let Some(row) = self.try_next().await? {
            rows.push(row);
        }
        Ok(rows)
    }

    /// The rows as a stream, which ends after an error.
    pub fn into_stream(self) -> impl Stream<Item = Result<T>> {
        futures_util::stream::try_unfold(self, |mut rows| async {
            Ok(rows.try_next().await?.map(|row| (row, rows)))
        })
    }

    fn take_block(&mut self, reply: Reply) -> Result<()> {
        self.is_open = reply.code != ReturnCode::LAST_ROWS_CLOSED;
        self.has_ended =
            !self.is_open || [ReturnCode::LAST_ROWS, ReturnCode::NO_ROW].contains(&reply.code);
        if let Some(rows) = &reply.rows {
            self.fetched = self.layout.decode(rows)?;
        }
        Ok(())
    }
}

impl<T> Drop for Rows<T> {
    fn drop(&mut self) {
        if self.is_open && self.run.check().is_ok() {
            let mut options = Box::<Options>::default();
            options.keep_result_sets = Some(true);
            self.run
                .link()
                .defer(self.run.handle(), &Request::Sql(Action::Close, options));
        }
    }
}

impl<T> fmt::Debug for Rows<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.layout.columns.iter().map(Column::name).collect();
        out.debug_struct("Rows")
            .field("columns", &names)
            .finish_non_exhaustive()
    }
}
