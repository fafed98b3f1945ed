//! Translation tables: the source that CRTTBL reads, and the tables that every system has.

use midrange_record::{Ccsid, Name, QualifiedName};
use midrange_schema::Table;

use crate::diagnostic::{Report, Span};
use crate::{Diagnostic, SourceText};

const LINES: usize = 8;
pub(crate) const DIGITS_PER_LINE: usize = 64;

/// Reads 8 lines of 64 hexadecimal digits into 256 bytes. What follows column 64 is a note.
pub fn parse_table(source: &SourceText) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let mut report = Report::default();
    let mut bytes = Vec::new();
    let lines: Vec<_> = (1..)
        .zip(source.lines())
        .filter(|(_, text)| !text.trim().is_empty())
        .collect();
    for &(line, text) in lines.iter().take(LINES) {
        let cells = text.chars().take(DIGITS_PER_LINE);
        let digits: String = cells.take_while(char::is_ascii_hexdigit).collect();
        match hex::decode(&digits) {
            Ok(row) if digits.len() == DIGITS_PER_LINE => bytes.extend(row),
            _ => report.error(
                Span::new(line, digits.len() + 1, digits.len() + 1),
                "each line of a table has 64 hexadecimal digits, from column 1",
            ),
        }
    }
    if lines.len() != LINES {
        let at = lines.get(LINES).or(lines.last());
        report.error(
            Span::new(at.map_or(1, |(line, _)| *line), 1, 1),
            format!("a table has 8 lines, but this has {}", lines.len()),
        );
    }
    match report.errors() {
        0 => Ok(bytes),
        _ => Err(report.finish()),
    }
}

/// QSYS/QSYSTRNTBL makes `a` to `z` capitals, and QUSRSYS/QCASE256 accented letters too.
pub fn builtin_tables() -> Vec<Table> {
    let table = |library, name, applies: fn(&char) -> bool| Table {
        name: QualifiedName::new(Name::fixed(library), Name::fixed(name)),
        bytes: (0..=u8::MAX)
            .map(|byte| capital(byte, applies).unwrap_or(byte))
            .collect(),
    };
    vec![
        table("QSYS", "QSYSTRNTBL", char::is_ascii_lowercase),
        table("QUSRSYS", "QCASE256", |letter| letter.is_lowercase()),
    ]
}

fn capital(byte: u8, applies: fn(&char) -> bool) -> Option<u8> {
    let letter = Ccsid::US.decode(&[byte]).ok()?.chars().find(applies)?;
    match Ccsid::US.encode(&letter.to_uppercase().to_string()).ok()?[..] {
        [capital] => Some(capital),
        _ => None,
    }
}
