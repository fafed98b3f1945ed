use std::sync::Arc;

use midrange_engine::*;
use midrange_schema::Duplicates;
use midrange_store::{FaultyStore, Scan, Store};

use crate::script::{Stage, run};
use crate::support::*;

#[test]
fn rollback_restores_numbers_paths_fcfo_order_and_cursors() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        A lock f 01 => 1:01a100
        A update f 01b100
        A commit
        list BYGRP => 2:02a200 3:03b300 1:01b100
        A lock f 03 => 3:03b300
        A update f 03a300
        A lock f 03 => 3:03a300
        A update f 07b333
        A lock f 02 => 2:02a200
        A delete f
        A write f 02c222 03c333 => 5
        list BYGRP => 1:01b100 3:07b333 4:02c222 5:03c333
        A rollback
        list ACCT => 1:01b100 2:02a200 3:03b300
        list BYGRP => 2:02a200 3:03b300 1:01b100
        A read f next => 2:02a200
        A write f 04a400 => 6
    ");
}

#[test]
fn vacated_and_taken_keys_are_reserved_until_commit() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        B open f BYGRP update *NONE
        A lock f 01 => 1:01a100
        A delete f
        A lock f 02 => 2:02a200
        A update f 08a200
        A write f 09a900 => 4
        B write f 01x000 => CPF5084
        B write f 02x000 => CPF5084
        B write f 08x000 => CPF5084
        B write f 09x000 => CPF5084
        B write f 03x000 => CPF5009
        A commit
        B write f 09x000 => CPF5009
        B write f 01x000 02x000 => 6
    ");
}

