//! Strings: bytes with their CCSID.

use std::fmt;
use std::sync::Arc;

use midrange_ccsid::{Ccsid, Error, Kind, SHIFT_IN, SHIFT_OUT};
use smallvec::SmallVec;

use crate::{Result, SqlType, StringKind, Value, Warnings, internal, sql_error, sql_refuse};

const INLINE: usize = 26;

/// Room on the stack for a string that is being put together.
pub(crate) type Buffer = SmallVec<[u8; 256]>;

/// A character, graphic or binary string. A short one is held inline, and a clone shares a long one.
#[derive(Clone)]
pub struct Str(Repr);

#[derive(Clone)]
enum Repr {
    Inline {
        is_binary: bool,
        ccsid: Ccsid,
        length: u8,
        bytes: [u8; INLINE],
    },
    Shared {
        is_binary: bool,
        ccsid: Ccsid,
        bytes: Arc<[u8]>,
    },
}

impl Str {
    #[inline]
    pub fn new(bytes: &[u8], ccsid: Ccsid) -> Self {
        Self::tagged(bytes, ccsid, false)
    }

    /// A BINARY, VARBINARY or BLOB. Unlike FOR BIT DATA, it is never padded for a comparison.
    pub fn binary(bytes: &[u8]) -> Self {
        Self::tagged(bytes, Ccsid::HEX, true)
    }

    #[inline]
    pub(crate) fn tagged(content: &[u8], ccsid: Ccsid, is_binary: bool) -> Self {
        let mut bytes = [0; INLINE];
        Self(match bytes.get_mut(..content.len()) {
            Some(used) => {
                used.copy_from_slice(content);
                Repr::Inline {
                    is_binary,
                    ccsid,
                    length: content.len() as u8,
                    bytes,
                }
            }
            None => Repr::Shared {
                is_binary,
                ccsid,
                bytes: content.into(),
            },
        })
    }

    /// Fails if the CCSID lacks a character. For 65535 the bytes are those of CCSID 37.
    pub fn encode(text: &str, ccsid: Ccsid) -> Result<Self> {
        Ok(Self::new(&spelling(ccsid).encode(text)?, ccsid))
    }

    /// Puts the substitution character, with a warning, for any that the CCSID lacks.
    pub fn encode_substituting(text: &str, ccsid: Ccsid, warnings: &mut Warnings) -> Result<Self> {
        let target = spelling(ccsid);
        match target.encode(text) {
            Err(Error::Unmappable { .. }) => warnings.push(sql_error!(SQL0335, target)),
            other => return Ok(Self::new(&other?, ccsid)),
        }
        let is_graphic = target.kind() == Some(Kind::Graphic);
        let mut bytes = Vec::with_capacity(text.len());
        let lacks = |character: char| target.encode(character.encode_utf8(&mut [0; 4])).is_err();
        for (at, piece) in text.split(lacks).enumerate() {
            if at > 0 {
                bytes.extend_from_slice(if is_graphic { &[0xFE, 0xFE] } else { &[0x3F] });
            }
            bytes.extend(target.encode(piece)?);
        }
        Ok(Self::new(&bytes, ccsid))
    }

    /// Other bytes with the same CCSID.
    pub fn with_bytes(&self, bytes: &[u8]) -> Self {
        Self::tagged(bytes, self.ccsid(), self.is_binary())
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        match &self.0 {
            Repr::Inline { length, bytes, .. } => {
                bytes.get(..usize::from(*length)).unwrap_or(bytes)
            }
            Repr::Shared { bytes, .. } => bytes,
        }
    }

    #[inline]
    pub fn ccsid(&self) -> Ccsid {
        match self.0 {
            Repr::Inline { ccsid, .. } | Repr::Shared { ccsid, .. } => ccsid,
        }
    }

    #[inline]
    pub fn is_binary(&self) -> bool {
        match self.0 {
            Repr::Inline { is_binary, .. } | Repr::Shared { is_binary, .. } => is_binary,
        }
    }

    /// In bytes.
    pub fn len(&self) -> usize {
        self.bytes().len()
    }

    pub fn is_empty(&self) -> bool {
        self.bytes().is_empty()
    }

    pub(crate) fn heap_size(&self) -> usize {
        match &self.0 {
            Repr::Inline { .. } => 0,
            Repr::Shared { bytes, .. } => bytes.len() + 16,
        }
    }

    /// Bytes without a CCSID are read as CCSID 37.
    pub fn decode(&self) -> Result<String> {
        Ok(spelling(self.ccsid()).decode(self.bytes())?)
    }

