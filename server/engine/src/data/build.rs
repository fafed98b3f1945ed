//! Data that is written before the catalog refers to it, so that it appears whole or not at all.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Index, Table};
use crate::actor::Actor;
use crate::catalog::Part;
use crate::limits::PATH_STEP;
use crate::locks::{Holder, Resource};
use crate::state::{Edit, State};
use crate::storage::{Batch, Pages};
use crate::{LockState, Result, failure, layout, refuse};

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
        if index.spec.is_unique() {
            // Keys that were vacated before the path existed are not reserved in it.
            let changing = |claim: &crate::locks::Claim| {
                matches!(claim.holder, Holder::Unit(_)) && claim.state == LockState::SharedUpdate
            };
            let pending = self
                .actor
                .lock_table()?
                .holds(Resource::Object(part.member))
                .find(changing);
            if let Some(claim) = pending {
                return Err(self.uncommitted(&table, claim.job));
            }
        }
        self.cover(state, layout::path(table.generation, index.id))?;
        let index = Arc::new(index);
        state.start_building(part.member, Arc::clone(&index));
        self.paths.push((part, index));
        Ok(())
    }

    fn uncommitted(&self, table: &Table, job: u32) -> midrange_record::Failure {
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
            let mut pages = Pages::under(&table.records).of_size(PATH_STEP);
            while self.enter_page(&table, index, &mut pages)? {
                tokio::task::yield_now().await;
            }
        }
        Ok(())
    }

    fn enter_page(&self, table: &Table, index: &Index, pages: &mut Pages) -> Result<bool> {
        let _state = self.actor.state()?;
        let storage = &self.actor.shared.storage;
        let Some(page) = pages.next(storage)? else {
            return Ok(false);
        };
        let mut batch = Batch::default();
        let mut taken = HashMap::new();
        for (key, value) in page.iter() {
            let number = Table::number(key)?;
            let key = index
                .key(table.row(value.unwrap_or_default())?)
                .map_err(|error| {
                    failure!(
                        CPF3265,
                        index.file,
                        format_args!("record {number} of {}: {error}", table.file_name)
                    )
                })?;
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
            // The build never saw a key that was vacated ahead of it, and a rollback would bring that back.
            if let Some(claim) = state.reservations.any_holder(index) {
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
