//! Working out the edits that delete a set of objects.

use std::collections::{BTreeMap, HashSet};

use crate::catalog::{Body, Catalog, Journal, Object, ObjectKind};
use crate::limits::{STEP, STEP_BYTES};
use crate::state::Edit;
use crate::{Id, Result, refuse};

/// A part of a deletion that is small enough for one edit.
pub enum Step {
    /// Some members of a file that a later step deletes.
    Members(Id, Vec<Id>),
    Objects(HashSet<Id>),
}

/// Divides a deletion so that nothing goes before what depends on it. The last step is returned apart.
pub fn steps(catalog: &Catalog, doomed: &HashSet<Id>) -> (Vec<Step>, HashSet<Id>) {
    let mut objects: Vec<&Object> = doomed
        .iter()
        .filter_map(|&id| catalog.get(id))
        .map(AsRef::as_ref)
        .collect();
    // A logical file is younger than the files under it.
    objects.sort_by_key(|object| std::cmp::Reverse(object.id));
    let mut last = HashSet::new();
    let (mut steps, mut next, mut weight) = (Vec::new(), HashSet::new(), 0);
    for object in objects {
        let under = object
            .as_file()
            .map_or(Vec::new(), |file| file.based_on.concat());
        // A path over a file that stays goes last, or that file could not be changed until the end.
        let goes_last = last.contains(&object.id)
            || under.iter().any(|id| !doomed.contains(id))
            || matches!(
                object.kind(),
                ObjectKind::Library | ObjectKind::Journal | ObjectKind::Receiver
            );
        if goes_last {
            last.extend(
                under
                    .into_iter()
                    .chain([object.id])
                    .filter(|id| doomed.contains(id)),
            );
            continue;
        }
        let members: Vec<Id> = object
            .members()
            .iter()
            .rev()
            .map(|member| member.id)
            .collect();
        let own_weight = 1 + members.len() + object.header_bytes() * STEP / STEP_BYTES;
        if weight + own_weight > STEP && !next.is_empty() {
            steps.push(Step::Objects(std::mem::take(&mut next)));
            weight = 0;
        }
        let surplus = members.chunks_exact(STEP);
        steps.extend(surplus.map(|members| Step::Members(object.id, members.to_vec())));
        next.insert(object.id);
        weight += own_weight;
    }
    last.extend(next);
    (steps, last)
}

impl Step {
    pub fn edit(&self, catalog: &Catalog) -> Result<Edit> {
        match self {
            Self::Members(file, members) => {
                let gone = members.iter().map(|&id| (id, None)).collect();
                Ok(Edit::amending(catalog.referenced(*file)?.header(), gone))
            }
            Self::Objects(objects) => removal(catalog, objects),
        }
    }
}

/// Removes these objects, if nothing that stays depends on them.
pub fn removal(catalog: &Catalog, doomed: &HashSet<Id>) -> Result<Edit> {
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
