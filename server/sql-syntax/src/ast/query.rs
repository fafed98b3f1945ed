//! Queries.

use super::{Argument, Change, DataType, Expr, Ident, Keyword, ObjectName, Span};

/// A query as a statement, or as the query of a cursor.
#[derive(Debug, Clone)]
pub struct SelectStatement {
    pub query: Query,
    /// The variables of `SELECT .. INTO` and `VALUES .. INTO`.
    pub into: Vec<Expr>,
    pub intent: Option<Intent>,
    /// `OPTIMIZE FOR n ROWS`; ALL is `u64::MAX`.
    pub optimize_for: Option<u64>,
    pub locking: Locking,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Intent {
    /// `FOR READ ONLY`, `FOR FETCH ONLY`.
    ReadOnly,
    /// `FOR UPDATE [OF columns]`.
    Update(Vec<Ident>),
}

/// The isolation clause and the concurrent access clause.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Locking {
    pub isolation: Option<Isolation>,
    /// `KEEP LOCKS`, or `USE AND KEEP .. LOCKS`.
    pub keep: Option<KeepLocks>,
    pub conflict: Option<LockConflict>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Isolation {
    /// NC, NONE.
    NoCommit,
    /// UR, CHG.
    UncommittedRead,
    /// CS.
    CursorStability,
    /// RS, ALL.
    ReadStability,
    /// RR.
    RepeatableRead,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeepLocks {
    Share,
    Update,
    Exclusive,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LockConflict {
    SkipLockedData,
    UseCurrentlyCommitted,
    WaitForOutcome,
}

#[derive(Debug)]
pub struct Query {
    pub with: Vec<CommonTable>,
    pub body: QueryBody,
    pub order_by: Vec<SortKey>,
    /// `ORDER SIBLINGS BY`.
    pub order_siblings: bool,
    pub offset: Option<Box<Expr>>,
    /// FETCH FIRST or LIMIT. `FETCH FIRST ROW ONLY` holds the literal 1.
    pub limit: Option<Box<Expr>>,
    pub span: Span,
}

clone_on_grown_stack!(Query {
    with,
    body,
    order_by,
    order_siblings,
    offset,
    limit,
    span
});

impl Drop for Query {
    fn drop(&mut self) {
        let body = std::mem::replace(&mut self.body, QueryBody::Values(Vec::new()));
        let with = std::mem::take(&mut self.with);
        crate::grow(|| drop((body, with)));
    }
}

#[derive(Debug, Clone)]
pub enum QueryBody {
    Select(Box<Select>),
    /// Rows of values. `VALUES 1, 2` is two rows. A row of one `Subquery` may stand for several columns.
    Values(Vec<Vec<Expr>>),
    /// A query in parentheses that has clauses of its own.
    Nested(Box<Query>),
    /// Operators of one precedence, applied from the left. INTERSECT binds tighter, so it is a list of its own.
    Set {
        first: Box<Query>,
        rest: Vec<SetOperand>,
    },
}

#[derive(Debug, Clone)]
pub struct SetOperand {
    pub operator: SetOperator,
    pub all: bool,
    pub query: Query,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SetOperator {
    Union,
    Except,
    Intersect,
}

/// One table of WITH. It is recursive if it names itself, with or without the word RECURSIVE.
#[derive(Debug, Clone)]
pub struct CommonTable {
    pub name: Ident,
    pub columns: Vec<Ident>,
    pub query: Query,
    pub search: Option<Box<Search>>,
    pub cycle: Option<Box<Cycle>>,
}

/// `SEARCH DEPTH FIRST BY columns SET column`.
#[derive(Debug, Clone)]
pub struct Search {
    pub depth_first: bool,
    pub by: Vec<Ident>,
    pub set: Ident,
}

/// `CYCLE columns SET column TO mark DEFAULT otherwise [USING column]`.
#[derive(Debug, Clone)]
pub struct Cycle {
    pub columns: Vec<Ident>,
    pub set: Ident,
    pub mark: Expr,
    pub otherwise: Expr,
    pub using: Option<Ident>,
}

#[derive(Debug, Clone)]
pub struct Select {
    pub distinct: bool,
    pub items: Vec<SelectItem>,
    /// Never empty.
    pub from: Vec<TableRef>,
    pub filter: Option<Expr>,
    pub hierarchy: Option<Box<Hierarchy>>,
    pub group_by: Vec<Grouping>,
    pub having: Option<Expr>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum SelectItem {
    /// `*`.
    All(Span),
    /// `*SQLGENCOLUMNS`, with which JDBC asks for the generated columns of `NEW TABLE (INSERT ..)`.
    Generated(Span),
    /// `t.*`.
    AllOf(ObjectName),
    Value {
        value: Expr,
        alias: Option<Ident>,
    },
}

/// `START WITH .. CONNECT BY [NOCYCLE] ..`. LEVEL and the other pseudo columns are plain `Column`s.
#[derive(Debug, Clone)]
pub struct Hierarchy {
    pub start_with: Option<Expr>,
    pub no_cycle: bool,
    pub connect_by: Expr,
}

/// An item of GROUP BY. `a, b WITH ROLLUP` is read as `ROLLUP (a, b)`.
#[derive(Debug, Clone)]
pub enum Grouping {
    /// One expression, several in parentheses, or none for `()`.
    Set(Vec<Expr>),
    Rollup(Vec<Vec<Expr>>),
    Cube(Vec<Vec<Expr>>),
    /// `GROUPING SETS (..)`. Each member is a list of items that combine as those of GROUP BY do; none is `Sets`.
    Sets(Vec<Vec<Grouping>>),
}

#[derive(Debug, Clone)]
pub enum SortKey {
    /// An integer literal is a position.
    Value {
        value: Expr,
        descending: bool,
        nulls_first: Option<bool>,
    },
    /// `ORDER OF t`.
    OrderOf(ObjectName),
    /// `INPUT SEQUENCE`.
    InputSequence(Span),
}

#[derive(Debug)]
pub struct TableRef {
    pub source: TableSource,
    pub alias: Option<Alias>,
    pub span: Span,
}

clone_on_grown_stack!(TableRef {
    source,
    alias,
    span
});

/// A correlation name, with any new names for the columns.
#[derive(Debug, Clone)]
pub struct Alias {
    pub name: Ident,
    pub columns: Vec<Ident>,
}

#[derive(Debug, Clone)]
pub enum TableSource {
    Table {
        name: ObjectName,
        period: Option<Box<Period>>,
    },
    /// `(query)`; lateral after LATERAL or TABLE.
    Query {
        query: Box<Query>,
        lateral: bool,
    },
    /// `TABLE (f(..))`.
    Function {
        name: ObjectName,
        arguments: Vec<Argument>,
    },
    /// `FINAL TABLE (INSERT ..)`.
    Change {
        rows: ChangedRows,
        change: Box<Change>,
    },
    /// `JSON_TABLE(..)` and `XMLTABLE(..)`, which are lateral.
    Document(Box<DocumentTable>),
    Unnest {
        arrays: Vec<Expr>,
        ordinality: bool,
    },
    /// Joins, applied from the left. It has no alias.
    Joined {
        first: Box<TableRef>,
        joins: Vec<Join>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ChangedRows {
    Final,
    New,
    Old,
}

/// `FOR SYSTEM_TIME ..`.
#[derive(Debug, Clone)]
pub enum Period {
    AsOf(Expr),
    FromTo(Expr, Expr),
    Between(Expr, Expr),
}

#[derive(Debug, Clone)]
pub struct Join {
    pub kind: JoinKind,
    pub table: TableRef,
    pub condition: JoinCondition,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    Cross,
    /// `[LEFT] EXCEPTION JOIN`.
    LeftException,
    RightException,
}

#[derive(Debug, Clone)]
pub enum JoinCondition {
    /// A cross join.
    None,
    On(Expr),
    Using(Vec<Ident>),
}

#[derive(Debug, Clone)]
pub struct DocumentTable {
    /// XMLTABLE, not JSON_TABLE.
    pub xml: bool,
    /// The JSON document, or the arguments of PASSING.
    pub inputs: Vec<Argument>,
    /// The call of XMLNAMESPACES.
    pub namespaces: Option<Expr>,
    /// The path to the rows.
    pub path: Expr,
    pub columns: Vec<DocumentColumn>,
    /// `EMPTY ON ERROR` or `ERROR ON ERROR`.
    pub options: Vec<Keyword>,
}

#[derive(Debug, Clone)]
pub enum DocumentColumn {
    /// `name FOR ORDINALITY`.
    Ordinality(Ident),
    Value(Box<DocumentValue>),
    Nested(NestedColumns),
}

/// `NESTED PATH path COLUMNS (..)`.
#[derive(Debug)]
pub struct NestedColumns {
    pub path: Expr,
    pub columns: Vec<DocumentColumn>,
}

clone_on_grown_stack!(NestedColumns { path, columns });

#[derive(Debug, Clone)]
pub struct DocumentValue {
    pub name: Ident,
    pub data_type: DataType,
    pub path: Option<Expr>,
    /// `FORMAT JSON`, and the options of JSON_VALUE and JSON_QUERY.
    pub options: Vec<Keyword>,
    /// `DEFAULT x ON EMPTY`, or the DEFAULT of an XML column.
    pub on_empty: Option<Expr>,
    /// `DEFAULT x ON ERROR`.
    pub on_error: Option<Expr>,
}
