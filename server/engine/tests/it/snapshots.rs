//! A job's snapshot, as a dump takes it: what it shows while others go on, and what it costs.

use std::pin::pin;
use std::task::{Context, Waker};

use midrange_engine::*;
use midrange_schema::Duplicates;

use crate::measure::*;
use crate::probe::probed;
use crate::script::run;
use crate::support::*;

async fn start(job: &mut Job, library: &str) {
    let library = job.find_library(name(library)).unwrap();
    job.start_snapshot(&[library]).await.unwrap();
}

fn records(job: &Job, file: &str) -> u64 {
    let file = find(job, file);
    let member = file.file().unwrap().member(MemberName::First).unwrap();
    job.member_statistics(&file, member).unwrap().records
}

#[test]
fn reads_and_scans_see_one_moment_and_take_no_locks() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        A lock f 01 => 1:01a100
        A update f 01a101
        A lock f 01 => 1:01a101
        A delete f
        A write f 04a400 => 4
        D start *ALL
        D snapshot
        D open s ACCT input *ALL
        A lock f 03 => 3:03b300
        A update f 00b301
        A write f 05a500 => 5
        D scan s back
        D fetch s => 3:03b300 2:02a200 1:01a100
        A rollback
        D scan s from=#2
        D fetch s => 2:02a200 3:03b300
        D scan s path=BYGRP => CPF5149
        D read s next => 1:01a100
        A lock f 01 => 1:01a100
        A delete f
        A commit
        D read s current => 1:01a100
        B clear ACCT => CPF3202
        D endsnapshot
        D read s next => CPF5129
    ");
}

/// Between the steps of the start, the unit of work that was open goes on, and ends in every way.
#[test]
fn a_unit_of_work_may_do_anything_while_a_snapshot_starts() {
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (probe, mut job) = probed();
        create(&mut job, "MANY", physical(None, Duplicates::Unspecified)).unwrap();
        let mut slots = fill(&mut job, "MANY", b"00a000", 600).unwrap();
        let committed = contents(&mut job, "MANY");
        job.start_commitment(LockLevel::Change, true).unwrap();
        let options = OpenOptions {
            lock_level: Some(LockLevel::Change),
            ..OpenOptions::updating()
        };
        let id = now(job.open(qualified("MANY"), options)).unwrap().id;
        let mut change = |job: &mut Job, rng: &mut fastrand::Rng| {
            let (new, number) = (
                row(&format!("00b{}", rng.u16(100..999))),
                rng.u32(1..=slots),
            );
            let change = match rng.u8(..4) {
                0 => Change::Insert(new.view()),
                1 => Change::Delete(number),
                _ => Change::Update(number, new.view()),
            };
            match now(job.change_many(id, &[change])) {
                Ok(numbers) => slots = slots.max(numbers[0]),
                Err(error) => assert_eq!(id_of::<()>(Err(error.failure)), "CPF5006"),
            }
        };
        // Below and above the size at which a commit leaves its undo entries to the reclaimer.
        let changes = [200, 900][seed as usize % 2];
        (0..changes / 2).for_each(|_| change(&mut job, &mut rng));
        let mut savepoint = Some(now(job.set_savepoint()).unwrap());
        (0..changes / 2).for_each(|_| change(&mut job, &mut rng));
        // Enough members for the start to yield before it reaches the undo entries.
        let file = find(&job, "PLAIN");
        for at in 0..260 {
            now(job.add_member(&file, NewMember::named(name(&format!("M{at}"))))).unwrap();
        }

        let mut dump = officer(&job.engine(), "DUMP");
        {
            let mut starting = pin!(start(&mut dump, "BANK"));
            let context = &mut Context::from_waker(Waker::noop());
            let mut has_begun = false;
            while starting.as_mut().poll(context).is_pending() {
                // Until the moment is fixed, which the first copy shows, a commit would be part of it.
                (0..5).for_each(|_| change(&mut job, &mut rng));
                has_begun |= !probe.stored(b'S').is_empty();
                let choice = rng.u8(..4);
                match (choice, savepoint) {
                    (0, _) if has_begun => now(job.commit()).unwrap(),
                    (1, _) if has_begun => now(job.rollback()).unwrap(),
                    (2, Some(savepoint)) => now(job.rollback_to(savepoint)).unwrap(),
                    _ => {}
                }
                savepoint.take_if(|_| has_begun && choice < 2);
                // A change to the catalog lets the reclaimer take a step.
                now(job.change(&file, Rights::MANAGE, |_| Ok(()))).unwrap();
            }
            assert!(has_begun, "seed {seed}");
        }
        (0..50).for_each(|_| change(&mut job, &mut rng));
        assert!(contents(&mut dump, "MANY") == committed, "seed {seed}");
        assert_eq!(records(&dump, "MANY"), 600, "seed {seed}");
    }
}

