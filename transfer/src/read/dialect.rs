//! Finds how a text file is delimited, by which reading best fits the record format.

use std::io::{Cursor, Read};

use super::cells::RawRow;
use super::convert::Converter;
use super::decode::Text;
use super::delimited::Rows;
use super::table::{SAMPLE_ROWS, Shape, Table};
use crate::options::delimiter_byte;
use crate::{Error, Format};

const CANDIDATES: [u8; 4] = [b',', b';', b'\t', b'|'];
const SAMPLE_BYTES: u64 = 256 << 10;
/// How many rows are converted to tell two delimiters apart that give the same number of columns.
const TRIAL_ROWS: usize = 10;

pub fn open(
    input: impl Read + Send + 'static,
    format: Format,
    mut converter: Converter,
) -> Result<Table<impl Iterator<Item = Result<RawRow, Error>> + Send>, Error> {
    let mut text = Text::new(
        input,
        converter.options.encoding.as_deref(),
        &converter.notes,
    )?;
    let mut start = Vec::new();
    text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start)?;
    if start.is_empty() && converter.options.header != Some(false) {
        return Err(Error::file(
            "the file is empty, without even a header; if it is meant to hold no records, give --no-header",
        ));
    }
    let hint = separator_hint(&start);
    if hint.is_some() {
        converter.options.skip_rows = converter.options.skip_rows.max(1);
    }
    let usual = format.delimiter().unwrap_or(b',');
    let delimiter = match converter.options.delimiter.or(hint) {
        Some(given) => delimiter_byte(given)?,
        None => sniff(&start, usual, &converter),
    };
    let spaced = is_spaced(&sample(&start, delimiter, &converter), &converter);
    if spaced {
        converter.notes.add("spaced", || {
            "every delimiter is followed by a blank, which was not taken as data".to_owned()
        });
    }
    converter.use_delimiter(delimiter);
    let rows = Rows::new(Cursor::new(start).chain(text), delimiter, spaced);
    Table::new(rows, Shape::Delimited, converter)
}

/// Excel's `sep=;` line.
fn separator_hint(start: &[u8]) -> Option<char> {
    match start {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => Some(char::from(*delimiter)),
        _ => None,
    }
}

fn sample(start: &[u8], delimiter: u8, converter: &Converter) -> Vec<RawRow> {
    Rows::new(start, delimiter, false)
        .map_while(Result::ok)
        .filter(|row| {
            row.position > converter.options.skip_rows && (row.filled() > 0 || row.cells.len() > 1)
        })
        .take(SAMPLE_ROWS)
        .collect()
}

fn sniff(start: &[u8], usual: u8, converter: &Converter) -> u8 {
    let fields = converter.layout.fields.len();
    let in_order: Vec<_> = (0..fields).map(Some).collect();
    let fit = |&delimiter: &u8| {
        let mut rows = sample(start, delimiter, converter);
        rows.retain(|row| row.fault.is_none());
        let named = rows.iter().map(|row| converter.names.count(row)).max();
        let whole = rows
            .iter()
            .filter(|row| (row.used_width()..=row.cells.len()).contains(&fields));
        let split = rows.iter().filter(|row| row.cells.len() > 1 && fields > 1);
        let mut trial = converter.clone();
        trial.use_delimiter(delimiter);
        let records = rows
            .iter()
            .take(TRIAL_ROWS)
            .filter(|row| trial.would_accept(row, &in_order, Shape::Delimited));
        // One name alone may be a value that happens to spell it.
        (
            named.filter(|&named| named > 1),
            whole.count(),
            records.count(),
            split.count(),
            delimiter == usual,
        )
    };
    let best = CANDIDATES.into_iter().max_by_key(fit).unwrap_or(usual);
    if best != usual {
        converter.notes.add("delimiter", || {
            format!(
                "the delimiter was taken to be {:?}; --delimiter names another",
                char::from(best)
            )
        });
    }
    best
}

/// Whether the file is typed as `a, b, c`. Otherwise a leading blank is data.
fn is_spaced(rows: &[RawRow], converter: &Converter) -> bool {
    let split = || rows.iter().filter(|row| row.cells.len() > 1);
    // In one column of text alone, blanks may as well be right-adjusted data.
    let telling = |row: &RawRow| row.cells.len() > 2 || converter.names.count(row) > 1;
    split().any(telling) && split().all(|row| !row.tight)
}
