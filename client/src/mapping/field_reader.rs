//! Deserializes one field into a Rust value.

use bigdecimal::{BigDecimal, ToPrimitive};
use midrange_record::{DataType, Value};
use serde::de::value::SeqDeserializer;
use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::Source;
use crate::{Error, Result};

/// The most digits that always fit an `i64`.
const INTEGER_DIGITS: u16 = 18;

pub(crate) struct FieldReader<'a> {
    record: &'a dyn Source,
    at: usize,
}

impl FieldReader<'_> {
    pub fn read<'de, S: DeserializeSeed<'de>>(
        record: &dyn Source,
        at: usize,
        seed: S,
    ) -> Result<S::Value> {
        seed.deserialize(FieldReader { record, at })
            .map_err(|error| record.locate(at, error))
    }

    fn present(&self) -> Result<Value> {
        match self.record.value_at(self.at)? {
            Value::Null => Err(Error::data("it is null, so it must be read as an Option")),
            value => Ok(value),
        }
    }

    fn text(&self) -> Result<String> {
        let field = self.record.field(self.at)?;
        Ok(match self.present()? {
            Value::Text(text) if field.data_type == DataType::Timestamp => iso_timestamp(&text),
            Value::Text(text) => text,
            Value::Bytes(_) if field.data_type == DataType::Character => {
                return Err(Error::data(
                    "its CCSID is 65535, so read it as bytes or open the file with untagged_ccsid",
                ));
            }
            other => format!("{other:#}"),
        })
    }

    fn bytes(&self) -> Result<Vec<u8>> {
        match self.present()? {
            Value::Bytes(bytes) => Ok(bytes),
            _ => Err(Error::data(
                "only a hexadecimal, binary character or CCSID 65535 field holds bytes",
            )),
        }
    }

    fn integer<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.present()? {
            Value::Decimal(number) => visit_integer(&number, visitor),
            _ => de::Deserializer::deserialize_any(self, visitor),
        }
    }
}

/// A timestamp that is finer than microseconds, from IBM's form. Zeros after the sixth place are left out.
fn iso_timestamp(text: &str) -> String {
    let mark = |(at, character)| match at {
        10 => 'T',
        13 | 16 => ':',
        _ => character,
    };
    let length = text.trim_end_matches('0').len().max(26);
    text.char_indices().take(length).map(mark).collect()
}

fn visit_integer<'de, V: Visitor<'de>>(number: &BigDecimal, visitor: V) -> Result<V::Value> {
    if !number.is_integer() {
        Err(Error::data(format_args!("{number} is not a whole number")))
    } else if let Some(small) = number.to_i64() {
        visitor.visit_i64(small)
    } else if let Some(unsigned) = number.to_u64() {
        visitor.visit_u64(unsigned)
    } else if let Some(large) = number.to_i128() {
        visitor.visit_i128(large)
    } else if let Some(largest) = number.to_u128() {
        visitor.visit_u128(largest)
    } else {
        Err(Error::data(format_args!(
            "{number} is too large for an integer"
        )))
    }
}

macro_rules! same_as {
    ($target:ident: $($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for FieldReader<'_> {
    type Error = Error;

    /// A decimal travels as a string unless every value of its field fits an `i64`.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let field = self.record.field(self.at)?;
        match self.record.value_at(self.at)? {
            Value::Null => visitor.visit_none(),
            Value::Text(text) => visitor.visit_string(text),
            Value::Float(number) => visitor.visit_f64(number),
            Value::Decimal(number) if field.decimals == 0 && field.length <= INTEGER_DIGITS => {
                visit_integer(&number, visitor)
            }
            other => visitor.visit_string(format!("{other:#}")),
        }
    }

    same_as!(integer: deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128);
    same_as!(integer: deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128);
    same_as!(deserialize_f64: deserialize_f32);
    same_as!(deserialize_string: deserialize_str deserialize_identifier);
    same_as!(deserialize_byte_buf: deserialize_bytes);

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.present()? {
            // By way of text, which gives the nearest float.
            Value::Decimal(number) => {
                visitor.visit_f64(number.to_string().parse().map_err(Error::data)?)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.text()?.as_str() {
            "1" => visitor.visit_bool(true),
            "0" => visitor.visit_bool(false),
            other => Err(Error::data(format_args!("{other:?} is neither 1 nor 0"))),
        }
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.text()? {
            blank if blank.is_empty() => visitor.visit_char(' '),
            text => visitor.visit_string(text),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_string(self.text()?)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_byte_buf(self.bytes()?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        SeqDeserializer::new(self.bytes()?.into_iter()).deserialize_any(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.record.is_null(self.at) {
            visitor.visit_none()
        } else {
            visitor.visit_some(self)
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(self.text()?.into_deserializer())
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! { unit unit_struct tuple_struct map struct }
}
