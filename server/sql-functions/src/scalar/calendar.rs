//! The clock, and functions that move dates and timestamps or measure between them.

use midrange_sql_types::{
    Date, Decimal, DurationUnit, Result, SqlType, Timestamp, Value, add_days, add_duration,
    add_months, day_number, duration_signature, last_day,
};

use super::date_parts::{DAY, DAY_NAMES, SECOND, iso_week, iso_weekday, weekday};
use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "NOW", 0..=1, "[precision]", "As CURRENT TIMESTAMP.", now;
    "CURDATE", 0..=0, "", "As CURRENT DATE.", |call| clock(call, SqlType::Date);
    "CURTIME", 0..=0, "", "As CURRENT TIME.", |call| clock(call, SqlType::Time);
    "TIMESTAMP_ISO", 1..=1, "value", "A timestamp from a date, a time or a string. A time is of today.", timestamp_iso;
    "ADD_YEARS", 2..=2, "date, count", "As `date + count YEARS`.", |call| add(call, DurationUnit::Years, SqlType::Date);
    "ADD_MONTHS", 2..=2, "date, count", "As `date + count MONTHS`, but the last day of a month stays the last.", add_whole_months;
    "ADD_DAYS", 2..=2, "date, count", "As `date + count DAYS`.", |call| add(call, DurationUnit::Days, SqlType::Date);
    "ADD_HOURS", 2..=2, "timestamp, count", "As `timestamp + count HOURS`.", |call| add(call, DurationUnit::Hours, FINEST);
    "ADD_MINUTES", 2..=2, "timestamp, count", "As `timestamp + count MINUTES`.", |call| add(call, DurationUnit::Minutes, FINEST);
    "ADD_SECONDS", 2..=2, "timestamp, count", "As `timestamp + count SECONDS`.", |call| add(call, DurationUnit::Seconds, FINEST);
    "FIRST_DAY", 1..=1, "date", "The first day of its month.", |call| within_month(call, |date| Date::new(date.year(), date.month(), 1).unwrap_or(date));
    "LAST_DAY", 1..=1, "date", "The last day of its month.", |call| within_month(call, last_day);
    "NEXT_DAY", 2..=2, "date, name", "The next day that has that name, such as `MON` or `MONDAY`.", next_day;
    "MONTHS_BETWEEN", 2..=2, "later, earlier", "The months between them. A fraction is of 31 days.", months_between;
    "TIMESTAMPDIFF", 2..=2, "unit, CHAR(later - earlier)", "An estimate, with months of 30 days. The unit is 1 for microseconds, 2 seconds, 4 minutes, 8 hours, 16 days, 32 weeks, 64 months, 128 quarters or 256 years.", |call| difference(call, SqlType::Integer);
    "TIMESTAMPDIFF_BIG", 2..=2, "unit, CHAR(later - earlier)", "As TIMESTAMPDIFF, but a BIGINT.", |call| difference(call, SqlType::BigInt);
    "ROUND_TIMESTAMP", 1..=2, "timestamp [, unit]", "Rounded to CC, YYYY, IYYY, Q, MM, WW, IW, W, DAY (a week), DD (the default), HH, MI or SS.", |call| to_unit(call, true);
    "TRUNC_TIMESTAMP", 1..=2, "timestamp [, unit]", "As ROUND_TIMESTAMP, but always back.", |call| to_unit(call, false);
};

const FINEST: SqlType = SqlType::Timestamp { precision: 12 };

/// The part of a timestamp that the result's type has.
fn moment_result(input: &Input, moment: Timestamp) -> Result<Value> {
    Ok(match input.result_type {
        SqlType::Timestamp { precision } => Value::Timestamp(moment.cut(precision)),
        SqlType::Time => Value::Time(moment.time()),
        _ => Value::Date(moment.date()),
    })
}

/// The first argument, on another date.
fn moved_to(input: &Input, date: Date) -> Result<Value> {
    let moment = input.timestamp(0)?;
    let moved = Timestamp::new(date, moment.time(), moment.picosecond());
    moment_result(input, moved.ok_or_else(|| sql_error!(SQL0183))?)
}

fn clock(call: Resolver, result: SqlType) -> Result<ScalarCall> {
    let call = call.returns(result, |input| moment_result(input, input.environment.now));
    Ok(call?.reading_clock())
}

