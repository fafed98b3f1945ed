//! Loading folders of source into libraries.

mod changes;
mod create;
pub(crate) mod folders;
mod includes;
mod mark;
mod members;
mod programs;
mod reason;
mod seed;
mod setup;
mod sources;
mod survey;

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use midrange_dds::{self as dds, Product, Root, Unit};
use midrange_engine::{Found, Job, ObjectKind};
use midrange_record::{Failure, Name, QualifiedName};

pub(crate) use mark::{begin, finish, undo_unfinished};
pub use reason::is_sql_source;
pub use survey::{PassedOver, Survey};

use crate::compile::JobResolver;
use crate::{Result, System};
use folders::Folder;
use programs::ProgramSource;
use reason::Reason;

#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    /// Folders, each with the library that it becomes if that is not named after it.
    pub libraries: Vec<(Option<Name>, PathBuf)>,
    /// Folders whose subfolders become libraries.
    pub seeds: Vec<PathBuf>,
    /// Keep what could be loaded. Without it, a fault takes back all that this load created.
    pub keep_going: bool,
    /// Change stored objects whose sources have changed, as CHGPF would.
    pub apply_changes: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoadReport {
    /// Warnings, and what was passed over or changed.
    pub notes: Vec<String>,
    /// Each starts with a path, and a line and column if it has them.
    pub faults: Vec<String>,
    pub libraries: Vec<LoadedLibrary>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadedLibrary {
    pub name: Name,
    /// The number of files in it.
    pub files: usize,
}

struct Loader<'a> {
    system: &'a System,
    options: &'a LoadOptions,
    job: Job,
    folders: Vec<Folder>,
    survey: Survey,
    data: members::DataFiles,
    report: LoadReport,
}

impl System {
    /// Creates what the folders describe and the catalog lacks, and puts the libraries on the default
    /// library list. Call it before any job starts: a load that fails or is killed is taken back,
    /// with every object made since it began.
    pub async fn load(&self, options: &LoadOptions) -> LoadReport {
        let mut report = LoadReport::default();
        let folders = folders::gather(options, self.settings().ccsid, &mut report.faults);
        let job = match self.officer_job() {
            Ok(job) => job,
            Err(failure) => {
                report.faults.push(format!("error: {failure}"));
                return report;
            }
        };
        let mut loader = Loader {
            system: self,
            options,
            job,
            folders,
            survey: Survey::default(),
            data: members::DataFiles::new(),
            report,
        };
        if let Err(failure) = loader.run().await {
            loader
                .report
                .faults
                .push(format!("error: {}", one_line(&failure)));
        }
        loader.publish();
        loader.report
    }

    /// Adds to `survey` what a load of these sources would pass over, and gives the faults that
    /// would stop it. Data is not read. Objects are created in QGPL, so use a throwaway system.
    pub async fn rehearse(&self, survey: &mut Survey, units: &[Unit]) -> Result<Vec<String>> {
        let (_, faults) = survey.assign_data(units);
        self.create_areas(survey).await?;
        survey.read_programs(self.settings().ccsid);
        Ok(faults)
    }

    /// Its changes are synced by the caller, once.
    fn officer_job(&self) -> Result<Job> {
        let name = self.settings().officer;
        let officer = self.user(name).ok_or_else(|| failure!(CPF2204, name))?;
        let mut job = self.start_job(&officer, Name::fixed("QSTRUPJD"), None)?;
        job.set_ccsid(self.settings().ccsid);
        job.defer_sync(true);
        Ok(job)
    }
}

