//! Logical files as views.

use super::{Handover, assert_has};

const PARTS: (&str, &str) = (
    "PARTS.pf",
    "R|R\n|ID|3|S|0\n|CODE|3|A\n|DAY|8|S|0\n|QTY|3|P|0\nK|ID",
);
const ROWS: (&str, &str) = (
    "PARTS.csv",
    "ID,CODE,DAY,QTY\n1,ZZ,20260304,-12\n2,7,19991231,5\n3,zz,20240229,0\n4,Z,20240229,0\n",
);

#[test]
fn text_compares_in_ebcdic_and_numbers_are_cut_and_joined_as_digits() {
    let shop = Handover::new(&[
        PARTS,
        ROWS,
        ("HIGH.lf", "R|R|PFILE(PARTS)\nK|ID\nS|CODE|COMP(GT 'Z')"),
        (
            "CUT.lf",
            "R|CUTR|PFILE(PARTS)\n|ID\n|DAY\n|MONTH||||I|SST(DAY 5 2)\n|BOTH||||I|CONCAT(CODE QTY)\n|NUMBER||||I|CONCAT(ID QTY)\nK|MONTH",
        ),
    ]);
    shop.run("export LIB/* URL").ok();
    // Digits come after capitals, and small letters before them.
    assert_eq!(shop.sql("SELECT id FROM LIB.high ORDER BY 1"), "1\n2");
    let cut = shop.sql("SELECT month, \"both\", number FROM LIB.cut WHERE id < 3 ORDER BY id");
    assert_eq!(cut, "03|ZZ 01K|-1012\n12|7  005|2005");

    // `diff` reads the view itself, and does not infer it from the table.
    shop.sql("CREATE OR REPLACE VIEW LIB.high AS SELECT * FROM LIB.parts WHERE code > 'Z'");
    let ran = shop.run("diff LIB/* URL");
    assert_has(
        &ran.stdout,
        &["- #2 ID=2", "+ ID=3", "2 the same, 1 different"],
    );
    ran.fails(1);
}

#[test]
fn each_member_has_its_table_and_each_logical_member_its_view() {
    let shop = Handover::new(&[PARTS, ROWS]);
    shop.cl("CHGPF LIB/PARTS MAXMBRS(*NOMAX)");
    shop.cl("ADDPFM LIB/PARTS OLD");
    shop.import("--member OLD LIB/PARTS", "ID,CODE,DAY,QTY\n9,old,0,0\n");
    shop.add_source("EVERY", "R|R|PFILE(LIB/PARTS)\nK|CODE");
    shop.cl("CRTLF LIB/EVERY LIB/QDDSSRC MAXMBRS(2)");
    shop.cl("ADDLFM LIB/EVERY PAST DTAMBRS((LIB/PARTS (OLD)))");

    assert_has(
        &shop.run("export LIB/* URL").fails(0),
        &["QDDSSRC is a source file"],
    );
    let counts = ["parts", "parts__old", "every", "every__past"]
        .map(|it| shop.sql(&format!("SELECT count(*) FROM LIB.{it}")));
    assert_eq!(counts, ["4", "1", "5", "1"]);
    assert_has(
        &shop.run("diff LIB/* URL").ok(),
        &["No differences in 4 comparisons."],
    );
    shop.run("export LIB/EVERY URL --replace").ok();
}

#[test]
fn what_has_no_exact_form_is_refused_by_name() {
    let shop = Handover::new(&[
        ("KANJI.pf", "R|R\n|NAME|10|O|CCSID(930)"),
        ("KANJI.csv", "NAME\n東京\nAB\n"),
        ("SAME.lf", "R|R|PFILE(KANJI)\nK|NAME\nS|NAME|COMP(EQ 'AB')"),
        ("AFTER.lf", "R|R|PFILE(KANJI)\nK|NAME\nS|NAME|COMP(GT 'AB')"),
    ]);
    assert_has(
        &shop.run("export LIB/* URL").fails(1),
        &["/AFTER: the test of field NAME", "CCSID 930"],
    );
    assert_has(
        &shop.run("export LIB/SAME URL").fails(1),
        &["/KANJI, whose table"],
    );
    assert!(!shop.has_schema());
    shop.run("export LIB/* URL --exclude AFTER").ok();
    assert_eq!(shop.sql("TABLE LIB.same"), "AB");
    shop.run("diff LIB/* URL --exclude AFTER").ok();
}

#[test]
fn an_sql_view_is_refused_and_does_not_become_an_empty_table() {
    let shop = Handover::new(&[PARTS, ROWS]);
    let view = format!(
        "CREATE VIEW {0}.CODES AS SELECT CODE FROM {0}.PARTS",
        shop.library
    );
    shop.server.run(&["sql", &view]).ok();
    assert_has(
        &shop.run("export LIB/* URL").fails(1),
        &["/CODES: it is an SQL view"],
    );
    shop.run("export LIB/* URL --exclude CODES").ok();
}

