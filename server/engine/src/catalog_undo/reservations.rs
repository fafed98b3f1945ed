//! What units of work with uncommitted catalog edits keep others from, so that their rollback cannot fail.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use midrange_record::Name;

use crate::catalog::{Catalog, Delta, Object};
use crate::{Id, ObjectKind};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Reserved {
    /// Nobody else may edit it, or make something refer to it.
    Object(Id),
    Name(Id, ObjectKind, Name),
    LongName(Id, ObjectKind, String),
    /// A physical member that has lost an access path. Nobody else may change its records, or the path would come
    /// back outdated.
    Records(Id),
}

struct Held {
    job: u32,
    reserved: Vec<Reserved>,
    created: HashSet<Id>,
    /// What its objects need when they come back. Nobody else may delete or rename these.
    needed: HashSet<Id>,
    /// The users whom those objects name. A name must not pass to another user before they are back.
    users: HashSet<Name>,
    /// Data that becomes garbage only with the commit.
    unused: BTreeSet<Vec<u8>>,
}

#[derive(Default)]
pub struct CatalogReservations {
    units: HashMap<u64, Held>,
    holders: HashMap<Reserved, u64>,
}

fn touched(delta: &Delta) -> Vec<Reserved> {
    let mut all = vec![Reserved::Object(delta.id)];
    for object in delta.versions() {
        let (library, kind) = (object.library, object.kind());
        all.push(Reserved::Name(library, kind, object.name));
        let long_name = object.long_name.clone();
        all.extend(long_name.map(|name| Reserved::LongName(library, kind, name)));
    }
    all
}

/// Logical files share the access paths of the files under them.
fn files_under(delta: &Delta) -> impl Iterator<Item = Reserved> {
    delta
        .versions()
        .flat_map(|it| based_on(it))
        .map(Reserved::Object)
}

/// Whether undoing it would bring back something that rests on other files.
fn takes_away(delta: &Delta) -> bool {
    let description =
        |object: &Option<Arc<Object>>| Some(Arc::as_ptr(&object.as_ref()?.as_file()?.description));
    let loses_parts = delta.members.iter().any(|member| {
        let kept = member.after.as_ref().map(|it| &it.parts);
        member
            .before
            .as_ref()
            .is_some_and(|it| Some(&it.parts) != kept)
    });
    loses_parts
        || (delta.before.is_some() && description(&delta.before) != description(&delta.after))
}

fn based_on(object: &Object) -> impl Iterator<Item = Id> {
    let file = object.as_file().into_iter();
    file.flat_map(|file| file.based_on.iter().flatten().copied())
}

fn needs(object: &Object) -> impl Iterator<Item = Id> {
    object.references().into_iter().chain([object.library])
}

fn keeps_its_name(delta: &Delta) -> bool {
    let name = |object: &Object| (object.library, object.name);
    delta.before.as_deref().map(name) == delta.after.as_deref().map(name)
}

impl CatalogReservations {
    /// The job whose uncommitted edits are in the way of a change made by `unit`, or by no unit.
    pub fn obstacle(&self, delta: &Delta, unit: Option<u64>) -> Option<u32> {
        if self.units.is_empty() {
            return None;
        }
        let had: Vec<Id> = delta.before.iter().flat_map(|it| needs(it)).collect();
        let gains = delta.after.iter().flat_map(|it| needs(it));
        let gains = gains.filter(|id| !had.contains(id)).map(Reserved::Object);
        let profile = delta
            .versions()
            .find(|it| it.kind() == ObjectKind::UserProfile);
        let user = profile.map(|profile| profile.name);
        let mut wanted = touched(delta)
            .into_iter()
            .chain(files_under(delta))
            .chain(gains);
        wanted
            .find_map(|it| self.other_holder(&it, unit))
            .or_else(|| {
                let mut others = self.units.iter().filter(|(id, _)| Some(**id) != unit);
                let needing = others.find(|(_, held)| {
                    held.needed.contains(&delta.id)
                        || user.is_some_and(|name| held.users.contains(&name))
                });
                needing
                    .filter(|_| !keeps_its_name(delta))
                    .map(|(_, held)| held.job)
            })
    }

