//! Adding, changing, clearing and removing members.

use midrange_engine::{Found, NewMember, ObjectKind};
use midrange_record::Name;
use midrange_record::message::*;

use super::{apply_sharing, data_members, expiry, file_of_kind, resolve_member};
use crate::Result;
use crate::commands::search::{Outcomes, unit_for};
use crate::commands::{Context, member_name};
use crate::table::{Pattern, Value};

fn source_type(cx: &Context<'_>) -> Option<String> {
    Some(
        cx.args
            .changed("SRCTYPE")?
            .text()
            .unwrap_or_default()
            .trim_end()
            .to_owned(),
    )
}

/// The members that a name, a generic name, `*FIRST`, `*LAST` or `*ALL` stands for: at least one.
pub(super) fn matching(file: &Found, wanted: &Value) -> Result<Vec<Name>> {
    let pattern = wanted
        .pattern()
        .or(wanted.is("*ALL").then_some(Pattern::All));
    let Some(pattern) = pattern else {
        return Ok(vec![resolve_member(file, member_name(wanted))?]);
    };
    let members = pattern.members(file.file()?);
    let names: Vec<Name> = members.iter().map(|member| member.name).collect();
    if names.is_empty() {
        refuse!(CPF3141, pattern, file)
    } else {
        Ok(names)
    }
}

pub(in crate::commands) async fn add(cx: &mut Context<'_>) -> Result<()> {
    let file = file_of_kind(cx, cx.args.command.name == "ADDPFM")?;
    let name = cx.args.get("MBR").name().unwrap_or(file.name);
    let member = NewMember {
        name,
        text: cx.args.description().unwrap_or_default(),
        source_type: source_type(cx).unwrap_or_default(),
        based_on: data_members(&cx.args),
    };
    let expires = expiry(cx)?;
    let added = cx.job.add_member(&file, member).await;
    let file = added.map_err(|failure| failure.then(CPF7306.with(&[&name, &file])))?;
    if expires.is_some() {
        cx.job.set_expiry(&file, name.into(), expires).await?;
    }
    apply_sharing(cx, &file, name).await?;
    cx.send(CPC7305.with(&[&name, &file]));
    Ok(())
}

pub(in crate::commands) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let file = cx.find("FILE", ObjectKind::File)?;
    let name = resolve_member(&file, member_name(cx.args.get("MBR")))?;
    if cx.args.changed("EXPDATE").is_some() {
        let expires = expiry(cx)?;
        cx.job.set_expiry(&file, name.into(), expires).await?;
    }
    apply_sharing(cx, &file, name).await?;
    cx.job
        .change_member(&file, name.into(), cx.args.description(), source_type(cx))
        .await?;
    cx.send(CPC3201.with(&[&name, &file]));
    Ok(())
}

pub(in crate::commands) async fn rename(cx: &mut Context<'_>) -> Result<()> {
    let file = cx.find("FILE", ObjectKind::File)?;
    let (old, new) = (cx.args.name("MBR")?, cx.args.name("NEWMBR")?);
    cx.job.rename_member(&file, old.into(), new).await?;
    cx.send(CPC3202.with(&[&old, &file, &new]));
    Ok(())
}

pub(in crate::commands) async fn remove(cx: &mut Context<'_>) -> Result<()> {
    let file = cx.find("FILE", ObjectKind::File)?;
    let removed = async {
        let mut outcomes = Outcomes::default();
        let names = matching(&file, cx.args.get("MBR"))?;
        // Until a unit that removes logical members ends, nobody can write to the members under them.
        let count = if file.file()?.is_physical() {
            names.len()
        } else {
            0
        };
        let unit = unit_for(cx.job, count).await?;
        for name in names {
            if outcomes
                .add(cx.job.remove_member(&file, name.into()).await)
                .await
                .is_some()
            {
                cx.send(CPC7309.with(&[&name, &file]));
            }
        }
        outcomes.conclude(cx.job, unit).await
    };
    removed
        .await
        .map_err(|failure| failure.then(CPF7310.with(&[&file])))
}

pub(in crate::commands) async fn clear(cx: &mut Context<'_>) -> Result<()> {
    let file = cx.find("FILE", ObjectKind::File);
    let name = cx.args.qualified("FILE")?;
    let file = file.map_err(|failure| {
        if failure.is(CPF9812) {
            failure!(CPF3142, name.name, name.library)
        } else {
            failure
        }
    })?;
    let mut outcomes = Outcomes::default();
    let names = matching(&file, cx.args.get("MBR"))?;
    let unit = unit_for(cx.job, names.len()).await?;
    for name in names {
        let cleared = match cx.job.clear_member(&file, name.into()).await {
            Err(failure) if failure.is(CPF3202) => {
                let reason = failure.first().data.last().cloned().unwrap_or_default();
                Err(failure!(CPF3130, name, file, reason))
            }
            other => other,
        };
        if outcomes.add(cleared).await.is_some() {
            cx.send(CPC3101.with(&[&name, &file]));
        }
    }
    outcomes.conclude(cx.job, unit).await
}
