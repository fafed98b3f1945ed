//! Filling new physical files from their data files.

use std::collections::{BTreeSet, HashSet};

use midrange_dds::Unit;
use midrange_engine::{Found, MemberName, NewMember, Rights};
use midrange_record::Name;
use midrange_transfer::{ReadOptions, Reader};

use super::members::{DataFile, FileData};
use super::reason::Reason;
use super::{Loader, one_line};
use crate::Result;
use crate::records::{Sink, Writing, format_of, slots_of};
use crate::table::Arguments;

/// On a file whose data could not be loaded, so that a later start tries again while it is empty.
/// Its value lists the members that were filled.
pub(super) const UNFILLED: &str = "unfilled";

/// More faults than this in one data file have a common cause.
const MAX_FAULTS: usize = 20;

/// The member that a data file is for, if the file has it.
fn member_of(file: &Found, data: &DataFile) -> Result<Option<Name>> {
    let wanted = data.member.map_or(MemberName::First, MemberName::from);
    Ok(file.file()?.member(wanted).map(|member| member.name))
}

fn names_option(message: &str) -> bool {
    message.contains(" --")
}

/// The readers' messages name the options of `midrange import`, which a load does not take.
fn with_advice(message: &str, file: &Found) -> String {
    format!(
        "{message}. That is an option of `midrange import {file}`: to use it, move this file out of the folder and import it"
    )
}

