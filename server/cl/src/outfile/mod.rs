//! Outfiles: the files into which display commands write their records.

mod layout;
pub(crate) mod layouts;

use midrange_engine::{
    CatalogUnit, FileAttributes, Found, Job, MemberName, NewMember, NewObject, ObjectKind, Rights,
};
use midrange_record::message::{CPF3030, CPF9812, CPF9861, CPF9862};
use midrange_record::{Message, Name, QualifiedName, RecordFormat};
use midrange_schema::FileDescription;

pub(crate) use layout::{Layout, RowBuilder};

use crate::Result;
use crate::records::{Sink, Writing, format_of};
use crate::undo::{AddedMember, conclude};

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
    undo: Undo,
}

/// What was made for the records, and is taken back if they do not arrive.
enum Undo {
    Nothing,
    Member(AddedMember),
    File(CatalogUnit),
}

impl Undo {
    async fn conclude<T>(self, job: &mut Job, outcome: Result<T>) -> Result<T> {
        match self {
            Self::Nothing => outcome,
            Self::Member(added) => added.conclude(job, outcome).await,
            Self::File(unit) => conclude(job, unit, outcome).await,
        }
    }
}

impl Outfile {
    pub async fn open(job: &mut Job, to: &Destination, format: &RecordFormat) -> Result<Self> {
        let mut undo = Undo::Nothing;
        match prepare(job, to, format, &mut undo).await {
            Ok((sink, file, member)) => Ok(Self {
                sink,
                file,
                member,
                undo,
            }),
            Err(failure) => undo.conclude(job, Err(failure)).await,
        }
    }

    /// JTOpen needs CPF9861 or CPF3030 to come first.
    pub async fn close(self, job: &mut Job, outcome: Result<()>) -> Result<Vec<Message>> {
        let Self {
            sink,
            file,
            member,
            undo,
        } = self;
        let mut messages = Vec::new();
        if matches!(undo, Undo::File(_)) {
            messages.push(CPF9861.with(&[&file.name, &file.library]));
            messages.push(CPF9862.with(&[&member, &file]));
        }
        let closed = sink.close(job, outcome).await;
        let count = undo.conclude(job, closed).await?;
        messages.push(CPF3030.with(&[&count, &member, &file]));
        Ok(messages)
    }
}

/// Finds or makes the file and its member, and opens that.
async fn prepare(
    job: &mut Job,
    to: &Destination,
    format: &RecordFormat,
    undo: &mut Undo,
) -> Result<(Sink, Found, Name)> {
    let mut file = match job.find(to.file, ObjectKind::File) {
        Ok(file) if format_of(&file)?.level_id() == format.level_id() => file,
        Ok(file) if !to.adds && is_own(&file, format)? => {
            *undo = Undo::File(job.begin_catalog_unit().await?);
            replace(job, &file, to, format).await?
        }
        Ok(file) => refuse!(CPF9860, file, format.name),
        Err(failure) if failure.is(CPF9812) => {
            *undo = Undo::File(job.begin_catalog_unit().await?);
            create(job, to.file, to.command, to.public, format).await?
        }
        Err(failure) => return Err(failure),
    };
    let existing = file
        .file()?
        .member(to.member.map_or(MemberName::First, Into::into));
    let member = existing
        .map(|member| member.name)
        .or(to.member)
        .unwrap_or(file.name);
    match (existing, &undo) {
        (Some(_), _) => {}
        (None, Undo::File(_)) => file = job.add_member(&file, NewMember::named(member)).await?,
        (None, _) => {
            let added;
            (file, added) = AddedMember::add(job, &file, NewMember::named(member)).await?;
            *undo = Undo::Member(added);
        }
    }
    let writing = if to.adds {
        Writing::Add
    } else {
        Writing::Replace
    };
    Ok((Sink::open(job, &file, member, writing).await?, file, member))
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
