//! What has changed since a snapshot.

use std::collections::HashSet;
use std::sync::Arc;

use axum::{Extension, Json};
use midrange_engine::{
    Difference, Found, Id, Job, ObjectKind, RecordDifference, Rights, SpecialAuthority,
};
use midrange_record::{Failure, QualifiedName, RecordFormat, Row};
use midrange_store::Rewind;
use serde_json::{Value, json};

use super::records::{decoded, json_size};
use super::snapshots::unknown;
use super::work::is_named;
use crate::controls::LOADED;
use crate::http::caller::{Caller, unless_ended};
use crate::http::error::{ApiResult, Code, invalid};
use crate::http::input::Query;
use crate::limits;

const DEFAULT_LIMIT: usize = 1000;

pub async fn list(Extension(caller): Extension<Caller>, query: Query) -> ApiResult {
    let controls = caller.controls()?;
    let since = query.get("since")?.unwrap_or_else(|| LOADED.to_owned());
    let file: Option<QualifiedName> = query.get("file")?;
    let limit = query.limit(DEFAULT_LIMIT, limits::CHANGED_RECORDS)?;
    caller.reserve_large_reply().await?;
    let snapshots = Arc::clone(&controls.snapshots).lock_owned().await;
    if snapshots.find(&since).is_none() {
        return Err(unknown(&snapshots, &since));
    }
    let (job, rewind) = (caller.job()?, Arc::clone(&controls.rewind));
    let existing = file.map(|file| job.find(file, ObjectKind::File));
    if let Some(Ok(logical)) = &existing
        && !logical.file()?.is_physical()
    {
        let cause = format!("{logical} is a logical file; changes are listed by physical file");
        return Err(invalid(cause));
    }
    let (ended, snapshot, own) = (job.ended(), since.clone(), caller.clone());
    let compared = tokio::task::spawn_blocking(move || {
        // The thread outlives a request that is dropped. The lock keeps such threads from piling up.
        let _snapshots = snapshots;
        let authority = Authority::new(&own, &job, &rewind, &snapshot)?;
        let wanted = |object: &Found| {
            is_named(file, Some(object.qualified()))
                && (file.is_none() || object.kind() == ObjectKind::File)
                && authority.may_read(object)
        };
        job.engine().differences(&rewind, &snapshot, wanted, limit)
    });
    let compared = async { compared.await.map_err(|it| Code::Unavailable.because(it)) };
    let mut found = unless_ended(ended, compared).await??;
    // A misspelt name must not pass for a file that has not changed.
    if let Some(Err(failure)) =
        existing.filter(|_| found.objects.is_empty() && found.records.is_empty())
    {
        return Err(failure.into());
    }
    let mut bytes = 0;
    let fitting = found.records.iter().take_while(|record| {
        let fits = bytes < limits::PAGE_BYTES;
        bytes += record.rows.latest().map_or(0, |(it, _)| 2 * json_size(it));
        fits
    });
    let records: Vec<_> = fitting.map(record).collect();
    found.truncated |= records.len() < found.records.len();
    Ok(Json(json!({
        "since": since,
        "objects": found.objects.iter().filter_map(object).collect::<Value>(),
        "records": records,
        "truncated": found.truncated,
    })))
}

/// Whose changes a user may see. It goes by ids, since a deleted object's names may now be those of others.
struct Authority<'a> {
    job: &'a Job,
    sees_all: bool,
    usable_libraries: HashSet<Id>,
    /// The objects that exist now, if the user's profile is newer than the snapshot.
    present: Option<HashSet<Id>>,
}

impl<'a> Authority<'a> {
    fn new(
        caller: &Caller,
        job: &'a Job,
        rewind: &Rewind,
        snapshot: &str,
    ) -> Result<Self, Failure> {
        let mut authority = Self {
            job,
            sees_all: caller.is_officer(),
            usable_libraries: HashSet::new(),
            present: None,
        };
        if authority.sees_all {
            return Ok(authority);
        }
        let is_profile = |object: &Found| object.id == caller.user.id;
        let profile = job.engine().differences(rewind, snapshot, is_profile, 0)?;
        let mut usable = job.libraries();
        usable.retain(|library| job.rights(library).contains(Rights::EXECUTE));
        authority.usable_libraries = usable.iter().map(|library| library.id).collect();
        if profile.objects.iter().any(|it| it.before.is_none()) {
            let objects = usable
                .iter()
                .flat_map(|it| job.list(it.name).unwrap_or_default());
            authority.present = Some(objects.chain(job.libraries()).map(|it| it.id).collect());
        }
        Ok(authority)
    }

    fn may_read(&self, object: &Found) -> bool {
        let readable = |rights: Rights| rights.contains(Rights::OPERATE | Rights::READ);
        // On an object that is gone, a grant to this name may have been for an earlier user.
        let grants_count = self
            .present
            .as_ref()
            .is_none_or(|it| it.contains(&object.id))
            || self.job.user().has(SpecialAuthority::AllObjects);
        let in_usable_library = object.kind() == ObjectKind::Library
            || self.usable_libraries.contains(&object.library_id());
        self.sees_all
            || (in_usable_library
                && readable(self.job.rights(object))
                && (grants_count || readable(object.access.public)))
    }
}

/// The word for something new, changed or gone.
fn change<T>(difference: &Difference<T>, [new, changed]: [&'static str; 2]) -> &'static str {
    match (&difference.before, &difference.after) {
        (None, _) => new,
        (_, None) => "deleted",
        _ => changed,
    }
}

fn object(difference: &Difference<Found>) -> Option<Value> {
    let object = difference.latest()?;
    Some(json!({
        "library": object.library,
        "name": object.name,
        "type": object.kind().keyword(),
        "change": change(difference, ["created", "changed"]),
    }))
}

fn record(record: &RecordDifference) -> Value {
    let image = |(format, row): &(Arc<RecordFormat>, Row)| decoded(format, row.view());
    json!({
        "file": record.file.to_string(),
        "member": record.member,
        "number": record.number,
        "change": change(&record.rows, ["added", "updated"]),
        "before": record.rows.before.as_ref().map(image),
        "after": record.rows.after.as_ref().map(image),
    })
}
