//! Where a display command's records go: into an outfile, or into messages as a table.

mod layout;
pub(crate) mod layouts;

use midrange_engine::{FileAttributes, Found, MemberName, NewMember, NewObject, ObjectKind};
use midrange_record::message::{CPF3030, CPF9812, CPF9861, CPF9862};
use midrange_record::{Name, QualifiedName, RecordFormat, Row};
use midrange_schema::FileDescription;

pub(crate) use layout::{Filler, Layout};

use crate::Result;
use crate::after_undoing;
use crate::commands::Context;
use crate::records::{Sink, Writing, format_of};

/// Marks a file as made by a display command, which may then make it again in another shape.
const OUTFILE_LABEL: &str = "outfile";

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
        let adds = self.args.get("OUTMBR").element(1).is("*ADD");
        let (mut file, created) = match self.job.find(name, ObjectKind::File) {
            Ok(file) if format_of(&file)?.level_id() == format.level_id() => (file, false),
            Ok(file) if !adds && is_own(&file, format)? => {
                self.job.delete_object(&file).await?;
                (self.create_outfile(file.qualified(), format).await?, true)
            }
            Ok(file) => refuse!(CPF9860, file, format.name),
            Err(failure) if failure.is(CPF9812) => (self.create_outfile(name, format).await?, true),
            Err(failure) => return Err(failure),
        };
        let wanted = self.args.get("OUTMBR").element(0).name();
        let existing = file
            .file()?
            .member(wanted.map_or(MemberName::First, Into::into));
        let member = existing
            .map(|member| member.name)
            .or(wanted)
            .unwrap_or(file.name);
        if existing.is_none() {
            file = self.job.add_member(&file, NewMember::named(member)).await?;
        }
        let writing = if adds { Writing::Add } else { Writing::Replace };
        let sink = Sink::open(self.job, &file, member, writing).await?;
        Ok(Outfile {
            sink,
            file,
            member,
            created,
        })
    }

    async fn create_outfile(
        &mut self,
        name: QualifiedName,
        format: &RecordFormat,
    ) -> Result<Found> {
        let command = self.args.command.name;
        let new = NewObject {
            text: format!("Output file for {command}"),
            labels: [(OUTFILE_LABEL.to_owned(), command.to_owned())].into(),
            public: self.public_authority(name.library),
            ..NewObject::default()
        };
        let description = FileDescription::physical(format.clone());
        self.job
            .create_file(name, description, FileAttributes::unlimited(), new, None)
            .await
    }

    /// JTOpen needs CPF9861 or CPF3030 to come first.
    pub async fn close_outfile(&mut self, outfile: Outfile, outcome: Result<()>) -> Result<()> {
        let Outfile {
            sink,
            file,
            member,
            created,
        } = outfile;
        let count = match sink.close(self.job, outcome).await {
            Err(failure) if created => {
                return Err(after_undoing(failure, self.job.delete_object(&file).await));
            }
            closed => closed?,
        };
        if created {
            self.send(CPF9861.with(&[&file.name, &file.library]));
            self.send(CPF9862.with(&[&member, &file]));
        }
        self.send(CPF3030.with(&[&count, &member, &file]));
        Ok(())
    }
}

pub(crate) struct Outfile {
    pub sink: Sink,
    file: Found,
    member: Name,
    created: bool,
}

fn is_own(file: &Found, format: &RecordFormat) -> Result<bool> {
    let alone = file.file()?.members.len() <= 1;
    Ok(alone && file.labels.contains_key(OUTFILE_LABEL) && format_of(file)?.name == format.name)
}
