//! The holders of locks, and those who wait for them.

use std::collections::HashMap;

use axum::{Extension, Json};
use midrange_engine::{LockInfo, LockState, Rights};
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
    let (job, mut rights) = (caller.job()?, HashMap::new());
    let mut may_see = |LockInfo {
                           object, records, ..
                       }: &LockInfo| {
        let rights = *rights.entry(object.id).or_insert_with(|| {
            let found = job.find(object.qualified(), object.kind()).ok();
            let found = found.filter(|found| found.id == object.id);
            found.map_or(Rights::EXCLUDE, |found| job.rights(&found))
        });
        rights != Rights::EXCLUDE && (records.is_none() || rights.contains(Rights::READ))
    };
    let mut locks = caller.database.engine.locks();
    locks.retain(|lock| caller.sees(None) || may_see(lock));
    let truncated = locks.len() > limits::LISTED_LOCKS;
    if truncated {
        locks.sort_by_key(|lock| !lock.waiting);
        locks.truncate(limits::LISTED_LOCKS);
    }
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
