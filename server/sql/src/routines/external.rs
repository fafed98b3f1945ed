//! Routines whose body is a program. A CL program or a stub answers the call.

use midrange_record::{DateFormat, Library, QualifiedName, TimeFormat};
use midrange_sql_syntax::ast::{self, ParameterMode, RoutineBody};
use midrange_sql_types::{Codec, Result, SqlType, Value, sql_error, sql_refuse, unsupported};
use midrange_system::{CallError, Parameter};

use super::{Returned, Routine};
use crate::context::Context;
use crate::table::system_name;

/// The length of the message that a program of PARAMETER STYLE SQL may set.
const MESSAGE_LENGTH: u32 = 1000;

/// The program that a routine names.
fn program_of(routine: &Routine, definition: &ast::Routine) -> Result<QualifiedName> {
    let refusal = |what: &str| {
        unsupported(format_args!(
            "calling {}, which is {what}",
            routine.header.name
        ))
    };
    let name = match &definition.body {
        _ if definition.language.is_some_and(|it| it.words == "JAVA") => {
            return Err(refusal("written in Java"));
        }
        RoutineBody::External(Some(name)) if name.contains('(') => {
            return Err(refusal(&format!("in service program {name}")));
        }
        RoutineBody::External(Some(name)) => name.parse().ok(),
        RoutineBody::External(None) => {
            system_name(&routine.header.name).map(|name| QualifiedName {
                library: Library::List,
                name,
            })
        }
        _ => return Err(refusal("sourced or wrapped")),
    };
    name.ok_or_else(|| refusal("in a program whose name is not valid"))
}

fn codec(sql_type: SqlType) -> Codec {
    Codec::for_type(sql_type, DateFormat::Iso.into(), TimeFormat::Iso.into())
}

fn parameter(sql_type: SqlType, value: &Value) -> Result<Parameter> {
    if sql_type
        .as_string()
        .is_some_and(|string| string.bytes() > u16::MAX.into())
    {
        return Err(unsupported("passing a large object to a program"));
    }
    let codec = codec(sql_type);
    let mut data = vec![0; codec.size()];
    codec.encode(value, &mut data)?;
    Ok(Parameter { data, null: false })
}

fn indicator(value: &Value) -> [u8; 2] {
    (-i16::from(value.is_null())).to_be_bytes()
}

pub(super) async fn call(
    context: &mut Context<'_>,
    routine: &Routine,
    mut values: Vec<Value>,
) -> Result<Returned> {
    let (definition, environment, name) = (
        routine.definition()?,
        &context.environment,
        &routine.header.name,
    );
    let program = program_of(routine, definition)?;
    let style = definition
        .parameter_style
        .map_or("SQL", |style| style.words);
    let parameters = routine.parameters(environment)?;
    let mut types: Vec<_> = parameters.iter().map(|it| (it.sql_type, it.mode)).collect();
    if definition.function {
        let result = routine
            .result_type(environment)?
            .filter(|_| !style.starts_with("GENERAL"));
        let result = result.ok_or_else(|| {
            unsupported(format_args!(
                "calling {name}, an external function of this kind"
            ))
        })?;
        types.push((result, ParameterMode::Out));
        values.push(Value::Null);
    }

    let given = types.iter().zip(&values);
    let mut passed = given
        .clone()
        .map(|((sql_type, _), value)| parameter(*sql_type, value))
        .collect::<Result<Vec<_>>>()?;
    // The program sets the indicator of an output only to make it null.
    let indicators = given.map(|((_, mode), value)| {
        if *mode == ParameterMode::Out {
            [0; 2]
        } else {
            indicator(value)
        }
    });
    let plain = |data: Vec<u8>| Parameter { data, null: false };
    let text = |length, text: &str| {
        parameter(
            SqlType::varchar(length, environment.ccsid),
            &Value::text(text, environment.ccsid)?,
        )
    };
    match style {
        "GENERAL" if indicators.clone().any(|it| it != [0; 2]) => sql_refuse!(SQL0470, name),
        "GENERAL" => {}
        "GENERAL WITH NULLS" => passed.push(plain(indicators.flatten().collect())),
        _ => {
            passed.extend(indicators.map(|it| plain(it.to_vec())));
            passed.push(plain(environment.ccsid.encode("00000")?));
            let qualified = format!("{}.{name}", routine.object.library);
            passed.extend([
                text(517, &qualified)?,
                text(128, &routine.header.specific)?,
                text(MESSAGE_LENGTH, "")?,
            ]);
        }
    }

    match context.system.call(context.job, program, &mut passed).await {
        Ok(()) => {}
        Err(CallError::Failed(failure)) => sql_refuse!(SQL0443, name, failure),
        Err(_) => sql_refuse!(
            SQL0204,
            format_args!("Program {program} of routine {name}"),
            "*PGM"
        ),
    }
    let (outputs, rest) = passed.split_at(types.len());
    let mut indicators = rest.iter().flat_map(|it| it.data.chunks(2));
    for ((value, (sql_type, mode)), output) in values.iter_mut().zip(types).zip(outputs) {
        let is_null = indicators
            .next()
            .is_some_and(|bytes| bytes.first().is_some_and(|&high| high >= 0x80));
        if mode != ParameterMode::In {
            *value = if is_null {
                Value::Null
            } else {
                codec(sql_type).decode(&output.data)?
            };
        }
    }
    if let [.., state, _, _, message] = rest {
        let environment = &context.environment;
        let state = environment.ccsid.decode(&state.data)?;
        let message =
            codec(SqlType::varchar(MESSAGE_LENGTH, environment.ccsid)).decode(&message.data)?;
        let condition = sql_error!(SQL0443, name, message.to_text(environment)?).with_state(&state);
        match state.get(..2) {
            Some("00") => {}
            Some("01" | "02") => context.warnings.push(condition.into_warning()),
            _ => return Err(condition),
        }
    }
    let mut returned = Returned::default();
    if definition.function {
        returned.value = values.pop().unwrap_or_default();
    }
    returned.parameters = values;
    Ok(returned)
}
