//! What a session's callers give and get.

use std::sync::Arc;

use midrange_sql_types::{Result, SqlError, SqlType, Value, sql_error};

use crate::Isolation;

/// What a client is told of a prepared statement.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    pub kind: StatementKind,
    /// One for each marker.
    pub parameters: Vec<Parameter>,
    /// Empty unless it is a query.
    pub columns: Arc<[Column]>,
    /// It is a query that says FOR UPDATE.
    pub for_update: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatementKind {
    /// It is run by [`Session::open`](super::Session::open), and all others by `execute`.
    Query,
    Insert,
    Update,
    Delete,
    Merge,
    Call,
    Commit,
    Rollback,
    Definition,
    Other,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Empty, but for an argument of a CALL.
    pub name: String,
    pub sql_type: SqlType,
    pub nullable: bool,
    pub mode: ParameterMode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterMode {
    In,
    Out,
    InOut,
}

/// A column of a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    pub name: String,
    pub sql_type: SqlType,
    pub nullable: bool,
    /// Set if it comes unchanged from a table.
    pub base: Option<BaseColumn>,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BaseColumn {
    pub schema: String,
    pub table: String,
    pub name: String,
    pub system_name: String,
    /// Its column heading, in parts of 20 characters. Empty if it has none.
    pub label: String,
    /// Whether a cursor over the query could change it.
    pub is_updatable: bool,
    pub is_generated: bool,
}

/// What is given for a marker.
#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    /// A value of the parameter's type, or null.
    Value(Value),
    /// The column takes its default.
    Default,
    /// The column is left as it is or, in an INSERT, takes its default.
    Unassigned,
}

impl Argument {
    /// Null unless it is a value.
    pub(crate) fn value(&self) -> Value {
        match self {
            Self::Value(value) => value.clone(),
            _ => Value::Null,
        }
    }
}

/// The values of a statement's markers. Only one that `is_assigned` to a column may be left without a value.
pub(crate) fn values_of(
    arguments: &[Argument],
    is_assigned: impl Fn(usize) -> bool,
) -> Result<Vec<Value>> {
    let value = |(marker, argument): (usize, &Argument)| match argument {
        Argument::Default | Argument::Unassigned if !is_assigned(marker) => {
            Err(sql_error!(SQL0365, marker + 1))
        }
        _ => Ok(argument.value()),
    };
    arguments.iter().enumerate().map(value).collect()
}

impl From<Value> for Argument {
    fn from(value: Value) -> Self {
        Self::Value(value)
    }
}

/// What came of a statement that is not a query.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The rows that were changed.
    pub count: u64,
    /// The last value that an INSERT put into an identity column.
    pub identity: Option<midrange_sql_types::Decimal>,
    /// For a CALL, one for each marker. Those of IN parameters are null.
    pub outputs: Vec<Value>,
    /// For a CALL, how many wait for [`Session::take_result_sets`](super::Session::take_result_sets).
    pub result_sets: usize,
    /// For a CALL, the value of the procedure's RETURN.
    pub return_value: i32,
    /// The outputs again, each with its marker or variable and its type.
    pub(crate) assigned: Vec<(usize, (Value, SqlType))>,
}

/// Rows that a procedure returned.
pub struct ResultSet {
    pub(crate) columns: Arc<[Column]>,
    pub(crate) rows: crate::exec::Spool,
}

impl ResultSet {
    pub fn columns(&self) -> &Arc<[Column]> {
        &self.columns
    }
}

/// Why a batch stopped.
#[derive(Debug)]
#[non_exhaustive]
pub struct BatchError {
    pub error: SqlError,
    /// The rows whose changes stay.
    pub count: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sensitivity {
    #[default]
    Asensitive,
    Insensitive,
    Sensitive,
}

/// Start from the default, which is a forward, read-only cursor that a commit closes.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CursorOptions {
    pub scrollable: bool,
    pub sensitivity: Sensitivity,
    pub held: bool,
    /// Updatable if the query allows it, though it does not say FOR UPDATE.
    pub for_update: bool,
}

/// What a cursor turned out to be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CursorInfo {
    pub columns: Arc<[Column]>,
    pub scrollable: bool,
    pub sensitive: bool,
    pub held: bool,
    /// Each fetch then gives one row, and locks it.
    pub updatable: bool,
    pub isolation: Isolation,
    /// The rows that the change in a FINAL TABLE made.
    pub count: u64,
}

/// Where a fetch begins. A forward cursor knows only `Next`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Next,
    Prior,
    First,
    Last,
    BeforeFirst,
    AfterLast,
    Current,
    Relative(i64),
    /// From 1, or from the end if negative.
    Absolute(i64),
}

/// The rows of one fetch. The cursor is on the last of them.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Fetched {
    /// Row after row.
    pub values: Vec<Value>,
    /// Zero if there is no row there.
    pub rows: usize,
    /// It is known that no row follows.
    pub is_last: bool,
}

impl Fetched {
    pub fn iter(&self) -> impl Iterator<Item = &[Value]> {
        self.values
            .chunks((self.values.len() / self.rows.max(1)).max(1))
    }
}
