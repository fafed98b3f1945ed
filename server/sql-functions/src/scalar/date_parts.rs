//! Functions that take a part of a date, a time, a timestamp or a duration.

use jiff::civil;
use midrange_sql_types::{
    Date, Decimal, Result, SqlType, Timestamp, Value, day_number, seconds_of_day,
};

use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "YEAR", 1..=1, "date or duration", "The year.", |call| field(call, Field::Year);
    "MONTH", 1..=1, "date or duration", "The month.", |call| field(call, Field::Month);
    "DAY" | "DAYOFMONTH", 1..=1, "date or duration", "The day of the month.", |call| field(call, Field::Day);
    "HOUR", 1..=1, "time or duration", "The hour.", |call| field(call, Field::Hour);
    "MINUTE", 1..=1, "time or duration", "The minute.", |call| field(call, Field::Minute);
    "SECOND", 1..=2, "time or duration [, precision]", "The second, with that many digits of its fraction.", second;
    "MICROSECOND", 1..=1, "timestamp or duration", "The microseconds within the second.", |call| field(call, Field::Microsecond);
    "QUARTER", 1..=1, "date", "The quarter, from 1 to 4.", |call| of_date(call, quarter);
    "WEEK", 1..=1, "date", "The week, from 1 to 54. Weeks begin on Sunday, and the first has 1 January.", |call| of_date(call, week);
    "WEEK_ISO", 1..=1, "date", "The week of ISO 8601.", |call| of_date(call, iso_week);
    "DAYOFWEEK", 1..=1, "date", "From 1 for Sunday to 7.", |call| of_date(call, weekday);
    "DAYOFWEEK_ISO", 1..=1, "date", "From 1 for Monday to 7.", |call| of_date(call, iso_weekday);
    "DAYOFYEAR", 1..=1, "date", "From 1 to 366.", |call| of_date(call, |date| date.ordinal().into());
    "DAYS", 1..=1, "date", "The number of the day, from 1 for 0001-01-01.", |call| of_date(call, day_number);
    "JULIAN_DAY", 1..=1, "date", "The days since the start of the Julian period.", |call| of_date(call, julian_day);
    "DAYNAME", 1..=1, "date", "The name of the day, in English.", |call| name(call, day_name);
    "MONTHNAME", 1..=1, "date", "The name of the month, in English.", |call| name(call, month_name);
    "MIDNIGHT_SECONDS", 1..=1, "time", "The seconds since midnight.", midnight_seconds;
    "EXTRACT", 1..=1, "part FROM value", "EPOCH, MILLENNIUM, CENTURY, DECADE, YEAR, QUARTER, MONTH, WEEK, DAY, DOW, DOY, HOUR, MINUTE, SECOND, MILLISECOND or MICROSECOND.", extract;
};

/// The Julian day of the day before 0001-01-01.
pub(super) const JULIAN_OFFSET: i32 = 1_721_425;
/// Picoseconds.
pub(super) const SECOND: i128 = 1_000_000_000_000;
pub(super) const DAY: i128 = 86_400 * SECOND;
pub(super) const DAY_NAMES: [&str; 7] = [
    "Sunday",
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
];
pub(super) const MONTH_NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

pub(super) fn julian_day(date: Date) -> i32 {
    day_number(date) + JULIAN_OFFSET
}

pub(super) fn weekday(date: Date) -> i32 {
    day_number(date) % 7 + 1
}

pub(super) fn iso_weekday(date: Date) -> i32 {
    (day_number(date) - 1) % 7 + 1
}

pub(super) fn quarter(date: Date) -> i32 {
    date.month().div_ceil(3).into()
}

fn week(date: Date) -> i32 {
    (i32::from(date.ordinal()) - weekday(date) + 13) / 7
}

pub(super) fn iso_week(date: Date) -> i32 {
    civil::Date::from(date).iso_week_date().week().into()
}

pub(super) fn day_name(date: Date) -> &'static str {
    DAY_NAMES[weekday(date) as usize - 1]
}

pub(super) fn month_name(date: Date) -> &'static str {
    MONTH_NAMES[usize::from(date.month()) - 1]
}

fn of_date(mut call: Resolver, part: fn(Date) -> i32) -> Result<ScalarCall> {
    call.date(0, SqlType::Date)?;
    call.returns(SqlType::Integer, move |input| {
        Ok(Value::Integer(part(input.date(0)?).into()))
    })
}

fn name(mut call: Resolver, name: fn(Date) -> &'static str) -> Result<ScalarCall> {
    call.date(0, SqlType::Date)?;
    let result = call.varchar(100);
    call.returns(result, move |input| input.text_result(name(input.date(0)?)))
}

