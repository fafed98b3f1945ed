//! Reading many records, in blocks.

use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::future::BoxFuture;
use futures_util::{Stream, StreamExt};
use midrange_wire::ddm::{Comparison, Direction, Select};

use super::read::by_key;
use super::{File, Opened};
use crate::key::EncodedKey;
use crate::{FromRecord, Key, Record, Result};

/// Blocks start small, as many streams are short, and grow to the file's block size.
const FIRST_BLOCK: u16 = 16;
const GROWTH: u16 = 4;
/// The cursor rests on a record that cannot be mapped, so reading can go on after it.
const MAPPING_ERROR: &str = "CPF5029";

impl<T> File<T> {
    /// A stream of all records, from the first. It takes no locks for update.
    pub fn records(&mut self) -> Records<'_, T> {
        let scan = Scan {
            block: FIRST_BLOCK.min(self.opened.block_size),
            file: &mut self.opened,
            direction: Direction::Forward,
            range: Ok(Range::All),
            started: false,
            reads_ahead: false,
        };
        Records {
            state: State::Idle(Box::new(scan)),
            reads: PhantomData,
        }
    }
}

/// A [`Stream`] of a file's records. Set its options before taking the first.
///
/// A record that cannot be converted is an error, after which the stream goes on. Any other error
/// ends it. Dropping `next()` or `try_next()` loses no record.
///
/// ```no_run
/// # async fn run(lines: &mut midrange_client::File) -> midrange_client::Result<()> {
/// let mut newest_first = lines.records().matching(1001).reverse();
/// while let Some(line) = newest_first.try_next().await? {
///     println!("{line:?}");
/// }
/// # Ok(()) }
/// ```
#[must_use = "streams do nothing unless polled"]
pub struct Records<'a, T = Record> {
    state: State<'a>,
    reads: PhantomData<fn() -> T>,
}

enum State<'a> {
    Idle(Box<Scan<'a>>),
    Fetching(BoxFuture<'a, (Box<Scan<'a>>, Result<Option<Record>>)>),
    Ended,
}

struct Scan<'a> {
    file: &'a mut Opened,
    direction: Direction,
    range: Result<Range>,
    started: bool,
    reads_ahead: bool,
    block: u16,
}

enum Range {
    All,
    From(EncodedKey),
    Matching(EncodedKey),
    /// Only the server can tell which keys are equal, so it is asked for each record.
    MatchingOnServer(EncodedKey),
}

impl<T> Records<'_, T> {
    /// Goes from the last record to the first.
    pub fn reverse(self) -> Self {
        self.with(|scan| scan.direction = Direction::Backward)
    }

    /// Only the records with this whole or partial key. It replaces `starting_at`.
    pub fn matching(self, key: impl Key) -> Self {
        self.with(|scan| {
            let Opened {
                format, formats, ..
            } = &*scan.file;
            scan.range = key.encode(format).map(|key| {
                match formats.len() == 1 && key.is_comparable(format) {
                    true => Range::Matching(key),
                    false => Range::MatchingOnServer(key),
                }
            });
        })
    }

    /// Starts at this whole or partial key, or where it would be. It replaces `matching`.
    pub fn starting_at(self, key: impl Key) -> Self {
        self.with(|scan| scan.range = key.encode(&scan.file.format).map(Range::From))
    }

    /// Asks for each block while the one before is being taken, which suits a whole large file.
    /// Records may then be up to two blocks old. Do not pause for long between records: a server
    /// may drop a connection that leaves a reply unread, as midrange does after a minute.
    pub fn read_ahead(self) -> Self {
        self.with(|scan| scan.reads_ahead = true)
    }

    fn with(mut self, change: impl FnOnce(&mut Scan)) -> Self {
        if let State::Idle(scan) = &mut self.state {
            change(scan);
        }
        self
    }
}

impl<T: FromRecord> Records<'_, T> {
    /// The next record, for use without the `futures` crate.
    pub async fn try_next(&mut self) -> Result<Option<T>> {
        self.next().await.transpose()
    }

    /// All the remaining records.
    pub async fn into_vec(mut self) -> Result<Vec<T>> {
        let mut all = Vec::new();
        while let Some(record) = self.try_next().await? {
            all.push(record);
        }
        Ok(all)
    }
}

