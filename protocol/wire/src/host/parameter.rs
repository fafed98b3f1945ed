//! The parameters of a program call.

use bytes::{BufMut, Bytes};

use super::frame::ItemWriter;
use crate::error::{Result, check_size, unsupported};
use crate::reader::Reader;

const PARAMETER: u16 = 0x1103;
const ESCAPE: u8 = 0x1B;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    Input,
    Output,
    Both,
    /// A null pointer.
    Omitted,
}

impl Usage {
    pub fn has_output(self) -> bool {
        matches!(self, Self::Output | Self::Both)
    }
}

#[derive(Clone, PartialEq, Eq)]
pub struct CallParameter {
    pub usage: Usage,
    /// At its full declared length. What the caller does not supply is zeros.
    pub data: Vec<u8>,
}

/// Leaves the data out, since it may be a password.
impl std::fmt::Debug for CallParameter {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{:?} of {} bytes", self.usage, self.data.len())
    }
}

impl CallParameter {
    pub(super) fn put(&self, in_reply: bool, items: &mut ItemWriter) {
        let (usage, has_data) = match (self.usage, in_reply) {
            (Usage::Input, _) => (11, true),
            (Usage::Output, false) => (22, false),
            (Usage::Both, false) => (33, true),
            (Usage::Output, true) => (12, true),
            (Usage::Both, true) => (13, true),
            (Usage::Omitted, _) => (255, false),
        };
        let mut item = (self.data.len() as u32).to_be_bytes().to_vec();
        item.put_u16(usage);
        if has_data {
            let last = self.data.iter().rposition(|byte| *byte != 0);
            item.extend(&self.data[..last.map_or(0, |last| last + 1)]);
        }
        items.put(PARAMETER, &item);
    }

    /// Their declared lengths together may not be more than `limit`.
    pub(super) fn decode_all(items: Vec<(u16, Bytes)>, limit: usize) -> Result<Vec<Self>> {
        let mut total = 0usize;
        let decode = |(code, item)| {
            if code != PARAMETER {
                return Err(unsupported("program call item", code));
            }
            let mut reader = Reader(item);
            let (length, form) = (reader.u32()? as usize, reader.u16()?);
            total = total.saturating_add(length);
            check_size(total, limit)?;
            let usage = match form {
                11 | 21 => Usage::Input,
                2 | 12 | 22 => Usage::Output,
                3 | 13 | 23 | 33 => Usage::Both,
                1 | 255 => Usage::Omitted,
                _ => return Err(unsupported("parameter usage", form)),
            };
            let mut data = match form {
                21..=23 => expand(reader, length)?,
                _ => reader.0.to_vec(),
            };
            data.resize(length, 0);
            Ok(Self { usage, data })
        };
        items.into_iter().map(decode).collect()
    }
}

/// Undoes run-length encoding, as far as `length` bytes.
fn expand(mut reader: Reader, length: usize) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    while !reader.is_empty() && data.len() < length {
        let byte = reader.u8()?;
        match if byte == ESCAPE { reader.u8()? } else { byte } {
            first if first != byte => {
                let pair = [first, reader.u8()?];
                let run = 2 * usize::from(reader.u16()?);
                data.extend(pair.iter().cycle().take(run.min(length - data.len())));
            }
            literal => data.push(literal),
        }
    }
    Ok(data)
}
