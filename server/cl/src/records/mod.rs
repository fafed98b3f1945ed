//! Reading and writing whole members, in steps between which other jobs run.

mod scan;
mod sink;
mod unique_key;

use midrange_engine::{Found, Job, MemberName};
use midrange_record::{Name, RecordFormat};
use midrange_schema::FileKind;

pub(crate) use scan::{Range, Scan};
pub(crate) use sink::{Sink, Writing};

use crate::Result;

/// The most records, and bytes of them, that are read or written in one step.
const STEP_RECORDS: usize = 256;
const STEP_BYTES: usize = 256 << 10;

pub(crate) fn records_per_step(record_length: usize) -> usize {
    (STEP_BYTES / record_length.max(1)).clamp(1, STEP_RECORDS)
}

/// The record format of a physical file, or the first of a logical one.
pub(crate) fn format_of(file: &Found) -> Result<RecordFormat> {
    match file.file()?.description.formats.first() {
        Some(format) => Ok(format.record_format()),
        None => refuse!(CPF5103, file, "*FIRST"),
    }
}

/// Files are opened by name, and during a wait a name can pass to another file or member.
/// This refuses a file that is not the one that the command looked at, as it was then.
pub(crate) fn check_unchanged(expected: &Found, now: &Found, member: MemberName) -> Result<()> {
    let (old, new) = (expected.file()?, now.file()?);
    let same_member = old.member(member).map(|it| it.id) == new.member(member).map(|it| it.id);
    if expected.id != now.id || !same_member || old.description != new.description {
        refuse!(
            CPF3202,
            expected,
            "another job changed it meanwhile; try again"
        );
    }
    Ok(())
}

/// Whether reading a member gives each record of a physical member once, and no others.
pub(crate) fn shows_exactly(
    job: &Job,
    (file, member): (&Found, Name),
    (physical, physical_member): (&Found, Name),
) -> bool {
    let Some(stored) = file.as_file() else {
        return false;
    };
    let description = &stored.description;
    let under = stored
        .member(member.into())
        .map(|member| job.data_members(member));
    matches!(under.as_deref(), Some([(_, only, name)]) if only.id == physical.id && *name == physical_member)
        && description.kind != FileKind::Join
        && description
            .formats
            .iter()
            .all(|format| format.selection.is_empty())
}

/// Copies a physical member's records under their own numbers, deleted slots included.
pub(crate) async fn copy_slots(
    job: &mut Job,
    from: &Found,
    to: &Found,
    member: Name,
) -> Result<()> {
    let mut sink = Sink::open(job, to, member, Writing::Replace).await?;
    let copied = carry_slots(job, from, member, &mut sink).await;
    sink.close(job, copied.map(drop)).await.map(drop)
}

/// The same into a sink that has nothing yet. It gives the number of records.
pub(crate) async fn carry_slots(
    job: &mut Job,
    from: &Found,
    member: Name,
    sink: &mut Sink,
) -> Result<u64> {
    let mut scan = Scan::open(job, from, member.into(), true, None).await?;
    let copied = async {
        while scan.advance(job).await? {
            for record in scan.block.iter() {
                sink.leave_gap(job, record.number.saturating_sub(1)).await?;
                sink.write(job, record.number.into(), record.row.to_row())
                    .await?;
            }
        }
        sink.leave_gap(job, slots_of(job, from, member)?).await?;
        Ok(scan.given())
    };
    let copied = copied.await;
    scan.close(job, copied).await
}

/// The record numbers that a physical member has used.
pub(crate) fn slots_of(job: &Job, file: &Found, member: Name) -> Result<u32> {
    let found = file
        .file()?
        .member(member.into())
        .ok_or_else(|| failure!(CPF3141, member, file))?;
    let statistics = job.member_statistics(file, found)?;
    Ok(u32::try_from(statistics.records + statistics.deleted).unwrap_or(u32::MAX))
}
