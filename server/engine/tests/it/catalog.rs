use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Waker};

use midrange_engine::*;
use midrange_record::Row;
use midrange_schema::Duplicates;
use midrange_store::{FaultyStore, MemoryStore, Scan, Store};

use crate::support::*;

fn stored_keys(store: &MemoryStore, space: u8) -> usize {
    let (lower, upper) = ([space], [space + 1]);
    let scan = Scan {
        lower: std::ops::Bound::Included(&lower[..]),
        upper: std::ops::Bound::Excluded(&upper[..]),
        ..Scan::ALL
    };
    store.scan(scan).unwrap().len()
}

/// 900 records whose keys and values are all different.
fn many() -> String {
    let letter = |at: usize| char::from(b'A' + at as u8);
    (0..900)
        .map(|at| format!("{}{}g{:03} ", letter(at / 30), letter(at % 30), 999 - at))
        .collect()
}

#[test]
fn a_unique_logical_file_is_refused_over_duplicates_and_leaves_nothing() {
    let (store, mut job) = bank();
    let before = stored_keys(&store, b'D');
    assert_eq!(
        id_of(create(
            &mut job,
            "ONEGRP",
            logical(&["ACCT"], 1, Duplicates::Unique)
        )),
        "CPF3240"
    );
    assert_eq!(
        id_of(job.find(qualified("ONEGRP"), ObjectKind::File)),
        "CPF9812"
    );
    assert_eq!(
        (stored_keys(&store, b'D'), stored_keys(&store, b'G')),
        (before, 0)
    );
    write(&mut job, "ACCT", "04a400").unwrap();
}

#[test]
fn a_unique_logical_file_constrains_every_member_under_it() {
    let (store, mut job) = bank();
    create(
        &mut job,
        "BOTH",
        logical(&["ACCT", "PLAIN"], 2, Duplicates::Unique),
    )
    .unwrap();
    assert_eq!(id_of(write(&mut job, "PLAIN", "01a100")), "CPF5009");
    write(&mut job, "PLAIN", "01a150").unwrap();
    assert_eq!(id_of(write(&mut job, "BYGRP", "09a150")), "CPF5009");
    assert_eq!(
        contents(&mut job, "BOTH"),
        "1:01a100 1:01a150 2:02a200 3:03b300"
    );
    now(job.clear_member(&find(&job, "PLAIN"), MemberName::First)).unwrap();
    write(&mut job, "BYGRP", "09a150").unwrap();
    assert_sound(store);
}

#[test]
fn one_block_cannot_take_a_unique_key_twice_through_different_formats() {
    let (store, mut job) = bank();
    let mut description = logical(&["PLAIN"], 0, Duplicates::Unique);
    let mut by_value = description.formats[0].clone();
    by_value.name = name("BYVALUE");
    by_value.keys[0].as_mut().unwrap().column.origin = midrange_schema::Origin::Substring {
        of: by_value.columns[2].clone().into(),
        start: 1,
    };
    description.formats.push(by_value);
    create(&mut job, "EITHER", description).unwrap();
    assert_eq!(id_of(write(&mut job, "PLAIN", "01a020 02a030")), "CPF5009");
    write(&mut job, "PLAIN", "01a010 02a030").unwrap();
    assert_sound(store);
}

