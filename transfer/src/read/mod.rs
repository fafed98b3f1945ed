//! From a data file to records.

mod binary;
mod calendar;
mod cells;
mod columns;
mod convert;
mod decode;
mod delimited;
mod dialect;
mod evidence;
mod fixed;
mod header;
mod json;
mod number;
mod quotes;
mod shared_file;
mod table;
#[cfg(feature = "xlsx")]
mod workbook;
#[cfg(feature = "xlsx")]
mod xlsx_parts;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use midrange_record::{RecordFormat, Row};

use self::convert::Converter;
use self::shared_file::SharedFile;
use crate::{Error, Format, ReadOptions, SIGNATURE_BYTES, foreign_file, printable};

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

/// The records of one format.
trait Source: Iterator<Item = Result<Entry, Error>> + Send {
    /// `None` where records are not made from values.
    fn converter(&mut self) -> Option<&mut Converter>;
}

type Entries = Box<dyn Source>;

/// How an OLE file starts, which is what an xls workbook is, and an encrypted xlsx one too.
const OLE_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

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
        if !file.metadata()?.is_file() {
            return Self::new(file, format, layout, options);
        }
        let file = SharedFile::new(file)?;
        let (layout, options) = (layout.clone(), options.clone());
        let open = move || {
            Self::start(
                file.clone(),
                |_| Ok(file.clone()),
                format,
                &layout,
                &options,
            )
        };
        let mut reader = open()?;
        if let Some(converter) = reader.entries.as_mut().and_then(|it| it.converter()) {
            converter.survey = Some(Arc::new(move || {
                let mut entries = open().ok()?.entries?;
                entries.converter()?.only_learns = true;
                // An error that ends this reading ends the other as well, which reports it.
                while matches!(entries.next(), Some(Ok(_) | Err(Error::Row(_)))) {}
                Some(entries.converter()?.evidence.clone())
            }));
        }
        Ok(reader)
    }

    /// Reads a stream. A workbook, whose index is at its end, is first taken into memory.
    ///
    /// A stream is read once, so only its first rows and those before a value can settle a date's
    /// order or the decimal mark. In a file, any row can.
    pub fn new(
        input: impl Read + Send + 'static,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let in_memory = |input: &mut dyn Read| {
            let mut bytes = Vec::new();
            input.take(WORKBOOK_LIMIT).read_to_end(&mut bytes)?;
            Ok(io::Cursor::new(bytes))
        };
        Self::start(input, in_memory, format, layout, options)
    }

    fn start<W: Read + Seek + Send + 'static>(
        mut input: impl Read + Send + 'static,
        seekable: impl FnOnce(&mut dyn Read) -> io::Result<W>,
        format: Format,
        layout: &RecordFormat,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let mut start = Vec::new();
        input
            .by_ref()
            .take(SIGNATURE_BYTES as u64)
            .read_to_end(&mut start)?;
        if let Some(refusal) = foreign_file(&start) {
            return Err(Error::file(refusal));
        }
        let notes = Notes::default();
        let format = by_content(format, &start, layout, options, &notes)?;
        if format != Format::Text {
            options.check(format)?;
        }
        let mut input = io::Cursor::new(start).chain(input);
        let converter = || Converter::new(layout, options, &notes);
        let entries: Entries = match format {
            Format::Binary => Box::new(binary::Records::new(input, layout, options)?),
            Format::JsonLines => Box::new(json::Lines::new(input, converter()?)?),
            Format::Xlsx | Format::Xls => {
                workbook_entries(seekable(&mut input)?, format, converter()?)?
            }
            _ => dialect::open(input, format, converter()?)?,
        };
        Ok(Self {
            entries: Some(entries),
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

/// The format of a file whose extension stands for several.
fn by_content(
    format: Format,
    start: &[u8],
    layout: &RecordFormat,
    options: &ReadOptions,
    notes: &Notes,
) -> Result<Format, Error> {
    Ok(match format {
        Format::Xls | Format::Xlsx if start.starts_with(ZIP_MAGIC) => Format::Xlsx,
        Format::Xls if !start.starts_with(OLE_MAGIC) => {
            return Err(Error::file(
                "this is not an xls workbook, whatever its name; if it is delimited text give \
                 --format csv, and otherwise save it from a spreadsheet as xlsx",
            ));
        }
        Format::Member if options.encoding.is_some() || binary::is_text(start) => Format::Text,
        Format::Member => {
            binary::check_start(start, layout)?;
            notes.add("format", || {
                "it was read as binary records; --format names another form".to_owned()
            });
            Format::Binary
        }
        other => other,
    })
}

/// The most bytes that a workbook's parts may unpack to.
const WORKBOOK_LIMIT: u64 = 2 << 30;

#[cfg(feature = "xlsx")]
fn workbook_entries(
    input: impl Read + Seek + Send + 'static,
    format: Format,
    converter: Converter,
) -> Result<Entries, Error> {
    Ok(Box::new(match format {
        Format::Xls => workbook::open_xls(input, converter)?,
        _ => workbook::open_xlsx(input, converter)?,
    }))
}

#[cfg(not(feature = "xlsx"))]
fn workbook_entries(_: impl Read + Seek, _: Format, _: Converter) -> Result<Entries, Error> {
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
