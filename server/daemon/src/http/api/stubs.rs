//! Program stubs, and the calls that reached them.

use std::sync::Arc;

use axum::http::StatusCode;
use axum::{Extension, Json};
use midrange_cl::stubs::{Call, Declaration, Full, Stub};
use midrange_record::Ccsid;
use serde_json::{Value, json};

use super::work::is_named;
use crate::http::caller::Caller;
use crate::http::error::{ApiResult, Code, invalid, messages};
use crate::http::input::{Body, Query, Segments, unreadable};

pub async fn list(Extension(caller): Extension<Caller>) -> ApiResult {
    caller.reserve_large_reply().await?;
    let mut stubs = caller.controls()?.stubs.declared().stubs;
    let job = caller.job()?;
    stubs.retain(|(_, stub)| stub.check_authority(&job).is_ok());
    Ok(shown(&stubs))
}

/// Of an array of stubs, all are added or none.
pub async fn add(
    Extension(caller): Extension<Caller>,
    Body(text): Body,
) -> ApiResult<(StatusCode, Json<Value>)> {
    let controls = caller.controls()?;
    let ccsid = caller.database.announced_ccsid(Ccsid::HEX);
    let full = |full: Full| Code::Conflict.because(full.to_string());
    let (mut stubs, mut room) = (Vec::new(), controls.stubs.declared().room().map_err(full)?);
    for (at, declaration) in (1..).zip(Declaration::parse_all(&text).map_err(unreadable)?) {
        let name = declaration.name.clone().unwrap_or_else(|| format!("{at}"));
        let checked = declaration.check(None, ccsid);
        let stub = checked.map_err(|cause| invalid(format!("stub {name}: {cause}")))?;
        room.take(&stub).map_err(full)?;
        stubs.push(stub);
        tokio::task::yield_now().await;
    }
    let added = controls.stubs.add(stubs).map_err(full)?;
    Ok((StatusCode::CREATED, shown(&added)))
}

pub async fn clear(Extension(caller): Extension<Caller>) -> ApiResult<StatusCode> {
    caller.controls()?.stubs.remove(None);
    Ok(StatusCode::NO_CONTENT)
}

pub async fn remove(
    Extension(caller): Extension<Caller>,
    Segments(id): Segments<u64>,
) -> ApiResult<StatusCode> {
    match caller.controls()?.stubs.remove(Some(id)) {
        true => Ok(StatusCode::NO_CONTENT),
        false => Err(Code::NotFound.because(format!("there is no stub {id}"))),
    }
}

fn shown(stubs: &[(u64, Arc<Stub>)]) -> Json<Value> {
    let stub = |(id, stub): &(u64, Arc<Stub>)| {
        json!({
            "id": id,
            "name": stub.name,
            "program": stub.program.to_string(),
            "when": stub.when,
            "outputs": stub.outputs,
            "messages": stub.failure.as_ref().map_or(json!([]), messages),
        })
    };
    Json(json!({"stubs": stubs.iter().map(stub).collect::<Value>()}))
}

pub async fn calls(Extension(caller): Extension<Caller>, query: Query) -> ApiResult {
    let controls = caller.controls()?;
    caller.reserve_large_reply().await?;
    let (mut calls, dropped) = controls.stubs.calls();
    let own_start = controls.log_start(&caller.user).calls;
    let program = query.get("program")?;
    calls.retain(|call| {
        let user = Some(call.user).filter(|_| call.sequence > own_start);
        caller.sees(user) && is_named(program, Some(call.program))
    });
    let call = |call: &Arc<Call>| {
        json!({
            "sequence": call.sequence,
            "time": call.time.to_string(),
            "job": call.job,
            "user": call.user,
            "program": call.program.to_string(),
            "stub": call.stub,
            "inputs": call.inputs,
            "messages": call.failure.as_ref().map_or(json!([]), messages),
        })
    };
    let calls: Value = calls.iter().map(call).collect();
    Ok(Json(json!({"dropped": dropped, "calls": calls})))
}

pub async fn forget_calls(Extension(caller): Extension<Caller>) -> ApiResult<StatusCode> {
    caller.controls()?.stubs.forget_calls();
    Ok(StatusCode::NO_CONTENT)
}
