//! Binding a physical member, with every access path over it, from the catalog.

use std::sync::Arc;

use midrange_schema::RowCheck;

use super::{Index, IndexSpec, Table, physical_format};
use crate::catalog::Catalog;
use crate::stored::damaged;
use crate::{Id, Result, layout};

impl Table {
    pub fn bind(catalog: &Catalog, file: Id, member: Id) -> Result<Self> {
        let found = catalog.referenced(file)?;
        let physical = found.file()?;
        let stored = physical
            .member_by_id(member)
            .ok_or_else(|| damaged("the catalog"))?;
        let generation = stored.generation.ok_or_else(|| damaged("the catalog"))?;
        let format = physical_format(&found)?;
        let mut indexes: Vec<Arc<Index>> = Vec::new();
        for (object, owner) in catalog.family(file) {
            for parts in owner.members.iter().map(|member| &member.parts) {
                for (at, part) in parts
                    .iter()
                    .enumerate()
                    .filter(|(_, part)| part.member == member)
                {
                    if part
                        .index
                        .is_some_and(|id| indexes.iter().all(|index| index.id != id))
                    {
                        let name = catalog.found(object).qualified();
                        let spec = IndexSpec::bind(catalog, name, &owner.description, parts, at)?;
                        indexes.extend(Index::new(catalog, name, spec, parts, at)?.map(Arc::new));
                    }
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
            check: RowCheck::new(&format),
            format,
            attributes: physical.attributes.clone(),
            journaling: physical.journaling,
            rules: Arc::clone(&physical.rules),
            indexes,
        })
    }
}
