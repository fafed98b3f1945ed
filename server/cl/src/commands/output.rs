//! Where a display command's records go: into an outfile, or into messages as a table.

use midrange_record::{QualifiedName, RecordFormat, Row};

use super::Context;
use crate::Result;
use crate::outfile::{Destination, Outfile};

impl Context<'_> {
    /// Naming an outfile is enough to ask for one.
    pub fn outfile(&self) -> Result<Option<QualifiedName>> {
        if self.args.get("OUTPUT").is("*OUTFILE") {
            return self.args.qualified("OUTFILE").map(Some);
        }
        Ok(self.args.get("OUTFILE").qualified())
    }

    /// Writes the outfile if there is one. If not, shows the `columns`, given as `FIELD=Heading`.
    pub async fn report(
        &mut self,
        format: &RecordFormat,
        rows: Vec<Row>,
        columns: &str,
    ) -> Result<()> {
        let Some(name) = self.outfile()? else {
            self.show_table(format, &rows, columns);
            return Ok(());
        };
        let mut outfile = self.open_outfile(name, format).await?;
        let written = outfile.sink.write_all(self.job, rows).await;
        self.close_outfile(outfile, written).await
    }

    pub fn show_table(&mut self, format: &RecordFormat, rows: &[Row], columns: &str) {
        let mut lines = vec![String::new(); rows.len() + 1];
        for (name, heading) in columns
            .split_whitespace()
            .filter_map(|column| column.split_once('='))
        {
            let Some((field, place)) = format
                .layout()
                .find(|(field, _)| field.name.to_string() == name)
            else {
                continue;
            };
            let cell = |row: &Row| field.decode(row.data.get(place.clone()).unwrap_or_default());
            let cells = rows
                .iter()
                .map(|row| cell(row).map(|value| value.to_string()).unwrap_or_default());
            let cells: Vec<String> = [heading.to_owned()].into_iter().chain(cells).collect();
            let width = cells
                .iter()
                .map(|cell| cell.chars().count())
                .max()
                .unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                let padded = if field.data_type.is_numeric() {
                    format!("{cell:>width$}  ")
                } else {
                    format!("{cell:<width$}  ")
                };
                line.push_str(&padded);
            }
        }
        lines.iter().for_each(|line| self.show(line.trim_end()));
    }

    pub async fn open_outfile(
        &mut self,
        name: QualifiedName,
        format: &RecordFormat,
    ) -> Result<Outfile> {
        let member = self.args.get("OUTMBR");
        let destination = Destination {
            file: name,
            member: member.element(0).name(),
            adds: member.element(1).is("*ADD"),
            command: self.args.command.name,
            public: self.public_authority(name.library),
        };
        Outfile::open(self.job, &destination, format).await
    }

    pub async fn close_outfile(&mut self, outfile: Outfile, outcome: Result<()>) -> Result<()> {
        for message in outfile.close(self.job, outcome).await? {
            self.send(message);
        }
        Ok(())
    }
}
