//! Timestamps to and from text, by a format such as `YYYY-MM-DD HH24:MI:SS`.

use midrange_sql_types::{
    Date, Result, SqlError, SqlType, Time, Timestamp, Value, date_from_day_number, seconds_of_day,
};

use super::date_parts::{
    DAY_NAMES, JULIAN_OFFSET, MONTH_NAMES, day_name, iso_week, iso_weekday, julian_day, month_name,
    quarter, weekday,
};
use super::number_format;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "VARCHAR_FORMAT" | "TO_CHAR", 1..=2, "timestamp or number [, format]", "The value as text, in that format.", varchar_format;
    "TIMESTAMP_FORMAT" | "TO_DATE" | "TO_TIMESTAMP", 1..=3, "string [, format [, precision]]", "The timestamp that the string spells in that format. A missing year or month is the current one.", timestamp_format;
};

const DEFAULT_FORMAT: &str = "YYYY-MM-DD HH24:MI:SS";
const SEPARATORS: [char; 8] = ['-', '.', '/', ',', '\'', ';', ':', ' '];
/// Each comes before those that it begins with.
const ELEMENTS: &str = "A.M. P.M. AM PM CC DAY DDD DD DY D FF10 FF11 FF12 FF1 FF2 FF3 FF4 FF5 FF6 \
    FF7 FF8 FF9 FF HH24 HH12 HH ID IW IYYY IYY IY I J MI MM MONTH MON MS NNNNNN Q RRRR RR SSSSS SS \
    US WW W YYYY YYY YY Y";

fn bad_format(format: &str, cause: impl std::fmt::Display) -> SqlError {
    sql_error!(SQ20447, format.chars().take(70).collect::<String>(), cause)
}

/// Each element's name, or nothing for a separator, with the text as it was written.
fn elements(format: &str) -> Result<Vec<(&'static str, &str)>> {
    if format.len() > 255 {
        return Err(bad_format(format, "it is over 255 characters"));
    }
    let (mut elements, mut rest) = (Vec::new(), format.trim_matches(' '));
    while !rest.is_empty() {
        let begins = |name: &&str| {
            rest.get(..name.len())
                .is_some_and(|it| it.eq_ignore_ascii_case(name))
        };
        let name = if rest.starts_with(SEPARATORS) {
            Some("")
        } else {
            ELEMENTS.split(' ').find(begins)
        };
        let name =
            name.ok_or_else(|| bad_format(format, format_args!("no element begins '{rest}'")))?;
        let (written, after) = rest.split_at(name.len().max(1));
        elements.push((name, written));
        rest = after;
    }
    Ok(elements)
}

/// The digits of the fraction of a second that an element has.
fn fraction_digits(name: &str) -> Option<usize> {
    match name {
        "MS" => Some(3),
        "FF" | "NNNNNN" | "US" => Some(6),
        _ => name.strip_prefix("FF")?.parse().ok(),
    }
}

fn varchar_format(mut call: Resolver) -> Result<ScalarCall> {
    let is_numeric = |format: String| format.contains(['0', '9']) && elements(&format).is_err();
    match call.type_of(0) {
        Some(own) if own.is_numeric() => return number_format::show(call),
        Some(own) if own.is_text() && call.count() == 1 => {
            let string = call.text(0)?;
            let result = string.varying(string.length.into());
            return call.returns(result, |input| Ok(input.value(0).clone()));
        }
        None | Some(SqlType::String(_)) if call.constant_text(1).is_some_and(is_numeric) => {
            return number_format::show(call);
        }
        Some(SqlType::Time) => SqlType::Time,
        _ => call.date(0, SqlType::Timestamp { precision: 12 })?,
    };
    call.text(1)?;
    let result = call.varchar(255);
    call.returns(result, |input| {
        let format = if input.has(1) {
            input.text(1)?
        } else {
            DEFAULT_FORMAT.into()
        };
        let moment = input.timestamp(0)?;
        let shown = elements(&format)?
            .into_iter()
            .map(|(name, written)| show(moment, name, written));
        input.text_result(&shown.collect::<String>())
    })
}