fn now(mut call: Resolver) -> Result<ScalarCall> {
    let precision = call.attribute(0, 0..=12)?.unwrap_or(6) as u8;
    clock(call, SqlType::Timestamp { precision })
}

fn timestamp_iso(mut call: Resolver) -> Result<ScalarCall> {
    if call.type_of(0) == Some(SqlType::Time) {
        let call = call.returns(SqlType::TIMESTAMP, |input| {
            moved_to(input, input.environment.now.date())
        });
        return Ok(call?.reading_clock());
    }
    let result = match call.date(0, SqlType::TIMESTAMP)? {
        SqlType::Date => SqlType::TIMESTAMP,
        own => own,
    };
    call.returns(result, |input| moment_result(input, input.timestamp(0)?))
}

fn add(mut call: Resolver, unit: DurationUnit, of_string: SqlType) -> Result<ScalarCall> {
    let own = match call.date(0, of_string)? {
        SqlType::Date if of_string == FINEST => SqlType::Timestamp { precision: 0 },
        own => own,
    };
    let signature = duration_signature(own, call.number(1)?, unit)?;
    call.cast(0, signature.left)?;
    call.cast(1, signature.right)?;
    call.returns(signature.result, move |input| {
        add_duration(
            input.value(0),
            input.value(1),
            unit,
            false,
            input.result_type,
            input.warnings,
        )
    })
}

fn add_whole_months(mut call: Resolver) -> Result<ScalarCall> {
    let result = call.date(0, SqlType::Date)?;
    call.integer(1)?;
    call.returns(result, |input| {
        let date = input.date(0)?;
        let later = add_months(date, input.integer(1)?, input.warnings)?;
        moved_to(
            input,
            if date == last_day(date) {
                last_day(later)
            } else {
                later
            },
        )
    })
}

fn within_month(mut call: Resolver, pick: fn(Date) -> Date) -> Result<ScalarCall> {
    let result = call.date(0, SqlType::Date)?;
    call.returns(result, move |input| moved_to(input, pick(input.date(0)?)))
}

fn next_day(mut call: Resolver) -> Result<ScalarCall> {
    let result = call.date(0, SqlType::TIMESTAMP)?;
    call.text(1)?;
    call.returns(result, |input| {
        let name = input.text(1)?.trim().to_uppercase();
        let wanted = DAY_NAMES
            .iter()
            .position(|day| name.starts_with(&day[..3].to_uppercase()));
        let wanted = wanted.ok_or_else(|| input.invalid(1, "it is not the name of a day"))?;
        let date = input.date(0)?;
        let ahead = (wanted as i32 - weekday(date)).rem_euclid(7) + 1;
        moved_to(input, add_days(date, ahead.into())?)
    })
}

fn months_between(mut call: Resolver) -> Result<ScalarCall> {
    call.date(0, SqlType::TIMESTAMP)?;
    call.date(1, SqlType::TIMESTAMP)?;
    call.returns(SqlType::decimal(31, 15), |input| {
        let (later, earlier) = (input.timestamp(0)?, input.timestamp(1)?);
        let both = [later.date(), earlier.date()];
        let is_whole = both[0].day() == both[1].day() || both == both.map(last_day);
        // In picoseconds, as if every month had 31 days.
        let place = |moment: Timestamp| {
            let date = moment.date();
            let month = i128::from(date.year()) * 12 + i128::from(date.month());
            let time = moment.picoseconds() - Timestamp::from(date).picoseconds();
            month * 31 * DAY
                + if is_whole {
                    0
                } else {
                    i128::from(date.day()) * DAY + time
                }
        };
        let span = Decimal::new(place(later) - place(earlier), 0);
        let months = span.divide(&Decimal::new(31 * DAY, 0), 15);
        input.decimal_result(&months.ok_or_else(|| input.overflow())?)
    })
}

