use midrange_transfer::DateOrder;

use crate::support::{Outcome, csv, csv_with};

fn read(field: &str, text: &str) -> Outcome {
    csv(
        &format!("ID 1S0; WHEN {field}"),
        format!("ID,WHEN\n1,\"{text}\"\n"),
    )
}

#[test]
fn dates_and_times_in_the_fields_form_in_iso_or_as_excel_shows_them() {
    for (field, text, value) in [
        ("10L", "0001-01-01", "0001-01-01"),
        ("10L", "2026/3/4", "2026-03-04"),
        ("10L", "20260304", "2026-03-04"),
        ("10L", "04.03.2026", "2026-03-04"),
        ("10L", "3/14/2026", "2026-03-14"),
        ("10L", "14/03/2026", "2026-03-14"),
        ("10L", "4 Mar 2026", "2026-03-04"),
        ("10L", "04-MAR-2026", "2026-03-04"),
        ("10L", "March 4, 2026", "2026-03-04"),
        ("10L", "2026-03-04 00:00:00", "2026-03-04"),
        ("10L datfmt=*USA", "03/04/2026", "2026-03-04"),
        ("10L datfmt=*USA", "3/4/2026", "2026-03-04"),
        ("10L datfmt=*EUR", "2026-03-04", "2026-03-04"),
        ("8L datfmt=*DMY", "04/03/26", "2026-03-04"),
        ("8L datfmt=*DMY", "04/03/2026", "2026-03-04"),
        ("8L datfmt=*YMD", "26/03/04", "2026-03-04"),
        ("6L datfmt=*JUL", "26/063", "2026-03-04"),
        ("8T", "24.00.00", "24.00.00"),
        ("8T", "9:05", "09.05.00"),
        ("8T", "12:30:15 AM", "00.30.15"),
        ("8T timfmt=*USA", "13:14:00", "13.14.00"),
        (
            "26Z",
            "2026-03-04-13.14.15.000001",
            "2026-03-04-13.14.15.000001",
        ),
        ("26Z", "2026-03-04T13:14:15.5", "2026-03-04-13.14.15.500000"),
        ("26Z", "2026-03-04 13:14", "2026-03-04-13.14.00.000000"),
        ("26Z", "3/14/2026 1:14 PM", "2026-03-14-13.14.00.000000"),
    ] {
        read(field, text).is(&[&format!("1|{value}")]);
    }
}

#[test]
fn what_is_ambiguous_or_would_be_cut_names_its_cause() {
    for (field, text, cause) in [
        (
            "10L",
            "03/04/2026",
            "the day or the month could come first; give --date-order",
        ),
        ("10L datfmt=*EUR", "03/04/2026", "--date-order"),
        ("10L datfmt=*USA", "14/03/2026", "there is no month 14"),
        ("10L", "14/03/26", "two-digit year"),
        ("10L", "2026-02-30", "2026-02-30"),
        ("10L", "260304", "not a date"),
        ("10L", "2026-03-04 13:00", "time of day"),
        ("8L datfmt=*MDY", "2040-01-01", "cannot be held"),
        ("8T", "13:14:15.5", "fraction of a second"),
        ("8T", "0.5", "not a time"),
        ("8T timfmt=*USA", "13:14:15", "cannot be held"),
        ("26Z", "2026-03-04T13:14:15Z", "time zone"),
        ("26Z", "2026-03-04T13:14:15-05:00", "time zone"),
        ("26Z", "2026-03-04 13:14:15.1234567", "microsecond"),
    ] {
        read(field, text).fails(&["row 2, column 2 (WHEN)", text, cause]);
    }
}

#[test]
fn the_date_order_settles_it_even_against_the_fields_own() {
    let read = |order| {
        csv_with(
            "A 10L; B 10L datfmt=*USA; C 10L",
            "03/04/2026,03/04/26,2026-05-06\n",
            |options| options.date_order = Some(order),
        )
    };
    read(DateOrder::DayFirst).is(&["2026-04-03|2026-04-03|2026-05-06"]);
    read(DateOrder::MonthFirst).is(&["2026-03-04|2026-03-04|2026-05-06"]);
}
