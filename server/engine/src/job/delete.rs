//! Deleting objects, and the exclusive locks that this and other drastic changes need.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use super::Job;
use super::removal::{self, Step, removal};
use crate::catalog::{Catalog, Edit, Found, Object, ObjectKind};
use crate::limits::STEP;
use crate::locks::{Holder, Lock, Resource};
use crate::{Id, LockState, QGPL, QSYS, QTEMP, Result, Rights, failure, refuse};

/// A client that has just disconnected may not have been noticed yet.
const GRACE: Duration = Duration::from_millis(500);

/// An object or member to lock, with the object that it is or belongs to.
pub(super) type Target = (Id, Found);

fn with_members(object: Found) -> impl Iterator<Item = Target> {
    let members = object
        .as_file()
        .into_iter()
        .flat_map(|file| &file.members)
        .map(|member| member.id);
    let ids: Vec<Id> = [object.id].into_iter().chain(members).collect();
    ids.into_iter().map(move |id| (id, object.clone()))
}

impl Job {
    /// An object with its members, or a library with all that is in it.
    pub(super) fn with_contents(
        &self,
        catalog: &Catalog,
        object: &Found,
        rights: Rights,
    ) -> Result<Vec<Target>> {
        let object = self.refresh(catalog, object, rights)?;
        let contents: Vec<Found> = catalog
            .in_library(object.id)
            .map(|object| catalog.found(object))
            .collect();
        Ok(contents
            .into_iter()
            .chain([object])
            .flat_map(with_members)
            .collect())
    }

    /// Locks what `targets` names against all other jobs. This job may not be using it either.
    pub(super) async fn lock_exclusively(
        &self,
        targets: impl Fn(&Catalog) -> Result<Vec<Target>>,
    ) -> Result<Vec<Lock>> {
        let wait = if self.clock().is_stopped() {
            Duration::ZERO
        } else {
            GRACE
        };
        let claim = self.actor.claim(Holder::Command, LockState::Exclusive);
        let mut locks = Vec::new();
        let mut locked = HashSet::new();
        // Members or objects may be added during a wait, so look again until nothing is new.
        loop {
            let mut wanted = targets(&self.actor.catalog())?;
            wanted.retain(|(id, _)| locked.insert(*id));
            if wanted.is_empty() {
                return Ok(locks);
            }
            for (id, object) in wanted {
                let in_use = |job| {
                    failure!(
                        CPF3202,
                        object,
                        format_args!("job {job} holds a lock on it")
                    )
                };
                locks.push(
                    self.actor
                        .lock(Resource::Object(id), claim, wait, in_use)
                        .await?,
                );
                self.check_not_using(id, &object)?;
                if locks.len() % STEP == 0 {
                    tokio::task::yield_now().await;
                }
            }
        }
    }

    pub(super) fn check_not_using(&self, id: Id, object: &Found) -> Result<()> {
        let editing = self.actor.catalog_units.current().map(|unit| unit.id);
        for claim in self.actor.lock_table()?.holds(Resource::Object(id)) {
            match claim.holder {
                // One rollback undoes that work and this edit, in the right order.
                Holder::Unit(unit) if Some(unit) == editing => {}
                Holder::Open(_) => refuse!(CPF3202, object, "this job has it open"),
                Holder::Unit(_) => refuse!(CPF3202, object, "this job has uncommitted work on it"),
                Holder::Allocation | Holder::Command => {}
            }
        }
        Ok(())
    }

    /// Deletes an object; a library goes with all that is in it, or not at all.
    pub async fn delete_object(&mut self, object: &Found) -> Result<()> {
        if object.kind() == ObjectKind::Library && [QSYS, QGPL, QTEMP].contains(&object.name) {
            refuse!(CPF2129, object.name);
        }
        self.remove(object, true).await?;
        if object.kind() == ObjectKind::Library {
            self.libraries.user.retain(|name| *name != object.name);
            self.libraries.current.take_if(|name| *name == object.name);
        }
        Ok(())
    }

    pub async fn clear_library(&mut self, library: &Found) -> Result<()> {
        if library.name == QSYS {
            refuse!(CPF2129, QSYS);
        }
        self.remove(library, false).await
    }

    async fn remove(&mut self, object: &Found, itself: bool) -> Result<()> {
        self.ready().await?;
        let targets = |catalog: &Catalog| {
            let mut targets = self.with_contents(
                catalog,
                object,
                if itself { Rights::EXIST } else { Rights::USE },
            )?;
            targets.retain(|(id, _)| itself || *id != object.id);
            targets
                .iter()
                .try_for_each(|(_, object)| self.require(object, Rights::EXIST))?;
            Ok(targets)
        };
        let locks = self.lock_exclusively(targets).await?;
        let locked = locks.iter().filter_map(|lock| match lock.resource {
            Resource::Object(id) => Some(id),
            Resource::Record(..) => None,
        });
        let doomed: HashSet<Id> = locked.collect();
        let (steps, last) = {
            let catalog = self.actor.catalog();
            // What stands in the way is found before anything goes.
            removal(&catalog, &doomed)?;
            removal::steps(&catalog, &doomed)
        };
        let last = |catalog: &Catalog| {
            let is_new = |other: &Arc<Object>| !last.contains(&other.id);
            if last.contains(&object.id) && catalog.in_library(object.id).any(is_new) {
                refuse!(CPF3202, object, "another job is adding to it");
            }
            removal(catalog, &last)
        };
        if steps.is_empty() {
            self.commit_step(last)?;
            self.settle_edit(object.id).await?;
        } else {
            let unit = self.begin_catalog_unit().await?;
            let mut outcome = self.take_removal_steps(steps).await;
            if outcome.is_ok() {
                outcome = self.keep_with(&unit, last).await;
            }
            // This undoes nothing once the unit has been kept.
            outcome.and(self.undo_catalog_unit(unit).await)?;
        }
        self.forget_allocations(|id| doomed.contains(&id));
        Ok(())
    }

    async fn take_removal_steps(&self, steps: Vec<Step>) -> Result<()> {
        for step in steps {
            self.actor.shared.storage.room().await;
            self.commit_step(|catalog| step.edit(catalog))?;
            tokio::task::yield_now().await;
            self.actor.check_not_ended()?;
        }
        Ok(())
    }

    fn commit_step(&self, edit: impl FnOnce(&Catalog) -> Result<Edit>) -> Result<()> {
        let mut state = self.actor.state()?;
        let edit = edit(&state.catalog)?;
        self.actor.commit(&mut state, edit)
    }
}
