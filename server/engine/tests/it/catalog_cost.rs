//! What an edit of the catalog writes, what it leaves alone, and its bounds.

use std::sync::Arc;

use midrange_engine::*;
use midrange_schema::Duplicates;
use midrange_store::{MemoryStore, Rewind, Scan, Store};

use crate::support::*;

/// The bytes of the values that some work changes in the store.
fn bytes_changed(rewind: &Rewind, work: impl FnOnce()) -> usize {
    rewind.snapshot("before").unwrap();
    work();
    let changes = rewind.changes("before", Scan::ALL).unwrap();
    let now = |change: &midrange_store::Change| rewind.get(&change.key).unwrap();
    changes.iter().filter_map(now).map(|it| it.len()).sum()
}

fn rewindable() -> (Arc<Rewind>, Job) {
    let rewind = Arc::new(Rewind::new(Arc::new(MemoryStore::new())).unwrap());
    let job = furnish(&open_engine(rewind.clone()).unwrap());
    (rewind, job)
}

fn add_members(job: &mut Job, numbers: std::ops::Range<usize>) {
    for number in numbers {
        let member = NewMember::named(name(&format!("M{number}")));
        now(job.add_member(&find(job, "PLAIN"), member)).unwrap();
    }
}

fn space(job: &mut Job, at: &str, content: Vec<u8>) -> Result<Found> {
    let new = NewObject {
        content,
        ..NewObject::default()
    };
    now(job.create_plain(qualified(at), ObjectKind::UserSpace, new))
}

#[test]
fn a_change_to_one_member_writes_as_much_among_many_as_among_few() {
    let (rewind, mut job) = rewindable();
    let mut costs = Vec::new();
    for numbers in [100..200, 200..1100] {
        add_members(&mut job, numbers.clone());
        costs.push(bytes_changed(&rewind, || {
            let (file, last) = (find(&job, "PLAIN"), MemberName::Last);
            now(job.change_member(&file, last, Some("Text".into()), None)).unwrap();
            now(job.clear_member(&file, last)).unwrap();
            now(job.change_file(&file, |file| file.level_check ^= true)).unwrap();
        }));
    }
    assert!(costs[0] > 0 && costs[1] < costs[0] + 50, "{costs:?}");
}

#[test]
fn an_edit_reuses_a_list_of_members_that_nobody_holds() {
    let (_, mut job) = bank();
    add_members(&mut job, 0..200);
    let lists: std::collections::HashSet<_> = (0..50)
        .map(|round| {
            let text = Some(round.to_string());
            let file = now(job.change_member(&find(&job, "PLAIN"), MemberName::Last, text, None));
            let file = file.unwrap();
            let members = &file.file().unwrap().members;
            // Takes the place of any list that was freed, so that a copy cannot get the same address.
            std::mem::forget(Vec::<Member>::with_capacity(members.len()));
            members.as_ptr()
        })
        .collect();
    assert!(lists.len() <= 3, "{} lists", lists.len());
}

/// Members are added, renamed, changed and removed at random, while earlier versions are held and let go.
#[test]
fn every_version_of_a_file_keeps_the_members_that_it_had() {
    let listed = |file: &Found| -> Vec<(String, String)> {
        let members = file.file().unwrap().members.iter();
        members
            .map(|it| (it.name.to_string(), it.text.clone()))
            .collect()
    };
    for seed in 0..4 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (store, mut job) = bank();
        add_members(&mut job, 0..70);
        let mut model = listed(&find(&job, "PLAIN"));
        let mut held: Vec<(Found, Vec<(String, String)>)> = Vec::new();
        for step in 0..300 {
            let file = find(&job, "PLAIN");
            let (at, fresh) = (random.usize(..model.len()), format!("N{step}"));
            let member = MemberName::Named(name(&model[at].0));
            let file = match random.u8(..4) {
                0 => {
                    model.push((fresh.clone(), String::new()));
                    now(job.add_member(&file, NewMember::named(name(&fresh))))
                }
                1 => {
                    model[at].0 = fresh.clone();
                    now(job.rename_member(&file, member, name(&fresh)))
                }
                2 => {
                    model[at].1 = fresh.clone();
                    now(job.change_member(&file, member, Some(fresh), None))
                }
                _ => {
                    model.remove(at);
                    now(job.remove_member(&file, member))
                }
            };
            held.retain(|_| random.u8(..3) > 0);
            held.push((file.unwrap(), model.clone()));
            for (file, members) in &held {
                assert_eq!(&listed(file), members, "seed {seed}, step {step}");
                let MemberName::Named(sought) = member else {
                    unreachable!()
                };
                let found = file.file().unwrap().member(member).is_some();
                assert_eq!(found, members.iter().any(|it| it.0 == sought.to_string()));
            }
        }
        drop(job);
        let job = officer(&open_engine(store.clone()).unwrap(), "AGAIN");
        assert_eq!(listed(&find(&job, "PLAIN")), model);
        assert_sound(store);
    }
}

