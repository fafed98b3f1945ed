//! The physical plan. It keeps the binder's expressions and column ids.
//!
//! A column that an operator's inputs do not yield is an outer one: it belongs to the current left row of an
//! enclosing [`Operator::NestedJoin`], or to the row for which an enclosing subquery is evaluated.

use std::sync::Arc;

use crate::bind::tree::{
    Aggregation, ColumnId, Columns, CommonId, Expr, SetOp, SortKey, WindowCall,
};
use crate::bind::tree::{TableFunction, deeper};
use crate::table::Table;

/// Immutable, and shared by every run of a statement.
#[derive(Debug)]
pub struct Plan {
    pub root: Node,
    /// By `SubqueryId`. Those that became joins, or are never reached, are `None`.
    pub subqueries: Vec<Option<Subquery>>,
    /// By `CommonId`: tables that are computed once for each run, when first read. The others are `None`.
    pub commons: Vec<Option<Node>>,
    /// The binder's, and those that the planner has added.
    pub columns: Columns,
}

#[derive(Debug)]
pub struct Subquery {
    /// Yields the columns of the bound subquery, in order.
    pub root: Node,
    /// The outer columns that it uses. With none, its result holds for the whole run.
    pub outer: Vec<ColumnId>,
}

#[derive(Debug)]
pub struct Node {
    pub operator: Operator,
    /// What it yields, in order. Each operator says how these follow from its inputs.
    pub columns: Vec<ColumnId>,
    /// An estimate, for one start.
    pub rows: f64,
}

impl Clone for Node {
    fn clone(&self) -> Self {
        deeper(|| Self {
            operator: self.operator.clone(),
            columns: self.columns.clone(),
            rows: self.rows,
        })
    }
}

#[derive(Clone, Debug)]
pub enum Operator {
    /// Yields [`Scan::columns`].
    Scan(Arc<Scan>),
    /// Rows of expressions, one for each column. There may be no rows, or no columns.
    Values(Vec<Vec<Expr>>),
    /// Yields its input's columns, for the rows where the condition is true.
    Filter { input: Box<Node>, condition: Expr },
    /// One expression for each column, over the input's columns and outer ones.
    Project { input: Box<Node>, values: Vec<Expr> },
    /// Starts `right` afresh for each left row, whose columns it may use: an index join is this over a scan with
    /// ranges. Keeps the order of `left`. The kind is never `Right`, `Full` or one of the `Right` forms.
    NestedJoin(Box<Join>),
    /// Reads all of `right` once, into a hash table on `keys`, then streams `left`. With no keys every pair is a
    /// candidate. `right` uses no column of `left`. No order is promised. If `right` uses no outer column the
    /// table serves every start, so over one left row this is a temporary index.
    HashJoin { join: Box<Join>, keys: Vec<JoinKey> },
    /// Yields the groups, the calls, then the groupings. With no groups there is one row, also for no input.
    Aggregate {
        input: Box<Node>,
        groups: Vec<Expr>,
        /// Positions in `groups`. `None` is the one set of all of them.
        sets: Option<Vec<Vec<usize>>>,
        calls: Vec<Aggregation>,
        /// GROUPING of these positions in `groups`.
        groupings: Vec<usize>,
        /// The rows of each group come together.
        sorted: bool,
    },
    /// Yields its input's columns, then the calls. The input comes sorted by `partition`, then by `order`.
    Window {
        input: Box<Node>,
        partition: Vec<Expr>,
        order: Vec<SortKey>,
        calls: Vec<WindowCall>,
    },
    /// The first of each set of equal rows, in the order of the input unless it spills.
    Distinct { input: Box<Node> },
    /// Stable. With `top`, only that many rows are wanted: the sum of those expressions.
    Sort {
        input: Box<Node>,
        keys: Vec<SortKey>,
        top: Vec<Expr>,
    },
    Limit {
        input: Box<Node>,
        offset: Option<Expr>,
        count: Option<Expr>,
    },
    /// Columns are matched by position. UNION is `Distinct` over UNION ALL.
    Set {
        op: SetOp,
        all: bool,
        inputs: Vec<Node>,
    },
    /// The rows of [`Plan::commons`], by position.
    Common(CommonId),
    /// Yields `seed`, then runs `step` over the last round's rows until there are none. Columns go by position.
    Recursive {
        id: usize,
        seed: Box<Node>,
        step: Box<Node>,
    },
    /// Within the step of a recursion, the rows of the last round.
    Previous(usize),
    /// A table function or catalog view: all of its columns.
    Function {
        function: TableFunction,
        arguments: Vec<Expr>,
        /// Columns, by position, that a filter above wants equal to these values.
        hints: Vec<(usize, Expr)>,
    },
    /// The rows that the statement's change has made, as the session hands them in.
    Changed,
}

#[derive(Clone, Debug)]
pub struct Join {
    pub kind: JoinKind,
    pub left: Node,
    pub right: Node,
    /// What a pair must satisfy, beyond any keys.
    pub condition: Option<Expr>,
}

/// A join yields [`Node::columns`], which are some of the left columns and then some of the right ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
    Right,
    Full,
    /// Left rows that have a match, once each. It yields no right column.
    Semi,
    /// Left rows without a match. Any right columns are null, as in an exception join.
    Anti,
    RightSemi,
    RightAnti,
    /// NOT IN, as a hash join on one key with no condition: all left rows if `right` is empty, otherwise none if a
    /// right key is null, otherwise those whose key is not null and has no match.
    NotIn,
}

/// Two expressions of types that compare and hash alike. A null matches nothing, unless `nulls_match`.
#[derive(Clone, Debug)]
pub struct JoinKey {
    pub left: Expr,
    pub right: Expr,
    pub nulls_match: bool,
}

#[derive(Debug)]
pub struct Scan {
    pub table: Arc<Table>,
    pub alias: Option<String>,
    pub columns: Vec<(ColumnId, ScanColumn)>,
    /// Decoded only for `filter`.
    pub filter_columns: Vec<(ColumnId, ScanColumn)>,
    /// Tested before a record is locked. It has no subquery, and repeats what `ranges` stand for.
    pub filter: Option<Expr>,
    pub access: Access,
    pub backward: bool,
    /// Its rows are to be changed, or may be through a cursor.
    pub for_update: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScanColumn {
    /// A position in [`Table::columns`].
    Field(usize),
    /// RRN
    Number,
}

#[derive(Clone, Debug)]
pub enum Access {
    /// Every record, in arrival order.
    All,
    /// The records within any of the ranges, each once. With one part they come in the order of its path.
    Ranges(Vec<PathRanges>),
}

#[derive(Clone, Debug)]
pub struct PathRanges {
    /// A position in [`Table::paths`], or `None` for record numbers.
    pub path: Option<usize>,
    pub ranges: Vec<Range>,
}

/// Tests on the leading key fields, one each. All but the last are `OneOf`. None at all is the whole path.
pub type Range = Vec<KeyTest>;

/// Its expressions use only constants, markers and outer columns.
#[derive(Clone, Debug)]
pub enum KeyTest {
    OneOf {
        values: Vec<Expr>,
        /// IS NULL
        null: bool,
    },
    Between {
        /// Each with whether it is inclusive.
        low: Option<(Expr, bool)>,
        high: Option<(Expr, bool)>,
    },
    Like {
        pattern: Expr,
        escape: Option<Expr>,
    },
}
