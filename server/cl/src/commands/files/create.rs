//! CRTPF, CRTSRCPF, CRTLF and CRTTBL.

use midrange_dds::{self as dds, SourceKind};
use midrange_engine::{FORMAT_SELECTOR, FileAttributes, NewMember, NewObject, ObjectKind};
use midrange_record::message::*;
use midrange_record::{Ccsid, DataType, Field, Message, Name, QualifiedName, RecordFormat};
use midrange_schema::FileDescription;
use midrange_system::job_ccsid;

use super::{apply_attributes, apply_sharing, data_members, expiry, format_selector, sorting};
use crate::Result;
use crate::commands::Context;
use crate::compile::{self, JobResolver};
use crate::mapping::SOURCE_PREFIX;
use crate::reshape::require_for_unique;

const WARNING_SEVERITY: u8 = 10;

/// A description, and what else its source gave.
pub(super) struct CompiledFile {
    pub description: FileDescription,
    pub member_text: String,
    pub warnings: Vec<Message>,
}

pub(in crate::commands) async fn physical(cx: &mut Context<'_>) -> Result<()> {
    let name = new_name(cx)?;
    let is_source = cx.args.command.name == "CRTSRCPF" || cx.args.get("FILETYPE").is("*SRC");
    let created = async {
        check_vacant(cx, name)?;
        let compiled = match cx.args.get("RCDLEN").integer() {
            Some(length) => undescribed(name.name, length, is_source, text_ccsid(cx)?)?,
            None => compile_member(cx, name.name, SourceKind::Physical, is_source).await?,
        };
        create(cx, name, compiled, is_source).await
    };
    created
        .await
        .map_err(|failure| failure.then(CPF7302.with(&[&name])))
}

pub(in crate::commands) async fn logical(cx: &mut Context<'_>) -> Result<()> {
    let name = new_name(cx)?;
    let created = async {
        check_vacant(cx, name)?;
        let is_source = cx.args.get("FILETYPE").is("*SRC");
        let compiled = compile_member(cx, name.name, SourceKind::Logical, is_source).await?;
        require_for_unique(cx.job, &compiled.description)?;
        create(cx, name, compiled, is_source).await
    };
    created
        .await
        .map_err(|failure| failure.then(CPF7302.with(&[&name])))
}

fn new_name(cx: &Context<'_>) -> Result<QualifiedName> {
    let name = cx.args.qualified("FILE")?;
    Ok(QualifiedName::new(
        cx.job.target_library(name.library),
        name.name,
    ))
}

/// Callers tell "it exists" from other failures by the first message, whatever the source is like.
fn check_vacant(cx: &Context<'_>, name: QualifiedName) -> Result<()> {
    match cx.job.find(name, ObjectKind::File) {
        Ok(_) => refuse!(CPF5813, name.name, name.library),
        Err(failure) if failure.is(CPF9812) => Ok(()),
        Err(failure) => Err(failure),
    }
}

async fn create(
    cx: &mut Context<'_>,
    name: QualifiedName,
    mut compiled: CompiledFile,
    source: bool,
) -> Result<()> {
    sorting::apply(cx, &mut compiled.description, None)?;
    let expires = expiry(cx)?;
    let mut attributes = FileAttributes {
        source,
        ..FileAttributes::default()
    };
    apply_attributes(&cx.args, &mut attributes);
    let text = cx.args.description().unwrap_or(compiled.member_text);
    let given = cx.args.get("MBR");
    let member_name = (!given.is("*NONE")).then(|| given.name().unwrap_or(name.name));
    let member = member_name.map(|name| NewMember {
        text: text.clone(),
        based_on: data_members(&cx.args),
        ..NewMember::named(name)
    });
    let mut new = NewObject {
        text,
        ..cx.new_object(name.library)
    };
    let selector = format_selector(&cx.args, &compiled.description)?;
    new.labels
        .extend(selector.map(|program| (FORMAT_SELECTOR.to_owned(), program)));
    let file = cx
        .job
        .create_file(name, compiled.description, attributes, new, member)
        .await?;
    if let (Some(member), Some(_)) = (member_name, expires) {
        cx.job.set_expiry(&file, member.into(), expires).await?;
    }
    if let Some(member) = member_name {
        apply_sharing(cx, &file, member).await?;
    }
    cx.send(CPC7301.with(&[&file.name, &file.library]));
    cx.inherit_journaling(&file, "*CREATE").await;
    if let Some(member) = member_name {
        cx.send(CPC7305.with(&[&member, &file]));
    }
    compiled
        .warnings
        .into_iter()
        .for_each(|warning| cx.send(warning));
    Ok(())
}

/// CCSID, where `*JOB` and `*SAME` are the job's.
pub(super) fn field_ccsid(cx: &Context<'_>) -> Result<Ccsid> {
    let given = cx.args.get("CCSID");
    match given.integer() {
        Some(number) if Ccsid(number) == Ccsid::UTF8 => Ok(Ccsid::UTF8),
        Some(number) => job_ccsid(number),
        None if given.is("*HEX") => Ok(Ccsid::HEX),
        None => Ok(cx.ccsid()),
    }
}

