//! The job on whose behalf the engine locks and changes things, without the files and locks that the job owns.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use midrange_record::Failure;
use parking_lot::MutexGuard;

use crate::catalog::Catalog;
use crate::engine::Shared;
use crate::job::{CatalogUnits, JobStatus};
use crate::journal::Author;
use crate::state::{Edit, State};
use crate::{Result, Wait, failure};

/// Cheap to clone, so work that outlives a call, such as a rewrite, can keep one.
#[derive(Clone)]
pub struct Actor {
    pub shared: Arc<Shared>,
    pub status: Arc<JobStatus>,
    pub era: u64,
    /// Whether the job's user has *ALLOBJ.
    pub all_objects: bool,
    pub catalog_units: CatalogUnits,
}

pub fn was_reset() -> Failure {
    failure!(
        CPF5129,
        "the server was reset to a snapshot; open the file again"
    )
}

impl Actor {
    /// The catalog as it is now. It does not change under its holder, and taking it waits for no change.
    pub fn catalog(&self) -> Catalog {
        self.shared.catalog()
    }

    /// The shared state, unless the server was reset since this operation began.
    pub fn state(&self) -> Result<MutexGuard<'_, State>> {
        let state = self.shared.state.lock();
        if state.era == self.era {
            Ok(state)
        } else {
            Err(was_reset())
        }
    }

    /// Makes an edit current, as part of the job's catalog unit if it has one.
    pub fn commit(&self, state: &mut State, edit: Edit) -> Result<()> {
        let prepared = state.prepare(edit)?;
        prepared
            .catalog
            .check_bounds(&state.catalog, &prepared.deltas, self.all_objects)?;
        let unit = self.catalog_units.current();
        self.check_reservations(state, &prepared.deltas, unit.as_ref())?;
        match unit {
            Some(unit) => self.publish_in(&unit, state, prepared)?,
            None => drop(state.publish(&self.shared.storage, prepared)?),
        }
        self.shared.tidy(state);
        Ok(())
    }

    pub fn author(&self) -> Author {
        Author {
            number: self.status.number,
            user: self.status.user,
            job: self.status.name,
            cycle: 0,
        }
    }

    pub fn duration(&self, wait: Wait) -> Duration {
        match wait {
            Wait::Seconds(seconds) => Duration::from_secs(seconds.into()),
            Wait::Class => {
                Duration::from_secs(self.status.default_wait.load(Ordering::Relaxed).into())
            }
            Wait::Forever => Duration::MAX,
        }
    }
}
