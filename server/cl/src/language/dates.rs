//! CVTDAT.

use midrange_record::{Date, DateFormat, DateStyle};

use super::program::Statement;
use super::run::Frame;
use super::variable::decode_text;
use crate::Result;
use crate::table::Arguments;

/// A date with any separator, or with none.
fn parse(text: &str, format: DateFormat) -> Result<Date> {
    let date = match text.chars().find(|next| "/-., ".contains(*next)) {
        None if text.len() < format.digits().into() => refuse!(CPF0550),
        None => format.parse_digits(text),
        separator => DateStyle { format, separator }.parse(text),
    };
    date.map_err(|_| failure!(CPF0555))
}

pub(super) fn convert(frame: &mut Frame<'_>, it: &Statement, args: &Arguments) -> Result<()> {
    let job = frame.job.attributes();
    let format_of = |keyword| match args.get(keyword).special() {
        Some("*JOB") | None => job.date_format,
        Some(name) => DateFormat::from_keyword(name).unwrap_or(DateFormat::Mdy),
    };
    let given = decode_text(
        &frame.value(it, "DATE")?.unwrap_or_default(),
        frame.storage.ccsid,
    )?;
    let date = parse(given.trim(), format_of("FROMFMT"))?;
    let format = format_of("TOFMT");
    let separator = match args.get("TOSEP").special().unwrap_or_default() {
        "*NONE" => None,
        "*BLANK" => Some(' '),
        "*JOB" => Some(job.date_separator),
        "*SYSVAL" => Some('/'),
        separator => separator.chars().next(),
    };
    let text = match format.fixed_separator().or(separator) {
        None => format.show_digits(date),
        separator => DateStyle { format, separator }.show(date),
    };
    let text = text.map_err(|_| failure!(CPF0557))?;
    for (_, variable) in &it.returns {
        if variable.kind.is_numeric() || variable.kind.size() < text.len() {
            refuse!(CPF0556);
        }
        frame.storage.set_text(variable, &text)?;
    }
    Ok(())
}
