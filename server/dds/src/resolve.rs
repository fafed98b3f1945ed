//! How a source reaches the files and tables that it names.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_record::{Library, Name, QualifiedName};
use midrange_schema::{FileDescription, Table};

use crate::Context;
use crate::diagnostic::Span;
use crate::syntax::KeywordParameter;

/// A database file, under the name of the library that it was found in.
#[derive(Clone, Debug)]
pub struct Found {
    pub name: QualifiedName,
    pub description: Arc<FileDescription>,
}

/// Why a name could not be resolved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Missing {
    Absent,
    /// It exists but cannot be used, for this reason.
    Unusable(String),
}

/// Finds what REF, REFFLD, PFILE, JFILE, FORMAT, REFACCPTH, ALTSEQ and TRNTBL name.
pub trait Resolver {
    fn file(&self, name: QualifiedName) -> Result<Found, Missing>;

    /// The built-in tables need not be among them.
    fn table(&self, name: QualifiedName) -> Result<Table, Missing>;

    /// Names to suggest for a file that is absent.
    fn similar_files(&self, _name: Name) -> Vec<Name> {
        Vec::new()
    }

    /// Why a file is absent, if a source of its name was passed over.
    fn passed_over(&self, _name: Name) -> Option<String> {
        None
    }
}

/// Objects fetched beforehand, each under the name that a source asks for.
#[derive(Clone, Debug, Default)]
pub struct Objects {
    files: HashMap<QualifiedName, Found>,
    tables: HashMap<QualifiedName, Table>,
}

impl Objects {
    /// The file is found under `asked` and under its own name.
    pub fn add_file(&mut self, asked: QualifiedName, file: Found) {
        self.files.insert(file.name, file.clone());
        self.files.insert(asked, file);
    }

    /// The table is found under `asked` and under its own name.
    pub fn add_table(&mut self, asked: QualifiedName, table: Table) {
        self.tables.insert(table.name, table.clone());
        self.tables.insert(asked, table);
    }
}

impl Resolver for Objects {
    fn file(&self, name: QualifiedName) -> Result<Found, Missing> {
        self.files.get(&name).cloned().ok_or(Missing::Absent)
    }

    fn table(&self, name: QualifiedName) -> Result<Table, Missing> {
        self.tables.get(&name).cloned().ok_or(Missing::Absent)
    }

    fn similar_files(&self, _name: Name) -> Vec<Name> {
        self.files.keys().map(|known| known.name).collect()
    }
}

/// A name as a source would write it.
pub(crate) fn written(name: QualifiedName) -> String {
    match name.library {
        Library::List => name.name.to_string(),
        _ => name.to_string(),
    }
}

impl Context<'_> {
    pub(crate) fn find_file(&mut self, parameter: &KeywordParameter) -> Option<Found> {
        let name = self.object_name(parameter)?;
        let found = self.resolver.file(name);
        self.found(found, "file", name, parameter.span)
    }

    pub(crate) fn find_table(&mut self, parameter: &KeywordParameter) -> Option<Table> {
        let name = self.object_name(parameter)?;
        let found = match self.resolver.table(name) {
            Err(Missing::Absent) => crate::builtin_tables()
                .into_iter()
                .find(|table| table.name.name == name.name)
                .ok_or(Missing::Absent),
            other => other,
        };
        self.found(found, "table", name, parameter.span)
    }

    fn found<T>(
        &mut self,
        found: Result<T, Missing>,
        noun: &str,
        name: QualifiedName,
        span: Span,
    ) -> Option<T> {
        let shown = written(name);
        match found {
            Ok(object) => Some(object),
            Err(Missing::Unusable(reason)) => self
                .report
                .refuse(span, format!("{noun} {shown} cannot be used: {reason}")),
            Err(Missing::Absent) => {
                let known = if noun == "file" {
                    self.resolver.similar_files(name.name)
                } else {
                    let tables = crate::builtin_tables();
                    tables.iter().map(|table| table.name.name).collect()
                };
                let message = match self.resolver.passed_over(name.name) {
                    Some(cause) => format!("{noun} {shown} was not found; {cause}"),
                    None => format!("{noun} {shown} was not found"),
                };
                self.report.unknown(span, message, name.name, known);
                None
            }
        }
    }
}
