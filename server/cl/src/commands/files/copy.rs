//! CPYF. Each member that is written gets all of its records or none, but for those that ERRLVL allows.

use std::sync::Arc;

use midrange_engine::{
    FileAttributes, Found, MemberName, NewMember, NewObject, ObjectKind, OverrideOptions, Rights,
};
use midrange_record::message::*;
use midrange_record::{Failure, Field, Message, Name, QualifiedName, RecordFormat, Usage};
use midrange_schema::FileDescription;

use super::copy_failures::{diagnostic, unfit, with_escape};
use super::copy_plan::CopyPlan;
use super::copy_records::{copy_into, is_skip, show_members};
use super::{members, resolve_member};
use crate::Result;
use crate::commands::{Context, member_name};
use crate::reshape::inherit_authority;
use crate::table::{Pattern, Value};
use crate::undo::{AddedMember, conclude};

/// How many skipped members a failure names.
const MOST_SKIPS: usize = 20;

/// The file that is read.
pub(super) struct FromFile {
    pub file: Found,
    /// With `all_formats`, the longest.
    pub format: RecordFormat,
    /// RCDFMT(*ALL), where there are several.
    pub all_formats: bool,
    pub members: Vec<Name>,
    /// The members were given by a generic name or `*ALL`.
    is_generic: bool,
}

pub(in crate::commands) async fn run(cx: &mut Context<'_>) -> Result<()> {
    copy_file(cx).await.map_err(with_escape)
}

async fn copy_file(cx: &mut Context<'_>) -> Result<()> {
    let [first, last] = ["FROMRCD", "TORCD"].map(|it| cx.args.get(it).integer::<u32>());
    if first.zip(last).is_some_and(|(first, last)| first > last) {
        refuse!(CPD0097, "FROMRCD", "a TORCD that is lower");
    }
    let from = from_file(cx)?;
    if prints_only(cx) {
        let mut plan = CopyPlan::new(cx, &from, None)?;
        return match show_members(cx, &from, &from.members, &mut plan).await {
            Err(failure) if is_skip(&failure) => Err(nothing_read(&from, plan.skips)),
            shown => shown,
        };
    }
    if options(cx, "TOFILE")?.all_members {
        return Err(unfit("TOFILE cannot be overridden with MBR(*ALL)"));
    }
    let (name, overriding_member) = overridden(cx, "TOFILE")?;
    let (creates, option) = (cx.args.get("CRTFILE").is("*YES"), cx.args.get("MBROPT"));
    match cx.job.find(name, ObjectKind::File) {
        Err(failure) if failure.is(CPF9812) && creates && option.is("*UPDADD") => {
            refuse!(CPD0097, "MBROPT(*UPDADD)", "a file that does not exist yet")
        }
        Err(failure) if failure.is(CPF9812) && creates && from.all_formats => {
            refuse!(CPD0097, "RCDFMT(*ALL)", "a file that does not exist yet")
        }
        Err(failure) if failure.is(CPF9812) && creates => {
            let unit = cx.job.begin_catalog_unit().await?;
            let copied = match create_like(cx, &from, name).await {
                Ok(to) => copy_members(cx, &from, (to, true), overriding_member).await,
                Err(failure) => Err(failure),
            };
            match copied {
                // A program that monitors for an empty member goes on to use the file.
                Err(empty) if empty.is(CPF2869) => {
                    cx.job.keep_catalog_unit(unit).await.and(Err(empty))
                }
                copied => conclude(cx.job, unit, copied).await,
            }
        }
        Err(failure) if failure.is(CPF9812) || (failure.is(CPF9810) && !creates) => {
            let absent = absent(failure, CPF2861.with(&[&name]));
            Err(cx.job.explain_absence(absent, name, ObjectKind::File))
        }
        Ok(to) if option.is("*NONE") => Err(unfit(format_args!(
            "File {to} exists, so MBROPT must be *ADD, *REPLACE or *UPDADD"
        ))),
        found => copy_members(cx, &from, (found?, false), overriding_member).await,
    }
}

