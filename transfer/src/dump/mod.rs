//! The form in which libraries are saved, whatever store they came from.
//!
//! A dump is [`MAGIC`], a 16-bit version, then frames. A frame is a kind byte, a 32-bit length, that
//! many bytes, and the CRC-32 of everything before it in the file, earlier checksums aside. Numbers
//! are big-endian. The definitions of all objects come first, then each member with its records,
//! then an end frame, so that a dump which is cut short, spliced or changed cannot pass for a whole one.

mod reader;
mod writer;

use midrange_record::{Name, Row};
use serde::{Deserialize, Serialize};

pub use self::reader::Reader;
pub use self::writer::Writer;

pub const MAGIC: &[u8; 14] = b"MIDRANGE DUMP\n";
/// The version that is written. Every earlier one can be read.
pub const VERSION: u16 = 1;

/// The longest frame: room for the largest user space, in hexadecimal.
const FRAME_LIMIT: u32 = 64 << 20;

const OBJECT: u8 = b'O';
const MEMBER: u8 = b'M';
const RECORDS: u8 = b'R';
const END: u8 = b'E';

/// A library or an object in one, as the server's RTVLIBDFN describes it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Object {
    pub library: Name,
    pub name: Name,
    /// Such as `*FILE`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The members that hold records.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub data: Vec<Member>,
    /// All that only the server needs to understand.
    #[serde(flatten)]
    pub definition: serde_json::Map<String, serde_json::Value>,
}

/// A member of a physical file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    pub library: Name,
    pub file: Name,
    pub name: Name,
    pub record_length: u16,
    /// The highest record number used. Numbers up to it that have no record are deleted slots.
    pub slots: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Object(Object),
    /// The records that follow are this member's, in rising order of number.
    Member(Member),
    Record(u32, Row),
}
