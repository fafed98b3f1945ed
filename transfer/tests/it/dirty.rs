//! Stored bytes that are not what their fields say.

use midrange_record::Row;
use midrange_transfer::{Format, Invalid};

use crate::support::{csv, csv_with, layout, read_with, written};

#[test]
fn blanks_in_a_number_are_reported_or_written_as_asked() {
    let layout = layout("ID 1A; N 3S1");
    let rows = [
        Row::new(b"\xC1\xF0\xF1\xF5".to_vec()),
        Row::new(b"\xC2\x40\x40\x40".to_vec()),
    ];
    let write = |invalid: &str| {
        written(Format::Csv, &layout, &rows, |options| {
            options.invalid = invalid.parse().unwrap()
        })
    };
    assert!(write("error").starts_with("!record 2, field N: X'404040' is not valid decimal data"));
    assert!(write("error").contains("--invalid"));
    assert_eq!(write("zero"), "ID,N\nA,1.5\nB,0.0\n");
    assert_eq!(write("null"), "ID,N\nA,1.5\nB,\n");
    assert_eq!(write("n/a"), "ID,N\nA,1.5\nB,n/a\n");
    assert_eq!(write("hex"), "ID,N\nA,1.5\nB,x'404040'\n");
    assert_eq!(
        read_with(Format::Csv, &layout, write("hex"), |_| {}).rows,
        rows
    );
}

#[test]
fn text_is_taken_for_bytes_only_when_asked() {
    let fields = "T 2A ccsid=1208";
    let rows = [Row::new(b"\xFF\xFE".to_vec())];
    let text = written(Format::Csv, &layout(fields), &rows, |options| {
        options.invalid = Invalid::Hex
    });
    assert_eq!(text, "T\nx'FFFE'\n");
    csv(fields, &text).fails(&["row 2"]).notes("--hex-literals");
    assert_eq!(
        csv_with(fields, &text, |options| options.hex_literals = true).rows,
        rows
    );
}

#[test]
fn an_override_reads_and_writes_untagged_and_mistagged_text() {
    let layout = layout("RAW 2A ccsid=65535; GERMAN 2A; KEY 1H");
    let rows = [Row::new(b"\xC1\x4A\xC1\x4A\xC1".to_vec())];
    let overrides = |texts: &[&str]| {
        texts
            .iter()
            .map(|text| text.parse().unwrap())
            .collect::<Vec<_>>()
    };
    let write = |texts: &[&str]| {
        written(Format::Csv, &layout, &rows, |options| {
            options.ccsids = overrides(texts)
        })
    };
    assert_eq!(write(&[]), "RAW,GERMAN,KEY\nC14A,A¢,C1\n");
    assert_eq!(write(&["273"]), "RAW,GERMAN,KEY\nAÄ,AÄ,C1\n");
    assert_eq!(
        write(&["raw=500", "273", "KEY=37"]),
        "RAW,GERMAN,KEY\nA[,AÄ,A\n"
    );
    assert!(write(&["NONE=37"]).contains("not a field"));
    assert_eq!(
        read_with(Format::Csv, &layout, write(&["273"]), |options| options
            .ccsids =
            overrides(&["273"]))
        .rows,
        rows
    );
    read_with(Format::Csv, &layout, write(&["273"]), |_| {}).fails(&["CCSID 65535", "--ccsid"]);
}
