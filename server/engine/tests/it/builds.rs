//! Access paths that are made while other jobs have work that they may roll back.

use std::pin::pin;

use midrange_engine::*;
use midrange_record::{DataType, Field, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription, FileKind, KeyField, KeyOrder};

use crate::probe::*;
use crate::support::*;

const RECORDS: u32 = 100;

fn numbers() -> FileDescription {
    FileDescription::physical(RecordFormat {
        name: name("REC"),
        text: None,
        fields: vec![Field::new(name("QTY"), DataType::Zoned, 3, 0)],
    })
}

fn by_quantity(duplicates: Duplicates) -> FileDescription {
    let mut description = numbers();
    (description.kind, description.duplicates) = (FileKind::Logical, duplicates);
    let format = &mut description.formats[0];
    format.based_on = vec![qualified("NUMBERS")];
    format.keys.push(Some(KeyField {
        column: format.columns[0].clone(),
        order: KeyOrder::Signed,
        descending: false,
        collated: false,
    }));
    description
}

fn quantity(value: u32) -> Row {
    let digits = [value / 100, value / 10 % 10, value % 10];
    Row::new(digits.map(|digit| 0xF0 + digit as u8).into())
}

fn blanks() -> Row {
    Row::new(vec![0x40; 3])
}

/// A job with NUMBERS open. Each record holds its number, but for the last.
fn changer(builder: &mut Job, last: Row, committing: bool) -> (Job, OpenId) {
    create(builder, "NUMBERS", numbers()).unwrap();
    let rows: Vec<Row> = (1..RECORDS).map(quantity).chain([last]).collect();
    let id = open_updating(builder, "NUMBERS", false);
    now(builder.write(id, None, &views(&rows))).unwrap();
    let mut job = officer(&builder.engine(), "CHANGER");
    let id = open_updating(&mut job, "NUMBERS", committing);
    (job, id)
}

async fn build(job: &mut Job, duplicates: Duplicates) -> String {
    let (attributes, new) = Default::default();
    let member = Some(NewMember::named(name("M")));
    let file = qualified("BYQTY");
    id_of(
        job.create_file(file, by_quantity(duplicates), attributes, new, member)
            .await,
    )
}

#[test]
fn no_order_of_change_rollback_and_build_leaves_a_record_without_its_key() {
    let faults = [
        (blanks(), Duplicates::Fifo),
        (quantity(1), Duplicates::Unique),
    ];
    let mended = quantity(RECORDS);
    for (last, duplicates) in faults {
        for change in [
            Change::Delete(RECORDS),
            Change::Update(RECORDS, mended.view()),
        ] {
            // Each is the number of the build's steps that come first.
            for (changed_at, undone_at) in (0..7).flat_map(|at| (at..8).map(move |it| (at, it))) {
                let (store, mut job) = bank();
                let (mut other, id) = changer(&mut job, last.clone(), true);
                let mut building = pin!(build(&mut job, duplicates));
                let mut outcome = std::task::Poll::Pending;
                for step in 0..20 {
                    if step == changed_at {
                        now(other.change_many(id, &[change])).unwrap();
                    }
                    if step == undone_at {
                        now(other.rollback()).unwrap();
                    }
                    if outcome.is_pending() {
                        outcome = poll(building.as_mut());
                    }
                }
                let refusals = ["CPF3202", "CPF3240", "CPF3265"];
                assert!(
                    outcome.map(|id| refusals.contains(&&*id)) == true.into(),
                    "{duplicates:?} {change:?} at {changed_at}, undone at {undone_at}"
                );
                assert_eq!(counts(&other, "NUMBERS").0, u64::from(RECORDS));
                assert_sound(store);
            }
        }
    }
}

#[test]
fn a_path_is_made_under_an_open_unit_whose_rollback_it_can_follow() {
    let (store, mut job) = bank();
    let (mut other, id) = changer(&mut job, quantity(RECORDS), true);
    let new = quantity(500);
    let changes = [
        Change::Delete(1),
        Change::Update(2, new.view()),
        Change::Insert(new.view()),
    ];
    now(other.change_many(id, &changes)).unwrap();
    assert_eq!(now(build(&mut job, Duplicates::Fcfo)), "ok");
    now(other.rollback()).unwrap();
    assert_eq!(contents(&mut job, "BYQTY"), contents(&mut job, "NUMBERS"));
    assert_sound(store);
}

#[test]
fn a_record_that_is_mended_for_good_stops_no_build() {
    for committing in [false, true] {
        let (store, mut job) = bank();
        let (mut other, id) = changer(&mut job, blanks(), committing);
        let mut building = pin!(build(&mut job, Duplicates::Unique));
        assert!(committing || poll(building.as_mut()).is_pending());
        now(other.change_many(id, &[Change::Delete(RECORDS)])).unwrap();
        if committing {
            now(other.commit()).unwrap();
        }
        assert_eq!(now(building), "ok");
        assert_sound(store);
    }
}

#[test]
fn a_build_does_not_read_open_work_on_other_members() {
    let mut reads = Vec::new();
    for others in [0, 500] {
        let (store, mut job) = probed();
        let (mut other, id) = changer(&mut job, quantity(RECORDS), true);
        now(other.change_many(id, &[Change::Delete(1)])).unwrap();
        let id = open_updating(&mut other, "PLAIN", true);
        for key in 0..others {
            now(other.write(id, None, &[keyed(key).view()])).unwrap();
        }
        let (outcome, steps) = store.steps(build(&mut job, Duplicates::Fifo));
        assert_eq!(outcome, "ok");
        reads.push(steps.iter().map(|step| step.read).sum::<usize>());
    }
    assert_eq!(reads[0], reads[1]);
}

#[test]
fn a_build_stops_when_its_job_is_ended() {
    let (store, mut job) = bank();
    let (other, _) = changer(&mut job, quantity(RECORDS), false);
    let number = job.number();
    let mut building = pin!(build(&mut job, Duplicates::Fifo));
    assert!(poll(building.as_mut()).is_pending());
    other.end_job(number).unwrap();
    assert_eq!(now(building), "CPF9898");
    assert_sound(store);
}
