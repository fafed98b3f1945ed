//! Gives types to the arguments of one call.

use std::fmt::Display;
use std::ops::RangeInclusive;

use midrange_ccsid::{Ccsid, Kind};
use midrange_sql_types::{
    Environment, Result, SqlError, SqlType, StringForm, StringKind, StringType, Value, Warnings,
    can_cast, cast, common, string_form, unsupported,
};

use crate::Request;

/// What a marker is where any string would do. It is Unicode, so that no character is lost.
const ANY_STRING: StringType = StringType {
    kind: StringKind::Graphic,
    form: StringForm::Varying,
    length: 16_370,
    ccsid: Ccsid::UTF16,
};

/// Each method that takes the position of an argument checks its type, and notes the cast that it
/// needs. An optional argument that is absent passes.
pub(crate) struct Resolver<'a> {
    pub name: &'static str,
    pub environment: &'a Environment,
    request: &'a Request,
    types: Vec<Option<SqlType>>,
    /// The options and clauses that the function has not asked about.
    unused: Vec<&'a str>,
    returning: Option<SqlType>,
}

/// What a resolved call has, whether scalar or aggregate.
pub(crate) struct Resolved {
    pub argument_types: Vec<SqlType>,
    pub nullable: bool,
    /// The options and tags, which tell apart two calls that are otherwise alike.
    pub keywords: Vec<String>,
}

impl<'a> Resolver<'a> {
    pub fn new(name: &'static str, request: &'a Request, environment: &'a Environment) -> Self {
        let clauses = request.arguments.iter().filter_map(|it| it.clause());
        let options = request.options.iter().map(String::as_str);
        Self {
            name,
            environment,
            request,
            types: request.arguments.iter().map(|it| it.sql_type).collect(),
            unused: options.chain(clauses).collect(),
            returning: request.returning,
        }
    }

    /// Of the arguments, without those that belong to a clause.
    pub fn count(&self) -> usize {
        let arguments = self.request.arguments.iter();
        arguments.take_while(|it| it.clause().is_none()).count()
    }

    pub fn invalid(&self, at: usize, cause: impl Display) -> SqlError {
        sql_error!(SQL0171, at + 1, self.name, cause)
    }

    pub fn wrong_type(&self, at: usize, wanted: &str) -> SqlError {
        match self.type_of(at) {
            Some(found) => self.invalid(at, format_args!("it is {found}, not {wanted}")),
            None => sql_error!(SQL0418),
        }
    }

