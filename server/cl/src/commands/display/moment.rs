//! A date and a time as a command gives them, such as FROMTIME('03/04/26' 131415).

use jiff::civil::{DateTime, Time};

use midrange_system::job_attributes;

use crate::Result;
use crate::commands::Context;

/// `missing` is the time of day if only a date is given.
pub(super) fn given(cx: &Context<'_>, keyword: &str, missing: Time) -> Result<Option<DateTime>> {
    let value = cx.args.get(keyword);
    let Some(day) = value.element(0).text() else {
        return Ok(None);
    };
    let wrong = |text: &str, form: &str| failure!(CPD0084, text, keyword, form);
    let day = job_attributes::date(cx.job.attributes().date_format, keyword, day)?;
    let time = value.element(1).text().map_or(Ok(missing), |text| {
        time(text).ok_or_else(|| wrong(text, "a time such as 13:14:15 or 131415"))
    })?;
    Ok(Some(day.to_datetime(time)))
}

/// Runs of digits. Without separators, the first two have two digits each.
fn parts(text: &str) -> Option<Vec<&str>> {
    let text = text.trim();
    let is_digits = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let mut parts: Vec<&str> = text.split(['/', '-', '.', ':', ',', ' ']).collect();
    if parts.len() == 1 {
        parts = vec![text.get(..2)?, text.get(2..4)?, text.get(4..)?];
        parts.retain(|part| !part.is_empty());
    }
    parts.iter().all(is_digits).then_some(parts)
}

fn time(text: &str) -> Option<Time> {
    let (hour, minute, second) = match parts(text)?[..] {
        [hour, minute] => (hour, minute, "0"),
        [hour, minute, second] => (hour, minute, second),
        _ => return None,
    };
    let [hour, minute, second] = [hour, minute, second].map(|part| part.parse().ok());
    Time::new(hour?, minute?, second?, 0).ok()
}
