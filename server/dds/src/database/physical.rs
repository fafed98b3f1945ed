//! A physical file and its fields.

use midrange_record::{Ccsid, DataType, Field, FieldNotes, FieldReference, Name, Usage};
use midrange_schema::{Column, FileDescription, FileKind, FormatDescription};

use super::charset::{NORMALIZE, inherit_normalizing};
use super::format::Fields;
use super::keys::Scope;
use super::outline::{Outline, Record};
use crate::diagnostic::Span;
use crate::syntax::{Entry, Position};
use crate::{Context, Found};

/// The reference file that the REF keyword names.
enum Reference {
    None,
    /// It was refused, so fields that rest on it are passed over.
    Refused,
    File(Found, Option<Name>),
}

/// The file-level settings that apply to every field.
struct FileDefaults {
    format: Option<Name>,
    reference: Reference,
    ccsid: Option<Ccsid>,
    /// The file's CCSID has `*NORMALIZE`.
    normalizes: bool,
}

/// The field that R in column 29 asks for.
struct ReferencedField {
    format: Option<Name>,
    field: Name,
    span: Span,
}

impl Context<'_> {
    pub(super) fn physical_file(&mut self, outline: &Outline, file: &mut FileDescription) {
        let mut surroundings = FileDefaults {
            format: None,
            reference: self.reference_file(&outline.file),
            ccsid: outline
                .file
                .keyword("CCSID")
                .and_then(|keyword| self.ccsid_keyword(keyword)),
            normalizes: outline.file.keyword("CCSID").is_some_and(|keyword| {
                let last = keyword.parameters.last();
                last.is_some_and(|last| last.word() == Some(NORMALIZE))
            }),
        };
        for record in &outline.records {
            surroundings.format = record.entry.name;
            let format = self.physical_format(record, &surroundings, file);
            file.formats.extend(format);
        }
    }

    fn reference_file(&mut self, entry: &Entry) -> Reference {
        let Some([file, format @ ..]) = entry.keyword("REF").map(|keyword| &keyword.parameters[..])
        else {
            return if entry.lost_a_keyword {
                Reference::Refused
            } else {
                Reference::None
            };
        };
        let found = self.find_file(file).and_then(|found| {
            let Some(format) = format.first() else {
                return Some(Reference::File(found, None));
            };
            let name = self.field_name(format)?;
            self.format_of(&found, name, format.span)?;
            Some(Reference::File(found, Some(name)))
        });
        found.unwrap_or(Reference::Refused)
    }

    fn physical_format(
        &mut self,
        record: &Record,
        surroundings: &FileDefaults,
        file: &FileDescription,
    ) -> Option<FormatDescription> {
        let entry = &record.entry;
        let mut text = self.description_text(entry);
        let mut fields = self.gather(&record.fields, |context, name, entry, earlier| {
            context
                .physical_field(name, entry, earlier, surroundings)
                .map(Column::plain)
        });
        if entry.has("FORMAT") {
            let shared = self.shared_format(record, FileKind::Physical)?;
            text = text.or(shared.text);
            for column in shared.columns {
                fields.push(column, entry.name_span());
            }
        } else if record.fields.is_empty() && !entry.lost_a_keyword {
            let message = "a physical file needs at least one field, or the FORMAT keyword";
            self.report.missing(entry.name_span(), message);
        }
        let scope = Scope::new(&fields, &[], file.kind);
        let keys = self.keys(&record.keys, &scope, file);
        if self.options.source_file {
            self.check_source_format(record, &fields);
        }
        Some(FormatDescription {
            name: entry.name?,
            text,
            columns: fields.columns,
            based_on: Vec::new(),
            keys,
            selection: Vec::new(),
            joins: Vec::new(),
        })
    }

    pub(super) fn check_source_format(&mut self, record: &Record, fields: &Fields) {
        let is_number =
            |column: &Column| column.field.data_type == DataType::Zoned && column.field.length == 6;
        match &fields.columns[..] {
            [sequence, date, data] if is_number(sequence) && is_number(date) && !data.field.data_type.is_numeric() => {
                for key in record.keys.iter().filter(|key| key.name != Some(sequence.field.name)) {
                    self.report.error(key.name_span(), "the only key of a source file is its sequence number");
                }
            }
            _ => self.report.error(
                record.entry.name_span(),
                "a source file has three fields: a sequence number and a date of 6 zoned digits, and the text",
            ),
        }
    }

    fn physical_field(
        &mut self,
        name: Name,
        entry: &Entry,
        earlier: &Fields,
        surroundings: &FileDefaults,
    ) -> Option<Field> {
        if entry.usage.is_some_and(|usage| usage != 'B') {
            self.report.error(
                entry.span(Position::Usage),
                "the usage of a physical field is B or blank",
            );
        }
        let base = if entry.reference {
            Some(self.referenced(name, entry, earlier, surroundings)?)
        } else if let Some(keyword) = entry.keyword("REFFLD") {
            return self
                .report
                .refuse(keyword.span, "REFFLD needs R in column 29");
        } else {
            None
        };
        let base = base.as_ref();
        let data_type = self.data_type(entry, base);
        let mut field = self.sized(
            name,
            entry,
            data_type,
            base.map(|base| (base.length, base.decimals)),
        )?;
        self.calendar(entry, &mut field, base);
        self.varying(entry, &mut field, base.and_then(|base| base.varying));
        field.ccsid = self.physical_ccsid(entry, data_type, base, surroundings.ccsid);
        field.nullable = entry.has("ALWNULL");
        field.default = self.default(entry, &field);
        field.notes = self.notes(
            entry,
            &field,
            base.map_or(&FieldNotes::default(), |base| &base.notes),
        );
        if !entry.has("CCSID") {
            inherit_normalizing(&mut field, base, surroundings.normalizes);
        }
        if base.is_none() {
            field.notes.reference.clone_from(&entry.origin);
        }
        Some(field)
    }

    /// A copy of the field that an entry refers to, noting where it came from.
    fn referenced(
        &mut self,
        name: Name,
        entry: &Entry,
        earlier: &Fields,
        surroundings: &FileDefaults,
    ) -> Option<Field> {
        let parameters = entry
            .keyword("REFFLD")
            .map_or(&[][..], |keyword| &keyword.parameters);
        let ((format, field), span) = match parameters.first() {
            Some(path) => (self.field_path(path)?, path.span),
            None if entry.lost_a_keyword => return None,
            None => ((None, name), entry.name_span()),
        };
        let wanted = ReferencedField {
            format,
            field,
            span,
        };
        match (parameters.get(1), &surroundings.reference) {
            (Some(file), _) if file.word() == Some("*SRC") => {
                self.in_source(&wanted, earlier, surroundings)
            }
            (Some(file), _) => {
                let found = self.find_file(file)?;
                self.in_file(&wanted, &found)
            }
            (None, Reference::Refused) => None,
            (None, Reference::None) if parameters.is_empty() => {
                let message = "R in column 29 needs REFFLD on the field, or REF on the file";
                self.report.refuse(entry.span(Position::Reference), message)
            }
            (None, Reference::None) => self.in_source(&wanted, earlier, surroundings),
            (None, Reference::File(found, format)) => {
                let in_ref = ReferencedField {
                    format: wanted.format.or(*format),
                    ..wanted
                };
                let is_earlier = earlier.get(field).is_some() || earlier.was_refused(field);
                if is_earlier && search(&in_ref, found).is_none() {
                    return self.in_source(&wanted, earlier, surroundings);
                }
                self.in_file(&in_ref, found)
            }
        }
    }

    fn in_source(
        &mut self,
        wanted: &ReferencedField,
        earlier: &Fields,
        surroundings: &FileDefaults,
    ) -> Option<Field> {
        let (own, field) = (surroundings.format?, wanted.field);
        if let Some(other) = wanted.format.filter(|&format| format != own) {
            let message = format!("this source has no record format {other}");
            self.report.unknown(wanted.span, message, other, [own]);
            return None;
        }
        if earlier.get(field).is_none() && !earlier.was_refused(field) && !self.report.lost_a_line {
            let message = format!("no field {field} comes before this one in the source");
            self.report
                .unknown(wanted.span, message, field, earlier.names());
        }
        Some(copy(&earlier.get(field)?.field, None, own))
    }

    fn in_file(&mut self, wanted: &ReferencedField, found: &Found) -> Option<Field> {
        if let Some(format) = wanted.format {
            self.format_of(found, format, wanted.span)?;
        }
        let field = search(wanted, found);
        if field.is_none() {
            let columns = found
                .description
                .formats
                .iter()
                .flat_map(|format| &format.columns);
            let message = format!("{} has no field {}", found.name.name, wanted.field);
            let known = columns.map(|column| column.field.name);
            self.report
                .unknown(wanted.span, message, wanted.field, known);
        }
        field
    }

    /// Checks that a device file's field can be taken from a database file.
    pub(crate) fn check_reference(
        &mut self,
        found: &Found,
        (format, field): (Option<Name>, Name),
        span: Span,
    ) {
        self.in_file(
            &ReferencedField {
                format,
                field,
                span,
            },
            found,
        );
    }

    pub(crate) fn format_of<'f>(
        &mut self,
        found: &'f Found,
        name: Name,
        span: Span,
    ) -> Option<&'f FormatDescription> {
        let formats = &found.description.formats;
        let format = formats.iter().find(|format| format.name == name);
        if format.is_none() {
            let message = format!("{} has no record format {name}", found.name.name);
            self.report.unknown(
                span,
                message,
                name,
                formats.iter().map(|format| format.name),
            );
        }
        format
    }
}

fn search(wanted: &ReferencedField, found: &Found) -> Option<Field> {
    let formats = found.description.formats.iter();
    formats
        .filter(|format| wanted.format.is_none_or(|name| name == format.name))
        .find_map(|format| {
            let mut fields = format.columns.iter().map(|column| &column.field);
            let field =
                fields.find(|field| field.name == wanted.field && field.usage != Usage::Neither)?;
            Some(copy(field, Some(found), format.name))
        })
}

fn copy(field: &Field, file: Option<&Found>, format: Name) -> Field {
    let mut copy = field.clone();
    copy.notes.reference = Some(FieldReference {
        file: file.map(|found| found.name),
        format,
        field: field.name,
    });
    copy
}
