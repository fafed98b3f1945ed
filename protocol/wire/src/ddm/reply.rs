//! What the server answers once a client is signed on.

use bytes::{Bytes, BytesMut};
use midrange_record::message::{CPF5001, CPF5006};
use midrange_record::{Ccsid, Message, MessageId, MessageType, Name};

use super::code::*;
use super::dss::{self, put_dss};
use super::object::{Parameters, next_object, put_nested, put_object};
use super::{Chain, OpenFeedback};
use crate::error::{Result, unsupported};
use crate::reader::{Reader, array_at, place, u8_at, u16_at, u32_at};
use crate::text::{self, BLANK, decode_lossy, encode_lossy, padded};

const WARNING: u16 = 4;
const ERROR: u16 = 8;
/// A message must fit one segment, since clients read it by position.
const LONGEST_TEXT: usize = 30_000;
/// Up to this size, records share a DSS with their feedback, which saves the client a read.
const LONGEST_SHARED_BUFFER: usize = 32_000;

/// The parts of a reply. Which of them are present depends on the request and on how it went.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reply {
    pub open: Option<OpenFeedback>,
    /// Slots, laid out as the open feedback said.
    pub records: Option<Bytes>,
    pub feedback: Option<IoFeedback>,
    pub messages: Vec<ReplyMessage>,
    pub outcome: Option<Outcome>,
    pub fault: Option<Fault>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct IoFeedback {
    pub format: Option<Name>,
    pub record_length: u32,
    /// Records read, or written (also when a later one of the block was refused).
    pub count: u16,
    /// Of the last record read or written.
    pub record_number: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReplyMessage {
    /// DDM's severity code: 0, 4 for a warning, 8 and up for an error.
    pub severity: u16,
    /// A message without an id says only "done".
    pub id: Option<MessageId>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Committed,
    RolledBack,
    /// The plain acknowledgement that answers `UseDatabase`.
    Completed,
}

/// A reply of the DDM architecture itself, for a request that the protocol does not allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub code: u16,
    /// The code point that was objected to.
    pub subject: Option<u16>,
}

impl Fault {
    pub const COMMAND_NOT_SUPPORTED: u16 = CMDNSPRM;
    pub const VALUE_NOT_SUPPORTED: u16 = VALNSPRM;
    pub const SYNTAX: u16 = SYNTAXRM;
    pub const OUT_OF_ORDER: u16 = PRCCNVRM;
}

impl Reply {
    /// Message texts are put into `ccsid`, the job's.
    pub fn encode(&self, correlator: u16, ccsid: Ccsid, out: &mut BytesMut) {
        let mut previous = None;
        let mut put = |kind: u8, body: &dyn Fn(&mut BytesMut)| {
            if let Some(format) = previous.replace(out.len() + 3) {
                out[format] |= dss::MORE;
            }
            put_dss(out, kind, correlator, body);
        };
        let feedback = |out: &mut BytesMut| {
            if let Some(feedback) = self.feedback {
                put_object(out, S38IOFB, &feedback.encode());
            }
        };
        let shared = self.records.as_ref().is_some_and(|records| {
            self.messages.is_empty() && records.len() <= LONGEST_SHARED_BUFFER
        });
        if let Some(records) = &self.records {
            put(dss::OBJECT, &|out| {
                put_object(out, S38BUF, records);
                if shared {
                    feedback(out);
                }
            });
        }
        if self.feedback.is_some() && !shared {
            put(dss::OBJECT, &feedback);
        }
        for message in &self.messages {
            put(dss::REPLY, &|out| message.encode(ccsid, out));
        }
        if let Some(open) = &self.open {
            put(dss::OBJECT, &|out| {
                put_object(out, S38OPNFB, &open.encode())
            });
        }
        if let Some(outcome) = self.outcome {
            put(dss::REPLY, &|out| outcome.encode(out));
        }
        if let Some(fault) = self.fault {
            put(dss::REPLY, &|out| fault.encode(out));
        }
    }

