//! Physical and logical files: from entries to a description.

mod attributes;
mod calendar;
mod catalog;
mod charset;
mod constants;
mod conversion;
mod derived;
mod format;
mod join;
mod keys;
mod logical;
mod mapping;
mod notes;
mod outline;
mod physical;
mod selection;
mod sharing;
mod validity;

use midrange_schema::{Duplicates, FileDescription, FileKind};

pub(crate) use attributes::is_calendar;
pub(crate) use catalog::is_keyword;
pub(crate) use charset::has_ccsid;
pub(crate) use keys::default_order;

use crate::syntax::{Entry, Parsed};
use crate::{Context, SourceKind};

/// File-level keywords that order or bar duplicate keys. A file has at most one.
const DUPLICATE_KEYWORDS: &[&str] = &["UNIQUE", "FIFO", "LIFO", "FCFO"];

impl Context<'_> {
    pub(crate) fn database_file(
        &mut self,
        parsed: Parsed,
        kind: SourceKind,
    ) -> Option<FileDescription> {
        let outline = self.outline(parsed, kind);
        let mut file = self.file_level(&outline.file, outline.kind);
        match outline.kind {
            FileKind::Physical => self.physical_file(&outline, &mut file),
            FileKind::Logical | FileKind::Join => self.logical_file(&outline, &mut file),
        }
        self.require_keys(&outline);
        for entry in outline.records.iter().map(|record| &record.entry) {
            if entry.name.is_some() && entry.name == self.options.name {
                let message =
                    "the record format has the name of its file, which RPG does not allow";
                self.report.warn(entry.name_span(), message);
            }
        }
        (!file.formats.is_empty() && file.formats.len() == outline.records.len()).then_some(file)
    }

    fn file_level(&mut self, entry: &Entry, kind: FileKind) -> FileDescription {
        self.at_most_one(entry, DUPLICATE_KEYWORDS);
        for keyword in DUPLICATE_KEYWORDS.iter().chain(&["ALTSEQ", "DYNSLT"]) {
            self.at_most_one(entry, &["REFACCPTH", keyword]);
        }
        let nulls = entry.parameter("UNIQUE");
        let nulls = nulls
            .and_then(|nulls| self.choice(nulls, "a value of UNIQUE", &["*INCNULL", "*EXCNULL"]));
        let keyword = entry.among(DUPLICATE_KEYWORDS).next();
        FileDescription {
            kind,
            formats: Vec::new(),
            duplicates: match keyword.map(|keyword| keyword.name.as_str()) {
                None => Duplicates::Unspecified,
                Some("FIFO") => Duplicates::Fifo,
                Some("LIFO") => Duplicates::Lifo,
                Some("FCFO") => Duplicates::Fcfo,
                Some(_) if nulls == Some("*EXCNULL") => Duplicates::UniqueUnlessNull,
                Some(_) => Duplicates::Unique,
            },
            collation: entry
                .parameter("ALTSEQ")
                .and_then(|table| self.find_table(table)),
            dynamic_select: entry.has("DYNSLT"),
            join_defaults: entry.has("JDFTVAL"),
        }
    }

    /// Refuses each of `names` that an entry has after another of them.
    fn at_most_one(&mut self, entry: &Entry, names: &[&str]) {
        let mut given = entry.among(names);
        let Some(first) = given.next() else {
            return;
        };
        for other in given {
            let message = format!("{} cannot be used with {}", other.name, first.name);
            self.report.error(other.span, message);
        }
    }

    /// Refuses each of `names` that an entry has, as only for `purpose`.
    fn only_for(&mut self, entry: &Entry, names: &[&str], purpose: &str) {
        for keyword in entry.among(names) {
            let message = format!("{} is only for {purpose}", keyword.name);
            self.report.error(keyword.span, message);
        }
    }
}
