//! Rows in columns, for people.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use crate::terminal::printable;

const GAP: &str = "  ";

/// A table's columns are sized for this many rows at a time, which bounds memory.
pub const PAGE_ROWS: usize = 1000;

// How rows are written. Not a doc comment, which clap would show.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Form {
    Table,
    Csv,
    Tsv,
    #[value(alias = "json")]
    Jsonl,
}

pub struct Column {
    pub heading: String,
    pub numeric: bool,
}

impl Column {
    pub fn new(heading: impl ToString, numeric: bool) -> Self {
        Self {
            heading: heading.to_string(),
            numeric,
        }
    }
}

pub struct Table {
    columns: Vec<Column>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        Self {
            columns: columns.into_iter().collect(),
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(
            cells
                .into_iter()
                .map(|cell| printable(&cell).into_owned())
                .collect(),
        );
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Writes the rows so far and forgets them. If they do not fit `room`, each value gets a line.
    pub fn flush(&mut self, out: &mut impl Write, room: Option<usize>) -> io::Result<()> {
        let mut widths: Vec<usize> = self
            .columns
            .iter()
            .map(|column| column.heading.width())
            .collect();
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        let needed = widths.iter().map(|width| width + GAP.len()).sum::<usize>();
        if room.is_some_and(|room| needed > room + GAP.len()) && !self.rows.is_empty() {
            self.write_down(out)?;
        } else {
            self.write_across(out, &widths)?;
        }
        self.rows.clear();
        Ok(())
    }

    fn write_across(&self, out: &mut impl Write, widths: &[usize]) -> io::Result<()> {
        let headings = self
            .columns
            .iter()
            .map(|column| column.heading.clone())
            .collect();
        let rules = widths.iter().map(|&width| "-".repeat(width)).collect();
        for row in [&headings, &rules].into_iter().chain(&self.rows) {
            let mut line = String::new();
            for ((cell, column), width) in row.iter().zip(&self.columns).zip(widths) {
                let padding = " ".repeat(width.saturating_sub(cell.width()));
                let parts = if column.numeric {
                    [&padding, cell]
                } else {
                    [cell, &padding]
                };
                line.extend([parts[0], parts[1], GAP]);
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }

    fn write_down(&self, out: &mut impl Write) -> io::Result<()> {
        let width = self
            .columns
            .iter()
            .map(|column| column.heading.width())
            .max()
            .unwrap_or(0);
        for (index, row) in self.rows.iter().enumerate() {
            if index > 0 {
                writeln!(out)?;
            }
            for (cell, column) in row.iter().zip(&self.columns) {
                writeln!(
                    out,
                    "{}",
                    format!("{:width$}{GAP}{cell}", column.heading).trim_end()
                )?;
            }
        }
        Ok(())
    }
}

/// The width of the terminal, if standard output is one.
pub fn room() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(room: usize) -> String {
        let mut table = Table::new([Column::new("NAME", false), Column::new("N", true)]);
        table.push(["東京都".to_owned(), "1".to_owned()]);
        table.push(["\x07".to_owned(), "20".to_owned()]);
        let mut out = Vec::new();
        table.flush(&mut out, Some(room)).unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn columns_line_up_by_their_width_on_screen() {
        assert_eq!(
            shown(10),
            "NAME     N\n------  --\n東京都   1\n\\u{7}   20\n"
        );
    }

    #[test]
    fn rows_that_do_not_fit_go_down_the_screen() {
        assert_eq!(
            shown(9),
            "NAME  東京都\nN     1\n\nNAME  \\u{7}\nN     20\n"
        );
    }
}
