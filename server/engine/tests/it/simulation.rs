//! Many jobs do random work on a store that fails and forgets. After each restart the files must equal a simple model.
//!
//! `SIMULATION_SEEDS=5000` runs more seeds than the default.

use std::collections::BTreeMap;
use std::sync::Arc;

use fastrand::Rng;
use midrange_store::FaultyStore;

use crate::script::Stage;
use crate::support::*;

const JOBS: usize = 6;

/// Per record number, its text and when its group last changed.
type Records = BTreeMap<u32, (String, u64)>;

#[derive(Clone, Default)]
struct ModelJob {
    connected: bool,
    committing: bool,
    held: Option<u32>,
    waits_for_key: Option<String>,
    undo: Vec<(u32, Option<(String, u64)>)>,
}

#[derive(Clone, Default)]
struct Model {
    records: Records,
    jobs: [ModelJob; JOBS],
    time: u64,
}

impl Model {
    fn find(&self, key: &str) -> Option<u32> {
        self.records
            .iter()
            .find(|(_, (text, _))| text.starts_with(key))
            .map(|(&number, _)| number)
    }

    fn others(&self, job: usize) -> impl Iterator<Item = &ModelJob> {
        self.jobs
            .iter()
            .enumerate()
            .filter(move |(at, _)| *at != job)
            .map(|(_, other)| other)
    }

    fn is_locked(&self, job: usize, number: u32) -> bool {
        self.others(job).any(|other| {
            other.held == Some(number) || other.undo.iter().any(|(changed, _)| *changed == number)
        })
    }

    /// Whether a key is in use, or would be after another job's rollback.
    fn is_taken(&self, job: usize, key: &str, own: Option<u32>) -> bool {
        let vacated = self
            .others(job)
            .flat_map(|other| &other.undo)
            .filter_map(|(_, before)| before.as_ref());
        match self.find(key) {
            Some(number) => Some(number) != own,
            None => vacated.into_iter().any(|(text, _)| text.starts_with(key)),
        }
    }

    fn set(&mut self, job: usize, number: u32, text: Option<&str>) {
        self.time += 1;
        let before = self.records.remove(&number);
        if let Some(text) = text {
            let since = before
                .as_ref()
                .filter(|(old, _)| old[2..3] == text[2..3])
                .map_or(self.time, |(_, since)| *since);
            self.records.insert(number, (text.into(), since));
        }
        if self.jobs[job].committing {
            self.jobs[job].undo.push((number, before));
        }
    }

    fn roll_back(&mut self, job: usize) {
        self.jobs[job].held = None;
        while let Some((number, before)) = self.jobs[job].undo.pop() {
            self.records.remove(&number);
            self.records.extend(before.map(|before| (number, before)));
        }
    }

    fn after_restart(&self) -> Self {
        let mut model = self.clone();
        (0..JOBS).for_each(|job| model.roll_back(job));
        Self {
            jobs: Default::default(),
            ..model
        }
    }

    /// The records of ACCT and of BYGRP.
    fn listings(&self) -> [String; 2] {
        let mut records: Vec<_> = self.records.iter().collect();
        let show = |records: &[(&u32, &(String, u64))]| {
            records
                .iter()
                .map(|(number, (text, _))| format!("{number}:{text}"))
                .collect::<Vec<_>>()
                .join(" ")
        };
        records.sort_by_key(|(_, (text, _))| &text[..2]);
        let by_key = show(&records);
        records.sort_by_key(|(_, (text, since))| (&text[2..3], *since));
        [by_key, show(&records)]
    }
}

struct Simulation {
    random: Rng,
    stage: Stage,
    model: Model,
    /// What a change outside commitment control or a commit would have made, had its reply been good.
    in_doubt: Option<Model>,
}

impl Simulation {
    fn step(&mut self) {
        let job = self.random.usize(..JOBS);
        let key = format!("{:02}", self.random.u8(1..9));
        let text = format!(
            "{key}{}{:03}",
            self.random.char('a'..='c'),
            self.random.u16(..1000)
        );
        let state = self.model.jobs[job].clone();
        match self.random.u8(..20) {
            _ if !state.connected => self.connect(job),
            0 => {
                self.say(job, "disconnect");
                self.model.roll_back(job);
                self.model.jobs[job] = ModelJob::default();
            }
            _ if state.waits_for_key.is_some() => {
                self.lock(job, "resume", &state.waits_for_key.unwrap())
            }
            1..=4 if state.committing => {
                let outcome = self.say(job, "commit");
                self.conclude(&outcome, |model| {
                    (model.jobs[job].held, model.jobs[job].undo) = (None, Vec::new())
                });
            }
            5 | 6 if state.committing => {
                self.say(job, "rollback");
                self.model.roll_back(job);
            }
            7..=9 => self.change(job, None, Some(&text)),
            10 | 11 if state.held.is_some() => self.change(job, state.held, None),
            12..=17 if state.held.is_some() => self.change(job, state.held, Some(&text)),
            _ => self.lock(job, &format!("lock f {key}"), &key),
        }
    }

    fn say(&mut self, job: usize, command: &str) -> String {
        self.stage.step(&format!("J{job} {command}"))
    }

