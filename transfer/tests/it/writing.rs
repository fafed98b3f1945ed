use midrange_transfer::{DecimalMark, Format};

use crate::support::{csv, csv_with, layout, written};

const MIXED: &str = "T 12A null varying; N 5P2; BIG 20P0; H 2H; D 10L datfmt=*EUR; AT 8T";
const INPUT: &str = "\"a,\"\"b\"\" \",-.5,7,00ff,0001-01-01,24.00.00\n,1,0,4040,9999-12-31,00.00.00\n\"\",1,0,4040,9999-12-31,00.00.00\n";

#[test]
fn each_text_format_has_its_form() {
    let (layout, rows) = (layout(MIXED), csv(MIXED, INPUT).rows);
    assert_eq!(
        written(Format::Csv, &layout, &rows, |_| {}),
        "T,N,BIG,H,D,AT\n\"a,\"\"b\"\" \",-0.50,7,00FF,0001-01-01,24.00.00\n,1.00,0,4040,9999-12-31,00.00.00\n\"\",1.00,0,4040,9999-12-31,00.00.00\n"
    );
    assert_eq!(
        written(Format::Tsv, &layout, &rows[1..2], |options| options
            .no_header =
            true),
        "\t1.00\t0\t4040\t9999-12-31\t00.00.00\n"
    );
    assert_eq!(
        written(Format::JsonLines, &layout, &rows[1..2], |_| {}),
        "{\"T\":null,\"N\":1.00,\"BIG\":\"0\",\"H\":\"4040\",\"D\":\"9999-12-31\",\"AT\":\"00.00.00\"}\n"
    );
    let european = written(Format::Csv, &layout, &rows[1..2], |options| {
        options.delimiter = Some(';');
        options.decimal_mark = Some(DecimalMark::Comma);
    });
    assert_eq!(
        european,
        "T;N;BIG;H;D;AT\n;1,00;0;4040;9999-12-31;00.00.00\n"
    );
}

#[test]
fn a_binary_file_does_not_lose_nulls_unasked() {
    let (layout, rows) = (
        layout("A 1A null ccsid=1208"),
        csv("A 1A null ccsid=1208", "x\n\n").rows,
    );
    assert!(
        written(Format::Binary, &layout, &rows, |_| {})
            .starts_with("!record 2, field A: it is null")
    );
    assert_eq!(
        written(Format::Binary, &layout, &rows, |options| options
            .drop_nulls =
            true),
        "x "
    );
}

#[test]
fn text_is_never_a_formula_and_still_reads_back() {
    let fields = "@T 9A; N 2S0";
    let plain = "=1+1,-1\n+1,0\n-x,0\n@SUM,0\n'=1,0\n\" =1\",0\n'tis,0\n";
    let rows = csv_with(fields, plain, |options| options.no_formula_guard = true).rows;
    let guarded = written(Format::Csv, &layout(fields), &rows, |_| {});
    assert_eq!(
        guarded,
        "'@T,N\n'=1+1,-1\n'+1,0\n'-x,0\n'@SUM,0\n''=1,0\n' =1,0\n'tis,0\n"
    );
    assert_eq!(csv(fields, guarded).notes("--no-formula-guard").rows, rows);
    assert_eq!(
        written(Format::Csv, &layout(fields), &rows, |options| options
            .no_formula_guard =
            true),
        format!("@T,N\n{plain}")
    );
}

#[test]
fn a_terminal_never_gets_a_control_sequence() {
    let fields = "T 20A ccsid=1208";
    let (layout, rows) = (layout(fields), csv(fields, "a\x1B[2J\u{9B}\u{202E}\n").rows);
    assert_eq!(
        written(Format::Csv, &layout, &rows, |options| options.terminal =
            true),
        "T\na\\u{1b}[2J\\u{9b}\\u{202e}\n"
    );
    assert_eq!(
        written(Format::JsonLines, &layout, &rows, |_| {}),
        "{\"T\":\"a\\u001b[2J\\u009b\\u202e\"}\n"
    );
    assert!(
        written(Format::Binary, &layout, &rows, |options| options.terminal =
            true)
        .contains("not sent to a terminal")
    );
    csv("N 2S0", "N\n\x1B[2J\n").fails(&["value \"\\u{1b}[2J\""]);
}

#[test]
fn a_workbook_that_may_pass_4_gib_is_zip64_from_its_start() {
    let (layout, rows) = (layout("T 5000A"), csv("T 5000A", "a b\n").rows);
    for (expected, is_zip64) in [(Some(1), false), (Some(1_000_000), true), (None, true)] {
        let mut options = midrange_transfer::WriteOptions::default();
        options.expected_records = expected;
        let mut writer =
            midrange_transfer::Writer::new(Vec::new(), Format::Xlsx, &layout, &options).unwrap();
        writer.write(1, rows[0].view()).unwrap();
        let bytes = writer.finish().unwrap();
        // In a local header the extra fields follow the name, and that of ZIP64 has the id 1.
        let header = b"xl/worksheets/sheet1.xml\x01\x00";
        assert_eq!(bytes.windows(header.len()).any(|it| it == header), is_zip64);
        let mut archive = zip::ZipArchive::new(std::io::Cursor::new(bytes)).unwrap();
        let sheet = archive.by_name("xl/worksheets/sheet1.xml").unwrap();
        assert!(std::io::read_to_string(sheet).unwrap().contains(">a b<"));
    }
}
