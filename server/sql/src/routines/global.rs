//! Global variables. Each job has its own value, which no rollback changes.

use midrange_engine::Rights;
use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, Value, internal, sql_error};

use super::machine::{Caller, Machine, Program, Typed};
use super::{Kind, Routine, job_state};
use crate::bind::Names;

impl Routine {
    /// The global variable that a name means, if there is one.
    pub fn variable_named(names: &Names<'_>, written: &ast::ColumnName) -> Result<Option<Self>> {
        let schema = written.table.as_ref().map(|table| table.name.text.as_str());
        Ok(
            Self::named(names, Kind::Variable, schema, &written.name.text)?
                .into_iter()
                .next(),
        )
    }
}

/// Its default is evaluated when the job first reads it.
pub(super) async fn get(caller: Caller<'_>, variable: &Routine) -> Result<Value> {
    caller
        .job
        .require(&variable.object, Rights::OPERATE | Rights::READ)?;
    let state = job_state(caller.job);
    if let Some(value) = state.lock().globals.get(&variable.object.id) {
        return Ok(value.clone());
    }
    let Some(default) = &variable.variable()?.default else {
        return Ok(Value::Null);
    };
    let program = Program::of(variable, &[]);
    let mut machine = Machine::new(caller, &program)?;
    let value = super::with_room(machine.evaluate(default)).await?;
    let value = fit(&mut machine, variable, &value)?;
    state
        .lock()
        .globals
        .insert(variable.object.id, value.clone());
    Ok(value)
}

pub(super) fn set(
    machine: &mut Machine<'_>,
    written: &ast::ColumnName,
    value: &Typed,
) -> Result<()> {
    let (settings, environment) = (
        machine.scope.over(machine.session.settings()),
        machine.environment()?.clone(),
    );
    let names = Names {
        job: machine.job,
        system: Some(machine.system),
        settings: &settings,
        environment: &environment,
    };
    let variable =
        Routine::variable_named(&names, written)?.ok_or_else(|| sql_error!(SQL0206, written))?;
    machine
        .job
        .require(&variable.object, Rights::OPERATE | Rights::UPDATE)?;
    let value = fit(machine, &variable, value)?;
    machine
        .state
        .lock()
        .globals
        .insert(variable.object.id, value);
    Ok(())
}

fn fit(machine: &mut Machine<'_>, variable: &Routine, value: &Typed) -> Result<Value> {
    let sql_type = variable.result_type(machine.environment()?)?;
    machine.convert(
        value,
        sql_type.ok_or_else(|| internal("a variable has no type."))?,
        &variable.header.name,
    )
}
