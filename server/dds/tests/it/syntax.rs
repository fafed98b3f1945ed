//! Keywords, continuation, and where faults are reported.

use midrange_dds::{Options, SourceKind};

use crate::summary::summary;
use crate::support::{dds, described, faults_as};

/// A field whose keywords are these lines, each from column 45.
fn field(lines: &[&str]) -> String {
    let keywords: String = lines
        .iter()
        .map(|line| format!("     A{:38}{line}\n", ""))
        .collect();
    dds("R REC; F 40") + &keywords
}

fn made(text: &str) -> String {
    summary(&described(text, &Options::default()))
}

fn faults(text: &str) -> Vec<String> {
    faults_as(SourceKind::Physical, text)
}

#[test]
fn minus_continues_at_column_45_and_plus_at_the_first_character() {
    assert!(made(&field(&["DFT('one -", "  two')"])).contains("dft('one   two')"));
    assert!(made(&field(&["DFT('one +", "  two')"])).contains("dft('one two')"));
    assert!(made(&field(&["DF+", "   T('it'-", "'s')"])).contains("dft('it's')"));
    assert!(made(&field(&["DFT('a+--", "b')"])).contains("dft('a+-b')"));
}

#[test]
fn whole_keywords_and_values_continue_with_or_without_a_sign() {
    let whole = made(&field(&["ALWNULL COLHDG('a' 'b')"]));
    assert_eq!(
        made(&field(&["ALWNULL +", "  COLHDG('a' +", "     'b' )"])),
        whole
    );
    assert_eq!(made(&field(&["ALWNULL", "", "COLHDG('a'", "'b')"])), whole);
    let commented = field(&["ALWNULL COLHDG('a' -", "note", "'b')"])
        .replace(&format!("A{:38}note", ""), "A* note");
    assert_eq!(made(&commented), whole);
}

#[test]
fn a_text_that_fills_column_80_goes_on_without_a_sign() {
    let start = format!("DFT('{}", "x".repeat(31));
    assert!(made(&field(&[&start, "yz')"])).contains(&format!("'{}yz'", "x".repeat(31))));
}

#[test]
fn keyword_faults_are_located() {
    let cases: [(&[&str], &str); 10] = [
        (&["TEXT('a\0')"], "3:52-52 '\\0' is a control character"),
        (
            &["TEXT('open)", "COLHDG('a')"],
            "3:50-55 this text has no closing apostrophe",
        ),
        (
            &["COLHDG('a'", "TEXT('b')"],
            "3:45-51 this keyword has no closing )",
        ),
        (
            &["TEXT('a'))"],
            "3:54-54 this parenthesis belongs to no keyword",
        ),
        (
            &["TEXT('It's')"],
            "3:50-53 a blank must separate this text from the word beside it (write an apostrophe",
        ),
        (
            &["TEXT(’a’)"],
            "3:50-52 this is a typographic quotation mark",
        ),
        (&["DFT(X'C1C')"], "3:49-54 a hexadecimal constant has pairs"),
        (
            &["'alone'"],
            "3:45-51 a constant must be the parameter of a keyword",
        ),
        (&["VALUES(('a'))"], "3:45-50 VALUES takes no parentheses"),
        (
            &["ALWNULL +"],
            "3:53-53 this line is continued, but no keywords follow it",
        ),
    ];
    for (lines, expected) in cases {
        let said = faults(&field(lines));
        assert!(
            said.len() == 1 && said[0].starts_with(expected),
            "{lines:?}: {said:?}"
        );
    }
}

#[test]
fn text_past_column_80_is_named_as_the_cause() {
    let said = faults(&field(&["TEXT('This text is too long for the line')"]));
    assert!(
        said[0].contains("what follows column 80 is not read"),
        "{said:?}"
    );
}

#[test]
fn a_terminal_colour_code_is_named_as_the_cause() {
    let said = faults(&format!("\u{1B}[32m{}", dds("R REC; F 1")));
    assert!(
        said.len() == 1 && said[0].starts_with("1:1-2 a terminal's colour code"),
        "{said:?}"
    );
}

#[test]
fn a_statement_has_at_most_5000_characters() {
    let lines = vec!["CHECK(ME) CHECK(ME) CHECK(ME) +"; 170];
    assert!(faults(&field(&lines))[0].contains("limited to 5,000 characters"));
}

#[test]
fn a_shifted_line_gives_one_message_that_says_where_it_belongs() {
    let cases = [
        (
            "     A           F              5A",
            "move the text at column 18 right, to column 19",
        ),
        (
            "     A             F              5A",
            "move the text at column 20 left, to column 19",
        ),
        (
            "     A            F          5",
            "move the text at column 30 right, to column 34",
        ),
        (
            "     A            F               5A",
            "move the text at column 35 left, to column 34",
        ),
        (
            "     A            F              5A       TEXT('a')",
            "move the text at column 43 right, to column 45",
        ),
        (
            "A            F              5A",
            "move the text at column 14 right, to column 19",
        ),
        ("     A\t  F              5A", "replace tabs with blanks"),
    ];
    for (line, advice) in cases {
        let said = faults(&format!("{}{line}\n{}", dds("R REC"), dds("K F")));
        assert!(
            said.len() == 1 && said[0].ends_with(&format!("({advice})")),
            "{line:?}: {said:?}"
        );
    }
    let said = faults(&format!("     * Note\n{}", dds("R REC; F 1")));
    assert_eq!(
        said,
        [
            "1:8-11 columns 7 to 16 must be blank in a database file (a comment has its * in column 7)"
        ]
    );
}

#[test]
fn every_fault_is_reported_in_one_pass_and_none_twice() {
    let text =
        dds("| UNIQE; R REC; F 99P; G R | REFFLD(F); H 1 | DFT('ab') TEXT(1); K F; K G; K I");
    let places: Vec<_> = faults(&text)
        .iter()
        .map(|fault| fault.split(' ').next().unwrap().to_owned())
        .collect();
    assert_eq!(
        places,
        ["1:45-49", "3:30-34", "5:49-52", "5:60-60", "8:19-19"]
    );
}

#[test]
fn a_source_of_nothing_but_faults_is_cut_short() {
    let said = faults(&"this is no DDS at all, but a long letter\n".repeat(2000));
    assert_eq!(said.len(), 501);
    assert!(said[500].contains("checking stopped after 500 errors"));
}