    /// A blank, or a zero for a binary string.
    #[inline]
    pub fn padding(&self) -> &'static [u8] {
        match self.ccsid() {
            Ccsid::US => &[0x40],
            _ if self.is_binary() => &[0],
            ccsid => ccsid.blank(),
        }
    }

    /// The bytes without their trailing [`padding`](Self::padding).
    #[inline]
    pub fn trimmed(&self) -> &[u8] {
        let mut bytes = self.bytes();
        match self.padding() {
            [blank] => {
                while let [rest @ .., last] = bytes
                    && last == blank
                {
                    bytes = rest;
                }
            }
            padding => {
                while let Some(rest) = bytes.strip_suffix(padding) {
                    bytes = rest;
                }
            }
        }
        bytes
    }

    /// The same characters in another CCSID. To or from 65535 the bytes stay as they are.
    pub fn convert(&self, ccsid: Ccsid, warnings: &mut Warnings) -> Result<Self> {
        let own = self.ccsid();
        if own == ccsid && !self.is_binary() {
            return Ok(self.clone());
        }
        let is_utf16 = |ccsid: Ccsid| ccsid.kind() == Some(Kind::Utf16);
        if own == Ccsid::HEX || ccsid == Ccsid::HEX || (is_utf16(own) && is_utf16(ccsid)) {
            return Ok(Self::new(self.bytes(), ccsid));
        }
        if own.kind().is_none() || ccsid.kind().is_none() {
            sql_refuse!(SQL0332, own, ccsid);
        }
        let mut text = self.decode()?;
        if ccsid.kind() == Some(Kind::Graphic) {
            // Double-byte code pages have only the wide blank.
            text = text.replace(' ', "\u{3000}");
        }
        Self::encode_substituting(&text, ccsid, warnings)
    }

    /// At most `room` bytes, without part of a character. Mixed data keeps its shift-in.
    pub fn cut(&self, room: usize) -> Self {
        let bytes = self.bytes();
        let Some((mut kept, rest @ [_, ..])) = bytes.split_at_checked(room) else {
            return self.clone();
        };
        match self.ccsid().kind() {
            Some(Kind::Utf8) if rest[0] & 0xC0 == 0x80 => {
                let start = kept.iter().rposition(|byte| byte & 0xC0 != 0x80);
                kept = &kept[..start.unwrap_or(0)];
            }
            Some(Kind::Utf16) => {
                if let [before @ .., 0xD8..=0xDB, _] = kept {
                    kept = before;
                }
            }
            Some(Kind::Mixed) => {
                let shift = kept
                    .iter()
                    .rposition(|&byte| matches!(byte, SHIFT_OUT | SHIFT_IN));
                if let Some(start) = shift.filter(|&at| kept[at] == SHIFT_OUT) {
                    return match (room - start).saturating_sub(2) / 2 * 2 {
                        0 => self.with_bytes(&kept[..start]),
                        inside => {
                            self.with_bytes(&[&kept[..=start + inside], &[SHIFT_IN]].concat())
                        }
                    };
                }
            }
            _ => {}
        }
        self.with_bytes(kept)
    }

    /// With padding up to `length` bytes.
    pub fn padded(&self, length: usize) -> Self {
        if self.len() >= length {
            return self.clone();
        }
        let mut bytes = Buffer::from_slice(self.bytes());
        bytes.extend(
            self.padding()
                .iter()
                .copied()
                .cycle()
                .take(length - self.len()),
        );
        self.with_bytes(&bytes)
    }
}

fn spelling(ccsid: Ccsid) -> Ccsid {
    if ccsid == Ccsid::HEX {
        Ccsid::US
    } else {
        ccsid
    }
}

/// Joins two strings that have been cast as [`concat_signature`](crate::concat_signature) says.
pub fn concat(left: &Value, right: &Value, result: SqlType) -> Result<Value> {
    let (left, right, string) = match (left, right, result) {
        (Value::Null, ..) | (_, Value::Null, _) => return Ok(Value::Null),
        (Value::String(left), Value::String(right), SqlType::String(string)) => {
            (left, right, string)
        }
        _ => return Err(internal("an operand of CONCAT is not a string")),
    };
    let (left, right) = match (left.bytes(), right.bytes()) {
        ([left @ .., SHIFT_IN], [SHIFT_OUT, right @ ..])
            if string.ccsid.kind() == Some(Kind::Mixed) =>
        {
            (left, right)
        }
        both => both,
    };
    let mut bytes = Buffer::with_capacity(left.len() + right.len());
    bytes.extend_from_slice(left);
    bytes.extend_from_slice(right);
    let joined = Str::tagged(&bytes, string.ccsid, string.kind == StringKind::Binary);
    if joined.len() > string.bytes() && joined.trimmed().len() > string.bytes() {
        sql_refuse!(SQL0137, result);
    }
    Ok(Value::String(if joined.len() > string.bytes() {
        joined.cut(string.bytes())
    } else {
        joined
    }))
}

/// The same bytes in the same CCSID. SQL's equality is [`compare`](crate::compare).
impl PartialEq for Str {
    fn eq(&self, other: &Self) -> bool {
        (self.bytes(), self.ccsid(), self.is_binary())
            == (other.bytes(), other.ccsid(), other.is_binary())
    }
}

impl Eq for Str {}

/// The text, or the bytes in hexadecimal if they are not text.
impl fmt::Display for Str {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.ccsid().decode(self.bytes());
        out.pad(&text.unwrap_or_else(|_| hex::encode_upper(self.bytes())))
    }
}

impl fmt::Debug for Str {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} in {}", self.to_string(), self.ccsid())
    }
}
