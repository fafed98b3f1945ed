//! The fields of a logical file, and the physical fields that they stand for.

use midrange_record::{DataType, Field, FieldNotes, Name, Usage};
use midrange_schema::{Column, FileKind, Origin, Table};

use super::format::Fields;
use super::logical::Base;
use crate::Context;
use crate::diagnostic::Span;
use crate::syntax::{Entry, Position};

/// The physical files that one logical field can draw on.
pub(super) struct BaseFiles<'a> {
    pub bases: &'a [Base],
    pub is_join: bool,
    /// The file that JREF names.
    pub chosen: Option<usize>,
}

impl Context<'_> {
    pub(super) fn logical_fields(
        &mut self,
        entries: &[Entry],
        bases: &[Base],
        kind: FileKind,
    ) -> Fields {
        let fields = self.gather(entries, |context, name, entry, earlier| {
            let chosen = match entry.parameter("JREF") {
                Some(file) => Some(context.joined_file(file, bases)?),
                None => None,
            };
            let is_join = kind == FileKind::Join;
            context.logical_field(
                name,
                entry,
                earlier,
                &BaseFiles {
                    bases,
                    is_join,
                    chosen,
                },
            )
        });
        self.check_writable_concatenation(&fields);
        fields
    }

    fn logical_field(
        &mut self,
        name: Name,
        entry: &Entry,
        earlier: &Fields,
        sources: &BaseFiles,
    ) -> Option<Column> {
        if entry.reference {
            let message =
                "R in column 29 has no effect: a logical field always refers to its physical field";
            self.report.warn(entry.span(Position::Reference), message);
        }
        if let Some(allocated) = entry.parameter("VARLEN") {
            return self.report.refuse(
                allocated.span,
                "in a logical file VARLEN takes no parameter",
            );
        }
        self.at_most_one(entry, &["CONCAT", "RENAME", "SST"]);
        self.at_most_one(entry, &["SST", "TRNTBL"]);
        let usage = self.usage(entry, sources.is_join);
        let (mut column, inherited) = if entry.has("CONCAT") {
            (
                self.concatenation(name, entry, sources, usage)?,
                FieldNotes::default(),
            )
        } else if entry.has("SST") {
            (
                self.substring(name, entry, earlier, sources, usage)?,
                FieldNotes::default(),
            )
        } else {
            self.direct(name, entry, sources, usage)?
        };
        column.field.usage = usage;
        column.field.notes = self.notes(entry, &column.field, &inherited);
        column.translation = self.translation(entry, &column.field);
        Some(column)
    }

    fn usage(&mut self, entry: &Entry, is_join: bool) -> Usage {
        let message = match (entry.usage, is_join) {
            (None | Some('B'), false) => return Usage::Both,
            (Some('N'), true) => return Usage::Neither,
            (Some('B'), true) => "a join logical file is read only, so the usage is I, N or blank",
            (Some('N'), false) => "usage N is only for join logical files",
            _ => return Usage::Input,
        };
        self.report.error(entry.span(Position::Usage), message);
        Usage::Input
    }

    /// A field that stands for one physical field, and the notes that it inherits.
    fn direct(
        &mut self,
        name: Name,
        entry: &Entry,
        sources: &BaseFiles,
        usage: Usage,
    ) -> Option<(Column, FieldNotes)> {
        let (source, span) = match entry.parameter("RENAME") {
            Some(parameter) => (self.field_name(parameter)?, parameter.span),
            None if entry.lost_a_keyword
                && sources.bases.iter().all(|base| base.field(name).is_none()) =>
            {
                return None;
            }
            None => (name, entry.name_span()),
        };
        let (file, physical) = self.locate(source, span, sources)?;
        let field = self.converted(name, entry, physical, usage)?;
        for other in sources.bases.iter().skip(1).filter(|_| !sources.is_join) {
            self.check_conversion(entry, other.field(source)?, &field)?;
        }
        let mut inherited = physical.notes.clone();
        // One physical field can be renamed twice, and an alias must be unique.
        inherited.alias.take_if(|_| source != name);
        let column = Column {
            field,
            file,
            origin: Origin::Field(source),
            translation: None,
        };
        Some((column, inherited))
    }

    /// The physical field of a name and its file: one file of a join, or else the first, all having it.
    pub(super) fn locate<'b>(
        &mut self,
        name: Name,
        span: Span,
        sources: &BaseFiles<'b>,
    ) -> Option<(usize, &'b Field)> {
        let bases = sources.bases;
        let is_open =
            |(file, _): &(usize, &Base)| sources.chosen.is_none_or(|chosen| chosen == *file);
        let candidates = || bases.iter().enumerate().filter(is_open);
        let mut holders = candidates().filter_map(|(file, base)| Some((file, base.field(name)?)));
        let first = holders.next();
        if sources.is_join && holders.next().is_some() {
            let message =
                format!("more than one of the joined files has a field {name}: choose with JREF");
            return self.report.refuse(span, message);
        }
        let lacking: Vec<_> = candidates()
            .map(|(_, base)| base)
            .filter(|base| base.field(name).is_none())
            .collect();
        if lacking.is_empty() || (sources.is_join && first.is_some()) {
            return first;
        }
        let files: Vec<_> = lacking.iter().map(|base| base.name().to_string()).collect();
        let message = format!("there is no field {name} in {}", files.join(" or "));
        self.report.unknown(
            span,
            message,
            name,
            lacking.iter().flat_map(|base| base.names()),
        );
        None
    }

    fn translation(&mut self, entry: &Entry, field: &Field) -> Option<Table> {
        let keyword = entry.keyword("TRNTBL")?;
        if field.data_type != DataType::Character
            || field.ccsid.is_unicode()
            || field.date_style.is_some()
        {
            self.report
                .error(keyword.span, "TRNTBL is only for EBCDIC character fields");
        }
        if field.usage == Usage::Both {
            self.report.error(
                entry.span(Position::Usage),
                "a field with TRNTBL needs usage I in column 38",
            );
        }
        self.find_table(keyword.parameters.first()?)
    }
}
