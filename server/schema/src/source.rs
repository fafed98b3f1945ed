//! A column bound to the bytes of the physical record that it comes from.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use midrange_record::{Field, Name, RecordFormat, Row, RowRef, ValueError};

use crate::concat::Concatenation;
use crate::shape::Shape;
use crate::{Cause, Column, Conversion, MappingError, Origin, Table};

/// The fields of one physical file, by name.
pub(crate) struct Layout<'a> {
    file: usize,
    fields: HashMap<Name, (usize, &'a Field, Range<usize>)>,
}

impl<'a> Layout<'a> {
    /// `file` is the position of its record among the rows that are read.
    pub(crate) fn new(file: usize, format: &'a RecordFormat) -> Self {
        let fields = format.layout().enumerate();
        let fields = fields.map(|(index, (field, range))| (field.name, (index, field, range)));
        Self {
            file,
            fields: fields.collect(),
        }
    }

    pub(crate) fn all(physical: &[&'a RecordFormat]) -> Vec<Self> {
        let files = physical.iter().enumerate();
        files
            .map(|(file, format)| Self::new(file, format))
            .collect()
    }

    pub(crate) fn slot(&self, name: Name) -> Result<Slot, MappingError> {
        let found = self.fields.get(&name);
        let (index, field, range) = found.ok_or(MappingError::new(name, Cause::Missing))?;
        Ok(Slot {
            file: self.file,
            index: *index,
            range: range.clone(),
            field: Shape::of(field),
        })
    }
}

/// A physical field and its place.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Slot {
    pub(crate) file: usize,
    pub(crate) index: usize,
    pub(crate) range: Range<usize>,
    pub(crate) field: Shape,
}

impl Slot {
    /// The bytes, and whether the field is null.
    #[inline]
    pub(crate) fn get<'r>(&self, rows: &[RowRef<'r>]) -> Result<(&'r [u8], bool), MappingError> {
        let row = rows.get(self.file).ok_or_else(|| self.cut_off())?;
        let bytes = row
            .data
            .get(self.range.clone())
            .ok_or_else(|| self.cut_off())?;
        Ok((bytes, self.field.nullable && row.is_null(self.index)))
    }

    /// Sets the null flag, and lends the bytes to be written.
    pub(crate) fn open<'r>(
        &self,
        row: &'r mut Row,
        null: bool,
    ) -> Result<&'r mut [u8], MappingError> {
        if null && !self.field.nullable {
            return Err(self.field.blame(ValueError::NotNullable));
        }
        row.set_null(self.index, null);
        row.data
            .get_mut(self.range.clone())
            .ok_or_else(|| self.cut_off())
    }

    /// Makes the field null, with bytes that a client can still read.
    pub(crate) fn set_null(&self, row: &mut Row) -> Result<(), MappingError> {
        let cleared = self.field.clear(self.open(row, true)?);
        cleared.map_err(|error| self.field.blame(error))
    }

    #[cold]
    fn cut_off(&self) -> MappingError {
        self.field
            .blame(Cause::Definition("the record ends before the field does"))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundColumn {
    pub(crate) field: Shape,
    pub(crate) route: Route,
    pub(crate) translation: Option<Translation>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Route {
    Direct(Slot),
    Converted(Slot, Conversion),
    Concat(Concatenation),
    Substring(Box<BoundColumn>, Range<usize>),
}

pub(crate) type Translation = Box<[u8; 256]>;

pub(crate) fn translation(table: &Table, field: &Shape) -> Result<Translation, MappingError> {
    let bytes = table.bytes.clone().try_into();
    bytes.map_err(|_| field.blame(Cause::Definition("its table does not have 256 bytes")))
}

impl BoundColumn {
    /// Binds a column to the file that it names.
    pub(crate) fn find(column: &Column, files: &[Layout<'_>]) -> Result<Self, MappingError> {
        let missing = MappingError::new(column.field.name, Cause::Missing);
        Self::bind(column, files.get(column.file).ok_or(missing)?)
    }

    pub(crate) fn bind(column: &Column, layout: &Layout<'_>) -> Result<Self, MappingError> {
        let field = Shape::of(&column.field);
        let route = match &column.origin {
            Origin::Field(name) => match layout.slot(*name)? {
                slot if slot.field == field => Route::Direct(slot),
                slot => {
                    let conversion = Conversion::bind(&slot.field, &field)?;
                    Route::Converted(slot, conversion)
                }
            },
            Origin::Concat(names) => Route::Concat(Concatenation::bind(&field, names, layout)?),
            Origin::Substring { of, start } => substring(&field, Self::bind(of, layout)?, *start)?,
        };
        let table = column.translation.as_ref();
        Ok(Self {
            translation: table.map(|table| translation(table, &field)).transpose()?,
            field,
            route,
        })
    }

    /// The place of a field whose bytes are those of the physical record.
    pub(crate) fn plain(&self) -> Option<&Slot> {
        match &self.route {
            Route::Direct(slot) if self.translation.is_none() => Some(slot),
            _ => None,
        }
    }

    /// The field as programs see it, or `None` if it is null. A plain field is only borrowed.
    #[inline]
    pub(crate) fn get<'r>(
        &self,
        rows: &[RowRef<'r>],
    ) -> Result<Option<Cow<'r, [u8]>>, MappingError> {
        let mut value = match &self.route {
            Route::Direct(slot) => {
                let (bytes, null) = slot.get(rows)?;
                (!null).then_some(Cow::Borrowed(bytes))
            }
            Route::Converted(slot, conversion) => match slot.get(rows)? {
                (_, true) => None,
                (bytes, false) => Some(conversion.to_vec(bytes)?.into()),
            },
            Route::Concat(parts) => parts.read(&self.field, rows)?.map(Cow::Owned),
            Route::Substring(whole, range) => match whole.get(rows)? {
                None => None,
                Some(bytes) => Some(self.excerpt(&whole.field, &bytes, range)?.into()),
            },
        };
        if let (Some(table), Some(bytes)) = (&self.translation, &mut value) {
            let prefix = self.field.size() - self.field.room();
            for byte in bytes.to_mut().iter_mut().skip(prefix) {
                *byte = table[usize::from(*byte)];
            }
        }
        Ok(value)
    }

    /// Whatever lies past the end of a variable-length field reads as blanks.
    fn excerpt(
        &self,
        whole: &Shape,
        bytes: &[u8],
        range: &Range<usize>,
    ) -> Result<Vec<u8>, MappingError> {
        let content = whole.content(bytes).map_err(|error| whole.blame(error))?;
        let part = content.get(range.start..range.end.min(content.len()));
        let mut out = vec![0; self.field.size()];
        let written = self.field.put_content(part.unwrap_or_default(), &mut out);
        written
            .map(|()| out)
            .map_err(|error| self.field.blame(error))
    }
}

fn substring(field: &Shape, whole: BoundColumn, start: u16) -> Result<Route, MappingError> {
    let textual =
        whole.field.is_string() || whole.field.data_type == midrange_record::DataType::Zoned;
    if !field.is_string() || !textual || field.unit() != whole.field.unit() {
        return Err(field.mismatch(&whole.field));
    }
    let offset = usize::from(start.saturating_sub(1)) * field.unit();
    let range = offset..offset + field.room();
    if start == 0 || range.end > whole.field.room() {
        return Err(field.blame(Cause::Definition("the substring lies outside its field")));
    }
    Ok(Route::Substring(Box::new(whole), range))
}
