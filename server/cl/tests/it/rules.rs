//! Copies go through a file's rules, as any other write does.

use std::sync::Arc;

use midrange_engine::{
    Evaluation, Job, MemberName, ObjectKind, Rule, RuleChange, RuleEvaluator, RuleEvent, RuleStage,
};
use midrange_record::{Ccsid, failure};

use crate::support::{memory, records, run, run_all, sign_on, start, write_raw};

/// Refuses a record that is the rule's definition.
struct Forbids;

impl RuleEvaluator for Forbids {
    fn evaluate<'a>(
        &'a self,
        _: &'a mut Job,
        rule: &'a Rule,
        change: &'a mut RuleChange,
    ) -> Evaluation<'a> {
        let text = Ccsid::US.decode(change.new_row().unwrap().data).unwrap();
        let outcome = if text == rule.definition {
            Err(failure!(CPF9898, "Forbidden"))
        } else {
            Ok(())
        };
        Box::pin(std::future::ready(outcome))
    }
}

#[tokio::test]
async fn a_record_that_a_rule_refuses_undoes_the_copy() {
    let system = start(&memory()).await;
    system.engine().set_rule_evaluator(Arc::new(Forbids));
    run_all(&system, &["CRTPF A RCDLEN(3)", "CRTPF B RCDLEN(3)"]).await;
    write_raw(&system, "A", &["one", "bad"]).await;
    write_raw(&system, "B", &["old"]).await;
    let mut job = sign_on(&system, "QSECOFR");
    let file = job.find("B".parse().unwrap(), ObjectKind::File).unwrap();
    let rule = Rule::new("NOT_BAD", RuleStage::Check, &[RuleEvent::Insert], "bad");
    job.set_rules(&file, vec![rule]).await.unwrap();
    for option in ["*ADD", "*REPLACE"] {
        let said = run(&system, &format!("CPYF A B MBROPT({option})")).await;
        assert!(
            said.contains("Forbidden") && said.contains("Record 2 of member A"),
            "{said}"
        );
        let read = records(&mut job, "B", MemberName::First, &[]).await;
        assert_eq!(read.unwrap(), ["1: old"]);
    }
    run_all(&system, &["CPYF A B MBROPT(*REPLACE) TORCD(1)", "RGZPFM B"]).await;
    let read = records(&mut job, "B", MemberName::First, &[]).await;
    assert_eq!(read.unwrap(), ["1: one"]);
}
