//! Rows that are looked up by key: a hash table or, past the budget, a sorted spool.

use midrange_sql_types::{Result, Str, Value};

use super::batch::size_of_value;
use super::budget::Reservation;
use super::key::KeySet;
use super::sorter::Sorter;
use super::{Batch, Budget, Run, Spool};

const NONE: u32 = u32::MAX;

struct Hashed {
    keys: KeySet,
    /// For each key, its first row and its last.
    chains: Vec<(u32, u32)>,
    /// For each row, the next with its key.
    next: Vec<u32>,
    rows: Batch,
    memory: Reservation,
}

impl Hashed {
    fn try_push(&mut self, key: &[u8], row: &[Value], is_unique: bool) -> bool {
        let chain = self.keys.find(key);
        if is_unique && chain.is_some() {
            return true;
        }
        let held =
            self.keys.bytes() + self.rows.bytes() + 8 * self.chains.len() + 4 * self.next.len();
        let more = KeySet::cost(key) + row.iter().map(size_of_value).sum::<usize>();
        let number = self.next.len() as u32;
        if number == NONE || !self.memory.covers(held + more) {
            return false;
        }
        match chain {
            Some(chain) => {
                let last = std::mem::replace(&mut self.chains[chain].1, number);
                self.next[last as usize] = number;
            }
            None => {
                self.keys.insert(key);
                self.chains.push((number, number));
            }
        }
        self.next.push(NONE);
        self.rows.push_row(row);
        true
    }

    fn after(&self, row: usize) -> Option<usize> {
        Some(self.next[row])
            .filter(|&next| next != NONE)
            .map(|next| next as usize)
    }

    async fn into_sorter(self, run: &mut Run<'_, '_>) -> Result<Sorter> {
        let mut sorter = Sorter::new(self.rows.width(), run.budget());
        for (chain, &(first, _)) in self.chains.iter().enumerate() {
            let mut next = Some(first as usize);
            while let Some(row) = next {
                sorter
                    .push(run, self.keys.key(chain), self.rows.row(row))
                    .await?;
                next = self.after(row);
            }
        }
        Ok(sorter)
    }
}

/// Each row is followed by its key, and by whether the next row has that key too.
struct Ordered {
    rows: Spool,
    /// The key of every `stride`th row, so that a search reads few pages.
    fences: Vec<Box<[u8]>>,
    stride: usize,
    _memory: Reservation,
}

impl Ordered {
    async fn new(
        run: &mut Run<'_, '_>,
        sorter: Sorter,
        width: usize,
        is_unique: bool,
    ) -> Result<Self> {
        let mut sorted = sorter.finish()?;
        let mut rows = Spool::new(width + 2, run.budget()).with_readers(4);
        let mut memory = run.budget().reservation();
        let (mut fences, mut stride, mut bytes) = (Vec::<Box<[u8]>>::new(), 32, 0);
        let (mut key, mut row) = (Vec::new(), Vec::new());
        while let Some((next_key, values)) = sorted.peek() {
            next_key.clone_into(&mut key);
            values.clone_into(&mut row);
            let mut repeats = true;
            while repeats {
                sorted.advance()?;
                run.pace(8).await?;
                repeats = sorted.peek().is_some_and(|(next, _)| next == key);
                if !is_unique {
                    break;
                }
            }
            if rows.len().is_multiple_of(stride) {
                fences.push(key.as_slice().into());
                bytes += 32 + key.len();
                if fences.len() > 1 && !memory.covers(bytes) {
                    fences = fences.into_iter().step_by(2).collect();
                    bytes = fences.iter().map(|fence| 32 + fence.len()).sum();
                    stride *= 2;
                }
            }
            row.extend([Value::String(Str::binary(&key)), Value::Boolean(repeats)]);
            rows.push(&row)?;
        }
        Ok(Self {
            rows,
            fences,
            stride,
            _memory: memory,
        })
    }

    fn key(&mut self, row: usize) -> Result<&[u8]> {
        Ok(match self.rows.row(row)? {
            [.., Value::String(key), _] => key.bytes(),
            _ => &[],
        })
    }

    fn first(&mut self, key: &[u8]) -> Result<Option<usize>> {
        let fence = self.fences.partition_point(|fence| **fence < *key);
        let mut low = fence.saturating_sub(1) * self.stride;
        let mut high = (fence * self.stride).min(self.rows.len());
        while low < high {
            let middle = low.midpoint(high);
            match self.key(middle)? < key {
                true => low = middle + 1,
                false => high = middle,
            }
        }
        Ok((low < self.rows.len() && self.key(low)? == key).then_some(low))
    }
}

pub struct KeyedRowsBuilder {
    hashed: Option<Hashed>,
    sorter: Sorter,
    width: usize,
    is_unique: bool,
}

impl KeyedRowsBuilder {
    /// If it `is_unique`, only the first row of each key is kept.
    pub fn new(width: usize, is_unique: bool, budget: &Budget) -> Self {
        let hashed = Hashed {
            keys: KeySet::default(),
            chains: Vec::new(),
            next: Vec::new(),
            rows: Batch::new(width),
            memory: budget.reservation(),
        };
        Self {
            hashed: Some(hashed),
            sorter: Sorter::new(width, budget),
            width,
            is_unique,
        }
    }

    #[inline]
    pub async fn push(&mut self, run: &mut Run<'_, '_>, key: &[u8], row: &[Value]) -> Result<()> {
        match self
            .hashed
            .take_if(|hashed| !hashed.try_push(key, row, self.is_unique))
        {
            Some(full) => self.sorter = Box::pin(full.into_sorter(run)).await?,
            None if self.hashed.is_some() => return Ok(()),
            None => {}
        }
        self.sorter.push(run, key, row).await
    }

    pub async fn finish(self, run: &mut Run<'_, '_>) -> Result<KeyedRows> {
        Ok(KeyedRows(match self.hashed {
            Some(hashed) => Form::Hashed(hashed),
            None => {
                Form::Ordered(Ordered::new(run, self.sorter, self.width, self.is_unique).await?)
            }
        }))
    }
}

/// Its rows are numbered from 0.
pub struct KeyedRows(Form);

enum Form {
    Hashed(Hashed),
    Ordered(Ordered),
}

impl KeyedRows {
    pub fn len(&self) -> usize {
        match &self.0 {
            Form::Hashed(hashed) => hashed.rows.len(),
            Form::Ordered(ordered) => ordered.rows.len(),
        }
    }

    /// If so, keys are best looked up in their order.
    pub fn has_spilled(&self) -> bool {
        matches!(&self.0, Form::Ordered(ordered) if ordered.rows.has_spilled())
    }

    /// The work of one lookup, at worst.
    pub fn work(&self) -> usize {
        if self.has_spilled() { 256 } else { 2 }
    }

    /// The first row with the key.
    #[inline]
    pub fn first(&mut self, key: &[u8]) -> Result<Option<usize>> {
        match &mut self.0 {
            Form::Hashed(hashed) => {
                Ok(hashed.keys.find(key).map(|at| hashed.chains[at].0 as usize))
            }
            Form::Ordered(ordered) => ordered.first(key),
        }
    }

    /// A row, and the next one with its key.
    #[inline]
    pub fn get(&mut self, row: usize) -> Result<(&[Value], Option<usize>)> {
        Ok(match &mut self.0 {
            Form::Hashed(hashed) => (hashed.rows.row(row), hashed.after(row)),
            Form::Ordered(ordered) => match ordered.rows.row(row)? {
                [values @ .., _, Value::Boolean(true)] => (values, Some(row + 1)),
                values => (&values[..values.len() - 2], None),
            },
        })
    }
}
