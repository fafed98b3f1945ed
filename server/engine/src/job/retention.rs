//! Locks that SQL holds for longer than record access does.

use super::{Job, OpenId};
use crate::locks::{Holder, Lock, Resource};
use crate::{LockState, Result, failure, refuse};

/// How long the records that an open scans stay locked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Retention {
    /// As the open's lock level says.
    Level,
    /// At least until the open is closed, for a statement that finds all its records before it changes any.
    Close,
    /// For update, and until the commit, even if they are only read.
    Commit,
}

impl Job {
    /// Also lets the open share its record locks with the job's other opens that have a retention, so that one
    /// statement can change the record that another has locked.
    pub fn set_retention(&mut self, id: OpenId, retention: Retention) -> Result<()> {
        self.opened_mut(id)?.retention = Some(retention);
        Ok(())
    }

    /// Gives up the locks that [`Retention::Close`] has kept, as far as that of a record which was scanned.
    /// Those of the present block stay.
    pub fn release_retained(&mut self, id: OpenId, through: u32) -> Result<()> {
        let locks = &mut self.opened_mut(id)?.retained_locks;
        let is_it =
            |lock: &Lock| matches!(lock.resource, Resource::Record(_, number) if number == through);
        locks.drain(
            ..locks
                .iter()
                .position(is_it)
                .map_or(locks.len(), |at| at + 1),
        );
        Ok(())
    }

    /// Locks the physical members under an open until the unit of work ends. Needs commitment control.
    pub async fn lock_to_commit(&mut self, id: OpenId, state: LockState) -> Result<()> {
        self.ready().await?;
        let Some(definition) = &self.commitment else {
            refuse!(CPF8350)
        };
        let open = self.opened(id)?;
        let (plan, claim) = (&open.plan, self.actor.claim(Holder::Open(id.0), state));
        let wait = self
            .actor
            .duration(open.info.file.file()?.attributes.wait_file);
        let sources = plan.sources.iter().map(|source| source.table.member);
        let members: Vec<_> = sources
            .chain(plan.links.iter().map(|link| link.table.member))
            .collect();
        for member in members {
            let refusal = |job| failure!(CPF4128, plan.member, plan.file, job);
            let lock = self
                .actor
                .lock(Resource::Object(member), claim, wait, refusal)
                .await?;
            self.actor
                .lock_table()?
                .keep(lock.resource, definition.unit.claim(state));
        }
        Ok(())
    }
}
