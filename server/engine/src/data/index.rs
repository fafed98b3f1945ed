//! One access path over one physical member. A file over several members merges their paths as it reads.

use midrange_record::{QualifiedName, RowRef};
use midrange_schema::{
    Duplicates, FileDescription, FileKind, Filter, JoinLink, KeyCodec, MappingError,
};

use super::physical_format;
use crate::catalog::{Catalog, Part};
use crate::storage::Storage;
use crate::stored::{Reader, damaged};
use crate::{Id, Result, failure, layout};

/// What decides a path's entries. Equal specs over one member share a path.
#[derive(Clone, Debug, PartialEq)]
pub struct IndexSpec {
    pub codec: KeyCodec,
    pub duplicates: Duplicates,
    /// Select/omit without DYNSLT.
    pub filter: Option<Filter>,
    /// Set where keys must be unique across several members, to the first of the file's paths.
    /// Such a path is tied to the others and is not shared.
    pub unique_with: Option<Id>,
}

impl IndexSpec {
    /// The path that part `at` of a member needs, if any.
    pub fn bind(
        catalog: &Catalog,
        name: QualifiedName,
        description: &FileDescription,
        parts: &[Part],
        at: usize,
    ) -> Result<Option<Self>> {
        let unusable = |error: MappingError| failure!(CPF3265, name, error);
        let physical_of = |at: usize| {
            let part = parts
                .get(at)
                .ok_or_else(|| failure!(CPF3265, name, "a join names a file that is not joined"))?;
            physical_format(&*catalog.referenced(part.file)?)
        };
        let position = parts[at].format;
        let format = description
            .formats
            .get(position)
            .ok_or_else(|| damaged("the catalog"))?;
        let physical = physical_of(at)?;
        let is_join = description.kind == FileKind::Join;
        if is_join && at > 0 {
            let join = format
                .joins
                .get(at - 1)
                .ok_or_else(|| failure!(CPF3265, name, "a file is not joined"))?;
            let codec = JoinLink::bind(join, &physical_of(join.from)?, &physical)
                .map_err(unusable)?
                .codec()
                .clone();
            return Ok(Some(Self {
                codec,
                duplicates: Duplicates::Fifo,
                filter: None,
                unique_with: None,
            }));
        }
        if !description.is_keyed() {
            return Ok(None);
        }
        let duplicates = match description.duplicates {
            Duplicates::Unspecified => Duplicates::Fifo,
            given => given,
        };
        let dynamic = is_join || description.dynamic_select;
        let spans_members = is_unique(duplicates) && !is_join && parts.len() > 1;
        Ok(Some(Self {
            codec: KeyCodec::bind(description, position, &physical).map_err(unusable)?,
            duplicates,
            filter: if dynamic {
                None
            } else {
                Filter::bind_sorted(format, &[&physical], description.sort_sequence().as_ref())
                    .map_err(unusable)?
            },
            unique_with: spans_members.then(|| parts[0].index.unwrap_or(Id::ROOT)),
        }))
    }

    pub fn is_unique(&self) -> bool {
        is_unique(self.duplicates)
    }
}

fn is_unique(duplicates: Duplicates) -> bool {
    matches!(
        duplicates,
        Duplicates::Unique | Duplicates::UniqueUnlessNull
    )
}

pub struct Index {
    pub id: Id,
    /// A file that uses the path, for messages.
    pub file: QualifiedName,
    pub spec: IndexSpec,
    /// The prefix of the entries, each of which is the key and then a tiebreak that ends in the record number.
    pub entries: Vec<u8>,
    pub stamps: Vec<u8>,
    /// The paths in which a new key must be absent, this one included.
    pub peers: Vec<UniquePeer>,
}

pub struct UniquePeer {
    pub id: Id,
    pub member: Id,
    pub entries: Vec<u8>,
}

/// A record's key in a path.
pub struct Key {
    pub bytes: Vec<u8>,
    /// Whether no other record may have it.
    pub exclusive: bool,
}

