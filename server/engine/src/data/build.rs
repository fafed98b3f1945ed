//! Data that is written before the catalog refers to it, so that it appears whole or not at all.

use std::collections::HashMap;
use std::sync::Arc;

use midrange_record::Failure;
use midrange_schema::MappingError;
use midrange_store::Entries;

use super::undo::{self, Entry, Images};
use super::{Index, Table};
use crate::actor::Actor;
use crate::catalog::Part;
use crate::limits::{KEY_BYTES, PATH_STEP};
use crate::state::{Edit, State};
use crate::storage::{Batch, Pages};
use crate::{Id, Result, failure, layout, refuse};

/// The access paths that are being built, each with the reason why it cannot be published, once there is one.
///
/// Other jobs go on changing the records. What one of them does, or undoes, never fails for a build's sake; the
/// build fails instead.
#[derive(Default)]
pub struct Builds(HashMap<Id, Option<Failure>>);

impl Builds {
    pub(super) fn has(&self, path: Id) -> bool {
        self.0.contains_key(&path)
    }

    /// Does nothing to a path that is finished.
    pub(super) fn spoil(&mut self, path: Id, fault: impl FnOnce() -> Failure) {
        if let Some(reason) = self.0.get_mut(&path) {
            reason.get_or_insert_with(fault);
        }
    }

    fn check(&self, path: Id) -> Result<()> {
        self.0.get(&path).cloned().flatten().map_or(Ok(()), Err)
    }
}

pub(super) fn unkeyable(
    table: &Table,
    index: &Index,
    number: u32,
    error: &MappingError,
) -> Failure {
    let reason = format!("record {number} of {}: {error}", table.file_name);
    failure!(CPF3265, index.file, reason)
}

pub(super) fn rolled_back_meanwhile(table: &Table) -> Failure {
    let reason = "changes to it were rolled back meanwhile; try again";
    failure!(CPF3202, table.file_name, reason)
}

/// Until it is published, everything under its prefixes is garbage: after a crash, a failure or a drop.
pub struct Staging {
    actor: Actor,
    prefixes: Vec<Vec<u8>>,
    paths: Vec<(Part, Arc<Index>)>,
}

impl Staging {
    pub fn new(actor: &Actor) -> Self {
        Self {
            actor: actor.clone(),
            prefixes: Vec::new(),
            paths: Vec::new(),
        }
    }

    pub fn cover(&mut self, state: &State, prefix: Vec<u8>) -> Result<()> {
        if !layout::is_temporary(&prefix) {
            let mut batch = Batch::default();
            batch.put(&[&layout::garbage(&prefix)], &[]);
            state.note_ids(&mut batch);
            self.actor.shared.storage.apply(&batch)?;
        }
        self.prefixes.push(prefix);
        Ok(())
    }

    /// Starts an access path over a member that other jobs go on changing.
    pub fn add_path(&mut self, state: &mut State, part: Part, index: Index) -> Result<()> {
        let table = state.table(part.file, part.member)?;
        let paths = table.indexes.iter().map(Arc::as_ref).chain([&index]);
        if paths.map(|path| path.spec.codec.length()).sum::<usize>() > KEY_BYTES {
            let (file, most) = (table.file_name, KEY_BYTES >> 20);
            let reason = format!(
                "a record of {file} would have more than {most} MB of keys in all its access paths"
            );
            refuse!(CPF3265, index.file, reason);
        }
        // Keys that were vacated before the path existed are not reserved in it.
        if let Some(images) = state.undo_index.over(part.member).next()
            && index.spec.is_unique()
        {
            return Err(self.uncommitted(&table, images.job));
        }
        self.cover(state, layout::path(table.generation, index.id))?;
        let index = Arc::new(index);
        state.builds.0.insert(index.id, None);
        state.start_building(part.member, Arc::clone(&index));
        self.paths.push((part, index));
        Ok(())
    }

    fn uncommitted(&self, table: &Table, job: u32) -> Failure {
        let reason = format!(
            "job {} has uncommitted changes to it",
            self.actor.shared.job_name(job)
        );
        failure!(CPF3202, table.file_name, reason)
    }

    /// Enters the existing records into the new paths, in small batches.
    pub async fn build_paths(&self) -> Result<()> {
        for (part, index) in &self.paths {
            let table = self.actor.state()?.table(part.file, part.member)?;
            let mut pages = table.pages().of_size(PATH_STEP);
            let open: Vec<Images> = {
                let state = self.actor.state()?;
                state.undo_index.over(part.member).cloned().collect()
            };
            for images in open {
                self.check_images(&table, index, images).await?;
            }
            loop {
                self.prefetch_page(&table, index, pages.clone())?;
                self.actor.shared.storage.room().await;
                if !self.enter_page(&table, index, &mut pages)? {
                    break;
                }
                self.pause().await?;
            }
            tokio::task::coop::consume_budget().await;
        }
        Ok(())
    }

    async fn pause(&self) -> Result<()> {
        tokio::task::yield_now().await;
        self.actor.check_not_ended()
    }