impl Loader<'_> {
    async fn run(&mut self) -> Result<()> {
        self.recover_replacements().await?;
        let units = self.compile().await?;
        let scripts = self.read_scripts();
        let programs = self.survey.read_programs(self.system.text_ccsid(&self.job));
        if self.must_stop() {
            return Ok(());
        }
        // A change to a stored object is whole in itself and is never taken back, so it is made
        // outside the mark: physical files before their new dependents, logical files after their bases.
        self.reconcile(&units, changes::Stage::Bases).await;
        if self.must_stop() {
            return self.job.sync().await;
        }
        let mark = begin(&mut self.job).await?;
        let created = self.create(&units, scripts, &programs, &mark).await;
        if created.is_err() || self.must_stop() {
            return undo_unfinished(&mut self.system.own_job())
                .await
                .and(created);
        }
        finish(&mut self.job, &mark).await?;
        self.reconcile(&units, changes::Stage::Logicals).await;
        self.reconcile_programs(&programs).await;
        self.job.sync().await
    }

    async fn create(
        &mut self,
        units: &[Unit],
        scripts: Vec<setup::Script>,
        programs: &[ProgramSource],
        mark: &Found,
    ) -> Result<()> {
        let fresh = self.create_libraries(mark).await?;
        self.set_default_libraries();
        let mut to_fill = Vec::new();
        for unit in units {
            match self.create_object(unit).await {
                Ok(file) => to_fill.extend(file.map(|file| (unit, file))),
                Err(failure) => self.fault(&unit.path, one_line(&failure)),
            }
            tokio::task::yield_now().await;
        }
        let postponed = self.postpone_scripted_members(&to_fill, &fresh);
        self.fill_and_journal(to_fill).await?;
        self.note_late_data(units)?;
        self.system.create_areas(&mut self.survey).await?;
        // A program that declares a file of setup.cl fails now, and is tried again below.
        self.create_programs(programs).await;
        self.system.engine().set_absences(self.survey.absences());
        for script in scripts
            .iter()
            .filter(|script| fresh.contains(&script.library))
        {
            if !self.must_stop() {
                self.run_script(script).await?;
            }
        }
        for (file, data) in postponed {
            // The script may have failed, or deleted the file.
            if let Ok(file) = self.job.current(&file)
                && !self.must_stop()
            {
                self.fill_file(&file, data).await?;
            }
        }
        for (entry, cause) in self.create_programs(programs).await {
            self.survey
                .pass_over_because(entry, Reason::ClProgram, cause);
        }
        self.system.engine().set_absences(self.survey.absences());
        Ok(())
    }

    /// The sources that make an object, each after those that it depends on.
    async fn compile(&mut self) -> Result<Vec<Unit>> {
        let root = |folder: &Folder| Root {
            path: folder.path.clone(),
            library: Some(folder.library),
        };
        let roots: Vec<Root> = self.folders.iter().map(root).collect();
        let options = dds::Options {
            ccsid: self.system.text_ccsid(&self.job),
            ..dds::Options::default()
        };
        // Compiling reads files and can take seconds, so it keeps off the threads that serve requests.
        let job = self.system.officer_job()?;
        let seeds = self.options.seeds.clone();
        let compiled = tokio::task::spawn_blocking(move || {
            let mut survey = Survey::take(&roots, &options)?;
            seeds.iter().for_each(|seed| survey.add_seed(seed));
            let stored = JobResolver::of(&job);
            let units = dds::compile_paths(&roots, &options, &survey.resolver(&stored))?;
            let assigned = survey.assign_data(&units);
            Ok::<_, dds::PathError>((survey, units, assigned))
        });
        let (survey, mut units, (data, faults)) = match compiled.await {
            Ok(Ok(compiled)) => compiled,
            Ok(Err(fault)) => {
                self.report.faults.push(fault.to_string());
                return Ok(Vec::new());
            }
            Err(fault) => refuse!(CPF9898, fault),
        };
        (self.survey, self.data) = (survey, data);
        for unit in &units {
            self.report_diagnostics(unit);
            if unit.product == Product::Device {
                self.survey.add_device(unit);
            }
        }
        self.report.faults.extend(faults);
        units.retain(|unit| matches!(unit.product, Product::File(_) | Product::Table(_)));
        Ok(units)
    }

    /// A warning that a source earns again and again is given once, with a count.
    fn report_diagnostics(&mut self, unit: &Unit) {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        for diagnostic in unit.diagnostics.iter().filter(|it| !it.is_error()) {
            *counts.entry(&diagnostic.message).or_default() += 1;
        }
        for diagnostic in &unit.diagnostics {
            let line = format!("{}:{diagnostic}", unit.path.display());
            if diagnostic.is_error() {
                self.report.faults.push(line);
                continue;
            }
            match counts.remove(diagnostic.message.as_str()) {
                Some(1) => self.report.notes.push(line),
                Some(count) => self.report.notes.push(format!("{line} ({count} times)")),
                None => {}
            }
        }
    }

    fn must_stop(&self) -> bool {
        !self.options.keep_going && !self.report.faults.is_empty()
    }

    fn fault(&mut self, path: &Path, cause: impl Display) {
        self.report
            .faults
            .push(format!("{}: error: {cause}", path.display()));
    }

    fn note(&mut self, path: &Path, note: impl Display) {
        self.report
            .notes
            .push(format!("{}: {note}", path.display()));
    }

    /// The libraries of the folders that exist, once each and in the order given.
    fn libraries(&self) -> Vec<Name> {
        let mut seen = HashSet::new();
        let names = self.folders.iter().map(|folder| folder.library);
        names
            .filter(|name| seen.insert(*name) && self.job.find_library(*name).is_ok())
            .collect()
    }

    fn set_default_libraries(&self) {
        self.system.engine().set_default_libraries(self.libraries());
    }

    fn publish(&mut self) {
        self.set_default_libraries();
        self.report.notes.extend(self.survey.summary());
        for name in self.libraries() {
            let objects = self.job.list(name).unwrap_or_default();
            let files = objects
                .iter()
                .filter(|object| object.kind() == ObjectKind::File)
                .count();
            if objects.iter().all(|it| it.kind() == ObjectKind::Program) {
                let note = format!(
                    "{name}: warning: the library has no files: no DDS of a physical or logical file was loaded"
                );
                self.report.notes.push(note);
            }
            self.report.libraries.push(LoadedLibrary { name, files });
        }
    }

    /// The stored object that a source is for.
    fn stored(&self, unit: &Unit) -> Option<Found> {
        let kind = if matches!(unit.product, Product::Table(_)) {
            ObjectKind::Table
        } else {
            ObjectKind::File
        };
        self.job.find(name_of(unit)?, kind).ok()
    }
}

fn name_of(unit: &Unit) -> Option<QualifiedName> {
    Some(QualifiedName::new(unit.library?, unit.name?))
}

fn one_line(failure: &Failure) -> String {
    failure.to_string().replace('\n', " ")
}