#[test]
fn a_small_change_to_a_large_object_writes_little_and_is_kept() {
    let (rewind, mut job) = rewindable();
    let mut expected = vec![7; 1_000_000];
    let object = space(&mut job, "SPACE", expected.clone()).unwrap();
    let mut change = |work: &dyn Fn(&mut Vec<u8>)| {
        work(&mut expected);
        bytes_changed(&rewind, || {
            let changed = job.change(&object, Rights::CHANGE, |it| {
                work(&mut it.content);
                Ok(())
            });
            now(changed).unwrap();
        })
    };
    assert!((1..20_000).contains(&change(&|content| content[500_000] = 8)));
    assert!((1..20_000).contains(&change(&|content| content.truncate(600_001))));
    assert!((1..40_000).contains(&change(&|content| content.resize(620_000, 9))));

    let again = open_engine(rewind.clone()).unwrap();
    let stored = again
        .peek(LIB, name("SPACE"), ObjectKind::UserSpace)
        .unwrap();
    assert!(*stored.content == *expected);
    job.engine().restore(&rewind, "before").unwrap();
    assert!(*job.current(&object).unwrap().content == expected[..600_001]);
}

#[test]
fn a_missing_chunk_or_header_is_damage() {
    let (store, mut job) = bank();
    space(&mut job, "SPACE", vec![7; 40_000]).unwrap();
    let all = store.scan(Scan::ALL).unwrap();
    let catalog: Vec<_> = all.iter().filter(|(key, _)| key[0] == b'K').collect();
    for (key, value) in &catalog[catalog.len() - 4..] {
        let set = |value| {
            let mut entries = midrange_store::Entries::new();
            entries.push(key, value);
            store.apply(&entries).unwrap();
        };
        set(None);
        let failure = open_engine(store.clone()).err().unwrap();
        assert!(failure.to_string().contains("is damaged"), "{failure}");
        assert!(verify(store.clone()).unwrap().problems[0].contains("cannot be read"));
        set(*value);
    }
    assert_sound(store);
}

#[test]
fn one_user_cannot_fill_the_catalog() {
    let (_, mut boss) = bank();
    let engine = boss.engine();
    let start = |user| engine.start_job(JobStart::new(User::ordinary(name(user)), name("JOB")));
    let large = || vec![0; limits::OWNER_BYTES / 4];
    let (mut greedy, mut other) = (start("GREEDY"), start("OTHER"));
    for at in ["QTEMP/A", "QTEMP/B", "QTEMP/C"] {
        space(&mut greedy, at, large()).unwrap();
    }
    let refusal = space(&mut start("GREEDY"), "D", large()).unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("GREEDY owns cannot take more than 256 MB")
    );
    space(&mut other, "QTEMP/A", large()).unwrap();
    drop(greedy);
    space(&mut start("GREEDY"), "QTEMP/D", large()).unwrap();

    for at in ["QTEMP/A", "QTEMP/B", "QTEMP/C"] {
        space(&mut boss, at, large()).unwrap();
    }
    let refusal = space(&mut boss, "QTEMP/D", large()).unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("QTEMP cannot take more than 256 MB")
    );
}

