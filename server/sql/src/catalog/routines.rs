//! The views of procedures, functions and types.

use midrange_engine::Rights;
use midrange_sql_syntax::ast::{self, ParameterMode, RoutineBody};
use midrange_sql_types::{Environment, Result, SqlType};

use super::columns::{precision, scale, standard_name};
use super::entries::{Filter, may_list, order_of};
use super::jdbc::types::TYPES;
use super::layout::*;
use super::{Column, PROCEDURES, TABLE_FUNCTIONS, View, all, commands};
use crate::context::Context;
use crate::routines::{self, Kind};
use crate::table::COMMENT;

pub(super) const VIEWS: &[View] = &[
    View::whole("QSYS2", "SYSROUTINES", ROUTINES, |context, _| {
        listed(context, |_| true)
    }),
    View::whole("QSYS2", "SYSPROCS", ROUTINES, |context, _| {
        listed(context, Routine::is_procedure)
    }),
    View::whole("QSYS2", "SYSFUNCS", ROUTINES, |context, _| {
        listed(context, |it| !it.is_procedure())
    }),
    View::whole("QSYS2", "SYSPARMS", PARAMETERS, |context, _| {
        Ok(routines(context, &Filter::default())?
            .iter()
            .flat_map(parameters)
            .collect())
    }),
    View::whole("QSYS2", "SYSTYPES", TYPE_COLUMNS, |_, _| Ok(types())),
];

/// One of the system's, or a user's.
pub(super) struct Routine {
    pub schema: String,
    pub name: String,
    pub specific_name: String,
    pub parameters: Vec<Parameter>,
    pub returns: Returns,
    pub stored: Option<routines::Routine>,
}

/// Also a column of a table function's result.
pub(super) struct Parameter {
    pub name: String,
    pub sql_type: SqlType,
    pub mode: ParameterMode,
}

pub(super) enum Returns {
    ResultSets(u16),
    Value(SqlType),
    Table(Vec<Parameter>),
}

fn input(name: &str, sql_type: SqlType) -> Parameter {
    Parameter {
        name: name.to_owned(),
        sql_type,
        mode: ParameterMode::In,
    }
}

/// Those that the user may see, by schema and name.
pub(super) fn routines(context: &Context<'_>, filter: &Filter) -> Result<Vec<Routine>> {
    let built_in = |schema: &str, name: &str, parameters: &[super::Parameter], returns| Routine {
        schema: schema.to_owned(),
        name: name.to_owned(),
        // It tells a scalar function from the procedure of the same name.
        specific_name: match returns {
            Returns::Value(_) => format!("{name}_FUNCTION"),
            _ => name.to_owned(),
        },
        parameters: parameters
            .iter()
            .map(|it| input(it.name, it.sql_type))
            .collect(),
        returns,
        stored: None,
    };
    let columns =
        |all: &[Column]| Returns::Table(all.iter().map(|it| input(it.name, it.sql_type)).collect());
    let procedures = all(PROCEDURES).map(|it| {
        built_in(
            it.schema,
            it.name,
            it.parameters,
            Returns::ResultSets(it.result_sets.into()),
        )
    });
    let tables = all(TABLE_FUNCTIONS)
        .map(|it| built_in(it.schema, it.name, it.parameters, columns(it.columns)));
    let scalars = commands::FUNCTIONS.iter().map(|it| {
        built_in(
            it.schema,
            it.name,
            it.parameters,
            Returns::Value(it.result_type),
        )
    });
    let mut routines: Vec<Routine> = procedures.chain(tables).chain(scalars).collect();

    let job = &*context.job;
    for schema in filter.schemas(job) {
        let Some(library) = schema.library.as_ref().filter(|it| may_list(job, it)) else {
            continue;
        };
        for stored in routines::Routine::all_in(job, library, |it| {
            it.kind != Kind::Variable && filter.name.matches(&it.name)
        })? {
            if job.rights(&stored.object) != Rights::EXCLUDE {
                routines.push(Routine::of_user(
                    &schema.name,
                    stored,
                    &context.environment,
                )?);
            }
        }
    }
    routines.retain(|it| filter.schema.matches(&it.schema) && filter.name.matches(&it.name));
    routines.sort_by_cached_key(|it| {
        [&it.schema, &it.name, &it.specific_name].map(|name| order_of(name))
    });
    Ok(routines)
}

impl Routine {
    fn of_user(schema: &str, stored: routines::Routine, environment: &Environment) -> Result<Self> {
        let parameters = stored.parameters(environment)?.into_iter();
        let parameters = parameters.map(|it| Parameter {
            mode: it.mode,
            ..input(it.name, it.sql_type)
        });
        Ok(Self {
            schema: schema.to_owned(),
            name: stored.header.name.clone(),
            specific_name: stored.header.specific.clone(),
            parameters: parameters.collect(),
            returns: match (
                stored.result_type(environment)?,
                stored.result_columns(environment)?,
            ) {
                (Some(sql_type), _) => Returns::Value(sql_type),
                (_, Some(columns)) => Returns::Table(
                    columns
                        .into_iter()
                        .map(|(name, sql_type)| input(name, sql_type))
                        .collect(),
                ),
                _ => Returns::ResultSets(
                    stored
                        .definition()?
                        .result_sets
                        .unwrap_or(0)
                        .min(i16::MAX as u64) as u16,
                ),
            },
            stored: Some(stored),
        })
    }

    pub fn is_procedure(&self) -> bool {
        self.result_sets().is_some()
    }

    pub fn result_sets(&self) -> Option<u16> {
        match self.returns {
            Returns::ResultSets(count) => Some(count),
            _ => None,
        }
    }

