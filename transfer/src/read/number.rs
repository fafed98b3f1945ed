//! Numbers as people and programs write them.

use std::borrow::Cow;
use std::str::FromStr;

use bigdecimal::BigDecimal;
use midrange_record::{DataType, Field, Precision};

use super::Notes;
use crate::DecimalMark::{self, Comma, Point};

/// The digits that a spreadsheet keeps of a number.
const SHEET_DIGITS: usize = 15;
const NOT_A_NUMBER: &str = "it is not a number, which has digits and a sign but no units or words";
pub const TWO_MARKS: &str =
    "the mark could set off thousands or decimals; give --decimal point or --decimal comma";
const ROUNDED: &str =
    "a spreadsheet has dropped digits of this number; export it again with the column as text";

/// What is known about a file's decimal mark.
#[derive(Clone)]
pub struct Numbers {
    given: Option<DecimalMark>,
    /// `None` in JSON and on sheets, where a number as text is usually a program's.
    delimiter: Option<u8>,
    seen_point: bool,
    seen_comma: bool,
}

/// A number taken apart, with only ASCII digits left.
#[derive(PartialEq)]
struct Parts {
    negative: bool,
    whole: String,
    fraction: String,
    exponent: Option<i16>,
}

impl Numbers {
    pub fn new(given: Option<DecimalMark>) -> Self {
        Self {
            given,
            delimiter: None,
            seen_point: false,
            seen_comma: false,
        }
    }

    pub fn use_delimiter(&mut self, delimiter: u8) {
        self.delimiter = Some(delimiter);
    }

    /// Notes a number that only one decimal mark makes sense of.
    pub fn learn(&mut self, text: &str) {
        match (Parts::read(text, Point), Parts::read(text, Comma)) {
            (Some(_), None) if text.contains('.') => self.seen_point = true,
            (None, Some(_)) if text.contains(',') => self.seen_comma = true,
            _ => {}
        }
    }

    /// The number with a leading sign, a decimal point and nothing else.
    pub fn read<'a>(
        &mut self,
        text: &'a str,
        field: &Field,
        notes: &Notes,
    ) -> Result<Cow<'a, str>, String> {
        let text = text.trim();
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let is_whole = !unsigned.is_empty() && unsigned.bytes().all(|byte| byte.is_ascii_digit());
        let is_float = matches!(field.data_type, DataType::Float(_));
        if is_whole
            || (is_float
                && text.parse::<f64>().is_ok()
                && !text.contains(|c: char| c.is_ascii_digit()))
        {
            return Ok(text.into());
        }
        let parts = match self.given {
            Some(mark) => Parts::read(text, mark)
                .ok_or("it is not a number with the decimal mark that --decimal gives")?,
            None => self.infer(text, field)?,
        };
        if self.seen_comma {
            notes.add("decimal comma", || {
                "numbers were read with a decimal comma; --decimal point says otherwise".to_owned()
            });
        }
        // Excel saves 1234567890123 as 1.23457E+12.
        let lost_digits = |exponent: i16| exponent >= 11 && (1..=5).contains(&parts.fraction.len());
        if !is_float && parts.exponent.is_some_and(lost_digits) {
            return Err(ROUNDED.to_owned());
        }
        parts.plain(field).map(Cow::Owned)
    }

    fn infer(&mut self, text: &str, field: &Field) -> Result<Parts, String> {
        let (point, comma) = match (Parts::read(text, Point), Parts::read(text, Comma)) {
            (Some(point), Some(comma)) if point != comma => (point, comma),
            (point, comma) => {
                self.seen_point |= comma.is_none() && point.is_some() && text.contains('.');
                self.seen_comma |= point.is_none() && comma.is_some() && text.contains(',');
                return point.or(comma).ok_or_else(|| NOT_A_NUMBER.to_owned());
            }
        };
        // What is left is 1.234 or 1,234: a thousand and more, or one and a bit.
        let holds_thousandths =
            field.decimals >= 3 || matches!(field.data_type, DataType::Float(_));
        match (
            self.seen_point,
            self.seen_comma,
            self.delimiter,
            text.contains('.'),
        ) {
            (true, false, ..) | (false, false, Some(b','), true) => Ok(point),
            (false, true, ..) => Ok(comma),
            (false, false, Some(b','), false) if !holds_thousandths => Ok(point),
            (false, false, None | Some(b'\t' | b'|'), true) if holds_thousandths => Ok(point),
            (false, false, Some(b';'), false) if holds_thousandths => {
                self.seen_comma = true;
                Ok(comma)
            }
            _ => Err(TWO_MARKS.to_owned()),
        }
    }
}

