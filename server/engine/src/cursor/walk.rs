//! Goes along the entries of a plan's sources in merged order. It lives for one read and keeps no locks.

use std::ops::Bound;

use midrange_record::RowRef;
use midrange_store::Entries;

use super::plan::RecordSource;
use super::{Direction, Place};
use crate::storage::Storage;
use crate::{Result, layout};

/// The most entries fetched at once.
const PAGE: usize = 1024;

/// What a bound may hold beyond a key, so that it need not grow as the walk goes on.
const TIEBREAK_ROOM: usize = 16;

/// Where a walk begins and ends, in entries without their path's prefix.
#[derive(Clone, Copy, Default)]
pub struct Bounds<'a> {
    /// Only entries that start with this.
    pub within: &'a [u8],
    pub from: Option<Edge<'a>>,
    /// The lower and upper ends of a scan, as key prefixes.
    pub range: Option<&'a [&'a Bound<Vec<u8>>; 2]>,
    /// Only sources of this format.
    pub format: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Edge<'a> {
    /// From the entries that start with a key prefix, or from just beyond them.
    Key {
        prefix: &'a [u8],
        inclusive: bool,
    },
    Place {
        place: &'a Place,
        inclusive: bool,
    },
}

/// One source's remaining range, and the page in hand.
struct Lane<'a> {
    position: usize,
    source: &'a RecordSource,
    lower: Vec<u8>,
    upper: Vec<u8>,
    entries: Entries,
    /// In key order, the records of `entries`.
    records: Entries,
    /// Holds the record in hand, if it was stored trimmed.
    buffer: Vec<u8>,
    next: usize,
    exhausted: bool,
}

pub struct Walk<'a> {
    storage: &'a Storage,
    direction: Direction,
    page: usize,
    lanes: Vec<Lane<'a>>,
    scratch: Vec<u8>,
}

/// An entry and, unless it has gone or moved since the entry was read, its record.
pub struct Step<'a> {
    pub source: usize,
    pub entry: &'a [u8],
    pub number: u32,
    pub row: Option<RowRef<'a>>,
}

