//! One running routine: its variables, its blocks, and the session that runs its statements.

use std::sync::Arc;

use foldhash::HashMap;
use midrange_engine::{CallLevel, Job, StatementId};
use midrange_record::Name;
use midrange_sql_syntax::ast::{self, ExprKind};
use midrange_sql_types::{
    Environment, Result, SqlError, SqlType, Value, Warnings, assign, sql_error, sql_refuse,
    unsupported,
};
use midrange_system::System;

use super::conditions::Diagnostics;
use super::cursors::OpenCursor;
use super::options::apply_option;
use super::{Origin, Shared, Usage, Variable, global, job_state};
use crate::exec::Spool;
use crate::limits::CALL_DEPTH;
use crate::session::Scope;
use crate::{Isolation, Naming, Prepared, ResultSet, Session, Settings};

/// What a routine is called with.
pub(super) struct Caller<'a> {
    pub job: &'a mut Job,
    pub system: &'a System,
    pub settings: &'a Settings,
    pub isolation: Isolation,
}

/// What is to be run, besides its statements.
pub(super) struct Program<'a> {
    pub name: &'a str,
    pub text: &'a str,
    pub origin: &'a Origin,
    pub options: &'a [ast::SetOption],
    /// Whose authority it may adopt, and whether it does unless its options say otherwise.
    pub owner: Option<(Name, bool)>,
    pub may_change: bool,
    pub may_commit: bool,
}

pub(super) struct Machine<'a> {
    pub job: &'a mut Job,
    pub session: Session,
    pub system: &'a System,
    pub state: Shared,
    pub program: &'a Program<'a>,
    /// What its static statements' names mean. It lists the variables.
    pub scope: Scope,
    /// One for each variable.
    pub values: Vec<Value>,
    /// Outermost first.
    pub blocks: Vec<Block<'a>>,
    pub diagnostics: Diagnostics,
    /// By the name that PREPARE gave.
    pub prepared: HashMap<String, Prepared>,
    /// In the order of their opening.
    pub open_cursors: Vec<OpenCursor>,
    /// From SET RESULT SETS.
    pub chosen_cursors: Option<Vec<String>>,
    /// Those of its last CALL. ALLOCATE takes them.
    pub called_sets: Vec<Option<ResultSet>>,
    /// A table function's rows, and their types.
    pub rows: Option<(Spool, Vec<SqlType>)>,
    /// DYNUSRPRF(*OWNER)
    pub adopts_for_dynamic: bool,
    pub steps: usize,
    level: CallLevel,
    /// The job's, when it began.
    nesting: usize,
}

/// A compound statement that is running.
pub(super) struct Block<'a> {
    pub declarations: &'a [ast::Declaration],
    /// The count of variables up to its own last.
    pub variables: usize,
    /// What undoes it, if it is ATOMIC.
    pub atomic: Option<StatementId>,
    /// The condition that one of its handlers is running for.
    pub handling: Option<SqlError>,
}

/// A value with its type.
pub(super) type Typed = (Value, SqlType);

impl<'a> Machine<'a> {
    pub fn new(caller: Caller<'a>, program: &'a Program<'a>) -> Result<Self> {
        let Caller { job, system, .. } = caller;
        let state = job_state(job);
        let mut settings = caller.settings.clone();
        (settings.isolation, settings.auto_commit) = (caller.isolation, false);
        (settings.is_in_routine, settings.variables) = (true, Arc::default());
        let origin = program.origin;
        let mut scope = Scope {
            naming: if origin.has_system_naming {
                Naming::System
            } else {
                Naming::Sql
            },
            schema: origin.schema.clone(),
            path: Some(origin.path.clone()),
            variables: Arc::default(),
        };
        let mut adopts = program.owner.is_some_and(|(_, adopts)| adopts);
        let mut adopts_for_dynamic = false;
        for option in program.options {
            match apply_option(option, &mut settings, &mut scope)? {
                Some(("USRPRF", is_owner)) => adopts = is_owner,
                Some((_, is_owner)) => adopts_for_dynamic = is_owner,
                None => {}
            }
        }
        let owner = program
            .owner
            .filter(|_| adopts)
            .and_then(|(name, _)| system.user(name));

        let (pooled, nesting) = {
            let mut state = state.lock();
            if state.calls >= CALL_DEPTH {
                sql_refuse!(SQL0724, CALL_DEPTH, "routines and triggers");
            }
            state.calls += 1;
            (state.sessions.pop(), state.nesting)
        };
        let mut session = pooled.unwrap_or_else(|| Session::new(system));
        *session.settings_mut() = settings;
        let level = job.enter_call_level();
        if let Some(owner) = owner {
            let owner = midrange_engine::User {
                name: owner.name,
                special: owner.special,
            };
            job.adopt_authority(level, owner);
        }
        Ok(Self {
            job,
            session,
            system,
            state,
            program,
            scope,
            values: Vec::new(),
            blocks: Vec::new(),
            diagnostics: Diagnostics::default(),
            prepared: HashMap::default(),
            open_cursors: Vec::new(),
            chosen_cursors: None,
            called_sets: Vec::new(),
            rows: None,
            adopts_for_dynamic,
            steps: 0,
            level,
            nesting,
        })
    }

