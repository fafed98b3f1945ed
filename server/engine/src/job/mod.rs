//! A job: QTEMP, a library list, overrides, opens, locks and a commitment definition. Dropping it ends it.

mod allocate;
mod change;
mod commitment;
mod delete;
mod files;
mod journals;
mod libraries;
mod members;
mod objects;
mod open;
mod read;
mod redefine;
mod rewrite;
mod snapshot;
mod status;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use midrange_record::{Ccsid, Failure, Name};
use parking_lot::MutexGuard;
use tokio_util::sync::CancellationToken;

pub use allocate::Allocation;
pub use commitment::{Commitment, LockLevel};
pub use files::{BasedOn, NewMember};
pub use libraries::LibraryList;
pub use members::MemberStatistics;
pub use objects::{Changes, NewObject};
pub use open::{FormatInfo, OpenId, OpenInfo, OpenOptions, Override};
pub use redefine::Redefinition;
pub use rewrite::Rewrite;
pub use status::{JobCard, JobInfo, LockInfo};

use crate::catalog::{Body, Object};
use crate::engine::Shared;
use crate::journal::Author;
use crate::state::{Edit, State};
use crate::{
    Clock, Engine, Id, QGPL, QTEMP, Result, SpecialAuthority, User, Wait, failure, refuse,
};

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
    ccsid: Ccsid,
    qtemp: Arc<Object>,
    libraries: LibraryList,
    overrides: BTreeMap<Name, Override>,
    opens: HashMap<OpenId, open::Open>,
    allocations: Vec<allocate::Allocated>,
    commitment: Option<commitment::Definition>,
    /// Units of work whose opens were closed, and whose rollback was interrupted.
    abandoned: Vec<crate::data::Unit>,
    snapshot: Option<snapshot::Taken>,
    /// Opens numbered below this one were closed by a reset.
    first_open: u64,
    defers_sync: bool,
}

/// A job's standing with the engine, apart from what it owns.
#[derive(Clone)]
pub struct Actor {
    pub shared: Arc<Shared>,
    pub card: Arc<JobCard>,
    pub era: u64,
}

pub fn was_reset() -> Failure {
    failure!(
        CPF5129,
        "the server was reset to a snapshot; open the file again"
    )
}

impl Actor {
    /// The shared state, unless the server was reset since this operation began.
    pub fn state(&self) -> Result<MutexGuard<'_, State>> {
        let state = self.shared.state.lock();
        if state.era == self.era {
            Ok(state)
        } else {
            Err(was_reset())
        }
    }

    pub fn commit(&self, state: &mut State, edit: Edit) -> Result<()> {
        state.commit(&self.shared.storage, edit)?;
        self.shared.tidy(state);
        Ok(())
    }

    fn author(&self) -> Author {
        Author {
            number: self.card.number,
            user: self.card.user,
            job: self.card.name,
            cycle: 0,
        }
    }

    fn duration(&self, wait: Wait) -> Duration {
        match wait {
            Wait::Seconds(seconds) => Duration::from_secs(seconds.into()),
            Wait::Class => {
                Duration::from_secs(self.card.default_wait.load(Ordering::Relaxed).into())
            }
            Wait::Forever => Duration::MAX,
        }
    }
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
        let card = {
            let mut jobs = shared.jobs.lock();
            let job_user = if number.is_some() {
                Name::fixed("QUSER")
            } else {
                user.name
            };
            let number = number
                .filter(|number| !jobs.cards.contains_key(number))
                .unwrap_or_else(|| jobs.new_number());
            let card = Arc::new(JobCard::new(number, job_user, name, user.name, now));
            jobs.cards.insert(card.number, Arc::clone(&card));
            card
        };
        let mut user_part = vec![QTEMP, QGPL];
        user_part.extend(
            engine
                .default_libraries()
                .into_iter()
                .filter(|name| ![QTEMP, QGPL].contains(name)),
        );
        Self {
            actor: Actor { shared, card, era },
            qtemp: Arc::new(NewObject::default().into_object(
                qtemp,
                (Id::ROOT, QTEMP),
                user.name,
                now,
                Body::Library,
            )),
            user,
            ccsid,
            libraries: LibraryList {
                current: Some(QGPL),
                user: user_part,
            },
            overrides: BTreeMap::new(),
            opens: HashMap::new(),
            allocations: Vec::new(),
            commitment: None,
            abandoned: Vec::new(),
            snapshot: None,
            first_open: 0,
            defers_sync: false,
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
        self.actor.card.number
    }

    /// `number/user/name`
    pub fn qualified_name(&self) -> String {
        self.actor.card.to_string()
    }

    pub fn ccsid(&self) -> Ccsid {
        self.ccsid
    }

    pub fn set_ccsid(&mut self, ccsid: Ccsid) {
        self.ccsid = ccsid;
    }

    /// Cancelled by ENDJOB. Whoever owns the job should then end it.
    pub fn ended(&self) -> CancellationToken {
        self.actor.card.ending.clone()
    }

    pub fn require_special(&self, authority: SpecialAuthority) -> Result<()> {
        if !self.user.has(authority) {
            refuse!(CPF218D, self.user.name, authority.keyword());
        }
        Ok(())
    }

    /// While set, changes are not synced one by one. The caller must [`Job::sync`] before it tells anyone of them.
    pub fn defer_sync(&mut self, defer: bool) {
        self.defers_sync = defer;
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
        let era = self.actor.shared.era.load(Ordering::Acquire);
        if era != self.actor.era {
            self.actor.era = era;
            self.first_open = self.actor.shared.next_serial();
            self.opens.clear();
            self.allocations.clear();
            self.abandoned.clear();
            self.snapshot = None;
            self.renew_unit();
            self.publish_status();
        }
    }

    /// Ends the job without holding up others while a large unit of work is rolled back.
    pub async fn end(mut self) {
        self.abandon_all();
        // What fails here is tried again, and logged, when the job is dropped.
        let _ = self.finish_rollbacks().await;
    }

    fn abandon_all(&mut self) {
        self.begin();
        self.abandoned.extend(
            self.opens
                .values_mut()
                .filter_map(|open| open.own_unit.take()),
        );
        self.abandoned
            .extend(self.commitment.take().map(|definition| definition.unit));
    }

    fn clear_qtemp(&self) -> Result<()> {
        let mut state = self.actor.state()?;
        let remove = state
            .catalog
            .in_library(self.qtemp.id)
            .map(|object| object.id)
            .collect();
        self.actor.commit(
            &mut state,
            Edit {
                remove,
                ..Edit::default()
            },
        )
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.abandon_all();
        while !self.abandoned.is_empty() {
            if let Err(failure) = self.roll_back_some() {
                tracing::warn!(job = %self.actor.card, %failure, "the rollback is left to recovery");
            }
        }
        self.end_snapshot();
        // This fails only after a reset, which has emptied QTEMP.
        let _ = self.clear_qtemp();
        self.opens.clear();
        self.allocations.clear();
        self.actor
            .shared
            .jobs
            .lock()
            .cards
            .remove(&self.actor.card.number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Block, Found, MemberName, Read, Redefinition};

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
            job.delete_object(&file).await?;
            job.end().await;
            Result::Ok(())
        }
    }
}
