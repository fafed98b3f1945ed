//! The one cursor for physical, logical, multiple-format and join files.
//!
//! It remembers a key and seeks afresh at each read, so that other jobs' changes cannot strand it.

mod block;
mod bookmark;
mod find;
mod join;
mod plan;
mod range;
mod walk;

pub use block::{Block, Record};
pub use bookmark::Bookmark;
pub use find::Landing;
pub use plan::{OpenPlan, RecordSource};
pub use range::{RangeCursor, ScanKey, reread};

use find::Finder;
use midrange_record::{Failure, Row};
use midrange_schema::KeyCodec;
use walk::{Bounds, Edge, Step};

use crate::data::Table;
use crate::storage::Storage;
use crate::{Result, failure, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// "Less" and "greater" follow the access path, so they are reversed on a descending key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeySearch {
    Less,
    LessOrEqual,
    Equal,
    GreaterOrEqual,
    Greater,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Read<'a> {
    First,
    Last,
    Current,
    /// Up to `count` records, nearest first.
    Step {
        direction: Direction,
        count: usize,
    },
    Number(u32),
    /// `key` is the leading `fields` key fields, each in record form.
    Key {
        search: KeySearch,
        key: &'a [u8],
        fields: usize,
    },
    /// The neighbouring record, if its leading `fields` key fields equal those of the current one.
    Equal {
        direction: Direction,
        fields: usize,
    },
}

impl Read<'_> {
    pub const NEXT: Self = Self::Step {
        direction: Direction::Forward,
        count: 1,
    };
    pub const PREVIOUS: Self = Self::Step {
        direction: Direction::Backward,
        count: 1,
    };
}

/// A record's place in the order of an open.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub source: usize,
    pub number: u32,
    entry: Vec<u8>,
    trail: join::Trail,
}

impl Place {
    fn key(&self, sources: &[RecordSource]) -> &[u8] {
        self.entry
            .get(..sources[self.source].key_length())
            .unwrap_or_default()
    }

    /// The physical records that make up the record here.
    pub fn records<'a>(
        &'a self,
        plan: &'a OpenPlan,
    ) -> impl Iterator<Item = Result<(&'a Table, u32)>> + Send {
        let joined = plan
            .links
            .iter()
            .zip(&self.trail)
            .filter_map(|(link, entry)| {
                let number = link.index.number(entry.as_ref()?);
                Some(number.map(|number| (&*link.table, number)))
            });
        let primary = (&*plan.sources[self.source].table, self.number);
        std::iter::once(Ok(primary)).chain(joined)
    }
}

#[derive(Clone, Debug, Default)]
pub enum Position {
    #[default]
    BeforeFirst,
    On(Place),
    /// Where a record was until this open deleted it.
    Gap(Place),
    AfterLast,
}

#[derive(Clone, Debug, Default)]
pub struct Cursor {
    pub position: Position,
    /// An override put it here, so the next sequential read gives the record that it is on.
    pub is_unread: bool,
    /// JTOpen turns round by asking for the first record of its block by number.
    /// In a join or over several members a number is ambiguous, so that place is remembered.
    block_start: Option<Place>,
}

