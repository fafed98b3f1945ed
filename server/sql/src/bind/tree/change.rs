//! INSERT, UPDATE, DELETE and MERGE.

use std::sync::Arc;

use super::{ColumnId, Relation};
use crate::table::Table;

#[derive(Clone, Debug)]
pub struct Change {
    pub kind: ChangeKind,
    pub table: Arc<Table>,
    /// One row for each record to write or delete. It yields every column that is named below.
    pub source: Relation,
    /// The target's record number, a BIGINT. `None` for an INSERT, and null in a MERGE's row that
    /// has no match.
    pub record_number: Option<ColumnId>,
    /// In a MERGE, an INTEGER: the position in `actions` of the clause that applies. Rows that no
    /// clause applies to are left out. Other statements have one action.
    pub clause: Option<ColumnId>,
    pub actions: Vec<Action>,
    /// Set if the statement is INSERT ... VALUES with one row of plain markers: the parameter of
    /// each of the action's assignments. Each has its column's type, so `source` need not run.
    pub markers: Option<Vec<usize>>,
    pub current_of: Option<CurrentOf>,
    /// The values of the INCLUDE columns of an INSERT in FINAL TABLE.
    pub include: Vec<ColumnId>,
    /// False for MERGE ... NOT ATOMIC.
    pub atomic: bool,
    /// The views WITH CHECK OPTION that the target is, or rests on. A row that is written must be in each.
    pub checked_views: Vec<midrange_engine::Found>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Insert,
    Update,
    Delete,
    Merge,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// The columns that it does not name take their defaults.
    Insert(Vec<Assignment>),
    Update(Vec<Assignment>),
    Delete,
    /// SIGNAL in a MERGE. The message is a string.
    Signal {
        sqlstate: String,
        message: Option<ColumnId>,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    /// A position in the table.
    pub column: usize,
    /// It has the column's type, but may be null where the column may not.
    pub value: ColumnId,
    /// The parameter, if the value is a plain marker, which a client can mark as default or
    /// unassigned.
    pub marker: Option<usize>,
}

/// WHERE CURRENT OF. The source keeps the record whose number is a hidden parameter after the markers.
#[derive(Clone, Debug)]
pub struct CurrentOf {
    pub cursor: String,
}
