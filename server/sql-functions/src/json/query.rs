//! The functions and predicates that read JSON.

use midrange_ccsid::Ccsid;
use midrange_sql_types::{
    Environment, Result, SqlError, SqlType, Value, Warnings, assign, can_cast, cast, codes,
};

use super::DOCUMENT;
use super::path::Path;
use super::text::Json;
use crate::call::Input;
use crate::resolver::Resolver;
use crate::{Function, ScalarCall, limits};

pub const FUNCTIONS: &[Function<ScalarCall>] = functions! {
    "JSON_VALUE", 2..=2, "json, path [RETURNING type] [ON EMPTY] [ON ERROR]", "The scalar at the path. Each clause begins NULL, the default, or ERROR or `DEFAULT value`.", |call| extract(call, false);
    "JSON_QUERY", 2..=2, "json, path [RETURNING type] [WRAPPER] [QUOTES] [ON EMPTY] [ON ERROR]", "The JSON at the path. Several items need WITH ARRAY WRAPPER.", |call| extract(call, true);
    "JSON_EXISTS", 2..=2, "json, path [ON ERROR]", "The predicate that the path finds something.", exists;
    "IS JSON", 1..=1, "string", "The predicate `string IS JSON [VALUE, ARRAY, OBJECT or SCALAR] [WITH UNIQUE KEYS]`.", is_json;
};

/// What ON EMPTY or ON ERROR says.
#[derive(Clone, Debug)]
pub(super) enum Fallback {
    Null,
    Error,
    Text(&'static str),
    /// The value at this position of the arguments, which has the result's type.
    Argument(usize),
}

/// How the items that a path finds become a value, for a function or a column of JSON_TABLE.
#[derive(Clone, Debug)]
pub(super) struct Extraction {
    pub result: SqlType,
    pub is_json: bool,
    /// Whether the wrapper is conditional.
    wrapper: Option<bool>,
    omits_quotes: bool,
    on_empty: Fallback,
    on_error: Fallback,
}

/// The event is `ON EMPTY` or `ON ERROR`.
fn fallback(call: &mut Resolver, event: &'static str, result: SqlType) -> Result<Option<Fallback>> {
    let options = match event {
        "ON EMPTY" => [
            "NULL ON EMPTY",
            "ERROR ON EMPTY",
            "EMPTY ARRAY ON EMPTY",
            "EMPTY OBJECT ON EMPTY",
            "DEFAULT ON EMPTY",
        ],
        _ => [
            "NULL ON ERROR",
            "ERROR ON ERROR",
            "EMPTY ARRAY ON ERROR",
            "EMPTY OBJECT ON ERROR",
            "DEFAULT ON ERROR",
        ],
    };
    let option = call
        .option(&options)
        .and_then(|option| option.strip_suffix(event));
    if let Some(at) = call.clause(event) {
        call.cast(at, result)?;
        return Ok(Some(Fallback::Argument(at)));
    }
    Ok(option.map(|option| match option {
        "ERROR " => Fallback::Error,
        "EMPTY ARRAY " => Fallback::Text("[]"),
        "EMPTY OBJECT " => Fallback::Text("{}"),
        _ => Fallback::Null,
    }))
}

impl Extraction {
    pub fn resolve(call: &mut Resolver, is_json: bool, on_error: Fallback) -> Result<Self> {
        let result = call.returning().unwrap_or(DOCUMENT);
        if !can_cast(DOCUMENT, result) || is_json && !result.is_string() {
            sql_refuse!(SQL0461, "JSON", result);
        }
        call.option(&["FORMAT JSON", "RETURNING FORMAT JSON"]);
        call.option(&["ENCODING UTF8"]);
        let wrapper = call.option(&[
            "WITHOUT WRAPPER",
            "WITHOUT ARRAY WRAPPER",
            "WITH WRAPPER",
            "WITH ARRAY WRAPPER",
            "WITH CONDITIONAL WRAPPER",
            "WITH CONDITIONAL ARRAY WRAPPER",
            "WITH UNCONDITIONAL WRAPPER",
            "WITH UNCONDITIONAL ARRAY WRAPPER",
        ]);
        let wrapper = wrapper.and_then(|it| it.strip_prefix("WITH "));
        Ok(Self {
            result,
            is_json,
            wrapper: wrapper.map(|it| it.starts_with("CONDITIONAL")),
            omits_quotes: call.option(&["KEEP QUOTES", "OMIT QUOTES"]) == Some("OMIT QUOTES"),
            on_empty: fallback(call, "ON EMPTY", result)?.unwrap_or(Fallback::Null),
            on_error: fallback(call, "ON ERROR", result)?.unwrap_or(on_error),
        })
    }

