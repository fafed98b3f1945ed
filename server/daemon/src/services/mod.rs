//! One module for each of IBM's services, and the life of their jobs.

mod command;
mod database;
mod ddm;
mod file;
pub mod mapper;
mod sign_on;

use std::fmt;
use std::net::SocketAddr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use midrange_cl::User;
use midrange_engine::{Id, Job, ObjectKind, QSYS};
use midrange_record::Name;
use midrange_wire::Protocol;
use midrange_wire::host::{Frame, ServerId};
use midrange_wire::password::Seeds;

pub use self::database::{Cancellers, HeldBytes};
use crate::database::Database;
use crate::net::link::{Disconnect, Link};

pub struct Client {
    pub link: Link,
    pub peer: SocketAddr,
    pub database: Arc<Database>,
}

/// The services whose connections are jobs.
#[derive(Clone, Copy)]
pub enum Service {
    /// midrange's own client is `exact`: it gets the stored bytes, whatever its job's CCSID.
    Ddm {
        exact: bool,
    },
    Command,
    File,
    Database,
}

/// The result of a sign-on: a connection to the sign-on server, or a job of a service.
pub enum Session {
    SignOn(Seeds),
    Job(Service, Box<Job>, Profile),
}

/// The user profile that a job signed on with.
#[derive(Clone, Copy)]
pub struct Profile {
    name: Name,
    id: Id,
}

/// A job that has its name before its user is known, as IBM's prestart jobs do.
struct PrestartJob {
    service: Service,
    number: u32,
    name: Name,
}

pub async fn sign_on(client: &mut Client, protocol: Protocol) -> Result<Session, Disconnect> {
    match protocol {
        Protocol::Ddm => ddm::admit(client).await,
        _ => sign_on::admit(client).await,
    }
}

impl Client {
    async fn send(&mut self, frame: &Frame) -> Result<(), Disconnect> {
        frame.encode(&mut self.link.output);
        self.link.flush().await
    }
}

impl Profile {
    /// Authorities name their users, so a job must not outlive its profile into the time of a new one with that
    /// name. It could, since a reset removes profiles and keeps jobs. Call this before each request that names an object.
    fn check(self, database: &Database) -> Result<(), Disconnect> {
        match database
            .engine
            .peek(QSYS, self.name, ObjectKind::UserProfile)
        {
            Some(current) if current.id != self.id => Err(Disconnect::Rejected(
                "its user was deleted, and another now has the name",
            )),
            _ => Ok(()),
        }
    }
}

impl Session {
    pub async fn run(self, mut client: Client) -> Result<(), Disconnect> {
        // Polling a token takes its lock, so each job has a child token of its own.
        let closing = client.database.closing.child_token();
        match self {
            Self::SignOn(seeds) => {
                let served = closing.run_until_cancelled(sign_on::serve(&mut client, seeds));
                served.await.unwrap_or(Ok(()))
            }
            Self::Job(service, mut job, profile) => {
                client.link.quota = Some(client.database.large_requests.quota(profile.id));
                let _counted = client.database.jobs.token();
                let (name, ended) = (job.qualified_name(), job.ended());
                tracing::debug!(job = %name, user = %job.user().name, peer = %client.peer, "job started");
                let outcome = tokio::select! {
                    biased;
                    () = closing.cancelled() => Ok(()),
                    () = ended.cancelled() => Ok(()),
                    served = AssertUnwindSafe(service.serve(&mut client, &mut job, profile)).catch_unwind() => {
                        served.unwrap_or_else(|_| {
                            tracing::error!(job = %name, "the job ends on an internal error");
                            Ok(())
                        })
                    }
                };
                // The connection closes afterwards, so a client that sees it close finds the locks free.
                if let Err(failure) = client.database.system.end_job(*job).await {
                    tracing::warn!(job = %name, "cannot delete the job's work objects: {failure}");
                }
                tracing::debug!(job = %name, "job ended");
                outcome
            }
        }
    }
}

impl Service {
    fn of_host_server(id: ServerId) -> Option<Self> {
        match id {
            ServerId::COMMAND => Some(Self::Command),
            ServerId::FILE => Some(Self::File),
            ServerId::DATABASE => Some(Self::Database),
            _ => None,
        }
    }

    async fn serve(
        self,
        client: &mut Client,
        job: &mut Job,
        profile: Profile,
    ) -> Result<(), Disconnect> {
        match self {
            Self::Ddm { exact } => ddm::serve(client, job, profile, exact).await,
            Self::Command => command::serve(client, job, profile).await,
            Self::File => file::serve(client, job, profile).await,
            Self::Database => Box::pin(database::serve(client, job, profile)).await,
        }
    }
}

impl PrestartJob {
    fn new(database: &Database, service: Service) -> Self {
        Self {
            service,
            number: database.engine.reserve_job_number(),
            name: Name::fixed(match service {
                Service::Ddm { .. } => "QRWTSRVR",
                Service::Command => "QZRCSRVS",
                Service::File => "QPWFSERVSO",
                Service::Database => "QZDASOINIT",
            }),
        }
    }

    fn start(&self, database: &Database, user: &User) -> Option<Session> {
        let (name, id) = (user.name, user.id);
        let job = database
            .system
            .start_job(user, self.name, Some(self.number));
        let job = job
            .inspect_err(|failure| tracing::warn!(user = %name, "cannot start a job: {failure}"));
        Some(Session::Job(
            self.service,
            Box::new(job.ok()?),
            Profile { name, id },
        ))
    }
}

impl fmt::Display for PrestartJob {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:06}/QUSER/{}", self.number, self.name)
    }
}

#[cfg(test)]
mod tests;
