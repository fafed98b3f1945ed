//! The name that QTIMZON gives the server's time zone. Clients look its rules up by that name.

use jiff::Timestamp;
use jiff::tz::TimeZone;

/// IBM's zones that have daylight saving, each with its rule in POSIX's form.
const WITH_DAYLIGHT_SAVING: [(&str, &str); 16] = [
    ("QN1000HAS2", "HST10HDT,M3.2.0,M11.1.0"),
    ("QN0900AST2", "AKST9AKDT,M3.2.0,M11.1.0"),
    ("QN0800PST2", "PST8PDT,M3.2.0,M11.1.0"),
    ("QN0700MST3", "MST7MDT,M3.2.0,M11.1.0"),
    ("QN0600CST2", "CST6CDT,M3.2.0,M11.1.0"),
    ("QN0500EST3", "EST5EDT,M3.2.0,M11.1.0"),
    ("QN0400AST2", "AST4ADT,M3.2.0,M11.1.0"),
    ("QN0400CLT", "CLT4CLST,M9.1.6/24,M4.1.6/24"),
    ("QN0330NST3", "NST3:30NDT,M3.2.0,M11.1.0"),
    ("Q0000GMT2", "GMT0BST,M3.5.0/1,M10.5.0"),
    ("QP0100CET2", "CET-1CEST,M3.5.0,M10.5.0/3"),
    ("QP0200EET3", "EET-2EEST,M3.5.0/3,M10.5.0/4"),
    ("QP0930ACS2", "ACST-9:30ACDT,M10.1.0,M4.1.0/3"),
    ("QP1000AES2", "AEST-10AEDT,M10.1.0,M4.1.0/3"),
    ("QP1200NZS3", "NZST-12NZDT,M9.5.0,M4.1.0/3"),
    ("QP1245UTC2", "CHAST-12:45CHADT,M9.5.0/2:45,M4.1.0/3:45"),
];

/// A zone is known by its next two changes of offset.
pub(crate) fn name(zone: &TimeZone, now: Timestamp) -> &'static str {
    let changes = |zone: &TimeZone| -> Vec<_> {
        let next = zone.following(now).take(2);
        next.map(|it| (it.timestamp(), it.offset())).collect()
    };
    let own = changes(zone);
    let is_same = |rule| TimeZone::posix(rule).is_ok_and(|known| changes(&known) == own);
    match WITH_DAYLIGHT_SAVING.iter().find(|(_, rule)| is_same(rule)) {
        Some((name, _)) => name,
        None if own.is_empty() && zone.to_offset(now).is_zero() => "Q0000UTC",
        // A name that JTOpen does not know makes it go by QUTCOFFSET.
        None => "QLOCAL",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_has_one_name_in_winter_and_summer() {
        let others = [
            ("Q0000UTC", "UTC0"),
            ("QLOCAL", "JST-9"),
            ("QLOCAL", "IST-2IDT,M3.4.4/26,M10.5.0"),
            ("Q0000GMT2", "WET0WEST,M3.5.0/1,M10.5.0"),
        ];
        for (expected, rule) in WITH_DAYLIGHT_SAVING.into_iter().chain(others) {
            for now in ["2026-01-15T00:00Z", "2026-07-15T00:00Z"] {
                let zone = TimeZone::posix(rule).unwrap();
                assert_eq!(name(&zone, now.parse().unwrap()), expected, "{rule}");
            }
        }
    }
}
