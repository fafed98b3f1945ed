//! Large rollbacks: their steps, kills between them, and what happens when their job goes away.

use std::sync::Arc;

use midrange_engine::*;
use midrange_record::{DataType, Field, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription};
use midrange_store::{Entries, Scan, Store};

use crate::probe::*;
use crate::script::Stage;
use crate::support::*;

/// Adds `count` records to PLAIN in a unit of work that stays open.
fn load(job: &mut Job, count: u32) {
    let id = open_updating(job, "PLAIN", true);
    let rows: Vec<Row> = (0..count).map(keyed).collect();
    now(job.write(id, None, &views(&rows))).unwrap();
}

#[test]
fn steps_stay_bounded_when_paths_were_added_after_the_change() {
    let (store, mut job) = probed();
    load(&mut job, 1000);
    let mut other = officer(&job.engine(), "OTHER");
    for (at, order) in [Duplicates::Fifo, Duplicates::Lifo].into_iter().enumerate() {
        for key in 0..3 {
            let file = format!("BY{at}{key}");
            create(&mut other, &file, logical(&["PLAIN"], key, order)).unwrap();
        }
    }
    let (done, steps) = store.steps(job.rollback());
    assert_eq!((done, counts(&job, "PLAIN")), (Ok(()), (0, 1000)));
    assert!(
        steps.len() >= 4 && steps.iter().all(|it| it.entries < 2100),
        "{steps:?}"
    );

    // A kill after any of those batches leaves the rest to recovery.
    for kept in 0..=store.disk.unsynced() {
        let store = Arc::new(store.disk.crash(kept));
        let job = officer(&open_engine(store.clone()).unwrap(), "AFTER");
        assert_eq!(counts(&job, "PLAIN"), (0, 1000));
        assert_sound(store);
    }
}

#[test]
fn steps_are_bounded_in_bytes() {
    let (store, mut job) = probed();
    let wide = FileDescription::physical(RecordFormat {
        name: name("REC"),
        text: None,
        fields: vec![Field::new(name("TEXT"), DataType::Character, 30_000, 0)],
    });
    create(&mut job, "WIDE", wide).unwrap();
    let id = open_updating(&mut job, "WIDE", true);
    let (old, new) = (Row::new(vec![1; 30_000]), Row::new(vec![2; 30_000]));
    let mut steps = store.steps(job.write(id, None, &[old.view(); 150])).1;
    now(job.commit()).unwrap();
    let changes: Vec<_> = (1..=150).map(|at| Change::Update(at, new.view())).collect();
    steps.extend(store.steps(job.change_many(id, &changes)).1);
    steps.extend(store.steps(job.rollback()).1);
    assert!(steps.iter().map(|it| it.bytes).sum::<usize>() > 4 * 150 * 30_000);
    assert!(steps.iter().all(|it| it.bytes < 1_100_000), "{steps:?}");
}

#[test]
fn recovery_undoes_a_format_1_block_in_steps() {
    let (store, mut job) = probed();
    let id = open_updating(&mut job, "PLAIN", false);
    let rows: Vec<Row> = (0..5000).map(keyed).collect();
    now(job.write(id, None, &views(&rows))).unwrap();
    let file = find(&job, "PLAIN");
    let ids = [file.id, file.file().unwrap().members[0].id];
    // File and member, then for each record its number, its earlier image if any, and no stamps.
    let mut entry = ids
        .map(|id| serde_json::to_string(&id).unwrap().parse().unwrap())
        .to_vec();
    entry.extend([1, 1, 6]);
    entry.extend(b"00old0");
    entry.extend([0, 0]);
    for number in 2..=5000_u32 {
        let (low, high) = ((number % 128) as u8, (number / 128) as u8);
        entry.extend([low | 0x80, high, 0, 0]);
    }
    let mut batch = Entries::new();
    batch.push(b"U\x01\x63\0\0\0\0\0\0\0\0", Some(&entry));
    store.apply(&batch).unwrap();

    store.take();
    let mut job = officer(&open_engine(store.clone()).unwrap(), "AFTER");
    assert!(store.take().batches >= 5);
    assert_eq!(contents(&mut job, "PLAIN"), "1:00old0");
    assert!(
        store
            .scan(Scan::ALL)
            .unwrap()
            .iter()
            .all(|it| it.0[0] != b'U')
    );
    assert_sound(store);
}

