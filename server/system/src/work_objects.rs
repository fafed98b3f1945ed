//! Files and libraries that a job fills over several commands, as `import` and `restore` do.
//!
//! They are deleted when that job ends or, if the server was killed, at its next start. A label holds the object's
//! name and its job's, so renaming the object into place is what makes it permanent.

use std::collections::HashMap;

use midrange_engine::{Found, Job, ObjectKind};
use midrange_record::{Name, QualifiedName};

use crate::objects::every_object;
use crate::{Result, System};

pub const LABEL: &str = "work";

/// The library, name and kind of what each job, by its number, has made or is about to make.
pub(crate) type Registry = HashMap<u32, Vec<(Name, Name, ObjectKind)>>;

/// The job that a work object belongs to.
pub fn job_of(object: &Found) -> Option<&str> {
    let (name, job) = object.labels.get(LABEL)?.split_once(' ')?;
    (name == object.qualified().to_string()).then_some(job)
}

impl System {
    /// The label to create a work object with.
    pub fn work_label(
        &self,
        job: &Job,
        library: Name,
        name: Name,
        kind: ObjectKind,
    ) -> (String, String) {
        let qualified = QualifiedName::new(library, name);
        let mut registry = self.work_objects.lock();
        let own = registry.entry(job.number()).or_default();
        // A restore names all its libraries before it makes the first, and it has at most some hundreds.
        if own.len() >= 1024 && own.len().is_power_of_two() {
            own.sort_by_key(|&(library, name, _)| (library, name));
            own.dedup();
            own.retain(|&(library, name, kind)| self.engine.peek(library, name, kind).is_some());
        }
        own.push((library, name, kind));
        let value = format!("{qualified} {}", job.qualified_name());
        (LABEL.to_owned(), value)
    }

    /// Rolls the job back in steps, and deletes the work objects that it leaves.
    pub async fn end_job(&self, job: Job) -> Result<()> {
        let own = self.work_objects.lock().remove(&job.number());
        let job_name = job.qualified_name();
        job.end().await;
        let left = own.into_iter().flatten();
        let left = left.filter_map(|(library, name, kind)| self.engine.peek(library, name, kind));
        let left = left.filter(|object| job_of(object) == Some(&job_name));
        self.delete_work(left.collect()).await
    }

    /// Deletes the work objects of every job. Call it before the first job starts.
    pub async fn delete_work_objects(&self) -> Result<()> {
        let mut left = every_object(&self.own_job());
        left.retain(|object| job_of(object).is_some());
        self.delete_work(left).await
    }

    async fn delete_work(&self, mut objects: Vec<Found>) -> Result<()> {
        if objects.is_empty() {
            return Ok(());
        }
        objects.sort_by_key(|object| object.id);
        objects.dedup_by_key(|object| object.id);
        let is_library = |object: &Found| object.kind() == ObjectKind::Library;
        let (libraries, files): (Vec<_>, Vec<_>) = objects.into_iter().partition(is_library);
        let mut job = self.own_job();
        job.defer_sync(true);
        for file in &files {
            job.delete_object(file).await?;
        }
        delete_libraries(&mut job, libraries.iter().map(|library| library.name)).await?;
        job.sync().await
    }
}

/// Deletes those of the libraries that exist, however they depend on one another.
pub async fn delete_libraries(job: &mut Job, libraries: impl Iterator<Item = Name>) -> Result<()> {
    let libraries: Vec<Found> = libraries
        .filter_map(|name| job.find_library(name).ok())
        .collect();
    let mut objects = Vec::new();
    for library in &libraries {
        objects.extend(job.list(library.name)?);
    }
    let is_logical = |object: &&Found| object.as_file().is_some_and(|file| !file.is_physical());
    let is_physical = |object: &&Found| object.as_file().is_some_and(|file| file.is_physical());
    let journals = objects
        .iter()
        .filter(|object| object.as_journal().is_some());
    let files = objects
        .iter()
        .filter(is_logical)
        .chain(objects.iter().filter(is_physical));
    for object in files.chain(journals).chain(&libraries) {
        job.delete_object(object).await?;
        tokio::task::yield_now().await;
    }
    Ok(())
}
