//! What the client knows of a file: its formats, their fields and their keys.

use std::ops::Range;
use std::sync::Arc;

use midrange_record::{DataType, Field, Name, QualifiedName, RecordFormat, Row};

use crate::{Error, Record, Result};

/// A file as [`Connection::describe`](crate::Connection::describe) found it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// The file, in the library where it was found.
    pub file: QualifiedName,
    /// Whether it is a logical file.
    pub logical: bool,
    /// Whether keys must be unique.
    pub unique: bool,
    /// One, or several in a multiple-format logical file.
    pub formats: Vec<Arc<Format>>,
}

/// One field of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyField {
    /// The field's name.
    pub name: Name,
    /// Whether higher values come first.
    pub descending: bool,
    /// Whether two keys are equal just when their values are. ABSVAL, ALTSEQ and the like are not.
    pub(crate) by_value: bool,
}

/// A record format with its key.
#[derive(Clone, Debug)]
pub struct Format {
    record: RecordFormat,
    keys: Vec<KeyField>,
    level_id: String,
    places: Vec<FieldLayout>,
    length: usize,
    /// The fields whose default is too long for the server to report.
    unknown_defaults: Vec<usize>,
}

/// A field's layout in the record, computed once.
#[derive(Clone, Debug)]
struct FieldLayout {
    name: String,
    bytes: Range<usize>,
}

impl Format {
    pub(crate) fn new(
        record: RecordFormat,
        keys: Vec<KeyField>,
        level_id: String,
        unknown_defaults: Vec<usize>,
    ) -> Self {
        let place = |(field, bytes): (&Field, _)| FieldLayout {
            name: field.name.to_string(),
            bytes,
        };
        Self {
            places: record.layout().map(place).collect(),
            length: record.length(),
            record,
            keys,
            level_id,
            unknown_defaults,
        }
    }

    /// The format's name, text and fields.
    pub fn record_format(&self) -> &RecordFormat {
        &self.record
    }

    /// The key fields in order. A file in arrival order has none.
    pub fn keys(&self) -> &[KeyField] {
        &self.keys
    }

    /// The 13 characters that change when the fields do. See [`Open::level_check`](crate::Open::level_check).
    pub fn level_id(&self) -> &str {
        &self.level_id
    }

    /// A record with each field at its default. Dates and times without one get the local time.
    pub fn new_record(self: &Arc<Self>) -> Result<Record> {
        let is_clock = |field: &Field| {
            matches!(
                field.data_type,
                DataType::Date | DataType::Time | DataType::Timestamp
            )
        };
        let now = if self.record.fields.iter().any(is_clock) {
            jiff::ZonedDateTime::now().datetime()
        } else {
            jiff::civil::DateTime::default()
        };
        let row = self.record.default_row(now).map_err(Error::data)?;
        let mut record = Record::new(self.clone(), row, 0);
        record.unset.clone_from(&self.unknown_defaults);
        Ok(record)
    }

    /// A record of exactly these bytes and null flags. Only the length is checked.
    pub fn record(self: &Arc<Self>, row: Row) -> Result<Record> {
        if row.data.len() != self.length {
            return Err(Error::data(format_args!(
                "a record of format {} has {} bytes, not {}",
                self.record.name,
                self.length,
                row.data.len()
            )));
        }
        Ok(Record::new(self.clone(), row, 0))
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }

    pub(crate) fn field_count(&self) -> usize {
        self.places.len()
    }

    pub(crate) fn field(&self, at: usize) -> Result<(&Field, Range<usize>)> {
        match (self.record.fields.get(at), self.places.get(at)) {
            (Some(field), Some(place)) => Ok((field, place.bytes.clone())),
            _ => Err(self.wrong_count()),
        }
    }

    pub(crate) fn wrong_count(&self) -> Error {
        let (name, count) = (self.record.name, self.field_count());
        Error::data(format_args!(
            "format {name} has {count} fields, and each needs one value"
        ))
    }

    pub(crate) fn field_name(&self, at: usize) -> &str {
        self.places.get(at).map_or("", |place| &place.name)
    }

    /// The field with this name, or failing that this ALIAS, in any case. `likely` is tried first.
    pub(crate) fn position(&self, name: &str, likely: usize) -> Result<usize> {
        let named = |place: &FieldLayout| place.name.eq_ignore_ascii_case(name);
        if self.places.get(likely).is_some_and(named) {
            return Ok(likely);
        }
        let aliased = |field: &Field| {
            let alias = field.notes.alias.as_ref();
            alias.is_some_and(|alias| alias.eq_ignore_ascii_case(name))
        };
        let found = self.places.iter().position(named);
        found
            .or_else(|| self.record.fields.iter().position(aliased))
            .ok_or_else(|| self.no_field(name))
    }

    fn no_field(&self, name: &str) -> Error {
        let names: Vec<&str> = self.places.iter().map(|place| &*place.name).collect();
        Error::data(format_args!(
            "format {} has no field {name}; its fields are {}",
            self.record.name,
            names.join(", ")
        ))
    }

    /// The position among the fields of key field number `index`.
    pub(crate) fn key_position(&self, index: usize) -> Result<usize> {
        let format = self.record.name;
        let key = self.keys.get(index).ok_or_else(|| match self.keys.len() {
            0 => Error::usage(format_args!("format {format} has no key")),
            count => Error::usage(format_args!(
                "the key of format {format} has only {count} field(s)"
            )),
        })?;
        self.record.position(key.name).ok_or_else(|| {
            Error::usage(format_args!(
                "key field {} is not a field of format {format}",
                key.name
            ))
        })
    }

    /// This format with the character fields that are tagged 65535 taken to be in `ccsid`.
    pub(crate) fn with_untagged(&self, ccsid: midrange_record::Ccsid) -> Self {
        let mut format = self.clone();
        for field in &mut format.record.fields {
            if field.data_type == DataType::Character && field.ccsid == midrange_record::Ccsid::HEX
            {
                field.ccsid = ccsid;
            }
        }
        format
    }
}