fn show(moment: Timestamp, name: &str, written: &str) -> String {
    let (date, time) = (moment.date(), moment.time());
    let (year, hour) = (i32::from(date.year()), i32::from(time.hour()));
    // A name follows the case of its element.
    let cased = |text: &str| match written.as_bytes() {
        [b'a'..=b'z', ..] => text.to_lowercase(),
        [_, b'a'..=b'z', ..] => text.to_owned(),
        _ => text.to_uppercase(),
    };
    let last_digits = |year: i32| (year % 10i32.pow(name.len() as u32), name.len());
    let (number, width) = match name {
        "" => return written.to_owned(),
        "AM" | "PM" => return cased(if hour % 24 < 12 { "AM" } else { "PM" }),
        "A.M." | "P.M." => return cased(if hour % 24 < 12 { "A.M." } else { "P.M." }),
        "DAY" => return cased(day_name(date)),
        "DY" => return cased(&day_name(date)[..3]),
        "MONTH" => return cased(month_name(date)),
        "MON" => return cased(&month_name(date)[..3]),
        "CC" => ((year + 99) / 100 % 100, 2),
        "D" => (weekday(date), 1),
        "DD" => (date.day().into(), 2),
        "DDD" => (date.ordinal().into(), 3),
        "HH" | "HH12" => ((hour + 11) % 12 + 1, 2),
        "HH24" => (hour, 2),
        "ID" => (iso_weekday(date), 1),
        "IW" => (iso_week(date), 2),
        "I" | "IY" | "IYY" | "IYYY" => {
            last_digits(jiff::civil::Date::from(date).iso_week_date().year().into())
        }
        "J" => (julian_day(date), 7),
        "MI" => (time.minute().into(), 2),
        "MM" => (date.month().into(), 2),
        "Q" => (quarter(date), 1),
        "SS" => (time.second().into(), 2),
        "SSSSS" => (seconds_of_day(time), 5),
        "W" => (date.day().div_ceil(7).into(), 1),
        "WW" => (date.ordinal().div_ceil(7).into(), 2),
        _ => match fraction_digits(name) {
            Some(digits) => return format!("{:012}", moment.picosecond())[..digits].to_owned(),
            None => last_digits(year),
        },
    };
    format!("{number:0width$}")
}

fn timestamp_format(mut call: Resolver) -> Result<ScalarCall> {
    call.text(0)?;
    call.text(1)?;
    let precision = call.attribute(2, 0..=12)?.unwrap_or(6) as u8;
    let call = call.returns(SqlType::Timestamp { precision }, move |input| {
        let format = if input.has(1) {
            input.text(1)?
        } else {
            DEFAULT_FORMAT.into()
        };
        let names = elements(&format)?.into_iter().map(|(name, _)| name);
        let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
        let mut parts = 0;
        for name in &names {
            match parts_of(name) {
                None => return Err(bad_format(&format, format_args!("{name} cannot be read"))),
                Some(more) if parts & more != 0 => {
                    return Err(bad_format(&format, format_args!("{name} repeats a part")));
                }
                Some(more) => parts |= more,
            }
        }
        let text = input.text(0)?;
        let Some(moment) = read(&text, &names, input.environment.now.date()) else {
            sql_refuse!(SQ20448, text.chars().take(70).collect::<String>(), format);
        };
        Ok(Value::Timestamp(moment.cut(precision)))
    });
    Ok(call?.reading_clock())
}

/// The parts of a timestamp that an element gives, as bits.
fn parts_of(name: &str) -> Option<u8> {
    let [year, month, day, hour, half, minute, second, fraction] = [1, 2, 4, 8, 16, 32, 64, 128];
    Some(match name {
        "Y" | "YY" | "YYY" | "YYYY" | "RR" | "RRRR" => year,
        "MM" | "MON" | "MONTH" => month,
        "DD" => day,
        "DDD" => month | day,
        "J" => year | month | day,
        "D" | "DY" | "DAY" => 0,
        "HH" | "HH12" => hour,
        "HH24" => hour | half,
        "AM" | "PM" | "A.M." | "P.M." => half,
        "MI" => minute,
        "SS" => second,
        "SSSSS" => hour | half | minute | second,
        _ => fraction_digits(name).map(|_| fraction)?,
    })
}

