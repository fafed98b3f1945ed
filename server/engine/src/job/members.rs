//! Changing and describing existing files and members.

use midrange_record::Name;

use super::Job;
use super::files::check_file;
use crate::catalog::{
    Body, Catalog, File, FileAttributes, Found, Member, MemberName, Object, Rule,
};
use crate::cursor::OpenPlan;
use crate::data::{Counts, Writer};
use crate::state::Edit;
use crate::storage::Pages;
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

/// A member as it is now, whatever it has come to be called.
pub(super) fn current_member<'a>(catalog: &'a Catalog, file: &Found, id: Id) -> Result<&'a Member> {
    let member = catalog.member(id).map(|(_, member)| member);
    member.ok_or_else(|| failure!(CPF3141, "*N", file))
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
            if catalog.referenced(file.id)?.members().len() > changed.attributes.max_members.into()
            {
                refuse!(CPF3213, file, changed.attributes.max_members);
            }
            check_file(catalog, object)
        })
        .await
    }

    /// Sets what describes a field, which has no effect on the file's records or its level.
    pub async fn set_field_notes(
        &mut self,
        file: &Found,
        field: Name,
        notes: midrange_record::FieldNotes,
    ) -> Result<Found> {
        self.alter(file, Rights::MANAGE, |_, object| {
            let description = std::sync::Arc::make_mut(&mut file_mut(object)?.description);
            for format in &mut description.formats {
                let keys = format.keys.iter_mut().flatten().map(|key| &mut key.column);
                for column in format
                    .columns
                    .iter_mut()
                    .chain(keys)
                    .filter(|it| it.field.name == field)
                {
                    column.field.notes = notes.clone();
                }
            }
            Ok(())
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
        self.alter_member(file, id, Rights::MANAGE, |_, member| {
            Ok(Some(Member {
                text: text.unwrap_or(member.text),
                source_type: source_type.unwrap_or(member.source_type),
                ..member
            }))
        })
        .await
    }

    /// Sets a member's EXPDATE.
    pub async fn set_expiry(
        &mut self,
        file: &Found,
        member: MemberName,
        expires: Option<midrange_record::Date>,
    ) -> Result<Found> {
        let id = member_of(file, member)?.id;
        self.alter_member(file, id, Rights::MANAGE, |_, member| {
            Ok(Some(Member { expires, ..member }))
        })
        .await
    }

    /// Sets a member's SHARE.
    pub async fn set_sharing(
        &mut self,
        file: &Found,
        member: MemberName,
        shares: bool,
    ) -> Result<Found> {
        let (id, shares) = (member_of(file, member)?.id, Some(shares));
        self.alter_member(file, id, Rights::MANAGE, |_, member| {
            Ok(Some(Member { shares, ..member }))
        })
        .await
    }

    /// Replaces a member with what `work` makes of it. `None` removes it.
    async fn alter_member(
        &mut self,
        file: &Found,
        id: Id,
        rights: Rights,
        work: impl FnOnce(&Catalog, Member) -> Result<Option<Member>>,
    ) -> Result<Found> {
        self.edit(|job, state| {
            let catalog = &state.catalog;
            let header = job.amending(catalog, file, rights)?;
            let member = work(catalog, current_member(catalog, file, id)?.clone())?;
            Ok((file.id, Edit::amending(header, vec![(id, member)])))
        })
        .await
    }

    pub async fn rename_member(
        &mut self,
        file: &Found,
        member: MemberName,
        name: Name,
    ) -> Result<Found> {
        self.ready().await?;
        self.require(file, Rights::MANAGE)?;
        let id = member_of(file, member)?.id;
        let _locks = self
            .lock_exclusively(|_| Ok(vec![(id, file.clone())]))
            .await?;
        self.alter_member(file, id, Rights::MANAGE, |catalog, member| {
            if catalog
                .referenced(file.id)?
                .file()?
                .member(name.into())
                .is_some()
            {
                refuse!(CPF5812, name, file);
            }
            Ok(Some(Member { name, ..member }))
        })
        .await
    }

    pub async fn remove_member(&mut self, file: &Found, member: MemberName) -> Result<Found> {
        self.ready().await?;
        self.require(file, Rights::EXIST)?;
        let id = member_of(file, member)?.id;
        let _locks = self
            .lock_exclusively(|_| Ok(vec![(id, file.clone())]))
            .await?;
        let found = self.alter_member(file, id, Rights::EXIST, |catalog, _| {
            if let Some((logical, _)) = catalog.members_over(id).nth(1) {
                refuse!(
                    CPF3219,
                    format_args!("member {member} of {file}"),
                    catalog.found(logical)
                );
            }
            Ok(None)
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
        self.ready().await?;
        self.require(file, Rights::OPERATE | Rights::ADD)?;
        if !file.file()?.is_physical() {
            refuse!(CPF3136, file);
        }
        let id = member_of(file, member)?.id;
        let _lock = self.hold_in(LockState::SharedUpdate, id, file).await?;
        {
            let mut state = self.actor.state()?;
            self.refresh(&state.catalog, file, Rights::ADD)?;
            current_member(&state.catalog, file, id)?;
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
            let counts = match self.snapshot_counts(part.member) {
                Some(counts) => counts,
                None => Counts::load(&self.actor.shared.storage, generation)?,
            };
            statistics.records += u64::from(counts.records);
            statistics.deleted += u64::from(counts.slots.saturating_sub(counts.records));
        }
        Ok(statistics)
    }

    /// The counts that commands and APIs report. A keyed logical member has the entries of its access paths,
    /// which select/omit can make fewer than the records under it, and no deleted records.
    pub async fn reported_statistics(
        &self,
        file: &Found,
        member: &Member,
    ) -> Result<MemberStatistics> {
        let (stored, mut statistics) = (file.file()?, self.member_statistics(file, member)?);
        if stored.is_physical() || !stored.description.is_keyed() {
            return Ok(statistics);
        }
        statistics.deleted = 0;
        let plan = {
            let mut state = self.actor.state()?;
            OpenPlan::bind(&mut state, file, member, true, || self.clock().local_now())?
        };
        let mut paths = plan.sources.iter().flat_map(|source| &source.index);
        if paths.any(|path| path.spec.filter.is_some()) {
            statistics.records = 0;
            for source in &plan.sources {
                let mut pages = Pages::under(source.prefix());
                while let Some(page) = pages.next(&self.actor.shared.storage)? {
                    statistics.records += page.len() as u64;
                    tokio::task::yield_now().await;
                }
            }
        }
        Ok(statistics)
    }

    /// The logical files over a physical file, oldest first. Those in other jobs' QTEMP are included.
    pub fn dependents(&self, file: &Found) -> Vec<Found> {
        let catalog = self.actor.catalog();
        catalog
            .dependents(file.id)
            .map(|object| catalog.found(object))
            .collect()
    }

    /// The physical members under a member, each with the position of the format that reaches it.
    pub fn data_members(&self, member: &Member) -> Vec<(usize, Found, Name)> {
        let catalog = self.actor.catalog();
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
