//! NEXT VALUE, PREVIOUS VALUE and IDENTITY_VAL_LOCAL: values that a session has been given.

use std::collections::HashMap;

use midrange_engine::{Found, Id, Rights};
use midrange_sql_types::{Decimal, Result, SqlType, Value, internal, sql_error};

use super::{Function, Running};
use crate::context::Context;
use crate::ddl::find_sequence;
use crate::rules::next_value;
use crate::table::{Resolver, Sequence, TableName, name_of};

/// What a session or a statement was last given.
#[derive(Default)]
pub struct LastValues {
    pub identity: Option<Decimal>,
    sequences: HashMap<Id, Given>,
}

/// A sequence's value, and the places in the statement that have had it. One row gets one value, however often it asks.
struct Given {
    value: Value,
    row: i64,
    places: Vec<i64>,
}

impl LastValues {
    /// Takes over those of a statement that has ended.
    pub fn absorb(&mut self, statement: Self) {
        self.identity = statement.identity.or(self.identity.take());
        self.sequences.extend(statement.sequences);
    }
}

const fn function(
    name: &'static str,
    run: for<'a> fn(&'a mut Context<'_>, &'a [Value]) -> Running<'a, Value>,
) -> Function {
    Function {
        schema: "SYSIBM",
        name,
        parameters: &[],
        result_type: SqlType::decimal(31, 0),
        run,
    }
}

pub(super) static IDENTITY_VAL_LOCAL: Function = function("IDENTITY_VAL_LOCAL", |context, _| {
    let identity = context
        .session_values
        .and_then(|values| values.lock().identity.clone());
    Box::pin(async { Ok(identity.into()) })
});

/// Takes the system names of the schema and the sequence, and two numbers: of the row of expressions that asks, and of
/// the place in the text.
pub static NEXT_VALUE: Function = function("NEXT VALUE", |context, arguments| {
    Box::pin(next(context, arguments))
});

/// Takes the same.
pub static PREVIOUS_VALUE: Function = function("PREVIOUS VALUE", |context, arguments| {
    let previous = find(context, arguments).and_then(|(area, _)| {
        let given = context
            .session_values
            .and_then(|it| Some(it.lock().sequences.get(&area.id)?.value.clone()));
        given.ok_or_else(|| sql_error!(SQL0845, name_of(&area)))
    });
    Box::pin(async { previous })
});

fn find(context: &Context<'_>, arguments: &[Value]) -> Result<(Found, Sequence)> {
    let [schema, name, ..] = arguments else {
        return Err(internal("a sequence has no name."));
    };
    let (schema, name) = (
        schema.to_text(&context.environment)?,
        name.to_text(&context.environment)?,
    );
    let resolver = Resolver::new(context.job, context.settings, &context.environment);
    let (area, sequence) = find_sequence(
        &resolver,
        TableName {
            schema: Some(&schema),
            name: &name,
        },
    )?;
    context
        .job
        .require(&area, Rights::OPERATE | Rights::READ | Rights::UPDATE)?;
    Ok((area, sequence))
}

async fn next(context: &mut Context<'_>, arguments: &[Value]) -> Result<Value> {
    let (area, sequence) = find(context, arguments)?;
    let number = |at: usize| arguments.get(at).and_then(Value::as_i64).unwrap_or(0);
    let (row, place) = (number(2), number(3));
    let given = context.own_values.sequences.get_mut(&area.id);
    if let Some(given) = given.filter(|given| given.row == row && !given.places.contains(&place)) {
        given.places.push(place);
        return Ok(given.value.clone());
    }
    let value = next_value(context.job, &area, &sequence).await?;
    context.own_values.sequences.insert(
        area.id,
        Given {
            value: value.clone(),
            row,
            places: vec![place],
        },
    );
    Ok(value)
}
