//! DSPFD, DSPDBR and RTVFILSRC.

use midrange_engine::{Found, Member, ObjectKind, Rights};
use midrange_record::{Library, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription, FileKind, KeyField, KeyOrder};
use midrange_system::objects::{attribute, data_size, journal_of};
use midrange_system::text::{century, stamp};

use super::members::{Counts, statistics};
use super::{YEAR_FIRST, files, is_physical, put_moment, type_letter};
use crate::commands::Context;
use crate::compile::JobResolver;
use crate::outfile::{RowBuilder, layouts};
use crate::{Result, describe};

const KEY_COLUMNS: &str =
    "APFILE=File APBOLF=Format APKEYN=Position APKEYF=Key APKSEQ=Order APUNIQ=Unique APBOF=Over";
const MEMBER_COLUMNS: &str =
    "MLFILE=File MLNAME=Member MLNRCD=Records MLNDTR=Deleted MLSEU2=Type MLMTXT=Text";
/// Members whose rows are made at a time.
const MEMBER_STEP: usize = 32;

pub(in crate::commands) async fn run(cx: &mut Context<'_>) -> Result<()> {
    let mut files = files(cx)?;
    let kinds = cx.args.get("FILEATR");
    files
        .retain(|file| kinds.is("*ALL") || kinds.is(if is_physical(file) { "*PF" } else { "*LF" }));
    let wanted = cx.args.get("TYPE").special().unwrap_or_default();
    if cx.outfile()?.is_some() && !["*ACCPTH", "*MBR", "*MBRLIST"].contains(&wanted) {
        refuse!(
            CPD0085,
            "TYPE",
            wanted,
            "an outfile takes *ACCPTH, *MBR or *MBRLIST"
        );
    }
    for file in &files {
        if cx.has_left_out() {
            break;
        }
        tokio::task::consume_budget().await;
        if ["*ALL", "*BASATR", "*ATR"].contains(&wanted) {
            show_attributes(cx, file)?;
        }
        if ["*ALL", "*RCDFMT"].contains(&wanted) {
            for format in file
                .file()?
                .description
                .formats
                .iter()
                .map(|format| format.record_format())
            {
                let (fields, length) = (format.fields.len(), format.length());
                cx.show(format_args!(
                    "Format {}: {fields} fields, {length} bytes, level {}",
                    format.name,
                    format.level_id()
                ));
            }
        }
    }
    if ["*ALL", "*ACCPTH"].contains(&wanted) {
        let layout = layouts::KEYS.record_format(cx.ccsid());
        cx.report(&layout, KEY_COLUMNS, files.iter().collect(), |cx, file| {
            key_rows(cx, &layout, file)
        })
        .await?;
    }
    if ["*ALL", "*MBRLIST", "*MBR"].contains(&wanted) {
        // Without an outfile, *MBR shows the same list.
        let detailed = wanted == "*MBR" && cx.outfile()?.is_some();
        let layout = if detailed {
            layouts::MEMBER_DETAILS
        } else {
            layouts::MEMBERS
        };
        let layout = layout.record_format(cx.ccsid());
        let (mut parts, mut counts) = (Vec::new(), Counts::new());
        for file in &files {
            let members = file.file()?.members.as_slice();
            for member in members.iter().filter(|_| !is_physical(file)) {
                counts.insert(member.id, cx.job.reported_statistics(file, member).await?);
                tokio::task::consume_budget().await;
            }
            parts.extend(members.is_empty().then_some((file, members)));
            parts.extend(members.chunks(MEMBER_STEP).map(|part| (file, part)));
        }
        cx.report(
            &layout,
            MEMBER_COLUMNS,
            parts,
            |cx, (file, members)| match detailed {
                true => super::members::rows(cx, &layout, file, members, &counts),
                false => member_rows(cx, &layout, file, members, &counts),
            },
        )
        .await?;
    }
    Ok(())
}

