//! Runs a plan.
//!
//! [`Executable::new`] compiles a plan once: each expression to a [`Program`], and each node to a [`Factory`] of its
//! operator. A [`Running`] query then pulls batches of rows through those operators. Whatever grows with the data
//! keeps to a [`Budget`], and past it goes through the one external sort or into a [`Spool`].

mod aggregate;
mod batch;
mod budget;
mod common;
mod compile;
mod distinct;
mod expr;
mod filter;
mod function;
mod join;
mod key;
mod keyed_rows;
mod limit;
mod operator;
mod project;
mod recursive;
mod run;
mod scan;
mod set;
mod sort;
mod sorter;
mod spool;
mod subquery;
mod tape;
mod values;
mod window;

pub(crate) use batch::{BATCH_ROWS, Batch, size_of_value};
pub(crate) use budget::Budget;
pub use budget::{ResourceLimits, ResourceUse, Resources};
use compile::Compiler;
pub(crate) use compile::Executable;
pub(crate) use expr::Probe;
use expr::Program;
pub(crate) use operator::Nested;
use operator::{Factory, Fill, Operator};
use run::Run;
pub(crate) use run::Running;
pub(crate) use spool::Spool;
