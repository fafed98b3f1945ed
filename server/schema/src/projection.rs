//! Between physical records and the record that a program sees.

use std::ops::Range;

use midrange_record::{Name, RecordFormat, Row, RowRef, Usage};

use crate::concat::Concatenation;
use crate::error::check_length;
use crate::source::{BoundColumn, Layout, Route, Slot};
use crate::{Conversion, FormatDescription, MappingError};

/// The field mapping of one record format, both ways.
#[derive(Clone, Debug)]
pub struct Projection {
    format: Name,
    length: usize,
    fields: Vec<Projected>,
    identity: bool,
}

#[derive(Clone, Debug)]
struct Projected {
    source: BoundColumn,
    range: Range<usize>,
    /// `None` for an input-only field.
    target: Option<Target>,
}

#[derive(Clone, Debug)]
enum Target {
    Field(Slot, Conversion),
    Pieces(Concatenation),
}

impl Projection {
    pub fn bind(
        format: &FormatDescription,
        physical: &[&RecordFormat],
    ) -> Result<Self, MappingError> {
        let files = Layout::all(physical);
        let mut fields = Vec::with_capacity(format.columns.len());
        let mut length = 0;
        for column in &format.columns {
            if column.field.usage == Usage::Neither {
                continue;
            }
            let source = BoundColumn::find(column, &files)?;
            let writable = column.field.usage == Usage::Both && physical.len() == 1;
            let range = length..length + source.field.size();
            length = range.end;
            fields.push(Projected {
                target: if writable { Target::of(&source)? } else { None },
                source,
                range,
            });
        }
        let in_place = |(index, field): (usize, &Projected)| {
            field.target.is_some() && field.source.plain().is_some_and(|slot| slot.index == index)
        };
        Ok(Self {
            format: format.name,
            identity: matches!(physical, [only] if only.fields.len() == fields.len())
                && fields.iter().enumerate().all(in_place),
            length,
            fields,
        })
    }

    /// Whether records pass unchanged, in both directions.
    pub fn is_identity(&self) -> bool {
        self.identity
    }

    pub fn read(&self, rows: &[RowRef<'_>]) -> Result<Row, MappingError> {
        if let (true, [row]) = (self.identity, rows) {
            check_length(self.format, self.length, row.data)?;
            return Ok(row.to_row());
        }
        let mut logical = Row::new(vec![0; self.length]);
        for (index, field) in self.fields.iter().enumerate() {
            let null = field.read(rows, &mut logical.data[field.range.clone()])?;
            logical.set_null(index, null);
        }
        Ok(logical)
    }

    /// Writes the fields over a record of defaults or over the old record, which is spoilt if this
    /// fails. Input-only fields are passed over. Of two fields with one origin, the later wins.
    pub fn write(&self, logical: RowRef<'_>, physical: &mut Row) -> Result<(), MappingError> {
        check_length(self.format, self.length, logical.data)?;
        for (index, field) in self.fields.iter().enumerate() {
            let bytes = &logical.data[field.range.clone()];
            match (&field.target, logical.is_null(index)) {
                (None, _) => {}
                (Some(Target::Field(slot, conversion)), null) if !null || conversion.is_copy() => {
                    conversion.apply(bytes, slot.open(physical, null)?)?;
                }
                (Some(Target::Field(slot, _)), _) => slot.set_null(physical)?,
                (Some(Target::Pieces(pieces)), true) => pieces.write_null(physical)?,
                (Some(Target::Pieces(pieces)), false) => {
                    pieces.write(&field.source.field, bytes, physical)?;
                }
            }
        }
        Ok(())
    }
}

impl Projected {
    /// Fills `out`, and says whether the field is null.
    fn read(&self, rows: &[RowRef<'_>], out: &mut [u8]) -> Result<bool, MappingError> {
        if let Some(slot) = self.source.plain() {
            let (bytes, null) = slot.get(rows)?;
            out.copy_from_slice(bytes);
            return Ok(null);
        }
        let field = &self.source.field;
        let value = self.source.get(rows)?;
        match &value {
            Some(bytes) => out.copy_from_slice(bytes),
            None => field.clear(out).map_err(|error| field.blame(error))?,
        }
        Ok(value.is_none())
    }
}

impl Target {
    /// Substrings and translated fields have no way back.
    fn of(source: &BoundColumn) -> Result<Option<Self>, MappingError> {
        Ok(match &source.route {
            _ if source.translation.is_some() => None,
            Route::Substring(..) => None,
            Route::Direct(slot) | Route::Converted(slot, _) => {
                let conversion = Conversion::bind(&source.field, &slot.field)?;
                Some(Self::Field(slot.clone(), conversion))
            }
            Route::Concat(pieces) => {
                pieces.check_writable(&source.field)?;
                Some(Self::Pieces(pieces.clone()))
            }
        })
    }
}
