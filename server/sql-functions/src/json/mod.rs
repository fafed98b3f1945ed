//! SQL/JSON: reading and writing JSON text.

pub mod build;
mod path;
pub mod query;
mod table;
mod text;

pub use table::{JsonColumn, JsonTable};

use midrange_ccsid::Ccsid;
use midrange_sql_types::SqlType;

/// The result of a function that has no RETURNING.
const DOCUMENT: SqlType = SqlType::clob(i32::MAX as u32, Ccsid::UTF8);
