//! Matching a call's arguments with a routine's parameters, and choosing among routines of one name.

use midrange_sql_syntax::ast::{self, ExprKind};
use midrange_sql_types::{
    Environment, Result, SqlError, SqlType, StringForm, can_assign, sql_error,
};

use super::Routine;

fn mismatch(routine: &ast::ObjectName, cause: String) -> SqlError {
    sql_error!(SQL0440, routine, format_args!(" {cause}.")).at(routine.span.range())
}

/// For each parameter, given as its name and whether it has a default, the position of its argument.
/// `None` stands for the default.
pub(crate) fn place_arguments(
    routine: &ast::ObjectName,
    parameters: &[(&str, bool)],
    written: &[ast::Argument],
) -> Result<Vec<Option<usize>>> {
    let mut places = vec![None; parameters.len()];
    for (at, argument) in written.iter().enumerate() {
        let position = match &argument.name {
            None if at < parameters.len() => at,
            None => {
                return Err(mismatch(
                    routine,
                    format!("It has {} parameters", parameters.len()),
                ));
            }
            Some(name) => {
                let position = parameters.iter().position(|(own, _)| *own == name.text);
                position.ok_or_else(|| mismatch(routine, format!("It has no parameter {name}")))?
            }
        };
        if places[position].replace(at).is_some() {
            return Err(mismatch(
                routine,
                format!("Parameter {} is given twice", parameters[position].0),
            ));
        }
    }
    for (position, (place, (name, has_default))) in places.iter_mut().zip(parameters).enumerate() {
        place.take_if(|at| matches!(written[*at].value.kind, ExprKind::Default));
        if place.is_none() && !has_default {
            return Err(mismatch(
                routine,
                format!("Parameter {} {name} needs a value", position + 1),
            ));
        }
    }
    Ok(places)
}

/// The candidate that fits best, or the first of those that fit equally well, with the places of its arguments.
/// `types` has one for each argument whose type is to count.
pub(crate) fn choose(
    name: &ast::ObjectName,
    candidates: Vec<Routine>,
    (written, types): (&[ast::Argument], &[Option<SqlType>]),
    environment: &Environment,
) -> Result<(Routine, Vec<Option<usize>>)> {
    let (mut fitting, mut misfit) = (Vec::new(), None);
    for routine in candidates {
        match fit(name, &routine, (written, types), environment) {
            Ok((cost, places)) => fitting.push((cost, routine, places)),
            Err(error) => misfit = misfit.or(Some(error)),
        }
    }
    match fitting.into_iter().min_by(|one, other| one.0.cmp(&other.0)) {
        Some((_, routine, places)) => Ok((routine, places)),
        None => {
            Err(misfit.unwrap_or_else(|| sql_error!(SQL0204, name, "*N").at(name.span.range())))
        }
    }
}

/// The cost is the distance of each argument from its parameter, and then the number of parameters.
fn fit(
    name: &ast::ObjectName,
    routine: &Routine,
    (written, types): (&[ast::Argument], &[Option<SqlType>]),
    environment: &Environment,
) -> Result<(Vec<usize>, Vec<Option<usize>>)> {
    let parameters = routine.parameters(environment)?;
    let known: Vec<_> = parameters
        .iter()
        .map(|it| (it.name, it.default.is_some()))
        .collect();
    let places = place_arguments(name, &known, written)?;
    let mut cost = vec![0; written.len()];
    for (parameter, &place) in parameters.iter().zip(&places) {
        let Some((at, given)) = place.and_then(|at| Some((at, (*types.get(at)?)?))) else {
            continue;
        };
        if !can_assign(given, parameter.sql_type) {
            let cause = format!(
                "Parameter {} is {}, not {given}",
                parameter.name, parameter.sql_type
            );
            return Err(mismatch(name, cause));
        }
        cost[at] = distance(given, parameter.sql_type);
    }
    cost.push(parameters.len());
    Ok((cost, places))
}

/// Promotion to a later type of the same family is best, then a cast within the family, then any other.
fn distance(from: SqlType, to: SqlType) -> usize {
    match (rank(from), rank(to)) {
        ((family, _), (other, _)) if family != other => 100,
        ((_, from), (_, to)) if to >= from => to - from,
        ((_, from), (_, to)) => 50 + from - to,
    }
}

/// A type's family, and its place in the order of promotion.
pub(crate) fn rank(sql_type: SqlType) -> (u8, usize) {
    match sql_type {
        SqlType::SmallInt => (0, 0),
        SqlType::Integer => (0, 1),
        SqlType::BigInt => (0, 2),
        SqlType::Decimal { .. } | SqlType::Numeric { .. } => (0, 3),
        SqlType::Real => (0, 4),
        SqlType::Double => (0, 5),
        SqlType::DecFloat { .. } => (0, 6),
        SqlType::Date => (1, 0),
        SqlType::Timestamp { .. } => (1, 1),
        SqlType::Time => (2, 0),
        SqlType::Boolean => (3, 0),
        SqlType::RowId => (4, 0),
        SqlType::DataLink { .. } => (5, 0),
        SqlType::Xml { .. } => (6, 0),
        SqlType::String(string) => {
            let form = [StringForm::Fixed, StringForm::Varying]
                .iter()
                .position(|&it| it == string.form);
            (7 + string.kind as u8, form.unwrap_or(2))
        }
    }
}
