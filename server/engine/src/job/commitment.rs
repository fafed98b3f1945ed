//! Commitment control: one definition per job.

use std::sync::Arc;

use midrange_record::message::CPF8356;

use super::Job;
use crate::data::{Table, Unit};
use crate::locks::Locks;
use crate::{Result, failure, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockLevel {
    /// `*CHG`
    Change,
    /// `*CS`
    CursorStability,
    /// `*ALL`
    All,
}

impl LockLevel {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Change => "*CHG",
            Self::CursorStability => "*CS",
            Self::All => "*ALL",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Commitment {
    /// The default for opens.
    pub level: LockLevel,
    /// Changes that are not yet committed.
    pub pending: u64,
}

pub(super) struct Definition {
    level: LockLevel,
    allows_unjournaled: bool,
    pub unit: Unit,
}

/// Releases a unit's locks, also if the wait for the disk is abandoned.
struct Release(Arc<Locks>, u64);

impl Drop for Release {
    fn drop(&mut self) {
        self.0.table().release_unit(self.1);
    }
}

impl Job {
    pub fn commitment(&self) -> Option<Commitment> {
        self.commitment.as_ref().map(|definition| Commitment {
            level: definition.level,
            pending: definition.unit.changes,
        })
    }

    /// `allows_unjournaled` goes beyond IBM i: files outside QTEMP can then be changed without a journal.
    pub fn start_commitment(&mut self, level: LockLevel, allows_unjournaled: bool) -> Result<()> {
        self.begin();
        if self.commitment.is_some() {
            refuse!(CPF8351);
        }
        let unit = Unit::new(&self.actor.shared, self.number(), false);
        self.commitment = Some(Definition {
            level,
            allows_unjournaled,
            unit,
        });
        self.publish_status();
        Ok(())
    }

    /// Pending changes are rolled back, and reported with CPI8351 and CPF8356.
    /// JTOpen takes any other first message to mean that commitment control is still active.
    pub async fn end_commitment(&mut self) -> Result<()> {
        self.begin();
        let Some(Commitment { pending, .. }) = self.commitment() else {
            refuse!(CPF8350)
        };
        if let Some(open) = self
            .opens
            .values()
            .find(|open| open.options.lock_level.is_some())
        {
            refuse!(CPF8355, open.plan.file);
        }
        self.abandoned
            .extend(self.commitment.take().map(|definition| definition.unit));
        self.publish_status();
        self.finish_rollbacks().await?;
        if pending > 0 {
            return Err(failure!(CPI8351, pending).then(CPF8356.with(&[&pending])));
        }
        Ok(())
    }

    /// Cursors stay where they are. The work is durable when this returns.
    pub async fn commit(&mut self) -> Result<()> {
        self.ready().await?;
        let Some(unit) = self.renew_unit() else {
            refuse!(CPF8350)
        };
        for open in self
            .opens
            .values_mut()
            .filter(|open| open.options.lock_level.is_some())
        {
            open.release_record();
            open.boundary = open.cursor.clone();
        }
        self.publish_status();
        self.commit_unit(unit).await
    }

    /// Cursors return to where they were at the last commit, or at their open.
    pub async fn rollback(&mut self) -> Result<()> {
        self.begin();
        let Some(unit) = self.renew_unit() else {
            refuse!(CPF8350)
        };
        self.abandoned.push(unit);
        for open in self
            .opens
            .values_mut()
            .filter(|open| open.options.lock_level.is_some())
        {
            open.release_record();
            open.cursor = open.boundary.clone();
        }
        self.publish_status();
        self.finish_rollbacks().await
    }

    /// Starts the next unit of work, and returns the last.
    pub(super) fn renew_unit(&mut self) -> Option<Unit> {
        let next = Unit::new(&self.actor.shared, self.number(), false);
        self.commitment
            .as_mut()
            .map(|definition| std::mem::replace(&mut definition.unit, next))
    }

    pub(super) async fn commit_unit(&mut self, mut unit: Unit) -> Result<()> {
        let committed = self
            .actor
            .state()
            .and_then(|mut state| unit.commit(&self.actor.shared, &mut state, self.actor.author()));
        if committed.is_err() {
            self.abandoned.push(unit);
            return self.finish_rollbacks().await.and(committed);
        }
        // Locks last until the commit is on disk, so that nobody builds on work that a power cut could take back.
        let _release = Release(Arc::clone(&self.actor.shared.locks), unit.id);
        self.settle(!unit.is_durable()).await
    }

    pub(super) fn check_committable(&self, table: &Table) -> Result<()> {
        let allowed = self
            .commitment
            .as_ref()
            .is_some_and(|definition| definition.allows_unjournaled);
        if table.journaling.is_none() && (!allowed || table.file.is_temporary()) {
            refuse!(CPF4328, table.member_name, table.file_name);
        }
        Ok(())
    }

    /// Record operations start here: a rollback whose future was dropped is finished first.
    pub(super) async fn ready(&mut self) -> Result<()> {
        self.begin();
        if self.abandoned.is_empty() {
            Ok(())
        } else {
            Box::pin(self.finish_rollbacks()).await
        }
    }

    pub(super) async fn finish_rollbacks(&mut self) -> Result<()> {
        while !self.abandoned.is_empty() {
            self.roll_back_some()?;
            if !self.abandoned.is_empty() {
                tokio::task::yield_now().await;
            }
        }
        Ok(())
    }

    /// One step for one abandoned unit. A unit that is done, or cannot go on, gives up its locks.
    pub(super) fn roll_back_some(&mut self) -> Result<()> {
        let Some(unit) = self.abandoned.last_mut() else {
            return Ok(());
        };
        let actor = &self.actor;
        let outcome = actor
            .state()
            .and_then(|mut state| unit.roll_back_some(&actor.shared, &mut state, actor.author()));
        if outcome != Ok(false) {
            actor.shared.locks.table().release_unit(unit.id);
            self.abandoned.pop();
        }
        outcome.map(drop)
    }
}