impl<'a> Walk<'a> {
    pub fn new(
        storage: &'a Storage,
        sources: &'a [RecordSource],
        direction: Direction,
        bounds: Bounds<'_>,
        wanted: usize,
    ) -> Self {
        let chosen = sources
            .iter()
            .enumerate()
            .filter(|(_, source)| bounds.format.is_none_or(|format| source.format == format));
        let lanes: Vec<Lane<'a>> = chosen
            .map(|(position, source)| {
                let mut lower =
                    Vec::with_capacity(source.prefix().len() + source.key_length() + TIEBREAK_ROOM);
                lower.extend_from_slice(source.prefix());
                lower.extend_from_slice(bounds.within);
                let mut upper = layout::successor(&lower);
                if let Some(edge) = bounds.from {
                    let (prefix, inclusive) = edge.for_source(sources, position, direction);
                    narrow(
                        &mut lower,
                        &mut upper,
                        [source.prefix(), prefix].concat(),
                        inclusive,
                        direction,
                    );
                }
                if let Some(range) = bounds.range {
                    for (bound, inwards) in
                        range.iter().zip([Direction::Forward, Direction::Backward])
                    {
                        if let Bound::Included(prefix) | Bound::Excluded(prefix) = bound {
                            let edge = [source.prefix(), prefix].concat();
                            let inclusive = matches!(bound, Bound::Included(_));
                            narrow(&mut lower, &mut upper, edge, inclusive, inwards);
                        }
                    }
                }
                let (entries, records) = (Entries::new(), Entries::new());
                Lane {
                    position,
                    source,
                    lower,
                    upper,
                    entries,
                    records,
                    buffer: Vec::new(),
                    next: 0,
                    exhausted: false,
                }
            })
            .collect();
        let page = match &lanes[..] {
            // A block ends where the format changes, which may be at once.
            [first, .., last] if first.source.format != last.source.format => 1,
            _ => wanted.div_ceil(lanes.len().max(1)).clamp(1, PAGE),
        };
        Self {
            storage,
            direction,
            page,
            lanes,
            scratch: Vec::new(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Step<'_>>> {
        let lanes = self.lanes.len();
        for lane in &mut self.lanes {
            if lane.next == lane.entries.len() && !lane.exhausted {
                // A second page means that records are being passed over, so take more at a time.
                if lane.next > 0 {
                    self.page = (self.page * 2).min(PAGE);
                }
                // The pages of all lanes together hold about a step's worth of bytes.
                let limit = match self.page {
                    1 => 1,
                    page => page.min(lane.source.table.records_per_step().div_ceil(lanes)),
                };
                lane.fetch(self.storage, self.direction, limit)?;
            }
        }
        let heads = self
            .lanes
            .iter()
            .enumerate()
            .filter_map(|(at, lane)| Some((lane.key()?, at)));
        let nearest = match self.direction {
            Direction::Forward => heads.min(),
            Direction::Backward => heads.max(),
        };
        let Some((_, at)) = nearest else {
            return Ok(None);
        };
        self.lanes[at].take(&mut self.scratch)
    }
}

/// Moves the near end of `lower..upper` to the entries that start with `prefix`, or to just beyond them.
pub fn narrow(
    lower: &mut Vec<u8>,
    upper: &mut Vec<u8>,
    prefix: Vec<u8>,
    inclusive: bool,
    direction: Direction,
) {
    let forward = direction == Direction::Forward;
    let edge = if forward == inclusive {
        prefix
    } else {
        layout::successor(&prefix)
    };
    if forward && edge > *lower {
        *lower = edge;
    } else if !forward && edge < *upper {
        *upper = edge;
    }
}

impl<'a> Edge<'a> {
    fn for_source(
        self,
        sources: &[RecordSource],
        position: usize,
        direction: Direction,
    ) -> (&'a [u8], bool) {
        match self {
            Self::Key { prefix, inclusive } => (prefix, inclusive),
            Self::Place { place, inclusive } if place.source == position => {
                (&place.entry, inclusive)
            }
            // Equal keys come in the order of their sources.
            Self::Place { place, .. } => (
                place.key(sources),
                (position > place.source) == (direction == Direction::Forward),
            ),
        }
    }
}

impl Lane<'_> {
    fn fetch(&mut self, storage: &Storage, direction: Direction, limit: usize) -> Result<()> {
        let (lower, upper) = (&self.lower[..], &self.upper[..]);
        let reverse = direction == Direction::Backward;
        self.entries = match &self.source.view {
            None => storage.scan(lower, upper, reverse, limit)?,
            Some(view) => view.scan(storage, &self.source.table, (lower, upper), reverse, limit)?,
        };
        self.next = 0;
        match (self.entries.iter().next_back(), direction) {
            (None, _) => self.exhausted = true,
            (Some((last, _)), Direction::Forward) => {
                last.clone_into(&mut self.lower);
                self.lower.push(0);
            }
            (Some((last, _)), Direction::Backward) => last.clone_into(&mut self.upper),
        }
        if let Some(index) = &self.source.index {
            let mut keys = Entries::new();
            keys.reserve_like(self.entries.len(), self.source.table.records.len() + 4);
            for (entry, _) in self.entries.iter() {
                keys.push_parts(
                    &[
                        &self.source.table.records,
                        &index.number(entry)?.to_be_bytes(),
                    ],
                    None,
                );
            }
            self.records = storage.get_many(&keys)?;
        }
        Ok(())
    }

    fn key(&self) -> Option<&[u8]> {
        let (entry, _) = self.entries.get(self.next)?;
        entry
            .get(self.source.prefix().len()..)?
            .get(..self.source.key_length())
    }

    fn take(&mut self, scratch: &mut Vec<u8>) -> Result<Option<Step<'_>>> {
        let at = self.next;
        self.next += 1;
        let source = self.source;
        let Some((entry, value)) = self.entries.get(at) else {
            return Ok(None);
        };
        let entry = &entry[source.prefix().len()..];
        let value = if source.index.is_some() {
            self.records.get(at).and_then(|(_, value)| value)
        } else {
            value
        };
        let row = match value {
            Some(value) => Some(source.table.row(value, &mut self.buffer)?),
            None => None,
        };
        let row = row.filter(|&row| {
            source
                .index
                .as_ref()
                .is_none_or(|index| index.leads_to(entry, row, scratch))
        });
        Ok(Some(Step {
            source: self.position,
            entry,
            number: source.number(entry)?,
            row,
        }))
    }
}
