//! Takes a struct, map, tuple or single value apart into one value per field.

use midrange_record::{DataType, Field, Name, Value};
use serde::ser::{self, Impossible, Serialize};

use crate::{Error, Result};

/// Receives the values in order, with their names if they have any.
pub(crate) trait Sink {
    fn put<T: Serialize + ?Sized>(&mut self, name: Option<&str>, value: &T) -> Result<()>;
}

pub(crate) fn split<T: Serialize + ?Sized>(value: &T, sink: &mut impl Sink) -> Result<()> {
    value.serialize(Splitter {
        sink,
        map_key: None,
    })
}

struct Splitter<'a, S> {
    sink: &'a mut S,
    map_key: Option<String>,
}

/// Keeps bytes from being taken for a sequence of values.
struct Bytes<'a>(&'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: ser::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

macro_rules! single_values {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<()> {
            self.sink.put(None, &value)
        }
    )*};
}

/// The methods of a `Serializer` for the variants that no field or record can hold.
macro_rules! refuse_variants_with_data {
    () => {
        type SerializeTupleVariant = Impossible<Self::Ok, Error>;
        type SerializeStructVariant = Impossible<Self::Ok, Error>;

        fn serialize_newtype_variant<T: Serialize + ?Sized>(
            self,
            name: &'static str,
            _: u32,
            _: &'static str,
            _: &T,
        ) -> Result<Self::Ok> {
            Err(super::splitter::variant_with_data(name))
        }

        fn serialize_tuple_variant(
            self,
            name: &'static str,
            _: u32,
            _: &'static str,
            _: usize,
        ) -> Result<Self::SerializeTupleVariant> {
            Err(super::splitter::variant_with_data(name))
        }

        fn serialize_struct_variant(
            self,
            name: &'static str,
            _: u32,
            _: &'static str,
            _: usize,
        ) -> Result<Self::SerializeStructVariant> {
            Err(super::splitter::variant_with_data(name))
        }
    };
}
pub(super) use refuse_variants_with_data;

pub(super) fn variant_with_data(name: &str) -> Error {
    Error::data(format_args!(
        "a variant of {name} that holds data cannot be stored"
    ))
}

impl<S: Sink> ser::Serializer for Splitter<'_, S> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;

    refuse_variants_with_data!();

    single_values! {
        serialize_bool: bool, serialize_char: char, serialize_str: &str,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128, serialize_f32: f32, serialize_f64: f64,
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<()> {
        self.sink.put(None, &Bytes(bytes))
    }

    fn serialize_none(self) -> Result<()> {
        self.sink.put(None, &())
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<()> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result<()> {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &'static str) -> Result<()> {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Result<()> {
        self.sink.put(None, variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<()> {
        value.serialize(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self> {
        Ok(self)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self> {
        Ok(self)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Self> {
        Ok(self)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self> {
        Ok(self)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self> {
        Ok(self)
    }
}

macro_rules! by_position {
    ($($kind:ident: $method:ident,)*) => {$(
        impl<S: Sink> ser::$kind for Splitter<'_, S> {
            type Ok = ();
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.sink.put(None, value)
            }

            fn end(self) -> Result<()> {
                Ok(())
            }
        }
    )*};
}

by_position! {
    SerializeSeq: serialize_element,
    SerializeTuple: serialize_element,
    SerializeTupleStruct: serialize_field,
}

impl<S: Sink> ser::SerializeStruct for Splitter<'_, S> {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<()> {
        self.sink.put(Some(name), value)
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}

impl<S: Sink> ser::SerializeMap for Splitter<'_, S> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        let text = Field::new(Name::fixed("KEY"), DataType::Character, u16::MAX, 0);
        let Ok(Value::Text(name)) = super::to_value(&text, key) else {
            return Err(Error::data("the keys of a map must be field names"));
        };
        self.map_key = Some(name);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.sink.put(self.map_key.as_deref(), value)
    }

    fn end(self) -> Result<()> {
        Ok(())
    }
}
