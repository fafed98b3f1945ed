//! What one job asks of the store and of QTEMP's memory must not harm another.

use midrange_engine::*;
use midrange_schema::Duplicates;
use midrange_store::Store;

use crate::measure::*;
use crate::probe::probed;
use crate::script::Stage;
use crate::support::*;

#[test]
fn a_change_that_the_store_turns_down_refuses_only_itself() {
    let (store, job) = probed();
    let mut stage = Stage::new(job.engine());
    stage.play(
        "A start *CHG
         A open f ACCT update *CHG
         A write f 04a400 => 4",
    );
    store.disk.refuse_batches_over(500);
    let block: Vec<_> = (10..40).map(|key| format!("{key}a000")).collect();
    stage.play(&format!(
        "A write f {} => CPF9898
         B open g ACCT update *NONE
         B write g 10b000 => 5
         A commit
         list ACCT => 1:01a100 2:02a200 3:03b300 4:04a400 5:10b000",
        block.join(" ")
    ));
    assert_eq!(job.engine().health(), Ok(()));
    assert_sound(store);
}

#[test]
fn health_follows_a_store_that_fails_by_itself() {
    let (store, job) = probed();
    assert_eq!(job.engine().health(), Ok(()));
    store.disk.fail_at(1);
    // As a checkpoint does, with no part for the engine in it.
    assert!(now(store.sync()).is_err());
    assert_eq!(id_of(job.engine().health()), "CPF5257");
}

#[test]
fn a_commit_that_is_turned_down_leaves_qtemp_as_it_was_too() {
    let (store, mut job) = probed();
    create(&mut job, "QTEMP/WORK", wide(6)).unwrap();
    job.start_commitment(LockLevel::Change, true).unwrap();
    for file in ["QTEMP/WORK", "PLAIN"] {
        let options = OpenOptions {
            lock_level: Some(LockLevel::Change),
            ..OpenOptions::writing()
        };
        let id = now(job.open(qualified(file), options)).unwrap().id;
        for key in 10..60 {
            now(job.write(id, None, &[row(&format!("{key}a000")).view()])).unwrap();
        }
    }
    // Enough to undo one change at a time, but not to delete all undo entries at once.
    store.disk.refuse_batches_over(400);
    assert_eq!(id_of(now(job.commit())), "CPF9898");
    assert_eq!(
        ["QTEMP/WORK", "PLAIN"].map(|it| contents(&mut job, it)),
        ["", ""]
    );
    assert_eq!(job.engine().health(), Ok(()));
}

/// Adds records of 1,000 bytes to a new file in QTEMP until it is refused, and returns how many fitted.
fn fill_qtemp(job: &mut Job, file: &str) -> (u32, String) {
    create(job, file, wide(1000)).unwrap();
    let mut count = 0;
    loop {
        match fill(job, file, &[b'x'; 1000], 1) {
            Ok(last) => count = last,
            Err(failure) => return (count, failure.to_string()),
        }
    }
}

#[test]
fn qtemp_is_bounded_for_each_job_and_for_all() {
    let (_, job) = bank();
    let engine = job.engine();
    engine.set_qtemp_limits(500 << 10, 800 << 10);
    let [mut first, mut second, mut third] = ["A", "B", "C"].map(|it| officer(&engine, it));
    let (most, message) = fill_qtemp(&mut first, "QTEMP/WORK");
    assert_eq!(
        message,
        "CPF5079: This job cannot have more than 500 KB of data in QTEMP."
    );
    assert!((450..500).contains(&most));
    let (_, message) = fill_qtemp(&mut second, "QTEMP/WORK");
    assert!(
        message.ends_with("as all jobs together may have only 800 KB."),
        "{message}"
    );
    // Those two have left room for a job that needs little.
    assert!((40..50).contains(&fill_qtemp(&mut third, "QTEMP/WORK").0));
    assert!(engine.qtemp_bytes() <= 800 << 10);
    assert_eq!(id_of(write(&mut first, "ACCT", "04a400")), "ok");
}

#[test]
fn deleting_or_clearing_gives_the_room_back_at_once() {
    let (_, mut job) = bank();
    job.engine().set_qtemp_limits(500 << 10, 10 << 20);
    let (most, _) = fill_qtemp(&mut job, "QTEMP/WORK");
    now(job.delete_object(&find(&job, "QTEMP/WORK"))).unwrap();
    assert_eq!(fill_qtemp(&mut job, "QTEMP/WORK").0, most);
    now(job.clear_member(&find(&job, "QTEMP/WORK"), MemberName::First)).unwrap();
    assert_eq!(fill_qtemp(&mut job, "QTEMP/MORE").0, most);
}

