use midrange_engine::*;
use midrange_schema::Duplicates;

use crate::probe::*;
use crate::script::{Stage, run};
use crate::support::*;

#[test]
fn a_rollback_to_a_savepoint_undoes_only_what_came_after_it() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        A lock f 01 => 1:01a100
        A update f 01b111
        A savepoint one
        A write f 04a400 => 4
        A savepoint two
        A lock f 01 => 1:01b111
        A update f 09a999
        A lock f 02 => 2:02a200
        A delete f
        A rollback-to two
        list BYGRP => 2:02a200 4:04a400 3:03b300 1:01b111
        A write f 05a500 => 5
        A rollback-to two
        A rollback-to one
        A rollback-to two => CPF9898
        list ACCT => 1:01b111 2:02a200 3:03b300
        A write f 06a600 => 6
        A commit
        A rollback-to one => CPF9898
        list ACCT => 1:01b111 2:02a200 3:03b300 6:06a600
    ");
}

#[test]
fn releasing_a_savepoint_releases_later_ones_and_keeps_the_changes() {
    run("
        A savepoint none => CPF8350
        A start *CHG
        A open f ACCT update *CHG
        A savepoint one
        A savepoint two
        A write f 04a400 => 4
        A savepoint three
        A forget two
        A rollback-to three => CPF9898
        A forget two => CPF9898
        list ACCT => 1:01a100 2:02a200 3:03b300 4:04a400
        A rollback-to one
        list ACCT => 1:01a100 2:02a200 3:03b300
        A rollback
        A rollback-to one => CPF9898
    ");
}

#[test]
fn locks_keys_and_cursors_stay_after_a_rollback_to_a_savepoint() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        B open f ACCT update *NONE
        A savepoint one
        A lock f 02 => 2:02a200
        A update f 08a200
        A rollback-to one
        A read f next => 3:03b300
        B write f 08x000 => CPF5084
        B lock f 02 => waits
        A write f 04a400 => 4
        A lock f 04 => 4:04a400
        A rollback-to one
        A update f 04a444 => CPF5007
        A commit
        B resume => 2:02a200
        B write f 08x000 => 5
    ");
}

#[test]
fn the_journal_shows_a_partial_rollback_within_its_commit_cycle() {
    let stage = run("
        A start *CHG
        A open f ACCT update *CHG
        A write f 04a400 => 4
        A savepoint one
        A change f 1=01a101 1=01a102 +05a500 => 1 1 5
        A rollback-to one
        A commit
    ");
    let job = officer(&stage.engine, "READER");
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let entries = job.journal_entries(&journal, 2).unwrap();
    let shown = entries.iter().map(|entry| {
        let image = entry.image.as_ref().map(|row| &row.data[..]);
        let image = String::from_utf8_lossy(image.unwrap_or_default());
        format!("{}{image}", entry.kind.letters())
    });
    assert_eq!(
        shown.collect::<Vec<_>>().join(" "),
        "PT04a400 UB01a100 UP01a101 UB01a101 UP01a102 PT05a500 \
         DR05a500 BR01a102 UR01a101 BR01a101 UR01a100 CM"
    );
    let cycle = entries[0].commit_cycle;
    assert!(cycle != 0 && entries.iter().all(|it| it.commit_cycle == cycle));
}

#[test]
fn savepoints_are_bounded() {
    let (_, mut job) = bank();
    job.start_commitment(LockLevel::Change, false).unwrap();
    let set = (0..limits::SAVEPOINTS).map(|_| now(job.set_savepoint()).unwrap());
    let last = set.last().unwrap();
    assert_eq!(id_of(now(job.set_savepoint())), "CPF5079");
    job.release_savepoint(last).unwrap();
    assert_eq!(id_of(now(job.set_savepoint())), "ok");
}

#[test]
fn qtemp_and_stored_files_share_one_unit_of_work() {
    let (store, mut job) = bank();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(Some(0), Duplicates::Unique),
    )
    .unwrap();
    let work = open_updating(&mut job, "QTEMP/WORK", true);
    let accounts = open_updating(&mut job, "ACCT", true);
    let add = |job: &mut Job, text: &str| {
        for id in [work, accounts] {
            now(job.write(id, None, &[row(text).view()])).unwrap();
        }
    };
    let both = |job: &mut Job| {
        [
            contents(job, "QTEMP/WORK"),
            contents(job, "ACCT")[26..].into(),
        ]
    };
    add(&mut job, "04a400");
    let savepoint = now(job.set_savepoint()).unwrap();
    add(&mut job, "05a500");
    add(&mut job, "06a600");
    now(job.rollback_to(savepoint)).unwrap();
    assert_eq!(both(&mut job), ["1:04a400", " 4:04a400"]);
    now(job.commit()).unwrap();
    add(&mut job, "07a700");
    now(job.rollback()).unwrap();
    assert_eq!(both(&mut job), ["1:04a400", " 4:04a400"]);
    add(&mut job, "08a800");
    let engine = job.engine();
    drop(job);
    Stage::new(engine).play("list ACCT => 1:01a100 2:02a200 3:03b300 4:04a400");
    assert_sound(store);
}

#[test]
fn qtemp_needs_a_definition_that_allows_unjournaled_files() {
    let (_, mut job) = bank();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(None, Duplicates::Unspecified),
    )
    .unwrap();
    job.start_commitment(LockLevel::Change, false).unwrap();
    let options = OpenOptions {
        lock_level: Some(LockLevel::Change),
        ..OpenOptions::writing()
    };
    let opened = now(job.open(qualified("QTEMP/WORK"), options));
    assert_eq!(id_of(opened), "CPF4328");
}

#[test]
fn a_full_qtemp_refuses_neither_a_delete_nor_a_rollback() {
    let (_, mut job) = bank();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(None, Duplicates::Unspecified),
    )
    .unwrap();
    write(&mut job, "QTEMP/WORK", "01a100 02a200").unwrap();
    let id = open_updating(&mut job, "QTEMP/WORK", true);
    now(job.change_many(id, &[Change::Delete(1)])).unwrap();
    create(
        &mut job,
        "QTEMP/BYGRP",
        logical(&["QTEMP/WORK"], 1, Duplicates::Fcfo),
    )
    .unwrap();
    job.engine().set_qtemp_limits(1, 1);
    assert_eq!(
        id_of(now(job.write(id, None, &[row("03a300").view()]))),
        "CPF5079"
    );
    assert_eq!(now(job.change_many(id, &[Change::Delete(2)])), Ok(vec![2]));
    assert_eq!(job.commitment().unwrap().pending, 2);
    now(job.rollback()).unwrap();
    assert_eq!(contents(&mut job, "QTEMP/BYGRP"), "1:01a100 2:02a200");
    assert_eq!(job.engine().health(), Ok(()));
}