    /// The first of these options that the call has.
    pub fn option(&mut self, among: &[&'static str]) -> Option<&'static str> {
        let found = *among.iter().find(|it| self.unused.contains(it))?;
        self.unused.retain(|it| *it != found);
        Some(found)
    }

    /// The position of the argument that belongs to a clause.
    pub fn clause(&mut self, name: &'static str) -> Option<usize> {
        self.option(&[name])?;
        let mut arguments = self.request.arguments.iter();
        arguments.position(|it| it.clause() == Some(name))
    }

    pub fn is_json(&self, at: usize) -> Result<bool> {
        let argument = self.request.arguments.get(at);
        match argument.and_then(|it| it.tag.as_deref()) {
            Some("FORMAT BSON") => Err(unsupported("FORMAT BSON")),
            tag => Ok(tag == Some("FORMAT JSON")),
        }
    }

    pub fn returning(&mut self) -> Option<SqlType> {
        self.returning.take()
    }

    pub fn type_of(&self, at: usize) -> Option<SqlType> {
        self.types.get(at).copied().flatten()
    }

    /// Its own type, or `marker` if it has none.
    pub fn any(&mut self, at: usize, marker: SqlType) -> SqlType {
        let slot = self.types.get_mut(at);
        slot.map_or(marker, |slot| *slot.get_or_insert(marker))
    }

    pub fn cast(&mut self, at: usize, to: SqlType) -> Result<SqlType> {
        if self.type_of(at).is_some_and(|from| !can_cast(from, to)) {
            return Err(self.wrong_type(at, &format!("a value that can be {}", to.name())));
        }
        if let Some(slot) = self.types.get_mut(at) {
            *slot = Some(to);
        }
        Ok(to)
    }

    /// A number keeps its type, and a string becomes DOUBLE.
    pub fn number(&mut self, at: usize) -> Result<SqlType> {
        match self.any(at, SqlType::DECFLOAT) {
            own if own.is_numeric() => Ok(own),
            own if own.is_text() => self.cast(at, SqlType::Double),
            _ => Err(self.wrong_type(at, "a number")),
        }
    }

    pub fn double(&mut self, at: usize) -> Result<SqlType> {
        self.number(at)?;
        self.cast(at, SqlType::Double)
    }

    /// Gives its value, if it is a constant.
    pub fn integer(&mut self, at: usize) -> Result<Option<i64>> {
        if !self.any(at, SqlType::Integer).is_integer() {
            self.number(at)?;
            self.cast(at, SqlType::BigInt)?;
        }
        Ok(self.constant(at).and_then(|value| value.as_i64()))
    }

    /// An optional length, precision or the like.
    pub fn attribute(&mut self, at: usize, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        if at >= self.count() {
            return Ok(None);
        }
        let value = self.constant(at).and_then(|value| value.as_i64());
        let value = value.and_then(|value| u32::try_from(value).ok());
        let (least, most) = (range.start(), range.end());
        match value.filter(|value| range.contains(value)) {
            None => Err(self.invalid(at, format!("it must be a constant, {least} to {most}"))),
            value => Ok(value),
        }
    }

    /// A constant's value, in the type that it has been given so far.
    pub fn constant(&self, at: usize) -> Option<Value> {
        let argument = self.request.arguments.get(at)?;
        let (value, from) = (argument.constant.as_ref()?, argument.sql_type?);
        let warnings = &mut Warnings::default();
        let value = cast(value, from, self.type_of(at)?, self.environment, warnings);
        value.ok().filter(|value| !value.is_null())
    }

    pub fn constant_text(&self, at: usize) -> Option<String> {
        self.constant(at)?.to_text(self.environment).ok()
    }

    /// A string keeps its type, and a number or a date becomes VARCHAR.
    pub fn string(&mut self, at: usize) -> Result<StringType> {
        let own = self.any(at, ANY_STRING.into());
        let string = string_form(own, self.environment);
        let string = string.map_err(|_| self.wrong_type(at, "a string"))?;
        self.cast(at, string.into())?;
        Ok(string)
    }

    /// A string that is not binary.
    pub fn text(&mut self, at: usize) -> Result<StringType> {
        match self.string(at)? {
            string if string.kind != StringKind::Binary => Ok(string),
            _ => Err(self.wrong_type(at, "a character or graphic string")),
        }
    }

    /// Brings strings to one kind and CCSID, and gives the type of the first.
    pub fn strings(&mut self, positions: &[usize]) -> Result<StringType> {
        let mut positions = positions.to_vec();
        positions.retain(|at| *at < self.types.len());
        let mut typed = positions.clone();
        typed.retain(|at| self.type_of(*at).is_some());
        let has_variable = typed.iter().any(|at| self.constant(*at).is_none());
        let mut shared: Option<StringType> = None;
        for at in typed {
            let own = self.string(at)?;
            // A constant in the job's CCSID follows the column beside it.
            if has_variable && own.ccsid == self.environment.ccsid && self.constant(at).is_some() {
                continue;
            }
            let both = common(shared.unwrap_or(own).into(), own.into(), self.environment);
            let both = both.ok().and_then(SqlType::as_string);
            shared = Some(both.ok_or_else(|| self.wrong_type(at, "a string like the others"))?);
        }
        // Constants do not say what a marker beside them may hold.
        let has_marker = positions.iter().any(|at| self.type_of(*at).is_none());
        let shared = shared.filter(|it| has_variable || !has_marker || it.ccsid == Ccsid::HEX);
        let shared = shared.unwrap_or(ANY_STRING);
        let mut first = None;
        for at in positions {
            let own = self.type_of(at).and_then(SqlType::as_string);
            let own = own.map_or(longest_varying(shared), |own| converted(own, shared));
            self.cast(at, own.into())?;
            first.get_or_insert(own);
        }
        Ok(first.unwrap_or(shared))
    }

    /// The length attribute of a string, or 0 if it is absent.
    pub fn length(&self, at: usize) -> u64 {
        let string = self.type_of(at).and_then(SqlType::as_string);
        string.map_or(0, |string| string.length.into())
    }

    /// A date or a timestamp keeps its type, and a string becomes `otherwise`.
    pub fn date(&mut self, at: usize, otherwise: SqlType) -> Result<SqlType> {
        match self.any(at, otherwise) {
            own @ (SqlType::Date | SqlType::Timestamp { .. }) => Ok(own),
            own if own.is_text() => self.cast(at, otherwise),
            _ => Err(self.wrong_type(at, "a date or a timestamp")),
        }
    }

    /// A time, a date or a timestamp keeps its type, and a string becomes TIME.
    pub fn time(&mut self, at: usize) -> Result<SqlType> {
        match self.any(at, SqlType::Time) {
            own if own.is_datetime() => Ok(own),
            own if own.is_text() => self.cast(at, SqlType::Time),
            _ => Err(self.wrong_type(at, "a time or a timestamp")),
        }
    }

    pub fn char(&self, length: u32) -> SqlType {
        SqlType::char(length, self.environment.ccsid)
    }

    pub fn varchar(&self, length: u32) -> SqlType {
        SqlType::varchar(length, self.environment.ccsid)
    }

    pub fn finish(self) -> Result<Resolved> {
        if let Some(option) = self.unused.first() {
            sql_refuse!(SQL0109, format_args!("{option} in {}", self.name));
        }
        if self.returning.is_some() {
            sql_refuse!(SQL0109, format_args!("A result type in {}", self.name));
        }
        let arguments = &self.request.arguments;
        let tags = arguments.iter().enumerate();
        let tags = tags.filter_map(|(at, it)| Some(format!("{at} {}", it.tag.as_ref()?)));
        let types: Option<Vec<SqlType>> = self.types.into_iter().collect();
        Ok(Resolved {
            argument_types: types.ok_or_else(|| sql_error!(SQL0418))?,
            nullable: arguments
                .iter()
                .any(|it| it.nullable || it.sql_type.is_none()),
            keywords: self.request.options.iter().cloned().chain(tags).collect(),
        })
    }
}

/// The most units of the length that one character takes.
pub(crate) fn widest_character(string: StringType) -> u64 {
    match string.ccsid.kind() {
        Some(Kind::Utf8 | Kind::Mixed) => 4,
        Some(Kind::Utf16) => 2,
        _ => 1,
    }
}

fn longest_varying(like: StringType) -> StringType {
    let form = StringForm::Varying;
    StringType { form, ..like }.varying(u64::MAX)
}

/// The type that holds any value of `own` in the kind and CCSID of `like`, and adds no padding.
fn converted(own: StringType, like: StringType) -> StringType {
    if (own.kind, own.ccsid) == (like.kind, like.ccsid) {
        return own;
    }
    let growth = match like.ccsid.kind() {
        Some(Kind::Utf8) => 3,
        Some(Kind::Mixed) => 4,
        _ => own.unit().div_ceil(like.unit()) as u64,
    };
    let form = own.form;
    StringType { form, ..like }.varying(u64::from(own.length) * growth)
}
