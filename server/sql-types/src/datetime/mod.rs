//! Dates, times and timestamps: the calendar, their strings, and durations.

mod duration;
mod text;

use std::fmt;

pub use duration::{DurationUnit, add_duration, duration_signature};
pub(crate) use duration::{add_decimal_duration, difference};
use jiff::civil;
use midrange_record::{Date, Time};
pub use text::{parse_date, parse_time, parse_timestamp, show_date, show_time};

use crate::{Result, Warnings, sql_error};

/// In picoseconds.
const SECOND: i128 = 1_000_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// A moment to the picosecond. 24.00.00 comes before the next day's 00.00.00.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    date: Date,
    time: Time,
    picosecond: u64,
}

impl Timestamp {
    pub fn new(date: Date, time: Time, picosecond: u64) -> Option<Self> {
        let limit = if time.hour() == 24 { 1 } else { SECOND as u64 };
        (picosecond < limit).then_some(Self {
            date,
            time,
            picosecond,
        })
    }

    pub fn date(self) -> Date {
        self.date
    }

    pub fn time(self) -> Time {
        self.time
    }

    /// The fraction of the second.
    pub fn picosecond(self) -> u64 {
        self.picosecond
    }

    pub fn microsecond(self) -> u32 {
        (self.picosecond / 1_000_000) as u32
    }

    /// Keeps `precision` digits of the fraction, without rounding.
    pub fn cut(self, precision: u8) -> Self {
        let unit = 10u64.pow(12u32.saturating_sub(precision.into()));
        Self {
            picosecond: self.picosecond / unit * unit,
            ..self
        }
    }

    /// `2026-03-04-13.14.15.123456`, with `precision` digits of the fraction.
    pub fn show(self, precision: u8) -> String {
        let mut text = format!("{}-{}.{:012}", self.date, self.time, self.picosecond);
        text.truncate(if precision == 0 {
            19
        } else {
            20 + usize::from(precision)
        });
        text
    }

    /// Since the start of 0001-01-01.
    pub fn picoseconds(self) -> i128 {
        i128::from(day_number(self.date) - 1) * DAY
            + i128::from(seconds_of_day(self.time)) * SECOND
            + i128::from(self.picosecond)
    }

    pub fn add_picoseconds(self, picoseconds: i128) -> Result<Self> {
        let total = self.picoseconds().saturating_add(picoseconds);
        let days = i64::try_from(total.div_euclid(DAY)).unwrap_or(i64::MAX);
        Ok(Self {
            date: add_days(Date::MIN, days)?,
            time: time_of_day(total.div_euclid(SECOND)),
            picosecond: total.rem_euclid(SECOND) as u64,
        })
    }
}

/// The start of the day.
impl From<Date> for Timestamp {
    fn from(date: Date) -> Self {
        Self {
            date,
            time: Time::MIN,
            picosecond: 0,
        }
    }
}

impl From<civil::DateTime> for Timestamp {
    fn from(moment: civil::DateTime) -> Self {
        let picosecond = moment.subsec_nanosecond() as u64 * 1000;
        Self {
            date: moment.date().into(),
            time: moment.time().into(),
            picosecond,
        }
    }
}

impl From<midrange_record::Timestamp> for Timestamp {
    fn from(moment: midrange_record::Timestamp) -> Self {
        let picosecond = u64::from(moment.microsecond()) * 1_000_000;
        Self {
            date: moment.date(),
            time: moment.time(),
            picosecond,
        }
    }
}

/// With six digits of the fraction, or twelve if it has more.
impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&self.show(if self.cut(6) == *self { 6 } else { 12 }))
    }
}

/// As the DAYS function counts: 0001-01-01 is 1.
pub fn day_number(date: Date) -> i32 {
    (civil::Date::from(date)
        .duration_since(Date::MIN.into())
        .as_hours()
        / 24) as i32
        + 1
}

pub fn date_from_day_number(number: i64) -> Option<Date> {
    let days = jiff::Span::new()
        .try_days(number.checked_sub(1).filter(|&days| days >= 0)?)
        .ok()?;
    civil::Date::from(Date::MIN)
        .checked_add(days)
        .ok()
        .map(Date::from)
}

pub fn add_days(date: Date, days: i64) -> Result<Date> {
    date_from_day_number(days.saturating_add(day_number(date).into()))
        .ok_or_else(|| sql_error!(SQL0183))
}

/// A day that the resulting month lacks becomes its last, with a warning.
pub fn add_months(date: Date, months: i64, warnings: &mut Warnings) -> Result<Date> {
    let total = months.saturating_add(i64::from(date.year()) * 12 + i64::from(date.month()) - 1);
    let (year, month) = (
        u16::try_from(total.div_euclid(12)).unwrap_or(0),
        total.rem_euclid(12) as u8 + 1,
    );
    if let Some(date) = Date::new(year, month, date.day()) {
        return Ok(date);
    }
    let first = Date::new(year, month, 1).ok_or_else(|| sql_error!(SQL0183))?;
    warnings.push(sql_error!(SQL0000_MONTH_END));
    Ok(last_day(first))
}

/// The last day of the date's month.
pub fn last_day(date: Date) -> Date {
    civil::Date::from(date).last_of_month().into()
}

pub fn seconds_of_day(time: Time) -> i32 {
    (i32::from(time.hour()) * 60 + i32::from(time.minute())) * 60 + i32::from(time.second())
}

/// Wraps at midnight.
fn time_of_day(seconds: i128) -> Time {
    let seconds = seconds.rem_euclid(86_400) as u32;
    Time::new(
        (seconds / 3600) as u8,
        (seconds / 60 % 60) as u8,
        (seconds % 60) as u8,
    )
    .unwrap_or(Time::MIN)
}
