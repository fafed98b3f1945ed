//! Fills a block with the records along a walk: joined, selected and mapped.

use midrange_record::{Failure, RowRef};
use midrange_schema::MappingError;

use super::join::{Combination, Outcome, Trail};
use super::plan::OpenPlan;
use super::walk::{Bounds, Edge, Step, Walk};
use super::{Block, Direction, Place, Record};
use crate::Result;
use crate::limits::{BLOCK_BYTES, SCAN_RECORDS, STEP_BYTES};
use crate::storage::Storage;

/// Where a search came to rest.
#[derive(Default)]
pub struct Landing {
    /// The first record of a block of several.
    pub first: Option<Place>,
    /// The last record of the block, or the record that could not be mapped. `None` if nothing was found.
    pub last: Option<Place>,
    pub fault: Option<Failure>,
    /// Nothing lay beyond the block.
    pub is_end: bool,
}

pub struct Finder<'a> {
    storage: &'a Storage,
    plan: &'a OpenPlan,
    direction: Direction,
    wanted: usize,
    most_bytes: usize,
    block: &'a mut Block,
    places: Option<&'a mut Vec<Place>>,
    landing: Landing,
}

impl<'a> Finder<'a> {
    pub fn new(
        storage: &'a Storage,
        plan: &'a OpenPlan,
        direction: Direction,
        wanted: usize,
        block: &'a mut Block,
    ) -> Self {
        block.clear();
        Self {
            storage,
            plan,
            direction,
            wanted,
            most_bytes: BLOCK_BYTES,
            block,
            places: None,
            landing: Landing::default(),
        }
    }

    /// Keeps the block to one step, and notes the place of each of its records in `places`.
    pub fn for_scan(self, places: Option<&'a mut Vec<Place>>) -> Self {
        // To want more than fits would have the walk fetch records that the next block fetches again.
        let sources = self.plan.sources.iter();
        let fitting = sources.map(|source| source.table.records_per_step());
        Self {
            wanted: fitting.fold(self.wanted, usize::min),
            most_bytes: STEP_BYTES,
            places,
            ..self
        }
    }

    pub async fn along(mut self, mut bounds: Bounds<'_>) -> Result<Landing> {
        let mut resume = None;
        // A join's primary record may have more combinations beyond the place.
        if let Some(Edge::Place { place, inclusive }) =
            bounds.from.filter(|_| !self.plan.links.is_empty())
        {
            resume = Some((place, inclusive));
            bounds.from = Some(Edge::Place {
                place,
                inclusive: true,
            });
        }
        let wanted = self.wanted + usize::from(resume.is_some());
        let mut walk = Walk::new(
            self.storage,
            &self.plan.sources,
            self.direction,
            bounds,
            wanted,
        );
        let mut work = Work::default();
        while let Some(step) = walk.next()? {
            let from = resume.take().filter(|(place, _)| place.entry == step.entry);
            let more = match step.row {
                None => true,
                Some(row) if self.plan.links.is_empty() => self.offer(&step, &[row], &[], None),
                Some(row) => {
                    self.join(
                        &step,
                        row,
                        from.map(|(place, inclusive)| (place.trail.clone(), inclusive)),
                        &mut work,
                    )
                    .await?
                }
            };
            if !more {
                return Ok(self.landing);
            }
            work.pace(step.row.map_or(0, |row| row.data.len())).await;
        }
        self.landing.is_end = true;
        Ok(self.landing)
    }

    /// Looks at one primary record only.
    pub async fn at(mut self, step: &Step<'_>, trail: Option<Trail>) -> Result<Landing> {
        match step.row {
            Some(row) if self.plan.links.is_empty() => drop(self.offer(step, &[row], &[], None)),
            Some(row) => drop(
                self.join(
                    step,
                    row,
                    trail.map(|trail| (trail, true)),
                    &mut Work::default(),
                )
                .await?,
            ),
            None => {}
        }
        Ok(self.landing)
    }

    async fn join(
        &mut self,
        step: &Step<'_>,
        primary: RowRef<'_>,
        mut from: Option<(Trail, bool)>,
        work: &mut Work,
    ) -> Result<bool> {
        let (storage, links) = (self.storage, &self.plan.links);
        loop {
            let beyond = from
                .as_ref()
                .map(|(trail, inclusive)| (&trail[..], *inclusive));
            let mut combination = Combination::new(storage, links, primary, self.direction);
            let outcome = combination.find(beyond)?;
            work.pace(combination.cost).await;
            match outcome {
                Outcome::Found => {}
                Outcome::None => return Ok(true),
                Outcome::Paused => {
                    from = Some((combination.trail, false));
                    continue;
                }
            }
            let fault = combination.fault.take();
            if !self.offer(step, &combination.rows(), &combination.trail, fault) {
                return Ok(false);
            }
            from = Some((combination.trail, false));
        }
    }

    /// Adds a record to the block if it is selected, and says whether more are wanted.
    fn offer(
        &mut self,
        step: &Step<'_>,
        rows: &[RowRef<'_>],
        trail: &[Option<Vec<u8>>],
        fault: Option<MappingError>,
    ) -> bool {
        let source = &self.plan.sources[step.source];
        // A block holds one format, as its slots have one size.
        if self
            .block
            .first()
            .is_some_and(|first| first.format != source.format)
        {
            return false;
        }
        match fault.map_or_else(|| self.add(step, rows), Err) {
            Ok(false) => return true,
            Ok(true) => {}
            // The good records go first, and the next read meets the bad one.
            Err(_) if !self.block.is_empty() => return false,
            Err(error) => self.landing.fault = Some(self.plan.mapping_error(step.number, error)),
        }
        if self.block.len() == 2 {
            self.landing.first = self.landing.last.clone();
        }
        let place = self.landing.last.get_or_insert_default();
        (place.source, place.number) = (step.source, step.number);
        step.entry.clone_into(&mut place.entry);
        trail.clone_into(&mut place.trail);
        if self.landing.fault.is_some() {
            return false;
        }
        if let Some(places) = &mut self.places {
            places.push(place.clone());
        }
        self.block.len() < self.wanted && self.block.size() < self.most_bytes
    }

    fn add(
        &mut self,
        step: &Step<'_>,
        rows: &[RowRef<'_>],
    ) -> std::result::Result<bool, MappingError> {
        let source = &self.plan.sources[step.source];
        if let Some(filter) = &source.filter
            && !filter.selects(rows)?
        {
            return Ok(false);
        }
        let (format, number) = (source.format, step.number);
        match rows {
            [row] if source.projection.is_identity() => self.block.push(Record {
                format,
                number,
                row: *row,
            }),
            _ => self.block.push(Record {
                format,
                number,
                row: source.projection.read(rows)?.view(),
            }),
        }
        Ok(true)
    }
}

/// What looking at a record costs beyond its bytes, so that a step of short records is one block of a scan.
pub const RECORD_COST: usize = STEP_BYTES / SCAN_RECORDS;

/// Lets other jobs run during a long search.
#[derive(Default)]
struct Work(usize);

impl Work {
    async fn pace(&mut self, bytes: usize) {
        self.0 += bytes.max(RECORD_COST);
        if self.0 >= STEP_BYTES {
            self.0 = 0;
            tokio::task::yield_now().await;
        }
    }
}
