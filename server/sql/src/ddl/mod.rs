//! Statements that make, change and drop objects.
use crate::context::Context;
use midrange_engine::{Found, Job};
use midrange_record::Name;
use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, unsupported};
pub(crate) async fn run(_: &mut Context<'_>, _: &ast::Statement, _: &str) -> Result<()> {
    Err(unsupported("definitions"))
}
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub name: String,
    pub columns: Vec<Name>,
    pub kind: ConstraintKind,
}
#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    PrimaryKey,
    Unique,
    Check {
        condition: String,
    },
    ForeignKey {
        parent: Option<Found>,
        parent_columns: Vec<Name>,
        parent_key: String,
        on_delete: Action,
        on_update: Action,
    },
}
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    NoAction,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}
pub(crate) fn constraints(_: &Job, _: &Found) -> Result<Vec<Constraint>> {
    Ok(Vec::new())
}
