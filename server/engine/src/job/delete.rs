//! Deleting objects, and the exclusive locks that this and other drastic changes need.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use super::Job;
use crate::catalog::{Body, Catalog, Found, Journal, ObjectKind};
use crate::limits::STEP;
use crate::locks::{Holder, Lock, Resource};
use crate::state::Edit;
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
        for claim in self.actor.lock_table()?.holds(Resource::Object(id)) {
            match claim.holder {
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
        self.begin();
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
        let doomed: HashSet<Id> = {
            let mut state = self.actor.state()?;
            let doomed: HashSet<Id> = targets(&state.catalog)?
                .into_iter()
                .map(|(id, _)| id)
                .collect();
            if doomed.len() > locks.len() {
                refuse!(CPF3202, object, "another job is adding to it");
            }
            let edit = removal(&state.catalog, &doomed)?;
            self.actor.commit(&mut state, edit)?;
            doomed
        };
        self.forget_allocations(|id| doomed.contains(&id));
        self.settle(object.id.is_temporary()).await
    }
}

/// Removes these objects, if nothing that stays depends on them.
fn removal(catalog: &Catalog, doomed: &HashSet<Id>) -> Result<Edit> {
    let mut edit = Edit::default();
    let mut survivors = BTreeMap::new();
    for object in doomed.iter().filter_map(|&id| catalog.get(id)) {
        if let Some(dependent) = catalog
            .dependents(object.id)
            .find(|dependent| !doomed.contains(&dependent.id))
        {
            refuse!(CPF3219, catalog.found(object), catalog.found(dependent));
        }
        let referrers = catalog
            .referrers(object.id)
            .filter(|it| !doomed.contains(&it.id));
        survivors.extend(referrers.map(|survivor| (survivor.id, survivor)));
        edit.remove.push(object.id);
    }
    edit.remove.sort();
    for survivor in survivors.into_values() {
        let journaling = survivor.as_file().and_then(|file| file.journaling);
        if let Some(journaling) =
            journaling.filter(|journaling| doomed.contains(&journaling.journal))
        {
            refuse!(
                CPF7021,
                catalog.referenced(journaling.journal)?,
                catalog.found(survivor)
            );
        }
        let Some(journal) = survivor.as_journal() else {
            continue;
        };
        if let Some(&attached) = journal
            .receivers
            .last()
            .filter(|attached| doomed.contains(attached))
        {
            refuse!(CPF7022, catalog.referenced(attached)?);
        }
        if journal.receivers.iter().any(|id| doomed.contains(id)) {
            let receivers = journal
                .receivers
                .iter()
                .copied()
                .filter(|id| !doomed.contains(id))
                .collect();
            edit.put.push(survivor.with(Body::Journal(Journal {
                receivers,
                ..journal.clone()
            })));
        }
    }
    Ok(edit)
}
