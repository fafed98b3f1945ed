//! From a statement's text to what runs it, and to what a client is told of it.

use std::sync::Arc;

use midrange_engine::{Found, Job, Rule, RuleEvent};
use midrange_sql_syntax::{Options, SyntaxError, ast, parse_with};
use midrange_sql_types::{Result, SqlError, sql_refuse, unsupported};

use super::call::CallPlan;
use super::query::QueryPlan;
use super::set::SetPlan;
use super::{Description, Parameter, ParameterMode, StatementKind, explain};
use crate::bind::tree::{self, Bound, ChangeKind};
use crate::bind::{self, Names};
use crate::change::ChangePlan;
use crate::routines::Variable;
use crate::rules::Meaning;
use crate::table::Table;
use crate::{Naming, Settings};

/// A statement that a session has prepared. It is planned again when what it names has changed.
#[derive(Clone)]
pub struct Prepared {
    pub(super) compiled: Arc<Compiled>,
    /// As the client first saw it.
    pub(super) description: Arc<Description>,
}

impl Prepared {
    pub fn description(&self) -> &Description {
        &self.description
    }

    pub fn text(&self) -> &str {
        &self.compiled.text
    }

    /// Also true of a query over the FINAL TABLE of an INSERT.
    pub fn modifies_data(&self) -> bool {
        self.compiled.change().is_some() || self.description.kind == StatementKind::Definition
    }

    /// The files that it reads or changes. The one that it changes comes first.
    pub fn files(&self) -> Vec<Found> {
        let target = self.compiled.change().map(|change| &change.table);
        let others = self.compiled.tables.iter();
        let others =
            others.filter(|table| target.is_none_or(|target| target.file.id != table.file.id));
        target
            .into_iter()
            .chain(others)
            .map(|table| table.file.clone())
            .collect()
    }
}

/// What its unqualified names meant when it was prepared. A later SET SCHEMA does not change that.
#[derive(Clone, PartialEq)]
pub(crate) struct Scope {
    pub naming: Naming,
    pub schema: Option<String>,
    pub path: Option<Vec<String>>,
    pub variables: Arc<[Variable]>,
}

impl Scope {
    pub fn of(settings: &Settings) -> Self {
        Self {
            naming: settings.naming,
            schema: settings.schema.clone(),
            path: settings.path.clone(),
            variables: Arc::clone(&settings.variables),
        }
    }

    pub fn is_that_of(&self, settings: &Settings) -> bool {
        self.naming == settings.naming
            && self.schema == settings.schema
            && self.path == settings.path
            && self.variables == settings.variables
    }

    pub fn over(&self, settings: &Settings) -> Settings {
        let Self {
            naming,
            schema,
            path,
            variables,
        } = self.clone();
        Settings {
            naming,
            schema,
            path,
            variables,
            ..settings.clone()
        }
    }
}

pub(super) struct Compiled {
    pub text: Arc<str>,
    pub epoch: u64,
    pub scope: Scope,
    pub description: Arc<Description>,
    pub body: Body,
    pub locking: ast::Locking,
    pub tables: Vec<Arc<Table>>,
}

pub(super) enum Body {
    Query(Box<QueryPlan>),
    /// The lines of a plan.
    Explain(Vec<String>),
    Change(Box<ChangePlan>),
    /// TRUNCATE, as a DELETE of every row.
    Truncate {
        delete: Box<ChangePlan>,
        immediate: bool,
        /// RESTART IDENTITY
        restarts: bool,
    },
    Call(Box<CallPlan>),
    Set(Box<SetPlan>),
    /// It needs no plan.
    Direct(Box<ast::Statement>),
}

pub(crate) fn syntax_error(error: SyntaxError) -> SqlError {
    SqlError::new(error.code(), error.state(), error.text())
        .with_tokens(vec![error.token().to_owned()])
        .at(error.span().range())
}

