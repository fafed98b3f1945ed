//! Columns 45 to 80 of the lines of one entry, joined into one text.

use super::positions::{Cells, FIRST_KEYWORD_COLUMN, LAST_COLUMN};
use crate::diagnostic::Span;

/// A statement has 5,000 positions, of which the first 44 are positional.
pub(super) const MAX_KEYWORD_TEXT: usize = 4956;

/// A character and where it was written.
#[derive(Clone, Copy)]
pub(super) struct PlacedChar {
    pub character: char,
    pub line: usize,
    pub column: usize,
}

impl PlacedChar {
    pub fn span(self) -> Span {
        Span::new(self.line, self.column, self.column)
    }
}

/// Lines that are not continued end with a newline.
#[derive(Default)]
pub(super) struct KeywordText {
    pub letters: Vec<PlacedChar>,
    /// The `+` or `-` that ended the last line.
    pub sign: Option<PlacedChar>,
    /// Lines whose text runs past column 80.
    pub overflowing: Vec<usize>,
    in_string: bool,
}

impl KeywordText {
    pub fn append(&mut self, line: usize, cells: &Cells) {
        let Some((first, last)) = cells.filled(FIRST_KEYWORD_COLUMN, LAST_COLUMN) else {
            return;
        };
        if self.letters.len() > MAX_KEYWORD_TEXT {
            return;
        }
        let letter = |column| PlacedChar {
            character: cells.at(column),
            line,
            column,
        };
        let toggles = (first..=last).filter(|&at| cells.at(at) == '\'').count() % 2 == 1;
        let start = match self.sign.take().map(|sign| sign.character) {
            Some('+') => first,
            Some(_) => FIRST_KEYWORD_COLUMN,
            None if self.in_string && toggles && !opens_keyword(cells, first) => {
                self.fill_last_line();
                FIRST_KEYWORD_COLUMN
            }
            None => {
                self.end_last_line();
                first
            }
        };
        self.letters.extend((start..=last).map(letter));
        self.in_string ^= toggles;
        if matches!(cells.at(last), '+' | '-') {
            self.sign = self.letters.pop();
        }
        if cells.overflows {
            self.overflowing.push(line);
        }
    }

    /// A string left open goes on through column 80 and into column 45 of the next line.
    fn fill_last_line(&mut self) {
        if let Some(&last) = self.letters.last() {
            let blanks = (last.column..LAST_COLUMN).map(|column| PlacedChar {
                character: ' ',
                column: column + 1,
                ..last
            });
            self.letters.extend(blanks);
        }
    }

    fn end_last_line(&mut self) {
        self.in_string = false;
        if let Some(&last) = self.letters.last() {
            self.letters.push(PlacedChar {
                character: '\n',
                ..last
            });
        }
    }
}

fn opens_keyword(cells: &Cells, column: usize) -> bool {
    let after = (column..=LAST_COLUMN).find(|&at| !cells.at(at).is_ascii_alphabetic());
    after.is_some_and(|at| at > column && cells.at(at) == '(' && cells.at(at + 1) == '\'')
}
