//! The frame that all host servers share: a header, a template, then items.

use bytes::{BufMut, Bytes, BytesMut};
use tokio_util::codec::{Decoder, Encoder};

use crate::WireError;
use crate::error::{Result, check_size};
use crate::reader::{Reader, u32_at};

const HEADER: usize = 20;
const ITEM_HEADER: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServerId(pub u16);

impl ServerId {
    pub const FILE: Self = Self(0xE002);
    pub const DATABASE: Self = Self(0xE004);
    /// This and the next two are used on a connection to [`Self::DATABASE`].
    pub const DATABASE_FILES: Self = Self(0xE005);
    pub const DATABASE_OBJECTS: Self = Self(0xE006);
    pub const DATABASE_XA: Self = Self(0xE00A);
    pub const COMMAND: Self = Self(0xE008);
    pub const SIGN_ON: Self = Self(0xE009);
}

/// It has no debug output, since it may hold a password substitute or a command with a password.
#[derive(Clone, PartialEq, Eq)]
pub struct Frame {
    pub client_attributes: u8,
    pub server_attributes: u8,
    pub server: ServerId,
    pub correlation: u32,
    pub template_length: u16,
    /// Which request or reply this is.
    pub id: u16,
    /// The template and the items.
    pub body: Bytes,
}

impl Frame {
    pub(super) fn new(id: u16, template: &[u8], items: ItemWriter) -> Self {
        Self {
            client_attributes: 0,
            server_attributes: 0,
            server: ServerId(0),
            correlation: 0,
            template_length: template.len() as u16,
            id,
            body: [template, &items.0].concat().into(),
        }
    }

    pub(super) fn addressed(mut self, server: ServerId, correlation: u32) -> Self {
        self.server = server;
        self.correlation = correlation;
        self
    }

    pub fn encode(&self, out: &mut BytesMut) {
        out.put_u32((HEADER + self.body.len()) as u32);
        out.put_slice(&[self.client_attributes, self.server_attributes]);
        out.put_u16(self.server.0);
        out.put_u32(0);
        out.put_u32(self.correlation);
        out.put_u16(self.template_length);
        out.put_u16(self.id);
        out.put_slice(&self.body);
    }
}

#[derive(Debug)]
pub struct Codec {
    limit: usize,
}

impl Codec {
    /// A frame of more than `limit` bytes is an error, raised before its bytes are awaited.
    pub fn new(limit: usize) -> Self {
        Self { limit }
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
    }
}

impl Decoder for Codec {
    type Item = Frame;
    type Error = WireError;

    fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Frame>> {
        let Ok(length) = u32_at(input, 0).map(|length| length as usize) else {
            return Ok(None);
        };
        check_size(length, self.limit)?;
        if length < HEADER {
            return Err(WireError::Malformed("a frame is shorter than its header"));
        }
        if input.len() < length {
            return Ok(None);
        }
        let mut reader = Reader(input.split_to(length).freeze());
        let [_, _, _, _, client_attributes, server_attributes] = reader.array()?;
        let (server, _instance) = (ServerId(reader.u16()?), reader.u32()?);
        Ok(Some(Frame {
            client_attributes,
            server_attributes,
            server,
            correlation: reader.u32()?,
            template_length: reader.u16()?,
            id: reader.u16()?,
            body: reader.0,
        }))
    }
}

impl Encoder<Frame> for Codec {
    type Error = WireError;

    fn encode(&mut self, frame: Frame, out: &mut BytesMut) -> Result<()> {
        frame.encode(out);
        Ok(())
    }
}

#[derive(Default)]
pub(super) struct ItemWriter(Vec<u8>);

impl ItemWriter {
    pub fn put(&mut self, code: u16, data: &[u8]) {
        self.0.put_u32((ITEM_HEADER + data.len()) as u32);
        self.0.put_u16(code);
        self.0.put_slice(data);
    }
}

/// The items of a frame, in order.
pub(super) struct Items(pub Vec<(u16, Bytes)>);

impl Items {
    /// A count has two bytes, so no frame has more.
    const MOST: usize = u16::MAX as usize;

    /// Takes all that is left.
    pub fn decode(mut reader: Reader) -> Result<Self> {
        let mut items = Vec::new();
        while !reader.is_empty() {
            let length = (reader.u32()? as usize)
                .checked_sub(ITEM_HEADER)
                .ok_or(WireError::Malformed("an item is shorter than its header"))?;
            if items.len() == Self::MOST {
                return Err(WireError::Malformed("a frame has too many items"));
            }
            items.push((reader.u16()?, reader.take(length)?));
        }
        Ok(Self(items))
    }

    pub fn find(&self, wanted: u16) -> Option<&Bytes> {
        self.0
            .iter()
            .find(|(code, _)| *code == wanted)
            .map(|(_, data)| data)
    }

    pub fn require(&self, code: u16) -> Result<&Bytes> {
        self.find(code)
            .ok_or(WireError::Malformed("a required item is missing"))
    }
}
