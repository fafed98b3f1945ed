//! Binding a physical member, with every access path over it, from the catalog.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_schema::RowCheck;

use super::{Index, IndexSpec, RecordCodec, Table, physical_format};
use crate::catalog::Catalog;
use crate::stored::damaged;
use crate::{Id, Result, layout};

impl Table {
    pub fn bind(catalog: &Catalog, file: Id, member: Id) -> Result<Self> {
        Self::bind_generation(catalog, file, member, None)
    }

    /// With `next`, the member as it will be when that has become its generation.
    pub fn bind_generation(
        catalog: &Catalog,
        file: Id,
        member: Id,
        next: Option<Id>,
    ) -> Result<Self> {
        let found = catalog.referenced(file)?;
        let physical = found.file()?;
        let stored = physical
            .member_by_id(member)
            .ok_or_else(|| damaged("the catalog"))?;
        let generation = next
            .or(stored.generation)
            .ok_or_else(|| damaged("the catalog"))?;
        let format = physical_format(&found)?;
        let mut indexes: Vec<Arc<Index>> = Vec::new();
        for (object, over) in catalog.members_over(member) {
            let (name, parts) = (catalog.found(object).qualified(), &over.parts);
            for (at, part) in parts.iter().enumerate() {
                let is_new = |id| indexes.iter().all(|index| index.id != id);
                if part.member == member && part.index.is_some_and(is_new) {
                    let spec =
                        IndexSpec::bind(catalog, name, &object.file()?.description, parts, at)?;
                    let index = Index::new(catalog, name, spec, parts, at)?;
                    indexes.extend(index.map(|index| Arc::new(index.over(member, generation))));
                }
            }
        }
        Ok(Self {
            file,
            member,
            file_name: found.qualified(),
            member_name: stored.name,
            generation,
            records: layout::records(generation),
            length: format.length(),
            codec: RecordCodec::new(&format),
            check: match found.labels.contains_key(crate::CHECKS_DECIMALS) {
                true => RowCheck::with_decimals(&format),
                false => RowCheck::new(&format),
            },
            normalizer: super::normalize::Normalizer::new(&format),
            format,
            attributes: physical.attributes.clone(),
            journaling: physical.journaling,
            rules: Arc::clone(&physical.rules),
            indexes,
        })
    }
}

impl Index {
    /// The same path over a given generation of its member.
    fn over(mut self, member: Id, generation: Id) -> Self {
        self.entries = layout::entries(generation, self.id);
        self.stamps = layout::stamps(generation, self.id);
        for peer in self.peers.iter_mut().filter(|peer| peer.member == member) {
            peer.entries = layout::entries(generation, peer.id);
        }
        self
    }
}

/// The members that have been bound, by file and member.
#[derive(Default)]
pub struct BoundTables(HashMap<Id, HashMap<Id, Arc<Table>>>);

impl BoundTables {
    pub fn get(&self, file: Id, member: Id) -> Option<&Arc<Table>> {
        self.0.get(&file)?.get(&member)
    }

    pub fn insert(&mut self, table: Arc<Table>) {
        self.0
            .entry(table.file)
            .or_default()
            .insert(table.member, table);
    }

    pub fn forget_member(&mut self, file: Id, member: Id) {
        if let Some(members) = self.0.get_mut(&file) {
            members.remove(&member);
            if members.is_empty() {
                self.0.remove(&file);
            }
        }
    }

    pub fn forget_file(&mut self, file: Id) {
        self.0.remove(&file);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
