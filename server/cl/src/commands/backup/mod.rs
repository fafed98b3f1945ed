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

use midrange_engine::{Found, Job, MemberName, ObjectKind, SpecialAuthority};
use midrange_record::{Failure, Name};

use self::definition::Plan;
use super::{Context, member_name};
use crate::Result;
use crate::records::Scan;
use crate::table::Value;

/// How many characters of JSON go into one record of the outfile.
const PIECE: usize = 1000;
/// The most JSON that one restore takes, which is room for many thousands of files.
const PLAN_LIMIT: usize = 512 << 20;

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
    let mut pieces = Vec::new();
    for definition in save::definitions(cx.job, &libraries, snapshot).await? {
        let json: Vec<char> = serde_json::to_string(&definition)
            .map_err(refusal)?
            .chars()
            .collect();
        pieces.extend(json.chunks(PIECE).map(String::from_iter));
    }
    cx.report_lines(4 * PIECE, pieces, |_, piece| Ok(vec![piece]))
        .await
}

pub(super) async fn restore(cx: &mut Context<'_>) -> Result<()> {
    require_all_objects(cx.job)?;
    let (file, bytes) = read_whole(cx).await?;
    let step = cx.args.get("STEP");
    if step.is("*RECORDS") {
        let (to, member) = (cx.find("TOFILE", ObjectKind::File)?, cx.args.get("TOMBR"));
        return records::add(cx.job, &to, member_name(member), &bytes).await;
    }
    let plan: Plan = serde_json::from_slice(&bytes).map_err(|error| {
        refusal(format_args!(
            "The definitions in {file} are not understood: {error}"
        ))
    })?;
    if step.is("*CREATE") {
        swap::check(cx.job, &plan)?;
        return restore::create(cx.job, &plan).await;
    }
    let work = plan.libraries.iter().map(|library| library.work);
    if step.is("*DISCARD") {
        return swap::discard(cx.job, work).await;
    }
    let mut notes = restore::complete(cx.job, &plan).await?;
    swap::exchange(cx.job, &plan).await?;
    let aside = plan.libraries.iter().map(|library| library.aside);
    if let Err(failure) = swap::discard(cx.job, aside.chain(work)).await {
        notes.push(format!(
            "A replaced library is left, under a name that starts with MRO: {failure}"
        ));
    }
    notes.iter().for_each(|note| cx.show(note));
    Ok(())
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
            if bytes.len() > PLAN_LIMIT {
                return Err(refusal(
                    "The libraries have too many objects; restore them one at a time",
                ));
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
    if job.user().has(SpecialAuthority::AllObjects) {
        return Ok(());
    }
    Err(refusal(
        "Saving and restoring libraries needs *ALLOBJ special authority",
    ))
}
