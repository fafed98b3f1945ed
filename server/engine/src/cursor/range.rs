//! The bounds of a range scan, and the blocks of candidate records within them.

use std::ops::Bound;

use midrange_record::Failure;

use super::find::Finder;
use super::walk::{Bounds, Edge};
use super::{Block, Direction, Landing, OpenPlan, Place, land_on, search_codec};
use crate::storage::Storage;
use crate::{Result, failure, refuse};

/// One end of a scan's range.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ScanKey {
    /// A record number, in arrival order.
    Number(u32),
    /// The leading key fields, each in record form, or `None` for null. The last may be just the start of a text.
    /// It stands for all keys that begin so: an inclusive bound takes them all, and an exclusive one none.
    Fields(Vec<Option<Vec<u8>>>),
}

impl ScanKey {
    /// What its entries start with.
    fn prefix(&self, plan: &OpenPlan, format: Option<usize>) -> Result<Vec<u8>> {
        match self {
            Self::Number(_) if plan.sources.iter().any(|source| source.index.is_some()) => {
                refuse!(CPF5028, plan.file, "a scan in key order is bounded by keys")
            }
            Self::Number(number) => Ok(number.to_be_bytes().into()),
            Self::Fields(fields) => match search_codec(plan, format, fields.len())? {
                Some(codec) => codec
                    .search_fields(fields)
                    .map_err(|error| failure!(CPF5028, plan.file, error)),
                None => Ok(Vec::new()),
            },
        }
    }
}

/// A range, and how far a scan has got in it.
pub struct RangeCursor {
    lower: Bound<Vec<u8>>,
    upper: Bound<Vec<u8>>,
    direction: Direction,
    format: Option<usize>,
    /// The last record that was passed.
    pub place: Option<Place>,
}

impl RangeCursor {
    pub fn new(
        plan: &OpenPlan,
        (lower, upper): (&Bound<ScanKey>, &Bound<ScanKey>),
        direction: Direction,
        format: Option<usize>,
    ) -> Result<Self> {
        let bind = |bound: &Bound<ScanKey>| match bound {
            Bound::Included(key) => key.prefix(plan, format).map(Bound::Included),
            Bound::Excluded(key) => key.prefix(plan, format).map(Bound::Excluded),
            Bound::Unbounded => Ok(Bound::Unbounded),
        };
        Ok(Self {
            lower: bind(lower)?,
            upper: bind(upper)?,
            direction,
            format,
            place: None,
        })
    }

    /// Reads up to `wanted` records beyond the place, without moving. `places` gets the place of each.
    pub async fn find(
        &self,
        storage: &Storage,
        plan: &OpenPlan,
        wanted: usize,
        block: &mut Block,
        places: Option<&mut Vec<Place>>,
    ) -> Result<Landing> {
        let range = [&self.lower, &self.upper];
        let bounds = Bounds {
            within: &[],
            from: self.place.as_ref().map(|place| Edge::Place {
                place,
                inclusive: false,
            }),
            range: Some(&range),
            format: self.format,
        };
        Finder::new(storage, plan, self.direction, wanted, block)
            .for_scan(places)
            .along(bounds)
            .await
    }
}

/// Reads the record at a place once more. The block is left empty if it has gone or has another key now,
/// or if it cannot be mapped, in which case the message is returned.
pub async fn reread(
    storage: &Storage,
    plan: &OpenPlan,
    place: &Place,
    block: &mut Block,
) -> Result<Option<Failure>> {
    let source = &plan.sources[place.source];
    let row = source.get(storage, place.number)?.filter(|row| {
        let index = source.index.as_ref();
        index.is_none_or(|index| index.leads_to(&place.entry, row.view(), &mut Vec::new()))
    });
    let landing = land_on(storage, plan, place, row, block).await?;
    if landing.last.is_none() {
        block.clear();
    }
    Ok(landing.fault)
}
