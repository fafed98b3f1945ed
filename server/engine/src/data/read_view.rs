//! A view of members as they were committed at one moment, which does not hold up the jobs that change them.
//!
//! From that moment on, a record's value is copied to the store's scratch space just before it first changes, and
//! a reader prefers the copy. What open units of work had changed by then is put right from their undo entries,
//! which are guarded by copying in the same way until they have been gone through.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};

use midrange_record::{Failure, Row};
use midrange_store::Entries;
use parking_lot::Mutex;

use super::undo::{self, Entry, Image};
use super::{Counts, Table};
use crate::actor::Actor;
use crate::locks::{Holder, Resource};
use crate::storage::{Batch, Budget, Observer, Storage};
use crate::{Id, LockState, Result, failure, layout, limits};

pub struct ReadView {
    /// A copy's key is this and the original key. An empty copy means that there was no value.
    prefix: Vec<u8>,
    /// Per member, its generation.
    generations: HashMap<Id, Id>,
    /// Per generation, the prefix of its records.
    records: HashMap<Id, Vec<u8>>,
    /// Per generation. Each is loaded before the first change to it.
    counts: Mutex<HashMap<Id, Counts>>,
    /// The prefixes of the undo entries that are still needed.
    units: Mutex<BTreeSet<Vec<u8>>>,
    /// Why it can no longer be read.
    ended: OnceLock<Failure>,
}

impl ReadView {
    /// Fixes the moment. The caller keeps the members locked, must [`ReadView::prepare`] the view before reading
    /// it, and must [`ReadView::end`] it.
    pub fn start(actor: &Actor, generations: HashMap<Id, Id>) -> Result<Arc<Self>> {
        let storage = &actor.shared.storage;
        let records = generations.values().map(|&id| (id, layout::records(id)));
        let records = records.collect();
        let mut state = actor.state()?;
        let writers: BTreeSet<Id> = {
            let locks = actor.lock_table()?;
            let members = generations.keys().map(|&id| Resource::Object(id));
            let claims = members.flat_map(|member| locks.holds(member));
            claims
                .filter_map(|claim| match (claim.holder, claim.state) {
                    (Holder::Unit(unit), LockState::SharedUpdate) => Some(Id(unit)),
                    _ => None,
                })
                .collect()
        };
        let mut units = BTreeSet::new();
        for unit in writers {
            // A unit keeps its locks for a moment after its commit.
            let marker = storage.get(&layout::key(layout::COMMITTED, unit))?;
            if marker.is_none() {
                units.extend([false, true].map(|temporary| undo::prefix(unit.0, temporary)));
            }
        }
        let view = Arc::new(Self {
            prefix: layout::key(layout::SCRATCH, state.new_id(true)),
            generations,
            records,
            counts: Mutex::default(),
            units: Mutex::new(units),
            ended: OnceLock::new(),
        });
        storage.observe(view.clone());
        Ok(view)
    }

    /// Takes out what was not committed at the view's moment, in steps.
    pub async fn prepare(&self, actor: &Actor) -> Result<()> {
        let mut budget = Budget::default();
        for &generation in self.records.keys() {
            self.load_counts(&actor.shared.storage, generation)?;
            budget.pace(0).await;
        }
        let units = self.units.lock().clone();
        for unit in units {
            self.exclude_unit(actor, &unit).await?;
            self.units.lock().remove(&unit);
        }
        self.check()
    }

