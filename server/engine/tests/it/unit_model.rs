//! One job makes random statements, savepoints, rollbacks and commits, and is killed after a random batch.
//! Its files must always equal a simple model.
//!
//! `SIMULATION_SEEDS=5000` runs more seeds than the default.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fastrand::Rng;
use midrange_engine::*;
use midrange_record::Row;
use midrange_schema::Duplicates;
use midrange_store::FaultyStore;

use crate::probe::*;
use crate::support::*;

/// Per record number, its text and when its group last changed.
type Records = BTreeMap<u32, (String, u64)>;

/// The records of ACCT and of BYGRP.
fn listings(records: &Records) -> [String; 2] {
    let mut all: Vec<_> = records.iter().collect();
    let show = |all: &[(&u32, &(String, u64))]| {
        let shown = all
            .iter()
            .map(|(number, (text, _))| format!("{number}:{text}"));
        shown.collect::<Vec<_>>().join(" ")
    };
    all.sort_by_key(|(_, (text, _))| &text[..2]);
    let by_key = show(&all);
    all.sort_by_key(|(_, (text, since))| (&text[2..3], *since));
    [by_key, show(&all)]
}

fn listed(job: &mut Job) -> [String; 2] {
    ["ACCT", "BYGRP"].map(|file| contents(job, file))
}

struct World {
    random: Rng,
    store: Arc<FaultyStore>,
    job: Job,
    open: OpenId,
    committing: bool,
    records: Records,
    committed: Records,
    savepoints: Vec<(Savepoint, Records)>,
    time: u64,
    reached: BTreeSet<&'static str>,
}

impl World {
    fn new(seed: u64) -> Self {
        let store = Arc::new(FaultyStore::new());
        let mut job = furnish(&open_engine(store.clone()).unwrap());
        if seed % 4 < 2 {
            now(job.change_file(&find(&job, "ACCT"), |it| it.reuse_deleted = true)).unwrap();
        }
        // Paths that weigh so much that a few changes make a step.
        for at in 0..8 {
            let mut heavy = logical(&["ACCT"], 1, Duplicates::Fcfo);
            let format = &mut heavy.formats[0];
            format.keys[0].as_mut().unwrap().column.field.length = 1900 + at;
            create(&mut job, &format!("HEAVY{at}"), heavy).unwrap();
        }
        let committing = seed.is_multiple_of(2);
        let texts = (1..).zip(["01a100", "02a200", "03b300"]);
        let records: Records = texts
            .map(|(at, text)| (at, (text.into(), at.into())))
            .collect();
        Self {
            random: Rng::with_seed(seed),
            open: open_updating(&mut job, "ACCT", committing),
            committed: records.clone(),
            savepoints: Vec::new(),
            reached: BTreeSet::new(),
            time: 3,
            store,
            job,
            committing,
            records,
        }
    }

    /// Changes as record number and new text. Most use a key that is free by then, or raise every key by one.
    fn random_changes(&mut self) -> Vec<(Option<u32>, Option<String>)> {
        let random = &mut self.random;
        let key_of = |text: &str| text[..2].parse::<u32>().unwrap();
        if random.u8(..5) == 0 {
            let raised = |text: &str| format!("{:02}{}", (key_of(text) + 1) % 100, &text[2..]);
            let all = self.records.iter();
            return all
                .map(|(&at, (text, _))| (Some(at), Some(raised(text))))
                .collect();
        }
        let mut free: Vec<u32> = (0..100).collect();
        free.retain(|&key| self.records.values().all(|(text, _)| key_of(text) != key));
        random.shuffle(&mut free);
        let mut numbers: Vec<u32> = self.records.keys().copied().collect();
        let mut changes = Vec::new();
        for _ in 0..random.usize(1..40) {
            let key = free.pop().filter(|_| random.u8(..25) > 0);
            let key = key.unwrap_or_else(|| random.u32(..100));
            let text = format!(
                "{key:02}{}{:03}",
                random.char('a'..='c'),
                random.u16(..1000)
            );
            let kind = random.usize(..4);
            let number = random.choice(numbers.clone());
            let number = number.filter(|_| kind > 1 || kind == 1 && numbers.len() > 20);
            let text = Some(text).filter(|_| number.is_none() || kind == 2);
            numbers.retain(|&it| text.is_some() || Some(it) != number);
            changes.push((number, text));
        }
        changes
    }

