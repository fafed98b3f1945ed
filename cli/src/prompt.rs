//! An interactive prompt, with history and completion.

use std::path::PathBuf;
use std::{env, fs};

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor};

const HISTORY_LINES: usize = 1000;

/// What is typed at a prompt.
pub trait Language {
    /// The candidates for the word at the cursor, and where that word starts.
    fn complete(&self, entry: &str, cursor: usize) -> (usize, Vec<String>);

    /// Whether Enter starts another line of the same entry.
    fn goes_on(&self, entry: &str) -> bool;
}

pub struct Prompt<L: Language> {
    editor: Editor<Helper<L>, FileHistory>,
    /// History is a convenience: without a place to keep it, the prompt still works.
    history: Option<PathBuf>,
}

impl<L: Language> Prompt<L> {
    pub fn new(language: L, history_name: &str) -> anyhow::Result<Self> {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_LINES)?;
        let mut editor = Editor::with_config(config.build())?;
        editor.set_helper(Some(Helper(language)));
        let history = state_folder().map(|folder| folder.join(history_name));
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Self { editor, history })
    }

    /// The next entry, or `None` when the user leaves.
    pub fn read(&mut self, label: &str) -> anyhow::Result<Option<String>> {
        loop {
            match self.editor.readline(label) {
                Ok(entry) => return Ok(Some(entry).filter(|entry| !is_exit(entry))),
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(None),
                Err(error) => return Err(error.into()),
            }
        }
    }

    /// Adds to the history, without any password.
    pub fn remember(&mut self, entry: &str) -> anyhow::Result<()> {
        self.editor.add_history_entry(midrange_cl::redact(entry))?;
        let _ = self
            .history
            .as_ref()
            .map(|path| self.editor.append_history(path));
        Ok(())
    }
}

fn is_exit(entry: &str) -> bool {
    ["EXIT", "QUIT", "SIGNOFF"]
        .contains(&entry.trim().trim_end_matches(';').to_uppercase().as_str())
}

fn state_folder() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME")
        .map(PathBuf::from)
        .filter(|path| path.is_absolute());
    let folder = state
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("midrange");
    fs::create_dir_all(&folder).ok()?;
    Some(folder)
}

struct Helper<L>(L);

impl<L: Language> Completer for Helper<L> {
    type Candidate = String;

    fn complete(
        &self,
        entry: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(self.0.complete(entry, cursor))
    }
}

impl<L: Language> Validator for Helper<L> {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(
            match !is_exit(context.input()) && self.0.goes_on(context.input()) {
                true => ValidationResult::Incomplete,
                false => ValidationResult::Valid(None),
            },
        )
    }
}

impl<L> rustyline::hint::Hinter for Helper<L> {
    type Hint = String;
}

impl<L> rustyline::highlight::Highlighter for Helper<L> {}

impl<L: Language> rustyline::Helper for Helper<L> {}