#[test]
fn untagged_and_mistagged_text_becomes_text_and_still_selects_the_same_records() {
    let shop = Handover::new(&[
        ("TOWNS.pf", "R|R\n|RAW|3|A|CCSID(65535)\n|NAME|3|A|DFT('{')"),
        (
            "TOWNS.jsonl",
            "{\"RAW\":\"C0C1C2\",\"NAME\":\"{b\"}\n{\"RAW\":\"F14040\",\"NAME\":\"x\"}\n",
        ),
        (
            "PICKED.lf",
            "R|PICKEDR|PFILE(TOWNS)\n|RAW\n|NAME\n|START||||I|SST(RAW 1 1)\nK|START\nS|NAME|COMP(EQ '{b')",
        ),
    ]);
    shop.run("export LIB/* URL --ccsid NONE=273").fails(2);
    shop.run("export LIB/* URL --ccsid 273").ok();
    assert_eq!(shop.sql("TABLE LIB.picked"), "äAB|äb|ä");
    shop.run("diff LIB/* URL --ccsid 273").ok();
    shop.run("diff LIB/* URL").fails(1);
    assert_has(
        &shop.run("describe LIB/TOWNS --sql --ccsid 273").ok(),
        &["DEFAULT 'ä'"],
    );

    shop.run("export LIB/* URL --replace --ccsid NAME=65535")
        .ok();
    assert_eq!(shop.sql("SELECT name FROM LIB.picked"), r"\xc08240");
    shop.run("diff LIB/* URL --ccsid NAME=65535").ok();
}

#[test]
fn a_join_over_three_files_uses_the_defaults_of_the_one_in_between() {
    let shop = Handover::new(&[
        ("A.pf", "R|R\n|ID|1|S|0"),
        ("A.csv", "ID\n1\n2\n3\n"),
        ("B.pf", "R|R\n|AID|1|S|0\n|CODE|1|A|ALWNULL DFT('d')"),
        ("B.csv", "AID,CODE\n1,x\n3,\n"),
        ("C.pf", "R|R\n|KEY|1|A\n|NOTE|5|A|DFT('none')"),
        ("C.csv", "KEY,NOTE\nx,own\nd,usual\n"),
        (
            "ALL3.lf",
            "|JDFTVAL\nR|R|JFILE(A B C)\nJ||JOIN(1 2) JFLD(ID AID)\nJ||JOIN(2 3) JFLD(CODE KEY)\n|ID\n|CODE\n|NOTE",
        ),
    ]);
    shop.run("export LIB/* URL").ok();
    assert_eq!(
        shop.sql("SELECT * FROM LIB.all3 ORDER BY id"),
        "1|x|own\n2|d|usual\n3||none"
    );
    shop.run("diff LIB/* URL").ok();
}

#[test]
fn select_and_omit_follow_a_sort_sequence() {
    let shop = Handover::new(&[PARTS, ROWS]);
    shop.add_source("ZZ", "R|R|PFILE(LIB/PARTS)\nK|CODE\nS|CODE|COMP(EQ 'zz')");
    shop.cl("CRTLF LIB/ZZ LIB/QDDSSRC SRTSEQ(*LANGIDSHR) LANGID(ENU)");
    shop.run("export LIB/* URL").ok();
    assert_eq!(shop.sql("SELECT code FROM LIB.zz ORDER BY id"), "ZZ\nzz");
    shop.run("diff LIB/* URL").ok();
}

#[test]
fn a_unique_index_takes_keys_of_equal_weight_for_duplicates() {
    let nocase = "UNIQUE\nALTSEQ(QSYS/QSYSTRNTBL)\nR|R|PFILE(PARTS)\nK|CODE";
    let rows = ("PARTS.csv", "ID,CODE,DAY,QTY\n1,ab,1,0\n");
    let shop = Handover::new(&[PARTS, rows, ("NOCASE.lf", nocase)]);
    shop.add_source("WORDS", "UNIQUE\nR|R\n|WORD|5|A\nK|WORD");
    shop.cl("CRTPF LIB/WORDS LIB/QDDSSRC SRTSEQ(*LANGIDSHR)");
    shop.import("LIB/WORDS", "WORD\ncafé\n");
    shop.run("export LIB/* URL").ok();
    shop.sql("INSERT INTO LIB.parts (code) VALUES ('AB'), ('ac') ON CONFLICT DO NOTHING");
    shop.sql("INSERT INTO LIB.words VALUES ('CAFE'), ('cafes') ON CONFLICT DO NOTHING");
    assert_eq!(shop.sql("SELECT code FROM LIB.parts ORDER BY 1"), "ab\nac");
    assert_eq!(
        shop.sql("SELECT word FROM LIB.words ORDER BY length(word)"),
        "café\ncafes"
    );
}

#[test]
fn a_timestamp_at_the_end_of_a_day_is_named_by_diff_and_refused_as_a_constant() {
    let late = "R|R|PFILE(LOG)\nK|AT\nS|AT|COMP(GT '2026-03-04-24.00.00.000000')";
    let shop = Handover::new(&[
        ("LOG.pf", "R|R\n|AT||Z"),
        ("LOG.csv", "AT\n2026-03-04-24.00.00.000000\n"),
        ("LATE.lf", late),
    ]);
    assert_has(
        &shop.run("export LIB/* URL").fails(1),
        &["LATE", "no timestamp at 24.00.00"],
    );
    shop.run("export LIB/* URL --exclude LATE").ok();
    let compared = shop.run("diff LIB/* URL --exclude LATE");
    assert_has(
        &compared.fails(0),
        &["record 1, field AT: a timestamp at 24.00.00"],
    );
}
