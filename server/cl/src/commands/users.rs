//! The commands on user profiles. They need *SECADM, and nobody can hand out more than they have.

use midrange_engine::{ObjectKind, QSYS, SpecialAuthority};
use midrange_record::message::*;
use midrange_record::{Ccsid, Name};
use midrange_system::{ALL_SPECIAL, Profile, job_ccsid};

use super::Context;
use super::context::MAX_MESSAGES;
use crate::Result;
use crate::table::{Arguments, Pattern, Value};

/// The profile of the job's user.
pub(super) fn own_profile(cx: &Context<'_>) -> Result<Profile> {
    Profile::decode(&cx.system.profile(cx.job.user().name)?.content)
}

fn administrator(cx: &Context<'_>) -> Result<(Name, Profile)> {
    cx.job
        .require_special(SpecialAuthority::SecurityAdministrator)?;
    let mut own = own_profile(cx)?;
    for owner in cx.job.adopted_owners() {
        let adopted = Profile::decode(&cx.system.profile(owner.name)?.content)?;
        own.special.extend(adopted.special);
    }
    Ok((cx.job.user().name, own))
}

/// Changing a stronger user's password would be a way to become that user.
fn check_not_above((name, own): &(Name, Profile), other: &Profile) -> Result<()> {
    match other.special.iter().find(|authority| !own.has(authority)) {
        Some(lacking) => refuse!(CPF222E, lacking, name),
        None => Ok(()),
    }
}

/// `None` if the password stays.
async fn new_tokens(cx: &Context<'_>, user: Name) -> Result<Option<Option<Vec<u8>>>> {
    let password = match cx.args.changed("PASSWORD") {
        None => return Ok(None),
        Some(value) if value.is("*USRPRF") => user.to_string(),
        Some(Value::Text(password)) => password.clone(),
        Some(_) => return Ok(Some(None)),
    };
    Ok(Some(Some(cx.system.tokens(user, &password).await?)))
}

fn apply(args: &Arguments, tokens: Option<Option<Vec<u8>>>, profile: &mut Profile) -> Result<()> {
    if let Some(tokens) = tokens {
        profile.set_tokens(tokens);
        profile.password_expired = false;
    }
    if let Some(expired) = args.changed("PWDEXP") {
        profile.password_expired = expired.is("*YES");
    }
    if let Some(status) = args.changed("STATUS") {
        profile.disabled = status.is("*DISABLED");
    }
    if let Some(class) = args.changed("USRCLS").and_then(Value::special) {
        class.clone_into(&mut profile.class);
    }
    if let Some(given) = args.changed("SPCAUT") {
        let by_class = |authority: &str| match profile.class.as_str() {
            "*SECOFR" => true,
            "*SECADM" => authority == "*SECADM",
            "*SYSOPR" => ["*JOBCTL", "*SAVSYS"].contains(&authority),
            _ => false,
        };
        let held = ALL_SPECIAL
            .split(' ')
            .filter(|one| given.is(one) || (given.is("*USRCLS") && by_class(one)));
        profile.special = held.map(str::to_owned).collect();
    }
    if let Some(library) = args.changed("CURLIB") {
        profile.current_library = library.name();
    }
    if let Some(ccsid) = args.changed("CCSID") {
        profile.ccsid = ccsid
            .integer()
            .map(job_ccsid)
            .transpose()?
            .or(ccsid.is("*HEX").then_some(Ccsid::HEX));
    }
    Ok(())
}

pub(super) async fn create(cx: &mut Context<'_>) -> Result<()> {
    let (name, administrator) = (cx.args.name("USRPRF")?, administrator(cx)?);
    let mut profile = Profile::default();
    apply(&cx.args, new_tokens(cx, name).await?, &mut profile)?;
    check_not_above(&administrator, &profile)?;
    cx.system
        .create_profile(name, cx.args.description().unwrap_or_default(), &profile)
        .await?;
    cx.send(CPC2204.with(&[&name]));
    Ok(())
}

pub(super) async fn change(cx: &mut Context<'_>) -> Result<()> {
    let (name, administrator) = (cx.args.name("USRPRF")?, administrator(cx)?);
    let object = cx.system.profile(name)?;
    let tokens = new_tokens(cx, name).await?;
    let changed = cx
        .system
        .change_profile(&object, cx.args.description(), |profile| {
            check_not_above(&administrator, profile)?;
            apply(&cx.args, tokens, profile)?;
            check_not_above(&administrator, profile)
        });
    changed.await?;
    cx.send(CPC2205.with(&[&name]));
    Ok(())
}

pub(super) async fn delete(cx: &mut Context<'_>) -> Result<()> {
    let (name, administrator) = (cx.args.name("USRPRF")?, administrator(cx)?);
    let profile = cx.system.profile(name)?;
    check_not_above(&administrator, &Profile::decode(&profile.content)?)?;
    if [cx.system.settings().officer, cx.job.user().name].contains(&name) {
        refuse!(
            CPF2215,
            name,
            "it is the security officer or this job's own user"
        );
    }
    let option = cx.args.get("OWNOBJOPT");
    let heir = if option.element(0).is("*CHGOWN") {
        let heir = cx.args.need("OWNOBJOPT", |option| {
            option.element(1).name().filter(|heir| *heir != name)
        })?;
        Some(cx.system.profile(heir)?.name)
    } else {
        None
    };
    cx.system.delete_profile(profile, heir).await?;
    cx.send(CPC2191.with(&[&name, &QSYS, &ObjectKind::UserProfile]));
    Ok(())
}

pub(super) fn show(cx: &mut Context<'_>) -> Result<()> {
    let pattern = cx.args.need("USRPRF", Value::pattern)?;
    if pattern != Pattern::Exact(cx.job.user().name) {
        cx.job
            .require_special(SpecialAuthority::SecurityAdministrator)?;
    }
    let mut users = match pattern {
        Pattern::Exact(name) => cx.system.profile(name).into_iter().collect(),
        Pattern::Prefix(prefix) => cx.system.own_job().list_starting(QSYS, prefix)?,
        Pattern::All => cx.system.own_job().list(QSYS)?,
    };
    users.retain(|user| user.kind() == ObjectKind::UserProfile && pattern.matches(user.name));
    if users.is_empty() {
        refuse!(CPF2204, pattern);
    }
    for user in users.iter().take(MAX_MESSAGES + 1) {
        let profile = Profile::decode(&user.content)?;
        let or = |value: Option<String>, special: &str| value.unwrap_or_else(|| special.to_owned());
        cx.show(format_args!(
            "USRPRF({}) STATUS({}){} PWDEXP({}) USRCLS({}) SPCAUT({}) CURLIB({}) CCSID({}) TEXT({})",
            user.name,
            if profile.disabled { "*DISABLED" } else { "*ENABLED" },
            if profile.tokens.is_none() { " PASSWORD(*NONE)" } else { "" },
            if profile.password_expired { "*YES" } else { "*NO" },
            profile.class,
            or(Some(profile.special.join(" ")).filter(|all| !all.is_empty()), "*NONE"),
            or(profile.current_library.map(String::from), "*CRTDFT"),
            or(profile.ccsid.map(|ccsid| ccsid.to_string()), "*SYSVAL"),
            midrange_system::text::quoted(&user.text),
        ));
    }
    Ok(())
}
