//! A record format: named fields laid end to end.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Field, Name};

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
}
