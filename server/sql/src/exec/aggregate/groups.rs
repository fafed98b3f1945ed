//! The groups of one aggregation: those in memory, and what is deferred.

use midrange_sql_functions::Accumulator;
use midrange_sql_types::{Result, Value};

use super::{Call, Spec, result};
use crate::exec::batch::size_of_value;
use crate::exec::budget::Reservation;
use crate::exec::key::KeySet;
use crate::exec::sorter::{Sorted, Sorter};
use crate::exec::tape::damaged;
use crate::exec::{Batch, Budget, Run};

pub struct Groups {
    keys: KeySet,
    /// For each group, its grouping values and then its set.
    heads: Batch,
    /// For each group, one for each call.
    accumulators: Vec<Accumulator>,
    /// The values that DISTINCT calls have been given, each after its group and call.
    distinct: KeySet,
    bytes: usize,
    memory: Reservation,
    /// Nothing more goes into `keys` or `distinct`, since something like it may have been deferred.
    is_closed: bool,
    /// Accumulators have outgrown the memory, so every row is deferred.
    is_swollen: bool,
    /// Each row is followed by its set, the length of its group's key, and its call: 0 for all the plain ones.
    deferred: Option<Sorter>,
    sorted: Option<Sorted>,
    /// Which groups have been given along with their deferred rows.
    is_given: Vec<bool>,
    /// The next group to give.
    next: usize,
    key: Vec<u8>,
    row: Vec<Value>,
}

impl Spec {
    fn key(&self, set: usize, values: &[Value], run: &Run<'_, '_>, key: &mut Vec<u8>) {
        key.clear();
        if self.sets.len() > 1 {
            key.extend((set as u32).to_be_bytes());
        }
        for &at in &self.sets[set] {
            self.parts[at].append(&values[at], &run.context.environment, key);
        }
    }

    fn accumulators(&self) -> impl Iterator<Item = Accumulator> {
        self.calls.iter().map(|call| call.function.accumulator())
    }

    #[inline]
    fn add_plain(
        &self,
        accumulators: &mut [Accumulator],
        values: &[Value],
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        for (call, accumulator) in self.calls.iter().zip(accumulators) {
            if call.is_plain() {
                call.add(accumulator, values, run.context)?;
            }
        }
        Ok(())
    }

    /// The memory of those that can grow.
    fn grown(&self, accumulators: &[Accumulator]) -> usize {
        let growing = self
            .calls
            .iter()
            .zip(accumulators)
            .filter(|(call, _)| call.grows());
        growing.map(|(_, accumulator)| accumulator.memory()).sum()
    }

    fn emit(
        &self,
        set: usize,
        values: &[Value],
        accumulators: &[Accumulator],
        run: &mut Run<'_, '_>,
        row: &mut Vec<Value>,
    ) -> Result<()> {
        let set = &self.sets[set];
        row.clear();
        row.resize(self.parts.len(), Value::Null);
        for &at in set {
            row[at] = values[at].clone();
        }
        for accumulator in accumulators {
            row.push(result(accumulator, run.context)?);
        }
        let groupings = self.groupings.iter();
        row.extend(groupings.map(|at| Value::Integer(i64::from(!set.contains(at)))));
        Ok(())
    }
}

fn number(number: usize) -> Value {
    Value::Integer(number as i64)
}

/// The numbers at the end of a row.
fn numbers<const N: usize>(row: &[Value]) -> Result<[usize; N]> {
    let values: &[Value; N] = row.last_chunk().ok_or_else(damaged)?;
    Ok(values
        .each_ref()
        .map(|value| value.as_i64().unwrap_or(0) as usize))
}