#[test]
fn a_large_unit_of_work_is_taken_out_in_steps_and_not_into_memory() {
    let (probe, mut job) = probed();
    create(&mut job, "WIDE", wide(32_000)).unwrap();
    fill(&mut job, "WIDE", &[b'x'; 32_000], 1000).unwrap();
    delete_uncommitted(&mut job, "WIDE", 1..=1000);
    let mut dump = officer(&job.engine(), "DUMP");
    let ((), cost) = probe.measure(start(&mut dump, "BANK"));
    assert!(cost.step.bytes < 6 << 20, "{cost:?}");
    assert_eq!((records(&dump, "WIDE"), records(&job, "WIDE")), (1000, 0));
    assert_eq!(job.engine().qtemp_bytes(), 0);
    assert_eq!(probe.stored(b'S').len(), 1000);

    // A kill leaves the copies behind, and the next start clears them away.
    std::mem::forget((job, dump));
    open_engine(probe.clone()).unwrap();
    assert_eq!(probe.stored(b'S'), []);
    assert_sound(probe);
}

#[test]
fn a_snapshot_does_not_pay_for_work_on_other_files() {
    let (probe, mut job) = probed();
    create(&mut job, "QGPL/MANY", wide(6)).unwrap();
    fill(&mut job, "QGPL/MANY", b"000000", 5000).unwrap();
    let mut dump = officer(&job.engine(), "DUMP");
    let ((), alone) = probe.measure(start(&mut dump, "BANK"));
    dump.end_snapshot();
    delete_uncommitted(&mut job, "QGPL/MANY", 1..=5000);
    let ((), beside) = probe.measure(start(&mut dump, "BANK"));
    assert_eq!(beside.total.entries, alone.total.entries);
}

#[test]
fn a_record_is_copied_once_and_only_if_the_snapshot_has_it() {
    let (probe, mut job) = probed();
    let mut dump = officer(&job.engine(), "DUMP");
    now(start(&mut dump, "BANK"));
    write(&mut job, "ACCT", "04a400 05a500").unwrap();
    let id = now(job.open(qualified("ACCT"), OpenOptions::updating()))
        .unwrap()
        .id;
    for value in 101..200 {
        let new = row(&format!("01a{value}"));
        now(job.change_many(id, &[Change::Update(1, new.view())])).unwrap();
    }
    assert_eq!(probe.stored(b'S').len(), 1);
    drop(dump);
    assert_eq!(probe.stored(b'S'), []);
}

#[test]
fn deleted_slots_cost_nothing_to_pass() {
    let (probe, mut job) = probed();
    write(&mut job, "PLAIN", "01a100").unwrap();
    now(job.extend_member(&find(&job, "PLAIN"), MemberName::First, 4_000_000_000)).unwrap();
    write(&mut job, "PLAIN", "02a200").unwrap();
    now(start(&mut job, "BANK"));
    let (read, cost) = probe.measure(async { contents(&mut job, "PLAIN") });
    assert_eq!(read, "1:01a100 4000000001:02a200");
    assert!(cost.total.entries < 20, "{cost:?}");
}

#[test]
fn many_members_are_started_in_steps_and_a_dropped_start_leaves_nothing() {
    let (probe, mut job) = probed();
    for at in 0..600 {
        create(&mut job, &format!("F{at}"), wide(1)).unwrap();
    }
    let mut dump = officer(&job.engine(), "DUMP");
    let ((), cost) = probe.measure(start(&mut dump, "BANK"));
    assert!(
        cost.total.entries >= 600 && cost.step.entries <= 256,
        "{cost:?}"
    );
    dump.end_snapshot();

    let id = now(job.open(qualified("ACCT"), OpenOptions::updating()))
        .unwrap()
        .id;
    let (held, new) = (job.engine().locks().len(), row("01a101"));
    let mut update = || now(job.change_many(id, &[Change::Update(1, new.view())])).unwrap();
    {
        let mut starting = pin!(start(&mut dump, "BANK"));
        while probe.stored(b'S').is_empty() {
            let polled = starting
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()));
            assert!(polled.is_pending());
            update();
        }
    }
    update();
    assert_eq!(probe.stored(b'S'), []);
    assert_eq!(dump.engine().locks().len(), held);
}
