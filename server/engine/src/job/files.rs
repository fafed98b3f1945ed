//! Creating files and members. A logical member appears with its access paths complete, or not at all.

use std::collections::HashSet;
use std::sync::Arc;

use midrange_record::{Name, QualifiedName};
use midrange_schema::{Duplicates, FileDescription, FileKind};

use super::{Job, NewObject};
use crate::catalog::{
    Body, Catalog, File, FileAttributes, Found, Member, Object, ObjectKind, Part,
};
use crate::cursor::OpenPlan;
use crate::data::{Index, IndexSpec, Staging};
use crate::locks::{Holder, Lock, Resource};
use crate::state::{Edit, State};
use crate::{Id, LockState, Result, Rights, Wait, failure, limits, refuse};

#[derive(Clone, Debug)]
pub struct NewMember {
    pub name: Name,
    pub text: String,
    pub source_type: String,
    /// DTAMBRS of a logical member. `None` is `*ALL`.
    pub based_on: Option<Vec<BasedOn>>,
}

impl NewMember {
    pub fn named(name: Name) -> Self {
        Self {
            name,
            text: String::new(),
            source_type: String::new(),
            based_on: None,
        }
    }
}

/// One entry of DTAMBRS. Where a file is named several times in the DDS, its entries apply in turn.
#[derive(Clone, Debug)]
pub struct BasedOn {
    /// Without a named library, the file of that name in the DDS.
    pub file: QualifiedName,
    pub members: Vec<Name>,
}

impl Job {
    /// Makes a physical or logical file, with its first member if one is given.
    pub async fn create_file(
        &mut self,
        name: QualifiedName,
        description: impl Into<Arc<FileDescription>>,
        attributes: FileAttributes,
        new: NewObject,
        member: Option<NewMember>,
    ) -> Result<Found> {
        self.ready().await?;
        let mut description = description.into();
        let object = {
            let mut state = self.actor.state()?;
            let based_on = self.resolve_based_on(&state.catalog, name, &mut description)?;
            let file = File {
                description,
                attributes,
                members: Vec::new(),
                member_ids: Default::default(),
                journaling: None,
                based_on,
                rules: Arc::default(),
            };
            let object = self.draft(&mut state, name, new, Body::File(file))?;
            check_file(&state.catalog, &object)?;
            object
        };
        let _locks = self.hold_based_on(&object, member.as_ref()).await?;
        self.publish_member(&object, member, |job, catalog| {
            check_file(catalog, &object)?;
            job.check_vacant(catalog, &object).map(|()| object.clone())
        })
        .await
    }

    pub async fn add_member(&mut self, file: &Found, member: NewMember) -> Result<Found> {
        self.ready().await?;
        let mut locks = self.hold_based_on(file, Some(&member)).await?;
        locks.push(self.hold(file.id, file).await?);
        let current = |job: &Self, catalog: &Catalog| {
            job.amending(catalog, file, Rights::OPERATE | Rights::ADD)
        };
        let object = current(self, &self.actor.state()?.catalog)?;
        self.publish_member(&object, Some(member), current).await
    }

    /// Replaces the names of PFILE or JFILE by full ones, and returns the files' ids.
    pub(super) fn resolve_based_on(
        &self,
        catalog: &Catalog,
        name: QualifiedName,
        description: &mut Arc<FileDescription>,
    ) -> Result<Vec<Vec<Id>>> {
        if description.kind == FileKind::Physical {
            return Ok(Vec::new());
        }
        let resolve = |based_on: &mut QualifiedName| {
            let physical = self.find_in(catalog, *based_on, ObjectKind::File)?;
            self.require(&physical, Rights::OPERATE)?;
            if !physical.file()?.is_physical() {
                refuse!(
                    CPF3265,
                    name,
                    format_args!("{physical} is not a physical file")
                );
            }
            *based_on = physical.qualified();
            Ok(physical.id)
        };
        Arc::make_mut(description)
            .formats
            .iter_mut()
            .map(|format| format.based_on.iter_mut().map(resolve).collect())
            .collect()
    }

    /// Keeps an object or member from being deleted, cleared or redefined.
    pub(super) async fn hold(&self, id: Id, object: &Found) -> Result<Lock> {
        self.hold_in(LockState::SharedRead, id, object).await
    }

    pub(super) async fn hold_in(&self, state: LockState, id: Id, object: &Found) -> Result<Lock> {
        let wait = self.actor.duration(
            object
                .as_file()
                .map_or(Wait::Seconds(0), |file| file.attributes.wait_file),
        );
        let claim = self.actor.claim(Holder::Command, state);
        let in_use = |job| {
            failure!(
                CPF3202,
                object,
                format_args!("job {job} holds a lock on it")
            )
        };
        self.actor
            .lock(Resource::Object(id), claim, wait, in_use)
            .await
    }