    fn statement(&mut self, is_dropped: bool) {
        let planned = self.random_changes();
        let rows: Vec<Option<Row>> = planned.iter().map(|it| it.1.as_deref().map(row)).collect();
        let changes = planned
            .iter()
            .zip(&rows)
            .map(|((number, _), row)| match (*number, row) {
                (Some(number), Some(row)) => Change::Update(number, row.view()),
                (Some(number), None) => Change::Delete(number),
                (None, row) => Change::Insert(row.as_ref().unwrap().view()),
            });
        let changes: Vec<_> = changes.collect();
        let before = counts(&self.job, "ACCT");
        let mut call = Box::pin(self.job.change_many(self.open, &changes));
        let outcome = match poll(call.as_mut()) {
            std::task::Poll::Ready(outcome) => Some(outcome),
            _ if is_dropped => None,
            _ => Some(now(call.as_mut())),
        };
        drop(call);

        let mut after = self.records.clone();
        let numbers = outcome.clone().and_then(std::result::Result::ok);
        for (at, (number, text)) in planned.into_iter().enumerate() {
            let given = numbers.as_ref().map(|numbers| numbers[at]);
            assert!(number.is_some() || given.is_none_or(|it| !after.contains_key(&it)));
            let number = number.or(given).unwrap_or(u32::MAX - at as u32);
            self.time += 1;
            let old = after.remove(&number);
            if let Some(text) = text {
                let unmoved = old.filter(|(old, _)| old[2..3] == text[2..3]);
                after.insert(number, (text, unmoved.map_or(self.time, |it| it.1)));
            }
        }
        let keys: BTreeSet<_> = after.values().map(|(text, _)| &text[..2]).collect();
        match outcome {
            Some(Ok(_)) => {
                assert_eq!(keys.len(), after.len());
                self.records = after;
                self.reached.insert("changed");
                return;
            }
            Some(Err(error)) => {
                assert!(keys.len() < after.len(), "{error}");
                self.reached.insert("refused");
            }
            None => drop(self.reached.insert("dropped")),
        }
        assert_eq!(counts(&self.job, "ACCT"), before);
    }

    fn step(&mut self) {
        let before = self.committed.clone();
        let kill = self.random.u8(..6) == 0;
        match self.random.u8(..12) {
            0 if self.committing => {
                now(self.job.commit()).unwrap();
                self.committed = self.records.clone();
                self.savepoints.clear();
            }
            1 if self.committing => {
                now(self.job.rollback()).unwrap();
                self.records = before;
                self.savepoints.clear();
            }
            2 | 3 if self.committing => {
                let savepoint = now(self.job.set_savepoint()).unwrap();
                self.savepoints.push((savepoint, self.records.clone()));
            }
            4 | 5 if !self.savepoints.is_empty() => {
                let kept = self.random.usize(1..=self.savepoints.len());
                self.savepoints.truncate(kept);
                now(self.job.rollback_to(self.savepoints[kept - 1].0)).unwrap();
                self.records = self.savepoints[kept - 1].1.clone();
                self.reached.insert("returned");
            }
            kind => {
                // Without its sync, every batch of the statement is one that a kill can come after.
                self.job.defer_sync(true);
                self.statement(kind == 6);
                self.job.defer_sync(false);
                if !self.committing {
                    self.kill_and_compare(&[before, self.records.clone()]);
                    now(self.job.sync()).unwrap();
                    self.committed = self.records.clone();
                }
            }
        }
        assert_eq!(listed(&mut self.job), listings(&self.records));
        if kill {
            let committed = [self.committed.clone()];
            self.kill_and_compare(&committed);
        }
    }

    /// Starts a copy of the store that lost its last batches, and is killed again during recovery.
    fn kill_and_compare(&mut self, allowed: &[Records]) {
        let first = Arc::new(
            self.store
                .crash(self.random.usize(..=self.store.unsynced())),
        );
        first.fail_at(self.random.u64(1..6));
        if open_engine(first.clone()).is_err() {
            self.reached.insert("killed in recovery");
        }
        let store = Arc::new(first.crash(self.random.usize(..=first.unsynced())));
        let found = listed(&mut officer(&open_engine(store.clone()).unwrap(), "AFTER"));
        assert!(allowed.iter().any(|it| listings(it) == found), "{found:?}");
        assert_sound(store);
    }
}

#[test]
fn statements_and_savepoints_agree_with_a_model_through_kills() {
    let seeds = std::env::var("SIMULATION_SEEDS").map_or(8, |seeds| seeds.parse().unwrap());
    let mut reached = BTreeSet::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        let mut world = World::new(seed);
        (0..if world.committing { 40 } else { 12 }).for_each(|_| world.step());
        reached.extend(world.reached);
    }
    let all = [
        "changed",
        "dropped",
        "killed in recovery",
        "refused",
        "returned",
    ];
    assert_eq!(reached, all.into());
}
