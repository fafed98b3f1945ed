//! What all jobs share and change under one mutex, and how the catalog is edited.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;

use crate::catalog::{Catalog, Object, Part};
use crate::data::{Index, ReadView, Reservations, Table};
use crate::journal::Tail;
use crate::storage::{Batch, Storage};
use crate::stored::{Reader, put_number};
use crate::{Id, Result, layout};

pub struct State {
    /// Counts the resets. A job that began an operation in another era may not finish it.
    pub era: u64,
    pub catalog: Catalog,
    /// Bound physical members, made when first needed.
    tables: HashMap<Id, Arc<Table>>,
    /// Access paths that are being built, with the physical member of each.
    building: Vec<(Id, Arc<Index>)>,
    pub reservations: Reservations,
    pub read_views: Vec<ReadView>,
    pub tails: HashMap<Id, Tail>,
    /// Prefixes that wait to be deleted.
    pub garbage: VecDeque<Vec<u8>>,
    next_id: u64,
    pub next_unit: u64,
}

/// Changes to the catalog that take effect together.
#[derive(Default)]
pub struct Edit {
    pub put: Vec<Object>,
    pub remove: Vec<Id>,
    pub batch: Batch,
}

impl Edit {
    pub fn putting(object: Object) -> Self {
        Self {
            put: vec![object],
            ..Self::default()
        }
    }
}

impl State {
    pub fn load(storage: &Storage, catalog: Catalog, earlier: Option<&Self>) -> Result<Self> {
        let counter = |key| match storage.get(key)? {
            Some(bytes) => Reader::new(&bytes, "the catalog").number::<u64>(),
            None => Ok(1),
        };
        let mut garbage = VecDeque::new();
        storage.each(&[layout::GARBAGE], |key, _| {
            garbage.push_back(key[1..].to_vec());
            Ok(())
        })?;
        Ok(Self {
            era: earlier.map_or(0, |earlier| earlier.era + 1),
            catalog,
            tables: HashMap::new(),
            building: Vec::new(),
            reservations: Reservations::default(),
            read_views: Vec::new(),
            tails: HashMap::new(),
            garbage,
            next_id: counter(layout::NEXT_ID)?.max(earlier.map_or(1, |earlier| earlier.next_id)),
            next_unit: counter(layout::NEXT_UNIT)?,
        })
    }

    pub fn new_id(&mut self, temporary: bool) -> Id {
        self.next_id += 1;
        Id(self.next_id * 2 + u64::from(temporary))
    }

    /// Must go into any batch that uses a new permanent id, so that it is not given out again after a restart.
    pub fn note_ids(&self, batch: &mut Batch) {
        let mut value = Vec::new();
        put_number(&mut value, self.next_id);
        batch.put(&[layout::NEXT_ID], &[&value]);
    }

    /// Keeps a commit cycle's id from naming another cycle after a restart. Few batches need the note.
    pub fn note_unit(&mut self, unit: u64, batch: &mut Batch) {
        const AHEAD: u64 = 10_000;
        if unit >= self.next_unit {
            self.next_unit = unit + AHEAD;
            let mut value = Vec::new();
            put_number(&mut value, self.next_unit);
            batch.put(&[layout::NEXT_UNIT], &[&value]);
        }
    }

    pub fn table(&mut self, file: Id, member: Id) -> Result<Arc<Table>> {
        if let Some(table) = self.tables.get(&member) {
            return Ok(Arc::clone(table));
        }
        let mut table = Table::bind(&self.catalog, file, member)?;
        let building = self.building.iter().filter(|(over, _)| *over == member);
        let unpublished: Vec<_> = building
            .filter(|(_, index)| table.index(index.id).is_none())
            .collect();
        table
            .indexes
            .extend(unpublished.into_iter().map(|(_, index)| Arc::clone(index)));
        let table = Arc::new(table);
        self.tables.insert(member, Arc::clone(&table));
        Ok(table)
    }

    /// From now on every change to the member keeps this path up to date.
    pub fn start_building(&mut self, member: Id, index: Arc<Index>) {
        self.tables.remove(&member);
        self.building.push((member, index));
    }