impl<T: FromRecord> Stream for Records<'_, T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        // Nearly every record of a long stream goes this way, which moves nothing but the record.
        if let State::Idle(scan) = &mut self.state
            && matches!(scan.range, Ok(Range::All | Range::From(_)))
            && let Some(outcome) = scan.waiting().transpose()
        {
            if outcome.is_err() {
                self.state = State::Ended;
            }
            return Poll::Ready(Some(outcome.and_then(T::from_record)));
        }
        loop {
            if let State::Fetching(fetch) = &mut self.state {
                let (scan, outcome) = ready!(fetch.as_mut().poll(context));
                return Poll::Ready(self.get_mut().deliver(scan, outcome));
            }
            let State::Idle(mut scan) = std::mem::replace(&mut self.state, State::Ended) else {
                return Poll::Ready(None);
            };
            match scan.waiting() {
                Ok(None) => {
                    self.state = State::Fetching(Box::pin(async {
                        let outcome = scan.fetch().await;
                        (scan, outcome)
                    }));
                }
                outcome => return Poll::Ready(self.get_mut().deliver(scan, outcome)),
            }
        }
    }
}

impl<'a, T: FromRecord> Records<'a, T> {
    fn deliver(
        &mut self,
        scan: Box<Scan<'a>>,
        outcome: Result<Option<Record>>,
    ) -> Option<Result<T>> {
        let outcome = outcome
            .and_then(|record| scan.within_range(record))
            .transpose();
        self.state = match &outcome {
            Some(Ok(_)) => State::Idle(scan),
            Some(Err(error)) if error.has(MAPPING_ERROR) => State::Idle(scan),
            _ => State::Ended,
        };
        outcome.map(|record| record.and_then(T::from_record))
    }
}

impl<T> fmt::Debug for Records<'_, T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Records").finish_non_exhaustive()
    }
}

impl Drop for Scan<'_> {
    /// A block that was asked for must not lie unread on an idle connection.
    fn drop(&mut self) {
        if self.reads_ahead {
            self.file.cursor.connection.0.link.settle_soon();
        }
    }
}

impl Scan<'_> {
    fn waiting(&mut self) -> Result<Option<Record>> {
        if !self.started {
            return Ok(None);
        }
        let found = self.file.cursor.take_waiting(self.direction)?;
        self.file.accept(found, false)
    }

    fn within_range(&self, record: Option<Record>) -> Result<Option<Record>> {
        match (&self.range, &record) {
            (Ok(Range::Matching(key)), Some(found)) if !key.matches(found)? => Ok(None),
            _ => Ok(record),
        }
    }

    async fn fetch(&mut self) -> Result<Option<Record>> {
        use Comparison::{Equal, GreaterOrEqual, LessOrEqual, NextEqual, PreviousEqual};

        let forward = self.direction == Direction::Forward;
        let range = self.range.as_ref().map_err(Clone::clone)?;
        let search = |key: &EncodedKey, forwards, backwards| {
            by_key(if forward { forwards } else { backwards }, key.clone())
        };
        let select = match (range, std::mem::replace(&mut self.started, true)) {
            (Range::All, false) if forward => Select::First,
            (Range::All, false) => Select::Last,
            (Range::From(key), false) => search(key, GreaterOrEqual, LessOrEqual),
            (Range::Matching(key), false) => search(key, Equal, LessOrEqual),
            (Range::MatchingOnServer(key), false) => {
                let first = self.file.read(by_key(Equal, key.clone()), false).await?;
                if forward || first.is_none() {
                    return Ok(first);
                }
                by_key(LessOrEqual, key.clone())
            }
            (Range::MatchingOnServer(key), true) => search(key, NextEqual, PreviousEqual),
            (_, true) => {
                let count = self.block;
                self.block = count.saturating_mul(GROWTH).min(self.file.block_size);
                let record = self.file.step(self.direction, count, false).await;
                if self.reads_ahead {
                    self.file.cursor.read_ahead(self.block);
                }
                return record;
            }
        };
        self.file.read(select, false).await
    }
}
