//! Columns 1 to 44 of one line.

use midrange_record::Ccsid;

use super::{Amount, Entry, Position, names};
use crate::Diagnostic;
use crate::diagnostic::Span;

pub(super) const FIRST_KEYWORD_COLUMN: usize = 45;
pub(super) const LAST_COLUMN: usize = 80;

/// Columns 1 to 80 of a line. DDS ignores the rest.
#[derive(Clone)]
pub(super) struct Cells {
    cells: [char; LAST_COLUMN],
    /// Whether text runs from column 80 straight on into the notes.
    pub overflows: bool,
}

impl Cells {
    pub fn new(line: &str) -> Self {
        let mut cells = [' '; LAST_COLUMN];
        let mut characters = line.chars();
        for (column, (cell, character)) in (1..).zip(cells.iter_mut().zip(characters.by_ref())) {
            // Pages copied from the web have no-break spaces.
            let is_blank = character == '\u{A0}' && column < FIRST_KEYWORD_COLUMN;
            *cell = if is_blank { ' ' } else { character };
        }
        let overflows = characters.take(2).any(|next| next != ' ');
        Self { cells, overflows }
    }

    pub fn at(&self, column: usize) -> char {
        self.range(column, column).first().copied().unwrap_or(' ')
    }

    pub fn range(&self, first: usize, last: usize) -> &[char] {
        let cells = self.cells.get(first.saturating_sub(1)..last);
        cells.unwrap_or_default()
    }

    /// The first and last columns in a range that are not blank.
    pub fn filled(&self, first: usize, last: usize) -> Option<(usize, usize)> {
        let is_filled = |column: &usize| !matches!(self.at(*column), ' ' | '\t' | '\u{A0}');
        let mut columns = (first..=last).filter(is_filled);
        let start = columns.next()?;
        Some((start, columns.next_back().unwrap_or(start)))
    }

    pub fn is_comment(&self) -> bool {
        self.at(7) == '*' || (self.filled(7, LAST_COLUMN).is_none() && self.tab().is_none())
    }

    /// The column of a tab that would move text after it.
    pub fn tab(&self) -> Option<usize> {
        let column = (1..FIRST_KEYWORD_COLUMN).find(|&column| self.at(column) == '\t')?;
        self.filled(column, LAST_COLUMN).map(|_| column)
    }

    fn text(&self, first: usize, last: usize) -> String {
        let cells = self.range(first, last).iter();
        cells.map(char::to_ascii_uppercase).collect()
    }
}

/// What one line holds before its keywords.
pub(super) struct Line {
    /// `None` where the line only carries on the entry before it.
    pub entry: Option<Entry>,
    pub faults: Vec<Diagnostic>,
}

pub(super) struct Reader {
    pub is_device: bool,
    pub ccsid: Ccsid,
}

impl Reader {
    pub fn read(&self, line: usize, cells: &Cells) -> Line {
        let mut row = Row {
            line,
            cells,
            faults: Vec::new(),
        };
        if self.is_device {
            row.conditions();
        } else {
            row.blank(7, 16, "columns 7 to 16 must be blank in a database file");
        }
        let entry = cells.filled(17, 44).map(|_| self.entry(&mut row));
        Line {
            entry,
            faults: row.faults,
        }
    }

    fn entry(&self, row: &mut Row) -> Entry {
        let (kinds, types, usages) = if self.is_device {
            ("RH", "AXNSYWIDMFLTZJEOGPB", "BIOHMP")
        } else {
            ("RKSOJ", "APSBFH5LTZJEOG", "BIN")
        };
        let mut entry = Entry::blank(row.line);
        entry.kind = row.letter(Position::Kind, kinds, "a type of entry");
        row.blank(18, 18, "column 18 must be blank");
        row.name(&mut entry, self.ccsid);
        entry.reference = row
            .letter(Position::Reference, "R", "a reference")
            .is_some();
        entry.length = row.amount(Position::Length, "the length");
        entry.data_type = row.letter(Position::DataType, types, "a data type");
        entry.decimals = row.amount(Position::Decimals, "the number of decimal positions");
        entry.usage = row.letter(Position::Usage, usages, "a usage");
        if self.is_device {
            entry.row = row.amount(Position::Row, "the line number");
            entry.column = row.amount(Position::Column, "the position");
            entry.is_for_display_size = row.cells.at(9) == '*';
        } else {
            row.blank(39, 44, "columns 39 to 44 must be blank in a database file");
        }
        entry.broken = !row.faults.is_empty();
        entry
    }
}

