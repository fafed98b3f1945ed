//! Cells to the bytes of a record.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use midrange_record::{DataType, Field, RecordFormat, Row, Value};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::calendar::{self, Calendar};
use super::cells::{Cell, RawRow};
use super::columns::Names;
use super::number::{self, Numbers};
use super::table::{Shape, width_fault};
use super::{Entry, Notes};
use crate::retag::is_text;
use crate::text::{from_hex_literal, without_guard};
use crate::{Error, ReadOptions, Rejection, retag};

#[derive(Clone)]
pub struct Converter {
    pub layout: Arc<RecordFormat>,
    pub names: Arc<Names>,
    pub options: ReadOptions,
    pub notes: Notes,
    pub calendar: Calendar,
    ranges: Arc<[Range<usize>]>,
    defaults: Row,
    numbers: Numbers,
    /// Whether text may have a formula guard in front.
    guarded: bool,
}

/// What a cell sets its field to.
enum CellOutcome {
    Value,
    Null,
    Default,
}

impl Converter {
    pub fn new(layout: &RecordFormat, options: &ReadOptions, notes: &Notes) -> Result<Self, Error> {
        let defaults = layout
            .default_row(
                options
                    .now
                    .unwrap_or_else(|| jiff::ZonedDateTime::now().datetime()),
            )
            .map_err(|error| Error::file(error.to_string()))?;
        let layout = retag(layout, &options.ccsids)?;
        Ok(Self {
            names: Arc::new(Names::new(&layout, options)?),
            options: options.clone(),
            notes: notes.clone(),
            calendar: Calendar::new(options.date_order),
            ranges: layout.layout().map(|(_, range)| range).collect(),
            layout: Arc::new(layout),
            defaults,
            numbers: Numbers::new(options.decimal_mark),
            guarded: false,
        })
    }

    pub fn use_delimiter(&mut self, delimiter: u8) {
        self.guarded = !self.options.no_formula_guard;
        self.numbers.use_delimiter(delimiter);
    }

    pub fn is_nullable(&self, field: usize) -> bool {
        self.layout
            .fields
            .get(field)
            .is_some_and(|field| field.nullable)
    }

    /// Looks ahead for numbers that show which decimal mark the file uses.
    pub fn learn_decimal_mark(&mut self, cells: &[Cell], columns: &[Option<usize>]) {
        for (cell, column) in cells.iter().zip(columns) {
            let field = column.and_then(|field| self.layout.fields.get(field));
            if let Some(text) = cell
                .text()
                .filter(|_| field.is_some_and(|field| field.data_type.is_numeric()))
            {
                self.numbers.learn(text);
            }
        }
    }

    /// Whether the row would be a record, leaving no trace of having tried.
    pub fn would_accept(&self, row: &RawRow, columns: &[Option<usize>], shape: Shape) -> bool {
        let mut trial = Self {
            notes: Notes::default(),
            ..self.clone()
        };
        width_fault(row, columns, shape).is_none()
            && trial.record(&row.cells, columns, row.position).is_ok()
    }

    pub fn record(
        &mut self,
        cells: &[Cell],
        columns: &[Option<usize>],
        position: u64,
    ) -> Result<Row, Rejection> {
        let mut row = self.defaults.clone();
        let (layout, ranges) = (Arc::clone(&self.layout), Arc::clone(&self.ranges));
        for (place, index) in columns
            .iter()
            .enumerate()
            .filter_map(|(place, field)| Some((place, (*field)?)))
        {
            let out = ranges
                .get(index)
                .and_then(|range| row.data.get_mut(range.clone()));
            let (Some(field), Some(out)) = (layout.fields.get(index), out) else {
                continue;
            };
            let cell = cells.get(place).unwrap_or(&Cell::Empty);
            match self.store(cell, field, out, position) {
                Ok(CellOutcome::Value) => row.set_null(index, false),
                Ok(CellOutcome::Null) => row.set_null(index, true),
                Ok(CellOutcome::Default) => {}
                Err(cause) => {
                    let (column, value) = (Some((place + 1, field.name)), Some(cell.shown()));
                    return Err(Rejection {
                        column,
                        value,
                        cause,
                        ..Rejection::default()
                    });
                }
            }
        }
        Ok(row)
    }

    pub fn entry(
        &self,
        record: Result<Row, Rejection>,
        position: u64,
        source: String,
    ) -> Result<Entry, Error> {
        match record {
            Ok(row) => {
                let source = if self.options.keep_source {
                    source
                } else {
                    String::new()
                };
                Ok(Entry {
                    row,
                    position,
                    source,
                })
            }
            Err(rejection) => Err(Rejection {
                position,
                source,
                ..rejection
            }
            .into()),
        }
    }

