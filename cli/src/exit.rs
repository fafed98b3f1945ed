//! How a command ends: 0 for success, 1 when the work failed, 2 for wrong usage.

use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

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
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}

pub fn print(error: &anyhow::Error) {
    let text = format!("{error:#}");
    let lines: Vec<_> = text.lines().map(printable).collect();
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "error: {}", lines.join("\n  "));
}

/// Whether the reader of our output, such as `head`, has had enough.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
