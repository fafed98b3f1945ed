//! Display, printer and ICF files. They are checked, but describe nothing that is served.

mod catalog;
mod references;

use std::collections::HashSet;

use crate::diagnostic::Span;
use crate::syntax::{Entry, Parsed, Position};
use crate::{Context, SourceKind, database};
use catalog::Level;

/// Keywords that give an unnamed field its value.
const CONSTANTS: &[&str] = &[
    "", "DATE", "DFT", "DFTVAL", "HTML", "MSGCON", "PAGNBR", "SYSNAME", "TIME", "USER",
];
/// Keywords that give a named field its length.
const SELF_SIZED: &[&str] = &["SFLMSGKEY", "SFLPGMQ"];

/// The kind of device file that a source looks like, if it looks like one.
pub(crate) fn recognise(parsed: &Parsed) -> Option<SourceKind> {
    let foreign: Vec<_> = parsed
        .keywords()
        .filter(|keyword| !database::is_keyword(&keyword.name))
        .collect();
    let known = |kind| {
        foreign
            .iter()
            .filter(|keyword| !catalog::levels(kind, &keyword.name).is_empty())
            .count()
    };
    let entries = || parsed.entries.iter().filter(|entry| !entry.broken);
    let is_placed = entries().any(|entry| entry.column.is_some());
    // Of kinds that know as many keywords, the last wins.
    let kinds = match entries().any(|entry| entry.row.is_some()) {
        true => [SourceKind::Icf, SourceKind::Printer, SourceKind::Display],
        false => [SourceKind::Icf, SourceKind::Display, SourceKind::Printer],
    };
    kinds
        .into_iter()
        .max_by_key(|&kind| known(kind))
        .filter(|&kind| is_placed || known(kind) > 0)
}

fn level_of(entry: &Entry) -> Level {
    match entry.kind {
        Some('R') => Level::Record,
        Some(_) => Level::Help,
        None => Level::Field,
    }
}

