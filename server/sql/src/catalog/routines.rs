//! The views of procedures, functions and types.

use midrange_sql_types::{Result, SqlType};

use super::columns::{precision, scale, standard_name};
use super::entries::order_of;
use super::jdbc::types::TYPES;
use super::layout::*;
use super::{Column, PROCEDURES, Parameter, TABLE_FUNCTIONS, View, all, commands};

pub(super) const VIEWS: &[View] = &[
    View::whole("QSYS2", "SYSROUTINES", ROUTINES, |_, _| listed(|_| true)),
    View::whole("QSYS2", "SYSPROCS", ROUTINES, |_, _| {
        listed(Routine::is_procedure)
    }),
    View::whole("QSYS2", "SYSFUNCS", ROUTINES, |_, _| {
        listed(|it| !it.is_procedure())
    }),
    View::whole("QSYS2", "SYSPARMS", PARAMETERS, |_, _| {
        Ok(routines().iter().flat_map(parameters).collect())
    }),
    View::whole("QSYS2", "SYSTYPES", TYPE_COLUMNS, |_, _| Ok(types())),
];

pub(super) struct Routine {
    pub schema: &'static str,
    pub name: &'static str,
    pub parameters: &'static [Parameter],
    pub returns: Returns,
}

#[derive(Clone, Copy)]
pub(super) enum Returns {
    ResultSets(u8),
    Value(SqlType),
    Table(&'static [Column]),
}

/// By schema and name.
pub(super) fn routines() -> Vec<Routine> {
    let routine = |schema, name, parameters, returns| Routine {
        schema,
        name,
        parameters,
        returns,
    };
    let procedures = all(PROCEDURES).map(|it| {
        routine(
            it.schema,
            it.name,
            it.parameters,
            Returns::ResultSets(it.result_sets),
        )
    });
    let tables = all(TABLE_FUNCTIONS).map(|it| {
        routine(
            it.schema,
            it.name,
            it.parameters,
            Returns::Table(it.columns),
        )
    });
    let scalars = commands::FUNCTIONS.iter().map(|it| {
        routine(
            it.schema,
            it.name,
            it.parameters,
            Returns::Value(it.result_type),
        )
    });
    let mut routines: Vec<Routine> = procedures.chain(tables).chain(scalars).collect();
    routines.sort_by_cached_key(|it| (order_of(it.schema), order_of(it.name)));
    routines
}

impl Routine {
    pub fn is_procedure(&self) -> bool {
        self.result_sets().is_some()
    }

    pub fn result_sets(&self) -> Option<u8> {
        match self.returns {
            Returns::ResultSets(count) => Some(count),
            _ => None,
        }
    }

    /// It tells a scalar function from the procedure of the same name.
    pub fn specific_name(&self) -> String {
        match self.returns {
            Returns::Value(_) => format!("{}_FUNCTION", self.name),
            _ => self.name.to_owned(),
        }
    }
}

fn listed(is_wanted: fn(&Routine) -> bool) -> Result<Vec<Row>> {
    Ok(routines()
        .iter()
        .filter(|it| is_wanted(it))
        .map(routine)
        .collect())
}

layout!(ROUTINES, fn routine(it: &Routine) {
    SPECIFIC_SCHEMA as SPECSCHEMA: NAME => it.schema;
    SPECIFIC_NAME as SPECNAME: NAME => it.specific_name();
    ROUTINE_SCHEMA as RTNSCHEMA: NAME => it.schema;
    ROUTINE_NAME as RTNNAME: NAME => it.name;
    ROUTINE_TYPE as RTNTYPE: varchar(9) => if it.is_procedure() { "PROCEDURE" } else { "FUNCTION" };
    ROUTINE_DEFINER as DEFINER: NAME => "QSYS";
    ROUTINE_BODY as BODY: varchar(8) => "EXTERNAL";
    EXTERNAL_NAME as EXTNAME: varchar(279), null = NULL;
    EXTERNAL_LANGUAGE as LANGUAGE: varchar(8), null = NULL;
    MAX_DYNAMIC_RESULT_SETS as RESULTS: SMALLINT => it.result_sets().unwrap_or(0);
    IN_PARMS: SMALLINT => it.parameters.len();
    OUT_PARMS: SMALLINT => 0;
    INOUT_PARMS as INOUT_PARM: SMALLINT => 0;
    FUNCTION_TYPE as FUNCTYPE: char(1), null = match it.returns {
        Returns::ResultSets(_) => None,
        Returns::Value(_) => Some("S"),
        Returns::Table(_) => Some("T"),
    };
    LONG_COMMENT as REMARKS: REMARKS, null = NULL;
    ROUTINE_DEFINITION as ROUTINEDEF: nvarchar(2000), null = NULL;
    ROUTINE_TEXT as LABEL: nvarchar(50), null = NULL;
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
    SPECIFIC_SCHEMA as SPECSCHEMA: NAME => routine.schema;
    SPECIFIC_NAME as SPECNAME: NAME => routine.specific_name();
    ORDINAL_POSITION as PARMNO: INTEGER => position;
    PARAMETER_MODE as PARMMODE: varchar(5) => "IN";
    PARAMETER_NAME as PARMNAME: NAME, null = it.name;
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
