//! `midrange completions`

use std::io::{self, Write};
use std::process::ExitCode;

use crate::exit::Outcome;

/// Print a script that makes a shell complete commands and options
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(midrange completions bash)
  midrange completions zsh > ~/.zfunc/_midrange
  midrange completions fish > ~/.config/fish/completions/midrange.fish")]
pub struct Args {
    /// The shell to write the script for
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Outcome {
    // The generator panics if it cannot write, so it is kept away from the pipe.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::definition(),
        "midrange",
        &mut script,
    );
    io::stdout().write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
