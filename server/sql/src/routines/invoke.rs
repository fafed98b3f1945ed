//! The ways into a routine: CALL, a function in a query, and a compound statement by itself.

use midrange_engine::{ObjectKind, Rights};
use midrange_sql_syntax::ast::{self, RoutineBody};
use midrange_sql_types::{Result, SqlError, Value, internal, sql_error, sql_refuse};

use super::machine::{Caller, Machine, Program};
use super::{Kind, Origin, Routine, Usage, Variable, external, global};
use crate::ResultSet;
use crate::context::Context;
use crate::exec::Spool;

/// What a routine gives back.
#[derive(Default)]
pub(crate) struct Returned {
    /// Each parameter as the routine left it.
    pub parameters: Vec<Value>,
    /// Of RETURN.
    pub value: Value,
    pub result_sets: Vec<ResultSet>,
    /// Of a table function.
    rows: Option<Spool>,
}

impl<'a> Caller<'a> {
    pub fn of(context: &'a mut Context<'_>) -> Self {
        Self {
            job: context.job,
            system: context.system,
            settings: context.settings,
            isolation: context.locking.isolation,
        }
    }
}

impl<'a> Program<'a> {
    /// Under SQL naming it runs with its owner's authority too.
    pub fn of(routine: &'a Routine, options: &'a [ast::SetOption]) -> Self {
        let origin = &routine.header.origin;
        Self {
            name: &routine.header.name,
            text: &routine.source.text,
            origin,
            options,
            owner: Some((routine.object.access.owner, !origin.has_system_naming)),
            may_change: false,
            may_commit: false,
        }
    }
}

/// `arguments` have the types of the parameters.
pub(crate) async fn call(
    context: &mut Context<'_>,
    routine: &Routine,
    arguments: Vec<Value>,
) -> Result<Returned> {
    context
        .job
        .require(&routine.object, Rights::OPERATE | Rights::EXECUTE)?;
    let (definition, name) = (routine.definition()?, &routine.header.name);
    let parameters = routine.parameters(&context.environment)?;
    if parameters.len() != arguments.len() {
        sql_refuse!(SQL0440, name, " It was replaced while the statement ran.");
    }
    let says = |all: &[&str]| {
        definition
            .options
            .iter()
            .any(|option| all.contains(&option.words))
    };
    let columns = routine.result_columns(&context.environment)?;
    let rows = columns
        .as_ref()
        .map(|columns| Spool::new(columns.len(), &context.budget));
    if says(&["RETURNS NULL ON NULL INPUT", "NOT NULL CALL"])
        && arguments.iter().any(Value::is_null)
    {
        return Ok(Returned {
            rows,
            parameters: arguments,
            ..Returned::default()
        });
    }
    let body = match &definition.body {
        RoutineBody::Sql(body) => body,
        _ => return external::call(context, routine, arguments).await,
    };

    let program = Program {
        may_change: match definition.function {
            true => says(&["MODIFIES SQL DATA"]),
            false => !says(&["READS SQL DATA", "CONTAINS SQL", "NO SQL"]),
        },
        may_commit: !definition.function,
        ..Program::of(routine, &definition.set_options)
    };
    let (budget, result_type) = (
        context.budget.clone(),
        routine.result_type(&context.environment)?,
    );
    let mut machine = Machine::new(Caller::of(context), &program)?;
    let qualifier = Some(name.as_str().into());
    machine.declare(parameters.iter().zip(arguments).map(|(parameter, value)| {
        let variable = Variable {
            qualifier: qualifier.clone(),
            name: parameter.name.into(),
            sql_type: parameter.sql_type,
            usage: Usage::Plain,
        };
        (variable, value)
    }));
    machine.rows =
        rows.zip(columns.map(|columns| columns.iter().map(|(_, sql_type)| *sql_type).collect()));

    let value = match (machine.run(body).await?, result_type) {
        (Some(Some(value)), Some(to)) => machine.convert(&value, to, name)?,
        (_, Some(_)) => sql_refuse!(SQL0578, name),
        (Some(Some(value)), None) => {
            machine.convert(&value, midrange_sql_types::SqlType::Integer, name)?
        }
        (_, None) => Value::Null,
    };
    let mut returned = Returned {
        value,
        parameters: std::mem::take(&mut machine.values),
        rows: machine.rows.take().map(|(rows, _)| rows),
        result_sets: Vec::new(),
    };
    if !definition.function {
        let most = usize::try_from(definition.result_sets.unwrap_or(0)).unwrap_or(usize::MAX);
        returned.result_sets = machine.result_sets(most, &budget).await?;
    }
    if says(&["COMMIT ON RETURN YES"]) {
        machine.session.commit(machine.job, true).await?;
    }
    let warning = last_warning(&mut machine);
    drop(machine);
    warning
        .into_iter()
        .for_each(|warning| context.warnings.push(warning));
    Ok(returned)
}

/// A warning of the last statement goes to the caller.
fn last_warning(machine: &mut Machine<'_>) -> Option<SqlError> {
    let condition = machine.diagnostics.condition.take();
    condition
        .filter(|it| it.state().starts_with("01"))
        .map(SqlError::without_span)
}

/// The first of `arguments` is the system name of a routine, with its library.
fn named_by(context: &Context<'_>, arguments: &[Value]) -> Result<(Routine, Vec<Value>)> {
    let (name, rest) = arguments
        .split_first()
        .ok_or_else(|| internal("a routine has no name."))?;
    let name = name.to_text(&context.environment)?;
    let object = context
        .job
        .find(name.parse().map_err(internal)?, ObjectKind::Program)?;
    let routine =
        Routine::of(context.job, &object)?.ok_or_else(|| sql_error!(SQL0204, name, "*N"))?;
    Ok((routine, rest.to_vec()))
}

/// The value of a scalar function or a global variable.
pub(crate) async fn call_for_value(
    context: &mut Context<'_>,
    arguments: &[Value],
) -> Result<Value> {
    let (routine, arguments) = named_by(context, arguments)?;
    match routine.header.kind {
        Kind::Variable => global::get(Caller::of(context), &routine).await,
        _ => Ok(call(context, &routine, arguments).await?.value),
    }
}

pub(crate) async fn call_for_rows(context: &mut Context<'_>, arguments: &[Value]) -> Result<Spool> {
    let (routine, arguments) = named_by(context, arguments)?;
    let rows = call(context, &routine, arguments).await?.rows;
    rows.ok_or_else(|| sql_error!(SQL0440, routine.header.name, " It is no table function."))
}

/// Runs a statement of SQL PL that a client sent by itself.
pub(crate) async fn run_compound(
    context: &mut Context<'_>,
    statement: &ast::Statement,
    text: &str,
) -> Result<()> {
    let program = Program {
        name: "a compound statement",
        text,
        origin: &Origin::new(context.settings, context.job),
        options: &[],
        owner: None,
        may_change: true,
        may_commit: true,
    };
    let mut machine = Machine::new(Caller::of(context), &program)?;
    machine.run(statement).await?;
    let warning = last_warning(&mut machine);
    drop(machine);
    warning
        .into_iter()
        .for_each(|warning| context.warnings.push(warning));
    Ok(())
}
