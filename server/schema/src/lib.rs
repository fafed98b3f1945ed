//! A file's description: formats, keys, select/omit, joins and field mappings.
//!
//! The description says what a file is. [`Projection`], [`KeyCodec`], [`Filter`] and [`JoinLink`] are
//! bound to it once and then applied to records. Their `physical` is the record format of each file
//! involved, one or one per JFILE entry, and their `rows` are a record of each.

mod check;
mod concat;
mod conversion;
mod description;
mod error;
mod filter;
mod join;
mod key;
mod projection;
mod shape;
mod sort_sequence;
mod source;

pub use check::RowCheck;
pub use conversion::Conversion;
pub use description::*;
pub use error::{Cause, MappingError};
pub use filter::Filter;
pub use join::JoinLink;
pub use key::KeyCodec;
pub use projection::Projection;
pub use sort_sequence::{SortOrder, SortSequence};
