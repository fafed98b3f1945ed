//! Putting restored libraries in the place of the old ones, or throwing them away.

use std::collections::HashSet;

use midrange_engine::{Found, Job, NewObject, QGPL, QSYS, QTEMP, Result, Rights};
use midrange_record::Name;
pub use midrange_system::work_objects::delete_libraries as discard;

use super::definition::{Body, Placement, RestorePlan};
use super::refusal;
use crate::undo::conclude;

/// Refuses a plan that could not be finished, before any work is done for it.
pub async fn check(job: &Job, plan: &RestorePlan) -> Result<()> {
    let replaced: HashSet<Name> = plan.libraries.iter().map(|library| library.name).collect();
    for &Placement { name, .. } in &plan.libraries {
        if [QSYS, QTEMP].contains(&name) {
            return Err(refusal(format_args!("Library {name} cannot be restored")));
        }
        if job.find_library(name).is_err() {
            continue;
        }
        let objects = job.list(name)?;
        // Every server has QGPL, so only its objects can be in the way.
        if !plan.replace && (name != QGPL || !objects.is_empty()) {
            refuse!(CPF2111, name);
        }
        for object in objects {
            tokio::task::consume_budget().await;
            let mut users = job.dependents(&object);
            users.extend(
                object
                    .as_journal()
                    .map(|_| job.journaled_files(&object))
                    .unwrap_or_default(),
            );
            if let Some(user) = users.iter().find(|user| !replaced.contains(&user.library)) {
                return Err(refusal(format_args!(
                    "Library {name} cannot be replaced, since {user} rests on {object}; restore both libraries, or delete that file"
                )));
            }
        }
    }
    Ok(())
}

/// An object, with the library and name that it is to have.
type Move = (Found, Name, Name);

/// Puts all of the libraries in place or none, and deletes those that they replace. Gives a note if that fails.
pub async fn finish(job: &mut Job, plan: &RestorePlan) -> Result<Option<String>> {
    let left = || {
        plan.libraries
            .iter()
            .flat_map(|library| [library.aside, library.work])
    };
    let unit = job.begin_catalog_unit().await?;
    let finished = match exchange(job, plan).await {
        Ok(()) => Ok(discard(job, left()).await),
        Err(failure) => Err(failure),
    };
    if conclude(job, unit, finished).await?.is_ok() {
        return Ok(None);
    }
    // Within the unit, a logical file cannot go while another library's file under it has uncommitted changes.
    let failure = discard(job, left()).await.err();
    Ok(failure.map(|failure| {
        format!("A replaced library is left, under a name that starts with MRO: {failure}")
    }))
}

/// Renames the old libraries aside and the new ones into place.
async fn exchange(job: &mut Job, plan: &RestorePlan) -> Result<()> {
    check(job, plan).await?;
    let (mut out, mut into): (Vec<Move>, Vec<Move>) = Default::default();
    for &Placement {
        work, aside, name, ..
    } in &plan.libraries
    {
        if name == QGPL {
            // It cannot be renamed, so its objects move instead.
            let closed = NewObject {
                public: Rights::EXCLUDE,
                ..NewObject::default()
            };
            job.create_library(aside, closed).await?;
            out.extend(
                job.list(QGPL)?
                    .into_iter()
                    .map(|object| (object.clone(), aside, object.name)),
            );
            into.extend(
                job.list(work)?
                    .into_iter()
                    .map(|object| (object.clone(), QGPL, object.name)),
            );
        } else {
            out.extend(job.find_library(name).ok().map(|old| (old, QSYS, aside)));
            into.push((job.find_library(work)?, QSYS, name));
        }
    }
    for (object, library, name) in out.into_iter().chain(into) {
        job.rename(&object, library, name).await?;
        tokio::task::consume_budget().await;
    }
    restore_long_names(job, plan).await
}

/// A library that keeps its name gets its long name too, from the one that it replaces.
async fn restore_long_names(job: &mut Job, plan: &RestorePlan) -> Result<()> {
    for place in plan
        .libraries
        .iter()
        .filter(|place| place.name == place.saved)
    {
        let mut libraries = plan
            .objects
            .iter()
            .filter(|object| matches!(object.body, Body::Library));
        let Some(long_name) = libraries
            .find(|it| it.name == place.saved)
            .and_then(|it| it.long_name.as_deref())
        else {
            continue;
        };
        if let Ok(old) = job.find_library(place.aside) {
            job.set_long_name(&old, None).await?;
        }
        let library = job.find_library(place.name)?;
        job.set_long_name(&library, Some(long_name)).await?;
    }
    Ok(())
}
