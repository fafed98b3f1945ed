//! The CL language: programs and scripts, with their variables and control flow.
//!
//! [`compile`] turns a source into a flat list of steps with jumps, and [`run`] carries them out.
//! A program object stores its source, which is compiled at each call.

mod arguments;
mod builtin;
mod call_stack;
mod compile;
mod dates;
mod declare;
mod expression;
mod files;
mod include;
mod messages;
mod program;
mod retrieve;
mod run;
mod stored;
mod variable;
mod words;

use std::fmt;

pub(crate) use call_stack::{SetUp, enter, is_automatic, take_automatic, take_listed};
pub(crate) use compile::{Dialect, compile};
pub(crate) use include::{Included, Inclusion};
pub(crate) use messages::escape;
pub(crate) use run::run_script;
pub(crate) use stored::{Model, OWNER, Replace, call, check, create_as, is_program, preceded};

/// What is wrong with a source, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fault {
    pub line: usize,
    pub column: usize,
    pub cause: String,
}

impl Fault {
    /// The form that a message quotes.
    pub fn in_words(&self) -> String {
        format!("line {}: {}", self.line, self.cause.trim_end_matches('.'))
    }

    /// The failure of a script that has this fault.
    pub fn of_script(&self) -> midrange_record::Failure {
        failure!(
            CPF9898,
            format!("The script was not run: {}", self.in_words())
        )
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}: error: {}", self.line, self.column, self.cause)
    }
}

/// The outcome of compiling part of a command. The caller adds the line to the cause.
type Checked<T> = Result<T, String>;

/// Whether a command needs the interpreter, and cannot be sent to a job on its own.
pub(crate) fn needs_interpreter(command: &str) -> bool {
    let name = command.split([' ', '\t', '(']).next().unwrap_or_default();
    crate::table::find(name).is_some_and(crate::table::is_for_programs)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::table;

    #[test]
    fn every_example_with_variables_is_valid() {
        let scope = variable::Scope {
            is_incomplete: true,
            ..Default::default()
        };
        for command in table::commands().filter(|command| command.example.contains('&')) {
            let (found, rest) = arguments::command_of(command.example).unwrap();
            assert_eq!(found.name, command.name);
            let parsed =
                arguments::Template::parse(found, rest, &scope, midrange_record::Ccsid::US);
            assert_eq!(parsed.err(), None, "{}", command.name);
        }
    }

    proptest::proptest! {
        #[test]
        fn a_fault_points_into_the_source(
            text in "(IF |ELSE |DO\n|ENDDO\n|CHGVAR |DLTF |CALL |MONMSG |THEN|&A|%SST|\\*CAT|[ 1'()/é¬\n]){0,24}"
        ) {
            let source = format!("DCL &A *CHAR 4\n{text}");
            if let Err(fault) = check(&source) {
                proptest::prop_assert!((2..=source.lines().count()).contains(&fault.line));
            }
        }
    }
}
