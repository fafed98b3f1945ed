//! JSON Lines, keyed by field name.

use std::fmt::Write as _;
use std::io::{self, Write};

use midrange_record::{DataType, RecordFormat};

use super::render::RenderedValue;
use crate::text::is_terminal_control;

/// Each field's key, and whether its numbers survive a reader that takes them for doubles.
pub struct Keys(Vec<(String, bool)>);

impl Keys {
    pub fn new(layout: &RecordFormat) -> Self {
        let keys = layout.fields.iter().map(|field| {
            let fits_double = match field.data_type {
                DataType::Float(_) => true,
                // Eight bytes hold 19 digits, however few the field declares.
                DataType::Binary => field.size() < 8,
                _ => field.length <= 15,
            };
            (string(&field.name.to_string()), fits_double)
        });
        Self(keys.collect())
    }

    pub fn of(columns: &[(&str, bool)]) -> Self {
        Self(
            columns
                .iter()
                .map(|&(name, fits_double)| (string(name), fits_double))
                .collect(),
        )
    }

    pub fn write_row(&self, out: &mut impl Write, cells: &[RenderedValue]) -> io::Result<()> {
        out.write_all(b"{")?;
        for (place, ((key, fits_double), cell)) in self.0.iter().zip(cells).enumerate() {
            write!(out, "{}{key}:", if place > 0 { "," } else { "" })?;
            match cell {
                RenderedValue::Null => out.write_all(b"null")?,
                RenderedValue::Number(number) if *fits_double => {
                    out.write_all(number.as_bytes())?
                }
                RenderedValue::Number(text)
                | RenderedValue::Moment(text)
                | RenderedValue::Text(text) => out.write_all(string(text).as_bytes())?,
            }
        }
        out.write_all(b"}\n")
    }
}

/// Escapes more than JSON demands, so that the output is safe on a terminal as it is.
fn string(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\r' | '\t' => quoted.extend(character.escape_default()),
            _ if is_terminal_control(character) || matches!(character, '\u{2028}' | '\u{2029}') => {
                // Writing to a String cannot fail.
                let _ = write!(quoted, "\\u{:04x}", u32::from(character));
            }
            _ => quoted.push(character),
        }
    }
    quoted.push('"');
    quoted
}
