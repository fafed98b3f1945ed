use midrange_engine::*;

use crate::script::run;
use crate::support::*;

fn entries(job: &Job) -> Vec<JournalEntry> {
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let mut all: Vec<JournalEntry> = Vec::new();
    loop {
        let page = job
            .journal_entries(&journal, all.last().map_or(0, |last| last.sequence + 1))
            .unwrap();
        if page.is_empty() {
            return all;
        }
        all.extend(page);
    }
}

#[test]
fn entries_have_images_job_user_and_time() {
    let stage = run("
        A open n ACCT update *NONE
        A lock n 03 => 3:03b300
        A update n 03b301
        A close n
        A start *CHG
        A open f BYGRP update *CHG
        A write f 04a400 => 4
        A commit
        A lock f a => 1:01a100
        A update f 01a101
        A lock f b => 3:03b301
        A delete f
        A rollback
        A close f
        advance 60
        B clear ACCT
    ");
    let entries = entries(&officer(&stage.engine, "READER"));
    let line = |entry: &JournalEntry| {
        let image = entry
            .image
            .as_ref()
            .map(|row| format!(":{}", String::from_utf8_lossy(&row.data)));
        format!("{}{}", entry.kind.letters(), image.unwrap_or_default())
    };
    assert_eq!(
        entries.iter().map(line).collect::<Vec<_>>().join(" "),
        "JM UP:03b301 PT:04a400 CM UB:01a100 UP:01a101 DL:03b301 UR:03b301 BR:01a101 UR:01a100 RB CR"
    );
    // The gaps are the BC and SC entries.
    let numbers: Vec<u64> = entries.iter().map(|entry| entry.sequence).collect();
    assert_eq!(numbers, [1, 2, 5, 6, 8, 9, 10, 11, 12, 13, 14, 15]);
    let cleared = &entries[11];
    assert_eq!(
        (cleared.job_name, cleared.user, cleared.member),
        (
            name("B"),
            name("BOSS"),
            Some((qualified("ACCT"), name("ACCT")))
        )
    );
    assert_eq!(cleared.time.to_string(), "2026-03-04T05:07:07Z");
    assert!(
        entries[4..11]
            .iter()
            .all(|entry| entry.commit_cycle == entries[4].commit_cycle && entry.commit_cycle != 0)
    );
}

#[test]
fn managed_receivers_stay_bounded_and_numbered() {
    let (store, mut job) = bank();
    let id = now(job.open(qualified("ACCT"), OpenOptions::updating()))
        .unwrap()
        .id;
    for _ in 0..1000 {
        now(job.read(id, Read::First, None, true, &mut Block::new())).unwrap();
        now(job.update(id, row("01a101").view())).unwrap();
    }
    let receivers = job
        .list(LIB)
        .unwrap()
        .into_iter()
        .filter(|object| object.kind() == ObjectKind::Receiver);
    assert_eq!(receivers.count(), 2);
    let entries = entries(&job);
    assert!(entries.len() < 120);
    assert!(
        entries
            .iter()
            .map(|entry| entry.sequence)
            .eq(entries[0].sequence..=1001)
    );
    assert_sound(store);
}

#[test]
fn what_is_in_use_is_not_deleted() {
    let (_, mut job) = bank();
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let receiver = job
        .find(qualified("RCV0001"), ObjectKind::Receiver)
        .unwrap();
    let file = find(&job, "ACCT");
    assert_eq!(
        id_of(now(job.start_journaling(&file, &journal, true))),
        "CPF7030"
    );
    assert_eq!(id_of(now(job.delete_object(&journal))), "CPF7021");
    assert_eq!(id_of(now(job.delete_object(&receiver))), "CPF7022");
    now(job.attach_receiver(&journal, None)).unwrap();
    assert_eq!(
        id_of(now(job.attach_receiver(&journal, Some(&receiver)))),
        "CPF7015"
    );
    now(job.delete_object(&receiver)).unwrap();
    now(job.end_journaling(&file)).unwrap();
    assert_eq!(id_of(now(job.end_journaling(&file))), "CPF7032");
    now(job.delete_object(&journal)).unwrap();
}

#[test]
fn images_need_authority_to_the_file() {
    let (_, mut job) = bank();
    write(&mut job, "ACCT", "04a400").unwrap();
    let clerk = job
        .engine()
        .start_job(JobStart::new(User::ordinary(name("CLERK")), name("CLERK")));
    assert!(entries(&clerk)[1].image.is_some());
    let exclude = |changes: &mut Changes| {
        changes.access.public = Rights::EXCLUDE;
        Ok(())
    };
    now(job.change(&find(&job, "ACCT"), Rights::MANAGE, exclude)).unwrap();
    assert!(entries(&clerk)[1].image.is_none());
}

#[test]
fn recovery_ends_a_commit_cycle_and_its_id_is_not_used_again() {
    let (store, job) = bank();
    let mut engine = job.engine();
    for _ in 0..3 {
        let mut stage = crate::script::Stage::new(engine);
        for step in [
            "A start *CHG",
            "A open f ACCT update *CHG",
            "A write f 04a400",
        ] {
            assert!(!stage.step(step).starts_with("CPF"));
        }
        // A crash gives the job no chance to roll back.
        std::mem::forget(stage);
        engine = open_engine(store.clone()).unwrap();
    }
    let mut entries = entries(&officer(&engine, "READER"));
    entries.retain(|entry| entry.commit_cycle != 0);
    let cycles = entries.chunk_by(|one, next| one.commit_cycle == next.commit_cycle);
    let kinds: Vec<Vec<_>> = cycles
        .map(|cycle| cycle.iter().map(|entry| entry.kind).collect())
        .collect();
    let cycle = [
        EntryType::Added,
        EntryType::DeletedByRollback,
        EntryType::Rollback,
    ];
    assert_eq!(kinds, [cycle; 3]);
}
