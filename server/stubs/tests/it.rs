//! What a stub costs follows its own size, and not the sizes that its PCML declares.

#![cfg(test)]

use std::sync::Arc;

use midrange_engine::{Engine, Job, JobStart, NewObject, ObjectKind, Options, Rights, User};
use midrange_record::message::CPF9802;
use midrange_record::{Ccsid, Name};
use midrange_store::MemoryStore;
use midrange_stubs::{Declaration, Stub, Stubs, read_stub_file};
use midrange_system::{Parameter, Programs};
use serde_json::{Value, json};

fn job() -> Job {
    let engine = Engine::open(Arc::new(MemoryStore::new()), Options::default()).unwrap();
    let name = Name::fixed("TEST");
    engine.start_job(JobStart::new(User::security_officer(name), name))
}

fn declare(structures: &str, parameters: &str, when: Value) -> Result<Stub, String> {
    let pcml = format!("<pcml>{structures}<program name='p'>{parameters}</program></pcml>");
    let stub = json!({"program": "QGPL/P", "pcml": pcml, "when": when});
    let declaration: Declaration = serde_json::from_value(stub).unwrap();
    declaration.check(None, Ccsid::US)
}

#[test]
fn only_bytes_to_match_are_padded_and_within_a_bound() {
    let parameters = "<data name='raw' type='byte' length='3'/>\
        <data name='huge' type='byte' length='16000000' count='20000'/>\
        <data name='text' type='char' length='16000000' count='20000'/>";
    let when = json!({"raw": "0a", "text": vec!["x "; 20_000]});
    let stub = declare("", parameters, when).unwrap();
    assert_eq!(stub.when["raw"], "0A0000");
    assert_eq!(stub.when["text[19999]"], "x");
    let refusal = declare("", parameters, json!({"huge": vec![""; 20_000]})).unwrap_err();
    assert_eq!(refusal, "when: there are more than 64 MB of values");
}

#[test]
fn a_name_is_found_as_written_or_else_first_in_any_case() {
    let names = ["b", "Ab", "AB", "", "a"];
    let parameters = names.map(|name| format!("<data name='{name}' type='int' length='4'/>"));
    let when = json!({"AB": 1, "ab": 2, "A": 3, "B": 4});
    let stub = declare("", &parameters.concat(), when).unwrap();
    let expected = json!({"AB": "1", "Ab": "2", "a": "3", "b": "4"});
    assert_eq!(json!(stub.when), expected);
    for absent in ["", "aa", "c"] {
        declare("", &parameters.concat(), json!({absent: 1})).unwrap_err();
    }
}

#[test]
fn stubs_share_one_bound_on_their_expanded_size() {
    let init = "x".repeat(100_000);
    let large = format!("<struct name='s'><data type='char' length='1' init='{init}'/></struct>");
    let references = "<data type='struct' struct='s'/>".repeat(40);
    let stubs = Stubs::default();
    let add = || {
        stubs
            .add(vec![declare(&large, &references, json!({})).unwrap()])
            .ok()
    };
    assert_eq!(std::iter::from_fn(add).take(100).count(), 65);
    stubs.remove(Some(1));
    assert!(add().is_some());
}

#[tokio::test]
async fn empty_arrays_count_towards_the_elements_of_a_call() {
    let mut job = job();
    let empty = "<data type='byte' length='1' count='0'/>".repeat(1000);
    let parameters = format!("<struct name='all' count='1000'>{empty}</struct>");
    let stubs = Stubs::default();
    stubs
        .add(vec![declare("", &parameters, json!({})).unwrap()])
        .unwrap();
    let (data, null) = (vec![0], false);
    let mut given = [Parameter { data, null }];
    let answer = stubs.call(&mut job, "QGPL/P".parse().unwrap(), &mut given);
    let said = answer.await.unwrap().unwrap_err().to_string();
    assert!(said.contains("more than 200000 elements"), "{said}");
}

#[tokio::test]
async fn bytes_match_with_zeros_after_them_and_numbers_do_not() {
    let mut job = job();
    let parameters =
        "<data name='raw' type='byte' length='3'/><data name='count' type='int' length='1'/>";
    let stubs = Stubs::default();
    let stub = declare("", parameters, json!({"raw": "0A", "count": 1}));
    stubs.add(vec![stub.unwrap()]).unwrap();
    for (raw, count, matches) in [
        ([10, 0, 0], 1, true),
        ([10, 0, 1], 1, false),
        ([10, 0, 0], 10, false),
    ] {
        let mut given = [raw.into(), vec![count]].map(|data| Parameter { data, null: false });
        let answer = stubs.call(&mut job, "QGPL/P".parse().unwrap(), &mut given);
        assert_eq!(answer.await.unwrap().is_ok(), matches, "{raw:?} {count}");
    }
}

