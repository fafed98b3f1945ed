//! What a stub costs follows its own size, and not the sizes that its PCML declares.

use midrange_cl::stubs::{Declaration, Stub, Stubs};
use midrange_cl::{Parameter, Programs};
use midrange_record::Ccsid;
use serde_json::{Value, json};

use crate::support::{memory, sign_on, start};

fn declare(structures: &str, parameters: &str, when: Value) -> Result<Stub, String> {
    let pcml = format!("<pcml>{structures}<program name='p'>{parameters}</program></pcml>");
    let stub = json!({"program": "QGPL/P", "pcml": pcml, "when": when});
    let declaration: Declaration = serde_json::from_value(stub).unwrap();
    declaration.check(None, Ccsid::US)
}

#[test]
fn values_are_not_padded_to_their_declared_length() {
    let parameters = "<data name='raw' type='byte' length='16000000'/>\
        <data name='text' type='char' length='16000000' count='20000'/>";
    let when = json!({"raw": "0a", "text": vec!["x "; 20_000]});
    let stub = declare("", parameters, when).unwrap();
    assert_eq!(stub.when["raw"], "0A");
    assert_eq!(stub.when["text[19999]"], "x");
}

#[tokio::test]
async fn bytes_match_with_zeros_after_them_and_numbers_do_not() {
    let system = start(&memory()).await;
    let mut job = sign_on(&system, "QSECOFR");
    let parameters =
        "<data name='raw' type='byte' length='3'/><data name='count' type='int' length='1'/>";
    let stubs = Stubs::default();
    let stub = declare("", parameters, json!({"raw": "0A", "count": 1}));
    stubs.add(vec![stub.unwrap()]);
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
    let large = within(byte(format!("init='{}'", "0".repeat(100_000))));
    let references = "<data type='struct' struct='outer'/>".repeat(50);
    assert_eq!(
        refusal(&large, &references, json!({})),
        "the program has more than 4 MB of attributes"
    );
    assert_eq!(
        refusal("", &named(1), json!({"n".repeat(1001): [1, 2]})),
        "when: a path has more than 1000 bytes"
    );
    assert_eq!(
        refusal("", &named(1), json!({"n": vec![0; 200_001]})),
        "when: there are more than 200000 values"
    );
}
