//! Extended column descriptors: where a result's column comes from.

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::Ccsid;

use super::format::Extents;
use super::item::{BareText, Form, put_item};
use crate::error::Result;
use crate::reader::{Reader, place};
use crate::text::{decode_lossy, encode_lossy};

/// Offsets count from the start of the item, and so include its length and code point.
const ITEM_HEADER: usize = 6;
const ENTRY: usize = 16;
const COLUMN: u16 = 0x3900;
const TABLE: u16 = 0x3901;
const LABEL: u16 = 0x3902;
const SCHEMA: u16 = 0x3904;
const IDENTITY: u16 = 0x8000;
const EXPRESSION: u16 = 0x0400;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ColumnDescriptor {
    pub writable: bool,
    pub searchable: bool,
    pub identity: bool,
    /// The next three are `None` for an expression.
    pub column: Option<String>,
    pub table: Option<String>,
    pub schema: Option<String>,
    pub label: Option<String>,
}

pub(super) fn encode(descriptors: &[ColumnDescriptor], ccsid: Ccsid, out: &mut BytesMut) {
    let start = out.len();
    out.put_u32(descriptors.len() as u32);
    out.put_bytes(0, 6);
    let entries = out.len();
    out.put_bytes(0, ENTRY * descriptors.len());
    for (it, at) in descriptors.iter().zip((entries..).step_by(ENTRY)) {
        let names = out.len();
        for (code, name) in [
            (COLUMN, &it.column),
            (TABLE, &it.table),
            (SCHEMA, &it.schema),
        ] {
            if let Some(name) = name {
                put_item(out, code, |out| out.put_slice(&encode_lossy(name, ccsid)));
            }
        }
        if let Some(label) = &it.label {
            put_item(out, LABEL, |out| BareText::put_in(label, ccsid, out));
        }
        let flags =
            (IDENTITY * u16::from(it.identity)) | (EXPRESSION * u16::from(it.column.is_none()));
        let length = (out.len() - names) as u32;
        place(
            out,
            at,
            &[
                0xF0 + u8::from(it.writable),
                0xF0 + 3 * u8::from(it.searchable),
            ],
        );
        place(out, at + 2, &flags.to_be_bytes());
        place(
            out,
            at + 4,
            &((names - start + ITEM_HEADER) as u32).to_be_bytes(),
        );
        place(out, at + 8, &length.to_be_bytes());
    }
}

pub(super) fn decode(data: &Bytes, ccsid: Ccsid) -> Result<Vec<ColumnDescriptor>> {
    let (mut reader, mut names) = (Reader(data.clone()), Extents::new(data));
    let count = reader.u32()?;
    reader.take(6)?;
    let one = |_| {
        let (writable, searchable, flags) = (reader.u8()?, reader.u8()?, reader.u16()?);
        let (offset, length, _) = (reader.u32()? as usize, reader.u32()?, reader.u32()?);
        let names = names.items(offset.saturating_sub(ITEM_HEADER), length)?;
        let name = |code| names.find(code).map(|name| decode_lossy(name, ccsid));
        let label = names
            .find(LABEL)
            .map(|data| BareText::get(&mut Reader(data.clone())));
        Ok(ColumnDescriptor {
            writable: writable == 0xF1,
            searchable: searchable != 0xF0,
            identity: flags & IDENTITY != 0,
            column: name(COLUMN),
            table: name(TABLE),
            schema: name(SCHEMA),
            label: label.transpose()?,
        })
    };
    (0..count).map(one).collect()
}
