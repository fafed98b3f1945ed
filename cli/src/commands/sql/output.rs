//! Rows and counts, on standard output.

use std::collections::HashSet;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use midrange_client::Value;
use midrange_client::sql::Column;
use midrange_transfer::{Format, ValueWriter, WriteOptions};

use crate::exit::Usage;
use crate::table::{self, Form, PAGE_ROWS, Table};
use crate::terminal::printable;

pub struct Output {
    form: Form,
    options: WriteOptions,
}

/// One result that is being written.
pub enum Listing {
    Table { page: Table, rows: u64 },
    Data(Box<ValueWriter<Stdout>>),
}

pub fn counted((count, noun): (u64, &str)) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Output {
    pub fn new(form: Option<Form>, no_header: bool) -> anyhow::Result<Self> {
        let mut options = WriteOptions::default();
        (options.terminal, options.no_header) = (io::stdout().is_terminal(), no_header);
        let form = form.unwrap_or(if options.terminal {
            Form::Table
        } else {
            Form::Csv
        });
        if no_header && !matches!(form, Form::Csv | Form::Tsv) {
            return Err(Usage("--no-header needs --format csv or tsv".into()).into());
        }
        Ok(Self { form, options })
    }

    pub fn start(&self, columns: &[Column]) -> anyhow::Result<Listing> {
        let format = match self.form {
            Form::Csv => Format::Csv,
            Form::Tsv => Format::Tsv,
            Form::Jsonl => {
                let mut names = HashSet::new();
                if let Some(second) = columns.iter().find(|it| !names.insert(it.name())) {
                    anyhow::bail!(
                        "A JSON object cannot hold two columns named {}; rename one with AS.",
                        second.name()
                    );
                }
                Format::JsonLines
            }
            Form::Table => {
                let headings = columns
                    .iter()
                    .map(|it| table::Column::new(printable(it.name()), it.is_numeric()));
                return Ok(Listing::Table {
                    page: Table::new(headings),
                    rows: 0,
                });
            }
        };
        let columns: Vec<_> = columns
            .iter()
            .map(|it| (it.name(), it.fits_double()))
            .collect();
        Ok(Listing::Data(Box::new(ValueWriter::new(
            io::stdout(),
            format,
            &columns,
            &self.options,
        )?)))
    }

    /// What a statement without rows did. A program that reads the rows is not told.
    pub fn status(&self, text: &str) -> io::Result<()> {
        match self.form {
            Form::Table => writeln!(io::stdout(), "{text}"),
            _ => Ok(()),
        }
    }
}

impl Listing {
    pub fn write(&mut self, row: &[Value]) -> anyhow::Result<()> {
        match self {
            Self::Data(writer) => writer.write(row)?,
            Self::Table { page, rows } => {
                if page.len() == PAGE_ROWS {
                    show(page)?;
                }
                page.push(row.iter().map(Value::to_string));
                *rows += 1;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> anyhow::Result<()> {
        match self {
            Self::Data(writer) => writer.finish()?,
            Self::Table { mut page, rows } => {
                show(&mut page)?;
                writeln!(io::stdout(), "{}", counted((rows, "row")))?;
            }
        }
        Ok(())
    }
}

fn show(page: &mut Table) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout());
    page.flush(&mut out, table::room())?;
    writeln!(out)?;
    out.flush()
}
