//! The commands that show something, as messages or in an outfile.

pub(super) mod fields;
pub(super) mod file;
pub(super) mod journal;
pub(super) mod lists;
mod members;
mod moment;

use jiff::civil::DateTime;
use midrange_engine::{Found, ObjectKind, Rights};
use midrange_record::message::CPF9810;
use midrange_system::text::century;

use super::Context;
use super::search::search_some;
use crate::Result;
use crate::outfile::RowBuilder;

/// The files of FILE.
fn files(cx: &Context<'_>) -> Result<Vec<Found>> {
    let wanted = cx.args.search("FILE")?;
    let none = || failure!(CPF3012, wanted.pattern, wanted.scope);
    let found = search_some(cx.job, wanted, &[ObjectKind::File], Rights::OPERATE, none);
    found.map_err(|failure| {
        if failure.is(CPF9810) {
            failure!(CPF3064, wanted.scope)
        } else {
            failure
        }
    })
}

fn is_physical(file: &Found) -> bool {
    file.as_file().is_some_and(|file| file.is_physical())
}

fn type_letter(file: &Found) -> char {
    if is_physical(file) { 'P' } else { 'L' }
}

const YEAR_FIRST: &str = "%y%m%d";
const MONTH_FIRST: &str = "%m%d%y";

/// The pattern of the outfile fields that are in the job's date format.
fn job_order(cx: &super::Context<'_>) -> &'static str {
    midrange_system::job_attributes::date_pattern(cx.job.attributes().date_format)
}

/// Fills the three fields in which outfiles give a moment: century, date and time.
fn put_moment<'a>(
    builder: RowBuilder<'a>,
    fields: [&'static str; 3],
    moment: DateTime,
    order: &str,
) -> RowBuilder<'a> {
    let [century_field, date, time] = fields;
    builder
        .text(century_field, century(moment))
        .text(date, moment.strftime(order))
        .text(time, moment.strftime("%H%M%S"))
}
