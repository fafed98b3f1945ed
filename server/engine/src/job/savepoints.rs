//! Savepoints: points in the commitment definition's unit of work to which a program can roll back.

use super::Job;
use crate::{Result, limits, refuse};

/// It lasts until it is released, an earlier one is rolled back to or released, or its unit of work ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Savepoint(u64);

impl Job {
    /// Needs commitment control.
    pub async fn set_savepoint(&mut self) -> Result<Savepoint> {
        self.ready().await?;
        self.check_outside_rule()?;
        let Some(definition) = &mut self.commitment else {
            refuse!(CPF8350)
        };
        if definition.savepoints.len() >= limits::SAVEPOINTS {
            refuse!(CPF5079, limits::SAVEPOINTS, "savepoints in a unit of work");
        }
        let shared = &self.actor.shared;
        let id = shared.next_serial();
        let mark = definition.unit.mark(shared);
        definition.savepoints.push((id, mark));
        Ok(Savepoint(id))
    }

    /// Undoes the changes made since a savepoint, which stays set. Later savepoints are released.
    ///
    /// As with Db2's ON ROLLBACK RETAIN CURSORS and RETAIN LOCKS, cursors stay where they are, and the unit keeps
    /// its locks and reserved keys. The journal gets a rollback's record entries, and the commit cycle goes on.
    pub async fn rollback_to(&mut self, savepoint: Savepoint) -> Result<()> {
        self.ready().await?;
        let at = self.position_of(savepoint)?;
        if let Some(definition) = &mut self.commitment {
            definition.savepoints.truncate(at + 1);
            definition.unit.return_to(definition.savepoints[at].1);
            self.unwinding.push(definition.unit.clone());
        }
        self.publish_status();
        self.finish_rollbacks().await
    }

    /// Forgets a savepoint and all later ones. The changes made since stay in the unit of work.
    pub fn release_savepoint(&mut self, savepoint: Savepoint) -> Result<()> {
        self.begin();
        let at = self.position_of(savepoint)?;
        if let Some(definition) = &mut self.commitment {
            definition.savepoints.truncate(at);
        }
        Ok(())
    }

    fn position_of(&self, Savepoint(wanted): Savepoint) -> Result<usize> {
        self.check_outside_rule()?;
        let Some(definition) = &self.commitment else {
            refuse!(CPF8350)
        };
        match (definition.savepoints).binary_search_by_key(&wanted, |&(id, _)| id) {
            Ok(at) => Ok(at),
            Err(_) => refuse!(CPF9898, "The savepoint is not set in this unit of work"),
        }
    }
}
