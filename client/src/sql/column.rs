//! A column of a result or a marker of a statement, as the record field whose codec serves it.

use midrange_record::decfloat::{DecFloatClass, Parts};
use midrange_record::{BigDecimal, Ccsid, DataType, Field, Name, Precision, Value};
use midrange_wire::host::database::{FieldFormat, TypeCode};

use crate::{Error, Result};

/// The length of a timestamp with microseconds, the finest that [`Value`] holds.
const MICROSECOND_TIMESTAMP: u32 = 26;

/// A column of a result.
#[derive(Clone, Debug)]
pub struct Column {
    pub(super) format: FieldFormat,
    pub(super) field: Field,
}

impl Column {
    pub(super) fn new(format: &FieldFormat) -> Self {
        use TypeCode as T;
        let length = u16::try_from(format.length).unwrap_or(u16::MAX);
        let (data_type, length) = match format.code {
            T::SMALLINT => (DataType::Binary, 4),
            T::INTEGER => (DataType::Binary, 9),
            T::BIGINT => (DataType::Binary, 18),
            T::DECIMAL => (DataType::Packed, format.precision),
            T::NUMERIC => (DataType::Zoned, format.precision),
            T::DECFLOAT => (DataType::Packed, 34),
            T::FLOAT if length == 4 => (DataType::Float(Precision::Single), 9),
            T::FLOAT => (DataType::Float(Precision::Double), 17),
            T::DATE => (DataType::Date, length),
            T::TIME => (DataType::Time, length),
            T::TIMESTAMP => (DataType::Timestamp, length),
            T::GRAPHIC | T::VARGRAPHIC | T::LONG_VARGRAPHIC | T::DBCLOB | T::DBCLOB_LOCATOR => {
                (DataType::Graphic, length / 2)
            }
            T::BINARY | T::VARBINARY | T::BLOB | T::BLOB_LOCATOR | T::ROWID => {
                (DataType::BinaryCharacter, length)
            }
            _ if format.ccsid == Ccsid::HEX.0 => (DataType::Hexadecimal, length),
            _ => (DataType::Character, length),
        };
        let mut field = Field::new(Name::fixed("COLUMN"), data_type, length, 0);
        if data_type.is_numeric() {
            field.decimals = u8::try_from(format.scale).unwrap_or(u8::MAX);
        } else if format.ccsid != 0 {
            field.ccsid = Ccsid(format.ccsid);
        }
        Self {
            format: format.clone(),
            field,
        }
    }

    /// Its name. One that has none is called by its position, as in `00002`.
    pub fn name(&self) -> &str {
        &self.format.name
    }

    /// Whether its values are numbers. A BOOLEAN is the number 1 or 0.
    pub fn is_numeric(&self) -> bool {
        self.field.data_type.is_numeric()
    }

    /// Whether a 64-bit float holds each of its numbers exactly enough to give it back.
    pub fn fits_double(&self) -> bool {
        matches!(self.field.data_type, DataType::Float(_)) || self.field.length <= 15
    }

    /// Whether it may be null.
    pub fn is_nullable(&self) -> bool {
        self.format.nullable
    }

    pub(super) fn is_fine_timestamp(&self) -> bool {
        self.format.code == TypeCode::TIMESTAMP && self.format.length > MICROSECOND_TIMESTAMP
    }

    /// Whether its values have a length of their own.
    pub(super) fn varies(&self) -> bool {
        self.format.code.length_prefix().is_some() || self.format.code.is_locator()
    }

    /// From a field's bytes without any length before them. Text that its CCSID cannot decode comes as bytes.
    pub(super) fn decode(&self, bytes: &[u8]) -> Result<Value> {
        let field = &self.field;
        let text = match field.data_type {
            _ if self.format.code == TypeCode::DECFLOAT => return decfloat(bytes),
            _ if field.holds_bytes() => None,
            DataType::Graphic if self.varies() => field.ccsid.decode_graphic(bytes).ok(),
            _ if self.varies() || self.is_fine_timestamp() => field.ccsid.decode(bytes).ok(),
            _ if field.is_string() => field.text(bytes).ok(),
            _ => {
                return field.decode(bytes).map_err(|cause| {
                    Error::data(cause).about(format_args!("column {}", self.name()))
                });
            }
        };
        Ok(text.map_or_else(|| Value::Bytes(bytes.to_vec()), Value::Text))
    }
}

/// One that is not finite comes as text.
fn decfloat(bytes: &[u8]) -> Result<Value> {
    let parts = match (bytes.try_into(), bytes.try_into()) {
        (Ok(short), _) => Parts::from_bits(u64::from_be_bytes(short).into(), 16),
        (_, Ok(long)) => Parts::from_bits(u128::from_be_bytes(long), 34),
        _ => return Err(Error::protocol("a DECFLOAT has neither 8 nor 16 bytes")),
    };
    let name = match parts.class {
        DecFloatClass::Infinity => "Infinity",
        DecFloatClass::NaN => "NaN",
        DecFloatClass::SignalingNaN => "sNaN",
        DecFloatClass::Finite => {
            let number = BigDecimal::new(parts.coefficient.into(), -parts.exponent);
            return Ok(Value::Decimal(if parts.negative {
                -number
            } else {
                number
            }));
        }
    };
    Ok(Value::Text(format!(
        "{}{name}",
        if parts.negative { "-" } else { "" }
    )))
}
