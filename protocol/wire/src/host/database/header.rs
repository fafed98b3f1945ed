//! The template of a request: its handles, and what its reply is to hold.

use std::ops::BitOr;

use bytes::BufMut;

use crate::error::Result;
use crate::host::Frame;
use crate::reader::{u16_at, u32_at};

pub(super) const TEMPLATE: usize = 20;

/// The parts of a reply that a client asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wanted(pub u32);

impl Wanted {
    /// Without this a request has no reply, even if it fails.
    pub const REPLY: Self = Self(0x8000_0000);
    pub const MESSAGE_ID: Self = Self(0x4000_0000);
    pub const MESSAGE_TEXT: Self = Self(0x2000_0000);
    pub const MESSAGE_HELP: Self = Self(0x1000_0000);
    pub const COLUMNS: Self = Self(0x0800_0000);
    pub const ROWS: Self = Self(0x0400_0000);
    pub const SQLCA: Self = Self(0x0200_0000);
    pub const SERVER_ATTRIBUTES: Self = Self(0x0100_0000);
    pub const MARKERS: Self = Self(0x0080_0000);
    pub const PACKAGE: Self = Self(0x0010_0000);
    pub const DESCRIPTORS: Self = Self(0x0002_0000);
    pub const CURSOR_ATTRIBUTES: Self = Self(0x0000_8000);
    /// Set in a reply whose rows are packed.
    pub(super) const PACKED: Self = Self(0x0001_0000);

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Wanted {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Handle 0 of each kind is the connection's own, and is never created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub wanted: Wanted,
    /// The stored outcome (ORS) that [`Request::SendOutcome`](super::Request::SendOutcome) returns.
    pub returned_outcome: u16,
    /// Where this request's outcome is stored.
    pub filled_outcome: u16,
    /// The request parameter block (RPB): a statement, its cursor, and defaults for its [`Options`](super::Options).
    pub block: u16,
    /// The descriptor of the markers' values.
    pub descriptor: u16,
}

impl Header {
    /// With one number for every kind of handle, as JTOpen has for a statement.
    pub fn new(handle: u16, wanted: Wanted) -> Self {
        Self {
            wanted,
            returned_outcome: handle,
            filled_outcome: handle,
            block: handle,
            descriptor: handle,
        }
    }

    pub fn decode(frame: &Frame) -> Result<Self> {
        let body = &frame.body;
        Ok(Self {
            wanted: Wanted(u32_at(body, 0)?),
            returned_outcome: u16_at(body, 8)?,
            filled_outcome: u16_at(body, 10)?,
            block: u16_at(body, 14)?,
            descriptor: u16_at(body, 16)?,
        })
    }

    pub(super) fn encode(self, items: u16, out: &mut impl BufMut) {
        out.put_u32(self.wanted.0);
        out.put_u32(0);
        let outcomes = [self.returned_outcome, self.filled_outcome, 0];
        for word in outcomes
            .into_iter()
            .chain([self.block, self.descriptor, items])
        {
            out.put_u16(word);
        }
    }
}
