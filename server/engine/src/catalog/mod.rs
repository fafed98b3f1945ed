//! Every object, in memory, by id and by name.

mod file;
mod object;
mod rule;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use midrange_record::Name;

pub use file::{File, FileAttributes, Journaling, Member, MemberName, Part, Wait};
pub use object::{Body, Found, Journal, Object, ObjectKind, Receiver};
pub use rule::{Rule, RuleEvent, RuleStage};

use crate::storage::Storage;
use crate::stored::damaged;
use crate::{Id, QSYS, QTEMP, Result, layout};

#[derive(Clone, Default)]
pub struct Catalog {
    objects: BTreeMap<Id, Arc<Object>>,
    /// Per library.
    names: BTreeMap<Id, BTreeMap<(Name, ObjectKind), Id>>,
    /// Pairs of a physical file and a logical file over it.
    dependents: BTreeSet<(Id, Id)>,
}

impl Catalog {
    pub fn load(storage: &Storage) -> Result<Self> {
        let mut catalog = Self::default();
        storage.each(&[layout::OBJECTS], |_, value| {
            catalog.insert(Arc::new(Object::decode(value)?));
            Ok(())
        })?;
        Ok(catalog)
    }

    pub fn get(&self, id: Id) -> Option<&Arc<Object>> {
        self.objects.get(&id)
    }

    /// An object that another refers to.
    pub fn referenced(&self, id: Id) -> Result<Found> {
        self.get(id)
            .map(|object| self.found(object))
            .ok_or_else(|| damaged("the catalog"))
    }

    pub fn named(&self, library: Id, name: Name, kind: ObjectKind) -> Option<&Arc<Object>> {
        self.get(*self.names.get(&library)?.get(&(name, kind))?)
    }

    pub fn found(&self, object: &Arc<Object>) -> Found {
        Found {
            library: self.library_name(object.library),
            object: Arc::clone(object),
        }
    }

    pub fn library_name(&self, library: Id) -> Name {
        match self.get(library) {
            Some(library) => library.name,
            None if library.is_temporary() => QTEMP,
            None => QSYS,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Object>> {
        self.objects.values()
    }

    /// In the order of their names.
    pub fn in_library(&self, library: Id) -> impl Iterator<Item = &Arc<Object>> {
        self.names
            .get(&library)
            .into_iter()
            .flat_map(BTreeMap::values)
            .filter_map(|&id| self.get(id))
    }

    /// The logical files over a physical one, oldest first.
    pub fn dependents(&self, file: Id) -> impl Iterator<Item = &Arc<Object>> {
        self.dependents
            .range((file, Id(0))..=(file, Id(u64::MAX)))
            .filter_map(|&(_, id)| self.get(id))
    }

    /// A file and those that depend on it.
    pub fn family(&self, file: Id) -> impl Iterator<Item = (&Arc<Object>, &File)> {
        let objects = self.get(file).into_iter().chain(self.dependents(file));
        objects.filter_map(|object| Some((object, object.as_file()?)))
    }

    pub fn insert(&mut self, object: Arc<Object>) {
        self.remove(object.id);
        self.names
            .entry(object.library)
            .or_default()
            .insert((object.name, object.kind()), object.id);
        self.dependents
            .extend(bases(&object).map(|base| (base, object.id)));
        self.objects.insert(object.id, object);
    }

    pub fn remove(&mut self, id: Id) {
        let Some(object) = self.objects.remove(&id) else {
            return;
        };
        if let Some(names) = self.names.get_mut(&object.library) {
            names.remove(&(object.name, object.kind()));
            if names.is_empty() {
                self.names.remove(&object.library);
            }
        }
        for base in bases(&object) {
            self.dependents.remove(&(base, id));
        }
    }
}

fn bases(object: &Object) -> impl Iterator<Item = Id> {
    object
        .as_file()
        .into_iter()
        .flat_map(|file| file.based_on.iter().flatten().copied())
}
