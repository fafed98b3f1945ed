//! Seeded work, and the plain map that a store must agree with.

use std::collections::BTreeMap;
use std::ops::{Bound, RangeBounds};

use midrange_store::{Entries, Options, Scan, Store};

pub type Model = BTreeMap<Vec<u8>, Vec<u8>>;

/// So that a little work brings checkpoints, eviction and waiting.
pub fn small_cache() -> Options {
    Options {
        cache_bytes: 256 << 10,
        ..Options::default()
    }
}

pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0.usize(..bound)
    }

    /// Keys that collide often, are prefixes of one another, and now and then outgrow a page.
    pub fn key(&mut self) -> Vec<u8> {
        let mut key = vec![0, 0, self.below(3) as u8];
        if self.below(60) == 0 {
            key.resize(key.len() + 9_000, 7);
        }
        key.extend((self.below(500) as u16).to_be_bytes());
        if self.below(30) == 0 {
            key.truncate(self.below(5));
        }
        key
    }

    pub fn value(&mut self) -> Vec<u8> {
        let length = match self.below(200) {
            0 => 70_000,
            1..=50 => 0,
            _ => self.below(400),
        };
        // Partly noise, so that pages do not compress to nothing.
        let mut value = vec![self.below(256) as u8; length];
        value
            .iter_mut()
            .take(length.min(40_000) / 3)
            .for_each(|byte| *byte = self.below(256) as u8);
        value
    }

    pub fn batch(&mut self) -> Entries {
        let most = if self.below(10) == 0 { 200 } else { 6 };
        let mut batch = Entries::new();
        for _ in 0..=self.below(most) {
            let value = (self.below(3) > 0).then(|| self.value());
            batch.push(&self.key(), value.as_deref());
        }
        batch
    }

    fn bound(&mut self) -> Bound<Vec<u8>> {
        match self.below(5) {
            0 => Bound::Unbounded,
            1 | 2 => Bound::Included(self.key()),
            _ => Bound::Excluded(self.key()),
        }
    }
}

pub fn batch(changes: &[(&str, Option<&str>)]) -> Entries {
    let mut batch = Entries::new();
    for (key, value) in changes {
        batch.push(key.as_bytes(), value.map(str::as_bytes));
    }
    batch
}

pub fn apply(model: &mut Model, batch: &Entries) {
    for (key, value) in batch.iter() {
        match value {
            Some(value) => model.insert(key.to_vec(), value.to_vec()),
            None => model.remove(key),
        };
    }
}

/// Applies `count` random batches to both.
pub fn work(store: &dyn Store, model: &mut Model, random: &mut Random, count: usize) {
    for _ in 0..count {
        let batch = random.batch();
        store.apply(&batch).unwrap();
        apply(model, &batch);
    }
}

pub fn contents(store: &dyn Store) -> Model {
    try_contents(store).unwrap()
}

pub fn try_contents(store: &dyn Store) -> midrange_store::Result<Model> {
    let mut all = Model::new();
    loop {
        let last = all.last_key_value();
        let lower = last.map_or(Bound::Unbounded, |(key, _)| Bound::Excluded(&key[..]));
        let page = store.scan(Scan { lower, ..Scan::ALL })?;
        if page.is_empty() {
            return Ok(all);
        }
        apply(&mut all, &page);
    }
}

#[track_caller]
pub fn assert_holds(store: &dyn Store, model: &Model) {
    let held = contents(store);
    assert_eq!(held.len(), model.len());
    assert!(held == *model, "the store differs from the model");
}

pub fn check_reads(store: &dyn Store, model: &Model, random: &mut Random) {
    let mut keys = Entries::new();
    let mut expected = Entries::new();
    for _ in 0..4 {
        let key = random.key();
        assert!(store.get(&key).unwrap().as_ref() == model.get(&key));
        keys.push(&key, None);
        expected.push(&key, model.get(&key).map(Vec::as_slice));
    }
    assert!(store.get_many(&keys).unwrap() == expected);
    check_scan(store, model, random);
}

fn check_scan(store: &dyn Store, model: &Model, random: &mut Random) {
    let bounds = (random.bound(), random.bound());
    let scan = Scan {
        lower: bounds.0.as_ref().map(Vec::as_slice),
        upper: bounds.1.as_ref().map(Vec::as_slice),
        reverse: random.below(2) == 0,
        limit: [1, 2, 30, 1000][random.below(4)],
    };
    let mut expected: Vec<_> = model
        .iter()
        .filter(|(key, _)| bounds.contains(*key))
        .map(|(key, value)| (&key[..], Some(&value[..])))
        .collect();
    if scan.reverse {
        expected.reverse();
    }
    let found = store.scan(scan).unwrap();
    assert_eq!(found.is_empty(), expected.is_empty());
    assert!(found.len() <= scan.limit);
    assert!(found.iter().eq(expected.into_iter().take(found.len())));
}