pub(super) fn parse(names: &Names<'_>, text: &str) -> Result<ast::Statement> {
    let options = Options {
        decimal_comma: names.environment.decimal_point == ',',
    };
    let mut statement = parse_with(text, options).map_err(syntax_error)?;
    let variables = names.settings.variables.len();
    if variables > 0 {
        if statement.markers > 0 {
            sql_refuse!(SQL0109, "A parameter marker in a routine");
        }
        statement.markers = variables;
    }
    Ok(statement)
}

impl Compiled {
    pub fn new(names: &Names<'_>, text: Arc<str>, epoch: u64) -> Result<Self> {
        let statement = parse(names, &text)?;
        let (kind, body, bound) = plan(names, statement)?;
        let (mut columns, mut for_update) = (Arc::default(), false);
        match &body {
            Body::Query(query) => {
                (columns, for_update) = (Arc::clone(&query.columns), query.says_for_update)
            }
            Body::Explain(_) => columns = explain::columns(),
            _ => {}
        }
        let describe = |(marker, parameter): (usize, &tree::Parameter)| Parameter {
            name: parameter.name.clone(),
            sql_type: parameter.ty,
            nullable: parameter.nullable,
            mode: match &body {
                Body::Call(call) => call.mode_of(marker),
                _ => ParameterMode::In,
            },
        };
        let parameters = bound
            .iter()
            .flat_map(|bound| &bound.parameters)
            .enumerate()
            .map(describe)
            .collect();
        let (locking, tables) = bound.map(|it| (it.locking, it.tables)).unwrap_or_default();
        Ok(Self {
            text,
            epoch,
            scope: Scope::of(names.settings),
            description: Arc::new(Description {
                kind,
                parameters,
                columns,
                for_update,
            }),
            body,
            locking,
            tables,
        })
    }

    /// Whether it is still a good plan. One that was made for much smaller or larger tables is right, but may be slow.
    pub fn is_current(&self, job: &Job, epoch: u64) -> bool {
        self.epoch == epoch && !self.tables.iter().any(|table| table.has_outgrown(job))
    }

    /// Whether it may change many records.
    pub fn may_need_sync(&self) -> bool {
        match &self.body {
            Body::Call(call) => call.is_of_user(),
            Body::Direct(statement) => matches!(statement.kind, ast::StatementKind::Control(_)),
            _ => self.change().is_some(),
        }
    }

    pub fn change(&self) -> Option<&ChangePlan> {
        match &self.body {
            Body::Change(change) | Body::Truncate { delete: change, .. } => Some(change),
            Body::Query(query) => query.change.as_ref(),
            _ => None,
        }
    }
}

