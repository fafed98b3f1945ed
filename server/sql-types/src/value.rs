//! A value of any type.

use std::fmt;

use midrange_record::{Ccsid, Date, Time};

use crate::cast::{from_text, to_text};
use crate::error::abridge;
use crate::{
    DecFloat, Decimal, Environment, MOST_DIGITS, Result, Rounding, SqlError, SqlType, Str,
    StringForm, StringKind, Timestamp, internal, sql_error, sql_refuse,
};

/// `==` is for trees and tests. SQL's equality is [`compare`](crate::compare).
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Boolean(bool),
    Integer(i64),
    /// A DECIMAL or NUMERIC, with the scale of its type.
    Decimal(Decimal),
    /// A DOUBLE, or a REAL widened exactly.
    Float(f64),
    DecFloat(DecFloat),
    /// Also a ROWID, DATALINK or XML.
    String(Str),
    Date(Date),
    Time(Time),
    Timestamp(Timestamp),
}

const _: () = assert!(size_of::<Value>() <= 32);

impl Value {
    pub fn text(text: &str, ccsid: Ccsid) -> Result<Self> {
        Str::encode(text, ccsid).map(Self::String)
    }

    /// A numeric constant, written with a period, and its type.
    pub fn number(text: &str) -> Result<(Self, SqlType)> {
        let out_of_range = || sql_error!(SQL0405, abridge(text));
        let typed = |to| match from_text(text, to, &Environment::default()) {
            Ok(value) => Ok((value, to)),
            Err(error) if error.state() == "22003" => Err(out_of_range()),
            Err(_) => sql_refuse!(SQL0103, abridge(text)),
        };
        let digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count();
        let Some(number) = Decimal::parse(text) else {
            return match text.split_once(['E', 'e']) {
                Some((mantissa, _)) if digits(mantissa) <= 17 => {
                    typed(SqlType::Double).or_else(|_| typed(SqlType::DECFLOAT))
                }
                _ => typed(SqlType::DECFLOAT),
            };
        };
        match number.to_i64().filter(|_| !text.contains('.')) {
            Some(small) if i32::try_from(small).is_ok() => {
                Ok((Self::Integer(small), SqlType::Integer))
            }
            Some(big) => Ok((Self::Integer(big), SqlType::BigInt)),
            None if number.scale() > MOST_DIGITS || !number.fits(MOST_DIGITS) => {
                Err(out_of_range())
            }
            None => {
                let sql_type =
                    SqlType::decimal(digits(text).min(MOST_DIGITS.into()) as u8, number.scale());
                Ok((Self::Decimal(number), sql_type))
            }
        }
    }

    /// What a column NOT NULL WITH DEFAULT gets: zero, blanks, an empty string, or the present.
    pub fn default_for(sql_type: SqlType, environment: &Environment) -> Self {
        match sql_type {
            SqlType::Boolean => Self::Boolean(false),
            SqlType::SmallInt | SqlType::Integer | SqlType::BigInt => Self::Integer(0),
            SqlType::Decimal { scale, .. } | SqlType::Numeric { scale, .. } => {
                Self::Decimal(Decimal::new(0, scale))
            }
            SqlType::Real | SqlType::Double => Self::Float(0.0),
            SqlType::DecFloat { .. } => Self::DecFloat(DecFloat::ZERO),
            SqlType::String(string) => {
                let length = if string.form == StringForm::Fixed {
                    string.bytes()
                } else {
                    0
                };
                Self::String(
                    Str::tagged(&[], string.ccsid, string.kind == StringKind::Binary)
                        .padded(length),
                )
            }
            SqlType::Date => Self::Date(environment.now.date()),
            SqlType::Time => Self::Time(environment.now.time()),
            SqlType::Timestamp { precision } => Self::Timestamp(environment.now.cut(precision)),
            SqlType::RowId => Self::String(Str::binary(&[])),
            SqlType::DataLink { ccsid, .. } | SqlType::Xml { ccsid } => {
                Self::String(Str::new(&[], ccsid))
            }
        }
    }