    /// Refuses a path that has no key for a record that an open unit's rollback would bring back.
    /// [`Writer`](super::Writer) watches what is changed or undone from now on.
    async fn check_images(&self, table: &Table, index: &Index, images: Images) -> Result<()> {
        let Images {
            unit, mut entries, ..
        } = images;
        let prefix = undo::prefix(unit, table.file.is_temporary());
        let key = |entry: u64| [&prefix[..], &entry.to_be_bytes()].concat();
        let is_open = || {
            let state = self.actor.state()?;
            Result::Ok(
                state
                    .undo_index
                    .over(table.member)
                    .any(|it| it.unit == unit),
            )
        };
        while !entries.is_empty() && is_open()? {
            let (lower, upper) = (key(entries.start), key(entries.end));
            let storage = &self.actor.shared.storage;
            let page = storage.scan(&lower, &upper, false, PATH_STEP)?;
            entries.start = entries.end;
            for (key, value) in page.iter() {
                entries.start = undo::number_of(key)? + 1;
                let changed = match undo::decode(value.unwrap_or_default())? {
                    Entry::Records(it) if it.generation == Some(table.generation) => it.changed,
                    _ => continue,
                };
                for change in changed {
                    let Some(image) = change.before else { continue };
                    if let Err(error) = index.key(image.row(table)?.view()) {
                        return Err(unkeyable(table, index, change.number, &error));
                    }
                }
            }
            self.pause().await?;
        }
        Ok(())
    }

    /// Reads the next records, and loads the pages that their entries go to, without the state's mutex.
    fn prefetch_page(&self, table: &Table, index: &Index, mut pages: Pages) -> Result<()> {
        let storage = &self.actor.shared.storage;
        if !storage.wants_prefetch() {
            return Ok(());
        }
        let (mut keys, mut buffer) = (Entries::new(), Vec::new());
        for (key, value) in pages.next(storage)?.unwrap_or_default().iter() {
            let row = table.row(value.unwrap_or_default(), &mut buffer)?;
            index.add_keys(&mut keys, Table::number(key)?, [None, Some(row)]);
        }
        storage.prefetch(&keys);
        Ok(())
    }

    fn enter_page(&self, table: &Table, index: &Index, pages: &mut Pages) -> Result<bool> {
        let state = self.actor.state()?;
        state.builds.check(index.id)?;
        let storage = &self.actor.shared.storage;
        let Some(page) = pages.next(storage)? else {
            return Ok(false);
        };
        let mut batch = Batch::default();
        let mut taken = HashMap::new();
        for (key, value) in page.iter() {
            let number = Table::number(key)?;
            let key = index
                .key(table.row(value.unwrap_or_default(), &mut Vec::new())?)
                .map_err(|error| unkeyable(table, index, number, &error))?;
            let Some(key) = key else { continue };
            if key.exclusive {
                let stored = index
                    .holder(storage, &key.bytes, (table.member, number))?
                    .map(|(_, other)| other);
                if let Some(other) = taken.insert(key.bytes.clone(), number).or(stored) {
                    refuse!(CPF3240, index.file, other, number, table.file_name);
                }
            }
            batch.put(
                &[
                    &index.entries,
                    &index.entry(key.bytes, number, index.stamp(storage, number)?),
                ],
                &[],
            );
        }
        storage.apply(&batch).map(|()| true)
    }

    /// Whether the new paths over a member are over its present records.
    pub fn is_over(&self, table: &Table) -> bool {
        let mut own = self
            .paths
            .iter()
            .filter(|(part, _)| part.member == table.member);
        own.all(|(_, index)| index.entries == layout::entries(table.generation, index.id))
    }

    /// Commits the edit that refers to the new data.
    pub fn publish(&mut self, state: &mut State, mut edit: Edit) -> Result<()> {
        for (part, index) in &self.paths {
            state.builds.check(index.id)?;
            // The build never saw a key that was vacated ahead of it, and a rollback would bring that back.
            let reserver = self.actor.lock_table()?.any_reserver(index.id);
            if let Some(claim) = reserver {
                return Err(self.uncommitted(&*state.table(part.file, part.member)?, claim.job));
            }
        }
        for prefix in self
            .prefixes
            .iter()
            .filter(|prefix| !layout::is_temporary(prefix))
        {
            edit.batch.delete(&[&layout::garbage(prefix)]);
        }
        self.actor.commit(state, edit)?;
        self.prefixes.clear();
        self.stop_building(state);
        Ok(())
    }

    fn stop_building(&mut self, state: &mut State) {
        for (part, index) in self.paths.drain(..) {
            state.builds.0.remove(&index.id);
            state.stop_building(part.member, index.id);
        }
    }
}

impl Drop for Staging {
    /// The state's mutex must not be held here.
    fn drop(&mut self) {
        if self.prefixes.is_empty() {
            return;
        }
        let actor = self.actor.clone();
        if let Ok(mut state) = actor.state() {
            self.stop_building(&mut state);
            state.garbage.extend(self.prefixes.drain(..));
            actor.shared.tidy(&mut state);
        }
    }
}
