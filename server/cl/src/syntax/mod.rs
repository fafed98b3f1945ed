//! The grammar of CL. It knows no command: [`crate::table`] gives the words their meaning.

mod command;
mod program;

pub(crate) use command::MAX_SCRIPT;
pub(crate) use command::{Argument, Item, SyntaxError, parse, parse_arguments};
pub(crate) use program::SAME_LINE;
pub(crate) use program::{Line, split};
