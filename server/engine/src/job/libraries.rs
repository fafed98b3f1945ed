//! Finding objects by name, through the library list and with the user's authority.

use std::sync::Arc;

use midrange_record::{Library, Name, QualifiedName};

use super::Job;
use crate::catalog::{Catalog, Found, Object, ObjectKind};
use crate::{
    Access, Id, QGPL, QSYS, QTEMP, Result, Rights, SpecialAuthority, User, failure, limits, refuse,
};

/// Searched in the order QSYS, current library, user part.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LibraryList {
    pub current: Option<Name>,
    pub user: Vec<Name>,
}

impl LibraryList {
    pub fn names(&self) -> impl Iterator<Item = Name> {
        [QSYS]
            .into_iter()
            .chain(self.current)
            .chain(self.user.iter().copied())
    }
}

impl Job {
    pub fn library_list(&self) -> &LibraryList {
        &self.libraries
    }

    /// Each library that is new to the list must exist, and the user must be able to use it.
    pub fn set_library_list(&mut self, list: LibraryList) -> Result<()> {
        if list.user.len() > limits::LIBRARY_LIST {
            refuse!(CPF2184, limits::LIBRARY_LIST);
        }
        if let Some((_, name)) = list
            .user
            .iter()
            .enumerate()
            .find(|(at, name)| list.user[..*at].contains(name))
        {
            refuse!(CPF2103, name);
        }
        for name in list
            .names()
            .filter(|name| self.libraries.names().all(|old| old != *name))
        {
            let library = self
                .find_library(name)
                .map_err(|_| failure!(CPF2110, name))?;
            self.require(&library, Rights::EXECUTE)?;
        }
        self.libraries = list;
        Ok(())
    }

    pub fn rights(&self, object: &Object) -> Rights {
        if self.opens_for_rule {
            return Rights::ALL;
        }
        let users = self.users_for(&object.access);
        users.fold(Rights::EXCLUDE, |all, user| {
            all | object.access.rights_of(user)
        })
    }

    /// The job's user, and each adopted owner that has authority of its own. The public's would undo an exclusion.
    pub fn users_for<'a>(&'a self, access: &'a Access) -> impl Iterator<Item = &'a User> {
        std::iter::once(&self.user).chain(self.adopted_owners().filter(|owner| {
            owner.has(SpecialAuthority::AllObjects) || access.users().any(|it| it == owner.name)
        }))
    }

    pub fn require(&self, object: &Found, rights: Rights) -> Result<()> {
        match object.kind() {
            _ if self.rights(object).contains(rights) => Ok(()),
            ObjectKind::Library => refuse!(CPF2182, object.name),
            kind => refuse!(CPF9802, object.name, object.library, kind),
        }
    }

    /// Fails with CPF9810 for an absent library, CPF9812 for a file and CPF9801 for another object.
    /// Authority to the library is checked, but not to the object.
    pub fn find(&self, name: QualifiedName, kind: ObjectKind) -> Result<Found> {
        self.find_in(&self.actor.catalog(), name, kind)
    }

    /// Finds an object by its long name, which is matched exactly. Authority is checked as by [`Job::find`].
    pub fn find_long(&self, library: Name, name: &str, kind: ObjectKind) -> Result<Found> {
        let catalog = self.actor.catalog();
        let mut within = Id::ROOT;
        if kind != ObjectKind::Library {
            let library = self.library_in(&catalog, library)?;
            self.require(&library, Rights::EXECUTE)?;
            within = library.id;
        }
        let object = catalog.long_named(within, name, kind);
        object
            .map(|object| catalog.found(object))
            .ok_or_else(|| failure!(CPF9801, name, library))
    }

    /// The object as it is now, whatever it has come to be called.
    pub fn current(&self, object: &Found) -> Result<Found> {
        self.refresh(&self.actor.catalog(), object, Rights::EXCLUDE)
    }

    pub fn find_library(&self, name: Name) -> Result<Found> {
        self.find(QualifiedName::new(QSYS, name), ObjectKind::Library)
    }

    /// The library in which a new object of this name would be made.
    pub fn target_library(&self, library: Library) -> Name {
        match library {
            Library::Named(name) => name,
            Library::Current | Library::List => self.libraries.current.unwrap_or(QGPL),
        }
    }

