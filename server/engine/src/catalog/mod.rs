//! Every object, in memory, by id and by name.

mod edit;
mod file;
mod member_lists;
mod object;
mod rule;
mod usage;

use std::sync::Arc;

use midrange_record::Name;
use rpds::{RedBlackTreeMapSync as Map, RedBlackTreeSetSync as Set};

pub use edit::{Amendment, Delta, Edit};
pub use file::{File, FileAttributes, Journaling, Member, MemberName, Part, Wait};
pub use member_lists::MemberLists;
pub use object::{Body, Found, Journal, Object, ObjectKind, Receiver};
pub use rule::{Rule, RuleEvent, RuleStage};

use crate::stored::damaged;
use crate::{Id, QSYS, QTEMP, Result};

/// One version of the catalog. Versions share all that they have in common, so a clone costs the same at any size,
/// and an edit leaves earlier clones as they were.
#[derive(Clone, Default)]
pub struct Catalog {
    /// Rises with every edit and every reset.
    pub version: u64,
    objects: Map<Id, Arc<Object>>,
    /// Per library.
    names: Map<Id, Map<(Name, ObjectKind), Id>>,
    long_names: Map<(Id, ObjectKind, String), Id>,
    /// Pairs of an object and one that refers to it.
    referrers: Set<(Id, Id)>,
    /// File and member, by the id of the member and by that of its generation.
    members: Map<Id, (Id, Id)>,
    /// Pairs of a physical member and a logical member over it, the latter with its file.
    logical_members: Set<(Id, (Id, Id))>,
    /// Pairs of a user and an object that the user owns, or has a private authority to.
    users: Set<(Name, Id)>,
    temporary: Set<Id>,
    usage: usage::Usage,
}

impl Catalog {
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

    pub fn long_named(&self, library: Id, name: &str, kind: ObjectKind) -> Option<&Arc<Object>> {
        self.get(*self.long_names.get(&(library, kind, name.to_owned()))?)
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

    /// The objects in every job's QTEMP.
    pub fn temporary(&self) -> impl Iterator<Item = Id> {
        self.temporary.iter().copied()
    }

    /// In the order of their names.
    pub fn in_library(&self, library: Id) -> impl Iterator<Item = &Arc<Object>> {
        self.names
            .get(&library)
            .into_iter()
            .flat_map(|names| names.values())
            .filter_map(|&id| self.get(id))
    }

    /// The same for the names that start with `prefix`.
    pub fn starting_with(&self, library: Id, prefix: Name) -> impl Iterator<Item = &Arc<Object>> {
        let text = prefix.to_string();
        let names = self.names.get(&library).into_iter();
        // A name is padded with blanks, which sort before every character of a name.
        names
            .flat_map(move |names| names.range((prefix, ObjectKind::ALL[0])..))
            .take_while(move |((name, _), _)| name.to_string().starts_with(&text))
            .filter_map(|(_, &id)| self.get(id))
    }

    /// Oldest first: a physical file's logical files, a journal's files, or a receiver's journal.
    pub fn referrers(&self, id: Id) -> impl Iterator<Item = &Arc<Object>> {
        self.referrers
            .range((id, Id::ROOT)..=(id, Id::LAST))
            .filter_map(|&(_, id)| self.get(id))
    }

    /// The objects that a user owns, or has a private authority to.
    pub fn naming(&self, user: Name) -> impl Iterator<Item = &Arc<Object>> {
        self.users
            .range((user, Id::ROOT)..=(user, Id::LAST))
            .filter_map(|&(_, id)| self.get(id))
    }

    /// The logical files over a physical one, oldest first.
    pub fn dependents(&self, file: Id) -> impl Iterator<Item = &Arc<Object>> {
        let physical = self.get(file).filter(|object| object.as_file().is_some());
        physical
            .into_iter()
            .flat_map(|file| self.referrers(file.id))
    }

    /// A file and those that depend on it.
    pub fn family(&self, file: Id) -> impl Iterator<Item = (&Arc<Object>, &File)> {
        let objects = self.get(file).into_iter().chain(self.dependents(file));
        objects.filter_map(|object| Some((object, object.as_file()?)))
    }

    /// A member with its file, by the member's id or by its generation.
    pub fn member(&self, id: Id) -> Option<(&Arc<Object>, &Member)> {
        let &(file, member) = self.members.get(&id)?;
        let object = self.get(file)?;
        Some((object, object.as_file()?.member_by_id(member)?))
    }

    /// A physical member, then the logical members over it in the order of their files' creation.
    pub fn members_over(&self, physical: Id) -> impl Iterator<Item = (&Arc<Object>, &Member)> {
        let logical = self
            .logical_members
            .range((physical, (Id::ROOT, Id::ROOT))..=(physical, (Id::LAST, Id::LAST)))
            .map(|&(_, (_, member))| member);
        [physical]
            .into_iter()
            .chain(logical)
            .filter_map(|id| self.member(id))
    }

    /// The access paths that the catalog has over a physical member. One that is shared comes several times.
    pub fn paths_over(&self, physical: Id) -> impl Iterator<Item = Id> {
        self.members_over(physical)
            .flat_map(|(_, member)| &member.parts)
            .filter(move |part| part.member == physical)
            .filter_map(|part| part.index)
    }
}
