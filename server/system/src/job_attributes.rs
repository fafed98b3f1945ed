//! Job attributes from the text in which CHGJOB and QWTCHGJB give them, and dates in a job's format.

use jiff::civil::Date;
use midrange_engine::JobAttributes;
use midrange_record::DateFormat;
use midrange_schema::SortOrder;

use crate::Result;

/// Sets the attribute of one of CHGJOB's keywords. DATE is in the format that `attributes` has.
pub fn set(attributes: &mut JobAttributes, keyword: &str, value: &str) -> Result<()> {
    let wrong = |expected: &str| failure!(CPD0084, value, keyword, expected);
    let value = value.trim_end();
    let is_default = ["*SYSVAL", "*USRPRF", "S"].contains(&value);
    let system = JobAttributes::default();
    let one_of = |allowed: &str, default: char| match value.parse() {
        _ if is_default => Ok(default),
        _ if ["", "*BLANK"].contains(&value) => Ok(' '),
        Ok(character) if allowed.contains(character) => Ok(character),
        _ => Err(wrong(&format!("*SYSVAL, *BLANK or one of {allowed}"))),
    };
    let letters = |count: usize, default: &str| match value {
        _ if is_default => Ok(default.to_owned()),
        _ if value.len() == count && value.bytes().all(|it| it.is_ascii_alphabetic()) => {
            Ok(value.to_ascii_uppercase())
        }
        _ => Err(wrong(&format!("{count} letters, such as {default}"))),
    };
    match keyword {
        "DATFMT" => {
            attributes.date_format = match value {
                "*SYS" | "*SYSVAL" => system.date_format,
                "*MDY" => DateFormat::Mdy,
                "*DMY" => DateFormat::Dmy,
                "*YMD" => DateFormat::Ymd,
                "*JUL" => DateFormat::Jul,
                _ => return Err(wrong("*SYSVAL, *MDY, *DMY, *YMD or *JUL")),
            }
        }
        "DATSEP" => attributes.date_separator = one_of("/-.,", system.date_separator)?,
        "TIMSEP" => attributes.time_separator = one_of(":.,", system.time_separator)?,
        "DECFMT" => attributes.decimal_format = one_of("IJ", system.decimal_format)?,
        "LANGID" => attributes.language = letters(3, &system.language)?,
        "CNTRYID" => attributes.country = letters(2, &system.country)?,
        "DATE" => attributes.date = Some(date(attributes.date_format, keyword, value)?),
        "SRTSEQ" => {
            attributes.sort_sequence = match value {
                _ if is_default => system.sort_sequence,
                "*HEX" => SortOrder::Hex,
                "*LANGIDSHR" => SortOrder::Shared,
                "*LANGIDUNQ" => SortOrder::Unique,
                _ => return Err(wrong("*HEX, *LANGIDSHR or *LANGIDUNQ")),
            }
        }
        "SWS" => {
            if value.len() != 8 || !value.bytes().all(|it| b"01X".contains(&it)) {
                return Err(wrong("eight of 0, 1 and X"));
            }
            for (switch, given) in attributes.switches.iter_mut().zip(value.bytes()) {
                *switch = given == b'1' || (*switch && given == b'X');
            }
        }
        _ => refuse!(CPF1867, keyword),
    }
    Ok(())
}

/// The order of a job's dates, as a `strftime` pattern without separators.
pub fn date_pattern(format: DateFormat) -> &'static str {
    match format {
        DateFormat::Dmy => "%d%m%y",
        DateFormat::Ymd => "%y%m%d",
        DateFormat::Jul => "%y%j",
        _ => "%m%d%y",
    }
}

/// A date as a command gives it: in the job's format, with or without separators, or in ISO form.
pub fn date(format: DateFormat, keyword: &str, text: &str) -> Result<Date> {
    read_date(format, text.trim()).ok_or_else(|| {
        let example = match format {
            DateFormat::Dmy => "31/12/26",
            DateFormat::Ymd => "26/12/31",
            DateFormat::Jul => "26/365",
            _ => "12/31/26",
        };
        let expected = format!("a date such as {example} or 2026-12-31");
        failure!(CPD0084, text, keyword, expected)
    })
}

fn read_date(format: DateFormat, text: &str) -> Option<Date> {
    let mut parts: Vec<&str> = text.split(['/', '-', '.', ',', ' ']).collect();
    if !parts.concat().bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if parts.len() == 1 {
        let from_end = |count: usize| text.len().checked_sub(count);
        parts = match format {
            DateFormat::Jul => vec![&text[..from_end(3)?], &text[from_end(3)?..]],
            DateFormat::Ymd => {
                let (year, rest) = text.split_at(from_end(4)?);
                vec![year, &rest[..2], &rest[2..]]
            }
            _ => vec![text.get(..2)?, text.get(2..4)?, text.get(4..)?],
        };
    }
    let (year, month, day) = match (format, &parts[..]) {
        (DateFormat::Jul, &[year, day]) => {
            let first = Date::new(full_year(year)?, 1, 1).ok()?;
            return first.with().day_of_year(day.parse().ok()?).build().ok();
        }
        (_, &[year, month, day]) if year.len() == 4 => (year, month, day),
        (DateFormat::Ymd, &[year, month, day])
        | (DateFormat::Dmy, &[day, month, year])
        | (DateFormat::Mdy, &[month, day, year]) => (year, month, day),
        _ => return None,
    };
    Date::new(full_year(year)?, month.parse().ok()?, day.parse().ok()?).ok()
}

/// Two digits are a year from 1940 to 2039.
fn full_year(digits: &str) -> Option<i16> {
    match (digits.len(), digits.parse().ok()?) {
        (2, year @ 40..) => Some(1900 + year),
        (2, year) => Some(2000 + year),
        (4, year @ 1..) => Some(year),
        _ => None,
    }
}
