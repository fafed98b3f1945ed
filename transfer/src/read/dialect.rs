//! Finds how a text file is delimited, by which reading best fits the record format.

use std::io::{BufReader, Cursor, Read};

use super::cells::RawRow;
use super::convert::Converter;
use super::decode::Text;
use super::delimited::{Dialect, Rows};
use super::table::{SAMPLE_ROWS, Shape, Table};
use super::{Entries, Notes, fixed};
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
) -> Result<Entries, Error> {
    let mut text = Text::new(
        input,
        converter.options.encoding.as_deref(),
        &converter.notes,
    )?;
    let mut start = Vec::new();
    text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut start)?;
    let format = match format {
        Format::Text => delimited_or_fixed(&start, &converter)?,
        known => known,
    };
    converter.options.check(format)?;
    if format == Format::Fixed {
        let input = BufReader::new(Cursor::new(start).chain(text));
        return Ok(Box::new(fixed::Lines::new(input, converter)?));
    }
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
        None => sniff(&start, usual, &converter)?,
    };
    let mut dialect = Dialect::new(delimiter, &converter.options);
    // Without quotes there is no other way to write a leading blank.
    dialect.spaced =
        dialect.quote.is_some() && is_spaced(&sample(&start, delimiter, &converter), &converter);
    if dialect.spaced {
        converter.notes.add("spaced", || {
            "every delimiter is followed by a blank, which was not taken as data; --quote none keeps it".to_owned()
        });
    }
    converter.use_delimiter(delimiter);
    let rows = Rows::new(Cursor::new(start).chain(text), dialect);
    Ok(Box::new(Table::new(rows, Some(dialect), converter)?))
}

/// The form of text whose name does not show one.
fn delimited_or_fixed(start: &[u8], converter: &Converter) -> Result<Format, Error> {
    let options = &converter.options;
    if !options.widths.is_empty() {
        return Ok(Format::Fixed);
    }
    if options.check(Format::Fixed).is_err() || separator_hint(start).is_some() {
        return Ok(Format::Csv);
    }
    let mut is_delimited = false;
    for delimiter in CANDIDATES {
        let rows = sample(start, delimiter, converter);
        let fields = converter.layout.fields.len();
        if rows
            .iter()
            .any(|row| converter.names.count(row) >= fields.min(2))
        {
            return Ok(Format::Csv);
        }
        let split = rows
            .iter()
            .filter(|row| row.cells.len() > 1 || row.explicit);
        is_delimited |= split.count() * 2 > rows.len();
    }
    let mut trial = converter.clone();
    trial.notes = Notes::default();
    let is_fixed = fixed::Lines::new(start, trial)
        .is_ok_and(|lines| lines.take(TRIAL_ROWS).all(|entry| entry.is_ok()));
    match (is_delimited, is_fixed) {
        (true, true) => Err(Error::file(
            "the lines could be delimited or of fixed width; give --format csv or --format fixed",
        )),
        (true, false) => Ok(Format::Csv),
        (false, _) => {
            converter.notes.add("format", || {
                "it was read as fixed-width text; --format names another form".to_owned()
            });
            Ok(Format::Fixed)
        }
    }
}

/// Excel's `sep=;` line.
fn separator_hint(start: &[u8]) -> Option<char> {
    match start {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..] => Some(char::from(*delimiter)),
        _ => None,
    }
}

fn sample(start: &[u8], delimiter: u8, converter: &Converter) -> Vec<RawRow> {
    Rows::new(start, Dialect::new(delimiter, &converter.options))
        .map_while(Result::ok)
        .filter(|row| {
            row.position > converter.options.skip_rows && (row.filled() > 0 || row.cells.len() > 1)
        })
        .take(SAMPLE_ROWS)
        .collect()
}

/// How well a delimiter suits the sample. Earlier counts outweigh later ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DelimiterScore {
    headings: usize,
    rows_of_the_right_width: usize,
    records: usize,
    rows_cleanly_split: usize,
}

fn fit(start: &[u8], delimiter: u8, converter: &Converter) -> DelimiterScore {
    let fields = converter.layout.fields.len();
    let in_order: Vec<_> = (0..fields).map(Some).collect();
    let mut trial = converter.clone();
    trial.use_delimiter(delimiter);
    let mut rows = sample(start, delimiter, converter);
    rows.retain(|row| row.fault.is_none());
    let count = |test: &dyn Fn(&RawRow) -> bool| rows.iter().filter(|row| test(row)).count();
    let headings = rows.iter().map(|row| converter.names.count(row));
    let first_rows = rows.iter().take(TRIAL_ROWS);
    DelimiterScore {
        // One name alone may be a value that happens to spell it.
        headings: headings
            .filter(|&named| named > 1)
            .max()
            .unwrap_or_default(),
        rows_of_the_right_width: count(&|row| {
            (row.used_width()..=row.cells.len()).contains(&fields)
        }),
        records: first_rows
            .filter(|row| trial.would_accept(row, &in_order, Shape::Delimited))
            .count(),
        rows_cleanly_split: count(&|row| fields > 1 && row.cells.len() > 1 && !row.stray_quote),
    }
}

fn sniff(start: &[u8], usual: u8, converter: &Converter) -> Result<u8, Error> {
    let mut fits = CANDIDATES.map(|delimiter| {
        (
            fit(start, delimiter, converter),
            delimiter == usual,
            delimiter,
        )
    });
    fits.sort();
    let [.., (second_fit, _, second), (best_fit, _, best)] = fits;
    let (shown, other) = (char::from(best), char::from(second));
    if best_fit == second_fit && best_fit.records > 0 && best_fit.rows_cleanly_split > 0 {
        return Err(Error::file(format!(
            "both {shown:?} and {other:?} split the rows into records; name the right one with --delimiter"
        )));
    }
    if best != usual {
        converter.notes.add("delimiter", || {
            format!("the delimiter was taken to be {shown:?}; --delimiter names another")
        });
    }
    Ok(best)
}

/// Whether the file is typed as `a, b, c`. Otherwise a leading blank is data.
fn is_spaced(rows: &[RawRow], converter: &Converter) -> bool {
    let split = || rows.iter().filter(|row| row.cells.len() > 1);
    // In one column of text alone, blanks may as well be right-adjusted data.
    let telling = |row: &RawRow| row.cells.len() > 2 || converter.names.count(row) > 1;
    split().any(|row| row.loose && telling(row)) && split().all(|row| !row.tight)
}
