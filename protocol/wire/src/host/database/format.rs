//! The description of a row: the columns of a result, or the markers of a statement.

use bytes::{BufMut, Bytes, BytesMut};
use midrange_record::Ccsid;

use super::Styles;
use super::attributes::{DateFormats, DateSeparators, TimeFormats, TimeSeparators};
use super::item::{BareText, Form, put_item};
use crate::WireError;
use crate::error::Result;
use crate::host::frame::Items;
use crate::reader::{Reader, array_at, place, u8_at, u16_at, u32_at};

const HEADER: usize = 16;
/// The bytes of one field in a reply, and in a request's descriptor.
const ENTRY: usize = 48;
const DESCRIPTOR_ENTRY: usize = 64;
const NAME: u16 = 0x3840;
const TYPE_NAME: u16 = 0x3841;

/// An SQL type, without the bit that says that it is nullable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeCode(pub u16);

impl TypeCode {
    pub const DATE: Self = Self(384);
    pub const TIME: Self = Self(388);
    pub const TIMESTAMP: Self = Self(392);
    pub const DATALINK: Self = Self(396);
    pub const BLOB: Self = Self(404);
    pub const CLOB: Self = Self(408);
    pub const DBCLOB: Self = Self(412);
    pub const VARCHAR: Self = Self(448);
    pub const CHAR: Self = Self(452);
    pub const LONG_VARCHAR: Self = Self(456);
    pub const VARGRAPHIC: Self = Self(464);
    pub const GRAPHIC: Self = Self(468);
    pub const LONG_VARGRAPHIC: Self = Self(472);
    /// REAL or DOUBLE, by its length.
    pub const FLOAT: Self = Self(480);
    pub const DECIMAL: Self = Self(484);
    pub const NUMERIC: Self = Self(488);
    pub const BIGINT: Self = Self(492);
    pub const INTEGER: Self = Self(496);
    pub const SMALLINT: Self = Self(500);
    pub const ROWID: Self = Self(904);
    pub const VARBINARY: Self = Self(908);
    pub const BINARY: Self = Self(912);
    pub const BLOB_LOCATOR: Self = Self(960);
    pub const CLOB_LOCATOR: Self = Self(964);
    pub const DBCLOB_LOCATOR: Self = Self(968);
    pub const XML: Self = Self(988);
    pub const DECFLOAT: Self = Self(996);
    pub const BOOLEAN: Self = Self(2436);
    pub const XML_LOCATOR: Self = Self(2452);

    /// For a type whose values begin with their length: the bytes of that length, and the bytes of what it counts.
    pub fn length_prefix(self) -> Option<(usize, usize)> {
        Some(match self {
            Self::VARCHAR | Self::LONG_VARCHAR | Self::VARBINARY | Self::DATALINK | Self::ROWID => {
                (2, 1)
            }
            Self::VARGRAPHIC | Self::LONG_VARGRAPHIC => (2, 2),
            Self::BLOB | Self::CLOB => (4, 1),
            Self::DBCLOB => (4, 2),
            _ => return None,
        })
    }

