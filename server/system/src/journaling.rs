//! The journal that STRJRNLIB has the files of a library inherit.

use midrange_engine::{Found, Job};
use midrange_record::{Name, QualifiedName};
use serde::{Deserialize, Serialize};

use crate::Pattern;

/// The library's label, which holds an [`Inheritance`] as JSON.
pub const LABEL: &str = "journaling";

#[derive(Serialize, Deserialize)]
pub struct Inheritance {
    pub journal: Name,
    /// `None` is the library itself, whatever it is renamed to or restored as.
    pub journal_library: Option<Name>,
    /// The last that matches decides.
    pub rules: Vec<Rule>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Rule {
    /// As INHRULES spells it.
    pub operation: String,
    /// `None` is every name.
    pub name: Option<Name>,
    pub is_generic: bool,
    pub includes: bool,
    pub before_images: bool,
}

impl Rule {
    fn matches(&self, operation: &str, file: Name) -> bool {
        let names = match self.name {
            Some(name) if self.is_generic => Pattern::Prefix(name),
            Some(name) => Pattern::Exact(name),
            None => Pattern::All,
        };
        ["*ALLOPR", operation].contains(&&*self.operation) && names.matches(file)
    }
}

/// The journal for a file that has come into its library by `operation`, `*CREATE` or `*MOVE`, and whether it is to
/// keep before images.
pub fn inherited(job: &Job, file: &Found, operation: &str) -> Option<(QualifiedName, bool)> {
    let library = job.find_library(file.library).ok()?;
    let inheritance: Inheritance = serde_json::from_str(library.labels.get(LABEL)?).ok()?;
    let mut rules = inheritance.rules.iter();
    let rule = rules
        .rfind(|rule| rule.matches(operation, file.name))
        .filter(|rule| rule.includes)?;
    let library = inheritance.journal_library.unwrap_or(file.library);
    Some((
        QualifiedName::new(library, inheritance.journal),
        rule.before_images,
    ))
}
