//! Rows, both of results and of markers' values: an indicator for every field, and then the fields.

use bytes::{BufMut, Bytes, BytesMut};

use super::item::Form;
use super::{FieldFormat, Format, TypeCode};
use crate::WireError;
use crate::error::{Result, check_size};
use crate::reader::{Reader, u16_at, u32_at};

const PACKED: u8 = 0x80;
/// In a packed reply, the offset of the table of rows and their count.
const PACKED_HEADER: usize = 8;
const SHORT: WireError = WireError::Malformed("rows are shorter than their format");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Indicator(pub i16);

impl Indicator {
    pub const VALUE: Self = Self(0);
    pub const NULL: Self = Self(-1);
    /// The value could not be converted. Clients read it as null.
    pub const MAPPING_ERROR: Self = Self(-2);
    /// In a request, for the column's default.
    pub const DEFAULT: Self = Self(-5);
    /// In a request, as if the column had not been named.
    pub const UNASSIGNED: Self = Self(-7);
}

/// Whether varying fields take only the bytes that they use. Requests and replies do that differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    None,
    Request,
    Reply,
}

impl Packing {
    fn shortens(self, code: TypeCode) -> bool {
        match code {
            TypeCode::VARCHAR
            | TypeCode::LONG_VARCHAR
            | TypeCode::VARGRAPHIC
            | TypeCode::LONG_VARGRAPHIC => self != Self::None,
            TypeCode::VARBINARY | TypeCode::DATALINK => self == Self::Reply,
            _ => false,
        }
    }
}

/// Its debug output leaves the values out.
#[derive(Clone, PartialEq, Eq)]
pub struct Rows {
    count: u32,
    columns: u16,
    row_length: u32,
    packing: Packing,
    /// Empty if the sender gave none.
    indicators: Bytes,
    data: Bytes,
    /// In a packed reply, the offset of each row.
    table: Bytes,
}

impl std::fmt::Debug for Rows {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{} rows of {} fields", self.count, self.columns)
    }
}

impl Rows {
    pub fn count(&self) -> usize {
        self.count as usize
    }

    pub fn columns(&self) -> usize {
        self.columns.into()
    }

    pub(super) fn packing(&self) -> Packing {
        self.packing
    }

    /// The fields of every row in turn.
    pub fn fields<'a>(&'a self, format: &'a Format) -> Result<Fields<'a>> {
        if format.fields.len() != self.columns() {
            return Err(WireError::Malformed(
                "rows have more or fewer fields than their format",
            ));
        }
        Ok(Fields {
            formats: format
                .fields
                .iter()
                .cycle()
                .take(self.count() * self.columns()),
            packing: self.packing,
            indicators: self.indicators.as_chunks().0.iter(),
            data: &self.data,
        })
    }

    pub(super) fn decode(reader: &mut Reader, packed_reply: bool) -> Result<Self> {
        let (_token, count, columns) = (reader.u32()?, reader.u32()?, reader.u16()?);
        let (indicator_size, [flags, ..], row_length) =
            (reader.u16()?, reader.array::<4>()?, reader.u32()?);
        if !matches!(indicator_size, 0 | 2) {
            return Err(WireError::Malformed("an indicator is not of two bytes"));
        }
        let indicators =
            (count as usize).saturating_mul(usize::from(columns) * usize::from(indicator_size));
        let indicators = reader.take(indicators)?;
        let (packing, data) = match (packed_reply, flags) {
            (true, _) => {
                let (table, _count) = (reader.u32()? as usize, reader.u32()?);
                (
                    Packing::Reply,
                    reader.take(table.checked_sub(PACKED_HEADER).ok_or(SHORT)?)?,
                )
            }
            (_, PACKED) => (Packing::Request, std::mem::take(&mut reader.0)),
            _ => (Packing::None, std::mem::take(&mut reader.0)),
        };
        Ok(Self {
            count,
            columns,
            row_length,
            packing,
            indicators,
            data,
            table: reader.0.clone(),
        })
    }
}

impl Form<Self> for Rows {
    fn put(rows: &Self, out: &mut BytesMut) {
        out.put_u32(1);
        out.put_u32(rows.count);
        out.put_u16(rows.columns);
        out.put_u16(if rows.indicators.is_empty() && rows.count > 0 {
            0
        } else {
            2
        });
        out.put_slice(&[PACKED * u8::from(rows.packing == Packing::Request), 0, 0, 0]);
        out.put_u32(rows.row_length);
        out.put_slice(&rows.indicators);
        if rows.packing == Packing::Reply {
            out.put_u32((PACKED_HEADER + rows.data.len()) as u32);
            out.put_u32(rows.count);
        }
        out.put_slice(&rows.data);
        out.put_slice(&rows.table);
    }

    fn get(reader: &mut Reader) -> Result<Self> {
        Self::decode(reader, false)
    }
}

/// Gives each field's indicator and bytes. Of a varying field these are its value, without the length.
///
/// The bytes mean nothing unless the indicator is [`Indicator::VALUE`].
pub struct Fields<'a> {
    formats: std::iter::Take<std::iter::Cycle<std::slice::Iter<'a, FieldFormat>>>,
    packing: Packing,
    indicators: std::slice::Iter<'a, [u8; 2]>,
    data: &'a [u8],
}

