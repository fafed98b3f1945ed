//! A job: QTEMP, a library list, overrides, opens, locks and a commitment definition. Dropping it ends it.

mod allocate;
mod attributes;
mod calls;
mod catalog_units;
mod change;
mod commitment;
mod constraint;
pub(crate) mod counters;
mod delete;
mod files;
mod journals;
mod libraries;
mod members;
mod objects;
mod open;
mod overrides;
mod planning;
mod prepare;
mod read;
mod redefine;
mod removal;
mod retention;
mod rewrite;
mod savepoints;
mod scan;
mod sequence;
mod sharing;
mod snapshot;
mod statement;
mod status;

use std::any::Any;
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use midrange_record::{Ccsid, Name};
use parking_lot::Mutex;
use tokio_util::sync::CancellationToken;

pub use allocate::Allocation;
pub use attributes::JobAttributes;
pub use catalog_units::{CatalogUnit, CatalogUnits};
pub use change::{Change, ChangeError};
pub use commitment::{Commitment, LockLevel};
pub use files::{BasedOn, NewMember};
pub use libraries::LibraryList;
pub use members::MemberStatistics;
pub use objects::{Changes, NewObject};
pub use open::{FORMAT_SELECTOR, FormatInfo, OpenId, OpenInfo, OpenOptions};
pub use overrides::{Adopted, CallLevel, Override, OverrideOptions, OverrideScope, StartPosition};
pub use planning::AccessPath;
pub use redefine::Redefinition;
pub use retention::Retention;
pub use rewrite::Rewrite;
pub use savepoints::Savepoint;
pub use sharing::Sharing;
pub use statement::StatementId;
pub use status::{JobInfo, JobStatus};

use crate::actor::Actor;
use crate::catalog::{Body, Object, ObjectKind};
use crate::data::Unit;
use crate::journal::EntryKind;
use crate::{Clock, Engine, Id, QGPL, QSYS, QTEMP, Result, SpecialAuthority, User, refuse};

#[derive(Clone, Debug)]
pub struct JobStart {
    pub user: User,
    /// Such as QRWTSRVR.
    pub name: Name,
    pub ccsid: Ccsid,
    /// From [`Engine::reserve_job_number`], for a job that was named before its user was known.
    /// As with IBM's prestart jobs, the user in its name is then QUSER.
    pub number: Option<u32>,
}

impl JobStart {
    pub fn new(user: User, name: Name) -> Self {
        Self {
            user,
            name,
            ccsid: Ccsid::US,
            number: None,
        }
    }
}

pub struct Job {
    actor: Actor,
    user: User,
    /// The owners of the running programs that adopt authority, each with its call level.
    adopted: Vec<(usize, User)>,
    ccsid: Ccsid,
    qtemp: Arc<Object>,
    libraries: LibraryList,
    overrides: overrides::Overrides,
    /// `*LDA`. Empty until it is first changed.
    local_data: Vec<u8>,
    /// Whether an open has ever had MBR(*ALL) or EOFDLY. Other jobs' reads need not look for that.
    has_continuing_opens: bool,
    /// The journals that have a BC entry of this job, and no EC entry yet.
    begun_journals: BTreeSet<Id>,
    opens: HashMap<OpenId, open::Open>,
    allocations: allocate::Allocations,
    commitment: Option<commitment::Definition>,
    /// Units of work that are to be rolled back whole.
    abandoned: Vec<Unit>,
    /// Units whose rollback or release of locks has begun. The next record operation waits for its end.
    unwinding: Vec<Unit>,
    /// Outermost first. Rules make them nest.
    statements: Vec<statement::Statement>,
    snapshot: Option<snapshot::Taken>,
    /// Opens numbered below this one were closed by a reset.
    first_open: u64,
    defers_sync: bool,
    attachments: Mutex<Vec<Arc<dyn Any + Send + Sync>>>,
    /// Whether it has ever edited the catalog within a unit of work.
    undoes_catalog: bool,
    /// It is opening a file for a constraint, which needs neither authority nor commitment control.
    opens_for_rule: bool,
}

