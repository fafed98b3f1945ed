//! The tree of a statement. It records what was written, and checks nothing that needs a catalog or types.
//!
//! Chains (AND, OR, `+`, UNION, joins) are lists, so the tree is no deeper than the text is nested, which
//! [`MAX_NESTING`](crate::MAX_NESTING) bounds.

/// Implements `Clone` for a node through which the tree recurses, so that a deep tree grows the stack.
macro_rules! clone_on_grown_stack {
    ($node:ident { $($field:ident),+ }) => {
        impl Clone for $node {
            fn clone(&self) -> Self {
                crate::grow(|| Self { $($field: self.$field.clone()),+ })
            }
        }
    };
}

mod change;
mod data_type;
mod expr;
mod name;
mod object;
mod query;
mod routine;
mod statement;
mod table;

pub use change::*;
pub use data_type::*;
pub use expr::*;
pub use name::*;
pub use object::*;
pub use query::*;
pub use routine::*;
pub use statement::*;
pub use table::*;
