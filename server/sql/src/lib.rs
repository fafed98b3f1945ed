//! SQL on the engine's files.
//!
//! A [`Session`] takes a statement's text through four steps: `midrange_sql_syntax` parses it, `bind` resolves its names
//! and fixes its types, `plan` chooses access paths and joins, and `exec` runs the plan. `change` writes what a query
//! yields, `ddl` makes objects, and `catalog` describes them.

mod bind;
mod catalog;
mod change;
mod context;
mod ddl;
mod exec;
pub mod limits;
mod plan;
mod registers;
mod routines;
mod rules;
mod runnable;
mod session;
mod settings;
mod table;

pub use ddl::{copy_definition, delete_with_constraints, is_constraint_file};
pub use exec::{ResourceLimits, ResourceUse, Resources};
pub use rules::enforce_rules;
pub use session::{
    Argument, BaseColumn, BatchError, Canceller, Column, CursorInfo, CursorOptions, Description,
    Fetched, Move, Outcome, Parameter, ParameterMode, Prepared, ResultSet, Sensitivity, Session,
    StatementKind,
};
pub use settings::{Client, Formats, Isolation, Naming, Settings};