    /// Holds the files under a logical file, and those of their members that a new member will be over.
    async fn hold_based_on(&self, object: &Object, new: Option<&NewMember>) -> Result<Vec<Lock>> {
        let deleted = || failure!(CPF3265, object.name, "a physical file was deleted");
        let physical = |id| self.engine().object(id).ok_or_else(deleted);
        let mut locks = Vec::new();
        for &id in object.file()?.based_on.iter().flatten() {
            locks.push(self.hold(id, &physical(id)?).await?);
        }
        let catalog = self.actor.catalog();
        let logical = catalog.found(&Arc::new(object.header()));
        // What is wrong with DTAMBRS is reported when the member is planned.
        let parts = new.and_then(|new| choose_parts(&catalog, &logical, new.based_on.clone()).ok());
        drop(catalog);
        for part in parts.into_iter().flatten() {
            locks.push(self.hold(part.member, &physical(part.file)?).await?);
        }
        Ok(locks)
    }

    /// `current` gives the file's header as it is at the moment of publishing.
    async fn publish_member(
        &mut self,
        object: &Object,
        new: Option<NewMember>,
        current: impl Fn(&Self, &Catalog) -> Result<Object>,
    ) -> Result<Found> {
        let mut staging = Staging::new(&self.actor);
        let member = new
            .map(|new| self.plan_member(&mut *self.actor.state()?, object, new, &mut staging))
            .transpose()?;
        staging.build_paths().await?;
        let found = {
            let mut state = self.actor.state()?;
            let object = current(self, &state.catalog)?;
            if let Some(member) = &member {
                check_room(&state.catalog, &object, member.name)?;
                if !object.file()?.is_physical() && !still_there(&mut state, member, &staging) {
                    refuse!(
                        CPF3202,
                        object.name,
                        "a file under it was changed meanwhile; try again"
                    );
                }
            }
            let id = object.id;
            let members = member.map(|member| (member.id, Some(member)));
            staging.publish(
                &mut state,
                Edit::amending(object, members.into_iter().collect()),
            )?;
            state.catalog.referenced(id)?
        };
        self.settle_edit(found.id).await.map(|()| found)
    }

    fn plan_member(
        &self,
        state: &mut State,
        object: &Object,
        new: NewMember,
        staging: &mut Staging,
    ) -> Result<Member> {
        let file = object.file()?;
        let found = state.catalog.found(&Arc::new(object.clone()));
        check_room(&state.catalog, object, new.name)?;
        let temporary = object.id.is_temporary();
        let id = state.new_id(temporary);
        let mut member = Member {
            id,
            name: new.name,
            text: new.text,
            source_type: new.source_type,
            created: self.clock().now(),
            expires: None,
            shares: None,
            generation: None,
            parts: Vec::new(),
        };
        if file.is_physical() {
            let index = file.description.is_keyed().then(|| state.new_id(temporary));
            member.generation = Some(state.new_id(temporary));
            member.parts.push(Part {
                format: 0,
                file: object.id,
                member: id,
                index,
            });
            return Ok(member);
        }
        member.parts = choose_parts(&state.catalog, &found, new.based_on)?;
        let mut unbuilt = Vec::new();
        for at in 0..member.parts.len() {
            let Some(spec) = IndexSpec::bind(
                &state.catalog,
                found.qualified(),
                &file.description,
                &member.parts,
                at,
            )?
            else {
                continue;
            };
            let part = member.parts[at];
            let table = state.table(part.file, part.member)?;
            let published = |id: Id| state.catalog.paths_over(part.member).any(|path| path == id);
            let usable = |index: &&Arc<Index>| {
                index.spec == spec && (temporary || !index.id.is_temporary()) && published(index.id)
            };
            member.parts[at].index = table.indexes.iter().find(usable).map(|index| index.id);
            if member.parts[at].index.is_none() {
                member.parts[at].index = Some(state.new_id(temporary));
                unbuilt.push(at);
            }
        }
        for at in unbuilt {
            let spec = IndexSpec::bind(
                &state.catalog,
                found.qualified(),
                &file.description,
                &member.parts,
                at,
            )?;
            if let Some(index) =
                Index::new(&state.catalog, found.qualified(), spec, &member.parts, at)?
            {
                staging.add_path(state, member.parts[at], index)?;
            }
        }
        // Binding finds what is wrong with the mappings before any record is read.
        OpenPlan::bind(state, &found, &member, true, || self.clock().local_now())?;
        Ok(member)
    }
}

