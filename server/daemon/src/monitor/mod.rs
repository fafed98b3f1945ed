//! Counts every request. With the test controls on, it also logs the request and applies faults to it.

mod metrics;
mod operation;

use std::sync::Arc;
use std::time::Instant;

use midrange_engine::{Clock, Found, Job, Wait};
use midrange_record::{Failure, MessageId, Name, QualifiedName};

use crate::controls::{Controls, Entry, FaultAction, TriggeredFault};
use crate::net::link::{Disconnect, Link};
pub use metrics::Metrics;
pub use operation::Operation;

pub struct Monitor {
    pub metrics: Metrics,
    pub controls: Option<Controls>,
    pub clock: Clock,
}

/// What a request is about. Without test controls only the operation is filled in.
#[derive(Default)]
pub struct RequestInfo {
    pub operation: Operation,
    pub file: Option<Found>,
    /// The other files that an SQL statement names.
    pub other_files: Vec<Found>,
    pub member: Option<Name>,
    pub record_wait: Option<Wait>,
    /// What an SQL statement does besides, for faults that name it.
    pub implied: &'static [Operation],
    /// A CL command with no password in it, or an SQL statement with no constant.
    pub command: Option<Box<str>>,
    pub program: Option<QualifiedName>,
}

/// How a request ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Summary {
    pub outcome: Outcome,
    /// The first of its messages.
    pub message: Option<MessageId>,
    pub record: Option<u32>,
    pub records: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Outcome {
    Ok,
    Failed,
    /// The connection ended before the reply.
    #[default]
    Disconnected,
}

/// Reports one connection's requests to the monitor.
pub struct Recorder<'a> {
    monitor: &'a Monitor,
    job: Option<Arc<str>>,
    user: Option<Name>,
    /// The files changed since the last commit or rollback, for faults that name one.
    changed: Vec<Found>,
}

/// A request under way. It is counted and logged when this is dropped.
pub struct ActiveRequest<'a, 'recorder> {
    recorder: &'recorder mut Recorder<'a>,
    subject: RequestInfo,
    started: Instant,
    fault: Option<Box<TriggeredFault>>,
    summary: Summary,
}

impl Outcome {
    pub const ALL: [Self; 3] = [Self::Ok, Self::Failed, Self::Disconnected];

    pub fn of(succeeded: bool) -> Self {
        if succeeded { Self::Ok } else { Self::Failed }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Failed => "failed",
            Self::Disconnected => "disconnected",
        }
    }
}

impl RequestInfo {
    pub fn plain(operation: Operation) -> Self {
        Self {
            operation,
            ..Self::default()
        }
    }

    /// The commands COMMIT and ROLLBACK count as those operations.
    pub fn command(text: &str) -> Self {
        let first = text.split_whitespace().next().unwrap_or_default();
        let name = first.rsplit('/').next().unwrap_or_default();
        let operation = match name.parse() {
            Ok(operation @ (Operation::Commit | Operation::Rollback)) => operation,
            _ => Operation::Command,
        };
        let mut shown = midrange_cl::redact(text);
        // Its statement may hold values.
        if let Some(at) = shown.to_ascii_uppercase().find("RUNSQL ") {
            shown.replace_range(at.., "RUNSQL ...");
        }
        Self::showing(operation, shown)
    }

    pub fn statement(operation: Operation, text: Option<&str>) -> Self {
        match text {
            Some(text) => Self::showing(operation, midrange_sql_syntax::redact(text)),
            None => Self::plain(operation),
        }
    }

    fn showing(operation: Operation, mut shown: String) -> Self {
        shown.truncate(shown.floor_char_boundary(crate::limits::LOGGED_COMMAND));
        Self {
            command: Some(shown.into()),
            ..Self::plain(operation)
        }
    }
}

