//! Physical files as tables.

use super::{Handover, assert_has};

const EDGES: &str = "|UNIQUE
    R|EDGESR|TEXT('It''s a \\ text')
    |XMIN|3|S|0
    |NOTE|20|A|VARLEN ALWNULL
    |RAW|3|H
    |HUGE|63|P|9
    |SINGLE|7|F|2
    |DOUBLE|15|F|2|FLTPCN(*DOUBLE)
    |AT||T
    |STAMP||Z
    K|XMIN";

fn edges() -> Handover {
    let huge = format!("-{}.{}", "9".repeat(54), "9".repeat(9));
    let rows = format!(
        "XMIN,NOTE,RAW,HUGE,SINGLE,DOUBLE,AT,STAMP
1,\"a\\b\t\nc \",005CFF,{huge},0.1,-1e300,24.00.00,0001-01-01-01.02.03.000400
2,,0A0D09,0,16777216,5e-324,00.00.00,9999-12-31-24.00.00.000000
3,\"\",404040,1,0,0,13.14.15,2026-03-04-13.14.15.000000
4,\\.,404040,1,0,0,13.14.15,2026-03-04-13.14.15.000000
"
    );
    Handover::new(&[("EDGES.pf", EDGES), ("EDGES.csv", &rows)])
}

#[test]
fn values_arrive_exact_directly_and_through_csv() {
    let shop = edges();
    let exported = shop.run("export LIB/* URL").fails(0);
    assert_has(
        &exported,
        &[
            "record 2, field STAMP: a timestamp at 24.00.00",
            "4 records into 1 table",
        ],
    );
    let query = "SELECT _xmin, to_json(note), raw, huge, single, double = -1e300, at, stamp FROM LIB.edges WHERE _xmin < 4 ORDER BY 1";
    let expected = format!(
        r#"1|"a\\b\t\nc "|\x005cff|-{}.999999999|0.1|t|24:00:00|0001-01-01 01:02:03.0004
2||\x0a0d09|0.000000000|1.6777216e+07|f|00:00:00|10000-01-01 00:00:00
3|""|\x404040|1.000000000|0|f|13:14:15|2026-03-04 13:14:15"#,
        "9".repeat(54)
    );
    assert_eq!(shop.sql(query), expected);
    assert_eq!(
        shop.sql("SELECT obj_description('LIB.edges'::regclass)"),
        r"It's a \ text"
    );
    assert_has(
        &shop.run("diff LIB/* URL").ok(),
        &["No differences in 4 records."],
    );

    let name = format!("{}.csv", shop.library);
    shop.cluster
        .add_file(&name, &shop.run("export LIB/EDGES - --for-postgres").ok());
    let path = shop.cluster.path(&name);
    shop.sql(&format!(
        "TRUNCATE LIB.edges; COPY LIB.edges FROM '{}' (FORMAT csv, HEADER)",
        path.display()
    ));
    assert_eq!(shop.sql(query), expected);
    shop.run("diff LIB/* URL").ok();
}

#[test]
fn nothing_is_overwritten_unless_asked_and_never_what_others_built() {
    let shop = edges();
    shop.run("export LIB/* URL").ok();
    shop.sql("DELETE FROM LIB.edges WHERE _xmin = 1; CREATE VIEW LIB.theirs AS TABLE LIB.edges");
    assert_has(
        &shop.run("export LIB/* URL").fails(1),
        &["already has", "--replace"],
    );
    assert_has(
        &shop.run("export LIB/* URL --replace").fails(1),
        &["theirs depends on"],
    );
    assert_eq!(shop.sql("SELECT count(*) FROM LIB.theirs"), "3");
    shop.sql("DROP VIEW LIB.theirs");
    shop.run("export LIB/* URL --replace").ok();
    assert_eq!(shop.sql("SELECT count(*) FROM LIB.edges"), "4");
}

#[test]
fn invalid_data_is_named_and_undoes_the_whole_export() {
    let source = "R|R\n|NAME|2|A\n|QTY|2|S|0\n|OK|1|S|0";
    let shop = Handover::new(&[
        ("A.pf", source),
        ("A.csv", "NAME,QTY,OK\nab,1,1\n"),
        ("B.pf", source),
    ]);
    let rows = "NAME,QTY,OK\nab,x'4040',1\nx'C100',2,1\n";
    shop.import("--hex-literals LIB/B", rows);
    assert_has(
        &shop.run("export LIB/* URL").fails(1),
        &["/B: record 1, field QTY: X'4040'"],
    );
    let zero_byte = "record 2, field NAME: the text holds X'00'";
    assert_has(
        &shop.run("export LIB/* URL --invalid zero").fails(1),
        &[zero_byte],
    );
    assert_has(
        &shop.run("export LIB/B - --invalid zero").fails(0),
        &[zero_byte],
    );
    shop.run("export LIB/* URL --invalid hex").fails(2);
    assert!(!shop.has_schema());

    assert_has(
        &shop.run("export LIB/* URL --invalid null").fails(0),
        &["2 fields held no valid value"],
    );
    assert_eq!(shop.sql("TABLE LIB.b"), "ab||1\n|2|1");
    let required = "SELECT attname FROM pg_attribute WHERE attrelid = 'LIB.b'::regclass AND attnum > 0 AND attnotnull";
    assert_eq!(shop.sql(required), "ok");
    shop.run("diff LIB/* URL").fails(1);
    shop.run("diff LIB/* URL --invalid null").ok();
}

