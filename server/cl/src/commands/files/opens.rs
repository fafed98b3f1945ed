//! OPNDBF, and the commands on what it has opened.

use midrange_engine::{Direction, OpenOptions};
use midrange_record::message::{CPF4125, CPF4174};

use crate::Result;
use crate::commands::{Context, member_name};

pub(in crate::commands) async fn open(cx: &mut Context<'_>) -> Result<()> {
    let (args, name) = (&cx.args, cx.args.qualified("FILE")?);
    let mut options = match args.get("OPTION").special() {
        Some("*INP") => OpenOptions::reading(),
        Some("*OUT") => OpenOptions::writing(),
        _ => OpenOptions::updating(),
    };
    options.member = member_name(args.get("MBR"));
    options.arrival = args.get("ACCPTH").is("*ARRIVAL");
    if args.get("COMMIT").is("*YES") {
        let Some(commitment) = cx.job.commitment() else {
            return Err(failure!(CPF4326, name).escaping(CPF4125.with(&[&name])));
        };
        options.lock_level = Some(commitment.level);
    }
    let identifier = args.get("OPNID").name().unwrap_or(name.name);
    let is_permanent = args.get("TYPE").is("*PERM") || !args.get("OPNSCOPE").is("*ACTGRPDFN");
    let opened = cx
        .job
        .open_identified((identifier, is_permanent), name, options);
    opened.await.map_err(|failure| match failure.is(CPF4174) {
        true => failure,
        false => failure.escaping(CPF4125.with(&[&name])),
    })
}

pub(in crate::commands) fn position(cx: &mut Context<'_>) -> Result<()> {
    let identifier = cx.args.name("OPNID")?;
    let Some(id) = cx.job.identified_open(identifier) else {
        refuse!(CPF5230, identifier)
    };
    let end = match cx.args.get("POSITION").is("*START") {
        true => Direction::Backward,
        false => Direction::Forward,
    };
    cx.job.position_at_end(id, end)
}

pub(in crate::commands) async fn close(cx: &mut Context<'_>) -> Result<()> {
    let identifier = cx.args.name("OPNID")?;
    cx.job.close_identified(identifier).await
}

pub(in crate::commands) async fn reclaim(cx: &mut Context<'_>) -> Result<()> {
    let from_caller = cx.args.get("LVL").is("*CALLER");
    cx.job.reclaim_opens(from_caller).await
}
