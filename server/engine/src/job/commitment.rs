//! Commitment control: one definition per job.

use std::collections::BTreeSet;

use midrange_record::message::CPF8356;

use super::Job;
use super::open::Open;
use crate::actor::Actor;
use crate::data::{Mark, Table, Unit, Unwinding};
use crate::journal::{EntryKind, Journaler};
use crate::storage::Batch;
use crate::{Id, Result, failure, refuse};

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
    /// Oldest first, each with its id.
    pub savepoints: Vec<(u64, Mark)>,
}

/// Adds an entry to those of the journals that still exist. Nothing depends on it, so it is not synced.
pub(super) fn note(actor: &Actor, journals: &BTreeSet<Id>, kind: EntryKind) -> Result<()> {
    if journals.is_empty() {
        return Ok(());
    }
    let (mut state, mut batch, mut journalers) = (actor.state()?, Batch::default(), Vec::new());
    for &journal in journals
        .iter()
        .filter(|id| state.catalog.get(**id).is_some())
    {
        let mut journaler = Journaler::new(&actor.shared, &state, journal, actor.author(), None)?;
        journaler.add(&mut batch, kind, 0, None);
        journalers.push(journaler);
    }
    Journaler::apply(journalers, &actor.shared, &mut state, batch)
}

impl Job {
    pub fn commitment(&self) -> Option<Commitment> {
        self.commitment.as_ref().map(|definition| Commitment {
            level: definition.level,
            pending: definition.unit.changes(),
        })
    }

    /// `allows_unjournaled` goes beyond IBM i: files can then be changed without a journal, those in QTEMP too.
    pub fn start_commitment(&mut self, level: LockLevel, allows_unjournaled: bool) -> Result<()> {
        self.begin();
        if self.commitment.is_some() {
            refuse!(CPF8351);
        }
        self.commitment = Some(Definition {
            level,
            allows_unjournaled,
            unit: Unit::new(&self.actor),
            savepoints: Vec::new(),
        });
        self.publish_status();
        Ok(())
    }

    /// DFTJRN: the journal gets this commitment definition's BC entry now, and its EC entry at the end.
    /// The caller checks the authority to it.
    pub fn begin_in_journal(&mut self, journal: &crate::Found) -> Result<()> {
        if self.commitment.is_none() {
            refuse!(CPF8350);
        }
        if !self.begun_journals.contains(&journal.id) {
            note(
                &self.actor,
                &[journal.id].into(),
                EntryKind::BeginCommitment,
            )?;
            self.begun_journals.insert(journal.id);
        }
        Ok(())
    }

    /// Pending changes are rolled back, and reported with CPI8351 and CPF8356.
    /// JTOpen takes any other first message to mean that commitment control is still active.
    pub async fn end_commitment(&mut self) -> Result<()> {
        self.begin();
        self.check_outside_rule()?;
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
        self.actor.catalog_units.follow(None);
        self.publish_status();
        self.finish_rollbacks().await?;
        let journals = std::mem::take(&mut self.begun_journals);
        note(&self.actor, &journals, EntryKind::EndCommitment)?;
        if pending > 0 {
            return Err(failure!(CPI8351, pending).then(CPF8356.with(&[&pending])));
        }
        Ok(())
    }

    /// Cursors stay where they are. The work is durable when this returns.
    pub async fn commit(&mut self) -> Result<()> {
        self.ready().await?;
        self.check_outside_rule()?;
        if let Some(definition) = &self.commitment {
            self.await_room(&definition.unit).await;
        }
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
        self.check_outside_rule()?;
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

    /// Writes BC to each journal that the open is the first to use under this commitment definition.
    pub(super) fn begin_in_journals(&mut self, open: &Open) -> Result<()> {
        if open.options.lock_level.is_none() || !open.options.changes() {
            return Ok(());
        }
        let sources = open.plan.sources.iter();
        let journals = sources.filter_map(|source| Some(source.table.journaling?.journal));
        let mut new = journals
            .filter(|journal| !self.begun_journals.contains(journal))
            .collect();
        note(&self.actor, &new, EntryKind::BeginCommitment)?;
        self.begun_journals.append(&mut new);
        Ok(())
    }

    /// Starts the next unit of work, and returns the last.
    pub(super) fn renew_unit(&mut self) -> Option<Unit> {
        let definition = self.commitment.as_mut()?;
        definition.savepoints.clear();
        let next = Unit::new(&self.actor);
        self.actor.catalog_units.follow(Some(&next));
        Some(std::mem::replace(&mut definition.unit, next))
    }

    /// The unit of work that an open's changes and kept locks go to. Within a rule, it is the statement's.
    pub(super) fn unit_of<'a>(&'a self, open: &'a Open) -> Option<&'a Unit> {
        let committing = self.commitment.as_ref();
        let committing = committing.filter(|_| open.options.lock_level.is_some());
        (self.statements.last().map(|statement| &statement.unit))
            .or(open.own_unit.as_ref())
            .or(committing.map(|definition| &definition.unit))
    }

    /// Comes before a commit, while the unit is still where a dropped future leaves it safe.
    pub(super) async fn await_room(&self, unit: &Unit) {
        if unit.is_durable() {
            self.actor.shared.storage.room().await;
        }
    }

    pub(super) async fn commit_unit(&mut self, unit: Unit) -> Result<()> {
        let actor = &self.actor;
        let committed = actor
            .state()
            .and_then(|mut state| unit.commit(&actor.shared, &mut state, actor.author()));
        if committed.is_err() {
            self.abandoned.push(unit);
            return self.finish_rollbacks().await.and(committed);
        }
        self.finish_commit(unit).await
    }

    /// Locks last until the commit is on disk, so that nobody builds on work that a power cut could take back.
    pub(super) async fn finish_commit(&mut self, unit: Unit) -> Result<()> {
        let is_durable = unit.is_durable();
        self.unwinding.push(unit);
        let release = Unwinding::new(&self.actor, self.unwinding.clone());
        let synced = self.settle(!is_durable).await;
        let released = release.finish().await;
        self.unwinding.clear();
        synced.and(released)
    }

    pub(super) fn check_committable(&self, table: &Table) -> Result<()> {
        let definition = self.commitment.as_ref();
        if table.journaling.is_none() && !definition.is_some_and(|it| it.allows_unjournaled) {
            refuse!(CPF4328, table.member_name, table.file_name);
        }
        Ok(())
    }

    /// Record operations start here: a rollback whose future was dropped is finished first.
    pub(super) async fn ready(&mut self) -> Result<()> {
        self.begin();
        if self.abandoned.is_empty() && self.unwinding.is_empty() {
            Ok(())
        } else {
            Box::pin(self.finish_rollbacks()).await
        }
    }

    /// If the future is dropped, the rollbacks go on in the background.
    pub(super) async fn finish_rollbacks(&mut self) -> Result<()> {
        let undoes_catalog =
            self.undoes_catalog && !(self.abandoned.is_empty() && self.unwinding.is_empty());
        let mut outcome = self.start_rollbacks().finish().await;
        self.unwinding.clear();
        if undoes_catalog {
            self.close_outdated_opens();
            outcome = outcome.and(self.start_rollbacks().finish().await);
            self.unwinding.clear();
        }
        outcome
    }

    pub(super) fn start_rollbacks(&mut self) -> Unwinding {
        self.abandoned.iter().for_each(Unit::abandon);
        self.unwinding.append(&mut self.abandoned);
        Unwinding::new(&self.actor, self.unwinding.clone())
    }
}
