//! Relations: what a query computes, before a plan says how.

use std::fmt;
use std::sync::Arc;

use midrange_sql_functions::{AggregateCall, JsonTable};

use super::{ColumnId, CommonId, Expr, deeper};
use crate::catalog;
use crate::table::Table;

/// `Sort` orders the rows, and `Filter`, `Project` and `Limit` above it keep that order.
#[derive(Debug)]
pub enum Relation {
    Scan(Scan),
    /// Each row has one expression for each column, of that column's type. They may be correlated.
    Values {
        columns: Vec<ColumnId>,
        rows: Vec<Vec<Expr>>,
    },
    Filter {
        input: Box<Relation>,
        predicate: Expr,
    },
    /// Yields these columns and no others. A column passes through as `(id, Column(id))`; every
    /// other pair makes a new id.
    Project {
        input: Box<Relation>,
        columns: Vec<(ColumnId, Expr)>,
    },
    Join(Box<Join>),
    Aggregate(Box<Aggregate>),
    Window(Box<Window>),
    /// Over all of the input's columns.
    Distinct(Box<Relation>),
    Sort {
        input: Box<Relation>,
        keys: Vec<SortKey>,
    },
    /// Both are BIGINT, and read no column of the input.
    Limit {
        input: Box<Relation>,
        offset: Option<Expr>,
        count: Option<Expr>,
    },
    SetOperation(SetOperation),
    /// Reads a common table expression. The columns match its own by position.
    Common {
        id: CommonId,
        columns: Vec<ColumnId>,
    },
    Recursive(Box<Recursive>),
    /// The rows that the last round of the [`Recursive`] with this id added.
    Previous {
        id: usize,
        columns: Vec<ColumnId>,
    },
    /// A catalog view or a table function. The arguments have their parameters' types, and may be
    /// correlated.
    Function {
        function: TableFunction,
        arguments: Vec<Expr>,
        columns: Vec<ColumnId>,
    },
    /// The rows that the query's change wrote, in order: each of the target's columns, and then
    /// the INCLUDE columns.
    Changed {
        columns: Vec<ColumnId>,
    },
}

/// A derived one would overflow the stack on a join of many tables.
impl Clone for Relation {
    fn clone(&self) -> Self {
        macro_rules! each_variant {
            ($($tuple:ident),*; $($named:ident { $($field:ident),* }),*) => {
                match self {
                    $(Self::$tuple(inner) => Self::$tuple(inner.clone()),)*
                    $(Self::$named { $($field),* } => Self::$named { $($field: Clone::clone($field)),* },)*
                }
            };
        }
        deeper(|| {
            each_variant! {
                Scan, Join, Aggregate, Window, Distinct, SetOperation, Recursive;
                Values { columns, rows }, Filter { input, predicate }, Project { input, columns },
                Sort { input, keys }, Limit { input, offset, count }, Common { id, columns },
                Previous { id, columns }, Function { function, arguments, columns }, Changed { columns }
            }
        })
    }
}

