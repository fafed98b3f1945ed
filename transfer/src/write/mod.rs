//! From records to a data file.

mod delimited;
mod json;
mod postgres;
mod render;
mod values;
#[cfg(feature = "xlsx")]
mod workbook;

use std::io::{BufWriter, Write};

use midrange_record::{RecordFormat, RowRef};

pub use self::delimited::csv_line;
pub use self::postgres::postgres_text;
pub use self::render::Renderer;
pub use self::values::ValueWriter;
use crate::{Error, Format, WriteOptions};

/// Writes records as they come. The output is complete only after [`Writer::finish`].
pub struct Writer<W: Write> {
    renderer: Renderer,
    sink: Sink<BufWriter<W>>,
}

enum Sink<W: Write> {
    Delimited(W, delimited::Style),
    Json(W, json::Keys),
    Binary {
        out: W,
        drop_nulls: bool,
    },
    #[cfg(feature = "xlsx")]
    Workbook(Box<workbook::Sheet<W>>),
}

impl<W: Write> Writer<W> {
    pub fn new(
        out: W,
        format: Format,
        layout: &RecordFormat,
        options: &WriteOptions,
    ) -> Result<Self, Error> {
        options.check(format)?;
        if options.terminal && matches!(format, Format::Xlsx | Format::Binary) {
            return Err(Error::file(format!(
                "{format} is not text, so it is not sent to a terminal; name a file, or use a pipe"
            )));
        }
        let renderer = Renderer::new(layout, options)?;
        let mut out = BufWriter::with_capacity(64 << 10, out);
        let sink = match format {
            Format::Csv | Format::Tsv => {
                let style = delimited::Style::new(format, options)?;
                if !options.no_header {
                    style.write_header(&mut out, layout)?;
                }
                Sink::Delimited(out, style)
            }
            Format::Xls | Format::Fixed | Format::Text | Format::Member => {
                return Err(Error::file(format!(
                    "{format} files are read but not written; give --format csv, tsv, jsonl, xlsx or bin"
                )));
            }
            Format::JsonLines => Sink::Json(out, json::Keys::new(layout)),
            Format::Binary => Sink::Binary {
                out,
                drop_nulls: options.drop_nulls,
            },
            #[cfg(feature = "xlsx")]
            Format::Xlsx => Sink::Workbook(Box::new(workbook::Sheet::new(out, layout, options)?)),
            #[cfg(not(feature = "xlsx"))]
            Format::Xlsx => return Err(Error::file("this build has no xlsx support; write CSV")),
        };
        Ok(Self { renderer, sink })
    }

    /// `number` names the record in errors. A record that is refused leaves nothing in the output.
    pub fn write(&mut self, number: u64, row: RowRef<'_>) -> Result<(), Error> {
        match &mut self.sink {
            Sink::Delimited(out, style) => {
                Ok(style.write_row(out, &self.renderer.render(number, row)?)?)
            }
            Sink::Json(out, keys) => Ok(keys.write_row(out, &self.renderer.render(number, row)?)?),
            Sink::Binary { out, drop_nulls } => {
                let mut fields = self.renderer.layout.fields.iter().enumerate();
                match fields.find(|(index, _)| !*drop_nulls && row.is_null(*index)) {
                    Some((_, field)) => Err(Error::Record {
                        number,
                        field: field.name,
                        cause: "it is null, which a binary file cannot show; use another format, \
                                or give --drop-nulls to write the bytes under the null"
                            .to_owned(),
                    }),
                    None => Ok(out.write_all(row.data)?),
                }
            }
            #[cfg(feature = "xlsx")]
            Sink::Workbook(sheet) => sheet.write_row(
                number,
                &self.renderer.layout,
                &self.renderer.render(number, row)?,
            ),
        }
    }

    /// How many fields have been written as [`WriteOptions::invalid`] says, not as their values.
    pub fn replaced(&self) -> u64 {
        self.renderer.replaced()
    }

    /// See [`Renderer::notes`].
    pub fn notes(&self) -> Vec<String> {
        self.renderer.notes()
    }

    pub fn finish(self) -> Result<W, Error> {
        let out = match self.sink {
            Sink::Delimited(out, _) | Sink::Json(out, _) | Sink::Binary { out, .. } => out,
            #[cfg(feature = "xlsx")]
            Sink::Workbook(sheet) => sheet.finish()?,
        };
        let mut out = out.into_inner().map_err(|error| error.into_error())?;
        out.flush()?;
        Ok(out)
    }
}
