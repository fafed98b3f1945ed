//! EBCDIC and Unicode conversion.
//!
//! The tables come from ICU (see `tables/LICENSE`) and are unpacked when first used.

mod convert;
mod file;
mod registry;
mod table;

use std::fmt;

pub use convert::{Run, runs};
pub use file::{decode_text, is_ebcdic, text_encoding};
use registry::Encoding;
use serde::{Deserialize, Serialize};

/// Starts double-byte characters in mixed data.
pub const SHIFT_OUT: u8 = 0x0E;
/// Ends double-byte characters in mixed data.
pub const SHIFT_IN: u8 = 0x0F;

/// A coded character set identifier. Any number can be held; conversion says which are supported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Ccsid(pub u16);

/// How a CCSID lays out its characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// EBCDIC, one byte each.
    SingleByte,
    /// EBCDIC, with double-byte characters between shifts.
    Mixed,
    /// EBCDIC, two bytes each.
    Graphic,
    /// Big-endian UTF-16 or UCS-2.
    Utf16,
    Utf8,
}

/// Why text could not be converted. Nothing is ever substituted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("CCSID {0} is not supported")]
    Unsupported(Ccsid),
    #[error("CCSID {0} has no double-byte characters")]
    NotGraphic(Ccsid),
    #[error("{character:?} does not exist in CCSID {ccsid}")]
    Unmappable { character: char, ccsid: Ccsid },
    #[error("X'{}' is not a character of CCSID {ccsid}", hex(*code))]
    Unassigned { code: u16, ccsid: Ccsid },
    #[error("the data is not valid in CCSID {ccsid}: {reason}")]
    Malformed { reason: &'static str, ccsid: Ccsid },
}

fn hex(code: u16) -> String {
    let digits = if code > 0xFF { 4 } else { 2 };
    format!("{code:0digits$X}")
}

impl Ccsid {
    /// US and Canadian EBCDIC.
    pub const US: Self = Self(37);
    pub const UTF16: Self = Self(1200);
    pub const UTF8: Self = Self(1208);
    pub const UCS2: Self = Self(13488);
    /// Bytes that are not text.
    pub const HEX: Self = Self(65535);

    /// Every CCSID that can be converted, in order.
    pub fn supported() -> impl Iterator<Item = Self> {
        (0..=u16::MAX)
            .map(Self)
            .filter(|ccsid| ccsid.kind().is_some())
    }

    /// `None` for [`Ccsid::HEX`] and for a CCSID that is not supported.
    pub fn kind(self) -> Option<Kind> {
        Some(match registry::encoding(self.0)? {
            Encoding::SingleByte(_) => Kind::SingleByte,
            Encoding::Mixed(..) => Kind::Mixed,
            Encoding::Graphic(_) => Kind::Graphic,
            Encoding::Utf16 => Kind::Utf16,
            Encoding::Utf8 => Kind::Utf8,
        })
    }

    pub fn is_unicode(self) -> bool {
        matches!(self.kind(), Some(Kind::Utf16 | Kind::Utf8))
    }

    /// The one or two bytes that pad text. Anything that is not Unicode pads as EBCDIC does.
    pub fn blank(self) -> &'static [u8] {
        match self.kind() {
            Some(Kind::Utf8) => &[0x20],
            Some(Kind::Utf16) => &[0x00, 0x20],
            Some(Kind::Graphic) => &[0x40, 0x40],
            _ => &[0x40],
        }
    }

    /// The CCSID of character fields for a job in this one, if it is EBCDIC.
    pub fn single_byte(self) -> Option<Self> {
        match self.kind()? {
            Kind::SingleByte => Some(self),
            _ => registry::family_of(self.0).map(|family| Self(family.single)),
        }
    }

    /// The CCSID of open, either and only fields for a job in this one, if its language has one.
    pub fn mixed(self) -> Option<Self> {
        registry::family_of(self.0).map(|family| Self(family.mixed))
    }

    /// The CCSID of graphic fields for a job in this one, if its language has one.
    pub fn graphic(self) -> Option<Self> {
        registry::family_of(self.0).map(|family| Self(family.graphic))
    }

    pub fn decode(self, bytes: &[u8]) -> Result<String, Error> {
        convert::decode(self, self.encoding()?, bytes)
    }

    pub fn encode(self, text: &str) -> Result<Vec<u8>, Error> {
        self.encode_as(self.encoding()?, text)
    }

    /// Reads double-byte characters that have no shifts, even if the CCSID is mixed.
    pub fn decode_graphic(self, bytes: &[u8]) -> Result<String, Error> {
        convert::decode(self, self.graphic_encoding()?, bytes)
    }

    /// Writes double-byte characters with no shifts, even if the CCSID is mixed.
    pub fn encode_graphic(self, text: &str) -> Result<Vec<u8>, Error> {
        self.encode_as(self.graphic_encoding()?, text)
    }

    fn encode_as(self, encoding: Encoding, text: &str) -> Result<Vec<u8>, Error> {
        convert::encode(encoding, text).map_err(|character| Error::Unmappable {
            character,
            ccsid: self,
        })
    }

    fn encoding(self) -> Result<Encoding, Error> {
        registry::encoding(self.0).ok_or(Error::Unsupported(self))
    }

    fn graphic_encoding(self) -> Result<Encoding, Error> {
        match self.encoding()? {
            Encoding::Mixed(_, table) | Encoding::Graphic(table) => Ok(Encoding::Graphic(table)),
            Encoding::Utf16 => Ok(Encoding::Utf16),
            Encoding::SingleByte(_) | Encoding::Utf8 => Err(Error::NotGraphic(self)),
        }
    }
}

impl fmt::Display for Ccsid {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
