//! CVTDAT.

use jiff::civil::Date;
use midrange_engine::Job;
use midrange_record::DateFormat;

use super::program::Statement;
use super::run::Frame;
use super::variable::decode_text;
use crate::Result;
use crate::table::Arguments;

/// The order of a format's parts, and its separator if it has a fixed one. `c` is the century
/// digit, `y` and `Y` are short and long years, and `j` is the day of the year.
pub(super) fn form(name: &str) -> (&'static str, Option<&'static str>) {
    match name {
        "*DMY" => ("dmy", None),
        "*YMD" => ("ymd", None),
        "*MDYY" => ("mdY", None),
        "*DMYY" => ("dmY", None),
        "*YYMD" => ("Ymd", None),
        "*CYMD" => ("cmd", None),
        "*JUL" => ("yj", None),
        "*LONGJUL" => ("Yj", None),
        "*ISO" | "*JIS" => ("Ymd", Some("-")),
        "*USA" => ("mdY", Some("/")),
        "*EUR" => ("dmY", Some(".")),
        _ => ("mdy", None),
    }
}

pub(super) fn job_format(job: &Job) -> &'static str {
    match job.attributes().date_format {
        DateFormat::Dmy => "*DMY",
        DateFormat::Ymd => "*YMD",
        DateFormat::Jul => "*JUL",
        _ => "*MDY",
    }
}

fn width(part: char) -> usize {
    match part {
        'Y' => 4,
        'c' | 'j' => 3,
        _ => 2,
    }
}

fn parse(text: &str, order: &str) -> Result<Date> {
    let mut parts: Vec<&str> = text.split(['/', '-', '.', ',', ' ']).collect();
    if parts.len() == 1 {
        let mut rest = text;
        parts.clear();
        for part in order.chars() {
            let (digits, after) = rest
                .split_at_checked(width(part))
                .ok_or_else(|| failure!(CPF0550))?;
            parts.push(digits);
            rest = after;
        }
        parts.extend(Some(rest).filter(|rest| !rest.is_empty()));
    }
    let date = || {
        let (mut year, mut month, mut day, mut ordinal) = (0, 1, 1, None);
        for (part, digits) in order.chars().zip(&parts) {
            let fits = digits.len() <= width(part) && digits.bytes().all(|it| it.is_ascii_digit());
            let number: i16 = digits.parse().ok().filter(|_| fits)?;
            match part {
                'Y' => year = number,
                'y' => year = number + if number < 40 { 2000 } else { 1900 },
                'c' => year = number + 1900,
                'm' => month = i8::try_from(number).ok()?,
                'd' => day = i8::try_from(number).ok()?,
                _ => ordinal = Some(number),
            }
        }
        let date = Date::new(year, month, day).ok()?;
        ordinal.map_or(Some(date), |day| date.with().day_of_year(day).build().ok())
    };
    date()
        .filter(|date| parts.len() == order.len() && date.year() > 0)
        .ok_or_else(|| failure!(CPF0555))
}

pub(super) fn show(date: Date, order: &str, separator: &str) -> Result<String> {
    let part = |part| {
        let number = match (part, date.year()) {
            ('y', year @ 1940..=2039) => year % 100,
            ('c', year @ 1900..=2899) => year - 1900,
            ('y' | 'c', _) => refuse!(CPF0557),
            ('Y', year) => year,
            ('m', _) => date.month().into(),
            ('d', _) => date.day().into(),
            _ => date.day_of_year(),
        };
        Ok(format!("{number:0width$}", width = width(part)))
    };
    Ok(order
        .chars()
        .map(part)
        .collect::<Result<Vec<_>>>()?
        .join(separator))
}

pub(super) fn convert(frame: &mut Frame<'_>, it: &Statement, args: &Arguments) -> Result<()> {
    let form_of = |keyword| match args.get(keyword).special() {
        Some("*JOB") | None => form(job_format(frame.job)),
        Some(name) => form(name),
    };
    let job_separator = frame.job.attributes().date_separator.to_string();
    let given = frame.value(it, "DATE")?.unwrap_or_default();
    let date = parse(
        decode_text(&given, frame.storage.ccsid)?.trim(),
        form_of("FROMFMT").0,
    )?;
    let (order, fixed) = form_of("TOFMT");
    let separator = match args.get("TOSEP").special().unwrap_or_default() {
        "*NONE" => "",
        "*BLANK" => " ",
        "*JOB" => job_separator.as_str(),
        "*SYSVAL" => "/",
        separator => separator,
    };
    let text = show(date, order, fixed.unwrap_or(separator))?;
    for (_, variable) in &it.returns {
        if variable.kind.is_numeric() || variable.kind.size() < text.len() {
            refuse!(CPF0556);
        }
        frame.storage.set_text(variable, &text)?;
    }
    Ok(())
}
