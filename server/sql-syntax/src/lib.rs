//! The text of Db2 for i's SQL, to a tree with spans.

pub mod ast;
mod error;

pub use error::{Fault, SyntaxError};

/// How deeply parentheses, calls, queries and statements may nest, all counted together.
pub const MAX_NESTING: usize = 1000;

/// Runs one step of a recursion, on a new piece of stack if little is left.
fn grow<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 2 << 20, step)
}
