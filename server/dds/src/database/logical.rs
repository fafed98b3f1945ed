//! A logical file: its record formats and the physical files under them.

use std::collections::HashMap;

use midrange_record::{Field, Name};
use midrange_schema::{FileDescription, FileKind, FormatDescription};

use super::format::Fields;
use super::keys::Scope;
use super::outline::{Outline, Record};
use crate::syntax::{Entry, KeywordParameter};
use crate::{Context, Found};

const MAX_PHYSICAL_FILES: usize = 32;
const MAX_TRANSLATION_TABLES: usize = 99;

/// One file of PFILE or JFILE.
pub(super) struct Base {
    pub found: Found,
    positions: HashMap<Name, usize>,
}

impl Base {
    fn new(found: Found) -> Self {
        let mut base = Self {
            found,
            positions: HashMap::new(),
        };
        base.positions = base.names().zip(0..).collect();
        base
    }

    pub fn name(&self) -> Name {
        self.found.name.name
    }

    fn format(&self) -> Option<&FormatDescription> {
        self.found.description.formats.first()
    }

    pub fn field(&self, name: Name) -> Option<&Field> {
        Some(
            &self
                .format()?
                .columns
                .get(*self.positions.get(&name)?)?
                .field,
        )
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        let columns = self.format().into_iter().flat_map(|format| &format.columns);
        columns.map(|column| column.field.name)
    }
}

impl Context<'_> {
    pub(super) fn logical_file(&mut self, outline: &Outline, file: &mut FileDescription) {
        let mut scopes = Vec::new();
        for record in &outline.records {
            if let Some((format, fields, bases)) = self.logical_format(record, file) {
                file.formats.push(format);
                scopes.push((fields, bases));
            }
        }
        self.check_totals(outline);
        if file.formats.len() != outline.records.len() {
            return;
        }
        if outline.file.has("REFACCPTH") {
            self.share_access_path(outline, &scopes, file);
        }
        self.check_key_positions(outline, file);
    }

    fn check_totals(&mut self, outline: &Outline) {
        let records = || outline.records.iter();
        let files = records().filter_map(|record| record.entry.keyword("PFILE"));
        if let Some(extra) = files
            .flat_map(|keyword| &keyword.parameters)
            .nth(MAX_PHYSICAL_FILES)
        {
            self.report.error(
                extra.span,
                "the PFILE keywords of a file name at most 32 files in all",
            );
        }
        let mut tables = Vec::new();
        let fields = records().flat_map(|record| &record.fields);
        for table in fields.filter_map(|field| field.parameter("TRNTBL")) {
            if !tables.contains(&&table.token) {
                tables.push(&table.token);
            }
            if tables.len() > MAX_TRANSLATION_TABLES {
                return self.report.error(
                    table.span,
                    "a logical file uses at most 99 translation tables",
                );
            }
        }
    }

    fn logical_format(
        &mut self,
        record: &Record,
        file: &FileDescription,
    ) -> Option<(FormatDescription, Fields, Vec<Base>)> {
        let entry = &record.entry;
        let own_text = self.description_text(entry);
        let bases = self.bases(entry, file.kind)?;
        let (fields, text) = if entry.has("FORMAT") {
            let shared = self.shared_format(record, file.kind)?;
            (
                self.share_fields(record, &shared, &bases)?,
                own_text.or(shared.text),
            )
        } else if record.fields.is_empty() && file.kind == FileKind::Logical {
            let physical = bases.first()?.format()?;
            (
                self.physical_fields(entry, physical, &bases)?,
                physical.text.clone().or(own_text),
            )
        } else {
            (
                self.logical_fields(&record.fields, &bases, file.kind),
                own_text,
            )
        };
        if self.options.source_file && !record.fields.iter().any(|it| it.lost_a_keyword) {
            self.check_source_format(record, &fields);
        }
        let scope = Scope::new(&fields, &bases, file.kind);
        let joins = match file.kind {
            FileKind::Join => self.joins(record, &scope),
            _ => Vec::new(),
        };
        let format = FormatDescription {
            name: entry.name?,
            text,
            columns: fields.columns.clone(),
            based_on: bases.iter().map(|base| base.found.name).collect(),
            keys: self.keys(&record.keys, &scope, file),
            selection: self.selection(&record.selection, &scope),
            joins,
        };
        if !file.dynamic_select {
            self.check_static_selection(record, &format, file);
        }
        Some((format, fields, bases))
    }

    fn bases(&mut self, entry: &Entry, kind: FileKind) -> Option<Vec<Base>> {
        let name = if kind == FileKind::Join {
            "JFILE"
        } else {
            "PFILE"
        };
        if !entry.has(name) && !entry.lost_a_keyword {
            let message = format!("a record format of a logical file needs {name}");
            self.report.missing(entry.name_span(), message);
        }
        let files = entry.keyword(name)?.parameters.iter();
        let bases: Vec<_> = files.map(|file| self.base(file)).collect();
        bases.into_iter().collect()
    }

    fn base(&mut self, parameter: &KeywordParameter) -> Option<Base> {
        let found = self.find_file(parameter)?;
        if found.description.kind != FileKind::Physical {
            let message = format!(
                "{} is a logical file, and only physical files can be named here",
                found.name.name
            );
            return self.report.refuse(parameter.span, message);
        }
        Some(Base::new(found))
    }

    /// A format without fields of its own has those of its first physical file.
    fn physical_fields(
        &mut self,
        entry: &Entry,
        physical: &FormatDescription,
        bases: &[Base],
    ) -> Option<Fields> {
        if entry.name? != physical.name && !entry.lost_a_keyword {
            let message = format!(
                "a record format without fields must have the name of the physical file's, {}",
                physical.name
            );
            self.report.missing(entry.name_span(), message);
        }
        let named = |name| Entry {
            name: Some(name),
            ..Entry::blank(entry.line)
        };
        let entries: Vec<_> = bases.first()?.names().map(named).collect();
        Some(self.logical_fields(&entries, bases, FileKind::Logical))
    }
}
