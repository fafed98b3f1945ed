//! Stub files and PCML, as people write them.

use serde_json::json;

use super::{OFFICER, column, get, request};
use crate::support::{Server, folder, midrange, run};

const PCML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE pcml SYSTEM "pcml.dtd">
<pcml version="6.0"><!-- <struct> -->
  <program name="credit" path="/QSYS.LIB/QGPL.LIB/CREDIT.PGM">
    <data name="customer" type="zoned" length="3" precision="0" usage="input"/>
    <data name="city" type="char" length="5" usage="input"/>
    <data name="limits" type="packed" length="5" precision="2" count="2" usage="output"/>
  </program>
</pcml>"#;

#[test]
fn stubs_are_added_from_files_in_any_usual_encoding() {
    let server = Server::start(&[]);
    let stub = r#"{"when": {"credit.CUSTOMER": "007", "city": "Ko\u0308ln "}}"#;
    let files = folder(&[(
        "CREDIT.PCML",
        &format!("\u{feff}{}", PCML.replace('\n', "\r\n")),
    )]);
    let path = files.path().join("credit.stub.json");
    let wide = format!("\u{feff}{stub}");
    let wide: Vec<u8> = wide.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [stub.as_bytes(), &wide] {
        std::fs::write(&path, bytes).unwrap();
        server.run(&["stub", path.to_str().unwrap()]).ok();
    }
    assert_eq!(
        column(&get(&server, "/api/stubs")["stubs"], "/when/city"),
        "Köln Köln"
    );
    server.run(&["stub", "--remove", "1"]).ok();
    assert_eq!(
        server.run(&["stub"]).ok(),
        "2\tQGPL/CREDIT\tcredit.stub.json\t{\"city\":\"Köln\",\"customer\":\"7\"}\n"
    );
    server.run(&["stub", "--clear"]).ok();
    assert_eq!(server.run(&["stub"]).ok(), "");
}

#[tokio::test]
async fn calls_are_listed_with_their_inputs() {
    use midrange_client::Parameter;

    let server = Server::with_library(&[
        ("PING.stub.json", "{}"),
        (
            "ping.pf",
            "     A          R R\n     A            N              1A\n",
        ),
    ]);
    let db = server.connect().await;
    db.call("TEST/PING", &mut [Parameter::input([0xC1])])
        .await
        .unwrap();
    assert_eq!(
        server.run(&["calls"]).ok(),
        "1\tQSECOFR\tTEST/PING\t1\t{\"1\":\"C1\"}\n"
    );
    assert_eq!(column(&get(&server, "/api/calls")["calls"], "/stub"), "1");
    server.run(&["calls", "--clear"]).ok();
    assert_eq!(server.run(&["calls"]).ok(), "");
}

#[test]
fn a_faulty_stub_is_refused_with_its_cause() {
    let server = Server::start(&[]);
    let with = |old, new| json!({"pcml": PCML.replace(old, new)});
    let recursive = "<pcml><struct name='s'><data name='a' type='struct' struct='s'/></struct>\
        <program name='p'><data name='a' type='struct' struct='s'/></program></pcml>";
    for (stub, cause) in [
        (json!({"program": "CREDIT"}), "with its library"),
        (
            json!({"program": "A/B", "when": {"a": 1}}),
            "only with pcml",
        ),
        (
            json!({"program": "A/B", "pcml_file": "a.pcml"}),
            "for stub files",
        ),
        (
            json!({"pcml": PCML, "when": {"town": "x"}}),
            "it has customer, city, limits",
        ),
        (
            json!({"pcml": PCML, "when": {"city": "London"}}),
            "room for 5",
        ),
        (
            json!({"pcml": PCML, "when": {"limits": [1]}}),
            "not an input",
        ),
        (
            json!({"pcml": PCML, "outputs": {"limits": 1}}),
            "is an array",
        ),
        (
            json!({"pcml": PCML, "outputs": {"limits": [1, 2, 3]}}),
            "has 2 elements",
        ),
        (
            json!({"pcml": PCML, "outputs": {"limits": [1.234]}}),
            "limits[0]",
        ),
        (
            json!({"pcml": PCML, "pcml_program": "debit"}),
            "programs: credit",
        ),
        (with("zoned", "decimal"), "PCML line 5, customer: 'decimal'"),
        (with("count", "cuont"), "cuont is not an attribute"),
        (with("count", "offset"), "do not support offset"),
        (with(".PGM", ".SRVPGM"), "service programs"),
        (with("</pcml>", ""), "not well-formed"),
        (with("SYSTEM \"pcml.dtd\"", "[<!ENTITY a 'b'>]"), "DOCTYPE"),
        (json!({"pcml": recursive}), "contains itself"),
        (json!({"pcml": "<pcml a='/>'>".repeat(50_000)}), "nested"),
    ] {
        let both = json!([{"program": "QGPL/GOOD"}, stub]).to_string();
        let reply = request(&server, "POST /api/stubs", OFFICER, &both);
        let message = reply.refused(400, "invalid");
        assert!(
            message.starts_with("stub 2: ") && message.contains(cause),
            "{message}"
        );
    }
    assert_eq!(server.run(&["stub"]).ok(), "");

    let sources = folder(&[("a/CREDIT.stub.json", "{\n\"wen\": {}}")]);
    let library = format!("TEST={}", sources.path().display());
    let said = run(&mut midrange(&[
        "serve",
        "--port",
        "0",
        "--library",
        &library,
    ]))
    .fails(1);
    assert!(
        said.contains("CREDIT.stub.json: error: unknown field `wen`") && said.contains("line 2"),
        "{said}"
    );
}
