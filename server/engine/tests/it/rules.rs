//! Rules, with an evaluator whose definitions are single words.

use std::sync::Arc;

use midrange_engine::*;
use midrange_record::{RowRef, message};
use midrange_store::MemoryStore;
use parking_lot::Mutex;

use crate::probe::*;
use crate::script::Stage;
use crate::support::*;

use RuleEvent::{Delete, Insert, Update};
use RuleStage::{After, Before, Cascade, Check};

#[derive(Default)]
struct Words {
    seen: Mutex<Vec<String>>,
}

fn text(row: Option<RowRef<'_>>) -> String {
    row.map_or("-".into(), |row| String::from_utf8_lossy(row.data).into())
}

/// Makes one change through an open of its own.
async fn change(job: &mut Job, file: &str, change: Change<'_>) -> Result<()> {
    let id = job.open(qualified(file), OpenOptions::updating()).await?.id;
    let changed = job.change_many(id, &[change]).await;
    job.close(id).await?;
    Ok(changed.map(drop)?)
}

impl RuleEvaluator for Words {
    fn evaluate<'a>(
        &'a self,
        job: &'a mut Job,
        rule: &'a Rule,
        it: &'a mut RuleChange,
    ) -> Evaluation<'a> {
        Box::pin(async move {
            let (old, new) = (text(it.old_row()), text(it.new_row()));
            match &*rule.definition {
                "note" => {
                    let (number, may_alter) = (it.number, it.new_row_mut().is_some());
                    let note = format!("{} {number:?} {old} {new} {may_alter}", rule.name);
                    self.seen.lock().push(note);
                }
                "group-z" => it.new_row_mut().unwrap().data[2] = b'z',
                "shorten" => it.new_row_mut().unwrap().data.truncate(2),
                "not-999" if new.ends_with("999") => {
                    return Err(message::CPF9898.with(&[&rule.name]).into());
                }
                "not-999" => {}
                "archive" => change(job, "PLAIN", Change::Insert(it.old_row().unwrap())).await?,
                // Adds the next key, until the value is reached.
                "count-up" => {
                    let key: u32 = new[..2].parse().unwrap();
                    if key < new[3..].parse().unwrap() {
                        let next = row(&format!("{:02}{}", key + 1, &new[2..]));
                        change(job, "ACCT", Change::Insert(next.view())).await?;
                    }
                }
                "commit" => job.commit().await?,
                "rollback" => job.rollback().await?,
                other => panic!("unknown rule {other}"),
            }
            Ok(())
        })
    }
}

fn ruled(rules: &[(RuleStage, &[RuleEvent], &str)]) -> (Arc<MemoryStore>, Arc<Words>, Stage) {
    let (store, mut job) = bank();
    let words = Arc::new(Words::default());
    job.engine().set_rule_evaluator(words.clone());
    let rule = |&(stage, events, word): &_| Rule::new(&format!("{stage:?}"), stage, events, word);
    now(job.set_rules(&find(&job, "ACCT"), rules.iter().map(rule).collect())).unwrap();
    (store, words, Stage::new(job.engine()))
}

#[test]
fn stages_run_in_their_order_for_each_record_and_through_every_door() {
    let all = &[Insert, Update, Delete][..];
    let (store, words, mut stage) = ruled(&[
        (After, all, "note"),
        (Cascade, &[Delete], "note"),
        (Check, &[Insert], "note"),
        (Before, &[Insert], "group-z"),
        (Before, all, "note"),
    ]);
    stage.play(
        "A open f BYGRP update *NONE
         A write f 04a400 05a500 => 5
         A lock f b => 3:03b300
         A update f 03b333
         A change f -1 => 1
         list ACCT => 2:02a200 3:03b333 4:04z400 5:05z500",
    );
    let expected = [
        "Before None - 04z400 true",
        "Check None - 04z400 false",
        "After Some(4) - 04z400 false",
        "Before None - 05z500 true",
        "Check None - 05z500 false",
        "After Some(5) - 05z500 false",
        "Before Some(3) 03b300 03b333 true",
        "After Some(3) 03b300 03b333 false",
        "Before Some(1) 01a100 - false",
        "Cascade Some(1) 01a100 - false",
        "After Some(1) 01a100 - false",
    ];
    assert_eq!(*words.seen.lock(), expected);
    assert_sound(store);
}

