//! STRJRNLIB and ENDJRNLIB: a journal that the files made in a library, or moved there, inherit.

use midrange_engine::{Found, ObjectKind, QSYS, Rights};
use midrange_record::Library;
use midrange_record::message::{CPC2103, CPF9897};
use midrange_system::journaling::{Inheritance, LABEL, Rule, inherited};

use super::Context;
use super::search::{Outcomes, search_some};
use crate::Result;
use crate::table::{Pattern, Scope, Search, Value};

fn rule_of(given: &Value) -> Rule {
    let (name, is_generic) = match given.element(6).pattern() {
        Some(Pattern::Exact(name)) => (Some(name), false),
        Some(Pattern::Prefix(name)) => (Some(name), true),
        _ => (None, true),
    };
    Rule {
        operation: given.element(1).special().unwrap_or("*ALLOPR").to_owned(),
        name,
        is_generic,
        includes: !given.element(2).is("*OMIT"),
        before_images: !given.element(3).is("*AFTER"),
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
            _ => rules.push(rule_of(entry)),
        }
    }
    if given.entries().is_empty() {
        rules.push(rule_of(given));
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
        let Some((name, both)) = inherited(self.job, object, operation) else {
            return;
        };
        let started = async {
            let journal = self.job.find(name, ObjectKind::Journal)?;
            self.job.start_journaling(object, &journal, both).await
        };
        if let Err(failure) = started.await {
            let cause = &failure.first().text;
            let text = format!("File {object} is not journaled as its library asks. {cause}");
            self.send(CPF9897.with(&[&text]));
        }
    }
}