async fn until(mut is_done: impl FnMut() -> bool) {
    for _ in 0..10_000 {
        if is_done() {
            return;
        }
        tokio::task::yield_now().await;
    }
    panic!("the background did not finish");
}

#[tokio::test]
async fn a_dropped_job_leaves_a_large_rollback_to_the_background_and_keeps_its_locks() {
    let (store, mut job) = probed();
    let engine = job.engine();
    load(&mut job, 5000);
    store.take();
    drop(job);
    assert!(store.take().entries < 5000);
    let mut stage = Stage::new(engine.clone());
    stage.play(
        "B open f PLAIN update *NONE
         B lock f 10 => waits",
    );
    assert_eq!(engine.jobs().len(), 2);
    until(|| engine.jobs().len() == 1).await;
    stage.play("B resume => CPF5006");
    assert_eq!(counts(&officer(&engine, "COUNT"), "PLAIN"), (0, 5000));
    assert_sound(store);
}

#[tokio::test]
async fn a_dropped_rollback_goes_on_and_the_job_waits_for_it_before_its_next_change() {
    for job_goes_on in [false, true] {
        let (store, mut job) = probed();
        job.start_commitment(LockLevel::Change, true).unwrap();
        let savepoint = job.set_savepoint().await.unwrap();
        load(&mut job, 5000);
        assert!(poll(Box::pin(job.rollback_to(savepoint)).as_mut()).is_pending());
        assert_ne!(counts(&job, "PLAIN").0, 0);
        if job_goes_on {
            load(&mut job, 2);
        } else {
            until(|| counts(&job, "PLAIN").0 == 0).await;
        }
        job.commit().await.unwrap();
        tokio::task::yield_now().await;
        assert_eq!(counts(&job, "PLAIN").0, 2 * u64::from(job_goes_on));
        assert_sound(store);
    }
}

#[test]
fn a_commit_releases_many_locks_in_steps() {
    let (store, mut job) = probed();
    load(&mut job, 3000);
    now(job.commit()).unwrap();
    let id = open_updating(&mut job, "PLAIN", true);
    let deletes: Vec<_> = (1..=3000).map(Change::Delete).collect();
    now(job.change_many(id, &deletes)).unwrap();
    let engine = job.engine();
    let held = || {
        engine
            .locks()
            .iter()
            .filter(|it| it.records.is_some())
            .count()
    };
    assert_eq!(held(), 3000);
    assert!(store.steps(job.commit()).1.len() >= 3);
    assert_eq!(held(), 0);
}

#[test]
fn locks_and_keys_have_a_bound_in_bytes_for_a_unit_and_for_all() {
    let (_, mut job) = bank();
    load(&mut job, 3500);
    now(job.commit()).unwrap();
    job.engine().set_lock_memory(400_000, 500_000);
    let mut jobs = ["A", "B", "C"].map(|name| officer(&job.engine(), name));
    let mut numbers = 1..;
    let mut delete_all = |job: &mut Job| {
        let id = open_updating(job, "PLAIN", true);
        let outcomes = numbers
            .by_ref()
            .map(|at| now(job.change_many(id, &[Change::Delete(at)])));
        let (count, refusal) = outcomes
            .enumerate()
            .find_map(|(at, it)| Some((at, it.err()?)))
            .unwrap();
        assert_eq!(refusal.failure.first().id.to_string(), "CPF5079");
        count
    };
    // Each takes 290 bytes. The first meets its own bound, the second the total, and the third has its assured share.
    assert_eq!(jobs.each_mut().map(&mut delete_all), [1379, 345, 226]);
    now(jobs[0].rollback()).unwrap();
    assert!(delete_all(&mut jobs[2]) > 700);
}
