//! Edits of the catalog in units of work: scripts of two jobs, then random work against what was seen before it.

use std::sync::Arc;

use midrange_engine::*;
use midrange_record::Row;
use midrange_schema::Duplicates;
use midrange_store::{FaultyStore, Store};

use crate::script::run;
use crate::support::*;

#[test]
fn a_rollback_brings_back_a_deleted_file_with_its_records_and_paths() {
    run("
        A start *CHG
        A definitions
        A open a ACCT update *CHG
        A write a 04b400 => 4
        A close a
        A drop BYGRP
        A drop ACCT
        B open b ACCT input *NONE => CPF9812
        B create ACCT => CPF3202
        B drop-journal JRN => CPF3202
        A create ACCT
        A rollback
        list BYGRP => 1:01a100 2:02a200 3:03b300
        B open b ACCT update *NONE
        B write b 01a999 => CPF5009
    ");
}

#[test]
fn other_jobs_wait_for_a_new_file_and_a_rollback_closes_it() {
    run("
        A start *CHG
        A definitions
        A create NEW
        A open a NEW update *NONE
        A write a 01a100 => 1
        B override NEW 10
        B open b NEW input *NONE => waits
        A rollback
        B resume => CPF9812
        A write a 02a100 => CPF5129
        A create NEW
        B open b NEW input *NONE => waits
        A commit
        B resume
        A rollback
        B read b next => CPF5001
    ");
}

#[test]
fn a_file_that_lost_a_path_is_not_changed_behind_its_back() {
    run("
        B start *CHG
        B open b ACCT update *CHG
        B write b 04a400 => 4
        A start *CHG
        A definitions
        A drop BYGRP => CPF3202
        B commit
        A drop BYGRP
        B write b 05a500 => CPF3202
        A open own ACCT update *NONE
        A write own 05a500 => CPF3202
        A open a ACCT update *CHG
        A write a 06a600 => 5
        A rollback
        B write b 05a500 => 6
        list BYGRP => 1:01a100 2:02a200 4:04a400 6:05a500 3:03b300
    ");
}

#[test]
fn the_end_of_a_job_undoes_a_clear_and_the_journal_says_so() {
    let stage = run("
        A start *CHG
        A definitions
        A clear ACCT
        B open b BYGRP input *NONE => CPF4128
        A disconnect
        list ACCT => 1:01a100 2:02a200 3:03b300
    ");
    let job = officer(&stage.engine, "LOOK");
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let entries = job.journal_entries(&journal, 1).unwrap();
    let kinds: Vec<_> = entries.iter().map(|entry| entry.kind).collect();
    assert!(
        kinds.ends_with(&[EntryType::MemberCleared, EntryType::MemberRewritten]),
        "{kinds:?}"
    );
}

#[test]
fn attaching_a_receiver_cannot_be_part_of_a_unit() {
    let (_, mut job) = bank();
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let unit = now(job.begin_catalog_unit()).unwrap();
    assert_eq!(id_of(now(job.attach_receiver(&journal, None))), "CPF7003");
    drop(unit);
    now(job.attach_receiver(&journal, None)).unwrap();
}

#[test]
fn a_logical_file_in_an_ended_job_s_qtemp_does_not_come_back() {
    let (store, mut job) = bank();
    let mut other = officer(&job.engine(), "OTHER");
    create(
        &mut other,
        "QTEMP/MINE",
        logical(&["ACCT"], 2, Duplicates::Fifo),
    )
    .unwrap();
    let unit = now(job.begin_catalog_unit()).unwrap();
    now(job.rename(&find(&job, "ACCT"), LIB, name("MOVED"))).unwrap();
    drop(other);
    now(job.undo_catalog_unit(unit)).unwrap();
    assert_eq!(job.dependents(&find(&job, "ACCT")).len(), 1);
    assert_sound(store);
}

#[test]
fn a_user_s_name_is_not_freed_while_a_rollback_could_bring_back_an_authority_for_it() {
    let (_, mut job) = bank();
    let (mut admin, clerk) = (officer(&job.engine(), "ADMIN"), name("CLERK"));
    let profile = admin.create_plain(
        qualified("QSYS/CLERK"),
        ObjectKind::UserProfile,
        NewObject::default(),
    );
    let profile = now(profile).unwrap();
    let plain = find(&job, "PLAIN");
    let grant = job.change(&plain, Rights::ALL, |it| {
        it.access.private.insert(clerk, Rights::ALL);
        Ok(())
    });
    now(grant).unwrap();
    let unit = now(job.begin_catalog_unit()).unwrap();
    now(job.delete_object(&plain)).unwrap();
    assert!(admin.objects_naming(clerk).is_empty());
    assert_eq!(id_of(now(admin.delete_object(&profile))), "CPF3202");
    now(job.undo_catalog_unit(unit)).unwrap();
    now(admin.delete_object(&profile)).unwrap();
    assert_eq!(admin.objects_naming(clerk)[0].id, plain.id);
}

#[test]
fn a_deleted_file_gets_back_a_path_that_only_an_ended_job_or_an_undone_file_shared() {
    for shared_by in ["QTEMP/MINE", "MINE"] {
        let (store, mut job) = bank();
        let (mut other, mut third) = (
            officer(&job.engine(), "OTHER"),
            officer(&job.engine(), "THIRD"),
        );
        let creating = now(other.begin_catalog_unit()).unwrap();
        create(
            &mut other,
            shared_by,
            logical(&["ACCT"], 1, Duplicates::Fcfo),
        )
        .unwrap();
        if shared_by != "MINE" {
            now(other.keep_catalog_unit(creating)).unwrap();
        } else {
            std::mem::forget(creating);
        }
        let unit = now(job.begin_catalog_unit()).unwrap();
        now(job.delete_object(&find(&job, "BYGRP"))).unwrap();
        drop(other);
        assert_eq!(id_of(write(&mut third, "ACCT", "04a400")), "CPF3202");
        create(&mut third, "TIDY", physical(None, Duplicates::Unspecified)).unwrap();
        now(job.undo_catalog_unit(unit)).unwrap();
        assert_eq!(contents(&mut job, "BYGRP"), "1:01a100 2:02a200 3:03b300");
        assert_sound(store);
    }
}

#[test]
fn a_unit_that_makes_a_logical_file_leaves_the_physical_one_to_others() {
    let (store, mut job) = bank();
    let mut other = officer(&job.engine(), "OTHER");
    let unit = now(job.begin_catalog_unit()).unwrap();
    create(&mut job, "ONE", logical(&["ACCT"], 2, Duplicates::Fifo)).unwrap();
    create(&mut other, "TWO", logical(&["ACCT"], 2, Duplicates::Fifo)).unwrap();
    now(other.clear_member(&find(&other, "ACCT"), MemberName::First)).unwrap();
    write(&mut other, "ACCT", "04a400").unwrap();
    now(job.undo_catalog_unit(unit)).unwrap();
    assert_eq!(contents(&mut other, "TWO"), "1:04a400");
    assert_sound(store);
}

#[test]
fn a_large_library_goes_while_a_file_under_its_logical_file_has_uncommitted_work() {
    let (store, mut job) = large_library();
    create(&mut job, "QGPL/BASE", physical(Some(0), Duplicates::Unique)).unwrap();
    create(
        &mut job,
        "OVER",
        logical(&["QGPL/BASE"], 2, Duplicates::Fifo),
    )
    .unwrap();
    let mut other = officer(&job.engine(), "OTHER");
    let options = OpenOptions {
        atomic: true,
        ..OpenOptions::writing()
    };
    let open = now(other.open(qualified("QGPL/BASE"), options)).unwrap().id;
    now(other.write(open, None, &[row("01a100").view()])).unwrap();
    now(job.delete_object(&job.find_library(LIB).unwrap())).unwrap();
    assert_recovers_to(&store, &mut fastrand::Rng::with_seed(1), &[], 1);
    now(other.close_keeping(open)).unwrap();
    assert_eq!(contents(&mut job, "QGPL/BASE"), "1:01a100");
}

/// Every object of the library, with what can be read through each member.
fn everything(job: &mut Job) -> Vec<String> {
    let mut seen = Vec::new();
    for object in job.list(LIB).unwrap_or_default() {
        // Receivers change by themselves as entries are written.
        if object.kind() == ObjectKind::Receiver {
            continue;
        }
        let content: u64 = object.content.iter().map(|&byte| u64::from(byte)).sum();
        seen.push(format!(
            "{object} {:?} {:?} {content}",
            object.id,
            object.long_name()
        ));
        let Some(file) = object.as_file() else {
            continue;
        };
        seen.push(format!(
            "{:?} {:?}",
            file.attributes, file.description.formats[0].based_on
        ));
        for member in &file.members {
            let options = OpenOptions {
                member: member.name.into(),
                ..OpenOptions::reading()
            };
            let open = now(job.open(object.qualified(), options)).unwrap().id;
            let (mut block, direction) = (Block::new(), Direction::Forward);
            let _ = now(job.read(
                open,
                Read::Step {
                    direction,
                    count: 1000,
                },
                None,
                false,
                &mut block,
            ));
            now(job.close(open)).unwrap();
            seen.push(format!("{} {} {}", member.name, member.text, show(&block)));
        }
    }
    seen
}

/// Makes one change, which may well be refused.
fn change_something(job: &mut Job, random: &mut fastrand::Rng) -> Result<()> {
    let mut word = || ["ACCT", "BYGRP", "PLAIN", "F1", "F2", "F3"][random.usize(..6)];
    let (at, other) = (word(), word());
    let (file, last) = (job.find(qualified(at), ObjectKind::File), MemberName::Last);
    match random.u8(..16) {
        0 => create(job, at, physical(Some(0), Duplicates::Unique)).map(drop),
        1 | 2 => create(
            job,
            at,
            logical(&[other], random.usize(..3), Duplicates::Fcfo),
        )
        .map(drop),
        3 | 4 => now(job.delete_object(&file?)),
        5 => now(job.rename(&file?, LIB, name(other))).map(drop),
        6 => now(job.add_member(&file?, NewMember::named(name(other)))).map(drop),
        7 => now(job.remove_member(&file?, last)).map(drop),
        8 => now(job.clear_member(&file?, last)),
        9 => now(job.change_member(&file?, last, Some(other.into()), None)).map(drop),
        10 => now(job.set_long_name(&file?, Some(other))).map(drop),
        11 => {
            let file = file?;
            let keep = |found: Found| (found.clone(), found.file().unwrap().description.clone());
            let redefinition = Redefinition {
                description: file.file()?.description.clone(),
                dependents: job.dependents(&file).into_iter().map(keep).collect(),
            };
            let shout =
                |_, row: midrange_record::RowRef<'_>| Ok(Row::new(row.data.to_ascii_uppercase()));
            now(job.redefine(&file, redefinition, shout)).map(drop)
        }
        12 => match job.find(qualified("SPACE"), ObjectKind::UserSpace) {
            Ok(space) if random.bool() => now(job.delete_object(&space)),
            Ok(space) => now(job.change(&space, Rights::CHANGE, |space| {
                space.content.resize(random.usize(..50_000), random.u8(..));
                Ok(())
            }))
            .map(drop),
            Err(_) => now(job.create_plain(
                qualified("SPACE"),
                ObjectKind::UserSpace,
                NewObject::default(),
            ))
            .map(drop),
        },
        _ => {
            let options = OpenOptions {
                lock_level: Some(LockLevel::Change),
                ..OpenOptions::updating()
            };
            let open = now(job.open(qualified(at), options))?.id;
            let new = row(&format!(
                "{:02}{}100",
                random.u8(..30),
                random.char('a'..='c')
            ));
            let change = match random.u8(..4) {
                0 => Change::Delete(random.u32(1..4)),
                1 => Change::Update(random.u32(1..4), new.view()),
                _ => Change::Insert(new.view()),
            };
            let changed = now(job.change_many(open, &[change]));
            now(job.close(open))?;
            changed.map(drop).map_err(Into::into)
        }
    }
}

fn assert_recovers_to(
    store: &FaultyStore,
    random: &mut fastrand::Rng,
    expected: &[String],
    seed: u64,
) {
    let crashed = Arc::new(store.crash(random.usize(..=store.unsynced())));
    assert_sound(crashed.clone());
    // The first recovery is cut off too.
    crashed.fail_at(random.u64(1..8));
    let _ = open_engine(crashed.clone());
    let crashed = Arc::new(crashed.crash(crashed.unsynced()));
    let mut job = officer(&open_engine(crashed.clone()).unwrap(), "AFTER");
    // Each edit deletes some garbage, so whatever is wrongly taken for garbage goes.
    for _ in 0..3 {
        let qgpl = job.find_library(QGPL).unwrap();
        now(job.change(&qgpl, Rights::USE, |_| Ok(()))).unwrap();
    }
    assert_eq!(everything(&mut job), expected, "seed {seed}");
    assert_sound(crashed);
}

#[test]
fn random_edits_and_record_changes_are_undone_to_any_savepoint_and_by_recovery() {
    let mut made = 0;
    for seed in 0..25 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let store = Arc::new(FaultyStore::new());
        let mut job = furnish(&open_engine(store.clone()).unwrap());
        job.start_commitment(LockLevel::Change, true).unwrap();
        job.set_catalog_commitment(true).unwrap();
        let mut committed = everything(&mut job);
        let mut savepoints = Vec::new();
        for _ in 0..120 {
            match random.u8(..30) {
                0 => {
                    committed = everything(&mut job);
                    now(job.commit()).unwrap();
                    savepoints.clear();
                    assert_eq!(everything(&mut job), committed, "seed {seed}");
                }
                1 => {
                    now(job.rollback()).unwrap();
                    savepoints.clear();
                    assert_eq!(everything(&mut job), committed, "seed {seed}");
                }
                2 | 3 => savepoints.push((now(job.set_savepoint()).unwrap(), everything(&mut job))),
                4 | 5 if !savepoints.is_empty() => {
                    savepoints.truncate(random.usize(1..=savepoints.len()));
                    let (savepoint, then) = savepoints.last().unwrap();
                    now(job.rollback_to(*savepoint)).unwrap();
                    assert_eq!(&everything(&mut job), then, "seed {seed}");
                }
                6 => {
                    let before = everything(&mut job);
                    let unit = now(job.begin_catalog_unit()).unwrap();
                    (0..4).for_each(|_| drop(change_something(&mut job, random)));
                    now(job.undo_catalog_unit(unit)).unwrap();
                    assert_eq!(everything(&mut job), before, "seed {seed}");
                }
                7 => assert_recovers_to(&store, random, &committed, seed),
                _ => made += usize::from(change_something(&mut job, random).is_ok()),
            }
        }
        drop(job);
        assert_sound(store);
    }
    assert!(made > 500, "only {made} changes were accepted");
}

fn large_library() -> (Arc<FaultyStore>, Job) {
    let store = Arc::new(FaultyStore::new());
    let mut job = furnish(&open_engine(store.clone()).unwrap());
    for number in 0..300 {
        let (file, member) = (
            format!("F{number}"),
            NewMember::named(name(&format!("M{number}"))),
        );
        create(&mut job, &file, physical(None, Duplicates::Unspecified)).unwrap();
        now(job.add_member(&find(&job, "PLAIN"), member)).unwrap();
    }
    write(&mut job, "F299", "01a100").unwrap();
    (store, job)
}

#[test]
fn a_large_library_is_deleted_in_steps_and_whole_or_not_at_all() {
    let (store, mut job) = large_library();
    let before = everything(&mut job);
    let library = job.find_library(LIB).unwrap();
    let watcher = officer(&job.engine(), "WATCH");
    {
        let mut deletion = std::pin::pin!(job.delete_object(&library));
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        let mut counts = vec![watcher.list(LIB).unwrap().len()];
        while counts.len() < 3 {
            assert!(deletion.as_mut().poll(&mut context).is_pending());
            counts.push(watcher.list(LIB).unwrap().len());
            counts.dedup();
        }
        assert!(
            counts.windows(2).all(|pair| pair[0] - pair[1] <= 256),
            "{counts:?}"
        );
        now(store.sync()).unwrap();
        assert_recovers_to(&store, &mut fastrand::Rng::with_seed(1), &before, 1);
    }
    assert_eq!(everything(&mut job), before);

    now(job.delete_object(&library)).unwrap();
    assert_eq!(id_of(job.find_library(LIB)), "CPF9810");
    assert_recovers_to(&store, &mut fastrand::Rng::with_seed(1), &[], 1);
}

#[test]
fn a_rewrite_is_refused_on_a_file_with_rules_unless_it_reorganizes() {
    let (_, mut job) = bank();
    let rule = Rule::new("KEEP", RuleStage::Cascade, &[RuleEvent::Delete], "");
    let file = now(job.set_rules(&find(&job, "ACCT"), vec![rule])).unwrap();
    let refusal = now(job.clear_member(&file, MemberName::First)).unwrap_err();
    assert!(refusal.to_string().contains("rule KEEP"), "{refusal}");
    let mut rewrite = now(job.start_reorganization(&file, MemberName::First)).unwrap();
    now(rewrite.push(&[Some(row("03b300").view())])).unwrap();
    now(job.finish_rewrite(rewrite)).unwrap();
    assert_eq!(contents(&mut job, "ACCT"), "1:03b300");
}

#[test]
fn a_push_of_many_steps_that_is_refused_adds_nothing() {
    let (store, mut job) = bank();
    let file = create(&mut job, "MANY", physical(Some(2), Duplicates::Unique)).unwrap();
    let value = |at: u32| [b"01a", &at.to_be_bytes()[1..]].concat();
    let rows: Vec<Row> = (0..5000).chain([7]).map(|at| Row::new(value(at))).collect();
    let rows: Vec<_> = rows.iter().map(|row| Some(row.view())).collect();
    let mut rewrite = now(job.start_rewrite(&file, MemberName::First)).unwrap();
    now(rewrite.push(&[Some(row("01aONE").view()), None])).unwrap();
    assert_eq!(id_of(now(rewrite.push(&rows))), "CPF5009");
    now(rewrite.push(&[Some(row("02aTWO").view())])).unwrap();
    now(job.finish_rewrite(rewrite)).unwrap();
    assert_eq!(contents(&mut job, "MANY"), "1:01aONE 3:02aTWO");
    assert_sound(store);
}

#[test]
fn a_generic_name_lists_only_its_own_range() {
    let (_, mut job) = bank();
    for file in ["AC", "AC$", "AC1", "ACCT2", "AB", "AD"] {
        create(&mut job, file, physical(None, Duplicates::Unspecified)).unwrap();
    }
    let found = job.list_starting(LIB, name("AC")).unwrap();
    let names: Vec<_> = found.iter().map(|found| found.name.to_string()).collect();
    assert_eq!(names, ["AC", "AC$", "ACCT", "ACCT2", "AC1"]);
}
