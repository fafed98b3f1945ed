//! The order of entries: which level each is at, and which record format it belongs to.

use midrange_schema::FileKind;

use super::catalog::Level;
use crate::diagnostic::Span;
use crate::syntax::{Entry, Parsed, Position};
use crate::{Context, SourceKind};

const MAX_FORMATS: usize = 32;
const MAX_JOINS: usize = 255;
const MAX_FIELDS: usize = 8000;
const MAX_KEY_FIELDS: usize = 120;
/// Our own limit, since IBM documents none.
const MAX_SELECT_FIELDS: usize = 1000;

pub(super) struct Outline {
    pub kind: FileKind,
    pub file: Entry,
    pub records: Vec<Record>,
}

/// The entries of one record format.
#[derive(Default)]
pub(super) struct Record {
    pub entry: Entry,
    pub joins: Vec<Entry>,
    pub fields: Vec<Entry>,
    pub keys: Vec<Entry>,
    pub selection: Vec<Entry>,
}

impl Context<'_> {
    pub(super) fn outline(&mut self, parsed: Parsed, kind: SourceKind) -> Outline {
        let is_join = |entry: &Entry| entry.has("JFILE") || entry.kind == Some('J');
        let first = parsed.entries.first();
        let kind = match kind {
            SourceKind::Physical => FileKind::Physical,
            _ if first.is_some_and(|record| record.has("PFILE")) => FileKind::Logical,
            _ if parsed.entries.iter().any(is_join) => FileKind::Join,
            _ => FileKind::Logical,
        };
        let mut outline = Outline {
            kind,
            file: parsed.file,
            records: Vec::new(),
        };
        self.vet_keywords(&mut outline.file, Level::File, kind);
        if !parsed.entries.iter().any(|entry| entry.kind == Some('R')) {
            let span = first_span(&parsed.entries);
            let message =
                "there is no record format: a line with R in column 17 and a name in column 19";
            self.report.missing(span, message);
            return outline;
        }
        self.group(parsed.entries, &mut outline);
        outline
    }

    fn group(&mut self, entries: Vec<Entry>, outline: &mut Outline) {
        let kind = outline.kind;
        for mut entry in entries {
            if entry.kind == Some('R') {
                self.vet(&mut entry, Level::Record, kind);
                self.check_record(&entry, outline);
                if outline.records.len() == MAX_FORMATS {
                    return;
                }
                outline.records.push(Record {
                    entry,
                    ..Record::default()
                });
            } else if let Some(record) = outline.records.last_mut() {
                if self.place(entry, record, kind).is_none() {
                    // What follows the limit would only be reported again.
                    self.report.lost_a_line = true;
                    return;
                }
            } else {
                let message = "this entry comes before the record format (R in column 17)";
                self.report.missing(entry.name_span(), message);
            }
        }
    }

    fn check_record(&mut self, entry: &Entry, outline: &Outline) {
        let earlier = &outline.records;
        let is_twice =
            |record: &Record| record.entry.name.is_some() && record.entry.name == entry.name;
        let message = match outline.kind {
            _ if earlier.is_empty() => return,
            FileKind::Physical => "a physical file has only one record format",
            FileKind::Join => "a join logical file has only one record format",
            _ if earlier.len() == MAX_FORMATS => "a logical file has at most 32 record formats",
            _ if earlier.iter().any(is_twice) => "another record format has this name",
            _ => return,
        };
        self.report.error(entry.name_span(), message);
    }

    /// Adds an entry to its record format. `None` when that has too many of its kind.
    fn place(&mut self, mut entry: Entry, record: &mut Record, kind: FileKind) -> Option<()> {
        let level = match entry.kind {
            Some('J') => Level::Link,
            Some('K') => Level::Key,
            Some(_) => Level::Select,
            None if record.selection.is_empty() => Level::Field,
            None => Level::Select,
        };
        if let Some(message) = wrong_file(level, kind) {
            self.report.error(entry.span(Position::Kind), message);
            return Some(());
        }
        if let Some(message) = out_of_order(level, record) {
            self.report.error(entry.name_span(), message);
        }
        self.vet(&mut entry, level, kind);
        let (entries, most, noun) = match level {
            Level::Link => (&mut record.joins, MAX_JOINS, "joins"),
            Level::Key => (&mut record.keys, MAX_KEY_FIELDS, "key fields"),
            Level::Select => (
                &mut record.selection,
                MAX_SELECT_FIELDS,
                "select/omit fields",
            ),
            _ => (&mut record.fields, MAX_FIELDS, "fields"),
        };
        if entries.len() == most {
            let message = format!("a record format has at most {most} {noun}");
            return self.report.refuse(entry.name_span(), message);
        }
        entries.push(entry);
        Some(())
    }

    fn vet(&mut self, entry: &mut Entry, level: Level, kind: FileKind) {
        self.vet_keywords(entry, level, kind);
        if entry.broken {
            return;
        }
        if let Some(position) = entry
            .first_field_position()
            .filter(|_| level != Level::Field)
        {
            let message = format!("columns 29 to 38 must be blank for {level}");
            self.report.error(entry.span(position), message);
        }
        let message = match level {
            Level::Link if entry.name.is_some() => "a join (J) has no name".to_owned(),
            Level::Link | Level::Select => return,
            _ if entry.name.is_none() && !entry.is_none => {
                format!("{level} needs a name in column 19")
            }
            _ => return,
        };
        self.report.error(entry.span(Position::Name), message);
    }
}

fn first_span(entries: &[Entry]) -> Span {
    entries.first().map_or(Span::START, Entry::name_span)
}

fn wrong_file(level: Level, kind: FileKind) -> Option<&'static str> {
    match (level, kind) {
        (Level::Link, FileKind::Physical | FileKind::Logical) => {
            Some("a join (J) is only for a logical file with JFILE")
        }
        (Level::Select, FileKind::Physical) => Some("select/omit is only for logical files"),
        _ => None,
    }
}

fn out_of_order(level: Level, record: &Record) -> Option<&'static str> {
    match level {
        Level::Link if !(record.fields.is_empty() && record.keys.is_empty()) => {
            Some("joins (J) must come before the fields")
        }
        Level::Field if !record.keys.is_empty() => Some("fields must come before the key fields"),
        Level::Key if !record.selection.is_empty() => {
            Some("key fields must come before the select/omit fields")
        }
        _ => None,
    }
}
