//! One row of a result.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use midrange_record::{Field, Value};
use serde::de::DeserializeOwned;

use super::Column;
use crate::mapping::{FieldReader, RecordReader, Source};
use crate::{Error, Result};

/// A row of any query.
#[derive(Clone)]
pub struct Row {
    pub(super) columns: Arc<[Column]>,
    pub(super) values: Vec<Value>,
}

impl Row {
    /// The columns of the result.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// One value for each column. A fixed-length string has lost its trailing blanks. A timestamp of more than six
    /// places is text, and so is a DECFLOAT that is not finite.
    pub fn values(&self) -> &[Value] {
        &self.values
    }

    /// One column, by name in any case, as the Rust type asked for.
    pub fn get<T: DeserializeOwned>(&self, column: &str) -> Result<T> {
        FieldReader::read(self, self.position(column, 0)?, PhantomData)
    }

    /// The row as a struct or map, by column name, or as a tuple, by position.
    pub fn to<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(RecordReader(self))
    }
}

impl Source for Row {
    fn count(&self) -> usize {
        self.columns.len()
    }

    fn name(&self, at: usize) -> &str {
        self.columns.get(at).map_or("", Column::name)
    }

    /// A join may give one name to two columns, so every one is looked at.
    fn position(&self, name: &str, _: usize) -> Result<usize> {
        let mut named = (0..self.count()).filter(|&at| self.name(at).eq_ignore_ascii_case(name));
        match (named.next(), named.next()) {
            (Some(at), None) => Ok(at),
            (Some(_), Some(_)) => Err(Error::data(format_args!(
                "the result has several columns {name}; rename one with AS"
            ))),
            (None, _) => {
                let names: Vec<_> = self.columns.iter().map(Column::name).collect();
                Err(Error::data(format_args!(
                    "the result has no column {name}; its columns are {}",
                    names.join(", ")
                )))
            }
        }
    }

    fn field(&self, at: usize) -> Result<&Field> {
        self.columns
            .get(at)
            .map(|column| &column.field)
            .ok_or_else(|| self.wrong_count())
    }

    fn is_null(&self, at: usize) -> bool {
        matches!(self.values.get(at), Some(Value::Null))
    }

    fn value_at(&self, at: usize) -> Result<Value> {
        self.values
            .get(at)
            .cloned()
            .ok_or_else(|| self.wrong_count())
    }

    fn wrong_count(&self) -> Error {
        Error::data(format_args!(
            "the result has {} column(s), and each needs one value",
            self.count()
        ))
    }

    fn locate(&self, at: usize, error: Error) -> Error {
        error.about(format_args!("column {}", self.name(at)))
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_map()
            .entries(self.columns.iter().map(Column::name).zip(&self.values))
            .finish()
    }
}

/// What a query can return: a [`Row`], or any type that implements serde's `Deserialize`.
pub trait FromRow: Sized {
    /// Converts a row that has just been fetched.
    fn from_row(row: Row) -> Result<Self>;
}

impl FromRow for Row {
    fn from_row(row: Row) -> Result<Self> {
        Ok(row)
    }
}

impl<T: DeserializeOwned> FromRow for T {
    fn from_row(row: Row) -> Result<Self> {
        row.to()
    }
}
