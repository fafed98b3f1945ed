//! Building libraries from their definitions, under work names.

use std::collections::BTreeSet;
use std::fmt::Display;

use midrange_engine::{
    Access, BasedOn, FileAttributes, Found, Job, JournalOptions, NewMember, NewObject, ObjectKind,
    QSYS, Result, Rights,
};
use midrange_record::message::CPF3265;
use midrange_record::{Library, Name, QualifiedName};
use midrange_schema::{Duplicates, FileDescription, FileKind};
use midrange_system::objects::free_receiver_name;

use super::definition::{Body, Definition, File, Member, PLAIN, RestorePlan};
use super::{check, refusal};
use crate::hex;

impl RestorePlan {
    /// Where an object of the dump is built. One in a library that is not being restored stays put.
    fn place(&self, name: QualifiedName) -> QualifiedName {
        let work = match name.library {
            Library::Named(saved) => self.work_names.get(&saved),
            _ => None,
        };
        work.map_or(name, |work| QualifiedName::new(*work, name.name))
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
pub async fn create(job: &mut Job, plan: &RestorePlan) -> Result<()> {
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
                let mut created = create_file(job, plan, object, file, attributes).await?;
                for member in &file.members {
                    created = add_member(job, plan, &created, member).await?;
                }
            }
            Body::File(_) | Body::Journal { .. } => {}
        }
        tokio::task::yield_now().await;
    }
    Ok(())
}

async fn create_file(
    job: &mut Job,
    plan: &RestorePlan,
    object: &Definition,
    file: &File,
    attributes: FileAttributes,
) -> Result<Found> {
    let mut description = FileDescription::clone(&file.description);
    for name in description
        .formats
        .iter_mut()
        .flat_map(|format| &mut format.based_on)
    {
        *name = plan.place(*name);
    }
    check::description(job, object.name, &description)?;
    job.create_file(
        plan.place_of(object)?,
        description,
        attributes,
        object.private(),
        None,
    )
    .await
}

async fn add_member(
    job: &mut Job,
    plan: &RestorePlan,
    file: &Found,
    member: &Member,
) -> Result<Found> {
    tokio::task::yield_now().await;
    let based_on = member.based_on.iter().map(|(file, members)| BasedOn {
        file: plan.place(*file),
        members: members.clone(),
    });
    let new = NewMember {
        name: member.name,
        text: member.text.clone(),
        source_type: member.source_type.clone(),
        based_on: Some(based_on.collect()),
    };
    let mut file = job.add_member(file, new).await?;
    if member.shares {
        file = job.set_sharing(&file, member.name.into(), true).await?;
    }
    match member.expires {
        None => Ok(file),
        expires => job.set_expiry(&file, member.name.into(), expires).await,
    }
}

/// Adds what needs the records to be there, and returns what could not be as it was saved.
pub async fn complete(job: &mut Job, plan: &RestorePlan) -> Result<Vec<String>> {
    let mut completion = Completion {
        job,
        plan,
        notes: Vec::new(),
        missing_users: BTreeSet::new(),
    };
    completion.run().await?;
    let Completion {
        mut notes,
        missing_users,
        ..
    } = completion;
    notes.extend(missing_users.iter().map(|user| {
        format!("User {user} does not exist here, so has no authority to the restored objects and owns none")
    }));
    Ok(notes)
}

struct Completion<'a> {
    job: &'a mut Job,
    plan: &'a RestorePlan,
    notes: Vec<String>,
    missing_users: BTreeSet<Name>,
}

