//! The interactive prompt.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{env, fs};

use midrange_client::Connection;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};

use super::{execute, show_help, split};
use crate::exit;
use crate::terminal::printable;

const HISTORY_LINES: usize = 1000;

pub async fn run(db: &Connection) -> anyhow::Result<()> {
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .max_history_size(HISTORY_LINES)?;
    let mut editor = Editor::<CommandCompleter, FileHistory>::with_config(config.build())?;
    editor.set_helper(Some(CommandCompleter));
    // History is a convenience: without a place to keep it, the prompt still works.
    let history = history_file();
    let _ = history.as_ref().map(|path| editor.load_history(path));

    let greeting = format!("Job {} on {}.", db.job(), db.server());
    writeln!(
        io::stdout(),
        "{} Tab completes, help explains, Ctrl-D ends.",
        printable(&greeting)
    )?;
    loop {
        let entry = match editor.readline("===> ") {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        if ["EXIT", "QUIT", "SIGNOFF"].contains(&entry.trim().to_uppercase().as_str()) {
            return Ok(());
        }
        for (_, command) in split(&entry).unwrap_or_default() {
            editor.add_history_entry(midrange_cl::redact(&command))?;
        }
        let _ = history.as_ref().map(|path| editor.append_history(path));
        match answer(db, &entry).await {
            Err(error) if db.is_closed() => return Err(error),
            Err(error) => exit::print(&error),
            Ok(()) => {}
        }
    }
}

async fn answer(db: &Connection, entry: &str) -> anyhow::Result<()> {
    for (_, command) in split(entry)? {
        if !show_help(&command)? {
            execute(db, &command).await?;
        }
    }
    Ok(())
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    let folder = state
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("midrange");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("cl_history"))
}

struct CommandCompleter;

impl Completer for CommandCompleter {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(midrange_cl::help::complete(
            line.get(..cursor).unwrap_or(line),
        ))
    }
}

impl Validator for CommandCompleter {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match context.input().trim_end().ends_with(['+', '-']) {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl rustyline::hint::Hinter for CommandCompleter {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for CommandCompleter {}

impl rustyline::Helper for CommandCompleter {}
