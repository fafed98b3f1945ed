//! Between a column's bytes and its value, in records and in the wire's rows.
//!
//! Every row of a query passes here, so the usual forms are read in place. Anything else, and every fault, is left
//! to the record's own [`Field`].

mod usual;

use std::sync::Arc;

use midrange_record::{
    Ccsid, DataType, DateFormat, DateStyle, Field, Name, Number, TimeStyle, ValueError,
};

use self::usual::{EBCDIC_ZERO, iso_date, read_integer, read_iso_date, read_packed, read_zoned};
use crate::{
    DecFloat, Decimal, Result, Rounding, SqlError, SqlType, Str, StringKind, Timestamp, Value,
    internal, show_date, sql_error,
};

#[derive(Clone, Debug)]
pub struct Codec {
    sql_type: SqlType,
    layout: Layout,
    size: usize,
    field: Arc<Field>,
    /// Whether the field is a column, which messages then name.
    is_named: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layout {
    Integer,
    Packed {
        scale: u8,
    },
    Zoned {
        scale: u8,
    },
    ScaledInteger {
        scale: u8,
    },
    Float,
    DecFloat {
        precision: u8,
    },
    Boolean,
    /// `prefix` bytes count the `unit`s that follow.
    String {
        prefix: u8,
        unit: u8,
        ccsid: Ccsid,
        is_binary: bool,
    },
    IsoDate,
    Date,
    Time,
    Timestamp {
        precision: u8,
    },
}

impl Codec {
    pub fn for_field(field: &Field) -> Self {
        let (sql_type, scale) = (SqlType::of_field(field), field.decimals);
        let layout = match (sql_type, field.data_type) {
            (SqlType::Boolean, _) => Layout::Boolean,
            (SqlType::DecFloat { precision }, _) => Layout::DecFloat { precision },
            (SqlType::Timestamp { precision }, _) => Layout::Timestamp { precision },
            (_, DataType::Binary) if scale == 0 => Layout::Integer,
            (_, DataType::Binary) => Layout::ScaledInteger { scale },
            (_, DataType::Packed) => Layout::Packed { scale },
            (_, DataType::Zoned) => Layout::Zoned { scale },
            (_, DataType::Float(_)) => Layout::Float,
            (_, DataType::Date)
                if field.date_form().format == DateFormat::Iso && field.ccsid != Ccsid::UTF8 =>
            {
                Layout::IsoDate
            }
            (_, DataType::Date) => Layout::Date,
            (_, DataType::Time) => Layout::Time,
            _ => string_layout(sql_type, if field.varying.is_some() { 2 } else { 0 }),
        };
        Self {
            sql_type,
            layout,
            size: field.size(),
            field: Arc::new(field.clone()),
            is_named: true,
        }
    }

    /// The layout of the wire's rows. A LOB is inline, after a four-byte length.
    pub fn for_type(sql_type: SqlType, date_style: DateStyle, time_style: TimeStyle) -> Self {
        let name = Name::fixed("VALUE");
        let Some(mut field) = sql_type.to_field(name).ok().filter(|_| !sql_type.is_lob()) else {
            let size = 4 + sql_type
                .as_string()
                .map_or(i32::MAX as usize, |string| string.bytes());
            let field = Arc::new(Field::new(name, DataType::Character, 0, 0));
            return Self {
                sql_type,
                layout: string_layout(sql_type, 4),
                size,
                field,
                is_named: false,
            };
        };
        match sql_type {
            SqlType::Date => {
                (field.date_style, field.length) = (Some(date_style), date_style.format.length())
            }
            SqlType::Time => field.time_style = Some(time_style),
            _ => {}
        }
        Self {
            is_named: false,
            ..Self::for_field(&field)
        }
    }

    pub fn sql_type(&self) -> SqlType {
        self.sql_type
    }

    /// With any length prefix.
    pub fn size(&self) -> usize {
        self.size
    }

    /// How many of the bytes count: the prefix and data of a varying string, and all of anything else.
    pub fn used(&self, bytes: &[u8]) -> usize {
        match self.layout {
            Layout::String {
                prefix: prefix @ 1..,
                unit,
                ..
            } => {
                let prefix = usize::from(prefix);
                let count = bytes
                    .iter()
                    .take(prefix)
                    .fold(0, |sum, &byte| sum << 8 | usize::from(byte));
                prefix + count * usize::from(unit)
            }
            _ => self.size,
        }
    }

