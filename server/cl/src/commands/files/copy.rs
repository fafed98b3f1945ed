//! CPYF. Each member that is written gets all of its records or none, but for those that ERRLVL allows.

use std::ops::Bound;
use std::sync::Arc;

use midrange_engine::{
    FileAttributes, Found, MemberName, NewMember, NewObject, ObjectKind, Rights, RuleEvent, ScanKey,
};
use midrange_record::message::*;
use midrange_record::{Field, Name, QualifiedName, RecordFormat, Usage};
use midrange_schema::FileDescription;

use super::copy_plan::CopyPlan;
use super::{members, resolve_member};
use crate::Result;
use crate::commands::{Context, member_name};
use crate::records::{Scan, Sink, Writing, shows_exactly, slots_of};
use crate::reshape::inherit_authority;
use crate::undo::{AddedMember, conclude};

/// The file that is read.
struct FromFile {
    file: Found,
    format: RecordFormat,
    members: Vec<Name>,
}

pub(in crate::commands) async fn run(cx: &mut Context<'_>) -> Result<()> {
    let from = from_file(cx)?;
    let (name, overriding_member) = overridden(cx, "TOFILE")?;
    match cx.job.find(name, ObjectKind::File) {
        Err(failure) if failure.is(CPF9812) && cx.args.get("CRTFILE").is("*YES") => {
            let unit = cx.job.begin_catalog_unit().await?;
            let copied = match create_like(cx, &from, name).await {
                Ok(to) => copy_members(cx, &from, (to, true), overriding_member).await,
                Err(failure) => Err(failure),
            };
            conclude(cx.job, unit, copied).await
        }
        Err(failure) if failure.is(CPF9812) => refuse!(CPF2861, name),
        Ok(to) if cx.args.get("MBROPT").is("*NONE") => refuse!(
            CPF2817,
            format_args!("{to} exists, so MBROPT must be *ADD or *REPLACE")
        ),
        found => copy_members(cx, &from, (found?, false), overriding_member).await,
    }
}

/// A file's name, and the member if an override gives one.
fn overridden(cx: &Context<'_>, keyword: &str) -> Result<(QualifiedName, Option<MemberName>)> {
    let name = cx.args.qualified(keyword)?;
    let overridden = cx
        .job
        .overrides()
        .get(&name.name)
        .cloned()
        .unwrap_or_default();
    Ok((overridden.to_file.unwrap_or(name), overridden.member))
}

