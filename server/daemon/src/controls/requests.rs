//! The latest requests. No record, key, parameter or password is in them.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use midrange_record::{Name, QualifiedName};
use parking_lot::Mutex;

use crate::limits;
use crate::monitor::{Operation, Summary};

#[derive(Clone)]
pub struct Entry {
    pub sequence: u64,
    pub time: Timestamp,
    pub job: Option<Arc<str>>,
    pub user: Option<Name>,
    pub operation: Operation,
    pub file: Option<QualifiedName>,
    pub member: Option<Name>,
    pub command: Option<Box<str>>,
    pub program: Option<QualifiedName>,
    pub summary: Summary,
    pub fault: Option<u64>,
    pub duration: Duration,
}

#[derive(Default)]
pub struct Requests(Mutex<Log>);

#[derive(Default)]
struct Log {
    entries: VecDeque<Entry>,
    last_sequence: u64,
    dropped: u64,
}

impl Requests {
    pub fn push(&self, mut entry: Entry) {
        let mut log = self.0.lock();
        if log.entries.len() >= limits::LOGGED_REQUESTS {
            log.entries.pop_front();
            log.dropped += 1;
        }
        log.last_sequence += 1;
        entry.sequence = log.last_sequence;
        log.entries.push_back(entry);
    }

    /// Oldest first: the first entries after a sequence number, or else the last.
    /// With them comes the number of entries that there was no more room for.
    pub fn list(
        &self,
        after: Option<u64>,
        limit: usize,
        wanted: impl Fn(&Entry) -> bool,
    ) -> (Vec<Entry>, u64) {
        let log = self.0.lock();
        let later = |entry: &&Entry| entry.sequence > after.unwrap_or(0) && wanted(entry);
        let matching = log.entries.iter().filter(later);
        let skipped = match after {
            Some(_) => 0,
            None => matching.clone().count().saturating_sub(limit),
        };
        let entries = matching.skip(skipped).take(limit).cloned().collect();
        (entries, log.dropped)
    }

    pub fn last_sequence(&self) -> u64 {
        self.0.lock().last_sequence
    }

    /// Sequence numbers go on rising, so that a reader who polls misses nothing.
    pub fn clear(&self) {
        let mut log = self.0.lock();
        log.entries.clear();
        log.dropped = 0;
    }
}
