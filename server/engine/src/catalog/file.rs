//! Files and their members.

use std::fmt;
use std::sync::Arc;

use jiff::Timestamp;
use midrange_record::{Date, Name};
use midrange_schema::{FileDescription, FileKind};
use serde::{Deserialize, Serialize};

use super::edit::MemberDelta;
use super::{Map, Rule};
use crate::stored::microseconds;
use crate::{Id, limits};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct File {
    pub description: Arc<FileDescription>,
    pub attributes: FileAttributes,
    /// Oldest first.
    pub members: Vec<Member>,
    /// In the catalog, `members` is in the order of the ids, and this has all of their names.
    #[serde(skip)]
    pub(crate) member_ids: Map<Name, Id>,
    pub journaling: Option<Journaling>,
    /// Per format, the files that its description names. Ids survive a rename.
    pub(crate) based_on: Vec<Vec<Id>>,
    #[serde(skip)]
    pub(crate) rules: Arc<[Rule]>,
}

/// The defaults are those of CRTPF.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileAttributes {
    /// FILETYPE(*SRC)
    pub source: bool,
    /// MAXMBRS
    pub max_members: u16,
    /// SIZE, as the most record slots of a member. `None` is `*NOMAX`.
    pub max_records: Option<u32>,
    /// REUSEDLT
    pub reuse_deleted: bool,
    /// WAITRCD
    pub wait_record: Wait,
    /// WAITFILE
    pub wait_file: Wait,
    /// LVLCHK
    pub level_check: bool,
    /// ALWUPD
    pub allow_update: bool,
    /// ALWDLT
    pub allow_delete: bool,
}

impl Default for FileAttributes {
    fn default() -> Self {
        Self {
            source: false,
            max_members: 1,
            max_records: Some(13_000),
            reuse_deleted: false,
            wait_record: Wait::Seconds(60),
            wait_file: Wait::Seconds(0),
            level_check: true,
            allow_update: true,
            allow_delete: true,
        }
    }
}

impl FileAttributes {
    /// The defaults with SIZE(*NOMAX) and MAXMBRS(*NOMAX).
    pub fn unlimited() -> Self {
        Self {
            max_members: limits::MEMBERS,
            max_records: None,
            ..Self::default()
        }
    }
}

/// How long to wait for a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wait {
    /// 0 is `*IMMED`.
    Seconds(u32),
    /// `*CLS`: the job's default wait.
    Class,
    /// `*NOMAX`
    Forever,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Journaling {
    pub journal: Id,
    /// IMAGES(*BOTH). Under commitment control both images are always kept.
    pub before_images: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub id: Id,
    pub name: Name,
    pub text: String,
    pub source_type: String,
    #[serde(with = "microseconds")]
    pub created: Timestamp,
    /// EXPDATE: the last day on which an open with EXPCHK(*YES) succeeds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Date>,
    /// SHARE, if it was ever given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<bool>,
    /// Where a physical member's records are. Clearing the member gives it a new generation.
    pub(crate) generation: Option<Id>,
    /// A physical member has one part, itself; a join has one per file.
    pub(crate) parts: Vec<Part>,
}

/// A physical member as one format of a file reaches it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Part {
    pub format: usize,
    pub file: Id,
    pub member: Id,
    pub index: Option<Id>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MemberName {
    #[default]
    First,
    Last,
    Named(Name),
}

impl From<Name> for MemberName {
    fn from(name: Name) -> Self {
        Self::Named(name)
    }
}

impl fmt::Display for MemberName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::First => out.pad("*FIRST"),
            Self::Last => out.pad("*LAST"),
            Self::Named(name) => name.fmt(out),
        }
    }
}

impl File {
    /// Its constraints and triggers, oldest first.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    pub fn is_physical(&self) -> bool {
        self.description.kind == FileKind::Physical
    }

    pub fn member(&self, name: MemberName) -> Option<&Member> {
        match name {
            MemberName::First => self.members.first(),
            MemberName::Last => self.members.last(),
            MemberName::Named(name) => {
                match self.member_ids.get(&name).map(|&id| self.member_by_id(id)) {
                    Some(Some(member)) if member.name == name => Some(member),
                    None if self.member_ids.size() == self.members.len() => None,
                    // A caller's own copy, which the index does not describe.
                    _ => self.members.iter().find(|member| member.name == name),
                }
            }
        }
    }

    pub(crate) fn member_by_id(&self, id: Id) -> Option<&Member> {
        let at = self.members.binary_search_by_key(&id, |member| member.id);
        self.members.get(at.ok()?)
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.members.iter().flat_map(|member| &member.parts)
    }

    /// A copy without the members.
    pub(super) fn header(&self) -> Self {
        Self {
            description: Arc::clone(&self.description),
            attributes: self.attributes.clone(),
            members: Vec::new(),
            member_ids: Map::default(),
            journaling: self.journaling,
            based_on: self.based_on.clone(),
            rules: Arc::clone(&self.rules),
        }
    }

    pub(super) fn index_members(&mut self) {
        self.members.sort_by_key(|member| member.id);
        let ids = self.members.iter().map(|member| (member.name, member.id));
        self.member_ids = ids.collect();
    }

    /// Adds, replaces and removes members, and says which differ.
    pub(super) fn set_members(&mut self, members: Vec<(Id, Option<Member>)>) -> Vec<MemberDelta> {
        let mut deltas = Vec::new();
        for (id, after) in members {
            let before = set_member(&mut self.members, id, after.clone());
            if before != after {
                deltas.push(MemberDelta { id, before, after });
            }
        }
        // All go before any returns, since two members may have swapped names.
        for member in deltas.iter().filter_map(|delta| delta.before.as_ref()) {
            self.member_ids.remove_mut(&member.name);
        }
        for member in deltas.iter().filter_map(|delta| delta.after.as_ref()) {
            self.member_ids.insert_mut(member.name, member.id);
        }
        deltas
    }
}

/// Changes a list that is in the order of its ids, and returns the member that had this id.
pub(super) fn set_member(members: &mut Vec<Member>, id: Id, new: Option<Member>) -> Option<Member> {
    match (members.binary_search_by_key(&id, |member| member.id), new) {
        (Ok(at), Some(new)) => Some(std::mem::replace(&mut members[at], new)),
        (Ok(at), None) => Some(members.remove(at)),
        (Err(at), Some(new)) => {
            members.insert(at, new);
            None
        }
        (Err(_), None) => None,
    }
}
