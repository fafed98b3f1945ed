//! Range scans in blocks, as statements need them.
//!
//! A block of candidates is read without locks, and the caller's filter picks from it. Only what it picks is locked.
//! A picked record is read again only if the store has changed between the read and the lock.

use std::ops::Bound;

use midrange_record::Failure;

use crate::actor::Actor;
use crate::cursor::{Block, Direction, OpenPlan, Place, RangeCursor, Record, ScanKey, reread};
use crate::locks::Lock;
use crate::{Id, Result, limits};

/// Start from [`ScanOptions::default`], which scans everything forwards in the order of the open.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScanOptions {
    /// An access path over the one physical member that the open reads, as [`Member::access_paths`](crate::Member::access_paths) names
    /// it, in place of the open's own order. A path with select/omit has only the records that it selects.
    pub path: Option<Id>,
    /// The end of the range that comes first in the order of the path, whichever way the scan goes.
    /// Nulls come last in a key field, or first if it is descending.
    pub lower: Bound<ScanKey>,
    pub upper: Bound<ScanKey>,
    pub direction: Direction,
    /// Locks the records of each block for update.
    pub for_update: bool,
    /// Passes over a record whose lock it would have to wait for.
    pub skip_locked: bool,
    /// The most records in a block. No block has more than [`limits::SCAN_RECORDS`].
    pub count: usize,
    /// Ends with a block that reaches the end of the range, without a last look for records added since.
    pub ends_early: bool,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            path: None,
            lower: Bound::Unbounded,
            upper: Bound::Unbounded,
            direction: Direction::Forward,
            for_update: false,
            skip_locked: false,
            count: limits::SCAN_RECORDS,
            ends_early: false,
        }
    }
}

/// Takes the locks that a scan needs on the record at a place.
pub trait Locker: Sync {
    /// `None` if another job is in the way.
    fn try_lock(&self, place: &Place) -> Result<Option<Vec<Lock>>>;

    fn lock(&self, place: &Place) -> impl Future<Output = Result<Vec<Lock>>> + Send;
}

pub struct Scan {
    pub range: RangeCursor,
    pub for_update: bool,
    skip_locked: bool,
    count: usize,
    /// How many candidates to read next. What is read beyond a conflict is wasted, so it starts small after one.
    stride: usize,
    /// How many records the next block locks at most.
    wanted: usize,
    ends_early: bool,
    pub has_ended: bool,
}

/// How far the scan gets with one block of candidates.
pub struct Progress {
    place: Option<Place>,
    stride: usize,
    is_end: bool,
    pub locks: Vec<Lock>,
    /// The record at the place cannot be mapped.
    pub fault: Option<Failure>,
}

impl Scan {
    pub fn new(plan: &OpenPlan, options: &ScanOptions, format: Option<usize>) -> Result<Self> {
        let bounds = (&options.lower, &options.upper);
        let count = options.count.clamp(1, limits::SCAN_RECORDS);
        Ok(Self {
            range: RangeCursor::new(plan, bounds, options.direction, format)?,
            for_update: options.for_update,
            skip_locked: options.skip_locked,
            count,
            stride: count,
            wanted: count,
            ends_early: options.ends_early,
            has_ended: false,
        })
    }

    pub fn want(&mut self, records: usize) {
        self.wanted = records.clamp(1, self.count);
        self.stride = match self.range.place {
            Some(_) => self.stride.max(self.wanted),
            None => self.wanted,
        };
    }

    pub fn advance(&mut self, progress: &mut Progress) {
        self.stride = progress.stride;
        self.has_ended = self.ends_early && progress.is_end;
        if let Some(place) = progress.place.take() {
            self.range.place = Some(place);
        }
    }

    /// Fills `block` with what `filter` picks from the next candidates, which may be nothing. `None` at the end.
    ///
    /// After a wait it returns no records and the lock that it waited for. That lock is `held` for the next
    /// call, which reads the same part of the range afresh: the job that was in the way may have changed any of it.
    pub async fn pick(
        &self,
        (actor, plan): (&Actor, &OpenPlan),
        locker: Option<&impl Locker>,
        held: Vec<Lock>,
        filter: &mut (impl FnMut(Record<'_>) -> Result<bool> + Send),
        block: &mut Block,
    ) -> Result<Option<Progress>> {
        let storage = &actor.shared.storage;
        let version = storage.version();
        let mut places = Vec::new();
        let wanted_places = locker.map(|_| &mut places);
        let found = self
            .range
            .find(storage, plan, self.stride, block, wanted_places);
        let landing = found.await?;
        if landing.last.is_none() {
            return Ok(None);
        }
        let mut progress = Progress {
            place: landing.last,
            stride: (self.stride * 2).min(self.count),
            is_end: landing.is_end,
            locks: Vec::new(),
            fault: landing.fault,
        };
        let Some(locker) = locker else {
            return block.try_retain(filter).map(|()| Some(progress));
        };

        let (candidates, mut fresh) = (std::mem::take(block), Block::new());
        for (at, (mut record, place)) in candidates.iter().zip(&places).enumerate() {
            if !filter(record)? {
                continue;
            }
            let Some(locks) = locker.try_lock(place)? else {
                if self.skip_locked {
                    continue;
                }
                progress.is_end = false;
                // What is locked already is delivered first, so that nothing is held during a wait.
                if block.is_empty() {
                    drop(held);
                    (progress.place, progress.locks) = (None, locker.lock(place).await?);
                    progress.stride = at + 1;
                } else {
                    (progress.place, progress.stride) = (Some(places[at - 1].clone()), 1);
                }
                break;
            };
            if storage.version() != version {
                if let Some(fault) = reread(storage, plan, place, &mut fresh).await? {
                    progress.is_end = false;
                    // As in a read, the good records go first and the next call meets the bad one.
                    progress.place = Some(places[at - usize::from(!block.is_empty())].clone());
                    progress.fault = block.is_empty().then_some(fault);
                    break;
                }
                match fresh.first() {
                    Some(now) if now == record || filter(now)? => record = now,
                    _ => continue,
                }
            }
            block.push(record);
            progress.locks.extend(locks);
            if block.len() == self.wanted && at + 1 < places.len() {
                (progress.place, progress.stride) = (Some(place.clone()), at + 1);
                (progress.fault, progress.is_end) = (None, false);
                break;
            }
        }
        Ok(Some(progress))
    }
}
