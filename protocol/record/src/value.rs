//! What a field holds, apart from its bytes.

use std::fmt;

use bigdecimal::BigDecimal;

use crate::{Date, Time, Timestamp};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Text(String),
    /// Hexadecimal and binary character fields, and any other text field with CCSID 65535.
    Bytes(Vec<u8>),
    /// Zoned, packed and binary fields.
    Decimal(BigDecimal),
    Float(f64),
    Date(Date),
    Time(Time),
    Timestamp(Timestamp),
}

impl Value {
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Null => "null",
            Self::Text(_) => "text",
            Self::Bytes(_) => "bytes",
            Self::Decimal(_) | Self::Float(_) => "a number",
            Self::Date(_) => "a date",
            Self::Time(_) => "a time",
            Self::Timestamp(_) => "a timestamp",
        }
    }
}

/// The form that [`Field::parse`](crate::Field::parse) reads. A null shows as `*NULL`.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => out.pad("*NULL"),
            Self::Text(text) => out.pad(text),
            Self::Bytes(bytes) => out.pad(&hex::encode_upper(bytes)),
            // No field holds such a number, and written out it could fill memory.
            Self::Decimal(number) if number.fractional_digit_count().unsigned_abs() > 400 => {
                out.pad(&number.to_scientific_notation())
            }
            Self::Decimal(number) => out.pad(&number.to_plain_string()),
            Self::Float(number) => out.pad(&format!("{number:?}")),
            Self::Date(date) => date.fmt(out),
            Self::Time(time) => time.fmt(out),
            Self::Timestamp(timestamp) => timestamp.fmt(out),
        }
    }
}

macro_rules! from {
    ($($variant:ident: $($source:ty),+;)*) => {$($(
        impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )+)*};
}

from! {
    Text: String, &str;
    Bytes: Vec<u8>, &[u8];
    Decimal: BigDecimal, i16, i32, i64, u16, u32, u64;
    Float: f64;
    Date: Date;
    Time: Time;
    Timestamp: Timestamp;
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
