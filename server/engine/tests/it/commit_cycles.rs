//! BC, SC and EC entries, and the ids of commit cycles.

use midrange_engine::*;

use crate::support::*;

/// `sequence:type:cycle` of each entry after JM.
fn journal(job: &Job) -> String {
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let entries = job.all_journal_entries(&journal, 2).unwrap();
    let show = |it: &AnyEntry| format!("{}:{}:{}", it.sequence, it.kind.letters(), it.commit_cycle);
    entries.iter().map(show).collect::<Vec<_>>().join(" ")
}

fn open_committing(job: &mut Job) -> OpenId {
    job.start_commitment(LockLevel::Change, false).unwrap();
    let options = OpenOptions {
        lock_level: Some(LockLevel::Change),
        ..OpenOptions::updating()
    };
    now(job.open(qualified("ACCT"), options)).unwrap().id
}

fn add(job: &mut Job, open: OpenId, record: &str) {
    now(job.write(open, None, &[row(record).view()])).unwrap();
}

#[test]
fn a_cycle_is_named_by_its_first_entry() {
    let (store, mut job) = bank();
    let open = open_committing(&mut job);
    let refused = now(job.write(open, None, &[row("01a100").view()]));
    assert_eq!(id_of(refused), "CPF5009");
    add(&mut job, open, "04a400");
    add(&mut job, open, "05a500");
    now(job.commit()).unwrap();
    now(job.commit()).unwrap();
    add(&mut job, open, "06a600");
    now(job.close(open)).unwrap();
    assert_eq!(id_of(now(job.end_commitment())), "CPI8351");
    assert_eq!(
        journal(&job),
        "2:BC:0 3:SC:3 4:PT:3 5:PT:3 6:CM:3 7:SC:7 8:PT:7 9:DR:7 10:RB:7 11:EC:0"
    );
    let found = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let basic = job.journal_entries(&found, 2).unwrap();
    let numbers: Vec<_> = basic.iter().map(|entry| entry.sequence).collect();
    assert_eq!(numbers, [4, 5, 6, 8, 9, 10]);
    assert!(job.journal_entries(&found, 11).unwrap().is_empty());
    assert_sound(store);
}

#[test]
fn a_job_that_is_dropped_ends_its_commitment_control() {
    let (_, reader) = bank();
    let mut job = officer(&reader.engine(), "LEAVER");
    let open = open_committing(&mut job);
    add(&mut job, open, "04a400");
    drop(job);
    assert_eq!(
        journal(&reader),
        "2:BC:0 3:SC:3 4:PT:3 5:DR:3 6:RB:3 7:EC:0"
    );
}

#[test]
fn recovery_rolls_back_within_the_cycle() {
    let (store, mut job) = bank();
    let open = open_committing(&mut job);
    add(&mut job, open, "04a400");
    std::mem::forget(job);
    let job = officer(&open_engine(store).unwrap(), "READER");
    assert_eq!(journal(&job), "2:BC:0 3:SC:3 4:PT:3 5:DR:3 6:RB:3");
}