fn difference(mut call: Resolver, result: SqlType) -> Result<ScalarCall> {
    call.integer(0)?;
    call.any(1, call.varchar(32));
    call.text(1)?;
    call.returns(result, |input| {
        let duration = Decimal::parse(input.text(1)?.trim().replace(',', ".").as_str());
        let duration = duration.and_then(|it| it.fit(20, 6)?.unscaled());
        let duration =
            duration.ok_or_else(|| input.invalid(1, "it is not a timestamp duration"))?;
        let part = |digits_after: u32| duration / 10i128.pow(digits_after) % 100;
        let (years, months) = (duration / 10i128.pow(16), part(14));
        let days_of_year = months * 30 + part(12);
        let days = years * 365 + days_of_year;
        let hours = days * 24 + part(10);
        let minutes = hours * 60 + part(8);
        let seconds = minutes * 60 + part(6);
        input.integer_result(match input.integer(0)? {
            1 => seconds * 1_000_000 + duration % 1_000_000,
            2 => seconds,
            4 => minutes,
            8 => hours,
            16 => days,
            32 => years * 52 + days_of_year / 7,
            64 => years * 12 + months,
            128 => years * 4 + months / 3,
            256 => years,
            _ => return Err(input.invalid(0, "it must be a power of two, from 1 to 256")),
        })
    })
}

fn to_unit(mut call: Resolver, rounds: bool) -> Result<ScalarCall> {
    let result = match call.date(0, SqlType::TIMESTAMP)? {
        SqlType::Date => SqlType::Timestamp { precision: 0 },
        own => own,
    };
    call.text(1)?;
    call.returns(result, move |input| {
        let unit = if input.has(1) {
            input.text(1)?.trim().to_uppercase()
        } else {
            "DD".into()
        };
        let moment = input.timestamp(0)?;
        let Some([start, middle, end]) = period(moment, &unit) else {
            sql_refuse!(
                SQ20447,
                unit.chars().take(70).collect::<String>(),
                "it is not a unit"
            );
        };
        let chosen = if rounds && moment.picoseconds() >= middle {
            end
        } else {
            start
        };
        moment_result(input, Timestamp::from(Date::MIN).add_picoseconds(chosen)?)
    })
}

/// In picoseconds: the start of the period that holds the moment, where rounding turns, and its end.
fn period(moment: Timestamp, unit: &str) -> Option<[i128; 3]> {
    let date = moment.date();
    let (year, month) = (i32::from(date.year()), i32::from(date.month()));
    let today = i128::from(day_number(date) - 1) * DAY;
    // The month may be past December. What is past the calendar is a year after any moment.
    let first = |year: i32, month: i32| {
        let (year, month) = (year + (month - 1) / 12, (month - 1) % 12 + 1);
        let days = Date::new(year as u16, month as u8, 1).map_or(3_653_000, day_number);
        i128::from(days - 1) * DAY
    };
    let even = |start: i128, length: i128| [start, start + length / 2, start + length];
    let of_length = |length: i128| even(moment.picoseconds() / length * length, length);
    let week = |days_in: i32| even(today - i128::from(days_in % 7) * DAY, 7 * DAY);
    Some(match unit {
        "CC" | "SCC" => [1, 51, 101].map(|years| first((year - 1) / 100 * 100 + years, 1)),
        "YYYY" | "SYYYY" | "YEAR" | "SYEAR" | "YYY" | "YY" | "Y" => {
            [1, 7, 13].map(|it| first(year, it))
        }
        "IYYY" | "IYY" | "IY" | "I" => {
            let start = today - i128::from((iso_week(date) - 1) * 7 + iso_weekday(date) - 1) * DAY;
            let iso_year = i32::from(jiff::civil::Date::from(date).iso_week_date().year());
            // The next begins on the Monday of the week of 4 January. The first day was a Monday.
            let fourth = first(iso_year + 1, 1) + 3 * DAY;
            [start, first(iso_year, 7), fourth - fourth % (7 * DAY)]
        }
        "Q" => {
            let start = month - (month - 1) % 3;
            [
                first(year, start),
                first(year, start + 1) + 15 * DAY,
                first(year, start + 3),
            ]
        }
        "MONTH" | "MON" | "MM" | "RM" => [
            first(year, month),
            first(year, month) + 15 * DAY,
            first(year, month + 1),
        ],
        "WW" => week(i32::from(date.ordinal()) - 1),
        "IW" => week(iso_weekday(date) - 1),
        "W" => week(i32::from(date.day()) - 1),
        "DAY" | "DY" | "D" => week(weekday(date) - 1),
        "DDD" | "DD" | "J" => of_length(DAY),
        "HH" | "HH12" | "HH24" => of_length(3600 * SECOND),
        "MI" => of_length(60 * SECOND),
        "SS" => of_length(SECOND),
        _ => return None,
    })
}
