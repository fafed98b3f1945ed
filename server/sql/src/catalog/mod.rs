//! The system's views, table functions and procedures. Their rows are computed, never stored, and show
//! only what the user may see.

#[macro_use]
mod layout;

mod commands;
mod system;

use std::fmt;
use std::future::Future;
use std::pin::Pin;

use midrange_sql_types::{Result, SqlType, Value};

use self::layout::{Row, Rows};
use crate::context::Context;

const VIEWS: &[&[View]] = &[system::VIEWS];
const TABLE_FUNCTIONS: &[&[View]] = &[];
const PROCEDURES: &[&[Procedure]] = &[commands::PROCEDURES];

/// From the arguments, if it is a table function.
type MakeRows = fn(&Context<'_>, &[Value]) -> Result<Vec<Row>>;
type Running<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub name: &'static str,
    pub system_name: &'static str,
    pub sql_type: SqlType,
    pub nullable: bool,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: &'static str,
    pub sql_type: SqlType,
    pub default: Option<Value>,
}

/// A view or a table function.
pub struct View {
    pub schema: &'static str,
    pub name: &'static str,
    columns: &'static [Column],
    parameters: &'static [Parameter],
    source: Source,
}

enum Source {
    Whole(MakeRows),
}

pub struct Procedure {
    pub schema: &'static str,
    pub name: &'static str,
    parameters: &'static [Parameter],
    run: for<'a> fn(&'a mut Context<'_>, &'a [Value]) -> Running<'a, Vec<ResultSet>>,
}

/// A scalar function that needs the job.
pub struct Function {
    pub schema: &'static str,
    pub name: &'static str,
    parameters: &'static [Parameter],
    result_type: SqlType,
    run: for<'a> fn(&'a mut Context<'_>, &'a [Value]) -> Running<'a, Value>,
}

pub struct ResultSet {
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<Value>>,
}

fn all<T>(groups: &'static [&'static [T]]) -> impl Iterator<Item = &'static T> {
    groups.iter().copied().flatten()
}

/// An unqualified routine is found in any of the system's schemas.
fn is_named(schema: Option<&str>, name: &str, own: (&str, &str)) -> bool {
    name == own.1 && schema.is_none_or(|schema| schema == own.0)
}

pub fn view(schema: &str, name: &str) -> Option<&'static View> {
    all(VIEWS).find(|it| is_named(Some(schema), name, (it.schema, it.name)))
}

pub fn table_function(schema: Option<&str>, name: &str) -> Option<&'static View> {
    all(TABLE_FUNCTIONS).find(|it| is_named(schema, name, (it.schema, it.name)))
}

pub fn procedure(schema: Option<&str>, name: &str) -> Option<&'static Procedure> {
    all(PROCEDURES).find(|it| is_named(schema, name, (it.schema, it.name)))
}

pub fn function(schema: Option<&str>, name: &str) -> Option<&'static Function> {
    let mut functions = commands::FUNCTIONS.iter();
    functions.find(|it| is_named(schema, name, (it.schema, it.name)))
}

impl View {
    const fn whole(
        schema: &'static str,
        name: &'static str,
        columns: &'static [Column],
        make: MakeRows,
    ) -> Self {
        Self {
            schema,
            name,
            columns,
            parameters: &[],
            source: Source::Whole(make),
        }
    }

    pub fn columns(&self) -> &'static [Column] {
        self.columns
    }

    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }

    /// A hint says that only rows with that value in that column are wanted. Others may come too.
    pub async fn rows(
        &self,
        context: &mut Context<'_>,
        _hints: &[(usize, Value)],
        arguments: &[Value],
    ) -> Result<Vec<Vec<Value>>> {
        let mut rows = Rows::new(self.columns);
        match self.source {
            Source::Whole(make) => rows.extend(make(context, arguments)?, context)?,
        }
        Ok(rows.values)
    }
}

impl Procedure {
    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }

    pub async fn call(
        &self,
        context: &mut Context<'_>,
        arguments: &[Value],
    ) -> Result<Vec<ResultSet>> {
        (self.run)(context, arguments).await
    }
}

impl Function {
    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }

    pub fn result_type(&self) -> SqlType {
        self.result_type
    }

    pub async fn call(&self, context: &mut Context<'_>, arguments: &[Value]) -> Result<Value> {
        (self.run)(context, arguments).await
    }
}

macro_rules! known_by_name {
    ($($kind:ty),*) => {$(
        impl fmt::Debug for $kind {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(out, "{}.{}", self.schema, self.name)
            }
        }

        impl PartialEq for $kind {
            fn eq(&self, other: &Self) -> bool {
                (self.schema, self.name) == (other.schema, other.name)
            }
        }
    )*};
}

known_by_name!(View, Function);
