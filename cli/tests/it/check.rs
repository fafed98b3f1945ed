//! `midrange check`

use serde_json::json;

use crate::support::{Ran, folder, midrange, run};

const ITEM: &str = "     A          R ITEMR
     A            NUMBER         5P 0
     A            LABEL         20A
";
const BY_NUMBER: &str = "     A          R ITEMR                     PFILE(ITEM)
     A          K NUMBER
";
const MISSPELT: &str = "     A          R ITEMR                     PFILE(ITEM)
     A          K NUMBR
     A          K LABEL                     DESEND
";

fn check(files: &[(&str, &str)], args: &[&str]) -> Ran {
    let folder = folder(files);
    run(midrange(&["check"]).args(args).current_dir(folder.path()))
}

#[test]
fn sound_sources_pass_with_a_count() {
    let files = [("src/item.pf", ITEM), ("src/views/item1.lf", BY_NUMBER)];
    assert_eq!(
        check(&files, &["src"]).ok(),
        "checked 2 sources: 0 errors, 0 warnings\n"
    );
    let beside = [("item.pf", ITEM), ("item1.lf", BY_NUMBER)];
    assert_eq!(
        check(&beside, &["item1.lf"]).ok(),
        "checked 1 source: 0 errors, 0 warnings\n"
    );
}

#[test]
fn every_fault_is_underlined_with_a_suggestion() {
    let ran = check(
        &[("src/item.pf", ITEM), ("src/item1.lf", MISSPELT)],
        &["src"],
    );
    let expected = "\
error: the record format has no field NUMBR
 --> src/item1.lf:2:19
  |
2 |      A          K NUMBR
  |                   ^^^^^
  |
  = help: did you mean NUMBER?

error: DESEND is not a keyword of physical or logical files
 --> src/item1.lf:3:45
  |
3 |      A          K LABEL                     DESEND
  |                                             ^^^^^^
  |
  = help: did you mean DESCEND?

checked 2 sources: 2 errors, 0 warnings
";
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(1), expected));
}

#[test]
fn json_has_an_object_per_source() {
    let ran = check(
        &[("src/item.pf", ITEM), ("src/item1.lf", MISSPELT)],
        &["--json", "src"],
    );
    assert_eq!(ran.status, Some(1));
    let sources: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!(
        sources[0],
        json!({"path": "src/item.pf", "kind": "physical file", "ok": true, "diagnostics": []})
    );
    assert_eq!(sources[1]["ok"], false);
    assert_eq!(
        sources[1]["diagnostics"][0],
        json!({
            "severity": "error", "line": 2, "column": 19, "end_column": 23,
            "message": "the record format has no field NUMBR", "suggestion": "did you mean NUMBER?"
        })
    );
}

#[test]
fn nothing_to_check_is_a_failure() {
    assert!(
        check(&[("src/notes.md", "")], &["src"])
            .fails(1)
            .contains("no DDS sources")
    );
    assert!(
        check(&[], &["absent"])
            .fails(1)
            .contains("cannot read absent")
    );
    assert!(
        check(&[], &["--ccsid", "1208", "."])
            .fails(2)
            .contains("EBCDIC CCSID")
    );
}

#[test]
fn a_source_cannot_send_escapes_to_the_terminal() {
    let source = "     A          R ITEMR                     \u{1b}[2J\u{202e}X\n";
    let ran = check(&[("a\u{1b}.pf", source)], &["."]);
    assert_eq!(ran.status, Some(1));
    assert!(
        !ran.stdout.contains(['\u{1b}', '\u{202e}']),
        "{:?}",
        ran.stdout
    );
}

#[test]
fn the_sample_file_of_every_server_is_known() {
    let view = "     A          R CUSREC                    PFILE(QIWS/QCUSTCDT)\n";
    let listing = check(&[("all.lf", view)], &["."]).ok();
    assert_eq!(listing, "checked 1 source: 0 errors, 0 warnings\n");
}

#[test]
fn what_a_server_would_pass_over_is_counted_and_named() {
    let mut files = vec![
        ("src/item.pf", ITEM),
        ("src/data/item.csv", "NUMBER\n1\n"),
        ("src/data/items.csv", "NUMBER\n1\n"),
        ("src/good.dtaara", "CRTDTAARA &O/&N *LGL"),
        ("src/bad.dtaara", "DSPJOB"),
    ];
    files.extend(["src/a.rpg", "src/b.rpg", "src/c.rpg", "src/d.rpg"].map(|path| (path, "")));
    let ran = check(&files, &["src"]);
    let expected = "\
src: passed over 1 data file (no physical file source has the name): data/items.csv
src: passed over 1 data area source (not created):
  bad.dtaara: line 1: CRTDTAARA must come first, not DSPJOB
src: passed over 4 program sources (only CL programs run): a.rpg, b.rpg, c.rpg, and 1 more
midrange check --passed-over DIR names them all.
";
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), expected));
    let all = check(&files, &["--passed-over", "src"]).stderr;
    assert_eq!(all.lines().count(), 6);
    assert!(all.ends_with("src/d.rpg: passed over: program source (only CL programs run)\n"));
}

#[test]
fn a_missing_file_is_traced_to_its_sql() {
    let ran = check(&[("item.table", ""), ("item1.lf", BY_NUMBER)], &["."]);
    let said = "file ITEM was not found; item.table was passed over: SQL source";
    assert!(ran.stdout.contains(said), "{}", ran.stdout);
    let alone = check(&[("item.table", "")], &["."]);
    assert!(alone.stderr.contains("1 SQL source"), "{}", alone.stderr);
}
