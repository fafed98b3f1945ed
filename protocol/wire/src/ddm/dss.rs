//! Data stream structures: the frames that carry DDM objects.

use bytes::{Buf, BufMut, Bytes, BytesMut};
use tokio_util::codec::Decoder;

use crate::WireError;
use crate::error::{Result, check_size};
use crate::reader::place;

const HEADER: usize = 6;
const MAGIC: u8 = 0xD0;
const LONGEST_SEGMENT: usize = 0x7FFF;
const CONTINUED: u16 = 0x8000;

pub(super) const REQUEST: u8 = 1;
pub(super) const REPLY: u8 = 2;
pub(super) const OBJECT: u8 = 3;
const CHAINED: u8 = 0x40;
/// Another DSS with the same correlator follows.
pub(super) const MORE: u8 = CHAINED | 0x10;

/// The objects of one request or reply, however they were spread over DSSs and segments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Chain {
    pub correlator: u16,
    pub objects: Bytes,
}

/// Decodes chains. To send, encode a message straight into the write buffer.
#[derive(Debug)]
pub struct Codec {
    limit: usize,
    partial: Option<PartialChain>,
}

#[derive(Debug)]
struct PartialChain {
    correlator: u16,
    objects: BytesMut,
    /// Headers included, so that empty segments count towards the limit too.
    received: usize,
    /// The next bytes are a further segment of the same DSS.
    continued: bool,
    chained: bool,
}

impl Codec {
    /// A chain of more than `limit` bytes is an error, raised before its bytes are awaited.
    pub fn new(limit: usize) -> Self {
        Self {
            limit,
            partial: None,
        }
    }

    pub fn set_limit(&mut self, limit: usize) {
        self.limit = limit;
    }

    /// Whether part of a chain has been taken from the input.
    pub fn is_within_chain(&self) -> bool {
        self.partial.is_some()
    }
}

impl Decoder for Codec {
    type Item = Chain;
    type Error = WireError;

    fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Chain>> {
        loop {
            let partial = self.partial.as_ref();
            let (header, chained, correlator) = match (partial, &input[..]) {
                (Some(partial), [_, _, ..]) if partial.continued => {
                    (2, partial.chained, partial.correlator)
                }
                (_, &[_, _, MAGIC, format, high, low, ..]) => (
                    HEADER,
                    format & CHAINED != 0,
                    u16::from_be_bytes([high, low]),
                ),
                (_, [_, _, MAGIC, ..] | [] | [_] | [_, _]) => return Ok(None),
                _ => return Err(WireError::Malformed("a DSS lacks its D0 marker")),
            };
            let word = u16::from_be_bytes([input[0], input[1]]);
            let (length, continued) = (usize::from(word & !CONTINUED), word & CONTINUED != 0);
            if length < header {
                return Err(WireError::Malformed("a DSS is shorter than its header"));
            }
            if partial.is_some_and(|partial| partial.correlator != correlator) {
                return Err(WireError::Malformed("a chain changes its correlator"));
            }
            let received = partial.map_or(0, |partial| partial.received) + length;
            check_size(received, self.limit)?;
            if input.len() < length {
                return Ok(None);
            }

            input.advance(header);
            let data = input.split_to(length - header);
            let objects = match self.partial.take() {
                Some(PartialChain { mut objects, .. }) => {
                    objects.extend_from_slice(&data);
                    objects
                }
                None => data,
            };
            if !continued && !chained {
                return Ok(Some(Chain {
                    correlator,
                    objects: objects.freeze(),
                }));
            }
            self.partial = Some(PartialChain {
                correlator,
                objects,
                received,
                continued,
                chained,
            });
        }
    }
}

/// Appends one DSS, in segments if `body` writes more than one can hold.
pub(super) fn put_dss(
    out: &mut BytesMut,
    format: u8,
    correlator: u16,
    body: impl FnOnce(&mut BytesMut),
) {
    let start = out.len();
    out.put_slice(&[0xFF, 0xFF, MAGIC, format]);
    out.put_u16(correlator);
    body(out);
    let length = out.len() - start;
    if length <= LONGEST_SEGMENT {
        return place(out, start, &(length as u16).to_be_bytes());
    }
    // Each further segment moves up to make room for its header, the last one first.
    let (rest, end) = (start + LONGEST_SEGMENT, out.len());
    let count = (end - rest).div_ceil(LONGEST_SEGMENT - 2);
    out.resize(end + 2 * count, 0);
    for segment in (0..count).rev() {
        let from = rest + segment * (LONGEST_SEGMENT - 2);
        let data = from..end.min(from + LONGEST_SEGMENT - 2);
        let more = if data.end < end { CONTINUED } else { 0 };
        let (header, word) = (from + 2 * segment, (data.len() as u16 + 2) | more);
        out.copy_within(data, header + 2);
        place(out, header, &word.to_be_bytes());
    }
}
