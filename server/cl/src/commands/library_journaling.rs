//! STRJRNLIB and ENDJRNLIB: a journal that the files made in a library, or moved there, inherit.

use midrange_engine::{Found, ObjectKind, QSYS, Rights};
use midrange_record::message::{CPC2103, CPF9897};
use midrange_record::{Library, Name, QualifiedName};
use serde::{Deserialize, Serialize};

use super::Context;
use super::search::{Outcomes, search_some};
use crate::Result;
use crate::table::{Pattern, Scope, Search, Value};

/// The library's label, which holds an [`Inheritance`] as JSON.
const LABEL: &str = "journaling";

#[derive(Serialize, Deserialize)]
struct Inheritance {
    journal: Name,
    /// `None` is the library itself, whatever it is renamed to or restored as.
    journal_library: Option<Name>,
    /// The last that matches decides.
    rules: Vec<Rule>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Rule {
    /// As INHRULES spells it.
    operation: String,
    /// `None` is every name.
    name: Option<Name>,
    is_generic: bool,
    includes: bool,
    before_images: bool,
}

impl Rule {
    fn of(given: &Value) -> Self {
        let (name, is_generic) = match given.element(6).pattern() {
            Some(Pattern::Exact(name)) => (Some(name), false),
            Some(Pattern::Prefix(name)) => (Some(name), true),
            _ => (None, true),
        };
        Self {
            operation: given.element(1).special().unwrap_or("*ALLOPR").to_owned(),
            name,
            is_generic,
            includes: !given.element(2).is("*OMIT"),
            before_images: !given.element(3).is("*AFTER"),
        }
    }

    fn matches(&self, operation: &str, file: Name) -> bool {
        let names = match self.name {
            Some(name) if self.is_generic => Pattern::Prefix(name),
            Some(name) => Pattern::Exact(name),
            None => Pattern::All,
        };
        ["*ALLOPR", operation].contains(&&*self.operation) && names.matches(file)
    }
}

fn libraries(cx: &Context<'_>) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    let patterns = cx.args.get("LIB").entries().iter();
    for pattern in patterns.filter_map(Value::pattern) {
        let scope = Scope::One(Library::Named(QSYS));
        let (wanted, none) = (Search { scope, pattern }, || failure!(CPF9810, pattern));
        let kinds = [ObjectKind::Library];
        found.extend(search_some(cx.job, wanted, &kinds, Rights::MANAGE, none)?);
    }
    Ok(found)
}

fn rules(given: &Value) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for entry in given.entries() {
        match entry.element(0).special() {
            Some("*DTAARA" | "*DTAQ") if entry.element(2).is("*OMIT") => {}
            Some(kind @ ("*DTAARA" | "*DTAQ")) => {
                refuse!(CPD0085, "INHRULES", kind, "only files can be journaled")
            }
            _ => rules.push(Rule::of(entry)),
        }
    }
    if given.entries().is_empty() {
        rules.push(Rule::of(given));
    }
    Ok(rules)
}

pub(super) async fn start(cx: &mut Context<'_>) -> Result<()> {
    let journal = cx.find("JRN", ObjectKind::Journal)?;
    cx.job.require(&journal, Rights::OPERATE)?;
    let rules = rules(cx.args.get("INHRULES"))?;
    relabel(cx, |library| {
        if library.name == QSYS || library.id.is_temporary() {
            refuse!(CPF7003, library.name, "it belongs to the system");
        }
        if library.labels.contains_key(LABEL) {
            refuse!(CPF7003, library.name, "the library is already journaled");
        }
        let inheritance = Inheritance {
            journal: journal.name,
            journal_library: Some(journal.library).filter(|name| *name != library.name),
            rules: rules.clone(),
        };
        let json = serde_json::to_string(&inheritance);
        json.map(Some).map_err(|fault| failure!(CPF9898, fault))
    })
    .await
}

pub(super) async fn end(cx: &mut Context<'_>) -> Result<()> {
    relabel(cx, |library| match library.labels.contains_key(LABEL) {
        true => Ok(None),
        false => refuse!(CPF7003, library.name, "the library is not journaled"),
    })
    .await
}

/// Sets or removes the label of each library in LIB.
async fn relabel(
    cx: &mut Context<'_>,
    label_for: impl Fn(&Found) -> Result<Option<String>>,
) -> Result<()> {
    let mut outcomes = Outcomes::default();
    for library in libraries(cx)? {
        let label = label_for(&library);
        let changed = cx.job.change(&library, Rights::MANAGE, |library| {
            match label? {
                Some(label) => library.labels.insert(LABEL.to_owned(), label),
                None => library.labels.remove(LABEL),
            };
            Ok(())
        });
        if outcomes.add(changed.await).await.is_some() {
            cx.send(CPC2103.with(&[&library.name, &QSYS, &library.kind()]));
        }
    }
    outcomes.finish()
}

impl Context<'_> {
    /// Journals an object that has come into its library by `operation`, `*CREATE` or `*MOVE`, if
    /// the library's rules say so. If that fails the object stays, and a message gives the cause.
    pub async fn inherit_journaling(&mut self, object: &Found, operation: &str) {
        let file = object.as_file();
        if !file.is_some_and(|file| file.is_physical() && file.journaling.is_none()) {
            return;
        }
        let library = self.job.find_library(object.library).ok();
        let inheritance =
            library.and_then(|it| serde_json::from_str::<Inheritance>(it.labels.get(LABEL)?).ok());
        let Some(inheritance) = inheritance else {
            return;
        };
        let mut rules = inheritance.rules.iter();
        let rule = rules.rfind(|rule| rule.matches(operation, object.name));
        let Some(rule) = rule.filter(|rule| rule.includes) else {
            return;
        };
        let library = inheritance.journal_library.unwrap_or(object.library);
        let started = async {
            let name = QualifiedName::new(library, inheritance.journal);
            let journal = self.job.find(name, ObjectKind::Journal)?;
            let both = rule.before_images;
            self.job.start_journaling(object, &journal, both).await
        };
        if let Err(failure) = started.await {
            let cause = &failure.first().text;
            let text = format!("File {object} is not journaled as its library asks. {cause}");
            self.send(CPF9897.with(&[&text]));
        }
    }
}
