//! A resolved call of a scalar function, and what its body works with.

use std::fmt::{self, Display};
use std::sync::Arc;

use midrange_ccsid::Ccsid;
use midrange_sql_types::{
    Date, Decimal, Environment, Result, SqlError, SqlType, Str, StringForm, StringKind, StringType,
    Timestamp, Value, Warnings, cast, internal,
};

use crate::limits;
use crate::resolver::Resolver;

type Body = dyn Fn(&mut Input<'_>) -> Result<Value> + Send + Sync;

#[derive(Clone)]
pub struct ScalarCall {
    pub name: &'static str,
    /// What each argument must be cast to.
    pub argument_types: Vec<SqlType>,
    pub result_type: SqlType,
    pub nullable: bool,
    /// Within one statement, equal arguments give equal results and no other effect.
    pub deterministic: bool,
    /// The result depends on when the statement runs, so a plan must not keep it.
    pub reads_clock: bool,
    /// As an argument of another JSON function, the result is `FORMAT JSON`.
    pub returns_json: bool,
    /// A null argument gives null, without the body.
    strict: bool,
    keywords: Vec<String>,
    body: Arc<Body>,
}

impl Resolver<'_> {
    pub fn returns(
        self,
        result_type: impl Into<SqlType>,
        body: impl Fn(&mut Input<'_>) -> Result<Value> + Send + Sync + 'static,
    ) -> Result<ScalarCall> {
        self.scalar_call(result_type.into(), Arc::new(body))
    }

    fn scalar_call(self, result_type: SqlType, body: Arc<Body>) -> Result<ScalarCall> {
        let name = self.name;
        let resolved = self.finish()?;
        Ok(ScalarCall {
            name,
            argument_types: resolved.argument_types,
            result_type,
            nullable: resolved.nullable,
            deterministic: true,
            reads_clock: false,
            returns_json: false,
            strict: true,
            keywords: resolved.keywords,
            body,
        })
    }
}

impl ScalarCall {
    pub fn evaluate(
        &self,
        values: &[Value],
        environment: &Environment,
        warnings: &mut Warnings,
    ) -> Result<Value> {
        if self.strict && values.iter().any(Value::is_null) {
            return Ok(Value::Null);
        }
        (self.body)(&mut Input {
            name: self.name,
            values,
            result_type: self.result_type,
            environment,
            warnings,
        })
    }

    /// Whether any null argument makes the result null.
    pub fn is_strict(&self) -> bool {
        self.strict
    }

    pub(crate) fn may_be_null(mut self) -> Self {
        self.nullable = true;
        self
    }

    pub(crate) fn taking_nulls(mut self) -> Self {
        self.strict = false;
        self
    }

    pub(crate) fn volatile(mut self) -> Self {
        self.deterministic = false;
        self
    }

    pub(crate) fn reading_clock(mut self) -> Self {
        self.reads_clock = true;
        self
    }

    pub(crate) fn returning_json(mut self) -> Self {
        self.returns_json = true;
        self
    }
}

impl PartialEq for ScalarCall {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.result_type) == (other.name, other.result_type)
            && self.argument_types == other.argument_types
            && self.keywords == other.keywords
    }
}

impl fmt::Debug for ScalarCall {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name)
    }
}

/// The arguments of one evaluation, and the means to make its result.
pub(crate) struct Input<'a> {
    pub name: &'static str,
    pub values: &'a [Value],
    pub result_type: SqlType,
    pub environment: &'a Environment,
    pub warnings: &'a mut Warnings,
}

impl<'a> Input<'a> {
    pub fn invalid(&self, at: usize, cause: impl Display) -> SqlError {
        sql_error!(SQL0171, at + 1, self.name, cause)
    }

    pub fn out_of_range(&self) -> SqlError {
        sql_error!(SQL0138, self.name)
    }

    pub fn overflow(&self) -> SqlError {
        sql_error!(SQL0802_OVERFLOW, self.result_type)
    }

    /// The caller did not cast an argument as the call asked.
    pub fn mistyped(&self, at: usize) -> SqlError {
        internal(format_args!(
            "argument {} of {} has the wrong type.",
            at + 1,
            self.name
        ))
    }

    pub fn has(&self, at: usize) -> bool {
        at < self.values.len()
    }

