//! FORMAT and REFACCPTH: what one file takes over from another.
//!
//! The other file's part is printed as DDS and compiled in its new place, so the same rules hold.

use midrange_record::QualifiedName;
use midrange_schema::{FileDescription, FileKind, FormatDescription};

use super::format::Fields;
use super::keys::Scope;
use super::logical::Base;
use super::outline::{Outline, Record};
use crate::diagnostic::{Report, Span};
use crate::print::{self, Listing};
use crate::syntax::{self, Entry};
use crate::{Context, Found, Objects, Options, SourceKind, SourceText};

impl Context<'_> {
    /// The record format that FORMAT names.
    pub(super) fn shared_format(
        &mut self,
        record: &Record,
        kind: FileKind,
    ) -> Option<FormatDescription> {
        if let Some(field) = record.fields.first() {
            self.report.error(
                field.name_span(),
                "a record format with FORMAT has no fields of its own",
            );
        }
        let parameter = record.entry.parameter("FORMAT")?;
        let found = self.find_file(parameter)?;
        let message = match (kind, found.description.kind) {
            (_, FileKind::Join) => "FORMAT cannot name a join logical file",
            (FileKind::Physical, FileKind::Logical) => {
                "a physical file shares only the format of another physical file"
            }
            _ => {
                return self
                    .format_of(&found, record.entry.name?, record.entry.name_span())
                    .cloned();
            }
        };
        self.report.refuse(parameter.span, message)
    }

    pub(super) fn share_fields(
        &mut self,
        record: &Record,
        shared: &FormatDescription,
        bases: &[Base],
    ) -> Option<Fields> {
        let mut listing = Listing::new(None);
        let mut tables = Objects::default();
        for column in &shared.columns {
            if let Some(table) = &column.translation {
                tables.add_table(table.name, table.clone());
            }
            print::logical_field(&mut listing, column, FileKind::Logical, |name| {
                bases.first()?.field(name)
            });
        }
        let span = record.entry.parameter("FORMAT")?.span;
        self.recompile(listing, &tables, span, |context, entries| {
            context.logical_fields(entries, bases, FileKind::Logical)
        })
    }

    pub(super) fn share_access_path(
        &mut self,
        outline: &Outline,
        scopes: &[(Fields, Vec<Base>)],
        file: &mut FileDescription,
    ) -> Option<()> {
        let parameter = outline.file.parameter("REFACCPTH")?;
        let found = self.find_file(parameter)?;
        if let Some(fault) = access_path_fault(&found, file) {
            let message = format!(
                "the access path of {} cannot be used: {fault}",
                found.name.name
            );
            return self.report.refuse(parameter.span, message);
        }
        let other = &found.description;
        file.duplicates = other.duplicates;
        file.collation.clone_from(&other.collation);
        file.dynamic_select = other.dynamic_select;
        let mut formats = std::mem::take(&mut file.formats);
        for ((format, from), (fields, bases)) in formats
            .iter_mut()
            .zip(other.formats.iter().cycle())
            .zip(scopes)
        {
            let mut listing = Listing::new(None);
            print::access_path(&mut listing, from, other.collation.is_some());
            let scope = Scope::new(fields, bases, FileKind::Logical);
            let path = self.recompile(
                listing,
                &Objects::default(),
                parameter.span,
                |context, entries| {
                    let (keys, selection) =
                        entries.split_at(entries.partition_point(|entry| entry.kind == Some('K')));
                    (
                        context.keys(keys, &scope, file),
                        context.selection(selection, &scope),
                    )
                },
            );
            (format.keys, format.selection) = path.unwrap_or_default();
        }
        file.formats = formats;
        Some(())
    }

    /// Compiles printed entries, and reports their faults at the keyword that brought them in.
    fn recompile<T>(
        &mut self,
        listing: Listing,
        tables: &Objects,
        span: Span,
        compile: impl FnOnce(&mut Context, &[Entry]) -> T,
    ) -> Option<T> {
        let options = Options {
            system38: false,
            ..self.options.clone()
        };
        let mut inner = Context {
            options: &options,
            resolver: tables,
            report: Report::default(),
        };
        let source = SourceText::from_lines(listing.finish());
        let entries =
            syntax::parse(&source, SourceKind::Logical, &options, &mut inner.report).entries;
        let compiled = compile(&mut inner, &entries);
        let is_clean = inner.report.errors() == 0;
        for fault in inner
            .report
            .finish()
            .iter()
            .filter(|fault| fault.is_error())
        {
            let entry = entries.iter().rfind(|entry| entry.line <= fault.line);
            let name = entry
                .and_then(|entry| entry.name)
                .map(|name| name.to_string());
            self.report.error(
                span,
                format!(
                    "{} of this file does not suit: {}",
                    name.unwrap_or_default(),
                    fault.message
                ),
            );
        }
        is_clean.then_some(compiled)
    }
}

fn access_path_fault(found: &Found, file: &FileDescription) -> Option<&'static str> {
    let files = |file: &FileDescription| -> Vec<Vec<QualifiedName>> {
        file.formats
            .iter()
            .map(|format| format.based_on.clone())
            .collect()
    };
    let other = &found.description;
    let first = other.formats.first()?;
    match other.kind {
        _ if !other.is_keyed() => Some("it has no key fields"),
        FileKind::Logical if files(other) != files(file) => {
            Some("both must name the same files on PFILE, in the same order")
        }
        FileKind::Join if files(file) != [first.based_on.get(..1)?] => {
            Some("this must be a simple logical file over the first file of the join")
        }
        FileKind::Join if !first.selection.is_empty() => {
            Some("it is a join with select/omit fields")
        }
        _ => None,
    }
}
