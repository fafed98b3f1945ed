//! What can be done to an object of any type.

use std::collections::HashSet;
use std::sync::Arc;

use midrange_engine::{Found, NewObject, ObjectKind, Rights};
use midrange_record::message::*;
use midrange_record::{Library, Name, QualifiedName};

use super::search::{Outcomes, authority_fault, library_fault, search_some, unit_for};
use super::{Context, member_name};
use crate::table::{Pattern, Scope, Search, Value};
use crate::undo::conclude;
use crate::{Result, reshape};

/// The objects that `wanted` names, or CPF2105; for a generic name, CPF2123.
pub(super) fn matching(
    cx: &Context<'_>,
    wanted: Search,
    kinds: &[ObjectKind],
    rights: Rights,
) -> Result<Vec<Found>> {
    let kind = if let [kind] = kinds {
        kind.keyword()
    } else {
        "*ALL"
    };
    let template = match wanted.pattern {
        Pattern::Exact(_) => CPF2105,
        _ if cx.args.command.name.starts_with("DLT") => CPF2125,
        _ => CPF2123,
    };
    let none = || {
        template
            .with(&[&wanted.pattern, &wanted.scope, &kind])
            .into()
    };
    search_some(cx.job, wanted, kinds, rights, none).map_err(library_fault)
}

/// The one object of OBJ and OBJTYPE, or CPF2105.
pub(super) fn named(cx: &Context<'_>) -> Result<Found> {
    let (name, kind) = (cx.args.qualified("OBJ")?, cx.kind()?);
    cx.job.find(name, kind).map_err(|failure| match failure {
        _ if failure.is(CPF9801) || failure.is(CPF9812) => {
            let absent = failure!(CPF2105, name.name, name.library, kind);
            cx.job.explain_absence(absent, name, kind)
        }
        _ => library_fault(failure),
    })
}

pub(super) async fn delete(cx: &mut Context<'_>, keyword: &str, kind: ObjectKind) -> Result<()> {
    let mut objects = matching(cx, cx.args.search(keyword)?, &[kind], Rights::EXCLUDE)?;
    // Logical files go before the physical files under them.
    objects.sort_by_key(|object| object.as_file().is_some_and(|file| file.is_physical()));
    // Until a unit that deletes a logical file ends, nobody can write to the files under it. So a logical file
    // over a file that stays is deleted by itself.
    let mut doomed: HashSet<QualifiedName> = objects.iter().map(Found::qualified).collect();
    if objects.len() > 1 {
        // A file that is in use stays too.
        let in_use = |object: &Found, _| {
            doomed.remove(&object.qualified());
            false
        };
        cx.job.engine().locks_where(in_use, 1);
    }
    let (together, alone): (Vec<_>, Vec<_>) = objects.into_iter().partition(|object| {
        let formats = object
            .as_file()
            .into_iter()
            .flat_map(|file| &file.description.formats);
        formats
            .flat_map(|format| &format.based_on)
            .all(|base| doomed.contains(base))
    });
    let mut outcomes = Outcomes::default();
    delete_each(cx, &alone, &mut outcomes).await;
    let unit = unit_for(cx.job, together.len()).await?;
    delete_each(cx, &together, &mut outcomes).await;
    outcomes.conclude(cx.job, unit).await
}

async fn delete_each(cx: &mut Context<'_>, objects: &[Found], outcomes: &mut Outcomes) {
    for object in objects {
        if outcomes
            .add(
                midrange_sql::delete_with_constraints(cx.job, object)
                    .await
                    .map_err(authority_fault),
            )
            .await
            .is_some()
        {
            cx.send(CPC2191.with(&[&object.name, &object.library, &object.kind()]));
        }
    }
}

/// DLTOBJ
pub(super) async fn delete_of_type(cx: &mut Context<'_>) -> Result<()> {
    let wanted = cx.args.search("OBJ")?;
    if wanted.pattern == Pattern::All && !matches!(wanted.scope, Scope::One(Library::Named(_))) {
        refuse!(
            CPD0097,
            "OBJ(*ALL)",
            format_args!("the library {}", wanted.scope)
        );
    }
    delete(cx, "OBJ", cx.kind()?).await
}

pub(super) fn check(cx: &mut Context<'_>) -> Result<()> {
    let (name, kind) = (cx.args.qualified("OBJ")?, cx.kind()?);
    let object = cx.job.find(name, kind).map_err(|failure| {
        let absent = failure.is(CPF9812) || (kind == ObjectKind::Library && failure.is(CPF9810));
        if absent {
            failure!(CPF9801, name.name, name.library)
        } else {
            failure
        }
    })?;
    if !cx.job.rights(&object).contains(cx.listed_rights()) {
        refuse!(CPF9802, object.name, object.library, kind);
    }
    let member = cx.args.get("MBR");
    if !member.is("*NONE") && object.file()?.member(member_name(member)).is_none() {
        refuse!(CPF9815, member_name(member), object);
    }
    Ok(())
}

