//! The rows of one sheet of an xlsx or xls workbook.

use std::io::{BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::ControlFlow;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use calamine::{CellErrorType, Data, Reader, Sheet, SheetType, SheetVisible, Xls, XlsError, Xlsx};

use super::cells::{Cell, RawRow};
use super::convert::Converter;
use super::table::{SAMPLE_ROWS, Table};
use super::{WORKBOOK_LIMIT, xlsx_parts};
use crate::Error;
use crate::text::list;

/// The most columns that a sheet can have.
const COLUMN_LIMIT: u32 = 16_384;
/// An xls workbook is held in memory whole.
const XLS_LIMIT: u64 = 256 << 20;

/// A cell's row and column from 0, its value, and whether a formula yields it.
type SheetCell = ((u32, u32), Data, bool);

enum Workbook<R> {
    Xlsx {
        book: Xlsx<R>,
        is_uncalculated: bool,
    },
    Xls(Xls<R>),
}

/// calamine's cell reader borrows its workbook, so a thread owns both and hands over rows.
pub struct Rows {
    rows: mpsc::IntoIter<RawRow>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

pub fn open_xlsx(
    input: impl Read + Seek + Send + 'static,
    converter: Converter,
) -> Result<Table<Rows>, Error> {
    let mut input = BufReader::new(input);
    let mut archive = zip::ZipArchive::new(&mut input).map_err(|_| {
        Error::file("this is not a whole xlsx workbook; for an old one give --format xls, and save an encrypted one without its password")
    })?;
    let unpacked = archive.decompressed_size();
    if unpacked.is_some_and(|size| size > u128::from(WORKBOOK_LIMIT)) {
        return Err(Error::file(format!(
            "the workbook unpacks to more than {} GB; save the sheet as CSV",
            WORKBOOK_LIMIT >> 30
        )));
    }
    let is_uncalculated = xlsx_parts::is_uncalculated(&mut archive).map_err(damaged)?;
    if let Some(copy) = xlsx_parts::with_white_space_kept(&mut archive).map_err(damaged)? {
        let book = Xlsx::new(Cursor::new(copy)).map_err(damaged)?;
        return open(
            Workbook::Xlsx {
                book,
                is_uncalculated,
            },
            converter,
        );
    }
    input.rewind()?;
    let book = Xlsx::new(input).map_err(damaged)?;
    open(
        Workbook::Xlsx {
            book,
            is_uncalculated,
        },
        converter,
    )
}

pub fn open_xls(
    mut input: impl Read + Seek + Send + 'static,
    converter: Converter,
) -> Result<Table<Rows>, Error> {
    if input.seek(SeekFrom::End(0))? > XLS_LIMIT {
        return Err(Error::file(format!(
            "the workbook is larger than {} MB; save the sheet as CSV",
            XLS_LIMIT >> 20
        )));
    }
    input.rewind()?;
    // calamine may panic on a damaged workbook.
    let parsed = thread::Builder::new()
        .spawn(|| Xls::new(BufReader::new(input)))?
        .join();
    match parsed.map_err(|_| damaged("it cannot be read"))? {
        Ok(book) => open(Workbook::Xls(book), converter),
        Err(XlsError::Password) => Err(Error::file(
            "the workbook is encrypted; save it without its password",
        )),
        Err(error) => Err(damaged(error)),
    }
}

fn open<R: Read + Seek + Send + 'static>(
    mut workbook: Workbook<R>,
    mut converter: Converter,
) -> Result<Table<Rows>, Error> {
    let (from_1904, sheets) = match &workbook {
        Workbook::Xlsx { book, .. } => (book.has_1904_epoch(), book.sheets_metadata().to_vec()),
        Workbook::Xls(book) => (book.has_1904_epoch(), book.sheets_metadata().to_vec()),
    };
    converter.calendar.from_1904 = from_1904;
    let sheet = choose_sheet(&mut workbook, &sheets, &converter)?;
    let (sender, rows) = mpsc::sync_channel(64);
    let thread = thread::Builder::new()
        .name("xlsx".to_owned())
        .spawn(move || {
            each_row(&mut workbook, &sheet, |row| match sender.send(row) {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            })
        })?;
    Table::new(
        Rows {
            rows: rows.into_iter(),
            thread: Some(thread),
        },
        None,
        converter,
    )
}

impl Iterator for Rows {
    type Item = Result<RawRow, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(row) = self.rows.next() {
            return Some(Ok(row));
        }
        let outcome = self.thread.take()?.join();
        outcome
            .unwrap_or_else(|_| Err(damaged("its sheet cannot be read")))
            .err()
            .map(Err)
    }
}

fn damaged(cause: impl ToString) -> Error {
    Error::file(format!("the workbook is damaged: {}", cause.to_string()))
}

