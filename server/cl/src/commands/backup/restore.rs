//! Building libraries from their definitions, under work names.

use midrange_engine::{
    Access, BasedOn, FileAttributes, Found, Job, JournalOptions, NewMember, NewObject, ObjectKind,
    QSYS, Result, Rights,
};
use midrange_record::{Library, Name, QualifiedName};
use midrange_schema::{Duplicates, FileDescription, FileKind};

use super::definition::{Body, Definition, File, PLAIN, Plan};
use super::{check, refusal};
use crate::hex;

impl Plan {
    /// Where an object of the dump is built. One in a library that is not being restored stays put.
    fn place(&self, name: QualifiedName) -> QualifiedName {
        let placement = self
            .libraries
            .iter()
            .find(|placement| Library::Named(placement.saved) == name.library);
        placement.map_or(name, |placement| {
            QualifiedName::new(placement.work, name.name)
        })
    }

    fn place_of(&self, object: &Definition) -> Result<QualifiedName> {
        let saved = QualifiedName::new(object.library, object.name);
        Some(self.place(saved))
            .filter(|placed| *placed != saved)
            .ok_or_else(|| refusal(format_args!("The dump has {saved}, but not its library")))
    }

    fn files(&self) -> impl Iterator<Item = (&Definition, &File)> {
        self.objects.iter().filter_map(|object| match &object.body {
            Body::File(file) => Some((object, file)),
            _ => None,
        })
    }
}

impl Definition {
    fn object_kind(&self) -> Result<ObjectKind> {
        let kind = ObjectKind::ALL
            .into_iter()
            .find(|kind| kind.keyword() == self.kind);
        kind.ok_or_else(|| {
            refusal(format_args!(
                "Objects of type {} need a later release",
                self.kind
            ))
        })
    }

    /// Nobody else may use the object until it is complete.
    fn private(&self) -> NewObject {
        NewObject {
            text: self.text.clone(),
            public: Rights::EXCLUDE,
            labels: self.labels.clone(),
            content: Vec::new(),
        }
    }
}

/// Makes all that must exist before records are written: files take any number, and keep their gaps.
pub async fn create(job: &mut Job, plan: &Plan) -> Result<()> {
    for object in &plan.objects {
        let name = plan.place_of(object)?;
        match &object.body {
            Body::Library => drop(
                job.create_library(job.target_library(name.library), object.private())
                    .await?,
            ),
            Body::Receiver { threshold } => drop(
                job.create_receiver(name, *threshold, object.private())
                    .await?,
            ),
            Body::Content(digits) => {
                let kind = object.object_kind()?;
                let content = hex::decode(digits).filter(|_| PLAIN.contains(&kind));
                let content = content.ok_or_else(|| {
                    refusal(format_args!(
                        "The dump's {kind} {} is not valid",
                        object.name
                    ))
                })?;
                job.create_plain(
                    name,
                    kind,
                    NewObject {
                        content,
                        ..object.private()
                    },
                )
                .await?;
            }
            Body::File(file) if file.description.kind == FileKind::Physical => {
                let attributes = FileAttributes {
                    max_records: None,
                    reuse_deleted: false,
                    ..file.attributes.clone()
                };
                create_file(job, plan, object, file, attributes).await?;
            }
            Body::File(_) | Body::Journal { .. } => {}
        }
    }
    Ok(())
}

async fn create_file(
    job: &mut Job,
    plan: &Plan,
    object: &Definition,
    file: &File,
    attributes: FileAttributes,
) -> Result<()> {
    let mut description = FileDescription::clone(&file.description);
    for name in description
        .formats
        .iter_mut()
        .flat_map(|format| &mut format.based_on)
    {
        *name = plan.place(*name);
    }
    check::description(job, object.name, &description)?;
    let mut created = job
        .create_file(
            plan.place_of(object)?,
            description,
            attributes,
            object.private(),
            None,
        )
        .await?;
    for member in &file.members {
        let based_on = member.based_on.iter().map(|(file, members)| BasedOn {
            file: plan.place(*file),
            members: members.clone(),
        });
        let member = NewMember {
            name: member.name,
            text: member.text.clone(),
            source_type: member.source_type.clone(),
            based_on: Some(based_on.collect()),
        };
        created = job.add_member(&created, member).await?;
    }
    Ok(())
}