    fn store(
        &mut self,
        cell: &Cell,
        field: &Field,
        out: &mut [u8],
        position: u64,
    ) -> Result<CellOutcome, String> {
        let absent = match cell {
            Cell::Null => true,
            Cell::Empty => field.nullable || !field.is_string(),
            _ => !field.is_string() && cell.is_blank(),
        };
        if absent {
            return match (field.nullable, self.options.fill_empty) {
                (true, _) => field.encode(&Value::Null, out).map(|()| CellOutcome::Null).map_err(|error| error.to_string()),
                (false, true) => Ok(CellOutcome::Default),
                (false, false) => Err("there is no value, and the field takes no null; --fill-empty gives it its default".to_owned()),
            };
        }
        if let Some(bytes) = cell
            .text()
            .and_then(|text| from_hex_literal(text.trim(), out.len()))
        {
            if self.options.hex_literals || !is_text(field) {
                out.copy_from_slice(&bytes);
                return Ok(CellOutcome::Value);
            }
            self.notes.add("hex", || format!("row {position}: x'..' was stored as text; --hex-literals stores the bytes that it spells"));
        }
        let text = self.spell(cell, field, position)?;
        if is_text(field) {
            return self
                .store_text(&text, field, out, position)
                .map(|()| CellOutcome::Value);
        }
        let value = field
            .parse(text.trim())
            .map_err(|error| match field.data_type {
                DataType::Character => format!(
                    "{error}; the field has CCSID 65535, so give --ccsid to store text in it"
                ),
                _ => error.to_string(),
            })?;
        field
            .encode(&value, out)
            .map(|()| CellOutcome::Value)
            .map_err(|error| error.to_string())
    }

    /// The cell in the form that [`Field::parse`] reads.
    fn spell<'a>(
        &mut self,
        cell: &'a Cell,
        field: &Field,
        position: u64,
    ) -> Result<Cow<'a, str>, String> {
        let numeric = field.data_type.is_numeric();
        Ok(match cell {
            Cell::Unusable { cause, .. } => return Err((*cause).to_owned()),
            Cell::Empty | Cell::Null => "".into(),
            Cell::Text(text) | Cell::Number(text) if field.is_string() => text.into(),
            Cell::Double(double) if field.is_string() || numeric => {
                number::from_double(*double, field)?.into()
            }
            Cell::Serial(days) if is_text(field) => self.calendar.describe(*days)?.into(),
            Cell::Serial(_) if field.is_string() || numeric => {
                return Err(
                    "the cell is formatted as a date or time, but the field holds neither"
                        .to_owned(),
                );
            }
            Cell::Number(text) if numeric => number::from_json(text, field)?.into(),
            Cell::Text(text) if numeric => self.numbers.read(text, field, &self.notes)?,
            Cell::Serial(days) => self.calendar.serial(*days, field)?.into(),
            Cell::Double(double) => self.moment(&double.to_string(), field, position)?.into(),
            Cell::Text(text) | Cell::Number(text) => {
                self.moment(text.trim(), field, position)?.into()
            }
        })
    }

    fn moment(&self, text: &str, field: &Field, position: u64) -> Result<String, String> {
        let Some(days) = calendar::serial_in(text, field) else {
            return self.calendar.read(text, field);
        };
        let moment = self.calendar.serial(days, field)?;
        self.notes.add("serial", || {
            format!("row {position}: {text} was read as Excel's day number for {moment}")
        });
        Ok(moment)
    }

    fn store_text(
        &self,
        text: &str,
        field: &Field,
        out: &mut [u8],
        position: u64,
    ) -> Result<(), String> {
        let unguarded = without_guard(text).filter(|_| self.guarded);
        if unguarded.is_some() {
            self.notes.add("guard", || {
                format!("row {position}: an apostrophe that guards against formulas was taken off; --no-formula-guard keeps it")
            });
        }
        let text = unguarded.unwrap_or(text);
        // A fixed field is padded with blanks anyway, so more of them are not part of the value.
        let text = if field.varying.is_none() {
            text.trim_end_matches(' ')
        } else {
            text
        };
        let mut encode = |text: String| field.encode(&Value::Text(text), out);
        match encode(text.to_owned()) {
            // macOS stores an accent apart from its letter. It is the same text, and EBCDIC has only the pair.
            Err(_) if !is_nfc(text) => encode(text.nfc().collect()),
            result => result,
        }
        .map_err(|error| error.to_string())
    }
}
