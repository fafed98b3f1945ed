//! The sign-on server, and the exchange that starts every other host server.

use std::time::Duration;

use midrange_record::Name;
use midrange_wire::WireError;
use midrange_wire::host::signon::{Credentials, Reply, Request, ReturnCode};
use midrange_wire::host::{Codec, Frame, ServerId};
use midrange_wire::password::Seeds;

use super::{Client, PrestartJob, Service, Session};
use crate::auth::{Proof, Refusal, random};
use crate::limits;
use crate::net::link::Disconnect;

/// 7.4. Later releases make JTOpen send further items.
const VERSION: u32 = 0x0007_0400;

/// Talks to a host server's client until it has proved who it is.
pub async fn admit(client: &mut Client) -> Result<Session, Disconnect> {
    let first = next_frame(client).await?;
    let password_level = client.database.authenticator.password_level;
    let server = random();
    let (service, reply, seed) = match (first.server, Request::decode(&first)) {
        (ServerId::SIGN_ON, Ok(Request::Attributes { seed })) => (
            None,
            Reply::Attributes {
                version: VERSION,
                seed: server,
                password_level,
            },
            seed,
        ),
        (id, Ok(Request::Seeds { seed })) if let Some(service) = Service::of_host_server(id) => (
            Some(service),
            Reply::Seeds {
                seed: server,
                password_level,
            },
            seed,
        ),
        (id, _) if id == ServerId::SIGN_ON || Service::of_host_server(id).is_some() => {
            return refuse_early(client, &first).await;
        }
        _ => {
            send(client, &first, Err(ReturnCode::REQUEST_NOT_VALID)).await?;
            return Err(Disconnect::Rejected(
                "it wants a host server that midrange does not have",
            ));
        }
    };
    send(client, &first, Ok(reply)).await?;
    let mut seeds = Seeds {
        client: seed,
        server,
    };
    match service {
        Some(service) => start(client, service, seeds).await,
        None => {
            while !answer(client, &mut seeds).await? {}
            Ok(Session::SignOn(seeds))
        }
    }
}

/// A client may keep its sign-on connection, to ping it or to make tokens.
pub async fn serve(client: &mut Client, mut seeds: Seeds) -> Result<(), Disconnect> {
    loop {
        answer(client, &mut seeds).await?;
    }
}

/// Answers one request to the sign-on server, and says whether it proved an identity.
async fn answer(client: &mut Client, agreed: &mut Seeds) -> Result<bool, Disconnect> {
    let (frame, seeds) = (next_frame(client).await?, *agreed);
    let (authenticator, peer) = (&client.database.authenticator, client.peer.ip());
    let outcome = match Request::decode(&frame) {
        // jtopenlite exchanges seeds again before each sign-on.
        Ok(Request::Attributes { seed }) => {
            (agreed.client, agreed.server) = (seed, random());
            let reply = Reply::Attributes {
                version: VERSION,
                seed: agreed.server,
                password_level: authenticator.password_level,
            };
            return send(client, &frame, Ok(reply)).await.map(|()| false);
        }
        Ok(Request::SignOn(credentials)) => {
            let proof = match credentials {
                // JTOpen shows a token here first, and then again to the service that it wants.
                Credentials::Token(token) => Proof::ProfileToken {
                    token,
                    spend: false,
                },
                credentials => proof(credentials, seeds),
            };
            let user = authenticator.sign_on(peer, &proof).await;
            user.map(|user| Reply::SignedOn {
                ccsid: client.database.announced_ccsid(user.ccsid),
                user: Some(user.name),
            })
        }
        Ok(Request::ChangePassword {
            credentials,
            masked,
        }) => {
            let proof = proof(credentials, seeds);
            authenticator
                .change_password(peer, &proof, &masked)
                .await
                .map(|()| Reply::PasswordChanged)
        }
        Ok(Request::MakeToken {
            credentials,
            kind,
            seconds,
        }) => {
            let (proof, life) = (
                proof(credentials, seeds),
                Duration::from_secs(seconds.into()),
            );
            authenticator
                .make_token(peer, &proof, kind, life)
                .await
                .map(Reply::Token)
        }
        Ok(Request::Ping) => return send(client, &frame, Ok(Reply::Pong)).await.map(|()| false),
        Ok(Request::End) => return Err(Disconnect::Closed),
        Ok(_) | Err(WireError::Unsupported { .. }) => {
            return send(client, &frame, Err(ReturnCode::REQUEST_NOT_VALID))
                .await
                .map(|()| false);
        }
        Err(error) => return Err(error.into()),
    };
    let proved = outcome.is_ok();
    send(client, &frame, outcome.map_err(return_code)).await?;
    Ok(proved)
}

