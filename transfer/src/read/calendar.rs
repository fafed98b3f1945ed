//! Dates and times as people and spreadsheets write them, respelled in ISO form.

use jiff::SignedDuration;
use jiff::civil::{self, DateTime};
use midrange_record::{DataType, DateFormat, Field};

use super::evidence::ColumnOrder;
use crate::DateOrder::{self, DayFirst, MonthFirst, YearFirst};

const NOT_A_DATE: &str =
    "it is not a date in the field's format or in ISO form, such as 2026-03-04";
const NOT_A_TIME: &str = "it is not a time such as 13.14.15, 13:14:15 or 1:14 PM";
const HAS_TIME: &str = "it has a time of day, which a date field cannot hold";
const MIDNIGHT: &str = "00.00.00";

#[derive(Clone, Copy)]
pub struct Calendar {
    order: Option<DateOrder>,
    /// Whether day numbers count from 1904, as in old Mac workbooks.
    pub from_1904: bool,
}

/// A time of day as `hh.mm.ss`, and the digits of its fraction.
struct Clock<'a>(String, &'a str);

impl Calendar {
    pub fn new(order: Option<DateOrder>) -> Self {
        Self {
            order,
            from_1904: false,
        }
    }

    /// The calendar for a date that ends with its year, given what the rest of its column shows.
    /// With it comes the row that settled an order which was in doubt.
    pub fn in_column(
        mut self,
        text: &str,
        field: &Field,
        column: ColumnOrder,
    ) -> Result<(Self, Option<u64>), String> {
        let Some((first, second)) = day_and_month(text).filter(|(first, second)| first != second)
        else {
            return Ok((self, None));
        };
        let in_doubt = first <= 12 && second <= 12;
        let against = match own_order(field, text) {
            Some(DayFirst) => column.month_first,
            Some(MonthFirst) => column.day_first,
            _ => {
                let (order, row) = column.proven()?.unzip();
                self.order = order;
                return Ok((self, row.filter(|_| in_doubt)));
            }
        };
        match against.filter(|_| in_doubt) {
            Some(row) => Err(format!(
                "row {row} has day and month the other way round from the field's format; give --date-order"
            )),
            None => Ok((self, None)),
        }
    }

    pub fn read(&self, text: &str, field: &Field) -> Result<String, String> {
        let overridden =
            field.data_type == DataType::Date && self.order.is_some() && text.len() > 6;
        if !overridden && field.parse(text).is_ok() {
            return Ok(text.to_owned());
        }
        if field.data_type == DataType::Time {
            return match clock(text)? {
                Clock(time, "") => Ok(time),
                _ => {
                    Err("it has a fraction of a second, which a time field cannot hold".to_owned())
                }
            };
        }
        let (date, time) = split_moment(text);
        let date = self.date(date, field)?;
        let time = time
            .map(clock)
            .transpose()?
            .unwrap_or(Clock(MIDNIGHT.to_owned(), ""));
        match time {
            Clock(_, fraction) if fraction.len() > 6 => {
                Err("it is more precise than a microsecond".to_owned())
            }
            Clock(time, fraction) if field.data_type == DataType::Timestamp => {
                Ok(format!("{date}-{time}.{fraction:0<6}"))
            }
            Clock(time, "") if time == MIDNIGHT => Ok(date),
            Clock(..) => Err(HAS_TIME.to_owned()),
        }
    }

    fn date(&self, text: &str, field: &Field) -> Result<String, String> {
        let (year, month, day) = match date_parts(text)[..] {
            [digits] if digits.len() == 8 && digits.is_ascii() => {
                let piece = |from: usize, to: usize| digits.get(from..to).unwrap_or_default();
                // 20120304 starts with its year, whatever the order of other dates.
                let starts_with_year = matches!(piece(0, 2), "19" | "20") && piece(4, 6) <= "12";
                match self.order.filter(|_| !starts_with_year) {
                    Some(DayFirst) => (piece(4, 8), piece(2, 4), piece(0, 2)),
                    Some(MonthFirst) => (piece(4, 8), piece(0, 2), piece(2, 4)),
                    _ if matches!(piece(4, 6), "19" | "20") => {
                        return Err("it does not start with its year; give --date-order dmy or --date-order mdy".to_owned());
                    }
                    _ => (piece(0, 4), piece(4, 6), piece(6, 8)),
                }
            }
            [year, month, day] if year.len() == 4 && number(year).is_some() => (year, month, day),
            [day, month, year] | [month, day, year]
                if month_named(month).is_some() && year.len() == 4 =>
            {
                (year, month, day)
            }
            [first, second, third] => match self.order_of([first, second, third], text, field)? {
                DayFirst => (third, second, first),
                MonthFirst => (third, first, second),
                YearFirst => (first, second, third),
            },
            _ => return Err(NOT_A_DATE.to_owned()),
        };
        let year = match (number(year), year.len()) {
            // IBM's window for two-digit years.
            (Some(short), 2) => short + if short < 40 { 2000 } else { 1900 },
            (Some(year), 4) => year,
            _ => return Err(NOT_A_DATE.to_owned()),
        };
        let (month, day) = number(month)
            .or_else(|| month_named(month))
            .zip(number(day))
            .ok_or(NOT_A_DATE)?;
        Ok(format!("{year:04}-{month:02}-{day:02}"))
    }

