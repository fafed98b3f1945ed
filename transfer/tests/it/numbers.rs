use midrange_transfer::{DecimalMark, Format};

use crate::support::{csv, csv_with, layout, read_with};

const AMOUNT: &str = "ID 1A; N 15P3";

#[test]
fn numbers_as_people_write_them() {
    for (text, value) in [
        ("+12.5", "12.500"),
        ("12.50-", "-12.500"),
        ("(12.5)", "-12.500"),
        ("−12.5", "-12.500"),
        (".05", "0.050"),
        ("0012.", "12.000"),
        ("1.25E+2", "125.000"),
        ("5e-3", "0.005"),
        ("1.2500000", "1.250"),
        ("1.234", "1.234"),
        ("\"1,234.5\"", "1234.500"),
        ("\"1,234,567\"", "1234567.000"),
        ("\"1.234,5\"", "1234.500"),
        ("\"1\u{A0}234,5\"", "1234.500"),
        ("1'234.5", "1234.500"),
    ] {
        csv(AMOUNT, format!("ID,N\nx,{text}\n")).is(&[&format!("x|{value}")]);
    }
}

#[test]
fn nothing_is_rounded_cut_or_made_up() {
    for (text, cause) in [
        ("1.2345", "more than 3 decimal places"),
        ("1234567890123", "too large"),
        ("1.23457E+11", "dropped digits"),
        ("1e999", "exponent"),
        ("NaN", "not a number"),
        ("about 5", "not a number"),
        ("\"12,34.5\"", "not a number"),
        ("-", "not a number"),
        ("１２", "not a number"),
    ] {
        csv(AMOUNT, format!("ID,N\nx,{text}\n")).fails(&["row 2, column 2 (N)", cause]);
    }
}

#[test]
fn thousands_or_decimals_is_settled_by_the_file_or_the_user() {
    csv(AMOUNT, "a;1.234\n").fails(&["\"1.234\"", "--decimal"]);
    csv(AMOUNT, "a,\"1,234\"\n").fails(&["--decimal"]);
    csv(AMOUNT, "a;1.234\nb;2,5\n").is(&["a|1234.000", "b|2.500"]);
    csv(AMOUNT, "a;1.234\nb;2.5\n").is(&["a|1.234", "b|2.500"]);
    csv(AMOUNT, "a;1.234\nb;2.5\nc;2,5\n").fails(&["row 1", "--decimal"]);
    csv(AMOUNT, "a;1,234\n")
        .is(&["a|1.234"])
        .notes("decimal comma");
    csv_with(AMOUNT, "a;1.234\n", |options| {
        options.decimal_mark = Some(DecimalMark::Comma)
    })
    .is(&["a|1234.000"]);
    csv_with(AMOUNT, "a;1\nb;2,5\n", |options| {
        options.decimal_mark = Some(DecimalMark::Point)
    })
    .fails(&["--decimal"]);
    read_with(Format::Tsv, &layout("ID 1A; N 5P0"), "a\t1.000\n", |_| {}).fails(&["--decimal"]);
}

#[test]
fn the_widest_numbers_keep_every_digit() {
    let digits = "123456789".repeat(7);
    csv(
        "A 63P0; B 63S63; C 18B0; D 17D; E 9F",
        format!("-{digits},.{digits},-999999999999999999,1e300,-inf\n"),
    )
    .is(&[&format!(
        "-{digits}|0.{digits}|-999999999999999999|1e300|-inf"
    )]);
}
