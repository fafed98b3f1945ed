//! `midrange describe`

use midrange_client::Access;

use crate::cluster::Cluster;
use crate::support::Server;

mod generated {
    include!("fixtures/every.rs");
}

const EVERY: (&str, &str) = ("EVERY.pf", include_str!("fixtures/EVERY.pf"));

#[test]
fn text_shows_fields_keys_and_recorded_keywords() {
    let text = Server::with_library(&[EVERY])
        .run(&["describe", "test/every"])
        .ok();
    let squeezed = text.split_whitespace().collect::<Vec<_>>().join(" ");
    for expected in [
        "TEST/EVERY: physical file",
        "Members: EVERY (0 records)",
        "Key: ID# (unique)",
        "ID# zoned 5,0 1 5 It's the key",
        "TYPE character 6 6 11 CCSID(37) DFT('it''s') VALUES('it''s' 'b')",
        "HUGE packed 63,9 44 75 EDTCDE(J)",
        "DATFMT(*EUR) DFT('03.12.2020')",
    ] {
        assert!(squeezed.contains(expected), "{expected} in\n{text}");
    }
}

#[test]
fn text_shows_what_a_logical_file_does() {
    let server = Server::with_orders();
    let text =
        server.run(&["describe", "OPENORD"]).ok() + &server.run(&["describe", "ORDITEMS"]).ok();
    for expected in [
        "Based on: ORDERS/ORDHEAD\nKey: CUSTNO, ORDERED DESCEND\nSelect: STATUS EQ 'O'\n",
        "Join: ORDERS/ORDLINE to ORDERS/ITEM on ITEMNO = ITEMNO\n",
    ] {
        assert!(text.contains(expected), "{expected} in\n{text}");
    }
}

#[test]
fn dds_compiles_to_the_same_description() {
    let formats = |server: &Server| {
        let json = server.run(&["describe", "TEST/EVERY", "--json"]).ok();
        serde_json::from_str::<serde_json::Value>(&json).unwrap()["formats"].take()
    };
    let first = Server::with_library(&[EVERY]);
    let dds = first.run(&["describe", "TEST/EVERY", "--dds"]).ok();
    assert_eq!(formats(&first)[0]["fields"][2]["alias"], "LONG_NOTE");
    assert_eq!(
        formats(&Server::with_library(&[("EVERY.pf", &dds)])),
        formats(&first)
    );
}

#[tokio::test]
async fn rust_compiles_and_round_trips() {
    use generated::Everyr;

    let server = Server::with_library(&[EVERY]);
    let code = server.run(&["describe", "TEST/EVERY", "--rust"]).ok();
    assert_eq!(code, include_str!("fixtures/every.rs"));

    let extreme = Everyr {
        id: -99_999,
        type_: " Köln".into(),
        long_note: Some("trailing  ".into()),
        wide: "東京🙂".into(),
        raw: vec![0x00, 0x40],
        huge: format!("-{}.{}", "9".repeat(54), "9".repeat(9))
            .parse()
            .unwrap(),
        whole: 10i128.pow(30) - 1,
        small: -9999,
        cents: "-0.05".parse().unwrap(),
        single: 0.1,
        double: -1.0e300,
        day: "0001-01-01".parse().unwrap(),
        hour: "24.00.00".parse().unwrap(),
        stamp: Some("9999-12-31-23.59.59.999999".parse().unwrap()),
    };
    let slight = Everyr {
        id: 1,
        long_note: None,
        huge: "0.000000001".parse().unwrap(),
        stamp: None,
        ..extreme.clone()
    };
    let db = server.connect().await;
    let open = db
        .open("TEST/EVERY")
        .access(Access::Update)
        .level_check(Everyr::LEVEL_ID);
    let mut file = open.typed::<Everyr>().await.unwrap();
    file.write_all([&extreme, &slight]).await.unwrap();
    assert_eq!(file.records().into_vec().await.unwrap(), [extreme, slight]);
}

#[test]
fn sql_loads_in_postgresql_with_its_defaults_and_key() {
    let (postgres, _) = Cluster::shared();
    postgres.sql(
        &Server::with_library(&[EVERY])
            .run(&["describe", "TEST/EVERY", "--sql"])
            .ok(),
    );
    let twice = "INSERT INTO test.every (hour) VALUES ('24:00'), ('01:00') ON CONFLICT DO NOTHING";
    postgres.sql(twice);
    let rows = postgres.sql("SELECT * FROM test.every");
    assert_eq!(
        rows,
        r"0|it's|||\x00ff|0.000000000|-7|0|0.00|0|0|2020-12-03|24:00:00|"
    );
}

const DERIVED: &str = "     A          R DERIVEDR                  PFILE(ORDERS/CUSTOMER)
     A            NUMBER                    RENAME(CUSTNO)
     A            NAME
     A            START              I      SST(NAME 1 6)
     A            BOTH               I      CONCAT(CITY NAME)
     A            CREDIT
     A            EMAIL
     A          K START
     A          O CREDIT                    RANGE(1000 2000)
     A          S EMAIL                     COMP(NE 'office@alder.example')
     A          S EMAIL                     COMP(EQ *NULL)
";

#[test]
fn sql_views_give_the_rows_that_the_logical_files_do() {
    let folder = crate::support::folder(&[("DERIVED.lf", DERIVED)]);
    let library = format!("VIEWS={}", folder.path().display());
    let server = Server::start(&["--seed", crate::support::SEED, "--library", &library]);
    let (postgres, _) = Cluster::shared();
    let rows = |file: &str, more: &[&str]| {
        server
            .run(&[&["read", file, "--format", "tsv", "--no-header"], more].concat())
            .ok()
    };
    for file in ["CUSTOMER", "ITEM", "ORDHEAD", "ORDLINE"] {
        postgres.sql(&server.run(&["describe", file, "--sql"]).ok());
        postgres.add_file(file, &rows(file, &[]));
        let path = postgres.path(file);
        postgres.sql(&format!(
            "COPY orders.{file} FROM '{}' (FORMAT csv, DELIMITER E'\\t')",
            path.display()
        ));
    }
    for (file, view, more) in [
        ("CUSTNAME", "orders.custname", &[][..]),
        ("OPENORD", "orders.openord", &[]),
        ("ORDITEMS", "orders.orditems", &[]),
        (
            "ORDFULL",
            "orders.ordfull_ordliner",
            &["--record-format", "ORDLINER"],
        ),
        ("DERIVED", "views.derived", &[]),
    ] {
        postgres.sql(&server.run(&["describe", file, "--sql"]).ok());
        let sorted = |text: String| {
            let mut lines: Vec<_> = text
                .lines()
                .map(|line| line.replace('\t', "|").replace('"', ""))
                .collect();
            lines.sort();
            lines
        };
        let expected = sorted(rows(file, more));
        assert!(expected.len() >= 3, "{file}");
        assert_eq!(
            sorted(postgres.sql(&format!("SELECT * FROM {view}"))),
            expected,
            "{file}"
        );
    }
}