fn show_attributes(cx: &mut Context<'_>, file: &Found) -> Result<()> {
    let journal = journal_of(cx.job, file).map(|journal| format!(", journaled to {journal}"));
    let (kind, owner) = (attribute(file), file.access.owner);
    cx.show(format_args!(
        "{file} {kind}, owned by {owner}{}",
        journal.unwrap_or_default()
    ));
    cx.show(describe::create_parameters(file)?.join(" "));
    Ok(())
}

/// The fields that all of DSPFD's outfiles start with, under each layout's own names.
pub(super) fn heading<'a>(
    cx: &Context<'_>,
    layout: &'a RecordFormat,
    file: &Found,
    names: [&'static str; 10],
) -> RowBuilder<'a> {
    let [
        century,
        date,
        time,
        name,
        library,
        letter,
        kind,
        file_attribute,
        system,
        pool,
    ] = names;
    put_moment(
        RowBuilder::new(layout),
        [century, date, time],
        cx.job.clock().local_now(),
        YEAR_FIRST,
    )
    .name(name, file.name)
    .name(library, file.library)
    .text(letter, type_letter(file))
    .text(kind, if is_physical(file) { "*PHY" } else { "*LGL" })
    .text(file_attribute, attribute(file))
    .text(system, &cx.system.settings().system_name)
    .count(pool, 1)
}

/// One row per key field of each format. A format without keys still has one, which JTOpen needs.
fn key_rows(cx: &Context<'_>, layout: &RecordFormat, file: &Found) -> Result<Vec<Row>> {
    let names = [
        "APRCEN", "APRDAT", "APRTIM", "APFILE", "APLIB", "APFTYP", "APFILA", "APFATR", "APSYSN",
        "APASP",
    ];
    let description = &file.file()?.description;
    let of_file = put_access_path(heading(cx, layout, file, names), description);
    let mut rows = Vec::new();
    for format in &description.formats {
        let keys = format.keys.iter().flatten();
        let mut of_format = of_file
            .clone()
            .name("APBOLF", format.name)
            .count("APNKYF", keys.clone().count());
        if let Some(base) = format.based_on.first()
            && let Library::Named(library) = base.library
        {
            of_format = of_format.name("APBOF", base.name).name("APBOL", library);
        }
        for (position, key) in keys.clone().enumerate() {
            rows.push(
                put_key(of_format.clone(), key)
                    .count("APKEYN", position + 1)
                    .finish()?,
            );
        }
        if keys.count() == 0 {
            rows.push(of_format.finish()?);
        }
    }
    Ok(rows)
}

fn put_access_path<'a>(builder: RowBuilder<'a>, description: &FileDescription) -> RowBuilder<'a> {
    let order = match description.duplicates {
        Duplicates::Fifo => 'F',
        Duplicates::Lifo => 'L',
        Duplicates::Fcfo => 'C',
        _ => 'N',
    };
    builder
        .text("APMANT", if description.is_keyed() { 'I' } else { ' ' })
        .flag(
            "APUNIQ",
            matches!(
                description.duplicates,
                Duplicates::Unique | Duplicates::UniqueUnlessNull
            ),
        )
        .text("APKEYO", order)
        .flag(
            "APSELO",
            description
                .formats
                .iter()
                .any(|format| !format.selection.is_empty()),
        )
        .text("APACCP", if description.is_keyed() { 'K' } else { 'A' })
        .count(
            "APNSCO",
            description
                .formats
                .iter()
                .map(|format| format.based_on.len())
                .sum::<usize>(),
        )
        .flag("APJOIN", description.kind == FileKind::Join)
        .flag("APACPJ", false)
        .flag("APRIKY", false)
}

fn put_key<'a>(builder: RowBuilder<'a>, key: &KeyField) -> RowBuilder<'a> {
    let (sign, part) = match key.order {
        KeyOrder::Signed => ('S', 'N'),
        KeyOrder::Unsigned => ('N', 'N'),
        KeyOrder::Absolute => ('A', 'N'),
        KeyOrder::Digit => ('N', 'D'),
        KeyOrder::Zone => ('N', 'Z'),
    };
    builder
        .name("APKEYF", key.column.field.name)
        .text("APKSEQ", if key.descending { 'D' } else { 'A' })
        .text("APKSIN", sign)
        .text("APKZD", part)
        .flag("APKASQ", key.collated)
}

