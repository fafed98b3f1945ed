//! OVRDBF and DLTOVR.

use std::time::Duration;

use midrange_engine::{
    KeySearch, LockState, Override, OverrideOptions, OverrideScope, StartPosition,
};
use midrange_record::{Ccsid, Name};

use crate::Result;
use crate::commands::context::wait;
use crate::commands::{Context, member_name};
use crate::table::Value;

pub(in crate::commands) fn set(cx: &mut Context<'_>) -> Result<()> {
    let args = &cx.args;
    let flag = |keyword| args.changed(keyword).map(|value| value.is("*YES"));
    let mut options = OverrideOptions::default();
    options.all_members = args.get("MBR").is("*ALL");
    options.position = position(args.get("POSITION"), cx.ccsid())?;
    options.format_locks = args.changed("RCDFMTLCK").map(format_locks);
    let delay = args.changed("EOFDLY");
    options.end_of_file_delay = delay.map(|it| Duration::from_secs(it.integer().unwrap_or(0)));
    options.checks_expiry = flag("EXPCHK");
    options.inhibits_writes = flag("INHWRT");
    options.skips_deleted_slots = args.get("REUSEDLT").is("*NO");
    options.reuses_deleted_slots = args.get("REUSEDLT").is("*YES");
    options.shares = flag("SHARE");
    options.format_selector = args.get("FMTSLR").qualified();
    options.secure = args.get("SECURE").is("*YES");
    if options.all_members && !matches!(options.position, None | Some(StartPosition::Start)) {
        refuse!(CPD0097, "POSITION", "MBR(*ALL)");
    }
    let member = args.changed("MBR").filter(|_| !options.all_members);
    let new = Override {
        to_file: args.get("TOFILE").qualified(),
        member: member.map(member_name),
        wait_record: wait(args.get("WAITRCD")),
        wait_file: wait(args.get("WAITFILE")),
        skip_level_check: args.get("LVLCHK").is("*NO"),
    };
    let (name, scope) = (args.name("FILE")?, scope(args.get("OVRSCOPE")));
    cx.job.set_override_with(name, new, options, scope)
}

fn scope(given: &Value) -> OverrideScope {
    match given.is("*JOB") {
        true => OverrideScope::Job,
        false => OverrideScope::CallLevel,
    }
}

fn position(given: &Value, ccsid: Ccsid) -> Result<Option<StartPosition>> {
    let needs = |what: &str| failure!(CPD0072, format_args!("POSITION ({what})"));
    let search = match given.element(0).special() {
        None => return Ok(None),
        Some("*NONE" | "*START") => return Ok(Some(StartPosition::Start)),
        Some("*END") => return Ok(Some(StartPosition::End)),
        Some("*RRN") => {
            let number = given.element(1).integer().ok_or_else(|| needs("number"))?;
            return Ok(Some(StartPosition::Number(number)));
        }
        Some("*KEYB") => KeySearch::Less,
        Some("*KEYBE") => KeySearch::LessOrEqual,
        Some("*KEYAE") => KeySearch::GreaterOrEqual,
        Some("*KEYA") => KeySearch::Greater,
        Some(_) => KeySearch::Equal,
    };
    let key = match given.element(3) {
        Value::Hex(bytes) => bytes.clone(),
        value => ccsid
            .encode(value.text().ok_or_else(|| needs("key"))?)
            .map_err(|fault| failure!(CPF9898, format_args!("The key of POSITION: {fault}")))?,
    };
    Ok(Some(StartPosition::Key {
        search,
        fields: given.element(1).integer().filter(|&fields| fields > 0),
        format: given.element(2).name(),
        key,
    }))
}

fn format_locks(given: &Value) -> Vec<(Name, LockState)> {
    let lock = |entry: &Value| {
        let is_it = |state: &LockState| entry.element(1).is(state.keyword());
        entry
            .element(0)
            .name()
            .zip(LockState::ALL.into_iter().find(is_it))
    };
    given.entries().iter().filter_map(lock).collect()
}

pub(in crate::commands) fn remove(cx: &mut Context<'_>) -> Result<()> {
    let (given, scope) = (cx.args.get("FILE"), scope(cx.args.get("LVL")));
    let present = cx.job.overridden_names(scope);
    let names: Vec<Name> = given.entries().iter().filter_map(Value::name).collect();
    if let Some(absent) = names.iter().find(|name| !present.contains(name)) {
        refuse!(CPF9841, absent);
    }
    for name in if given.is("*ALL") { present } else { names } {
        cx.job.remove_override_in(name, scope);
    }
    Ok(())
}
