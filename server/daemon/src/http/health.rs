//! `/health`: whether this server takes jobs. It needs no password, so it gives no details.
//!
//! It runs on the listener's thread, and must never block.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde_json::{Value, json};

use crate::server::{Server, Status};

pub async fn report(State(server): State<Arc<Server>>) -> (StatusCode, Json<Value>) {
    let (code, status) = match server.status() {
        Status::Serving(database) if database.is_healthy() => (StatusCode::OK, "ready"),
        Status::Serving(_) => (StatusCode::SERVICE_UNAVAILABLE, "failed"),
        Status::Starting => (StatusCode::SERVICE_UNAVAILABLE, "starting"),
        Status::Standby => (StatusCode::SERVICE_UNAVAILABLE, "standby"),
    };
    (code, Json(json!({ "status": status })))
}
