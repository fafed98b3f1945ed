//! `midrange manual`

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;

use crate::exit::Outcome;

/// Write a manual page for midrange and for each of its commands
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midrange manual ~/.local/share/man/man1")]
pub struct Args {
    /// The folder to write the pages to
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    fs::create_dir_all(&args.folder)
        .and_then(|()| clap_mangen::generate_to(crate::definition(), &args.folder))
        .with_context(|| format!("cannot write to {}", args.folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
