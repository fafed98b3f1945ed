//! The DDM service: record access, commands and commitment for one job.

mod conversion;
mod files;
mod handshake;
mod monitoring;
mod open;

use std::sync::Arc;

use midrange_cl::System;
use midrange_engine::Job;
use midrange_record::message::{CPF4101, CPF9898};
use midrange_record::{Ccsid, Failure, Message};
use midrange_wire::WireError;
use midrange_wire::ddm::{Codec, Fault, Operation, Outcome, Reply, ReplyMessage, Request};

use super::{Client, Profile};
use crate::limits;
use crate::net::link::Disconnect;
use files::Files;
pub use handshake::admit;

/// The severity code from which clients take a message for a failure.
const ERROR: u16 = 8;

pub async fn serve(
    client: &mut Client,
    job: &mut Job,
    profile: Profile,
    exact: bool,
) -> Result<(), Disconnect> {
    let (link, system) = (&mut client.link, &client.database.system);
    let mut codec = Codec::new(limits::DDM_REQUEST);
    let mut files = Files::new(
        system.clone(),
        (!exact).then(|| Arc::clone(&client.database)),
    );
    // The client was told at sign-on, so a later CHGJOB must not change it.
    let ccsid = client.database.announced_ccsid(job.ccsid());
    let mut recorder = client.database.monitor.recorder(job);
    loop {
        let chain = link.next(&mut codec).await?;
        let correlator = chain.correlator;
        let reply = match Request::decode(chain) {
            Ok(request) => {
                if matches!(
                    request,
                    Request::Command(_) | Request::File(_, Operation::Open(_))
                ) {
                    profile.check(&client.database)?;
                }
                let subject = monitoring::subject(&recorder, &request, (job, &files), ccsid);
                let mut active = recorder.begin(subject);
                let reply = match (active.apply_fault(link).await?, request) {
                    (Some(failure), request) => monitoring::refused(&request, &failure),
                    (_, Request::File(handle, mut operation)) => {
                        files
                            .fit_reply(&handle, &mut operation, || link.try_reserve_large_buffer());
                        link.unless_closed(files.perform(job, handle, operation))
                            .await?
                    }
                    (_, Request::Command(text)) => {
                        link.unless_closed(Box::pin(run(system, job, &text, ccsid)))
                            .await?
                    }
                    (_, Request::Commit) => {
                        status_reply(link.unless_closed(job.commit()).await?, Outcome::Committed)
                    }
                    (_, Request::Rollback) => status_reply(
                        link.unless_closed(job.rollback()).await?,
                        Outcome::RolledBack,
                    ),
                    // There is one database, whatever the client calls it.
                    (_, Request::UseDatabase(_)) => status_reply(Ok(()), Outcome::Completed),
                };
                if let Some(open) = &reply.open {
                    active.set_member(open.member);
                }
                active.end(monitoring::summary(&reply))?;
                reply
            }
            Err(WireError::Name(error)) => refusal(&CPF4101.with(&[&error]).into()),
            Err(WireError::Unsupported { code, .. }) => {
                let fault = Some(Fault {
                    code: Fault::COMMAND_NOT_SUPPORTED,
                    subject: Some(code),
                });
                Reply {
                    fault,
                    ..Reply::default()
                }
            }
            Err(error) => return Err(error.into()),
        };
        reply.encode(correlator, ccsid, &mut link.output);
        drop(reply);
        link.flush().await?;
        client.database.polling.note_reply();
    }
}

async fn run(system: &System, job: &mut Job, text: &[u8], ccsid: Ccsid) -> Reply {
    let outcome = match ccsid.decode(text) {
        Ok(command) => system.run(job, &command).await,
        Err(error) => Err(CPF9898
            .with(&[&format_args!("The command is not text: {error}")])
            .into()),
    };
    match outcome {
        Ok(messages) => {
            let mut reply = message_reply(&messages);
            reply
                .messages
                .iter_mut()
                .for_each(|it| it.severity = it.severity.min(ERROR / 2));
            reply
        }
        Err(failure) => {
            let mut reply = refusal(&failure);
            reply
                .messages
                .last_mut()
                .into_iter()
                .for_each(|it| it.severity = ERROR);
            reply
        }
    }
}

fn status_reply(result: Result<(), Failure>, outcome: Outcome) -> Reply {
    match result {
        Ok(()) => Reply {
            outcome: Some(outcome),
            ..Reply::default()
        },
        Err(failure) => refusal(&failure),
    }
}

/// With no messages, this is the reply that says only "done".
fn message_reply(messages: &[Message]) -> Reply {
    let messages = match messages {
        [] => vec![ReplyMessage::default()],
        messages => messages.iter().map(Into::into).collect(),
    };
    Reply {
        messages,
        ..Reply::default()
    }
}

fn refusal(failure: &Failure) -> Reply {
    message_reply(failure.messages())
}
