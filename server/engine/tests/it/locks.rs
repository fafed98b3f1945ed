//! Both lock tables, cell by cell, and the rules of waiting.

use std::sync::{Arc, Mutex};

use midrange_engine::*;

use crate::script::{Stage, run};
use crate::support::*;

const LEVELS: [&str; 4] = ["*NONE", "*CHG", "*CS", "*ALL"];

/// What another job finds on a record: `U` an update lock, `R` a read lock, `-` none.
fn probe(stage: &mut Stage, key: &str) -> char {
    let mut blocked = |mode: &str, verb: &str| {
        for step in ["P start *CS", &format!("P open f ACCT {mode} *CS")] {
            assert_eq!(stage.step(step), "ok");
        }
        let waits = stage.step(&format!("P {verb} f {key}")) == "waits";
        stage.step("P disconnect");
        waits
    };
    match (blocked("input", "read"), blocked("update", "lock")) {
        (true, true) => 'U',
        (false, true) => 'R',
        (false, false) => '-',
        (true, false) => panic!("a read waits where an update does not"),
    }
}

/// Per level, the lock on record `key` after each step and after a final commit; through both files.
fn assert_row(mode: &str, key: &str, steps: &[&str], expected: [&str; 4]) {
    for file in ["ACCT", "BYGRP"] {
        for (level, expected) in LEVELS.into_iter().zip(expected) {
            let started = if level == "*NONE" { "*CHG" } else { level };
            let mut stage = run(&format!(
                "A start {started}\nA open f {file} {mode} {level}"
            ));
            let seen = steps.iter().chain(&["commit"]).map(|step| {
                assert!(
                    !stage.step(&format!("A {step}")).starts_with("CPF"),
                    "{step}"
                );
                probe(&mut stage, key)
            });
            assert_eq!(
                seen.collect::<String>(),
                expected,
                "{steps:?} on {file} at {level}"
            );
        }
    }
}

#[test]
fn read_only() {
    assert_row(
        "input",
        "01",
        &["read f next", "read f next"],
        ["---", "---", "R--", "RR-"],
    );
}

#[test]
fn read_without_update_on_an_update_open() {
    assert_row(
        "update",
        "01",
        &["read f next", "read f next"],
        ["---", "---", "R--", "RR-"],
    );
}

#[test]
fn read_for_update_then_update() {
    assert_row(
        "update",
        "01",
        &["lock f next", "update f 01a101", "lock f next"],
        ["U---", "UUU-", "UUU-", "UUU-"],
    );
}

#[test]
fn read_for_update_then_release() {
    assert_row(
        "update",
        "01",
        &["lock f next", "release f", "read f next"],
        ["U---", "U---", "UR--", "URR-"],
    );
}

#[test]
fn read_for_update_then_read_on() {
    assert_row(
        "update",
        "01",
        &["lock f next", "lock f next"],
        ["U--", "U--", "U--", "UR-"],
    );
}

#[test]
fn write() {
    assert_row(
        "update",
        "04",
        &["write f 04a400", "read f next"],
        ["---", "UU-", "UU-", "UU-"],
    );
}

#[test]
fn read_for_update_then_delete() {
    for level in LEVELS {
        let script = format!(
            "A start *CHG\nA open f ACCT update {level}\nA lock f 01 => 1:01a100\nA delete f"
        );
        let mut stage = run(&script);
        let locked = |stage: &Stage| {
            stage
                .engine
                .locks()
                .iter()
                .any(|lock| lock.records == Some((1, 1)))
        };
        assert_eq!(locked(&stage), level != "*NONE");
        stage.step("A commit");
        assert!(!locked(&stage));
    }
}

#[test]
fn object_lock_states() {
    let states = ["*EXCL", "*EXCLRD", "*SHRUPD", "*SHRNUP", "*SHRRD"];
    // Per held state: the five states, then an open for input and one for update.
    let allowed = [".......", "....XX.", "..X.XXX", "...XXX.", ".XXXXXX"];
    for (holding, asking) in [("ACCT", "ACCT"), ("ACCT", "BYGRP"), ("BYGRP", "ACCT")] {
        for (held, expected) in states.into_iter().zip(allowed) {
            let mut stage = run(&format!("A allocate {holding} {held} 0"));
            let allocations =
                states.map(|state| (format!("allocate {asking} {state} 0"), "CPF1002"));
            let opens = ["input", "update"]
                .map(|mode| (format!("open f {asking} {mode} *NONE"), "CPF4128"));
            for ((step, refusal), cell) in allocations.iter().chain(&opens).zip(expected.chars()) {
                assert_eq!(
                    stage.step(&format!("B {step}")),
                    if cell == 'X' { "ok" } else { refusal },
                    "{step} against {held}"
                );
                stage.step("B disconnect");
            }
            for (step, _) in allocations.iter().chain(&opens) {
                assert_eq!(
                    stage.step(&format!("A {step}")),
                    "ok",
                    "a job never blocks itself"
                );
            }
        }
    }
}