impl Completion<'_> {
    async fn run(&mut self) -> Result<()> {
        let plan = self.plan;
        for object in &plan.objects {
            self.create_journal(object).await?;
        }
        let (physical, logical): (Vec<_>, Vec<_>) = plan
            .files()
            .partition(|(_, file)| file.description.kind == FileKind::Physical);
        for (object, file) in physical.into_iter().chain(logical) {
            if file.description.duplicates == Duplicates::Fcfo {
                self.note(
                    object,
                    "is FCFO, and its equal keys are now in order of record number",
                );
            }
            match file.description.kind {
                FileKind::Physical => self.complete_physical(object, file).await?,
                _ => self.create_logical(object, file).await?,
            }
        }
        for object in &plan.objects {
            let name = plan.place_of(object)?;
            self.complete_for_sql(object, name).await?;
            let found = match object.body {
                Body::Library => self
                    .job
                    .find_library(self.job.target_library(name.library))?,
                Body::File(_) | Body::Journal { .. } => continue,
                _ => self.job.find(name, object.object_kind()?)?,
            };
            self.restore_authority(&found, &object.access).await?;
        }
        Ok(())
    }

    /// Gives an object its long name, counters and rules. A library gets its long name when it is put in place.
    async fn complete_for_sql(&mut self, object: &Definition, name: QualifiedName) -> Result<()> {
        let is_library = matches!(object.body, Body::Library);
        let Some(found) = self
            .job
            .find(name, object.object_kind()?)
            .ok()
            .filter(|_| !is_library)
        else {
            return Ok(());
        };
        let invalid = || {
            refusal(format_args!(
                "The dump's {} {} is not valid",
                object.kind, object.name
            ))
        };
        if object.long_name.is_some() {
            self.job
                .set_long_name(&found, object.long_name.as_deref())
                .await?;
        }
        for (series, last) in &object.counters {
            let last = last.parse().map_err(|_| invalid())?;
            self.job
                .advance_counter(&found, *series, |_| Some(last))
                .await?;
        }
        if let Body::File(file) = &object.body
            && !file.rules.is_empty()
        {
            let rules = file
                .rules
                .iter()
                .map(|rule| rule.restored())
                .collect::<Option<_>>();
            self.job
                .set_rules(&found, rules.ok_or_else(invalid)?)
                .await?;
        }
        Ok(())
    }

    fn note(&mut self, object: &Definition, text: impl Display) {
        self.notes
            .push(format!("{}/{} {text}", object.library, object.name));
    }

    async fn complete_physical(&mut self, object: &Definition, file: &File) -> Result<()> {
        let found = self
            .job
            .find(self.plan.place_of(object)?, ObjectKind::File)?;
        let found = self
            .job
            .change_file(&found, |attributes| *attributes = file.attributes.clone())
            .await?;
        if let Some(name) = file.journal {
            match self.job.find(self.plan.place(name), ObjectKind::Journal) {
                Ok(journal) => drop(
                    self.job
                        .start_journaling(&found, &journal, file.before_images)
                        .await?,
                ),
                Err(_) => self.note(
                    object,
                    format_args!("is not journaled, since journal {name} does not exist here"),
                ),
            }
        }
        self.restore_authority(&found, &object.access).await
    }

    /// A logical file has no records of its own, so one that cannot be built here must not keep
    /// the dump's records from being restored.
    async fn create_logical(&mut self, object: &Definition, file: &File) -> Result<()> {
        let (plan, formats) = (self.plan, file.description.formats.iter());
        let mut outside = formats
            .flat_map(|format| &format.based_on)
            .filter(|base| plan.place(**base) == **base);
        if let Some(base) = outside.find(|base| self.job.find(**base, ObjectKind::File).is_err()) {
            self.note(
                object,
                format_args!("is not restored, since file {base} does not exist here"),
            );
            return Ok(());
        }
        let mut created =
            create_file(self.job, plan, object, file, file.attributes.clone()).await?;
        for member in &file.members {
            match add_member(self.job, plan, &created, member).await {
                // The first release could build a path that left out a record with invalid data in its key.
                Err(failure) if failure.is(CPF3265) => self.note(
                    object,
                    format_args!("is restored without member {}, which ADDLFM can add once this is mended: {}", member.name, failure.first()),
                ),
                added => created = added?,
            }
        }
        self.restore_authority(&created, &object.access).await
    }

    async fn create_journal(&mut self, object: &Definition) -> Result<()> {
        let Body::Journal {
            receiver,
            threshold,
            managed,
            deletes_receivers,
        } = object.body
        else {
            return Ok(());
        };
        let name = self.plan.place_of(object)?;
        let receiver = match self.plan.place(receiver) {
            placed if placed != receiver => self.job.find(placed, ObjectKind::Receiver)?,
            // Its library is not being restored, and the receiver there belongs to another journal.
            _ => {
                let free = free_receiver_name(
                    self.job,
                    QualifiedName {
                        name: receiver.name,
                        ..name
                    },
                );
                let closed = NewObject {
                    public: Rights::EXCLUDE,
                    ..NewObject::default()
                };
                let receiver = self.job.create_receiver(free, threshold, closed).await?;
                self.restore_authority(&receiver, &object.access).await?;
                receiver
            }
        };
        let options = JournalOptions {
            managed,
            deletes_receivers,
        };
        let journal = self
            .job
            .create_journal(name, &receiver, options, object.private())
            .await?;
        self.restore_authority(&journal, &object.access).await
    }

    /// Authority is never kept for a missing user, since whoever later got that name would inherit it.
    async fn restore_authority(&mut self, object: &Found, saved: &Access) -> Result<()> {
        tokio::task::yield_now().await;
        let mut exists = |user: Name| {
            let profile = self
                .job
                .find(QualifiedName::new(QSYS, user), ObjectKind::UserProfile);
            let found = profile.is_ok() || user == self.job.user().name;
            self.missing_users.extend((!found).then_some(user));
            found
        };
        let mut access = saved.clone();
        access.private.retain(|&user, _| exists(user));
        if !exists(access.owner) {
            access.owner = object.access.owner;
        }
        let changed = self.job.change(object, Rights::MANAGE, |object| {
            object.access = access;
            Ok(())
        });
        changed.await.map(drop)
    }
}