    /// Goes from the newest change to the oldest, so that a record is left as it was before the first.
    async fn exclude_unit(&self, actor: &Actor, prefix: &[u8]) -> Result<()> {
        let storage = &actor.shared.storage;
        let mut upper = layout::successor(prefix);
        loop {
            let page = self.merged(storage, prefix, &upper, true, limits::STEP)?;
            let Some((oldest, _)) = page.iter().next_back() else {
                return Ok(());
            };
            let mut earlier = Vec::new();
            for value in page.iter().filter_map(|(_, value)| value) {
                if let Entry::Records(records) = undo::decode(value)?
                    && let Some(generation) = records.generation
                    && self.records.contains_key(&generation)
                {
                    let newest_first = records.changed.into_iter().rev();
                    earlier.extend(newest_first.map(|it| (generation, it.number, it.before)));
                }
            }
            let mut rest = &earlier[..];
            loop {
                storage.room().await;
                rest = &rest[self.put_back(actor, rest)?..];
                tokio::task::yield_now().await;
                actor.check_not_ended()?;
                if rest.is_empty() {
                    break;
                }
            }
            upper = oldest.to_vec();
        }
    }

    /// Gives records their earlier states in the view, for one step, and returns how many it took.
    fn put_back(&self, actor: &Actor, earlier: &[(Id, u32, Option<Image<'_>>)]) -> Result<usize> {
        let storage = &actor.shared.storage;
        let _state = actor.state()?;
        let (mut batch, mut budget) = (Batch::default(), Budget::default());
        let mut in_batch = HashMap::new();
        for &(generation, number, before) in earlier {
            if budget.is_spent() {
                break;
            }
            let key = [&self.records[&generation][..], &number.to_be_bytes()].concat();
            let shown = self.value(storage, &key)?;
            let exists = in_batch
                .insert((generation, number), before.is_some())
                .unwrap_or(shown.is_some());
            if let Some(counts) = self.counts.lock().get_mut(&generation) {
                counts.records = (counts.records + u32::from(before.is_some()))
                    .saturating_sub(u32::from(exists));
            }
            let value = match before {
                None => [&[][..]; 2],
                Some(Image::Stored(value)) => [value, &[]],
                Some(Image::Whole(row)) => [row.data, row.nulls],
            };
            batch.put(&[&self.prefix, &key], &value);
            budget.spend(1, value[0].len().max(shown.map_or(0, |it| it.len())));
        }
        storage.apply(&batch).map(|()| batch.len())
    }

    pub fn end(&self, actor: &Actor) {
        self.ended
            .get_or_init(|| failure!(CPF5129, "the snapshot has ended"));
        actor.shared.storage.stop_observing(self);
        // After a reset the copies have gone already.
        if let Ok(mut state) = actor.state() {
            state.garbage.push_back(self.prefix.clone());
            actor.shared.tidy(&mut state);
        }
    }

    /// Called after a read, since the view may end during one.
    fn check(&self) -> Result<()> {
        self.ended.get().cloned().map_or(Ok(()), Err)
    }

    pub fn covers(&self, table: &Table) -> bool {
        self.records.contains_key(&table.generation)
    }

    pub fn counts(&self, member: Id) -> Option<Counts> {
        let generation = self.generations.get(&member)?;
        self.counts.lock().get(generation).copied()
    }

    fn load_counts(&self, storage: &Storage, generation: Id) -> Result<Counts> {
        let mut all = self.counts.lock();
        if let Some(counts) = all.get(&generation) {
            return Ok(*counts);
        }
        let counts = Counts::load(storage, generation)?;
        all.insert(generation, counts);
        Ok(counts)
    }

    pub fn get(&self, storage: &Storage, table: &Table, number: u32) -> Result<Option<Row>> {
        let slots = self.load_counts(storage, table.generation)?.slots;
        let value = self.value(storage, &table.key(number))?;
        let value = value.filter(|_| number <= slots);
        value.map(|it| table.codec.decode_owned(it)).transpose()
    }

    /// As [`Storage::scan`], over a member's records. One that the view does not have may come with no value.
    pub fn scan(
        &self,
        storage: &Storage,
        table: &Table,
        (lower, upper): (&[u8], &[u8]),
        reverse: bool,
        limit: usize,
    ) -> Result<Entries> {
        let slots = self.load_counts(storage, table.generation)?.slots;
        let end = layout::successor(&table.key(slots));
        self.merged(storage, lower, upper.min(&end), reverse, limit)
    }

    /// A value is copied before it changes, so readers need no mutex if they look for the copy second.
    fn value(&self, storage: &Storage, key: &[u8]) -> Result<Option<Vec<u8>>> {
        let present = storage.get(key)?;
        let value = storage.get(&self.copy_key(key))?.or(present);
        self.check().map(|()| value.filter(|it| !it.is_empty()))
    }

    /// A page of present values, with the copies laid over them.
    fn merged(
        &self,
        storage: &Storage,
        lower: &[u8],
        upper: &[u8],
        reverse: bool,
        limit: usize,
    ) -> Result<Entries> {
        let present = storage.scan(lower, upper, reverse, limit)?;
        let (mut lower, mut upper) = (self.copy_key(lower), self.copy_key(upper));
        match present.iter().next_back() {
            Some((last, _)) if reverse => lower = self.copy_key(last),
            Some((last, _)) => upper = [&self.prefix, last, &[0]].concat(),
            None => {}
        }
        let copies = storage.scan(&lower, &upper, reverse, limit)?;
        let Some((last_copy, _)) = copies.iter().next_back() else {
            return self.check().map(|()| present);
        };
        let further = if reverse {
            storage.scan(&lower, last_copy, true, 1)?
        } else {
            storage.scan(&[last_copy, &[0]].concat(), &upper, false, 1)?
        };
        // Where more copies follow, the page must end with the last one that was read.
        let last = &last_copy[self.prefix.len()..];
        let is_known = |key: &[u8]| further.is_empty() || (key > last) == reverse;
        let mut values: BTreeMap<_, _> = present.iter().filter(|(key, _)| is_known(key)).collect();
        for (key, copy) in copies.iter() {
            values.insert(&key[self.prefix.len()..], copy.filter(|it| !it.is_empty()));
        }
        let mut page = Entries::new();
        let push = |(key, value)| page.push(key, value);
        if reverse {
            values.into_iter().rev().for_each(push);
        } else {
            values.into_iter().for_each(push);
        }
        self.check().map(|()| page)
    }

    fn copy_key(&self, key: &[u8]) -> Vec<u8> {
        [&self.prefix, key].concat()
    }

    fn needs(&self, storage: &Storage, key: &[u8]) -> Result<bool> {
        let Some((id, _)) = Id::first_in(key) else {
            return Ok(false);
        };
        match (key[0], self.records.get(&id)) {
            (layout::DATA | layout::TEMPORARY, Some(records)) => {
                let slots = self.load_counts(storage, id)?.slots;
                Ok(key.starts_with(records) && Table::number(key)? <= slots)
            }
            (layout::UNDO | layout::TEMPORARY, _) => {
                let unit = key.split_last_chunk::<8>().map(|(unit, _)| unit);
                Ok(unit.is_some_and(|unit| self.units.lock().contains(unit)))
            }
            _ => Ok(false),
        }
    }

    fn copy_values(&self, storage: &Storage, changes: &Batch) -> Result<()> {
        let mut copies = Batch::default();
        for key in changes.keys() {
            if self.needs(storage, key)? && storage.get(&self.copy_key(key))?.is_none() {
                let value = storage.get(key)?.unwrap_or_default();
                copies.put(&[&self.prefix, key], &[&value]);
                if copies.is_step_full() {
                    storage.apply(&std::mem::take(&mut copies))?;
                }
            }
        }
        match copies.len() {
            0 => Ok(()),
            _ => storage.apply(&copies),
        }
    }
}

impl Observer for ReadView {
    /// If a copy cannot be made, it is the view that fails and not the other job's change.
    fn before_change(&self, storage: &Storage, batch: &Batch) {
        if self.ended.get().is_none()
            && let Err(failure) = self.copy_values(storage, batch)
        {
            self.ended.get_or_init(|| failure);
        }
    }
}
