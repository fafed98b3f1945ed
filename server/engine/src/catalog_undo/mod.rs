//! Edits of the catalog within a unit of work.
//!
//! Each leaves an undo entry with the earlier values of the catalog keys that it changed. The records and paths that
//! it drops are kept until the commit, and [`CatalogReservations`] keeps other jobs from getting in a rollback's way.

mod reservations;

use std::collections::BTreeSet;

pub use reservations::CatalogReservations;

use crate::actor::Actor;
use crate::catalog::{Delta, Object};
use crate::data::Unit;
use crate::engine::Shared;
use crate::journal::{Author, EntryType, Journaler};
use crate::locks::{Holder, Resource};
use crate::publish::{Prepared, prefixes_in_use};
use crate::state::State;
use crate::storage::Batch;
use crate::stored::{self, EditReader, Reader, damaged, put_bytes, put_number};
use crate::{Id, LockState, Result, failure, layout, refuse};

impl Actor {
    pub fn uncommitted_work(
        &self,
        object: impl std::fmt::Display,
        job: u32,
    ) -> midrange_record::Failure {
        let job = self.shared.job_name(job);
        failure!(
            CPF3202,
            object,
            format_args!("job {job} has uncommitted work that concerns it")
        )
    }

    /// Refuses an edit that would keep another unit's edits from being undone.
    pub fn check_reservations(
        &self,
        state: &State,
        deltas: &[Delta],
        unit: Option<&Unit>,
    ) -> Result<()> {
        for delta in deltas {
            let obstacle = state
                .catalog_reservations
                .obstacle(delta, unit.map(|unit| unit.id));
            if let Some((job, object)) = obstacle.zip(delta.versions().next()) {
                return Err(self.uncommitted_work(state.catalog.found(object), job));
            }
        }
        Ok(())
    }

    /// Publishes an edit as part of a unit of work.
    pub fn publish_in(&self, unit: &Unit, state: &mut State, mut prepared: Prepared) -> Result<()> {
        unit.check_open()?;
        self.shared
            .check_lock_room(&*self.lock_table()?, unit.id, 0)?;
        let mut entry = Vec::new();
        for delta in &prepared.deltas {
            check_undoable(state, unit, delta)?;
            stored::write_delta(&delta.reversed(), |key, value| {
                put_bytes(&mut entry, key);
                put_number(&mut entry, u64::from(value.is_some()));
                put_bytes(&mut entry, value.unwrap_or_default());
            })?;
        }
        let frozen = self.losing_a_path(unit, state, &prepared)?;
        let temporary = prepared.deltas.iter().all(|delta| delta.id.is_temporary());
        prepared.batch.charge_to(self.status.number);
        if prepared.deltas.iter().all(may_make_room) {
            prepared.batch.exempt_from_limit();
        }
        let entry = unit.add_catalog_entry(&mut prepared.batch, temporary, &entry);
        let (earlier, unused) = (state.catalog.clone(), std::mem::take(&mut prepared.unused));
        let deltas = state.publish(&self.shared.storage, prepared)?;
        unit.accept(entry);
        let owner = (unit.id, self.status.number);
        state
            .catalog_reservations
            .reserve(owner, &earlier, &deltas, &frozen, unused);
        self.keep_locks(unit, &deltas)
    }

    /// The physical members that keep their records and lose an access path over them.
    fn losing_a_path(&self, unit: &Unit, state: &State, edit: &Prepared) -> Result<Vec<Id>> {
        let (before, after) = (&state.catalog, &edit.catalog);
        let mut dropped = BTreeSet::new();
        for member in edit.deltas.iter().flat_map(|delta| &delta.members) {
            let kept = member.after.as_ref().map_or(&[][..], |it| &it.parts);
            let parts = member.before.iter().flat_map(|it| &it.parts);
            let lost = parts.filter(|part| !kept.contains(part));
            dropped.extend(lost.filter_map(|part| Some((part.member, part.index?))));
        }
        let mut losing = Vec::new();
        for (id, path) in dropped {
            let Some(((file, old), (_, new))) = before.member(id).zip(after.member(id)) else {
                continue;
            };
            // A file that shares the path keeps it up to date, unless that file can go without asking.
            let stays = |other: Id| {
                let holder = state.catalog_reservations.holder(other);
                other == file.id || (!other.is_temporary() && holder.is_none_or(|it| it == unit.id))
            };
            let is_kept = after.members_over(id).any(|(other, member)| {
                stays(other.id) && member.access_paths().any(|it| it == path)
            });
            if old.generation != new.generation || is_kept {
                continue;
            }
            // Another unit's rollback would change the records behind the path's back.
            let changing = self
                .lock_table()?
                .holds(Resource::Object(id))
                .find(|claim| {
                    claim.state == LockState::SharedUpdate
                        && matches!(claim.holder, Holder::Unit(other) if other != unit.id)
                });
            if let Some(claim) = changing {
                return Err(self.uncommitted_work(before.found(file), claim.job));
            }
            losing.push(id);
        }
        Ok(losing)
    }

