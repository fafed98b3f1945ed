//! The remote command server: CL commands and program calls.

use bytes::BufMut;
use midrange_record::{Ccsid, QualifiedName};

use super::frame::{ItemWriter, Items};
pub use super::message::HostMessage;
/// An earlier name, kept for programs that use it.
pub use super::parameter::CallParameter as Parameter;
pub use super::parameter::{CallParameter, Usage};
use super::{Frame, ServerId};
use crate::WireError;
use crate::error::{Result, unsupported};
use crate::reader::{Reader, u16_at};
use crate::text::{self, from_utf16, padded, utf16};

const ATTRIBUTES: u16 = 0x1001;
const RUN: u16 = 0x1002;
const CALL: u16 = 0x1003;
const END: u16 = 0x1004;
const REPLY_OFFSET: u16 = 0x7000;

const EBCDIC_COMMAND: u16 = 0x1101;
const TAGGED_COMMAND: u16 = 0x1104;
const UTF16: u32 = 1200;
const UCS2: u32 = 13488;
const ENGLISH: &str = "2924";

/// The lowest datastream level at which commands travel in Unicode. Requests are encoded for it.
pub const LEVEL: u16 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnCode(pub u16);

impl ReturnCode {
    pub const OK: Self = Self(0);
    pub const REQUEST_NOT_VALID: Self = Self(0x0303);
    pub const COMMAND_FAILED: Self = Self(0x0400);
    pub const PROGRAM_NOT_FOUND: Self = Self(0x0500);
    pub const PROGRAM_FAILED: Self = Self(0x0501);
}

/// How many messages the client wants back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Wanted {
    None = 1,
    UpToTen = 3,
    All = 4,
}

