//! What the programs of one run share.

use foldhash::HashSet;
use midrange_sql_types::{Result, Value};

use crate::exec::Budget;
use crate::exec::budget::Reservation;
use crate::exec::key::KeySet;

/// The slots are weighed whenever values of so many bytes have been computed.
const WEIGH_AFTER: usize = 16 << 20;
/// What they may hold apart from the budget, so that one large object always has room.
const UNCOUNTED: usize = 64 << 20;

pub struct State {
    pub(in crate::exec) parameters: Vec<Value>,
    /// Outer columns, special registers, and the results of instructions.
    pub(in crate::exec) slots: Vec<Value>,
    /// Work done since the query last let others run, in units of about one instruction.
    pub(in crate::exec) work: usize,
    /// The long IN lists that have been hashed.
    pub(super) lists: Vec<List>,
    pub(super) arguments: Vec<Value>,
    pub(super) key: Vec<u8>,
    unweighed: usize,
    memory: Reservation,
}

#[derive(Default)]
pub(super) struct List {
    pub keys: KeySet,
    pub has_null: bool,
}

impl State {
    pub(in crate::exec) fn new(parameters: Vec<Value>, slots: usize, budget: &Budget) -> Self {
        Self {
            parameters,
            slots: vec![Value::Null; slots],
            work: 0,
            lists: Vec::new(),
            arguments: Vec::new(),
            key: Vec::new(),
            unweighed: 0,
            memory: budget.reservation(),
        }
    }

    /// Counts the bytes of a value that has been computed.
    #[inline]
    pub(super) fn count(&mut self, bytes: usize) -> Result<()> {
        self.work += bytes / 16;
        self.unweighed += bytes;
        match self.unweighed < WEIGH_AFTER {
            true => Ok(()),
            false => self.weigh(),
        }
    }

    /// One row can have thousands of large values, and they cannot be spilled.
    #[cold]
    fn weigh(&mut self) -> Result<()> {
        // Copies of a string share its bytes.
        let parameters = self.parameters.iter().filter_map(Value::as_str);
        let mut seen: HashSet<_> = parameters.map(|it| it.bytes().as_ptr()).collect();
        let strings = self.slots.iter().filter_map(Value::as_str);
        let strings = strings
            .filter(|it| seen.insert(it.bytes().as_ptr()))
            .map(|it| it.len());
        let held: usize = strings
            .chain(self.lists.iter().map(|it| it.keys.bytes()))
            .sum();
        self.unweighed = 0;
        self.memory.release();
        self.memory
            .require(held.saturating_sub(UNCOUNTED), "the computing of one row")
    }
}
