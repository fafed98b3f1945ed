//! From a name in a statement to a file and member.

use std::fmt;
use std::sync::Arc;

use midrange_engine::{Found, Job, MemberName, ObjectKind, Override, QSYS, QTEMP};
use midrange_record::{Failure, Library, Name, QualifiedName};
use midrange_sql_types::{Environment, Result, SqlError, sql_error, sql_refuse, unsupported};

use super::{Definition, Resolved, Table, View};
use crate::Settings;
use crate::settings::LIBRARY_LIST;

/// How many aliases and overrides one name may pass through.
const MOST_REDIRECTIONS: usize = 8;

/// A name as SQL sees it: folded if it was not delimited, and without quotes.
#[derive(Clone, Copy, Debug)]
pub struct TableName<'a> {
    pub schema: Option<&'a str>,
    pub name: &'a str,
}

/// The system name that an SQL name is, if it is one.
pub fn system_name(name: &str) -> Option<Name> {
    // Quotes keep the case, and are dropped from a name that needs none.
    format!("\"{name}\"").parse().ok()
}

/// The SQL name that a system name is.
pub fn sql_name(name: Name) -> String {
    name.to_string().trim_matches('"').to_owned()
}

/// What SQL calls an object.
pub fn name_of(object: &Found) -> String {
    object
        .long_name()
        .map_or_else(|| sql_name(object.name), str::to_owned)
}

#[derive(Clone)]
pub struct Resolver<'a> {
    job: &'a Job,
    environment: &'a Environment,
    /// Where unqualified names are looked for, in order. `*LIBL` stands for the library list.
    schemas: Vec<String>,
    /// False within a view, whose tables were fixed when it was made.
    obeys_overrides: bool,
    /// The waits and INHWRT of a view's own override apply to its tables.
    overridden_view: Option<Name>,
}

impl<'a> Resolver<'a> {
    pub fn new(job: &'a Job, settings: &Settings, environment: &'a Environment) -> Self {
        let schema = settings.default_schema(job);
        Self {
            job,
            environment,
            schemas: vec![schema.unwrap_or_else(|| LIBRARY_LIST.to_owned())],
            obeys_overrides: true,
            overridden_view: None,
        }
    }

    /// For the names in a view's text.
    pub fn within(&self, view: &View) -> Self {
        Self {
            schemas: view.definition.schemas.clone(),
            obeys_overrides: false,
            overridden_view: view.overridden_name,
            ..*self
        }
    }

    /// The schemas in which an unqualified name is looked for, in order.
    pub fn default_schemas(&self) -> Vec<String> {
        self.searched(None)
    }

    fn searched(&self, schema: Option<&str>) -> Vec<String> {
        let expand = |schema: &str| match schema {
            LIBRARY_LIST => self.job.library_list().names().map(sql_name).collect(),
            _ => vec![schema.to_owned()],
        };
        match schema {
            Some(schema) => expand(schema),
            None => self.schemas.iter().flat_map(|it| expand(it)).collect(),
        }
    }

    /// The library that has this long name or system name.
    pub fn schema(&self, name: &str) -> Result<Found> {
        self.library(name)
            .ok_or_else(|| sql_error!(SQL0204, name, "*LIB"))
    }

    fn library(&self, name: &str) -> Option<Found> {
        let short = match name {
            "SESSION" => Some(QTEMP),
            "*CURLIB" => Some(self.job.target_library(Library::Current)),
            _ => system_name(name),
        };
        let found = short.and_then(|short| self.job.find_library(short).ok());
        found.or_else(|| self.job.find_long(QSYS, name, ObjectKind::Library).ok())
    }

    /// The library in which an object of this name would be made.
    pub fn schema_of(&self, name: TableName<'_>) -> Result<Found> {
        match name.schema.or(self.schemas.first().map(String::as_str)) {
            None | Some(LIBRARY_LIST) => self.schema("*CURLIB"),
            Some(schema) => self.schema(schema),
        }
    }

    /// The file of this name itself, even if it is an alias or has an override.
    pub fn find(&self, name: TableName<'_>) -> Result<Option<Found>> {
        self.find_object(name, ObjectKind::File)
    }

