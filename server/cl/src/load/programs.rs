//! The programs that `.clle` and `.clp` sources make.

use std::collections::HashMap;

use midrange_dds::SourceText;
use midrange_engine::{NewObject, ObjectKind};
use midrange_record::{Ccsid, Name, QualifiedName};
use midrange_system::authority::library_authority;

use super::reason::{Reason, extension, object_name};
use super::sources::{enter_library, read_text};
use super::survey::{Entry, Survey};
use super::{Loader, one_line};
use crate::Result;
use crate::language::{self, Model};

/// A source that compiles, as far as can be told without the files that it declares.
pub(super) struct ProgramSource {
    entry: Entry,
    name: Name,
    text: String,
    description: String,
}

impl Survey {
    /// Reads and checks the CL sources, and passes over those that cannot make a program.
    pub(super) fn read_programs(&mut self, ccsid: Ccsid) -> Vec<ProgramSource> {
        let mut first_of_name = HashMap::new();
        let mut sources = Vec::new();
        for entry in std::mem::take(&mut self.programs) {
            let mut read = || {
                let name = self.parse_name(&object_name(&entry.path))?;
                let text = read_text(&entry.path, ccsid)?;
                if crate::syntax::split(&text).is_ok_and(|lines| lines.is_empty()) {
                    return Err("it has no commands".to_owned());
                }
                let description = SourceText::from_text(&text).member_text();
                let text = self.with_included(&entry.path, text, ccsid);
                let text = text.map_err(|fault| fault.in_words())?;
                language::check(&text).map_err(|fault| fault.in_words())?;
                let key = (self.library(&entry), name);
                if let Some(first) = first_of_name.get(&key) {
                    return Err(format!("{first} makes an object of this name"));
                }
                first_of_name.insert(key, self.relative(&entry));
                Ok((name, text, description.unwrap_or_default()))
            };
            match read() {
                Ok((name, text, description)) => sources.push(ProgramSource {
                    entry,
                    name,
                    text,
                    description,
                }),
                Err(cause) => self.pass_over_because(entry, Reason::ClProgram, cause),
            }
        }
        // A part of other sources is no program of its own.
        sources.retain(|source| !self.included.contains(&source.entry.path));
        sources
    }
}

impl Loader<'_> {
    /// Creates the programs that are missing, and gives the cause for each that could not be.
    pub(super) async fn create_programs(
        &mut self,
        sources: &[ProgramSource],
    ) -> Vec<(Entry, String)> {
        let mut failed = Vec::new();
        for source in sources {
            let name = self.program_name(source);
            if self.job.find(name, ObjectKind::Program).is_err()
                && let Err(failure) = self.create_program(source).await
            {
                failed.push((source.entry.clone(), one_line(&failure)));
            }
            tokio::task::yield_now().await;
        }
        failed
    }

    /// Reports each stored program that differs from its source or, if asked to, replaces it.
    pub(super) async fn reconcile_programs(&mut self, sources: &[ProgramSource]) {
        for source in sources {
            tokio::task::consume_budget().await;
            let stored = self
                .job
                .find(self.program_name(source), ObjectKind::Program);
            let Some(stored) = stored
                .ok()
                .filter(|it| *it.content != *source.text.as_bytes())
            else {
                continue;
            };
            let note = match self.options.apply_changes {
                false => format!(
                    "differs from the stored {stored}, which stays as it is; --apply-changes changes it"
                ),
                true => match self.create_program(source).await {
                    Ok(()) => format!("{stored} changed"),
                    Err(failure) => format!("{stored} stays as it is: {}", one_line(&failure)),
                },
            };
            self.note(&source.entry.path, note);
        }
    }

    fn program_name(&self, source: &ProgramSource) -> QualifiedName {
        QualifiedName::new(self.survey.target_library(&source.entry), source.name)
    }

    /// In a job of its own, so that DCLF looks in the program's library first.
    async fn create_program(&self, source: &ProgramSource) -> Result<()> {
        let (name, library) = (
            self.program_name(source),
            self.survey.target_library(&source.entry),
        );
        let mut job = self.system.officer_job()?;
        enter_library(&mut job, library)?;
        let new = NewObject {
            text: source
                .description
                .trim_end_matches([' ', '*', '/'])
                .chars()
                .take(50)
                .collect(),
            public: library_authority(&job, name.library),
            ..NewObject::default()
        };
        let model = if extension(&source.entry.path) == "CLP" {
            Model::Opm
        } else {
            Model::Ile
        };
        let created = language::create_as(
            &mut job,
            name,
            &source.text,
            new,
            model,
            language::Replace::Wholly,
        )
        .await;
        job.end().await;
        created.map(drop)
    }
}
