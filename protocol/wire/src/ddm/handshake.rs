//! The three exchanges that sign a DDM connection on.

use bytes::{Bytes, BytesMut};
use midrange_record::Ccsid;

use super::Chain;
use super::code::*;
use super::dss::{self, put_dss};
use super::object::{Parameters, next_object, put_nested, put_object};
use crate::error::{Result, unsupported};
use crate::password::{Scheme, Secret};
use crate::reader::{Reader, u8_at, u16_at};
use crate::text::{decode_lossy, encode_lossy, padded};

/// The name by which midrange's client asks for records as they are stored.
pub const OWN_CLIENT: &str = "midrange";

/// How a client proves who it is (SECMEC).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mechanism(pub u16);

impl Mechanism {
    pub const DES_SUBSTITUTE: Self = Self(6);
    pub const SHA_SUBSTITUTE: Self = Self(8);
    pub const ENCRYPTED: Self = Self(9);
    pub const KERBEROS: Self = Self(11);
    pub const PROFILE_TOKEN: Self = Self(16);

    pub fn for_scheme(scheme: Scheme) -> Self {
        match scheme {
            Scheme::Des => Self::DES_SUBSTITUTE,
            Scheme::Sha1 | Scheme::Sha512 => Self::SHA_SUBSTITUTE,
        }
    }
}

/// The verdict on a sign-on (SECCHKCD).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckCode(pub u8);

impl CheckCode {
    pub const ACCEPTED: Self = Self(0x00);
    pub const MECHANISM_NOT_SUPPORTED: Self = Self(0x01);
    pub const SECURITY_ERROR: Self = Self(0x0A);
    pub const TOKEN_NOT_VALID: Self = Self(0x0B);
    pub const PASSWORD_EXPIRED: Self = Self(0x0E);
    pub const PASSWORD_INCORRECT: Self = Self(0x0F);
    pub const PASSWORD_MISSING: Self = Self(0x10);
    pub const USER_MISSING: Self = Self(0x12);
    pub const USER_UNKNOWN: Self = Self(0x13);
    pub const USER_DISABLED: Self = Self(0x14);
}

