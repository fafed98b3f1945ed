//! OVRDBF and DLTOVR.

use midrange_engine::Override;
use midrange_record::Name;

use crate::Result;
use crate::commands::context::wait;
use crate::commands::{Context, member_name};
use crate::table::Value;

pub(in crate::commands) fn set(cx: &mut Context<'_>) -> Result<()> {
    let new = Override {
        to_file: cx.args.get("TOFILE").qualified(),
        member: cx.args.changed("MBR").map(member_name),
        wait_record: wait(cx.args.get("WAITRCD")),
        wait_file: wait(cx.args.get("WAITFILE")),
        skip_level_check: cx.args.get("LVLCHK").is("*NO"),
    };
    cx.job.set_override(cx.args.name("FILE")?, new)
}

pub(in crate::commands) fn remove(cx: &mut Context<'_>) -> Result<()> {
    let given = cx.args.get("FILE");
    let names: Vec<Name> = if given.is("*ALL") {
        cx.job.overrides().keys().copied().collect()
    } else {
        given.entries().iter().filter_map(Value::name).collect()
    };
    if let Some(absent) = names
        .iter()
        .find(|name| !cx.job.overrides().contains_key(name))
    {
        refuse!(CPF9841, absent);
    }
    for name in names {
        cx.job.remove_override(name);
    }
    Ok(())
}
