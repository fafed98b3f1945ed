//! The server's clock.

use std::ops::RangeInclusive;
use std::time::Duration;

use axum::{Extension, Json};
use jiff::Timestamp;
use jiff::civil::DateTime;
use midrange_engine::Clock;
use serde::Deserialize;
use serde_json::json;

use crate::http::caller::Caller;
use crate::http::error::{ApiResult, invalid};
use crate::http::input::Body;

/// Those that an IBM i date holds, less one at the end for the clock to run into.
const YEARS: RangeInclusive<i16> = 1..=9998;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with time")]
struct Setting {
    time: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with seconds")]
struct Advance {
    seconds: f64,
}

fn clock(caller: &Caller) -> ApiResult<&Clock> {
    caller.controls().map(|_| caller.database.engine.clock())
}

fn shown(clock: &Clock) -> ApiResult {
    let now = clock.now();
    Ok(Json(json!({
        "time": now.to_string(),
        "local": clock.local(now).to_string(),
        "shifted": clock.is_shifted(),
    })))
}

fn in_range(clock: &Clock, moment: Option<Timestamp>) -> ApiResult<Timestamp> {
    let moment = moment.filter(|it| YEARS.contains(&clock.local(*it).year()));
    moment.ok_or_else(|| invalid("the clock stays within the years 1 to 9998"))
}

pub async fn show(Extension(caller): Extension<Caller>) -> ApiResult {
    shown(clock(&caller)?)
}

/// A time without an offset is in the server's time zone.
pub async fn set(Extension(caller): Extension<Caller>, body: Body) -> ApiResult {
    let clock = clock(&caller)?;
    let Setting { time } = body.json()?;
    let moment = time.parse().map(Some).or_else(|_| {
        let local = time.parse::<DateTime>();
        local.map(|local| clock.zone().to_timestamp(local).ok())
    });
    let moment = moment.map_err(|_| {
        invalid(format!(
            "'{time}' is not a time such as 2030-01-31T23:59:00 or 2030-01-31T23:59:00Z"
        ))
    })?;
    clock.set(in_range(clock, moment)?);
    shown(clock)
}

pub async fn advance(Extension(caller): Extension<Caller>, body: Body) -> ApiResult {
    let clock = clock(&caller)?;
    let Advance { seconds } = body.json()?;
    if seconds < 0.0 {
        return Err(invalid(
            "seconds cannot be negative; to go back, set the clock",
        ));
    }
    let by = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX);
    in_range(clock, clock.now().checked_add(by).ok())?;
    clock.advance(by);
    shown(clock)
}

pub async fn reset(Extension(caller): Extension<Caller>) -> ApiResult {
    let clock = clock(&caller)?;
    clock.reset();
    shown(clock)
}
