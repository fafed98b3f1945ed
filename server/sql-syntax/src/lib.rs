//! The text of Db2 for i's SQL, to a tree with spans.
//!
//! [`split`] finds the statements of a script, and [`parse`] reads one. The parser descends recursively and never
//! backtracks, so its time is linear in the text.

pub mod ast;
mod error;
mod lexer;
mod parser;
mod redact;
mod script;
mod source;

pub use error::{Fault, SyntaxError};
pub use redact::redact;
pub use script::{Piece, PieceKind, Pieces, Place, split};
pub use source::{member_text, script_text};

use ast::{Expr, Statement};
use parser::Parser;

/// The most characters in a statement, as on IBM i.
pub const MAX_STATEMENT_LENGTH: usize = 2 << 20;
/// How deeply parentheses, calls, queries and statements may nest, all counted together.
pub const MAX_NESTING: usize = 1000;
/// The most tables that one statement names, as on IBM i.
pub const MAX_TABLES: usize = 1000;
/// The most characters in a name, as on IBM i.
pub const MAX_NAME_LENGTH: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Options {
    /// A comma before a digit is a decimal point. The period still is one.
    pub decimal_comma: bool,
}

/// Reads one statement, which may end in a semicolon.
pub fn parse(text: &str) -> Result<Statement, SyntaxError> {
    parse_with(text, Options::default())
}

pub fn parse_with(text: &str, options: Options) -> Result<Statement, SyntaxError> {
    Parser::new(text, options)?.whole(Parser::first_statement)
}

/// Reads one expression or condition, such as the stored text of a default or a check.
pub fn parse_expression(text: &str) -> Result<Expr, SyntaxError> {
    Parser::new(text, Options::default())?.whole(Parser::expr)
}

/// Runs one step of a recursion, on a new piece of stack if little is left.
fn grow<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, step)
}