    /// Whether a value is the four-byte handle of a LOB that the server holds.
    pub fn is_locator(self) -> bool {
        matches!(
            self,
            Self::BLOB_LOCATOR
                | Self::CLOB_LOCATOR
                | Self::DBCLOB_LOCATOR
                | Self::XML
                | Self::XML_LOCATOR
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    In,
    Out,
    InOut,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FieldFormat {
    pub code: TypeCode,
    pub nullable: bool,
    /// Its bytes in a row that is not packed, any length prefix included.
    pub length: u32,
    pub scale: u16,
    pub precision: u16,
    /// 0 for a number, 65535 for bytes.
    pub ccsid: u16,
    pub direction: Direction,
    /// The handle to which a client writes the value of a LOB marker.
    pub locator: u32,
    /// The longest that a LOB may be.
    pub lob_size: u32,
    pub name: String,
    /// The name of a distinct type.
    pub type_name: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Format {
    /// Clients read them only for the result sets of a procedure.
    pub styles: Option<Styles>,
    pub fields: Vec<FieldFormat>,
}

impl FieldFormat {
    /// The part that replies and descriptors share.
    fn entry<const N: usize>(&self) -> [u8; N] {
        let mut entry = [0; N];
        place(&mut entry, 0, &(N as u16).to_be_bytes());
        place(
            &mut entry,
            2,
            &(self.code.0 | u16::from(self.nullable)).to_be_bytes(),
        );
        place(&mut entry, 4, &self.length.to_be_bytes());
        place(&mut entry, 8, &self.scale.to_be_bytes());
        place(&mut entry, 10, &self.precision.to_be_bytes());
        place(&mut entry, 12, &self.ccsid.to_be_bytes());
        entry
    }

    fn from_entry(entry: &[u8]) -> Result<Self> {
        let code = u16_at(entry, 2)?;
        Ok(Self {
            code: TypeCode(code & !1),
            nullable: code & 1 == 1,
            length: u32_at(entry, 4)?,
            scale: u16_at(entry, 8)?,
            precision: u16_at(entry, 10)?,
            ccsid: u16_at(entry, 12)?,
            ..Self::default()
        })
    }
}

impl Format {
    /// The bytes of a row that is not packed.
    pub fn row_length(&self) -> usize {
        let lengths = self.fields.iter().map(|field| field.length as usize);
        lengths.fold(0, usize::saturating_add)
    }

    fn put_header(&self, out: &mut BytesMut) {
        out.put_u32(1);
        out.put_u32(self.fields.len() as u32);
        let codes = self.styles.map_or([u16::MAX; 4], |styles| {
            [
                DateFormats::ALL.code(styles.date_format),
                TimeFormats::ALL.code(styles.time_format),
                DateSeparators::ALL.code(styles.date_separator),
                TimeSeparators::ALL.code(styles.time_separator),
            ]
        });
        out.put_slice(&codes.map(|code| code as u8));
        out.put_u32(self.row_length() as u32);
    }

    /// As a reply has it, with names in `ccsid`.
    pub(super) fn encode(&self, ccsid: Ccsid, out: &mut BytesMut) {
        self.put_header(out);
        let entries = out.len();
        out.put_bytes(0, ENTRY * self.fields.len());
        for (field, at) in self.fields.iter().zip((entries..).step_by(ENTRY)) {
            let names = out.len();
            put_item(out, NAME, |out| BareText::put_in(&field.name, ccsid, out));
            if let Some(name) = &field.type_name {
                put_item(out, TYPE_NAME, |out| BareText::put_in(name, ccsid, out));
            }
            let mut entry = field.entry::<ENTRY>();
            entry[14] = 0xF0 + field.direction as u8;
            place(&mut entry, 17, &field.locator.to_be_bytes());
            place(&mut entry, 26, &field.lob_size.to_be_bytes());
            place(&mut entry, 32, &((names - at) as u32).to_be_bytes());
            place(&mut entry, 36, &((out.len() - names) as u32).to_be_bytes());
            place(out, at, &entry);
        }
    }

    pub(super) fn decode(data: &Bytes) -> Result<Self> {
        let [date, time, date_separator, time_separator] = array_at::<4>(data, 8)?.map(u16::from);
        let styles = || -> Result<Styles> {
            Ok(Styles {
                date_format: DateFormats::ALL.value(date)?,
                date_separator: DateSeparators::ALL.value(date_separator)?,
                time_format: TimeFormats::ALL.value(time)?,
                time_separator: TimeSeparators::ALL.value(time_separator)?,
            })
        };
        let mut names = Extents::new(data);
        let fields = entries(data, ENTRY)?.map(|(at, entry)| {
            let names = names.items(at + u32_at(entry, 32)? as usize, u32_at(entry, 36)?)?;
            let name = |code| {
                names
                    .find(code)
                    .map(|data| BareText::get(&mut Reader(data.clone())))
            };
            Ok(FieldFormat {
                direction: match u8_at(entry, 14)? {
                    0xF1 => Direction::Out,
                    0xF2 => Direction::InOut,
                    _ => Direction::In,
                },
                locator: u32_at(entry, 17)?,
                lob_size: u32_at(entry, 26)?,
                name: name(NAME).transpose()?.unwrap_or_default(),
                type_name: name(TYPE_NAME).transpose()?,
                ..FieldFormat::from_entry(entry)?
            })
        });
        Ok(Self {
            styles: styles().ok(),
            fields: fields.collect::<Result<_>>()?,
        })
    }

    /// As a client describes the values that it will send. Only types and lengths are kept.
    pub(super) fn encode_descriptor(&self, out: &mut BytesMut) {
        self.put_header(out);
        for field in &self.fields {
            out.put_slice(&field.entry::<DESCRIPTOR_ENTRY>());
        }
    }

    pub(super) fn decode_descriptor(data: &[u8]) -> Result<Self> {
        let fields =
            entries(data, DESCRIPTOR_ENTRY)?.map(|(_, entry)| FieldFormat::from_entry(entry));
        Ok(Self {
            styles: None,
            fields: fields.collect::<Result<_>>()?,
        })
    }
}

/// Each with its offset.
fn entries(data: &[u8], size: usize) -> Result<impl Iterator<Item = (usize, &[u8])>> {
    let length = (u32_at(data, 4)? as usize).saturating_mul(size);
    let entries = data.get(HEADER..).and_then(|rest| rest.get(..length));
    let entries = entries.ok_or(WireError::Malformed("a format lacks some of its fields"))?;
    Ok((HEADER..).step_by(size).zip(entries.chunks(size)))
}

/// Reads groups of items that offsets point to. They may not overlap, so that the work is bounded by the data.
pub(super) struct Extents<'a> {
    data: &'a Bytes,
    end: usize,
}

impl<'a> Extents<'a> {
    pub fn new(data: &'a Bytes) -> Self {
        Self { data, end: 0 }
    }

    pub fn items(&mut self, start: usize, length: u32) -> Result<Items> {
        if length == 0 {
            return Ok(Items(Vec::new()));
        }
        if start < self.end {
            return Err(WireError::Malformed("the names of two fields overlap"));
        }
        let mut reader = Reader(self.data.clone());
        reader.take(start)?;
        let items = Reader(reader.take(length as usize)?);
        self.end = start + length as usize;
        Items::decode(items)
    }
}
