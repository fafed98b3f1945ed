//! Counts of requests. They are plain atomics, so that counting takes no lock.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{Operation, Outcome, Summary};

/// The upper bounds of the histogram's buckets, in microseconds.
const BOUNDS: [u64; 9] = [
    10, 50, 250, 1_000, 5_000, 25_000, 100_000, 1_000_000, 10_000_000,
];

#[derive(Default)]
pub struct Metrics([OperationMetrics; Operation::ALL.len()]);

#[derive(Default)]
pub struct OperationMetrics {
    outcomes: [AtomicU64; Outcome::ALL.len()],
    /// Not cumulative. The last has no bound.
    buckets: [AtomicU64; BOUNDS.len() + 1],
    nanoseconds: AtomicU64,
    records: AtomicU64,
}

impl Metrics {
    pub fn count(&self, operation: Operation, summary: Summary, duration: Duration) {
        let counts = self.of(operation);
        let nanoseconds = u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX);
        let bucket = BOUNDS.partition_point(|bound| bound * 1000 < nanoseconds);
        counts.outcomes[summary.outcome as usize].fetch_add(1, Relaxed);
        counts.buckets[bucket].fetch_add(1, Relaxed);
        counts.nanoseconds.fetch_add(nanoseconds, Relaxed);
        counts.records.fetch_add(summary.records.into(), Relaxed);
    }

    pub fn of(&self, operation: Operation) -> &OperationMetrics {
        &self.0[operation as usize]
    }
}

impl OperationMetrics {
    pub fn requests(&self, outcome: Outcome) -> u64 {
        self.outcomes[outcome as usize].load(Relaxed)
    }

    pub fn records(&self) -> u64 {
        self.records.load(Relaxed)
    }

    pub fn time(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Relaxed))
    }

    /// Each bound, and last none, with the requests that took no longer.
    pub fn histogram(&self) -> impl Iterator<Item = (Option<Duration>, u64)> {
        let bounds = BOUNDS.map(|bound| Some(Duration::from_micros(bound)));
        let totals = self.buckets.iter().scan(0, |total, bucket| {
            *total += bucket.load(Relaxed);
            Some(*total)
        });
        bounds.into_iter().chain([None]).zip(totals)
    }
}
