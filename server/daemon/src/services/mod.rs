//! One module for each of IBM's services, and the life of their jobs.

mod command;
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
use midrange_engine::Job;
use midrange_record::Name;
use midrange_wire::Protocol;
use midrange_wire::host::Frame;
use midrange_wire::password::Seeds;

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
    Ddm,
    Command,
    File,
}

/// The result of a sign-on: a connection to the sign-on server, or a job of a service.
pub enum Session {
    SignOn(Seeds),
    Job(Service, Box<Job>),
}

/// A job that has its name before its user is known, as IBM's prestart jobs do.
struct PrestartJob {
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

impl Session {
    pub async fn run(self, mut client: Client) -> Result<(), Disconnect> {
        // Polling a token takes its lock, so each job has a child token of its own.
        let closing = client.database.closing.child_token();
        match self {
            Self::SignOn(seeds) => {
                let served = closing.run_until_cancelled(sign_on::serve(&mut client, seeds));
                served.await.unwrap_or(Ok(()))
            }
            Self::Job(service, mut job) => {
                let _counted = client.database.jobs.token();
                let (name, ended) = (job.qualified_name(), job.ended());
                tracing::debug!(job = %name, user = %job.user().name, peer = %client.peer, "job started");
                let outcome = tokio::select! {
                    biased;
                    () = closing.cancelled() => Ok(()),
                    () = ended.cancelled() => Ok(()),
                    served = AssertUnwindSafe(service.serve(&mut client, &mut job)).catch_unwind() => {
                        served.unwrap_or_else(|_| {
                            tracing::error!(job = %name, "the job ends on an internal error");
                            Ok(())
                        })
                    }
                };
                // The connection closes afterwards, so a client that sees it close finds the locks free.
                job.end().await;
                tracing::debug!(job = %name, "job ended");
                outcome
            }
        }
    }
}

impl Service {
    async fn serve(self, client: &mut Client, job: &mut Job) -> Result<(), Disconnect> {
        match self {
            Self::Ddm => ddm::serve(client, job).await,
            Self::Command => command::serve(client, job).await,
            Self::File => file::serve(client, job).await,
        }
    }
}

impl PrestartJob {
    fn new(database: &Database, service: Service) -> Self {
        Self {
            number: database.engine.reserve_job_number(),
            name: Name::fixed(match service {
                Service::Ddm => "QRWTSRVR",
                Service::Command => "QZRCSRVS",
                Service::File => "QPWFSERVSO",
            }),
        }
    }

    fn start(&self, database: &Database, user: &User) -> Option<Box<Job>> {
        let started = database
            .system
            .start_job(user, self.name, Some(self.number));
        started
            .inspect_err(
                |failure| tracing::warn!(user = %user.name, "cannot start a job: {failure}"),
            )
            .map(Box::new)
            .ok()
    }
}

impl fmt::Display for PrestartJob {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:06}/QUSER/{}", self.number, self.name)
    }
}

#[cfg(test)]
mod tests;