#[test]
fn text_that_would_be_repeated_is_bounded() {
    let byte = |attributes: String| format!("<data type='byte' length='1' {attributes}/>");
    let named = |length| byte(format!("name='{}'", "n".repeat(length)));
    let within = |inner| format!("<struct name='outer'>{inner}</struct>");
    let refusal = |structures: &str, parameters: &str, when| {
        declare(structures, parameters, when).unwrap_err()
    };
    declare("", &within(named(495)), json!({})).unwrap();
    assert_eq!(
        refusal("", &within(named(496)), json!({})),
        "PCML line 1, outer: a path has more than 500 bytes"
    );
    for attribute in ["init", "count"] {
        let long = byte(format!("{attribute}='{}'", "0".repeat(1001)));
        assert_eq!(
            refusal("", &long, json!({})),
            format!("PCML line 1: its {attribute} has more than 1000 bytes")
        );
    }
    let references = "<data type='struct' struct='outer'/>".repeat(50);
    let described = byte(format!("description='{}'", "0".repeat(100_000)));
    for large in [described, "<!---->".repeat(100_000)] {
        assert_eq!(
            refusal(&within(large), &references, json!({})),
            "the program has more than 4 MB of attributes"
        );
    }
    assert_eq!(
        refusal("", &named(1), json!({"n".repeat(1001): [1, 2]})),
        "when: a path has more than 1000 bytes"
    );
    assert_eq!(
        refusal(
            "",
            &byte("name='n' count='300000'".into()),
            json!({"n": vec![""; 200_001]})
        ),
        "when: there are more than 200000 values"
    );
}

/// The id of the stub that answers a call with these bytes.
async fn answered_by(stubs: &Stubs, job: &mut Job, data: &[u8]) -> Option<u64> {
    let mut given = [Parameter {
        data: data.into(),
        null: false,
    }];
    let answer = stubs.call(job, "*LIBL/P".parse().unwrap(), &mut given);
    answer.await?.ok()?;
    stubs.calls().0.last().unwrap().stub
}

#[tokio::test]
async fn each_stub_reads_a_call_by_its_own_pcml() {
    let (stubs, mut job) = (Stubs::default(), job());
    let number = "<data name='n' type='int' length='2'/>";
    let text = "<data name='n' type='char' length='2'/>";
    let declared = [
        (number, json!({})),
        (number, json!({"n": 1})),
        (text, json!({"n": "1"})),
        (number, json!({"n": 2})),
        (number, json!({"n": 2})),
    ];
    let declared = declared.map(|(pcml, when)| declare("", pcml, when).unwrap());
    stubs.add(declared.into()).unwrap();
    for (data, id) in [([0, 1], 2), ([0xF1, 0x40], 3), ([0, 2], 5), ([0, 3], 1)] {
        assert_eq!(answered_by(&stubs, &mut job, &data).await, Some(id));
    }
    let all = stubs.declared();
    stubs.remove(Some(5));
    assert_eq!(answered_by(&stubs, &mut job, &[0, 2]).await, Some(4));
    stubs.remove(None);
    assert_eq!(answered_by(&stubs, &mut job, &[0, 2]).await, None);
    stubs.restore(all);
    assert_eq!(answered_by(&stubs, &mut job, &[0, 2]).await, Some(5));
}

#[tokio::test]
async fn a_stub_of_a_real_program_needs_authority_to_that_program() {
    let (stubs, mut officer) = (Stubs::default(), job());
    let program = "QGPL/P".parse().unwrap();
    let closed = NewObject {
        public: Rights::EXCLUDE,
        ..NewObject::default()
    };
    officer
        .create_plain(program, ObjectKind::Program, closed)
        .await
        .unwrap();
    stubs
        .add(vec![declare("", "", json!({})).unwrap()])
        .unwrap();
    let name = Name::fixed("BOB");
    let mut bob = officer
        .engine()
        .start_job(JobStart::new(User::ordinary(name), name));
    let refusal = stubs.call(&mut bob, program, &mut []).await.unwrap();
    assert!(refusal.unwrap_err().is(CPF9802));
    assert_eq!(
        stubs.call(&mut officer, program, &mut []).await,
        Some(Ok(()))
    );
}

#[test]
fn a_stub_file_may_be_in_any_encoding_and_its_pcml_in_the_one_it_declares() {
    let folder = tempfile::tempdir().unwrap();
    let stub = folder.path().join("P.stub.json");
    std::fs::write(&stub, b"{\"name\": \"Caf\xE9\"}").unwrap();
    let pcml = b"<?xml version='1.0' encoding='ISO-8859-5'?><!--\xB6-->";
    std::fs::write(folder.path().join("p.PCML"), pcml).unwrap();
    let read = read_stub_file(&stub).unwrap().remove(0);
    assert_eq!(read.name.unwrap(), "Café");
    assert!(read.pcml.unwrap().ends_with("<!--Ж-->"));
}