/// The command's own message for a missing file, after that for a missing library.
fn absent(failure: Failure, own: Message) -> Failure {
    if failure.is(CPF9810) {
        failure.then(own)
    } else {
        own.into()
    }
}

/// A file's name, and the member if an override gives one. One that names only a file means its first member.
fn overridden(cx: &Context<'_>, keyword: &str) -> Result<(QualifiedName, Option<MemberName>)> {
    let name = cx.args.qualified(keyword)?;
    let overridden = cx
        .job
        .overrides()
        .get(&name.name)
        .cloned()
        .unwrap_or_default();
    let names_file = overridden.to_file.is_some() && !options(cx, keyword)?.all_members;
    let member = overridden
        .member
        .or(names_file.then_some(MemberName::First));
    Ok((overridden.to_file.unwrap_or(name), member))
}

/// QSYSPRT is the printer file that every IBM i has.
fn prints_only(cx: &Context<'_>) -> bool {
    match overridden(cx, "TOFILE") {
        Ok((name, _)) => {
            name.name == Name::fixed("QSYSPRT") && cx.job.find(name, ObjectKind::File).is_err()
        }
        Err(_) => cx.args.get("TOFILE").is("*PRINT"),
    }
}

fn options(cx: &Context<'_>, keyword: &str) -> Result<OverrideOptions> {
    Ok(cx.job.override_options(cx.args.qualified(keyword)?.name))
}

fn from_file(cx: &Context<'_>) -> Result<FromFile> {
    let (name, member) = overridden(cx, "FROMFILE")?;
    let file = match cx.job.find(name, ObjectKind::File) {
        Err(failure) if failure.is(CPF9812) || failure.is(CPF9810) => {
            let absent = absent(failure, CPF2802.with(&[&name.name, &name.library]));
            return Err(cx.job.explain_absence(absent, name, ObjectKind::File));
        }
        found => found?,
    };
    cx.job.require(&file, Rights::OPERATE | Rights::READ)?;
    let (wanted, formats) = (cx.args.get("RCDFMT"), &file.file()?.description.formats);
    let all_formats = formats.len() > 1 && wanted.name().is_none();
    if all_formats && !wanted.is("*ALL") {
        return Err(unfit(format_args!(
            "File {file} has several formats, so RCDFMT must name one, or be *ALL"
        )));
    }
    let format = formats
        .iter()
        .filter(|format| wanted.name().is_none_or(|name| name == format.name))
        .map(|format| format.record_format())
        .max_by_key(RecordFormat::length)
        .ok_or_else(|| failure!(CPF5103, file, wanted.name().unwrap_or(file.name)))?;
    let given = match options(cx, "FROMFILE")?.all_members {
        true => &Value::Generic(Pattern::All),
        false => cx.args.get("FROMMBR"),
    };
    let members = match member {
        Some(member) => resolve_member(&file, member).map(|name| vec![name]),
        None => members::matching(&file, given),
    };
    let members = members.map_err(|failure| match failure.first().data.first() {
        Some(member) if failure.is(CPF3141) => failure!(CPF2868, member, file),
        _ => failure,
    })?;
    Ok(FromFile {
        is_generic: member.is_none() && given.pattern().is_some() && given.name().is_none(),
        format,
        all_formats,
        members,
        file,
    })
}

