//! IBM i messages as the remote command server carries them.

use bytes::{BufMut, Bytes};
use midrange_record::{Ccsid, Message, MessageId, MessageType};

use super::frame::ItemWriter;
use crate::error::{Result, unsupported};
use crate::reader::Reader;
use crate::text::{self, decode_lossy, encode_lossy, padded};

const SHORT_FORM: u16 = 0x1102;
const FORM_WITH_HELP: u16 = 0x1106;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostMessage {
    /// `None` for text that is in no message file.
    pub id: Option<MessageId>,
    pub kind: MessageType,
    pub severity: u16,
    pub text: String,
    /// The substitution data.
    pub data: Bytes,
}

impl From<&Message> for HostMessage {
    fn from(message: &Message) -> Self {
        Self {
            id: Some(message.id),
            kind: message.kind,
            severity: message.severity.into(),
            text: message.text.clone(),
            data: Bytes::new(),
        }
    }
}

impl HostMessage {
    pub(super) fn put(&self, ccsid: Ccsid, items: &mut ItemWriter) {
        let longest = usize::from(i16::MAX.unsigned_abs());
        let mut text = encode_lossy(&self.text, ccsid);
        text.truncate(longest);
        let data = self.data.get(..longest).unwrap_or(&self.data);
        let mut item = padded::<7>(self.id.as_ref().map_or("", MessageId::as_str)).to_vec();
        item.extend(padded::<2>(match self.kind {
            MessageType::Completion => "01",
            MessageType::Diagnostic => "02",
            MessageType::Information => "04",
            MessageType::Escape => "15",
        }));
        item.put_u16(self.severity);
        item.extend(padded::<20>("QCPFMSG   QSYS"));
        item.put_u16(data.len() as u16);
        item.put_u16(text.len() as u16);
        item.extend(data);
        item.extend(text);
        items.put(SHORT_FORM, &item);
    }

    pub(super) fn decode(code: u16, item: Bytes, ccsid: Ccsid) -> Result<Self> {
        let mut reader = Reader(item);
        let (id, kind, severity, data, text);
        match code {
            SHORT_FORM => {
                (id, kind, severity) = (reader.take(7)?, reader.take(2)?, reader.u16()?);
                let _file_and_library = reader.take(20)?;
                let lengths = (reader.u16()?.into(), reader.u16()?.into());
                (data, text) = (reader.take(lengths.0)?, reader.take(lengths.1)?);
            }
            FORM_WITH_HELP => {
                let _ccsids = reader.take(8)?;
                (severity, kind, id) = (reader.u16()?, reader.counted()?, reader.counted()?);
                let _file_and_library = (reader.counted()?, reader.counted()?);
                (text, data) = (reader.counted()?, reader.counted()?);
            }
            _ => return Err(unsupported("message item", code)),
        }
        Ok(Self {
            id: text::message_id(&id),
            kind: match decode_lossy(&kind, Ccsid::US).as_str() {
                "01" => MessageType::Completion,
                "02" => MessageType::Diagnostic,
                "15" | "17" => MessageType::Escape,
                _ => MessageType::Information,
            },
            severity,
            text: decode_lossy(&text, ccsid),
            data,
        })
    }
}
