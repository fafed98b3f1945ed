//! Guesses what a line with text in the wrong columns meant, so that one slip gives one message.

use super::Entry;
use super::positions::{Cells, FIRST_KEYWORD_COLUMN, LAST_COLUMN, Line, Reader};
use crate::diagnostic::{Report, Span};
use crate::{Diagnostic, database};

const FURTHEST_SHIFT: isize = 12;

/// Reads a line and reports its faults. `None` if nothing can be made of it.
pub(super) fn read(
    reader: &Reader,
    line: usize,
    cells: Cells,
    written: &str,
    report: &mut Report,
) -> Option<(Cells, Option<Entry>)> {
    let is_escape = |&column: &usize| cells.range(column, column + 1) == ['\u{1B}', '['];
    if let Some(column) = (1..FIRST_KEYWORD_COLUMN).find(is_escape) {
        let message = "a terminal's colour code leaves the columns of this line unknown";
        return report.refuse(Span::new(line, column, column + 1), message);
    }
    if let Some(column) = cells.tab() {
        let message = "a tab leaves the columns of this line unknown";
        let fault = Diagnostic::error(Span::new(line, column, column), message);
        report.add(fault.suggest("replace tabs with blanks".to_owned()));
        return [8, 4].into_iter().find_map(|width| {
            let cells = expand_tabs(written, width);
            let read = reader.read(line, &cells);
            is_plausible(reader, &read).then_some((cells, read.entry))
        });
    }
    let Line { entry, faults } = reader.read(line, &cells);
    let Some(first) = faults.first().cloned() else {
        return Some((cells, entry));
    };
    if is_misplaced_comment(&cells) {
        report.add(first.suggest("a comment has its * in column 7".to_owned()));
        return Some((Cells::new(""), None));
    }
    if let Some((from, by, cells, read)) = find_shift(reader, line, &cells) {
        report.add(first.suggest(advice(from, by)));
        return Some((cells, read.entry));
    }
    let entry = entry.filter(|entry| entry.name.is_some() || entry.kind.is_some());
    let shown = if entry.is_some() { faults.len() } else { 1 };
    faults
        .into_iter()
        .take(shown)
        .for_each(|fault| report.add(fault));
    let mut entry = entry?;
    // Text that runs into column 45 is not the start of a keyword.
    if cells.at(FIRST_KEYWORD_COLUMN - 1) != ' ' {
        entry.lost_a_keyword = true;
        return Some((Cells::new(""), Some(entry)));
    }
    Some((cells, Some(entry)))
}

fn advice(from: usize, by: isize) -> String {
    let to = from.saturating_add_signed(by);
    let side = if by > 0 { "right" } else { "left" };
    format!("move the text at column {from} {side}, to column {to}")
}

fn expand_tabs(written: &str, width: usize) -> Cells {
    let mut cells = Vec::new();
    for character in written.chars().take(LAST_COLUMN) {
        match character {
            '\t' => cells.resize((cells.len() / width + 1) * width, ' '),
            other => cells.push(other),
        }
    }
    Cells::new(&cells.into_iter().collect::<String>())
}

fn is_misplaced_comment(cells: &Cells) -> bool {
    let start: String = cells.range(1, 18).iter().collect();
    let text = start.trim_start_matches(|cell: char| cell == ' ' || cell.is_ascii_digit());
    let text = text.strip_prefix(['A', 'a']).unwrap_or(text).trim_start();
    text.starts_with(['*', '#']) || text.starts_with("//")
}

fn is_plausible(reader: &Reader, read: &Line) -> bool {
    let is_whole = |entry: &Entry| match entry.kind {
        None if reader.is_device => {
            entry.first_field_position().is_some() || entry.column.is_some()
        }
        None => entry.name.is_some(),
        Some('R' | 'K') => entry.name.is_some() || entry.is_none,
        Some(_) => true,
    };
    read.faults.is_empty() && read.entry.as_ref().is_none_or(is_whole)
}

/// The smallest move of the rest of the line, from one of its words, that makes it well formed.
fn find_shift(reader: &Reader, line: usize, cells: &Cells) -> Option<(usize, isize, Cells, Line)> {
    let starts: Vec<usize> = (2..FIRST_KEYWORD_COLUMN)
        .filter(|&column| cells.at(column) != ' ' && cells.at(column - 1) == ' ')
        .filter(|&column| column != 6 || cells.at(7) != ' ')
        .collect();
    let keyword = starts.iter().find(|&&column| starts_keyword(cells, column));
    let to_keywords = keyword.map(|&from| (from, (FIRST_KEYWORD_COLUMN - from).cast_signed()));
    let nearby = (1..=FURTHEST_SHIFT)
        .flat_map(|distance| [distance, -distance])
        .flat_map(|by| starts.iter().map(move |&from| (from, by)))
        .filter(|&(from, by)| keeps_sides(cells, from, by));
    to_keywords
        .into_iter()
        .chain(nearby)
        .find_map(|(from, by)| {
            let moved = shifted(cells, from, by)?;
            let read = reader.read(line, &moved);
            let keeps_words = moved.at(FIRST_KEYWORD_COLUMN - 1) == ' ' || reader.is_device;
            (is_plausible(reader, &read) && keeps_words && !moved.is_comment())
                .then_some((from, by, moved, read))
        })
}

/// Whether a move keeps positional values out of the keyword columns.
fn keeps_sides(cells: &Cells, from: usize, by: isize) -> bool {
    let crossing = FIRST_KEYWORD_COLUMN.saturating_add_signed(-by).max(from);
    let first = cells.filled(crossing, FIRST_KEYWORD_COLUMN - 1);
    first.is_none_or(|(column, _)| starts_keyword(cells, column) || cells.at(column) == '\'')
}

fn starts_keyword(cells: &Cells, column: usize) -> bool {
    let rest = cells.range(column, LAST_COLUMN).iter();
    let word: String = rest
        .take_while(|cell| cell.is_ascii_alphanumeric())
        .collect();
    cells.at(column + word.len()) == '('
        || (column != 19 && database::is_keyword(&word.to_ascii_uppercase()))
}

fn shifted(cells: &Cells, from: usize, by: isize) -> Option<Cells> {
    let to = from.checked_add_signed(by).filter(|&to| to >= 1)?;
    if to < from && cells.filled(to, from - 1).is_some() {
        return None;
    }
    let head: String = cells.range(1, from.min(to) - 1).iter().collect();
    let tail: String = cells.range(from, LAST_COLUMN).iter().collect();
    let mut moved = Cells::new(&format!("{head:width$}{tail}", width = to - 1));
    moved.overflows = false;
    Some(moved)
}
