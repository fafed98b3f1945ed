//! Checks, foreign keys and generated columns, as rules that the engine runs for every change to a record.
//!
//! They hold alike for SQL, record access and commands. An SQL statement runs within [`statement`], which lets it
//! generate its own values and get its own messages.

mod check;
mod generate;
mod reference;
mod side;

use std::collections::HashMap;
use std::sync::Arc;

use midrange_engine::{
    Evaluation, Found, Id, Job, Rule, RuleChange, RuleEvaluator, RuleEvent, RuleStage,
};
use midrange_record::{Failure, Row, RowRef, failure};
use midrange_sql_types::{Result, SqlError, Value, internal};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

pub(crate) use check::Check;
pub(crate) use generate::{generate, next_value, set_generation};
pub(crate) use reference::{Action, ForeignKey, Link, key_file};

use crate::routines::{Trigger, with_room};
use crate::table::Column;

/// The most files whose rules are kept ready.
const PREPARED_FILES: usize = 1_000;

/// What a rule means. It is the rule's definition, as JSON.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Meaning {
    /// Fills in an identity or a row change timestamp.
    Generate,
    Check(Check),
    /// A record that was written must have a parent.
    Child(ForeignKey),
    /// A record that leaves its parent keeps that from going until the change is committed.
    Leaving(ForeignKey),
    /// The dependent records in that file follow their foreign key's rules.
    Parent(Link),
    Trigger(Trigger),
}

impl Meaning {
    pub fn of(rule: &Rule) -> Result<Self> {
        serde_json::from_str(&rule.definition)
            .map_err(|error| internal(format_args!("rule {}: {error}", rule.name)))
    }

    pub fn rule(&self, name: &str, events: &[RuleEvent]) -> Result<Rule> {
        let stage = match self {
            Self::Generate => RuleStage::Before,
            Self::Trigger(trigger) => trigger.stage(),
            Self::Check(_) | Self::Leaving(_) => RuleStage::Check,
            // Each side looks after it has written, so of two jobs at least one sees the other's change.
            Self::Child(_) | Self::Parent(_) => RuleStage::Cascade,
        };
        Ok(Rule::new(
            name,
            stage,
            events,
            &serde_json::to_string(self).map_err(internal)?,
        ))
    }

    /// Each rule of a file, by name.
    pub fn all_of(file: &Found) -> Result<Vec<(String, Self)>> {
        file.file()?
            .rules()
            .iter()
            .map(|rule| Ok((rule.name.clone(), Self::of(rule)?)))
            .collect()
    }
}

/// Removes the rules that `goes` picks, and adds others.
pub(crate) async fn change_rules(
    job: &mut Job,
    file: &Found,
    goes: impl Fn(&str, &Meaning) -> bool,
    added: Vec<Rule>,
) -> Result<Found> {
    let (file, mut rules) = (job.current(file)?, Vec::new());
    for rule in file.file()?.rules() {
        if !goes(&rule.name, &Meaning::of(rule)?) {
            rules.push(rule.clone());
        }
    }
    rules.extend(added);
    Ok(if rules == file.file()?.rules() {
        file
    } else {
        job.set_rules(&file, rules).await?
    })
}

/// Why a rule refused a change, as SQL says it and as the other doors do.
struct Violation {
    error: SqlError,
    failure: Option<Failure>,
}

impl From<SqlError> for Violation {
    fn from(error: SqlError) -> Self {
        Self {
            error,
            failure: None,
        }
    }
}

impl From<Failure> for Violation {
    fn from(failure: Failure) -> Self {
        Self {
            error: failure.clone().into(),
            failure: Some(failure),
        }
    }
}

type Verdict<T = ()> = std::result::Result<T, Violation>;

/// A file with its rules read, as of one version of it.
struct Prepared {
    file: Found,
    columns: Vec<Column>,
    meanings: Vec<Meaning>,
    checks: Mutex<HashMap<String, check::Compiled>>,
}

impl Prepared {
    fn value(&self, position: usize, row: RowRef<'_>) -> Result<Value> {
        self.columns[position].read(position, row)
    }
}

#[derive(Clone, Default)]
struct Evaluator(Arc<Mutex<HashMap<Id, Arc<Prepared>>>>);

/// Has the engine enforce SQL's constraints and generated columns. Until then it refuses to change such a table.
pub fn enforce_rules(engine: &midrange_engine::Engine) {
    engine.set_rule_evaluator(Arc::new(Evaluator::default()));
}

impl Evaluator {
    fn prepared(&self, file: &Found) -> Result<Arc<Prepared>> {
        let is_current = |it: &&Arc<Prepared>| {
            Arc::ptr_eq(&it.file.object, &file.object) && it.file.library == file.library
        };
        if let Some(prepared) = self.0.lock().get(&file.id).filter(is_current) {
            return Ok(Arc::clone(prepared));
        }
        let prepared = Arc::new(Prepared {
            file: file.clone(),
            columns: Column::of_file(file)?,
            meanings: file
                .file()?
                .rules()
                .iter()
                .map(Meaning::of)
                .collect::<Result<_>>()?,
            checks: Mutex::default(),
        });
        let mut all = self.0.lock();
        if all.len() >= PREPARED_FILES {
            all.clear();
        }
        all.insert(file.id, Arc::clone(&prepared));
        Ok(prepared)
    }