impl Cursor {
    /// Looks for records without moving. `format` restricts the search to one record format.
    pub async fn find(
        &self,
        storage: &Storage,
        plan: &OpenPlan,
        read: Read<'_>,
        format: Option<usize>,
        block: &mut Block,
    ) -> Result<Landing> {
        use Direction::{Backward, Forward};
        let mut bounds = Bounds {
            format,
            ..Bounds::default()
        };
        let prefix;
        let (direction, wanted) = match read {
            Read::First => (Forward, 1),
            Read::Last => (Backward, 1),
            Read::Current => return self.current(storage, plan, block).await,
            Read::Number(number) => {
                return self.by_number(storage, plan, number, format, block).await;
            }
            Read::Step { direction, count } => {
                bounds.from = match (&self.position, direction) {
                    (Position::On(place) | Position::Gap(place), _) => Some(Edge::Place {
                        place,
                        inclusive: self.is_unread,
                    }),
                    (Position::BeforeFirst, Forward) | (Position::AfterLast, Backward) => None,
                    (Position::AfterLast, Forward) if self.is_unread => {
                        return Ok(Landing::default());
                    }
                    _ => refuse!(CPF5025, plan.member, plan.file),
                };
                (direction, count.max(1))
            }
            Read::Key {
                search,
                key,
                fields,
            } => {
                prefix = search_prefix(plan, format, key, fields)?;
                let inclusive = !matches!(search, KeySearch::Less | KeySearch::Greater);
                match search {
                    KeySearch::Equal => bounds.within = &prefix,
                    _ => {
                        bounds.from = Some(Edge::Key {
                            prefix: &prefix,
                            inclusive,
                        })
                    }
                }
                (
                    if matches!(search, KeySearch::Less | KeySearch::LessOrEqual) {
                        Backward
                    } else {
                        Forward
                    },
                    1,
                )
            }
            Read::Equal { direction, fields } => {
                let place = self.place(plan)?;
                let codec = &plan.sources[place.source]
                    .index
                    .as_ref()
                    .ok_or_else(|| not_keyed(plan))?
                    .spec
                    .codec;
                let length = codec.prefix_length(fields.min(codec.field_count()));
                bounds.within = place.entry.get(..length).unwrap_or_default();
                bounds.from = Some(Edge::Place {
                    place,
                    inclusive: false,
                });
                (direction, 1)
            }
        };
        Finder::new(storage, plan, direction, wanted, block)
            .along(bounds)
            .await
    }

    /// Moves to where a search came to rest, and gives the message if it found nothing.
    pub fn land(&mut self, plan: &OpenPlan, read: Read<'_>, landing: Landing) -> Result<()> {
        let Some(place) = landing.last else {
            self.is_unread &= !matches!(read, Read::Step { .. });
            match read {
                Read::Step {
                    direction: Direction::Forward,
                    ..
                } => self.position = Position::AfterLast,
                Read::Step {
                    direction: Direction::Backward,
                    ..
                } => self.position = Position::BeforeFirst,
                Read::First | Read::Last => {}
                Read::Current => refuse!(CPF5007, plan.member, plan.file),
                Read::Number(_) | Read::Key { .. } | Read::Equal { .. } => {
                    refuse!(CPF5006, plan.member, plan.file)
                }
            }
            refuse!(CPF5001, plan.member, plan.file);
        };
        self.position = Position::On(place);
        self.is_unread = false;
        self.block_start = landing.first;
        landing.fault.map_or(Ok(()), Err)
    }

    fn place(&self, plan: &OpenPlan) -> Result<&Place> {
        match &self.position {
            Position::On(place) | Position::Gap(place) => Ok(place),
            _ => refuse!(CPF5147, plan.member, plan.file),
        }
    }

    /// The record is found by its number, so it is still current after an update changed its key.
    async fn current(
        &self,
        storage: &Storage,
        plan: &OpenPlan,
        block: &mut Block,
    ) -> Result<Landing> {
        let place = self.place(plan)?;
        if matches!(self.position, Position::Gap(_)) {
            return Ok(Landing::default());
        }
        read_at(storage, plan, place, block).await
    }

