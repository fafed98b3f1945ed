//! What all jobs share and change under one mutex.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use parking_lot::RwLock;

pub use crate::catalog::Edit;
use crate::catalog::{Catalog, MemberLists};
use crate::catalog_undo::CatalogReservations;
use crate::data::{BoundTables, Builds, Index, KeptSlots, Table, UndoIndex};
use crate::journal::Tail;
use crate::storage::{Batch, Storage};
use crate::stored::{Reader, put_number};
use crate::{Id, Result, layout};

pub struct State {
    /// Counts the resets. A job that began an operation in another era may not finish it.
    pub era: u64,
    /// Edits that are still to be undone have no reservations then, so the engine makes none of its own.
    pub is_recovering: bool,
    pub catalog: Catalog,
    /// The same version, for those who only read it and should not wait for the mutex.
    pub shared_catalog: Arc<RwLock<Catalog>>,
    pub member_lists: MemberLists,
    pub catalog_reservations: CatalogReservations,
    /// Bound physical members, made when first needed.
    pub tables: BoundTables,
    /// Access paths that are being built, with the physical member of each.
    building: Vec<(Id, Arc<Index>)>,
    pub builds: Builds,
    pub undo_index: UndoIndex,
    pub kept_slots: KeptSlots,
    pub tails: HashMap<Id, Tail>,
    /// Prefixes that wait to be deleted.
    pub garbage: VecDeque<Vec<u8>>,
    next_id: u64,
    pub next_unit: u64,
}

impl State {
    pub fn load(storage: &Storage, mut catalog: Catalog, earlier: Option<&Self>) -> Result<Self> {
        let counter = |key| match storage.get(key)? {
            Some(bytes) => Reader::new(&bytes, "the catalog").number::<u64>(),
            None => Ok(1),
        };
        let shared_catalog =
            earlier.map_or_else(Arc::default, |earlier| Arc::clone(&earlier.shared_catalog));
        catalog.version = earlier.map_or(0, |earlier| earlier.catalog.version + 1);
        let state = Self {
            era: earlier.map_or(0, |earlier| earlier.era + 1),
            catalog,
            is_recovering: false,
            shared_catalog,
            member_lists: MemberLists::default(),
            catalog_reservations: CatalogReservations::default(),
            tables: BoundTables::default(),
            building: Vec::new(),
            builds: Builds::default(),
            undo_index: UndoIndex::default(),
            kept_slots: KeptSlots::default(),
            tails: HashMap::new(),
            garbage: VecDeque::new(),
            next_id: counter(layout::NEXT_ID)?.max(earlier.map_or(1, |earlier| earlier.next_id)),
            next_unit: counter(layout::NEXT_UNIT)?,
        };
        *state.shared_catalog.write() = state.catalog.clone();
        Ok(state)
    }

    /// Comes after recovery, whose rollbacks take back some of the notes.
    pub fn load_garbage(&mut self, storage: &Storage) -> Result<()> {
        self.garbage.clear();
        storage.each(&[layout::GARBAGE], |key, _| {
            self.garbage.push_back(key[1..].to_vec());
            Ok(())
        })
    }

    /// Returns the version that was current.
    pub fn set_catalog(&mut self, catalog: Catalog) -> Catalog {
        *self.shared_catalog.write() = catalog.clone();
        std::mem::replace(&mut self.catalog, catalog)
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
        if let Some(table) = self.tables.get(file, member) {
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
        self.tables.insert(Arc::clone(&table));
        Ok(table)
    }

    /// From now on every change to the member keeps this path up to date.
    pub fn start_building(&mut self, member: Id, index: Arc<Index>) {
        // Binding all of the member's paths again for each new one would cost their square.
        let file = self.catalog.member(member).map(|(file, _)| file.id);
        if let Some(bound) = file.and_then(|file| self.tables.get(file, member)) {
            let mut table = Table::clone(bound);
            table.indexes.push(Arc::clone(&index));
            self.tables.insert(Arc::new(table));
        }
        self.building.push((member, index));
    }

    pub fn stop_building(&mut self, member: Id, index: Id) {
        self.unbind_member(member);
        self.building.retain(|(_, building)| building.id != index);
    }

    fn unbind_member(&mut self, member: Id) {
        if let Some((file, _)) = self.catalog.member(member) {
            self.tables.forget_member(file.id, member);
        }
    }
}