#[test]
fn a_deleted_slot_is_reused_only_after_commit() {
    run("
        A reuse ACCT
        A start *CHG
        A open f ACCT update *CHG
        B open f ACCT update *NONE
        A lock f 02 => 2:02a200
        A delete f
        B write f 04a400 => 4
        A commit
        B write f 05a500 06a600 => 5
        list ACCT => 1:01a100 3:03b300 4:04a400 2:05a500 5:06a600
    ");
}

#[test]
fn starting_and_ending() {
    run("
        A commit => CPF8350
        A open f ACCT update *CHG => CPF4326
        A start *CHG
        A start *CS => CPF8351
        A open p PLAIN update *CHG => CPF4328
        A open p PLAIN input *CHG
        A end => CPF8355
        A close p
        A open f ACCT update *CHG
        A open n ACCT update *NONE
        A write f 04a400 => 4
        A write n 05a500 => 5
        A close f
        list ACCT => 1:01a100 2:02a200 3:03b300 4:04a400 5:05a500
        A close n
        A clear ACCT => CPF3202
        B clear ACCT => CPF3202
        A end => CPI8351
        list ACCT => 1:01a100 2:02a200 3:03b300 5:05a500
        A end => CPF8350
    ");
}

#[test]
fn the_end_of_a_job_rolls_back_and_frees_everything() {
    let stage = run("
        A start *ALL
        A allocate PLAIN *EXCL 0
        A open f ACCT update *ALL
        A lock f 01 => 1:01a100
        A update f 01a101
        B open f ACCT update *NONE
        B read f 01 => 1:01a101
        B lock f 01 => waits
        A disconnect
        B resume => 1:01a100
        B disconnect
    ");
    assert_eq!(
        (stage.engine.locks().len(), stage.engine.jobs().len()),
        (0, 0)
    );
}

#[test]
fn a_refused_block_changes_nothing() {
    run("
        A open f ACCT update *NONE
        A write f 04a400 05a500 04b000 => CPF5009
        A update f 01a100 => CPF501B
        A lock f 01 => 1:01a100
        A update f 02a100 => CPF5009
        A update f 01a101
        A update f 01a102 => CPF501B
        A write f 04a400 => 4
    ");
}

/// More undo entries than one batch deletes, so that the commit writes a marker.
fn large_unit(store: Arc<FaultyStore>) -> Stage {
    let mut stage = Stage::new(furnish(&open_engine(store).unwrap()).engine());
    stage.step("A start *CHG");
    stage.step("A open f ACCT update *CHG");
    for value in 1..=600 {
        stage.step("A lock f 01");
        assert_eq!(stage.step(&format!("A update f 01a{value:03}")), "ok");
    }
    stage
}

#[test]
fn a_large_unit_survives_a_crash_only_if_committed() {
    for (end, expected) in [("A commit", "1:01a600"), ("A read f 01", "1:01a100")] {
        let store = Arc::new(FaultyStore::new());
        let mut stage = large_unit(store.clone());
        stage.step(end);
        let store = Arc::new(store.crash(usize::MAX));
        let mut job = officer(&open_engine(store.clone()).unwrap(), "AFTER");
        assert_eq!(
            contents(&mut job, "ACCT"),
            format!("{expected} 2:02a200 3:03b300")
        );
        assert!(
            store
                .scan(Scan::ALL)
                .unwrap()
                .iter()
                .all(|(key, _)| !b"UC".contains(&key[0]))
        );
    }
}

#[test]
fn an_atomic_open_is_all_or_nothing_without_a_journal() {
    let (store, mut job) = bank();
    create(
        &mut job,
        "QTEMP/WORK",
        physical(None, Duplicates::Unspecified),
    )
    .unwrap();
    for file in ["PLAIN", "QTEMP/WORK"] {
        for (keep, expected) in [(false, ""), (true, "2:01a100")] {
            let id = now(job.open(
                qualified(file),
                OpenOptions {
                    atomic: true,
                    ..OpenOptions::writing()
                },
            ))
            .unwrap()
            .id;
            now(job.write(id, None, &[row("01a100").view()])).unwrap();
            if keep {
                now(job.close_keeping(id))
            } else {
                now(job.close(id))
            }
            .unwrap();
            assert_eq!(contents(&mut job, file), expected);
        }
    }
    assert_sound(store);
}

#[test]
fn a_snapshot_shows_what_was_committed_while_others_go_on() {
    let mut stage = run("
        A start *CHG
        A open f ACCT update *CHG
        A lock f 01 => 1:01a100
        A delete f
        A write f 04a400 => 4
    ");
    let mut dump = officer(&stage.engine, "DUMP");
    let library = dump.find_library(LIB).unwrap();
    now(dump.start_snapshot(&[library])).unwrap();
    for step in [
        "A lock f 02",
        "A update f 02z999",
        "A lock f 03",
        "A delete f",
        "A write f 05a500",
        "A commit",
    ] {
        stage.step(step);
    }
    assert_eq!(contents(&mut dump, "ACCT"), "1:01a100 2:02a200 3:03b300");
    let file = find(&dump, "ACCT");
    assert_eq!(
        dump.member_statistics(&file, &file.file().unwrap().members[0]),
        Ok(MemberStatistics {
            records: 3,
            deleted: 1
        })
    );
    dump.end_snapshot();
    assert_eq!(contents(&mut dump, "ACCT"), "2:02z999 4:04a400 5:05a500");
}

#[test]
fn a_reset_ends_opens_locks_and_units_but_not_jobs() {
    let mut stage = run("
        A start *CHG
        A open f ACCT update *CHG
        A lock f 01 => 1:01a100
        A update f 01a101
        B open f ACCT update *NONE
        B lock f 01 => waits
    ");
    stage.engine.reset(|| Ok(())).unwrap();
    for (step, expected) in [
        ("B resume", "CPF5129"),
        ("A read f 01", "CPF5129"),
        ("A commit", "ok"),
        ("A open f ACCT update *CHG", "ok"),
        ("A lock f 01", "1:01a100"),
    ] {
        assert_eq!(stage.step(step), expected, "{step}");
    }
}
