//! What a signed-on client asks for.

use bytes::{Bytes, BytesMut};
use midrange_record::Name;

use super::code::*;
use super::dss::{self, put_dss};
use super::object::{Parameters, next_object, put_nested, put_object};
use super::read::{CURRENT, Controls, LOCK, RELEASE, put_controls};
use super::{Chain, OpenRequest, ReadRequest};
use crate::WireError;
use crate::error::{Result, unsupported};
use crate::reader::{Reader, u8_at};
use crate::text::{BLANK, padded};

const RELEASE_OPTIONS: [u8; 4] = [CURRENT, RELEASE, 1, 1];

/// The client's own name for an open file (DCLNAM).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle(pub [u8; 8]);

impl Handle {
    /// Distinct for numbers that are distinct.
    pub fn numbered(number: u32) -> Self {
        Self(padded(&format!("{number:X}")))
    }

    fn decode(name: &[u8]) -> Result<Self> {
        let mut handle = [BLANK; 8];
        handle
            .get_mut(..name.len())
            .ok_or(WireError::Malformed("a declared name is too long"))?
            .copy_from_slice(name);
        Ok(Self(handle))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    File(Handle, Operation),
    /// CL text in the job's CCSID.
    Command(Bytes),
    Commit,
    Rollback,
    /// Names the relational database to work in, in EBCDIC.
    UseDatabase(Bytes),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    Open(OpenRequest),
    Close,
    Read(ReadRequest),
    BeforeFirst,
    AfterLast,
    /// Gives up the record lock and leaves the cursor where it is.
    Release,
    /// `format` is needed only if several are open.
    Write {
        format: Option<Name>,
        slots: Bytes,
    },
    /// Replaces the record last read for update with the one slot given.
    Update(Bytes),
    Delete,
}

impl Request {
    pub fn encode(&self, correlator: u16, out: &mut BytesMut) {
        let (command, buffer) = match self {
            Self::File(_, operation) => operation.command(),
            Self::Command(_) => (S38CMD, None),
            Self::Commit => (CMMUOW, None),
            Self::Rollback => (RLLBCKUOW, None),
            Self::UseDatabase(_) => (SXXASPRQ, None),
        };
        let parameters = |out: &mut BytesMut| match self {
            Self::File(handle, operation) => {
                put_object(out, DCLNAM, &handle.0);
                operation.put_parameters(out);
            }
            Self::Command(text) => put_object(out, S38CMDST, text),
            Self::Commit | Self::Rollback => put_object(out, HLDCSR, &[0xF1]),
            Self::UseDatabase(name) => put_object(out, RDBNAM, name),
        };
        let format = dss::REQUEST | buffer.map_or(0, |_| dss::MORE);
        put_dss(out, format, correlator, |out| {
            put_nested(out, command, parameters)
        });
        if let Some(buffer) = buffer {
            put_dss(out, dss::OBJECT, correlator, |out| {
                put_object(out, S38BUF, buffer)
            });
        }
    }

    pub fn decode(chain: Chain) -> Result<Self> {
        let mut reader = Reader(chain.objects);
        let (command, data) = next_object(&mut reader)?;
        let parameters = Parameters(data);
        let buffer = match reader.is_empty() {
            true => None,
            false => match next_object(&mut reader)? {
                (S38BUF, buffer) if reader.is_empty() => Some(buffer),
                _ => return Err(WireError::Malformed("a chain holds more than one command")),
            },
        };
        Ok(match command {
            S38CMD => Self::Command(parameters.require(S38CMDST)?),
            CMMUOW => Self::Commit,
            RLLBCKUOW => Self::Rollback,
            SXXASPRQ => Self::UseDatabase(parameters.require(RDBNAM)?),
            _ => {
                let operation = Operation::decode(command, &parameters, buffer)?;
                Self::File(Handle::decode(&parameters.require(DCLNAM)?)?, operation)
            }
        })
    }
}

impl Operation {
    /// The code point, and the record buffer that is chained to the command.
    fn command(&self) -> (u16, Option<&[u8]>) {
        match self {
            Self::Open(_) => (S38OPEN, None),
            Self::Close => (S38CLOSE, None),
            Self::Read(read) => (read.command(), None),
            Self::BeforeFirst | Self::AfterLast => (S38FEOD, Some(&[0])),
            Self::Release => (S38GET, None),
            Self::Write { slots, .. } => (S38PUTM, Some(slots)),
            Self::Update(slot) => (S38UPDAT, Some(slot)),
            Self::Delete => (S38DEL, None),
        }
    }

    fn put_parameters(&self, out: &mut BytesMut) {
        match self {
            Self::Open(open) => put_nested(out, S38UFCB, |out| open.encode(out)),
            Self::Close => put_object(out, S38CLOST, &[2]),
            Self::Read(read) => read.put_parameters(out),
            Self::BeforeFirst => put_object(out, S38OPTL, &[1, RELEASE, 1, 1]),
            Self::AfterLast => put_object(out, S38OPTL, &[2, RELEASE, 1, 1]),
            Self::Release => put_object(out, S38OPTL, &RELEASE_OPTIONS),
            Self::Update(_) => put_object(out, S38OPTL, &[CURRENT, LOCK, 0, 7]),
            Self::Write { format: None, .. } | Self::Delete => {}
            Self::Write { format, .. } => put_controls(out, *format, |_| {}),
        }
    }

    fn decode(command: u16, parameters: &Parameters, buffer: Option<Bytes>) -> Result<Self> {
        let records = || buffer.ok_or(WireError::Malformed("a change comes without its records"));
        Ok(match command {
            S38OPEN => Self::Open(OpenRequest::decode(parameters.require(S38UFCB)?)?),
            S38CLOSE => Self::Close,
            S38GET | S38GETD | S38GETK | S38GETM => match parameters.require(S38OPTL)? {
                options if options[..] == RELEASE_OPTIONS => Self::Release,
                options => Self::Read(ReadRequest::decode(command, &options, parameters)?),
            },
            S38FEOD => match u8_at(&parameters.require(S38OPTL)?, 0)? {
                1 => Self::BeforeFirst,
                2 => Self::AfterLast,
                kind => return Err(unsupported("positioning option", kind)),
            },
            S38PUTM => Self::Write {
                format: Controls::decode(parameters)?.format,
                slots: records()?,
            },
            S38UPDAT => Self::Update(records()?),
            S38DEL => Self::Delete,
            _ => return Err(unsupported("DDM command", command)),
        })
    }
}