impl Monitor {
    pub fn recorder(&self, job: &Job) -> Recorder<'_> {
        Recorder {
            job: Some(job.qualified_name().into()),
            ..self.sign_on_recorder(Some(job.user().name))
        }
    }

    /// For a sign-on, which has no job yet.
    pub fn sign_on_recorder(&self, user: Option<Name>) -> Recorder<'_> {
        Recorder {
            monitor: self,
            job: None,
            user,
            changed: Vec::new(),
        }
    }
}

impl<'a> Recorder<'a> {
    pub fn wants_details(&self) -> bool {
        self.monitor.controls.is_some()
    }

    pub fn begin(&mut self, subject: RequestInfo) -> ActiveRequest<'a, '_> {
        let Monitor {
            controls, clock, ..
        } = self.monitor;
        let fault = controls.as_ref().and_then(|controls| {
            let files = match subject.operation {
                Operation::Commit | Operation::Rollback => &self.changed,
                _ if subject.other_files.is_empty() => subject.file.as_slice(),
                _ => &[subject.file.as_slice(), &subject.other_files].concat(),
            };
            (controls.faults).trigger(self.user?, &subject, files, clock)
        });
        ActiveRequest {
            recorder: self,
            subject,
            started: Instant::now(),
            fault,
            summary: Summary::default(),
        }
    }
}

impl ActiveRequest<'_, '_> {
    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Lets a fault act. A failure is the request's answer, and the request is not carried out.
    pub async fn apply_fault(&self, link: &mut Link) -> Result<Option<Failure>, Disconnect> {
        if self.fault.is_none() {
            return Ok(None);
        }
        match link.unless_closed(Box::pin(self.fault_action())).await? {
            FaultAction::Refuse(failure) => Ok(Some(failure)),
            FaultAction::Disconnect => Err(Disconnect::Rejected(DROPPED)),
            FaultAction::Proceed | FaultAction::ExpirePassword => Ok(None),
        }
    }

    pub async fn fault_action(&self) -> FaultAction {
        match &self.fault {
            Some(fault) => fault.act(&self.subject, &self.recorder.monitor.clock).await,
            None => FaultAction::Proceed,
        }
    }

    pub fn set_member(&mut self, member: Name) {
        self.subject.member = Some(member);
    }

    /// Fails if the client is not to get the reply.
    pub fn end(mut self, summary: Summary) -> Result<(), Disconnect> {
        self.summary = summary;
        if self.fault.as_ref().is_some_and(|it| it.drops_reply()) {
            self.summary.outcome = Outcome::Disconnected;
            return Err(Disconnect::Rejected(DROPPED));
        }
        Ok(())
    }

    fn note_change(&mut self) {
        let changed = &mut self.recorder.changed;
        match (self.subject.operation, &self.subject.file) {
            _ if self.summary.outcome != Outcome::Ok => {}
            (Operation::Commit | Operation::Rollback, _) => changed.clear(),
            (Operation::Write | Operation::Update | Operation::Delete, Some(file))
                if changed.iter().all(|known| known.id != file.id) =>
            {
                // A job without commitment control never empties the list.
                if changed.len() >= crate::limits::WATCHED_FILES {
                    changed.remove(0);
                }
                changed.push(file.clone());
            }
            _ => {}
        }
    }
}

const DROPPED: &str = "a fault dropped it";

impl Drop for ActiveRequest<'_, '_> {
    fn drop(&mut self) {
        let (monitor, operation) = (self.recorder.monitor, self.subject.operation);
        let duration = self.started.elapsed();
        monitor.metrics.count(operation, self.summary, duration);
        let Some(controls) = &monitor.controls else {
            return;
        };
        self.note_change();
        controls.requests.push(Entry {
            sequence: 0,
            time: monitor.clock.now(),
            job: self.recorder.job.clone(),
            user: self.recorder.user,
            operation,
            file: self.subject.file.as_ref().map(Found::qualified),
            member: self.subject.member,
            command: self.subject.command.take(),
            program: self.subject.program,
            summary: self.summary,
            fault: self.fault.as_ref().map(|fault| fault.id),
            duration,
        });
    }
}
