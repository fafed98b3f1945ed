//! Routines and global variables as objects, and finding them by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use midrange_engine::{Found, Job, ObjectKind};
use midrange_sql_syntax::ast;
use midrange_sql_types::{Environment, Result, SqlType, internal};
use serde::{Deserialize, Serialize};

use super::Source;
use crate::bind::{self, Names};
use crate::table::Resolver;
use crate::{Naming, Settings};

const LABEL: &str = "routine";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Procedure,
    Function,
    Variable,
}

/// It is stored, as JSON in a label of the object.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Header {
    pub kind: Kind,
    pub name: String,
    /// It tells routines of one name apart.
    pub specific: String,
    pub origin: Origin,
}

/// What unqualified names meant where a routine was made. It is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub has_system_naming: bool,
    /// `None` is the caller's library list.
    pub schema: Option<String>,
    pub path: Vec<String>,
}

impl Origin {
    pub fn new(settings: &Settings, job: &Job) -> Self {
        Self {
            has_system_naming: settings.naming == Naming::System,
            schema: settings.default_schema(job),
            path: settings.stated_path(job),
        }
    }
}

impl Header {
    /// `None` if the object is something else.
    pub fn of(object: &Found) -> Option<Self> {
        let label = object
            .labels
            .get(LABEL)
            .filter(|_| object.kind() == ObjectKind::Program)?;
        serde_json::from_str(label).ok()
    }

    pub fn store(&self, labels: &mut BTreeMap<String, String>) -> Result<()> {
        labels.insert(
            LABEL.to_owned(),
            serde_json::to_string(self).map_err(internal)?,
        );
        Ok(())
    }
}

#[derive(Clone)]
pub(crate) struct Routine {
    pub object: Found,
    pub header: Header,
    pub source: Arc<Source>,
}

pub(crate) struct Parameter<'a> {
    /// Empty if it has none.
    pub name: &'a str,
    pub sql_type: SqlType,
    pub mode: ast::ParameterMode,
    pub default: Option<&'a ast::Expr>,
}

impl Routine {
    /// `None` if the object is something else.
    pub fn of(job: &Job, object: &Found) -> Result<Option<Self>> {
        Header::of(object)
            .map(|header| Self::load(job, object, header))
            .transpose()
    }

    fn load(job: &Job, object: &Found, header: Header) -> Result<Self> {
        let source = Source::of(job, &String::from_utf8_lossy(&object.content))?;
        Ok(Self {
            object: object.clone(),
            header,
            source,
        })
    }

    /// Those in a library that `is_wanted` picks.
    pub fn all_in(
        job: &Job,
        library: &Found,
        is_wanted: impl Fn(&Header) -> bool,
    ) -> Result<Vec<Self>> {
        let objects = job.find_all(library.name, ObjectKind::Program)?;
        let headers = objects
            .iter()
            .filter_map(|object| Some((object, Header::of(object).filter(&is_wanted)?)));
        headers
            .map(|(object, header)| Self::load(job, object, header))
            .collect()
    }

    /// Those that a name may mean: in its schema or else, in order, in those of the path.
    pub fn named(
        names: &Names<'_>,
        kind: Kind,
        schema: Option<&str>,
        name: &str,
    ) -> Result<Vec<Self>> {
        let resolver = Resolver::new(names.job, names.settings, names.environment);
        let schemas = schema.map_or_else(
            || names.settings.path(names.job),
            |schema| vec![schema.to_owned()],
        );
        let mut found = Vec::new();
        for library in schemas
            .iter()
            .filter_map(|schema| resolver.schema(schema).ok())
        {
            match Self::all_in(names.job, &library, |header| {
                header.kind == kind && header.name == name
            }) {
                Ok(all) => found.extend(all),
                // A schema of the path that the user may not look into is passed over.
                Err(_) if schema.is_none() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(found)
    }

    fn statement(&self) -> Option<&ast::Definition> {
        match &self.source.statement.kind {
            ast::StatementKind::Definition(definition) => Some(definition),
            _ => None,
        }
    }

    pub fn definition(&self) -> Result<&ast::Routine> {
        match self.statement() {
            Some(ast::Definition::CreateRoutine(routine)) => Ok(routine),
            _ => Err(internal(format_args!("{} holds no routine.", self.object))),
        }
    }

    pub fn variable(&self) -> Result<&ast::CreateVariable> {
        match self.statement() {
            Some(ast::Definition::CreateVariable(variable)) => Ok(variable),
            _ => Err(internal(format_args!("{} holds no variable.", self.object))),
        }
    }

    pub fn parameters(&self, environment: &Environment) -> Result<Vec<Parameter<'_>>> {
        Parameter::all_of(self.definition()?, environment)
    }

    /// The type of a scalar function or a variable.
    pub fn result_type(&self, environment: &Environment) -> Result<Option<SqlType>> {
        let written = match self.header.kind {
            Kind::Variable => &self.variable()?.data_type,
            _ => match &self.definition()?.returns {
                Some(ast::Returns::Value { data_type, .. }) => data_type,
                _ => return Ok(None),
            },
        };
        bind::data_type(written, environment).map(Some)
    }

    /// The columns of a table function.
    pub fn result_columns(
        &self,
        environment: &Environment,
    ) -> Result<Option<Vec<(&str, SqlType)>>> {
        let Some(ast::Returns::Table(columns)) = &self.definition()?.returns else {
            return Ok(None);
        };
        let typed = columns.iter().map(|(name, written)| {
            Ok((name.text.as_str(), bind::data_type(written, environment)?))
        });
        typed.collect::<Result<_>>().map(Some)
    }
}

impl<'a> Parameter<'a> {
    pub fn all_of(routine: &'a ast::Routine, environment: &Environment) -> Result<Vec<Self>> {
        let describe = |parameter: &'a ast::Parameter| {
            Ok(Self {
                name: parameter.name.as_ref().map_or("", |name| &name.text),
                sql_type: bind::data_type(&parameter.data_type, environment)?,
                mode: parameter.mode,
                default: parameter.default.as_ref(),
            })
        };
        routine.parameters.iter().map(describe).collect()
    }
}
