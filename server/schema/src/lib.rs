//! A file's description: formats, keys, select/omit, joins and field mappings.

mod description;

pub use description::*;
