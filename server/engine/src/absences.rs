//! Why an object that a user may expect does not exist.

use std::collections::HashMap;

use midrange_record::{Failure, Library, Name, QualifiedName};

use crate::{Engine, Job, ObjectKind};

/// An object that was not created, with a sentence that says why.
#[derive(Clone, Debug)]
pub struct Absence {
    pub library: Name,
    pub name: Name,
    pub kind: ObjectKind,
    pub cause: String,
}

pub(crate) type Absences = HashMap<Name, Vec<Absence>>;

impl Engine {
    /// Sets the causes that "not found" messages give. They are not stored.
    pub fn set_absences(&self, absences: impl IntoIterator<Item = Absence>) {
        let mut by_name = Absences::new();
        for absence in absences {
            by_name.entry(absence.name).or_default().push(absence);
        }
        *self.0.absences.write() = by_name;
    }
}

impl Job {
    /// Adds the cause, if one is known, to the text of a failure that says `name` was not found.
    pub fn explain_absence(
        &self,
        failure: Failure,
        name: QualifiedName,
        kind: ObjectKind,
    ) -> Failure {
        let Some(cause) = self.absence(name, kind) else {
            return failure;
        };
        let mut first = failure.first().clone();
        first.text = format!("{} {cause}.", first.text);
        let others = failure.messages().iter().skip(1).cloned();
        others.fold(first.into(), Failure::then)
    }

    /// Why an object does not exist, if that is known.
    pub fn absence(&self, name: QualifiedName, kind: ObjectKind) -> Option<String> {
        let is_searched = |library: Name| match name.library {
            Library::List => self.library_list().names().any(|it| it == library),
            other => self.target_library(other) == library,
        };
        let engine = self.engine();
        let absences = engine.0.absences.read();
        let mut same_name = absences.get(&name.name).into_iter().flatten();
        let absence = same_name.find(|it| it.kind == kind && is_searched(it.library))?;
        Some(absence.cause.clone())
    }
}
