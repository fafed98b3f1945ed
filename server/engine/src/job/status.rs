//! What other jobs and operators can see of a job, and do to it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use jiff::Timestamp;
use midrange_record::Name;
use parking_lot::Mutex;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use super::{Commitment, Job, JobAttributes};
use crate::{Engine, Id, Result, SpecialAuthority, failure};

/// The default wait of IBM's job classes.
const DEFAULT_WAIT_SECONDS: u32 = 30;

pub struct JobStatus {
    pub number: u32,
    job_user: Name,
    pub user: Name,
    /// The user's profile, if there is one. A later profile of the same name is another user.
    profile: Option<Id>,
    pub name: Name,
    started: Timestamp,
    pub default_wait: AtomicU32,
    pub attributes: Mutex<JobAttributes>,
    /// Told when a lock is granted.
    pub wake: Arc<Notify>,
    pub ending: CancellationToken,
    activity: Mutex<(usize, Option<Commitment>)>,
}

#[derive(Clone, Debug)]
pub struct JobInfo {
    pub number: u32,
    /// The user in the job's name.
    pub job_user: Name,
    /// The user that it runs for.
    pub user: Name,
    pub name: Name,
    pub started: Timestamp,
    pub waits_for_lock: bool,
    /// In seconds.
    pub default_wait: u32,
    pub opens: usize,
    pub commitment: Option<Commitment>,
}

impl JobStatus {
    pub fn new(
        number: u32,
        job_user: Name,
        name: Name,
        (user, profile): (Name, Option<Id>),
        started: Timestamp,
    ) -> Self {
        let default_wait = AtomicU32::new(DEFAULT_WAIT_SECONDS);
        Self {
            number,
            job_user,
            user,
            profile,
            name,
            started,
            default_wait,
            attributes: Mutex::default(),
            wake: Arc::default(),
            ending: CancellationToken::new(),
            activity: Mutex::default(),
        }
    }

    /// Shows what a reset has done before the job itself has noticed.
    pub fn forget_work(&self) {
        let (opens, commitment) = &mut *self.activity.lock();
        *opens = 0;
        commitment.iter_mut().for_each(|it| it.pending = 0);
    }

    pub fn info(&self, waits_for_lock: bool) -> JobInfo {
        let Self {
            number,
            job_user,
            user,
            name,
            started,
            ..
        } = *self;
        let (opens, commitment) = *self.activity.lock();
        let default_wait = self.default_wait.load(Ordering::Relaxed);
        JobInfo {
            number,
            job_user,
            user,
            name,
            started,
            waits_for_lock,
            default_wait,
            opens,
            commitment,
        }
    }
}

impl fmt::Display for JobStatus {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.info(false).fmt(out)
    }
}

impl fmt::Display for JobInfo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!(
            "{:06}/{}/{}",
            self.number, self.job_user, self.name
        ))
    }
}

impl Engine {
    /// Tells every job to end, as when the server stops.
    pub fn end_all_jobs(&self) {
        self.0
            .jobs
            .lock()
            .by_number
            .values()
            .for_each(|status| status.ending.cancel());
    }
}

impl Job {
    pub(super) fn publish_status(&self) {
        *self.actor.status.activity.lock() = (self.opens.len(), self.commitment());
    }

    /// Another user's job needs *JOBCTL.
    pub(super) fn controlled(&self, number: u32) -> Result<Arc<JobStatus>> {
        let status = self
            .actor
            .shared
            .jobs
            .lock()
            .by_number
            .get(&number)
            .cloned();
        let status = status.ok_or_else(|| failure!(CPF1321, format_args!("{number:06}")))?;
        let own = &self.actor.status;
        if (status.user, status.profile) != (own.user, own.profile) {
            self.require_special(SpecialAuthority::JobControl)?;
        }
        Ok(status)
    }

    pub fn end_job(&self, number: u32) -> Result<()> {
        self.controlled(number).map(|status| status.ending.cancel())
    }

    /// Sets what `*CLS` means for a job.
    pub fn set_default_wait(&self, number: u32, seconds: u32) -> Result<()> {
        self.controlled(number)
            .map(|status| status.default_wait.store(seconds, Ordering::Relaxed))
    }
}