    /// The bytes of a varying string may end after its data.
    #[inline]
    pub fn decode(&self, bytes: &[u8]) -> Result<Value> {
        let usual = match self.layout {
            Layout::String {
                prefix,
                ccsid,
                is_binary,
                ..
            } => {
                let used = self.used(bytes);
                let content = bytes.get(prefix.into()..used).filter(|_| used <= self.size);
                content.map(|content| Value::String(Str::tagged(content, ccsid, is_binary)))
            }
            _ if bytes.len() != self.size => None,
            Layout::Integer => read_integer(bytes).map(Value::Integer),
            Layout::ScaledInteger { scale } => {
                read_integer(bytes).map(|it| Decimal::new(it.into(), scale).into())
            }
            Layout::Packed { scale } => {
                read_packed(bytes, self.field.length).map(|it| Decimal::new(it, scale).into())
            }
            Layout::Zoned { scale } => read_zoned(bytes).map(|it| Decimal::new(it, scale).into()),
            Layout::IsoDate => read_iso_date(bytes).map(Value::Date),
            Layout::Float => match *bytes {
                [a, b, c, d] => Some(Value::Float(f32::from_be_bytes([a, b, c, d]).into())),
                _ => bytes
                    .try_into()
                    .ok()
                    .map(|bytes| Value::Float(f64::from_be_bytes(bytes))),
            },
            _ => None,
        };
        usual.map_or_else(|| self.decode_slowly(bytes), Ok)
    }

    fn decode_slowly(&self, bytes: &[u8]) -> Result<Value> {
        let field = &*self.field;
        let decoded = match self.layout {
            Layout::String { .. } => {
                return Err(self.fault(format_args!(
                    "the length prefix is beyond {}",
                    self.sql_type
                )));
            }
            _ if bytes.len() != self.size => Err(ValueError::Size {
                expected: self.size,
                found: bytes.len(),
            }),
            Layout::Boolean if matches!(bytes, [0xF0 | 0xF1]) => {
                Ok(Value::Boolean(bytes == [0xF1]))
            }
            Layout::Boolean => return Err(self.fault("a BOOLEAN is X'F0' or X'F1'")),
            Layout::DecFloat { precision } => {
                let bits = bytes
                    .iter()
                    .fold(0, |sum, &byte| sum << 8 | u128::from(byte));
                Ok(Value::DecFloat(DecFloat::from_bits(bits, precision)))
            }
            Layout::IsoDate | Layout::Date => field.date(bytes).map(Value::Date),
            Layout::Time => field.time(bytes).map(Value::Time),
            Layout::Timestamp { .. } => field.fine_timestamp(bytes).map(|(moment, finer)| {
                let picosecond = u64::from(moment.microsecond()) * 1_000_000 + u64::from(finer);
                Timestamp::new(moment.date(), moment.time(), picosecond).into()
            }),
            _ => field.number(bytes).map(|number| {
                Value::Decimal(Decimal::from_big(
                    &number.to_decimal(field.decimals),
                    field.decimals,
                ))
            }),
        };
        decoded.map_err(|error| match self.sql_type {
            SqlType::Date | SqlType::Time | SqlType::Timestamp { .. } => {
                sql_error!(
                    SQL0181,
                    Str::new(bytes, self.spelling()),
                    self.sql_type.name().to_lowercase()
                )
            }
            _ => self.fault(error),
        })
    }