/// Whether the members and shared paths that a new logical member was planned on still exist.
fn still_there(state: &mut State, member: &Member, staging: &Staging) -> bool {
    member.parts.iter().all(|part| {
        let table = state.table(part.file, part.member);
        table.is_ok_and(|table| {
            staging.is_over(&table) && part.index.is_none_or(|id| table.index(id).is_some())
        })
    })
}

fn check_room(catalog: &Catalog, header: &Object, member: Name) -> Result<()> {
    let name = QualifiedName::new(catalog.library_name(header.library), header.name);
    let file = catalog.get(header.id).map_or(header, Arc::as_ref).file()?;
    if file.member(member.into()).is_some() {
        refuse!(CPF5812, member, name);
    }
    if file.members.len() >= file.attributes.max_members.min(limits::MEMBERS).into() {
        refuse!(CPF3213, name, file.members.len());
    }
    Ok(())
}

/// The rules that tie a file to others.
pub(super) fn check_file(catalog: &Catalog, object: &Object) -> Result<()> {
    let file = object.file()?;
    let wrong = |reason: &str| Err(failure!(CPF3265, object.name, reason));
    let by_number = |file: &File| {
        matches!(
            file.description.duplicates,
            Duplicates::Fifo | Duplicates::Lifo
        )
    };
    if file.description.formats.is_empty() {
        return wrong("it has no record format");
    }
    if file.attributes.reuse_deleted
        && (by_number(file)
            || catalog
                .dependents(object.id)
                .filter_map(|object| object.as_file())
                .any(by_number))
    {
        return wrong("REUSEDLT(*YES) is not allowed under a FIFO or LIFO access path");
    }
    for &id in file.based_on.iter().flatten() {
        match catalog.get(id).and_then(|object| object.as_file()) {
            None => return wrong("a physical file was deleted"),
            Some(_) if id.is_temporary() && !object.id.is_temporary() => {
                return wrong("only a file in QTEMP can be based on one in QTEMP");
            }
            Some(physical) if physical.attributes.reuse_deleted && by_number(file) => {
                return wrong("FIFO and LIFO are not allowed over a file with REUSEDLT(*YES)");
            }
            Some(_) => {}
        }
    }
    Ok(())
}

/// The physical members that DTAMBRS picks, in the order of the DDS.
fn choose_parts(
    catalog: &Catalog,
    logical: &Found,
    mut wanted: Option<Vec<BasedOn>>,
) -> Result<Vec<Part>> {
    let file = logical.file()?;
    let mut parts = Vec::new();
    let mut last_used: Vec<(Id, Vec<Name>)> = Vec::new();
    for (format, &id) in file
        .based_on
        .iter()
        .enumerate()
        .flat_map(|(format, ids)| ids.iter().map(move |id| (format, id)))
    {
        let physical = catalog.referenced(id)?;
        let all = &physical.file()?.members;
        let names = match &mut wanted {
            None => all.iter().map(|member| member.name).collect(),
            Some(entries) => {
                let names_it = |entry: &BasedOn| match entry.file.library {
                    midrange_record::Library::Named(_) => entry.file == physical.qualified(),
                    _ => entry.file.name == physical.name,
                };
                if let Some(at) = entries.iter().position(names_it) {
                    last_used.push((id, entries.remove(at).members));
                }
                last_used
                    .iter()
                    .rfind(|(used, _)| *used == id)
                    .map(|(_, names)| names.clone())
                    .unwrap_or_default()
            }
        };
        if file.description.kind == FileKind::Join && names.len() != 1 {
            refuse!(
                CPF3265,
                logical,
                format_args!("a join needs exactly one member of {physical}; name it in DTAMBRS")
            );
        }
        let mut seen = HashSet::new();
        for name in names {
            if !seen.insert(name) {
                refuse!(
                    CPF3265,
                    logical,
                    format_args!("DTAMBRS names member {name} of {physical} twice")
                );
            }
            let member = physical
                .file()?
                .member(name.into())
                .ok_or_else(|| failure!(CPF3141, name, physical))?;
            parts.push(Part {
                format,
                file: id,
                member: member.id,
                index: None,
            });
        }
    }
    if let Some(entry) = wanted.iter().flatten().next() {
        refuse!(
            CPF3265,
            logical,
            format_args!(
                "DTAMBRS names {}, which the file is not based on, or not that often",
                entry.file.name
            )
        );
    }
    if parts.len() > limits::BASED_ON_MEMBERS {
        refuse!(
            CPF3265,
            logical,
            format_args!(
                "it would be over more than {} members",
                limits::BASED_ON_MEMBERS
            )
        );
    }
    Ok(parts)
}