#[test]
fn a_path_is_built_while_another_job_changes_the_data() {
    let (store, mut job) = bank();
    write(&mut job, "PLAIN", &many()).unwrap();
    let mut other = officer(&job.engine(), "OTHER");
    let id = now(other.open(qualified("PLAIN"), OpenOptions::updating()))
        .unwrap()
        .id;
    let member = Some(NewMember::named(name("M")));
    let description = logical(&["PLAIN"], 2, Duplicates::Unique);
    let mut build = pin!(job.create_file(
        qualified("BYVAL"),
        description,
        FileAttributes::default(),
        NewObject::default(),
        member
    ));
    assert!(
        build
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    assert_eq!(
        id_of(other.find(qualified("BYVAL"), ObjectKind::File)),
        "CPF9812"
    );
    for (number, record) in [(1, "AAg001"), (899, "zzz002")] {
        now(other.read(id, Read::Number(number), None, true, &mut Block::new())).unwrap();
        now(other.update(id, row(record).view())).unwrap();
    }
    now(build).unwrap();
    assert!(contents(&mut other, "BYVAL").starts_with("1:AAg001 899:zzz002 900:"));
    assert_sound(store);
}

#[test]
fn a_crash_during_a_build_leaves_no_file_and_no_stray_data() {
    for nth in 1..8 {
        let store = Arc::new(FaultyStore::new());
        let mut job = furnish(&open_engine(store.clone()).unwrap());
        write(&mut job, "PLAIN", &many()).unwrap();
        store.fail_at(nth);
        assert_eq!(
            id_of(create(
                &mut job,
                "BYVAL",
                logical(&["PLAIN"], 2, Duplicates::Fifo)
            )),
            "CPF5257"
        );
        let store = Arc::new(store.crash(usize::MAX));
        let mut job = officer(&open_engine(store.clone()).unwrap(), "AFTER");
        if job.find(qualified("BYVAL"), ObjectKind::File).is_ok() {
            assert_eq!(contents(&mut job, "BYVAL").split(' ').count(), 900);
        }
        assert_sound(store);
    }
}

#[test]
fn identical_paths_are_shared_and_outlive_their_first_file() {
    let (store, mut job) = bank();
    let paths = |file: &Found| {
        file.file().unwrap().members[0]
            .access_paths()
            .collect::<Vec<_>>()
    };
    let twin = create(&mut job, "TWIN", logical(&["ACCT"], 1, Duplicates::Fcfo)).unwrap();
    let other = create(&mut job, "OTHER", logical(&["ACCT"], 1, Duplicates::Lifo)).unwrap();
    assert_eq!(paths(&twin), paths(&find(&job, "BYGRP")));
    assert_ne!(paths(&twin), paths(&other));
    now(job.delete_object(&find(&job, "BYGRP"))).unwrap();
    write(&mut job, "ACCT", "04a400").unwrap();
    assert_eq!(
        contents(&mut job, "TWIN"),
        "1:01a100 2:02a200 4:04a400 3:03b300"
    );
    assert_eq!(
        contents(&mut job, "OTHER"),
        "4:04a400 2:02a200 1:01a100 3:03b300"
    );
    assert_sound(store);
}

#[test]
fn dependents_block_deletion_and_are_cleared_with_the_member() {
    let (store, mut job) = bank();
    let file = find(&job, "ACCT");
    assert_eq!(id_of(now(job.delete_object(&file))), "CPF3219");
    assert_eq!(
        id_of(now(job.remove_member(&file, MemberName::First))),
        "CPF3219"
    );
    now(job.clear_member(&file, MemberName::First)).unwrap();
    assert_eq!(contents(&mut job, "BYGRP"), "");
    assert_eq!(write(&mut job, "BYGRP", "01a100"), Ok(1));
    now(job.delete_object(&job.find_library(LIB).unwrap())).unwrap();
    assert_eq!(
        [b'D', b'J', b'G', b'K'].map(|space| stored_keys(&store, space)),
        [0, 0, 0, 2]
    );
}

#[test]
fn qtemp_is_private_and_its_records_never_reach_the_store() {
    let store = Arc::new(FaultyStore::new());
    let mut job = furnish(&open_engine(store.clone()).unwrap());
    let mut other = officer(&job.engine(), "OTHER");
    let operations = store.operations();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(Some(0), Duplicates::Unique),
    )
    .unwrap();
    write(&mut job, "*LIBL/WORK", "01a100").unwrap();
    assert_eq!(store.operations(), operations);
    create(
        &mut job,
        "QTEMP/BYVAL",
        logical(&["ACCT"], 2, Duplicates::Unique),
    )
    .unwrap();
    assert_eq!(
        contents(&mut job, "QTEMP/BYVAL"),
        "1:01a100 2:02a200 3:03b300"
    );
    assert_eq!(
        id_of(other.find(qualified("QTEMP/WORK"), ObjectKind::File)),
        "CPF9812"
    );
    assert_eq!(
        id_of(create(
            &mut job,
            "OVERTEMP",
            logical(&["QTEMP/WORK"], 0, Duplicates::Fifo)
        )),
        "CPF3265"
    );
    assert_eq!(id_of(write(&mut other, "ACCT", "04a100")), "CPF5009");
    drop(job);
    write(&mut other, "ACCT", "04a100").unwrap();
}

#[test]
fn logical_files_follow_a_rename_and_survive_a_restart() {
    let (store, mut job) = bank();
    now(job.rename(&find(&job, "ACCT"), LIB, name("LEDGER"))).unwrap();
    now(job.rename(&job.find_library(LIB).unwrap(), QSYS, name("TRUST"))).unwrap();
    drop(job);
    let mut job = officer(&open_engine(store).unwrap(), "AFTER");
    assert_eq!(
        find(&job, "TRUST/BYGRP")
            .file()
            .unwrap()
            .description
            .formats[0]
            .based_on,
        [qualified("TRUST/LEDGER")]
    );
    assert_eq!(
        contents(&mut job, "TRUST/BYGRP"),
        "1:01a100 2:02a200 3:03b300"
    );
}

