//! The rows of DSPFD TYPE(*MBR).

use std::collections::HashMap;

use midrange_engine::{File, Found, Id, Member, MemberStatistics, Wait};
use midrange_record::{RecordFormat, Row};
use midrange_schema::FileKind;
use midrange_system::objects::{data_size, journal_of};

use super::file::heading;
use super::{YEAR_FIRST, put_moment};
use crate::Result;
use crate::commands::Context;
use crate::outfile::RowBuilder;

/// The counts of logical members, which take long enough to be made before the rows.
pub(super) type Counts = HashMap<Id, MemberStatistics>;

pub(super) fn statistics(
    cx: &Context<'_>,
    counts: &Counts,
    file: &Found,
    member: &Member,
) -> Result<MemberStatistics> {
    let counted = counts.get(&member.id).copied();
    counted.map_or_else(|| cx.job.member_statistics(file, member), Ok)
}

/// One row per member. A file without members has one with a blank name.
pub(super) fn rows(
    cx: &Context<'_>,
    layout: &RecordFormat,
    found: &Found,
    members: &[Member],
    counts: &Counts,
) -> Result<Vec<Row>> {
    let names = [
        "MBRCEN", "MBRDAT", "MBRTIM", "MBFILE", "MBLIB", "MBFTYP", "MBFILA", "MBFATR", "MBSYSN",
        "MBASP",
    ];
    let (file, clock) = (found.file()?, cx.job.clock());
    let created = clock.local(found.created);
    let of_file =
        put_attributes(heading(cx, layout, found, names), file).text("MBTXT", &found.text);
    let mut of_file = put_moment(of_file, ["MBFCCN", "MBFCDT", "MBFCTM"], created, YEAR_FIRST);
    if let Some((journal, journaling)) = journal_of(cx.job, found).zip(file.journaling) {
        of_file = of_file
            .name("MBJRNM", journal.name)
            .name("MBJRLB", journal.library)
            .text("MBJRIM", if journaling.before_images { 'B' } else { 'A' });
    }
    if members.is_empty() {
        return Ok(vec![of_file.finish()?]);
    }
    let row = |member| {
        let statistics = statistics(cx, counts, found, member)?;
        let (created, size) = (clock.local(member.created), data_size(found, statistics));
        let moments = [
            ["MBCCEN", "MBCDAT", "MBCTIM"],
            ["MBCHGC", "MBCHGD", "MBCHGT"],
        ];
        let put = |row, fields| put_moment(row, fields, created, YEAR_FIRST);
        (moments.into_iter().fold(of_file.clone(), put))
            .name("MBNAME", member.name)
            .text("MBMTXT", &member.text)
            .count("MBNRCD", statistics.records)
            .count("MBNDTR", statistics.deleted)
            .count("MBDSSZ", size)
            .count("MBDSZ2", size)
            .text("MBSEU", &member.source_type)
            .text("MBSEU2", &member.source_type)
            .finish()
    };
    members.iter().map(row).collect()
}

fn put_attributes<'a>(builder: RowBuilder<'a>, file: &File) -> RowBuilder<'a> {
    let (attributes, description) = (&file.attributes, &file.description);
    let formats = || description.formats.iter();
    let longest = formats().map(|it| it.record_format().length()).max();
    // -1 is *IMMED, and -2 *NOMAX. Zero is *CLS.
    let seconds = |wait| match wait {
        Wait::Seconds(0) => -1,
        Wait::Seconds(seconds) => i64::from(seconds.min(99_999)),
        Wait::Class => 0,
        Wait::Forever => -2,
    };
    builder
        .text("MBDTAT", if attributes.source { 'S' } else { 'D' })
        .value("MBWAIT", seconds(attributes.wait_file))
        .value("MBWATR", seconds(attributes.wait_record))
        .flag("MBLVLC", attributes.level_check)
        .count("MBNOFM", description.formats.len())
        .text("MBACCP", if description.is_keyed() { 'K' } else { 'A' })
        .flag("MBSELO", formats().any(|it| !it.selection.is_empty()))
        .count("MBNOMB", file.members.len())
        .flag("MBJOIN", description.kind == FileKind::Join)
        .text("MBECEN", '*')
        .count("MBMAXM", attributes.max_members)
        .count("MBMXRL", longest.unwrap_or(0))
        .flag("MBJRNL", file.journaling.is_some())
        .count("MBSIZ", attributes.max_records.unwrap_or(0))
        .count("MBRCDC", attributes.max_records.unwrap_or(0))
        .flag("MBALRD", true)
        .flag("MBALWT", description.kind != FileKind::Join)
        .flag("MBALUP", attributes.allow_update)
        .flag("MBALDT", attributes.allow_delete)
        .flag("MBSTFR", false)
}