    /// Writes a value that has been cast or assigned to the codec's type. For a null it writes blanks or zero.
    pub fn encode(&self, value: &Value, out: &mut [u8]) -> Result<()> {
        let field = &*self.field;
        if out.len() != self.size {
            return Err(self.fault(ValueError::Size {
                expected: self.size,
                found: out.len(),
            }));
        }
        let written = match (value, self.layout) {
            (Value::Null, Layout::Boolean) => return self.encode(&Value::Boolean(false), out),
            (Value::Null, Layout::DecFloat { .. }) => {
                return self.encode(&DecFloat::ZERO.into(), out);
            }
            (Value::Null, Layout::String { prefix: 4, .. }) => put(&[0; 4], out),
            (Value::Null, _) => field.clear(out),
            (
                Value::String(string),
                Layout::String {
                    prefix: 4, unit, ..
                },
            ) => {
                let count = ((string.len() / usize::from(unit)) as u32).to_be_bytes();
                put(&count, out).and_then(|()| put(string.bytes(), &mut out[4..]))
            }
            (Value::String(string), Layout::String { .. })
                if self.sql_type.is_lob() && string.len() + 2 > self.size =>
            {
                let (room, name) = (self.size - 2, self.name());
                return Err(crate::unsupported(format_args!(
                    "a LOB of more than {room} bytes in {name}, as it is kept in its row"
                )));
            }
            (Value::String(string), Layout::String { .. }) => {
                field.put_content(string.bytes(), out)
            }
            (Value::Boolean(truth), Layout::Boolean) => put(&[EBCDIC_ZERO + u8::from(*truth)], out),
            (Value::Float(float), Layout::Float) => field.put_float(*float, out),
            (Value::DecFloat(number), Layout::DecFloat { precision }) => {
                let bytes = number
                    .round(precision, Rounding::HalfEven)
                    .to_bits(precision)
                    .to_be_bytes();
                put(&bytes[16 - out.len()..], out)
            }
            (Value::Date(date), Layout::IsoDate) => put(&iso_date(*date), out),
            (Value::Date(date), Layout::Date) => field.put_content(
                &self
                    .spelling()
                    .encode(&show_date(*date, field.date_form())?)?,
                out,
            ),
            (Value::Time(time), Layout::Time) => field.put_time(field.time_form().cut(*time), out),
            (Value::Timestamp(moment), Layout::Timestamp { precision }) => field.put_content(
                &self
                    .spelling()
                    .encode(&Timestamp::show(*moment, precision))?,
                out,
            ),
            (Value::Integer(_) | Value::Decimal(_), _)
                if field.data_type.is_numeric() && self.layout != Layout::Float =>
            {
                return self.encode_number(&value.to_decimal()?.rescale(field.decimals), out);
            }
            _ => {
                return Err(internal(format_args!(
                    "a value was not cast to {}",
                    self.sql_type
                )));
            }
        };
        written.map_err(|error| self.fault(error))
    }

    fn encode_number(&self, number: &Decimal, out: &mut [u8]) -> Result<()> {
        let sign = if number.is_negative() { 0x0D } else { 0x0F };
        let small = number
            .unscaled()
            .and_then(|small| i64::try_from(small).ok());
        let fits = number.fits(self.field.length.min(63) as u8);
        let mut rest = small.unwrap_or(0).unsigned_abs();
        let mut digit = || {
            let digit = (rest % 10) as u8;
            rest /= 10;
            digit
        };
        match (self.layout, small) {
            (Layout::Packed { .. }, Some(_)) if fits => {
                for (at, byte) in out.iter_mut().rev().enumerate() {
                    let low = if at == 0 { sign } else { digit() };
                    *byte = digit() << 4 | low;
                }
            }
            (Layout::Zoned { .. }, Some(_)) if fits => {
                for (at, byte) in out.iter_mut().rev().enumerate() {
                    *byte = if at == 0 { sign << 4 } else { EBCDIC_ZERO } | digit();
                }
            }
            (Layout::Integer, Some(small)) if matches!(small >> (out.len() * 8 - 1), 0 | -1) => {
                out.copy_from_slice(&small.to_be_bytes()[8 - out.len()..]);
            }
            _ => Number::try_from(&number.to_big())
                .and_then(|number| self.field.put_number(&number, out))
                .map_err(|error| sql_error!(SQL0406, self.name(), error))?,
        }
        Ok(())
    }

    fn spelling(&self) -> Ccsid {
        if self.field.ccsid == Ccsid::UTF8 {
            Ccsid::UTF8
        } else {
            Ccsid::US
        }
    }

    fn name(&self) -> String {
        match &self.field.notes.alias {
            _ if !self.is_named => self.sql_type.to_string(),
            Some(alias) => format!("column {alias}"),
            None => format!("column {}", self.field.name),
        }
    }

    #[cold]
    fn fault(&self, cause: impl std::fmt::Display) -> SqlError {
        sql_error!(SQL0802, format_args!("in {}, {cause}", self.name()))
    }
}

fn string_layout(sql_type: SqlType, prefix: u8) -> Layout {
    let kind = sql_type.as_string().map(|string| string.kind);
    Layout::String {
        prefix,
        unit: if kind == Some(StringKind::Graphic) {
            2
        } else {
            1
        },
        ccsid: sql_type.ccsid().unwrap_or(Ccsid::HEX),
        is_binary: sql_type.is_binary() || sql_type == SqlType::RowId,
    }
}

/// Writes over the start of `out`.
fn put(bytes: &[u8], out: &mut [u8]) -> std::result::Result<(), ValueError> {
    let (needed, room) = (bytes.len(), out.len());
    out.get_mut(..needed)
        .ok_or(ValueError::TooLong { needed, room })?
        .copy_from_slice(bytes);
    Ok(())
}
