//! DDM objects: a length, a code point, and data or nested objects.

use bytes::{BufMut, Bytes, BytesMut};

use crate::WireError;
use crate::error::Result;
use crate::reader::{Reader, place, u16_at};

const HEADER: usize = 4;
const LONGEST: usize = 0x7FFF;
/// Stands in for a length: the data's own length follows the code point in four bytes.
const EXTENDED: u16 = 0x8008;

/// Takes the next object's code point and data.
pub(super) fn next_object(reader: &mut Reader) -> Result<(u16, Bytes)> {
    let (length, code) = (reader.u16()?, reader.u16()?);
    let data = match usize::from(length) {
        _ if length == EXTENDED => reader.counted()?,
        length @ HEADER..=LONGEST => reader.take(length - HEADER)?,
        _ => return Err(WireError::Malformed("an object's length is not valid")),
    };
    Ok((code, data))
}

/// Nested objects, looked up by code point. Those that nobody asks for are skipped.
pub(super) struct Parameters(pub Bytes);

impl Parameters {
    /// The object after `skip` others with the same code point.
    pub fn nth(&self, wanted: u16, mut skip: usize) -> Result<Option<Bytes>> {
        let mut reader = Reader(self.0.clone());
        while !reader.is_empty() {
            match next_object(&mut reader)? {
                (code, data) if code == wanted && skip == 0 => return Ok(Some(data)),
                (code, _) if code == wanted => skip -= 1,
                _ => {}
            }
        }
        Ok(None)
    }

    pub fn find(&self, code: u16) -> Result<Option<Bytes>> {
        self.nth(code, 0)
    }

    pub fn require(&self, code: u16) -> Result<Bytes> {
        self.find(code)?
            .ok_or(WireError::Malformed("a required parameter is missing"))
    }

    pub fn u16(&self, code: u16) -> Result<Option<u16>> {
        self.find(code)?.map(|data| u16_at(&data, 0)).transpose()
    }
}

pub(super) fn put_object(out: &mut BytesMut, code: u16, data: &[u8]) {
    let extended = data.len() + HEADER > LONGEST;
    out.put_u16(if extended {
        EXTENDED
    } else {
        (data.len() + HEADER) as u16
    });
    out.put_u16(code);
    if extended {
        out.put_u32(data.len() as u32);
    }
    out.put_slice(data);
}

pub(super) fn put_nested(out: &mut BytesMut, code: u16, body: impl FnOnce(&mut BytesMut)) {
    let start = out.len();
    put_object(out, code, &[]);
    body(out);
    let length = out.len() - start;
    if length <= LONGEST {
        return place(out, start, &(length as u16).to_be_bytes());
    }
    let data = out[start + HEADER..].to_vec();
    out.truncate(start);
    put_object(out, code, &data);
}
