//! CPYF's work on the records of one member that it writes.

use std::ops::Bound;

use midrange_engine::{Found, Job, RuleEvent, ScanKey};
use midrange_record::message::*;
use midrange_record::{Failure, Message, MessageType, Name};

use super::copy::FromFile;
use super::copy_plan::CopyPlan;
use super::copy_start::Start;
use crate::Result;
use crate::commands::Context;
use crate::records::{Scan, Sink, Writing, carry_slots, shows_exactly, slots_of};
use crate::undo::conclude;

/// Whether the failure is that of a member with nothing to read, after which the next member is copied.
pub(super) fn is_skip(failure: &Failure) -> bool {
    failure.messages().len() == 1 && (failure.is(CPF2869) || failure.is(CPF2968))
}

/// Gives the number of records copied. If every one of `sources` is skipped, it fails as the last did.
pub(super) async fn copy_into(
    cx: &mut Context<'_>,
    from: &FromFile,
    sources: &[Name],
    (to, member): (&Found, Name),
    plan: &mut CopyPlan,
) -> Result<u64> {
    let (keeps_gaps, option) = (plan.keeps_gaps, cx.args.get("MBROPT"));
    let (adds, updates) = (!option.is("*REPLACE"), option.is("*UPDADD"));
    let overridden = cx.job.override_options(cx.args.qualified("TOFILE")?.name);
    let inhibits = overridden.inhibits_writes == Some(true);
    let writing = if inhibits {
        Writing::Nothing
    } else if updates {
        Writing::UpdateOrAdd
    } else if adds && !keeps_gaps {
        Writing::Add
    } else {
        Writing::Replace
    };
    // IBM i demands the same.
    if cx.args.get("COMPRESS").is("*NO")
        && !(from.file.file()?.is_physical()
            && !updates
            && cx.args.get("INCREL").is("*NONE")
            && cx.args.get("INCCHAR").is("*NONE")
            && tolerance(cx) == 0)
    {
        refuse!(
            CPD0097,
            "COMPRESS(*NO)",
            "INCREL, INCCHAR, ERRLVL, *UPDADD or a logical file"
        );
    }
    if adds && reads_from(cx, from, sources, (to, member)) {
        refuse!(CPF2874, member, to);
    }
    plan.numbering.restart();
    let runs_rules = to
        .file()?
        .rules()
        .iter()
        .any(|rule| rule.events.contains(&RuleEvent::Insert));
    if adds || keeps_gaps || inhibits || !runs_rules || reads_from(cx, from, sources, (to, member))
    {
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
    let declared = Some(cx.args.qualified("TOFILE")?.name);
    let mut sink = Sink::open_as(cx.job, (to, declared), member, writing).await?;
    let mut kept = 0;
    let copied = async {
        // Only a replacement can have gaps, so adding starts with the records that are there.
        if writing == Writing::Replace && !cx.args.get("MBROPT").is("*REPLACE") {
            kept = carry_slots(cx.job, to, member, &mut sink).await?;
        }
        read_members(cx, from, sources, Some((to, member)), plan, &mut sink).await
    };
    let copied = copied.await;
    Ok(sink.close(cx.job, copied).await?.saturating_sub(kept))
}

/// TOFILE(*PRINT)
pub(super) async fn show_members(
    cx: &mut Context<'_>,
    from: &FromFile,
    sources: &[Name],
    plan: &mut CopyPlan,
) -> Result<()> {
    let mut sink = Sink::without_member(from.format.length());
    let shown = read_members(cx, from, sources, None, plan, &mut sink).await;
    let count = sink.close(cx.job, shown).await?;
    cx.show(format_args!("Records shown from {}: {count}", from.file));
    Ok(())
}

async fn read_members(
    cx: &mut Context<'_>,
    from: &FromFile,
    sources: &[Name],
    to: Option<(&Found, Name)>,
    plan: &mut CopyPlan,
    sink: &mut Sink,
) -> Result<()> {
    let mut skipped = 0;
    for &source in sources {
        sink.tolerance = sink.left_out.saturating_add(tolerance(cx));
        let is_target = to.is_some_and(|to| shows_exactly(cx.job, (&from.file, source), to));
        match copy_member(cx, from, (source, is_target), plan, sink).await {
            Err(failure) if is_skip(&failure) => {
                cx.send(Message {
                    kind: MessageType::Information,
                    ..failure.first().clone()
                });
                plan.skips.push(failure.first().clone());
                skipped += 1;
                if skipped == sources.len() {
                    return Err(failure);
                }
            }
            outcome => outcome?,
        }
        if from.members.len() > 1 && !plan.listing.lines.is_empty() {
            cx.show(format_args!("Member {source}"));
        }
        plan.listing.lines.drain(..).for_each(|line| cx.show(line));
        for (number, cause) in std::mem::take(&mut plan.mapping_errors) {
            cx.send(CPF2958.with(&[&number, &source, &cause]));
        }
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
    let format = (!from.all_formats).then_some(from.format.name);
    let mut start = Start::of(cx, member, format).await?;
    let number = |keyword| cx.args.get(keyword).integer::<u32>();
    let keeps_gaps = plan.keeps_gaps;
    let replaces = cx.args.get("MBROPT").is("*REPLACE");
    let arrival = keeps_gaps || number("FROMRCD").or(number("TORCD")).is_some();
    let first = match &start {
        Start::At(number, _) if arrival => Some(*number),
        _ => number("FROMRCD"),
    };
    let (skipped, last) = (
        first.unwrap_or(1).saturating_sub(1),
        number("TORCD").unwrap_or(u32::MAX),
    );
    let mut allowed = number("NBRRCDS").map_or(u64::MAX, u64::from);
    let escape = if tolerance(cx) == 0 { CPF2972 } else { CPF2976 };
    let stop_at = |failure: Failure, number: u64| {
        failure.escaping(escape.with(&[&number, &member, &from.file]))
    };
    let declared = Some(cx.args.qualified("FROMFILE")?.name);
    let job = &mut *cx.job;
    let mut scan =
        Scan::open_as(job, (&from.file, declared), member.into(), arrival, format).await?;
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
        if matches!(start, Start::Never) {
            return Ok(());
        }
        let base = sink.slots();
        while allowed > 0 && scan.advance(job).await? {
            for record in scan.block.iter() {
                if allowed == 0 {
                    break;
                }
                if !start.includes(record.number, record.row) {
                    continue;
                }
                let number = record.number.into();
                let row = match plan.apply(number, record.row) {
                    Ok(Some(row)) => row,
                    Ok(None) if plan.listing.shows_excluded => {
                        plan.listing.add(number, '-', record.row.data);
                        continue;
                    }
                    Ok(None) => continue,
                    Err(cause) if sink.tolerates(number, &cause) => continue,
                    Err(cause) => {
                        return Err(stop_at(failure!(CPF5029, member, from.file, cause), number));
                    }
                };
                if keeps_gaps {
                    let before = base.saturating_add(record.number - skipped - 1);
                    sink.leave_gap(job, before).await?;
                }
                if plan.listing.shows_copied {
                    plan.listing.add(number, ' ', record.row.data);
                }
                sink.write(job, number, row).await?;
                allowed -= 1;
            }
        }
        if scan.given() == 0 {
            let slots = slots_of(job, &from.file, member)?;
            let has_gaps = keeps_gaps && slots > 0;
            if replaces && !has_gaps && !has_any(job, &mut scan, Bound::Unbounded).await? {
                refuse!(CPF2869, member, from.file);
            }
            let has_start = match plan.keys.clone() {
                Some((key @ Bound::Included(_), _)) => has_any(job, &mut scan, key).await?,
                _ => first.is_none_or(|first| first <= slots),
            };
            if !has_start {
                refuse!(CPF2968, member, from.file);
            }
        }
        if keeps_gaps && allowed > 0 {
            let slots = slots_of(job, &from.file, member)?.min(last);
            let end = base.saturating_add(slots.saturating_sub(skipped));
            sink.leave_gap(job, end).await?;
        }
        sink.flush(job).await
    };
    let copied = copied.await.map_err(|failure| match sink.refused {
        Some(number) => stop_at(failure, number),
        None => failure,
    });
    scan.close(job, copied).await
}

/// Whether there is a record from `start` on.
async fn has_any(job: &mut Job, scan: &mut Scan, start: Bound<ScanKey>) -> Result<bool> {
    scan.restrict(job, (start, Bound::Unbounded)).await?;
    scan.advance(job).await
}