    pub fn count_of(&self, mode: ParameterMode) -> usize {
        self.parameters.iter().filter(|it| it.mode == mode).count()
    }

    pub fn comment(&self) -> Option<&String> {
        self.stored.as_ref()?.object.labels.get(COMMENT)
    }

    fn definition(&self) -> Option<&ast::Routine> {
        self.stored.as_ref()?.definition().ok()
    }

    /// The text of its body, if that is SQL.
    fn body(&self) -> Option<&str> {
        match &self.definition()?.body {
            RoutineBody::Sql(body) => self.stored.as_ref()?.source.text.get(body.span.range()),
            _ => None,
        }
    }

    fn external_name(&self) -> Option<&String> {
        match &self.definition()?.body {
            RoutineBody::External(name) => name.as_ref(),
            _ => None,
        }
    }
}

fn listed(context: &Context<'_>, is_wanted: fn(&Routine) -> bool) -> Result<Vec<Row>> {
    let routines = routines(context, &Filter::default())?;
    Ok(routines
        .iter()
        .filter(|it| is_wanted(it))
        .map(routine)
        .collect())
}

layout!(ROUTINES, fn routine(it: &Routine) {
    SPECIFIC_SCHEMA as SPECSCHEMA: NAME => &it.schema;
    SPECIFIC_NAME as SPECNAME: NAME => &it.specific_name;
    ROUTINE_SCHEMA as RTNSCHEMA: NAME => &it.schema;
    ROUTINE_NAME as RTNNAME: NAME => &it.name;
    ROUTINE_TYPE as RTNTYPE: varchar(9) => if it.is_procedure() { "PROCEDURE" } else { "FUNCTION" };
    ROUTINE_DEFINER as DEFINER: NAME => it.stored.as_ref().map_or(midrange_engine::QSYS, |it| it.object.access.owner);
    ROUTINE_BODY as BODY: varchar(8) => if it.body().is_some() { "SQL" } else { "EXTERNAL" };
    EXTERNAL_NAME as EXTNAME: varchar(279), null = it.external_name();
    EXTERNAL_LANGUAGE as LANGUAGE: varchar(8), null = it.definition().and_then(|it| it.language).map(|it| it.words).filter(|&it| it != "SQL");
    MAX_DYNAMIC_RESULT_SETS as RESULTS: SMALLINT => it.result_sets().unwrap_or(0);
    IN_PARMS: SMALLINT => it.count_of(ParameterMode::In);
    OUT_PARMS: SMALLINT => it.count_of(ParameterMode::Out);
    INOUT_PARMS as INOUT_PARM: SMALLINT => it.count_of(ParameterMode::InOut);
    FUNCTION_TYPE as FUNCTYPE: char(1), null = match it.returns {
        Returns::ResultSets(_) => None,
        Returns::Value(_) => Some("S"),
        Returns::Table(_) => Some("T"),
    };
    LONG_COMMENT as REMARKS: REMARKS, null = it.comment();
    ROUTINE_DEFINITION as ROUTINEDEF: nclob(2 << 20), null = it.body();
    ROUTINE_TEXT as LABEL: nvarchar(50), null = it.stored.as_ref().map(|it| &it.object.text).filter(|it| !it.is_empty());
});

fn parameters(routine: &Routine) -> Vec<Row> {
    routine
        .parameters
        .iter()
        .zip(1..)
        .map(|(it, position)| parameter(routine, it, position))
        .collect()
}

layout!(PARAMETERS, fn parameter(routine: &Routine, it: &Parameter, position: usize) {
    SPECIFIC_SCHEMA as SPECSCHEMA: NAME => &routine.schema;
    SPECIFIC_NAME as SPECNAME: NAME => &routine.specific_name;
    ORDINAL_POSITION as PARMNO: INTEGER => position;
    PARAMETER_MODE as PARMMODE: varchar(5) => match it.mode {
        ParameterMode::In => "IN",
        ParameterMode::Out => "OUT",
        ParameterMode::InOut => "INOUT",
    };
    PARAMETER_NAME as PARMNAME: NAME, null = Some(&it.name).filter(|it| !it.is_empty());
    DATA_TYPE: NAME => standard_name(it.sql_type);
    NUMERIC_SCALE as SCALE: INTEGER, null = scale(it.sql_type);
    NUMERIC_PRECISION as PRECISION: INTEGER, null = precision(it.sql_type);
    CCSID: INTEGER, null = it.sql_type.ccsid();
    CHARACTER_MAXIMUM_LENGTH as CHARLEN: INTEGER, null = it.sql_type.as_string().map(|it| it.length);
    IS_NULLABLE as NULLS: varchar(3) => "YES";
    ROW_TYPE: char(1) => "P";
});

fn types() -> Vec<Row> {
    let mut names: Vec<&str> = TYPES.iter().map(|it| standard_name(*it)).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(built_in_type).collect()
}

layout!(TYPE_COLUMNS, fn built_in_type(name: &str) {
    USER_DEFINED_TYPE_SCHEMA as TYPESCHEMA: NAME => "QSYS2";
    USER_DEFINED_TYPE_NAME as TYPENAME: NAME => name;
    USER_DEFINED_TYPE_DEFINER as DEFINER: NAME => "QSYS";
    SOURCE_SCHEMA as SRCSCHEMA: NAME, null = NULL;
    SOURCE_TYPE as SRCTYPE: NAME, null = NULL;
    METATYPE: char(1) => "S";
    LONG_COMMENT as REMARKS: REMARKS, null = NULL;
});