fn from_file(cx: &Context<'_>) -> Result<FromFile> {
    let (name, member) = overridden(cx, "FROMFILE")?;
    let file = cx.job.find(name, ObjectKind::File)?;
    cx.job.require(&file, Rights::OPERATE | Rights::READ)?;
    let format = match (
        cx.args.get("RCDFMT").name(),
        file.file()?.description.formats.as_slice(),
    ) {
        (None, [only]) => only,
        (None, _) => refuse!(
            CPF2817,
            format_args!("{file} has several formats, so RCDFMT must name one")
        ),
        (Some(name), all) => all
            .iter()
            .find(|format| format.name == name)
            .ok_or_else(|| failure!(CPF5103, file, name))?,
    };
    let members = match member {
        Some(member) => vec![resolve_member(&file, member)?],
        None => members::matching(&file, cx.args.get("FROMMBR"))?,
    };
    Ok(FromFile {
        format: format.record_format(),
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
    let mut plan = CopyPlan::new(cx, (&from.file, &from.format), &to)?;
    for (member, sources) in groups {
        let mut added = None;
        if to.file()?.member(member.into()).is_none() {
            let new = new_member(from, sources, member);
            // The members of a new file go with that file.
            (to, added) = match is_new {
                true => (cx.job.add_member(&to, new).await?, None),
                false => AddedMember::add(cx.job, &to, new)
                    .await
                    .map(|(to, added)| (to, Some(added)))?,
            };
            cx.send(CPF2889.with(&[&member, &to]));
        }
        let mut copied = copy_into(cx, from, sources, (&to, member), &mut plan).await;
        if let Some(added) = added {
            copied = added.conclude(cx.job, copied).await;
        }
        cx.send(CPC2955.with(&[&copied?, &member, &to]));
        tokio::task::yield_now().await;
    }
    if plan.mapper.cuts > 0 {
        cx.send(CPF2973.with(&[&plan.mapper.cuts]));
    }
    Ok(())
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

async fn copy_into(
    cx: &mut Context<'_>,
    from: &FromFile,
    sources: &[Name],
    (to, member): (&Found, Name),
    plan: &mut CopyPlan,
) -> Result<u64> {
    let keeps_gaps = cx.args.get("COMPRESS").is("*NO");
    let adds = !cx.args.get("MBROPT").is("*REPLACE");
    let writing = if adds && !keeps_gaps {
        Writing::Add
    } else {
        Writing::Replace
    };
    if keeps_gaps
        && !(from.file.file()?.is_physical()
            && sources.len() == 1
            && cx.args.get("INCREL").is("*NONE")
            && cx.args.get("INCCHAR").is("*NONE")
            && tolerance(cx) == 0)
    {
        refuse!(
            CPD0097,
            "COMPRESS(*NO)",
            "INCREL, INCCHAR, ERRLVL, a logical file or several members"
        );
    }
    if adds && reads_from(cx, from, sources, (to, member)) {
        refuse!(CPF2874, member, to);
    }
    let runs_rules = to
        .file()?
        .rules()
        .iter()
        .any(|rule| rule.events.contains(&RuleEvent::Insert));
    if adds || keeps_gaps || !runs_rules || reads_from(cx, from, sources, (to, member)) {
        return fill(cx, from, sources, (to, member), (plan, writing)).await;
    }
    // Replacing all records at once would pass the rules by, so the member is cleared and then added to.
    let unit = cx.job.begin_catalog_unit().await?;
    let copied = match cx.job.clear_member(to, member.into()).await {
        Ok(()) => fill(cx, from, sources, (to, member), (plan, Writing::Add)).await,
        Err(failure) => Err(failure),
    };
    conclude(cx.job, unit, copied).await
}

/// ERRLVL, where `*NOMAX` is any number.
fn tolerance(cx: &Context<'_>) -> u64 {
    cx.args.get("ERRLVL").integer().unwrap_or(u64::MAX)
}

async fn fill(
    cx: &mut Context<'_>,
    from: &FromFile,
    sources: &[Name],
    (to, member): (&Found, Name),
    (plan, writing): (&mut CopyPlan, Writing),
) -> Result<u64> {
    let mut sink = Sink::open(cx.job, to, member, writing).await?;
    sink.tolerance = tolerance(cx);
    let copied = async {
        let adds = !cx.args.get("MBROPT").is("*REPLACE");
        if adds && writing == Writing::Replace && slots_of(cx.job, to, member)? > 0 {
            refuse!(
                CPD0097,
                "COMPRESS(*NO)",
                "MBROPT(*ADD) to a member that has records"
            );
        }
        for &source in sources {
            let is_target = shows_exactly(cx.job, (&from.file, source), (to, member));
            copy_member(cx, from, (source, is_target), plan, &mut sink).await?;
            for (number, cause) in sink.causes.drain(..) {
                cx.show(format_args!(
                    "Record {number} of member {source} was left out: {cause}"
                ));
            }
        }
        if sink.left_out > 0 {
            cx.show(format_args!(
                "Records left out under ERRLVL: {}",
                sink.left_out
            ));
        }
        Ok(())
    };
    let copied = copied.await;
    sink.close(cx.job, copied).await
}

/// Adding to a member while reading it would never end.
fn reads_from(
    cx: &Context<'_>,
    from: &FromFile,
    sources: &[Name],
    (to, member): (&Found, Name),
) -> bool {
    let members = sources
        .iter()
        .filter_map(|source| from.file.as_file()?.member((*source).into()));
    let mut under = members.flat_map(|source| cx.job.data_members(source));
    under.any(|(_, physical, name)| physical.id == to.id && name == member)
}

/// `is_target` says that the member which is read is the one that is being replaced.
async fn copy_member(
    cx: &mut Context<'_>,
    from: &FromFile,
    (member, is_target): (Name, bool),
    plan: &mut CopyPlan,
    sink: &mut Sink,
) -> Result<()> {
    let number = |keyword| cx.args.get(keyword).integer::<u32>();
    let keeps_gaps = cx.args.get("COMPRESS").is("*NO");
    let arrival = keeps_gaps || number("FROMRCD").or(number("TORCD")).is_some();
    let (skipped, last) = (
        number("FROMRCD").unwrap_or(1).saturating_sub(1),
        number("TORCD").unwrap_or(u32::MAX),
    );
    let mut allowed = number("NBRRCDS").map_or(u64::MAX, u64::from);
    let at = |number: u64| {
        format!(
            "record {number} of member {member} of file {} was not copied",
            from.file
        )
    };
    let job = &mut *cx.job;
    let mut scan = Scan::open(
        job,
        &from.file,
        member.into(),
        arrival,
        Some(from.format.name),
    )
    .await?;
    let numbers = (
        Bound::Excluded(ScanKey::Number(skipped)),
        Bound::Included(ScanKey::Number(last)),
    );
    let range = plan.keys.clone().or(arrival.then_some(numbers));
    scan.must_give_all = is_target && plan.keys.is_none() && (skipped, last) == (0, u32::MAX);
    let copied = async {
        if let Some(range) = range {
            scan.restrict(job, range).await?;
        }
        let mut used = 0;
        while allowed > 0 && scan.advance(job).await? {
            for record in scan.block.iter() {
                if allowed == 0 {
                    break;
                }
                let unfit = |cause| {
                    failure!(
                        CPF2817,
                        format_args!("{}: {cause}", at(record.number.into()))
                    )
                };
                let row = match plan.apply(record.row) {
                    Ok(Some(row)) => row,
                    Ok(None) => continue,
                    Err(cause) if sink.tolerates(record.number.into(), &cause) => continue,
                    Err(cause) => return Err(unfit(cause)),
                };
                if keeps_gaps {
                    sink.leave_gap(job, used, record.number - skipped - 1)
                        .await?;
                    used = record.number - skipped;
                }
                sink.write(job, record.number.into(), row).await?;
                allowed -= 1;
            }
        }
        // With MBROPT(*REPLACE), a mistyped key must not empty the other member.
        if let (0, Some((from @ Bound::Included(_), _))) = (scan.given(), plan.keys.clone()) {
            scan.restrict(job, (from, Bound::Unbounded)).await?;
            if !scan.advance(job).await? {
                refuse!(CPF2817, "no record has FROMKEY or a later key");
            }
        }
        if keeps_gaps && allowed > 0 {
            let slots = slots_of(job, &from.file, member)?.min(last);
            sink.leave_gap(job, used, slots.saturating_sub(skipped))
                .await?;
        }
        sink.flush(job).await
    };
    let copied = copied.await.map_err(|failure| match sink.refused {
        Some(number) => failure.then(CPF2817.with(&[&at(number)])),
        None => failure,
    });
    scan.close(job, copied).await
}