    pub fn written(&self, span: ast::Span) -> &'a str {
        self.program.text.get(span.range()).unwrap_or_default()
    }

    pub fn environment(&mut self) -> Result<&Environment> {
        self.session.environment(self.job)
    }

    pub fn declare(&mut self, more: impl IntoIterator<Item = (Variable, Value)>) {
        let (variables, values): (Vec<_>, Vec<_>) = more.into_iter().unzip();
        self.scope.variables = self
            .scope
            .variables
            .iter()
            .cloned()
            .chain(variables)
            .collect();
        self.values.extend(values);
    }

    /// Takes the variables after the first `count` out of scope, and gives them.
    pub fn forget(&mut self, count: usize) -> Vec<(Variable, Value)> {
        if count >= self.values.len() {
            return Vec::new();
        }
        let (kept, gone) = self.scope.variables.split_at(count);
        let gone = gone
            .iter()
            .cloned()
            .zip(self.values.split_off(count))
            .collect();
        self.scope.variables = kept.into();
        gone
    }

    pub fn convert(&mut self, (value, from): &Typed, to: SqlType, name: &str) -> Result<Value> {
        if value.is_null() || *from == to {
            return Ok(value.clone());
        }
        if !midrange_sql_types::can_assign(*from, to) {
            sql_refuse!(SQL0408, name, from, to);
        }
        assign(
            value,
            *from,
            to,
            name,
            self.environment()?,
            &mut Warnings::default(),
        )
    }

    /// What a variable would hold if it were given a value.
    pub fn fitted(&mut self, position: usize, value: &Typed) -> Result<Value> {
        let Variable {
            name,
            sql_type,
            usage,
            ..
        } = self.scope.variables[position].clone();
        match usage {
            Usage::Constant => Err(sql_error!(
                SQL0084,
                format_args!("{name} cannot be changed")
            )),
            Usage::NotNull if value.0.is_null() => Err(sql_error!(SQL0407, name)),
            _ => self.convert(value, sql_type, &name),
        }
    }

    /// Gives each target its value. If a local one cannot take it, none of them changes.
    pub fn assign_all(&mut self, targets: &[&ast::ColumnName], values: &[Typed]) -> Result<()> {
        if targets.len() > values.len() {
            sql_refuse!(SQL0117, values.len(), targets.len());
        }
        let mut fitted = Vec::new();
        for (target, value) in targets.iter().zip(values) {
            match Variable::find(&self.scope.variables, target) {
                Some(position) => fitted.push((position, self.fitted(position, value)?)),
                None => global::set(self, target, value)?,
            }
        }
        for (position, value) in fitted {
            self.values[position] = value;
        }
        Ok(())
    }
}

/// The variables that INTO or SET names.
pub(super) fn targets(written: &[ast::Expr]) -> Result<Vec<&ast::ColumnName>> {
    let named = written.iter().map(|target| match &target.kind {
        ExprKind::Column(name) => Ok(name),
        ExprKind::Marker(_) => Err(unsupported("assigning to a parameter marker")),
        _ => Err(unsupported("arrays")),
    });
    named.collect()
}

impl Drop for Machine<'_> {
    fn drop(&mut self) {
        if let Some(outermost) = self.blocks.iter().find_map(|block| block.atomic) {
            self.job.abandon_statement(outermost);
        }
        self.session.clear(self.job);
        self.job.leave_call_level(self.level);
        let mut state = self.state.lock();
        (state.calls, state.nesting) = (state.calls - 1, self.nesting);
        state.sessions.push(std::mem::replace(
            &mut self.session,
            Session::new(self.system),
        ));
    }
}
