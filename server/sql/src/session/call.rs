//! CALL, of a user's procedure or one of the system's.

use midrange_sql_syntax::ast::{self, ExprKind};
use midrange_sql_types::{Result, SqlType, Value, sql_error};

use super::{Column, Outcome, ParameterMode, ResultSet};
use crate::bind::tree::{self, Bound};
use crate::bind::{self, Names};
use crate::catalog::{self, Procedure};
use crate::context::Context;
use crate::routines::{self, Kind, Routine, Variable, place_arguments};
use crate::runnable::Runnable;

pub(super) struct CallPlan {
    callee: Callee,
    /// For each parameter, its value, or `None` if it takes the next of `values`.
    fixed: Vec<Option<Value>>,
    values: Runnable,
    outputs: Vec<Output>,
}

enum Callee {
    System(&'static Procedure),
    User(Routine),
}

/// An OUT or INOUT parameter.
struct Output {
    position: usize,
    sql_type: SqlType,
    mode: ParameterMode,
    /// The marker or variable that gets it, as a parameter of the statement.
    target: usize,
}

fn described(name: &str, ty: SqlType) -> tree::Parameter {
    tree::Parameter {
        name: name.to_owned(),
        ty,
        nullable: true,
    }
}

impl CallPlan {
    pub fn new(
        names: &Names<'_>,
        call: &ast::CallStatement,
        markers: usize,
    ) -> Result<(Self, Bound)> {
        let name = &call.procedure;
        let schema = name.schema.as_ref().map(|schema| schema.text.as_str());
        let (mut fixed, mut values, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        let (chosen, callee);
        if let Some(procedure) = catalog::procedure(schema, &name.name.text) {
            let parameters = procedure.parameters();
            let known: Vec<_> = parameters
                .iter()
                .map(|it| (it.name, it.default.is_some()))
                .collect();
            for (parameter, place) in
                parameters
                    .iter()
                    .zip(place_arguments(name, &known, &call.arguments)?)
            {
                fixed.push(parameter.default.clone().filter(|_| place.is_none()));
                values.extend(place.map(|at| {
                    (
                        &call.arguments[at].value,
                        described(parameter.name, parameter.sql_type),
                    )
                }));
            }
            callee = Callee::System(procedure);
        } else {
            let candidates = Routine::named(names, Kind::Procedure, schema, &name.name.text)?;
            chosen = routines::choose(name, candidates, (&call.arguments, &[]), names.environment)?;
            let parameters = chosen.0.parameters(names.environment)?;
            for (position, (parameter, place)) in parameters.iter().zip(&chosen.1).enumerate() {
                let given = place.map(|at| &call.arguments[at].value);
                let mode = match parameter.mode {
                    ast::ParameterMode::In => ParameterMode::In,
                    ast::ParameterMode::Out => ParameterMode::Out,
                    ast::ParameterMode::InOut => ParameterMode::InOut,
                };
                if let Some(given) = given.filter(|_| mode != ParameterMode::In) {
                    let target = target_of(names, given).ok_or_else(|| {
                        sql_error!(SQL0469, parameter.name, name).at(given.span.range())
                    })?;
                    outputs.push(Output {
                        position,
                        sql_type: parameter.sql_type,
                        mode,
                        target,
                    });
                }
                // The marker of an OUT parameter is bound only to give it its type.
                let value = given.or(parameter.default).filter(|it| {
                    mode != ParameterMode::Out || matches!(it.kind, ExprKind::Marker(_))
                });
                fixed.push(value.is_none().then_some(Value::Null));
                values.extend(
                    value.map(|value| (value, described(parameter.name, parameter.sql_type))),
                );
            }
            callee = Callee::User(chosen.0.clone());
        }
        let bound = bind::values(names, &values, markers)?;
        let values = Runnable::of_query(names, &bound)?;
        Ok((
            Self {
                callee,
                fixed,
                values,
                outputs,
            },
            bound,
        ))
    }

    pub fn mode_of(&self, marker: usize) -> ParameterMode {
        let output = self.outputs.iter().find(|it| it.target == marker);
        output.map_or(ParameterMode::In, |it| it.mode)
    }

    pub fn is_of_user(&self) -> bool {
        matches!(self.callee, Callee::User(_))
    }

    pub async fn run(
        &self,
        context: &mut Context<'_>,
        parameters: Vec<Value>,
        outcome: &mut Outcome,
    ) -> Result<Vec<ResultSet>> {
        outcome.outputs = vec![Value::Null; parameters.len()];
        let values = self.values.first_row(context, parameters).await?;
        let mut values = values.unwrap_or_default().into_iter();
        // A command may need the files that a subquery has opened.
        context.close_opens(0);
        let argument =
            |fixed: &Option<Value>| fixed.clone().or_else(|| values.next()).unwrap_or_default();
        let mut arguments: Vec<_> = self.fixed.iter().map(argument).collect();
        let routine = match &self.callee {
            Callee::System(procedure) => {
                return Ok(procedure
                    .call(context, &arguments)
                    .await?
                    .into_iter()
                    .map(result_set)
                    .collect());
            }
            Callee::User(routine) => routine,
        };
        for output in self
            .outputs
            .iter()
            .filter(|it| it.mode == ParameterMode::Out)
        {
            arguments[output.position] = Value::Null;
        }
        let returned = Box::pin(routines::call(context, routine, arguments)).await?;
        outcome.return_value = returned.value.as_i64().map_or(0, |value| value as i32);
        for output in &self.outputs {
            let value = returned
                .parameters
                .get(output.position)
                .cloned()
                .unwrap_or_default();
            outcome.outputs[output.target] = value.clone();
            outcome
                .assigned
                .push((output.target, (value, output.sql_type)));
        }
        Ok(returned.result_sets)
    }
}

fn target_of(names: &Names<'_>, argument: &ast::Expr) -> Option<usize> {
    match &argument.kind {
        ExprKind::Marker(marker) => Some(*marker),
        ExprKind::Column(name) => Variable::find(&names.settings.variables, name),
        _ => None,
    }
}

fn result_set(set: catalog::ResultSet) -> ResultSet {
    let describe = |column: &catalog::Column| Column {
        name: column.name.to_owned(),
        sql_type: column.sql_type,
        nullable: column.nullable,
        base: None,
    };
    ResultSet {
        columns: set.columns.iter().map(describe).collect(),
        rows: set.rows,
    }
}