    async fn by_number(
        &self,
        storage: &Storage,
        plan: &OpenPlan,
        number: u32,
        format: Option<usize>,
        block: &mut Block,
    ) -> Result<Landing> {
        let is_wanted =
            |source: usize| format.is_none_or(|format| plan.sources[source].format == format);
        // If the record that is meant has gone, another member's of that number will not do.
        let meant = self
            .block_start
            .as_ref()
            .filter(|place| place.number == number && is_wanted(place.source));
        let is_wanted =
            |source: usize| is_wanted(source) && meant.is_none_or(|place| place.source == source);
        let current = self.place(plan).ok();
        if plan.sources.len() > 1 || !plan.links.is_empty() {
            let remembered = self.block_start.iter().chain(current);
            for place in
                remembered.filter(|place| place.number == number && is_wanted(place.source))
            {
                let landing = read_at(storage, plan, place, block).await?;
                if landing.last.is_some() {
                    return Ok(landing);
                }
            }
        }
        for (position, source) in plan
            .sources
            .iter()
            .enumerate()
            .filter(|&(position, _)| is_wanted(position))
        {
            let Some(row) = source.get(storage, number)? else {
                continue;
            };
            let Some(entry) = entry_of(storage, plan, source, number, &row)? else {
                continue;
            };
            let step = Step {
                source: position,
                entry: &entry,
                number,
                row: Some(row.view()),
            };
            let landing = Finder::new(storage, plan, Direction::Forward, 1, block)
                .at(&step, None)
                .await?;
            if landing.last.is_some() {
                return Ok(landing);
            }
        }
        Ok(Landing::default())
    }
}

/// Reads the record at a place once more.
async fn read_at(
    storage: &Storage,
    plan: &OpenPlan,
    place: &Place,
    block: &mut Block,
) -> Result<Landing> {
    let row = plan.sources[place.source].get(storage, place.number)?;
    land_on(storage, plan, place, row, block).await
}

/// Joins, selects and maps `row`, which is the physical record at `place` now.
async fn land_on(
    storage: &Storage,
    plan: &OpenPlan,
    place: &Place,
    row: Option<Row>,
    block: &mut Block,
) -> Result<Landing> {
    let step = Step {
        source: place.source,
        entry: &place.entry,
        number: place.number,
        row: row.as_ref().map(Row::view),
    };
    let landing = Finder::new(storage, plan, Direction::Forward, 1, block)
        .at(&step, Some(place.trail.clone()))
        .await?;
    Ok(if landing.last.as_ref() == Some(place) {
        landing
    } else {
        Landing::default()
    })
}

fn entry_of(
    storage: &Storage,
    plan: &OpenPlan,
    source: &RecordSource,
    number: u32,
    row: &Row,
) -> Result<Option<Vec<u8>>> {
    let Some(index) = &source.index else {
        return Ok(Some(number.to_be_bytes().into()));
    };
    let key = index
        .key(row.view())
        .map_err(|error| failure!(CPF5097, plan.member, plan.file, error))?;
    key.map(|key| Ok(index.entry(key.bytes, number, index.stamp(storage, number)?)))
        .transpose()
}

/// Without a format, a key is read as that of the first format that has enough key fields.
/// `None` for a member over nothing, which has no records to find.
fn search_codec(
    plan: &OpenPlan,
    format: Option<usize>,
    fields: usize,
) -> Result<Option<&KeyCodec>> {
    let sources = plan
        .sources
        .iter()
        .filter(|source| format.is_none_or(|format| source.format == format));
    let mut codecs = sources
        .filter_map(|source| Some(&source.index.as_ref()?.spec.codec))
        .peekable();
    let first = codecs.peek().copied();
    if first.is_none() && plan.sources.iter().any(|source| source.index.is_none()) {
        return Err(not_keyed(plan));
    }
    Ok(codecs.find(|codec| codec.field_count() >= fields).or(first))
}

fn search_prefix(
    plan: &OpenPlan,
    format: Option<usize>,
    key: &[u8],
    fields: usize,
) -> Result<Vec<u8>> {
    search_codec(plan, format, fields)?
        .map_or(Ok(Vec::new()), |codec| codec.search(key, fields))
        .map_err(|error| failure!(CPF5028, plan.file, error))
}

fn not_keyed(plan: &OpenPlan) -> Failure {
    failure!(
        CPF5149,
        plan.file,
        "it has no key, or was opened in arrival order"
    )
}
