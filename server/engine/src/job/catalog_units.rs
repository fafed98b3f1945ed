//! Making several edits of the catalog all or nothing: by themselves, or under commitment control.

use std::sync::Arc;

use parking_lot::Mutex;

use super::Job;
use super::open::Open;
use crate::actor::Actor;
use crate::catalog::{Catalog, Edit};
use crate::data::{Mark, Table, Unit, Unwinding};
use crate::{Id, Result, layout, refuse};

/// The job's edits of the catalog since [`Job::begin_catalog_unit`]. Dropping it undoes them, and so does a crash.
///
/// Other jobs see the edits at once, but cannot use the objects that were made, cleared or renamed, nor change any that
/// were touched. Changes to records are not part of it, though they go with a member that is taken back.
#[must_use]
pub struct CatalogUnit {
    actor: Actor,
    serial: u64,
}

/// Where a job's edits of the catalog go. Its actors share it, since an edit may be published through any of them.
#[derive(Clone, Default)]
pub struct CatalogUnits(Arc<Mutex<Units>>);

#[derive(Default)]
struct Units {
    /// Outermost first. Each has the point where it began, unless the unit is its own.
    open: Vec<(u64, Unit, Option<Mark>)>,
    /// The commitment definition's unit, if edits are under commitment control.
    commitment: Option<Unit>,
    /// Their rollback has begun without the job.
    dropped: Vec<Unit>,
}

impl CatalogUnits {
    pub fn current(&self) -> Option<Unit> {
        let units = self.0.lock();
        let innermost = units.open.last().map(|(_, unit, _)| unit);
        innermost.or(units.commitment.as_ref()).cloned()
    }

    /// The unit of work of an outermost catalog unit that is not under commitment control.
    fn own_unit(&self, serial: u64) -> Option<Unit> {
        let units = self.0.lock();
        let outermost = units
            .open
            .first()
            .filter(|(other, _, mark)| *other == serial && mark.is_none());
        outermost.map(|(_, unit, _)| unit.clone())
    }

    /// Ends a catalog unit and any within it. `None` if it has ended already.
    fn close(&self, serial: u64) -> Option<(Unit, Option<Mark>)> {
        let open = &mut self.0.lock().open;
        let at = open.iter().position(|(other, ..)| *other == serial)?;
        open.drain(at..).next().map(|(_, unit, mark)| (unit, mark))
    }

    /// Follows the commitment definition to its next unit of work, or to its end.
    pub(super) fn follow(&self, next: Option<&Unit>) {
        let commitment = &mut self.0.lock().commitment;
        *commitment = commitment.as_ref().and(next).cloned();
    }

    /// Forgets every catalog unit, and returns the units of work that were their own.
    pub(super) fn clear(&self) -> Vec<Unit> {
        let own = self.0.lock().open.split_off(0).into_iter();
        own.filter_map(|(_, unit, mark)| mark.is_none().then_some(unit))
            .collect()
    }
}

impl Drop for CatalogUnit {
    fn drop(&mut self) {
        let units = &self.actor.catalog_units;
        let Some((unit, mark)) = units.close(self.serial) else {
            return;
        };
        // A reset has undone it already.
        if self.actor.lock_table().is_err() {
            return;
        }
        match mark {
            Some(mark) => unit.take_back(mark),
            None => unit.abandon(),
        }
        units.0.lock().dropped.push(unit.clone());
        drop(Unwinding::new(&self.actor, vec![unit]));
    }
}

impl Job {
    /// Within another catalog unit, or under commitment control, the new one is a savepoint in that.
    pub async fn begin_catalog_unit(&mut self) -> Result<CatalogUnit> {
        self.ready().await?;
        self.undoes_catalog = true;
        let (actor, units) = (&self.actor, &self.actor.catalog_units);
        let within = units.current();
        let mark = within.as_ref().map(|unit| unit.mark(&actor.shared));
        let unit = within.unwrap_or_else(|| Unit::implicit(actor));
        let serial = actor.shared.next_serial();
        units.0.lock().open.push((serial, unit, mark));
        Ok(CatalogUnit {
            actor: actor.clone(),
            serial,
        })
    }

