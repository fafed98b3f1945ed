//! Changing and describing existing files and members.

use midrange_record::Name;

use super::Job;
use super::files::check_file;
use crate::catalog::{Body, File, FileAttributes, Found, Member, MemberName, Object, Rule};
use crate::data::{Counts, Writer};
use crate::{Id, LockState, Result, Rights, failure, layout, refuse};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemberStatistics {
    /// For a logical member, the records of the physical members under it, before select/omit.
    pub records: u64,
    pub deleted: u64,
}

pub(super) fn member_of(file: &Found, name: MemberName) -> Result<&Member> {
    file.file()?
        .member(name)
        .ok_or_else(|| failure!(CPF3141, name, file))
}

pub(super) fn file_mut(object: &mut Object) -> Result<&mut File> {
    match &mut object.body {
        Body::File(file) => Ok(file),
        _ => refuse!(
            CPF9898,
            format_args!("Object {} is not a file", object.name)
        ),
    }
}

pub(super) fn member_mut(object: &mut Object, id: Id) -> Result<&mut Member> {
    let name = object.name;
    file_mut(object)?
        .member_mut(id)
        .ok_or_else(|| failure!(CPF3141, "*N", name))
}

impl Job {
    /// Files that are already open keep their waits.
    pub async fn change_file(
        &mut self,
        file: &Found,
        change: impl FnOnce(&mut FileAttributes),
    ) -> Result<Found> {
        self.alter(file, Rights::MANAGE, |catalog, object| {
            let changed = file_mut(object)?;
            change(&mut changed.attributes);
            if changed.members.len() > changed.attributes.max_members.into() {
                refuse!(CPF3213, file, changed.attributes.max_members);
            }
            check_file(catalog, object)
        })
        .await
    }

    /// Replaces a physical file's rules. Existing records are not checked against them.
    pub async fn set_rules(&mut self, file: &Found, rules: Vec<Rule>) -> Result<Found> {
        self.alter(file, Rights::MANAGE, |_, object| {
            let physical = file_mut(object)?;
            if !physical.is_physical() {
                refuse!(CPF3136, file);
            }
            physical.rules = rules.into();
            Ok(())
        })
        .await
    }

    /// Sets a member's text, its source type, or both.
    pub async fn change_member(
        &mut self,
        file: &Found,
        member: MemberName,
        text: Option<String>,
        source_type: Option<String>,
    ) -> Result<Found> {
        let id = member_of(file, member)?.id;
        self.alter(file, Rights::MANAGE, |_, object| {
            let member = member_mut(object, id)?;
            member.text = text.unwrap_or_else(|| member.text.clone());
            member.source_type = source_type.unwrap_or_else(|| member.source_type.clone());
            Ok(())
        })
        .await
    }

    pub async fn rename_member(
        &mut self,
        file: &Found,
        member: MemberName,
        name: Name,
    ) -> Result<Found> {
        self.begin();
        self.require(file, Rights::MANAGE)?;
        let id = member_of(file, member)?.id;
        let _locks = self
            .lock_exclusively(|_| Ok(vec![(id, file.clone())]))
            .await?;
        self.alter(file, Rights::MANAGE, |_, object| {
            if object.file()?.member(name.into()).is_some() {
                refuse!(CPF5812, name, file);
            }
            member_mut(object, id)?.name = name;
            Ok(())
        })
        .await
    }

    pub async fn remove_member(&mut self, file: &Found, member: MemberName) -> Result<Found> {
        self.begin();
        self.require(file, Rights::EXIST)?;
        let id = member_of(file, member)?.id;
        let _locks = self
            .lock_exclusively(|_| Ok(vec![(id, file.clone())]))
            .await?;
        let found = self.alter(file, Rights::EXIST, |catalog, object| {
            let uses_it = |logical: &File| logical.parts().any(|part| part.member == id);
            if let Some(logical) = catalog
                .dependents(object.id)
                .find(|logical| logical.as_file().is_some_and(uses_it))
            {
                refuse!(
                    CPF3219,
                    format_args!("member {member} of {file}"),
                    catalog.found(logical)
                );
            }
            file_mut(object)?.members.retain(|member| member.id != id);
            Ok(())
        });
        let found = found.await?;
        self.forget_allocations(|deleted| deleted == id);
        Ok(found)
    }

    /// Adds deleted records until a physical member has `slots` record numbers.
    pub async fn extend_member(
        &mut self,
        file: &Found,
        member: MemberName,
        slots: u32,
    ) -> Result<()> {
        self.begin();
        self.require(file, Rights::OPERATE | Rights::ADD)?;
        if !file.file()?.is_physical() {
            refuse!(CPF3136, file);
        }
        let id = member_of(file, member)?.id;
        let _lock = self.hold_in(LockState::SharedUpdate, id, file).await?;
        {
            let mut state = self.actor.state()?;
            member_of(&self.refresh(&state.catalog, file, Rights::ADD)?, member)?;
            let table = state.table(file.id, id)?;
            let mut writer = Writer::new(
                &self.actor.shared,
                &mut state,
                &table,
                self.actor.author(),
                None,
            )?;
            writer.extend_to(slots)?;
            writer.finish()?;
        }
        self.settle(file.id.is_temporary()).await
    }

    pub fn member_statistics(&self, file: &Found, member: &Member) -> Result<MemberStatistics> {
        let state = self.actor.shared.state.lock();
        let is_join = file.file()?.description.kind == midrange_schema::FileKind::Join;
        let mut statistics = MemberStatistics::default();
        for part in member
            .parts
            .iter()
            .take(if is_join { 1 } else { usize::MAX })
        {
            let physical = state
                .catalog
                .get(part.file)
                .and_then(|object| object.as_file()?.member_by_id(part.member));
            let Some(generation) = physical.and_then(|member| member.generation) else {
                continue;
            };
            let counts = match self
                .snapshot_in(&state)
                .and_then(|snapshot| snapshot.counts(part.member))
            {
                Some(counts) => counts,
                None => Counts::load(&self.actor.shared.storage, generation)?,
            };
            statistics.records += u64::from(counts.records);
            statistics.deleted += u64::from(counts.slots.saturating_sub(counts.records));
        }
        Ok(statistics)
    }

    /// The logical files over a physical file, oldest first. Those in other jobs' QTEMP are included.
    pub fn dependents(&self, file: &Found) -> Vec<Found> {
        let catalog = &self.actor.shared.state.lock().catalog;
        catalog
            .dependents(file.id)
            .map(|object| catalog.found(object))
            .collect()
    }

    /// The physical members under a member, each with the position of the format that reaches it.
    pub fn data_members(&self, member: &Member) -> Vec<(usize, Found, Name)> {
        let catalog = &self.actor.shared.state.lock().catalog;
        let describe = |part: &crate::catalog::Part| {
            let physical = catalog.referenced(part.file).ok()?;
            let name = physical.as_file()?.member_by_id(part.member)?.name;
            Some((part.format, physical, name))
        };
        member.parts.iter().filter_map(describe).collect()
    }
}

impl Member {
    /// The ids of its access paths. Members that share a path have its id in common.
    pub fn access_paths(&self) -> impl Iterator<Item = Id> {
        self.parts.iter().filter_map(|part| part.index)
    }

    /// The store's keys for a physical member's records are this and a big-endian record number.
    pub fn record_prefix(&self) -> Option<Vec<u8>> {
        self.generation.map(layout::records)
    }
}