struct Row<'a> {
    line: usize,
    cells: &'a Cells,
    faults: Vec<Diagnostic>,
}

impl Row<'_> {
    fn fault(&mut self, (first, last): (usize, usize), message: impl Into<String>) {
        let span = Span::new(self.line, first, last);
        self.faults.push(Diagnostic::error(span, message));
    }

    fn blank(&mut self, first: usize, last: usize, message: &str) {
        if let Some(filled) = self.cells.filled(first, last) {
            self.fault(filled, message);
        }
    }

    fn letter(&mut self, position: Position, allowed: &str, meaning: &str) -> Option<char> {
        let (column, _) = position.columns();
        let filled = self.cells.filled(column, column)?;
        let letter = self.cells.at(column).to_ascii_uppercase();
        if allowed.contains(letter) {
            return Some(letter);
        }
        let choices: Vec<_> = allowed.chars().map(String::from).collect();
        let choices = choices.join(", ");
        let message =
            format!("{letter:?} is not {meaning}: column {column} takes {choices} or a blank");
        self.fault(filled, message);
        None
    }

    fn name(&mut self, entry: &mut Entry, ccsid: Ccsid) {
        let Some(filled @ (first, last)) = self.cells.filled(19, 28) else {
            return;
        };
        let text = self.cells.text(first, last);
        if first != 19 {
            self.fault(filled, "a name must start in column 19");
        }
        entry.is_none = text == "*NONE" && entry.kind == Some('K');
        match names::field(&text, ccsid) {
            Ok(name) => entry.name = Some(name),
            Err(_) if entry.is_none => {}
            Err(error) => self.fault(filled, error.to_string()),
        }
    }

    fn amount(&mut self, position: Position, meaning: &str) -> Option<Amount> {
        let (start, end) = position.columns();
        let filled @ (first, last) = self.cells.filled(start, end)?;
        let text = self.cells.text(first, last);
        let (sign, digits) = match text.split_at_checked(1) {
            Some((sign @ ("+" | "-"), digits)) => (sign, digits.trim_start()),
            _ => ("", text.as_str()),
        };
        let number = digits.parse::<i32>().ok();
        let Some(number) = number.filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))
        else {
            let message =
                format!("{text:?} is not a number: columns {start} to {end} hold {meaning}");
            self.fault(filled, message);
            return None;
        };
        if last != end {
            self.fault(filled, format!("{meaning} must end in column {end}"));
        }
        Some(match sign {
            "+" => Amount::Change(number),
            "-" => Amount::Change(-number),
            _ => Amount::Exact(number),
        })
    }

    /// Up to three option indicators, or the name of a display size.
    fn conditions(&mut self) {
        if !matches!(self.cells.at(7), ' ' | 'A' | 'O' | 'a' | 'o') {
            self.fault((7, 7), "column 7 takes A (and), O (or), * or a blank");
        }
        if self.cells.at(9) == '*' && matches!(self.cells.at(8), ' ' | 'N' | 'n') {
            return;
        }
        for first in [8, 11, 14] {
            let Some(filled) = self.cells.filled(first, first + 2) else {
                continue;
            };
            let is_indicator = matches!(
                self.cells.range(first, first + 2),
                [' ' | 'N' | 'n', '0'..='9', '1'..='9'] | [' ' | 'N' | 'n', '1'..='9', '0']
            );
            if !is_indicator {
                let (tens, units) = (first + 1, first + 2);
                self.fault(filled, format!(
                    "an option indicator is 01 to 99 in columns {tens} and {units}, with N or a blank before it"
                ));
            }
        }
    }
}