const AES: [u8; 2] = [0, 2];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Credentials {
    /// The user id is EBCDIC, and not checked to be a name.
    Substitute {
        user: Bytes,
        substitute: Secret,
    },
    Encrypted {
        user: Secret,
        password: Secret,
    },
    Token(Secret),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// EXCSAT
    Attributes { client_name: String },
    /// ACCSEC. The token is a seed, a public key or nothing.
    Security { mechanism: Mechanism, token: Bytes },
    /// SECCHK
    Check {
        mechanism: Mechanism,
        credentials: Credentials,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// The job is `number/user/name`, or empty.
    Attributes {
        job: String,
    },
    Security {
        mechanism: Mechanism,
        token: Bytes,
    },
    /// The server wants this mechanism in place of the one offered.
    OtherMechanism(Mechanism),
    /// The server wants mechanism 9 with AES in place of DES.
    StrongerCipher,
    Check(CheckCode),
}

impl Request {
    pub fn encode(&self, out: &mut BytesMut) {
        let (code, token) = match self {
            Self::Attributes { .. } => (EXCSAT, None),
            Self::Security { .. } => (ACCSEC, None),
            Self::Check {
                credentials: Credentials::Token(token),
                ..
            } => (SECCHK, Some(token)),
            Self::Check { .. } => (SECCHK, None),
        };
        let format = dss::REQUEST | token.map_or(0, |_| dss::MORE);
        put_dss(out, format, 0, |out| {
            put_nested(out, code, |out| self.put_parameters(out));
        });
        if let Some(token) = token {
            put_dss(out, dss::OBJECT, 0, |out| put_object(out, SECTKN, &token.0));
        }
    }

    fn put_parameters(&self, out: &mut BytesMut) {
        match self {
            Self::Attributes { client_name } => {
                put_object(out, EXTNAM, &encode_lossy(client_name, Ccsid::US));
                put_nested(out, SRVCLSNM, |out| put_object(out, 9, &padded::<3>("QAS")));
                put_object(
                    out,
                    MGRLVLLS,
                    MANAGER_LEVELS.map(u16::to_be_bytes).as_flattened(),
                );
            }
            Self::Security { mechanism, token } => {
                put_object(out, SECMEC, &mechanism.0.to_be_bytes());
                if !token.is_empty() {
                    put_object(out, SECTKN, token);
                }
                if *mechanism == Mechanism::ENCRYPTED {
                    put_object(out, ENCALG, &AES);
                }
            }
            Self::Check {
                mechanism,
                credentials,
            } => {
                put_object(out, SECMEC, &mechanism.0.to_be_bytes());
                match credentials {
                    Credentials::Substitute { user, substitute } => {
                        put_object(out, USRID, user);
                        put_object(out, PASSWORD, &substitute.0);
                    }
                    Credentials::Encrypted { user, password } => {
                        put_object(out, SECTKN, &user.0);
                        put_object(out, SECTKN, &password.0);
                    }
                    Credentials::Token(_) => {}
                }
            }
        }
    }

    pub fn decode(chain: Chain) -> Result<Self> {
        let mut reader = Reader(chain.objects);
        let (code, data) = next_object(&mut reader)?;
        let (parameters, following) = (Parameters(data), Parameters(reader.0));
        let optional = |code| parameters.find(code).map(Option::unwrap_or_default);
        let secret = |found: Option<Bytes>| Secret(found.unwrap_or_default().to_vec());
        Ok(match code {
            EXCSAT => Self::Attributes {
                client_name: decode_lossy(&optional(EXTNAM)?, Ccsid::US),
            },
            ACCSEC => Self::Security {
                mechanism: mechanism(&parameters)?,
                token: optional(SECTKN)?,
            },
            SECCHK => {
                let mechanism = mechanism(&parameters)?;
                let credentials = match mechanism {
                    Mechanism::ENCRYPTED => Credentials::Encrypted {
                        user: secret(parameters.nth(SECTKN, 0)?),
                        password: secret(parameters.nth(SECTKN, 1)?),
                    },
                    Mechanism::KERBEROS | Mechanism::PROFILE_TOKEN => {
                        Credentials::Token(secret(following.find(SECTKN)?))
                    }
                    _ => Credentials::Substitute {
                        user: optional(USRID)?,
                        substitute: secret(parameters.find(PASSWORD)?),
                    },
                };
                Self::Check {
                    mechanism,
                    credentials,
                }
            }
            _ => return Err(unsupported("before sign-on, DDM command", code)),
        })
    }
}

impl Reply {
    /// Clients read these replies by position, so the order of parameters matters.
    pub fn encode(&self, correlator: u16, out: &mut BytesMut) {
        let code = match self {
            Self::Attributes { .. } => EXCSATRD,
            Self::Check(_) => SECCHKRM,
            _ => ACCSECRD,
        };
        let parameters = |out: &mut BytesMut| match self {
            Self::Attributes { job } if job.is_empty() => put_server_levels(out),
            Self::Attributes { job } => put_object(out, EXTNAM, &encode_lossy(job, Ccsid::US)),
            Self::Security { mechanism, token } => {
                put_object(out, SECMEC, &mechanism.0.to_be_bytes());
                if !token.is_empty() {
                    put_object(out, SECTKN, token);
                }
            }
            Self::OtherMechanism(mechanism) => {
                put_object(out, SECMEC, &mechanism.0.to_be_bytes());
                put_object(out, SECCHKCD, &[CheckCode::MECHANISM_NOT_SUPPORTED.0]);
            }
            Self::StrongerCipher => {
                put_object(out, SECMEC, &Mechanism::ENCRYPTED.0.to_be_bytes());
                put_object(out, ENCALG, &AES);
            }
            Self::Check(code) => {
                let severity = if *code == CheckCode::ACCEPTED { 0 } else { 8 };
                put_object(out, SVRCOD, &[0, severity]);
                put_object(out, SECCHKCD, &[code.0]);
            }
        };
        let kind = match self {
            Self::Attributes { job } if job.is_empty() => dss::OBJECT,
            _ => dss::REPLY,
        };
        put_dss(out, kind, correlator, |out| {
            put_nested(out, code, parameters)
        });
    }

    pub fn decode(chain: Chain) -> Result<Self> {
        let (code, data) = next_object(&mut Reader(chain.objects))?;
        let parameters = Parameters(data);
        Ok(match code {
            EXCSATRD => Self::Attributes {
                job: decode_lossy(&parameters.find(EXTNAM)?.unwrap_or_default(), Ccsid::US),
            },
            ACCSECRD if parameters.find(SECCHKCD)?.is_some() => {
                Self::OtherMechanism(mechanism(&parameters)?)
            }
            ACCSECRD => match parameters.find(SECTKN)? {
                None if parameters.find(ENCALG)?.is_some() => Self::StrongerCipher,
                token => Self::Security {
                    mechanism: mechanism(&parameters)?,
                    token: token.unwrap_or_default(),
                },
            },
            SECCHKRM => Self::Check(CheckCode(u8_at(&parameters.require(SECCHKCD)?, 0)?)),
            _ => return Err(unsupported("DDM reply", code)),
        })
    }
}

/// JTOpen's `AS400JPing` compares this answer byte for byte, so the order of the managers counts.
fn put_server_levels(out: &mut BytesMut) {
    const RDB: u16 = 0x240F;
    const SECMGR: u16 = 0x1440;
    const RSCRCVM: u16 = 0x14A0;
    put_object(out, SRVCLSNM, &padded::<3>("QAS"));
    put_nested(out, MGRLVLLS, |out| {
        for &[manager, level] in MANAGER_LEVELS.as_chunks::<2>().0 {
            let pairs: &[u16] = match manager {
                RDB => &[RDB, level, RSCRCVM, 4],
                RSCRCVM => &[],
                SECMGR => &[SECMGR, 1],
                _ => &[manager, level],
            };
            out.extend(pairs.iter().flat_map(|word| word.to_be_bytes()));
        }
    });
}

fn mechanism(parameters: &Parameters) -> Result<Mechanism> {
    u16_at(&parameters.require(SECMEC)?, 0).map(Mechanism)
}

/// Pairs of a manager's code point and the level that a record-access client asks of it.
const MANAGER_LEVELS: [u16; 46] = [
    0x1403, 3, 0x1423, 3, 0x1405, 3, 0x1406, 3, 0x1407, 3, 0x1474, 5, 0x1458, 1, 0x1457, 3, 0x140C,
    3, 0x1419, 3, 0x141E, 3, 0x1422, 3, 0x240F, 3, 0x1432, 3, 0x1433, 3, 0x1440, 9, 0x143B, 3,
    0x2407, 3, 0x1463, 3, 0x1465, 3, 0x143C, 3, 0x147F, 4, 0x14A0, 4,
];
