//! The bound tree: a statement with every name resolved and every type fixed.
//!
//! Each column of a statement has its own [`ColumnId`], so a correlated reference is only a column
//! from further out. Subqueries and common table expressions stand in lists beside the tree, so
//! that an [`Expr`] holds no relation and can go into a plan unchanged.

mod change;
mod expr;
mod relation;
mod walk;

use std::sync::Arc;

use midrange_sql_syntax::ast::Locking;
use midrange_sql_types::SqlType;

pub use change::*;
pub use expr::*;
pub use relation::*;
pub use walk::deeper;

use crate::table::Table;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ColumnId(pub u32);

impl ColumnId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct ColumnInfo {
    /// For EXPLAIN and messages. Empty if the column has no name.
    pub name: Arc<str>,
    pub ty: SqlType,
    /// False only if it is never null, even above an outer join.
    pub nullable: bool,
}

/// What each [`ColumnId`] of a statement stands for.
#[derive(Clone, Debug, Default)]
pub struct Columns(Vec<ColumnInfo>);

impl Columns {
    pub fn add(&mut self, name: impl Into<Arc<str>>, ty: SqlType, nullable: bool) -> ColumnId {
        let id = ColumnId(self.0.len() as u32);
        let name = name.into();
        self.0.push(ColumnInfo { name, ty, nullable });
        id
    }

    pub fn get(&self, id: ColumnId) -> &ColumnInfo {
        &self.0[id.index()]
    }

    pub fn make_nullable(&mut self, id: ColumnId) {
        self.0[id.index()].nullable = true;
    }

    /// One more than the highest id.
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// A reference to the column.
    pub fn expr(&self, id: ColumnId) -> Expr {
        let info = self.get(id);
        Expr::new(ExprKind::Column(id), info.ty, info.nullable)
    }
}

/// A bound statement.
#[derive(Clone, Debug)]
pub struct Bound {
    pub body: Body,
    pub columns: Columns,
    /// The markers in the order of the text. [`ExprKind::Parameter`] counts in this list.
    pub parameters: Vec<Parameter>,
    /// By [`SubqueryId`].
    pub subqueries: Vec<Subquery>,
    /// By [`CommonId`]. Each refers only to those before it.
    pub commons: Vec<Common>,
    /// Every table that the statement reads or changes, once each.
    pub tables: Vec<Arc<Table>>,
    pub locking: Locking,
}

#[derive(Clone, Debug)]
pub enum Body {
    Query(Query),
    Change(Change),
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// Empty, but for an argument of a CALL.
    pub name: String,
    pub ty: SqlType,
    pub nullable: bool,
}

#[derive(Clone, Debug)]
pub struct Query {
    pub relation: Relation,
    /// The result, in order. The relation may yield more columns than these.
    pub columns: Vec<ResultColumn>,
    /// Set if each row is one record of this table, which can be changed, so that `keyset` works. A
    /// cursor can change the rows unless the intent is `ReadOnly`.
    pub table: Option<Arc<Table>>,
    pub intent: Intent,
    /// OPTIMIZE FOR n ROWS.
    pub optimize_for: Option<u64>,
    /// The change in FINAL TABLE (...). It runs first, and [`Relation::Changed`] reads its rows.
    pub change: Option<Box<Change>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Intent {
    #[default]
    Unstated,
    ReadOnly,
    /// With the columns of FOR UPDATE OF, as positions in the table. None stands for all.
    Update(Vec<usize>),
}

/// A query of one table in two parts, for a cursor that fetches each row afresh.
#[derive(Clone, Debug)]
pub struct Keyset {
    /// A query of one BIGINT: the record numbers, in the order of the result, without the limit.
    pub numbers: Bound,
    /// The result's row for the record whose number is a hidden parameter after the markers, if it
    /// still satisfies the conditions.
    pub row: Bound,
    /// A query of one row of two BIGINTs, the offset and the count, each null if it is absent.
    /// `None` if both are.
    pub limits: Option<Bound>,
}

#[derive(Clone, Debug)]
pub struct ResultColumn {
    pub id: ColumnId,
    /// An unnamed column is called by its position, such as `00002`.
    pub name: String,
    pub ty: SqlType,
    pub nullable: bool,
    /// The table and the position in it, if the column comes unchanged from one. Its label is there.
    pub base: Option<(Arc<Table>, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SubqueryId(pub usize);

#[derive(Clone, Debug)]
pub struct Subquery {
    pub relation: Relation,
    /// Its result, in order.
    pub columns: Vec<ColumnId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CommonId(pub usize);

/// A common table expression. It is never correlated, so one run serves the whole statement.
#[derive(Clone, Debug)]
pub struct Common {
    pub relation: Relation,
    pub columns: Vec<ColumnId>,
    /// How many [`Relation::Common`] name it. With one, the relation can take that one's place.
    pub references: usize,
}
