//! An outfile as a table on a terminal, as tab-separated lines in a pipe, or as JSON.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use midrange_client::{Connection, Record};
use serde_json::Value;

use crate::exit::Outcome;
use crate::table::{self, Column, Table};
use crate::terminal::{json_text, printable};

// How a list is shown.
#[derive(clap::Args)]
pub struct Style {
    /// Print one JSON array
    #[arg(long)]
    json: bool,
}

/// The records of a command's outfile.
pub async fn records(db: &Connection, command: &str) -> midrange_client::Result<Vec<Record>> {
    let mut file = db.outfile(&format!("{command} OUTPUT(*OUTFILE)")).await?;
    file.records().into_vec().await
}

impl Style {
    /// Each column is its name and its field in the records.
    pub fn show(&self, columns: &[(&str, &str)], records: &[Record]) -> Outcome {
        let row = |record: &Record| columns.iter().map(|(_, field)| record.get(field)).collect();
        let rows: Vec<Vec<Value>> = records.iter().map(row).collect::<Result<_, _>>()?;
        self.show_rows(columns.iter().map(|&(name, _)| name), rows)
    }

    /// As JSON the objects are shown whole, and otherwise by these members.
    pub fn show_objects(&self, columns: &[&str], objects: &[Value]) -> Outcome {
        if self.json {
            writeln!(io::stdout(), "{}", json_text(&objects.into()))?;
            return Ok(ExitCode::SUCCESS);
        }
        let row = |object: &Value| columns.iter().map(|name| object[name].clone()).collect();
        self.show_rows(columns.iter().copied(), objects.iter().map(row).collect())
    }

    fn show_rows<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
        rows: Vec<Vec<Value>>,
    ) -> Outcome {
        let mut out = io::BufWriter::new(io::stdout());
        if self.json {
            let object = |row: Vec<Value>| names.clone().zip(row).collect::<Value>();
            writeln!(
                out,
                "{}",
                json_text(&rows.into_iter().map(object).collect())
            )?;
        } else if io::stdout().is_terminal() {
            let numeric = |at: usize| {
                rows.iter()
                    .any(|row| row.get(at).is_some_and(Value::is_number))
            };
            let heading = |name: &str| name.to_uppercase().replace('_', " ");
            let mut table = Table::new(
                names
                    .enumerate()
                    .map(|(at, name)| Column::new(heading(name), numeric(at))),
            );
            rows.iter().for_each(|row| table.push(row.iter().map(cell)));
            table.flush(&mut out, table::room())?;
        } else {
            for row in &rows {
                let cells: Vec<_> = row
                    .iter()
                    .map(|value| printable(&cell(value)).into_owned())
                    .collect();
                writeln!(out, "{}", cells.join("\t"))?;
            }
        }
        out.flush()?;
        Ok(ExitCode::SUCCESS)
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
