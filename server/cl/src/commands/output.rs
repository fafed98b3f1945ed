//! Where a display command's records go: into an outfile, or into messages as a table.

use midrange_record::{QualifiedName, RecordFormat, Row};

use super::Context;
use super::context::MAX_MESSAGES;
use crate::Result;
use crate::outfile::{Destination, Outfile, RowBuilder, layouts};

impl Context<'_> {
    /// Naming an outfile is enough to ask for one.
    pub fn outfile(&self) -> Result<Option<QualifiedName>> {
        if self.args.get("OUTPUT").is("*OUTFILE") {
            return self.args.qualified("OUTFILE").map(Some);
        }
        Ok(self.args.get("OUTFILE").qualified())
    }

    /// Writes the outfile if there is one. If not, shows the `columns`, given as `FIELD=Heading`.
    ///
    /// `rows_of` is asked for one item's rows at a time, so the whole list is never in memory.
    pub async fn report<T: Send>(
        &mut self,
        format: &RecordFormat,
        columns: &str,
        items: Vec<T>,
        mut rows_of: impl FnMut(&Context<'_>, T) -> Result<Vec<Row>> + Send,
    ) -> Result<()> {
        let Some(name) = self.outfile()? else {
            let mut rows = Vec::new();
            for item in items {
                rows.extend(rows_of(self, item)?);
                if rows.len() >= MAX_MESSAGES {
                    rows.truncate(MAX_MESSAGES);
                    break;
                }
                tokio::task::consume_budget().await;
            }
            self.show_table(format, &rows, columns);
            return Ok(());
        };
        let mut outfile = self.open_outfile(name, format).await?;
        let written = async {
            for item in items {
                let rows = rows_of(self, item)?;
                outfile.sink.write_all(self.job, rows).await?;
            }
            Ok(())
        };
        let written = written.await;
        self.close_outfile(outfile, written).await
    }

    /// Lines of UTF-8, as messages or in an outfile whose one field takes `longest` bytes.
    pub async fn report_lines<T: Send>(
        &mut self,
        longest: usize,
        items: Vec<T>,
        mut lines_of: impl FnMut(&Context<'_>, T) -> Result<Vec<String>> + Send,
    ) -> Result<()> {
        if self.outfile()?.is_none() {
            for item in items {
                lines_of(self, item)?
                    .iter()
                    .for_each(|line| self.show(line));
                if self.has_left_out() {
                    break;
                }
                tokio::task::consume_budget().await;
            }
            return Ok(());
        }
        let layout = layouts::lines(longest);
        let row = |line: String| {
            RowBuilder::new(&layout)
                .value("LINE", line.as_str())
                .finish()
        };
        self.report(&layout, "", items, |cx, item| {
            lines_of(cx, item)?.into_iter().map(row).collect()
        })
        .await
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