/// One row per member. A file without members has one with a blank name.
fn member_rows(
    cx: &Context<'_>,
    layout: &RecordFormat,
    file: &Found,
    members: &[Member],
    counts: &Counts,
) -> Result<Vec<Row>> {
    let names = [
        "MLRCEN", "MLRDAT", "MLRTIM", "MLFILE", "MLLIB", "MLFTYP", "MLFILA", "MLFATR", "MLSYSN",
        "MLASP",
    ];
    let of_file = heading(cx, layout, file, names).count("MLNOMB", file.file()?.members.len());
    if members.is_empty() {
        return Ok(vec![of_file.finish()?]);
    }
    let row = |member| {
        let statistics = statistics(cx, counts, file, member)?;
        let created = cx.job.clock().local(member.created);
        let size = data_size(file, statistics);
        put_moment(
            of_file.clone(),
            ["MLCHGC", "MLCHGD", "MLCHGT"],
            created,
            YEAR_FIRST,
        )
        .name("MLNAME", member.name)
        .count("MLNRCD", statistics.records)
        .count("MLNDTR", statistics.deleted)
        .count("MLSIZE", size)
        .count("MLSIZ2", size)
        .text("MLSEU", &member.source_type)
        .text("MLSEU2", &member.source_type)
        .text("MLCCEN", century(created))
        .text("MLCDAT", created.strftime(YEAR_FIRST))
        .text("MLMTXT", &member.text)
        .flag("MLSTFR", false)
        .finish()
    };
    members.iter().map(row).collect()
}

pub(in crate::commands) async fn relations(cx: &mut Context<'_>) -> Result<()> {
    let layout = layouts::RELATIONS.record_format(cx.ccsid());
    let rows_of = |cx: &Context<'_>, file: Found| {
        let mut rows = Vec::new();
        let dependents = cx.job.dependents(&file);
        let of_file = RowBuilder::new(&layout)
            .text("WHRTYP", type_letter(&file))
            .name("WHRFI", file.name)
            .name("WHRLI", file.library)
            .text("WHRMB", "*NONE")
            .text("WHRRD", "*NONE")
            .count("WHNO", dependents.len())
            .text("WHDTM", stamp(cx.job.clock().local_now()))
            .text("WHSYSN", &cx.system.settings().system_name);
        for logical in &dependents {
            let named = of_file
                .clone()
                .name("WHREFI", logical.name)
                .name("WHRELI", logical.library);
            rows.push(named.text("WHTYPE", 'D').finish()?);
        }
        if dependents.is_empty() {
            rows.push(of_file.finish()?);
        }
        Ok(rows)
    };
    let columns = "WHRLI=Library WHRFI=File WHRELI=Library WHREFI=Dependent";
    cx.report(&layout, columns, files(cx)?, rows_of).await
}

pub(in crate::commands) async fn source(cx: &mut Context<'_>) -> Result<()> {
    let file = cx.find("FILE", ObjectKind::File)?;
    cx.job.require(&file, Rights::OPERATE)?;
    let lines: Vec<String> = if cx.args.get("TYPE").is("*MAPPING") {
        let mut json = describe::as_json(cx.job, &file)?;
        json["mapping"] = serde_json::json!(file.file()?.description);
        // No command makes a file that can have no member.
        json["is_sql_view"] = (file.file()?.attributes.max_members == 0).into();
        // Only programs read this form, and a few long lines go faster than many short ones.
        let characters: Vec<char> = json.to_string().chars().collect();
        characters.chunks(4000).map(String::from_iter).collect()
    } else if cx.args.get("TYPE").is("*JSON") {
        format!("{:#}", describe::as_json(cx.job, &file)?)
            .lines()
            .map(str::to_owned)
            .collect()
    } else {
        midrange_dds::to_dds(
            &file.file()?.description,
            Some(file.library),
            &JobResolver::of(cx.job),
        )
    };
    let longest = lines.iter().map(String::len).max().unwrap_or(0);
    cx.report_lines(longest, lines, |_, line| Ok(vec![line]))
        .await
}
