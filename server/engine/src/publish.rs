//! Storing an edit of the catalog and making it current, with all that follows for records, paths and bound tables.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::catalog::{Catalog, Delta, Edit, Object};
use crate::state::State;
use crate::storage::{Batch, Storage};
use crate::{Id, ObjectKind, Result, layout, stored};

/// An edit that has been worked out, and has had no effect yet.
pub struct Prepared {
    pub catalog: Catalog,
    pub deltas: Vec<Delta>,
    pub batch: Batch,
    /// Prefixes of the records, paths and journal entries that the catalog stops referring to.
    pub unused: Vec<Vec<u8>>,
}

impl State {
    /// Stores an edit of the engine's own, which no bound or reservation refuses, then makes it current.
    /// Data that nothing refers to any more is deleted later.
    pub fn commit(&mut self, storage: &Storage, edit: Edit) -> Result<()> {
        let prepared = self.prepare(edit)?;
        self.publish(storage, prepared).map(drop)
    }

    pub fn prepare(&mut self, mut edit: Edit) -> Result<Prepared> {
        let mut catalog = self.catalog.clone();
        let deltas = catalog.apply(&mut edit, Some(&mut self.member_lists));
        let mut batch = edit.batch;
        let mut durable = deltas
            .iter()
            .filter(|delta| !delta.id.is_temporary())
            .peekable();
        if durable.peek().is_some() {
            self.note_ids(&mut batch);
        }
        for delta in durable {
            stored::write_delta(delta, |key, value| batch.set(key, value))?;
        }
        let used = prefixes_in_use(&catalog, &deltas);
        let mut unused = prefixes_in_use(&self.catalog, &deltas);
        unused.retain(|prefix| !used.contains(prefix));
        for prefix in unused.iter().filter(|prefix| !layout::is_temporary(prefix)) {
            batch.put(&[&layout::garbage(prefix)], &[]);
        }
        Ok(Prepared {
            catalog,
            deltas,
            batch,
            unused: unused.into_iter().collect(),
        })
    }

    pub fn publish(&mut self, storage: &Storage, prepared: Prepared) -> Result<Vec<Delta>> {
        storage.apply(&prepared.batch)?;
        let earlier = self.set_catalog(prepared.catalog);
        for delta in &prepared.deltas {
            self.unbind(&earlier, delta);
            self.tails.remove(&delta.id);
            self.member_lists.note(delta);
        }
        for prefix in prepared.unused {
            // A file that another unit has deleted may have shared this path, and may come back.
            let owner =
                Id::first_in(&prefix).and_then(|(generation, _)| self.catalog.member(generation));
            if !owner.is_some_and(|(file, _)| self.catalog_reservations.hold_back(file.id, &prefix))
            {
                self.garbage.push_back(prefix);
            }
        }
        Ok(prepared.deltas)
    }

    /// Forgets the bound tables that a change has outdated.
    fn unbind(&mut self, earlier: &Catalog, delta: &Delta) {
        for part in delta.member_versions().flat_map(|member| &member.parts) {
            // Members whose keys must differ from this one's know where its paths are.
            let peers = earlier
                .members_over(part.member)
                .flat_map(|(_, member)| &member.parts);
            for part in peers.chain([part]) {
                self.tables.forget_member(part.file, part.member);
            }
        }
        match (&delta.before, &delta.after) {
            (Some(before), Some(after)) if !binds_alike(before, after) => {
                if after.kind() == ObjectKind::Library {
                    self.tables.clear();
                }
                let under = after
                    .as_file()
                    .into_iter()
                    .flat_map(|file| file.based_on.concat());
                under
                    .chain([delta.id])
                    .for_each(|file| self.tables.forget_file(file));
            }
            _ => {}
        }
    }
}

/// Whether two versions of an object agree in all that a bound table takes from it.
fn binds_alike(before: &Object, after: &Object) -> bool {
    let files_alike = before
        .as_file()
        .zip(after.as_file())
        .is_none_or(|(old, new)| {
            Arc::ptr_eq(&old.description, &new.description)
                && (&old.attributes, old.journaling, &old.rules)
                    == (&new.attributes, new.journaling, &new.rules)
        });
    files_alike && (before.library, before.name) == (after.library, after.name)
}

/// Of the data that the deltas can affect, what a catalog refers to.
pub fn prefixes_in_use(catalog: &Catalog, deltas: &[Delta]) -> BTreeSet<Vec<u8>> {
    let members = deltas.iter().flat_map(Delta::member_versions);
    let physical: BTreeSet<Id> = members
        .flat_map(|member| &member.parts)
        .map(|part| part.member)
        .collect();
    let mut prefixes = BTreeSet::new();
    for id in physical {
        if let Some(generation) = catalog.member(id).and_then(|(_, member)| member.generation) {
            prefixes.extend(layout::generation(generation));
            prefixes.extend(
                catalog
                    .paths_over(id)
                    .map(|path| layout::path(generation, path)),
            );
        }
    }
    let objects = deltas.iter().filter_map(|delta| catalog.get(delta.id));
    prefixes.extend(
        objects
            .clone()
            .filter_map(|object| crate::job::counters::prefix(object)),
    );
    let receivers = objects.filter(|object| object.kind() == ObjectKind::Receiver);
    prefixes.extend(receivers.map(|receiver| layout::key(layout::JOURNAL, receiver.id)));
    prefixes
}
