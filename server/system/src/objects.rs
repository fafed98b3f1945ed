//! Facts about objects that both commands and APIs report.

use midrange_engine::{Found, Job, MemberStatistics, ObjectKind};
use midrange_record::QualifiedName;

use crate::Result;

/// The kind that a keyword such as `*FILE` names. Settings are the system's own, and have none.
pub fn object_kind(keyword: &str) -> Option<ObjectKind> {
    let mut kinds = ObjectKind::ALL.into_iter();
    kinds.find(|kind| kind.keyword() == keyword && *kind != ObjectKind::Setting)
}

/// What IBM calls the object's attribute.
pub fn attribute(object: &Found) -> &str {
    match object.as_file() {
        Some(file) if file.is_physical() => "PF",
        Some(_) => "LF",
        None if object.kind() == ObjectKind::Library => "PROD",
        None => object.labels.get("attribute").map_or("", String::as_str),
    }
}

pub fn journal_of(job: &Job, object: &Found) -> Option<Found> {
    job.engine().object(object.as_file()?.journaling?.journal)
}

/// The bytes of a member's record slots. A logical member has none.
pub fn data_size(file: &Found, statistics: MemberStatistics) -> u64 {
    let physical = file.as_file().filter(|file| file.is_physical());
    let format = physical.and_then(|file| file.description.formats.first());
    let length = format.map_or(0, |format| format.record_format().length());
    (statistics.records + statistics.deleted).saturating_mul(length as u64)
}

/// The bytes of an object's records or content.
pub fn object_size(job: &Job, object: &Found) -> Result<u64> {
    let members = object.as_file().into_iter().flat_map(|file| &file.members);
    let sizes = members.map(|member| Ok(data_size(object, job.member_statistics(object, member)?)));
    Ok(sizes.sum::<Result<u64>>()? + object.content.len() as u64)
}

/// The libraries that the job can see, and then their objects.
pub fn every_object(job: &Job) -> Vec<Found> {
    let mut objects = job.libraries();
    for library in objects.clone() {
        // Another job may have deleted it meanwhile.
        objects.extend(job.list(library.name).unwrap_or_default());
    }
    objects
}

/// `wanted`, or if a receiver has that name, the first free one made of its start and four digits.
pub fn free_receiver_name(job: &Job, wanted: QualifiedName) -> QualifiedName {
    let numbered = (1..10_000).filter_map(|number| {
        let name = format!("{:.6}{number:04}", wanted.name.to_string())
            .parse()
            .ok()?;
        Some(QualifiedName { name, ..wanted })
    });
    let mut names = [wanted].into_iter().chain(numbered);
    names
        .find(|name| job.find(*name, ObjectKind::Receiver).is_err())
        .unwrap_or(wanted)
}
