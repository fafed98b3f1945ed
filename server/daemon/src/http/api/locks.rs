//! The holders of locks, and those who wait for them.

use axum::{Extension, Json};
use midrange_engine::{Found, LockInfo, LockState, Rights};
use serde_json::{Value, json};

use crate::http::caller::Caller;
use crate::http::error::{ApiResult, Code};
use crate::limits;

pub async fn list(Extension(caller): Extension<Caller>) -> ApiResult {
    caller.reserve_large_reply().await?;
    let listed = tokio::task::spawn_blocking(move || visible(&caller)).await;
    listed.map_err(|error| Code::Unavailable.because(error))?
}

fn visible(caller: &Caller) -> ApiResult {
    let job = caller.job()?;
    let may_see = |object: &Found, on_records: bool| {
        let found = job.find(object.qualified(), object.kind()).ok();
        let found = found.filter(|found| found.id == object.id);
        let rights = found.map_or(Rights::EXCLUDE, |found| job.rights(&found));
        caller.sees(None)
            || (rights != Rights::EXCLUDE && (!on_records || rights.contains(Rights::READ)))
    };
    let engine = &caller.database.engine;
    let (locks, truncated) = engine.locks_where(may_see, limits::LISTED_LOCKS);
    let locks: Value = locks.iter().map(lock).collect();
    Ok(Json(json!({"locks": locks, "truncated": truncated})))
}

fn lock(lock: &LockInfo) -> Value {
    let (record, last_record) = lock.records.unzip();
    json!({
        "library": lock.object.library,
        "object": lock.object.name,
        "type": lock.object.kind().keyword(),
        "member": lock.member,
        "record": record,
        "last_record": last_record,
        "state": match (lock.records, lock.state) {
            (None, state) => state.keyword(),
            (Some(_), LockState::Exclusive) => "*UPDATE",
            (Some(_), _) => "*READ",
        },
        "status": if lock.waiting { "waiting" } else { "held" },
        "job": lock.job,
    })
}