impl Groups {
    pub fn new(spec: &Spec, budget: &Budget) -> Self {
        let mut groups = Self {
            keys: KeySet::default(),
            heads: Batch::new(spec.parts.len() + 1),
            accumulators: Vec::new(),
            distinct: KeySet::default(),
            bytes: 0,
            memory: budget.reservation(),
            is_closed: false,
            is_swollen: false,
            deferred: None,
            sorted: None,
            is_given: Vec::new(),
            next: 0,
            key: Vec::new(),
            row: Vec::new(),
        };
        // An empty set has its group even if there are no rows.
        for set in (0..spec.sets.len()).filter(|&set| spec.sets[set].is_empty()) {
            groups.key.clear();
            if spec.sets.len() > 1 {
                groups.key.extend((set as u32).to_be_bytes());
            }
            groups.insert(spec, set, &vec![Value::Null; spec.parts.len()]);
        }
        groups
    }

    /// For a sorted input, which has one group at a time.
    pub fn clear(&mut self) {
        self.keys.clear();
        self.heads.clear();
        self.accumulators.clear();
        self.distinct.clear();
        self.is_given.clear();
        (self.bytes, self.next, self.is_closed, self.is_swollen) = (0, 0, false, false);
    }

    pub fn is_of_another(&mut self, spec: &Spec, values: &[Value], run: &Run<'_, '_>) -> bool {
        spec.key(0, values, run, &mut self.key);
        self.keys.len() > 0 && self.keys.key(0) != self.key
    }

    fn insert(&mut self, spec: &Spec, set: usize, values: &[Value]) -> usize {
        self.heads.push(
            values[..spec.parts.len()]
                .iter()
                .cloned()
                .chain([number(set)]),
        );
        self.accumulators.extend(spec.accumulators());
        self.keys.insert(&self.key)
    }

    /// Takes room for the current key, and so many more bytes.
    fn reserve(&mut self, bytes: usize) -> bool {
        let bytes = self.bytes + KeySet::cost(&self.key) + bytes;
        self.is_closed = self.is_closed || self.keys.len() > 0 && !self.memory.covers(bytes);
        if !self.is_closed {
            self.bytes = bytes;
        }
        !self.is_closed
    }

    /// The group of the current key, if it is in memory or there is room for it.
    #[inline]
    fn group(&mut self, spec: &Spec, set: usize, values: &[Value]) -> Option<usize> {
        if self.key.is_empty() {
            return Some(0);
        }
        self.keys.find(&self.key).or_else(|| {
            // MIN and MAX keep a value such as this row's.
            let held: usize = values.iter().map(size_of_value).sum();
            let bytes = held + spec.calls.len() * size_of::<Accumulator>();
            self.reserve(bytes).then(|| self.insert(spec, set, values))
        })
    }

    #[inline]
    pub async fn add(
        &mut self,
        spec: &Spec,
        values: &[Value],
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        let count = spec.calls.len();
        for set in 0..spec.sets.len() {
            spec.key(set, values, run, &mut self.key);
            run.state.work += count + 2 + self.key.len() / 16;
            let length = self.key.len();
            let group = self.group(spec, set, values).filter(|_| !self.is_swollen);
            let own = group.map(|group| group * count..(group + 1) * count);
            let watched = own.clone().filter(|_| spec.has_growing_call);
            let before = watched
                .clone()
                .map_or(0, |own| spec.grown(&self.accumulators[own]));
            match own.clone() {
                Some(own) => spec.add_plain(&mut self.accumulators[own], values, run)?,
                None => {
                    self.key.extend(0u32.to_be_bytes());
                    Box::pin(self.defer(values, [set, length, 0], run)).await?;
                }
            }
            for (at, call) in spec
                .calls
                .iter()
                .enumerate()
                .filter(|(_, call)| !call.is_plain())
            {
                self.key.truncate(length);
                self.key.extend((at as u32 + 1).to_be_bytes());
                call.append_key(values, &run.context.environment, &mut self.key);
                let accumulator = own.as_ref().map(|own| own.start + at);
                if call.is_ordered || !self.add_distinct(call, accumulator, values, run)? {
                    Box::pin(self.defer(values, [set, length, at + 1], run)).await?;
                }
            }
            if let Some(own) = watched {
                self.bytes += spec.grown(&self.accumulators[own]).saturating_sub(before);
                self.is_swollen = !self.memory.covers(self.bytes);
                self.is_closed |= self.is_swollen;
            }
        }
        Ok(())
    }

