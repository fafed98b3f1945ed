//! Authentication: the sign-on server, and the two exchanges that start every other server.

use bytes::Bytes;
use midrange_record::{Ccsid, Name};

use super::frame::{ItemWriter, Items};
use super::{Frame, ServerId};
use crate::error::{Result, unsupported};
use crate::password::{Scheme, Secret, Seed};
use crate::reader::{Reader, array_at, u8_at, u16_at, u32_at};
use crate::text::{decode_lossy, encode_lossy};

const SEEDS: u16 = 0x7001;
const START: u16 = 0x7002;
const ATTRIBUTES: u16 = 0x7003;
const SIGN_ON: u16 = 0x7004;
const CHANGE_PASSWORD: u16 = 0x7005;
const END: u16 = 0x7006;
const MAKE_TOKEN: u16 = 0x7007;
const PING: u16 = 0x7FFE;
/// A reply's id is its request's with this bit set.
const REPLY: u16 = 0x8000;

const VERSION: u16 = 0x1101;
const LEVEL: u16 = 0x1102;
const SEED: u16 = 0x1103;
const USER: u16 = 0x1104;
const PASSWORD: u16 = 0x1105;
const NEW_PASSWORD: u16 = 0x110D;
const CLIENT_CCSID: u16 = 0x1113;
const JOB_CCSID: u16 = 0x1114;
const TOKEN: u16 = 0x1115;
const TOKEN_KIND: u16 = 0x1116;
const TOKEN_SECONDS: u16 = 0x1117;
const PASSWORD_LEVEL: u16 = 0x1119;
const NEW_PASSWORD_LENGTH: u16 = 0x111D;
const JOB: u16 = 0x111F;

const DATASTREAM_LEVEL: u16 = 10;
const BY_PROFILE_TOKEN: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnCode(pub u32);

impl ReturnCode {
    pub const OK: Self = Self(0);
    pub const REQUEST_NOT_VALID: Self = Self(0x0001_0003);
    pub const USER_UNKNOWN: Self = Self(0x0002_0001);
    pub const USER_DISABLED: Self = Self(0x0002_0002);
    pub const NEW_PASSWORD_NOT_ALLOWED: Self = Self(0x0003_0009);
    pub const PASSWORD_INCORRECT: Self = Self(0x0003_000B);
    pub const PASSWORD_INCORRECT_LAST_TRY: Self = Self(0x0003_000C);
    pub const PASSWORD_EXPIRED: Self = Self(0x0003_000D);
    pub const NO_PASSWORD: Self = Self(0x0003_0010);
    pub const SECURITY_ERROR: Self = Self(0x0004_0000);
    pub const TOKEN_NOT_VALID: Self = Self(0x0006_0001);
    pub const TOO_MANY_TOKENS: Self = Self(0x0006_0002);
    pub const TOKEN_TIMEOUT_NOT_VALID: Self = Self(0x0006_0003);
    pub const TOKEN_NOT_RENEWABLE: Self = Self(0x0006_0005);
}

/// What a profile token is good for. Its code is an EBCDIC digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum TokenKind {
    SingleUse = 0xF1,
    MultipleUse = 0xF2,
    /// Many sign-ons, and further tokens.
    Renewable = 0xF3,
}

