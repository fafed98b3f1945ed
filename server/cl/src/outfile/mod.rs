//! Outfiles: the files into which display commands write their records.

mod layout;
pub(crate) mod layouts;

use midrange_engine::{
    FileAttributes, Found, Job, MemberName, NewMember, NewObject, ObjectKind, Rights,
};
use midrange_record::message::{CPF3030, CPF9812, CPF9861, CPF9862};
use midrange_record::{Message, Name, QualifiedName, RecordFormat};
use midrange_schema::FileDescription;

pub(crate) use layout::{Layout, RowBuilder};

use crate::Result;
use crate::after_undoing;
use crate::records::{Sink, Writing, format_of};

/// Marks a file as made by a display command, which may then make it again in another shape.
const OUTFILE_LABEL: &str = "outfile";

/// What OUTFILE and OUTMBR ask for.
pub(crate) struct Destination {
    pub file: QualifiedName,
    /// `None` is the first.
    pub member: Option<Name>,
    pub adds: bool,
    /// The command that writes it.
    pub command: &'static str,
    /// The public authority of a file that must be created.
    pub public: Rights,
}

pub(crate) struct Outfile {
    pub sink: Sink,
    file: Found,
    member: Name,
    created: bool,
}

impl Outfile {
    pub async fn open(job: &mut Job, to: &Destination, format: &RecordFormat) -> Result<Self> {
        let (name, wanted, adds) = (to.file, to.member, to.adds);
        let (mut file, created) = match job.find(name, ObjectKind::File) {
            Ok(file) if format_of(&file)?.level_id() == format.level_id() => (file, false),
            Ok(file) if !adds && is_own(&file, format)? => {
                (replace(job, &file, to, format).await?, true)
            }
            Ok(file) => refuse!(CPF9860, file, format.name),
            Err(failure) if failure.is(CPF9812) => (
                create(job, name, to.command, to.public, format).await?,
                true,
            ),
            Err(failure) => return Err(failure),
        };
        let existing = file
            .file()?
            .member(wanted.map_or(MemberName::First, Into::into));
        let member = existing
            .map(|member| member.name)
            .or(wanted)
            .unwrap_or(file.name);
        if existing.is_none() {
            file = job.add_member(&file, NewMember::named(member)).await?;
        }
        let writing = if adds { Writing::Add } else { Writing::Replace };
        let sink = Sink::open(job, &file, member, writing).await?;
        Ok(Outfile {
            sink,
            file,
            member,
            created,
        })
    }

    /// JTOpen needs CPF9861 or CPF3030 to come first.
    pub async fn close(self, job: &mut Job, outcome: Result<()>) -> Result<Vec<Message>> {
        let Self {
            sink,
            file,
            member,
            created,
        } = self;
        let count = match sink.close(job, outcome).await {
            Err(failure) if created => {
                return Err(after_undoing(failure, job.delete_object(&file).await));
            }
            closed => closed?,
        };
        let mut messages = Vec::new();
        if created {
            messages.push(CPF9861.with(&[&file.name, &file.library]));
            messages.push(CPF9862.with(&[&member, &file]));
        }
        messages.push(CPF3030.with(&[&count, &member, &file]));
        Ok(messages)
    }
}

async fn create(
    job: &mut Job,
    name: QualifiedName,
    command: &str,
    public: Rights,
    format: &RecordFormat,
) -> Result<Found> {
    let new = NewObject {
        text: format!("Output file for {command}"),
        labels: [(OUTFILE_LABEL.to_owned(), command.to_owned())].into(),
        public,
        ..NewObject::default()
    };
    let description = FileDescription::physical(format.clone());
    job.create_file(name, description, FileAttributes::unlimited(), new, None)
        .await
}

/// Makes an outfile again in another shape. Whoever was shut out of the old one stays shut out.
async fn replace(
    job: &mut Job,
    old: &Found,
    to: &Destination,
    format: &RecordFormat,
) -> Result<Found> {
    job.delete_object(old).await?;
    let new = create(job, old.qualified(), to.command, Rights::EXCLUDE, format).await?;
    let changed = job.change(&new, Rights::MANAGE, |new| {
        new.access = old.access.clone();
        Ok(())
    });
    changed.await
}

fn is_own(file: &Found, format: &RecordFormat) -> Result<bool> {
    let alone = file.file()?.members.len() <= 1;
    Ok(alone && file.labels.contains_key(OUTFILE_LABEL) && format_of(file)?.name == format.name)
}
