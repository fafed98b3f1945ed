//! Reading one record at a time.

use midrange_wire::ddm::{Comparison, Direction, Operation, ReadRequest, Select};

use super::cursor::Found;
use super::{File, Opened, format_named};
use crate::key::EncodedKey;
use crate::{Error, FromRecord, Key, Record, Result};

/// Which record a search finds, in the file's key order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// The last before the key.
    Less,
    /// The last with the key, or else the last before it.
    LessOrEqual,
    /// The first with the key.
    Equal,
    /// The first with the key, or else the first after it.
    GreaterOrEqual,
    /// The first after the key.
    Greater,
}

/// Each read moves the cursor to its record, or returns `None` if there is no such record.
///
/// With [`Access::Update`](crate::Access::Update) it also locks that record, until the next read,
/// change or [`release`](Self::release). If another job has the lock it waits, then fails with CPF5027.
impl<T: FromRecord> File<T> {
    /// The first record with this whole or partial key.
    pub async fn read_key(&mut self, key: impl Key) -> Result<Option<T>> {
        self.read_nearest(Search::Equal, key).await
    }

    /// The record nearest to this whole or partial key.
    pub async fn read_nearest(&mut self, search: Search, key: impl Key) -> Result<Option<T>> {
        let comparison = match search {
            Search::Less => Comparison::Less,
            Search::LessOrEqual => Comparison::LessOrEqual,
            Search::Equal => Comparison::Equal,
            Search::GreaterOrEqual => Comparison::GreaterOrEqual,
            Search::Greater => Comparison::Greater,
        };
        let key = key.encode(&self.opened.format)?;
        self.read(by_key(comparison, key)).await
    }

    /// The record with this relative record number, counted from 1.
    pub async fn read_number(&mut self, number: u32) -> Result<Option<T>> {
        self.read(Select::Number(number)).await
    }

    /// The first record.
    pub async fn read_first(&mut self) -> Result<Option<T>> {
        self.read(Select::First).await
    }

    /// The last record.
    pub async fn read_last(&mut self) -> Result<Option<T>> {
        self.read(Select::Last).await
    }

    /// The record at the cursor, afresh.
    pub async fn read_current(&mut self) -> Result<Option<T>> {
        self.read(Select::Current).await
    }

    /// The record after the cursor. To read many, [`records`](Self::records) is faster.
    pub async fn read_next(&mut self) -> Result<Option<T>> {
        self.step(Direction::Forward).await
    }

    /// The record before the cursor.
    pub async fn read_previous(&mut self) -> Result<Option<T>> {
        self.step(Direction::Backward).await
    }

    /// The record after the cursor, if its first `fields` key fields equal the current record's.
    pub async fn read_next_equal(&mut self, fields: usize) -> Result<Option<T>> {
        let key = EncodedKey::blank(&self.opened.format, fields)?;
        self.read(by_key(Comparison::NextEqual, key)).await
    }

    /// The record before the cursor, if its first `fields` key fields equal the current record's.
    pub async fn read_previous_equal(&mut self, fields: usize) -> Result<Option<T>> {
        let key = EncodedKey::blank(&self.opened.format, fields)?;
        self.read(by_key(Comparison::PreviousEqual, key)).await
    }

    async fn read(&mut self, select: Select) -> Result<Option<T>> {
        let record = self.opened.read(select, self.opened.locking).await?;
        record.map(T::from_record).transpose()
    }

    async fn step(&mut self, direction: Direction) -> Result<Option<T>> {
        let record = self.opened.step(direction, 1, self.opened.locking).await?;
        record.map(T::from_record).transpose()
    }
}

impl<T> File<T> {
    /// Moves the cursor to before the first record.
    pub async fn seek_start(&mut self) -> Result<()> {
        self.opened.locked = None;
        self.opened.cursor.leave(Operation::BeforeFirst).await
    }

    /// Moves the cursor to after the last record.
    pub async fn seek_end(&mut self) -> Result<()> {
        self.opened.locked = None;
        self.opened.cursor.leave(Operation::AfterLast).await
    }

    /// Whether reads of a file that is open for update lock their record. At first they do.
    pub fn lock_reads(&mut self, lock: bool) {
        self.opened.locking = lock && self.opened.cursor.feedback.access.update;
    }
}

pub(super) fn by_key(comparison: Comparison, key: EncodedKey) -> Select {
    Select::Key {
        comparison,
        fields: key.fields as u32,
        key: key.bytes.into(),
    }
}

impl Opened {
    pub(super) async fn read(&mut self, select: Select, lock: bool) -> Result<Option<Record>> {
        let name = self.format.record_format().name;
        let (relative, format) = match select {
            Select::Key {
                comparison: Comparison::NextEqual | Comparison::PreviousEqual,
                ..
            } => (true, (self.formats.len() == 1).then_some(name)),
            Select::Key { .. } | Select::Number(_) => (false, Some(name)),
            _ => (select == Select::Current, None),
        };
        let request = ReadRequest {
            select,
            lock,
            format,
        };
        self.locked = None;
        let found = match relative {
            true => self.cursor.read_relative(request).await?,
            false => self.cursor.read(request).await?,
        };
        self.accept(found, lock)
    }

    pub(super) async fn step(
        &mut self,
        direction: Direction,
        count: u16,
        lock: bool,
    ) -> Result<Option<Record>> {
        self.locked = None;
        let found = self.cursor.step(direction, count, lock).await?;
        self.accept(found, lock)
    }

    pub(super) fn accept(&mut self, found: Option<Found>, locked: bool) -> Result<Option<Record>> {
        let Some(found) = found else {
            return Ok(None);
        };
        let format = match found.format {
            Some(name) if self.formats.len() > 1 => format_named(&self.formats, name)?,
            _ => &self.format,
        };
        if found.row.data.len() != format.length() {
            return Err(Error::protocol("a record is not as long as its format"));
        }
        let record = Record::new(format.clone(), found.row, found.number);
        if locked {
            self.locked = Some(record.clone());
        }
        Ok(Some(record))
    }
}
