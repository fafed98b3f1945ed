//! The list of rows that an import passed over.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::Path;

use midrange_transfer::{Rejection, csv_line};

use crate::data::{Output, count, tell};
use crate::exit::Usage;
use crate::terminal::printable;

pub struct Rejects {
    out: BufWriter<Output>,
    name: String,
    rows: u64,
}

impl Rejects {
    pub fn create(path: &Path, input: &Path) -> anyhow::Result<Self> {
        if fs::canonicalize(path)
            .is_ok_and(|path| fs::canonicalize(input).is_ok_and(|input| input == path))
        {
            return Err(Usage(
                "--rejects names the data file itself\nGive it another name.".into(),
            )
            .into());
        }
        let name = printable(&path.to_string_lossy()).into_owned();
        let mut rejects = Self {
            out: BufWriter::new(Output::create(path)?),
            name,
            rows: 0,
        };
        rejects.write(
            ["row", "column", "field", "value", "cause", "source"]
                .map(|heading| Some(heading.to_owned())),
        )?;
        Ok(rejects)
    }

    pub fn add(&mut self, rejection: Rejection) -> anyhow::Result<()> {
        let Rejection {
            position,
            column,
            value,
            cause,
            source,
        } = rejection;
        let (place, field) = column
            .map(|(place, field)| (place.to_string(), field.to_string()))
            .unzip();
        self.rows += 1;
        self.write([
            Some(position.to_string()),
            place,
            field,
            value,
            Some(cause),
            Some(source),
        ])
    }

    fn write(&mut self, cells: [Option<String>; 6]) -> anyhow::Result<()> {
        let terminal = self.out.get_ref().is_terminal();
        Ok(csv_line(&mut self.out, cells, terminal)?)
    }

    /// Makes sure that the list fits on the disk, while the import can still be undone.
    pub fn flush(&mut self) -> anyhow::Result<()> {
        Ok(self.out.flush()?)
    }

    pub fn keep(self) -> anyhow::Result<()> {
        self.out
            .into_inner()
            .map_err(|error| error.into_error())?
            .keep()?;
        if self.rows > 0 {
            tell(format_args!(
                "Rejected {}: see {}.",
                count(self.rows, "row"),
                self.name
            ));
        }
        Ok(())
    }
}
