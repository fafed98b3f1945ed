//! CSV and TSV. A null is nothing, and empty text is `""`, as CPYTOIMPF and PostgreSQL have it.

use std::borrow::Cow;
use std::io::{self, Write};

use midrange_record::RecordFormat;

use super::render::RenderedValue;
use crate::options::delimiter_byte;
use crate::text::needs_guard;
use crate::{DecimalMark, Error, Format, WriteOptions, printable};

pub struct Style {
    delimiter: u8,
    decimal_comma: bool,
    guard: bool,
    terminal: bool,
}

impl Style {
    pub fn new(format: Format, options: &WriteOptions) -> Result<Self, Error> {
        let given = options.delimiter.map(delimiter_byte).transpose()?;
        Ok(Self {
            delimiter: given.or(format.delimiter()).unwrap_or(b','),
            decimal_comma: options.decimal_mark == Some(DecimalMark::Comma),
            guard: !options.no_formula_guard && !options.postgres,
            terminal: options.terminal,
        })
    }

    pub fn write_header(&self, out: &mut impl Write, layout: &RecordFormat) -> io::Result<()> {
        let names: Vec<_> = layout
            .fields
            .iter()
            .map(|field| RenderedValue::Text(field.name.to_string()))
            .collect();
        self.write_row(out, &names)
    }

    pub fn write_row(&self, out: &mut impl Write, cells: &[RenderedValue]) -> io::Result<()> {
        for (place, cell) in cells.iter().enumerate() {
            if place > 0 {
                out.write_all(&[self.delimiter])?;
            }
            let text = match cell {
                RenderedValue::Null => continue,
                RenderedValue::Number(number) if self.decimal_comma => {
                    number.replace('.', ",").into()
                }
                RenderedValue::Number(text) | RenderedValue::Moment(text) => text.into(),
                RenderedValue::Text(text) => self.harmless(text),
            };
            if self.needs_quotes(&text, matches!(cell, RenderedValue::Text(_))) {
                write!(out, "\"{}\"", text.replace('"', "\"\""))?;
            } else {
                out.write_all(text.as_bytes())?;
            }
        }
        out.write_all(b"\n")
    }

    fn harmless<'a>(&self, text: &'a str) -> Cow<'a, str> {
        let shown = if self.terminal {
            printable(text)
        } else {
            text.into()
        };
        if self.guard && needs_guard(text) {
            format!("'{shown}").into()
        } else {
            shown
        }
    }

    /// Text with any usual delimiter is quoted, so that no reader can mistake which one the file has.
    fn needs_quotes(&self, text: &str, is_text: bool) -> bool {
        let special = |character: char| {
            character.is_control() || matches!(character, '"' | ',' | ';' | '|' | '\u{FEFF}')
        };
        text.contains(char::from(self.delimiter))
            // Alone on a line, this ends PostgreSQL's COPY.
            || text == "\\."
            || is_text
                && (text.is_empty() || text.contains(special) || text.trim().len() < text.len())
    }
}

/// Writes one CSV row of any text, quoted and guarded as a record's would be.
pub fn csv_line(
    out: &mut impl Write,
    cells: impl IntoIterator<Item = Option<String>>,
    terminal: bool,
) -> io::Result<()> {
    let style = Style {
        delimiter: b',',
        decimal_comma: false,
        guard: true,
        terminal,
    };
    let cells: Vec<_> = cells
        .into_iter()
        .map(|cell| cell.map_or(RenderedValue::Null, RenderedValue::Text))
        .collect();
    style.write_row(out, &cells)
}
