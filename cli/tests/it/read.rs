//! `midrange read`

use midrange_client::{Access, Ccsid, Row};

use crate::support::{Server, run};

#[test]
fn options_choose_the_records() {
    let server = Server::with_orders();
    let keys = |more: &[&str]| {
        let csv = server
            .run(&[&["read", "ORDERS/ORDLINE", "--no-header"], more].concat())
            .ok();
        csv.lines()
            .map(|line| &line[3..6])
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(keys(&[]), "1,1 1,2 2,1 2,2 2,3 3,1 4,1 5,1 5,2");
    assert_eq!(keys(&["--key", "5002"]), "2,1 2,2 2,3");
    assert_eq!(keys(&["--key", "5002", "--reverse"]), "2,3 2,2 2,1");
    assert_eq!(keys(&["--key", "5002", "--key", "2"]), "2,2");
    assert_eq!(keys(&["--key", "-1"]), "");
    assert_eq!(keys(&["--from", "5004"]), "4,1 5,1 5,2");
    assert_eq!(
        keys(&["--from", "5002", "-r", "-n", "4"]),
        "2,3 2,2 2,1 1,2"
    );
}

#[test]
fn each_form_of_output() {
    let server = Server::with_orders();
    let shown = |more: &[&str]| {
        server
            .run(&[&["read", "CUSTOMER", "--key", "1004"], more].concat())
            .ok()
    };
    assert_eq!(
        shown(&[]),
        "CUSTNO,NAME,CITY,CREDIT,EMAIL\n1004,Copperfield Hardware,Dover,800.00,\n"
    );
    assert!(shown(&["-f", "jsonl"]).contains(r#""EMAIL":null"#));
    assert!(shown(&["--hex"]).contains("\nF0F0F1F0F0F4,C39697"));
    let table = "\
#  CUSTNO  NAME                  CITY   CREDIT  EMAIL
-  ------  --------------------  -----  ------  -----
4    1004  Copperfield Hardware  Dover  800.00  *NULL

1 record
";
    assert_eq!(shown(&["--format", "table"]), table);
}

#[test]
fn several_formats_interleave_except_in_csv() {
    let server = Server::with_orders();
    let lines = server
        .run(&["read", "ORDFULL", "--key", "5001", "-f", "jsonl"])
        .ok();
    let is_header: Vec<_> = lines.lines().map(|line| line.contains("STATUS")).collect();
    assert_eq!(is_header, [true, false, false]);
    let error = server.run(&["read", "ORDFULL"]).fails(2);
    assert!(
        error.contains("--record-format ORDHEADR|ORDLINER"),
        "{error}"
    );
}

#[tokio::test]
async fn dirty_data_is_shown_and_a_table_holds_no_control_sequence() {
    let source = "     A          R DIRTYR
     A            AMOUNT         3S 0
     A            LABEL          5A
";
    let server = Server::with_library(&[("DIRTY.pf", source)]);
    let db = server.connect().await;
    let mut file = db.open("DIRTY").access(Access::Write).await.unwrap();
    let rows = [(Ccsid::US, "   \x1b[2J\x07"), (Ccsid(273), "001Köln ")];
    let records = rows.map(|(ccsid, text)| {
        file.format()
            .record(Row::new(ccsid.encode(text).unwrap()))
            .unwrap()
    });
    file.write_all(records).await.unwrap();

    let ran = server.run(&["read", "DIRTY", "--format", "table"]);
    assert!(ran.stderr.contains("1 invalid value"), "{ran:?}");
    assert!(ran.ok().contains(r"x'404040'  \u{1b}[2J\u{7}"));
    assert!(
        server
            .run(&["read", "DIRTY", "--ccsid", "273"])
            .ok()
            .ends_with("1,Köln\n")
    );
}

#[test]
fn mistakes_say_what_to_do_next() {
    let server = Server::with_orders();
    for (args, status, expected) in [
        (&["read", "ORDERS/NOSUCH"][..], 1, "`midrange list LIB`"),
        (&["read", "NOSUCH/ITEM"], 1, "`midrange list`"),
        (
            &["read", "ITEM", "--member", "NOSUCH"],
            1,
            "`midrange list LIB/FILE`",
        ),
        (&["read", "ITEM) X("], 2, "not a valid name"),
        (&["read", "ITEM", "--record-format", "X"], 2, "only ITEMR"),
        (&["read", "CUSTOMER", "--key", "abc"], 1, "key field CUSTNO"),
        (&["read", "FIELDREF", "--key", "1"], 2, "has no key"),
    ] {
        let error = server.run(args).fails(status);
        assert!(error.contains(expected), "{args:?}: {error}");
    }
}

#[test]
fn a_closed_pipe_is_quiet_in_every_form() {
    let server = Server::with_orders();
    for form in ["csv", "jsonl", "table"] {
        let (_, writer) = std::io::pipe().unwrap();
        let ran = run(server
            .command(&["read", "ITEM", "--format", form])
            .stdout(writer));
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{form}");
    }
}