impl Loader<'_> {
    /// Records go in before journaling starts, and after the logical files that check their keys exist.
    pub(super) async fn fill_and_journal(&mut self, files: Vec<(&Unit, Found)>) -> Result<()> {
        for (unit, file) in files {
            let data = self.data.remove(&(unit.library, unit.path.clone()));
            self.fill_file(&file, data.unwrap_or_default()).await?;
            if !file.labels.contains_key(UNFILLED) {
                self.start_journaling(&self.job.current(&file)?).await?;
            }
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Holds back the data of members that a setup.cl is about to add, as it could not add them twice.
    pub(super) fn postpone_scripted_members(
        &mut self,
        files: &[(&Unit, Found)],
        fresh: &HashSet<Name>,
    ) -> Vec<(Found, FileData)> {
        let additions = self.system.scripted(&self.job, &self.survey, "ADDPFM");
        let names =
            |args: Arguments| Some((args.qualified("FILE").ok()?.name, args.get("MBR").name()?));
        let scripted: HashSet<_> = additions.into_iter().filter_map(names).collect();
        let mut postponed = Vec::new();
        for (unit, file) in files
            .iter()
            .filter(|(_, file)| fresh.contains(&file.library))
        {
            let Some(data) = self.data.get_mut(&(unit.library, unit.path.clone())) else {
                continue;
            };
            let is_scripted = |it: &mut DataFile| {
                it.member
                    .is_some_and(|member| scripted.contains(&(file.name, member)))
            };
            let members: Vec<_> = data.members.extract_if(.., is_scripted).collect();
            if !members.is_empty() {
                let later = FileData {
                    members,
                    is_in_doubt: false,
                    is_postponed: true,
                };
                postponed.push((file.clone(), later));
            }
        }
        postponed
    }

    /// Fills the members, and keeps [`UNFILLED`] on the file while any data is missing.
    pub(super) async fn fill_file(&mut self, file: &Found, data: FileData) -> Result<()> {
        let after = self.fill_members(file, data).await?;
        if file.labels.get(UNFILLED) != after.as_ref() {
            let changed = self.job.change(file, Rights::ALL, |file| {
                file.labels.remove(UNFILLED);
                file.labels
                    .extend(after.map(|filled| (UNFILLED.to_owned(), filled)));
                Ok(())
            });
            changed.await?;
        }
        Ok(())
    }

    /// Gives the value of [`UNFILLED`], unless all of the data is in.
    async fn fill_members(&mut self, file: &Found, data: FileData) -> Result<Option<String>> {
        let earlier = file.labels.get(UNFILLED).map_or("", String::as_str);
        let mut filled: BTreeSet<String> = earlier.split_whitespace().map(str::to_owned).collect();
        if !data.is_postponed
            && data.members.iter().any(|it| it.member.is_some())
            && !self.job.dependents(file).is_empty()
        {
            let note = format!(
                "{file}: its logical files cover only its first member; ADDLFM in setup.cl can add others"
            );
            self.report.notes.push(note);
        }
        let failed_before_script = data.is_postponed && file.labels.contains_key(UNFILLED);
        let mut is_whole = !data.is_in_doubt && !failed_before_script;
        for data in data.members {
            let member = data.member.unwrap_or(file.name).to_string();
            if filled.contains(&member) {
                continue;
            }
            let faults = self.fill(file, &data).await;
            let mut faults = faults.unwrap_or_else(|failure| vec![one_line(&failure)]);
            if let Some(first) = faults.iter_mut().find(|it| names_option(it)) {
                *first = with_advice(first, file);
            }
            is_whole &= faults.is_empty();
            match faults.as_slice() {
                [] => drop(filled.insert(member)),
                all if data.is_certain => {
                    all.iter().for_each(|it| self.fault(&data.entry.path, it))
                }
                [first, ..] => {
                    self.survey
                        .pass_over_because(data.entry, Reason::FaultyData, first.clone())
                }
            }
        }
        Ok((!is_whole).then(|| Vec::from_iter(filled).join(" ")))
    }

    /// Names the data that came too late: for an absent or empty member of a file that was already stored.
    pub(super) fn note_late_data(&mut self, units: &[Unit]) -> Result<()> {
        for unit in units {
            let data = self.data.remove(&(unit.library, unit.path.clone()));
            let Some((data, file)) = data.zip(self.stored(unit)) else {
                continue;
            };
            for data in data.members {
                let is_late = match member_of(&file, &data)? {
                    Some(member) => {
                        slots_of(&self.job, &file, member).is_ok_and(|slots| slots == 0)
                            && self
                                .open(&file, &data)
                                .is_ok_and(|mut rows| rows.next().is_some())
                    }
                    None => true,
                };
                if is_late {
                    let cause =
                        format!("data goes only into a new file, and {file} was stored already");
                    self.survey
                        .pass_over_because(data.entry, Reason::FaultyData, cause);
                }
            }
        }
        Ok(())
    }

    fn open(&self, file: &Found, data: &DataFile) -> std::result::Result<Reader, String> {
        let mut options = ReadOptions::default();
        options.now = Some(self.job.clock().local_now());
        let format = format_of(file).map_err(|failure| one_line(&failure))?;
        Reader::open(&data.entry.path, data.format, &format, &options).map_err(|it| it.to_string())
    }

    /// Puts in all of the records, or gives the faults and puts in none.
    async fn fill(&mut self, file: &Found, data: &DataFile) -> Result<Vec<String>> {
        let (path, mut file) = (&data.entry.path, self.job.current(file)?);
        let mut reader = match self.open(&file, data) {
            Ok(reader) => reader,
            Err(cause) => return Ok(vec![cause]),
        };
        let member = match member_of(&file, data)? {
            Some(member) => member,
            None => {
                let member = data.member.unwrap_or(file.name);
                self.job.add_member(&file, NewMember::named(member)).await?;
                file = self.job.current(&file)?;
                member
            }
        };
        if slots_of(&self.job, &file, member)? > 0 {
            let note =
                format!("not loaded, because {file} has been written to since it was created");
            self.note(path, note);
            return Ok(Vec::new());
        }
        let mut sink = Sink::open(&mut self.job, &file, member, Writing::Replace).await?;
        let (mut faults, mut written) = (Vec::new(), Ok(()));
        while let Some(entry) = reader
            .next()
            .filter(|_| faults.len() < MAX_FAULTS && written.is_ok())
        {
            match entry {
                Ok(entry) if faults.is_empty() => {
                    written = sink.write(&mut self.job, entry.position, entry.row).await
                }
                Ok(_) => tokio::task::consume_budget().await,
                Err(cause) => faults.push(cause.to_string()),
            }
        }
        for note in reader.notes() {
            match names_option(&note) {
                true => self.note(path, with_advice(&note, &file)),
                false => self.note(path, note),
            }
        }
        if faults.is_empty() && written.is_ok() {
            written = sink.flush(&mut self.job).await;
        }
        match (written, sink.refused) {
            (Ok(()), _) if faults.is_empty() => drop(sink.close(&mut self.job, Ok(())).await?),
            (Ok(()), _) => {}
            (Err(failure), Some(row)) => faults.push(format!("row {row}: {}", failure.first())),
            (Err(failure), None) => return Err(failure),
        }
        Ok(faults)
    }
}