    async fn run(&self, job: &mut Job, rule: &Rule, change: &mut RuleChange) -> Verdict {
        let table = self.prepared(&change.file)?;
        let position = table.file.file()?.rules().iter().position(|it| it == rule);
        // A rule that has just been dropped has nothing to say.
        let Some(meaning) = position.map(|at| &table.meanings[at]) else {
            return Ok(());
        };
        let is_target = STATEMENT
            .try_with(|it| it.lock().target == table.file.id)
            .unwrap_or(false);
        let rows = (change.old_row(), change.new_row());
        match meaning {
            Meaning::Trigger(trigger) => {
                let ran = Box::pin(trigger.run_for_row(job, &table.columns, change)).await;
                ran.map_err(|error| Violation {
                    failure: Some(failure!(CPF502B, trigger.name, table.file, error)),
                    error,
                })
            }
            Meaning::Generate if is_target => Ok(()),
            Meaning::Generate => Ok(generate::for_record(job, &table, change).await?),
            Meaning::Check(check) => rows
                .1
                .map_or(Ok(()), |row| check.test(job, &table, &rule.name, row)),
            _ if is_target && reference::can_wait(&table, &rule.name, meaning, change.event) => {
                let (old, new) = (rows.0.map(|it| it.to_row()), rows.1.map(|it| it.to_row()));
                let (evaluator, rule, table) =
                    (self.clone(), position.unwrap_or(0), Arc::clone(&table));
                STATEMENT.with(|it| {
                    it.lock().deferred.push(Deferred {
                        evaluator,
                        table,
                        rule,
                        old,
                        new,
                    })
                });
                Ok(())
            }
            _ => reference::run(self, job, &table, (&rule.name, meaning), rows).await,
        }
    }
}

impl RuleEvaluator for Evaluator {
    fn evaluate<'a>(
        &'a self,
        job: &'a mut Job,
        rule: &'a Rule,
        change: &'a mut RuleChange,
    ) -> Evaluation<'a> {
        Box::pin(async move {
            with_room(self.run(job, rule, change))
                .await
                .map_err(Violation::report)
        })
    }
}

impl Violation {
    /// Leaves the error for the SQL statement, if there is one, and gives the failure for the engine.
    fn report(self) -> Failure {
        let failure = self
            .failure
            .unwrap_or_else(|| failure!(CPF9898, self.error.text().trim_end_matches('.')));
        let _ = STATEMENT.try_with(|statement| {
            // A cascade passes on the failure of a rule within it, whose error is known already.
            let known = &mut statement.lock().violation;
            if known
                .as_ref()
                .is_none_or(|(earlier, _)| *earlier != failure)
            {
                *known = Some((failure.clone(), self.error));
            }
        });
        failure
    }
}

tokio::task_local! {
    static STATEMENT: Mutex<Statement>;
}

struct Statement {
    target: Id,
    is_under_commitment: bool,
    violation: Option<(Failure, SqlError)>,
    deferred: Vec<Deferred>,
}

/// A rule of a table that refers to itself, which waits for the statement's other rows.
struct Deferred {
    evaluator: Evaluator,
    table: Arc<Prepared>,
    rule: usize,
    old: Option<Row>,
    new: Option<Row>,
}

/// Runs an SQL statement that changes `target`.
pub(crate) async fn statement(
    target: &Found,
    is_under_commitment: bool,
    work: impl Future<Output = Result<()>>,
) -> Result<()> {
    let statement = Mutex::new(Statement {
        target: target.id,
        is_under_commitment,
        violation: None,
        deferred: Vec::new(),
    });
    let reported = async {
        work.await.map_err(
            |error| match STATEMENT.with(|it| it.lock().violation.take()) {
                Some((failure, own)) if failure.messages() == error.messages() => own,
                _ => error,
            },
        )
    };
    STATEMENT.scope(statement, reported).await
}

/// Whether a commit is to follow the change. A job may have commitment control, and yet run a statement outside it.
fn awaits_commit(job: &Job) -> bool {
    let of_statement = STATEMENT.try_with(|it| it.lock().is_under_commitment);
    job.commitment().is_some() && of_statement.unwrap_or(true)
}

/// Whether a statement on this table may have rules to [`finish`], and so must be all or nothing.
pub(crate) fn refers_to_itself(table: &Found) -> bool {
    let rules = table.as_file().map_or(&[][..], |file| file.rules());
    let mut children = rules.iter().filter(|rule| reference::is_end(rule, false));
    children.any(|child| {
        rules
            .iter()
            .any(|rule| rule.name == child.name && reference::is_end(rule, true))
    })
}

/// Runs the rules that have waited for the end of the statement, and those that they give rise to.
pub(crate) async fn finish(job: &mut Job) -> Result<()> {
    loop {
        let mut waiting = STATEMENT
            .try_with(|it| std::mem::take(&mut it.lock().deferred))
            .unwrap_or_default();
        if waiting.is_empty() {
            return Ok(());
        }
        // Cascades come first, since they may take away the rows that another rule would object to.
        waiting.sort_by_key(|it| !reference::changes_rows(&it.table, it.rule));
        for Deferred {
            evaluator,
            table,
            rule,
            old,
            new,
        } in waiting
        {
            let rule = (
                &*table.file.file()?.rules()[rule].name,
                &table.meanings[rule],
            );
            let rows = (old.as_ref().map(Row::view), new.as_ref().map(Row::view));
            reference::run(&evaluator, job, &table, rule, rows)
                .await
                .map_err(Violation::report)?;
            tokio::task::consume_budget().await;
        }
    }
}