impl Context<'_> {
    pub(crate) fn check_device(&mut self, parsed: &Parsed, kind: SourceKind) {
        self.check_levels(&parsed.file, Level::File, kind);
        let records: Vec<&[Entry]> = parsed
            .entries
            .chunk_by(|_, next| next.kind != Some('R'))
            .collect();
        let mut names = HashSet::new();
        for (record, entries) in records.iter().filter_map(|entries| entries.split_first()) {
            if record.kind != Some('R') {
                self.report.missing(
                    record.name_span(),
                    "this entry comes before the record format (R in column 17)",
                );
                continue;
            }
            if record.name.is_some_and(|name| !names.insert(name)) {
                self.report
                    .error(record.name_span(), "another record format has this name");
            }
            self.check_device_record(record, entries, kind);
        }
        if records.is_empty() {
            self.report.missing(
                Span::START,
                "there is no record format: a line with R in column 17 and a name in column 19",
            );
        }
        self.check_device_references(parsed, &records, kind);
    }

    fn check_device_record(&mut self, record: &Entry, entries: &[Entry], kind: SourceKind) {
        self.check_levels(record, Level::Record, kind);
        if record.name.is_none() && !record.broken {
            self.report.error(
                record.span(Position::Name),
                "a record format needs a name in column 19",
            );
        }
        self.check_no_attributes(record, "a record format");
        let mut names = HashSet::new();
        let mut has_fields = false;
        for entry in entries {
            self.check_levels(entry, level_of(entry), kind);
            if entry.name.is_some_and(|name| !names.insert(name)) {
                self.report.error(
                    entry.name_span(),
                    "the record format already has a field of this name",
                );
            }
            match level_of(entry) {
                _ if entry.broken => {}
                Level::Help => self.check_help(entry, kind, has_fields),
                _ if entry.name.is_some() => self.check_named_field(entry, kind),
                _ => self.check_constant(entry, kind, has_fields),
            }
            has_fields |= entry.kind.is_none();
        }
    }

    fn check_levels(&mut self, entry: &Entry, level: Level, kind: SourceKind) {
        let noun = |level: &Level| match level {
            Level::File => "the file",
            Level::Record => "a record format",
            Level::Help => "a help specification",
            Level::Field => "a field",
        };
        for keyword in &entry.keywords {
            let name = if keyword.name.is_empty() {
                "DFT"
            } else {
                &keyword.name
            };
            let levels = catalog::levels(kind, name);
            if levels.is_empty() {
                let message = format!("{name} is not a keyword of {kind}s");
                self.report
                    .unknown(keyword.span, message, name, catalog::names(kind));
            } else if !levels.contains(&level) {
                let levels: Vec<_> = levels.iter().map(noun).collect();
                let message = format!(
                    "{name} belongs to {}, but here it follows {}",
                    levels.join(" or "),
                    noun(&level)
                );
                self.report.missing(keyword.span, message);
            }
        }
    }

    fn check_no_attributes(&mut self, entry: &Entry, noun: &str) {
        let location = (entry.row.is_some() || entry.column.is_some()).then_some(Position::Column);
        if let Some(position) = entry
            .first_field_position()
            .or(location)
            .filter(|_| !entry.broken)
        {
            self.report.error(
                entry.span(position),
                format!("columns 29 to 44 must be blank for {noun}"),
            );
        }
    }

    fn check_help(&mut self, entry: &Entry, kind: SourceKind, has_fields: bool) {
        self.check_no_attributes(entry, "a help specification");
        let has_text = entry
            .among(&["HLPRCD", "HLPDOC", "HLPPNLGRP"])
            .next()
            .is_some();
        let message = if kind != SourceKind::Display {
            "help specifications are only for display files"
        } else if has_fields {
            "help specifications must come before the fields"
        } else if entry.name.is_some() {
            "a help specification has no name"
        } else if !(entry.lost_a_keyword || (entry.has("HLPARA") && has_text)) {
            "a help specification needs HLPARA, and HLPRCD, HLPDOC or HLPPNLGRP"
        } else {
            return;
        };
        self.report.error(entry.span(Position::Kind), message);
    }

    fn check_named_field(&mut self, entry: &Entry, kind: SourceKind) {
        let (types, usages) = match kind {
            SourceKind::Printer => ("ASFLTZOG", "OP"),
            SourceKind::Icf => ("ASPBFO", "BP"),
            _ => ("AXNSYWIDMFLTZJEOG", "BIOHMP"),
        };
        for (letter, allowed, position) in [
            (entry.data_type, types, Position::DataType),
            (entry.usage, usages, Position::Usage),
        ] {
            if let Some(letter) = letter.filter(|&letter| !allowed.contains(letter)) {
                let (column, _) = position.columns();
                self.report.error(
                    entry.span(position),
                    format!("{kind}s do not allow {letter} in column {column}"),
                );
            }
        }
        let is_self_sized = matches!(entry.data_type, Some('L' | 'T' | 'Z'))
            || entry.among(SELF_SIZED).next().is_some();
        if entry.length.is_none() && !entry.reference && !is_self_sized && !entry.lost_a_keyword {
            self.report.error(
                entry.span(Position::Length),
                "this field needs a length, or R in column 29 to copy that of another",
            );
        }
        let is_unseen = kind == SourceKind::Icf || matches!(entry.usage, Some('H' | 'M' | 'P'));
        if is_unseen && (entry.row.is_some() || entry.column.is_some()) {
            self.report.error(
                entry.span(Position::Column),
                "a field that is not shown or printed has no location",
            );
        }
    }

    /// A line without a name: a constant, or the location of the last field for another display size.
    fn check_constant(&mut self, entry: &Entry, kind: SourceKind, has_fields: bool) {
        let has_value = entry.among(CONSTANTS).next().is_some() || entry.lost_a_keyword;
        let (position, message) =
            if kind == SourceKind::Icf || entry.first_field_position().is_some() {
                (Position::Name, "a field needs a name in column 19")
            } else if !(has_value
                || (kind == SourceKind::Display && has_fields && entry.is_for_display_size))
            {
                (
                    Position::Column,
                    "a field without a name needs a constant, or a keyword such as DATE",
                )
            } else {
                return;
            };
        self.report.error(entry.span(position), message);
    }
}
