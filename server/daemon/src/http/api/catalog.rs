//! The system, its libraries and their files.

use axum::{Extension, Json};
use midrange_engine::{Found, Job, ObjectKind, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_schema::FileKind;
use serde_json::{Value, json};
use tokio::task::coop::consume_budget;

use crate::http::caller::{Caller, unless_ended};
use crate::http::error::ApiResult;
use crate::http::input::Segments;

pub async fn system(Extension(caller): Extension<Caller>) -> Json<Value> {
    Json(json!({
        "version": env!("CARGO_PKG_VERSION"),
        "user": caller.user.name,
        "officer": caller.is_officer(),
        "controls": caller.controls().is_ok(),
    }))
}

pub async fn libraries(Extension(caller): Extension<Caller>) -> ApiResult {
    caller.reserve_large_reply().await?;
    let libraries = caller.job()?.libraries().into_iter();
    let libraries = libraries.map(|it| json!({"name": it.name, "text": it.text}));
    Ok(Json(json!({"libraries": libraries.collect::<Value>()})))
}

pub async fn files(
    Extension(caller): Extension<Caller>,
    Segments(library): Segments<Name>,
) -> ApiResult {
    caller.reserve_large_reply().await?;
    let job = caller.job()?;
    let listing = async {
        let mut files = Vec::new();
        for object in job.list(library)? {
            files.extend(entry(&job, &object).await);
        }
        Ok(Json(json!({ "files": files })))
    };
    unless_ended(job.ended(), listing).await
}

async fn entry(job: &Job, object: &Found) -> Option<Value> {
    let file = object.as_file()?;
    let mut records = 0;
    for member in &file.members {
        records += job
            .member_statistics(object, member)
            .map_or(0, |it| it.records);
        consume_budget().await;
    }
    consume_budget().await;
    let mut bases = Vec::new();
    for base in file.description.formats.iter().flat_map(|it| &it.based_on) {
        if !bases.contains(&base.to_string()) {
            bases.push(base.to_string());
        }
    }
    Some(json!({
        "library": object.library,
        "name": object.name,
        "kind": match file.description.kind {
            FileKind::Physical => "physical",
            FileKind::Logical => "logical",
            FileKind::Join => "join",
        },
        "text": object.text,
        "keyed": file.description.is_keyed(),
        "members": file.members.iter().map(|it| it.name).collect::<Vec<_>>(),
        "records": records,
        "based_on": bases,
    }))
}

pub async fn file(
    Extension(caller): Extension<Caller>,
    Segments((library, name)): Segments<(Name, Name)>,
) -> ApiResult {
    caller.reserve_large_reply().await?;
    let job = caller.job()?;
    let file = job.find(QualifiedName::new(library, name), ObjectKind::File)?;
    job.require(&file, Rights::OPERATE)?;
    Ok(Json(midrange_cl::describe_file(&job, &file)?))
}