    /// The same for a change to a physical member's records.
    pub fn obstacle_to_records(&self, member: Id, unit: Option<u64>) -> Option<u32> {
        self.other_holder(&Reserved::Records(member), unit)
    }

    fn other_holder(&self, reserved: &Reserved, unit: Option<u64>) -> Option<u32> {
        if self.holders.is_empty() {
            return None;
        }
        let holder = self.holders.get(reserved).filter(|id| Some(**id) != unit)?;
        self.units.get(holder).map(|held| held.job)
    }

    /// The unit with an uncommitted edit of an object.
    pub fn holder(&self, object: Id) -> Option<u64> {
        self.holders.get(&Reserved::Object(object)).copied()
    }

    pub fn was_created_by(&self, unit: u64, object: Id) -> bool {
        let held = self.units.get(&unit);
        held.is_some_and(|held| held.created.contains(&object))
    }

    /// Notes an edit that was made to `earlier`. `frozen` are the physical members that lost an access path by it.
    pub fn reserve(
        &mut self,
        (unit, job): (u64, u32),
        earlier: &Catalog,
        deltas: &[Delta],
        frozen: &[Id],
        unused: Vec<Vec<u8>>,
    ) {
        let held = self.units.entry(unit).or_insert_with(|| Held {
            job,
            reserved: Vec::new(),
            created: HashSet::new(),
            needed: HashSet::new(),
            users: HashSet::new(),
            unused: BTreeSet::new(),
        });
        held.unused.extend(unused);
        let mut wanted: Vec<_> = frozen.iter().copied().map(Reserved::Records).collect();
        for delta in deltas {
            wanted.extend(touched(delta));
            wanted.extend(files_under(delta).filter(|_| takes_away(delta)));
            let Some(before) = &delta.before else {
                held.created.insert(delta.id);
                continue;
            };
            held.users.extend(before.access.users());
            // A logical file's description has the names of its physical files' libraries.
            let physical = based_on(before).filter_map(|id| earlier.get(id));
            held.needed
                .extend(needs(before).chain(physical.map(|file| file.library)));
            if delta.after.is_some() && !keeps_its_name(delta) {
                wanted.extend(
                    earlier
                        .in_library(delta.id)
                        .map(|it| Reserved::Object(it.id)),
                );
            }
        }
        for reserved in wanted {
            self.holders.entry(reserved).or_insert_with_key(|reserved| {
                held.reserved.push(reserved.clone());
                unit
            });
        }
    }

    /// Keeps data of a file that a unit has reserved until that unit ends, whoever dropped it. Says whether it did.
    pub fn hold_back(&mut self, file: Id, prefix: &[u8]) -> bool {
        let held = self.holder(file).and_then(|unit| self.units.get_mut(&unit));
        held.map(|held| held.unused.insert(prefix.to_vec()))
            .is_some()
    }

    /// An undo has made the catalog refer to this data again.
    pub fn keep_data(&mut self, unit: u64, prefix: &[u8]) {
        if let Some(held) = self.units.get_mut(&unit) {
            held.unused.remove(prefix);
        }
    }

    /// An object has gone with its QTEMP, and no rollback may bring it back.
    pub fn forget(&mut self, object: Id) {
        self.holders.remove(&Reserved::Object(object));
    }

    /// Ends a unit's reservations, and returns the data that is now garbage.
    pub fn release(&mut self, unit: u64) -> BTreeSet<Vec<u8>> {
        let Some(held) = self.units.remove(&unit) else {
            return BTreeSet::new();
        };
        for reserved in &held.reserved {
            self.holders.remove(reserved);
        }
        held.unused
    }
}
