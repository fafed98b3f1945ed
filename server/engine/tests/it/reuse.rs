//! What REUSEDLT(*YES) costs.

use midrange_engine::*;
use midrange_record::Row;

use crate::probe::*;
use crate::support::*;

const SLOTS: u32 = 4000;

/// PLAIN, full, and reusing slots only from now on.
fn full(job: &mut Job) -> OpenId {
    let id = open_updating(job, "PLAIN", false);
    let rows: Vec<Row> = (0..SLOTS).map(keyed).collect();
    now(job.write(id, None, &views(&rows))).unwrap();
    let reuse = |it: &mut FileAttributes| (it.reuse_deleted, it.max_records) = (true, Some(SLOTS));
    now(job.change_file(&find(job, "PLAIN"), reuse)).unwrap();
    id
}

#[test]
fn a_full_member_is_searched_once_and_in_steps() {
    let (store, mut job) = probed();
    let id = full(&mut job);
    for round in 0..3 {
        now(job.change_many(id, &[Change::Delete(SLOTS), Change::Delete(1)])).unwrap();
        let rows = [keyed(0), keyed(SLOTS - 1)];
        let (last, steps) = store.steps(job.write(id, None, &views(&rows)));
        assert_eq!(last, Ok(SLOTS));
        let most = if round == 0 { 600 } else { 20 };
        assert!(steps.iter().all(|it| it.read < most), "{steps:?}");
        assert_eq!(steps.len() > 1, round == 0);
    }
    assert_eq!(id_of(write(&mut job, "PLAIN", "zzg000")), "CPF5018");
    assert_sound(store);
}

#[test]
fn slots_that_a_rollback_needs_are_passed_over_once() {
    let (store, mut job) = probed();
    let id = full(&mut job);
    let mut other = officer(&job.engine(), "OTHER");
    let theirs = open_updating(&mut other, "PLAIN", true);
    let deletes: Vec<_> = (1..=1000).map(Change::Delete).collect();
    now(other.change_many(theirs, &deletes)).unwrap();
    for _ in 0..2 {
        now(job.change_many(id, &[Change::Delete(2000)])).unwrap();
        assert_eq!(write(&mut job, "PLAIN", "zzg000"), Ok(2000));
        assert_eq!(id_of(write(&mut job, "PLAIN", "zyg000")), "CPF5018");
    }
    store.take();
    assert_eq!(id_of(write(&mut job, "PLAIN", "zyg000")), "CPF5018");
    assert!(store.take().read < 20);
    now(other.rollback()).unwrap();
    now(job.change_many(id, &[Change::Delete(3000)])).unwrap();
    assert_eq!(write(&mut job, "PLAIN", "zyg000"), Ok(3000));
    assert_eq!(counts(&job, "PLAIN"), (SLOTS.into(), 0));
    assert_sound(store);
}

#[test]
fn a_large_block_fills_many_slots_at_a_cost_that_follows_it() {
    let (store, mut job) = probed();
    let id = full(&mut job);
    let deletes: Vec<_> = (1..=SLOTS).step_by(2).map(Change::Delete).collect();
    now(job.change_many(id, &deletes)).unwrap();
    let rows: Vec<Row> = (0..SLOTS).step_by(2).map(keyed).collect();
    let (last, steps) = store.steps(job.write(id, None, &views(&rows)));
    assert_eq!(
        (last, counts(&job, "PLAIN")),
        (Ok(SLOTS - 1), (SLOTS.into(), 0))
    );
    assert!(steps.iter().map(|it| it.read).sum::<usize>() < 4 * rows.len());
    assert_sound(store);
}

#[test]
fn slots_that_were_passed_over_are_found_once_they_are_free() {
    let (store, mut job) = probed();
    let id = full(&mut job);
    let mut other = officer(&job.engine(), "OTHER");
    let theirs = open_updating(&mut other, "PLAIN", true);
    now(other.change_many(theirs, &[10, 20, 30].map(Change::Delete))).unwrap();
    for _ in 0..2 {
        assert_eq!(id_of(write(&mut job, "PLAIN", "zzg000")), "CPF5018");
    }
    now(job.change_many(id, &[Change::Delete(15)])).unwrap();
    assert_eq!(write(&mut job, "PLAIN", "zzg000"), Ok(15));
    now(other.commit()).unwrap();
    assert_eq!(write(&mut job, "PLAIN", "zyg000 zxg000 zwg000"), Ok(30));
    assert_sound(store);
}