async fn start(client: &mut Client, service: Service, seeds: Seeds) -> Result<Session, Disconnect> {
    let frame = next_frame(client).await?;
    let Ok(Request::Start(credentials)) = Request::decode(&frame) else {
        return refuse_early(client, &frame).await;
    };
    let database = &client.database;
    let user = database
        .authenticator
        .sign_on(client.peer.ip(), &proof(credentials, seeds))
        .await;
    let request = PrestartJob::new(database, service);
    let job = user.map_err(return_code).and_then(|user| {
        request
            .start(database, &user)
            .ok_or(ReturnCode::SECURITY_ERROR)
    });
    let reply = job.as_ref().map(|_| Reply::Started {
        job: request.to_string(),
    });
    send(client, &frame, reply.map_err(|code| *code)).await?;
    job.map_err(|_| Disconnect::Closed)
}

/// Answers `frame` if it is a ping, which any host server may get.
pub async fn answer_ping(client: &mut Client, frame: &Frame) -> Result<bool, Disconnect> {
    let ping = matches!(Request::decode(frame), Ok(Request::Ping));
    if ping {
        send(client, frame, Ok(Reply::Pong)).await?;
    }
    Ok(ping)
}

async fn refuse_early(client: &mut Client, frame: &Frame) -> Result<Session, Disconnect> {
    send(client, frame, Err(ReturnCode::REQUEST_NOT_VALID)).await?;
    Err(Disconnect::Rejected("it made a request before signing on"))
}

async fn next_frame(client: &mut Client) -> Result<Frame, Disconnect> {
    client
        .link
        .next(&mut Codec::new(limits::UNSIGNED_REQUEST))
        .await
}

async fn send(
    client: &mut Client,
    request: &Frame,
    reply: Result<Reply, ReturnCode>,
) -> Result<(), Disconnect> {
    let reply = reply.unwrap_or_else(|code| Reply::Refused {
        request: request.id,
        code,
    });
    client
        .send(&reply.to_frame(request.server, request.correlation))
        .await
}

fn proof(credentials: Credentials, seeds: Seeds) -> Proof {
    match credentials {
        Credentials::Substitute { user, substitute } => Proof::Substitute {
            user: Name::from_ebcdic(&user).ok(),
            substitute,
            seeds,
        },
        Credentials::Token(token) => Proof::ProfileToken { token, spend: true },
    }
}

fn return_code(refusal: Refusal) -> ReturnCode {
    match refusal {
        Refusal::UnknownUser => ReturnCode::USER_UNKNOWN,
        Refusal::Disabled => ReturnCode::USER_DISABLED,
        Refusal::NoPassword => ReturnCode::NO_PASSWORD,
        Refusal::WrongPassword => ReturnCode::PASSWORD_INCORRECT,
        Refusal::Expired => ReturnCode::PASSWORD_EXPIRED,
        Refusal::NewPasswordNotAllowed => ReturnCode::NEW_PASSWORD_NOT_ALLOWED,
        Refusal::Throttled => ReturnCode::SECURITY_ERROR,
        Refusal::BadToken => ReturnCode::TOKEN_NOT_VALID,
        Refusal::NotRenewable => ReturnCode::TOKEN_NOT_RENEWABLE,
        Refusal::BadTokenLife => ReturnCode::TOKEN_TIMEOUT_NOT_VALID,
        Refusal::TooManyTokens => ReturnCode::TOO_MANY_TOKENS,
    }
}