#[derive(Clone, Debug)]
pub enum TableFunction {
    Catalog(&'static catalog::View),
    /// Its one argument is the document.
    Json(Arc<JsonTable>),
}

impl fmt::Display for TableFunction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Catalog(view) => write!(out, "{}.{}", view.schema, view.name),
            Self::Json(_) => out.write_str("JSON_TABLE"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Scan {
    pub table: Arc<Table>,
    /// The correlation name, for EXPLAIN.
    pub alias: Option<String>,
    /// One for each column of the table, used or not.
    pub columns: Vec<ColumnId>,
    /// A BIGINT.
    pub record_number: ColumnId,
    /// It reads the target of a change.
    pub for_update: bool,
}

#[derive(Clone, Debug)]
pub struct Join {
    pub kind: JoinKind,
    pub left: Relation,
    pub right: Relation,
    pub on: Option<Expr>,
    /// The columns of `left` that `right` reads. Empty unless the join is lateral.
    pub lateral: Vec<ColumnId>,
}

/// A right join is a left join with its sides exchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    Inner,
    Left,
    Full,

    /// The left rows that have no match, and only their columns: EXCEPTION JOIN.
    Anti,
}

/// Yields the keys, the calls and the groupings.
#[derive(Clone, Debug)]
pub struct Aggregate {
    pub input: Relation,
    /// Each makes a new id. With no keys and no sets there is always one row.
    pub keys: Vec<(ColumnId, Expr)>,
    /// Grouping sets, as positions in `keys`. A key is null in the rows of a set that lacks it, and
    /// an empty set gives one row even for no input. `None` is the one set of all keys.
    pub sets: Option<Vec<Vec<usize>>>,
    pub calls: Vec<(ColumnId, Aggregation)>,
    /// GROUPING: a SMALLINT that is 1 where the set lacks the key at this position, and else 0.
    pub groupings: Vec<(ColumnId, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Aggregation {
    pub function: Arc<AggregateCall>,
    /// Empty for COUNT(*).
    pub arguments: Vec<Expr>,
    pub distinct: bool,
    /// WITHIN GROUP (ORDER BY ...).
    pub order: Vec<SortKey>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SortKey {
    pub expr: Expr,
    pub descending: bool,
    /// Where nulls come in the output, whichever the direction.
    pub nulls_first: bool,
}

/// Yields the input's columns and the calls, which share one partitioning and order.
#[derive(Clone, Debug)]
pub struct Window {
    pub input: Relation,
    pub partition: Vec<Expr>,
    pub order: Vec<SortKey>,
    pub calls: Vec<(ColumnId, WindowCall)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WindowCall {
    pub function: WindowFunction,
    /// Only aggregates and `Nth` heed it. The default is filled in.
    pub frame: Frame,
}

/// The result has the type of the call's column. Counts and offsets are BIGINT.
#[derive(Clone, Debug, PartialEq)]
pub enum WindowFunction {
    RowNumber,
    Rank,
    DenseRank,
    PercentRank,
    CumeDist,
    Ntile(Expr),
    /// LAG, or LEAD if `forward`.
    Shift {
        value: Expr,
        offset: Expr,
        default: Expr,
        forward: bool,
        ignore_nulls: bool,
    },
    /// NTH_VALUE, FIRST_VALUE and LAST_VALUE. `n` counts from 1.
    Nth {
        value: Expr,
        n: Expr,
        from_last: bool,
        ignore_nulls: bool,
    },
    Aggregate(Aggregation),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub start: FrameBound,
    pub end: FrameBound,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FrameBound {
    Unbounded,
    /// ROWS: so many rows after the current one, or before it if negative.
    Rows(i64),
    /// RANGE CURRENT ROW: the first peer as a start, and the last as an end.
    Peers,
    /// RANGE n PRECEDING or FOLLOWING. The expression is the current row's one sort key with n
    /// added or taken off, and compares with that key. A start is the first row that does not sort
    /// before it, and an end the last that does not sort after it. If it is null, as `Peers`.
    Value(Expr),
}

#[derive(Clone, Debug)]
pub struct SetOperation {
    pub op: SetOp,
    pub all: bool,
    /// Two or more. EXCEPT takes all the others from the first.
    pub inputs: Vec<SetInput>,
    pub columns: Vec<ColumnId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOp {
    Union,
    Intersect,
    Except,
}

/// A relation with those of its columns that match the result's by position and type.
#[derive(Clone, Debug)]
pub struct SetInput {
    pub relation: Relation,
    pub columns: Vec<ColumnId>,
}

/// The rows of `seed`, and then those of `step`, round after round, until a round adds none.
#[derive(Clone, Debug)]
pub struct Recursive {
    pub id: usize,
    pub seed: SetInput,
    /// Reads [`Relation::Previous`].
    pub step: SetInput,
    pub columns: Vec<ColumnId>,
}

impl Relation {
    /// One row with no columns.
    pub fn unit() -> Self {
        Self::Values {
            columns: Vec::new(),
            rows: vec![Vec::new()],
        }
    }

    pub fn filter(self, predicate: Expr) -> Self {
        let input = Box::new(self);
        Self::Filter { input, predicate }
    }

    pub fn project(self, columns: Vec<(ColumnId, Expr)>) -> Self {
        let input = Box::new(self);
        Self::Project { input, columns }
    }

    pub fn sort(self, keys: Vec<SortKey>) -> Self {
        let input = Box::new(self);
        Self::Sort { input, keys }
    }

    pub fn join(self, kind: JoinKind, right: Relation, on: Option<Expr>) -> Self {
        Self::Join(Box::new(Join {
            kind,
            left: self,
            right,
            on,
            lateral: Vec::new(),
        }))
    }
}