async fn create_like(cx: &mut Context<'_>, from: &FromFile, name: QualifiedName) -> Result<Found> {
    let model = from.file.file()?;
    let (description, attributes) = if model.is_physical() {
        (Arc::clone(&model.description), model.attributes.clone())
    } else {
        let fields = from.format.fields.iter().map(|field| Field {
            usage: Usage::Both,
            ..field.clone()
        });
        let format = RecordFormat {
            fields: fields.collect(),
            ..from.format.clone()
        };
        (
            Arc::new(FileDescription::physical(format)),
            FileAttributes::unlimited(),
        )
    };
    let new = NewObject {
        text: from.file.text.clone(),
        public: Rights::EXCLUDE,
        ..NewObject::default()
    };
    let file = cx
        .job
        .create_file(name, description, attributes, new, None)
        .await?;
    let file = inherit_authority(cx.job, &from.file, &file).await?;
    cx.send(CPF2880.with(&[&file.name, &file.library]));
    cx.inherit_journaling(&file, "*CREATE").await;
    Ok(file)
}

async fn copy_members(
    cx: &mut Context<'_>,
    from: &FromFile,
    (mut to, is_new): (Found, bool),
    overriding: Option<MemberName>,
) -> Result<()> {
    if !to.file()?.is_physical() {
        refuse!(CPF3136, to);
    }
    let given = cx.args.get("TOMBR");
    let groups: Vec<(Name, &[Name])> = if overriding.is_none() && given.is("*FROMMBR") {
        from.members
            .iter()
            .map(|name| (*name, std::slice::from_ref(name)))
            .collect()
    } else {
        let name = match overriding.unwrap_or(member_name(given)) {
            MemberName::Named(name) => name,
            // A file without members gets one named after the member that is copied.
            end => resolve_member(&to, end)
                .unwrap_or_else(|_| from.members.first().copied().unwrap_or(to.name)),
        };
        vec![(name, &from.members)]
    };
    let mut plan = CopyPlan::new(cx, from, Some(&to))?;
    for (member, sources) in groups {
        let mut added = None;
        if to.file()?.member(member.into()).is_none() {
            let new = new_member(from, sources, member);
            // The members of a new file go with that file.
            let adding = match is_new {
                true => cx.job.add_member(&to, new).await.map(|to| (to, None)),
                false => AddedMember::add(cx.job, &to, new)
                    .await
                    .map(|(to, added)| (to, Some(added))),
            };
            (to, added) =
                adding.map_err(|failure| failure.escaping(CPF2888.with(&[&member, &to])))?;
            cx.send(CPF2889.with(&[&member, &to]));
        }
        let mut copied = match copy_into(cx, from, sources, (&to, member), &mut plan).await {
            // A member that was added for an empty one stays.
            Err(failure) if is_skip(&failure) && failure.is(CPF2869) => Ok(None),
            copied => copied.map(Some),
        };
        if let Some(added) = added {
            copied = added.conclude(cx.job, copied).await;
        }
        match copied {
            Ok(Some(count)) => cx.send(CPC2955.with(&[&count, &member, &to])),
            Err(failure) if !is_skip(&failure) => return Err(failure),
            _ => {}
        }
        tokio::task::yield_now().await;
    }
    if plan.skips.len() == from.members.len() {
        return Err(nothing_read(from, plan.skips));
    }
    plan.summary().for_each(|message| cx.send(message));
    Ok(())
}

/// The failure of a copy that skipped every member.
fn nothing_read(from: &FromFile, skips: Vec<Message>) -> Failure {
    if let Some(position) = skips.iter().find(|skip| skip.id == CPF2968.id) {
        return position.clone().into();
    }
    let all_empty = CPF2870.with(&[&from.file]);
    let mut named = skips.into_iter().take(MOST_SKIPS);
    match named.next() {
        Some(only) if !from.is_generic => diagnostic(only).into(),
        Some(first) => named.fold(first.into(), Failure::then).then(all_empty),
        None => all_empty.into(),
    }
}

fn new_member(from: &FromFile, sources: &[Name], name: Name) -> NewMember {
    let mut member = NewMember::named(name);
    if let Some(model) = sources
        .first()
        .and_then(|source| from.file.as_file()?.member((*source).into()))
    {
        member.text.clone_from(&model.text);
        member.source_type.clone_from(&model.source_type);
    }
    member
}
