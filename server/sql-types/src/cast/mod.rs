//! From one type to another: CAST, the implicit casts, and assignment to a column or variable.

mod number;
mod text;

use midrange_ccsid::Ccsid;
pub(crate) use text::{from_text, to_text};

use crate::error::abridge;
use crate::{
    Environment, Result, SqlType, Str, StringForm, StringKind, StringType, Timestamp, Value,
    Warnings, sql_error, sql_refuse, unsupported,
};

pub fn can_cast(from: SqlType, to: SqlType) -> bool {
    use SqlType::*;
    match (from, to) {
        (String(_), String(_) | RowId) | (RowId | DataLink { .. }, String(_)) => true,
        _ if from.is_datetime() && to.as_decimal().is_some() => to != SmallInt,
        _ => can_assign(from, to),
    }
}

pub fn can_assign(from: SqlType, to: SqlType) -> bool {
    use SqlType::*;
    let is_scalar = |it: SqlType| it.is_numeric() || it.is_datetime() || it == Boolean;
    let is_bytes = |it: StringType| it.ccsid == Ccsid::HEX && it.kind != StringKind::Graphic;
    match (from, to) {
        (String(one), String(other)) => {
            from.is_binary() == to.is_binary() || (is_bytes(one) && is_bytes(other))
        }
        (String(string), RowId) | (RowId, String(string)) => is_bytes(string),
        (String(_), Xml { .. }) | (Xml { .. }, Xml { .. }) | (DataLink { .. }, DataLink { .. }) => {
            true
        }
        (String(_), _) => from.is_text() && is_scalar(to),
        (_, String(_)) => to.is_text() && is_scalar(from),
        (Date, Time) | (Time, Date) => false,
        (Boolean, _) => to == Boolean || to.is_integer(),
        (_, Boolean) => from.is_numeric(),
        _ => {
            from == to
                || (from.is_numeric() && to.is_numeric())
                || (from.is_datetime() && to.is_datetime())
        }
    }
}

/// CAST, written or implicit. Fractions are cut, and so is a string that is too long, with a warning.
pub fn cast(
    value: &Value,
    from: SqlType,
    to: SqlType,
    environment: &Environment,
    warnings: &mut Warnings,
) -> Result<Value> {
    convert(value, from, to, None, environment, warnings)
}

/// Makes a value ready to be stored in `target`. Only blanks may be cut from a string.
pub fn assign(
    value: &Value,
    from: SqlType,
    to: SqlType,
    target: &str,
    environment: &Environment,
    warnings: &mut Warnings,
) -> Result<Value> {
    convert(value, from, to, Some(target), environment, warnings).map_err(|error| {
        match error.state() {
            "22003" => sql_error!(
                SQL0406,
                target,
                format_args!("{} is too large for {to}", abridge(&value.to_string()))
            ),
            "42846" => sql_error!(SQL0408, target, from, to),
            _ => error,
        }
    })
}