/// The CCSID of a file without DDS. IGCDTA(*YES) takes the mixed one that goes with the job's.
fn text_ccsid(cx: &Context<'_>) -> Result<Ccsid> {
    let ccsid = field_ccsid(cx)?;
    match ccsid.mixed() {
        Some(mixed) if cx.args.get("IGCDTA").is("*YES") && cx.args.get("CCSID").is("*JOB") => {
            Ok(mixed)
        }
        _ => Ok(ccsid),
    }
}

/// The format of a file without DDS: one field named after the file, or the three of a source file.
fn undescribed(name: Name, length: u16, is_source: bool, ccsid: Ccsid) -> Result<CompiledFile> {
    let is_mixed = ccsid.mixed() == Some(ccsid);
    let data_type = if is_mixed {
        DataType::DbcsOpen
    } else {
        DataType::Character
    };
    let text = |name, length| Field {
        ccsid,
        ..Field::new(name, data_type, length, 0)
    };
    let zoned = |name, decimals| Field::new(Name::fixed(name), DataType::Zoned, 6, decimals);
    let fields = match length.checked_sub(SOURCE_PREFIX as u16) {
        _ if !is_source => vec![text(name, length)],
        Some(rest @ 1..) => vec![
            zoned("SRCSEQ", 2),
            zoned("SRCDAT", 0),
            text(Name::fixed("SRCDTA"), rest),
        ],
        _ => refuse!(CPD0084, length, "RCDLEN", "13 to 32766 for a source file"),
    };
    let description = FileDescription::physical(RecordFormat {
        name,
        text: None,
        fields,
    });
    Ok(CompiledFile {
        description,
        member_text: String::new(),
        warnings: Vec::new(),
    })
}

/// Compiles the member that SRCFILE and SRCMBR name.
pub(super) async fn compile_member(
    cx: &mut Context<'_>,
    name: Name,
    kind: SourceKind,
    source_file: bool,
) -> Result<CompiledFile> {
    let ccsid = field_ccsid(cx)?;
    if ccsid.single_byte().is_none() || ccsid.is_unicode() {
        refuse!(
            CPD0097,
            format_args!("CCSID({ccsid})"),
            "DDS, where the CCSID keyword does this"
        );
    }
    let (file, member) = (
        cx.args.qualified("SRCFILE")?,
        cx.args.get("SRCMBR").name().unwrap_or(name),
    );
    let (source, member_text) = compile::read_source(cx.job, file, member, ccsid).await?;
    let job = cx.job.attributes();
    let options = dds::Options {
        ccsid,
        date_format: job.date_format,
        date_separator: job.date_separator,
        time_separator: job.time_separator,
        name: Some(name),
        source_file,
        ..dds::Options::default()
    };
    let preferred = data_members(&cx.args)
        .into_iter()
        .flatten()
        .map(|entry| entry.file)
        .collect();
    let resolver = JobResolver {
        preferred,
        ..JobResolver::of(cx.job)
    };
    let mut outcome = dds::compile(&source, kind, &options, &resolver);
    if !outcome.is_ok() {
        let mended = dds::compile(
            &compile::with_apostrophes_doubled(&source),
            kind,
            &options,
            &resolver,
        );
        if mended.is_ok() {
            outcome = mended;
        }
    }
    let severity = if outcome.diagnostics.is_empty() {
        0
    } else {
        WARNING_SEVERITY
    };
    let level = cx.args.get("GENLVL").integer::<u8>();
    if let Some(level) = level.filter(|&level| outcome.is_ok() && severity >= level) {
        let cause =
            format!("The source has severity {severity}, which GENLVL({level}) does not allow");
        return Err(compile::refusal(name, &outcome.diagnostics).then(CPF9898.with(&[&cause])));
    }
    let description = outcome
        .description
        .ok_or_else(|| compile::refusal(name, &outcome.diagnostics))?;
    Ok(CompiledFile {
        description,
        member_text,
        warnings: compile::messages(&outcome.diagnostics).collect(),
    })
}

pub(in crate::commands) async fn table(cx: &mut Context<'_>) -> Result<()> {
    let name = cx.args.qualified("TBL")?;
    let (file, member) = (
        cx.args.qualified("SRCFILE")?,
        cx.args.get("SRCMBR").name().unwrap_or(name.name),
    );
    let untagged = cx.ccsid();
    let (source, _) = compile::read_source(cx.job, file, member, untagged).await?;
    let content =
        dds::parse_table(&source).map_err(|faults| compile::refusal(name.name, &faults))?;
    let new = NewObject {
        content,
        ..cx.new_object(name.library)
    };
    let table = cx.job.create_plain(name, ObjectKind::Table, new).await?;
    cx.send(CPC2614.with(&[&table]));
    Ok(())
}
