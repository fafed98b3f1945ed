//! A record format: named fields laid end to end.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{DataType, Field, FieldError, Name, Precision, Row, RowRef, Value, ValueError};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordFormat {
    pub name: Name,
    pub text: Option<String>,
    pub fields: Vec<Field>,
}

impl RecordFormat {
    /// The record length in bytes.
    pub fn length(&self) -> usize {
        self.fields.iter().map(Field::size).sum()
    }

    /// Each field with the bytes that it takes in a record.
    pub fn layout(&self) -> impl Iterator<Item = (&Field, Range<usize>)> {
        self.fields.iter().scan(0, |offset, field| {
            let start = *offset;
            *offset += field.size();
            Some((field, start..*offset))
        })
    }

    pub fn position(&self, name: Name) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }

    /// The value of each field. The bytes of a null field are not looked at.
    pub fn decode(&self, row: RowRef<'_>) -> Result<Vec<Value>, FieldError> {
        self.expect("bytes", self.length(), row.data.len())?;
        let fields = self.layout().enumerate();
        fields
            .map(|(index, (field, range))| match row.is_null(index) {
                true => Ok(Value::Null),
                false => field.decode(&row.data[range]).map_err(blame(field)),
            })
            .collect()
    }

    /// A record from one value for each field.
    pub fn encode(&self, values: &[Value]) -> Result<Row, FieldError> {
        self.expect("values", self.fields.len(), values.len())?;
        let mut row = Row::new(vec![0; self.length()]);
        for (index, ((field, range), value)) in self.layout().zip(values).enumerate() {
            field
                .encode(value, &mut row.data[range])
                .map_err(blame(field))?;
            row.set_null(index, matches!(value, Value::Null));
        }
        Ok(row)
    }

    /// A record of [default values](Field::default_value).
    pub fn default_row(&self, now: jiff::civil::DateTime) -> Result<Row, FieldError> {
        let default = |field: &Field| field.default_value(now).map_err(blame(field));
        let values: Result<Vec<_>, _> = self.fields.iter().map(default).collect();
        self.encode(&values?)
    }

    /// The format level identifier: 13 hexadecimal digits that depend on the format's name and on
    /// its fields' names, order, types and sizes. IBM's formula is unpublished, so the digits differ
    /// from those of an IBM i. Programs keep them, so this formula must never change.
    pub fn level_id(&self) -> String {
        let mut facts = self.name.ebcdic().to_vec();
        for field in &self.fields {
            facts.extend(field.name.ebcdic());
            facts.extend(field.length.to_be_bytes());
            facts.extend([
                field.data_type.letter() as u8,
                u8::from(field.data_type == DataType::Float(Precision::Double)),
                field.decimals,
                u8::from(field.varying.is_some()),
            ]);
        }
        // FNV-1a, folded to 52 bits.
        let hash = facts
            .iter()
            .fold(0xCBF2_9CE4_8422_2325, |hash: u64, &byte| {
                (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
            });
        format!("{:013X}", (hash ^ hash >> 52) & ((1 << 52) - 1))
    }

    fn expect(&self, what: &'static str, expected: usize, found: usize) -> Result<(), FieldError> {
        if expected == found {
            return Ok(());
        }
        Err(FieldError {
            field: self.name,
            error: ValueError::Record {
                what,
                expected,
                found,
            },
        })
    }
}

fn blame(field: &Field) -> impl Fn(ValueError) -> FieldError {
    |error| FieldError {
        field: field.name,
        error,
    }
}
