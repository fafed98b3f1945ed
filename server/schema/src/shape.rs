//! A field without the attributes that have no effect on its bytes.

use std::ops::Deref;

use midrange_ccsid::runs;
use midrange_record::{Ccsid, DataType, Field, FieldNotes, ValueError};

use crate::{Cause, MappingError};

/// Two shapes are equal when they hold the same values in the same bytes. The name is kept for error messages.
#[derive(Clone, Debug)]
pub(crate) struct Shape(Box<Field>);

impl Shape {
    pub(crate) fn of(field: &Field) -> Self {
        Self(Box::new(Field {
            default: None,
            notes: FieldNotes::default(),
            ..*field
        }))
    }

    pub(crate) fn blame(&self, cause: impl Into<Cause>) -> MappingError {
        MappingError::new(self.name, cause)
    }

    pub(crate) fn mismatch(&self, other: &Field) -> MappingError {
        self.blame(Cause::Types {
            from: other.data_type.letter(),
            to: self.data_type.letter(),
        })
    }

    /// The bytes that its content can take.
    pub(crate) fn room(&self) -> usize {
        self.size() - if self.varying.is_some() { 2 } else { 0 }
    }

    /// Whether text in the two fields has the same bytes, shifts aside.
    pub(crate) fn shares_code(&self, other: &Field) -> bool {
        let graphic = [self.data_type, other.data_type].contains(&DataType::Graphic);
        let companion = if graphic {
            Ccsid::graphic
        } else {
            Ccsid::mixed
        };
        let related = companion(self.ccsid).is_some_and(|own| Some(own) == companion(other.ccsid));
        self.holds_bytes() || other.holds_bytes() || self.ccsid == other.ccsid || related
    }

    /// Checks that a field that must be interpreted, though it is only copied, can be.
    pub(crate) fn check(&self, bytes: &[u8]) -> Result<(), ValueError> {
        match self.data_type {
            DataType::Date => self.date(bytes).map(drop),
            DataType::Time => self.time(bytes).map(drop),
            DataType::Timestamp => self.fine_timestamp(bytes).map(drop),
            // Programs write single-byte text to these too, and it is stored as it was sent.
            DataType::DbcsOnly | DataType::DbcsEither => runs(self.content(bytes)?)
                .try_for_each(|run| run.map(drop))
                .map_err(ValueError::Shifts),
            _ => self.check_shifts(self.content(bytes)?),
        }
    }
}

impl Deref for Shape {
    type Target = Field;

    fn deref(&self) -> &Field {
        &self.0
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        let facts = |field: &Field| {
            let float = matches!(field.data_type, DataType::Float(_));
            let date = field.date_form();
            let time = field.time_form();
            (
                (field.data_type, field.varying.is_some()),
                // The digits of a floating-point field only say how to show it.
                (!float).then_some((field.length, field.decimals)),
                (field.is_string() || field.ccsid == Ccsid::UTF8).then_some(field.ccsid),
                (field.data_type == DataType::Date).then_some((date.format, date.mark())),
                (field.data_type == DataType::Time).then_some((time.format, time.mark())),
            )
        };
        facts(self) == facts(other)
    }
}
