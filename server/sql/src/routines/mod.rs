//! SQL PL: procedures, functions, triggers and compound statements, and the global variables that they share.
//!
//! A routine is a `*PGM` object that holds the text of its CREATE statement. The interpreter walks that text's tree for
//! control flow, and hands each statement and expression to a session of its own, which plans and caches it like any
//! other. The variables in scope are that statement's parameters.

mod arguments;
mod conditions;
mod control;
mod cursors;
mod external;
mod global;
mod invoke;
mod machine;
mod options;
mod stack;
mod statements;
mod stored;
mod trigger;

use std::sync::Arc;

use foldhash::HashMap;
use midrange_engine::{Id, Job};
use midrange_sql_syntax::ast;
use midrange_sql_types::{Result, SqlType, Value};
use parking_lot::Mutex;

pub(crate) use arguments::{choose, place_arguments, rank};
pub(crate) use invoke::{Returned, call, call_for_rows, call_for_value, run_compound};
pub(crate) use options::check_options;
pub(crate) use stack::with_room;
pub(crate) use stored::{Header, Kind, Origin, Parameter, Routine};
pub(crate) use trigger::{Firing, Trigger};

use crate::Session;
use crate::limits::CACHED_STATEMENTS;
use crate::session::syntax_error;

/// A variable or parameter of a routine, or a column of a trigger's row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Variable {
    /// The label of its block, or the name of its routine or row.
    pub qualifier: Option<Arc<str>>,
    pub name: Arc<str>,
    pub sql_type: SqlType,
    pub usage: Usage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    Plain,
    NotNull,
    Constant,
    /// It is known only with its qualifier.
    OfRow,
}

impl Variable {
    /// The position of the innermost one that a name means.
    pub fn find(all: &[Self], written: &ast::ColumnName) -> Option<usize> {
        all.iter().rposition(|variable| {
            *variable.name == *written.name.text
                && match &written.table {
                    None => variable.usage != Usage::OfRow,
                    Some(table) => {
                        table.schema.is_none()
                            && variable.qualifier.as_deref() == Some(&table.name.text)
                    }
                }
        })
    }
}

/// A statement's text with its tree.
pub(crate) struct Source {
    pub text: String,
    pub statement: ast::Statement,
}

/// What routines keep for the life of a job, whichever door it came through.
#[derive(Default)]
struct JobState {
    /// Those that no routine is using. They keep their plans.
    sessions: Vec<Session>,
    sources: HashMap<String, Arc<Source>>,
    globals: HashMap<Id, Value>,
    /// The routines that are running, and the statements that are open within each other in all of them.
    calls: usize,
    nesting: usize,
}

type Shared = Arc<Mutex<JobState>>;

fn job_state(job: &Job) -> Shared {
    job.attachment(Mutex::default)
}

impl Source {
    pub fn of(job: &Job, text: &str) -> Result<Arc<Self>> {
        let state = job_state(job);
        let sources = &mut state.lock().sources;
        if let Some(source) = sources.get(text) {
            return Ok(Arc::clone(source));
        }
        let statement =
            midrange_sql_syntax::parse(text).map_err(|error| syntax_error(error).without_span())?;
        if sources.len() >= CACHED_STATEMENTS {
            sources.clear();
        }
        let source = Arc::new(Self {
            text: text.to_owned(),
            statement,
        });
        sources.insert(text.to_owned(), Arc::clone(&source));
        Ok(source)
    }
}
