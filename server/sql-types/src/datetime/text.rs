//! Dates, times and timestamps as strings.

use midrange_record::{Date, DateFormat, DateStyle, Time, TimeFormat, TimeStyle};

use super::Timestamp;
use crate::error::abridge;
use crate::{Environment, Result, sql_error, sql_refuse};

/// Reads any standard format, the session's own, or the date of a timestamp.
pub fn parse_date(text: &str, environment: &Environment) -> Result<Date> {
    parse(text, "date", |text| {
        read_date(text, environment).or_else(|| Some(read_timestamp(text)?.date()))
    })
}

/// Reads any standard format, the session's own, or the time of a timestamp.
pub fn parse_time(text: &str, environment: &Environment) -> Result<Time> {
    parse(text, "time", |text| {
        let standard = [TimeFormat::Iso, TimeFormat::Jis, TimeFormat::Usa].map(TimeStyle::from);
        let mut styles = standard.into_iter().chain([environment.time_style]);
        styles
            .find_map(|style| style.parse(text).ok())
            .or_else(|| Some(read_timestamp(text)?.time()))
    })
}

/// Reads IBM's form, ISO's, 14 digits, or a date, which stands for its midnight.
pub fn parse_timestamp(text: &str, environment: &Environment) -> Result<Timestamp> {
    parse(text, "timestamp", |text| {
        read_timestamp(text).or_else(|| Some(read_date(text, environment)?.into()))
    })
}

fn parse<T>(text: &str, what: &str, read: impl Fn(&str) -> Option<T>) -> Result<T> {
    let text = text.trim_matches(' ');
    if let Some(value) = read(text) {
        return Ok(value);
    }
    // If it reads with 1 for each of its numbers, its form is right and a value is wrong.
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let is_compact = text.bytes().all(|byte| byte.is_ascii_digit());
    let ones = text.char_indices().map(|(at, character)| match character {
        '0'..='9'
            if !is_digit(at + 1)
                || (is_compact && at % 2 == 1 && text.len() != 7)
                || (is_compact && at == 3) =>
        {
            '1'
        }
        '0'..='9' => '0',
        other => other,
    });
    match read(&ones.collect::<String>()) {
        Some(_) => sql_refuse!(SQL0181, abridge(text), what),
        None => sql_refuse!(SQL0180, abridge(text), what),
    }
}

fn read_date(text: &str, environment: &Environment) -> Option<Date> {
    let standard = [DateFormat::Iso, DateFormat::Usa, DateFormat::Eur].map(DateStyle::from);
    let styles = standard.into_iter().chain([environment.date_style]);
    let mut marked = styles.filter(|style| text.contains(style.mark()));
    marked
        .find_map(|style| style.parse(text).ok())
        .or_else(|| DateFormat::LongJul.parse_digits(text).ok())
}

fn read_timestamp(text: &str) -> Option<Timestamp> {
    let mut rest = text.as_bytes();
    let is_compact = rest.len() >= 14 && rest.iter().all(u8::is_ascii_digit);
    let mut part = |marks: &[u8], width: usize| {
        if !is_compact && !marks.is_empty() {
            rest.split_off_first().filter(|mark| marks.contains(mark))?;
        }
        let count = rest
            .iter()
            .take(width)
            .take_while(|byte| byte.is_ascii_digit())
            .count();
        let number = rest
            .split_off(..count)?
            .iter()
            .fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        (count > 0).then_some((number, count))
    };
    let (year, 4) = part(b"", 4)? else {
        return None;
    };
    let date = Date::new(year as u16, part(b"-", 2)?.0 as u8, part(b"-", 2)?.0 as u8)?;
    let time = Time::new(
        part(b"- T", 2)?.0 as u8,
        part(b".:", 2)?.0 as u8,
        part(b".:", 2)?.0 as u8,
    )?;
    let fraction = if is_compact || rest.is_empty() {
        rest
    } else {
        rest.strip_prefix(b".")?
    };
    if fraction.len() > 12 || !fraction.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let digits = fraction.iter().chain(&[b'0'; 12]).take(12);
    Timestamp::new(
        date,
        time,
        digits.fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
    )
}

/// Fails if the format has two-digit years and the date is outside 1940 to 2039.
pub fn show_date(date: Date, style: DateStyle) -> Result<String> {
    let what = || {
        format!(
            "date in the format {}, which spans 1940 to 2039",
            style.format.keyword()
        )
    };
    style
        .show(date)
        .map_err(|_| sql_error!(SQL0181, date, what()))
}

/// The USA format leaves out the seconds.
pub fn show_time(time: Time, style: TimeStyle) -> String {
    style.show(style.cut(time)).unwrap_or_default()
}
