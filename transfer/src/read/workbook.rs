//! The rows of one sheet of an xlsx workbook.

use std::io::{BufReader, Read, Seek};
use std::ops::ControlFlow;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use calamine::{CellErrorType, DataRef, Reader, SheetType, Xlsx};

use super::WORKBOOK_LIMIT;
use super::cells::{Cell, RawRow};
use super::convert::Converter;
use super::table::{SAMPLE_ROWS, Shape, Table};
use crate::Error;
use crate::text::list;

/// The most columns that a sheet can have.
const COLUMN_LIMIT: u32 = 16_384;

/// calamine's cell reader borrows its workbook, so a thread owns both and hands over rows.
pub struct Rows {
    rows: mpsc::IntoIter<RawRow>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

pub fn open(
    input: impl Read + Seek + Send + 'static,
    mut converter: Converter,
) -> Result<Table<Rows>, Error> {
    let mut input = BufReader::new(input);
    let unpacked = zip::ZipArchive::new(&mut input)
        .map_err(|_| {
            Error::file("this is not a whole xlsx workbook; an old (.xls) or encrypted one must be saved again as plain xlsx")
        })?
        .decompressed_size();
    if unpacked.is_some_and(|size| size > u128::from(WORKBOOK_LIMIT)) {
        return Err(Error::file(format!(
            "the workbook unpacks to more than {} GB; save the sheet as CSV",
            WORKBOOK_LIMIT >> 30
        )));
    }
    input.rewind()?;
    let mut workbook = Xlsx::new(input).map_err(damaged)?;
    converter.calendar.from_1904 = workbook.has_1904_epoch();
    let sheet = choose_sheet(&mut workbook, &converter)?;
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
        Shape::Sheet,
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

/// The sheet that was asked for, else the only one whose header names the most fields.
fn choose_sheet<R: Read + Seek>(
    workbook: &mut Xlsx<R>,
    converter: &Converter,
) -> Result<String, Error> {
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let all = list(names.iter().map(|name| format!("{name:?}")));
    if let Some(wanted) = &converter.options.sheet {
        let found = names
            .into_iter()
            .find(|name| name.to_lowercase() == wanted.to_lowercase());
        return found.ok_or_else(|| {
            Error::file(format!(
                "there is no sheet {wanted:?}; the workbook has {all}"
            ))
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
    workbook: &mut Xlsx<R>,
    sheet: &str,
    mut take: impl FnMut(RawRow) -> ControlFlow<()>,
) -> Result<(), Error> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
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
    while let Some(found) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (position, column) = (u64::from(found.pos.0) + 1, found.pos.1);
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
        let cell = cell(found.value, found.formula.is_some());
        // Empty text that a formula yields fills rows that look, and are meant to be, empty.
        row.explicit |= cell.text().is_some() && found.formula.is_none();
        if cell != Cell::Empty {
            row.cells.resize(column as usize, Cell::Empty);
            row.cells.push(cell);
        }
    }
    let _ = hand_over(row);
    Ok(())
}

fn cell(value: DataRef<'_>, is_formula: bool) -> Cell {
    match value {
        DataRef::Empty if is_formula => Cell::Unusable {
            shown: String::new(),
            cause: "the formula has no saved result; open the workbook in a spreadsheet and save it",
        },
        DataRef::Empty => Cell::Empty,
        DataRef::Int(whole) => Cell::Number(whole.to_string()),
        DataRef::Float(double) => Cell::Double(double),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text)
        }
        DataRef::SharedString(text) => Cell::Text(text.to_owned()),
        DataRef::Bool(truth) => Cell::Text(if truth { "TRUE" } else { "FALSE" }.to_owned()),
        DataRef::DateTime(moment) => Cell::Serial(moment.as_f64()),
        // How an export marks a record of nulls, which would otherwise be an empty row.
        DataRef::Error(CellErrorType::Null) if !is_formula => Cell::Null,
        DataRef::Error(error) => Cell::Unusable {
            shown: error.to_string(),
            cause: "the cell holds a spreadsheet error",
        },
    }
}