impl Parts {
    fn read(text: &str, mark: DecimalMark) -> Option<Self> {
        let (negative, text) = split_sign(text.trim());
        let (text, exponent) = match text.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, Some(exponent.parse().ok()?)),
            None => (text, None),
        };
        let (decimal, grouping) = if mark == Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
        let groups: Vec<&str> = whole
            .split([grouping, ' ', '\u{A0}', '\u{202F}', '\'', '’'])
            .collect();
        if let [first, rest @ ..] = groups.as_slice()
            && !rest.is_empty()
        {
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
            if !leads || exponent.is_some() || rest.iter().any(|group| group.len() != 3) {
                return None;
            }
        }
        let whole = groups.concat();
        let all_digits = whole
            .bytes()
            .chain(fraction.bytes())
            .all(|byte| byte.is_ascii_digit());
        (all_digits && whole.len() + fraction.len() > 0).then(|| Self {
            negative,
            whole,
            fraction: fraction.to_owned(),
            exponent,
        })
    }

    fn plain(&self, field: &Field) -> Result<String, String> {
        // Past these no field has room, and the arithmetic would be slow.
        const WIDEST_SHIFT: u16 = 400;
        const MOST_DIGITS: usize = 1000;
        let sign = if self.negative { "-" } else { "" };
        let whole = self.whole.trim_start_matches('0');
        let fraction = self.fraction.trim_end_matches('0');
        let mark = if fraction.is_empty() { "" } else { "." };
        let digits = format!("{sign}{whole:0>1}{mark}{fraction}");
        let Some(exponent) = self.exponent else {
            return Ok(digits);
        };
        let scientific = format!("{digits}e{exponent}");
        if matches!(field.data_type, DataType::Float(_)) {
            return Ok(scientific);
        }
        if exponent.unsigned_abs() > WIDEST_SHIFT || digits.len() > MOST_DIGITS {
            return Err("its exponent is beyond any field".to_owned());
        }
        let number = BigDecimal::from_str(&scientific).map_err(|_| NOT_A_NUMBER)?;
        Ok(number.normalized().to_plain_string())
    }
}

/// Takes off a sign in front, a minus behind as IBM's edit codes print it, or accountants' brackets.
fn split_sign(text: &str) -> (bool, &str) {
    const MINUS: [char; 2] = ['-', '−'];
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text
        .strip_prefix(MINUS)
        .or_else(|| text.strip_suffix(MINUS))
        .or_else(bracketed)
    {
        Some(rest) => (true, rest.trim()),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

pub fn from_json(text: &str, field: &Field) -> Result<String, String> {
    Parts::read(text, Point).ok_or(NOT_A_NUMBER)?.plain(field)
}

/// A sheet's number as the spreadsheet shows it, without the noise of binary fractions.
pub fn from_double(double: f64, field: &Field) -> Result<String, String> {
    match field.data_type {
        DataType::Float(Precision::Double) => Ok(format!("{double:e}")),
        _ if double.abs() >= 1e15 && !matches!(field.data_type, DataType::Float(_)) => {
            Err(ROUNDED.to_owned())
        }
        _ => from_json(&format!("{double:.*e}", SHEET_DIGITS - 1), field),
    }
}
