//! QTEMP's data, which stays in memory, and the limits on it for each job and for all jobs together.

use std::collections::HashMap;

use midrange_store::{MemoryStore, Store};
use parking_lot::Mutex;

use super::{Batch, failed};
use crate::{Engine, Id, Result, limits, refuse};

/// What the map and the allocator add to each key and value.
const ENTRY_OVERHEAD: usize = 96;

#[derive(Default)]
pub struct TemporaryStore {
    entries: MemoryStore,
    usage: Mutex<Usage>,
}

struct Usage {
    job_limit: usize,
    total_limit: usize,
    total: usize,
    by_job: HashMap<u32, usize>,
    by_area: HashMap<Vec<u8>, Area>,
}

impl Default for Usage {
    fn default() -> Self {
        Self {
            job_limit: limits::QTEMP_JOB_BYTES,
            total_limit: limits::QTEMP_BYTES,
            total: 0,
            by_job: HashMap::new(),
            by_area: HashMap::new(),
        }
    }
}

/// The keys of one generation of a member, or the undo entries of one unit of work.
#[derive(Default)]
struct Area {
    /// The job that wrote it. `None` once it only waits to be deleted.
    job: Option<u32>,
    bytes: usize,
}

/// The prefix that names a key's area.
fn area_of(key: &[u8]) -> &[u8] {
    let length = match Id::first_in(key) {
        // Undo entries lie under id 0 and the number of their unit.
        Some((Id::ROOT, rest)) => key.len() - rest.len() + size_of::<u64>(),
        Some((_, rest)) => key.len() - rest.len(),
        None => 0,
    };
    key.get(..length).unwrap_or(key)
}

/// By how many bytes a batch makes each area grow or shrink.
#[derive(Default)]
pub(super) struct Growth<'a>(Vec<(&'a [u8], isize)>);

impl TemporaryStore {
    pub(super) fn entries(&self) -> &dyn Store {
        &self.entries
    }

    /// Refuses a batch that there is no room for. One that frees as much as it takes always passes.
    pub(super) fn admit<'a>(&self, batch: &'a Batch) -> Result<Growth<'a>> {
        if batch.temporary.is_empty() {
            return Ok(Growth::default());
        }
        let cost = |key: &[u8], value: Option<&[u8]>| {
            value.map_or(0, |value| {
                (key.len() + value.len() + ENTRY_OVERHEAD).cast_signed()
            })
        };
        let stored = self.entries.get_many(&batch.temporary).map_err(failed)?;
        // Of several changes to one key, the last counts.
        let by_key: HashMap<&[u8], isize> = (batch.temporary.iter().zip(stored.iter()))
            .map(|((key, new), (_, old))| (key, cost(key, new) - cost(key, old)))
            .collect();
        let mut by_area = HashMap::<&[u8], isize>::new();
        for (key, bytes) in by_key {
            *by_area.entry(area_of(key)).or_default() += bytes;
        }
        let net = usize::try_from(by_area.values().sum::<isize>()).unwrap_or(0);
        if net > 0 && !batch.is_exempt {
            let usage = self.usage.lock();
            let owner = |area: &&[u8]| usage.by_area.get(*area)?.job;
            usage.check(batch.job.or_else(|| by_area.keys().find_map(owner)), net)?;
        }
        Ok(Growth(by_area.into_iter().collect()))
    }

    pub(super) fn apply(&self, batch: &Batch, growth: Growth<'_>) -> midrange_store::Result<()> {
        if batch.temporary.is_empty() {
            return Ok(());
        }
        self.entries.apply(&batch.temporary)?;
        let mut usage = self.usage.lock();
        for (prefix, bytes) in growth.0 {
            let mut area = usage.by_area.remove(prefix).unwrap_or(Area {
                job: batch.job,
                bytes: 0,
            });
            area.bytes = area.bytes.saturating_add_signed(bytes);
            usage.total = usage.total.saturating_add_signed(bytes);
            usage.charge(area.job, bytes);
            if area.bytes > 0 {
                usage.by_area.insert(prefix.to_vec(), area);
            }
        }
        Ok(())
    }

    /// Gives a job back the room of data that it has deleted, without its having to wait for the reclaimer.
    pub fn disown(&self, prefix: &[u8]) {
        let mut usage = self.usage.lock();
        if let Some(area) = usage.by_area.get_mut(prefix) {
            let (job, bytes) = (area.job.take(), area.bytes.cast_signed());
            usage.charge(job, -bytes);
        }
    }
}

impl Usage {
    fn charge(&mut self, job: Option<u32>, bytes: isize) {
        let Some(job) = job else { return };
        let used = self.by_job.remove(&job).unwrap_or(0);
        match used.saturating_add_signed(bytes) {
            0 => {}
            used => drop(self.by_job.insert(job, used)),
        }
    }

    fn check(&self, job: Option<u32>, more: usize) -> Result<()> {
        let used = job.and_then(|job| self.by_job.get(&job)).unwrap_or(&0);
        if used + more > self.job_limit {
            refuse!(CPF5079, size_text(self.job_limit), "of data in QTEMP");
        }
        // The last eighth is kept for jobs that hold little, so that a few large ones cannot shut them out.
        let is_small = used + more <= self.total_limit / 16;
        let reserve = if is_small { 0 } else { self.total_limit / 8 };
        if self.total + more > self.total_limit - reserve {
            let limit = size_text(self.total_limit);
            refuse!(
                CPF5079,
                size_text(*used),
                format_args!("of data in QTEMP now, as all jobs together may have only {limit}")
            );
        }
        Ok(())
    }
}

fn size_text(bytes: usize) -> String {
    match bytes {
        ..0xA0_0000 => format!("{} KB", bytes >> 10),
        _ => format!("{} MB", bytes >> 20),
    }
}

impl Engine {
    /// Sets the most memory, in bytes, that the records and access paths in QTEMP may take: in one job, and in all.
    /// The defaults are [`limits::QTEMP_JOB_BYTES`] and [`limits::QTEMP_BYTES`]. Data that is there already stays.
    pub fn set_qtemp_limits(&self, per_job: usize, total: usize) {
        let mut usage = self.0.storage.temporary.usage.lock();
        (usage.job_limit, usage.total_limit) = (per_job, total);
    }

    /// The memory, in bytes, that counts against the limit for all jobs.
    pub fn qtemp_bytes(&self) -> usize {
        self.0.storage.temporary.usage.lock().total
    }
}
