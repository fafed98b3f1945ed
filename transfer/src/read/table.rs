//! Rows of cells, from delimited text or a sheet, as records.

use super::cells::{Cell, RawRow};
use super::convert::Converter;
use super::delimited::Dialect;
use super::header::{self, TableStart};
use super::quotes::QuoteCheck;
use super::{Entry, Source};
use crate::{Error, Rejection};

/// How many rows are looked at for the delimiter, the header and the decimal mark.
pub const SAMPLE_ROWS: usize = 200;
/// The sample also ends at this many cells, so that wide rows cannot fill memory.
const SAMPLE_CELLS: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Every row has all its cells.
    Delimited,
    /// A row ends at its last value.
    Sheet,
}

pub struct Table<R> {
    sample: std::vec::IntoIter<RawRow>,
    /// The error that ended the sample.
    failure: Option<Error>,
    rest: R,
    shape: Shape,
    start: TableStart,
    converter: Converter,
    started: bool,
    /// Unless an option or a quoted header has settled what quotes mean.
    quotes: Option<QuoteCheck>,
}

impl<R: Iterator<Item = Result<RawRow, Error>>> Table<R> {
    /// A table without a dialect is a sheet.
    pub fn new(
        mut rows: R,
        dialect: Option<Dialect>,
        mut converter: Converter,
    ) -> Result<Self, Error> {
        let shape = dialect.map_or(Shape::Sheet, |_| Shape::Delimited);
        let (mut sample, mut cells, mut bytes, mut failure) = (Vec::new(), 0, 0, None);
        while sample.len() < SAMPLE_ROWS
            && cells < SAMPLE_CELLS
            && bytes < super::ROW_LIMIT
            && failure.is_none()
        {
            match rows.next() {
                Some(Ok(row)) if row.position <= converter.options.skip_rows => {}
                Some(Ok(row)) => {
                    cells += row.cells.len();
                    bytes += row.source.len();
                    sample.push(row);
                }
                Some(Err(error)) => failure = Some(error),
                None => break,
            }
        }
        let start = header::find(&sample, shape, &converter)?;
        let header = start.skipped.checked_sub(1).and_then(|at| sample.get(at));
        let header = header.filter(|_| start.has_header);
        converter.as_exported = header.is_some_and(|header| {
            converter.are_field_names(header.cells.iter().map(Cell::text))
                && sample.iter().all(|row| !row.needless_quotes)
        });
        let quotes_are_settled = converter.options.quote.is_some()
            || converter.options.escape.is_some()
            || header.is_some_and(|header| header.explicit);
        sample.drain(..start.skipped.min(sample.len()));
        for row in &sample {
            converter.learn(&row.cells, &start.columns, row.position);
        }
        Ok(Self {
            quotes: dialect
                .filter(|_| !quotes_are_settled)
                .map(|dialect| QuoteCheck::new(dialect, &sample)),
            sample: sample.into_iter(),
            failure,
            rest: rows,
            shape,
            start,
            converter,
            started: false,
        })
    }

    /// Whether a row without values is a gap in the table, rather than a record of nulls or blanks.
    fn is_gap(&self, row: &RawRow) -> bool {
        if row.fault.is_some() || !row.cells.iter().all(Cell::is_blank) {
            return false;
        }
        let columns = &self.start.columns;
        if row.explicit {
            return !self.converter.would_accept(row, columns, self.shape);
        }
        let all_nullable = || {
            columns
                .iter()
                .flatten()
                .all(|&field| self.converter.is_nullable(field))
        };
        let is_null_record = self.shape == Shape::Delimited
            && row.cells.len() == columns.len()
            && row.cells.iter().all(|cell| *cell == Cell::Empty)
            && all_nullable();
        if is_null_record {
            self.converter.notes.add("null record", || {
                format!("row {} has no values and every field takes a null, so it was read as a record of nulls", row.position)
            });
        }
        !is_null_record
    }

    fn entry(&mut self, row: RawRow) -> Result<Entry, Error> {
        let stray = self
            .start
            .nameless
            .iter()
            .find(|&&place| row.cells.get(place).is_some_and(|cell| !cell.is_blank()));
        let fault = stray.map(|place| format!("column {} has a value but no heading", place + 1));
        let fault = fault
            .or_else(|| width_fault(&row, &self.start.columns, self.shape))
            .or_else(|| {
                self.quotes
                    .as_mut()?
                    .doubt(&row, &self.start, &self.converter)
            });
        let record = match fault {
            Some(cause) => Err(Rejection {
                cause,
                ..Rejection::default()
            }),
            None => self
                .converter
                .record(&row.cells, &self.start.columns, row.position),
        };
        let first = !std::mem::replace(&mut self.started, true);
        let record = record.map_err(|mut rejection| {
            let is_words = |cell: &Cell| cell.is_blank() || cell.text().is_some_and(|text| text.trim_start().starts_with(char::is_alphabetic));
            if first && !self.start.has_header && row.cells.iter().all(is_words) {
                rejection.cause += ". If this row is a header, it names no field: give --column HEADING=FIELD, \
                                    or --skip-rows 1 to take the columns in field order";
            }
            rejection
        });
        if record.is_ok() {
            self.note_total(&row);
        }
        self.converter.entry(record, row.position, row.source)
    }

    fn note_total(&self, row: &RawRow) {
        let label = row
            .cells
            .first()
            .and_then(Cell::text)
            .unwrap_or_default()
            .trim_end_matches([' ', ':']);
        if ["total", "totals", "grand total"]
            .iter()
            .any(|word| label.eq_ignore_ascii_case(word))
        {
            self.converter.notes.add("total", || {
                format!("row {} starts with {label:?} and was read as a record; if it is a sum, remove it", row.position)
            });
        }
    }
}

/// Why a row's cells cannot be matched with the columns.
pub fn width_fault(row: &RawRow, columns: &[Option<usize>], shape: Shape) -> Option<String> {
    let needed = columns
        .iter()
        .rposition(Option::is_some)
        .map_or(0, |last| last + 1);
    if row.fault.is_some() {
        row.fault.clone()
    } else if row.used_width() > columns.len() {
        let hint = match shape {
            Shape::Delimited => "; a value that holds the delimiter needs quotes",
            Shape::Sheet => "",
        };
        Some(format!(
            "it has {} values, but {} are expected{hint}",
            row.used_width(),
            columns.len()
        ))
    } else if shape == Shape::Delimited && row.cells.len() < needed {
        let hint = if row.explicit {
            "; if its quotes are data, give --quote none"
        } else {
            ""
        };
        Some(format!(
            "it has only {} of the {} values expected{hint}",
            row.cells.len(),
            columns.len()
        ))
    } else {
        None
    }
}

impl<R: Iterator<Item = Result<RawRow, Error>>> Iterator for Table<R> {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let sampled = self
                .sample
                .next()
                .map(Ok)
                .or_else(|| self.failure.take().map(Err));
            match sampled.or_else(|| self.rest.next())? {
                Ok(row) if self.is_gap(&row) => {}
                Ok(row) => return Some(self.entry(row)),
                Err(error) => return Some(Err(error)),
            }
        }
    }
}

impl<R: Iterator<Item = Result<RawRow, Error>> + Send> Source for Table<R> {
    fn converter(&mut self) -> Option<&mut Converter> {
        Some(&mut self.converter)
    }
}