    pub fn stop_building(&mut self, member: Id, index: Id) {
        self.tables.remove(&member);
        self.building.retain(|(_, building)| building.id != index);
    }

    /// Stores an edit, then makes it current. Data that nothing refers to any more becomes garbage.
    pub fn commit(&mut self, storage: &Storage, edit: Edit) -> Result<()> {
        let Edit {
            put,
            remove,
            mut batch,
        } = edit;
        let ids: Vec<Id> = put
            .iter()
            .map(|object| object.id)
            .chain(remove.iter().copied())
            .collect();
        for object in put.iter().filter(|object| !object.id.is_temporary()) {
            batch.put(
                &[&layout::key(layout::OBJECTS, object.id)],
                &[&object.encode()?],
            );
        }
        for id in remove.iter().filter(|id| !id.is_temporary()) {
            batch.delete(&[&layout::key(layout::OBJECTS, *id)]);
        }
        if ids.iter().any(|id| !id.is_temporary()) {
            self.note_ids(&mut batch);
        }

        let before: Vec<Arc<Object>> = ids
            .iter()
            .filter_map(|&id| self.catalog.get(id).cloned())
            .collect();
        let physical = physical_files(before.iter().map(Arc::as_ref).chain(&put));
        let used_before = self.prefixes_in_use(&physical, &ids);
        self.unbind(&physical);
        ids.iter().for_each(|&id| self.catalog.remove(id));
        put.into_iter()
            .for_each(|object| self.catalog.insert(Arc::new(object)));
        let used_after = self.prefixes_in_use(&physical, &ids);
        let garbage: Vec<_> = used_before.difference(&used_after).cloned().collect();
        for prefix in garbage
            .iter()
            .filter(|prefix| !layout::is_temporary(prefix))
        {
            batch.put(&[&layout::garbage(prefix)], &[]);
        }

        if let Err(failure) = storage.apply(&batch) {
            ids.iter().for_each(|&id| self.catalog.remove(id));
            before
                .into_iter()
                .for_each(|object| self.catalog.insert(object));
            return Err(failure);
        }
        self.unbind(&physical);
        // Tables carry the names of their library and journal.
        if before
            .iter()
            .any(|object| object.kind() == crate::ObjectKind::Library)
        {
            self.tables.clear();
        }
        for id in &ids {
            self.tails.remove(id);
        }
        self.garbage.extend(garbage);
        Ok(())
    }

    /// Forgets the tables of these files, and of those whose unique keys are checked against them.
    fn unbind(&mut self, physical: &BTreeSet<Id>) {
        for &file in physical {
            for part in self.catalog.family(file).flat_map(|(_, file)| file.parts()) {
                self.tables.remove(&part.member);
            }
        }
    }

    fn prefixes_in_use(&self, physical: &BTreeSet<Id>, edited: &[Id]) -> BTreeSet<Vec<u8>> {
        let mut prefixes = BTreeSet::new();
        for &id in physical {
            let Some(file) = self.catalog.get(id).and_then(|object| object.as_file()) else {
                continue;
            };
            let generations: HashMap<Id, Id> = file
                .members
                .iter()
                .filter_map(|member| Some((member.id, member.generation?)))
                .collect();
            prefixes.extend(
                generations
                    .values()
                    .flat_map(|&generation| layout::generation(generation)),
            );
            let path =
                |part: &Part| Some(layout::path(*generations.get(&part.member)?, part.index?));
            prefixes.extend(
                self.catalog
                    .family(id)
                    .flat_map(|(_, file)| file.parts())
                    .filter_map(path),
            );
        }
        let receivers = edited.iter().filter(|&&id| {
            self.catalog
                .get(id)
                .is_some_and(|o| o.as_receiver().is_some())
        });
        prefixes.extend(receivers.map(|&id| layout::key(layout::JOURNAL, id)));
        prefixes
    }
}

/// The physical files that these objects are or rest on.
fn physical_files<'a>(objects: impl Iterator<Item = &'a Object>) -> BTreeSet<Id> {
    let mut physical = BTreeSet::new();
    for object in objects {
        match object.as_file() {
            Some(file) if file.is_physical() => physical.extend([object.id]),
            Some(file) => physical.extend(file.based_on.iter().flatten()),
            None => {}
        }
    }
    physical
}
