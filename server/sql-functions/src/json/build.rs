//! The functions and aggregates that write JSON.

use std::collections::HashSet;
use std::sync::Arc;

use midrange_sql_types::{Result, SqlType, Value};

use super::DOCUMENT;
use super::query::{document, text_as, wants_unique_keys};
use super::text::{Json, quote};
use crate::aggregate::State;
use crate::call::Input;
use crate::function::MANY;
use crate::resolver::Resolver;
use crate::{AggregateCall, Function, ScalarCall, limits};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "JSON_OBJECT", 0..=MANY, "key VALUE value [FORMAT JSON], ... [ABSENT ON NULL] [WITH UNIQUE KEYS] [RETURNING type]", "An object. `key : value` is the same.", |call| scalar(call, true);
    "JSON_ARRAY", 0..=MANY, "value [FORMAT JSON], ... [NULL ON NULL] [RETURNING type]", "An array.", |call| scalar(call, false);
};

/// An object or an array that is being written.
#[derive(Clone)]
pub(crate) struct Collection {
    is_object: bool,
    keeps_nulls: bool,
    /// The type of each argument, and whether it is JSON already.
    arguments: Arc<[(SqlType, bool)]>,
    /// The keys so far, if they must be unique.
    keys: Option<HashSet<String>>,
    /// Without the brackets. `None` before the first row.
    text: Option<String>,
}

fn resolve(call: &mut Resolver, is_object: bool) -> Result<(SqlType, Collection)> {
    let result = call.returning().unwrap_or(DOCUMENT);
    if !result.is_string() {
        sql_refuse!(SQL0461, "JSON", result);
    }
    if is_object && call.count() % 2 == 1 {
        sql_refuse!(SQL0170, call.name, "each key needs a value");
    }
    let mut arguments = Vec::new();
    for at in 0..call.count() {
        let is_json = call.is_json(at)?;
        let is_string = is_json || call.type_of(at).is_none();
        let own = match call.type_of(at) {
            _ if is_object && at % 2 == 0 => call.text(at)?.into(),
            Some(own) if !is_string && (own.is_binary() || own == SqlType::RowId) => {
                return Err(call.wrong_type(at, "a value that JSON can hold"));
            }
            Some(own) if !is_string => own,
            _ => call.string(at)?.into(),
        };
        arguments.push((own, is_json));
    }
    call.option(&["FORMAT JSON", "RETURNING FORMAT JSON"]);
    call.option(&["ENCODING UTF8"]);
    let on_null = call.option(&["NULL ON NULL", "ABSENT ON NULL"]);
    let collection = Collection {
        is_object,
        keeps_nulls: on_null.map_or(is_object, |option| option == "NULL ON NULL"),
        arguments: arguments.into(),
        keys: (is_object && wants_unique_keys(call)).then(HashSet::new),
        text: None,
    };
    Ok((result, collection))
}

fn scalar(mut call: Resolver, is_object: bool) -> Result<ScalarCall> {
    let (result, empty) = resolve(&mut call, is_object)?;
    let call = call.returns(result, move |input| {
        let mut collection = empty.clone();
        collection.add(input)?;
        collection.finish(input)
    });
    Ok(call?.taking_nulls().returning_json())
}

pub(crate) fn array_aggregate(mut call: Resolver) -> Result<AggregateCall> {
    let (result, empty) = resolve(&mut call, false)?;
    call.aggregates(result, State::Json(Box::new(empty)))
}

pub(crate) fn object_aggregate(mut call: Resolver) -> Result<AggregateCall> {
    let (result, empty) = resolve(&mut call, true)?;
    call.aggregates(result, State::Json(Box::new(empty)))
}

impl Collection {
    pub fn add(&mut self, input: &Input) -> Result<()> {
        let text = self.text.get_or_insert_default();
        let step = 1 + usize::from(self.is_object);
        for (at, (own, is_json)) in self
            .arguments
            .iter()
            .enumerate()
            .skip(step - 1)
            .step_by(step)
        {
            if input.value(at).is_null() && !self.keeps_nulls {
                continue;
            }
            text.extend((!text.is_empty()).then_some(','));
            if self.is_object {
                if input.value(at - 1).is_null() {
                    return Err(input.invalid(at - 1, "a key cannot be null"));
                }
                let key = input.text(at - 1)?;
                *text += &(quote(&key) + ":");
                if let Some(key) = self.keys.as_mut().and_then(|keys| keys.replace(key)) {
                    sql_refuse!(SQ16407, key);
                }
            }
            match input.value(at) {
                Value::String(_) if *is_json => {
                    Json::parse(&document(input.value(at), input.environment)?)?.write(text)
                }
                _ => *text += &literal(input, at, *own)?,
            }
            limits::check_result(text.len())?;
        }
        Ok(())
    }

    pub fn finish(&self, input: &mut Input) -> Result<Value> {
        let text = match &self.text {
            None => return Ok(Value::Null),
            Some(text) if self.is_object => format!("{{{text}}}"),
            Some(text) => format!("[{text}]"),
        };
        text_as(&text, input.result_type, input.environment, input.warnings)
    }

    pub fn memory(&self) -> usize {
        let text = self.text.as_ref().map_or(0, String::capacity);
        let keys = self
            .keys
            .as_ref()
            .map_or(0, |keys| text + keys.capacity() * size_of::<String>());
        size_of::<Self>() + text + keys
    }
}

fn literal(input: &Input, at: usize, own: SqlType) -> Result<String> {
    Ok(match (input.value(at), own) {
        (Value::Null, _) => "null".to_owned(),
        (Value::Boolean(truth), _) => truth.to_string(),
        (Value::Integer(number), _) => number.to_string(),
        (Value::Decimal(number), _) => number.to_string(),
        (Value::Float(number), SqlType::Real) => {
            serde_json::Value::from(*number as f32).to_string()
        }
        (Value::Float(number), _) => serde_json::Value::from(*number).to_string(),
        (Value::DecFloat(number), _) if number.is_finite() => number.to_string(),
        (Value::Date(date), _) => format!("\"{date}\""),
        (Value::Time(time), _) => format!("\"{time:#}\""),
        (Value::Timestamp(moment), SqlType::Timestamp { precision }) => {
            let fraction = format!(".{:012}", moment.picosecond());
            let fraction = &fraction[..usize::from(precision) + usize::from(precision > 0)];
            format!("\"{}T{:#}{fraction}\"", moment.date(), moment.time())
        }
        _ => quote(&input.text(at)?),
    })
}
