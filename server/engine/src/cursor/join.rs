//! Finds the secondary records that go with a primary one, in the order of a nested loop.

use midrange_record::{Row, RowRef};
use midrange_schema::MappingError;

use super::Direction;
use super::find::RECORD_COST;
use super::plan::Link;
use super::walk::narrow;
use crate::limits::STEP_BYTES;
use crate::storage::Storage;
use crate::{Result, layout};

/// Per secondary file, the entry of its record in the join's path, or `None` where defaults stand in.
pub type Trail = Vec<Option<Vec<u8>>>;

pub struct Combination<'a> {
    storage: &'a Storage,
    links: &'a [Link],
    direction: Direction,
    primary: RowRef<'a>,
    pub trail: Trail,
    secondaries: Vec<Row>,
    /// Set when a join field could not be mapped. The trail then ends before that file.
    pub fault: Option<MappingError>,
    /// The work done, in bytes of records.
    pub cost: usize,
    is_paused: bool,
}

pub enum Outcome {
    Found,
    None,
    /// A step's worth of records led nowhere. The search goes on beyond the trail, which is not complete.
    Paused,
}

impl<'a> Combination<'a> {
    pub fn new(
        storage: &'a Storage,
        links: &'a [Link],
        primary: RowRef<'a>,
        direction: Direction,
    ) -> Self {
        Self {
            storage,
            links,
            direction,
            primary,
            trail: Vec::new(),
            secondaries: Vec::new(),
            fault: None,
            cost: 0,
            is_paused: false,
        }
    }

    /// Looks for the first combination or, with `from`, the first one beyond it (or at it, if `inclusive`).
    pub fn find(&mut self, from: Option<(&[Option<Vec<u8>>], bool)>) -> Result<Outcome> {
        Ok(match self.extend(from)? {
            false => Outcome::None,
            true if self.is_paused => Outcome::Paused,
            true => Outcome::Found,
        })
    }

    pub fn rows(&self) -> Vec<RowRef<'_>> {
        std::iter::once(self.primary)
            .chain(self.secondaries.iter().map(Row::view))
            .collect()
    }

    /// `from` is given for as long as the trail so far equals the start of it.
    fn extend(&mut self, from: Option<(&[Option<Vec<u8>>], bool)>) -> Result<bool> {
        let level = self.trail.len();
        let resume = match from.map(|(trail, inclusive)| (trail.get(level), inclusive)) {
            Some((None, false)) => return Ok(false),
            Some((resume, _)) => resume,
            None => None,
        };
        let Some(link) = self.links.get(level) else {
            return Ok(true);
        };
        let from_row = link
            .from
            .checked_sub(1)
            .map_or(self.primary, |at| self.secondaries[at].view());
        let probe = match link.join.probe(from_row) {
            Ok(probe) => probe,
            Err(error) => {
                self.fault = Some(error);
                return Ok(true);
            }
        };
        let lower = probe.map(|probe| [&link.index.entries[..], &probe].concat());
        // Defaults count as coming before the records that they stand in for, which may have come or gone.
        let forward = self.direction == Direction::Forward;
        let (records_ahead, defaults_ahead) = match resume {
            None => (true, true),
            Some(None) => (forward, true),
            Some(Some(_)) => (true, !forward),
        };
        let mut matched = false;
        if let Some(mut lower) = lower.as_ref().filter(|_| records_ahead).cloned() {
            let mut upper = layout::successor(&lower);
            let resumed = resume.and_then(Option::as_deref);
            if let Some(entry) = resumed {
                let entry = [&link.index.entries[..], entry].concat();
                narrow(&mut lower, &mut upper, entry, true, self.direction);
            }
            while let Some((entry, row)) = self.nearest(link, &mut lower, &mut upper)? {
                matched = true;
                let from = from.filter(|_| resumed == Some(&entry));
                if self.descend(Some(entry), row, from)? {
                    return Ok(true);
                }
            }
        }
        let Some(defaults) = link
            .defaults
            .as_ref()
            .filter(|_| defaults_ahead && !matched)
        else {
            return Ok(false);
        };
        // Going backwards from a place, the records behind it have not been looked at.
        if let Some(mut lower) = lower.filter(|_| resume.is_some() && !forward) {
            let mut upper = layout::successor(&lower);
            if self.nearest(link, &mut lower, &mut upper)?.is_some() {
                return Ok(false);
            }
        }
        self.descend(
            None,
            defaults.clone(),
            from.filter(|_| resume == Some(&None)),
        )
    }

    fn descend(
        &mut self,
        entry: Option<Vec<u8>>,
        row: Row,
        from: Option<(&[Option<Vec<u8>>], bool)>,
    ) -> Result<bool> {
        self.cost += row.data.len().max(RECORD_COST);
        self.trail.push(entry);
        self.secondaries.push(row);
        if self.extend(from)? {
            return Ok(true);
        }
        // To pause on the way back to the last pause would make no progress.
        self.is_paused = self.cost >= STEP_BYTES && from.is_none();
        if !self.is_paused {
            self.trail.pop();
            self.secondaries.pop();
        }
        Ok(self.is_paused)
    }

    /// Takes the nearest entry off a range, with its record.
    fn nearest(
        &self,
        link: &Link,
        lower: &mut Vec<u8>,
        upper: &mut Vec<u8>,
    ) -> Result<Option<(Vec<u8>, Row)>> {
        let mut scratch = Vec::new();
        while let Some((key, _)) = self
            .storage
            .scan(lower, upper, self.direction == Direction::Backward, 1)?
            .get(0)
        {
            narrow(lower, upper, key.to_vec(), false, self.direction);
            let entry = &key[link.index.entries.len()..];
            let row = link.table.get(self.storage, link.index.number(entry)?)?;
            if let Some(row) =
                row.filter(|row| link.index.leads_to(entry, row.view(), &mut scratch))
            {
                return Ok(Some((entry.to_vec(), row)));
            }
        }
        Ok(None)
    }
}
