//! Authority follows the object, never its name.

use std::time::Duration;

use midrange_engine::*;
use midrange_record::QualifiedName;
use midrange_schema::Duplicates;

use crate::measure::*;
use crate::probe::probed;
use crate::script::run;
use crate::support::*;

fn clerk(engine: &Engine) -> Job {
    engine.start_job(JobStart::new(User::ordinary(name("CLERK")), name("CLERK")))
}

fn exclude(job: &mut Job, object: &Found) {
    let change = |changes: &mut Changes| {
        changes.access.public = Rights::EXCLUDE;
        Ok(())
    };
    now(job.change(object, Rights::MANAGE, change)).unwrap();
}

fn journal(job: &Job) -> Found {
    job.find(qualified("JRN"), ObjectKind::Journal).unwrap()
}

fn images(job: &Job) -> String {
    let entries = job.journal_entries(&journal(job), 0).unwrap();
    let images = entries.into_iter().filter_map(|entry| entry.image);
    images
        .map(|row| String::from_utf8(row.data).unwrap())
        .collect()
}

/// Gives the name ACCT to a new file that anyone may read, in the same journal.
fn replace_accounts(job: &mut Job) {
    now(job.rename(&find(job, "ACCT"), LIB, name("OLD"))).unwrap();
    let new = create(job, "ACCT", physical(Some(0), Duplicates::Unique)).unwrap();
    now(job.start_journaling(&new, &journal(job), false)).unwrap();
}

#[test]
fn journal_images_follow_the_file_through_renames_and_moves() {
    let (_, mut job) = bank();
    let clerk = clerk(&job.engine());
    write(&mut job, "ACCT", "04a400").unwrap();
    replace_accounts(&mut job);
    write(&mut job, "ACCT", "05a500").unwrap();
    assert_eq!(images(&clerk), "04a40005a500");

    let vault = now(job.create_library(name("VAULT"), NewObject::default())).unwrap();
    exclude(&mut job, &vault);
    let old = now(job.rename(&find(&job, "OLD"), vault.name, name("OLD"))).unwrap();
    assert_eq!(images(&clerk), "05a500");
    let old = now(job.rename(&old, LIB, name("OLD"))).unwrap();
    exclude(&mut job, &old);
    assert_eq!(images(&clerk), "05a500");
    now(job.delete_object(&find(&job, "ACCT"))).unwrap();
    assert_eq!([images(&clerk), images(&job)], ["", "04a40005a500"]);
}

#[test]
fn a_format_1_image_is_shown_only_while_its_names_cannot_have_moved() {
    let (probe, mut job) = probed();
    let clerk = clerk(&job.engine());
    job.clock().advance(Duration::from_secs(1));
    write(&mut job, "ACCT", "04a400").unwrap();
    // Format 1 has a 1 before the three names, and no id after them.
    let (key, mut value) = probe.stored(b'J').pop().unwrap();
    let names = value.windows(10).position(|it| it == LIB.ebcdic()).unwrap();
    assert_eq!(std::mem::replace(&mut value[names - 1], 1), 2);
    assert!(value.remove(names + 30) < 0x80);
    probe.overwrite(&key, &value);
    assert_eq!(images(&clerk), "04a400");
    replace_accounts(&mut job);
    assert_eq!([images(&clerk), images(&job)], ["", "04a400"]);
    assert_sound(probe);
}

#[test]
fn a_page_of_a_journal_costs_the_same_however_many_receivers_it_has() {
    let (probe, mut job) = probed();
    let options = JournalOptions {
        managed: true,
        deletes_receivers: false,
    };
    let journal = now(job.change_journal(&journal(&job), options)).unwrap();
    for key in 10..90 {
        now(job.attach_receiver(&journal, None)).unwrap();
        write(&mut job, "ACCT", &format!("{key}a000")).unwrap();
    }
    for from in 1..=81 {
        let (page, cost) = probe.measure(async { job.journal_entries(&journal, from) });
        assert_eq!(page.unwrap()[0].sequence, from);
        assert!(cost.total.entries <= 4, "{cost:?}");
    }
}

#[test]
fn a_new_profile_with_an_old_name_does_not_control_the_old_jobs() {
    let (_, mut job) = bank();
    let profile = QualifiedName::new(QSYS, name("CLERK"));
    let create = |job: &mut Job| {
        now(job.create_plain(profile, ObjectKind::UserProfile, NewObject::default())).unwrap()
    };
    let first = create(&mut job);
    let [old, same] = [(); 2].map(|()| clerk(&job.engine()));
    now(job.delete_object(&first)).unwrap();
    create(&mut job);
    let said = [&clerk(&job.engine()), &same].map(|it| it.end_job(old.number()).is_ok());
    assert_eq!(said, [false, true]);
}

#[test]
fn a_snapshot_does_not_lock_what_its_user_is_excluded_from() {
    let (_, mut job) = bank();
    let file = find(&job, "PLAIN");
    exclude(&mut job, &file);
    let mut clerk = clerk(&job.engine());
    now(clerk.start_snapshot(&[clerk.find_library(LIB).unwrap()])).unwrap();
    let said = ["PLAIN", "BYGRP"].map(|it| id_of(now(job.delete_object(&find(&job, it)))));
    assert_eq!(said, ["ok", "CPF3202"]);
}

#[test]
fn a_list_of_locks_has_only_wanted_objects_and_keeps_its_waiters() {
    let stage = run("
        A open f ACCT update *NONE
        A lock f 03 => 3:03b300
        B open f ACCT update *NONE
        B lock f 03 => waits
    ");
    let mut job = officer(&stage.engine, "MANY");
    let many = create(&mut job, "MANY", wide(1)).unwrap();
    fill(&mut job, "MANY", b"x", 1000).unwrap();
    delete_uncommitted(&mut job, "MANY", 1..=1000);
    let on_records = |(locks, truncated): (Vec<LockInfo>, bool)| {
        let locks = locks.iter().filter(|lock| lock.records.is_some());
        (
            locks.map(|lock| lock.waiting).collect::<Vec<_>>(),
            truncated,
        )
    };
    let list = |wanted: Option<bool>, limit| {
        let is_wanted = |it: &Found, _| wanted.is_none_or(|wanted| (it.id == many.id) == wanted);
        on_records(stage.engine.locks_where(is_wanted, limit))
    };
    assert_eq!(list(Some(false), 10), (vec![false, true], false));
    assert_eq!(list(Some(true), 2000), (vec![false; 1000], false));
    assert_eq!(list(None, 2), (vec![true], true));
}

#[test]
fn opens_since_a_mark_can_be_abandoned_without_waiting() {
    let (_, mut job) = bank();
    let kept = now(job.open(qualified("ACCT"), OpenOptions::reading()))
        .unwrap()
        .id;
    let mark = job.open_mark();
    let abandoned = delete_uncommitted(&mut job, "ACCT", 1..=2);
    job.abandon_opens_since(mark);
    let mut other = officer(&job.engine(), "OTHER");
    assert_eq!(contents(&mut other, "ACCT"), "1:01a100 2:02a200 3:03b300");
    let mut read = |id| {
        id_of(now(job.read(
            id,
            Read::NEXT,
            None,
            false,
            &mut Block::new(),
        )))
    };
    assert_eq!([read(kept), read(abandoned)], ["ok", "CPF5129"]);
}
