//! Dates, times and timestamps as IBM i has them: years 1 to 9999, and days that end at 24.00.00.

use std::fmt;
use std::str::FromStr;

use jiff::civil;

use crate::{DateFormat, DateStyle, TimeFormat, TimeStyle, ValueError};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date {
    year: u16,
    month: u8,
    day: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    hour: u8,
    minute: u8,
    second: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    date: Date,
    time: Time,
    microsecond: u32,
}

impl Date {
    /// 0001-01-01
    pub const MIN: Self = Self::first_of(1);

    pub(crate) const fn first_of(year: u16) -> Self {
        Self {
            year,
            month: 1,
            day: 1,
        }
    }

    pub fn new(year: u16, month: u8, day: u8) -> Option<Self> {
        let year_exists = (1..=9999).contains(&year);
        let day_exists = (1..=12).contains(&month) && (1..=days_in(year, month)).contains(&day);
        (year_exists && day_exists).then_some(Self { year, month, day })
    }

    /// From the day of the year; the first is 1.
    pub fn from_ordinal(year: u16, mut ordinal: u16) -> Option<Self> {
        for month in 1..=12 {
            let days = u16::from(days_in(year, month));
            if ordinal <= days {
                return Self::new(year, month, ordinal as u8);
            }
            ordinal -= days;
        }
        None
    }

    pub fn year(self) -> u16 {
        self.year
    }

    pub fn month(self) -> u8 {
        self.month
    }

    pub fn day(self) -> u8 {
        self.day
    }

    /// The day of the year; the first is 1.
    pub fn ordinal(self) -> u16 {
        let earlier = (1..self.month).map(|month| u16::from(days_in(self.year, month)));
        earlier.sum::<u16>() + u16::from(self.day)
    }
}

fn days_in(year: u16, month: u8) -> u8 {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    match month {
        2 => 28 + u8::from(leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

impl Time {
    /// 00.00.00
    pub const MIN: Self = Self {
        hour: 0,
        minute: 0,
        second: 0,
    };

    pub fn new(hour: u8, minute: u8, second: u8) -> Option<Self> {
        let exists = matches!((hour, minute, second), (0..24, 0..60, 0..60) | (24, 0, 0));
        exists.then_some(Self {
            hour,
            minute,
            second,
        })
    }

    pub fn hour(self) -> u8 {
        self.hour
    }

    pub fn minute(self) -> u8 {
        self.minute
    }

    pub fn second(self) -> u8 {
        self.second
    }

    pub fn without_seconds(self) -> Self {
        Self { second: 0, ..self }
    }
}

impl Timestamp {
    /// 0001-01-01-00.00.00.000000
    pub const MIN: Self = Self {
        date: Date::MIN,
        time: Time::MIN,
        microsecond: 0,
    };

    pub fn new(date: Date, time: Time, microsecond: u32) -> Option<Self> {
        let limit = if time.hour == 24 { 1 } else { 1_000_000 };
        (microsecond < limit).then_some(Self {
            date,
            time,
            microsecond,
        })
    }

    pub fn date(self) -> Date {
        self.date
    }

    pub fn time(self) -> Time {
        self.time
    }

    pub fn microsecond(self) -> u32 {
        self.microsecond
    }

    /// Reads IBM's form, or ISO 8601's with a blank or a `T`. The fraction may be short or absent.
    pub(crate) fn read(text: &str) -> Option<Self> {
        let (date, rest) = text.split_at_checked(10)?;
        let (time, fraction) = rest.strip_prefix(['-', ' ', 'T'])?.split_at_checked(8)?;
        let fraction = match fraction {
            "" => fraction,
            _ => fraction.strip_prefix('.')?,
        };
        let (micro, finer) = fraction.split_at_checked(fraction.len().min(6))?;
        if !micro.bytes().all(|byte| byte.is_ascii_digit())
            || finer.bytes().any(|byte| byte != b'0')
        {
            return None;
        }
        let digits = micro.bytes().chain(std::iter::repeat(b'0')).take(6);
        let microsecond = digits.fold(0, |sum, digit| sum * 10 + u32::from(digit - b'0'));
        let date = DateStyle::from(DateFormat::Iso).read(date)?;
        Self::new(date, read_time(time)?, microsecond)
    }
}

fn read_time(text: &str) -> Option<Time> {
    [TimeFormat::Iso, TimeFormat::Jis]
        .into_iter()
        .find_map(|format| TimeStyle::from(format).read(text))
}

/// `2026-03-04`
impl fmt::Display for Date {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!(
            "{:04}-{:02}-{:02}",
            self.year, self.month, self.day
        ))
    }
}

/// `13.14.15`, which IBM i calls `*ISO`. The alternate form, `{:#}`, is `13:14:15`.
impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if out.alternate() { ':' } else { '.' };
        let Self {
            hour,
            minute,
            second,
        } = self;
        out.pad(&format!("{hour:02}{mark}{minute:02}{mark}{second:02}"))
    }
}

/// `2026-03-04-13.14.15.000000`. The alternate form, `{:#}`, is `2026-03-04T13:14:15.000000`.
impl fmt::Display for Timestamp {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            date,
            time,
            microsecond,
        } = self;
        out.pad(&if out.alternate() {
            format!("{date}T{time:#}.{microsecond:06}")
        } else {
            format!("{date}-{time}.{microsecond:06}")
        })
    }
}

impl FromStr for Date {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        DateStyle::from(DateFormat::Iso).parse(text)
    }
}

/// Reads either form that [`Display`](fmt::Display) writes.
impl FromStr for Time {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        read_time(text).ok_or_else(|| ValueError::invalid(text, "a time in the form hh.mm.ss"))
    }
}

/// Reads either form that [`Display`](fmt::Display) writes, or SQL's with a blank.
impl FromStr for Timestamp {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let expected = "a timestamp in the form yyyy-mm-dd-hh.mm.ss.uuuuuu";
        Self::read(text).ok_or_else(|| ValueError::invalid(text, expected))
    }
}

/// A date before the year 1 becomes [`Date::MIN`].
impl From<civil::Date> for Date {
    fn from(date: civil::Date) -> Self {
        let year = u16::try_from(date.year()).unwrap_or(0);
        Self::new(year, date.month() as u8, date.day() as u8).unwrap_or(Self::MIN)
    }
}

/// Drops the fraction of a second.
impl From<civil::Time> for Time {
    fn from(time: civil::Time) -> Self {
        Self {
            hour: time.hour() as u8,
            minute: time.minute() as u8,
            second: time.second() as u8,
        }
    }
}

/// Drops what is finer than a microsecond.
impl From<civil::DateTime> for Timestamp {
    fn from(moment: civil::DateTime) -> Self {
        Self {
            date: moment.date().into(),
            time: moment.time().into(),
            microsecond: moment.subsec_nanosecond() as u32 / 1000,
        }
    }
}

impl From<Date> for civil::Date {
    fn from(date: Date) -> Self {
        civil::date(date.year as i16, date.month as i8, date.day as i8)
    }
}

/// The start of the day.
impl From<Date> for Timestamp {
    fn from(date: Date) -> Self {
        Self { date, ..Self::MIN }
    }
}