    pub fn apply(
        &self,
        items: Result<Vec<Json>>,
        arguments: &[Value],
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        let (fallback, error) = match items {
            Ok(items) if items.is_empty() && self.wrapper.is_none() => {
                (&self.on_empty, sql_error!(SQ16405))
            }
            items => match items.and_then(|items| self.value(&items, environment, warnings)) {
                Err(error) if !is_limit(&error) => (&self.on_error, error),
                outcome => return outcome,
            },
        };
        match fallback {
            Fallback::Null => Ok(Value::Null),
            Fallback::Error => Err(error),
            Fallback::Text(text) => text_as(text, self.result, environment, warnings),
            Fallback::Argument(at) => Ok(arguments.get(*at).cloned().unwrap_or_default()),
        }
    }

    fn value(
        &self,
        items: &[Json],
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        let mut text = String::new();
        match (items, self.wrapper) {
            ([Json("null")], None) if !self.is_json => return Ok(Value::Null),
            ([item], None) if !self.is_json && !item.is_scalar() => {
                sql_refuse!(SQ16406, "an array or an object is not a scalar")
            }
            ([item], None) if !self.is_json || self.omits_quotes => match item.string()? {
                Some(string) => text = string,
                None => item.write(&mut text),
            },
            ([item], None) => item.write(&mut text),
            ([item], Some(true)) if !item.is_scalar() => item.write(&mut text),
            (_, None) => sql_refuse!(SQ16406, "the path finds more than one item"),
            (_, Some(_)) => {
                text.push('[');
                for (at, item) in items.iter().enumerate() {
                    text.extend((at > 0).then_some(','));
                    item.write(&mut text);
                    limits::check_result(text.len())?;
                }
                text.push(']');
            }
        }
        if self.result.is_datetime() {
            // ISO 8601 has a T where SQL has a blank.
            text = text.trim_end_matches('Z').replacen('T', " ", 1);
        }
        text_as(&text, self.result, environment, warnings)
    }
}

/// ON ERROR does not hide that a limit was passed.
pub(super) fn is_limit(error: &SqlError) -> bool {
    error.is(codes::SQL0904)
}

/// Text that is too long for the type is an error. JSON in a binary string is UTF-8.
pub(super) fn text_as(
    text: &str,
    to: SqlType,
    environment: &Environment,
    warnings: &mut Warnings,
) -> Result<Value> {
    let value = Value::text(text, Ccsid::UTF8)?;
    if to.is_binary() {
        let blob = SqlType::blob(i32::MAX as u32);
        let bytes = cast(&value, DOCUMENT, blob, environment, warnings)?;
        return assign(&bytes, blob, to, "JSON", environment, warnings);
    }
    match to.is_string() {
        true => assign(&value, DOCUMENT, to, "JSON", environment, warnings),
        false => cast(&value, DOCUMENT, to, environment, warnings),
    }
}

/// The text of an argument that holds JSON.
pub(super) fn document(value: &Value, environment: &Environment) -> Result<String> {
    match value.as_str().filter(|string| string.is_binary()) {
        Some(bytes) => Ok(Ccsid::UTF8.decode(bytes.bytes())?),
        None => value.to_text(environment),
    }
}

/// Types the first two arguments, and gives what reads the path.
fn document_and_path(call: &mut Resolver) -> Result<impl Fn(&Input) -> Result<Path> + use<>> {
    call.is_json(0)?;
    call.any(0, DOCUMENT);
    call.string(0)?;
    call.text(1)?;
    let known = call
        .constant_text(1)
        .map(|text| Path::parse(&text))
        .transpose()?;
    Ok(move |input: &Input| {
        known
            .clone()
            .map_or_else(|| Path::parse(&input.text(1)?), Ok)
    })
}

fn extract(mut call: Resolver, is_json: bool) -> Result<ScalarCall> {
    let path = document_and_path(&mut call)?;
    let extraction = Extraction::resolve(&mut call, is_json, Fallback::Null)?;
    let gives_json = is_json && !extraction.omits_quotes;
    let call = call.returns(extraction.result, move |input| {
        if input.value(0).is_null() || input.value(1).is_null() {
            return Ok(Value::Null);
        }
        let (text, path) = (document(input.value(0), input.environment)?, path(input)?);
        let items = Json::parse(&text).and_then(|root| path.select(root));
        extraction.apply(items, input.values, input.environment, input.warnings)
    });
    let call = call?.taking_nulls().may_be_null();
    Ok(if gives_json {
        call.returning_json()
    } else {
        call
    })
}

fn exists(mut call: Resolver) -> Result<ScalarCall> {
    let path = document_and_path(&mut call)?;
    let on_error = call.option(&[
        "FALSE ON ERROR",
        "TRUE ON ERROR",
        "UNKNOWN ON ERROR",
        "ERROR ON ERROR",
    ]);
    let call = call.returns(SqlType::Boolean, move |input| {
        let (text, path) = (document(input.value(0), input.environment)?, path(input)?);
        match (
            Json::parse(&text).and_then(|root| path.select(root)),
            on_error,
        ) {
            (Ok(items), _) => Ok(Value::Boolean(!items.is_empty())),
            (Err(error), _) if is_limit(&error) || on_error == Some("ERROR ON ERROR") => Err(error),
            (_, Some("UNKNOWN ON ERROR")) => Ok(Value::Null),
            _ => Ok(Value::Boolean(on_error == Some("TRUE ON ERROR"))),
        }
    });
    Ok(call?.may_be_null())
}

/// Whether the call says WITH UNIQUE KEYS.
pub(super) fn wants_unique_keys(call: &mut Resolver) -> bool {
    let options = [
        "WITH UNIQUE KEYS",
        "WITH UNIQUE",
        "WITHOUT UNIQUE KEYS",
        "WITHOUT UNIQUE",
    ];
    call.option(&options)
        .is_some_and(|option| option.starts_with("WITH "))
}

fn is_json(mut call: Resolver) -> Result<ScalarCall> {
    call.is_json(0)?;
    call.any(0, DOCUMENT);
    call.string(0)?;
    let kind = call.option(&["VALUE", "ARRAY", "OBJECT", "SCALAR"]);
    let is_unique = wants_unique_keys(&mut call);
    call.returns(SqlType::Boolean, move |input| {
        let text = document(input.value(0), input.environment).unwrap_or_default();
        let checked = Json::parse(&text).and_then(|root| match is_unique {
            true => root.check_keys().map(|()| root),
            false => Ok(root),
        });
        Ok(Value::Boolean(match (checked, kind) {
            (Err(error), _) if is_limit(&error) => return Err(error),
            (Err(_), _) => false,
            (Ok(root), Some("ARRAY")) => root.is_array(),
            (Ok(root), Some("OBJECT")) => root.is_object(),
            (Ok(root), Some("SCALAR")) => root.is_scalar(),
            (Ok(_), _) => true,
        }))
    })
}