#[tokio::test]
async fn a_jobs_qtemp_is_freed_when_it_ends() {
    let (_, mut job) = bank();
    let engine = job.engine();
    create(&mut job, "QTEMP/WORK", physical(Some(1), Duplicates::Fcfo)).unwrap();
    fill(&mut job, "QTEMP/WORK", b"00a000", 1000).unwrap();
    delete_uncommitted(&mut job, "QTEMP/WORK", 1..=500);
    assert!(engine.qtemp_bytes() > 0);
    job.end().await;
    for _ in 0..100 {
        tokio::task::yield_now().await;
    }
    assert_eq!(engine.qtemp_bytes(), 0);
}

#[test]
fn a_full_qtemp_refuses_no_delete_and_no_rollback() {
    let (_, mut job) = bank();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(Some(0), Duplicates::Unique),
    )
    .unwrap();
    write(&mut job, "QTEMP/WORK", "01a100 02a200").unwrap();
    create(&mut job, "QTEMP/LOG", wide(1)).unwrap();
    fill(&mut job, "QTEMP/LOG", b"x", 1).unwrap();
    job.engine().set_qtemp_limits(0, 0);
    for (file, last) in [("QTEMP/WORK", 2), ("QTEMP/LOG", 1)] {
        let before = contents(&mut job, file);
        let id = delete_uncommitted(&mut job, file, 1..=last);
        assert_eq!(contents(&mut job, file), "");
        now(job.close(id)).unwrap();
        assert_eq!(contents(&mut job, file), before);
    }
    assert_eq!(id_of(write(&mut job, "QTEMP/WORK", "03a300")), "CPF5079");
    let path = logical(&["QTEMP/WORK"], 2, Duplicates::Fifo);
    assert_eq!(id_of(create(&mut job, "QTEMP/BYVAL", path)), "CPF5079");
}

#[test]
fn a_full_qtemp_can_be_cleared_but_not_changed_under_undo() {
    let (_, mut job) = bank();
    for at in 0..300 {
        create(&mut job, &format!("QTEMP/F{at}"), wide(1)).unwrap();
    }
    job.engine().set_qtemp_limits(0, 10 << 20);
    let unit = now(job.begin_catalog_unit()).unwrap();
    assert_eq!(id_of(create(&mut job, "QTEMP/MORE", wide(1))), "CPF5079");
    now(job.delete_object(&find(&job, "QTEMP/F0"))).unwrap();
    now(job.undo_catalog_unit(unit)).unwrap();
    assert_eq!(job.list(QTEMP).unwrap().len(), 300);
    now(job.clear_library(&job.find_library(QTEMP).unwrap())).unwrap();
    assert_eq!(job.list(QTEMP).unwrap().len(), 0);
}

#[test]
fn a_path_in_qtemp_over_a_permanent_file_takes_no_memory_and_fails_nobody() {
    let (probe, mut job) = probed();
    job.engine().set_qtemp_limits(0, 0);
    create(
        &mut job,
        "QTEMP/BYVAL",
        logical(&["ACCT"], 2, Duplicates::Fifo),
    )
    .unwrap();
    let mut other = officer(&job.engine(), "OTHER");
    now(other.clear_member(&find(&other, "ACCT"), MemberName::First)).unwrap();
    write(&mut other, "ACCT", "04a400 05a050").unwrap();
    assert_eq!(contents(&mut job, "QTEMP/BYVAL"), "2:05a050 1:04a400");
    assert_eq!(
        (job.engine().qtemp_bytes(), probe.stored(b'S').len()),
        (0, 2)
    );
    drop(job);
    assert_eq!(probe.stored(b'S'), []);
    assert_sound(probe);
}

#[test]
fn reclaiming_long_records_keeps_to_a_step() {
    let (probe, mut job) = probed();
    create(&mut job, "WIDE", wide(32_000)).unwrap();
    fill(&mut job, "WIDE", &[b'x'; 32_000], 300).unwrap();
    let file = find(&job, "WIDE");
    let (deleted, cost) = probe.measure(job.delete_object(&file));
    assert_eq!(deleted, Ok(()));
    assert!(cost.step.bytes < 3 << 20, "{cost:?}");
}
