//! How a command ends: 0 for success, 1 when the work failed, 2 for wrong usage.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use midrange_client::ErrorKind;

use crate::terminal::printable;

/// An error is printed and gives status 1, or 2 if it is a [`Usage`].
pub type Outcome = anyhow::Result<ExitCode>;

/// A mistake on the command line that only shows after it has been parsed.
#[derive(Debug)]
pub struct Usage(pub String);

impl fmt::Display for Usage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn report(error: anyhow::Error) -> ExitCode {
    if is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    print(&error);
    let misused = from_client(&error).is_some_and(|it| it.kind() == ErrorKind::Usage);
    ExitCode::from(if misused || error.is::<Usage>() { 2 } else { 1 })
}

pub fn print(error: &anyhow::Error) {
    // Some errors repeat the text of their source.
    let mut causes: Vec<_> = error.chain().map(ToString::to_string).collect();
    causes.dedup();
    let text = causes.join(": ");
    let lines: Vec<_> = text
        .lines()
        .chain(from_client(error).and_then(advice))
        .map(printable)
        .collect();
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "error: {}", lines.join("\n  "));
}

/// Whether the reader of our output, such as `head`, has closed the pipe.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}

fn from_client(error: &anyhow::Error) -> Option<&midrange_client::Error> {
    error.chain().find_map(|cause| cause.downcast_ref())
}

/// A hint for the user after the server's error message.
pub fn advice(error: &midrange_client::Error) -> Option<&'static str> {
    if error.kind() == ErrorKind::Timeout {
        return Some(
            "Allow more time with --timeout, or see who is in the way with `midrange locks`.",
        );
    }
    error
        .messages()
        .iter()
        .find_map(|message| match message.id.as_str() {
            "CPF9810" | "CPF2110" | "CPF3064" => Some("`midrange list` shows the libraries."),
            "CPF9812" | "CPF2802" | "CPF3012" | "CPF4101" => {
                Some("`midrange list LIB` shows a library's files.")
            }
            "CPF9815" | "CPF2868" | "CPF4102" => {
                Some("`midrange list LIB/FILE` shows a file's members.")
            }
            "SQL0913" | "CPF5027" | "CPF4128" | "CPF3202" | "CPF1002" => {
                Some("`midrange locks` shows who holds the lock.")
            }
            "CPD0170" => Some("`midrange cl 'DSPOBJD LIB/*ALL *PGM'` shows a library's programs."),
            "SQL5016" => Some("`--naming system` takes LIBRARY/FILE."),
            "CPD0030" => Some("`midrange cl help` lists the commands."),
            "CPF0006" | "CPF0001" => {
                Some("`midrange cl help COMMAND` shows a command's parameters.")
            }
            _ => None,
        })
}
