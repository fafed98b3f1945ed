//! The run-length encoding with which JTOpen shortens its large requests.

use bytes::Bytes;

use crate::WireError;
use crate::error::{Result, check_size};
use crate::reader::u32_at;

/// The item that then takes the place of all others.
pub(super) const COMPRESSED: u16 = 0x3832;
const ESCAPE: u8 = 0x1B;

/// Refuses more than `limit` bytes before it makes any.
pub(super) fn expand(item: &[u8], limit: usize) -> Result<Bytes> {
    let wrong = || WireError::Malformed("compressed data does not have its stated length");
    let length = u32_at(item, 0)? as usize;
    check_size(length, limit)?;
    let (mut expanded, mut rest) = (Vec::with_capacity(length), &item[4..]);
    while !rest.is_empty() {
        let (bytes, times, after) = match rest {
            [ESCAPE, ESCAPE, after @ ..] => (&rest[..1], 1, after),
            [ESCAPE, _, _, high, low, after @ ..] => {
                (&rest[1..3], u16::from_be_bytes([*high, *low]), after)
            }
            [ESCAPE, ..] => return Err(wrong()),
            _ => {
                let plain = rest.iter().position(|byte| *byte == ESCAPE);
                let (bytes, after) = rest.split_at(plain.unwrap_or(rest.len()));
                (bytes, 1, after)
            }
        };
        if expanded.len() + bytes.len() * usize::from(times) > length {
            return Err(wrong());
        }
        (0..times).for_each(|_| expanded.extend_from_slice(bytes));
        rest = after;
    }
    if expanded.len() < length {
        return Err(wrong());
    }
    Ok(expanded.into())
}