    /// The order of a date that does not start with a full year.
    fn order_of(
        &self,
        [first, second, third]: [&str; 3],
        text: &str,
        field: &Field,
    ) -> Result<DateOrder, String> {
        if let Some(order) = self.order.or_else(|| {
            own_order(field, text).filter(|&order| order != YearFirst || third.len() < 4)
        }) {
            let month = if order == MonthFirst { first } else { second };
            return match number(month) {
                Some(13..) => Err(format!(
                    "there is no month {month}; if day and month are the other way round, say so with --date-order"
                )),
                _ => Ok(order),
            };
        }
        let (first, second) = number(first)
            .zip(number(second).or_else(|| month_named(second)))
            .ok_or(NOT_A_DATE)?;
        if third.len() != 4 {
            Err("with a two-digit year it could be several dates; give --date-order dmy, mdy or ymd".to_owned())
        } else if first > 12 || first == second || (text.contains('.') && second <= 12) {
            // With points it is IBM's *EUR.
            Ok(DayFirst)
        } else if second > 12 {
            Ok(MonthFirst)
        } else {
            Err(
                "the day or the month could come first; give --date-order dmy or --date-order mdy"
                    .to_owned(),
            )
        }
    }

    /// A spreadsheet's day number as a value for the field.
    pub fn serial(&self, days: f64, field: &Field) -> Result<String, String> {
        if field.data_type == DataType::Time {
            return match milliseconds(days)? {
                DAY => Ok("24.00.00".to_owned()),
                0..DAY => self.read(
                    &after(civil::date(2000, 1, 1), days)?
                        .strftime("%T%.f")
                        .to_string(),
                    field,
                ),
                _ => Err("it has a date, which a time field cannot hold".to_owned()),
            };
        }
        self.read(&self.moment(days)?.strftime("%F %T%.f").to_string(), field)
    }

    /// A spreadsheet's date or time for a text field.
    pub fn describe(&self, days: f64) -> Result<String, String> {
        Ok(match milliseconds(days)? {
            0..DAY => after(civil::date(2000, 1, 1), days)?
                .strftime("%T")
                .to_string(),
            whole if whole % DAY == 0 => self.moment(days)?.strftime("%F").to_string(),
            _ => self.moment(days)?.strftime("%F %T").to_string(),
        })
    }

    fn moment(&self, days: f64) -> Result<DateTime, String> {
        // Excel counts a 29 February 1900, which never was.
        let epoch = match days {
            _ if self.from_1904 => civil::date(1904, 1, 1),
            61.0.. => civil::date(1899, 12, 30),
            1.0..60.0 => civil::date(1899, 12, 31),
            _ => return Err(NOT_A_DATE.to_owned()),
        };
        after(epoch, days)
    }
}

const DAY: i64 = 86_400_000;

/// A spreadsheet keeps time to the millisecond.
fn milliseconds(days: f64) -> Result<i64, String> {
    let in_range = (0.0..3e6).contains(&days);
    in_range
        .then(|| (days * DAY as f64).round() as i64)
        .ok_or_else(|| NOT_A_DATE.to_owned())
}

fn after(epoch: civil::Date, days: f64) -> Result<DateTime, String> {
    let elapsed = SignedDuration::from_millis(milliseconds(days)?);
    epoch
        .at(0, 0, 0, 0)
        .checked_add(elapsed)
        .map_err(|_| NOT_A_DATE.to_owned())
}

