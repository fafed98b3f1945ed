//! From a data file to records.

mod binary;
mod calendar;
mod cells;
mod columns;
mod convert;
mod decode;
mod delimited;
mod dialect;
mod header;
mod json;
mod number;
mod table;
#[cfg(feature = "xlsx")]
mod workbook;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use midrange_record::{RecordFormat, Row};

use self::convert::Converter;
use crate::{Error, Format, ReadOptions, printable};

/// The longest row of a text file, in bytes: many times what the widest record needs.
const ROW_LIMIT: usize = 4 << 20;

/// A record, and where the file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub row: Row,
    /// As in [`Rejection::position`](crate::Rejection::position).
    pub position: u64,
    /// The row as the file has it, if [`ReadOptions::keep_source`] is set.
    pub source: String,
}

type Entries = Box<dyn Iterator<Item = Result<Entry, Error>> + Send>;

/// The records of a data file. After an [`Error::Row`] it goes on; after any other error it ends.
pub struct Reader {
    entries: Option<Entries>,
    notes: Notes,
}

impl Reader {
    pub fn open(
        path: impl AsRef<Path>,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        Self::from_file(File::open(path)?, format, layout, options)
    }

    pub fn from_file(
        file: File,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        if format == Format::Xlsx && file.metadata()?.is_file() {
            return Self::start(
                format,
                |notes| workbook_entries(file, layout, options, notes),
                options,
            );
        }
        Self::new(file, format, layout, options)
    }

    /// Reads a stream. A workbook, whose index is at its end, is first taken into memory.
    pub fn new(
        mut input: impl Read + Send + 'static,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let entries = |notes: &Notes| -> Result<Entries, Error> {
            let converter = || Converter::new(layout, options, notes);
            Ok(match format {
                Format::Binary => Box::new(binary::Records::new(input, layout, options)?),
                Format::JsonLines => Box::new(json::Lines::new(input, converter()?)?),
                Format::Csv | Format::Tsv => Box::new(dialect::open(input, format, converter()?)?),
                Format::Xlsx => {
                    let mut bytes = Vec::new();
                    input
                        .by_ref()
                        .take(WORKBOOK_LIMIT)
                        .read_to_end(&mut bytes)?;
                    workbook_entries(io::Cursor::new(bytes), layout, options, notes)?
                }
            })
        };
        Self::start(format, entries, options)
    }

    fn start(
        format: Format,
        entries: impl FnOnce(&Notes) -> Result<Entries, Error>,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        options.check(format)?;
        let notes = Notes::default();
        Ok(Self {
            entries: Some(entries(&notes)?),
            notes,
        })
    }

    /// What has been inferred or passed over so far, each in a sentence for the user.
    pub fn notes(&self) -> Vec<String> {
        let notes = self.notes.0.lock().unwrap_or_else(PoisonError::into_inner);
        notes
            .iter()
            .map(|(_, note)| printable(note).into_owned())
            .collect()
    }
}

impl Iterator for Reader {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.entries.as_mut()?.next();
        if !matches!(next, Some(Ok(_) | Err(Error::Row(_)))) {
            self.entries = None;
        }
        next
    }
}

/// The most bytes that a workbook's parts may unpack to.
const WORKBOOK_LIMIT: u64 = 2 << 30;

#[cfg(feature = "xlsx")]
fn workbook_entries(
    input: impl Read + Seek + Send + 'static,
    layout: &RecordFormat,
    options: &ReadOptions,
    notes: &Notes,
) -> Result<Entries, Error> {
    Ok(Box::new(workbook::open(
        input,
        Converter::new(layout, options, notes)?,
    )?))
}

#[cfg(not(feature = "xlsx"))]
fn workbook_entries(
    _: impl Read + Seek,
    _: &RecordFormat,
    _: &ReadOptions,
    _: &Notes,
) -> Result<Entries, Error> {
    Err(Error::file(
        "this build has no xlsx support; save the sheet as CSV",
    ))
}

/// The first note on each topic, so that they do not grow with the file.
#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<(&'static str, String)>>>);

impl Notes {
    fn add(&self, topic: &'static str, note: impl FnOnce() -> String) {
        let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if notes.iter().all(|(known, _)| *known != topic) {
            notes.push((topic, note()));
        }
    }
}