    pub fn decode(chain: Chain, ccsid: Ccsid) -> Result<Self> {
        let mut reply = Self::default();
        let mut reader = Reader(chain.objects);
        while !reader.is_empty() {
            let (code, data) = next_object(&mut reader)?;
            match code {
                S38OPNFB => reply.open = Some(OpenFeedback::decode(&data)?),
                S38BUF => reply.records = Some(data),
                S38IOFB => reply.feedback = Some(IoFeedback::decode(&data)?),
                S38MSGRM => reply
                    .messages
                    .push(ReplyMessage::decode(&Parameters(data), ccsid)?),
                CMDCMPRM => reply.outcome = Some(Outcome::Completed),
                ENDUOWRM => {
                    reply.outcome = Some(match u8_at(&Parameters(data).require(UOWDSP)?, 0)? {
                        1 => Outcome::Committed,
                        _ => Outcome::RolledBack,
                    });
                }
                0x1200..=0x12FF => {
                    let subject = Parameters(data).u16(CODPNT)?;
                    reply.fault = Some(Fault { code, subject });
                }
                _ => return Err(unsupported("DDM reply", code)),
            }
        }
        Ok(reply)
    }

    /// Whether the server reports an error. End of file and "not found" are only warnings.
    pub fn is_error(&self) -> bool {
        self.fault.is_some() || self.messages.iter().any(|it| it.severity >= ERROR)
    }
}

impl IoFeedback {
    fn encode(self) -> [u8; 59] {
        let mut data = [0; 59];
        place(
            &mut data,
            0,
            &self.format.map_or([BLANK; 10], |name| *name.ebcdic()),
        );
        place(&mut data, 10, &self.record_length.to_be_bytes());
        place(&mut data, 14, &self.count.to_be_bytes());
        place(&mut data, 55, &self.record_number.to_be_bytes());
        data
    }

    fn decode(data: &[u8]) -> Result<Self> {
        Ok(Self {
            format: Name::from_ebcdic(&array_at::<10>(data, 0)?).ok(),
            record_length: u32_at(data, 10)?,
            count: u16_at(data, 14)?,
            record_number: u32_at(data, 55).unwrap_or(0),
        })
    }
}

impl From<&Message> for ReplyMessage {
    fn from(message: &Message) -> Self {
        let severity = match message.kind {
            MessageType::Completion | MessageType::Information => 0,
            MessageType::Diagnostic => WARNING,
            MessageType::Escape if [CPF5001.id, CPF5006.id].contains(&message.id) => WARNING,
            MessageType::Escape => ERROR,
        };
        Self {
            severity,
            id: Some(message.id),
            text: message.text.clone(),
        }
    }
}

impl ReplyMessage {
    fn encode(&self, ccsid: Ccsid, out: &mut BytesMut) {
        put_nested(out, S38MSGRM, |out| {
            put_object(out, SVRCOD, &self.severity.to_be_bytes());
            if let Some(id) = self.id {
                let mut text = encode_lossy(&self.text, ccsid);
                text.truncate(LONGEST_TEXT);
                let length = (text.len() as u16).to_be_bytes();
                put_object(out, S38MID, &padded::<7>(id.as_str()));
                put_object(out, S38MTEXT, &[&length, &text[..]].concat());
            }
        });
    }

    fn decode(parameters: &Parameters, ccsid: Ccsid) -> Result<Self> {
        let text = parameters.find(S38MTEXT)?.unwrap_or_default();
        Ok(Self {
            severity: parameters.u16(SVRCOD)?.unwrap_or(0),
            id: parameters
                .find(S38MID)?
                .and_then(|id| text::message_id(&id)),
            text: decode_lossy(text.get(2..).unwrap_or_default(), ccsid),
        })
    }
}

impl Outcome {
    fn encode(self, out: &mut BytesMut) {
        let (code, disposition) = match self {
            Self::Committed => (ENDUOWRM, Some(1)),
            Self::RolledBack => (ENDUOWRM, Some(2)),
            Self::Completed => (CMDCMPRM, None),
        };
        put_nested(out, code, |out| {
            put_object(out, SVRCOD, &[0, 0]);
            if let Some(disposition) = disposition {
                put_object(out, UOWDSP, &[disposition]);
            }
        });
    }
}

impl Fault {
    fn encode(self, out: &mut BytesMut) {
        put_nested(out, self.code, |out| {
            put_object(out, SVRCOD, &ERROR.to_be_bytes());
            if let Some(subject) = self.subject {
                put_object(out, CODPNT, &subject.to_be_bytes());
            }
        });
    }
}
