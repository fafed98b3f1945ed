//! SQL requests in the monitor's terms, so that metrics, the request log and faults cover them.

use midrange_engine::{Found, Job};
use midrange_record::{Failure, MessageId};
use midrange_sql::StatementKind;
use midrange_sql_types::{SqlError, codes, sql_error};
use midrange_wire::host::database::{Action, Reply, Wanted};

use super::cancel::Registration;
use super::{Call, Connection, outcome};
use crate::monitor::{ActiveRequest, Operation, Outcome, Recorder, RequestInfo, Summary};
use crate::net::link::{Disconnect, Link};

type Watcher<'a, 'm> = (&'a mut Recorder<'m>, &'a Registration<'a>);

impl Connection {
    /// Performs a request and reports it. One that brings its own text is two to the monitor: a prepare and the rest.
    pub(super) async fn watch(
        &mut self,
        job: &mut Job,
        link: &mut Link,
        watcher: Watcher<'_, '_>,
        action: Action,
        mut call: Call,
    ) -> Result<Reply, Disconnect> {
        let (recorder, registration) = watcher;
        let prepares = match action {
            Action::ExecuteImmediate | Action::PrepareAndExecute | Action::Connect => true,
            Action::StreamFetch => {
                call.options.text.is_some() && !self.cursors.contains_key(&call.cursor)
            }
            _ => false,
        };
        let mut reply = Reply::default();
        for action in prepares
            .then_some(Action::Prepare)
            .into_iter()
            .chain([action])
        {
            let subject = self.subject(recorder.wants_details(), action, &call);
            let active = subject.map(|subject| recorder.begin(subject));
            let fault = match &active {
                Some(active) if active.has_fault() => {
                    Box::pin(apply_fault(active, link, registration, &call)).await?
                }
                _ => None,
            };
            let performed = match fault {
                Some(error) => Err(error),
                // Watching the link puts off its acknowledgement, which the next request would then wait for.
                None if active.is_none() && !call.wants(Wanted::REPLY) => {
                    self.perform(job, action, &mut call).await
                }
                None => {
                    link.unless_closed(self.perform(job, action, &mut call))
                        .await?
                }
            };
            reply = performed.unwrap_or_else(|error| outcome::failed(&error));
            if let Some(active) = active {
                active.end(summary(&reply))?;
            }
            if reply.code.is_error() {
                break;
            }
        }
        Ok(reply)
    }

    /// `None` for a request that only keeps house.
    fn subject(&self, wants_details: bool, action: Action, call: &Call) -> Option<RequestInfo> {
        let cursor = self
            .cursors
            .get(&call.cursor)
            .filter(|_| action == Action::Fetch);
        let name = cursor.map_or(&call.statement, |cursor| &cursor.statement);
        let prepared = self.statements.get(name).ok().map(|it| &it.prepared);
        let description = prepared.map(|it| it.description());
        let operation = match action {
            Action::Prepare | Action::PrepareAndDescribe => {
                let text = call.options.text.as_deref().filter(|_| wants_details);
                return Some(RequestInfo::statement(Operation::Prepare, text));
            }
            Action::Commit => return Some(RequestInfo::plain(Operation::Commit)),
            Action::Rollback => return Some(RequestInfo::plain(Operation::Rollback)),
            Action::Fetch if cursor.is_some_and(|it| it.updatable) => Operation::ReadForUpdate,
            Action::Fetch => Operation::Read,
            Action::Open | Action::OpenAndFetch | Action::StreamFetch | Action::ExecuteOrOpen
                if description.is_some_and(|it| it.kind == StatementKind::Query) =>
            {
                let locks = call.options.for_update == Some(true)
                    || description.is_some_and(|it| it.for_update);
                if prepared.is_some_and(|it| it.modifies_data()) {
                    Operation::Write
                } else if locks {
                    Operation::ReadForUpdate
                } else {
                    Operation::Read
                }
            }
            Action::Execute
            | Action::ExecuteImmediate
            | Action::PrepareAndExecute
            | Action::ExecuteOrOpen
            | Action::Connect => match description.map(|it| it.kind) {
                Some(StatementKind::Insert) => Operation::Write,
                Some(StatementKind::Update | StatementKind::Merge) => Operation::Update,
                Some(StatementKind::Delete) => Operation::Delete,
                Some(StatementKind::Call) => Operation::Call,
                Some(StatementKind::Commit) => Operation::Commit,
                Some(StatementKind::Rollback) => Operation::Rollback,
                _ => Operation::Command,
            },
            _ => return None,
        };
        let prepared = prepared.filter(|_| wants_details);
        let mut subject = RequestInfo::statement(operation, prepared.map(|it| it.text()));
        let mut files = prepared
            .map(|it| it.files())
            .unwrap_or_default()
            .into_iter();
        (subject.file, subject.other_files) = (files.next(), files.collect());
        let file = subject.file.as_ref().and_then(|it: &Found| it.as_file());
        subject.record_wait = file.map(|file| file.attributes.wait_record);
        subject.member = file
            .and_then(|file| file.members.first())
            .map(|member| member.name);
        subject.implied = match description.map(|it| it.kind) {
            Some(StatementKind::Update | StatementKind::Delete) => &[Operation::ReadForUpdate],
            Some(StatementKind::Merge) => &[Operation::ReadForUpdate, Operation::Write],
            _ => &[],
        };
        Some(subject)
    }
}

/// A statement that a fault holds up can be cancelled, and runs out of time, as a slow one does.
async fn apply_fault(
    active: &ActiveRequest<'_, '_>,
    link: &mut Link,
    registration: &Registration<'_>,
    call: &Call,
) -> Result<Option<SqlError>, Disconnect> {
    let timeout = call.timeout();
    tokio::select! {
        biased;
        () = registration.cancelled.notified() => Ok(Some(sql_error!(SQL0952))),
        failure = active.apply_fault(link) => Ok(failure?.map(fault_error)),
        () = tokio::time::sleep(timeout.unwrap_or_default()), if timeout.is_some() => {
            Ok(Some(sql_error!(SQL0666, timeout.unwrap_or_default().as_secs())))
        }
    }
}

/// A fault may name one of SQL's messages, or one of record access, which becomes what SQL says in its place.
fn fault_error(failure: Failure) -> SqlError {
    let first = failure.first();
    let known = codes::TABLE
        .iter()
        .find(|(name, code)| *name == first.id.as_str() && code.code < 0);
    match known {
        Some((_, code)) => SqlError::new(code.code, code.state, &*first.text),
        None => failure.into(),
    }
}

fn summary(reply: &Reply) -> Summary {
    let rows = reply
        .rows
        .as_ref()
        .map_or(reply.sqlca.rows as usize, |rows| rows.count());
    Summary {
        outcome: Outcome::of(!reply.code.is_error()),
        message: reply
            .message
            .as_ref()
            .and_then(|it| MessageId::parse(&it.id)),
        record: None,
        records: rows as u32,
    }
}