#[test]
fn a_rewrite_appears_whole_or_not_at_all() {
    let (store, mut job) = bank();
    let file = find(&job, "ACCT");
    let (first, second) = (row("07b700"), row("08a800"));
    let mut rewrite = now(job.start_rewrite(&file, MemberName::First)).unwrap();
    assert_eq!(
        id_of(now(rewrite.push(&[Some(first.view()), Some(first.view())]))),
        "CPF5009"
    );
    drop(rewrite);
    let mut rewrite = now(job.start_rewrite(&file, MemberName::First)).unwrap();
    now(rewrite.push(&[Some(first.view()), None, Some(second.view()), None])).unwrap();
    assert_eq!(contents(&mut job, "BYGRP"), "1:01a100 2:02a200 3:03b300");
    now(job.finish_rewrite(rewrite)).unwrap();
    assert_eq!(contents(&mut job, "BYGRP"), "3:08a800 1:07b700");
    assert_eq!(write(&mut job, "ACCT", "01a100"), Ok(5));
    assert_sound(store);
}

#[test]
fn a_redefinition_converts_records_and_rebuilds_dependents() {
    let (store, mut job) = bank();
    let widen = |mut description: midrange_schema::FileDescription| {
        description.formats[0].columns[2].field.length = 4;
        Arc::new(description)
    };
    let dependents = vec![(
        find(&job, "BYGRP"),
        widen(logical(&["ACCT"], 1, Duplicates::Lifo)),
    )];
    let redefinition = |key| Redefinition {
        description: widen(physical(Some(key), Duplicates::Unique)),
        dependents: dependents.clone(),
    };
    let convert = |_, row: midrange_record::RowRef<'_>| Ok(Row::new([row.data, b"!"].concat()));
    let file = find(&job, "ACCT");
    assert_eq!(
        id_of(now(job.redefine(&file, redefinition(1), convert))),
        "CPF5009"
    );
    assert_eq!(contents(&mut job, "BYGRP"), "1:01a100 2:02a200 3:03b300");
    now(job.redefine(&file, redefinition(0), convert)).unwrap();
    assert_eq!(contents(&mut job, "BYGRP"), "2:02a200! 1:01a100! 3:03b300!");
    assert_sound(store);
}

#[test]
fn a_redefinition_rebuilds_a_dependents_paths_over_its_other_files() {
    let (store, mut job) = bank();
    write(&mut job, "PLAIN", "08a050 09a300").unwrap();
    let both = |key, duplicates| logical(&["ACCT", "PLAIN"], key, duplicates);
    create(&mut job, "BOTH", both(1, Duplicates::Fifo)).unwrap();
    now(job.delete_object(&find(&job, "BYGRP"))).unwrap();
    for (new, outcome, order) in [
        (
            both(1, Duplicates::Lifo),
            "ok",
            "2:02a200 1:01a100 2:09a300 1:08a050 3:03b300",
        ),
        (
            both(2, Duplicates::Fifo),
            "ok",
            "1:08a050 1:01a100 2:02a200 3:03b300 2:09a300",
        ),
        (
            both(2, Duplicates::Unique),
            "CPF5009",
            "1:08a050 1:01a100 2:02a200 3:03b300 2:09a300",
        ),
        (
            both(0, Duplicates::Unique),
            "ok",
            "1:01a100 2:02a200 3:03b300 1:08a050 2:09a300",
        ),
    ] {
        let redefinition = Redefinition {
            description: Arc::new(physical(Some(0), Duplicates::Unique)),
            dependents: vec![(find(&job, "BOTH"), Arc::new(new))],
        };
        let file = find(&job, "ACCT");
        assert_eq!(
            id_of(now(
                job.redefine(&file, redefinition, |_, row| Ok(row.to_row()))
            )),
            outcome
        );
        assert_eq!(contents(&mut job, "BOTH"), order);
        assert_sound(store.clone());
    }
    assert_eq!(id_of(write(&mut job, "PLAIN", "01a000")), "CPF5009");
}

#[test]
fn a_full_member_refuses_the_whole_block() {
    let (_, mut job) = bank();
    now(job.change_file(&find(&job, "ACCT"), |file| file.max_records = Some(4))).unwrap();
    assert_eq!(id_of(write(&mut job, "ACCT", "04a400 05a500")), "CPF5018");
    assert_eq!(write(&mut job, "ACCT", "04a400"), Ok(4));
}