    /// False if the value must be deferred.
    fn add_distinct(
        &mut self,
        call: &Call,
        accumulator: Option<usize>,
        values: &[Value],
        run: &mut Run<'_, '_>,
    ) -> Result<bool> {
        if self.distinct.find(&self.key).is_some() {
            return Ok(true);
        }
        let Some(at) = accumulator.filter(|_| self.reserve(0)) else {
            return Ok(false);
        };
        self.distinct.insert(&self.key);
        call.add(&mut self.accumulators[at], values, run.context)?;
        Ok(true)
    }

    async fn defer(
        &mut self,
        values: &[Value],
        tail: [usize; 3],
        run: &mut Run<'_, '_>,
    ) -> Result<()> {
        values.clone_into(&mut self.row);
        self.row.extend(tail.map(number));
        let sorter = self
            .deferred
            .get_or_insert_with(|| Sorter::new(self.row.len(), run.budget()));
        sorter.push(run, &self.key, &self.row).await
    }

    /// Gives groups until `out` is full, and says whether any may be left.
    pub async fn emit(
        &mut self,
        spec: &Spec,
        run: &mut Run<'_, '_>,
        out: &mut Batch,
    ) -> Result<bool> {
        if let Some(deferred) = self.deferred.take() {
            self.sorted = Some(deferred.finish()?);
            self.is_given = vec![false; self.keys.len()];
        }
        while let Some(mut sorted) = self.sorted.take() {
            if Box::pin(self.complete(spec, &mut sorted, run)).await? {
                out.push(self.row.drain(..));
                self.sorted = Some(sorted);
            }
            if out.is_full() {
                return Ok(true);
            }
        }
        let count = spec.calls.len();
        while self.next < self.keys.len() {
            if out.is_full() {
                return Ok(true);
            }
            if self.is_given.get(self.next) != Some(&true) {
                let head = self.heads.row(self.next);
                let ([set], accumulators) = (
                    numbers(head)?,
                    &self.accumulators[self.next * count..][..count],
                );
                spec.emit(set, head, accumulators, run, &mut self.row)?;
                out.push(self.row.drain(..));
            }
            self.next += 1;
        }
        Ok(false)
    }

    /// Adds all the deferred rows of the next group, if there is one, and leaves its result in `row`.
    async fn complete(
        &mut self,
        spec: &Spec,
        sorted: &mut Sorted,
        run: &mut Run<'_, '_>,
    ) -> Result<bool> {
        let Some((key, first)) = sorted.peek() else {
            return Ok(false);
        };
        let [set, length, _] = numbers(first)?;
        key[..length].clone_into(&mut self.key);
        let mut head = first[..spec.parts.len()].to_vec();
        let mut accumulators: Vec<_> = spec.accumulators().collect();
        if let Some(group) = self.keys.find(&self.key) {
            let count = accumulators.len();
            accumulators.swap_with_slice(&mut self.accumulators[group * count..][..count]);
            self.heads.row(group).clone_into(&mut head);
            self.is_given[group] = true;
        }
        let mut memory = run.budget().reservation();
        while let Some((key, row)) = sorted.peek()
            && key.starts_with(&self.key[..length])
        {
            match numbers(row)? {
                [0] => spec.add_plain(&mut accumulators, row, run)?,
                [tag] if spec.calls[tag - 1].is_distinct && key == self.key => {}
                [tag] => {
                    spec.calls[tag - 1].add(&mut accumulators[tag - 1], row, run.context)?;
                    key.clone_into(&mut self.key);
                }
            }
            if spec.has_growing_call {
                memory.require(spec.grown(&accumulators), "an aggregate function")?;
            }
            sorted.advance()?;
            run.pace(8 + accumulators.len()).await?;
        }
        spec.emit(set, &head, &accumulators, run, &mut self.row)?;
        Ok(true)
    }
}
