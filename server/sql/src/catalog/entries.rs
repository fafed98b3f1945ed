//! The schemas and objects that the user may see, by their SQL names.

use std::sync::Arc;

use midrange_engine::{Found, Job, ObjectKind, QSYS, QTEMP, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_sql_functions::{Argument, Request, ScalarCall};
use midrange_sql_types::{Ccsid, Environment, Result, SqlType, Value, Warnings, internal};

use super::{Column, VIEWS, View, all};
use crate::context::Context;
use crate::table::{COMMENT, Definition, name_of, system_name};

/// The schemas of the system's views and routines, which need no library.
const SYSTEM_SCHEMAS: [&str; 4] = ["QSYS2", "SYSIBM", "SYSIBMADM", "SYSTOOLS"];

pub(super) struct Schema {
    pub name: String,
    pub system_name: String,
    pub library: Option<Found>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Table,
    /// Made from DDS or by a command.
    Physical,
    Logical,
    View,
    Alias,
    Index,
    /// One of the system's own views.
    System,
    /// Not a file, or the access path of a constraint.
    Other,
}

pub(super) struct Entry {
    pub schema: Arc<Schema>,
    pub name: String,
    pub system_name: String,
    pub kind: Kind,
    pub object: Option<Found>,
    pub view: Option<&'static View>,
}

impl Schema {
    fn of(library: Found) -> Self {
        Self {
            name: name_of(&library),
            system_name: library.name.to_string(),
            library: Some(library),
        }
    }
}

impl Entry {
    fn new(schema: &Arc<Schema>, object: Found) -> Result<Self> {
        let kind = match (object.as_file(), Definition::of(&object)?) {
            (_, Some(Definition::Table(_))) => Kind::Table,
            (_, Some(Definition::View(_))) => Kind::View,
            (_, Some(Definition::Alias { .. })) => Kind::Alias,
            (_, Some(Definition::Index)) => Kind::Index,
            (Some(file), None) if file.is_physical() => Kind::Physical,
            (Some(_), None) => Kind::Logical,
            _ => Kind::Other,
        };
        Ok(Self {
            schema: Arc::clone(schema),
            name: name_of(&object),
            system_name: object.name.to_string(),
            kind,
            object: Some(object),
            view: None,
        })
    }

    /// `None` if the user may not see it.
    pub fn of(job: &Job, object: Found) -> Result<Option<Self>> {
        let library = job.find_library(object.library).ok();
        let library =
            library.filter(|it| may_list(job, it) && job.rights(&object) != Rights::EXCLUDE);
        library
            .map(|library| Self::new(&Arc::new(Schema::of(library)), object))
            .transpose()
    }

    /// Whether a query can name it.
    pub fn is_table(&self) -> bool {
        !matches!(self.kind, Kind::Index | Kind::Other)
    }

    /// The file, if it is of one of these kinds.
    pub fn file(&self, kinds: &[Kind]) -> Option<&Found> {
        self.object.as_ref().filter(|_| kinds.contains(&self.kind))
    }

    pub fn definition(&self) -> Result<Option<Definition>> {
        self.object.as_ref().map_or(Ok(None), Definition::of)
    }

    pub fn owner(&self) -> Name {
        self.object
            .as_ref()
            .map_or(QSYS, |object| object.access.owner)
    }

    pub fn text(&self) -> &str {
        self.object.as_ref().map_or("", |object| &object.text)
    }

    pub fn comment(&self) -> Option<&String> {
        self.object.as_ref()?.labels.get(COMMENT)
    }
}

pub(super) fn may_list(job: &Job, library: &Found) -> bool {
    job.rights(library).contains(Rights::READ | Rights::EXECUTE)
}

/// Sorts as the catalog's columns do.
pub(super) fn order_of(name: &str) -> Vec<u8> {
    Ccsid::US
        .encode(name)
        .unwrap_or_else(|_| [&[u8::MAX], name.as_bytes()].concat())
}

#[derive(Default)]
pub(super) enum Pattern {
    #[default]
    Any,
    /// The SQL name or the system name.
    Exact(String),
    Like(ScalarCall, Vec<Value>),
}

impl Pattern {
    pub fn exact(name: Option<String>) -> Self {
        name.map_or(Self::Any, Self::Exact)
    }

    /// As JDBC writes one: `%` and `_`, with `\` as the escape.
    pub fn like(pattern: Option<String>) -> Result<Self> {
        let Some(pattern) = pattern.filter(|pattern| pattern != "%") else {
            return Ok(Self::Any);
        };
        let unescaped = pattern.replace(r"\%", "").replace(r"\_", "");
        if !unescaped.contains(['%', '_']) {
            return Ok(Self::Exact(pattern.replace(r"\%", "%").replace(r"\_", "_")));
        }
        let constants = [
            Value::Null,
            Value::text(&pattern, Ccsid::UTF8)?,
            Value::text(r"\", Ccsid::UTF8)?,
        ];
        let argument = |value: &Value| Argument {
            sql_type: Some(SqlType::varchar(4000, Ccsid::UTF8)),
            constant: Some(value.clone()),
            ..Argument::default()
        };
        let request = Request {
            arguments: constants.iter().map(argument).collect(),
            ..Request::default()
        };
        let like =
            midrange_sql_functions::scalar("LIKE").ok_or_else(|| internal("LIKE is missing."))?;
        Ok(Self::Like(
            like.resolve(&request, &Environment::default())?,
            constants.into(),
        ))
    }

    pub fn matches(&self, name: &str) -> bool {
        match self {
            Self::Any => true,
            Self::Exact(wanted) => wanted == name,
            Self::Like(like, constants) => Value::text(name, Ccsid::UTF8).is_ok_and(|name| {
                let values = [&[name], &constants[1..]].concat();
                let outcome =
                    like.evaluate(&values, &Environment::default(), &mut Warnings::default());
                outcome == Ok(Value::Boolean(true))
            }),
        }
    }

    /// The objects of a library, or with QSYS the libraries, that match.
    fn objects(&self, job: &Job, library: Name, kind: ObjectKind) -> Vec<Found> {
        let mut objects = match (self, kind) {
            (Self::Exact(name), _) => {
                let short = system_name(name)
                    .or_else(|| name.parse().ok().filter(|_| name.starts_with('"')));
                let short =
                    short.and_then(|short| job.find(QualifiedName::new(library, short), kind).ok());
                let found = short.into_iter().chain(job.find_long(library, name, kind));
                found
                    .filter(|object| job.rights(object) != Rights::EXCLUDE)
                    .collect()
            }
            (_, ObjectKind::Library) => job.libraries(),
            _ => job.list(library).unwrap_or_default(),
        };
        objects.dedup_by_key(|object| object.id);
        let is_exact = matches!(self, Self::Exact(_));
        objects
            .retain(|object| object.kind() == kind && (is_exact || self.matches(&name_of(object))));
        objects
    }
}

#[derive(Default)]
pub(super) struct Filter {
    pub schema: Pattern,
    pub name: Pattern,
    /// QTEMP is in no catalog, but may be asked for by name.
    pub allows_temporary: bool,
}

impl Filter {
    /// Uses the hints that name the schema or the object which a row comes from.
    pub fn of_hints(
        columns: &[Column],
        hints: &[(usize, Value)],
        environment: &Environment,
    ) -> Self {
        const SCHEMAS: &str = "TABLE_SCHEMA SYSTEM_TABLE_SCHEMA TABLE_SCHEM CONSTRAINT_SCHEMA FKTABLE_SCHEM DBKLIB \
            SEQUENCE_SCHEMA DATA_AREA_LIBRARY";
        const NAMES: &str =
            "TABLE_NAME SYSTEM_TABLE_NAME FKTABLE_NAME DBKFIL SEQUENCE_NAME DATA_AREA_NAME";
        let is_of_indexes = columns.iter().all(|column| column.name != "TABLE_NAME");
        let hinted = |names: &str, of_index: &str| {
            let is_wanted = |it: &Column| {
                names.split(' ').any(|name| name == it.name) || is_of_indexes && it.name == of_index
            };
            // Under a sort sequence, other names may be equal to it.
            let mut hints = hints.iter().filter(|_| environment.collation.is_none());
            let (_, value) = hints.find(|(at, _)| columns.get(*at).is_some_and(is_wanted))?;
            Some(
                value
                    .as_str()?
                    .decode()
                    .ok()?
                    .trim_end_matches(' ')
                    .to_owned(),
            )
        };
        Self {
            schema: Pattern::exact(hinted(SCHEMAS, "INDEX_SCHEMA")),
            name: Pattern::exact(hinted(NAMES, "INDEX_NAME")),
            allows_temporary: false,
        }
    }

    /// By name.
    pub fn schemas(&self, job: &Job) -> Vec<Schema> {
        let libraries = self
            .schema
            .objects(job, QSYS, ObjectKind::Library)
            .into_iter();
        let libraries = libraries.filter(|library| self.allows_temporary || library.name != QTEMP);
        let mut schemas: Vec<Schema> = libraries.map(Schema::of).collect();
        for name in SYSTEM_SCHEMAS
            .into_iter()
            .filter(|name| self.schema.matches(name))
        {
            if schemas.iter().all(|schema| schema.name != name) {
                schemas.push(Schema {
                    name: name.to_owned(),
                    system_name: name.to_owned(),
                    library: None,
                });
            }
        }
        schemas.sort_by_cached_key(|schema| order_of(&schema.name));
        schemas
    }

    /// By schema and name.
    pub async fn entries(&self, context: &mut Context<'_>, kind: ObjectKind) -> Result<Vec<Entry>> {
        const OBJECTS_IN_A_TURN: usize = 200;
        let mut entries = Vec::new();
        for (number, schema) in self
            .schemas(context.job)
            .into_iter()
            .map(Arc::new)
            .enumerate()
        {
            let first = entries.len();
            let library = schema
                .library
                .as_ref()
                .filter(|library| may_list(context.job, library));
            let objects = library.map(|library| self.name.objects(context.job, library.name, kind));
            for object in objects.unwrap_or_default() {
                entries.push(Entry::new(&schema, object)?);
                if entries.len() % OBJECTS_IN_A_TURN == 0 {
                    context.pause().await?;
                }
            }
            let views =
                all(VIEWS).filter(|view| kind == ObjectKind::File && view.schema == schema.name);
            entries.extend(
                views
                    .filter(|view| self.name.matches(view.name))
                    .map(|view| Entry {
                        schema: Arc::clone(&schema),
                        name: view.name.to_owned(),
                        system_name: format!("{:.10}", view.name),
                        kind: Kind::System,
                        object: None,
                        view: Some(view),
                    }),
            );
            entries[first..].sort_by_cached_key(|entry| order_of(&entry.name));
            if number % 16 == 15 {
                context.pause().await?;
            }
        }
        Ok(entries)
    }
}
