//! Triggers. One for each row is a rule, which the engine runs at every door. One for each statement runs around an SQL
//! statement alone.

use std::sync::Arc;

use midrange_engine::{Found, Id, Job, Rule, RuleChange, RuleEvent, RuleStage};
use midrange_record::{Name, RowRef};
use midrange_sql_syntax::ast::{self, TriggerEvent, TriggerTime};
use midrange_sql_types::{
    Result, SqlError, SqlType, Value, codes, internal, sql_error, sql_refuse,
};
use midrange_system::System;
use serde::{Deserialize, Serialize};

use super::machine::{Caller, Machine, Program};
use super::{Origin, Source, Usage, Variable};
use crate::context::Context;
use crate::rules::Meaning;
use crate::table::{Column, sql_name};
use crate::{Isolation, Settings};

/// It is stored, as the definition of a rule of its table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Trigger {
    pub schema: String,
    pub name: String,
    /// Of its CREATE statement.
    pub text: String,
    pub origin: Origin,
    pub owner: Name,
    pub is_before: bool,
    pub is_for_each_row: bool,
    pub is_enabled: bool,
}

/// An SQL statement, as triggers need to know it.
#[derive(Clone)]
pub(crate) struct Firing {
    pub target: Id,
    /// The events that it may cause. TRUNCATE has none.
    pub events: Vec<RuleEvent>,
    /// The columns that it sets.
    pub assigned: Vec<usize>,
}

tokio::task_local! {
    static FIRING: Firing;
}

fn definition(source: &Source) -> Result<&ast::CreateTrigger> {
    if let ast::StatementKind::Definition(definition) = &source.statement.kind
        && let ast::Definition::CreateTrigger(trigger) = &**definition
    {
        return Ok(trigger);
    }
    Err(internal("a rule holds no trigger."))
}

fn event_of(written: &TriggerEvent) -> RuleEvent {
    match written {
        TriggerEvent::Insert => RuleEvent::Insert,
        TriggerEvent::Update(_) => RuleEvent::Update,
        TriggerEvent::Delete => RuleEvent::Delete,
    }
}

/// Whether a trigger is for this event. `is_set` says which columns an update sets.
fn fires(
    definition: &ast::CreateTrigger,
    event: RuleEvent,
    columns: &[Column],
    is_set: impl Fn(usize) -> bool,
) -> bool {
    definition.events.iter().any(|written| match written {
        TriggerEvent::Update(names) if event == RuleEvent::Update && !names.is_empty() => (0
            ..columns.len())
            .any(|at| is_set(at) && names.iter().any(|name| columns[at].is_named(&name.text))),
        written => event_of(written) == event,
    })
}

impl Trigger {
    pub fn all_of(file: &Found) -> Result<Vec<Self>> {
        let triggers =
            Meaning::all_of(file)?
                .into_iter()
                .filter_map(|(_, meaning)| match meaning {
                    Meaning::Trigger(trigger) => Some(trigger),
                    _ => None,
                });
        Ok(triggers.collect())
    }

    /// It differs from that of a constraint of the same name.
    pub fn rule_name(name: &str) -> String {
        format!("trigger {name}")
    }

    pub fn rule(self, job: &Job) -> Result<Rule> {
        let source = Source::of(job, &self.text)?;
        let events = definition(&source)?.events.iter().map(event_of);
        let events: Vec<_> = events
            .filter(|_| self.is_for_each_row && self.is_enabled)
            .collect();
        let name = Self::rule_name(&self.name);
        Meaning::Trigger(self).rule(&name, &events)
    }

    pub fn stage(&self) -> RuleStage {
        if self.is_before {
            RuleStage::Before
        } else {
            RuleStage::After
        }
    }

    /// Runs it for one record. Its changes are part of the statement or request that fired it.
    pub async fn run_for_row(
        &self,
        job: &mut Job,
        columns: &[Column],
        change: &mut RuleChange,
    ) -> Result<()> {
        let source = Source::of(job, &self.text)?;
        let definition = definition(&source)?;
        let (old, new) = (change.old_row(), change.new_row());
        let differs = |at: usize| {
            let field = |row: RowRef<'_>| {
                (!row.is_null(at))
                    .then(|| row.data.get(columns[at].bytes.clone()).map(<[u8]>::to_vec))
            };
            old.map(field) != new.map(field)
        };
        let statement = FIRING
            .try_with(Firing::clone)
            .ok()
            .filter(|it| it.target == change.file.id);
        let is_set = |at: usize| {
            statement
                .as_ref()
                .map_or_else(|| differs(at), |it| it.assigned.contains(&at))
        };
        if statement.as_ref().is_some_and(|it| it.events.is_empty())
            || !fires(definition, change.event, columns, is_set)
        {
            return Ok(());
        }