    /// The libraries that the user can see, QTEMP aside.
    pub fn libraries(&self) -> Vec<Found> {
        self.visible(&self.actor.catalog(), Id::ROOT)
    }

    /// The objects of a library that the user can see, by name. Libraries are not listed under QSYS.
    pub fn list(&self, library: Name) -> Result<Vec<Found>> {
        let catalog = &self.actor.catalog();
        let library = self.library_in(catalog, library)?;
        self.require(&library, Rights::READ | Rights::EXECUTE)?;
        Ok(self.visible(catalog, library.id))
    }

    /// Every object of one kind in a library that the user may use. It is for a search by something other than a name,
    /// and as with [`Job::find`], authority to the object is still to be checked.
    pub fn find_all(&self, library: Name, kind: ObjectKind) -> Result<Vec<Found>> {
        let catalog = self.actor.catalog();
        let library = self.library_in(&catalog, library)?;
        self.require(&library, Rights::EXECUTE)?;
        let objects = catalog
            .in_library(library.id)
            .filter(|it| it.kind() == kind);
        Ok(objects.map(|object| catalog.found(object)).collect())
    }

    /// As [`Job::list`], for the names that start with `prefix`.
    pub fn list_starting(&self, library: Name, prefix: Name) -> Result<Vec<Found>> {
        let catalog = self.actor.catalog();
        let library = self.library_in(&catalog, library)?;
        self.require(&library, Rights::READ | Rights::EXECUTE)?;
        let objects = catalog.starting_with(library.id, prefix);
        let visible = objects.filter(|object| self.rights(object) != Rights::EXCLUDE);
        Ok(visible.map(|object| catalog.found(object)).collect())
    }

    /// The objects outside QTEMP that `user` owns or has a private authority to, so far as this job can see them.
    pub fn objects_naming(&self, user: Name) -> Vec<Found> {
        let catalog = self.actor.catalog();
        let is_visible = |object: &&Arc<Object>| {
            !object.id.is_temporary() && self.rights(object) != Rights::EXCLUDE
        };
        catalog
            .naming(user)
            .filter(is_visible)
            .map(|object| catalog.found(object))
            .collect()
    }

    fn visible(&self, catalog: &Catalog, library: Id) -> Vec<Found> {
        let objects = catalog
            .in_library(library)
            .filter(|object| self.rights(object) != Rights::EXCLUDE);
        objects.map(|object| catalog.found(object)).collect()
    }

    pub(super) fn library_in(&self, catalog: &Catalog, name: Name) -> Result<Found> {
        let object = if name == QTEMP {
            Some(&self.qtemp)
        } else {
            catalog.named(Id::ROOT, name, ObjectKind::Library)
        };
        object
            .map(|object| Found {
                library: QSYS,
                object: Arc::clone(object),
            })
            .ok_or_else(|| failure!(CPF9810, name))
    }

    pub(super) fn find_in(
        &self,
        catalog: &Catalog,
        name: QualifiedName,
        kind: ObjectKind,
    ) -> Result<Found> {
        if kind == ObjectKind::Library {
            return self.library_in(catalog, name.name);
        }
        let object = if name.library == Library::List {
            let libraries = self
                .libraries
                .names()
                .filter_map(|library| self.library_in(catalog, library).ok());
            let mut usable =
                libraries.filter(|library| self.rights(library).contains(Rights::EXECUTE));
            usable.find_map(|library| catalog.named(library.id, name.name, kind))
        } else {
            let library = self.library_in(catalog, self.target_library(name.library))?;
            self.require(&library, Rights::EXECUTE)?;
            catalog.named(library.id, name.name, kind)
        };
        let absent = match object {
            Some(object) => return Ok(catalog.found(object)),
            None if kind == ObjectKind::File => failure!(CPF9812, name.name, name.library),
            None => failure!(CPF9801, name.name, name.library),
        };
        Err(self.explain_absence(absent, name, kind))
    }

    /// The object as it is now, which the user must have `rights` to.
    pub(super) fn refresh(
        &self,
        catalog: &Catalog,
        object: &Found,
        rights: Rights,
    ) -> Result<Found> {
        let now = match catalog.get(object.id) {
            Some(now) => catalog.found(now),
            None if object.id == self.qtemp.id => object.clone(),
            None => refuse!(CPF2105, object.name, object.library, object.kind()),
        };
        self.require(&now, rights).map(|()| now)
    }
}
