//! Values as PostgreSQL reads them.

use midrange_record::{Date, Time, Timestamp, Value};

/// The text of a value for COPY or a cast, or `None` for a null.
///
/// PostgreSQL has no timestamp at hour 24, so such a one is spelled as the next day's start.
pub fn postgres_text(value: &Value) -> Option<String> {
    Some(match value {
        Value::Null => return None,
        Value::Bytes(bytes) => format!("\\x{}", hex::encode(bytes)),
        Value::Float(f64::INFINITY) => "Infinity".to_owned(),
        Value::Float(f64::NEG_INFINITY) => "-Infinity".to_owned(),
        Value::Time(time) => format!("{time:#}"),
        Value::Timestamp(moment) if ends_day(*moment) => {
            format!("{} {:#}.000000", day_after(moment.date()), Time::MIN)
        }
        Value::Timestamp(moment) => format!("{moment:#}").replace('T', " "),
        other => other.to_string(),
    })
}

pub(super) fn ends_day(moment: Timestamp) -> bool {
    moment.time().hour() == 24
}

/// As text, since the day after 9999-12-31 is no [`Date`].
fn day_after(date: Date) -> String {
    match Date::from_ordinal(date.year(), date.ordinal() + 1) {
        Some(next) => next.to_string(),
        None => format!("{:04}-01-01", date.year() + 1),
    }
}
