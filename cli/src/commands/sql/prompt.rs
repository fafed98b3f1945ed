//! The interactive prompt.

use std::io::{self, Write};
use std::pin::pin;

use midrange_client::sql::Naming;
use midrange_sql_syntax::split;

use super::completion::Names;
use super::runner::Runner;
use super::script::Script;
use crate::exit;
use crate::prompt::{Language, Prompt};
use crate::terminal::printable;

const HELP: &str = "\
A semicolon or an empty line runs what you have typed. Ctrl-C cancels, and Ctrl-D or exit ends the job.
Tab completes schemas, tables, columns and keywords. Up and Ctrl-R find earlier statements.
  SET SCHEMA QIWS;                         the schema of names that have none
  SELECT * FROM QSYS2.SYSTABLES;           the tables
  EXPLAIN SELECT ...;                      a query's plan
  CL: CRTLIB SCRATCH;                      a CL command, in this job
";

pub async fn run(runner: &mut Runner, naming: Naming) -> anyhow::Result<()> {
    let db = runner.db.clone();
    let mut prompt = Prompt::new(
        Names {
            db: db.clone(),
            naming,
        },
        "sql_history",
    )?;
    let greeting = format!("Job {} on {}.", db.job(), db.server());
    writeln!(
        io::stdout(),
        "{} End a statement with ;. Tab completes, help explains, Ctrl-D ends.",
        printable(&greeting)
    )?;
    while let Some(entry) = prompt.read("sql> ")? {
        if is_help(&entry) {
            write!(io::stdout(), "{HELP}")?;
            continue;
        }
        prompt.remember(entry.trim())?;
        let scripts = [Script::typed(&entry, None)];
        let mut running = pin!(runner.run(&scripts));
        loop {
            tokio::select! {
                _ = &mut running => break,
                _ = tokio::signal::ctrl_c() => db.cancel().await.unwrap_or_else(|error| exit::print(&error.into())),
            }
        }
        anyhow::ensure!(!db.is_closed(), "the job has ended");
    }
    Ok(())
}

fn is_help(entry: &str) -> bool {
    ["HELP", "?"].contains(&entry.trim().trim_end_matches(';').to_uppercase().as_str())
}

impl Language for Names {
    fn complete(&self, entry: &str, cursor: usize) -> (usize, Vec<String>) {
        tokio::task::block_in_place(|| {
            tokio::runtime::Handle::current().block_on(self.candidates(entry, cursor))
        })
    }

    fn goes_on(&self, entry: &str) -> bool {
        !is_help(entry)
            && !entry.ends_with('\n')
            && split(entry).last().is_some_and(|piece| !piece.terminated)
    }
}