    #[inline]
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    #[inline]
    pub fn as_bool(&self) -> Option<bool> {
        match self {
            Self::Boolean(truth) => Some(*truth),
            _ => None,
        }
    }

    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self {
            Self::Integer(integer) => Some(*integer),
            _ => None,
        }
    }

    #[inline]
    pub fn as_str(&self) -> Option<&Str> {
        match self {
            Self::String(string) => Some(string),
            _ => None,
        }
    }

    /// Any number, without its fraction.
    pub fn to_i64(&self) -> Result<i64> {
        match self {
            Self::Integer(integer) => Ok(*integer),
            _ => (self.to_decimal()?.to_i64())
                .ok_or_else(|| sql_error!(SQL0802_OVERFLOW, SqlType::BigInt)),
        }
    }

    /// The double nearest to any number.
    #[inline]
    pub fn to_f64(&self) -> Result<f64> {
        match self {
            Self::Integer(integer) => Ok(*integer as f64),
            Self::Decimal(number) => Ok(number.to_f64()),
            Self::Float(float) => Ok(*float),
            Self::DecFloat(number) => Ok(number.to_f64()),
            _ => Err(not_a_number()),
        }
    }

    /// Any finite number. Of a floating one, places past the 63rd are cut.
    #[inline]
    pub fn to_decimal(&self) -> Result<Decimal> {
        match self {
            Self::Integer(integer) => Ok((*integer).into()),
            Self::Decimal(number) => Ok(number.clone()),
            _ => self.floating_to_decimal(),
        }
    }

    fn floating_to_decimal(&self) -> Result<Decimal> {
        let number = self.to_decfloat()?;
        let scale = (-number.exponent()).clamp(0, MOST_DIGITS.into()) as u8;
        let exact = number
            .to_big()
            .filter(|_| number.magnitude().1 < MOST_DIGITS.into());
        let exact = exact.ok_or_else(|| sql_error!(SQL0802_OVERFLOW, "DECIMAL"))?;
        Ok(Decimal::from_big(&exact, scale))
    }

    /// Any number, in 34 digits.
    pub fn to_decfloat(&self) -> Result<DecFloat> {
        let exact = |number: &Decimal| DecFloat::from_big(&number.to_big(), 34, Rounding::HalfEven);
        match self {
            Self::Integer(integer) => Ok(exact(&(*integer).into())),
            Self::Decimal(number) => Ok(exact(number)),
            Self::Float(float) => Ok(DecFloat::from_f64(*float, 34, Rounding::HalfEven)),
            Self::DecFloat(number) => Ok(*number),
            _ => Err(not_a_number()),
        }
    }

    /// A string's characters, those without a CCSID in the job's. Anything else as VARCHAR would write it.
    pub fn to_text(&self, environment: &Environment) -> Result<String> {
        let sql_type = match self {
            Self::Timestamp(moment) if !moment.picosecond().is_multiple_of(1_000_000) => {
                SqlType::Timestamp { precision: 12 }
            }
            _ => SqlType::TIMESTAMP,
        };
        to_text(self, sql_type, environment)
    }

    /// The memory that it holds beyond its own 32 bytes.
    #[inline]
    pub fn heap_size(&self) -> usize {
        match self {
            Self::String(string) => string.heap_size(),
            Self::Decimal(number) if number.unscaled().is_none() => 80,
            _ => 0,
        }
    }
}

fn not_a_number() -> SqlError {
    internal("a number was expected")
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => out.write_str("NULL"),
            Self::Boolean(truth) => out.write_str(if *truth { "TRUE" } else { "FALSE" }),
            Self::Integer(integer) => integer.fmt(out),
            Self::Decimal(number) => number.fmt(out),
            Self::Float(float) => write!(out, "{float:?}"),
            Self::DecFloat(number) => number.fmt(out),
            Self::String(string) => string.fmt(out),
            Self::Date(date) => date.fmt(out),
            Self::Time(time) => time.fmt(out),
            Self::Timestamp(moment) => moment.fmt(out),
        }
    }
}

macro_rules! from {
    ($($variant:ident: $source:ty;)*) => {$(
        impl From<$source> for Value {
            #[inline]
            fn from(value: $source) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}

from! {
    Boolean: bool;
    Integer: i64;
    Decimal: Decimal;
    Float: f64;
    DecFloat: DecFloat;
    String: Str;
    Date: Date;
    Time: Time;
    Timestamp: Timestamp;
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}
