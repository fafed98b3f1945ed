//! The system, its libraries and their files.

use axum::{Extension, Json};
use midrange_engine::{Found, Job, ObjectKind, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_schema::FileKind;
use serde_json::{Value, json};

use crate::http::error::ApiResult;
use crate::http::guard::Caller;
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
    let libraries = caller.job()?.libraries().into_iter();
    let libraries = libraries.map(|it| json!({"name": it.name, "text": it.text}));
    Ok(Json(json!({"libraries": libraries.collect::<Value>()})))
}

pub async fn files(
    Extension(caller): Extension<Caller>,
    Segments(library): Segments<Name>,
) -> ApiResult {
    let job = caller.job()?;
    let objects = job.list(library)?;
    let files = objects.iter().filter_map(|object| entry(&job, object));
    Ok(Json(json!({"files": files.collect::<Value>()})))
}

fn entry(job: &Job, object: &Found) -> Option<Value> {
    let file = object.as_file()?;
    let mut bases = Vec::new();
    for base in file.description.formats.iter().flat_map(|it| &it.based_on) {
        if !bases.contains(&base.to_string()) {
            bases.push(base.to_string());
        }
    }
    let members = file.members.iter();
    let counts = members.clone().map(|it| job.member_statistics(object, it));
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
        "members": members.map(|it| it.name).collect::<Vec<_>>(),
        "records": counts.flatten().map(|it| it.records).sum::<u64>(),
        "based_on": bases,
    }))
}

pub async fn file(
    Extension(caller): Extension<Caller>,
    Segments((library, name)): Segments<(Name, Name)>,
) -> ApiResult {
    let job = caller.job()?;
    let file = job.find(QualifiedName::new(library, name), ObjectKind::File)?;
    job.require(&file, Rights::OPERATE)?;
    Ok(Json(midrange_cl::describe_file(&job, &file)?))
}
