//! The bounds of a session. Those of a statement's text and of a query's memory stand with the parser and the executor.

/// Open cursors in one session.
pub const CURSORS: usize = 10_000;
/// Routines and triggers that call each other, and the statements that are within each other in all of them.
pub const CALL_DEPTH: usize = 128;
pub const STATEMENT_NESTING: usize = 2000;
/// Statements whose plans one session keeps.
pub(crate) const CACHED_STATEMENTS: usize = 200;
/// The bytes of their texts.
pub(crate) const CACHED_BYTES: usize = 128 << 10;
/// Records that a change hands to the engine at once, and their bytes.
pub(crate) const CHANGE_RECORDS: usize = 1024;
pub(crate) const CHANGE_BYTES: usize = 1 << 20;
/// The memory of the rows of one fetch. It gives one row even if that is larger.
pub(crate) const FETCH_BYTES: usize = 4 << 20;
