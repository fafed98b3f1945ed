//! Reading libraries as they were committed at one moment, as a dump needs.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::Job;
use crate::actor::Actor;
use crate::catalog::Found;
use crate::data::{Counts, ReadView, Table};
use crate::locks::Lock;
use crate::storage::Budget;
use crate::{Id, Result, Rights};

/// A job's read view. Dropping it ends the view, so the state's mutex must not be held then.
pub struct Taken {
    actor: Actor,
    view: Arc<ReadView>,
    /// The files cannot be deleted or cleared meanwhile.
    _locks: Vec<Lock>,
}

impl Drop for Taken {
    fn drop(&mut self) {
        self.view.end(&self.actor);
    }
}

impl Job {
    /// Until [`Job::end_snapshot`], the physical files of these libraries that this job opens for reading show the
    /// records as committed now, in arrival order. Other jobs go on changing them.
    ///
    /// Objects that the user is excluded from are left out, and are not locked.
    pub async fn start_snapshot(&mut self, libraries: &[Found]) -> Result<()> {
        self.end_snapshot();
        let (mut locks, mut locked, mut files) = (Vec::new(), HashSet::new(), HashSet::new());
        let mut budget = Budget::default();
        for library in libraries {
            let targets = self.with_contents(&self.actor.catalog(), library, Rights::READ)?;
            for (id, object) in targets {
                if self.rights(&object) != Rights::EXCLUDE && locked.insert(id) {
                    locks.push(self.hold(id, &object).await?);
                    files.insert(object.id);
                }
                budget.pace(0).await;
            }
        }
        // Only now that they are locked do the members keep their generations.
        let catalog = self.actor.catalog();
        let mut generations = HashMap::new();
        for file in files.iter().filter_map(|&id| catalog.get(id)?.as_file()) {
            for member in file.members.iter().filter(|it| locked.contains(&it.id)) {
                generations.extend(member.generation.map(|it| (member.id, it)));
                budget.pace(0).await;
            }
        }
        let taken = Taken {
            actor: self.actor.clone(),
            view: ReadView::start(&self.actor, generations)?,
            _locks: locks,
        };
        taken.view.prepare(&self.actor).await?;
        self.snapshot = Some(taken);
        Ok(())
    }

    /// Says whether there was one.
    pub fn end_snapshot(&mut self) -> bool {
        self.begin();
        self.snapshot.take().is_some()
    }

    /// A physical member's counts in the job's snapshot, if it is in one.
    pub(super) fn snapshot_counts(&self, member: Id) -> Option<Counts> {
        self.snapshot.as_ref()?.view.counts(member)
    }

    pub(super) fn read_view_of(&self, table: &Table) -> Option<Arc<ReadView>> {
        let view = &self.snapshot.as_ref()?.view;
        view.covers(table).then(|| Arc::clone(view))
    }
}
