//! Finds the source that defines an object's name.

use std::collections::HashMap;
use std::path::Path;

use midrange_record::{Library, Name};

use super::Member;
use crate::{Dependency, SourceKind};

/// An object's name, and whether it is a table.
type Key = (Name, bool);

#[derive(Default)]
pub(super) struct Index<'a> {
    /// For each folder, the two nearest sources of each name at or below it.
    below: HashMap<(&'a Path, Key), Vec<usize>>,
    /// The source that makes each object of a library.
    in_library: HashMap<(Name, Key), usize>,
    /// The libraries, in the order given.
    libraries: Vec<Name>,
}

fn key(member: &Member) -> Option<Key> {
    let unit = &member.unit;
    let name = unit.name.filter(|_| !unit.kind.is_device())?;
    Some((name, unit.kind == SourceKind::Table))
}

impl<'a> Index<'a> {
    pub fn new(members: &'a [Member]) -> Self {
        let mut index = Self::default();
        let mut nearest_first: Vec<_> = members.iter().enumerate().collect();
        nearest_first.sort_by_cached_key(|(_, member)| {
            (member.folder.components().count(), member.unit.kind)
        });
        for (at, member) in nearest_first {
            let Some(key) = key(member) else {
                continue;
            };
            for folder in member.scope() {
                let sources = index.below.entry((folder, key)).or_default();
                if sources.len() < 2 {
                    sources.push(at);
                }
            }
            if let Some(library) = member.unit.library {
                index.in_library.entry((library, key)).or_insert(at);
            }
        }
        for library in members.iter().filter_map(|member| member.unit.library) {
            if !index.libraries.contains(&library) {
                index.libraries.push(library);
            }
        }
        index
    }

    /// The source that makes the same object of the same library as this one, if that is another.
    pub fn original(&self, at: usize, member: &Member) -> Option<usize> {
        let first = *self.in_library.get(&(member.unit.library?, key(member)?))?;
        (first != at).then_some(first)
    }

    /// The source in the very library that a name gives.
    pub fn exact(&self, wanted: Dependency) -> Option<usize> {
        let Library::Named(library) = wanted.name.library else {
            return None;
        };
        self.in_library
            .get(&(library, (wanted.name.name, wanted.is_table)))
            .copied()
    }

    /// The nearest source of a name whatever its library, then the first in any library.
    pub fn nearest(&self, wanted: Dependency, at: usize, member: &Member) -> Option<usize> {
        let key = (wanted.name.name, wanted.is_table);
        let near = member
            .scope()
            .filter_map(|folder| self.below.get(&(folder, key)))
            .flatten();
        let far = self
            .libraries
            .iter()
            .filter_map(|&library| self.in_library.get(&(library, key)));
        let itself = (self::key(member) == Some(key)).then_some(at);
        near.chain(far)
            .copied()
            .find(|&other| other != at)
            .or(itself)
    }
}
