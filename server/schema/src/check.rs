//! What a physical file demands of every record written to it.

use std::ops::Range;

use midrange_record::{DataType, Field, Name, RecordFormat, RowRef, ValueError};

use crate::MappingError;
use crate::error::check_length;
use crate::shape::Shape;

/// Checks a record's length, nulls, dates, times, length prefixes and shifts.
///
/// Decimals are checked only on request: real DDS files hold invalid ones, and programs depend on it.
#[derive(Clone, Debug)]
pub struct RowCheck {
    format: Name,
    length: usize,
    /// The name of each field that cannot be null.
    required: Vec<Option<Name>>,
    interpreted: Vec<(usize, Shape, Range<usize>)>,
    decimals: Vec<(usize, Field, Range<usize>)>,
}

impl RowCheck {
    pub fn new(format: &RecordFormat) -> Self {
        use DataType::{Date, DbcsEither, DbcsOnly, DbcsOpen, Time, Timestamp};
        let interpreted = format.layout().enumerate().filter(|(_, (field, _))| {
            let structured = [Date, Time, Timestamp, DbcsOnly, DbcsEither, DbcsOpen];
            field.varying.is_some() || structured.contains(&field.data_type)
        });
        let fields = format.fields.iter();
        Self {
            format: format.name,
            length: format.length(),
            required: fields
                .map(|field| (!field.nullable).then_some(field.name))
                .collect(),
            interpreted: interpreted
                .map(|(index, (field, range))| (index, Shape::of(field), range))
                .collect(),
            decimals: Vec::new(),
        }
    }

    /// Also refuses invalid packed and zoned decimals, as an SQL table does.
    pub fn with_decimals(format: &RecordFormat) -> Self {
        let decimals = format.layout().enumerate().filter(|(_, (field, _))| {
            matches!(field.data_type, DataType::Packed | DataType::Zoned)
        });
        Self {
            decimals: decimals
                .map(|(index, (field, range))| (index, field.clone(), range))
                .collect(),
            ..Self::new(format)
        }
    }

    pub fn check(&self, row: RowRef<'_>) -> Result<(), MappingError> {
        check_length(self.format, self.length, row.data)?;
        let flagged = self.required.iter().enumerate().take(row.nulls.len() * 8);
        for (index, required) in flagged {
            if let Some(name) = required.filter(|_| row.is_null(index)) {
                return Err(MappingError::new(name, ValueError::NotNullable));
            }
        }
        for (index, field, range) in &self.interpreted {
            if !row.is_null(*index) {
                let checked = field.check(&row.data[range.clone()]);
                checked.map_err(|error| field.blame(error))?;
            }
        }
        for (_, field, range) in self.decimals.iter().filter(|it| !row.is_null(it.0)) {
            let number = field.number(&row.data[range.clone()]);
            number.map_err(|error| MappingError::new(field.name, error))?;
        }
        Ok(())
    }
}
