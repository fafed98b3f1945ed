//! Lines in which each field has a fixed width, as FTP in text mode gives a member.

use std::io::BufRead;

use midrange_record::{DataType, Field};

use super::cells::{Cell, RawRow};
use super::convert::Converter;
use super::delimited::{Dialect, Rows};
use super::{Entry, Source};
use crate::retag::is_text;
use crate::{Error, Rejection};

pub struct Lines<R> {
    lines: Rows<R>,
    widths: Vec<usize>,
    columns: Vec<Option<usize>>,
    converter: Converter,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R, converter: Converter) -> Result<Self, Error> {
        let (fields, given) = (&converter.layout.fields, &converter.options.widths);
        let widths = match given.len() {
            0 => fields.iter().map(own_width).collect::<Result<_, _>>()?,
            count if count == fields.len() => given.clone(),
            count => {
                return Err(Error::file(format!(
                    "--widths gives {count} widths, but {} has {} fields",
                    converter.layout.name,
                    fields.len()
                )));
            }
        };
        Ok(Self {
            lines: Rows::new(input, Dialect::WHOLE_LINES),
            columns: (0..fields.len()).map(Some).collect(),
            widths,
            converter,
        })
    }

    fn entry(&mut self, line: RawRow) -> Result<Entry, Error> {
        let record = self
            .cells(&line.source)
            .and_then(|cells| self.converter.record(&cells, &self.columns, line.position));
        let record = record.map_err(|mut rejection| {
            if self.converter.options.widths.is_empty() {
                rejection.cause += ". Columns were taken to be as wide as their fields; --widths \
                    gives other widths, and a member with packed or binary fields needs binary FTP";
            }
            rejection
        });
        self.converter.entry(record, line.position, line.source)
    }

    /// A line may stop short, since transfers drop trailing blanks.
    fn cells(&self, line: &str) -> Result<Vec<Cell>, Rejection> {
        let mut rest = line.chars();
        let columns = self.converter.layout.fields.iter().zip(&self.widths);
        let cells = columns
            .map(|(field, &width)| {
                let text: String = rest.by_ref().take(width).collect();
                cell(
                    text,
                    width,
                    field,
                    self.converter.options.decimal_mark.is_some(),
                )
            })
            .collect();
        if rest.as_str().trim_end().is_empty() {
            return Ok(cells);
        }
        Err(Rejection {
            cause: format!(
                "it has {} characters more than the columns take",
                rest.as_str().trim_end().chars().count()
            ),
            ..Rejection::default()
        })
    }
}

fn own_width(field: &Field) -> Result<usize, Error> {
    let is_plain = match field.data_type {
        DataType::Float(_) => false,
        DataType::Character => is_text(field) && field.varying.is_none(),
        _ => !field.is_string(),
    };
    if is_plain {
        return Ok(field.length as usize);
    }
    Err(Error::file(format!(
        "the field {} does not show how wide its column of text is; give --widths{}",
        field.name,
        if field.holds_bytes() {
            ", or --ccsid if it holds text"
        } else {
            ""
        }
    )))
}

fn cell(text: String, width: usize, field: &Field, marks_are_written: bool) -> Cell {
    if field.is_string() {
        return Cell::Text(text.trim_end_matches(' ').to_owned());
    }
    if !field.data_type.is_numeric() || matches!(field.data_type, DataType::Float(_)) {
        return Cell::Text(text);
    }
    let lacks_mark = field.decimals > 0 && !text.contains(['.', ',']);
    let is_whole_field = width == field.length as usize && text.len() == width;
    let cause = match zoned(&text, field).filter(|_| is_whole_field) {
        Some(number) if !(lacks_mark && marks_are_written) => return Cell::Number(number),
        _ if text.starts_with('0') && text.chars().count() < width.min(field.length as usize) => {
            "the line ends in the middle of this number"
        }
        _ if lacks_mark && !marks_are_written && text.contains(|it| matches!(it, '1'..='9')) => {
            "its last digits could be the field's decimals; give --decimal point if it is a whole number"
        }
        _ => return Cell::Text(text),
    };
    Cell::Unusable { shown: text, cause }
}

/// A zoned number as EBCDIC letters show it: no decimal mark, and the sign in the last digit.
fn zoned(text: &str, field: &Field) -> Option<String> {
    let (digits, last) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let signs = [("", "0123456789"), ("", "{ABCDEFGHI"), ("-", "}JKLMNOPQR")];
    let (sign, last) = signs
        .iter()
        .take(if field.data_type == DataType::Zoned {
            3
        } else {
            1
        })
        .find_map(|(sign, row)| Some((sign, row.find(last)?)))?;
    let is_digits = digits.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| format!("{sign}{digits}{last}e-{}", field.decimals))
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let line = match self.lines.next()? {
                Ok(line) => line,
                Err(error) => return Some(Err(error)),
            };
            // Where all fields are text, an empty line is a record of blanks.
            let is_gap = line.source.trim().is_empty()
                && !self.converter.layout.fields.iter().all(Field::is_string);
            if !is_gap && line.position > self.converter.options.skip_rows {
                return Some(self.entry(line));
            }
        }
    }
}

impl<R: BufRead + Send> Source for Lines<R> {
    fn converter(&mut self) -> Option<&mut Converter> {
        Some(&mut self.converter)
    }
}