impl TokenKind {
    fn decode(code: u8) -> Result<Self> {
        [Self::SingleUse, Self::MultipleUse, Self::Renewable]
            .into_iter()
            .find(|kind| *kind as u8 == code)
            .ok_or(unsupported("profile token type", code))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Credentials {
    /// The user id is EBCDIC, and not checked to be a name.
    Substitute {
        user: Bytes,
        substitute: Secret,
    },
    Token(Secret),
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// To the sign-on server, first.
    Attributes {
        seed: Seed,
    },
    /// To the sign-on server, second.
    SignOn(Credentials),
    /// To the sign-on server. The new password is hidden by [`crate::password::Token::mask`].
    ChangePassword {
        credentials: Credentials,
        masked: Secret,
    },
    /// To the sign-on server, for a profile token.
    MakeToken {
        credentials: Credentials,
        kind: TokenKind,
        seconds: u32,
    },
    /// To the sign-on server, last. It has no reply.
    End,
    /// To any other server, first.
    Seeds {
        seed: Seed,
    },
    /// To any other server, second.
    Start(Credentials),
    Ping,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    Attributes {
        /// Version, release and modification: `0x0007_0400` is 7.4.
        version: u32,
        seed: Seed,
        password_level: u8,
    },
    SignedOn {
        ccsid: Ccsid,
        /// Told to a client that signed on with a token, and so may not know.
        user: Option<Name>,
    },
    PasswordChanged,
    Token(Secret),
    Seeds {
        seed: Seed,
        password_level: u8,
    },
    /// The job is `number/user/name`, or empty.
    Started {
        job: String,
    },
    Pong,
    /// The answer to the request with this id, when its return code is not 0.
    Refused {
        request: u16,
        code: ReturnCode,
    },
}

impl Credentials {
    /// Adds the items, and gives the template's code for their kind.
    fn put(&self, items: &mut ItemWriter) -> u8 {
        match self {
            Self::Substitute { user, substitute } => {
                items.put(PASSWORD, &substitute.0);
                items.put(USER, user);
                match Scheme::for_length(substitute.0.len()) {
                    Some(Scheme::Des) => 1,
                    Some(Scheme::Sha512) => 7,
                    _ => 3,
                }
            }
            Self::Token(token) => {
                items.put(TOKEN, &token.0);
                BY_PROFILE_TOKEN
            }
        }
    }

    fn decode(items: &Items) -> Result<Self> {
        Ok(match items.find(TOKEN) {
            Some(token) => Self::Token(Secret(token.to_vec())),
            None => Self::Substitute {
                user: items.require(USER)?.clone(),
                substitute: Secret(items.require(PASSWORD)?.to_vec()),
            },
        })
    }
}

impl Request {
    pub fn to_frame(&self, server: ServerId, correlation: u32) -> Frame {
        let mut items = ItemWriter::default();
        let (id, template) = match self {
            Self::Attributes { seed } => {
                items.put(VERSION, &1u32.to_be_bytes());
                items.put(LEVEL, &DATASTREAM_LEVEL.to_be_bytes());
                items.put(SEED, seed);
                (ATTRIBUTES, vec![])
            }
            Self::SignOn(credentials) => {
                items.put(CLIENT_CCSID, &1200u32.to_be_bytes());
                (SIGN_ON, vec![credentials.put(&mut items)])
            }
            Self::ChangePassword {
                credentials,
                masked,
            } => {
                items.put(NEW_PASSWORD, &masked.0);
                (CHANGE_PASSWORD, vec![credentials.put(&mut items)])
            }
            Self::MakeToken {
                credentials,
                kind,
                seconds,
            } => {
                items.put(TOKEN_KIND, &[*kind as u8]);
                items.put(TOKEN_SECONDS, &seconds.to_be_bytes());
                (MAKE_TOKEN, vec![credentials.put(&mut items), 1])
            }
            Self::End => (END, vec![]),
            Self::Seeds { seed } => (SEEDS, seed.to_vec()),
            Self::Start(credentials) => (START, vec![credentials.put(&mut items), 1]),
            Self::Ping => (PING, vec![]),
        };
        let mut frame = Frame::new(id, &template, items).addressed(server, correlation);
        frame.client_attributes = match self {
            // We can make SHA substitutes, and we want the job's name.
            Self::Seeds { .. } => 3,
            Self::Start(_) => 2,
            _ => 0,
        };
        frame
    }

    pub fn decode(frame: &Frame) -> Result<Self> {
        let items = |template| {
            let mut reader = Reader(frame.body.clone());
            reader.take(template)?;
            Items::decode(reader)
        };
        Ok(match frame.id {
            ATTRIBUTES => Self::Attributes {
                // A client with a profile token sends no seed.
                seed: items(0)?
                    .find(SEED)
                    .map_or(Ok([0; 8]), |seed| array_at(seed, 0))?,
            },
            SIGN_ON => Self::SignOn(Credentials::decode(&items(1)?)?),
            CHANGE_PASSWORD => {
                let items = items(1)?;
                let mut masked = items.require(NEW_PASSWORD)?.to_vec();
                if let Some(length) = items.find(NEW_PASSWORD_LENGTH) {
                    masked.truncate(u32_at(length, 0)? as usize);
                }
                Self::ChangePassword {
                    credentials: Credentials::decode(&items)?,
                    masked: Secret(masked),
                }
            }
            MAKE_TOKEN => {
                let items = items(2)?;
                Self::MakeToken {
                    credentials: Credentials::decode(&items)?,
                    kind: TokenKind::decode(u8_at(items.require(TOKEN_KIND)?, 0)?)?,
                    seconds: u32_at(items.require(TOKEN_SECONDS)?, 0)?,
                }
            }
            END => Self::End,
            SEEDS => Self::Seeds {
                seed: array_at(&frame.body, 0)?,
            },
            START => Self::Start(Credentials::decode(&items(2)?)?),
            PING => Self::Ping,
            id => return Err(unsupported("host server request", id)),
        })
    }
}

impl Reply {
    pub fn to_frame(&self, server: ServerId, correlation: u32) -> Frame {
        let mut items = ItemWriter::default();
        let mut template = ReturnCode::OK.0.to_be_bytes().to_vec();
        let mut server_attributes = 0;
        let request = match self {
            Self::Attributes {
                version,
                seed,
                password_level,
            } => {
                // Clients read the first two by position.
                items.put(VERSION, &version.to_be_bytes());
                items.put(LEVEL, &DATASTREAM_LEVEL.to_be_bytes());
                items.put(SEED, seed);
                items.put(PASSWORD_LEVEL, &[*password_level]);
                ATTRIBUTES
            }
            Self::PasswordChanged => CHANGE_PASSWORD,
            Self::Token(token) => {
                items.put(TOKEN, &token.0);
                MAKE_TOKEN
            }
            Self::SignedOn { ccsid, user } => {
                if let Some(user) = user {
                    items.put(USER, &[&[0; 4], &user.ebcdic()[..]].concat());
                }
                items.put(JOB_CCSID, &u32::from(ccsid.0).to_be_bytes());
                SIGN_ON
            }
            Self::Seeds {
                seed,
                password_level,
            } => {
                template.extend(seed);
                server_attributes = *password_level;
                SEEDS
            }
            Self::Started { job } => {
                items.put(JOB, &[vec![0; 4], encode_lossy(job, Ccsid::US)].concat());
                START
            }
            Self::Pong => {
                template.clear();
                PING
            }
            Self::Refused { request, code } => {
                template = code.0.to_be_bytes().to_vec();
                *request
            }
        };
        let mut frame = Frame::new(request | REPLY, &template, items);
        frame.server_attributes = server_attributes;
        frame.addressed(server, correlation)
    }

    pub fn decode(frame: &Frame) -> Result<Self> {
        let request = frame.id & !REPLY;
        if request == PING {
            return Ok(Self::Pong);
        }
        let mut reader = Reader(frame.body.clone());
        let code = ReturnCode(reader.u32()?);
        if code != ReturnCode::OK {
            return Ok(Self::Refused { request, code });
        }
        if request == SEEDS {
            return Ok(Self::Seeds {
                seed: reader.array()?,
                password_level: frame.server_attributes,
            });
        }
        let items = Items::decode(reader)?;
        Ok(match request {
            ATTRIBUTES => Self::Attributes {
                version: u32_at(items.require(VERSION)?, 0)?,
                seed: array_at(items.require(SEED)?, 0)?,
                password_level: items
                    .find(PASSWORD_LEVEL)
                    .map_or(Ok(0), |it| u8_at(it, 0))?,
            },
            SIGN_ON => Self::SignedOn {
                ccsid: Ccsid(u16_at(items.require(JOB_CCSID)?, 2)?),
                user: items
                    .find(USER)
                    .and_then(|user| Name::from_ebcdic(user.get(4..)?).ok()),
            },
            CHANGE_PASSWORD => Self::PasswordChanged,
            MAKE_TOKEN => Self::Token(Secret(items.require(TOKEN)?.to_vec())),
            START => {
                let job = items.find(JOB).and_then(|job| job.get(4..));
                Self::Started {
                    job: decode_lossy(job.unwrap_or_default(), Ccsid::US),
                }
            }
            _ => return Err(unsupported("host server reply", frame.id)),
        })
    }
}
