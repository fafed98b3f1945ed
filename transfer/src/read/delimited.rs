//! Splits delimited text into rows.
//!
//! The `csv` crate would do, except that it does not tell `""` from nothing, which is how
//! CPYTOIMPF tells empty text from a null.

use std::io::BufRead;

use super::ROW_LIMIT;
use super::cells::{Cell, RawRow};
use super::quotes::QUOTE_OPTIONS;
use crate::{Error, Escape, Quote, ReadOptions};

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

/// How a file sets its values apart.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    /// Whether one blank after each delimiter belongs to the delimiter.
    pub spaced: bool,
    pub quote: Option<u8>,
    pub escape: Escape,
}

impl Dialect {
    /// Each line is one cell, since UTF-8 never has this byte.
    pub const WHOLE_LINES: Self = Self {
        delimiter: 0xFF,
        spaced: false,
        quote: None,
        escape: Escape::None,
    };

    pub fn new(delimiter: u8, options: &ReadOptions) -> Self {
        Self {
            delimiter,
            spaced: false,
            quote: match options.quote {
                None | Some(Quote::Double) => Some(b'"'),
                Some(Quote::Single) => Some(b'\''),
                Some(Quote::None) => None,
            },
            escape: options.escape.unwrap_or(Escape::Doubled),
        }
    }
}

pub struct Rows<R> {
    input: R,
    splitter: Splitter,
}

struct Splitter {
    dialect: Dialect,
    after_backslash: bool,
    /// Whether the cell has `\N`.
    null: bool,
    /// Where the last quote in a quoted cell is in `source`.
    quote_at: usize,
    /// Line ends passed.
    line: u64,
    after_return: bool,
    state: State,
    cell: Vec<u8>,
    source: Vec<u8>,
    row: RawRow,
}

impl<R: BufRead> Rows<R> {
    pub fn new(input: R, dialect: Dialect) -> Self {
        let splitter = Splitter {
            dialect,
            after_backslash: false,
            null: false,
            quote_at: 0,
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
                    "row {} is longer than {} MB; look there for a quote that is never closed, or give --quote none",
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
        if std::mem::take(&mut self.after_backslash) {
            self.source.push(byte);
            self.unescape(byte);
            return false;
        }
        if line_end && self.state != State::Quoted {
            return !rest_of_crlf;
        }
        let Dialect {
            delimiter,
            quote,
            escape,
            ..
        } = self.dialect;
        let is_quote = quote == Some(byte);
        let after_delimiter =
            self.state == State::Start && self.cell.is_empty() && !self.row.cells.is_empty();
        self.row.tight |= after_delimiter && byte != b' ' && !is_quote;
        self.row.loose |= after_delimiter && byte == b' ';
        self.row.stray_quote |= self.state == State::Bare && is_quote;
        let at = self.source.len();
        self.source.push(byte);
        self.state = match (self.state, byte) {
            (State::Start | State::Bare | State::Quoted, b'\\') if escape == Escape::Backslash => {
                self.after_backslash = true;
                if self.state == State::Quoted {
                    State::Quoted
                } else {
                    State::Bare
                }
            }
            (State::Quoted, _) if is_quote => {
                self.quote_at = at;
                State::Quote
            }
            (State::Quoted, _) => self.keep(byte, State::Quoted),
            (State::Quote, _) if is_quote && escape != Escape::None => {
                self.keep(byte, State::Quoted)
            }
            _ if byte == delimiter => self.end_cell(),
            (State::Start, _) if is_quote => {
                self.cell.clear();
                State::Quoted
            }
            (State::Start, b' ') => self.keep(byte, State::Start),
            (State::Start | State::Bare, _) => self.keep(byte, State::Bare),
            (State::Quote | State::Closed, b' ') => State::Closed,
            (State::Quote | State::Closed, _) if escape == Escape::None => {
                // The last quote did not close the value after all.
                self.cell
                    .extend(self.source.get(self.quote_at..at).unwrap_or_default());
                self.quote_at = at;
                if is_quote {
                    State::Quote
                } else {
                    self.keep(byte, State::Quoted)
                }
            }
            (State::Quote | State::Closed, _) => {
                self.fault("text follows the closing quote", QUOTE_OPTIONS);
                self.keep(byte, State::Bare)
            }
        };
        false
    }

    fn unescape(&mut self, byte: u8) {
        self.null |= byte == b'N';
        self.cell.push(match byte {
            b'0' => 0,
            b'b' => 0x08,
            b'f' => 0x0C,
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'v' => 0x0B,
            b'Z' => 0x1A,
            b'N' | b'\\' | b'"' | b'\'' | b'\r' | b'\n' => byte,
            _ if byte == self.dialect.delimiter => byte,
            _ => return self.bad_escape(),
        });
    }

    fn bad_escape(&mut self) {
        self.fault(
            "a backslash starts no known escape",
            "if it is data, leave out --escape backslash",
        );
    }

    fn fault(&mut self, cause: &str, advice: &str) {
        let column = self.row.cells.len() + 1;
        self.row
            .fault
            .get_or_insert_with(|| format!("{cause} in column {column}; {advice}"));
    }

    fn keep(&mut self, byte: u8, next: State) -> State {
        self.cell.push(byte);
        next
    }

    fn end_cell(&mut self) -> State {
        let quoted = matches!(self.state, State::Quote | State::Closed);
        let null = std::mem::take(&mut self.null);
        if self.after_backslash || (null && self.cell.trim_ascii() != b"N") {
            self.bad_escape();
        }
        let padded = self.dialect.spaced && !quoted && !self.row.cells.is_empty();
        let bytes = match self.cell.as_slice() {
            [b' ', rest @ ..] if padded => rest,
            bytes => bytes,
        };
        self.row.explicit |= quoted;
        let is_plain = |byte: &u8| {
            byte.is_ascii()
                && !byte.is_ascii_control()
                && !b"\",;|".contains(byte)
                && *byte != self.dialect.delimiter
        };
        self.row.needless_quotes |= quoted
            && !bytes.is_empty()
            && bytes.trim_ascii() == bytes
            && bytes.iter().all(is_plain);
        self.row.cells.push(if null {
            Cell::Null
        } else if bytes.is_empty() && !quoted {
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
                "row {}, column {}: a quote is never closed, so the file may be cut short; if it is whole, {QUOTE_OPTIONS}",
                self.row.position,
                self.row.cells.len() + 1
            )));
        }
        let is_row = !self.source.is_empty() && self.source != CTRL_Z;
        Ok(is_row.then(|| self.take_row()))
    }
}
