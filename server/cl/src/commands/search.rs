//! Finding the objects that a generic name and a set of libraries stand for.

use midrange_engine::{CatalogUnit, Found, Job, ObjectKind, QGPL, QSYS, QTEMP, Rights};
use midrange_record::message::{CPF2117, CPF9801, CPF9802, CPF9810, CPF9812, Template};
use midrange_record::{Failure, Library, Name, QualifiedName};

use crate::Result;
use crate::table::{Pattern, Scope, Search};

/// The matching objects, by library and name. A generic name passes over what the user cannot see.
/// One name in the library list means the first object that has it.
pub(super) fn search(
    job: &Job,
    Search { scope, pattern }: Search,
    kinds: &[ObjectKind],
) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for library in libraries(job, scope) {
        match in_library(job, library, pattern, kinds) {
            Ok(objects) => found.extend(objects),
            Err(failure) if matches!(scope, Scope::One(Library::Named(_) | Library::Current)) => {
                return Err(failure);
            }
            Err(_) => {}
        }
        let first_only = matches!(
            (scope, pattern),
            (Scope::One(_) | Scope::UserList, Pattern::Exact(_))
        );
        if first_only && !found.is_empty() {
            break;
        }
    }
    Ok(found)
}

/// As [`search`], but finding nothing is the failure that `none` makes, and the user needs `rights`.
pub(super) fn search_some(
    job: &Job,
    wanted: Search,
    kinds: &[ObjectKind],
    rights: Rights,
    none: impl FnOnce() -> Failure,
) -> Result<Vec<Found>> {
    let mut found = search(job, wanted, kinds)?;
    if matches!(wanted.pattern, Pattern::Exact(_)) {
        found
            .iter()
            .try_for_each(|object| job.require(object, rights))?;
    }
    found.retain(|object| job.rights(object).contains(rights));
    match (wanted.scope, wanted.pattern, kinds) {
        _ if !found.is_empty() => Ok(found),
        (Scope::One(library), Pattern::Exact(name), &[kind]) => {
            Err(job.explain_absence(none(), QualifiedName { library, name }, kind))
        }
        _ => Err(none()),
    }
}

fn libraries(job: &Job, scope: Scope) -> Vec<Name> {
    let list = job.library_list();
    let all = || job.libraries().into_iter().map(|library| library.name);
    let is_users = |name: &Name| *name == QGPL || !name.to_string().starts_with('Q');
    let names: Vec<Name> = match scope {
        Scope::One(Library::List) => list.names().collect(),
        Scope::One(library) => vec![job.target_library(library)],
        Scope::UserList => list.names().filter(|name| *name != QSYS).collect(),
        Scope::AllUser => all().filter(is_users).collect(),
        Scope::All => all().chain([QTEMP]).collect(),
    };
    let mut seen = std::collections::HashSet::new();
    names
        .into_iter()
        .filter(|name| seen.insert(*name))
        .collect()
}

fn in_library(
    job: &Job,
    library: Name,
    pattern: Pattern,
    kinds: &[ObjectKind],
) -> Result<Vec<Found>> {
    let Pattern::Exact(name) = pattern else {
        let mut objects = match pattern {
            Pattern::Prefix(prefix) => job.list_starting(library, prefix)?,
            _ => job.list(library)?,
        };
        if library == QSYS && kinds.contains(&ObjectKind::Library) {
            objects.extend(job.libraries());
        }
        objects.retain(|object| kinds.contains(&object.kind()) && pattern.matches(object.name));
        return Ok(objects);
    };
    job.find_library(library)?;
    let mut objects = Vec::new();
    for &kind in kinds
        .iter()
        .filter(|kind| **kind != ObjectKind::Library || library == QSYS)
    {
        match job.find(QualifiedName::new(library, name), kind) {
            Ok(object) => objects.push(object),
            Err(failure) if [CPF9801, CPF9810, CPF9812].iter().any(|id| failure.is(*id)) => {}
            Err(failure) => return Err(failure),
        }
    }
    Ok(objects)
}

/// Commands on objects report a missing library as CPF2110, where the engine says CPF9810.
pub(super) fn library_fault(failure: Failure) -> Failure {
    match failure.first().data.first() {
        Some(library) if failure.is(CPF9810) => failure!(CPF2110, library),
        _ => failure,
    }
}

/// Commands on objects report a lack of authority as CPF2189, where the engine says CPF9802.
pub(super) fn authority_fault(failure: Failure) -> Failure {
    match failure.first().data.as_slice() {
        [name, library, kind] if failure.is(CPF9802) => failure!(CPF2189, name, library, kind),
        _ => failure,
    }
}

/// Work on several objects is one unit, so that ending the job undoes all of it. Work on one is whole by itself.
pub(super) async fn unit_for(job: &mut Job, count: usize) -> Result<Option<CatalogUnit>> {
    match count {
        0 | 1 => Ok(None),
        _ => job.begin_catalog_unit().await.map(Some),
    }
}

/// Collects the outcomes of work on several objects, each of which goes ahead whatever the others do.
#[derive(Default)]
pub(super) struct Outcomes {
    done: usize,
    failed: usize,
    failure: Option<Failure>,
    /// An escape that follows any failure, even of the only object.
    escape: Option<Template>,
}

impl Outcomes {
    /// Enough reasons to act on.
    const MOST_REPORTED: usize = 20;

    pub fn counted_in(escape: Template) -> Self {
        Self {
            escape: Some(escape),
            ..Self::default()
        }
    }

    /// Also lets other jobs run, since work that needs no sync never waits.
    pub async fn add<T>(&mut self, outcome: Result<T>) -> Option<T> {
        tokio::task::yield_now().await;
        match outcome {
            Ok(value) => {
                self.done += 1;
                return Some(value);
            }
            Err(failure) => {
                self.failed += 1;
                self.failure = Some(match self.failure.take() {
                    None => failure,
                    Some(earlier) if self.failed > Self::MOST_REPORTED => earlier,
                    Some(earlier) => earlier.then(failure.first().clone()),
                });
            }
        }
        None
    }

    /// Keeps the work on the objects that did not fail, unless the job has been ended.
    pub async fn conclude(self, job: &mut Job, unit: Option<CatalogUnit>) -> Result<()> {
        match unit {
            Some(unit) if job.ended().is_cancelled() => {
                job.undo_catalog_unit(unit).await?;
                refuse!(CPF9898, "The job was ended, so the command was undone")
            }
            Some(unit) => job.keep_catalog_unit(unit).await?,
            None => {}
        }
        self.finish()
    }

    pub fn finish(self) -> Result<()> {
        match self.failure {
            None => Ok(()),
            Some(failure) if self.done + self.failed == 1 && self.escape.is_none() => Err(failure),
            Some(failure) => {
                let escape = self.escape.unwrap_or(CPF2117);
                Err(failure.escaping(escape.with(&[&self.done, &self.failed])))
            }
        }
    }
}
