//! Filling new physical files from the data files beside their sources.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use midrange_dds::Unit;
use midrange_engine::{Found, MemberName, Rights};
use midrange_stubs::{entries, is_stub_file};
use midrange_transfer::{Format, ReadOptions, Reader};

use super::{Loader, one_line};
use crate::Result;
use crate::records::{Sink, Writing, format_of, slots_of};

/// On a file whose data could not be loaded, so that a later start tries again while it is empty.
pub(super) const UNFILLED: &str = "unfilled";

/// More faults than this in one data file have a common cause.
const MAX_FAULTS: usize = 20;

/// The name of the object that a file is for: its own name up to the first `-` or `.`.
fn object_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.split(['-', '.'])
        .next()
        .unwrap_or_default()
        .to_uppercase()
}

/// The data files of a folder, by object name.
fn data_files(folder: &Path) -> HashMap<String, Vec<(PathBuf, Format)>> {
    let mut files: HashMap<_, Vec<_>> = HashMap::new();
    for path in entries(folder).unwrap_or_default() {
        if let Some(format) =
            Format::of_path(&path).filter(|_| path.is_file() && !is_stub_file(&path))
        {
            files
                .entry(object_name(&path))
                .or_default()
                .push((path, format));
        }
    }
    files
}

impl Loader<'_> {
    /// Records go in before journaling starts, and after the logical files that check their keys exist.
    pub(super) async fn fill_and_journal(&mut self, files: Vec<(&Unit, Found)>) -> Result<()> {
        let mut folders = HashMap::new();
        for (unit, file) in files {
            let folder = unit.path.parent().unwrap_or(Path::new("."));
            let beside = folders.entry(folder).or_insert_with(|| data_files(folder));
            let faults = self.report.faults.len();
            let mut data = beside
                .get(&object_name(&unit.path))
                .cloned()
                .unwrap_or_default();
            data.retain(|(path, _)| *path != unit.path);
            match data.as_slice() {
                [] => {}
                [(path, format)] => {
                    if let Err(failure) = self.fill(&file, path, *format).await {
                        self.fault(path, one_line(&failure));
                    }
                }
                [(one, _), (other, _), ..] => self.fault(
                    one,
                    format_args!("{} is also data for {file}; keep one", other.display()),
                ),
            }
            let (was_unfilled, is_unfilled) = (
                file.labels.contains_key(UNFILLED),
                self.report.faults.len() > faults,
            );
            if was_unfilled != is_unfilled {
                let changed = self.job.change(&file, Rights::ALL, |file| {
                    file.labels.retain(|label, _| label != UNFILLED);
                    file.labels
                        .extend(is_unfilled.then(|| (UNFILLED.to_owned(), String::new())));
                    Ok(())
                });
                changed.await?;
            }
            if !was_unfilled {
                self.start_journaling(&file).await?;
            }
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Puts in all of the records, or reports the faults and puts in none.
    async fn fill(&mut self, file: &Found, path: &Path, format: Format) -> Result<()> {
        let Some(member) = file
            .file()?
            .member(MemberName::First)
            .map(|member| member.name)
        else {
            return Ok(());
        };
        if slots_of(&self.job, file, member)? > 0 {
            self.note(
                path,
                format_args!("not loaded, because {file} has been written to since it was created"),
            );
            return Ok(());
        }
        let mut options = ReadOptions::default();
        options.now = Some(self.job.clock().local_now());
        let mut reader = match Reader::open(path, format, &format_of(file)?, &options) {
            Ok(reader) => reader,
            Err(cause) => {
                self.fault(path, cause);
                return Ok(());
            }
        };
        let mut sink = Sink::open(&mut self.job, file, member, Writing::Replace).await?;
        let (mut faults, mut written) = (0, Ok(()));
        while let Some(entry) = reader
            .next()
            .filter(|_| faults < MAX_FAULTS && written.is_ok())
        {
            match entry {
                Ok(entry) if faults == 0 => {
                    written = sink.write(&mut self.job, entry.position, entry.row).await
                }
                Ok(_) => tokio::task::consume_budget().await,
                Err(cause) => {
                    faults += 1;
                    self.fault(path, cause);
                }
            }
        }
        reader.notes().iter().for_each(|note| self.note(path, note));
        if faults == 0 && written.is_ok() {
            written = sink.flush(&mut self.job).await;
        }
        match (written, sink.refused) {
            (Ok(()), _) if faults == 0 => drop(sink.close(&mut self.job, Ok(())).await?),
            (Ok(()), _) => {}
            (Err(failure), Some(row)) => {
                self.fault(path, format_args!("row {row}: {}", failure.first()))
            }
            (Err(failure), None) => return Err(failure),
        }
        Ok(())
    }
}
