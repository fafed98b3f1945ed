//! Constants, checked against the field that they are for.

use std::cmp::Ordering;

use midrange_record::{DataType, Field, Literal, Value};

use super::attributes::{is_calendar, noun};
use crate::Context;
use crate::syntax::{Entry, KeywordParameter, Token};

/// The constant that a token spells, if it is not a name.
pub(super) fn literal(token: &Token) -> Option<Literal> {
    let starts_number = |first: char| first.is_ascii_digit() || "+-.,".contains(first);
    match token {
        Token::Text(text) => Some(Literal::Text(text.clone())),
        Token::Hex(bytes) => Some(Literal::Hex(bytes.clone())),
        Token::Word(word) if word == "*NULL" => Some(Literal::Null),
        // A job may have the comma as its decimal point.
        Token::Word(word) if word.starts_with(starts_number) => {
            Some(Literal::Number(word.replace(',', ".")))
        }
        _ => None,
    }
}

/// The bytes of a field's data, or of as many of its characters.
fn bytes_of(field: &Field, characters: u16) -> usize {
    usize::from(characters)
        * if field.data_type == DataType::Graphic {
            2
        } else {
            1
        }
}

fn encoded(field: &Field, literal: &Literal) -> Option<Vec<u8>> {
    let mut bytes = vec![0; field.size()];
    field
        .encode(&field.literal(literal).ok()?, &mut bytes)
        .ok()?;
    Some(bytes.split_off(if field.varying.is_some() { 2 } else { 0 }))
}

/// How two constants of a field compare.
pub(super) fn compare(field: &Field, left: &Literal, right: &Literal) -> Option<Ordering> {
    match (field.literal(left).ok()?, field.literal(right).ok()?) {
        (Value::Decimal(left), Value::Decimal(right)) => Some(left.cmp(&right)),
        (Value::Text(_) | Value::Bytes(_), _) => {
            Some(encoded(field, left)?.cmp(&encoded(field, right)?))
        }
        _ => None,
    }
}

impl Context<'_> {
    /// A constant of the right kind for the field, which may yet not fit it.
    pub(super) fn constant_of_kind(
        &mut self,
        parameter: &KeywordParameter,
        field: &Field,
    ) -> Option<Literal> {
        let data_type = field.data_type;
        let wanted = match literal(&parameter.token) {
            Some(number @ Literal::Number(_)) if data_type.is_numeric() => return Some(number),
            _ if data_type.is_numeric() => "a number without apostrophes",
            Some(text @ Literal::Text(_)) => return Some(text),
            Some(hex @ Literal::Hex(_)) if !is_calendar(data_type) => return Some(hex),
            _ => "a text in apostrophes",
        };
        let (name, noun, token) = (field.name, noun(data_type), &parameter.token);
        let message = format!("{name} is a {noun} field, so this must be {wanted}, not {token}");
        self.report.refuse(parameter.span, message)
    }

    /// A constant that the field can hold. One in hexadecimal has exactly `length` characters.
    pub(super) fn constant(
        &mut self,
        parameter: &KeywordParameter,
        field: &Field,
        length: u16,
    ) -> Option<Literal> {
        let literal = self.constant_of_kind(parameter, field)?;
        let (name, bytes) = (field.name, bytes_of(field, length));
        let message = match (&literal, field.literal(&literal)) {
            (Literal::Hex(given), _) if given.len() != bytes => {
                format!(
                    "a hexadecimal constant for {name} has exactly {} digits",
                    bytes * 2
                )
            }
            (_, Err(error)) => format!("{} does not suit {name}: {error}", parameter.token),
            (_, Ok(_)) => return Some(literal),
        };
        self.report.refuse(parameter.span, message)
    }

    /// The value of DFT.
    pub(super) fn default(&mut self, entry: &Entry, field: &Field) -> Option<Literal> {
        let parameter = entry.parameter("DFT");
        self.check_nullable_date(entry, field);
        let parameter = parameter?;
        let message = match (literal(&parameter.token), field.varying) {
            (Some(Literal::Null), _) if field.nullable => return Some(Literal::Null),
            (Some(Literal::Null), _) => "DFT(*NULL) needs ALWNULL",
            (Some(Literal::Text(text)), Some(_)) if text.is_empty() => {
                return Some(Literal::Text(text));
            }
            (Some(Literal::Text(text)), None) if text.is_empty() => {
                "DFT('') is only for fields with VARLEN"
            }
            (_, None) => return self.constant(parameter, field, field.length),
            (_, Some(0)) => "a field with DFT needs an allocated length on VARLEN",
            (_, Some(length)) => {
                let allocated = Field {
                    length,
                    ..field.clone()
                };
                let literal = self.constant(parameter, field, length)?;
                if allocated.literal(&literal).is_ok() {
                    return Some(literal);
                }
                "the default is longer than the allocated length on VARLEN"
            }
        };
        self.report.refuse(parameter.span, message)
    }

    /// A null date is stored as 0001-01-01, which two digits of the year cannot hold.
    fn check_nullable_date(&mut self, entry: &Entry, field: &Field) {
        let has_short_year = field
            .date_style
            .is_some_and(|style| style.format.fixed_separator().is_none());
        let default = entry.parameter("DFT");
        let has_date = default.is_some_and(|default| default.word() != Some("*NULL"));
        if let Some(keyword) = entry
            .keyword("ALWNULL")
            .filter(|_| has_short_year && !has_date)
        {
            let message = "a date with a two-digit year that allows null needs a date on DFT";
            self.report.error(keyword.span, message);
        }
    }
}