#[test]
fn allocations_are_counted_and_opens_take_locks() {
    run("
        A allocate ACCT *EXCL 0
        A allocate ACCT *EXCL 0
        A deallocate ACCT *SHRRD
        A deallocate ACCT *EXCL
        B allocate ACCT *SHRRD 10 => waits
        A deallocate ACCT *EXCL
        B resume
        B deallocate ACCT *SHRRD
        B open f BYGRP update *NONE
        A allocate ACCT *SHRNUP 5 => waits
        advance 5
        A resume => CPF1002
        A clear ACCT => CPF3202
        A drop BYGRP => CPF3202
        B clear ACCT => CPF3202
        B close f
        A allocate ACCT *EXCL 0
        B override ACCT 20
        B open f ACCT input *NONE => waits
        A disconnect
        B resume
    ");
}

#[test]
fn waiters_are_served_in_arrival_order_and_read_again() {
    run("
        A open f ACCT update *NONE
        B open f BYGRP update *NONE
        C open f ACCT update *NONE
        D open f ACCT update *NONE
        A lock f 01 => 1:01a100
        B lock f a => waits
        C lock f 01 => waits
        D lock f 01 => waits
        A update f 01a101
        C resume => waits
        B resume => 1:01a101
        B update f 09a102
        D resume => waits
        C resume => CPF5006
        D resume => CPF5006
    ");
}

#[test]
fn a_read_lock_does_not_pass_a_waiting_update() {
    run("
        A start *CS
        A open f ACCT update *CS
        B open f ACCT update *NONE
        C start *CS
        C open f ACCT input *CS
        A read f 01 => 1:01a100
        B lock f 01 => waits
        C read f 01 => waits
        # The holder itself goes first, or the two would wait for each other.
        A lock f 01 => 1:01a100
        A commit
        B resume => 1:01a100
        C resume => waits
        B disconnect
        C resume => 1:01a100
    ");
}

#[test]
fn a_wait_ends_after_waitrcd_or_with_the_job() {
    run("
        A open f ACCT update *NONE
        A lock f 02 => 2:02a200
        B open f ACCT update *NONE
        B lock f next => 1:01a100
        B lock f next => waits
        advance 59
        B resume => waits
        advance 1
        B resume => CPF5027
        B read f current => 1:01a100
        B read f next => 2:02a200
        B lock f 02 => waits
        A endjob B
        B resume => CPF9898
        C override ACCT 0
        C open f ACCT update *NONE
        C lock f 02 => CPF5027
        D open f ACCT update *NONE
        D lock f 02 => waits
        D disconnect
        A release f
        C lock f 02 => 2:02a200
    ");
}

#[test]
fn the_refusal_names_the_record_and_the_holder() {
    let stage = run("A open f BYGRP update *NONE\nA lock f b => 3:03b300");
    let holder = stage
        .engine
        .jobs()
        .into_iter()
        .find(|job| job.name == name("A"))
        .unwrap();
    let mut job = officer(&stage.engine, "B");
    job.set_override(
        name("ACCT"),
        Override {
            wait_record: Some(Wait::Seconds(0)),
            ..Override::default()
        },
    )
    .unwrap();
    let id = now(job.open(qualified("ACCT"), OpenOptions::updating()))
        .unwrap()
        .id;
    let failure = now(job.read(id, Read::Last, None, true, &mut Block::new())).unwrap_err();
    assert_eq!(
        failure.to_string(),
        format!("CPF5027: Record 3 of member ACCT of file BANK/ACCT is in use by job {holder}.")
    );
}

#[test]
fn the_same_job_is_refused_at_once() {
    run("
        A start *CHG
        A open plain ACCT update *NONE
        A open f ACCT update *CHG
        A open g BYGRP update *CHG
        A lock f 01 => 1:01a100
        A lock g a => CPF5032
        A lock plain 01 => CPF5032
        A update f 01a101
        A lock plain 01 => CPF5032
        A lock g a => 1:01a101
    ");
}

#[derive(Clone, Default)]
struct Log(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_deadlock_is_logged_and_ends_when_a_wait_runs_out() {
    let log = Log::default();
    let writer = log.clone();
    // Global, because other tests reach the same log statement and would have it cached as unwanted.
    tracing_subscriber::fmt()
        .with_writer(move || writer.clone())
        .init();
    run("
        LEFT start *CHG
        RIGHT start *CHG
        LEFT open f ACCT update *CHG
        RIGHT open f ACCT update *CHG
        LEFT lock f 01 => 1:01a100
        LEFT update f 01a101
        RIGHT lock f 02 => 2:02a200
        RIGHT update f 02a201
        LEFT lock f 02 => waits
        advance 10
        RIGHT lock f 01 => waits
        advance 50
        LEFT resume => CPF5027
        RIGHT resume => waits
        LEFT rollback
        RIGHT resume => 1:01a100
    ");
    let log = String::from_utf8(log.0.lock().unwrap().clone()).unwrap();
    assert!(
        log.contains("000003/BOSS/RIGHT waits for 000002/BOSS/LEFT waits for 000003/BOSS/RIGHT"),
        "{log}"
    );
}

#[test]
fn an_allocation_ends_with_the_file_or_member_that_it_named() {
    for deletion in ["drop", "remove"] {
        let stage = run(&format!(
            "
            A allocate BYGRP *EXCL 0
            B open f ACCT input *NONE => CPF4128
            A {deletion} BYGRP
            B open f ACCT input *NONE
            B close f
        "
        ));
        assert_eq!(stage.engine.locks().len(), 0);
    }
}

#[test]
fn adding_deleted_records_is_an_update_of_the_member() {
    run("
        A allocate ACCT *SHRNUP 0
        B extend ACCT => CPF3202
        A deallocate ACCT *SHRNUP
        A open f ACCT update *NONE
        B extend ACCT
        A write f 04a400 => 10
    ");
}
