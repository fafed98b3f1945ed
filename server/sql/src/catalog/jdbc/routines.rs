//! `getProcedures`, `getProcedureColumns`, `getFunctions` and `getFunctionColumns`.

use midrange_sql_syntax::ast::ParameterMode;
use midrange_sql_types::Result;

use super::super::layout::{INTEGER, NULL, REMARKS, Row, SMALLINT, nclob, varchar};
use super::super::routines::{Returns, Routine, routines};
use super::types::JdbcType;
use super::{Answer, Call, NAME};
use crate::context::Context;
use crate::registers::server_name;

fn wanted(call: &Call<'_, '_>, is_procedure: bool) -> Result<Vec<Routine>> {
    let mut routines = routines(call.context, &call.filter(0, true)?)?;
    routines.retain(|it| it.is_procedure() == is_procedure);
    Ok(routines)
}

pub(super) async fn procedures(call: Call<'_, '_>) -> Answer {
    let rows = wanted(&call, true)?
        .iter()
        .map(|it| procedure(call.context, it))
        .collect();
    call.answer(PROCEDURES, rows)
}

layout!(PROCEDURES, fn procedure(context: &Context<'_>, it: &Routine) {
    PROCEDURE_CAT: NAME => server_name(context.system);
    PROCEDURE_SCHEM: NAME => &it.schema;
    PROCEDURE_NAME: NAME => &it.name;
    NUM_INPUT_PARAMS: INTEGER => it.parameters.len() - it.count_of(ParameterMode::Out);
    NUM_OUTPUT_PARAMS: INTEGER => it.parameters.len() - it.count_of(ParameterMode::In);
    NUM_RESULT_SETS: SMALLINT => it.result_sets();
    REMARKS: REMARKS, null = it.comment();
    PROCEDURE_TYPE: SMALLINT => 1;
    SPECIFIC_NAME: NAME => &it.specific_name;
});

pub(super) async fn functions(call: Call<'_, '_>) -> Answer {
    let rows = wanted(&call, false)?
        .iter()
        .map(|it| function(call.context, it))
        .collect();
    call.answer(FUNCTIONS, rows)
}

layout!(FUNCTIONS, fn function(context: &Context<'_>, it: &Routine) {
    FUNCTION_CAT: NAME => server_name(context.system);
    FUNCTION_SCHEM: NAME => &it.schema;
    FUNCTION_NAME: NAME => &it.name;
    REMARKS: REMARKS, null = it.comment();
    FUNCTION_TYPE: SMALLINT => if matches!(it.returns, Returns::Table(_)) { 2 } else { 1 };
    SPECIFIC_NAME: NAME => &it.specific_name;
});

/// A parameter, a result or a column of a result.
struct Slot<'a> {
    name: Option<&'a str>,
    /// JDBC's number for which of these it is.
    role: u8,
    position: usize,
    jdbc: JdbcType,
}

fn slot_rows(
    call: &Call<'_, '_>,
    is_procedure: bool,
    make: fn(&Context<'_>, &Routine, &Slot) -> Row,
) -> Result<Vec<Row>> {
    let (pattern, mut rows) = (call.pattern(3)?, Vec::new());
    for routine in wanted(call, is_procedure)? {
        let slot = |name, role, position, sql_type| Slot {
            name,
            role,
            position,
            jdbc: JdbcType::of(sql_type),
        };
        let role = |mode| match mode {
            ParameterMode::In => 1,
            ParameterMode::InOut => 2,
            ParameterMode::Out => 4,
        };
        let parameters = routine.parameters.iter().zip(1..);
        let mut slots: Vec<Slot> = parameters
            .map(|(it, at)| slot(Some(it.name.as_str()), role(it.mode), at, it.sql_type))
            .collect();
        match &routine.returns {
            Returns::ResultSets(_) => {}
            Returns::Value(sql_type) => slots.insert(0, slot(None, 4, 0, *sql_type)),
            Returns::Table(columns) => slots.extend(
                columns
                    .iter()
                    .zip(1..)
                    .map(|(it, at)| slot(Some(it.name.as_str()), 5, at, it.sql_type)),
            ),
        }
        slots.retain(|slot| pattern.matches(slot.name.unwrap_or_default()));
        rows.extend(slots.iter().map(|slot| make(call.context, &routine, slot)));
    }
    Ok(rows)
}

pub(super) async fn procedure_columns(call: Call<'_, '_>) -> Answer {
    let rows = slot_rows(&call, true, procedure_column)?;
    call.answer(PROCEDURE_COLUMNS, rows)
}

layout!(PROCEDURE_COLUMNS, fn procedure_column(context: &Context<'_>, routine: &Routine, it: &Slot) {
    PROCEDURE_CAT: NAME => server_name(context.system);
    PROCEDURE_SCHEM: NAME => &routine.schema;
    PROCEDURE_NAME: NAME => &routine.name;
    COLUMN_NAME: NAME, null = it.name;
    COLUMN_TYPE: SMALLINT => it.role;
    DATA_TYPE: INTEGER => it.jdbc.number;
    TYPE_NAME: varchar(261) => it.jdbc.name;
    PRECISION: INTEGER => it.jdbc.size();
    LENGTH: INTEGER => it.jdbc.buffer_length();
    SCALE: SMALLINT, null = it.jdbc.digits();
    RADIX: SMALLINT, null = it.jdbc.radix();
    NULLABLE: SMALLINT => 1;
    REMARKS: REMARKS, null = NULL;
    COLUMN_DEF: nclob(65_536), null = NULL;
    SQL_DATA_TYPE: SMALLINT => it.jdbc.cli_number;
    SQL_DATETIME_SUB: SMALLINT, null = it.jdbc.datetime_number();
    CHAR_OCTET_LENGTH: INTEGER, null = it.jdbc.octets();
    ORDINAL_POSITION: INTEGER => it.position;
    IS_NULLABLE: varchar(3) => "YES";
    SPECIFIC_NAME: NAME => &routine.specific_name;
});

pub(super) async fn function_columns(call: Call<'_, '_>) -> Answer {
    let rows = slot_rows(&call, false, function_column)?;
    call.answer(FUNCTION_COLUMNS, rows)
}

layout!(FUNCTION_COLUMNS, fn function_column(context: &Context<'_>, routine: &Routine, it: &Slot) {
    FUNCTION_CAT: NAME => server_name(context.system);
    FUNCTION_SCHEM: NAME => &routine.schema;
    FUNCTION_NAME: NAME => &routine.name;
    COLUMN_NAME: NAME, null = it.name;
    COLUMN_TYPE: SMALLINT => it.role;
    DATA_TYPE: INTEGER => it.jdbc.number;
    TYPE_NAME: varchar(261) => it.jdbc.name;
    PRECISION: INTEGER => it.jdbc.size();
    LENGTH: INTEGER => it.jdbc.buffer_length();
    SCALE: SMALLINT, null = it.jdbc.digits();
    RADIX: SMALLINT, null = it.jdbc.radix();
    NULLABLE: SMALLINT => 1;
    REMARKS: REMARKS, null = NULL;
    CHAR_OCTET_LENGTH: INTEGER, null = it.jdbc.octets();
    ORDINAL_POSITION: INTEGER => it.position;
    IS_NULLABLE: varchar(3) => "YES";
    SPECIFIC_NAME: NAME => &routine.specific_name;
});
