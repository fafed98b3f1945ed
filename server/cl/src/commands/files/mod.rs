//! The commands on files and members.

pub(super) mod change;
pub(super) mod contents;
pub(super) mod copy;
mod copy_characters;
mod copy_failures;
mod copy_keys;
mod copy_plan;
mod copy_print;
mod copy_records;
mod copy_source;
mod copy_start;
pub(super) mod create;
pub(super) mod members;
pub(super) mod opens;
pub(super) mod overrides;
pub(super) mod sorting;
pub(super) mod work_file;

use midrange_engine::{BasedOn, FileAttributes, Found, MemberName, ObjectKind, limits};
use midrange_record::{Date, Name};
use midrange_schema::FileDescription;
use midrange_system::job_attributes;

use super::Context;
use super::context::wait;
use crate::Result;
use crate::table::{Arguments, Value};

/// The largest first value of SIZE, and so the largest that RTVFILSRC can give back.
const MOST_RECORDS: u32 = 2_147_483_646;

/// Sets the attributes that the command gives a value for.
fn apply_attributes(args: &Arguments, attributes: &mut FileAttributes) {
    if let Some(most) = args.changed("MAXMBRS") {
        attributes.max_members = most.integer().unwrap_or(limits::MEMBERS);
    }
    if let Some(size) = args.changed("SIZE") {
        let part = |position| size.element(position).integer::<u32>();
        let growth = part(1).unwrap_or(0).saturating_mul(part(2).unwrap_or(0));
        attributes.max_records =
            part(0).map(|initial| initial.saturating_add(growth).min(MOST_RECORDS));
    }
    let flags = [
        ("REUSEDLT", &mut attributes.reuse_deleted),
        ("LVLCHK", &mut attributes.level_check),
        ("ALWUPD", &mut attributes.allow_update),
        ("ALWDLT", &mut attributes.allow_delete),
    ];
    for (keyword, flag) in flags {
        *flag = args
            .changed(keyword)
            .map_or(*flag, |value| value.is("*YES"));
    }
    attributes.wait_file = wait(args.get("WAITFILE")).unwrap_or(attributes.wait_file);
    attributes.wait_record = wait(args.get("WAITRCD")).unwrap_or(attributes.wait_record);
}

/// The date of EXPDATE, if it gives one.
fn expiry(cx: &Context<'_>) -> Result<Option<Date>> {
    let format = cx.job.attributes().date_format;
    let read = |text| job_attributes::date(format, "EXPDATE", text).map(Date::from);
    cx.args.get("EXPDATE").text().map(read).transpose()
}

/// Gives a member the command's SHARE, unless it has that already.
async fn apply_sharing(cx: &mut Context<'_>, file: &Found, member: Name) -> Result<()> {
    let wanted = cx.args.changed("SHARE").map(|given| given.is("*YES"));
    let present = file.file()?.member(member.into()).and_then(|it| it.shares);
    if let Some(wanted) = wanted.filter(|wanted| *wanted != present.unwrap_or(false)) {
        cx.job.set_sharing(file, member.into(), wanted).await?;
    }
    Ok(())
}

/// FMTSLR, as the file's label holds it.
fn format_selector(args: &Arguments, file: &FileDescription) -> Result<Option<String>> {
    let program = args.get("FMTSLR").qualified();
    if program.is_some() && file.formats.len() == 1 {
        refuse!(CPD0097, "FMTSLR", "a file of one record format");
    }
    Ok(program.map(|program| program.to_string()))
}

/// DTAMBRS, or `None` for `*ALL`.
fn data_members(args: &Arguments) -> Option<Vec<BasedOn>> {
    let entry = |entry: &Value| {
        Some(BasedOn {
            file: entry.element(0).qualified()?,
            members: entry
                .element(1)
                .entries()
                .iter()
                .filter_map(Value::name)
                .collect(),
        })
    };
    let entries: Vec<BasedOn> = args
        .get("DTAMBRS")
        .entries()
        .iter()
        .filter_map(entry)
        .collect();
    Some(entries).filter(|entries| !entries.is_empty())
}

/// The file of FILE, which must be physical or must be logical.
fn file_of_kind(cx: &Context<'_>, physical: bool) -> Result<Found> {
    let file = cx.find("FILE", ObjectKind::File)?;
    match file.file()?.is_physical() {
        false if physical => refuse!(CPF3210, file, "it is a logical file"),
        true if !physical => refuse!(CPF3210, file, "it is a physical file"),
        _ => Ok(file),
    }
}

/// The name of the member that `*FIRST` or `*LAST` means, or of one that exists.
fn resolve_member(file: &Found, member: MemberName) -> Result<Name> {
    let found = file.file()?.member(member);
    found
        .map(|found| found.name)
        .ok_or_else(|| failure!(CPF3141, member, file))
}