fn midnight_seconds(mut call: Resolver) -> Result<ScalarCall> {
    call.time(0)?;
    call.returns(SqlType::Integer, |input| {
        Ok(Value::Integer(
            seconds_of_day(input.timestamp(0)?.time()).into(),
        ))
    })
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Field {
    Year,
    Month,
    Day,
    Hour,
    Minute,
    Second,
    Microsecond,
}

/// Checks the argument. For a duration, gives what turns it into `yyyymmddhhmmss` with 12 decimals.
fn duration_factor(call: &mut Resolver, field: Field) -> Result<i128> {
    let Some((precision, scale)) = call.type_of(0).and_then(SqlType::as_decimal) else {
        match field {
            Field::Year | Field::Month | Field::Day => call.date(0, SqlType::Date)?,
            Field::Microsecond => call.date(0, SqlType::TIMESTAMP)?,
            _ => call.time(0)?,
        };
        return Ok(1);
    };
    let is_decimal = call.type_of(0).is_some_and(SqlType::is_decimal);
    match (precision - scale, scale) {
        (14, ..=12) => Ok(1),
        (8, 0) if field <= Field::Day => Ok(1_000_000),
        (6, 0) if field > Field::Day => Ok(1),
        (_, 0) if !is_decimal => Ok(if field <= Field::Day { 1_000_000 } else { 1 }),
        _ => Err(call.wrong_type(0, "a date, a time or a duration that has this part")),
    }
}

/// `yyyymmddhhmmss` with 12 decimals.
fn duration_digits(input: &Input, factor: i128) -> Result<i128> {
    let digits = input.value(0).to_decimal()?.rescale(12).unscaled();
    digits
        .and_then(|digits| digits.checked_mul(factor))
        .ok_or_else(|| input.overflow())
}

fn is_duration(input: &Input) -> bool {
    matches!(input.value(0), Value::Integer(_) | Value::Decimal(_))
}

fn field(mut call: Resolver, field: Field) -> Result<ScalarCall> {
    let factor = duration_factor(&mut call, field)?;
    call.returns(SqlType::Integer, move |input| {
        if is_duration(input) {
            let digits = duration_digits(input, factor)?;
            return input.integer_result(match field {
                Field::Year => digits / SECOND / 10_000_000_000,
                Field::Microsecond => digits % SECOND / 1_000_000,
                _ => digits / SECOND / 100i128.pow(Field::Second as u32 - field as u32) % 100,
            });
        }
        Ok(Value::Integer(match field {
            Field::Year => input.date(0)?.year().into(),
            Field::Month => input.date(0)?.month().into(),
            Field::Day => input.date(0)?.day().into(),
            Field::Hour => input.timestamp(0)?.time().hour().into(),
            Field::Minute => input.timestamp(0)?.time().minute().into(),
            Field::Second => input.timestamp(0)?.time().second().into(),
            Field::Microsecond => input.timestamp(0)?.microsecond().into(),
        }))
    })
}

fn picoseconds_of_minute(moment: Timestamp) -> i128 {
    i128::from(moment.time().second()) * SECOND + i128::from(moment.picosecond())
}

fn second(mut call: Resolver) -> Result<ScalarCall> {
    let Some(scale) = call.attribute(1, 0..=12)? else {
        return field(call, Field::Second);
    };
    if call.type_of(0).is_none_or(SqlType::is_text) {
        call.cast(0, SqlType::Timestamp { precision: 12 })?;
    }
    fractional_second(call, scale as u8)
}

fn fractional_second(mut call: Resolver, scale: u8) -> Result<ScalarCall> {
    let factor = duration_factor(&mut call, Field::Second)?;
    call.returns(SqlType::decimal(2 + scale, scale), move |input| {
        let picoseconds = match is_duration(input) {
            true => duration_digits(input, factor)? % (100 * SECOND),
            false => picoseconds_of_minute(input.timestamp(0)?),
        };
        input.decimal_result(&Decimal::new(picoseconds, 12))
    })
}

fn extract(mut call: Resolver) -> Result<ScalarCall> {
    const PARTS: &[&str] = &[
        "EPOCH",
        "MILLENNIUM",
        "MILLENNIUMS",
        "MILLENNIA",
        "CENTURY",
        "CENTURIES",
        "DECADE",
        "DECADES",
        "YEAR",
        "YEARS",
        "QUARTER",
        "QUARTERS",
        "MONTH",
        "MONTHS",
        "WEEK",
        "WEEKS",
        "DAY",
        "DAYS",
        "DOW",
        "DOY",
        "HOUR",
        "HOURS",
        "MINUTE",
        "MINUTES",
        "SECOND",
        "SECONDS",
        "MILLISECOND",
        "MILLISECONDS",
        "MICROSECOND",
        "MICROSECONDS",
    ];
    let part = call.option(PARTS).unwrap_or_default();
    let of_minute = |mut call: Resolver, unit: i128| {
        call.date(0, SqlType::TIMESTAMP)?;
        call.returns(SqlType::Integer, move |input| {
            input.integer_result(picoseconds_of_minute(input.timestamp(0)?) / unit)
        })
    };
    match part.strip_suffix('S').unwrap_or(part) {
        "MILLENNIUM" | "MILLENNIA" => of_date(call, |date| date.year().div_ceil(1000).into()),
        "CENTURY" | "CENTURIE" => of_date(call, |date| date.year().div_ceil(100).into()),
        "DECADE" => of_date(call, |date| (date.year() / 10).into()),
        "YEAR" => field(call, Field::Year),
        "QUARTER" => of_date(call, quarter),
        "MONTH" => field(call, Field::Month),
        "WEEK" => of_date(call, iso_week),
        "DAY" => field(call, Field::Day),
        "DOW" => of_date(call, weekday),
        "DOY" => of_date(call, |date| date.ordinal().into()),
        "HOUR" => field(call, Field::Hour),
        "MINUTE" => field(call, Field::Minute),
        "SECOND" => match call.type_of(0) {
            Some(SqlType::Timestamp { precision }) => fractional_second(call, precision),
            _ => fractional_second(call, 6),
        },
        "MILLISECOND" => of_minute(call, SECOND / 1000),
        "MICROSECOND" => of_minute(call, SECOND / 1_000_000),
        "EPOCH" => {
            const DAYS_BEFORE_1970: i128 = 719_162;
            call.date(0, SqlType::TIMESTAMP)?;
            call.returns(SqlType::BigInt, |input| {
                let since = input.timestamp(0)?.picoseconds() - DAYS_BEFORE_1970 * DAY;
                input.integer_result(since.div_euclid(SECOND))
            })
        }
        _ => Err(call.invalid(
            0,
            "a part of a date or a time, and FROM, must come before it",
        )),
    }
}