    /// Until the unit ends, other jobs cannot use what it made, or what the edit had to lock exclusively.
    fn keep_locks(&self, unit: &Unit, deltas: &[Delta]) -> Result<()> {
        let mut locks = self.lock_table()?;
        let exclusive = self.claim(Holder::Command, LockState::Exclusive);
        for delta in deltas {
            let members = delta.members.iter().map(|it| (it.id, it.before.is_none()));
            for (id, is_new) in members.chain([(delta.id, delta.before.is_none())]) {
                let resource = Resource::Object(id);
                if is_new || locks.holds(resource).any(|claim| claim == exclusive) {
                    locks.keep(resource, unit.claim(LockState::Exclusive));
                }
            }
        }
        Ok(())
    }
}

/// Deleting and clearing are how a job makes room in a full QTEMP, so its limit may not refuse them.
fn may_make_room(delta: &Delta) -> bool {
    let adds_none = delta.members.iter().all(|member| member.before.is_some());
    delta.after.is_none() || (adds_none && !delta.members.is_empty())
}

/// Other jobs write to an attached receiver, and their entries must stay.
fn check_undoable(state: &State, unit: &Unit, delta: &Delta) -> Result<()> {
    let attachment = |object: &Object| {
        let attached = object
            .as_journal()
            .and_then(|journal| journal.receivers.last().copied());
        (
            attached,
            object.as_receiver().map(|receiver| receiver.first_sequence),
        )
    };
    if let (Some(before), Some(after)) = (&delta.before, &delta.after)
        && attachment(before) != attachment(after)
        && !state.catalog_reservations.was_created_by(unit.id, delta.id)
    {
        let reason =
            "attaching a receiver cannot be undone, so it cannot be part of a unit of work";
        refuse!(CPF7003, before.name, reason);
    }
    Ok(())
}

/// Undoes one edit of a unit. `batch` deletes its undo entry.
pub fn undo_edit(
    shared: &Shared,
    state: &mut State,
    (unit, author): (u64, Author),
    entry: &[u8],
    batch: Batch,
) -> Result<()> {
    let earlier = state.catalog.clone();
    let mut keys = EditReader::new(&earlier);
    let mut reader = Reader::new(entry, "an undo entry");
    while !reader.rest().is_empty() {
        let (key, existed, value) = (
            reader.bytes()?,
            reader.number::<u8>()? != 0,
            reader.bytes()?,
        );
        let (id, _) = Id::first_in(key).ok_or_else(|| damaged("an undo entry"))?;
        // What was in a QTEMP does not come back once that has gone.
        if !id.is_temporary() || state.catalog_reservations.holder(id) == Some(unit) {
            keys.read(key, existed.then_some(value))?;
        }
    }
    let mut edit = keys.finish()?;
    edit.batch = batch;
    let mut prepared = state.prepare(edit)?;
    let used_before = prefixes_in_use(&earlier, &prepared.deltas);
    for prefix in prefixes_in_use(&prepared.catalog, &prepared.deltas).difference(&used_before) {
        state.catalog_reservations.keep_data(unit, prefix);
        if !layout::is_temporary(prefix) {
            prepared.batch.delete(&[&layout::garbage(prefix)]);
        }
    }
    for delta in &prepared.deltas {
        journal_returned_records(shared, state, author, delta, &mut prepared.batch)?;
    }
    state.publish(&shared.storage, prepared)?;
    shared.wake_reclaimer.notify_one();
    Ok(())
}

/// A journal that shows a member as cleared must also show that it has records again.
fn journal_returned_records(
    shared: &Shared,
    state: &mut State,
    author: Author,
    delta: &Delta,
    batch: &mut Batch,
) -> Result<()> {
    let Some(file) = delta.before.as_ref().map(|file| state.catalog.found(file)) else {
        return Ok(());
    };
    let Some(journaling) = file.as_file().and_then(|file| file.journaling) else {
        return Ok(());
    };
    let versions = delta
        .members
        .iter()
        .filter_map(|it| it.before.as_ref().zip(it.after.as_ref()));
    let returned = versions.filter(|(before, after)| before.generation != after.generation);
    let returned = returned.map(|(_, member)| (file.qualified(), member.name));
    let about = (journaling.journal, author, EntryType::MemberRewritten);
    Journaler::note_members(shared, state, batch, about, returned)
}
