//! Describing libraries.

use midrange_engine::{self as engine, Found, Id, Job, QSYS, QTEMP, Result};
use midrange_record::Name;
use midrange_schema::FileKind;

use super::definition::{Body, Data, Definition, File, Member, PLAIN};
use super::refusal;
use crate::hex;

/// How often to try for a moment at which no member is being added or removed.
const ATTEMPTS: usize = 10;

/// Each library, followed by its objects. With `snapshot`, the job then reads their records as of now.
pub async fn definitions(job: &mut Job, names: &[Name], snapshot: bool) -> Result<Vec<Definition>> {
    let mut libraries: Vec<Found> = Vec::new();
    for &name in names {
        if [QSYS, QTEMP].contains(&name) {
            return Err(refusal(format_args!("Library {name} cannot be saved")));
        }
        if libraries.iter().all(|library| library.name != name) {
            libraries.push(job.find_library(name)?);
        }
    }
    let objects = if snapshot {
        contents_at_snapshot(job, &libraries).await?
    } else {
        contents(job, &libraries)?
    };
    // Journal entries are not saved, so a receiver that has been detached would come back empty.
    let attached: Vec<Id> = objects
        .iter()
        .filter_map(|object| object.as_journal()?.receivers.last().copied())
        .collect();
    let is_spent = |object: &Found| {
        object
            .as_receiver()
            .is_some_and(|receiver| receiver.first_sequence.is_some())
            && !attached.contains(&object.id)
    };
    objects
        .iter()
        .filter(|object| !is_spent(object))
        .map(|object| define(job, object))
        .collect()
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

fn define(job: &Job, object: &Found) -> Result<Definition> {
    let (mut library, mut data) = (object.library, Vec::new());
    let body = match &object.body {
        engine::Body::Library => {
            library = object.name;
            Body::Library
        }
        engine::Body::File(file) => {
            data = data_members(job, object, file)?;
            Body::File(define_file(job, file)?)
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
    Ok(Definition {
        library,
        name: object.name,
        kind: object.kind().to_string(),
        text: object.text.clone(),
        access: object.access.clone(),
        labels: object.labels.clone(),
        body,
        data,
    })
}

fn referenced(job: &Job, id: Option<Id>) -> Result<Found> {
    id.and_then(|id| job.engine().object(id))
        .ok_or_else(|| refusal("A journal was changed meanwhile; try again"))
}

fn define_file(job: &Job, file: &engine::File) -> Result<File> {
    let journal = file
        .journaling
        .map(|journaling| referenced(job, Some(journaling.journal)))
        .transpose()?;
    Ok(File {
        description: file.description.clone(),
        attributes: file.attributes.clone(),
        members: file
            .members
            .iter()
            .map(|member| define_member(job, file, member))
            .collect(),
        journal: journal.map(|journal| journal.qualified()),
        before_images: file
            .journaling
            .is_some_and(|journaling| journaling.before_images),
    })
}

fn define_member(job: &Job, file: &engine::File, member: &engine::Member) -> Member {
    let parts = job.data_members(member);
    let is_join = file.description.kind == FileKind::Join;
    let mut based_on = Vec::new();
    for (format, description) in file.description.formats.iter().enumerate() {
        for (place, &name) in description.based_on.iter().enumerate() {
            // A join may name one file twice, and has one part for each time.
            let shown = parts.iter().enumerate().filter(|(at, part)| {
                if is_join {
                    *at == place
                } else {
                    part.0 == format && part.1.qualified() == name
                }
            });
            based_on.push((name, shown.map(|(_, part)| part.2).collect()));
        }
    }
    Member {
        name: member.name,
        text: member.text.clone(),
        source_type: member.source_type.clone(),
        based_on,
    }
}

fn data_members(job: &Job, object: &Found, file: &engine::File) -> Result<Vec<Data>> {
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
        Ok(Data {
            library: object.library,
            file: object.name,
            name: member.name,
            record_length,
            slots: counts.records + counts.deleted,
        })
    });
    data.collect()
}
