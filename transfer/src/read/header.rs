//! Finds where a table starts, and whether a header names its columns.

use super::cells::RawRow;
use super::columns::Columns;
use super::convert::Converter;
use super::table::Shape;
use crate::Error;

pub struct TableStart {
    /// How many of the sample's rows come before the data.
    pub skipped: usize,
    pub columns: Columns,
    /// Columns that have no heading and seemed empty, so that a value in one is an error.
    pub nameless: Vec<usize>,
    pub has_header: bool,
}

pub fn find(sample: &[RawRow], shape: Shape, converter: &Converter) -> Result<TableStart, Error> {
    let positional = in_field_order(sample, shape, converter);
    let is_record = |row: &RawRow| converter.would_accept(row, &positional, shape);
    let header = match converter.options.header {
        Some(false) => None,
        _ => best_header(sample, converter, is_record)?,
    };
    let Some((at, header)) = header else {
        if converter.options.header == Some(true) {
            return Err(Error::file(
                "no row near the top names a field; pair headings with fields by --column HEADING=FIELD, \
                 or take the columns in field order with --skip-rows 1 --no-header",
            ));
        }
        let is_title = |row: &&RawRow| {
            let worded = row.cells.iter().any(|cell| {
                cell.text()
                    .is_some_and(|text| text.contains(char::is_alphabetic))
            });
            row.filled() == 1 && worded && !row.source.starts_with('"') && !is_record(row)
        };
        let titles = sample
            .iter()
            .take_while(|row| row.filled() == 0 || is_title(row));
        let last_title = titles
            .enumerate()
            .filter(|(_, row)| row.filled() > 0)
            .last();
        let after = last_title.map_or(0, |(at, _)| at + 1);
        // Without a record below them, the rows are more likely faulty data than titles.
        let is_table =
            converter.layout.fields.len() > 1 && sample.iter().skip(after).any(is_record);
        let skipped = if is_table && converter.options.header.is_none() {
            after
        } else {
            0
        };
        note_titles(sample.iter().take(skipped), converter);
        if converter.options.header.is_none() && !sample.is_empty() {
            converter.notes.add("header", || {
                "no header was found, so the columns were taken in field order".to_owned()
            });
        }
        return Ok(TableStart {
            skipped,
            columns: positional,
            nameless: Vec::new(),
            has_header: false,
        });
    };
    note_titles(sample.iter().take(at), converter);
    named(header, sample.get(at + 1..).unwrap_or_default(), converter).map(|(columns, nameless)| {
        TableStart {
            skipped: at + 1,
            columns,
            nameless,
            has_header: true,
        }
    })
}

/// The columns of a table without a header, which on a sheet need not start at the first.
fn in_field_order(sample: &[RawRow], shape: Shape, converter: &Converter) -> Columns {
    let fields = converter.layout.fields.len();
    let width = sample
        .iter()
        .map(RawRow::used_width)
        .max()
        .unwrap_or_default();
    let margins = sample
        .iter()
        .filter_map(|row| row.cells.iter().position(|cell| !cell.is_blank()));
    let margin = match shape {
        Shape::Sheet => margins
            .min()
            .unwrap_or_default()
            .min(width.saturating_sub(fields)),
        Shape::Delimited => 0,
    };
    std::iter::repeat_n(None, margin)
        .chain((0..fields).map(Some))
        .collect()
}

fn best_header<'a>(
    sample: &'a [RawRow],
    converter: &Converter,
    is_record: impl Fn(&RawRow) -> bool,
) -> Result<Option<(usize, &'a RawRow)>, Error> {
    let scored = sample
        .iter()
        .enumerate()
        .map(|(at, row)| (converter.names.count(row), at, row));
    let best = scored
        .filter(|(named, ..)| *named > 0)
        .min_by_key(|(named, at, _)| (std::cmp::Reverse(*named), *at));
    let Some((named, at, row)) = best else {
        return Ok(None);
    };
    let fields = converter.layout.fields.len();
    // A title leaves most cells empty, though it may fit a format that is all text.
    let record_above = sample
        .iter()
        .take(at)
        .find(|row| row.filled() * 2 > fields && is_record(row));
    let all_named = named == row.filled() && (named > 1 || row.cells.len() == 1);
    let ambiguous = |doubt: String| {
        Err(Error::file(format!(
            "{doubt}; give --header if it is a header, with --skip-rows for any rows above it, or --no-header"
        )))
    };
    match (record_above, converter.options.header == Some(true)) {
        (Some(above), _) if all_named && named > 1 => Err(Error::file(format!(
            "row {} looks like a header, but row {} above it looks like a record; \
             give --skip-rows {} to start at the header, or --no-header",
            row.position,
            above.position,
            row.position - 1
        ))),
        (Some(_), _) => Ok(None),
        (None, false)
            if !all_named
                && is_record(row)
                && sample
                    .iter()
                    .take(at)
                    .any(|row| row.explicit && is_record(row)) =>
        {
            Ok(None)
        }
        (None, false) if !all_named && is_record(row) => ambiguous(format!(
            "row {} has some field names, but could also be a record",
            row.position
        )),
        (None, _) => Ok(Some((at, row))),
    }
}

fn named(
    header: &RawRow,
    data: &[RawRow],
    converter: &Converter,
) -> Result<(Columns, Vec<usize>), Error> {
    let has_values = |place: usize| {
        data.iter()
            .any(|row| row.cells.get(place).is_some_and(|cell| !cell.is_blank()))
    };
    let cells = header.cells.iter().enumerate().take(header.used_width());
    let headings: Vec<_> = cells
        .map(|(place, cell)| (!cell.is_blank() || has_values(place)).then(|| cell.shown()))
        .collect();
    let columns = converter
        .names
        .assign(&headings, &converter.layout, &converter.notes);
    let columns =
        columns.map_err(|cause| Error::file(format!("row {}: {cause}", header.position)))?;
    let nameless = headings
        .iter()
        .enumerate()
        .filter(|(_, heading)| heading.is_none());
    Ok((columns, nameless.map(|(place, _)| place).collect()))
}

fn note_titles<'a>(rows: impl Iterator<Item = &'a RawRow>, converter: &Converter) {
    let titles = crate::text::list(rows.filter(|row| row.filled() > 0).map(|row| row.position));
    if !titles.is_empty() {
        converter.notes.add("titles", || {
            format!("passed over as titles above the table: row {titles}")
        });
    }
}
