//! Making a load all or nothing.
//!
//! A load starts by creating a mark in QSYS and ends by deleting it. Object ids only rise, and no job
//! runs during a load, so while the mark exists every object with a higher id is the load's.

use std::cmp::Reverse;
use std::collections::HashSet;

use midrange_engine::{Found, Job, NewObject, ObjectKind, QSYS, Rights};
use midrange_record::{Name, QualifiedName};
use midrange_system::objects::{every_object, journal_of};

use crate::Result;

const MARK: QualifiedName = QualifiedName::new(QSYS, Name::fixed("QLOADING"));

/// On a library that the system made: the mark of the load that first filled it.
pub(super) const LOADED_BY: &str = "loaded-by";

pub(super) fn label(mark: &Found) -> String {
    serde_json::json!(mark.id).to_string()
}

pub(crate) async fn begin(job: &mut Job) -> Result<Found> {
    let new = NewObject {
        public: Rights::EXCLUDE,
        ..NewObject::default()
    };
    job.create_plain(MARK, ObjectKind::Setting, new).await
}

pub(crate) async fn finish(job: &mut Job, mark: &Found) -> Result<()> {
    job.delete_object(mark).await?;
    job.sync().await
}

/// Deletes what an unfinished load created. It can itself be killed and run again.
pub(crate) async fn undo_unfinished(job: &mut Job) -> Result<()> {
    let Ok(mark) = job.find(MARK, ObjectKind::Setting) else {
        return Ok(());
    };
    job.defer_sync(true);
    let (mut made, older): (Vec<Found>, Vec<Found>) = every_object(job)
        .into_iter()
        .partition(|object| object.id > mark.id);
    for object in &older {
        if journal_of(job, object).is_some_and(|journal| journal.id > mark.id) {
            job.end_journaling(object).await?;
        }
        if object.labels.get(LOADED_BY) == Some(&label(&mark)) {
            let changed = job.change(object, Rights::ALL, |library| {
                library.labels.remove(LOADED_BY);
                Ok(())
            });
            changed.await?;
        }
    }
    // An older journal may have moved on to a new receiver, which must stay.
    let kept: HashSet<_> = older
        .iter()
        .filter_map(|object| object.as_journal())
        .flat_map(|journal| &journal.receivers)
        .collect();
    made.retain(|object| !kept.contains(&object.id));
    made.sort_by_key(|object| (deletion_order(object), Reverse(object.id)));
    for object in &made {
        // setup.cl may have moved stored data into a new library, which then stays too.
        if object.kind() != ObjectKind::Library || job.list(object.name)?.is_empty() {
            job.delete_object(object).await?;
        }
        tokio::task::yield_now().await;
    }
    finish(job, &mark).await
}

/// What depends on an object goes before it.
fn deletion_order(object: &Found) -> u8 {
    match object.kind() {
        ObjectKind::Journal => 1,
        ObjectKind::Receiver => 2,
        ObjectKind::Library => 3,
        _ => 0,
    }
}
