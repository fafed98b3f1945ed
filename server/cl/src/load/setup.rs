//! setup.cl: the commands that run when a library is first loaded.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use midrange_dds::{MAX_SOURCE_BYTES, SourceText};
use midrange_engine::{Id, ObjectKind};
use midrange_record::{Ccsid, Name, QualifiedName};

use super::create::JOURNAL;
use super::{Loader, Survey, one_line};
use crate::Result;
use crate::language::{self, Dialect, Fault, SetUp};

pub(super) struct Script {
    pub library: Name,
    path: PathBuf,
    text: String,
}

/// In any encoding that a DDS source may have.
fn read_text(path: &Path, ccsid: Ccsid) -> std::result::Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| {
        file.take(MAX_SOURCE_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
    });
    read.map_err(|cause| format!("{}: error: {cause}", path.display()))?;
    let source =
        SourceText::decode(&bytes, ccsid).map_err(|fault| format!("{}:{fault}", path.display()))?;
    Ok(source.lines().join("\n"))
}

impl Loader<'_> {
    /// Reads and checks each folder's script, so that a slip is found before anything is created.
    pub(super) fn read_scripts(&mut self) -> Vec<Script> {
        let is_script = |path: &PathBuf| {
            path.file_name()
                .is_some_and(|name| name.eq_ignore_ascii_case("setup.cl"))
        };
        let mut scripts = Vec::new();
        for folder in &self.folders {
            let mut paths = midrange_stubs::entries(&folder.path).unwrap_or_default();
            paths.retain(|path| is_script(path) && !path.is_dir());
            for path in paths {
                match Script::read(
                    self.system.text_ccsid(&self.job),
                    &mut self.survey,
                    folder.library,
                    path,
                ) {
                    Ok(script) => scripts.push(script),
                    Err(faults) => {
                        self.report.faults.extend(faults);
                        self.report
                            .notes
                            .extend(self.not_run_again_note(folder.library));
                    }
                }
            }
        }
        scripts
    }

    /// A library that is kept in spite of its script's fault counts as created.
    fn not_run_again_note(&self, library: Name) -> Option<String> {
        let note = format!(
            "{library}: setup.cl runs only when the library is created; delete the library to run it again"
        );
        self.options.keep_going.then_some(note)
    }

    /// Runs in a job of its own, whose current library is the script's.
    pub(super) async fn run_script(&mut self, script: &Script) -> Result<()> {
        let mut job = self.system.officer_job()?;
        let mut list = job.library_list().clone();
        list.current = Some(script.library);
        job.set_library_list(list)?;
        let mut automatic = self.automatic_journaling(script.library);
        automatic.insert(job.find_library(script.library)?.id);
        let set_up = SetUp::new(&job, automatic);
        let running = language::run_script(self.system, &mut job, &script.text);
        let (_, ended) = set_up.around(Box::pin(running)).await;
        if let Some(ended) = ended {
            let fault = Fault {
                line: ended.line,
                column: ended.column,
                cause: one_line(&ended.failure),
            };
            self.report
                .faults
                .push(format!("{}:{fault}", script.path.display()));
            self.report
                .notes
                .extend(self.not_run_again_note(script.library));
        }
        job.end().await;
        Ok(())
    }

    /// The journals that this load has made, with their receivers and files. Ids only grow, and
    /// `created` is a library that the load made before any of them.
    fn automatic_journaling(&self, created: Name) -> HashSet<Id> {
        let start = self.job.find_library(created).map(|library| library.id);
        let mut ids = HashSet::new();
        for library in self.libraries() {
            let journal = self
                .job
                .find(QualifiedName::new(library, JOURNAL), ObjectKind::Journal);
            if let (Ok(journal), Ok(start)) = (journal, &start) {
                let files = self
                    .job
                    .journaled_files(&journal)
                    .into_iter()
                    .map(|file| file.id);
                let receivers = journal
                    .as_journal()
                    .into_iter()
                    .flat_map(|it| it.receivers.clone());
                ids.extend(
                    files
                        .chain(receivers)
                        .chain([journal.id])
                        .filter(|id| id > start),
                );
            }
        }
        ids
    }
}

impl Script {
    fn read(
        ccsid: Ccsid,
        survey: &mut Survey,
        library: Name,
        path: PathBuf,
    ) -> std::result::Result<Self, Vec<String>> {
        let text = read_text(&path, ccsid).map_err(|fault| vec![fault])?;
        let text = survey.with_included(&path, text, ccsid);
        let text = text.map_err(|fault| vec![format!("{}:{fault}", path.display())])?;
        match language::compile(&text, Dialect::Script, ccsid, &|_| Ok(None)) {
            Ok(_) => Ok(Self {
                library,
                path,
                text,
            }),
            Err(faults) => {
                let located = faults
                    .iter()
                    .map(|fault| format!("{}:{fault}", path.display()));
                Err(located.collect())
            }
        }
    }
}
