//! Making one file from another: a physical file with a new description, or a copy of a file.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use midrange_dds::{self as dds, SourceKind, SourceText};
use midrange_engine::{
    BasedOn, Found, Job, Member, NewMember, NewObject, ObjectKind, Redefinition, Rights,
};
use midrange_record::{Library, Name, QualifiedName, RecordFormat, Row};
use midrange_schema::{Duplicates, FileDescription, FileKind};

use crate::Result;
use crate::compile::JobResolver;
use crate::mapping::{Differences, Mapper};
use crate::records::{copy_slots, format_of};
use crate::undo::conclude;

/// Descriptions that the caller has for logical files, by name.
pub(crate) type Logicals = HashMap<QualifiedName, Arc<FileDescription>>;

pub(crate) fn default_row(job: &Job, format: &RecordFormat) -> Result<Row> {
    format
        .default_row(job.clock().local_now())
        .map_err(|fault| failure!(CPF9898, fault))
}

/// Converts a physical file's records field by field, and gives the names of the fields that went.
/// A value that would be cut stops the change.
pub(crate) async fn change_format(
    job: &mut Job,
    file: &Found,
    description: Arc<FileDescription>,
    logicals: &Logicals,
) -> Result<Vec<Name>> {
    let old = format_of(file)?;
    let Some(new) = description
        .formats
        .first()
        .map(|format| format.record_format())
    else {
        refuse!(CPF3265, file, "it has no record format");
    };
    let allowed = Differences {
        map: true,
        drop: true,
        lossy: None,
    };
    let mapper = Mapper::by_name(&old, &new, default_row(job, &new)?, allowed);
    // An empty file can take any shape, so the fault waits for a record.
    let mut mapper = mapper.map_err(|cause| failure!(CPF7304, file, cause));
    let redefinition = redefinition(job, file, description, logicals)?;
    let changed = job.redefine(file, redefinition, |number, row| {
        let mapped = mapper.as_mut().map_err(|failure| failure.clone())?.map(row);
        mapped.map_err(|cause| failure!(CPF7304, file, format_args!("record {number}, {cause}")))
    });
    changed.await?;
    let names = old.fields.iter().map(|field| field.name);
    let kept: HashSet<Name> = new.fields.iter().map(|field| field.name).collect();
    Ok(names.filter(|name| !kept.contains(name)).collect())
}

/// A new description, with those that the logical files over the file then have.
pub(crate) fn redefinition(
    job: &Job,
    file: &Found,
    description: Arc<FileDescription>,
    logicals: &Logicals,
) -> Result<Redefinition> {
    let mut dependents = Vec::new();
    for logical in job.dependents(file) {
        let stored = &logical.file()?.description;
        let given = logicals
            .get(&logical.qualified())
            .filter(|given| has_same_bases(given, stored));
        let new = match given {
            Some(given) => Arc::clone(given),
            None => Arc::new(recompile(job, file, &description, &logical)?),
        };
        dependents.push((logical, new));
    }
    Ok(Redefinition {
        description,
        dependents,
    })
}

fn has_same_bases(one: &FileDescription, other: &FileDescription) -> bool {
    let bases = |file: &FileDescription| {
        file.formats
            .iter()
            .map(|format| format.based_on.clone())
            .collect::<Vec<_>>()
    };
    one.kind == other.kind && bases(one) == bases(other)
}

/// Writes a logical file as DDS over the old physical file and compiles that over the new one, so
/// that what it inherited follows the change and what it said itself stays.
fn recompile(
    job: &Job,
    file: &Found,
    new: &Arc<FileDescription>,
    logical: &Found,
) -> Result<FileDescription> {
    let mut resolver = JobResolver::of(job);
    let source = SourceText::from_lines(dds::to_dds(&logical.file()?.description, None, &resolver));
    resolver.pending = Some((file.qualified(), Arc::clone(new)));
    let options = dds::Options {
        name: Some(logical.name),
        ..dds::Options::default()
    };
    let compiled = dds::compile(&source, SourceKind::Logical, &options, &resolver);
    let cause = compiled
        .diagnostics
        .iter()
        .find(|one| one.is_error())
        .map(|one| one.message.as_str());
    let cause = format!(
        "logical file {logical} would break: {}",
        cause.unwrap_or_default()
    );
    let mut description = compiled
        .description
        .ok_or_else(|| failure!(CPF7304, file, cause))?;
    // DDS does not say what SRTSEQ was.
    if let Some(sequence) = logical.file()?.description.sort_sequence() {
        description.set_sort_sequence(Some(&sequence));
    }
    Ok(description)
}

