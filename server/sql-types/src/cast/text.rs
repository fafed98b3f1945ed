//! Between strings and the other types.

use bigdecimal::Zero;
use midrange_ccsid::Ccsid;

use super::number::{convert, narrow};
use crate::arithmetic::overflow;
use crate::decfloat::parse_scientific;
use crate::error::abridge;
use crate::{
    DecFloat, Decimal, Environment, MOST_DIGITS, Result, SqlType, Value, parse_date, parse_time,
    parse_timestamp, show_date, show_time, sql_error,
};

/// As CHAR and VARCHAR write a value. `from` gives a timestamp's precision, and tells a REAL from a DOUBLE.
pub(crate) fn to_text(value: &Value, from: SqlType, environment: &Environment) -> Result<String> {
    let number = match (value, from) {
        (Value::String(string), _) if string.ccsid() == Ccsid::HEX => {
            return Ok(environment.ccsid.decode(string.bytes())?);
        }
        (Value::String(string), _) => return string.decode(),
        (Value::Date(date), _) => return show_date(*date, environment.date_style),
        (Value::Time(time), _) => return Ok(show_time(*time, environment.time_style)),
        (Value::Timestamp(moment), SqlType::Timestamp { precision }) => {
            return Ok(moment.show(precision));
        }
        (Value::Timestamp(moment), _) => return Ok(moment.to_string()),
        (Value::Decimal(number), _) => {
            let text = number.to_string();
            match text.starts_with("0.") || text.starts_with("-0.") {
                true => text.replacen("0.", ".", 1),
                false => text,
            }
        }
        (Value::Float(0.0), _) => "0E0".to_owned(),
        (Value::Float(float), _) => {
            let text = if from == SqlType::Real {
                format!("{:E}", *float as f32)
            } else {
                format!("{float:E}")
            };
            if text.contains('.') {
                text
            } else {
                text.replace('E', ".0E")
            }
        }
        (Value::DecFloat(number), _) => number.to_string().to_uppercase(),
        _ => value.to_string(),
    };
    Ok(if environment.decimal_point == ',' {
        number.replace('.', ",")
    } else {
        number
    })
}

/// Reads a number, date, time, timestamp or truth value. Blanks may surround it.
pub(crate) fn from_text(text: &str, to: SqlType, environment: &Environment) -> Result<Value> {
    let text = text.trim_matches(' ');
    let invalid = || sql_error!(SQL0420, abridge(text), to.name());
    match to {
        SqlType::Date => parse_date(text, environment).map(Value::Date),
        SqlType::Time => parse_time(text, environment).map(Value::Time),
        SqlType::Timestamp { precision } => Ok(Value::Timestamp(
            parse_timestamp(text, environment)?.cut(precision),
        )),
        SqlType::Boolean => match text.to_ascii_uppercase().as_str() {
            "T" | "TRUE" | "Y" | "YES" | "ON" | "1" => Ok(Value::Boolean(true)),
            "F" | "FALSE" | "N" | "NO" | "OFF" | "0" => Ok(Value::Boolean(false)),
            _ => Err(invalid()),
        },
        _ if environment.decimal_point == ',' && text.contains(',') => {
            read_number(&text.replace(',', "."), to, environment).ok_or_else(invalid)?
        }
        _ => read_number(text, to, environment).ok_or_else(invalid)?,
    }
}

/// `None` if it is not a number, and an error if it does not fit.
fn read_number(text: &str, to: SqlType, environment: &Environment) -> Option<Result<Value>> {
    let exact = |number: Decimal| convert(&Value::Decimal(number), to, to, environment.rounding);
    Some(match to {
        SqlType::DecFloat { precision } => {
            let number = DecFloat::parse(text, precision, environment.rounding)?;
            let checked = parse_scientific(text)
                .map(|it| DecFloat::checked(&it, precision, environment.rounding));
            checked.transpose().map(|_| Value::DecFloat(number))
        }
        SqlType::Real | SqlType::Double => {
            let is_zero = parse_scientific(text)?.is_zero();
            narrow(text.parse().ok()?, is_zero, to).ok_or_else(|| overflow(to))
        }
        _ => match Decimal::parse(text) {
            Some(number) => exact(number),
            None => {
                let number = parse_scientific(text)?;
                let whole = number.digits() as i64 - number.fractional_digit_count();
                match whole {
                    _ if number.is_zero() || whole < -i64::from(MOST_DIGITS) => {
                        exact(Decimal::ZERO)
                    }
                    _ if whole > MOST_DIGITS.into() => Err(overflow(to)),
                    _ => exact(Decimal::from_big(&number, MOST_DIGITS)),
                }
            }
        },
    })
}
