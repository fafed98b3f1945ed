//! Describing libraries.

use std::collections::HashSet;

use midrange_engine::{self as engine, Found, Id, Job, QSYS, QTEMP, Result};
use midrange_record::Name;
use midrange_system::work_objects;

use super::definition::{Body, Definition, File, Member, MemberData, PLAIN};
use super::refusal;
use crate::{hex, reshape};

/// How often to try for a moment at which no member is being added or removed.
const ATTEMPTS: usize = 10;

/// Each library, followed by its objects. With `snapshot`, the job then reads their records as of now.
pub async fn objects(job: &mut Job, names: &[Name], snapshot: bool) -> Result<Vec<Found>> {
    let mut libraries: Vec<Found> = Vec::new();
    let mut seen = HashSet::new();
    for &name in names {
        if [QSYS, QTEMP].contains(&name) {
            return Err(refusal(format_args!("Library {name} cannot be saved")));
        }
        if seen.insert(name) {
            libraries.push(job.find_library(name)?);
        }
    }
    let mut objects = if snapshot {
        contents_at_snapshot(job, &libraries).await?
    } else {
        contents(job, &libraries)?
    };
    // Journal entries are not saved, so a receiver that has been detached would come back empty.
    let attached: HashSet<Id> = objects
        .iter()
        .filter_map(|object| object.as_journal()?.receivers.last().copied())
        .collect();
    let is_detached = |object: &Found| {
        object
            .as_receiver()
            .is_some_and(|receiver| receiver.first_sequence.is_some())
            && !attached.contains(&object.id)
    };
    let is_work_file =
        |object: &Found| object.as_file().and(work_objects::job_of(object)).is_some();
    objects.retain(|object| !is_detached(object) && !is_work_file(object));
    Ok(objects)
}

fn contents(job: &Job, libraries: &[Found]) -> Result<Vec<Found>> {
    let mut objects = Vec::new();
    for library in libraries {
        objects.push(library.clone());
        objects.extend(job.list(library.name)?);
    }
    Ok(objects)
}

async fn contents_at_snapshot(job: &mut Job, libraries: &[Found]) -> Result<Vec<Found>> {
    let members = |objects: &[Found]| -> Vec<Id> {
        objects
            .iter()
            .filter_map(|object| object.as_file())
            .flat_map(|file| &file.members)
            .map(|member| member.id)
            .collect()
    };
    for _ in 0..ATTEMPTS {
        let before = contents(job, libraries)?;
        job.start_snapshot(libraries).await?;
        let after = contents(job, libraries)?;
        if members(&before) == members(&after) {
            return Ok(after);
        }
    }
    job.end_snapshot();
    Err(refusal(
        "Other jobs keep adding members to the libraries; try again",
    ))
}

pub fn define(job: &Job, object: &Found) -> Result<Definition> {
    let (mut library, mut data) = (object.library, Vec::new());
    let body = match &object.body {
        engine::Body::Library => {
            library = object.name;
            Body::Library
        }
        engine::Body::File(file) => {
            data = member_data(job, object, file)?;
            Body::File(define_file(job, object, file)?)
        }
        engine::Body::Journal(journal) => {
            let receiver = referenced(job, journal.receivers.last().copied())?;
            Body::Journal {
                receiver: receiver.qualified(),
                threshold: receiver
                    .as_receiver()
                    .and_then(|receiver| receiver.threshold),
                managed: journal.managed,
                deletes_receivers: journal.deletes_receivers,
            }
        }
        engine::Body::Receiver(receiver) => Body::Receiver {
            threshold: receiver.threshold,
        },
        engine::Body::Plain(kind) if PLAIN.contains(kind) => {
            Body::Content(hex::encode(&object.content))
        }
        engine::Body::Plain(kind) => {
            return Err(refusal(format_args!(
                "{object}, of type {kind}, cannot be saved"
            )));
        }
    };
    let mut labels = object.labels.clone();
    labels.remove(work_objects::LABEL);
    Ok(Definition {
        library,
        name: object.name,
        kind: object.kind().to_string(),
        text: object.text.clone(),
        access: object.access.clone(),
        labels,
        long_name: object.long_name().map(str::to_owned),
        counters: job
            .counters(object)?
            .into_iter()
            .map(|(series, last)| (series, last.to_string()))
            .collect(),
        body,
        data,
    })
}

fn referenced(job: &Job, id: Option<Id>) -> Result<Found> {
    id.and_then(|id| job.engine().object(id))
        .ok_or_else(|| refusal("A journal was changed meanwhile; try again"))
}

fn define_file(job: &Job, object: &Found, file: &engine::File) -> Result<File> {
    let journal = file
        .journaling
        .map(|journaling| referenced(job, Some(journaling.journal)))
        .transpose()?;
    Ok(File {
        description: file.description.clone(),
        rules: file
            .rules()
            .iter()
            .map(super::definition::Rule::of)
            .collect(),
        attributes: file.attributes.clone(),
        members: file
            .members
            .iter()
            .map(|member| define_member(job, object, member))
            .collect::<Result<_>>()?,
        journal: journal.map(|journal| journal.qualified()),
        before_images: file
            .journaling
            .is_some_and(|journaling| journaling.before_images),
    })
}

fn define_member(job: &Job, file: &Found, member: &engine::Member) -> Result<Member> {
    let based_on = reshape::data_members(job, file, member)?.into_iter();
    Ok(Member {
        name: member.name,
        text: member.text.clone(),
        source_type: member.source_type.clone(),
        expires: member.expires,
        shares: member.shares == Some(true),
        based_on: based_on.map(|entry| (entry.file, entry.members)).collect(),
    })
}

fn member_data(job: &Job, object: &Found, file: &engine::File) -> Result<Vec<MemberData>> {
    let Some(format) = file
        .description
        .formats
        .first()
        .filter(|_| file.is_physical())
    else {
        return Ok(Vec::new());
    };
    let record_length = format.record_format().length();
    let data = file.members.iter().map(|member| {
        let counts = job.member_statistics(object, member)?;
        Ok(MemberData {
            library: object.library,
            file: object.name,
            name: member.name,
            record_length,
            slots: counts.records + counts.deleted,
        })
    });
    data.collect()
}
