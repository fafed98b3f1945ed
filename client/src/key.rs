//! Keys in the form that the server searches with.

use midrange_record::{DataType, Field, Value};
use serde::Serialize;

use crate::mapping::{self, Sink, Source};
use crate::{Error, Format, Record, Result};

/// What can be searched for: one value, a tuple or sequence of values, or the key of a `&`[`Record`].
///
/// The values are those of the leading key fields, so fewer than all make a partial key.
/// Text is read as the field's type asks: `"12.50"` and `"2026-03-04"` suit a number and a date.
pub trait Key: sealed::Key {}

impl<T: sealed::Key> Key for T {}

pub(crate) mod sealed {
    use super::{Format, Result};

    pub trait Key {
        fn encode(&self, format: &Format) -> Result<EncodedKey>;
    }

    /// Leading key fields, each as it would be in a record.
    #[derive(Clone, Default)]
    pub struct EncodedKey {
        pub bytes: Vec<u8>,
        pub fields: usize,
    }
}

pub(crate) use sealed::EncodedKey;

impl<T: Serialize> sealed::Key for T {
    fn encode(&self, format: &Format) -> Result<EncodedKey> {
        let mut builder = Builder {
            format,
            key: EncodedKey::default(),
        };
        mapping::split(self, &mut builder)?;
        if builder.key.fields == 0 {
            return Err(Error::usage("a key needs at least one value"));
        }
        Ok(builder.key)
    }
}

impl sealed::Key for &Record {
    fn encode(&self, format: &Format) -> Result<EncodedKey> {
        let mut key = EncodedKey::default();
        for index in 0..format.keys().len().max(1) {
            let position = format.key_position(index)?;
            let (field, _) = format.field(position)?;
            let at = self
                .format()
                .position(format.field_name(position), position)?;
            match self.field_at(at)? {
                // The same field keeps its bytes, valid or not.
                (own, bytes) if own == field && !self.row().is_null(at) => {
                    key.bytes.extend_from_slice(bytes);
                    key.fields += 1;
                }
                _ => key.push(field, self.value_at(at))?,
            }
        }
        Ok(key)
    }
}

impl EncodedKey {
    /// A key of which only the number of fields counts.
    pub(crate) fn blank(format: &Format, fields: usize) -> Result<Self> {
        let mut key = Self {
            bytes: Vec::new(),
            fields,
        };
        if fields == 0 {
            return Err(Error::usage("a key needs at least one field"));
        }
        for index in 0..fields {
            let (field, _) = format.field(format.key_position(index)?)?;
            field.clear(key.grow(field)).map_err(Error::data)?;
        }
        Ok(key)
    }

    fn grow(&mut self, field: &Field) -> &mut [u8] {
        let start = self.bytes.len();
        self.bytes.resize(start + field.size(), 0);
        &mut self.bytes[start..]
    }

    fn push(&mut self, field: &Field, value: Result<Value>) -> Result<()> {
        self.fields += 1;
        let encoded = value.and_then(|value| match value {
            Value::Null => Err(Error::data("the protocol cannot search for a null")),
            _ => field.encode(&value, self.grow(field)).map_err(Error::data),
        });
        encoded.map_err(|error| error.about(format_args!("key field {}", field.name)))
    }

    /// Whether the client can tell by itself which records have this key.
    pub(crate) fn is_comparable(&self, format: &Format) -> bool {
        format
            .keys()
            .iter()
            .take(self.fields)
            .all(|key| key.by_value)
    }

    /// Whether a record has this key, which must be comparable.
    pub(crate) fn matches(&self, record: &Record) -> Result<bool> {
        let mut rest = self.bytes.as_slice();
        for index in 0..self.fields {
            let at = record.format().key_position(index)?;
            let (field, found) = record.field_at(at)?;
            let (wanted, after) = rest.split_at_checked(found.len()).unwrap_or_default();
            if record.row().is_null(at) || !same_value(field, wanted, found) {
                return Ok(false);
            }
            rest = after;
        }
        Ok(true)
    }
}

/// Equal numbers can differ in their sign codes, and varying text in its trailing blanks.
fn same_value(field: &Field, wanted: &[u8], found: &[u8]) -> bool {
    if wanted == found {
        return true;
    }
    match (field.decode(wanted), field.decode(found)) {
        (Ok(Value::Text(wanted)), Ok(Value::Text(found))) => {
            wanted.trim_end_matches(' ') == found.trim_end_matches(' ')
        }
        (Ok(wanted), Ok(found)) => wanted == found,
        // The server keys a blank-filled number by its digits, which are zeros.
        (Ok(_), Err(_)) if field.data_type == DataType::Zoned => {
            let digit = |byte: &u8| byte & 0x0F;
            let negative = |bytes: &[u8]| {
                bytes
                    .last()
                    .is_some_and(|last| matches!(last >> 4, 0xB | 0xD))
            };
            wanted.iter().map(digit).eq(found.iter().map(digit))
                && negative(wanted) == negative(found)
        }
        _ => false,
    }
}

struct Builder<'a> {
    format: &'a Format,
    key: EncodedKey,
}

impl Sink for Builder<'_> {
    fn put<T: Serialize + ?Sized>(&mut self, name: Option<&str>, value: &T) -> Result<()> {
        let at = self.format.key_position(self.key.fields)?;
        let (field, _) = self.format.field(at)?;
        if let Some(name) = name
            && self.format.position(name, at)? != at
        {
            let text = format_args!("the next key field is {}, not {name}", field.name);
            return Err(Error::usage(text));
        }
        self.key.push(field, mapping::to_value(field, value))
    }
}
