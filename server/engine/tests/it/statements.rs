//! Changes of many records in one call. In a script, `+row` inserts, `N=row` updates and `-N` deletes.

use std::pin::pin;
use std::sync::Arc;

use midrange_engine::*;
use midrange_record::{Row, RowRef};
use midrange_schema::{Comparison, Condition, Duplicates, Statement, Test};

use crate::probe::*;
use crate::script::{Stage, run};
use crate::support::*;

/// The script's command. It gives the record numbers, or the refusal and the position of its change.
pub async fn change(job: &mut Job, id: OpenId, words: &[&str]) -> String {
    fn parse(word: &str) -> Change<'_> {
        let view = |text| RowRef {
            data: str::as_bytes(text),
            nulls: &[],
        };
        match (word.split_once('='), word.split_at(1)) {
            (Some((number, text)), _) => Change::Update(number.parse().unwrap(), view(text)),
            (_, ("+", text)) => Change::Insert(view(text)),
            (_, (_, number)) => Change::Delete(number.parse().unwrap()),
        }
    }
    let changes: Vec<_> = words.iter().copied().map(parse).collect();
    match job.change_many(id, &changes).await {
        Ok(numbers) => Vec::from_iter(numbers.iter().map(u32::to_string)).join(" "),
        Err(error) => {
            let at = error.index.map(|index| format!(" at {index}"));
            format!("{}{}", error.failure.first().id, at.unwrap_or_default())
        }
    }
}

#[test]
fn keys_must_be_unique_only_at_the_end() {
    for level in ["*NONE", "*CHG"] {
        run(&format!(
            "A start {level}
             A open f ACCT update {level}
             A change f 1=02a100 2=03a200 3=04b300 => 1 2 3
             A change f +02c000 1=04a100 3=01b300 => 4 1 3
             list ACCT => 3:01b300 4:02c000 2:03a200 1:04a100
             A change f +03d000 -2 => 5 2
             A change f 3=07b300 1=07a100 -5 => CPF5009 at 1
             A change f +08a000 +09a000 +08b000 => CPF5009 at 2
             list ACCT => 3:01b300 4:02c000 5:03d000 1:04a100"
        ));
    }
}

