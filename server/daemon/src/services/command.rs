//! The remote command server: CL commands and program calls.

use std::sync::Arc;

use midrange_cl::{CallError, System};
use midrange_engine::{Job, ObjectKind};
use midrange_record::message::{CPF9898, MCH3401};
use midrange_record::{Ccsid, Message, Name, QualifiedName};
use midrange_system::substitution;
use midrange_wire::WireError;
use midrange_wire::host::Codec;
use midrange_wire::host::command::{
    HostMessage, LEVEL, Parameter, Reply, Request, ReturnCode, Usage, Wanted,
};

use super::{Client, Profile, sign_on};
use crate::limits;
use crate::monitor::{ActiveRequest, Operation, Outcome, RequestInfo, Summary};
use crate::net::link::Disconnect;

/// MI object types, as the data of MCH3401 gives them.
const PROGRAM: [u8; 2] = [0x02, 0x01];
const LIBRARY: [u8; 2] = [0x04, 0x01];

pub async fn serve(client: &mut Client, job: &mut Job, profile: Profile) -> Result<(), Disconnect> {
    let mut codec = Codec::new(limits::COMMAND_REQUEST);
    // The client is told once, so a later CHGJOB must not change it.
    let ccsid = client.database.announced_ccsid(job.ccsid());
    let monitor = Arc::clone(&client.database.monitor);
    let mut recorder = monitor.recorder(job);
    loop {
        let frame = client.link.next(&mut codec).await?;
        if sign_on::answer_ping(client, &frame).await? {
            continue;
        }
        profile.check(&client.database)?;
        let (link, system) = (&mut client.link, &client.database.system);
        // A short request can declare long parameters.
        let mut request = Request::decode(&frame, ccsid, limits::SMALL_BUFFER);
        if request.is_err() && Request::is_call(&frame) {
            link.reserve_large_buffer().await?;
            request = Request::decode(&frame, ccsid, limits::COMMAND_REQUEST);
        }
        let reply = match request {
            Ok(Request::Attributes) => Reply::Attributes {
                ccsid,
                level: LEVEL,
            },
            Ok(Request::Run { command, wanted }) => {
                let active = recorder.begin(RequestInfo::command(&command));
                let reply = match active.apply_fault(link).await? {
                    Some(failure) => Reply::Ran {
                        code: ReturnCode::COMMAND_FAILED,
                        messages: select(failure.messages(), wanted, ccsid),
                    },
                    None => {
                        link.unless_closed(Box::pin(run(system, job, &command, wanted, ccsid)))
                            .await?
                    }
                };
                finish(active, reply)?
            }
            Ok(Request::Call {
                program,
                parameters,
                wanted,
            }) => {
                let active = recorder.begin(RequestInfo {
                    program: Some(program),
                    ..RequestInfo::plain(Operation::Call)
                });
                let reply = match active.apply_fault(link).await? {
                    Some(failure) => Reply::CallFailed {
                        code: ReturnCode::PROGRAM_FAILED,
                        messages: select(failure.messages(), wanted, ccsid),
                    },
                    None => {
                        link.unless_closed(Box::pin(call(
                            system, job, program, parameters, wanted, ccsid,
                        )))
                        .await?
                    }
                };
                finish(active, reply)?
            }
            Ok(Request::End) => return Ok(()),
            Err(error @ WireError::Malformed(_)) => return Err(error.into()),
            Err(error) => {
                let messages = select(
                    &[CPF9898.with(&[&format_args!("The request is not valid: {error}")])],
                    Wanted::All,
                    ccsid,
                );
                match Request::is_call(&frame) {
                    true => Reply::CallFailed {
                        code: ReturnCode::PROGRAM_FAILED,
                        messages,
                    },
                    false => Reply::Ran {
                        code: ReturnCode::REQUEST_NOT_VALID,
                        messages,
                    },
                }
            }
        };
        client
            .send(&reply.to_frame(frame.correlation, ccsid))
            .await?;
    }
}

fn finish(active: ActiveRequest<'_, '_>, reply: Reply) -> Result<Reply, Disconnect> {
    let (succeeded, messages) = match &reply {
        Reply::Ran { code, messages } | Reply::CallFailed { code, messages } => {
            (*code == ReturnCode::OK, &messages[..])
        }
        Reply::Attributes { .. } | Reply::Called(_) => (true, &[][..]),
    };
    let summary = Summary {
        outcome: Outcome::of(succeeded),
        message: messages.first().and_then(|message| message.id),
        ..Summary::default()
    };
    active.end(summary).map(|()| reply)
}

async fn run(system: &System, job: &mut Job, command: &str, wanted: Wanted, ccsid: Ccsid) -> Reply {
    match system.run(job, command).await {
        Ok(messages) => Reply::Ran {
            code: ReturnCode::OK,
            messages: select(&messages, wanted, ccsid),
        },
        Err(failure) => Reply::Ran {
            code: ReturnCode::COMMAND_FAILED,
            messages: select(failure.messages(), wanted, ccsid),
        },
    }
}

async fn call(
    system: &System,
    job: &mut Job,
    program: QualifiedName,
    parameters: Vec<Parameter>,
    wanted: Wanted,
    ccsid: Ccsid,
) -> Reply {
    let (usages, mut arguments): (Vec<_>, Vec<_>) = parameters
        .into_iter()
        .map(|Parameter { usage, data }| {
            (
                usage,
                midrange_cl::Parameter {
                    data,
                    null: usage == Usage::Omitted,
                },
            )
        })
        .unzip();
    match system.call(job, program, &mut arguments).await {
        Ok(()) => {
            let parameters = usages
                .into_iter()
                .zip(arguments)
                .map(|(usage, it)| Parameter {
                    usage,
                    data: it.data,
                });
            Reply::Called(parameters.filter(|it| it.usage.has_output()).collect())
        }
        Err(CallError::NoLibrary(name)) => not_found(LIBRARY, name, &MCH3401.with(&[&name])),
        Err(CallError::NoProgram(name)) => {
            let absent = MCH3401.with(&[&name]).into();
            let explained = job.explain_absence(absent, program, ObjectKind::Program);
            not_found(PROGRAM, name, explained.first())
        }
        Err(CallError::Failed(failure)) => Reply::CallFailed {
            code: ReturnCode::PROGRAM_FAILED,
            messages: select(failure.messages(), wanted, ccsid),
        },
    }
}

/// Clients read the missing object's type and name from the message's data.
fn not_found(object_type: [u8; 2], name: Name, message: &Message) -> Reply {
    let data = [&object_type[..], name.ebcdic(), &[0x40; 20]]
        .concat()
        .into();
    let message = HostMessage {
        data,
        ..message.into()
    };
    Reply::CallFailed {
        code: ReturnCode::PROGRAM_NOT_FOUND,
        messages: vec![message],
    }
}

/// Of too many messages the last is kept too, since it says how the command ended.
fn select(messages: &[Message], wanted: Wanted, ccsid: Ccsid) -> Vec<HostMessage> {
    let with_data = |message: &Message| HostMessage {
        data: substitution::data(message, ccsid).into(),
        ..message.into()
    };
    match (wanted, messages.split_last()) {
        (Wanted::None, _) | (_, None) => Vec::new(),
        (Wanted::UpToTen, Some((last, earlier))) => earlier
            .iter()
            .take(9)
            .chain([last])
            .map(with_data)
            .collect(),
        (Wanted::All, _) => messages.iter().map(with_data).collect(),
    }
}
