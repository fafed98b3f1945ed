//! Labelled durations, such as `3 DAYS`, and decimal ones, such as the difference of two dates.

use midrange_record::Date;

use super::{DAY, SECOND, Timestamp, add_days, add_months, last_day, seconds_of_day, time_of_day};
use crate::{
    Decimal, Result, Signature, SqlType, Value, Warnings, internal, sql_error, sql_refuse,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DurationUnit {
    Years,
    Months,
    Days,
    Hours,
    Minutes,
    Seconds,
    Microseconds,
}

/// The types of `moment + amount unit`.
pub fn duration_signature(
    moment: SqlType,
    amount: SqlType,
    unit: DurationUnit,
) -> Result<Signature> {
    use DurationUnit::*;
    let name = || format!("{unit:?}").to_uppercase();
    match (moment, unit) {
        (SqlType::Date, Years | Months | Days)
        | (SqlType::Time, Hours | Minutes | Seconds)
        | (SqlType::Timestamp { .. }, _) => {}
        _ => sql_refuse!(
            SQL0187,
            format_args!("{} cannot be added to {moment}", name())
        ),
    }
    let right = match amount {
        _ if amount.is_numeric() => amount,
        _ if amount.is_text() => SqlType::decimal(27, 12),
        _ => sql_refuse!(
            SQL0187,
            format_args!("the number of {} is {amount}", name())
        ),
    };
    Ok(Signature {
        left: moment,
        right,
        result: moment,
    })
}

/// Only seconds keep a fraction. A time wraps at midnight.
pub fn add_duration(
    moment: &Value,
    amount: &Value,
    unit: DurationUnit,
    subtract: bool,
    result: SqlType,
    warnings: &mut Warnings,
) -> Result<Value> {
    if moment.is_null() || amount.is_null() {
        return Ok(Value::Null);
    }
    let scale = if unit == DurationUnit::Seconds { 12 } else { 0 };
    let amount = amount
        .to_decimal()?
        .fit(15 + scale, scale)
        .and_then(|it| it.unscaled());
    let amount =
        amount.ok_or_else(|| sql_error!(SQL0802_OVERFLOW, SqlType::decimal(15 + scale, scale)))?;
    Ok(cut(
        step(
            moment,
            if subtract { -amount } else { amount },
            unit,
            warnings,
        )?,
        result,
    ))
}

fn cut(value: Value, result: SqlType) -> Value {
    match (value, result) {
        (Value::Timestamp(moment), SqlType::Timestamp { precision }) => {
            Value::Timestamp(moment.cut(precision))
        }
        (value, _) => value,
    }
}

/// Seconds are given in picoseconds.
fn step(
    moment: &Value,
    amount: i128,
    unit: DurationUnit,
    warnings: &mut Warnings,
) -> Result<Value> {
    let mut on_date = |date: Date| match unit {
        DurationUnit::Years => add_months(date, amount as i64 * 12, warnings),
        DurationUnit::Months => add_months(date, amount as i64, warnings),
        _ => add_days(date, amount as i64),
    };
    let picoseconds = match unit {
        DurationUnit::Years | DurationUnit::Months | DurationUnit::Days => None,
        DurationUnit::Hours => Some(amount * 3600 * SECOND),
        DurationUnit::Minutes => Some(amount * 60 * SECOND),
        DurationUnit::Seconds => Some(amount),
        DurationUnit::Microseconds => Some(amount * 1_000_000),
    };
    Ok(match (moment, picoseconds) {
        (Value::Date(date), None) => Value::Date(on_date(*date)?),
        (Value::Time(time), Some(picoseconds)) => Value::Time(time_of_day(
            i128::from(seconds_of_day(*time)) + picoseconds / SECOND,
        )),
        (Value::Timestamp(moment), None) => Value::Timestamp(Timestamp {
            date: on_date(moment.date)?,
            ..*moment
        }),
        (Value::Timestamp(moment), Some(picoseconds)) => {
            Value::Timestamp(moment.add_picoseconds(picoseconds)?)
        }
        _ => return Err(internal("a duration does not suit its operand")),
    })
}

/// Adds a `yyyymmdd`, `hhmmss` or `yyyymmddhhmmss.ffffff`, which its type tells apart.
pub(crate) fn add_decimal_duration(
    moment: &Value,
    duration: &Decimal,
    duration_type: SqlType,
    subtract: bool,
    result: SqlType,
    warnings: &mut Warnings,
) -> Result<Value> {
    let digits = duration
        .fit(26, 12)
        .and_then(|it| it.unscaled())
        .ok_or_else(|| sql_error!(SQL0183))?;
    let digits = if subtract { -digits } else { digits };
    let digits = if duration_type.as_decimal() == Some((8, 0)) {
        digits * 1_000_000
    } else {
        digits
    };
    let (days, clock) = (digits / SECOND / 1_000_000, digits % (SECOND * 1_000_000));
    let mut parts = [
        (days / 10_000, DurationUnit::Years),
        (days / 100 % 100, DurationUnit::Months),
        (days % 100, DurationUnit::Days),
        (clock / SECOND / 10_000, DurationUnit::Hours),
        (clock / SECOND / 100 % 100, DurationUnit::Minutes),
        (clock % (SECOND * 100), DurationUnit::Seconds),
    ];
    // Going back takes the days first, so that it undoes going forward.
    if digits < 0 {
        parts[..3].reverse();
    }
    let mut moment = moment.clone();
    for (amount, unit) in parts.into_iter().filter(|(amount, _)| *amount != 0) {
        moment = step(&moment, amount, unit, warnings)?;
    }
    Ok(cut(moment, result))
}

/// One date, time or timestamp less another, as a decimal duration.
pub(crate) fn difference(left: &Value, right: &Value, scale: u8) -> Result<Value> {
    let parts = |value: &Value| match value {
        Value::Date(date) => Ok((*date, 0)),
        Value::Time(time) => Ok((Date::MIN, i128::from(seconds_of_day(*time)) * SECOND)),
        Value::Timestamp(it) => Ok((
            it.date,
            i128::from(seconds_of_day(it.time)) * SECOND + i128::from(it.picosecond),
        )),
        _ => Err(internal(
            "only a date, time or timestamp is subtracted from another",
        )),
    };
    let (one, other) = (parts(left)?, parts(right)?);
    let ((later, later_clock), (earlier, earlier_clock)) = (one.max(other), one.min(other));
    let borrows = later_clock < earlier_clock;
    let clock = later_clock - earlier_clock + if borrows { DAY } else { 0 };
    let mut days = i128::from(later.day()) - i128::from(earlier.day()) - i128::from(borrows);
    let months = |date: Date| i128::from(date.year()) * 12 + i128::from(date.month());
    let mut months = months(later) - months(earlier);
    if days < 0 {
        (days, months) = (days + i128::from(last_day(earlier).day()), months - 1);
    }
    let date = months / 12 * 10_000 + months % 12 * 100 + days;
    let minutes = clock / (60 * SECOND);
    let digits = match left {
        Value::Date(_) => date * SECOND,
        _ => {
            (date * 1_000_000 + minutes / 60 * 10_000 + minutes % 60 * 100) * SECOND
                + clock % (60 * SECOND)
        }
    };
    Ok(Value::Decimal(
        Decimal::new(if one < other { -digits } else { digits }, 12).rescale(scale),
    ))
}
