//! How a higher layer gives meaning to a file's rules: its constraints and triggers.

use std::pin::Pin;
use std::sync::Arc;

use midrange_record::{Name, Row, RowRef};

use crate::data::Table;
use crate::{Engine, Found, Job, Result, Rule, RuleEvent, RuleStage, refuse};

pub type Evaluation<'a> = Pin<Box<dyn Future<Output = Result<()>> + Send + 'a>>;

/// Runs rules for the engine. No mutex is held meanwhile.
pub trait RuleEvaluator: Send + Sync + 'static {
    /// Runs one rule for one record. A failure refuses the change, and undoes the whole call that made it.
    ///
    /// Whatever records `job` changes here belong to that call, through whichever open. It cannot commit, roll back
    /// or use savepoints.
    fn evaluate<'a>(
        &'a self,
        job: &'a mut Job,
        rule: &'a Rule,
        change: &'a mut RuleChange,
    ) -> Evaluation<'a>;
}

/// The change that a rule runs for. Its rows are in the physical file's format.
#[derive(Debug)]
#[non_exhaustive]
pub struct RuleChange {
    pub file: Found,
    pub member: Name,
    pub event: RuleEvent,
    /// `None` until an added record has been written.
    pub number: Option<u32>,
    pub(crate) stage: RuleStage,
    pub(crate) old: Option<Row>,
    pub(crate) new: Option<Row>,
}

impl RuleChange {
    /// `None` for an insert.
    pub fn old_row(&self) -> Option<RowRef<'_>> {
        self.old.as_ref().map(Row::view)
    }

    /// `None` for a delete.
    pub fn new_row(&self) -> Option<RowRef<'_>> {
        self.new.as_ref().map(Row::view)
    }

    /// The row that is to be written. Only a [`RuleStage::Before`] rule gets it.
    pub fn new_row_mut(&mut self) -> Option<&mut Row> {
        let may_alter = self.stage == RuleStage::Before;
        self.new.as_mut().filter(|_| may_alter)
    }

    /// Runs the rules of these stages that are for this event, each stage's oldest first.
    pub(crate) async fn run(
        &mut self,
        job: &mut Job,
        table: &Table,
        stages: [RuleStage; 2],
    ) -> Result<()> {
        for stage in stages {
            for rule in table.rules.iter().filter(|rule| rule.stage == stage) {
                if !rule.events.contains(&self.event) {
                    continue;
                }
                let evaluator = job.engine().0.rule_evaluator.lock().clone();
                let Some(evaluator) = evaluator else {
                    let reason = format!("this server cannot evaluate its rule {}", rule.name);
                    refuse!(CPF5149, table.file_name, reason)
                };
                self.stage = stage;
                evaluator.evaluate(job, rule, self).await?;
            }
        }
        Ok(())
    }
}

impl Engine {
    /// Without an evaluator, a change that a rule applies to is refused.
    pub fn set_rule_evaluator(&self, evaluator: Arc<dyn RuleEvaluator>) {
        *self.0.rule_evaluator.lock() = Some(evaluator);
    }
}
