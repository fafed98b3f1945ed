//! What a query planner asks about a member.

use midrange_schema::FileKind;

use super::Job;
use crate::catalog::{Found, Member};
use crate::cursor::{Block, Record};
use crate::data::Counts;
use crate::{Id, Result, Rights};

/// An access path, with a file and format that describe its key.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AccessPath {
    pub id: Id,
    pub file: Found,
    pub format: usize,
}

impl Job {
    /// The paths that a scan of `member` can follow, once each. There are none unless it reads one physical member,
    /// or is a join, whose primary member counts.
    pub fn access_paths(&self, file: &Found, member: &Member) -> Result<Vec<AccessPath>> {
        let is_join = file.file()?.description.kind == FileKind::Join;
        let physical = match &member.parts[..] {
            [first, others @ ..] if is_join || others.is_empty() => first.member,
            _ => return Ok(Vec::new()),
        };
        let catalog = self.actor.catalog();
        let mut paths: Vec<AccessPath> = Vec::new();
        for (object, over) in catalog.members_over(physical) {
            if object.id.is_temporary() && object.library != self.qtemp.id {
                continue;
            }
            // A join's other paths are not in the order of its key.
            let keyed_parts = match object.file()?.description.kind {
                FileKind::Join => 1,
                _ => usize::MAX,
            };
            let parts = over.parts.iter().take(keyed_parts);
            for part in parts.filter(|part| part.member == physical) {
                if let Some(id) = part.index.filter(|&id| paths.iter().all(|it| it.id != id)) {
                    let (file, format) = (catalog.found(object), part.format);
                    paths.push(AccessPath { id, file, format });
                }
            }
        }
        Ok(paths)
    }

    /// Up to `count` records from all over a physical member, or all of a smaller one. It takes no locks.
    pub fn sample(&self, file: &Found, member: &Member, count: u32) -> Result<Block> {
        self.require(file, Rights::READ)?;
        let storage = &self.actor.shared.storage;
        let table = self.actor.state()?.table(file.id, member.id)?;
        let slots = u64::from(Counts::load(storage, table.generation)?.slots);
        let count = slots.min(count.into());
        let mut block = Block::new();
        for at in 0..count {
            // One from each equal stretch, at a place that follows no period in the data.
            let (start, end) = (slots * at / count, slots * (at + 1) / count);
            let mixed = (at + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32;
            let number = (start + mixed % (end - start) + 1) as u32;
            if let Some(row) = table.get(storage, number)? {
                let (format, row) = (0, row.view());
                block.push(Record {
                    format,
                    number,
                    row,
                });
            }
        }
        Ok(block)
    }
}