fn plan(
    names: &Names<'_>,
    mut statement: ast::Statement,
) -> Result<(StatementKind, Body, Option<Bound>)> {
    use ast::StatementKind as Kind;
    // A routine takes the row itself. A client's statement of this kind is run as a routine would run it.
    if let Kind::Select(select) = &mut statement.kind
        && names.settings.is_in_routine
    {
        // EXECUTE gives `VALUES ... INTO ?` its variables after its other values.
        while let Some(target) = select.into.pop() {
            match target.kind {
                ast::ExprKind::Marker(marker) if marker + 1 == statement.markers => {
                    statement.markers = marker
                }
                ast::ExprKind::Marker(_) => {
                    sql_refuse!(SQL0084, "SELECT INTO cannot be prepared; use VALUES INTO")
                }
                _ => {}
            }
        }
    }
    let (markers, span) = (statement.markers, statement.span.range());
    let direct = match &statement.kind {
        Kind::Select(select) if !select.into.is_empty() => StatementKind::Other,
        Kind::SetVariables(all) if !super::set::sets_logged_codes(all) => StatementKind::Other,
        Kind::Select(select) => {
            let bound = bind::query(names, select, markers)?;
            let query = QueryPlan::new(names, &bound)?;
            return Ok((
                StatementKind::Query,
                Body::Query(Box::new(query)),
                Some(bound),
            ));
        }
        Kind::Change(change) => {
            let (change, bound) = plan_change(names, change, markers)?;
            let kind = match change.kind {
                ChangeKind::Insert => StatementKind::Insert,
                ChangeKind::Update => StatementKind::Update,
                ChangeKind::Delete => StatementKind::Delete,
                ChangeKind::Merge => StatementKind::Merge,
            };
            return Ok((kind, Body::Change(change), Some(bound)));
        }
        Kind::Truncate(truncate) => {
            let every_row = ast::TargetRows::Searched {
                filter: None,
                order_by: Vec::new(),
                offset: None,
                limit: None,
            };
            let delete = ast::Change {
                table: truncate.table.clone(),
                alias: None,
                kind: ast::ChangeKind::Delete(every_row),
                locking: ast::Locking::default(),
                span: statement.span,
            };
            let (mut delete, bound) = plan_change(names, &delete, markers)?;
            delete.fires_triggers = false;
            if truncate.restrict_triggers && has_delete_trigger(&delete.table.file)? {
                sql_refuse!(
                    SQL7008,
                    format_args!("{} has a delete trigger.", truncate.table)
                );
            }
            if !delete.table.file.file()?.is_physical() {
                return Err(midrange_sql_types::sql_error!(SQL0156, truncate.table)
                    .at(truncate.table.span.range()));
            }
            let immediate = truncate.immediate;
            return Ok((
                StatementKind::Delete,
                Body::Truncate {
                    delete,
                    immediate,
                    restarts: truncate.restart_identity,
                },
                Some(bound),
            ));
        }
        Kind::Explain { analyze: true, .. } => return Err(unsupported("EXPLAIN ANALYZE").at(span)),
        Kind::Explain { statement, .. } => {
            let (_, body, bound) = plan(
                names,
                ast::Statement {
                    markers,
                    ..(**statement).clone()
                },
            )?;
            let lines = explain::lines(&body, names.environment).map_err(|error| error.at(span))?;
            // A plan does not depend on the values of markers, so none are asked for.
            let bound = bound.map(|bound| Bound {
                parameters: Vec::new(),
                ..bound
            });
            return Ok((StatementKind::Query, Body::Explain(lines), bound));
        }
        Kind::Call(call) => {
            let (call, bound) = CallPlan::new(names, call, markers)?;
            return Ok((StatementKind::Call, Body::Call(Box::new(call)), Some(bound)));
        }
        Kind::SetSchema(_)
        | Kind::SetPath(_)
        | Kind::SetRegister { .. }
        | Kind::SetVariables(_) => {
            let (set, bound) = SetPlan::new(names, &statement)?;
            return Ok((StatementKind::Other, Body::Set(Box::new(set)), Some(bound)));
        }
        Kind::SetOption(_) => sql_refuse!(SQL0084, "SET OPTION belongs in a program or a routine"),
        Kind::Control(_) => StatementKind::Other,
        Kind::Other(keyword) => return Err(unsupported(keyword.words).at(keyword.span.range())),
        Kind::Definition(_) => StatementKind::Definition,
        Kind::Commit { .. } => StatementKind::Commit,
        Kind::Rollback { .. } => StatementKind::Rollback,
        Kind::RollbackToSavepoint(_)
        | Kind::Savepoint { .. }
        | Kind::ReleaseSavepoint(_)
        | Kind::LockTable { .. }
        | Kind::SetTransaction { .. } => StatementKind::Other,
    };
    if markers > names.settings.variables.len() {
        sql_refuse!(SQL0109, "A parameter marker");
    }
    statement.markers = 0;
    Ok((direct, Body::Direct(Box::new(statement)), None))
}

fn has_delete_trigger(file: &Found) -> Result<bool> {
    let is_for_delete = |rule: &Rule| {
        rule.events.contains(&RuleEvent::Delete)
            && matches!(Meaning::of(rule), Ok(Meaning::Trigger(_)))
    };
    Ok(file.file()?.rules().iter().any(is_for_delete))
}

fn plan_change(
    names: &Names<'_>,
    change: &ast::Change,
    markers: usize,
) -> Result<(Box<ChangePlan>, Bound)> {
    let bound = bind::change(names, change, markers)?;
    let tree::Body::Change(change) = &bound.body else {
        return Err(midrange_sql_types::internal(
            "a query was bound where a change belongs.",
        ));
    };
    Ok((Box::new(ChangePlan::new(names, &bound, change)?), bound))
}
