//! Values with two readings are settled by the field or an option, or are refused.

use std::io::{Seek, Write};

use midrange_transfer::{DateOrder, Escape, Format, Quote, ReadOptions, Reader};

use crate::support::{csv, csv_with, layout};

const PARTS: &str = "ID 3S0; TEXT 30A null; QTY 5P0";

#[test]
fn digits_for_an_untagged_field_may_be_text() {
    let fields = "ID 1S0; CODE 4A ccsid=65535";
    let code = |input: &str, ccsid: Option<&str>| {
        let outcome = csv_with(fields, input, |options| {
            options.ccsids = ccsid.iter().map(|it| it.parse().unwrap()).collect();
        });
        midrange_transfer::hex(&outcome.rows[0].data[1..])
    };
    csv(fields, "1,1234\n").fails(&["--ccsid CODE=37", "--ccsid CODE=65535"]);
    csv(fields, "ID,CODE\n1,CAFE\n").fails(&["--ccsid CODE=37"]);
    assert_eq!(code("1,1234\n", Some("CODE=37")), "F1F2F3F4");
    assert_eq!(code("1,1234\n", Some("CODE=65535")), "12344040");
    assert_eq!(code("1,x'1234'\n", None), "12344040");
    assert_eq!(code("1,12345678\n", None), "12345678");
    csv("CODE 4A ccsid=65535 varying", "1234\n").fails(&["--ccsid"]);
    csv("CODE 4A ccsid=65535 varying", "CODE\n1234\n").notes("as an export writes it");
}

#[test]
fn a_quote_that_may_be_data_joins_no_rows_and_is_not_dropped() {
    let joined = "1|\"Long bar|4\n2|Tube 3\"|9\n";
    csv(PARTS, joined).fails(&["row 1", "joins lines", "--quote none"]);
    csv_with(PARTS, joined, |it| it.quote = Some(Quote::None))
        .is(&["1|\"Long bar|4", "2|Tube 3\"|9"]);
    csv_with(PARTS, joined, |it| it.escape = Some(Escape::Doubled))
        .is(&["1|Long bar|4\n2|Tube 3|9"]);
    csv(PARTS, "1,\"Big\",4\n2,Tube 3\",9\n").fails(&["row 1", "the one in row 2"]);
    let late = format!("1,\"Big\",4\n{}2,Tube 3\",9\n", "3,Nut,1\n".repeat(250));
    csv(PARTS, late).fails(&["row 252", "the quotes of row 1"]);
    csv(PARTS, "1,\"a,b\",4\n2,Tube 3\",9\n").is(&["1|a,b|4", "2|Tube 3\"|9"]);
    csv(PARTS, format!("ID|TEXT|QTY\n{joined}")).fails(&["row 2", "joins lines"]);
    csv("N 1S0; T 9A", "1,\"a\nb,c\"\n").is(&["1|a\nb,c"]);
    csv("A 1A; T 9A", "A,T\nk,\"a\nb,c\"\n")
        .is(&["k|a\nb,c"])
        .notes("--quote none");
    csv(PARTS, "1,\"a,b\nc,d\",4\n").is(&["1|a,b\nc,d|4"]);
}

#[test]
fn each_way_of_escaping_has_its_option() {
    let undoubled = "1,\"3\" x 4\"\",1\n2,\"\"O\" ring\"  ,2\n3,\"\",3\n";
    csv(PARTS, undoubled).fails(&["--escape none"]);
    csv_with(PARTS, undoubled, |it| it.escape = Some(Escape::None)).is(&[
        "1|3\" x 4\"|1",
        "2|\"O\" ring|2",
        "3||3",
    ]);
    let escaped = "1,\"a\\\"b\\\\\",1\n2,\\N,2\n3,a\\,b\\n,3\n";
    csv(PARTS, escaped).fails(&["--escape backslash"]);
    csv(PARTS, "2,\\N,2\n").fails(&["--escape backslash"]);
    let backslash = |input| csv_with(PARTS, input, |it| it.escape = Some(Escape::Backslash));
    backslash(escaped).is(&["1|a\"b\\|1", "2|*NULL|2", "3|a,b\n|3"]);
    backslash("1,C:\\data,1\n").fails(&["no known escape"]);
    csv_with(PARTS, "1,'it''s, ok',1\n", |it| {
        it.quote = Some(Quote::Single)
    })
    .is(&["1|it's, ok|1"]);
}

#[test]
fn an_apostrophe_is_taken_off_only_in_an_export_or_when_asked() {
    let bare = "1,'-12V' BUS,1\n";
    for input in [
        bare,
        "ID,TEXT,QTY\n1,\"'-12V' BUS\",1\n",
        "ID,TEXT,QTY\n1,\"'-12V' BUS  \",1\n",
    ] {
        csv(PARTS, input).fails(&["--no-formula-guard", "--formula-guard"]);
        csv_with(PARTS, input, |it| it.no_formula_guard = true).is(&["1|'-12V' BUS|1"]);
    }
    csv_with(PARTS, bare, |it| it.formula_guard = true).is(&["1|-12V' BUS|1"]);
    csv(PARTS, "ID,TEXT,QTY\n1,'=A1,1\n").is(&["1|=A1|1"]);
}

#[test]
fn a_day_number_needs_its_option() {
    csv("A 10L", "46085\n").fails(&["--day-numbers"]);
    csv_with("A 10L; B 26Z", "46085,46085.5\n", |it| {
        it.day_numbers = true
    })
    .is(&["2026-03-04|2026-03-04-12.00.00.000000"]);
    csv("A 10L", "04032026\n").fails(&["--date-order"]);
    csv_with("A 10L; B 10L", "04032026,20120304\n", |it| {
        it.date_order = Some(DateOrder::DayFirst)
    })
    .is(&["2026-03-04|2012-03-04"]);
}

#[test]
fn a_column_of_dates_has_one_order() {
    csv(
        "A 10L; B 26Z",
        "04/11/1990,04/11/1990 8:00\n14/03/2026,3/14/2026 8:00\n",
    )
    .is(&[
        "1990-11-04|1990-04-11-08.00.00.000000",
        "2026-03-14|2026-03-14-08.00.00.000000",
    ])
    .notes("in the order of row 2");
    let mixed = csv("A 10L", "14/03/2026\n3/14/2026\n04/11/1990\n");
    assert!(
        mixed
            .fails(&["row 1 has the day first and row 2 the month"])
            .rows
            .is_empty()
    );
    csv("A 10L", "04.11.1990\n03.14.2026\n").is(&["1990-04-11", "2026-03-14"]);
    assert!(
        csv("A 10L datfmt=*USA", "04/11/1990\n14/03/2026\n")
            .rows
            .is_empty()
    );
}

#[test]
fn any_row_of_a_file_can_settle_the_first() {
    let layout = layout("A 10L; N 9P3");
    let text = format!(
        "04/11/1990;1.234\n{}14/03/2026;2,5\n",
        "2000-01-01;1\n".repeat(300)
    );
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file.rewind().unwrap();
    let reader = Reader::from_file(file, Format::Csv, &layout, &ReadOptions::default());
    let entries: Vec<_> = reader.unwrap().map(Result::unwrap).collect();
    assert_eq!(entries.len(), 302);
    assert_eq!(
        entries[0].row,
        csv("A 10L; N 9P3", "1990-11-04,1234\n").rows[0]
    );
}
