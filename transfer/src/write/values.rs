//! Rows of values that have no record format, such as the result of a query.

use std::io::{BufWriter, Write};

use midrange_record::Value;

use super::render::{RenderedValue, spell};
use super::{delimited, json};
use crate::{Error, Format, WriteOptions};

/// Writes rows as [`Writer`](crate::Writer) writes records, in CSV, TSV or JSON Lines.
pub struct ValueWriter<W: Write> {
    out: BufWriter<W>,
    form: Form,
}

enum Form {
    Delimited(delimited::Style),
    Json(json::Keys),
}

impl<W: Write> ValueWriter<W> {
    /// Each column is its name, and whether its numbers survive a reader that takes them for doubles.
    pub fn new(
        out: W,
        format: Format,
        columns: &[(&str, bool)],
        options: &WriteOptions,
    ) -> Result<Self, Error> {
        let form = match format {
            Format::Csv | Format::Tsv => Form::Delimited(delimited::Style::new(format, options)?),
            Format::JsonLines => Form::Json(json::Keys::of(columns)),
            _ => {
                return Err(Error::file(format!(
                    "rows are written as csv, tsv or jsonl, not as {format}"
                )));
            }
        };
        let mut writer = Self {
            out: BufWriter::with_capacity(64 << 10, out),
            form,
        };
        if format != Format::JsonLines && !options.no_header {
            writer.write(&Vec::from_iter(
                columns.iter().map(|&(name, _)| name.into()),
            ))?;
        }
        Ok(writer)
    }

    pub fn write(&mut self, row: &[Value]) -> Result<(), Error> {
        let cells: Vec<RenderedValue> = row.iter().cloned().map(spell).collect();
        Ok(match &self.form {
            Form::Delimited(style) => style.write_row(&mut self.out, &cells),
            Form::Json(keys) => keys.write_row(&mut self.out, &cells),
        }?)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        Ok(self.out.flush()?)
    }
}
