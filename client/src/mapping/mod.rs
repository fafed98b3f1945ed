//! serde's data model, mapped onto records and fields.

mod field_reader;
mod field_writer;
mod record_reader;
mod splitter;

pub(crate) use field_reader::FieldReader;
pub(crate) use field_writer::to_value;
pub(crate) use record_reader::RecordReader;
pub(crate) use splitter::{Sink, split};

use midrange_record::{Field, Value};
use serde::Serialize;

use crate::{Error, Record, Result};

/// What is read: a record of a file, or a row of a result.
pub(crate) trait Source {
    fn count(&self) -> usize;
    fn name(&self, at: usize) -> &str;
    /// The place of a name, in any case. `likely` is tried first.
    fn position(&self, name: &str, likely: usize) -> Result<usize>;
    fn field(&self, at: usize) -> Result<&Field>;
    fn is_null(&self, at: usize) -> bool;
    fn value_at(&self, at: usize) -> Result<Value>;
    /// The error for a tuple of another length.
    fn wrong_count(&self) -> Error;
    /// Says in an error where it arose.
    fn locate(&self, at: usize, error: Error) -> Error;
}

/// Sets the fields that `value` names, or all of them if it is a tuple.
pub(crate) fn assign<T: Serialize + ?Sized>(record: &mut Record, value: &T) -> Result<()> {
    let mut assigner = RecordSink {
        record,
        next: 0,
        by_name: false,
    };
    split(value, &mut assigner)?;
    let format = assigner.record.format();
    if !assigner.by_name && assigner.next != format.field_count() {
        return Err(format.wrong_count());
    }
    Ok(())
}

struct RecordSink<'a> {
    record: &'a mut Record,
    next: usize,
    by_name: bool,
}

impl Sink for RecordSink<'_> {
    fn put<T: Serialize + ?Sized>(&mut self, name: Option<&str>, value: &T) -> Result<()> {
        let at = match name {
            Some(name) => self.record.format().position(name, self.next)?,
            None => self.next,
        };
        self.by_name = name.is_some();
        self.next = at + 1;
        self.record.set_at(at, value)
    }
}
