use midrange_record::Row;
use midrange_schema::Conversion;

use crate::support::*;

/// The value after the conversion, or the message that refuses it.
fn convert_with(mode: fn(Conversion) -> Conversion, from: &str, value: &str, to: &str) -> String {
    let [from, to] = [from, to].map(|attributes| record(&[&format!("F {attributes}")]));
    let mut out = Row::new(vec![0; to.length()]);
    let outcome = Conversion::bind(&from.fields[0], &to.fields[0])
        .and_then(|conversion| mode(conversion).apply(&row(&from, value).data, &mut out.data));
    outcome.map_or_else(|error| error.to_string(), |()| show(&to, &out))
}

#[track_caller]
fn converts(cases: &[[&str; 4]]) {
    for [from, value, to, expected] in cases {
        assert_eq!(
            convert_with(|plain| plain, from, value, to),
            *expected,
            "{from} to {to}"
        );
    }
}

#[track_caller]
fn refuses(cases: &[[&str; 4]]) {
    for [from, value, to, cause] in cases {
        let message = convert_with(|plain| plain, from, value, to);
        assert!(
            message.starts_with("field F: ") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn numbers_align_on_the_point_and_lose_only_decimal_places() {
    converts(&[
        ["4S2", "2.52", "4P0", "2"],
        ["4S2", "-0.20", "4S0", "0"],
        ["3P0", "-12", "7S3", "-12.000"],
        ["5P0", "32767", "4B0", "32767"],
        ["17D2", "0.29", "3P2", "0.29"],
        ["9F2", "-1.999", "3P1", "-1.9"],
        ["5P2", "1.25", "9F0", "1.25"],
    ]);
    refuses(&[
        [
            "4S0",
            "3322",
            "4S2",
            "3322 is too large for 4 digits with 2 decimal places",
        ],
        ["4B0", "32767", "4S0", "too large"],
        ["17D0", "1e300", "9F0", "too large"],
        ["17D0", "NaN", "9P0", "not a finite number"],
        ["3P0", "1", "3A", "type P cannot be mapped"],
    ]);
}

#[test]
fn zoned_digits_and_characters_stand_for_each_other() {
    converts(&[
        ["3S1", "1.2", "3A", "012"],
        ["2S0", "-98", "2H", "F9D8"],
        ["2Y", "F9F8", "2S0", "98"],
        ["3A", "012", "3S1", "1.2"],
    ]);
    refuses(&[
        ["3A", "12A", "3S0", "\"12A\" is not made of the digits"],
        ["3A", "", "3S0", "is not made of the digits"],
        ["4A", "0012", "3S0", "cannot be mapped"],
    ]);
}

#[test]
fn text_loses_only_blanks() {
    converts(&[
        ["4A", "AB", "2A", "AB"],
        ["2A", "A", "4A varying", "A "],
        ["4A", "A", "2A varying", "A "],
        ["4A varying", "A ", "9A", "A"],
        ["2A", "A", "3H", "C14040"],
        ["2H", "C1C2", "2A", "AB"],
    ]);
    refuses(&[
        ["4A", "ABC", "2A", "needs 3 bytes and the field holds 2"],
        ["4H", "01020304", "2H", "needs 4 bytes"],
    ]);
}

#[test]
fn text_changes_its_ccsid() {
    converts(&[
        ["2A", "Ä[", "2A 273", "Ä["],
        ["3A", "é", "3G 13488", "é"],
        ["3A", "é", "3G 1200 varying", "é  "],
        ["3A", "é", "3A 1208 varying", "é "],
        ["3G 1200", "A日", "6O 939", "A日"],
        ["6O 930", "a日", "6O 939", "a日"],
    ]);
    refuses(&[["1G 1200", "€", "1A", "'€' does not exist in CCSID 37"]]);
}

#[test]
fn shifts_come_and_go_with_the_type() {
    converts(&[
        ["2G 300", "日本", "6J 939", "日本"],
        ["3G 300", "日", "4J 939", "日"],
        ["8J 939", "日", "1G 300", "日"],
        ["8J 939", "日", "4O 939", "日"],
        ["4J 939", "日", "6E 939", "日"],
        ["4J 939", "日", "4H", "0E45620F"],
    ]);
    refuses(&[
        ["4H", "C1C1C1C1", "4J 939", "single-byte"],
        ["4H", "0E456240", "4O 939", "no shift-in"],
    ]);
}

#[test]
fn dates_and_times_change_their_form() {
    converts(&[
        ["10L", "1996-06-21", "6L *JUL", "1996-06-21"],
        ["10L", "1996-06-21", "6S0 *MDY", "62196"],
        ["10L", "2006-06-21", "7P0 *CYMD", "1060621"],
        ["10L *EUR", "1996-06-21", "8P0", "21061996"],
        ["10L", "1996-06-21", "6A *MYY", "061996"],
        ["10L *USA", "1996-06-21", "10A", "06/21/1996"],
        ["7P0 *MDY", "62196", "10L", "1996-06-21"],
        ["4A *YM", "9606", "10L", "1996-06-01"],
        ["12A", "21.06.1996", "10L", "1996-06-21"],
        ["8T", "09.05.59", "8T *USA", "09.05.00"],
        ["8T", "09.05.59", "6S0", "90559"],
        ["6S0", "240000", "8T", "24.00.00"],
        ["26Z", "1996-06-21-09.05.59.000001", "8L *MDY", "1996-06-21"],
        ["26Z", "1996-06-21-09.05.59.000001", "8T", "09.05.59"],
    ]);
    refuses(&[
        ["10L", "0001-01-01", "8L *MDY", "1940 to 2039"],
        [
            "6S0 *MDY",
            "0",
            "10L",
            "\"000000\" is not a date in the form mmddyy",
        ],
        ["6S0 *MDY", "-10196", "10L", "is not a date"],
        ["6S0", "126000", "8T", "is not a time"],
    ]);
}

#[test]
fn cutting_is_by_request_and_between_characters() {
    let cut = |from, value, to| convert_with(Conversion::cutting, from, value, to);
    assert_eq!(cut("4A", "ABCD", "2A"), "AB");
    assert_eq!(cut("4H", "01020304", "2H"), "0102");
    assert_eq!(cut("3A", "éée", "3A 1208"), "é");
    assert_eq!(cut("7O 939", "A日本", "6O 939"), "A日");
    assert!(cut("3P0", "100", "2P0").contains("too large"));
    assert!(convert_with(Conversion::exact, "3P1", "1.5", "3P0").contains("decimal places"));
}