impl Index {
    pub fn new(
        catalog: &Catalog,
        file: QualifiedName,
        spec: Option<IndexSpec>,
        parts: &[Part],
        at: usize,
    ) -> Result<Option<Self>> {
        let (Some(spec), Some(id)) = (spec, parts[at].index) else {
            return Ok(None);
        };
        let generation_of = |part: &Part| {
            let physical = catalog.referenced(part.file)?;
            let generation = physical
                .file()?
                .member_by_id(part.member)
                .and_then(|member| member.generation);
            generation.ok_or_else(|| damaged("the catalog"))
        };
        let peer_parts = match spec.unique_with {
            Some(_) => parts,
            None if spec.is_unique() => &parts[at..=at],
            None => &[],
        };
        let mut peers = Vec::new();
        for (part, id) in peer_parts
            .iter()
            .filter_map(|part| Some((part, part.index?)))
        {
            peers.push(UniquePeer {
                id,
                member: part.member,
                entries: layout::entries(generation_of(part)?, id),
            });
        }
        let generation = generation_of(&parts[at])?;
        let (entries, stamps) = (
            layout::entries(generation, id),
            layout::stamps(generation, id),
        );
        Ok(Some(Self {
            id,
            file,
            spec,
            entries,
            stamps,
            peers,
        }))
    }

    /// `None` for a record that select/omit keeps out of the path.
    pub fn key(&self, row: RowRef<'_>) -> std::result::Result<Option<Key>, MappingError> {
        if let Some(filter) = &self.spec.filter
            && !filter.selects(&[row])?
        {
            return Ok(None);
        }
        let mut bytes =
            Vec::with_capacity(self.spec.codec.length() + self.spec.duplicates.tiebreak_length());
        let has_null = self.spec.codec.encode(row, &mut bytes)?;
        let exempt = has_null && self.spec.duplicates == Duplicates::UniqueUnlessNull;
        Ok(Some(Key {
            bytes,
            exclusive: self.spec.is_unique() && !exempt,
        }))
    }

    /// An entry, without the path's prefix.
    pub fn entry(&self, mut key: Vec<u8>, number: u32, stamp: u64) -> Vec<u8> {
        self.spec
            .duplicates
            .append_tiebreak(number, stamp, &mut key);
        key
    }

    pub fn number(&self, entry: &[u8]) -> Result<u32> {
        self.spec
            .duplicates
            .record_number(entry)
            .ok_or_else(|| damaged("an access path"))
    }

    /// Whether a record still has an entry's key. It may have changed between the two reads.
    pub fn leads_to(&self, entry: &[u8], row: RowRef<'_>, scratch: &mut Vec<u8>) -> bool {
        scratch.clear();
        scratch.reserve(entry.len());
        self.spec.codec.encode(row, scratch).is_ok() && entry.starts_with(scratch)
    }

    pub fn is_stamped(&self) -> bool {
        self.spec.duplicates == Duplicates::Fcfo
    }

    /// When a record's key last changed. It is 0 for a record that is older than the path.
    pub fn stamp(&self, storage: &Storage, number: u32) -> Result<u64> {
        if !self.is_stamped() {
            return Ok(0);
        }
        let stored = storage.get(&[&self.stamps[..], &number.to_be_bytes()].concat())?;
        stored.map_or(Ok(0), |bytes| {
            Reader::new(&bytes, "an access path").number()
        })
    }

    /// A record other than `own` that has this key, as its member and number.
    pub fn holder(
        &self,
        storage: &Storage,
        key: &[u8],
        own: (Id, u32),
    ) -> Result<Option<(Id, u32)>> {
        for peer in &self.peers {
            for (entry, _) in storage
                .first_under(&[&peer.entries[..], key].concat(), 2)?
                .iter()
            {
                let found = (peer.member, self.number(entry)?);
                if found != own {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }
}
