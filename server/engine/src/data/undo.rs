//! Undo entries: their stored form, and where those of open units of work are.
//!
//! An entry's first number says what it is. 0 is a change to the catalog. 1 is followed by the file, member and
//! generation, and then the records that one batch changed, oldest change first. 3 is the same after the id of
//! the journal's commit cycle. Any other number is the file id of a format 1 entry, which has no generation.

use std::collections::BTreeMap;
use std::ops::Range;

use midrange_record::{Row, RowRef};

use super::Table;
use crate::layout::{self, COMMITTED, UNDO};
use crate::storage::Storage;
use crate::stored::{Reader, damaged, put_bytes, put_number};
use crate::{Id, Result};

pub(super) const CATALOG: u8 = 0;
const RECORDS: u8 = 1;
/// Odd, as `RECORDS` is, since no stored entry of format 1 names a file with an odd id.
const RECORDS_IN_CYCLE: u8 = 3;

/// The prefix of a unit's entries. Those about QTEMP stay in memory, in the same numbering.
pub fn prefix(unit: u64, temporary: bool) -> Vec<u8> {
    if temporary {
        // No generation has id 0.
        layout::numbered(layout::TEMPORARY, Id::ROOT, unit)
    } else {
        layout::key(UNDO, Id(unit))
    }
}

/// The number that ends an entry's key.
pub(super) fn number_of(key: &[u8]) -> Result<u64> {
    key.last_chunk()
        .map(|bytes| u64::from_be_bytes(*bytes))
        .ok_or_else(|| damaged("an undo entry"))
}

/// The records that one batch changes, as they were before.
#[derive(Default)]
pub struct NewEntry {
    pub bytes: Vec<u8>,
    pub changes: u64,
    pub has_images: bool,
    /// Recovery needs the commit cycle id for the journal entries of its rollback.
    pub cycle: Option<u64>,
}

impl NewEntry {
    pub fn push(
        &mut self,
        table: &Table,
        number: u32,
        before: Option<RowRef<'_>>,
        stamps: &[(Id, u64)],
    ) {
        let out = &mut self.bytes;
        if out.is_empty() {
            out.push(self.cycle.map_or(RECORDS, |_| RECORDS_IN_CYCLE));
            if let Some(cycle) = self.cycle {
                put_number(out, cycle);
            }
            for id in [table.file, table.member, table.generation] {
                put_number(out, id.0);
            }
        }
        put_number(out, number.into());
        put_number(out, before.is_some().into());
        if let Some(row) = before {
            let trimmed = table.codec.encode(row);
            put_bytes(
                out,
                &trimmed.unwrap_or_else(|| [row.data, row.nulls].concat()),
            );
        }
        put_number(out, stamps.len() as u64);
        for &(index, stamp) in stamps {
            put_number(out, index.0);
            put_number(out, stamp);
        }
        self.changes += 1;
        self.has_images |= before.is_some();
    }
}

/// A record as it was before a change.
#[derive(Clone, Copy)]
pub enum Image<'a> {
    /// As the member stores it.
    Stored(&'a [u8]),
    /// From a format 1 entry.
    Whole(RowRef<'a>),
}

impl Image<'_> {
    pub fn row(self, table: &Table) -> Result<Row> {
        match self {
            Self::Stored(value) => table.row(value, &mut Vec::new()).map(|row| row.to_row()),
            Self::Whole(row) => Ok(row.to_row()),
        }
    }
}

pub struct Changed<'a> {
    /// Where it starts in its entry, which can be cut off there.
    pub offset: usize,
    pub number: u32,
    /// `None` if the change added the record.
    pub before: Option<Image<'a>>,
    /// Its earlier FCFO stamps, by access path.
    pub stamps: Vec<(Id, u64)>,
}

pub struct Records<'a> {
    pub file: Id,
    pub member: Id,
    pub generation: Option<Id>,
    pub cycle: Option<u64>,
    /// A record may come more than once.
    pub changed: Vec<Changed<'a>>,
}

pub enum Entry<'a> {
    /// Only the catalog knows what the bytes mean.
    Catalog(&'a [u8]),
    Records(Records<'a>),
}

pub fn decode(value: &[u8]) -> Result<Entry<'_>> {
    let mut reader = Reader::new(value, "an undo entry");
    let first: u64 = reader.number()?;
    if first == u64::from(CATALOG) {
        return Ok(Entry::Catalog(reader.rest()));
    }
    let has_cycle = first == u64::from(RECORDS_IN_CYCLE);
    let cycle = has_cycle.then(|| reader.number()).transpose()?;
    let is_format_1 = !has_cycle && first != u64::from(RECORDS);
    let file = Id(if is_format_1 { first } else { reader.number()? });
    let member = Id(reader.number()?);
    let generation = (!is_format_1).then(|| reader.number()).transpose()?;
    let mut changed = Vec::new();
    while !reader.rest().is_empty() {
        let offset = value.len() - reader.rest().len();
        let number = reader.number()?;
        let before = if is_format_1 {
            reader.row()?.map(Image::Whole)
        } else if reader.number::<u8>()? == 0 {
            None
        } else {
            Some(Image::Stored(reader.bytes()?))
        };
        let stamps =
            (0..reader.number::<usize>()?).map(|_| Ok((Id(reader.number()?), reader.number()?)));
        changed.push(Changed {
            offset,
            number,
            before,
            stamps: stamps.collect::<Result<_>>()?,
        });
    }
    Ok(Entry::Records(Records {
        file,
        member,
        generation: generation.map(Id),
        cycle,
        changed,
    }))
}

/// Visits every undo entry for records that is not committed, each unit's oldest first.
pub fn each_uncommitted(
    storage: &Storage,
    mut visit: impl FnMut(&Records<'_>) -> Result<()>,
) -> Result<()> {
    storage.each(&[UNDO], |key, value| {
        let (unit, _) = Id::first_in(key).ok_or_else(|| damaged("an undo entry"))?;
        if storage.get(&layout::key(COMMITTED, unit))?.is_some() {
            return Ok(());
        }
        let Entry::Records(records) = decode(value)? else {
            return Ok(());
        };
        visit(&records)
    })
}

/// The undo entries of one open unit among which a member has earlier images.
#[derive(Clone)]
pub struct Images {
    pub unit: u64,
    pub job: u32,
    pub entries: Range<u64>,
}

/// Says what a rollback could bring back into a member, so that nobody has to read every unit's entries.
#[derive(Default)]
pub struct UndoIndex(BTreeMap<(Id, u64), Images>);

impl UndoIndex {
    pub fn over(&self, member: Id) -> impl Iterator<Item = &Images> {
        let units = self.0.range((member, 0)..=(member, u64::MAX));
        units.map(|(_, images)| images)
    }

    pub(super) fn add(&mut self, member: Id, unit: u64, job: u32, entry: u64) {
        let entries = entry..entry;
        let images = self.0.entry((member, unit));
        images.or_insert(Images { unit, job, entries }).entries.end = entry + 1;
    }

    /// Forgets a unit's entries from number `entry` on.
    pub(super) fn truncate(&mut self, member: Id, unit: u64, entry: u64) {
        if let Some(images) = self.0.get_mut(&(member, unit)) {
            images.entries.end = images.entries.end.min(entry);
            if images.entries.is_empty() {
                self.0.remove(&(member, unit));
            }
        }
    }
}
