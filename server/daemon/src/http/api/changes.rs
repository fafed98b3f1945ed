//! What has changed since a snapshot.

use std::sync::Arc;

use axum::{Extension, Json};
use midrange_engine::{
    Difference, Found, Job, ObjectKind, RecordDifference, Rights, SpecialAuthority,
};
use midrange_record::{QualifiedName, RecordFormat, Row};
use serde_json::{Value, json};

use super::records::{decoded, json_size};
use super::snapshots::unknown;
use super::work::is_named;
use crate::controls::LOADED;
use crate::http::caller::{Caller, unless_ended};
use crate::http::error::{ApiResult, Code, invalid};
use crate::http::input::Query;
use crate::limits;

const DEFAULT_LIMIT: usize = 1000;

pub async fn list(Extension(caller): Extension<Caller>, query: Query) -> ApiResult {
    let controls = caller.controls()?;
    let since = query.get("since")?.unwrap_or_else(|| LOADED.to_owned());
    let file: Option<QualifiedName> = query.get("file")?;
    let limit = query.limit(DEFAULT_LIMIT, limits::CHANGED_RECORDS)?;
    caller.reserve_large_reply().await?;
    let snapshots = Arc::clone(&controls.snapshots).lock_owned().await;
    if snapshots.find(&since).is_none() {
        return Err(unknown(&snapshots, &since));
    }
    let (job, rewind) = (caller.job()?, Arc::clone(&controls.rewind));
    let existing = file.map(|file| job.find(file, ObjectKind::File));
    if let Some(Ok(logical)) = &existing
        && !logical.file()?.is_physical()
    {
        let cause = format!("{logical} is a logical file; changes are listed by physical file");
        return Err(invalid(cause));
    }
    let (ended, snapshot, own) = (job.ended(), since.clone(), caller.clone());
    let compared = tokio::task::spawn_blocking(move || {
        // The thread outlives a request that is dropped. The lock keeps such threads from piling up.
        let _snapshots = snapshots;
        let engine = job.engine();
        let profile = engine.differences(&rewind, &snapshot, |it| it.id == own.user.id, 0)?;
        let is_new_user = profile.objects.iter().any(|it| it.before.is_none());
        let wanted = |object: &Found| {
            is_named(file, Some(object.qualified()))
                && (file.is_none() || object.kind() == ObjectKind::File)
                && (own.is_officer() || may_read(&job, object, is_new_user))
        };
        engine.differences(&rewind, &snapshot, wanted, limit)
    });
    let compared = async { compared.await.map_err(|it| Code::Unavailable.because(it)) };
    let mut found = unless_ended(ended, compared).await??;
    // A misspelt name must not pass for a file that has not changed.
    if let Some(Err(failure)) =
        existing.filter(|_| found.objects.is_empty() && found.records.is_empty())
    {
        return Err(failure.into());
    }
    let mut bytes = 0;
    let fitting = found.records.iter().take_while(|record| {
        let fits = bytes < limits::PAGE_BYTES;
        bytes += record.rows.latest().map_or(0, |(it, _)| 2 * json_size(it));
        fits
    });
    let records: Vec<_> = fitting.map(record).collect();
    found.truncated |= records.len() < found.records.len();
    Ok(Json(json!({
        "since": since,
        "objects": found.objects.iter().filter_map(object).collect::<Value>(),
        "records": records,
        "truncated": found.truncated,
    })))
}

/// Whether a user may see an object's changes. The object may be deleted, and the names in it taken by others since.
fn may_read(job: &Job, object: &Found, is_new_user: bool) -> bool {
    let engine = job.engine();
    let readable = |rights: Rights| rights.contains(Rights::OPERATE | Rights::READ);
    let library = engine.object(object.library_id());
    let in_usable_library = object.kind() == ObjectKind::Library
        || library.is_some_and(|library| job.rights(&library).contains(Rights::EXECUTE));
    let granted_to_namesake = is_new_user
        && engine.object(object.id).is_none()
        && !readable(object.access.public)
        && !job.user().has(SpecialAuthority::AllObjects);
    in_usable_library && readable(job.rights(object)) && !granted_to_namesake
}

/// The word for something new, changed or gone.
fn change<T>(difference: &Difference<T>, [new, changed]: [&'static str; 2]) -> &'static str {
    match (&difference.before, &difference.after) {
        (None, _) => new,
        (_, None) => "deleted",
        _ => changed,
    }
}

fn object(difference: &Difference<Found>) -> Option<Value> {
    let object = difference.latest()?;
    Some(json!({
        "library": object.library,
        "name": object.name,
        "type": object.kind().keyword(),
        "change": change(difference, ["created", "changed"]),
    }))
}

fn record(record: &RecordDifference) -> Value {
    let image = |(format, row): &(Arc<RecordFormat>, Row)| decoded(format, row.view());
    json!({
        "file": record.file.to_string(),
        "member": record.member,
        "number": record.number,
        "change": change(&record.rows, ["added", "updated"]),
        "before": record.rows.before.as_ref().map(image),
        "after": record.rows.after.as_ref().map(image),
    })
}
