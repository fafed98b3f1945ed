//! QCMDEXC, which runs a CL command.

use midrange_record::Failure;
use midrange_sql_types::{Ccsid, Result, SqlError, SqlType, Value, sql_error, sql_refuse};

use super::layout::{INTEGER, optional, required, text_argument};
use super::{Function, Parameter, Procedure, ResultSet, Running};
use crate::context::Context;

const COMMAND: SqlType = SqlType::varchar(32_702, Ccsid::UTF8);
const COMMAND_ALONE: &[Parameter] = &[required("COMMAND", COMMAND)];
const WITH_LENGTH: &[Parameter] = &[
    required("COMMAND", COMMAND),
    optional("LENGTH", SqlType::decimal(15, 5)),
];

pub(super) const PROCEDURES: &[Procedure] = &[
    Procedure {
        schema: "QSYS2",
        name: "QCMDEXC",
        parameters: WITH_LENGTH,
        result_sets: 0,
        run: procedure,
    },
    Procedure {
        schema: "QSYS",
        name: "QCMDEXC",
        parameters: WITH_LENGTH,
        result_sets: 0,
        run: procedure,
    },
];

pub(super) const FUNCTIONS: &[Function] = &[Function {
    schema: "QSYS2",
    name: "QCMDEXC",
    parameters: COMMAND_ALONE,
    result_type: INTEGER,
    run: function,
}];

/// The outer error is a fault of the arguments, and the inner one the command's own.
async fn run(
    context: &mut Context<'_>,
    arguments: &[Value],
) -> Result<std::result::Result<(), Failure>> {
    let Some(mut command) = text_argument(context, arguments, 0)? else {
        sql_refuse!(SQL0171, 1, "QCMDEXC", "the command is null");
    };
    if let Some(length) = arguments.get(1).filter(|length| !length.is_null()) {
        let length = usize::try_from(length.to_i64()?).unwrap_or(0);
        command = command.chars().take(length).collect();
    }
    let system = context.system;
    Ok(system
        .commands()
        .run(system, context.job, &command)
        .await
        .map(drop))
}

fn procedure<'a>(
    context: &'a mut Context<'_>,
    arguments: &'a [Value],
) -> Running<'a, Vec<ResultSet>> {
    Box::pin(async move {
        run(context, arguments).await?.map_err(failed)?;
        Ok(Vec::new())
    })
}

fn function<'a>(context: &'a mut Context<'_>, arguments: &'a [Value]) -> Running<'a, Value> {
    Box::pin(async move {
        if arguments.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        Ok(Value::Integer(
            run(context, arguments).await?.map_or(-1, |()| 1),
        ))
    })
}

fn failed(failure: Failure) -> SqlError {
    let messages = failure
        .messages()
        .iter()
        .map(|it| format!("{} {}", it.id, it.text));
    sql_error!(SQL0443, "QCMDEXC", messages.collect::<Vec<_>>().join(" "))
}
