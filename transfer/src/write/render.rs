//! A record's fields as text.

use std::sync::atomic::{AtomicU64, Ordering};

use midrange_record::{Field, RecordFormat, RowRef, Value};

use crate::retag::is_text;
use crate::text::{from_hex_literal, hex_literal};
use crate::{Error, Invalid, WriteOptions, hex, retag};

/// A field's value, spelled so that it reads back the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Spelled {
    Null,
    /// Finite, with a decimal point and maybe an exponent.
    Number(String),
    /// A date, time or timestamp in ISO form.
    Moment(String),
    Text(String),
}

/// Turns records into text, with the CCSID overrides and the rule for invalid data of its options.
pub struct Renderer {
    pub(crate) layout: RecordFormat,
    invalid: Invalid,
    replaced: AtomicU64,
}

impl Renderer {
    pub fn new(layout: &RecordFormat, options: &WriteOptions) -> Result<Self, Error> {
        Ok(Self {
            layout: retag(layout, &options.ccsids)?,
            invalid: options.invalid.clone(),
            replaced: AtomicU64::new(0),
        })
    }

    /// One cell for each field, `None` for a null. See [`printable`](crate::printable) before showing one.
    pub fn cells(&self, number: u64, row: RowRef<'_>) -> Result<Vec<Option<String>>, Error> {
        let cells = self
            .render(number, row)?
            .into_iter()
            .map(|cell| match cell {
                Spelled::Null => None,
                Spelled::Number(text) | Spelled::Moment(text) | Spelled::Text(text) => Some(text),
            });
        Ok(cells.collect())
    }

    pub fn replaced(&self) -> u64 {
        self.replaced.load(Ordering::Relaxed)
    }

    pub(crate) fn render(&self, number: u64, row: RowRef<'_>) -> Result<Vec<Spelled>, Error> {
        let fields = self.layout.layout().enumerate();
        fields
            .map(|(index, (field, range))| {
                let spelled = match row.data.get(range) {
                    _ if row.is_null(index) => Ok(Spelled::Null),
                    Some(bytes) => self.field(field, bytes),
                    None => Err("the record is shorter than its format".to_owned()),
                };
                spelled.map_err(|cause| Error::Record {
                    number,
                    field: field.name,
                    cause,
                })
            })
            .collect()
    }

    fn field(&self, field: &Field, bytes: &[u8]) -> Result<Spelled, String> {
        let error = match field.decode(bytes) {
            // Text that reads like a literal must become one, or it would not read back.
            Ok(Value::Text(text))
                if self.invalid == Invalid::Hex
                    && from_hex_literal(text.trim(), bytes.len()).is_some() =>
            {
                return Ok(Spelled::Text(hex_literal(bytes)));
            }
            Ok(value) => return Ok(spell(value)),
            Err(error) => error,
        };
        let instead = match &self.invalid {
            Invalid::Null => Spelled::Null,
            Invalid::Zero if field.data_type.is_numeric() => {
                Spelled::Number(format!("{:.*}", usize::from(field.decimals), 0.0))
            }
            Invalid::Hex => Spelled::Text(hex_literal(bytes)),
            Invalid::Text(text) => Spelled::Text(text.clone()),
            Invalid::Zero | Invalid::Refuse => {
                let choices = if field.data_type.is_numeric() {
                    "hex, null, zero"
                } else {
                    "hex, null"
                };
                let retag = if is_text(field) {
                    ", and --ccsid reads it in another CCSID"
                } else {
                    ""
                };
                return Err(format!(
                    "{error}; --invalid says what to write instead ({choices} or your own text){retag}"
                ));
            }
        };
        self.replaced.fetch_add(1, Ordering::Relaxed);
        Ok(instead)
    }
}

fn spell(value: Value) -> Spelled {
    match value {
        Value::Null => Spelled::Null,
        Value::Text(text) => Spelled::Text(text),
        Value::Bytes(bytes) => Spelled::Text(hex(&bytes)),
        Value::Decimal(decimal) => Spelled::Number(decimal.to_plain_string()),
        Value::Float(float) if !float.is_finite() => Spelled::Text(float.to_string()),
        Value::Float(float) => Spelled::Number(format!("{float:?}")),
        Value::Date(date) => Spelled::Moment(date.to_string()),
        Value::Time(time) => Spelled::Moment(time.to_string()),
        Value::Timestamp(timestamp) => Spelled::Moment(timestamp.to_string()),
    }
}
