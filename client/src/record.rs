//! One record, and the conversions between records and the caller's types.

use std::fmt;
use std::sync::Arc;

use midrange_record::{Field, Row, Value};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::mapping::{self, FieldReader, RecordReader, Source};
use crate::{Error, Format, Result};

/// A record's bytes, with the format that gives them meaning.
///
/// Fields are converted only when asked for, so a record with invalid data in one field can be
/// read, changed in others and written back intact.
///
/// ```no_run
/// # async fn run(file: &mut midrange_client::File) -> midrange_client::Result<()> {
/// if let Some(mut customer) = file.read_key(938472).await? {
///     let limit: i32 = customer.get("CDTLMT")?;
///     customer.set("CDTLMT", limit + 500)?;
///     file.update(&customer).await?;
/// }
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Record {
    format: Arc<Format>,
    row: Row,
    number: u32,
    /// Fields that hold neither a given value nor their default.
    pub(crate) unset: Vec<usize>,
}

impl Record {
    /// The row must have the format's length.
    pub(crate) fn new(format: Arc<Format>, row: Row, number: u32) -> Self {
        Self {
            format,
            row,
            number,
            unset: Vec::new(),
        }
    }

    /// The relative record number, from 1. A record that was not read from a file has 0.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The format that the record is in.
    pub fn format(&self) -> &Arc<Format> {
        &self.format
    }

    /// The bytes and null flags, as stored.
    pub fn row(&self) -> &Row {
        &self.row
    }

    /// Gives up the bytes and null flags.
    pub fn into_row(self) -> Row {
        self.row
    }

    /// One field, by name or ALIAS in any case, as the Rust type asked for.
    pub fn get<T: DeserializeOwned>(&self, field: &str) -> Result<T> {
        let at = self.format.position(field, 0)?;
        FieldReader::read(self, at, std::marker::PhantomData)
    }

    /// One field, by name or ALIAS in any case, whatever its type.
    pub fn value(&self, field: &str) -> Result<Value> {
        let at = self.format.position(field, 0)?;
        self.value_at(at).map_err(|error| self.locate(at, error))
    }

    /// Changes one field. A value that would be cut, rounded or substituted is an error.
    pub fn set(&mut self, field: &str, value: impl Serialize) -> Result<()> {
        self.set_at(self.format.position(field, 0)?, &value)
    }

    /// Changes one field to a [`Value`].
    pub fn set_value(&mut self, field: &str, value: &Value) -> Result<()> {
        let at = self.format.position(field, 0)?;
        self.store(at, value)
            .map_err(|error| self.locate(at, error))
    }

    /// The record as a struct or map, by field name, or as a tuple, by position.
    pub fn to<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(RecordReader(self))
    }

    pub(crate) fn field_at(&self, at: usize) -> Result<(&Field, &[u8])> {
        let (field, range) = self.format.field(at)?;
        Ok((field, self.row.data.get(range).unwrap_or_default()))
    }

    pub(crate) fn set_at<T: Serialize + ?Sized>(&mut self, at: usize, value: &T) -> Result<()> {
        let (field, _) = self.format.field(at)?;
        mapping::to_value(field, value)
            .and_then(|value| self.store(at, &value))
            .map_err(|error| self.locate(at, error))
    }

    fn store(&mut self, at: usize, value: &Value) -> Result<()> {
        let (field, range) = self.format.field(at)?;
        let bytes = self.row.data.get_mut(range).unwrap_or_default();
        field.encode(value, bytes).map_err(Error::data)?;
        self.row.set_null(at, matches!(value, Value::Null));
        self.unset.retain(|&other| other != at);
        Ok(())
    }

    /// Checks that the record is whole, and that its bytes mean the same in `format`.
    pub(crate) fn check_for(&self, format: &Arc<Format>) -> Result<()> {
        if let Some(&at) = self.unset.first() {
            let cause = "it needs a value, as its default is too long for the server to report";
            return Err(self.locate(at, Error::data(cause)));
        }
        let (ours, theirs) = (self.format.record_format(), format.record_format());
        if Arc::ptr_eq(&self.format, format) || shapes(&ours.fields).eq(shapes(&theirs.fields)) {
            return Ok(());
        }
        Err(Error::data(format_args!(
            "the record is in format {}, whose fields differ from those of the file's format {}",
            ours.name, theirs.name
        )))
    }
}

