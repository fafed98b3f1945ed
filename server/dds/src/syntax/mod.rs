//! From lines to entries: each a line of positional values with the keywords that belong to it.

mod continuation;
mod entry;
mod keywords;
pub(crate) mod names;
mod parameters;
mod positions;
mod repair;

pub(crate) use entry::{Amount, Entry, Keyword, KeywordParameter, Parsed, Position, Token, quoted};

use crate::diagnostic::{Report, Span};
use crate::{Diagnostic, Options, SourceKind, SourceText};
use continuation::KeywordText;
use positions::{Cells, Reader};

/// A comment that says which field the one above it was copied from.
pub(crate) const ORIGIN_COMMENT: &str = "%ORIGIN";

pub(crate) fn parse(
    source: &SourceText,
    kind: SourceKind,
    options: &Options,
    report: &mut Report,
) -> Parsed {
    let reader = Reader {
        is_device: kind.is_device(),
        ccsid: options.ccsid,
    };
    let mut parsed = Parsed {
        file: Entry::blank(1),
        entries: Vec::new(),
    };
    let mut text = KeywordText::default();
    let mut warned_of_pound = false;
    for (line, written) in (1..).zip(source.lines()) {
        if report.is_full() {
            report.lost_a_line = true;
            break;
        }
        let cells = Cells::new(written);
        if cells.is_comment() {
            if let Some((_, origin)) = written.split_once(ORIGIN_COMMENT) {
                parsed.last().origin = names::origin(origin);
            }
            continue;
        }
        let Some((cells, entry)) = repair::read(&reader, line, cells, written, report) else {
            report.lost_a_line = true;
            continue;
        };
        if !warned_of_pound {
            warned_of_pound = warn_of_pound(&cells, line, options, report);
        }
        if let Some(entry) = entry {
            keywords::read(std::mem::take(&mut text), parsed.last(), options, report);
            parsed.entries.push(entry);
        }
        text.append(line, &cells);
    }
    keywords::read(text, parsed.last(), options, report);
    parsed
}

fn warn_of_pound(cells: &Cells, line: usize, options: &Options, report: &mut Report) -> bool {
    let Some(column) = (19..=28).find(|&column| cells.at(column) == '£') else {
        return false;
    };
    if names::variant_in(options.ccsid, '£').is_none() {
        let message = "£ in a name is read as $, as in the United Kingdom";
        let suggestion = "if it stands for #, use CCSID 280 (Italy) or 297 (France)";
        let warning = Diagnostic::warning(Span::new(line, column, column), message);
        report.add(warning.suggest(suggestion.to_owned()));
    }
    true
}
