//! The scalar and aggregate functions of Db2 for i's SQL.
//!
//! [`scalar`] and [`aggregate`] find a function by name. [`Function::resolve`] fixes the types of
//! one call, and gives what evaluates it. The caller casts each argument to the type that the call
//! asks for.

#[macro_use(sql_error, sql_refuse)]
extern crate midrange_sql_types;

#[macro_use]
mod function;

mod aggregate;
mod call;
mod characters;
mod json;
mod like;
mod limits;
mod resolver;
mod scalar;
mod table;

pub use aggregate::{Accumulator, AggregateCall};
pub use call::ScalarCall;
pub use function::{Argument, Function, Request};
pub use json::{JsonColumn, JsonTable};
pub use like::{LikePrefix, like_prefix};
pub use scalar::strings::stored_size;
pub use table::{aggregate, is_unsupported, names, reference, scalar};
