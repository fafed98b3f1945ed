//! As much of the file server as it takes to ask whether an object exists.

use bytes::BufMut;

use super::frame::{ItemWriter, Items};
use super::{Frame, ServerId};
use crate::error::{Result, unsupported};
use crate::reader::{Reader, place, u16_at, u32_at};
use crate::text::{from_utf16, utf16};

const LIST: u16 = 0x000A;
const ATTRIBUTES: u16 = 0x0016;
const RETURN_CODE_REPLY: u16 = 0x8001;
const ENTRY_REPLY: u16 = 0x8005;
const ATTRIBUTES_REPLY: u16 = 0x8009;

const NAME: u16 = 0x0002;
const CCSIDS: u16 = 0x000A;
const UTF16: [u8; 2] = 1200u16.to_be_bytes();
const DIRECTORY: u16 = 2;
const SYSTEM_OBJECT: u16 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReturnCode(pub u16);

impl ReturnCode {
    pub const FILE_NOT_FOUND: Self = Self(2);
    pub const PATH_NOT_FOUND: Self = Self(3);
    pub const ACCESS_DENIED: Self = Self(5);
    pub const NOT_SUPPORTED: Self = Self(23);
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Attributes,
    /// The directory entries that match a path.
    List {
        path: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Attributes,
    /// The only entry of a list.
    Entry {
        name: String,
        directory: bool,
    },
    Code(ReturnCode),
}

/// The template of both the request and the reply that exchange attributes: level 0, no flags.
fn attributes(id: u16) -> Frame {
    let mut template = vec![0; 6];
    template.put_u32(0x1_0000);
    let mut items = ItemWriter::default();
    items.put(CCSIDS, &UTF16);
    Frame::new(id, &template, items)
}

fn named(id: u16, template: &[u8], name: &str) -> Frame {
    let mut items = ItemWriter::default();
    items.put(NAME, &utf16(name));
    Frame::new(id, template, items)
}

fn name_in(frame: &Frame) -> Result<String> {
    let mut reader = Reader(frame.body.clone());
    reader.take(frame.template_length.into())?;
    match Items::decode(reader)?.find(NAME) {
        Some(name) => from_utf16(name),
        None => Err(unsupported("without a path, file server request", frame.id)),
    }
}

impl Request {
    pub fn to_frame(&self, correlation: u32) -> Frame {
        let frame = match self {
            Self::Attributes => attributes(ATTRIBUTES),
            Self::List { path } => {
                let mut template = [0; 20];
                place(&mut template, 6, &UTF16);
                place(&mut template, 11, &[1, 0, 0, 0xFF, 0xFF, 0, 1]);
                named(LIST, &template, path)
            }
        };
        frame.addressed(ServerId::FILE, correlation)
    }

    pub fn decode(frame: &Frame) -> Result<Self> {
        match frame.id {
            ATTRIBUTES => Ok(Self::Attributes),
            // Asking whether the caller may read or write is another question than "is it there".
            LIST if u16_at(&frame.body, 12)? == 0 && u32_at(&frame.body, 2)? == 0 => {
                name_in(frame).map(|path| Self::List { path })
            }
            id => Err(unsupported("file server request", id)),
        }
    }
}

impl Reply {
    pub fn to_frame(&self, correlation: u32) -> Frame {
        let frame = match self {
            Self::Attributes => attributes(ATTRIBUTES_REPLY),
            Self::Entry { name, directory } => {
                let (flags, kind) = if *directory {
                    (0x10, DIRECTORY)
                } else {
                    (0, SYSTEM_OBJECT)
                };
                let mut template = [0; 72];
                template[33] = flags;
                place(&mut template, 34, &kind.to_be_bytes());
                place(&mut template, 53, &UTF16);
                named(ENTRY_REPLY, &template, name)
            }
            Self::Code(code) => {
                let template = u32::from(code.0).to_be_bytes();
                Frame::new(RETURN_CODE_REPLY, &template, ItemWriter::default())
            }
        };
        frame.addressed(ServerId::FILE, correlation)
    }

    pub fn decode(frame: &Frame) -> Result<Self> {
        Ok(match frame.id {
            ATTRIBUTES_REPLY => Self::Attributes,
            ENTRY_REPLY => Self::Entry {
                name: name_in(frame)?,
                directory: u16_at(&frame.body, 34)? == DIRECTORY,
            },
            RETURN_CODE_REPLY => Self::Code(ReturnCode(u16_at(&frame.body, 2)?)),
            id => return Err(unsupported("file server reply", id)),
        })
    }
}