impl Source for Record {
    fn count(&self) -> usize {
        self.format.field_count()
    }

    fn name(&self, at: usize) -> &str {
        self.format.field_name(at)
    }

    fn position(&self, name: &str, likely: usize) -> Result<usize> {
        self.format.position(name, likely)
    }

    fn field(&self, at: usize) -> Result<&Field> {
        Ok(self.format.field(at)?.0)
    }

    fn is_null(&self, at: usize) -> bool {
        self.row.is_null(at)
    }

    fn value_at(&self, at: usize) -> Result<Value> {
        if self.row.is_null(at) {
            return Ok(Value::Null);
        }
        let (field, bytes) = self.field_at(at)?;
        field.decode(bytes).map_err(Error::data)
    }

    fn wrong_count(&self) -> Error {
        self.format.wrong_count()
    }

    /// Names the field, and the record if it came from a file.
    fn locate(&self, at: usize, error: Error) -> Error {
        let field = self.format.field_name(at);
        match self.number {
            0 => error.about(format_args!("field {field}")),
            number => error.about(format_args!("record {number}, field {field}")),
        }
    }
}

fn shapes(fields: &[Field]) -> impl Iterator<Item = impl PartialEq> {
    fields.iter().map(|field| {
        let size = (field.length, field.decimals, field.varying.is_some());
        (
            field.data_type,
            size,
            field.ccsid,
            field.date_style,
            field.time_style,
        )
    })
}

impl fmt::Debug for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shown = out.debug_struct(&self.format.record_format().name.to_string());
        for at in 0..self.format.field_count() {
            match self.value_at(at) {
                Ok(value) => shown.field(self.format.field_name(at), &value),
                Err(error) => shown.field(self.format.field_name(at), &format_args!("<{error}>")),
            };
        }
        shown.finish()
    }
}

/// What a read can return: a [`Record`], or any type that implements serde's `Deserialize`.
pub trait FromRecord: Sized {
    /// Converts a record that has just been read.
    fn from_record(record: Record) -> Result<Self>;
}

impl FromRecord for Record {
    fn from_record(record: Record) -> Result<Self> {
        Ok(record)
    }
}

impl<T: DeserializeOwned> FromRecord for T {
    fn from_record(record: Record) -> Result<Self> {
        record.to()
    }
}

/// What can be written: a [`Record`], or any type that implements serde's `Serialize`.
pub trait ToRecord: sealed::ToRecord {}

impl<T: sealed::ToRecord + ?Sized> ToRecord for T {}

pub(crate) mod sealed {
    use std::borrow::Cow;

    use super::{Record, Result, Serialize, mapping};

    pub trait ToRecord {
        /// `base` supplies the fields that `self` lacks.
        fn to_record(&self, base: impl FnOnce() -> Result<Record>) -> Result<Cow<'_, Record>>;
    }

    impl ToRecord for Record {
        fn to_record(&self, _: impl FnOnce() -> Result<Record>) -> Result<Cow<'_, Record>> {
            Ok(Cow::Borrowed(self))
        }
    }

    impl ToRecord for &Record {
        fn to_record(&self, _: impl FnOnce() -> Result<Record>) -> Result<Cow<'_, Record>> {
            Ok(Cow::Borrowed(self))
        }
    }

    impl<T: Serialize + ?Sized> ToRecord for T {
        fn to_record(&self, base: impl FnOnce() -> Result<Record>) -> Result<Cow<'_, Record>> {
            let mut record = base()?;
            mapping::assign(&mut record, self)?;
            Ok(Cow::Owned(record))
        }
    }
}
