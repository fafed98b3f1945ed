//! Signing a DDM connection on.

use bytes::Bytes;
use midrange_cl::DdmAccess;
use midrange_record::{Ccsid, Name};
use midrange_wire::WireError;
use midrange_wire::ddm::handshake::{
    CheckCode, Credentials, Mechanism, OWN_CLIENT, Reply, Request,
};
use midrange_wire::ddm::{self, Codec, Fault};
use midrange_wire::encrypted::{Cipher, KeyPair, PublicKey};
use midrange_wire::password::{Secret, Seeds};

use crate::auth::{Proof, Refusal, random};
use crate::limits;
use crate::net::link::Disconnect;
use crate::services::{Client, PrestartJob, Service, Session};

/// The attributes, an offer with two corrections, and the check.
const MOST_EXCHANGES: usize = 5;
/// Of the user id and password under mechanism 9.
const ENCRYPTED_TEXT: Ccsid = Ccsid(500);

/// What the two sides have settled on for the check.
enum Agreement {
    Seeds(Seeds),
    Cipher(Cipher),
    ProfileToken,
}

pub async fn admit(client: &mut Client) -> Result<Session, Disconnect> {
    let mut codec = Codec::new(limits::UNSIGNED_REQUEST);
    let mut job = PrestartJob::new(&client.database, Service::Ddm { exact: false });
    let mut agreement = None;
    for _ in 0..MOST_EXCHANGES {
        let chain = client.link.next(&mut codec).await?;
        let correlator = chain.correlator;
        let reply = match Request::decode(chain) {
            // Only a client that gives its name is told the job's.
            Ok(Request::Attributes { client_name }) if client_name.is_empty() => {
                Reply::Attributes { job: String::new() }
            }
            Ok(Request::Attributes { client_name }) => {
                let exact = client_name == OWN_CLIENT;
                job.service = Service::Ddm { exact };
                Reply::Attributes {
                    job: job.to_string(),
                }
            }
            Ok(Request::Security { mechanism, token }) => negotiate(
                client.database.system.ddm_access(),
                mechanism,
                &token,
                &mut agreement,
            ),
            Ok(Request::Check { credentials, .. }) => {
                let started = check(client, &job, agreement, credentials).await;
                let code = started
                    .as_ref()
                    .err()
                    .copied()
                    .unwrap_or(CheckCode::ACCEPTED);
                Reply::Check(code).encode(correlator, &mut client.link.output);
                client.link.flush().await?;
                return started.map_err(|_| Disconnect::Closed);
            }
            Err(WireError::Unsupported { code, .. }) => {
                let fault = Some(Fault {
                    code: Fault::OUT_OF_ORDER,
                    subject: Some(code),
                });
                ddm::Reply {
                    fault,
                    ..ddm::Reply::default()
                }
                .encode(correlator, Ccsid::US, &mut client.link.output);
                client.link.flush().await?;
                return Err(Disconnect::Rejected("it made a request before signing on"));
            }
            Err(error) => return Err(error.into()),
        };
        reply.encode(correlator, &mut client.link.output);
        client.link.flush().await?;
    }
    Err(Disconnect::Rejected(
        "it did not settle on a way to sign on",
    ))
}

fn negotiate(
    access: DdmAccess,
    mechanism: Mechanism,
    token: &[u8],
    agreement: &mut Option<Agreement>,
) -> Reply {
    let (agreed, token) = match (access, mechanism) {
        (DdmAccess::Kerberos, _) => return Reply::OtherMechanism(Mechanism::KERBEROS),
        (_, Mechanism::PROFILE_TOKEN) => (Agreement::ProfileToken, Bytes::new()),
        (_, Mechanism::ENCRYPTED) => {
            let Ok(peer) = PublicKey::try_from(token) else {
                return Reply::StrongerCipher;
            };
            let keys = KeyPair::new(&random());
            (
                Agreement::Cipher(keys.agree(&peer, keys.public())),
                Bytes::copy_from_slice(keys.public()),
            )
        }
        (DdmAccess::Password, Mechanism::DES_SUBSTITUTE | Mechanism::SHA_SUBSTITUTE)
            if let Ok(client) = token.try_into() =>
        {
            let server = random();
            (
                Agreement::Seeds(Seeds { client, server }),
                Bytes::copy_from_slice(&server),
            )
        }
        _ => return Reply::OtherMechanism(Mechanism::ENCRYPTED),
    };
    *agreement = Some(agreed);
    Reply::Security { mechanism, token }
}

async fn check(
    client: &Client,
    job: &PrestartJob,
    agreement: Option<Agreement>,
    credentials: Credentials,
) -> Result<Session, CheckCode> {
    let (database, peer) = (&client.database, client.peer.ip());
    let proof = proof(agreement, credentials).ok_or(CheckCode::SECURITY_ERROR)?;
    let user = database
        .authenticator
        .sign_on(peer, &proof)
        .await
        .map_err(check_code)?;
    job.start(database, &user).ok_or(CheckCode::SECURITY_ERROR)
}

fn proof(agreement: Option<Agreement>, credentials: Credentials) -> Option<Proof> {
    Some(match (agreement?, credentials) {
        (Agreement::Seeds(seeds), Credentials::Substitute { user, substitute }) => {
            Proof::Substitute {
                user: Name::from_ebcdic(&user).ok(),
                substitute,
                seeds,
            }
        }
        (Agreement::Cipher(cipher), Credentials::Encrypted { user, password }) => {
            let reveal = |sealed: Secret| {
                let text = ENCRYPTED_TEXT.decode(&cipher.decrypt(&sealed.0)?).ok()?;
                Some(text.trim_end_matches(' ').to_owned())
            };
            Proof::Password {
                user: reveal(user)?.parse().ok(),
                candidates: spellings(reveal(password)?),
            }
        }
        (Agreement::ProfileToken, Credentials::Token(token)) => {
            Proof::ProfileToken { token, spend: true }
        }
        _ => return None,
    })
}

/// JTOpen puts a Q before a password that starts with a digit, at every password level.
fn spellings(password: String) -> Vec<String> {
    let bare = password
        .strip_prefix('Q')
        .filter(|rest| rest.starts_with(|it: char| it.is_ascii_digit()));
    bare.map(str::to_owned)
        .into_iter()
        .chain([password])
        .collect()
}

fn check_code(refusal: Refusal) -> CheckCode {
    match refusal {
        Refusal::UnknownUser => CheckCode::USER_UNKNOWN,
        Refusal::Disabled => CheckCode::USER_DISABLED,
        Refusal::NoPassword | Refusal::WrongPassword => CheckCode::PASSWORD_INCORRECT,
        Refusal::Expired => CheckCode::PASSWORD_EXPIRED,
        Refusal::BadToken => CheckCode::TOKEN_NOT_VALID,
        _ => CheckCode::SECURITY_ERROR,
    }
}