#[test]
fn a_refusal_undoes_the_call_with_all_that_its_rules_changed() {
    for (level, refuser) in [("*NONE", Check), ("*NONE", After), ("*CHG", After)] {
        let (store, _, mut stage) = ruled(&[
            (Cascade, &[Update, Delete], "archive"),
            (refuser, &[Update], "not-999"),
        ]);
        stage.play(&format!(
            "A start {level}
             A open f ACCT update {level}
             A lock f 03 => 3:03b300
             A delete f
             A change f -1 2=02a999 => CPF9898 at 1
             A lock f 02 => 2:02a200
             A update f 02a999 => CPF9898
             A update f 02a222
             list ACCT => 1:01a100 2:02a222
             list PLAIN => 2:02a200 1:03b300
             A disconnect"
        ));
        let archived = if level == "*CHG" {
            ""
        } else {
            "2:02a200 1:03b300"
        };
        assert_eq!(stage.step("list PLAIN"), archived);
        assert_eq!(stage.engine.locks().len(), 0);
        assert_sound(store);
    }
}

#[test]
fn keys_are_checked_at_the_end_with_rules_too() {
    let (_, _, mut stage) = ruled(&[(Check, &[Update], "not-999")]);
    stage.play(
        "A open f ACCT update *NONE
         A change f 1=02a100 2=03a200 3=04b300 => 1 2 3
         A change f 1=03a100 3=05b300 => CPF5009 at 0",
    );
}

#[test]
fn rules_nest_to_a_bounded_depth() {
    let (store, _, mut stage) = ruled(&[(After, &[Insert], "count-up")]);
    stage.play(
        "A open f ACCT update *NONE
         A write f 10a042 => CPF5079
         list ACCT => 1:01a100 2:02a200 3:03b300
         A write f 10a041 => 4",
    );
    let records = 3 + limits::RULE_DEPTH as u64;
    assert_eq!(
        counts(&officer(&stage.engine, "COUNT"), "ACCT"),
        (records, 0)
    );
    assert_sound(store);
}

#[test]
fn a_rule_cannot_end_the_unit_of_work_or_spoil_the_record() {
    for (word, refusal) in [
        ("commit", "CPF9898"),
        ("rollback", "CPF9898"),
        ("shorten", "CPF5149"),
    ] {
        let (_, _, mut stage) = ruled(&[(Before, &[Insert], word)]);
        stage.play(&format!(
            "A start *CHG
             A open f ACCT update *CHG
             A change f -1 => 1
             A write f 04a400 => {refusal}
             list ACCT => 2:02a200 3:03b300
             A rollback
             list ACCT => 1:01a100 2:02a200 3:03b300"
        ));
    }
}

#[test]
fn a_rule_that_nothing_can_evaluate_refuses_its_changes_by_name() {
    let (_, mut job) = bank();
    let id = open_updating(&mut job, "ACCT", false);
    let rule = Rule::new("AUDIT_NEW", After, &[Insert], "note");
    now(job.set_rules(&find(&job, "ACCT"), vec![rule])).unwrap();
    let refusal = now(job.write(id, None, &[row("04a400").view()])).unwrap_err();
    assert!(refusal.to_string().contains("rule AUDIT_NEW"), "{refusal}");
    assert_eq!(now(job.change_many(id, &[Change::Delete(1)])), Ok(vec![1]));
    assert_eq!(counts(&job, "ACCT"), (2, 1));
}
