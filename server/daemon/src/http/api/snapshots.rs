//! The reset, and named snapshots.

use axum::http::StatusCode;
use axum::{Extension, Json};
use serde_json::{Value, json};

use crate::controls::{LOADED, Snapshots};
use crate::http::caller::Caller;
use crate::http::error::{ApiError, ApiResult, Code, invalid};
use crate::http::input::Segments;
use crate::limits;

pub fn unknown(snapshots: &Snapshots, name: &str) -> ApiError {
    let names: Vec<_> = snapshots.all().iter().map(|it| it.name.as_str()).collect();
    let names = names.join(", ");
    Code::NotFound.because(format!(
        "there is no snapshot named {name}; there are {names}"
    ))
}

pub async fn reset(caller: Extension<Caller>) -> ApiResult {
    restore(caller, Segments(LOADED.to_owned())).await
}

pub async fn restore(
    Extension(caller): Extension<Caller>,
    Segments(name): Segments<String>,
) -> ApiResult {
    let controls = caller.controls()?;
    let snapshots = controls.snapshots.lock().await;
    let snapshot = snapshots.find(&name);
    let snapshot = snapshot.ok_or_else(|| unknown(&snapshots, &name))?;
    snapshot.restore(&caller.database, controls).await?;
    Ok(Json(json!({ "snapshot": name })))
}

pub async fn list(Extension(caller): Extension<Caller>) -> ApiResult {
    let snapshots = caller.controls()?.snapshots.lock().await;
    let all = snapshots.all().iter();
    let all = all.map(|it| json!({"name": it.name, "taken": it.taken.to_string()}));
    Ok(Json(json!({"snapshots": all.collect::<Value>()})))
}

pub async fn take(
    Extension(caller): Extension<Caller>,
    Segments(name): Segments<String>,
) -> ApiResult {
    let controls = caller.controls()?;
    check_name(&name)?;
    let mut snapshots = controls.snapshots.lock().await;
    if snapshots.find(&name).is_none() && snapshots.all().len() > limits::SNAPSHOTS {
        let cause = format!("there are {} snapshots; delete one", limits::SNAPSHOTS);
        return Err(Code::Conflict.because(cause));
    }
    let taken = snapshots
        .take(&caller.database, controls, &name)
        .await?
        .taken;
    Ok(Json(json!({"name": name, "taken": taken.to_string()})))
}

pub async fn delete(
    Extension(caller): Extension<Caller>,
    Segments(name): Segments<String>,
) -> ApiResult<StatusCode> {
    let controls = caller.controls()?;
    check_name(&name)?;
    let mut snapshots = controls.snapshots.lock().await;
    if snapshots.find(&name).is_none() {
        return Err(unknown(&snapshots, &name));
    }
    snapshots.delete(controls, &name).await?;
    Ok(StatusCode::NO_CONTENT)
}

fn check_name(name: &str) -> ApiResult<()> {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    let most = limits::SNAPSHOT_NAME;
    if name == LOADED {
        let cause = "the snapshot loaded is what a reset returns to, and stays as it is";
        Err(Code::Conflict.because(cause))
    } else if name.len() > most || name.starts_with('.') || !name.chars().all(is_allowed) {
        Err(invalid(format!(
            "a snapshot's name has up to {most} of A-Z a-z 0-9 - _ . and does not start with a dot"
        )))
    } else {
        Ok(())
    }
}
