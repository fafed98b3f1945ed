//! Splits delimited text into rows.
//!
//! The `csv` crate would do, except that it does not tell `""` from nothing, which is how
//! CPYTOIMPF tells empty text from a null.

use std::io::BufRead;

use super::ROW_LIMIT;
use super::cells::{Cell, RawRow};
use crate::Error;

const QUOTE: u8 = b'"';
/// DOS and some transfer programs end a file with it.
const CTRL_Z: &[u8] = b"\x1A";

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Nothing but blanks so far, so a quote may yet open the cell.
    Start,
    Bare,
    Quoted,
    /// After a quote in a quoted cell: its end, or the first of a pair.
    Quote,
    Closed,
}

pub struct Rows<R> {
    input: R,
    splitter: Splitter,
}

struct Splitter {
    delimiter: u8,
    /// Whether one blank after each delimiter belongs to the delimiter.
    spaced: bool,
    /// Line ends passed.
    line: u64,
    after_return: bool,
    state: State,
    cell: Vec<u8>,
    source: Vec<u8>,
    row: RawRow,
}

impl<R: BufRead> Rows<R> {
    pub fn new(input: R, delimiter: u8, spaced: bool) -> Self {
        let splitter = Splitter {
            delimiter,
            spaced,
            line: 0,
            after_return: false,
            state: State::Start,
            cell: Vec::new(),
            source: Vec::new(),
            row: RawRow::default(),
        };
        Self { input, splitter }
    }

    fn read(&mut self) -> Result<Option<RawRow>, Error> {
        let splitter = &mut self.splitter;
        splitter.row.position = splitter.line + 1;
        loop {
            let bytes = self.input.fill_buf()?;
            if bytes.is_empty() {
                return splitter.end_of_file();
            }
            let end = bytes.iter().position(|&byte| splitter.ends_row(byte));
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.input.consume(used);
            if splitter.source.len() > ROW_LIMIT {
                return Err(Error::file(format!(
                    "row {} is longer than {} MB; look there for a quote that is never closed",
                    splitter.row.position,
                    ROW_LIMIT >> 20
                )));
            }
            if end.is_some() {
                return Ok(Some(splitter.take_row()));
            }
        }
    }
}

impl<R: BufRead> Iterator for Rows<R> {
    type Item = Result<RawRow, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl Splitter {
    /// Takes the next byte, and says whether it completes a row.
    fn ends_row(&mut self, byte: u8) -> bool {
        let rest_of_crlf = self.after_return && byte == b'\n';
        self.after_return = byte == b'\r';
        let line_end = matches!(byte, b'\r' | b'\n');
        self.line += u64::from(line_end && !rest_of_crlf);
        if line_end && self.state != State::Quoted {
            return !rest_of_crlf;
        }
        let after_delimiter =
            self.state == State::Start && self.cell.is_empty() && !self.row.cells.is_empty();
        self.row.tight |= after_delimiter && byte != b' ';
        self.row.stray_quote |= self.state == State::Bare && byte == QUOTE;
        self.source.push(byte);
        self.state = match (self.state, byte) {
            (State::Quoted, QUOTE) => State::Quote,
            (State::Quoted, _) | (State::Quote, QUOTE) => self.keep(byte, State::Quoted),
            _ if byte == self.delimiter => self.end_cell(),
            (State::Start, QUOTE) => {
                self.cell.clear();
                State::Quoted
            }
            (State::Start, b' ') => self.keep(byte, State::Start),
            (State::Start | State::Bare, _) => self.keep(byte, State::Bare),
            (State::Quote | State::Closed, b' ') => State::Closed,
            (State::Quote | State::Closed, _) => {
                let column = self.row.cells.len() + 1;
                self.row.fault.get_or_insert_with(|| {
                    format!("text follows the closing quote in column {column}; a quote inside a value must be doubled")
                });
                self.keep(byte, State::Bare)
            }
        };
        false
    }

    fn keep(&mut self, byte: u8, next: State) -> State {
        self.cell.push(byte);
        next
    }

    fn end_cell(&mut self) -> State {
        let quoted = matches!(self.state, State::Quote | State::Closed);
        let padded = self.spaced && !quoted && !self.row.cells.is_empty();
        let bytes = match self.cell.as_slice() {
            [b' ', rest @ ..] if padded => rest,
            bytes => bytes,
        };
        self.row.explicit |= quoted;
        self.row.cells.push(if bytes.is_empty() && !quoted {
            Cell::Empty
        } else {
            // The decoder gives UTF-8, and cells end at ASCII, so nothing is replaced.
            Cell::Text(String::from_utf8_lossy(bytes).into_owned())
        });
        self.cell.clear();
        State::Start
    }

    fn take_row(&mut self) -> RawRow {
        self.state = self.end_cell();
        let next = RawRow {
            cells: Vec::with_capacity(self.row.cells.len()),
            ..RawRow::default()
        };
        let mut row = std::mem::replace(&mut self.row, next);
        row.source = String::from_utf8_lossy(&self.source).into_owned();
        self.source.clear();
        row
    }

    fn end_of_file(&mut self) -> Result<Option<RawRow>, Error> {
        if self.state == State::Quoted {
            return Err(Error::file(format!(
                "row {}, column {}: a quote is never closed, so the file may be cut short",
                self.row.position,
                self.row.cells.len() + 1
            )));
        }
        let is_row = !self.source.is_empty() && self.source != CTRL_Z;
        Ok(is_row.then(|| self.take_row()))
    }
}
