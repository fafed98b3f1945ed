//! Making the next version of the catalog, at a cost that follows the edit.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Body, Catalog, Member, MemberLists, Object};
use crate::Id;
use crate::storage::Batch;

/// Changes to the catalog that take effect together. An object is named in it once.
#[derive(Default)]
pub struct Edit {
    /// Whole objects. A file has exactly the members that it is given with.
    pub put: Vec<Object>,
    pub amend: Vec<Amendment>,
    pub remove: Vec<Id>,
    /// Other changes to the store that go with it.
    pub batch: Batch,
}

/// A change to an object that leaves the members that it does not name as they are.
pub struct Amendment {
    /// From [`Object::header`].
    pub header: Object,
    /// `None` removes the member.
    pub members: Vec<(Id, Option<Member>)>,
}

impl Edit {
    pub fn putting(object: Object) -> Self {
        Self {
            put: vec![object],
            ..Self::default()
        }
    }

    pub fn amending(header: Object, members: Vec<(Id, Option<Member>)>) -> Self {
        Self {
            amend: vec![Amendment { header, members }],
            ..Self::default()
        }
    }
}

/// What an edit did to one object. `None` means that it did not, or does not, exist.
pub struct Delta {
    pub id: Id,
    pub before: Option<Arc<Object>>,
    pub after: Option<Arc<Object>>,
    /// Only those that differ.
    pub members: Vec<MemberDelta>,
}

#[derive(Clone)]
pub struct MemberDelta {
    pub id: Id,
    pub before: Option<Member>,
    pub after: Option<Member>,
}

impl Delta {
    /// The object as it was and as it is, so far as each exists.
    pub fn versions(&self) -> impl Iterator<Item = &Arc<Object>> {
        self.before.iter().chain(&self.after)
    }

    pub fn reversed(&self) -> Self {
        let members = self.members.iter().cloned().map(|member| MemberDelta {
            id: member.id,
            before: member.after,
            after: member.before,
        });
        Self {
            id: self.id,
            before: self.after.clone(),
            after: self.before.clone(),
            members: members.collect(),
        }
    }

    /// The members that differ, as they were and as they are.
    pub fn member_versions(&self) -> impl Iterator<Item = &Member> {
        self.members
            .iter()
            .flat_map(|member| member.before.iter().chain(&member.after))
    }

    fn between(id: Id, before: Option<Arc<Object>>, after: Option<Arc<Object>>) -> Self {
        let [old, new] = [&before, &after].map(|object| {
            let members = object.iter().flat_map(|object| object.members());
            members
                .map(|member| (member.id, member))
                .collect::<BTreeMap<_, _>>()
        });
        let added = new.keys().filter(|id| !old.contains_key(id));
        let differing = old
            .keys()
            .chain(added)
            .filter(|id| old.get(id) != new.get(id));
        let members = differing
            .map(|&id| MemberDelta {
                id,
                before: old.get(&id).copied().cloned(),
                after: new.get(&id).copied().cloned(),
            })
            .collect();
        Self {
            id,
            before,
            after,
            members,
        }
    }
}

impl Catalog {
    /// Takes the objects out of `edit`. With `lists`, amending a file does not copy its list of members.
    pub fn apply(&mut self, edit: &mut Edit, mut lists: Option<&mut MemberLists>) -> Vec<Delta> {
        let mut deltas = Vec::new();
        let removed = edit.remove.drain(..).map(|id| (id, None));
        let put = edit.put.drain(..).map(|object| (object.id, Some(object)));
        for (id, mut object) in removed.chain(put) {
            if let Some(Body::File(file)) = object.as_mut().map(|object| &mut object.body) {
                file.index_members();
            }
            if object.is_some() || self.get(id).is_some() {
                deltas.push(Delta::between(
                    id,
                    self.get(id).cloned(),
                    object.map(Arc::new),
                ));
            }
        }
        for amendment in edit.amend.drain(..) {
            deltas.push(self.amended(amendment, lists.as_deref_mut()));
        }
        // All go before any returns, since two objects may have swapped names.
        deltas.iter().for_each(|delta| self.unlist(delta));
        deltas.iter().for_each(|delta| self.list(delta));
        self.version += 1;
        deltas
    }

    fn amended(&self, amendment: Amendment, lists: Option<&mut MemberLists>) -> Delta {
        let Amendment {
            mut header,
            members,
        } = amendment;
        let before = self.get(header.id).cloned();
        let mut deltas = Vec::new();
        if let Body::File(file) = &mut header.body {
            if let Some((object, present)) =
                before.as_ref().and_then(|it| Some((it, it.as_file()?)))
            {
                let spare = lists.and_then(|lists| lists.take(object));
                file.members = spare.unwrap_or_else(|| present.members.clone());
                file.member_ids = present.member_ids.clone();
            }
            deltas = file.set_members(members);
        }
        Delta {
            id: header.id,
            before,
            after: Some(Arc::new(header)),
            members: deltas,
        }
    }

    /// Takes what an object was out of every index.
    fn unlist(&mut self, delta: &Delta) {
        let Some(object) = &delta.before else {
            return;
        };
        let (id, library) = (object.id, object.library);
        self.objects.remove_mut(&id);
        self.temporary.remove_mut(&id);
        if let Some(names) = self.names.get_mut(&library) {
            names.remove_mut(&(object.name, object.kind()));
            if names.is_empty() {
                self.names.remove_mut(&library);
            }
        }
        if let Some(name) = object.long_name.clone() {
            self.long_names.remove_mut(&(library, object.kind(), name));
        }
        for target in object.references() {
            self.referrers.remove_mut(&(target, id));
        }
        for user in object.access.users() {
            self.users.remove_mut(&(user, id));
        }
        for member in delta.members.iter().filter_map(|it| it.before.as_ref()) {
            for key in [member.id].into_iter().chain(member.generation) {
                self.members.remove_mut(&key);
            }
            for part in &member.parts {
                self.logical_members
                    .remove_mut(&(part.member, (id, member.id)));
            }
        }
    }

    fn list(&mut self, delta: &Delta) {
        self.usage.count(delta);
        let Some(object) = &delta.after else {
            return;
        };
        let (id, library) = (object.id, object.library);
        self.objects.insert_mut(id, Arc::clone(object));
        if id.is_temporary() {
            self.temporary.insert_mut(id);
        }
        if !self.names.contains_key(&library) {
            self.names.insert_mut(library, Default::default());
        }
        if let Some(names) = self.names.get_mut(&library) {
            names.insert_mut((object.name, object.kind()), id);
        }
        if let Some(name) = object.long_name.clone() {
            self.long_names
                .insert_mut((library, object.kind(), name), id);
        }
        for target in object.references() {
            self.referrers.insert_mut((target, id));
        }
        for user in object.access.users() {
            self.users.insert_mut((user, id));
        }
        for member in delta.members.iter().filter_map(|it| it.after.as_ref()) {
            for key in [member.id].into_iter().chain(member.generation) {
                self.members.insert_mut(key, (id, member.id));
            }
            for part in member.parts.iter().filter(|part| part.member != member.id) {
                self.logical_members
                    .insert_mut((part.member, (id, member.id)));
            }
        }
    }
}