/// Makes a file with the attributes and members of `model`. If that fails, no file is left.
pub(crate) async fn duplicate(
    job: &mut Job,
    model: &Found,
    name: QualifiedName,
    description: Arc<FileDescription>,
    with_records: bool,
) -> Result<Found> {
    let old = model.file()?;
    require_for_unique(job, &description)?;
    let keeps_members = !old.is_physical() && has_same_base_names(&old.description, &description);
    let selector = model.labels.get_key_value(midrange_engine::FORMAT_SELECTOR);
    let new = NewObject {
        text: model.text.clone(),
        public: Rights::EXCLUDE,
        labels: selector
            .map(|(key, program)| (key.clone(), program.clone()))
            .into_iter()
            .collect(),
        ..NewObject::default()
    };
    let unit = job.begin_catalog_unit().await?;
    let made = async {
        let mut file = job
            .create_file(name, description, old.attributes.clone(), new, None)
            .await?;
        for member in &old.members {
            let mut based_on = keeps_members
                .then(|| data_members(job, model, member))
                .transpose()?;
            // The new file may be based on files of the same names in another library.
            for entry in based_on.iter_mut().flatten() {
                entry.file.library = Library::List;
            }
            let new = NewMember {
                name: member.name,
                text: member.text.clone(),
                source_type: member.source_type.clone(),
                based_on,
            };
            file = job.add_member(&file, new).await?;
            if member.expires.is_some() {
                file = job
                    .set_expiry(&file, member.name.into(), member.expires)
                    .await?;
            }
            if member.shares == Some(true) {
                file = job.set_sharing(&file, member.name.into(), true).await?;
            }
            if with_records && old.is_physical() {
                copy_slots(job, model, &file, member.name).await?;
            }
            tokio::task::yield_now().await;
        }
        inherit_authority(job, model, &file).await
    };
    let made = made.await;
    conclude(job, unit, made).await
}

/// A copy is made closed to the public, and then opened as its model is, exclusions included.
pub(crate) async fn inherit_authority(job: &mut Job, model: &Found, copy: &Found) -> Result<Found> {
    // Authority may have been revoked while records were being copied.
    let model = job.current(model).unwrap_or_else(|_| model.clone());
    let change = job.change(copy, Rights::MANAGE, |copy| {
        let access = &mut copy.access;
        access.public = model.access.public;
        access.private.clone_from(&model.access.private);
        access.private.remove(&access.owner);
        Ok(())
    });
    change.await
}

/// A unique key limits what anyone can write to the files under it, so making one is managing them.
pub(crate) fn require_for_unique(job: &Job, description: &FileDescription) -> Result<()> {
    if matches!(
        description.duplicates,
        Duplicates::Unique | Duplicates::UniqueUnlessNull
    ) {
        for &name in description
            .formats
            .iter()
            .flat_map(|format| &format.based_on)
        {
            job.require(&job.find(name, ObjectKind::File)?, Rights::MANAGE)?;
        }
    }
    Ok(())
}

fn has_same_base_names(one: &FileDescription, other: &FileDescription) -> bool {
    let names = |file: &FileDescription| {
        let bases = file.formats.iter().flat_map(|format| &format.based_on);
        bases.map(|base| base.name).collect::<Vec<_>>()
    };
    names(one) == names(other)
}

/// The DTAMBRS that would make a logical member again: each file of its DDS in turn, with the members
/// that it shows. A file may be named twice, but not a member within one entry.
pub(crate) fn data_members(job: &Job, file: &Found, member: &Member) -> Result<Vec<BasedOn>> {
    let description = &file.file()?.description;
    let most = match description.kind {
        FileKind::Physical => return Ok(Vec::new()),
        FileKind::Join => 1,
        FileKind::Logical => usize::MAX,
    };
    let mut parts = job.data_members(member).into_iter().peekable();
    let mut entries = Vec::new();
    for (position, format) in description.formats.iter().enumerate() {
        for &base in &format.based_on {
            let (mut members, mut seen) = (Vec::new(), HashSet::new());
            while let Some((_, _, name)) = parts.next_if(|(format, physical, name)| {
                *format == position
                    && physical.qualified() == base
                    && members.len() < most
                    && seen.insert(*name)
            }) {
                members.push(name);
            }
            entries.push(BasedOn {
                file: base,
                members,
            });
        }
    }
    if parts.next().is_some() {
        refuse!(
            CPF3202,
            file,
            "a file under it was renamed meanwhile; try again"
        );
    }
    Ok(entries)
}
