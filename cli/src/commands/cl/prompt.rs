//! The interactive prompt.

use std::io::{self, Write};

use midrange_client::Connection;

use super::{execute, show_help, split};
use crate::exit;
use crate::prompt::{Language, Prompt};
use crate::terminal::printable;

pub async fn run(db: &Connection) -> anyhow::Result<()> {
    let mut prompt = Prompt::new(Cl, "cl_history")?;
    let greeting = format!("Job {} on {}.", db.job(), db.server());
    writeln!(
        io::stdout(),
        "{} Tab completes, help explains, Ctrl-D ends.",
        printable(&greeting)
    )?;
    while let Some(entry) = prompt.read("===> ")? {
        for (_, command) in split(&entry).unwrap_or_default() {
            prompt.remember(&command)?;
        }
        match answer(db, &entry).await {
            Err(error) if db.is_closed() => return Err(error),
            Err(error) => exit::print(&error),
            Ok(()) => {}
        }
    }
    Ok(())
}

async fn answer(db: &Connection, entry: &str) -> anyhow::Result<()> {
    for (_, command) in split(entry)? {
        if !show_help(&command)? {
            execute(db, &command).await?;
        }
    }
    Ok(())
}

struct Cl;

impl Language for Cl {
    fn complete(&self, entry: &str, cursor: usize) -> (usize, Vec<String>) {
        midrange_cl::help::complete(entry.get(..cursor).unwrap_or(entry))
    }

    fn goes_on(&self, entry: &str) -> bool {
        entry.trim_end().ends_with(['+', '-'])
    }
}