#[test]
fn one_record_can_change_several_times_in_a_call() {
    run("
        A start *CHG
        A open f ACCT update *CHG
        A change f 1=07b100 1=08c100 2=07b200 1=01b111 3=03a300 -3 => 1 1 2 1 3 3
        list BYGRP => 2:07b200 1:01b111
        A change f -1 1=01a000 => CPF5006 at 1
        A rollback
        list BYGRP => 1:01a100 2:02a200 3:03b300
    ");
}

#[test]
fn a_refused_call_leaves_no_lock_key_or_record_number_behind() {
    let stage = run("
        A start *CHG
        A open f ACCT update *CHG
        B open f ACCT update *NONE
        A change f 3=03b333 => 3
        A change f +04a400 1=09a100 3=03b999 2=03a200 => CPF5009 at 3
        B lock f 01 => 1:01a100
        B write f 09x000 04x000 => 5
        B lock f 03 => waits
        A commit
        B resume => 3:03b333
        A disconnect
        B disconnect
    ");
    assert_eq!(stage.engine.locks().len(), 0);
}

#[test]
fn a_call_waits_for_records_and_keeps_what_it_changed_locked() {
    run("
        A open f ACCT update *NONE
        B open f ACCT update *NONE
        C start *CHG
        C open f ACCT update *CHG
        B lock f 02 => 2:02a200
        A change f 1=01a111 2=02a222 => waits
        B update f 02b200
        A resume => 1 2
        C change f -1 => 1
        A change f 3=03b333 1=01a000 => waits
        advance 60
        A resume => CPF5027 at 1
        A change f 1=01a000 => waits
        C commit
        A resume => CPF5006 at 0
        list ACCT => 2:02a222 3:03b300
    ");
}

#[test]
fn a_call_keeps_to_what_its_open_allows() {
    run("
        A open r ACCT input *NONE
        A change r +04a400 => CPF5149 at 0
        A open f ACCT update *NONE
        A open g BYGRP update *NONE
        A change f 1=01a111 2=short => CPF5149 at 1
        A change f 1=01a111 -0 => CPF5006 at 1
        A lock g b => 3:03b300
        A change f -3 => CPF5032 at 0
        A change g -3 +04a400 => 3 4
        list ACCT => 1:01a100 2:02a200 4:04a400
    ");
}

/// Fills PLAIN with 2,000 records, and gives them again with each key raised by one.
fn filled(job: &mut Job) -> (OpenId, Vec<Row>) {
    let id = open_updating(job, "PLAIN", false);
    let rows: Vec<Row> = (0..2000).map(keyed).collect();
    now(job.write(id, None, &views(&rows))).unwrap();
    (id, (1..=2000).map(keyed).collect())
}

fn updates(rows: &[Row]) -> Vec<Change<'_>> {
    let numbered = (1..).zip(views(rows));
    numbered.map(|(at, row)| Change::Update(at, row)).collect()
}

#[test]
fn a_large_call_goes_in_steps_and_is_synced_once() {
    let (store, mut job) = probed();
    let (id, raised) = filled(&mut job);
    let (numbers, steps) = store.steps(job.change_many(id, &updates(&raised)));
    assert_eq!(numbers, Ok((1..=2000).collect()));
    assert!(steps.iter().all(|step| step.entries < 2100), "{steps:?}");
    assert_eq!(steps.iter().map(|step| step.syncs).sum::<usize>(), 1);
    assert_eq!(
        job.engine()
            .locks()
            .iter()
            .filter(|it| it.records.is_some())
            .count(),
        0
    );

    let store = Arc::new(store.disk.crash(0));
    let mut job = officer(&open_engine(store.clone()).unwrap(), "AFTER");
    assert!(contents(&mut job, "PLAIN").starts_with("1:11g000 2:12g000"));
    assert_sound(store);
}

#[test]
fn a_small_block_is_one_batch_and_a_large_one_is_still_all_or_nothing() {
    let (store, mut job) = probed();
    let id = open_updating(&mut job, "ACCT", false);
    let mut rows: Vec<Row> = (0..3000).map(keyed).collect();
    rows.push(keyed(7));
    let (refused, steps) = store.steps(job.write(id, None, &views(&rows)));
    assert_eq!(id_of(refused), "CPF5009");
    assert!(
        steps.len() > 5 && steps.iter().all(|it| it.entries < 2200),
        "{steps:?}"
    );
    assert_eq!(counts(&job, "ACCT"), (3, 0));

    let id = open_updating(&mut job, "PLAIN", false);
    let (last, steps) = store.steps(job.write(id, None, &views(&rows[..1000])));
    assert_eq!((last, steps.len(), steps[0].batches), (Ok(1000), 1, 1));
    assert_sound(store);
}

#[test]
fn a_large_block_is_journaled_as_outside_commitment_control() {
    let (_, mut job) = bank();
    let journal = job.find(qualified("JRN"), ObjectKind::Journal).unwrap();
    let options = JournalOptions {
        managed: false,
        deletes_receivers: false,
    };
    let journal = now(job.change_journal(&journal, options)).unwrap();
    let id = open_updating(&mut job, "ACCT", false);
    let rows: Vec<Row> = (0..1200).map(keyed).collect();
    now(job.write(id, None, &views(&rows))).unwrap();
    let entries = job.journal_entries(&journal, 2).unwrap();
    let kinds: Vec<_> = entries
        .iter()
        .map(|it| (it.kind, it.commit_cycle))
        .collect();
    assert_eq!(kinds, [(EntryType::Added, 0); 1200]);
}

#[test]
fn a_call_is_undone_if_it_is_dropped_or_its_job_is_ended() {
    let (store, mut job) = bank();
    let (id, raised) = filled(&mut job);
    let mut other = officer(&job.engine(), "OTHER");
    let (before, number) = (contents(&mut other, "PLAIN"), job.number());
    for ends_job in [false, true] {
        {
            let changes = updates(&raised);
            let mut call = pin!(job.change_many(id, &changes));
            assert!(poll(call.as_mut()).is_pending() && poll(call.as_mut()).is_pending());
            assert_ne!(contents(&mut other, "PLAIN"), before);
            if ends_job {
                other.end_job(number).unwrap();
                assert_eq!(id_of(now(call).map_err(Into::into)), "CPF9898");
            }
        }
        assert_eq!(contents(&mut other, "PLAIN"), before);
        assert!(other.engine().locks().iter().all(|it| it.records.is_none()));
    }
    assert_sound(store);
}

#[test]
fn a_key_that_another_units_rollback_would_bring_back_fails_the_call() {
    let (store, mut job) = bank();
    let id = open_updating(&mut job, "ACCT", false);
    let (one, three) = (row("02a100"), row("03b333"));
    let changes = [
        Change::Update(1, one.view()),
        Change::Update(3, three.view()),
    ];
    let mut stage = Stage::new(job.engine());
    let mut call = pin!(job.change_many(id, &changes));
    assert!(poll(call.as_mut()).is_pending());
    stage.play(
        "B start *CHG
         B open f ACCT update *CHG
         B change f -2 => 2",
    );
    assert_eq!(id_of(now(call).map_err(Into::into)), "CPF5084");
    stage.play(
        "B rollback
         list ACCT => 1:01a100 2:02a200 3:03b300",
    );
    assert_sound(store);
}

#[test]
fn a_batch_that_the_store_refuses_leaves_nothing_behind() {
    let (store, job) = probed();
    let mut stage = Stage::new(job.engine());
    stage.play(
        "A start *CHG
         A open f ACCT update *CHG
         B open f ACCT update *NONE",
    );
    store.disk.refuse_batches_over(10);
    stage.play(
        "A write f 04a400 => CPF9898
         A lock f 01 => 1:01a100
         A update f 09a100 => CPF9898
         A release f",
    );
    store.disk.refuse_batches_over(usize::MAX);
    assert!(stage.engine.locks().iter().all(|it| it.records.is_none()));
    stage.play(
        "B write f 09x000 => 4
         A close f
         A end",
    );
    assert_sound(store);
}

#[test]
fn a_call_by_number_needs_one_physical_member() {
    let (_, mut job) = bank();
    let both = logical(&["ACCT", "PLAIN"], 0, Duplicates::Fifo);
    create(&mut job, "BOTH", both).unwrap();
    Stage::new(job.engine()).play(
        "A open f BOTH update *NONE
         A change f -1 => CPF5149",
    );
}

#[test]
fn a_record_number_does_not_get_round_select_omit() {
    let (_, mut job) = bank();
    let mut selecting = logical(&["ACCT"], 0, Duplicates::Fifo);
    let format = &mut selecting.formats[0];
    let above_value = Box::new(format.columns[2].clone());
    format.selection.push(Statement {
        selects: true,
        conditions: vec![Condition {
            column: format.columns[0].clone(),
            test: Test::CompareField(Comparison::Greater, above_value),
        }],
    });
    create(&mut job, "SOME", selecting).unwrap();
    Stage::new(job.engine()).play(
        "A open f SOME update *NONE
         A change f +99a100 => 4
         list SOME => 4:99a100
         A change f -4 -1 => CPF5006 at 1
         A change f -4 => 4",
    );
}