fn convert(
    value: &Value,
    from: SqlType,
    to: SqlType,
    target: Option<&str>,
    environment: &Environment,
    warnings: &mut Warnings,
) -> Result<Value> {
    let refused = || sql_error!(SQL0461, from, to);
    Ok(match (value, to) {
        (Value::Null, _) => Value::Null,
        (Value::String(string), SqlType::String(to)) => {
            let own = string.ccsid();
            if (own == Ccsid::HEX) != (to.ccsid == Ccsid::HEX)
                && to.unit() == 2
                && string.len() % 2 == 1
            {
                sql_refuse!(SQL0332, own, to.ccsid);
            }
            let string = match to.kind {
                StringKind::Binary if string.is_binary() => string.clone(),
                StringKind::Binary => Str::binary(string.bytes()),
                _ => string.convert(to.ccsid, warnings)?,
            };
            Value::String(fit(string, to, target, warnings)?)
        }
        (Value::String(string), SqlType::RowId) if string.len() <= 40 => {
            Value::String(Str::binary(string.bytes()))
        }
        (Value::String(_), SqlType::DataLink { .. }) if from == to => value.clone(),
        (Value::String(string), SqlType::Xml { ccsid }) if matches!(from, SqlType::Xml { .. }) => {
            Value::String(string.convert(ccsid, warnings)?)
        }
        (Value::String(_), SqlType::Xml { .. }) => return Err(unsupported("parsing XML")),
        (Value::String(_), SqlType::RowId | SqlType::DataLink { .. }) => return Err(refused()),
        (Value::String(_), _) => from_text(&to_text(value, from, environment)?, to, environment)?,
        (_, SqlType::String(string)) if to.is_text() => {
            let text = to_text(value, from, environment)?;
            let spelled = Str::encode_substituting(&text, string.ccsid, warnings)?;
            // A timestamp may lose its fraction, but nothing else may be cut.
            let needed = if matches!(value, Value::Timestamp(_)) {
                19
            } else {
                text.len()
            };
            match target {
                _ if needed <= string.length as usize => {}
                Some(target) => {
                    sql_refuse!(SQL0404, target, format_args!("{text} does not fit {to}"))
                }
                None if from.is_datetime() => sql_refuse!(SQL0433, text, to),
                None => warnings.push(sql_error!(SQL0445, to)),
            }
            Value::String(fit(spelled.cut(string.bytes()), string, None, warnings)?)
        }
        (Value::Boolean(_), SqlType::Boolean)
        | (Value::Date(_), SqlType::Date)
        | (Value::Time(_), SqlType::Time) => value.clone(),
        (Value::Boolean(truth), _) if to.is_integer() => Value::Integer((*truth).into()),
        (Value::Date(date), SqlType::Timestamp { .. }) => Value::Timestamp((*date).into()),
        (Value::Time(time), SqlType::Timestamp { .. }) => {
            Timestamp::new(environment.now.date(), *time, 0).into()
        }
        (Value::Timestamp(moment), SqlType::Date) => Value::Date(moment.date()),
        (Value::Timestamp(moment), SqlType::Time) => Value::Time(moment.time()),
        (Value::Timestamp(moment), SqlType::Timestamp { precision }) => {
            Value::Timestamp(moment.cut(precision))
        }
        // Its digits, as in yyyymmddhhmmss.ffffff.
        (Value::Date(_) | Value::Time(_) | Value::Timestamp(_), _)
            if target.is_none() && to.as_decimal().is_some() =>
        {
            let mut digits = value.to_string().replace(['-', '.'], "");
            if digits.len() > 14 {
                digits.insert(14, '.');
            }
            from_text(&digits, to, environment)?
        }
        (Value::Integer(_) | Value::Decimal(_) | Value::Float(_) | Value::DecFloat(_), _) => {
            match to {
                SqlType::Boolean => Value::Boolean(!value.to_decfloat()?.is_zero()),
                _ if to.is_numeric() => number::convert(value, from, to, environment.rounding)?,
                _ => return Err(refused()),
            }
        }
        _ => return Err(refused()),
    })
}

/// Cuts or pads a string that already has the CCSID of `to`.
fn fit(
    mut string: Str,
    to: StringType,
    target: Option<&str>,
    warnings: &mut Warnings,
) -> Result<Str> {
    let room = to.bytes();
    if string.len() > room {
        let (needed, sql_type) = (string.trimmed().len(), SqlType::from(to));
        match target {
            _ if needed <= room => {}
            Some(target) => {
                let needed = needed / to.unit();
                sql_refuse!(
                    SQL0404,
                    target,
                    format_args!("its length is {needed}, and the type is {sql_type}")
                )
            }
            None => warnings.push(sql_error!(SQL0445, sql_type)),
        }
        string = string.cut(room);
    }
    Ok(if to.form == StringForm::Fixed && string.len() < room {
        string.padded(room)
    } else {
        string
    })
}