        // A column that the text does not mention is not decoded, so that invalid data in it does no harm.
        let (mut variables, mut changeable, text) =
            (Vec::new(), Vec::new(), self.text.to_uppercase());
        for (correlation, row, is_new) in [
            (&definition.old_row, old, false),
            (&definition.new_row, new, true),
        ] {
            let Some(correlation) = correlation else {
                continue;
            };
            for (at, column) in columns.iter().enumerate() {
                let mut names = vec![column.name.clone(), sql_name(column.field.name)];
                names.dedup();
                for name in names
                    .into_iter()
                    .filter(|name| text.contains(&name.to_uppercase()))
                {
                    let value = row.map_or(Ok(Value::Null), |row| column.read(at, row))?;
                    if is_new {
                        changeable.push((variables.len(), at, value.clone()));
                    }
                    let qualifier = Some(correlation.text.as_str().into());
                    variables.push((
                        Variable {
                            qualifier,
                            name: name.into(),
                            sql_type: column.sql_type,
                            usage: Usage::OfRow,
                        },
                        value,
                    ));
                }
            }
        }

        let system = job
            .attached::<System>()
            .ok_or_else(|| internal("a job has no system."))?;
        let caller = Caller {
            job,
            system: &system,
            settings: &Settings::default(),
            isolation: Isolation::NoCommit,
        };
        let values = self
            .run(caller, definition, change.event, variables)
            .await?;
        let Some(record) = change.new_row_mut() else {
            return Ok(());
        };
        for (variable, at, before) in changeable {
            let (column, Some(value)) = (
                &columns[at],
                values.get(variable).filter(|&value| *value != before),
            ) else {
                continue;
            };
            if value.is_null() && !column.nullable {
                sql_refuse!(SQL0407, column.name);
            }
            column.write(at, value, record)?;
        }
        Ok(())
    }

    /// Gives the variables as it leaves them.
    async fn run(
        &self,
        caller: Caller<'_>,
        definition: &ast::CreateTrigger,
        event: RuleEvent,
        variables: Vec<(Variable, Value)>,
    ) -> Result<Vec<Value>> {
        // It runs within the statement that fired it, at that one's isolation level.
        let options: Vec<_> = definition
            .set_options
            .iter()
            .filter(|it| it.name.text != "COMMIT")
            .cloned()
            .collect();
        let program = Program {
            name: &self.name,
            text: &self.text,
            origin: &self.origin,
            options: &options,
            owner: Some((self.owner, true)),
            may_change: true,
            may_commit: false,
        };
        let mut machine = Machine::new(caller, &program)?;
        let events = [
            ("INSERTING", RuleEvent::Insert),
            ("UPDATING", RuleEvent::Update),
            ("DELETING", RuleEvent::Delete),
        ];
        let predicates = events.map(|(name, own)| {
            let variable = Variable {
                qualifier: None,
                name: Arc::from(name),
                sql_type: SqlType::Boolean,
                usage: Usage::Constant,
            };
            (variable, Value::Boolean(own == event))
        });
        machine.declare(variables.into_iter().chain(predicates));
        let ran = async {
            if let Some(condition) = &definition.when
                && !machine.holds(machine.written(condition.span)).await?
            {
                return Ok(());
            }
            machine.run(&definition.body).await.map(drop)
        };
        ran.await.map_err(|error| self.blamed(error))?;
        Ok(std::mem::take(&mut machine.values))
    }

    /// What a trigger signals comes as it is, and any other fault as the trigger's.
    fn blamed(&self, error: SqlError) -> SqlError {
        match [codes::SQL0438, codes::SQL0723, codes::SQL0724]
            .into_iter()
            .any(|code| error.is(code))
        {
            true => error,
            false => sql_error!(
                SQL0723,
                self.name,
                self.schema,
                error.code(),
                error.state(),
                error.text()
            ),
        }
    }
}

impl Firing {
    /// Runs a statement's own work, so that the triggers of its rows know it.
    pub async fn over<T>(&self, work: impl Future<Output = T>) -> T {
        FIRING.scope(self.clone(), work).await
    }

    /// The triggers that run once for the statement.
    pub fn statement_triggers(&self, file: &Found) -> Result<Vec<Trigger>> {
        // Only they, and disabled ones, are rules without events.
        if file
            .file()?
            .rules()
            .iter()
            .all(|rule| !rule.events.is_empty())
        {
            return Ok(Vec::new());
        }
        let all = Trigger::all_of(file)?.into_iter();
        Ok(all
            .filter(|it| it.is_enabled && !it.is_for_each_row)
            .collect())
    }

    pub async fn run(
        &self,
        context: &mut Context<'_>,
        columns: &[Column],
        triggers: &[Trigger],
        time: TriggerTime,
    ) -> Result<()> {
        for trigger in triggers
            .iter()
            .filter(|it| it.is_before == (time == TriggerTime::Before))
        {
            let source = Source::of(context.job, &trigger.text)?;
            let definition = definition(&source)?;
            for &event in &self.events {
                if fires(definition, event, columns, |at| self.assigned.contains(&at)) {
                    trigger
                        .run(Caller::of(context), definition, event, Vec::new())
                        .await?;
                }
            }
        }
        Ok(())
    }
}