#[test]
fn a_logical_file_does_not_get_round_authority_to_the_data() {
    let (_, mut job) = bank();
    let mut clerk = job
        .engine()
        .start_job(JobStart::new(User::ordinary(name("CLERK")), name("CLERK")));
    write(&mut clerk, "BYGRP", "04a400").unwrap();
    assert_eq!(
        id_of(now(clerk.delete_object(&find(&clerk, "BYGRP")))),
        "CPF9802"
    );
    assert_eq!(id_of(clerk.end_job(job.number())), "CPF222E");
    let mut grant = |object: Found, rights| {
        let grant = |changes: &mut Changes| {
            changes.access.private.insert(name("CLERK"), rights);
            Ok(())
        };
        now(job.change(&object, Rights::MANAGE, grant)).unwrap();
    };
    grant(find(&clerk, "ACCT"), Rights::USE);
    assert_eq!(id_of(write(&mut clerk, "BYGRP", "05a500")), "CPF4236");
    grant(clerk.find_library(LIB).unwrap(), Rights::EXCLUDE);
    assert_eq!(
        id_of(now(clerk.open(qualified("BYGRP"), OpenOptions::reading()))),
        "CPF2182"
    );
}

#[test]
fn the_level_check_compares_level_ids() {
    let (_, mut job) = bank();
    let level = physical(None, Duplicates::Unspecified).formats[0]
        .record_format()
        .level_id();
    for (level, expected) in [(level, "ok"), ("0000000000000".into(), "CPF4131")] {
        let options = OpenOptions {
            levels: vec![(name("REC"), level)],
            ..OpenOptions::reading()
        };
        assert_eq!(id_of(now(job.open(qualified("ACCT"), options))), expected);
    }
}

#[test]
fn a_unique_path_is_refused_if_a_rollback_could_break_it() {
    let (store, mut job) = bank();
    write(&mut job, "PLAIN", &(many() + "zzg999")).unwrap();
    let mut other = officer(&job.engine(), "OTHER");
    other.start_commitment(LockLevel::Change, true).unwrap();
    let options = OpenOptions {
        lock_level: Some(LockLevel::Change),
        ..OpenOptions::updating()
    };
    let id = now(other.open(qualified("PLAIN"), options)).unwrap().id;
    let mut build = pin!(job.create_file(
        qualified("BYVAL"),
        logical(&["PLAIN"], 2, Duplicates::Unique),
        FileAttributes::default(),
        NewObject::default(),
        Some(NewMember::named(name("M")))
    ));
    assert!(
        build
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
            .is_pending()
    );
    // Record 1 has the same key, and is in the path already.
    now(other.read(id, Read::Number(901), None, true, &mut Block::new())).unwrap();
    now(other.delete(id)).unwrap();
    assert_eq!(id_of(now(build)), "CPF3202");
    now(other.rollback()).unwrap();
    assert_sound(store);
}

#[test]
fn a_logical_file_deleted_during_a_rewrite_leaves_no_entries() {
    let (store, mut job) = bank();
    let mut other = officer(&job.engine(), "OTHER");
    let mut rewrite = now(job.start_rewrite(&find(&job, "ACCT"), MemberName::First)).unwrap();
    now(rewrite.push(&[Some(row("07b700").view())])).unwrap();
    now(other.delete_object(&find(&other, "BYGRP"))).unwrap();
    now(job.finish_rewrite(rewrite)).unwrap();
    // The record, its entry in the physical file's path, and the counts.
    assert_eq!(stored_keys(&store, b'D'), 3);
    assert_sound(store);
}

#[test]
fn a_logical_member_is_over_a_physical_member_once() {
    let (_, mut job) = bank();
    let twice = BasedOn {
        file: qualified("ACCT"),
        members: vec![name("ACCT"); 2],
    };
    let member = NewMember {
        based_on: Some(vec![twice]),
        ..NewMember::named(name("M"))
    };
    let failure = now(job.add_member(&find(&job, "BYGRP"), member)).unwrap_err();
    assert!(
        failure
            .to_string()
            .contains("names member ACCT of BANK/ACCT twice"),
        "{failure}"
    );
}

#[test]
fn turning_round_on_a_deleted_record_does_not_land_in_another_member() {
    let (_, mut job) = bank();
    write(&mut job, "PLAIN", "01a150").unwrap();
    create(
        &mut job,
        "BOTH",
        logical(&["ACCT", "PLAIN"], 2, Duplicates::Fifo),
    )
    .unwrap();
    let reader = now(job.open(qualified("BOTH"), OpenOptions::reading()))
        .unwrap()
        .id;
    let writer = now(job.open(qualified("ACCT"), OpenOptions::updating()))
        .unwrap()
        .id;
    let mut block = Block::new();
    let three = Read::Step {
        direction: Direction::Forward,
        count: 3,
    };
    now(job.read(reader, three, None, false, &mut block)).unwrap();
    assert_eq!(show(&block), "1:01a100 1:01a150 2:02a200");
    now(job.read(writer, Read::First, None, true, &mut block)).unwrap();
    now(job.delete(writer)).unwrap();
    assert_eq!(
        id_of(now(job.read(
            reader,
            Read::Number(1),
            None,
            false,
            &mut block
        ))),
        "CPF5006"
    );
}