impl Wanted {
    fn decode(option: u8) -> Self {
        match option {
            1 => Self::None,
            2 | 4 | 6 => Self::All,
            _ => Self::UpToTen,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// Once, before the first command or call.
    Attributes,
    Run {
        command: String,
        wanted: Wanted,
    },
    Call {
        program: QualifiedName,
        parameters: Vec<CallParameter>,
        wanted: Wanted,
    },
    /// It has no reply.
    End,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Attributes {
        ccsid: Ccsid,
        level: u16,
    },
    Ran {
        code: ReturnCode,
        messages: Vec<HostMessage>,
    },
    /// The parameters that have output, in order.
    Called(Vec<CallParameter>),
    CallFailed {
        code: ReturnCode,
        messages: Vec<HostMessage>,
    },
}

impl Request {
    pub fn to_frame(&self, correlation: u32) -> Frame {
        let (mut template, mut items) = (Vec::new(), ItemWriter::default());
        let id = match self {
            Self::Attributes => {
                template.put_u32(UCS2);
                template.extend(padded::<4>(ENGLISH));
                template.put_u32(1);
                template.put_u16(0);
                ATTRIBUTES
            }
            Self::Run { command, wanted } => {
                template.push(*wanted as u8);
                items.put(
                    TAGGED_COMMAND,
                    &[&UTF16.to_be_bytes(), &utf16(command)[..]].concat(),
                );
                RUN
            }
            Self::Call {
                program,
                parameters,
                wanted,
            } => {
                template.extend(program.name.ebcdic());
                template.extend(text::library_bytes(program.library));
                template.push(*wanted as u8);
                template.put_u16(parameters.len() as u16);
                parameters.iter().for_each(|it| it.put(false, &mut items));
                CALL
            }
            Self::End => END,
        };
        Frame::new(id, &template, items).addressed(ServerId::COMMAND, correlation)
    }

    /// `ccsid` is the job's. `limit` caps the declared length of all parameters together.
    pub fn decode(frame: &Frame, ccsid: Ccsid, limit: usize) -> Result<Self> {
        let mut reader = Reader(frame.body.clone());
        Ok(match frame.id {
            ATTRIBUTES => Self::Attributes,
            RUN => Self::Run {
                wanted: Wanted::decode(reader.u8()?),
                command: command_text(&Items::decode(reader)?, ccsid)?,
            },
            CALL => {
                let (name, library) = (reader.take(10)?, reader.take(10)?);
                let (wanted, _count) = (Wanted::decode(reader.u8()?), reader.u16()?);
                Self::Call {
                    program: QualifiedName {
                        library: text::library(&library)?,
                        name: text::name(&name)?,
                    },
                    parameters: CallParameter::decode_all(Items::decode(reader)?.0, limit)?,
                    wanted,
                }
            }
            END => Self::End,
            id => return Err(unsupported("remote command request", id)),
        })
    }

    /// Whether a frame that could not be decoded was a program call.
    pub fn is_call(frame: &Frame) -> bool {
        frame.id == CALL
    }
}

fn command_text(items: &Items, job_ccsid: Ccsid) -> Result<String> {
    let (ccsid, text) = match items.find(TAGGED_COMMAND) {
        Some(item) => {
            let mut reader = Reader(item.clone());
            (reader.u32()?, reader.0)
        }
        None => (0, items.require(EBCDIC_COMMAND)?.clone()),
    };
    let ccsid = match ccsid {
        UTF16 | UCS2 => return from_utf16(&text),
        0 => job_ccsid,
        other => Ccsid(u16::try_from(other).unwrap_or(u16::MAX)),
    };
    ccsid
        .decode(&text)
        .map_err(|_| WireError::Malformed("a command is not text in its CCSID"))
}

impl Reply {
    /// Message texts are put into `ccsid`, the job's.
    pub fn to_frame(&self, correlation: u32, ccsid: Ccsid) -> Frame {
        let (mut template, mut items) = (Vec::new(), ItemWriter::default());
        match self {
            Self::Attributes { ccsid, level } => {
                template.put_u16(ReturnCode::OK.0);
                template.put_u32(ccsid.0.into());
                template.extend(padded::<4>(ENGLISH));
                template.put_u32(1);
                template.put_u16(*level);
            }
            Self::Ran { code, messages } | Self::CallFailed { code, messages } => {
                let messages = messages.get(..u16::MAX.into()).unwrap_or(messages);
                template.put_u16(code.0);
                template.put_u16(messages.len() as u16);
                messages.iter().for_each(|it| it.put(ccsid, &mut items));
            }
            Self::Called(outputs) => {
                template.put_u32(0);
                outputs.iter().for_each(|it| it.put(true, &mut items));
            }
        }
        let request = match self {
            Self::Attributes { .. } => ATTRIBUTES,
            Self::Ran { .. } => RUN,
            Self::Called(_) | Self::CallFailed { .. } => CALL,
        };
        Frame::new(request + REPLY_OFFSET, &template, items)
            .addressed(ServerId::COMMAND, correlation)
    }

    /// `limit` caps the declared length of all output parameters together.
    pub fn decode(frame: &Frame, ccsid: Ccsid, limit: usize) -> Result<Self> {
        let request = frame.id.wrapping_sub(REPLY_OFFSET);
        let mut reader = Reader(frame.body.clone());
        let code = ReturnCode(reader.u16()?);
        if request == ATTRIBUTES {
            // The codes from 0100 up to 0108 are warnings, such as a language that is missing.
            if !matches!(code.0, 0 | 0x0100 | 0x0104..=0x0108) {
                return Err(unsupported("remote command return code", code.0));
            }
            return Ok(Self::Attributes {
                ccsid: Ccsid(u16_at(&frame.body, 4)?),
                level: u16_at(&frame.body, 14)?,
            });
        }
        let _count = reader.u16()?;
        let items = Items::decode(reader)?.0;
        if request == CALL && code == ReturnCode::OK {
            return CallParameter::decode_all(items, limit).map(Self::Called);
        }
        let messages = items
            .into_iter()
            .map(|(code, item)| HostMessage::decode(code, item, ccsid))
            .collect::<Result<_>>()?;
        match request {
            RUN => Ok(Self::Ran { code, messages }),
            CALL => Ok(Self::CallFailed { code, messages }),
            _ => Err(unsupported("remote command reply", frame.id)),
        }
    }
}
