//! Cells to the bytes of a record.

mod strings;

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use midrange_record::{DataType, Field, RecordFormat, Row, Value};

use super::calendar::{self, Calendar};
use super::cells::{Cell, RawRow};
use super::columns::Names;
use super::evidence::{ColumnOrder, Evidence};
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
    pub evidence: Evidence,
    /// Reads the whole file for evidence. It is run once, when a value first needs it.
    pub survey: Option<Arc<dyn Fn() -> Option<Evidence> + Send + Sync>>,
    /// Whether this is that reading, which makes no records.
    pub only_learns: bool,
    /// Whether the file's header and quotes are as an export writes them, so that its
    /// hexadecimal digits and formula guards are taken to be an export's too.
    pub as_exported: bool,
    is_delimited: bool,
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
            evidence: Evidence {
                numbers: Numbers::new(options.decimal_mark),
                dates: vec![ColumnOrder::default(); layout.fields.len()],
            },
            layout: Arc::new(layout),
            defaults,
            survey: None,
            only_learns: false,
            as_exported: false,
            is_delimited: false,
        })
    }

    pub fn use_delimiter(&mut self, delimiter: u8) {
        self.is_delimited = true;
        self.evidence.numbers.use_delimiter(delimiter);
    }

    /// Whether the headings are field names to the letter, as an export writes them.
    pub fn are_field_names<'a>(&self, mut headings: impl Iterator<Item = Option<&'a str>>) -> bool {
        let fields = self.layout.fields.iter();
        let names: HashSet<_> = fields.map(|field| field.name.to_string()).collect();
        headings.all(|heading| {
            heading.is_some_and(|text| names.contains(without_guard(text).unwrap_or(text)))
        })
    }

    pub fn is_nullable(&self, field: usize) -> bool {
        self.layout
            .fields
            .get(field)
            .is_some_and(|field| field.nullable)
    }

    /// Looks ahead for values that show the decimal mark, or the order of a column's dates.
    pub fn learn(&mut self, cells: &[Cell], columns: &[Option<usize>], position: u64) {
        for (cell, index) in cells.iter().zip(columns) {
            if let (Some(text), Some(index)) = (cell.text(), *index)
                && let Some(field) = self.layout.fields.get(index)
            {
                self.evidence.learn(text, index, field, position);
            }
        }
    }

    /// Whether there was more of the file to learn from.
    fn learn_from_whole_file(&mut self) -> bool {
        let evidence = self.survey.take().and_then(|survey| survey());
        evidence.map(|evidence| self.evidence = evidence).is_some()
    }

    /// Whether the row would be a record, leaving no trace of having tried.
    pub fn would_accept(&self, row: &RawRow, columns: &[Option<usize>], shape: Shape) -> bool {
        let mut trial = Self {
            notes: Notes::default(),
            survey: None,
            only_learns: false,
            ..self.clone()
        };
        // A doubt about a guard is none about the row's shape.
        trial.options.formula_guard = !trial.options.no_formula_guard;
        width_fault(row, columns, shape).is_none()
            && trial.record(&row.cells, columns, row.position).is_ok()
    }

    pub fn record(
        &mut self,
        cells: &[Cell],
        columns: &[Option<usize>],
        position: u64,
    ) -> Result<Row, Rejection> {
        if self.only_learns {
            self.learn(cells, columns, position);
            return Ok(Row::default());
        }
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
            match self.store(cell, (index, field), out, position) {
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
        (index, field): (usize, &Field),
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
        let text = self.spell(cell, (index, field), position)?;
        if is_text(field) {
            return self
                .store_text(&text, field, out, position)
                .map(|()| CellOutcome::Value);
        }
        let value = if field.holds_bytes() {
            self.bytes(text.trim(), field, position)?
        } else {
            field
                .parse(text.trim())
                .map_err(|error| error.to_string())?
        };
        field
            .encode(&value, out)
            .map(|()| CellOutcome::Value)
            .map_err(|error| error.to_string())
    }

    /// The cell in the form that [`Field::parse`] reads.
    fn spell<'a>(
        &mut self,
        cell: &'a Cell,
        (index, field): (usize, &Field),
        position: u64,
    ) -> Result<Cow<'a, str>, String> {
        let numeric = field.data_type.is_numeric();
        Ok(match cell {
            Cell::Unusable { cause, .. } => return Err((*cause).to_owned()),
            Cell::Empty | Cell::Null => "".into(),
            Cell::Text(text) | Cell::Number(text) if field.is_string() => text.into(),
            Cell::Double(double) if field.is_string() || numeric => {
                if !numeric {
                    self.notes.add("number as text", || {
                        format!("row {position}: a number went into the text field {} without its cell's format, such as leading zeros", field.name)
                    });
                }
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
            Cell::Text(text) if numeric => {
                match self.evidence.numbers.read(text, field, &self.notes) {
                    Err(cause) if cause == number::TWO_MARKS && self.learn_from_whole_file() => {
                        self.evidence.numbers.read(text, field, &self.notes)?
                    }
                    read => read?,
                }
            }
            Cell::Serial(days) => self.calendar.serial(*days, field)?.into(),
            Cell::Double(double) => self
                .moment(&double.to_string(), (index, field), position)?
                .into(),
            Cell::Text(text) | Cell::Number(text) => {
                self.moment(text.trim(), (index, field), position)?.into()
            }
        })
    }

    fn moment(
        &mut self,
        text: &str,
        (index, field): (usize, &Field),
        position: u64,
    ) -> Result<String, String> {
        if let Some(days) = calendar::serial_in(text, field) {
            return match self.options.day_numbers {
                true => self.calendar.serial(days, field),
                false => Err("five digits could be Excel's day number, a Julian date, or a date without its first zero; \
                    give --day-numbers for Excel's, and otherwise write the date in full".to_owned()),
            };
        }
        if self.options.date_order.is_some()
            || field.data_type == DataType::Time
            || calendar::day_and_month(text).is_none()
        {
            return self.calendar.read(text, field);
        }
        self.learn_from_whole_file();
        self.evidence.learn(text, index, field, position);
        let column = self.evidence.dates.get(index).copied().unwrap_or_default();
        let (calendar, proof) = self.calendar.in_column(text, field, column)?;
        let moment = calendar.read(text, field)?;
        if let Some(proof) = proof {
            self.notes.add("date order", || {
                format!("row {position}: {text} was read as {moment}, in the order of row {proof}; --date-order names another")
            });
        }
        Ok(moment)
    }
}
