//! CPYF's work on the records of one member that it writes.

use std::ops::Bound;

use midrange_engine::{Found, Job, RuleEvent, ScanKey};
use midrange_record::message::*;
use midrange_record::{Failure, Message, MessageType, Name};

use super::copy::FromFile;
use super::copy_plan::CopyPlan;
use crate::Result;
use crate::commands::Context;
use crate::records::{Scan, Sink, Writing, shows_exactly, slots_of};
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
    let (keeps_gaps, option) = (cx.args.get("COMPRESS").is("*NO"), cx.args.get("MBROPT"));
    let (adds, updates) = (!option.is("*REPLACE"), option.is("*UPDADD"));
    let writing = if updates {
        Writing::UpdateOrAdd
    } else if adds && !keeps_gaps {
        Writing::Add
    } else {
        Writing::Replace
    };
    if keeps_gaps
        && !(from.file.file()?.is_physical()
            && sources.len() == 1
            && !updates
            && cx.args.get("INCREL").is("*NONE")
            && cx.args.get("INCCHAR").is("*NONE")
            && tolerance(cx) == 0)
    {
        refuse!(
            CPD0097,
            "COMPRESS(*NO)",
            "INCREL, INCCHAR, ERRLVL, *UPDADD, a logical file or several members"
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
    let copied = async {
        let adds = !cx.args.get("MBROPT").is("*REPLACE");
        if adds && writing == Writing::Replace && slots_of(cx.job, to, member)? > 0 {
            refuse!(
                CPD0097,
                "COMPRESS(*NO)",
                "MBROPT(*ADD) to a member that has records"
            );
        }
        let mut skipped = 0;
        for &source in sources {
            sink.tolerance = sink.left_out.saturating_add(tolerance(cx));
            let is_target = shows_exactly(cx.job, (&from.file, source), (to, member));
            match copy_member(cx, from, (source, is_target), plan, &mut sink).await {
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
    let replaces = cx.args.get("MBROPT").is("*REPLACE");
    let first = number("FROMRCD");
    let arrival = keeps_gaps || first.or(number("TORCD")).is_some();
    let (skipped, last) = (
        first.unwrap_or(1).saturating_sub(1),
        number("TORCD").unwrap_or(u32::MAX),
    );
    let mut allowed = number("NBRRCDS").map_or(u64::MAX, u64::from);
    let escape = if tolerance(cx) == 0 { CPF2972 } else { CPF2976 };
    let stop_at = |failure: Failure, number: u64| {
        failure.escaping(escape.with(&[&number, &member, &from.file]))
    };
    let job = &mut *cx.job;
    let format = (!from.all_formats).then_some(from.format.name);
    let mut scan = Scan::open(job, &from.file, member.into(), arrival, format).await?;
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
                let number = record.number.into();
                let row = match plan.apply(number, record.row) {
                    Ok(Some(row)) => row,
                    Ok(None) => continue,
                    Err(cause) if sink.tolerates(number, &cause) => continue,
                    Err(cause) => {
                        return Err(stop_at(failure!(CPF5029, member, from.file, cause), number));
                    }
                };
                if keeps_gaps {
                    sink.leave_gap(job, used, record.number - skipped - 1)
                        .await?;
                    used = record.number - skipped;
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
            sink.leave_gap(job, used, slots.saturating_sub(skipped))
                .await?;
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