impl Job {
    pub(crate) fn start(
        engine: &Engine,
        JobStart {
            user,
            name,
            ccsid,
            number,
        }: JobStart,
    ) -> Self {
        let shared = Arc::clone(&engine.0);
        let now = shared.clock.now();
        let (era, qtemp) = {
            let mut state = shared.state.lock();
            (state.era, state.new_id(true))
        };
        let profile = engine.peek(QSYS, user.name, ObjectKind::UserProfile);
        let profile = profile.map(|profile| profile.id);
        let status = {
            let mut jobs = shared.jobs.lock();
            let job_user = if number.is_some() {
                Name::fixed("QUSER")
            } else {
                user.name
            };
            let number = number
                .filter(|number| !jobs.by_number.contains_key(number))
                .unwrap_or_else(|| jobs.new_number());
            let user = (user.name, profile);
            let status = Arc::new(JobStatus::new(number, job_user, name, user, now));
            jobs.by_number.insert(status.number, Arc::clone(&status));
            status
        };
        let mut user_part = vec![QTEMP, QGPL];
        user_part.extend(
            engine
                .default_libraries()
                .into_iter()
                .filter(|name| ![QTEMP, QGPL].contains(name)),
        );
        Self {
            actor: Actor {
                all_objects: user.has(SpecialAuthority::AllObjects),
                catalog_units: CatalogUnits::default(),
                shared,
                status,
                era,
            },
            qtemp: Arc::new(NewObject::default().into_object(
                qtemp,
                (Id::ROOT, QTEMP),
                user.name,
                now,
                Body::Library,
            )),
            user,
            adopted: Vec::new(),
            ccsid,
            libraries: LibraryList {
                current: Some(QGPL),
                user: user_part,
            },
            overrides: overrides::Overrides::default(),
            local_data: Vec::new(),
            has_continuing_opens: false,
            begun_journals: BTreeSet::new(),
            opens: HashMap::new(),
            allocations: allocate::Allocations::default(),
            commitment: None,
            abandoned: Vec::new(),
            unwinding: Vec::new(),
            statements: Vec::new(),
            snapshot: None,
            first_open: 0,
            defers_sync: false,
            attachments: Mutex::default(),
            undoes_catalog: false,
            opens_for_rule: false,
        }
    }

    pub fn engine(&self) -> Engine {
        Engine(Arc::clone(&self.actor.shared))
    }

    pub fn clock(&self) -> &Clock {
        &self.actor.shared.clock
    }

    pub fn user(&self) -> &User {
        &self.user
    }

    pub fn number(&self) -> u32 {
        self.actor.status.number
    }

    /// `number/user/name`
    pub fn qualified_name(&self) -> String {
        self.actor.status.to_string()
    }

    pub fn ccsid(&self) -> Ccsid {
        self.ccsid
    }

    pub fn set_ccsid(&mut self, ccsid: Ccsid) {
        self.ccsid = ccsid;
    }

    /// What a higher layer keeps with the job: one value of each type, which `make` gives at the first call.
    pub fn attachment<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        self.attached().unwrap_or_else(|| {
            let new = Arc::new(make());
            self.attachments.lock().push(new.clone());
            new
        })
    }

    pub fn attached<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let attachments = self.attachments.lock();
        attachments
            .iter()
            .find_map(|it| Arc::clone(it).downcast().ok())
    }

    /// Cancelled by ENDJOB. Whoever owns the job should then end it.
    pub fn ended(&self) -> CancellationToken {
        self.actor.status.ending.clone()
    }

    /// Whether the user has it, or an owner whose authority is adopted.
    pub fn has_special(&self, authority: SpecialAuthority) -> bool {
        self.user.has(authority) || self.adopted_owners().any(|it| it.has(authority))
    }

    pub fn require_special(&self, authority: SpecialAuthority) -> Result<()> {
        match authority {
            _ if self.has_special(authority) => Ok(()),
            SpecialAuthority::SecurityAdministrator => refuse!(CPF2292),
            _ => refuse!(CPF222E, authority.keyword(), self.user.name),
        }
    }

    /// While set, changes are not synced one by one. The caller must [`Job::sync`] before it tells anyone of them.
    pub fn defer_sync(&mut self, defer: bool) {
        self.defers_sync = defer;
    }

    pub fn defers_sync(&self) -> bool {
        self.defers_sync
    }

    pub async fn sync(&self) -> Result<()> {
        self.actor.shared.storage.sync().await
    }

    /// Makes a change durable before it is acknowledged.
    async fn settle(&self, temporary: bool) -> Result<()> {
        if temporary || self.defers_sync {
            Ok(())
        } else {
            self.sync().await
        }
    }

    /// Every operation that changes or holds something starts here, and catches up with a reset.
    fn begin(&mut self) {
        if self.undoes_catalog {
            self.adopt_dropped_units();
        }
        let era = self.actor.shared.era.load(Ordering::Acquire);
        if era != self.actor.era {
            self.actor.era = era;
            self.first_open = self.actor.shared.next_serial();
            self.opens.clear();
            self.allocations.clear();
            self.abandoned.clear();
            self.unwinding.clear();
            self.statements.clear();
            self.begun_journals.clear();
            self.actor.catalog_units.clear();
            self.snapshot = None;
            self.renew_unit();
            self.publish_status();
        }
    }

    /// Ends the job, and waits for its rollback. A job that is only dropped leaves a large one to the background.
    pub async fn end(mut self) {
        self.abandon_all();
        // A failure is logged, and left to recovery.
        let _ = self.finish_rollbacks().await;
    }

    fn abandon_all(&mut self) {
        self.begin();
        if let Some(outermost) = self.statements.first() {
            self.abandon_statement(outermost.id);
        }
        self.abandoned.extend(self.actor.catalog_units.clear());
        self.abandoned.extend(
            self.opens
                .values_mut()
                .filter_map(|open| open.own_unit.take()),
        );
        self.abandoned
            .extend(self.commitment.take().map(|definition| definition.unit));
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.abandon_all();
        self.end_snapshot();
        self.opens.clear();
        self.publish_status();
        let remains = Remains {
            actor: self.actor.clone(),
            qtemp: self.qtemp.id,
            begun_journals: std::mem::take(&mut self.begun_journals),
            allocations: std::mem::take(&mut self.allocations),
        };
        drop(self.start_rollbacks().keeping(remains));
    }
}