    /// The edits of an outermost unit are durable when this returns.
    pub async fn keep_catalog_unit(&mut self, unit: CatalogUnit) -> Result<()> {
        self.ready().await?;
        match self.actor.catalog_units.close(unit.serial) {
            Some((unit, Some(_))) => unit.check_open(),
            Some((unit, None)) => self.commit_unit(unit).await,
            None => refuse!(
                CPF9898,
                "The changes to objects were undone before they could be kept"
            ),
        }
    }

    /// Keeps a unit together with a last edit. In an outermost unit that edit is never undone, so it needs none of
    /// the reservations that would get in other jobs' way.
    pub(super) async fn keep_with(
        &mut self,
        unit: &CatalogUnit,
        last: impl FnOnce(&Catalog) -> Result<Edit>,
    ) -> Result<()> {
        let (actor, shared) = (&self.actor, &self.actor.shared);
        let own = {
            let mut state = actor.state()?;
            let mut edit = last(&state.catalog)?;
            let Some(own) = actor.catalog_units.own_unit(unit.serial) else {
                actor.commit(&mut state, edit)?;
                actor.catalog_units.close(unit.serial);
                return Ok(());
            };
            // With the marker in its batch, the edit is the commit as far as recovery is concerned.
            let marker = layout::key(layout::COMMITTED, Id(own.id));
            edit.batch.put(&[&marker], &[]);
            let prepared = state.prepare(edit)?;
            actor.check_reservations(&state, &prepared.deltas, Some(&own))?;
            state.publish(&shared.storage, prepared)?;
            actor.catalog_units.close(unit.serial);
            own.commit(shared, &mut state, actor.author())?;
            state.garbage.push_back(marker);
            shared.tidy(&mut state);
            own
        };
        self.finish_commit(own).await
    }

    /// The job's opens of members that are taken back, or get other records or paths back, are closed.
    pub async fn undo_catalog_unit(&mut self, unit: CatalogUnit) -> Result<()> {
        drop(unit);
        self.ready().await
    }

    /// While set, edits of the catalog are part of the commitment definition's unit of work, as SQL's definitions are.
    /// It ends with commitment control. Edits that were made stay in the unit when it is unset.
    pub fn set_catalog_commitment(&mut self, on: bool) -> Result<()> {
        self.begin();
        let Some(definition) = &self.commitment else {
            refuse!(CPF8350)
        };
        self.undoes_catalog |= on;
        self.actor.catalog_units.0.lock().commitment = on.then(|| definition.unit.clone());
        Ok(())
    }

    /// Takes over the rollbacks of catalog units that were dropped.
    pub(super) fn adopt_dropped_units(&mut self) {
        self.unwinding
            .append(&mut self.actor.catalog_units.0.lock().dropped);
    }

    /// Makes an edit durable, unless a commit is still to come.
    pub(super) async fn settle_edit(&self, object: Id) -> Result<()> {
        let waits = object.is_temporary() || self.actor.catalog_units.current().is_some();
        self.settle(waits).await
    }

    /// Closes the opens that a rollback has left without their member, records or paths.
    pub(super) fn close_outdated_opens(&mut self) {
        let catalog = self.actor.catalog();
        let outdated = self.opens.extract_if(|_, open| !is_current(&catalog, open));
        self.abandoned
            .extend(outdated.filter_map(|(_, open)| open.own_unit));
        self.publish_status();
    }
}

fn is_current(catalog: &Catalog, open: &Open) -> bool {
    let has_records = |table: &Table| catalog.member(table.generation).is_some();
    let has_path = |table: &Table, path: Id| catalog.paths_over(table.member).any(|id| id == path);
    let plan = &open.plan;
    let sources = plan.sources.iter().map(|it| (&it.table, it.index.as_ref()));
    let mut parts = sources.chain(plan.links.iter().map(|it| (&it.table, Some(&it.index))));
    let member = open
        .info
        .file
        .as_file()
        .and_then(|file| file.member(open.info.member.into()));
    member.is_some_and(|member| catalog.member(member.id).is_some())
        && parts.all(|(table, index)| {
            has_records(table) && index.is_none_or(|index| has_path(table, index.id))
        })
}