    /// Null if it is absent.
    pub fn value(&self, at: usize) -> &'a Value {
        self.values.get(at).unwrap_or(&Value::Null)
    }

    pub fn string(&self, at: usize) -> Result<&'a Str> {
        self.value(at).as_str().ok_or_else(|| self.mistyped(at))
    }

    pub fn text(&self, at: usize) -> Result<String> {
        self.value(at).to_text(self.environment)
    }

    pub fn integer(&self, at: usize) -> Result<i64> {
        self.value(at).as_i64().ok_or_else(|| self.mistyped(at))
    }

    pub fn integer_or(&self, at: usize, absent: i64) -> i64 {
        self.value(at).as_i64().unwrap_or(absent)
    }

    /// A length or a count, which must not be negative.
    pub fn size(&self, at: usize) -> Result<usize> {
        usize::try_from(self.integer(at)?).map_err(|_| self.out_of_range())
    }

    /// A time is taken to be of the first day.
    pub fn timestamp(&self, at: usize) -> Result<Timestamp> {
        let timestamp = match *self.value(at) {
            Value::Timestamp(timestamp) => Some(timestamp),
            Value::Date(date) => Some(date.into()),
            Value::Time(time) => Timestamp::new(Date::MIN, time, 0),
            _ => None,
        };
        timestamp.ok_or_else(|| self.mistyped(at))
    }

    pub fn date(&self, at: usize) -> Result<Date> {
        match *self.value(at) {
            Value::Date(date) => Ok(date),
            _ => Ok(self.timestamp(at)?.date()),
        }
    }

    pub fn cast(&mut self, value: &Value, from: SqlType) -> Result<Value> {
        cast(
            value,
            from,
            self.result_type,
            self.environment,
            self.warnings,
        )
    }

    pub fn integer_result(&self, number: i128) -> Result<Value> {
        let fitted = match self.result_type {
            SqlType::SmallInt => i16::try_from(number).map(i64::from),
            SqlType::Integer => i32::try_from(number).map(i64::from),
            _ => i64::try_from(number),
        };
        fitted.map(Value::Integer).map_err(|_| self.overflow())
    }

    /// The result is an integer or a decimal, and the number is cut to its scale.
    pub fn decimal_result(&self, number: &Decimal) -> Result<Value> {
        if self.result_type.is_integer() {
            return self.integer_result(number.to_i64().ok_or_else(|| self.overflow())?.into());
        }
        let size = self.result_type.as_decimal();
        let fitted = size.and_then(|(precision, scale)| number.fit(precision, scale));
        fitted.map(Value::Decimal).ok_or_else(|| self.overflow())
    }

    pub fn float_result(&self, number: f64) -> Result<Value> {
        if number.is_nan() {
            let cause = format_args!("{} has no result for this argument", self.name);
            sql_refuse!(SQL0802, cause);
        }
        if number.is_infinite() {
            return Err(self.overflow());
        }
        // Adding zero turns -0 into 0.
        Ok(Value::Float(number + 0.0))
    }

    pub fn string_type(&self) -> Result<StringType> {
        let string = self.result_type.as_string();
        string.ok_or_else(|| internal(format_args!("{} does not return a string.", self.name)))
    }

    /// To be asked before building a result that can be far longer than the arguments.
    pub fn check_length(&self, bytes: usize) -> Result<()> {
        if bytes > self.string_type()?.bytes() {
            sql_refuse!(
                SQL0137,
                format_args!("{} of {}", self.result_type, self.name)
            );
        }
        limits::check_result(bytes)
    }

    /// From bytes in the result's CCSID. A fixed length is filled with padding.
    pub fn string_result(&self, bytes: &[u8]) -> Result<Value> {
        let string = self.string_type()?;
        self.check_length(bytes.len())?;
        if string.form == StringForm::Fixed && bytes.len() < string.bytes() {
            let padding = string.padding().iter().cycle();
            let padded = bytes.iter().chain(padding).take(string.bytes());
            return self.string_result(&padded.copied().collect::<Vec<u8>>());
        }
        Ok(Value::String(match string.kind {
            StringKind::Binary => Str::binary(bytes),
            _ => Str::new(bytes, string.ccsid),
        }))
    }

    /// Text in the result's CCSID, or in the job's for bit data.
    pub fn encode(&self, text: &str) -> Result<Str> {
        match self.string_type()?.ccsid {
            Ccsid::HEX => Str::encode(text, self.environment.ccsid),
            ccsid => Str::encode(text, ccsid),
        }
    }

    pub fn text_result(&self, text: &str) -> Result<Value> {
        self.string_result(self.encode(text)?.bytes())
    }
}
