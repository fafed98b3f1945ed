//! RTVLIBDFN and RSTLIBDFN, the server's part of `midrange dump` and `midrange restore`.
//!
//! They carry everything about a library but its records, which a dump gets by ordinary reads.

mod check;
mod definition;
mod records;
mod restore;
mod save;
mod swap;

use std::fmt::Display;

use midrange_engine::{Found, Job, MemberName, ObjectKind, QSYS, QTEMP, SpecialAuthority};
use midrange_record::{Failure, Name};

use self::definition::{Body, RestorePlan};
use super::{Context, member_name};
use crate::records::Scan;
use crate::table::{Arguments, Value};
use crate::undo::DeferredSync;
use crate::{Result, System};

/// The most bytes of JSON in one record of the outfile.
const PIECE: usize = 1000;
/// The most JSON that RTVLIBDFN gives, which is room for many thousands of files.
const DEFINITIONS_LIMIT: usize = 512 << 20;
/// What RSTLIBDFN takes: any such definitions, with the rest of a plan around them.
const INPUT_LIMIT: usize = DEFINITIONS_LIMIT + (16 << 20);

pub(super) async fn retrieve(cx: &mut Context<'_>) -> Result<()> {
    require_all_objects(cx.job)?;
    let libraries: Vec<Name> = cx
        .args
        .get("LIB")
        .entries()
        .iter()
        .filter_map(Value::name)
        .collect();
    let snapshot = cx.args.get("SNAPSHOT").is("*YES");
    let objects = save::objects(cx.job, &libraries, snapshot).await?;
    let mut size = 0;
    let reported = cx.report_lines(PIECE, objects, |cx, object| {
        let json = serde_json::to_string(&save::define(cx.job, &object)?).map_err(refusal)?;
        size += json.len();
        if size > DEFINITIONS_LIMIT {
            return Err(too_large());
        }
        Ok(pieces(&json))
    });
    let reported = reported.await;
    if reported.is_err() && snapshot {
        cx.job.end_snapshot();
    }
    reported
}

fn pieces(mut json: &str) -> Vec<String> {
    let mut pieces = Vec::new();
    while !json.is_empty() {
        let (piece, rest) = json.split_at(json.floor_char_boundary(PIECE));
        pieces.push(piece.to_owned());
        json = rest;
    }
    pieces
}

fn too_large() -> Failure {
    refusal(format_args!(
        "The definitions of the libraries take more than {} MB; take the libraries one at a time",
        DEFINITIONS_LIMIT >> 20
    ))
}

pub(super) async fn restore(cx: &mut Context<'_>) -> Result<()> {
    require_all_objects(cx.job)?;
    let (file, bytes) = read_whole(cx).await?;
    let deferred = DeferredSync::new(cx.job);
    let notes = run_step(cx.system, deferred.job, &cx.args, &file, bytes).await?;
    deferred.finish().await?;
    notes.iter().for_each(|note| cx.show(note));
    Ok(())
}

/// Gives notes on what could not be as it was saved.
async fn run_step(
    system: &System,
    job: &mut Job,
    args: &Arguments,
    file: &Found,
    bytes: Vec<u8>,
) -> Result<Vec<String>> {
    let (step, mut notes) = (args.get("STEP"), Vec::new());
    if step.is("*RECORDS") {
        let to = job.find(args.qualified("TOFILE")?, ObjectKind::File)?;
        records::add(job, &to, member_name(args.get("TOMBR")), &bytes).await?;
        return Ok(notes);
    }
    // A large plan takes seconds to parse, so that keeps off the threads that serve jobs.
    let parsed = tokio::task::spawn_blocking(move || RestorePlan::parse(&bytes)).await;
    let mut plan = parsed.map_err(refusal)?.map_err(|error| {
        refusal(format_args!(
            "The definitions in {file} are not understood: {error}"
        ))
    })?;
    // A plan in QTEMP goes with its job, and then no other job can finish it.
    if step.is("*CREATE") && file.library == QTEMP {
        label_work_libraries(system, job, &mut plan);
    }
    let work = plan.libraries.iter().map(|library| library.work);
    if step.is("*CREATE") {
        swap::check(job, &plan).await?;
        restore::create(job, &plan).await?;
    } else if step.is("*DISCARD") {
        swap::discard(job, work).await?;
    } else {
        notes = restore::complete(job, &plan).await?;
        notes.extend(swap::finish(job, &plan).await?);
    }
    Ok(notes)
}

fn label_work_libraries(system: &System, job: &Job, plan: &mut RestorePlan) {
    let objects = plan.objects.iter_mut();
    for library in objects.filter(|object| matches!(object.body, Body::Library)) {
        let work = plan.work_names.get(&library.library);
        let label = work.map(|&work| system.work_label(job, QSYS, work, ObjectKind::Library));
        library.labels.extend(label);
    }
}

/// FROMFILE, and its records end to end.
async fn read_whole(cx: &mut Context<'_>) -> Result<(Found, Vec<u8>)> {
    let file = cx.find("FROMFILE", ObjectKind::File)?;
    let mut scan = Scan::open(cx.job, &file, MemberName::First, true, None).await?;
    let mut bytes = Vec::new();
    let read = async {
        while scan.advance(cx.job).await? {
            scan.block
                .iter()
                .for_each(|record| bytes.extend_from_slice(record.row.data));
            if bytes.len() > INPUT_LIMIT {
                return Err(too_large());
            }
        }
        Ok(())
    };
    let read = read.await;
    scan.close(cx.job, read).await?;
    Ok((file, bytes))
}

fn refusal(text: impl Display) -> Failure {
    failure!(CPF9898, text)
}

/// Anyone else could not see every object, or could not give it back to its owner.
fn require_all_objects(job: &Job) -> Result<()> {
    if job.has_special(SpecialAuthority::AllObjects) {
        return Ok(());
    }
    Err(refusal(
        "Saving and restoring libraries needs *ALLOBJ special authority",
    ))
}
