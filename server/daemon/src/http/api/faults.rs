//! Setting and removing faults.

use axum::http::StatusCode;
use axum::{Extension, Json};
use midrange_engine::{ObjectKind, Rights};
use serde_json::{Value, json};

use crate::controls::{FaultDeclaration, FaultStatus};
use crate::http::caller::Caller;
use crate::http::error::{ApiResult, Code, invalid};
use crate::http::input::{Body, Segments};
use crate::limits;

pub async fn list(Extension(caller): Extension<Caller>) -> ApiResult {
    caller.reserve_large_reply().await?;
    let (faults, job) = (caller.controls()?.faults.list(), caller.job()?);
    let may_read = |file| {
        let found = job.find(file, ObjectKind::File);
        found.is_ok_and(|it| job.rights(&it).contains(Rights::OPERATE | Rights::READ))
    };
    let faults = faults.iter().map(|status| {
        let mut fault = shown(status);
        // The key of a held lock is a part of a record.
        if !caller.is_officer()
            && !status.fault.file.is_some_and(may_read)
            && let Some(members) = fault.as_object_mut()
        {
            members.remove("key");
        }
        fault
    });
    Ok(Json(json!({"faults": faults.collect::<Value>()})))
}

pub async fn add(
    Extension(caller): Extension<Caller>,
    body: Body,
) -> ApiResult<(StatusCode, Json<Value>)> {
    let controls = caller.controls()?;
    if body.0.len() > limits::FAULT_BYTES {
        let most = limits::FAULT_BYTES >> 10;
        return Err(Code::TooLarge.because(format!("a fault has at most {most} KB")));
    }
    let fault = body.json::<FaultDeclaration>()?.check().map_err(invalid)?;
    let _no_restore = controls.snapshots.lock().await;
    if controls.faults.list().len() >= limits::FAULTS {
        let cause = format!("there are {} faults; remove one", limits::FAULTS);
        return Err(Code::Conflict.because(cause));
    }
    let status = controls.faults.add(&caller.database, fault).await?;
    Ok((StatusCode::CREATED, Json(shown(&status))))
}

pub async fn clear(Extension(caller): Extension<Caller>) -> ApiResult<StatusCode> {
    caller.controls()?.faults.remove(None).await;
    Ok(StatusCode::NO_CONTENT)
}

pub async fn remove(
    Extension(caller): Extension<Caller>,
    Segments(id): Segments<u64>,
) -> ApiResult<StatusCode> {
    match caller.controls()?.faults.remove(Some(id)).await {
        true => Ok(StatusCode::NO_CONTENT),
        false => Err(Code::NotFound.because(format!("there is no fault {id}"))),
    }
}

fn shown(status: &FaultStatus) -> Value {
    let mut fault = Value::from(status.fault.declared.as_json());
    fault["id"] = status.id.into();
    fault["matched"] = status.matched.into();
    fault["struck"] = status.struck.into();
    fault
}
