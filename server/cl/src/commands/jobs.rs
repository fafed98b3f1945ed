//! Jobs, their object locks and their units of work.

use midrange_engine::{
    Allocation, JobInfo, LockLevel, LockState, ObjectKind, Rights, SpecialAuthority, Wait,
};
use midrange_record::message::*;
use midrange_record::{Ccsid, DataType, Field, Name};
use midrange_system::objects::object_kind;
use midrange_system::text::BLANK;
use midrange_system::{job_attributes, job_ccsid};

use super::context::wait;
use super::files::sorting;
use super::{Context, member_name};
use crate::table::Value;
use crate::{Parameter, Result};

fn allocations(cx: &Context<'_>) -> Result<Vec<Allocation>> {
    let allocation = |entry: &Value| {
        Some(Allocation {
            object: entry.element(0).qualified()?,
            kind: object_kind(entry.element(1).special()?)?,
            state: LockState::ALL
                .into_iter()
                .find(|state| entry.element(2).is(state.keyword()))?,
            member: member_name(entry.element(3)),
        })
    };
    cx.args.need("OBJ", |list| {
        list.entries().iter().map(allocation).collect()
    })
}

/// Success sends no message: JTOpen takes any as a failure.
pub(super) async fn allocate(cx: &mut Context<'_>) -> Result<()> {
    let wait = wait(cx.args.get("WAIT")).unwrap_or(Wait::Class);
    let allocated = cx.job.allocate(&allocations(cx)?, wait).await;
    allocated.map_err(|failure| match failure {
        _ if failure.is(CPF1002) => failure,
        _ => failure.escaping(CPF1085.with(&[])),
    })
}

pub(super) fn deallocate(cx: &mut Context<'_>) -> Result<()> {
    let deallocated = cx.job.deallocate(&allocations(cx)?);
    deallocated.map_err(|failure| failure.escaping(CPF1005.with(&[])))
}

pub(super) fn start_commitment(cx: &mut Context<'_>) -> Result<()> {
    let levels = [
        LockLevel::Change,
        LockLevel::CursorStability,
        LockLevel::All,
    ];
    let level = cx.args.need("LCKLVL", |given| {
        levels.into_iter().find(|level| given.is(level.keyword()))
    })?;
    let journal = cx.args.get("DFTJRN").qualified();
    let journal = journal
        .map(|name| cx.job.find(name, ObjectKind::Journal))
        .transpose()?;
    if let Some(journal) = &journal {
        cx.job.require(journal, Rights::OPERATE | Rights::ADD)?;
    }
    cx.job
        .start_commitment(level, cx.args.get("UNJRN").is("*ALLOW"))?;
    journal.map_or(Ok(()), |journal| cx.job.begin_in_journal(&journal))
}

pub(super) async fn start_snapshot(cx: &mut Context<'_>) -> Result<()> {
    // It locks every file of the libraries, those that the user cannot see included.
    cx.job.require_special(SpecialAuthority::AllObjects)?;
    let names = cx.args.get("LIB").entries().iter().filter_map(Value::name);
    let libraries: Vec<_> = names
        .map(|name| cx.job.find_library(name))
        .collect::<Result<_>>()?;
    cx.job.start_snapshot(&libraries).await
}

pub(super) fn end_snapshot(cx: &mut Context<'_>) -> Result<()> {
    if cx.job.end_snapshot() {
        Ok(())
    } else {
        refuse!(CPF9898, "This job has no snapshot")
    }
}

/// The number in `number/user/name`, or in a number alone.
pub(super) fn job_number(given: &str) -> Option<u32> {
    given.split('/').next()?.trim().parse().ok()
}

fn named_job(cx: &Context<'_>) -> Result<JobInfo> {
    let given = cx
        .args
        .get("JOB")
        .text()
        .map_or_else(|| cx.job.qualified_name(), str::to_ascii_uppercase);
    let name = given.trim_end().split('/').nth(2);
    let is_it = |job: &JobInfo| {
        job_number(&given) == Some(job.number)
            && name.is_none_or(|name| name == job.name.to_string())
    };
    cx.system
        .engine()
        .jobs()
        .into_iter()
        .find(is_it)
        .ok_or_else(|| failure!(CPF1321, given))
}

pub(super) fn change(cx: &mut Context<'_>) -> Result<()> {
    let target = named_job(cx)?.number;
    let ccsid = cx.args.changed("CCSID").map(|given| match given.integer() {
        Some(number) => job_ccsid(number),
        None => Ok(cx.system.settings().ccsid),
    });
    let ccsid = ccsid.transpose()?;
    if ccsid.is_some() && target != cx.job.number() {
        refuse!(CPD0097, "CCSID", "another job in JOB");
    }
    let table = cx.args.get("SRTSEQ").qualified();
    let table = table
        .map(|name| sorting::from_table(cx, name))
        .transpose()?;
    cx.job.change_attributes(target, |attributes| {
        // DATE is read in the format that the job had before this command.
        for keyword in "DATE DATFMT DATSEP TIMSEP DECFMT SRTSEQ LANGID CNTRYID SWS".split(' ') {
            let given = cx.args.changed(keyword);
            if let Some(text) = given.and_then(|value| value.special().or(value.text())) {
                job_attributes::set(attributes, keyword, text)?;
            }
        }
        attributes.sort_sequence = table.map_or(attributes.sort_sequence, |it| it.order());
        Ok(())
    })?;
    if let Some(seconds) = cx.args.changed("DFTWAIT") {
        cx.job
            .set_default_wait(target, seconds.integer().unwrap_or(u32::MAX))?;
    }
    if let Some(ccsid) = ccsid {
        cx.job.set_ccsid(ccsid);
    }
    Ok(())
}

pub(super) fn end(cx: &mut Context<'_>) -> Result<()> {
    let target = named_job(cx)?;
    cx.job.end_job(target.number)?;
    cx.send(CPC1231.with(&[&target]));
    Ok(())
}

pub(super) async fn call(cx: &mut Context<'_>) -> Result<()> {
    let program = cx.args.qualified("PGM")?;
    let constants = cx.args.get("PARM").entries().iter();
    let mut parameters: Vec<_> = constants
        .map(|value| parameter(value, cx.ccsid()))
        .collect::<Result<_>>()?;
    let messages = super::call_program(cx.system, cx.job, program, &mut parameters).await?;
    messages.into_iter().for_each(|message| cx.send(message));
    Ok(())
}

/// A constant in the form in which CL passes it.
fn parameter(value: &Value, ccsid: Ccsid) -> Result<Parameter> {
    const SHORTEST_TEXT: usize = 32;
    let unfit = |cause: &dyn std::fmt::Display| failure!(CPD0172, cause);
    let data = match value {
        Value::Hex(bytes) => bytes.clone(),
        Value::Number(digits) => {
            let field = Field::new(Name::fixed("PARM"), DataType::Packed, 15, 5);
            let mut bytes = vec![0; field.size()];
            field
                .parse(digits)
                .and_then(|number| field.encode(&number, &mut bytes))
                .map_err(|fault| unfit(&fault))?;
            bytes
        }
        _ => {
            let mut bytes = ccsid
                .encode(value.text().unwrap_or_default())
                .map_err(|fault| unfit(&fault))?;
            bytes.resize(bytes.len().max(SHORTEST_TEXT), BLANK);
            bytes
        }
    };
    Ok(Parameter { data, null: false })
}