    pub fn find_object(&self, name: TableName<'_>, kind: ObjectKind) -> Result<Option<Found>> {
        let schemas = self.searched(name.schema);
        let short = system_name(name.name);
        for library in schemas.iter().filter_map(|schema| self.library(schema)) {
            let long = || self.job.find_long(library.name, name.name, kind);
            let found = match short {
                Some(short) => {
                    let found = self.job.find(QualifiedName::new(library.name, short), kind);
                    found.or_else(|_| long())
                }
                None => long(),
            };
            match found {
                Ok(found) => return Ok(Some(found)),
                // A list passes over a library that the user may not search.
                Err(failure) if is_absence(&failure) || schemas.len() > 1 => {}
                Err(failure) => return Err(failure.into()),
            }
        }
        Ok(None)
    }

    /// SQL0204 for a file, with the cause if its source failed to load.
    pub fn not_found(&self, name: TableName<'_>) -> SqlError {
        let schema = name.schema.or(self.schemas.first().map(String::as_str));
        let schema = schema.unwrap_or(LIBRARY_LIST);
        let error = sql_error!(SQL0204, format_args!("{} in {schema}", name.name), "*FILE");
        let library = system_name(schema).map_or(Library::List, Library::Named);
        let cause = system_name(name.name).and_then(|name| {
            self.job
                .absence(QualifiedName { library, name }, ObjectKind::File)
        });
        match cause {
            Some(cause) => SqlError::new(
                error.code(),
                error.state(),
                format!("{} {cause}.", error.text()),
            )
            .with_tokens(error.tokens().to_vec()),
            None => error,
        }
    }

    /// The names of the files that a statement could have meant, for suggestions.
    pub fn names(&self, schema: Option<&str>) -> Vec<String> {
        let schemas = self.searched(schema);
        let libraries = schemas.iter().filter_map(|schema| self.library(schema));
        let objects = libraries.flat_map(|library| self.job.list(library.name).unwrap_or_default());
        let files = objects.filter(|object| object.kind() == ObjectKind::File);
        files.map(|file| name_of(&file)).collect()
    }

    /// Follows overrides and aliases.
    pub fn resolve(&self, name: TableName<'_>) -> Result<Resolved> {
        let (mut file, given) = self.overridden(name)?;
        let overridden_name = given.map(|(name, _)| name).or(self.overridden_view);
        let mut member = given.and_then(|(_, given)| given.member);
        for _ in 0..MOST_REDIRECTIONS {
            match Definition::of(&file)? {
                Some(Definition::Alias {
                    schema,
                    name,
                    member: aliased,
                }) => {
                    let target = TableName {
                        schema: Some(&schema),
                        name: &name,
                    };
                    file = self.find(target)?.ok_or_else(|| self.not_found(target))?;
                    member = member.or(aliased.map(MemberName::Named));
                }
                Some(Definition::View(definition)) => {
                    return Ok(Resolved::View(View {
                        schema: self.schema_name(&file),
                        name: name_of(&file),
                        definition,
                        file,
                        overridden_name,
                    }));
                }
                _ => {
                    let (schema, member) = (self.schema_name(&file), member.unwrap_or_default());
                    let mut table =
                        Table::describe(self.job, self.environment, schema, file, member)?;
                    table.overridden_name = overridden_name;
                    return Ok(Resolved::Table(Arc::new(table)));
                }
            }
        }
        sql_refuse!(SQL0156, name)
    }

    fn schema_name(&self, file: &Found) -> String {
        let library = self.job.find_library(file.library);
        library.map_or_else(|_| sql_name(file.library), |library| name_of(&library))
    }

    /// The file that a name means, and the name under which it has an override. That is the system name, whichever
    /// name the statement uses, and no file need have it.
    fn overridden(&self, name: TableName<'_>) -> Result<(Found, Option<(Name, &Override)>)> {
        let found = self.find(name);
        let short = match &found {
            Ok(Some(file)) => Some(file.name),
            _ => system_name(name.name),
        };
        let short = short.filter(|_| self.obeys_overrides);
        let given = short.and_then(|short| Some((short, self.job.overrides().get(&short)?)));
        if given.is_some_and(|(short, _)| self.job.override_options(short).all_members) {
            return Err(unsupported(format_args!("OVRDBF {name} MBR(*ALL)")));
        }
        let file = match given.and_then(|(_, given)| given.to_file) {
            Some(other) => self.job.find(other, ObjectKind::File)?,
            None => found?.ok_or_else(|| self.not_found(name))?,
        };
        Ok((file, given))
    }
}

fn is_absence(failure: &Failure) -> bool {
    matches!(
        failure.first().id.as_str(),
        "CPF9801" | "CPF9810" | "CPF9812"
    )
}

impl fmt::Display for TableName<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(schema) = self.schema {
            write!(out, "{schema}.")?;
        }
        out.write_str(self.name)
    }
}