/// Adds what rests on the records, and returns what could not be as it was saved.
pub async fn complete(job: &mut Job, plan: &Plan) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    for (object, file) in plan.files() {
        if file.description.duplicates == Duplicates::Fcfo {
            notes.push(format!(
                "{}/{} is FCFO, and its equal keys are now in order of record number",
                object.library, object.name
            ));
        }
    }
    for object in &plan.objects {
        create_journal(job, plan, object).await?;
    }
    for (object, file) in plan
        .files()
        .filter(|(_, file)| file.description.kind == FileKind::Physical)
    {
        let found = job.find(plan.place_of(object)?, ObjectKind::File)?;
        let found = job
            .change_file(&found, |attributes| *attributes = file.attributes.clone())
            .await?;
        match file
            .journal
            .map(|name| (name, job.find(plan.place(name), ObjectKind::Journal)))
        {
            Some((_, Ok(journal))) => drop(
                job.start_journaling(&found, &journal, file.before_images)
                    .await?,
            ),
            Some((name, Err(_))) => notes.push(format!(
                "{}/{} is not journaled, since journal {name} does not exist here",
                object.library, object.name
            )),
            None => {}
        }
    }
    for (object, file) in plan
        .files()
        .filter(|(_, file)| file.description.kind != FileKind::Physical)
    {
        create_file(job, plan, object, file, file.attributes.clone()).await?;
    }
    for object in &plan.objects {
        let name = plan.place_of(object)?;
        let found = match object.body {
            Body::Library => job.find_library(job.target_library(name.library))?,
            _ => job.find(name, object.object_kind()?)?,
        };
        give_back(job, &found, &object.access, &mut notes).await?;
    }
    Ok(notes)
}

async fn create_journal(job: &mut Job, plan: &Plan, object: &Definition) -> Result<()> {
    let Body::Journal {
        receiver,
        threshold,
        managed,
        deletes_receivers,
    } = object.body
    else {
        return Ok(());
    };
    let name = plan.place_of(object)?;
    let receiver = match plan.place(receiver) {
        placed if placed != receiver => job.find(placed, ObjectKind::Receiver)?,
        // Its library is not being restored, and the receiver there belongs to another journal.
        _ => {
            job.create_receiver(
                QualifiedName {
                    name: receiver.name,
                    ..name
                },
                threshold,
                NewObject::default(),
            )
            .await?
        }
    };
    job.create_journal(
        name,
        &receiver,
        JournalOptions {
            managed,
            deletes_receivers,
        },
        object.private(),
    )
    .await
    .map(drop)
}

/// Authority is never kept for a missing user, since whoever later got that name would inherit it.
async fn give_back(
    job: &mut Job,
    object: &Found,
    saved: &Access,
    notes: &mut Vec<String>,
) -> Result<()> {
    let mut exists = |user: Name| {
        let found = user == job.user().name
            || job
                .find(QualifiedName::new(QSYS, user), ObjectKind::UserProfile)
                .is_ok();
        let note = format!(
            "User {user} does not exist here, so has no authority to the restored objects and owns none"
        );
        if !found && !notes.contains(&note) {
            notes.push(note);
        }
        found
    };
    let mut access = saved.clone();
    access.private.retain(|&user, _| exists(user));
    if !exists(access.owner) {
        access.owner = object.access.owner;
    }
    let change = |changes: &mut midrange_engine::Changes| {
        changes.access = access;
        Ok(())
    };
    job.change(object, Rights::MANAGE, change).await.map(drop)
}
