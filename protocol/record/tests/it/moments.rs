use jiff::civil;
use midrange_record::{
    DataType, Date, DateFormat, DateStyle, Field, Time, TimeFormat, TimeStyle, Timestamp,
};
use proptest::prelude::*;

use crate::support::*;

fn date_field(keyword: &str, separator: Option<char>) -> Field {
    let format = DateFormat::from_keyword(keyword).unwrap();
    Field {
        date_style: Some(DateStyle { format, separator }),
        ..field(DataType::Date, format.length(), 0)
    }
}

fn time_field(keyword: &str, separator: Option<char>) -> Field {
    let format = TimeFormat::from_keyword(keyword).unwrap();
    Field {
        time_style: Some(TimeStyle { format, separator }),
        ..field(DataType::Time, format.length(), 0)
    }
}

#[test]
fn a_date_is_held_in_its_field_s_format() {
    let forms = [
        ("*ISO", None, "2024-03-01"),
        ("*JIS", None, "2024-03-01"),
        ("*USA", None, "03/01/2024"),
        ("*eur", None, "01.03.2024"),
        ("*MDY", None, "03/01/24"),
        ("*DMY", Some('-'), "01-03-24"),
        ("*YMD", Some(' '), "24 03 01"),
        ("*JUL", Some(','), "24,061"),
    ];
    for (keyword, separator, held) in forms {
        let field = date_field(keyword, separator);
        both_ways(&field, "2024-03-01", &ebcdic(held));
        assert_eq!(field.parse(held).unwrap().to_string(), "2024-03-01");
    }
}

#[test]
fn a_date_has_these_digits() {
    let date: Date = "2007-02-01".parse().unwrap();
    let expected = "20070201 02012007 01022007 20070201 020107 010207 070201 07032 02012007 01022007 \
                    20070201 2007032 1020107 1010207 1070201 0207 0702 022007 200702";
    let shown = DateFormat::ALL.map(|format| format.show_digits(date).unwrap());
    assert_eq!(shown.join(" "), expected);
    for (format, digits) in DateFormat::ALL.into_iter().zip(shown) {
        assert_eq!(format.parse_digits(&digits), Ok(date));
        assert_eq!(usize::from(format.digits()), digits.len());
    }
}

#[test]
fn two_digit_years_run_from_1940_to_2039() {
    let field = date_field("*YMD", None);
    both_ways(&field, "1940-01-01", &ebcdic("40/01/01"));
    both_ways(&field, "2039-12-31", &ebcdic("39/12/31"));
    for outside in ["1939-12-31", "2040-01-01", "0001-01-01"] {
        let expected = format!("{outside} cannot be held: *YMD holds the years 1940 to 2039");
        assert_eq!(refusal(&field, outside), expected);
    }
}

#[test]
fn only_real_dates_are_read() {
    let iso = date_field("*ISO", None);
    for date in ["0001-01-01", "9999-12-31", "2000-02-29"] {
        both_ways(&iso, date, &ebcdic(date));
    }
    assert_eq!(
        iso.decode(&ebcdic("2024-3-1  ")).unwrap().to_string(),
        "2024-03-01"
    );
    for text in [
        "1900-02-29",
        "0000-01-01",
        "2024-13-01",
        "2024/03/01",
        "          ",
        "24-03-01  ",
        "yesterday!",
    ] {
        assert_eq!(
            fault(&iso, &ebcdic(text)),
            format!("{text:?} is not a date in the form yyyy-mm-dd")
        );
    }
    for text in ["23/366", "24/000"] {
        assert!(fault(&date_field("*JUL", None), &ebcdic(text)).ends_with("yy/ddd"));
    }
}

#[test]
fn a_time_is_held_in_its_field_s_format() {
    let forms = [
        ("*ISO", None, "14.05.00"),
        ("*EUR", None, "14.05.00"),
        ("*JIS", None, "14:05:00"),
        ("*HMS", None, "14:05:00"),
        ("*HMS", Some(' '), "14 05 00"),
        ("*USA", None, "02:05 PM"),
    ];
    for (keyword, separator, held) in forms {
        both_ways(&time_field(keyword, separator), "14.05.00", &ebcdic(held));
    }
}

#[test]
fn the_day_ends_at_24() {
    let (iso, usa) = (time_field("*ISO", None), time_field("*USA", None));
    both_ways(&iso, "24.00.00", &ebcdic("24.00.00"));
    assert_eq!(
        refusal(&iso, "24.00.01"),
        "\"24.00.01\" is not a time in the form hh.mm.ss"
    );
    both_ways(&usa, "00.00.00", &ebcdic("00:00 AM"));
    both_ways(&usa, "00.01.00", &ebcdic("12:01 AM"));
    both_ways(&usa, "12.00.00", &ebcdic("12:00 PM"));
    both_ways(&usa, "24.00.00", &ebcdic("12:00 AM"));
    assert_eq!(
        usa.decode(&ebcdic("2:00 pm ")).unwrap().to_string(),
        "14.00.00"
    );
    assert!(fault(&usa, &ebcdic("13:00 PM")).contains("hh:mm AM"));
    assert_eq!(
        refusal(&usa, "10:00:01"),
        "10.00.01 cannot be held: *USA has no seconds"
    );
}

#[test]
fn timestamps_keep_their_microseconds() {
    let full = field(DataType::Timestamp, 26, 0);
    for text in ["2024-03-01-13.14.15.000160", "9999-12-31-24.00.00.000000"] {
        both_ways(&full, text, &ebcdic(text));
    }
    let moment: Timestamp = "2024-03-01 13:14:15.5".parse().unwrap();
    assert_eq!(format!("{moment:#}"), "2024-03-01T13:14:15.500000");
    for text in [
        "2024-03-01-24.00.00.000001",
        "2024-03-01T13:14:15.1234567",
        "2024-03-01",
        "2024-03-01T13:14:15Z",
    ] {
        assert!(
            refusal(&full, text).contains("is not a timestamp"),
            "{text}"
        );
    }
    let milliseconds = field(DataType::Timestamp, 23, 0);
    assert_eq!(
        encode(&milliseconds, &moment.into()).unwrap(),
        ebcdic("2024-03-01-13.14.15.500")
    );
    assert!(
        refusal(&milliseconds, "2024-03-01-13.14.15.0001").contains("more than 3 decimal places")
    );
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_calendar_agrees_with_jiff(year in 1..=9999i16, month in 1..=12i8, day in 27..=31i8) {
        let ours = Date::new(year as u16, month as u8, day as u8);
        let theirs = civil::Date::new(year, month, day).ok();
        prop_assert_eq!(ours.map(civil::Date::from), theirs);
        if let (Some(ours), Some(theirs)) = (ours, theirs) {
            prop_assert_eq!(ours.ordinal(), theirs.day_of_year() as u16);
            prop_assert_eq!(Date::from_ordinal(ours.year(), ours.ordinal()), Some(ours));
        }
    }

    #[test]
    fn times_come_back_in_every_format(hour in 0..24u8, minute in 0..60u8) {
        let time = Time::new(hour, minute, 0).unwrap();
        for style in TimeFormat::ALL.map(TimeStyle::from) {
            prop_assert_eq!(style.parse(&style.show(time).unwrap()), Ok(time));
        }
    }
}
