//! Finds rows in which a quote could as well be data, as it is after CPYTOIMPF STRDLM(*NONE).

use super::cells::RawRow;
use super::convert::Converter;
use super::delimited::{Dialect, Rows};
use super::header::TableStart;
use super::table::Shape;

pub const QUOTE_OPTIONS: &str = "give --quote none if quotes are data, --escape none if they \
    enclose values but are not doubled inside them, or --escape backslash for \\\"";

pub struct QuoteCheck {
    unquoted: Dialect,
    /// The first row with a quote inside a bare value, which no program that quotes would write.
    stray: Option<u64>,
    /// The first row that was taken as quoted, although it has its columns either way.
    taken: Option<u64>,
}

impl QuoteCheck {
    pub fn new(dialect: Dialect, sample: &[RawRow]) -> Self {
        let stray = sample.iter().find(|row| row.stray_quote);
        Self {
            unquoted: Dialect {
                quote: None,
                ..dialect
            },
            stray: stray.map(|row| row.position),
            taken: None,
        }
    }

    /// Why the row has two readings, if it does.
    pub fn doubt(
        &mut self,
        row: &RawRow,
        start: &TableStart,
        converter: &Converter,
    ) -> Option<String> {
        let cause = self.cause(row, start, converter)?;
        Some(format!(
            "{cause}; {QUOTE_OPTIONS}, or --escape double to read it as usual CSV"
        ))
    }

    fn cause(&mut self, row: &RawRow, start: &TableStart, converter: &Converter) -> Option<String> {
        if row.stray_quote {
            self.stray.get_or_insert(row.position);
            if let Some(taken) = self.taken {
                return Some(format!(
                    "it has a quote as data, but the quotes of row {taken} were taken off"
                ));
            }
        }
        let spans_lines = row.source.contains(['\r', '\n']);
        if !row.explicit || (!spans_lines && self.stray.is_none() && self.taken.is_some()) {
            return None;
        }
        let lines = || {
            Rows::new(row.source.as_bytes(), self.unquoted)
                .map_while(Result::ok)
                .filter(|line| !line.source.is_empty())
        };
        let is_record =
            |line: &RawRow| converter.would_accept(line, &start.columns, Shape::Delimited);
        if lines().any(|line| line.cells.len() != row.cells.len())
            || lines().filter(is_record).count() * 2 <= lines().count()
        {
            return None;
        }
        if spans_lines {
            // Any line fits fields of text, so only numbers and dates speak against an export.
            let is_typed = |field: &Option<usize>| {
                let field = field.and_then(|field| converter.layout.fields.get(field));
                field.is_some_and(|field| !field.is_string())
            };
            let has_typed_value = |line: RawRow| {
                let mut cells = line.cells.iter().zip(&start.columns);
                cells.any(|(cell, field)| !cell.is_blank() && is_typed(field))
            };
            if !converter.as_exported || self.stray.is_some() || lines().all(has_typed_value) {
                return Some("a quote joins lines that could each be a row".to_owned());
            }
            converter.notes.add("joined lines", || {
                format!("row {}: lines in quotes were read as one value, as an export writes it; --quote none makes each a row", row.position)
            });
        }
        if self.stray.is_none() {
            self.taken.get_or_insert(row.position);
        }
        let stray = self.stray?;
        Some(format!(
            "its quotes could be data, like the one in row {stray}"
        ))
    }
}
