//! INSERT, UPDATE, DELETE, MERGE and TRUNCATE.

use super::{
    Alias, ColumnName, DataType, Expr, Ident, Locking, ObjectName, Query, Signal, SortKey, Span,
    TableRef,
};

#[derive(Debug, Clone)]
pub struct Change {
    pub table: ObjectName,
    pub alias: Option<Alias>,
    pub kind: ChangeKind,
    pub locking: Locking,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ChangeKind {
    Insert(Insert),
    Update {
        overriding: Option<Overriding>,
        assignments: Vec<Assignment>,
        rows: TargetRows,
    },
    Delete(TargetRows),
    Merge(Merge),
}

#[derive(Debug, Clone)]
pub struct Insert {
    pub columns: Vec<ColumnName>,
    /// `INCLUDE (name type, ..)`, inside FINAL TABLE.
    pub include: Vec<(Ident, DataType)>,
    pub overriding: Option<Overriding>,
    /// For `VALUES`, a query whose body is `Values`, where a value may be `Default`.
    pub source: Query,
    /// The count of a blocked insert, `n ROWS VALUES (..)`: a literal or a marker.
    pub row_count: Option<Expr>,
}

/// `OVERRIDING SYSTEM VALUE`, `OVERRIDING USER VALUE`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Overriding {
    System,
    User,
}

/// `a = 1` has one column and one value. `(a, b) = (1, 2)` has two of each, and `(a, b) = (query)` one `Subquery`.
#[derive(Debug, Clone)]
pub struct Assignment {
    /// Empty for `ROW = (..)`, which sets every column.
    pub columns: Vec<ColumnName>,
    pub values: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum TargetRows {
    Searched {
        filter: Option<Expr>,
        order_by: Vec<SortKey>,
        offset: Option<Box<Expr>>,
        limit: Option<Box<Expr>>,
    },
    /// `WHERE CURRENT OF cursor`.
    CurrentOf(Ident),
}

#[derive(Debug, Clone)]
pub struct Merge {
    pub source: TableRef,
    pub on: Expr,
    pub clauses: Vec<MergeClause>,
    /// False for `NOT ATOMIC`.
    pub atomic: bool,
    /// `NOT ATOMIC CONTINUE ON SQLEXCEPTION`.
    pub continue_on_error: bool,
}

#[derive(Debug, Clone)]
pub struct MergeClause {
    pub matched: bool,
    pub condition: Option<Expr>,
    pub action: MergeAction,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum MergeAction {
    Update {
        overriding: Option<Overriding>,
        assignments: Vec<Assignment>,
    },
    Delete,
    Insert {
        columns: Vec<ColumnName>,
        overriding: Option<Overriding>,
        values: Vec<Expr>,
    },
    Signal(Box<Signal>),
}

#[derive(Debug, Clone)]
pub struct Truncate {
    pub table: ObjectName,
    /// `RESTRICT WHEN DELETE TRIGGERS`; by default they are ignored.
    pub restrict_triggers: bool,
    pub restart_identity: bool,
    pub immediate: bool,
}