/// The sheet that was asked for, else the only visible one whose header names the most fields.
fn choose_sheet<R: Read + Seek>(
    workbook: &mut Workbook<R>,
    sheets: &[Sheet],
    converter: &Converter,
) -> Result<String, Error> {
    let named = |test: fn(SheetVisible) -> bool| -> Vec<String> {
        let sheets = sheets
            .iter()
            .filter(|sheet| sheet.typ == SheetType::WorkSheet && test(sheet.visible));
        sheets.map(|sheet| sheet.name.clone()).collect()
    };
    let quoted = |names: &[String]| list(names.iter().map(|name| format!("{name:?}")));
    if let Some(wanted) = &converter.options.sheet {
        let names = named(|_| true);
        let found = names
            .iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase());
        return found.cloned().ok_or_else(|| {
            Error::file(format!(
                "there is no sheet {wanted:?}; the workbook has {}",
                quoted(&names)
            ))
        });
    }
    let names = named(|state| state == SheetVisible::Visible);
    let hidden = named(|state| state != SheetVisible::Visible);
    let all = quoted(if names.is_empty() { &hidden } else { &names });
    if !hidden.is_empty() {
        converter.notes.add("hidden", || {
            format!(
                "passed over as hidden: the sheet {}; --sheet reads one",
                quoted(&hidden)
            )
        });
    }
    if let [only] = names.as_slice() {
        return Ok(only.clone());
    }
    let mut fits = Vec::new();
    for name in names {
        let (mut named, mut seen) = (None, 0);
        each_row(workbook, &name, |row| {
            named = named.max((row.filled() > 0).then(|| converter.names.count(&row)));
            seen += 1;
            if seen < SAMPLE_ROWS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        fits.push((named, name));
    }
    fits.sort_by_key(|(named, _)| *named);
    match fits.as_slice() {
        [.., (second, _), (best, name)] if best > second => {
            converter.notes.add("sheet", || {
                format!("the sheet {name:?} was read; --sheet names another")
            });
            Ok(name.clone())
        }
        _ => Err(Error::file(format!(
            "the records could be on any of {all}; name the sheet with --sheet"
        ))),
    }
}

fn each_row<R: Read + Seek>(
    workbook: &mut Workbook<R>,
    sheet: &str,
    take: impl FnMut(RawRow) -> ControlFlow<()>,
) -> Result<(), Error> {
    match workbook {
        Workbook::Xlsx {
            book,
            is_uncalculated,
        } => {
            let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
            let next = || {
                reader
                    .next_cell_with_formula_metadata()
                    .map_err(damaged)
                    .transpose()
            };
            let cells = std::iter::from_fn(next).map(|found| {
                let found = found?;
                let (value, is_formula) = (Data::from(found.value), found.formula.is_some());
                let is_placeholder = *is_uncalculated
                    && is_formula
                    && (value == 0.0
                        || value == ""
                        || matches!(value, Data::DateTime(it) if it.as_f64() == 0.0));
                Ok((
                    found.pos,
                    if is_placeholder { Data::Empty } else { value },
                    is_formula,
                ))
            });
            into_rows(cells, take)
        }
        Workbook::Xls(book) => {
            let range = book.worksheet_range(sheet).map_err(damaged)?;
            let formulas = book.worksheet_formula(sheet).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            let cells = range.cells().map(|(row, column, value)| {
                let place = (top + row as u32, left + column as u32);
                let is_formula = formulas.get_value(place).is_some_and(|it| !it.is_empty());
                Ok((place, value.clone(), is_formula))
            });
            into_rows(cells, take)
        }
    }
}

fn into_rows(
    cells: impl Iterator<Item = Result<SheetCell, Error>>,
    mut take: impl FnMut(RawRow) -> ControlFlow<()>,
) -> Result<(), Error> {
    let mut row = RawRow::default();
    let mut hand_over = |mut row: RawRow| {
        if row.cells.is_empty() {
            return ControlFlow::Continue(());
        }
        row.source = row
            .cells
            .iter()
            .map(Cell::shown)
            .collect::<Vec<_>>()
            .join("\t");
        take(row)
    };
    for found in cells {
        let ((line, column), value, is_formula) = found?;
        let position = u64::from(line) + 1;
        if position != row.position {
            let next = RawRow {
                position,
                ..RawRow::default()
            };
            if hand_over(std::mem::replace(&mut row, next)).is_break() {
                return Ok(());
            }
        }
        if column >= COLUMN_LIMIT || (column as usize) < row.cells.len() {
            return Err(damaged(format!("row {position} has a cell out of place")));
        }
        let cell = cell(value, is_formula);
        // Empty text that a formula yields fills rows that look, and are meant to be, empty.
        row.explicit |= cell.text().is_some() && !is_formula;
        if cell != Cell::Empty {
            row.cells.resize(column as usize, Cell::Empty);
            row.cells.push(cell);
        }
    }
    let _ = hand_over(row);
    Ok(())
}

fn cell(value: Data, is_formula: bool) -> Cell {
    match value {
        Data::Empty if is_formula => Cell::Unusable {
            shown: String::new(),
            cause: "the formula has no saved result; open the workbook in a spreadsheet and save it",
        },
        Data::Empty => Cell::Empty,
        Data::Int(whole) => Cell::Number(whole.to_string()),
        Data::Float(double) => Cell::Double(double),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => Cell::Text(text),
        Data::Bool(truth) => Cell::Text(if truth { "TRUE" } else { "FALSE" }.to_owned()),
        Data::DateTime(moment) => Cell::Serial(moment.as_f64()),
        // How an export marks a record of nulls, which would otherwise be an empty row.
        Data::Error(CellErrorType::Null) if !is_formula => Cell::Null,
        Data::Error(error) => Cell::Unusable {
            shown: error.to_string(),
            cause: "the cell holds a spreadsheet error",
        },
    }
}