    fn connect(&mut self, job: usize) {
        let committing = self.random.u8(..4) > 0;
        let level = if committing { "*CHG" } else { "*NONE" };
        assert_eq!(self.say(job, &format!("start {level}")), "ok");
        // An open under commitment control writes a journal entry, so it can meet the store's failure.
        let outcome = self.say(job, &format!("open f ACCT update {level}"));
        self.conclude(&outcome, |model| {
            model.jobs[job] = ModelJob {
                connected: true,
                committing,
                ..ModelJob::default()
            }
        });
    }

    fn lock(&mut self, job: usize, command: &str, key: &str) {
        let outcome = self.say(job, command);
        let found = self.model.find(key);
        self.model.jobs[job].held = None;
        self.model.jobs[job].waits_for_key = (outcome == "waits").then(|| key.into());
        // A waiter that has been granted its lock holds it before the model hears of it.
        let others_wait = self
            .model
            .others(job)
            .any(|other| other.waits_for_key.is_some());
        match found {
            _ if outcome == "waits" => {
                assert!(
                    command == "resume"
                        || others_wait
                        || found.is_some_and(|number| self.model.is_locked(job, number))
                );
            }
            Some(number) => {
                assert_eq!(
                    outcome,
                    format!("{number}:{}", self.model.records[&number].0)
                );
                assert!(!self.model.is_locked(job, number));
                self.model.jobs[job].held = Some(number);
            }
            None => assert_eq!(outcome, "CPF5006"),
        }
    }

    fn change(&mut self, job: usize, held: Option<u32>, text: Option<&str>) {
        let outcome = match (held, text) {
            (None, Some(text)) => self.say(job, &format!("write f {text}")),
            (_, Some(text)) => self.say(job, &format!("update f {text}")),
            (_, None) => self.say(job, "delete f"),
        };
        if text.is_some_and(|text| self.model.is_taken(job, &text[..2], held)) {
            assert!(["CPF5009", "CPF5084"].contains(&&*outcome), "{outcome}");
            return;
        }
        // The number of a record in doubt is unknown until the restart.
        let number = held.unwrap_or_else(|| outcome.parse().unwrap_or(0));
        assert!(held.is_some() || number == 0 || !self.model.records.contains_key(&number));
        self.conclude(&outcome, |model| {
            model.set(job, number, text);
            model.jobs[job].held.take_if(|_| held.is_some());
        });
    }

    fn conclude(&mut self, outcome: &str, change: impl FnOnce(&mut Model)) {
        if outcome == "CPF5257" {
            change(self.in_doubt.insert(self.model.clone()));
        } else {
            assert!(!outcome.starts_with("CPF"), "{outcome}");
            change(&mut self.model);
        }
    }

    fn listings(&mut self) -> [String; 2] {
        ["list ACCT", "list BYGRP"].map(|step| self.stage.step(step))
    }

    /// Cuts the power, perhaps again during recovery, and compares what comes back.
    fn restart(&mut self, store: &mut Arc<FaultyStore>) {
        self.stage = loop {
            *store = Arc::new(store.crash(self.random.usize(..=store.unsynced())));
            if self.random.bool() {
                store.fail_at(self.random.u64(1..6));
            }
            if let Ok(engine) = open_engine(store.clone()) {
                break Stage::new(engine);
            }
        };
        let found = self.listings();
        self.model = self.model.after_restart();
        if let Some(mut model) = self
            .in_doubt
            .take()
            .filter(|_| found != self.model.listings())
            .map(|model| model.after_restart())
        {
            if let Some(record) = model.records.remove(&0) {
                let number = found[0]
                    .split(' ')
                    .find_map(|entry| entry.strip_suffix(&format!(":{}", record.0)));
                model
                    .records
                    .insert(number.unwrap().parse().unwrap(), record);
            }
            self.model = model;
        }
        assert_eq!(found, self.model.listings());
        assert_sound(store.clone());
    }
}

fn simulate(seed: u64) {
    let mut store = Arc::new(FaultyStore::new());
    let stage = Stage::new(furnish(&open_engine(store.clone()).unwrap()).engine());
    let records = (1..)
        .zip(["01a100", "02a200", "03b300"])
        .map(|(number, text)| (number, (text.into(), number.into())));
    let model = Model {
        records: records.collect(),
        time: 3,
        ..Model::default()
    };
    let mut simulation = Simulation {
        random: Rng::with_seed(seed),
        stage,
        model,
        in_doubt: None,
    };
    if seed.is_multiple_of(2) {
        assert_eq!(simulation.stage.step("SETUP reuse ACCT"), "ok");
    }
    for _ in 0..5 {
        store.fail_at(simulation.random.u64(1..200));
        for _ in 0..simulation.random.usize(20..300) {
            simulation.step();
            if store.has_failed() {
                break;
            }
            if simulation.random.u8(..8) == 0 {
                assert_eq!(simulation.listings(), simulation.model.listings());
            }
        }
        simulation.restart(&mut store);
    }
}

#[test]
fn acknowledged_work_survives_and_the_rest_is_undone() {
    let seeds = std::env::var("SIMULATION_SEEDS").map_or(30, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        println!("seed {seed}");
        simulate(seed);
    }
}