impl<'a> Fields<'a> {
    /// `None` for a varying value whose length is over its field's, which stale bytes may be.
    fn cut(&mut self, format: &FieldFormat) -> Result<Option<&'a [u8]>> {
        let full = format.length as usize;
        let Some((prefix, unit)) = format.code.length_prefix() else {
            return self.data.split_off(..full).map(Some).ok_or(SHORT);
        };
        let count = match prefix {
            2 => u16_at(self.data, 0)?.into(),
            _ => u32_at(self.data, 0)? as usize,
        };
        let used = count.saturating_mul(unit).saturating_add(prefix);
        let taken = if self.packing.shortens(format.code) {
            used
        } else {
            full
        };
        let field = self.data.split_off(..taken).ok_or(SHORT)?;
        Ok(field.get(prefix..used).filter(|_| used <= full))
    }

    /// Passes over a field whose bytes may be anything, such as that of an OUT parameter.
    pub fn skip_field(&mut self) -> Result<()> {
        self.indicators.next();
        let format = self.formats.next().ok_or(SHORT)?;
        self.cut(format).map(drop)
    }
}

impl<'a> Iterator for Fields<'a> {
    /// [`WireError::TooLarge`] is a varying value that is longer than its field.
    type Item = Result<(Indicator, &'a [u8])>;

    fn next(&mut self) -> Option<Self::Item> {
        let format = self.formats.next()?;
        let indicator = Indicator(
            self.indicators
                .next()
                .map_or(0, |it| i16::from_be_bytes(*it))
                .min(0),
        );
        let limit = format.length as usize;
        Some(match self.cut(format) {
            Ok(Some(bytes)) => Ok((indicator, bytes)),
            Ok(None) if indicator != Indicator::VALUE => Ok((indicator, &[][..])),
            Ok(None) => Err(WireError::TooLarge {
                length: limit + 1,
                limit,
            }),
            Err(error) => Err(error),
        })
    }
}

/// Builds [`Rows`]. The caller gives each field of each row in turn, and then ends the row.
pub struct RowWriter {
    count: u32,
    columns: u16,
    row_length: u32,
    packing: Packing,
    indicators: Vec<u8>,
    data: Vec<u8>,
    table: Vec<u8>,
    /// Where the unfinished row starts in `data`.
    row_start: usize,
}

impl RowWriter {
    pub fn new(format: &Format, packing: Packing) -> Self {
        Self {
            count: 0,
            columns: format.fields.len() as u16,
            row_length: format.row_length() as u32,
            packing,
            indicators: Vec::new(),
            data: Vec::new(),
            table: Vec::new(),
            row_start: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// The bytes written so far.
    pub fn size(&self) -> usize {
        self.indicators.len() + self.data.len() + self.table.len()
    }

    /// A field that is not varying. `fill` gets its bytes, which are zero.
    pub fn fixed<T>(&mut self, format: &FieldFormat, fill: impl FnOnce(&mut [u8]) -> T) -> T {
        self.indicators.put_i16(Indicator::VALUE.0);
        let start = self.data.len();
        self.data.put_bytes(0, format.length as usize);
        fill(&mut self.data[start..])
    }

    /// A field from its bytes, as [`Fields`] gives them. A fixed one that is short is padded with zeros.
    pub fn value(&mut self, format: &FieldFormat, bytes: &[u8]) -> Result<()> {
        let (prefix, unit) = format.code.length_prefix().unwrap_or((0, 1));
        check_size(prefix + bytes.len(), format.length as usize)?;
        self.indicators.put_i16(Indicator::VALUE.0);
        let end = self.data.len() + format.length as usize;
        self.data
            .put_slice(&((bytes.len() / unit) as u32).to_be_bytes()[4 - prefix..]);
        self.data.put_slice(bytes);
        if !self.packing.shortens(format.code) {
            self.data.resize(end, 0);
        }
        Ok(())
    }

    /// A field with no value, such as a null.
    pub fn absent(&mut self, format: &FieldFormat, indicator: Indicator) {
        self.indicators.put_i16(indicator.0);
        let shortened = self.packing.shortens(format.code);
        self.data
            .put_bytes(0, if shortened { 2 } else { format.length as usize });
    }

    pub fn end_row(&mut self) {
        if self.packing == Packing::Reply {
            self.table.put_u32((PACKED_HEADER + self.row_start) as u32);
        }
        self.row_start = self.data.len();
        self.count += 1;
    }

    /// Leaves out a row that was not ended.
    pub fn finish(mut self) -> Rows {
        self.data.truncate(self.row_start);
        self.indicators
            .truncate(self.count() * usize::from(self.columns) * 2);
        Rows {
            count: self.count,
            columns: self.columns,
            row_length: self.row_length,
            packing: self.packing,
            indicators: self.indicators.into(),
            data: self.data.into(),
            table: self.table.into(),
        }
    }
}
