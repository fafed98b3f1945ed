//! Serializes a Rust value into one field.

use bigdecimal::{BigDecimal, ToPrimitive};
use midrange_record::{DataType, Field, Name, Value};
use serde::ser::{self, Impossible, Serialize};

use super::splitter::refuse_variants_with_data;
use crate::{Error, Result};

pub(crate) fn to_value<T: Serialize + ?Sized>(field: &Field, value: &T) -> Result<Value> {
    value.serialize(FieldWriter(field))
}

struct FieldWriter<'a>(&'a Field);

impl FieldWriter<'_> {
    fn is_float(&self) -> bool {
        matches!(self.0.data_type, DataType::Float(_))
    }

    fn number(self, number: BigDecimal) -> Result<Value> {
        if !self.0.data_type.is_numeric() {
            return Err(Error::data(format_args!(
                "it is not numeric, so it cannot hold {number}"
            )));
        }
        Ok(Value::Decimal(number))
    }

    /// A float stands for the shortest decimal that reads back as it.
    fn float(self, wide: f64, shortest: impl ToString) -> Result<Value> {
        if self.is_float() {
            return Ok(Value::Float(wide));
        }
        let number = shortest.to_string().parse();
        self.number(number.map_err(|_| Error::data(format_args!("it cannot hold {wide}")))?)
    }
}

macro_rules! integers {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<Value> {
            self.number(value.into())
        }
    )*};
}

fn compound<T>() -> Result<T> {
    Err(Error::data("a struct or a map does not fit in one field"))
}

impl ser::Serializer for FieldWriter<'_> {
    type Ok = Value;
    type Error = Error;
    type SerializeSeq = ByteWriter;
    type SerializeTuple = ByteWriter;
    type SerializeTupleStruct = Impossible<Value, Error>;
    type SerializeMap = Impossible<Value, Error>;
    type SerializeStruct = Impossible<Value, Error>;

    refuse_variants_with_data!();

    integers! {
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128,
    }

    fn serialize_bool(self, value: bool) -> Result<Value> {
        self.serialize_str(if value { "1" } else { "0" })
    }

    fn serialize_f32(self, value: f32) -> Result<Value> {
        self.float(value.into(), value)
    }

    fn serialize_f64(self, value: f64) -> Result<Value> {
        self.float(value, value)
    }

    fn serialize_char(self, value: char) -> Result<Value> {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, text: &str) -> Result<Value> {
        self.0
            .parse(text)
            .or_else(|cause| match text.parse::<BigDecimal>() {
                // That is how BigDecimal serializes a very small or large number.
                Ok(number) if self.0.data_type.is_numeric() && text.contains(['e', 'E']) => {
                    Ok(Value::Decimal(number))
                }
                _ => Err(Error::data(cause)),
            })
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Value> {
        Ok(Value::Bytes(bytes.to_vec()))
    }

    fn serialize_none(self) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<Value> {
        Ok(Value::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<Value> {
        compound()
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
    ) -> Result<Value> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<Value> {
        value.serialize(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<ByteWriter> {
        Ok(ByteWriter(Vec::new()))
    }

    fn serialize_tuple(self, length: usize) -> Result<ByteWriter> {
        self.serialize_seq(Some(length))
    }

    fn serialize_tuple_struct(
        self,
        _: &'static str,
        _: usize,
    ) -> Result<Self::SerializeTupleStruct> {
        compound()
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self::SerializeMap> {
        compound()
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self::SerializeStruct> {
        compound()
    }
}

/// Gathers a `Vec<u8>` or a `[u8; N]`, which serde presents one number at a time.
struct ByteWriter(Vec<u8>);

impl ser::SerializeSeq for ByteWriter {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        let number = Field::new(Name::fixed("BYTE"), DataType::Binary, 4, 0);
        let byte = match to_value(&number, value) {
            Ok(Value::Decimal(number)) if number.is_integer() => number.to_u8(),
            _ => None,
        };
        self.0
            .push(byte.ok_or_else(|| Error::data("a sequence in one field must be of bytes"))?);
        Ok(())
    }

    fn end(self) -> Result<Value> {
        Ok(Value::Bytes(self.0))
    }
}

impl ser::SerializeTuple for ByteWriter {
    type Ok = Value;
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        ser::SerializeSeq::serialize_element(self, value)
    }

    fn end(self) -> Result<Value> {
        ser::SerializeSeq::end(self)
    }
}
