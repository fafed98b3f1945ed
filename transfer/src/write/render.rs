//! A record's fields as text.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use midrange_record::{Field, Name, RecordFormat, RowRef, Value};

use super::postgres::{ends_day, postgres_text};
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
    postgres: bool,
    zero_bytes: Box<Occurrences>,
    day_ends: Box<Occurrences>,
}

/// How many fields had some trait, and the record and name of the first.
#[derive(Default)]
struct Occurrences {
    count: AtomicU64,
    first: OnceLock<(u64, Name)>,
}

impl Occurrences {
    fn add(&self, number: u64, field: &Field) {
        self.count.fetch_add(1, Ordering::Relaxed);
        self.first.get_or_init(|| (number, field.name));
    }

    fn note(&self, what: &str) -> Option<String> {
        let (number, field) = self.first.get()?;
        let more = match self.count.load(Ordering::Relaxed) - 1 {
            0 => String::new(),
            more => format!(", and {more} more"),
        };
        Some(format!("record {number}, field {field}{more}: {what}"))
    }
}

const ZERO_BYTE: &str = "the text holds X'00', which PostgreSQL does not take";

impl Renderer {
    pub fn new(layout: &RecordFormat, options: &WriteOptions) -> Result<Self, Error> {
        Ok(Self {
            layout: retag(layout, &options.ccsids)?,
            invalid: options.invalid.clone(),
            replaced: AtomicU64::new(0),
            postgres: options.postgres,
            zero_bytes: Box::default(),
            day_ends: Box::default(),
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

    /// What the user should know about the values so far, apart from those [`replaced`](Self::replaced).
    pub fn notes(&self) -> Vec<String> {
        let day_end = "a timestamp at 24.00.00 is 00:00:00 of the next day in PostgreSQL";
        let notes = [self.zero_bytes.note(ZERO_BYTE), self.day_ends.note(day_end)];
        notes.into_iter().flatten().collect()
    }

    pub(crate) fn render(&self, number: u64, row: RowRef<'_>) -> Result<Vec<RenderedValue>, Error> {
        let fields = self.layout.layout().enumerate();
        fields
            .map(|(index, (field, range))| {
                let spelled = match row.data.get(range) {
                    _ if row.is_null(index) => Ok(RenderedValue::Null),
                    Some(bytes) => self.field(number, field, bytes),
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

    fn field(&self, number: u64, field: &Field, bytes: &[u8]) -> Result<RenderedValue, String> {
        let error = match field.decode(bytes) {
            Ok(Value::Text(text)) if self.postgres && text.contains('\0') => ZERO_BYTE.to_owned(),
            Ok(value) if self.postgres => return Ok(self.spell_for_postgres(number, field, value)),
            // Text that reads like a literal must become one, or it would not read back.
            Ok(Value::Text(text))
                if self.invalid == Invalid::Hex
                    && from_hex_literal(text.trim(), bytes.len()).is_some() =>
            {
                return Ok(RenderedValue::Text(hex_literal(bytes)));
            }
            Ok(value) => {
                if matches!(&value, Value::Text(text) if text.contains('\0')) {
                    self.zero_bytes.add(number, field);
                }
                return Ok(spell(value));
            }
            Err(error) => error.to_string(),
        };
        let instead = match &self.invalid {
            Invalid::Null => RenderedValue::Null,
            Invalid::Zero if field.data_type.is_numeric() => {
                RenderedValue::Number(format!("{:.*}", usize::from(field.decimals), 0.0))
            }
            Invalid::Hex => RenderedValue::Text(hex_literal(bytes)),
            Invalid::Text(text) => RenderedValue::Text(text.clone()),
            Invalid::Zero | Invalid::Refuse if self.postgres => {
                return Err(format!(
                    "{error}; mend the record, or give --invalid null (or zero, which serves numbers)"
                ));
            }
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

    fn spell_for_postgres(&self, number: u64, field: &Field, value: Value) -> RenderedValue {
        if matches!(value, Value::Timestamp(moment) if ends_day(moment)) {
            self.day_ends.add(number, field);
        }
        match value {
            Value::Text(text) => RenderedValue::Text(text),
            other => postgres_text(&other).map_or(RenderedValue::Null, RenderedValue::Text),
        }
    }
}

pub(super) fn spell(value: Value) -> RenderedValue {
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
