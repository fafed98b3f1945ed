//! Deserializes a record into a struct, a map or a tuple.

use std::ops::Range;

use serde::de::{self, DeserializeSeed, IntoDeserializer, Visitor};

use super::{FieldReader, Source};
use crate::{Error, Result};

pub(crate) struct RecordReader<'a>(pub &'a dyn Source);

impl<'a> RecordReader<'a> {
    fn fields(self) -> Fields<'a> {
        Fields {
            record: self.0,
            left: 0..self.0.count(),
        }
    }
}

impl<'de> de::Deserializer<'de> for RecordReader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_map(self.fields())
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_map(NamedFields {
            record: self.0,
            names: names.iter(),
            next: 0,
        })
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_seq(self.fields())
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        if length != self.0.count() {
            return Err(self.0.wrong_count());
        }
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf
        option unit unit_struct map enum identifier ignored_any
    }
}

/// Every field of the record, in order.
struct Fields<'a> {
    record: &'a dyn Source,
    left: Range<usize>,
}

impl<'de> de::SeqAccess<'de> for Fields<'_> {
    type Error = Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let read = |at| FieldReader::read(self.record, at, seed);
        self.left.next().map(read).transpose()
    }
}

impl<'de> de::MapAccess<'de> for Fields<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if self.left.is_empty() {
            return Ok(None);
        }
        let name = self.record.name(self.left.start);
        seed.deserialize(name.into_deserializer()).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        FieldReader::read(self.record, self.left.next().unwrap_or(self.left.end), seed)
    }
}

/// The fields that a struct asks for. One that the format lacks is an error even if it is an
/// `Option`, so that a misspelt name is not taken for a null.
struct NamedFields<'a> {
    record: &'a dyn Source,
    names: std::slice::Iter<'static, &'static str>,
    next: usize,
}

impl<'de> de::MapAccess<'de> for NamedFields<'_> {
    type Error = Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        let Some(&name) = self.names.next() else {
            return Ok(None);
        };
        self.next = self.record.position(name, self.next)?;
        seed.deserialize(name.into_deserializer()).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.next += 1;
        FieldReader::read(self.record, self.next - 1, seed)
    }
}