fn date_parts(text: &str) -> Vec<&str> {
    let parts = text.split(['/', '.', '-', ' ', ',']);
    parts.filter(|part| !part.is_empty()).collect()
}

/// The first two numbers of a date that ends with a full year.
pub fn day_and_month(text: &str) -> Option<(u32, u32)> {
    // Most dates are in ISO form, and need not be taken apart.
    text.as_bytes()
        .get(..3)
        .filter(|start| !start.iter().all(u8::is_ascii_digit))?;
    match date_parts(split_moment(text).0)[..] {
        [first, second, year] if year.len() == 4 => number(first).zip(number(second)),
        _ => None,
    }
}

/// What would be the day number in text of five digits (1927 to 2173).
pub fn serial_in(text: &str, field: &Field) -> Option<f64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let fits = whole.len() == 5
        && number(whole)? >= 10_000
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    text.parse()
        .ok()
        .filter(|_| fits && field.data_type != DataType::Time)
}

/// The order of the field's own format, if the text has that format's separator.
fn own_order(field: &Field, text: &str) -> Option<DateOrder> {
    let style = field.date_style?;
    let (order, separator) = match style.format {
        DateFormat::Usa | DateFormat::Mdy => (MonthFirst, '/'),
        DateFormat::Dmy => (DayFirst, '/'),
        DateFormat::Eur => (DayFirst, '.'),
        DateFormat::Ymd => (YearFirst, '/'),
        _ => return None,
    };
    text.contains(style.separator.unwrap_or(separator))
        .then_some(order)
}

fn number(digits: &str) -> Option<u32> {
    digits.parse().ok().filter(|_| !digits.starts_with('+'))
}

/// An English name, or three or more of its first letters.
fn month_named(name: &str) -> Option<u32> {
    let first_day =
        civil::Date::strptime("%Y-%d %b", format!("2000-01 {}", name.get(..3)?)).ok()?;
    let whole = first_day.strftime("%B").to_string();
    let is_start = whole.get(..name.len())?.eq_ignore_ascii_case(name);
    is_start.then(|| first_day.month().unsigned_abs().into())
}

/// The date, and the time that follows `T`, a blank or IBM's hyphen.
fn split_moment(text: &str) -> (&str, Option<&str>) {
    let ibm = text
        .split_at_checked(10)
        .filter(|(_, time)| time.starts_with(['-', 'T', ' ']) && !text.contains(['/', ',']));
    let ibm = ibm.filter(|(date, _)| !date.contains([' ', ':']));
    let spaced = || {
        let (before_colon, _) = text.split_once(':')?;
        text.split_at_checked(before_colon.rfind([' ', 'T'])?)
    };
    match ibm.or_else(spaced) {
        Some((date, time)) => (date, time.get(1..)),
        None => (text, None),
    }
}

/// Not by `strptime`, which refuses IBM's 24.00.00 and reads second 60 as 59.
fn clock(text: &str) -> Result<Clock<'_>, String> {
    if text.ends_with(['Z', 'z']) || text.contains(['+', '-']) || text.ends_with("UTC") {
        return Err("it has a time zone, which the field cannot hold; convert it to the time that the file keeps".to_owned());
    }
    let digits = text.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let half = text
        .get(digits.len()..)
        .unwrap_or_default()
        .to_ascii_uppercase();
    let parts: Vec<&str> = digits.trim().split([':', '.', ',']).collect();
    let (hour, minute, second, fraction) = match parts[..] {
        // 12.50 may as well be a number of hours.
        [hour, minute] if digits.contains(':') => (hour, minute, "00", ""),
        [hour, minute, second] if digits.matches(':').count() != 1 => (hour, minute, second, ""),
        [hour, minute, second, fraction] => (hour, minute, second, fraction),
        _ => return Err(NOT_A_TIME.to_owned()),
    };
    let hour = match (number(hour), half.as_str()) {
        (Some(hour), "") => hour,
        (Some(hour @ 1..=12), "AM") => hour % 12,
        (Some(hour @ 1..=12), "PM") => hour % 12 + 12,
        _ => return Err(NOT_A_TIME.to_owned()),
    };
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    if minute.len() != 2
        || second.len() != 2
        || ![minute, second, fraction].into_iter().all(is_digits)
    {
        return Err(NOT_A_TIME.to_owned());
    }
    Ok(Clock(
        format!("{hour:02}.{minute}.{second}"),
        fraction.trim_end_matches('0'),
    ))
}