/// Takes one of the words, or of their first `length` letters, and gives its position.
fn take_word(text: &mut &str, words: &[&str], length: usize) -> Option<u64> {
    words.iter().zip(0..).find_map(|(word, at)| {
        let word = word.get(..length).unwrap_or(word);
        let (head, rest) = text.split_at_checked(word.len())?;
        head.eq_ignore_ascii_case(word).then(|| {
            *text = rest;
            at
        })
    })
}

/// Takes a number of up to `most` digits, and gives it with their count.
fn take_number(text: &mut &str, most: usize) -> Option<(u64, u32)> {
    let count = text
        .bytes()
        .take(most)
        .take_while(u8::is_ascii_digit)
        .count();
    let (digits, rest) = text.split_at(count);
    *text = rest;
    Some((digits.parse().ok()?, count as u32))
}

fn read(mut text: &str, names: &[&str], today: Date) -> Option<Timestamp> {
    let this_year = u64::from(today.year());
    let (mut year, mut month, mut day) = (this_year, u64::from(today.month()), 1);
    let (mut ordinal, mut julian, mut half) = (None, None, None);
    let (mut seconds, mut picosecond) = (0, 0);
    for &name in names {
        text = text.trim_start_matches(SEPARATORS);
        // The time may stop short.
        if text.is_empty() && parts_of(name)? >= 8 {
            continue;
        }
        let text = &mut text;
        let mut number = |digits, most| Some(take_number(text, digits)?.0).filter(|it| *it <= most);
        match name {
            "MM" => month = number(2, 12)?,
            "DD" => day = number(2, 31)?,
            "DDD" => ordinal = Some(number(3, 366)?),
            "J" => julian = Some(number(7, u64::MAX)?),
            "D" => _ = number(1, 7)?,
            "HH24" => seconds += number(2, 24)? * 3600,
            "HH" | "HH12" => {
                let has_half = names.iter().any(|name| parts_of(name) == Some(16));
                seconds += number(2, 12)? % if has_half { 12 } else { 24 } * 3600;
            }
            "MI" => seconds += number(2, 59)? * 60,
            "SS" => seconds += number(2, 59)?,
            "SSSSS" => seconds = number(5, 86_400)?,
            "MON" => month = take_word(text, &MONTH_NAMES, 3)? + 1,
            "MONTH" => month = take_word(text, &MONTH_NAMES, usize::MAX)? + 1,
            "DY" => _ = take_word(text, &DAY_NAMES, 3)?,
            "DAY" => _ = take_word(text, &DAY_NAMES, usize::MAX)?,
            "AM" | "PM" | "A.M." | "P.M." => {
                half = Some(take_word(text, &["AM", "PM", "A.M.", "P.M."], usize::MAX)? % 2);
            }
            "RR" | "RRRR" => {
                year = match take_number(text, name.len())? {
                    // The nearer of the years that end so.
                    (ending @ ..50, ..=2) => (this_year + 50) / 100 * 100 + ending,
                    (ending, ..=2) => this_year.checked_sub(50)? / 100 * 100 + ending,
                    (year, _) => year,
                }
            }
            _ => match fraction_digits(name) {
                Some(most) => {
                    let (fraction, count) = take_number(text, most)?;
                    picosecond = fraction * 10u64.pow(12 - count);
                }
                None => {
                    let modulus = 10u64.pow(name.len() as u32);
                    year = this_year / modulus * modulus + number(name.len(), u64::MAX)?;
                }
            },
        }
    }
    if !text.trim_start_matches(SEPARATORS).is_empty() {
        return None;
    }
    let date = match (julian, ordinal) {
        (Some(julian), _) => date_from_day_number(julian as i64 - i64::from(JULIAN_OFFSET))?,
        (_, Some(ordinal)) => Date::from_ordinal(year as u16, ordinal as u16)?,
        _ => Date::new(year as u16, month as u8, day as u8)?,
    };
    seconds += half.unwrap_or(0) * 12 * 3600;
    let time = Time::new(
        (seconds / 3600) as u8,
        (seconds / 60 % 60) as u8,
        (seconds % 60) as u8,
    )?;
    Timestamp::new(date, time, picosecond)
}