/// What an ended job keeps until its work is rolled back: its QTEMP, its allocations, and its number.
struct Remains {
    actor: Actor,
    qtemp: Id,
    begun_journals: BTreeSet<Id>,
    allocations: allocate::Allocations,
}

impl Remains {
    fn clear_qtemp(&self) -> Result<()> {
        let catalog = self.actor.catalog();
        let doomed = catalog
            .in_library(self.qtemp)
            .map(|object| object.id)
            .collect();
        let (steps, last) = removal::steps(&catalog, &doomed);
        drop(catalog);
        for step in steps.into_iter().chain([removal::Step::Objects(last)]) {
            let mut state = self.actor.state()?;
            let edit = step.edit(&state.catalog)?;
            // Another job's unit may have changed these logical files along with a physical one.
            edit.remove
                .iter()
                .for_each(|&id| state.catalog_reservations.forget(id));
            state.commit(&self.actor.shared.storage, edit)?;
            self.actor.shared.tidy(&mut state);
        }
        Ok(())
    }
}

impl Drop for Remains {
    fn drop(&mut self) {
        // This fails only after a reset, which has emptied QTEMP.
        let _ = self.clear_qtemp();
        // No caller is left to be told, and the rollback does not depend on this entry.
        let _ = commitment::note(&self.actor, &self.begun_journals, EntryKind::EndCommitment);
        self.allocations.clear();
        let mut jobs = self.actor.shared.jobs.lock();
        jobs.by_number.remove(&self.actor.status.number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Found, MemberName, Read, Redefinition, Wait};

    /// Checked by the compiler: connections run on any thread.
    #[expect(dead_code)]
    fn operations_can_move_between_threads(
        mut job: Job,
        file: Found,
        id: OpenId,
        new: Redefinition,
    ) -> impl Send {
        async move {
            job.open(file.qualified(), OpenOptions::reading()).await?;
            job.read(id, Read::NEXT, None, true, &mut Block::new())
                .await?;
            job.write(id, None, &[]).await?;
            job.delete(id).await?;
            job.release(id).await?;
            job.change_many(id, &[]).await?;
            let savepoint = job.set_savepoint().await?;
            job.rollback_to(savepoint).await?;
            job.commit().await?;
            job.close_keeping(id).await?;
            job.allocate(&[], Wait::Class).await?;
            job.add_member(&file, NewMember::named(QGPL)).await?;
            job.create_file(
                file.qualified(),
                new.description.clone(),
                Default::default(),
                Default::default(),
                None,
            )
            .await?;
            job.clear_member(&file, MemberName::First).await?;
            job.remove_member(&file, MemberName::First).await?;
            job.extend_member(&file, MemberName::First, 1).await?;
            job.redefine(&file, new, |_, row| Ok(row.to_row())).await?;
            job.rename(&file, QGPL, QGPL).await?;
            job.end_journaling(&file).await?;
            job.start_snapshot(&[]).await?;
            job.start_scan(id, Default::default()).await?;
            job.scan(id, |_| Ok(true), &mut Block::new()).await?;
            job.delete_object(&file).await?;
            job.end().await;
            Result::Ok(())
        }
    }
}
