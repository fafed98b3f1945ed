//! Jobs and their latest requests.

use axum::http::StatusCode;
use axum::{Extension, Json};
use midrange_record::{Library, Name, QualifiedName};
use serde_json::{Value, json};

use crate::controls::Entry;
use crate::http::caller::Caller;
use crate::http::error::ApiResult;
use crate::http::input::Query;
use crate::limits;
use crate::monitor::Operation;

pub async fn jobs(Extension(caller): Extension<Caller>) -> ApiResult {
    caller.reserve_large_reply().await?;
    let jobs = caller.database.engine.jobs().into_iter();
    let jobs = jobs.filter(|job| caller.sees(Some(job.user))).map(|job| {
        let commitment = job.commitment;
        json!({
            "job": job.to_string(),
            "number": job.number,
            "user": job.user,
            "status": if job.waits_for_lock { "lock_wait" } else { "running" },
            "started": job.started.to_string(),
            "opens": job.opens,
            "commitment": commitment.map(|it| json!({"level": it.level.keyword(), "pending": it.pending})),
        })
    });
    Ok(Json(json!({"jobs": jobs.collect::<Value>()})))
}

/// Without a library, `wanted` means the name in any.
pub fn is_named(wanted: Option<QualifiedName>, name: Option<QualifiedName>) -> bool {
    wanted.is_none_or(|wanted| {
        name.is_some_and(|name| {
            name.name == wanted.name && [Library::List, name.library].contains(&wanted.library)
        })
    })
}

pub async fn requests(Extension(caller): Extension<Caller>, query: Query) -> ApiResult {
    let (after, file) = (query.get("after")?, query.get("file")?);
    let (operation, user) = (
        query.get::<Operation>("operation")?,
        query.get::<Name>("user")?,
    );
    let limit = query.limit(limits::LOGGED_REQUESTS, limits::LOGGED_REQUESTS)?;
    let controls = caller.controls().ok();
    let own_start = controls.map_or(0, |it| it.log_start(&caller.user).requests);
    caller.reserve_large_reply().await?;
    let wanted = |entry: &Entry| {
        caller.sees(entry.user.filter(|_| entry.sequence > own_start))
            && is_named(file, entry.file)
            && operation.is_none_or(|it| it.covers(entry.operation))
            && user.is_none_or(|it| entry.user == Some(it))
    };
    let listed = controls.map(|it| it.requests.list(after, limit, wanted));
    let (entries, dropped) = listed.unwrap_or_default();
    Ok(Json(json!({
        "recording": controls.is_some(),
        "dropped": dropped,
        "requests": entries.iter().map(request).collect::<Value>(),
    })))
}

fn request(entry: &Entry) -> Value {
    json!({
        "sequence": entry.sequence,
        "time": entry.time.to_string(),
        "job": entry.job,
        "user": entry.user,
        "operation": entry.operation,
        "file": entry.file.map(|it| it.to_string()),
        "member": entry.member,
        "record": entry.summary.record,
        "records": entry.summary.records,
        "command": entry.command,
        "program": entry.program.map(|it| it.to_string()),
        "outcome": entry.summary.outcome.name(),
        "message": entry.summary.message.map(|it| it.to_string()),
        "fault": entry.fault,
        "microseconds": u64::try_from(entry.duration.as_micros()).unwrap_or(u64::MAX),
    })
}

pub async fn forget_requests(Extension(caller): Extension<Caller>) -> ApiResult<StatusCode> {
    caller.controls()?.requests.clear();
    Ok(StatusCode::NO_CONTENT)
}
