//! The values of a statement's markers, as the rows that a request holds.

use midrange_record::{Ccsid, DataType, Field, Value};
use midrange_wire::host::database::{
    Direction, FieldFormat, Format, Indicator, Packing, RowWriter, Rows, TypeCode,
};
use serde::Serialize;

use super::Column;
use crate::mapping::{self, Sink};
use crate::{Error, Result};

const LONGEST_VARCHAR: usize = 32_740;

/// The bytes of each marker's value, without any length before them.
pub(super) type Encoded = Vec<Option<Vec<u8>>>;

/// One value for each marker that is not an output.
pub(super) fn encode(markers: &[Column], values: &impl Serialize) -> Result<Encoded> {
    let mut sink = Encoder {
        markers,
        encoded: vec![None; markers.len()],
        next: 0,
        given: 0,
    };
    mapping::split(values, &mut sink)?;
    let wanted = markers.iter().filter(|marker| is_input(marker)).count();
    if sink.given != wanted {
        return Err(Error::usage(format_args!(
            "the statement takes {wanted} value(s), not {}",
            sink.given
        )));
    }
    Ok(sink.encoded)
}

fn is_input(marker: &Column) -> bool {
    marker.format.direction != Direction::Out
}

struct Encoder<'a> {
    markers: &'a [Column],
    encoded: Encoded,
    next: usize,
    given: usize,
}

impl Sink for Encoder<'_> {
    fn put<T: Serialize + ?Sized>(&mut self, _: Option<&str>, value: &T) -> Result<()> {
        self.given += 1;
        let mut inputs = self
            .markers
            .iter()
            .zip(&mut self.encoded)
            .enumerate()
            .skip(self.next);
        if let Some((at, (marker, place))) = inputs.find(|(_, (marker, _))| is_input(marker)) {
            self.next = at + 1;
            *place = encode_one(marker, value)
                .map_err(|error| error.about(format_args!("marker {}", at + 1)))?;
        }
        Ok(())
    }
}

/// Whether the value travels as a string of its own length, for the server to convert. No record field holds these.
fn travels_as_string(marker: &Column) -> bool {
    let code = marker.format.code;
    let is_lob = code.is_locator() || code.length_prefix().is_some_and(|(prefix, _)| prefix == 4);
    is_lob || code == TypeCode::DECFLOAT || marker.is_fine_timestamp()
}

fn encode_one<T: Serialize + ?Sized>(marker: &Column, value: &T) -> Result<Option<Vec<u8>>> {
    let field = &marker.field;
    if travels_as_string(marker) {
        let text = Field::new(field.name, DataType::Character, 0, 0);
        let value = match field.holds_bytes() {
            true => mapping::to_value(field, value),
            false => mapping::to_value(&text, value).or_else(|_| mapping::to_value(field, value)),
        };
        return Ok(match value? {
            Value::Null => None,
            Value::Bytes(bytes) if field.holds_bytes() => Some(bytes),
            Value::Bytes(_) => return Err(Error::data("it takes text, not bytes")),
            Value::Text(text) if marker.is_fine_timestamp() => {
                Some(text.replace(['T', ' '], "-").replace(':', ".").into())
            }
            Value::Decimal(number) => Some(number.to_string().into()),
            other => Some(other.to_string().into()),
        });
    }
    let mut field = field.clone();
    if marker.varies() {
        field.length = field.length.saturating_sub(2 / field.unit() as u16);
        field.varying = Some(0);
    }
    let mut bytes = vec![0; field.size()];
    match mapping::to_value(&field, value)? {
        Value::Null => return Ok(None),
        value => field.encode(&value, &mut bytes).map_err(Error::data)?,
    }
    Ok(Some(field.content(&bytes).map_err(Error::data)?.to_vec()))
}

/// The rows, and the format in which they are.
pub(super) fn rows(markers: &[Column], rows: &[Encoded]) -> Result<(Format, Rows)> {
    let describe = |(at, marker): (usize, &Column)| {
        if !travels_as_string(marker) {
            return marker.format.clone();
        }
        let longest = rows
            .iter()
            .filter_map(|row| row.get(at)?.as_ref().map(Vec::len))
            .fold(1, usize::max);
        let (code, ccsid, prefix) = match marker.field.holds_bytes() {
            true => (TypeCode::BLOB, Ccsid::HEX, 4),
            false if longest > LONGEST_VARCHAR => (TypeCode::CLOB, Ccsid::UTF8, 4),
            false => (TypeCode::VARCHAR, Ccsid::UTF8, 2),
        };
        let length = u32::try_from(longest + prefix).unwrap_or(u32::MAX);
        FieldFormat {
            code,
            length,
            ccsid: ccsid.0,
            nullable: true,
            ..FieldFormat::default()
        }
    };
    let format = Format {
        styles: None,
        fields: markers.iter().enumerate().map(describe).collect(),
    };
    let mut writer = RowWriter::new(&format, Packing::Request);
    for row in rows {
        for (field, bytes) in format.fields.iter().zip(row) {
            match bytes {
                Some(bytes) => writer.value(field, bytes).map_err(Error::data)?,
                None => writer.absent(field, Indicator::NULL),
            }
        }
        writer.end_row();
    }
    Ok((format, writer.finish()))
}
