//! The system's views, table functions and procedures. Their rows are computed, never stored, and show
//! only what the user may see.

#[macro_use]
mod layout;

mod columns;
mod commands;
mod constraints;
mod entries;
mod indexes;
mod jdbc;
mod routines;
mod sample;
mod sequences;
mod services;
mod system;
mod tables;

use std::fmt;
use std::future::Future;
use std::pin::Pin;

use midrange_engine::ObjectKind;
use midrange_sql_types::{Result, SqlType, Value};

use self::entries::{Entry, Filter, Pattern};
use self::layout::{Row, Rows, text_argument};
use crate::context::Context;
use crate::exec::Spool;
pub use sequences::{LastValues, NEXT_VALUE, PREVIOUS_VALUE};

const VIEWS: &[&[View]] = &[
    system::VIEWS,
    tables::VIEWS,
    columns::VIEWS,
    indexes::VIEWS,
    constraints::VIEWS,
    routines::VIEWS,
    jdbc::VIEWS,
    services::VIEWS,
];
const TABLE_FUNCTIONS: &[&[View]] = &[services::TABLE_FUNCTIONS];
const PROCEDURES: &[&[Procedure]] = &[commands::PROCEDURES, jdbc::PROCEDURES, sample::PROCEDURES];

/// From the arguments, if it is a table function.
type MakeRows = fn(&Context<'_>, &[Value]) -> Result<Vec<Row>>;
type EntryRows = fn(&Context<'_>, &Entry) -> Result<Vec<Row>>;
type AddRows = for<'a> fn(&'a mut Context<'_>, &'a [Value], &'a mut Rows) -> Running<'a, ()>;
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
    /// Some rows for each object of that kind.
    Objects(ObjectKind, EntryRows),
    /// Any number of rows, made in steps.
    Steps(AddRows),
    /// The table function that the first argument names.
    User,
}

pub struct Procedure {
    pub schema: &'static str,
    pub name: &'static str,
    parameters: &'static [Parameter],
    result_sets: u8,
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

/// These stand for any function of a user's. The first argument names it, and the binder knows its result.
pub static USER_TABLE_FUNCTION: View = View::new("SYSIBM", "CALL", &[], Source::User);
pub static USER_FUNCTION: Function = Function {
    schema: "SYSIBM",
    name: "CALL",
    parameters: &[],
    result_type: SqlType::Integer,
    run: |context, arguments| Box::pin(crate::routines::call_for_value(context, arguments)),
};

pub struct ResultSet {
    pub columns: Vec<Column>,
    pub rows: Spool,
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

/// A view that every schema has of its own objects. Its one argument is that schema's name.
pub fn local_view(name: &str) -> Option<&'static View> {
    const NAMES: &str = "SYSCHKCST SYSCOLUMNS SYSCST SYSCSTCOL SYSINDEXES SYSKEYCST SYSKEYS SYSREFCST SYSTABLES SYSVIEWS";
    view("QSYS2", NAMES.split(' ').find(|it| *it == name)?)
}

pub fn table_function(schema: Option<&str>, name: &str) -> Option<&'static View> {
    all(TABLE_FUNCTIONS).find(|it| is_named(schema, name, (it.schema, it.name)))
}

pub fn procedure(schema: Option<&str>, name: &str) -> Option<&'static Procedure> {
    all(PROCEDURES).find(|it| is_named(schema, name, (it.schema, it.name)))
}

pub fn function(schema: Option<&str>, name: &str) -> Option<&'static Function> {
    let mut functions = commands::FUNCTIONS
        .iter()
        .chain([&sequences::IDENTITY_VAL_LOCAL]);
    functions.find(|it| is_named(schema, name, (it.schema, it.name)))
}

impl View {
    const fn new(
        schema: &'static str,
        name: &'static str,
        columns: &'static [Column],
        source: Source,
    ) -> Self {
        Self {
            schema,
            name,
            columns,
            parameters: &[],
            source,
        }
    }

    const fn whole(
        schema: &'static str,
        name: &'static str,
        columns: &'static [Column],
        make: MakeRows,
    ) -> Self {
        Self::new(schema, name, columns, Source::Whole(make))
    }

    const fn of_files(
        schema: &'static str,
        name: &'static str,
        columns: &'static [Column],
        make: EntryRows,
    ) -> Self {
        Self::new(
            schema,
            name,
            columns,
            Source::Objects(ObjectKind::File, make),
        )
    }

    const fn taking(self, parameters: &'static [Parameter]) -> Self {
        Self { parameters, ..self }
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
        hints: &[(usize, Value)],
        arguments: &[Value],
    ) -> Result<Spool> {
        let mut rows = Rows::new(self.columns, context);
        match self.source {
            Source::Whole(make) => rows.extend(make(context, arguments)?, context)?,
            Source::Objects(kind, make) => {
                let mut filter = Filter::of_hints(self.columns, hints, &context.environment);
                if let Some(schema) = text_argument(context, arguments, 0)? {
                    filter.schema = Pattern::Exact(schema);
                }
                let entries = filter.entries(context, kind).await?;
                rows.extend_each(&entries, make, context).await?;
            }
            Source::User => {
                return Box::pin(crate::routines::call_for_rows(context, arguments)).await;
            }
            Source::Steps(add) => add(context, arguments, &mut rows).await?,
        }
        Ok(rows.spool)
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
