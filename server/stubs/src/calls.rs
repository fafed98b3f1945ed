//! The latest calls that reached the stubs.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use midrange_record::{Failure, Name, QualifiedName};

use super::Values;

const MAX_CALLS: usize = 10_000;
/// Of all their inputs together.
const MAX_BYTES: usize = 16 << 20;
/// What an input costs besides its text.
const OVERHEAD: usize = 64;

#[derive(Debug)]
pub struct Call {
    pub sequence: u64,
    pub time: Timestamp,
    pub job: String,
    pub user: Name,
    pub program: QualifiedName,
    /// The id of the stub that matched.
    pub stub: Option<u64>,
    pub inputs: Values,
    pub failure: Option<Failure>,
}

#[derive(Default)]
pub(super) struct Calls {
    kept: VecDeque<Arc<Call>>,
    bytes: usize,
    last_sequence: u64,
    dropped: u64,
}

impl Call {
    fn size(&self) -> usize {
        let inputs = self.inputs.iter();
        let inputs = inputs.map(|(path, value)| path.len() + value.len() + OVERHEAD);
        let messages = self.failure.iter().flat_map(Failure::messages);
        inputs.chain(messages.map(|it| it.text.len())).sum()
    }
}

impl Calls {
    pub fn push(&mut self, call: Call) {
        self.last_sequence += 1;
        self.bytes += call.size();
        while (self.kept.len() >= MAX_CALLS || self.bytes > MAX_BYTES)
            && let Some(oldest) = self.kept.pop_front()
        {
            self.bytes -= oldest.size();
            self.dropped += 1;
        }
        let sequence = self.last_sequence;
        self.kept.push_back(Arc::new(Call { sequence, ..call }));
    }

    pub fn list(&self) -> (Vec<Arc<Call>>, u64) {
        (self.kept.iter().cloned().collect(), self.dropped)
    }

    pub fn clear(&mut self) {
        *self = Self {
            last_sequence: self.last_sequence,
            ..Self::default()
        };
    }
}
