//! Workbooks as other programs write them.

use std::io::{Cursor, Read, Write};

use midrange_transfer::{Format, ReadOptions};
use zip::write::SimpleFileOptions;

use crate::support::{Outcome, csv_with, layout, read_with, write_with};

/// Sheets of rows of cells. A sheet named `_...` is hidden, and one named `Fresh` was never calculated.
/// A cell is text, `#number`, `@serial` (formatted as a date), or its own XML.
fn workbook(sheets: &[(&str, &[&[&str]])], from_1904: bool) -> Vec<u8> {
    let relation = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut parts = Vec::new();
    let (mut names, mut targets) = (String::new(), String::new());
    for (id, (name, rows)) in (1..).zip(sheets) {
        let state = if name.starts_with('_') {
            "hidden"
        } else {
            "visible"
        };
        names += &format!(r#"<sheet name="{name}" state="{state}" sheetId="{id}" r:id="s{id}"/>"#);
        targets += &format!(
            r#"<Relationship Id="s{id}" Type="{relation}/worksheet" Target="worksheets/{id}.xml"/>"#
        );
        let cell = |cell: &&str| match cell.split_at_checked(1) {
            None => "<c/>".to_owned(),
            Some(("#", number)) => format!("<c><v>{number}</v></c>"),
            Some(("@", serial)) => format!(r#"<c s="1"><v>{serial}</v></c>"#),
            Some(("<", _)) => (*cell).to_owned(),
            Some(_) => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
        };
        let rows: String = rows
            .iter()
            .map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>()))
            .collect();
        parts.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let fresh = sheets.iter().any(|(name, _)| *name == "Fresh");
    let root = format!(
        r#"<Relationship Id="w" Type="{relation}/officeDocument" Target="xl/workbook.xml"/>"#
    );
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{targets}</Relationships>")),
        ("xl/workbook.xml".into(), format!(r#"<workbook xmlns:r="{relation}"><workbookPr date1904="{from_1904}"/><sheets>{names}</sheets><calcPr fullCalcOnLoad="{fresh}"/></workbook>"#)),
        ("xl/styles.xml".into(), r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#.into()),
    ]);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, body) in parts {
        archive
            .start_file(name, SimpleFileOptions::default())
            .expect("a part");
        archive.write_all(body.as_bytes()).expect("a part");
    }
    archive.finish().expect("an archive").into_inner()
}

fn read(fields: &str, bytes: Vec<u8>, change: impl FnOnce(&mut ReadOptions)) -> Outcome {
    read_with(Format::Xlsx, &layout(fields), bytes, change)
}

fn one_sheet(fields: &str, rows: &[&[&str]]) -> Outcome {
    read(fields, workbook(&[("Data", rows)], false), |_| {})
}

#[test]
fn typed_cells_give_the_values_that_the_spreadsheet_shows() {
    let fields = "ZIP 10A; SUM 5P2; DAY 10L; AT 8T; STAMP 26Z; NOTE 10A null";
    let header: &[&str] = &["", "zip", "sum", "day", "at", "stamp", "note"];
    let first: &[&str] = &[
        "",
        "#90210",
        "#0.30000000000000004",
        "@46085",
        "@0.5515625",
        "@46085.5515625",
        "@46085",
    ];
    let second: &[&str] = &["", "00501", "2,5", "@46085", "@1", "2026-03-04 13:14"];
    one_sheet(
        fields,
        &[&["Report"], &[], header, first, &["", ""], second],
    )
    .is(&[
        "90210|0.30|2026-03-04|13.14.15|2026-03-04-13.14.15.000000|2026-03-04",
        "00501|2.50|2026-03-04|24.00.00|2026-03-04-13.14.00.000000|*NULL",
    ]);
    one_sheet("A 1A; N 1S0", &[&[], &["", "x", "#1"]]).is(&["x|1"]);
    read(
        "DAY 10L",
        workbook(&[("Mac", &[&["@44623"]])], true),
        |_| {},
    )
    .is(&["2026-03-04"]);
}

#[test]
fn cells_that_have_lost_their_value_are_rejected() {
    for (cell, cause) in [
        ("#1234567890123456789", "dropped digits"),
        ("@46085", "formatted as a date"),
        (r#"<c t="e"><v>#DIV/0!</v></c>"#, "spreadsheet error"),
        ("<c><f>1+1</f></c>", "no saved result"),
    ] {
        one_sheet("N 20P0 null", &[&["N"], &[cell]]).fails(&["row 2, column 1 (N)", cause]);
    }
    one_sheet("N 20P0", &[&["N"], &["<c><f>1+1</f><v>2</v></c>"]]).is(&["2"]);
}

#[test]
fn the_sheet_is_found_by_its_header_or_asked_for() {
    let data: &[&[&str]] = &[&["N"], &["#1"]];
    read(
        "N 1S0",
        workbook(&[("Read me", &[&["Hello"]]), ("Data", data)], false),
        |_| {},
    )
    .is(&["1"])
    .notes("\"Data\"");
    let twins = || workbook(&[("Old", data), ("New", &[&["N"], &["#2"]])], false);
    read("N 1S0", twins(), |_| {}).fails(&["\"Old\", \"New\"", "--sheet"]);
    read("N 1S0", twins(), |options| {
        options.sheet = Some("new".into())
    })
    .is(&["2"]);
    read("N 1S0", twins(), |options| {
        options.sheet = Some("None".into())
    })
    .fails(&["no sheet \"None\""]);
    read("N 1S0", twins()[..300].to_vec(), |_| {}).fails(&["not a whole xlsx workbook"]);
}

#[test]
fn text_is_never_a_formula_and_long_numbers_are_text() {
    let fields = "T 9A; N 15P2; BIG 16P0; DAY 10L";
    let rows = csv_with(fields, "=1+1,2.5,1234567890123456,2026-03-04\n", |_| {}).rows;
    let bytes = write_with(Format::Xlsx, &layout(fields), &rows, |options| {
        options.no_header = true
    })
    .unwrap();
    let mut sheet = String::new();
    zip::ZipArchive::new(Cursor::new(bytes))
        .unwrap()
        .by_name("xl/worksheets/sheet1.xml")
        .unwrap()
        .read_to_string(&mut sheet)
        .unwrap();
    assert!(!sheet.contains("<f>"));
    for cell in [
        ">=1+1</t>",
        "<v>2.50</v>",
        ">1234567890123456</t>",
        "<v>46085</v>",
    ] {
        assert!(sheet.contains(cell), "{cell} in {sheet}");
    }
}

#[test]
fn a_hidden_sheet_is_read_only_when_named() {
    let book = || workbook(&[("_Old", &[&["N"], &["#1"]]), ("New", &[&["#2"]])], false);
    read("N 1S0", book(), |_| {}).is(&["2"]).notes("hidden");
    read("N 1S0", book(), |it| it.sheet = Some("_old".into())).is(&["1"]);
}

#[test]
fn the_zero_of_a_formula_that_was_never_calculated_is_no_result() {
    let rows: &[&[&str]] = &[&["N"], &["#0"], &["<c><f>1+1</f><v>0</v></c>"]];
    let fresh = read("N 1S0", workbook(&[("Fresh", rows)], false), |_| {});
    assert_eq!(fresh.fails(&["row 3", "no saved result"]).rows.len(), 1);
    one_sheet("N 1S0", rows).is(&["0", "0"]);
}

#[test]
fn white_space_in_a_cell_is_kept() {
    one_sheet("N 1S0; T 3A varying", &[&["#1", "\n"], &["#2", " a "]]).is(&["1|\n", "2| a "]);
}

#[test]
fn an_old_workbook_is_read() {
    let record = |kind: u16, parts: &[&[u8]]| {
        let body = parts.concat();
        [
            &kind.to_le_bytes()[..],
            &(body.len() as u16).to_le_bytes(),
            &body,
        ]
        .concat()
    };
    let start = |kind: u8| record(0x809, &[&[0, 6, kind, 0], &[0; 12]]);
    let end = record(0x0A, &[]);
    // The sheet starts at byte 37, after these three records.
    let globals = [
        start(5),
        record(0x85, &[&[37, 0, 0, 0, 0, 0, 1, 0], b"S"]),
        end.clone(),
    ];
    let label = record(0x204, &[&[0, 0, 0, 0, 0, 0, 3, 0, 0], b"Nut"]);
    let number = record(0x203, &[&[0, 0, 1, 0, 0, 0], &2.25_f64.to_le_bytes()]);
    let stream = [globals.concat(), start(0x10), label, number, end].concat();
    let mut file = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook")
        .unwrap()
        .write_all(&stream)
        .unwrap();
    let bytes = file.into_inner().into_inner();
    let read = |bytes: &[u8]| read_with(Format::Xls, &layout("T 3A; N 3P2"), bytes, |_| {});
    read(&bytes).is(&["Nut|2.25"]);
    read(&bytes[..600]).fails(&["damaged"]);
    read(b"<html>").fails(&["not an xls workbook"]);
}