pub(super) async fn change_text(cx: &mut Context<'_>) -> Result<()> {
    let mut outcomes = Outcomes::default();
    for object in matching(cx, cx.args.search("OBJ")?, &cx.kinds(), Rights::EXCLUDE)? {
        let text = cx.args.description();
        let changed = cx.job.change(&object, Rights::MANAGE, |object| {
            object.text = text.unwrap_or_else(|| object.text.clone());
            Ok(())
        });
        if outcomes
            .add(changed.await.map_err(authority_fault))
            .await
            .is_some()
        {
            cx.send(CPC2103.with(&[&object.name, &object.library, &object.kind()]));
        }
    }
    outcomes.finish()
}

/// RNMOBJ and MOVOBJ.
pub(super) async fn relocate(cx: &mut Context<'_>) -> Result<()> {
    let object = named(cx)?;
    let name = cx.args.get("NEWOBJ").name();
    let library = if name.is_some() {
        object.library
    } else {
        cx.library("TOLIB")?
    };
    let moved = cx
        .job
        .rename(&object, library, name.unwrap_or(object.name))
        .await;
    let moved = moved.map_err(|failure| match failure.is(CPF5813) {
        true => failure.escaping(CPF3201.with(&[&name.unwrap_or(object.name), &library])),
        false => failure,
    });
    let moved = moved.map_err(library_fault).map_err(authority_fault)?;
    let template = if name.is_some() { CPC2192 } else { CPC2193 };
    cx.send(template.with(&[&object, &object.kind(), &moved]));
    if moved.library != object.library {
        cx.inherit_journaling(&moved, "*MOVE").await;
    }
    Ok(())
}

pub(super) async fn duplicate(cx: &mut Context<'_>) -> Result<()> {
    const COPYABLE: [ObjectKind; 5] = [
        ObjectKind::File,
        ObjectKind::Program,
        ObjectKind::DataArea,
        ObjectKind::Table,
        ObjectKind::UserSpace,
    ];
    let from = if cx.args.get("FROMLIB").is("*LIBL") {
        Library::List
    } else {
        Library::Named(cx.library("FROMLIB")?)
    };
    let wanted = Search {
        scope: Scope::One(from),
        pattern: cx.args.need("OBJ", Value::pattern)?,
    };
    let new_name = cx.args.get("NEWOBJ").name();
    if new_name.is_some() && !matches!(wanted.pattern, Pattern::Exact(_)) {
        refuse!(CPD0097, "NEWOBJ", "a generic name in OBJ");
    }
    let kinds: Vec<_> = cx
        .kinds()
        .into_iter()
        .filter(|kind| COPYABLE.contains(kind))
        .collect();
    let mut objects = matching(cx, wanted, &kinds, Rights::OPERATE).map_err(authority_fault)?;
    objects.retain(|object| !midrange_sql::is_constraint_file(object));
    objects.sort_by_key(|object| object.as_file().is_some_and(|file| !file.is_physical()));
    let mut outcomes = Outcomes::counted_in(CPF2130);
    let unit = unit_for(cx.job, objects.len()).await?;
    for object in objects {
        let stays = cx.args.get("TOLIB").is("*FROMLIB") || cx.args.get("TOLIB").is("*SAME");
        let library = if stays {
            object.library
        } else {
            cx.library("TOLIB")?
        };
        let copied = copy(cx, &object, library, new_name.unwrap_or(object.name)).await;
        if let Some(copy) = outcomes.add(copied.map_err(library_fault)).await {
            cx.send(CPC2130.with(&[&object, &object.kind(), &copy]));
            cx.inherit_journaling(&copy, "*CREATE").await;
        }
    }
    outcomes.conclude(cx.job, unit).await
}

async fn copy(cx: &mut Context<'_>, object: &Found, library: Name, name: Name) -> Result<Found> {
    let unit = cx.job.begin_catalog_unit().await?;
    let copy = match copy_contents(cx, object, library, name).await {
        Ok(copy) => midrange_sql::copy_definition(cx.job, object, &copy).await,
        failed => failed,
    };
    conclude(cx.job, unit, copy).await
}

async fn copy_contents(
    cx: &mut Context<'_>,
    object: &Found,
    library: Name,
    name: Name,
) -> Result<Found> {
    let name = QualifiedName::new(library, name);
    // It was listed before the objects ahead of it were copied.
    let object = &cx.job.current(object)?;
    cx.job.require(object, Rights::OPERATE)?;
    let Some(file) = object.as_file() else {
        cx.job.require(object, Rights::READ)?;
        let mut new = NewObject {
            text: object.text.clone(),
            public: Rights::EXCLUDE,
            labels: object.labels.clone(),
            content: object.content.to_vec(),
        };
        if let Some(adopted) = new.labels.get_mut(crate::language::OWNER) {
            *adopted = cx.job.user().name.to_string();
        }
        let copy = cx.job.create_plain(name, object.kind(), new).await?;
        return reshape::inherit_authority(cx.job, object, &copy).await;
    };
    // A logical file that lay beside its physical files is based on their copies in the new library.
    let mut description = Arc::clone(&file.description);
    for base in Arc::make_mut(&mut description)
        .formats
        .iter_mut()
        .flat_map(|format| &mut format.based_on)
    {
        let namesake = QualifiedName::new(library, base.name);
        if base.library == Library::Named(object.library)
            && cx.job.find(namesake, ObjectKind::File).is_ok()
        {
            *base = namesake;
        }
    }
    let with_records = cx.args.get("DATA").is("*YES");
    reshape::duplicate(cx.job, object, name, description, with_records).await
}
