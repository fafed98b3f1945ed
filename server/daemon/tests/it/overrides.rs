//! Shared opens and format selectors, as record access meets them.

use midrange_daemon::Location;
use midrange_record::Ccsid;
use midrange_wire::ddm::{self, Access, Handle, Operation, ReadRequest, Select};

use crate::support::*;

const SECOND: Handle = Handle(*b"\xF2@@@@@@@");

/// The ID of the next record.
async fn next(raw: &mut Raw, handle: Handle) -> String {
    let read = Operation::Read(ReadRequest {
        select: Select::Next,
        lock: false,
        format: None,
    });
    let records = raw.ddm(ddm::Request::File(handle, read)).await.records;
    Ccsid::US.decode(&records.unwrap()[..1]).unwrap()
}

#[tokio::test]
async fn opens_share_a_cursor_only_under_an_override() {
    let data = ("ITEMS.csv", "ID,NOTE\nA,x\nB,x\nC,x\n");
    let server = server_of(&[ITEMS, data], Location::Memory).await;
    for (command, expected) in [
        ("CHGPF TEST/ITEMS SHARE(*YES)", "AAB"),
        ("OVRDBF ITEMS SHARE(*YES)", "ABC"),
    ] {
        let mut raw = Raw::ddm_officer(&server).await;
        raw.ddm(ddm_command(command)).await;
        for handle in [FILE, SECOND] {
            let opening = Operation::Open(open("TEST/ITEMS", Access::READ));
            raw.ddm(ddm::Request::File(handle, opening)).await;
        }
        let mut ids = next(&mut raw, FILE).await + &next(&mut raw, SECOND).await;
        raw.ddm(ddm::Request::File(FILE, Operation::Close)).await;
        ids += &next(&mut raw, SECOND).await;
        assert_eq!(ids, expected, "{command}");
    }
}

#[tokio::test]
async fn a_format_selector_places_each_record() {
    let physical =
        |name| format!("     A          R {name}R\n     A            CODE           2A\n");
    let logical = |name| {
        format!(
            "     A          R {name}R{:21}PFILE({name})\n     A          K CODE\n",
            ""
        )
    };
    let selector = "PGM (&RECORD &FORMAT)\nDCL &RECORD *CHAR 2\nDCL &FORMAT *CHAR 10\n\
        IF (%SST(&RECORD 1 1) = H) (CHGVAR &FORMAT HEADR)\nIF (%SST(&RECORD 1 1) = L) (CHGVAR &FORMAT LINER)";
    let sources = [
        ("HEAD.pf", &*physical("HEAD")),
        ("LINE.pf", &physical("LINE")),
        ("BOTH.lf", &(logical("HEAD") + &logical("LINE"))),
        ("PICK.clle", selector),
    ];
    let server = server_of(&sources, Location::Memory).await;
    let mut raw = Raw::ddm_officer(&server).await;
    for (command, codes, refusal) in [
        ("DSPLIBL", "H0", Some("CPF5104")),
        ("CHGLF TEST/BOTH FMTSLR(TEST/PICK)", "H1 L1 L2", None),
        ("DSPLIBL", "X1", Some("CPF5149")),
        ("OVRDBF BOTH FMTSLR(NONE)", "H2", Some("CPF5149")),
    ] {
        raw.ddm(ddm_command(command)).await;
        let opening = Operation::Open(open("TEST/BOTH", Access::WRITE));
        let opened = raw.ddm(ddm::Request::File(FILE, opening)).await;
        let (layout, mut slots) = (opened.open.unwrap().slots, bytes::BytesMut::new());
        for code in codes.split(' ') {
            let row = midrange_record::Row::new(Ccsid::US.encode(code).unwrap());
            layout.put(row.view(), 0, &mut slots);
        }
        let (format, slots) = (None, slots.freeze());
        let write = ddm::Request::File(FILE, Operation::Write { format, slots });
        let said = format!("{:?}", raw.ddm(write).await.messages);
        assert!(
            refusal.map_or(said == "[]", |id| said.contains(id)),
            "{command}: {said}"
        );
        raw.ddm(ddm::Request::File(FILE, Operation::Close)).await;
    }
    let own = officer(&server, &[]).await;
    for (file, count) in [("TEST/HEAD", 1), ("TEST/LINE", 2)] {
        assert_eq!(own.open(file).await.unwrap().record_count(), count);
    }
}

#[tokio::test]
async fn a_missing_program_names_the_source_that_was_passed_over() {
    let server = server_of(&[ITEMS, ("PRICE.rpgle", "**free")], Location::Memory).await;
    let own = officer(&server, &[]).await;
    let error = own.call("TEST/PRICE", &mut []).await.unwrap_err();
    assert!(
        error.has("MCH3401") && error.to_string().contains("PRICE.rpgle"),
        "{error}"
    );
}
