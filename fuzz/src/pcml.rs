//! Stub declarations and PCML. A stub that is accepted is called.
//!
//! A body is a stub file, a PCML document and the bytes of the parameters, with a line of `=` after each
//! of the first two. The mode's low bits are the number of parameters, and its high bit has both texts
//! read from a temporary folder.

use std::fs;

use midrange_cl::Parameter;
use midrange_cl::stubs::{Declaration, Stub, read_stub_file};
use midrange_record::Ccsid;

use crate::fuzzer::{Seeds, Target, input};
use crate::mutator::{Grammar, split_after};
use crate::test_server::{LIBRARIES, OFFICER, TestServer};

pub const TARGET: Target = Target {
    run,
    seeds,
    grammar: Grammar::LINES,
};

const DIVIDER: &str = "\n=\n";
const FROM_FILES: u8 = 0x80;
const PARAMETER_LENGTH: usize = 96;

fn run(test_server: &TestServer, mode: u8, body: &[u8]) -> bool {
    let parts = split_after(body, DIVIDER.as_bytes());
    let [json, pcml, data] = [0, 1, 2].map(|at| {
        let part = parts.get(at).copied().unwrap_or_default();
        part.strip_suffix(DIVIDER.as_bytes()).unwrap_or(part)
    });
    let Some(stubs) = declare(json, pcml, mode & FROM_FILES != 0) else {
        return false;
    };
    let Some(program) = stubs.first().map(|stub| stub.program) else {
        return false;
    };
    let mut pieces = data.split(|byte| *byte == b'\n');
    let parameter = |_| {
        let mut data = pieces.next().unwrap_or_default().to_vec();
        data.resize(data.len().max(PARAMETER_LENGTH), 0);
        Parameter { data, null: false }
    };
    let mut parameters: Vec<_> = (0..mode & 0x0F).map(parameter).collect();
    let declared = test_server.server.stubs().expect("the test controls");
    // Stubs that expand past the limit are refused, and the call then finds none.
    let _ = declared.add(stubs);
    let mut job = test_server.job(OFFICER);
    let called = test_server.block_on(test_server.system().call(
        &mut job,
        program,
        &mut parameters,
    ));
    declared.restore(Default::default());
    called.is_ok()
}

fn declare(json: &[u8], pcml: &[u8], from_files: bool) -> Option<Vec<Stub>> {
    let mut declarations = Declaration::parse_all(&String::from_utf8_lossy(json)).ok()?;
    // `pcml_file` could name any file of the machine.
    if from_files && declarations.iter().all(|it| it.pcml_file.is_none()) {
        declarations = through_files(json, pcml)?;
    }
    let check = |mut declaration: Declaration| {
        if !pcml.is_empty() && declaration.pcml.is_none() {
            declaration.pcml = Some(String::from_utf8_lossy(pcml).into_owned());
        }
        declaration.check(Some(LIBRARIES[0]), Ccsid::US).ok()
    };
    declarations.into_iter().map(check).collect()
}

fn through_files(json: &[u8], pcml: &[u8]) -> Option<Vec<Declaration>> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("STUB.stub.json");
    fs::write(&path, json).expect("a temporary file");
    fs::write(folder.path().join("STUB.pcml"), pcml).expect("a temporary file");
    read_stub_file(&path).ok()
}

const STRUCTURES: (&str, &str) = (
    r#"[{"when": {"customer": 7}, "outputs": {"found": 2, "orders": [{"number": 17, "total": "1.50"}]}},
{"when": {"customer": 9}, "messages": [{"id": "ORD0001", "text": "No", "severity": 30}, {"id": "CPF9898"}]}]"#,
    r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE pcml SYSTEM "pcml.dtd">
<pcml version="6.0"><!-- Orders -->
<struct name="order">
<data name="number" type="zoned" length="7" precision="0"/>
<data name="total" type="packed" length="9" precision="2" init="0.5"/>
<data type="byte" length="2"/>
</struct>
<program name="orders" path="/QSYS.LIB/KINDS.LIB/ORDERS.PGM">
<data name="customer" type="int" length="4" usage="input"/>
<data name="orders" type="struct" struct="order" count="found" usage="output"/>
<data name="found" type="int" length="2" precision="16" usage="output" minvrm="V5R1M0"/>
</program>
</pcml>"#,
);

const TEXTS: (&str, &str) = (
    r#"{"name": "texts", "program": "KINDS/TEXTS", "pcml_program": "texts",
"outputs": {"all.plain": "abc", "all.wide": "é", "all.varying[1]": "x", "all.raw": "00FF", "sized": "ab"}}"#,
    r#"<pcml version="7.0">
<program name="texts">
<data name="size" type="int" length="4" usage="inputoutput"/>
<struct name="all">
<data name="plain" type="char" length="6" ccsid="273" trim="right"/>
<data name="wide" type="char" length="4" chartype="twobyte" ccsid="1200"/>
<data name="varying" type="varchar" length="5" varlength="2" count="2"/>
<data name="raw" type="byte" length="2"/>
</struct>
<data name="sized" type="char" length="texts.size" usage="output"/>
</program>
<program name="other"/>
</pcml>"#,
);

const MOMENTS: (&str, &str) = (
    r#"{"outputs": {"it": {"day": "2026-03-04", "hour": "13:14:15", "stamp": "2026-03-04T13:14:15.5",
"ratio": -1.5e3, "big": "9007199254740993", "flag": true}}}"#,
    r#"<pcml version="6.0">
<program name="MOMENTS">
<struct name="it" usage="inputoutput">
<data name="day" type="date" dateformat="DMY" dateseparator="period"/>
<data name="hour" type="time" timeformat="HMS" timeseparator="colon"/>
<data name="stamp" type="timestamp"/>
<data name="ratio" type="float" length="8"/>
<data name="big" type="int" length="8" precision="63"/>
<data name="flag" type="char" length="1" boolean="true"/>
</struct>
</program>
</pcml>"#,
);

fn seeds(_: &TestServer) -> Seeds {
    let seed =
        |mode, (json, pcml): (&str, &str)| input(mode, [json, pcml, "\0\0\0\x07"].join(DIVIDER));
    Seeds {
        valid: vec![
            seed(3, STRUCTURES),
            seed(3 | FROM_FILES, STRUCTURES),
            seed(3, TEXTS),
            seed(1, MOMENTS),
            seed(2, (r#"{"program": "/QSYS.LIB/%LIBL%.LIB/ANY.PGM"}"#, "")),
        ],
        others: Vec::new(),
    }
}