#[test]
fn diff_follows_the_work_on_both_sides() {
    let shop = Handover::new(&[
        ("A.pf", "R|R\n|ID|3|S|0\n|NAME|5|A\nK|ID"),
        ("A.csv", "ID,NAME\n1,one\n1,uno\n2,two\n"),
        ("LOG.pf", "R|R\n|LINE|5|A"),
        ("LOG.csv", "LINE\nx\ny\nx\n"),
    ]);
    shop.run("export LIB/* URL").ok();
    shop.import("LIB/A", "ID,NAME\n3,three\n4,four\n");
    // An update moves a row, and an application may pad its text.
    shop.sql("INSERT INTO LIB.a VALUES (4, 'four '), (3, 'three'); UPDATE LIB.a SET id = 1 WHERE name = 'one'; UPDATE LIB.log SET line = line WHERE line = 'y'");
    shop.run("diff LIB/* URL").ok();

    shop.sql("UPDATE LIB.a SET name = 'deux' WHERE id = 2; INSERT INTO LIB.log VALUES ('x')");
    let ran = shop.run("diff LIB/* URL");
    assert_has(
        &ran.stdout,
        &[
            "~ #3 ID=2\n    NAME: \"two\" -> \"deux\"",
            "+ LINE=\"x\"",
            "0 the same, 2 different",
        ],
    );
    ran.fails(1);
    shop.sql("DROP TABLE LIB.log");
    let ran = shop.run("diff LIB/* URL --ignore NAME");
    assert_has(&ran.stdout, &["1 the same, 0 different, 1 failed"]);
    assert_has(&ran.fails(1), &["log\" does not exist"]);
}

#[test]
fn names_and_sizes_that_postgresql_refuses_are_changed_or_named() {
    let fields = |count: usize| {
        (0..count)
            .map(|at| format!("|F{at}|1|A\n"))
            .collect::<String>()
    };
    let keys: String = (0..33).map(|at| format!("K|F{at}\n")).collect();
    let shop = Handover::new(&[
        ("WIDE.pf", format!("R|R\n{}", fields(1601)).as_str()),
        ("ONLY.pf", &format!("|UNIQUE\nR|R\n{}{keys}", fields(33))),
        ("MANY.pf", &format!("R|R\n{}{keys}", fields(33))),
        ("A.pf", "|UNIQUE\nR|R\n|CTID|1|A\nK|CTID"),
        ("A_PKEY.pf", "R|R\n|SELECT|1|A"),
    ]);
    let refused = shop.run("describe LIB/* --sql").fails(1);
    assert_has(
        &refused,
        &[
            "/WIDE: it has 1601 fields",
            "/ONLY: its unique key has 33 fields",
        ],
    );
    shop.sql(&shop.run("describe LIB/* --sql --exclude WIDE,ONLY").ok());
    shop.run("diff LIB/A URL --exclude WIDE").fails(2);

    shop.cl("CRTLIB PG_OWN");
    shop.cl(&format!("CRTDUPOBJ A {} *FILE PG_OWN", shop.library));
    shop.run("export PG_OWN/* URL").ok();
    assert_eq!(shop.sql("SELECT count(_ctid) FROM _pg_own.a"), "0");
}

#[test]
fn no_message_shows_a_password() {
    let shop = Handover::new(&[("A.pf", "R|R\n|F|1|A")]);
    let right = shop.cluster.address("");
    let wrong = right.replace(crate::cluster::PASSWORD, "wrong-word");
    for (url, status) in [
        (wrong.clone(), 1),
        (wrong.replace("postgres://", "postgre://"), 2),
        (wrong.replace("postgres://", "postgres:/"), 2),
        (wrong.clone() + "sslmode=maybe", 2),
        (wrong + "schema=other", 2),
    ] {
        for misplaced in [
            format!("export LIB/A LIB/B {url}"),
            format!("diff {url} LIB/*"),
        ] {
            assert!(!shop.run(&misplaced).fails(2).contains("wrong-word"));
        }
        for command in ["export LIB/A", "diff LIB/*"] {
            let said = shop.run(&format!("{command} {url}")).fails(status);
            assert!(!said.contains("wrong-word"), "{said}");
        }
    }
}
