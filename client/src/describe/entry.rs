//! One record of an outfile, read by offset. IBM only ever adds columns at the end.

use midrange_record::{Ccsid, DataType, Field, Name, Value};

use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Column {
    pub name: &'static str,
    pub offset: usize,
    pub length: usize,
}

/// Declares columns as `NAME offset length`.
macro_rules! columns {
    ($($name:ident $offset:literal $length:literal,)*) => {$(
        const $name: $crate::describe::entry::Column = $crate::describe::entry::Column {
            name: stringify!($name),
            offset: $offset,
            length: $length,
        };
    )*};
}
pub(super) use columns;

pub(super) struct Entry {
    pub data: Vec<u8>,
    pub ccsid: Ccsid,
    pub job_ccsid: Ccsid,
}

impl Entry {
    pub fn bytes(&self, column: Column) -> &[u8] {
        let range = column.offset..column.offset + column.length;
        self.data.get(range).unwrap_or_default()
    }

    pub fn text(&self, column: Column) -> String {
        let text = self.ccsid.decode(self.bytes(column)).unwrap_or_default();
        text.trim_end_matches([' ', '\0']).to_owned()
    }

    pub fn optional_text(&self, column: Column) -> Option<String> {
        Some(self.text(column)).filter(|text| !text.is_empty())
    }

    pub fn letter(&self, column: Column) -> char {
        self.text(column).chars().next().unwrap_or(' ')
    }

    pub fn name(&self, column: Column) -> Result<Name> {
        let name = Name::from_ebcdic(self.bytes(column)).or_else(|_| self.text(column).parse());
        name.map_err(|_| unreadable(column))
    }

    pub fn zoned<T: TryFrom<i64>>(&self, column: Column) -> Result<T> {
        self.number(column, DataType::Zoned, column.length)
    }

    pub fn packed<T: TryFrom<i64>>(&self, column: Column) -> Result<T> {
        self.number(column, DataType::Packed, column.length * 2 - 1)
    }

    fn number<T: TryFrom<i64>>(&self, column: Column, form: DataType, digits: usize) -> Result<T> {
        let field = Field::new(Name::fixed("NUMBER"), form, digits as u16, 0);
        let number = match field.decode(self.bytes(column)) {
            Ok(Value::Decimal(number)) => bigdecimal::ToPrimitive::to_i64(&number),
            _ => None,
        };
        number
            .and_then(|number| number.try_into().ok())
            .ok_or_else(|| unreadable(column))
    }
}

pub(super) fn unreadable(column: Column) -> Error {
    Error::protocol(format_args!(
        "{} in the file's description is not valid",
        column.name
    ))
}
