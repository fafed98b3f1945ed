//! A record's fields as text.

use std::sync::atomic::{AtomicU64, Ordering};

use midrange_record::{Field, RecordFormat, RowRef, Value};

use crate::retag::is_text;
use crate::text::{from_hex_literal, hex_literal};
use crate::{Error, Invalid, WriteOptions, hex, retag};

/// A field's value, spelled so that it reads back the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum RenderedValue {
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
                RenderedValue::Null => None,
                RenderedValue::Number(text)
                | RenderedValue::Moment(text)
                | RenderedValue::Text(text) => Some(text),
            });
        Ok(cells.collect())
    }

    pub fn replaced(&self) -> u64 {
        self.replaced.load(Ordering::Relaxed)
    }

    pub(crate) fn render(&self, number: u64, row: RowRef<'_>) -> Result<Vec<RenderedValue>, Error> {
        let fields = self.layout.layout().enumerate();
        fields
            .map(|(index, (field, range))| {
                let spelled = match row.data.get(range) {
                    _ if row.is_null(index) => Ok(RenderedValue::Null),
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

    fn field(&self, field: &Field, bytes: &[u8]) -> Result<RenderedValue, String> {
        let error = match field.decode(bytes) {
            // Text that reads like a literal must become one, or it would not read back.
            Ok(Value::Text(text))
                if self.invalid == Invalid::Hex
                    && from_hex_literal(text.trim(), bytes.len()).is_some() =>
            {
                return Ok(RenderedValue::Text(hex_literal(bytes)));
            }
            Ok(value) => return Ok(spell(value)),
            Err(error) => error,
        };
        let instead = match &self.invalid {
            Invalid::Null => RenderedValue::Null,
            Invalid::Zero if field.data_type.is_numeric() => {
                RenderedValue::Number(format!("{:.*}", usize::from(field.decimals), 0.0))
            }
            Invalid::Hex => RenderedValue::Text(hex_literal(bytes)),
            Invalid::Text(text) => RenderedValue::Text(text.clone()),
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

fn spell(value: Value) -> RenderedValue {
    match value {
        Value::Null => RenderedValue::Null,
        Value::Text(text) => RenderedValue::Text(text),
        Value::Bytes(bytes) => RenderedValue::Text(hex(&bytes)),
        Value::Decimal(decimal) => RenderedValue::Number(decimal.to_plain_string()),
        Value::Float(float) if !float.is_finite() => RenderedValue::Text(float.to_string()),
        Value::Float(float) => RenderedValue::Number(format!("{float:?}")),
        Value::Date(date) => RenderedValue::Moment(date.to_string()),
        Value::Time(time) => RenderedValue::Moment(time.to_string()),
        Value::Timestamp(timestamp) => RenderedValue::Moment(timestamp.to_string()),
    }
}