#[test]
fn a_long_name_is_unique_in_its_library_and_follows_its_object() {
    let (store, mut job) = bank();
    let (accounts, plain) = (find(&job, "ACCT"), find(&job, "PLAIN"));
    let long = "Customer accounts, 2026";
    now(job.set_long_name(&accounts, Some(long))).unwrap();
    assert_eq!(id_of(now(job.set_long_name(&plain, Some(long)))), "CPF2112");
    assert_eq!(
        id_of(now(job.set_long_name(&plain, Some(&"x".repeat(129))))),
        "CPF9898"
    );
    now(job.rename(&accounts, QGPL, name("MOVED"))).unwrap();
    now(job.set_long_name(&plain, Some(long))).unwrap();
    assert_eq!(
        id_of(now(job.rename(&plain, QGPL, name("PLAIN")))),
        "CPF2112"
    );

    let mut job = officer(&open_engine(store).unwrap(), "AGAIN");
    let by_long_name = |job: &Job, library| job.find_long(library, long, ObjectKind::File);
    assert_eq!(by_long_name(&job, QGPL).unwrap().to_string(), "QGPL/MOVED");
    assert_eq!(by_long_name(&job, LIB).unwrap().long_name(), Some(long));
    now(job.set_long_name(&plain, None)).unwrap();
    assert_eq!(id_of(by_long_name(&job, LIB)), "CPF9801");
}

#[test]
fn the_catalog_is_read_while_a_change_holds_the_mutex_and_its_version_rises() {
    let (rewind, mut job) = rewindable();
    let engine = job.engine();
    rewind.snapshot("start").unwrap();
    let mut versions = vec![engine.catalog_version()];
    assert_eq!(engine.paused(|| job.list(LIB).unwrap().len()), 5);
    write(&mut job, "PLAIN", "01a100").unwrap();
    assert_eq!(engine.catalog_version(), versions[0]);
    create(&mut job, "MORE", physical(None, Duplicates::Unspecified)).unwrap();
    versions.push(engine.catalog_version());
    engine.restore(&rewind, "start").unwrap();
    versions.push(engine.catalog_version());
    assert!(versions.is_sorted_by(|a, b| a < b), "{versions:?}");
    assert_eq!(job.list(LIB).unwrap().len(), 5);
}

#[test]
fn a_record_s_keys_in_all_its_paths_have_a_bound() {
    let (_, mut job) = bank();
    let mut wide = physical(None, Duplicates::Unspecified);
    wide.formats[0].columns[0].field.length = 32_700;
    let whole = wide.formats[0].columns[0].clone();
    create(&mut job, "WIDE", wide).unwrap();
    let refused = (1..400).find_map(|start| {
        let mut description = logical(&["WIDE"], 0, Duplicates::Fifo);
        let format = &mut description.formats[0];
        format.columns[0] = whole.clone();
        let key = &mut format.keys[0].as_mut().unwrap().column;
        let of = Box::new(whole.clone());
        key.origin = midrange_schema::Origin::Substring { of, start };
        key.field.length = 32_000;
        let failure = create(&mut job, &format!("L{start}"), description).err()?;
        Some((usize::from(start), failure.to_string()))
    });
    let (number, failure) = refused.unwrap();
    assert!(failure.contains("more than 8 MB of keys"), "{failure}");
    assert_eq!(number, limits::KEY_BYTES / 32_000 + 1);
}

#[test]
fn a_file_of_many_members_can_be_deleted_from_a_full_qtemp() {
    let (_, mut job) = bank();
    let file = create(&mut job, "QTEMP/F", physical(None, Duplicates::Unspecified)).unwrap();
    for number in 0..300 {
        now(job.add_member(&file, NewMember::named(name(&format!("M{number}"))))).unwrap();
    }
    job.engine().set_qtemp_limits(2000, 1 << 20);
    assert!((0..1000).any(|_| id_of(write(&mut job, "QTEMP/F", "01a100")) == "CPF5079"));
    now(job.delete_object(&file)).unwrap();
    assert_eq!(job.list(QTEMP).unwrap().len(), 0);
}
