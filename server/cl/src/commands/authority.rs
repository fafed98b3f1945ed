//! Granting, revoking and showing authority to objects.

use midrange_engine::{Access, Found, Job, ObjectKind, Rights, SpecialAuthority, User};
use midrange_record::Name;
use midrange_record::message::*;
use midrange_system::authority::authorities;

use super::Context;
use super::objects::{matching, named};
use super::search::Outcomes;
use crate::Result;
use crate::language::OWNER;
use crate::table::Value;

/// An owner can always manage authority. Others need *OBJMGT, and the authorities concerned.
fn may_manage(user: &User, access: &Access, concerned: Rights) -> bool {
    access.owner == user.name || access.rights_of(user).contains(Rights::MANAGE | concerned)
}

/// The right to make the change is checked in one step with making it, since the owner may have
/// changed since `object` was looked up.
async fn change_access(
    job: &mut Job,
    object: &Found,
    concerned: Rights,
    change: impl FnOnce(&mut Access),
) -> Result<()> {
    let users = Vec::from_iter(job.users_for(&object.access).cloned());
    let changed = job.change(object, Rights::EXCLUDE, |now| {
        match object.kind() {
            _ if users
                .iter()
                .any(|user| may_manage(user, &now.access, concerned)) =>
            {
                change(&mut now.access)
            }
            ObjectKind::Library => refuse!(CPF2182, object.name),
            kind => refuse!(CPF9802, object.name, object.library, kind),
        }
        Ok(())
    });
    changed.await.map(drop)
}

/// Applies `change` to the authorities of each object of OBJ, given the users that USER names.
async fn change_each(
    cx: &mut Context<'_>,
    done: Template,
    concerned: Rights,
    change: impl Fn(&mut Access, &[Name]),
) -> Result<()> {
    let names = cx.args.get("USER").entries().iter().filter_map(Value::name);
    let profiles: Vec<Found> = names
        .map(|name| cx.system.profile(name))
        .collect::<Result<_>>()?;
    let users: Vec<Name> = profiles.iter().map(|profile| profile.name).collect();
    let mut outcomes = Outcomes::default();
    for object in matching(cx, cx.args.search("OBJ")?, &cx.kinds(), Rights::EXCLUDE)? {
        // A user who is deleted part way must not pass the rest on to a new user of that name.
        for profile in &profiles {
            cx.job
                .current(profile)
                .map_err(|_| failure!(CPF2204, profile.name))?;
        }
        let changed =
            change_access(cx.job, &object, concerned, |access| change(access, &users)).await;
        if outcomes.add(changed).await.is_some() {
            cx.send(done.with(&[&object, &object.kind()]));
        }
    }
    outcomes.finish()
}

/// The user's own entry. The owner has one of all rights until it is changed.
fn entry(access: &Access, user: Name) -> Option<Rights> {
    access
        .private
        .get(&user)
        .copied()
        .or((access.owner == user).then_some(Rights::ALL))
}

pub(super) async fn grant(cx: &mut Context<'_>) -> Result<()> {
    let (rights, public) = (cx.listed_rights(), cx.args.get("USER").is("*PUBLIC"));
    let replaces = cx.args.get("REPLACE").is("*YES") || rights == Rights::EXCLUDE;
    let granted = |held: Rights| if replaces { rights } else { held | rights };
    let concerned = if replaces { Rights::ALL } else { rights };
    let changed = change_each(cx, CPC2201, concerned, |access, users| {
        if public {
            access.public = granted(access.public);
        }
        for &user in users {
            access.private.insert(
                user,
                granted(entry(access, user).unwrap_or(Rights::EXCLUDE)),
            );
        }
    });
    changed.await
}

pub(super) async fn revoke(cx: &mut Context<'_>) -> Result<()> {
    let (rights, given) = (cx.listed_rights(), cx.args.get("USER"));
    let (everyone, public) = (given.is("*ALL"), given.is("*PUBLIC"));
    let concerned = if rights == Rights::EXCLUDE {
        Rights::ALL
    } else {
        rights
    };
    let changed = change_each(cx, CPC2202, concerned, |access, users| {
        if public || everyone {
            access.public = access.public.without(rights);
        }
        let others = access
            .private
            .keys()
            .copied()
            .filter(|user| everyone && *user != access.owner);
        for user in others.chain(users.iter().copied()).collect::<Vec<_>>() {
            let Some(held) = entry(access, user) else {
                continue;
            };
            // A user left with nothing falls back on the public authority, but an exclusion ends
            // only when it is revoked by name.
            let ends = held.without(rights) == Rights::EXCLUDE
                && (held == Rights::EXCLUDE) == (rights == Rights::EXCLUDE);
            if ends && (user != access.owner || rights == Rights::EXCLUDE) {
                access.private.remove(&user);
            } else {
                access.private.insert(user, held.without(rights));
            }
        }
    });
    changed.await
}

pub(super) fn show(cx: &mut Context<'_>) -> Result<()> {
    let object = named(cx)?;
    let (access, own) = (&object.access, cx.job.user().name);
    let sees_all = (cx.job.users_for(access)).any(|user| may_manage(user, access, Rights::EXCLUDE));
    if !sees_all {
        cx.job.require(&object, Rights::OPERATE)?;
    }
    let others = access
        .private
        .keys()
        .copied()
        .filter(|user| *user != access.owner);
    for user in [access.owner]
        .into_iter()
        .chain(others)
        .filter(|user| sees_all || *user == own)
    {
        let role = if user == access.owner { " (owner)" } else { "" };
        let rights = entry(access, user).unwrap_or(access.public);
        cx.show(format_args!("{user:<10}  {}{role}", authorities(rights)));
    }
    cx.show(format_args!("*PUBLIC     {}", authorities(access.public)));
    Ok(())
}

pub(super) async fn change_owner(cx: &mut Context<'_>) -> Result<()> {
    let (object, owner) = (named(cx)?, cx.system.profile(cx.args.name("NEWOWN")?)?.name);
    let adopts = object.labels.contains_key(OWNER);
    if adopts {
        cx.job.require_special(SpecialAuthority::AllObjects)?;
        cx.job
            .require_special(SpecialAuthority::SecurityAdministrator)?;
    }
    let changed = change_access(cx.job, &object, Rights::ALL, |access| {
        access
            .private
            .retain(|user, _| ![owner, access.owner].contains(user));
        access.owner = owner;
    });
    changed.await?;
    if adopts {
        let relabelled = cx.job.change(&object, Rights::ALL, |program| {
            program.labels.insert(OWNER.to_owned(), owner.to_string());
            Ok(())
        });
        relabelled.await?;
    }
    cx.send(CPC2206.with(&[&object, &object.kind(), &owner]));
    Ok(())
}
