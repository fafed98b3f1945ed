//! Statements: changes that are kept or undone together, and whose unique keys are checked at the end.
//!
//! A statement is a savepoint in its open's unit of work, or has a unit of its own if the open has none.

use super::calls::Outcome;
use super::{ChangeError, Job, OpenId};
use crate::actor::was_reset;
use crate::data::{Mark, SharedKey, Unit, Unwinding};
use crate::limits::{RULE_DEPTH, STEP};
use crate::{Result, refuse};

/// From [`Job::start_statement`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StatementId(u64);

pub(super) struct Statement {
    pub id: StatementId,
    /// The open whose keys it checks, if it is made of several calls.
    open: Option<OpenId>,
    pub unit: Unit,
    /// Where it began, unless the unit is its own.
    mark: Option<Mark>,
    /// Whether it is made of several calls.
    has_parts: bool,
    /// The keys that its calls gave to a record while another had them.
    pub shared_keys: Vec<(usize, SharedKey)>,
}

impl Statement {
    pub fn collects_keys_of(&self, open: OpenId) -> bool {
        self.open == Some(open)
    }
}

impl Job {
    /// Makes the changes from now on all or nothing, through whichever open. Keys that are updated through `open` need
    /// only be unique at [`Job::keep_statement`]. Until the statement ends, the job cannot commit or use savepoints.
    pub async fn start_statement(&mut self, open: OpenId) -> Result<StatementId> {
        self.ready().await?;
        self.push_statement(open, true)
    }

    /// A statement around any number of others, for an atomic compound statement. It checks no keys itself.
    /// `in_commitment` says whether its changes are for the commitment definition's unit of work.
    pub async fn start_block(&mut self, in_commitment: bool) -> Result<StatementId> {
        self.ready().await?;
        let committing = self.commitment.as_ref().filter(|_| in_commitment);
        let within = (self.statements.last().map(|it| &it.unit)).or(committing.map(|it| &it.unit));
        Ok(self.push_within(within.cloned(), None, true))
    }

    pub(super) fn push_statement(&mut self, open: OpenId, has_parts: bool) -> Result<StatementId> {
        let depth = self.statements.iter().filter(|it| !it.has_parts).count();
        if depth >= RULE_DEPTH {
            refuse!(CPF5079, RULE_DEPTH, "levels of triggers and cascades");
        }
        let within = self.unit_of(self.opened(open)?).cloned();
        Ok(self.push_within(within, Some(open).filter(|_| has_parts), has_parts))
    }

    fn push_within(
        &mut self,
        within: Option<Unit>,
        open: Option<OpenId>,
        has_parts: bool,
    ) -> StatementId {
        let id = StatementId(self.actor.shared.next_serial());
        self.statements.push(Statement {
            id,
            open,
            mark: within.as_ref().map(|unit| unit.mark(&self.actor.shared)),
            unit: within.unwrap_or_else(|| Unit::implicit(&self.actor)),
            has_parts,
            shared_keys: Vec::new(),
        });
        id
    }

    /// Ends the innermost statement. If this fails or is dropped, the statement is still to be undone.
    pub async fn keep_statement(&mut self, id: StatementId) -> Result<()> {
        let innermost = self.statements.last_mut().filter(|it| it.id == id);
        let statement = innermost.ok_or_else(was_reset)?;
        let (open, keys) = (statement.open, std::mem::take(&mut statement.shared_keys));
        let (unit, is_own) = (statement.unit.clone(), statement.mark.is_none());
        if let Some(open) = open {
            self.check_shared_keys(open, &keys).await?;
        }
        if is_own {
            self.await_room(&unit).await;
        }
        self.leave_statement(id);
        match is_own {
            true => self.commit_unit(unit).await,
            false => unit.check_open(),
        }
    }

    /// Undoes a statement and those within it, unless it has ended.
    pub async fn undo_statement(&mut self, id: StatementId) -> Result<()> {
        self.start_undoing(id);
        self.finish_rollbacks().await
    }

    /// The same for a caller that cannot wait, such as a `Drop`. A large statement is undone in the background.
    pub fn abandon_statement(&mut self, id: StatementId) {
        if self.start_undoing(id) {
            drop(Unwinding::new(&self.actor, self.unwinding.clone()));
        }
    }

    /// `None` if it has ended, as a reset ends it.
    fn leave_statement(&mut self, id: StatementId) -> Option<Statement> {
        let at = self.statements.iter().rposition(|it| it.id == id)?;
        self.statements.drain(at..).next()
    }

    fn start_undoing(&mut self, id: StatementId) -> bool {
        let Some(Statement { unit, mark, .. }) = self.leave_statement(id) else {
            return false;
        };
        match mark {
            Some(mark) => unit.take_back(mark),
            None => unit.abandon(),
        }
        self.unwinding.push(unit);
        self.publish_status();
        true
    }

    /// Refuses the innermost statement if one of these keys is still shared.
    pub(super) async fn check_shared_keys(
        &mut self,
        open: OpenId,
        keys: &[(usize, SharedKey)],
    ) -> Outcome<()> {
        for keys in keys.chunks(STEP) {
            self.pause().await?;
            let unit = &self.statements.last().ok_or_else(was_reset)?.unit;
            let mut state = self.actor.state()?;
            for source in &self.opened(open)?.plan.sources {
                let table = state.table(source.table.file, source.table.member)?;
                for (index, key) in keys {
                    key.check(&self.actor.shared, &table, unit)
                        .map_err(ChangeError::at(*index))?;
                }
            }
        }
        Ok(())
    }

    pub fn is_in_statement(&self) -> bool {
        !self.statements.is_empty()
    }

    /// A rule runs inside a statement, and may not end or cut short the unit of work around that.
    pub(super) fn check_outside_rule(&self) -> Result<()> {
        if !self.statements.is_empty() {
            refuse!(
                CPF9898,
                "A trigger, a constraint or an atomic statement cannot commit, roll back or use savepoints"
            );
        }
        Ok(())
    }
}
