//! A row of the table of functions, and what a statement asks of it.

use std::ops::RangeInclusive;

use midrange_sql_types::{Environment, Result, SqlType, Value};

use crate::resolver::Resolver;

/// Rows of names, the count of arguments, the arguments' names, a description and the resolver.
macro_rules! functions {
    ($($($name:literal)|+, $count:expr, $signature:literal, $description:literal, $resolve:expr;)*) => {
        &[$($crate::Function {
            names: &[$($name),+],
            count: $count,
            signature: $signature,
            description: $description,
            resolve: $resolve,
        }),*]
    };
}

/// The upper bound of a function that takes any number of arguments.
pub(crate) const MANY: usize = usize::MAX;

/// A built-in function. `Call` is [`ScalarCall`](crate::ScalarCall) or [`AggregateCall`](crate::AggregateCall).
pub struct Function<Call> {
    /// Its name, and then its synonyms.
    pub(crate) names: &'static [&'static str],
    pub(crate) count: RangeInclusive<usize>,
    pub(crate) signature: &'static str,
    pub(crate) description: &'static str,
    pub(crate) resolve: fn(Resolver<'_>) -> Result<Call>,
}

/// A call as a statement writes it.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub arguments: Vec<Argument>,
    /// The keywords of special syntax, such as `LEADING` or `ERROR ON EMPTY`.
    pub options: Vec<String>,
    /// The type after RETURNING or AS.
    pub returning: Option<SqlType>,
}

#[derive(Clone, Debug, Default)]
pub struct Argument {
    /// `None` for a parameter marker or NULL.
    pub sql_type: Option<SqlType>,
    pub nullable: bool,
    pub constant: Option<Value>,
    /// `FORMAT JSON`, or the clause that the argument belongs to: `ON EMPTY`, `ON ERROR`, `FILLER`.
    pub tag: Option<String>,
}

impl Argument {
    pub(crate) fn clause(&self) -> Option<&str> {
        self.tag.as_deref().filter(|tag| !tag.starts_with("FORMAT"))
    }
}

impl<Call> Function<Call> {
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// Whether it takes so many arguments. That tells the aggregate MAX from the scalar one.
    pub fn takes(&self, count: usize) -> bool {
        self.count.contains(&count)
    }

    pub fn resolve(&self, request: &Request, environment: &Environment) -> Result<Call> {
        let resolver = Resolver::new(self.name(), request, environment);
        if !self.takes(resolver.count()) {
            let usage = format!("it is {}({})", self.name(), self.signature);
            sql_refuse!(SQL0170, self.name(), usage);
        }
        (self.resolve)(resolver)
    }
}
