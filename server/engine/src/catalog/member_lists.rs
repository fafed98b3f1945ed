//! Reuses the member lists of a file's recent versions.
//!
//! [`File::members`](super::File::members) is a plain vector, and an edit may not touch a version that someone holds.
//! Copying 5,000 members to change one would cost more than the rest of the command. So an edit takes the vector of an
//! earlier version that nobody holds any more, and repeats on it the few changes that it missed.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::edit::MemberDelta;
use super::file::set_member;
use super::{Body, Delta, Member, Object};
use crate::Id;

/// A shorter list is simply copied.
const WORTHWHILE: usize = 64;
/// A command may hold a version through several edits of its own.
const VERSIONS: usize = 3;
/// Each has up to `VERSIONS` spare lists, which the catalog's bound does not count.
const FILES: usize = 32;

#[derive(Default)]
pub struct MemberLists(HashMap<Id, History>);

struct History {
    latest: Arc<Object>,
    /// Oldest first: an earlier version, unless its list was taken, and the changes that led from it to the next.
    earlier: VecDeque<(Option<Arc<Object>>, Vec<MemberDelta>)>,
}

impl MemberLists {
    /// A list that is equal to the file's, if there is one to spare.
    pub(super) fn take(&mut self, present: &Arc<Object>) -> Option<Vec<Member>> {
        let history = self.0.get_mut(&present.id)?;
        if !Arc::ptr_eq(&history.latest, present) {
            return None;
        }
        let is_free = |version: &Arc<Object>| Arc::strong_count(version) == 1;
        let earlier = &mut history.earlier;
        let at = earlier
            .iter()
            .rposition(|(version, _)| version.as_ref().is_some_and(is_free))?;
        let Body::File(file) = Arc::into_inner(earlier[at].0.take()?)?.body else {
            return None;
        };
        let mut members = file.members;
        for missed in earlier.range(at..).flat_map(|(_, changes)| changes) {
            set_member(&mut members, missed.id, missed.after.clone());
        }
        Some(members)
    }

    /// Notes an edit that has become current.
    pub fn note(&mut self, delta: &Delta) {
        let history = self.0.remove(&delta.id);
        let (Some(before), Some(after)) = (&delta.before, &delta.after) else {
            return;
        };
        if after.members().len() < WORTHWHILE {
            return;
        }
        let mut earlier = history
            .filter(|history| Arc::ptr_eq(&history.latest, before))
            .map_or_else(VecDeque::new, |history| history.earlier);
        earlier.push_back((Some(Arc::clone(before)), delta.members.clone()));
        // A spare list is worth keeping while it is only a few changes behind.
        let kept =
            |earlier: &VecDeque<(Option<_>, _)>| earlier.iter().filter(|it| it.0.is_some()).count();
        while earlier
            .front()
            .is_some_and(|(version, _)| version.is_none())
            || kept(&earlier) > VERSIONS
            || earlier.len() > WORTHWHILE
        {
            earlier.pop_front();
        }
        if self.0.len() >= FILES {
            self.0.clear();
        }
        let latest = Arc::clone(after);
        self.0.insert(delta.id, History { latest, earlier });
    }
}
