//! The objects that a source names.

use std::collections::HashSet;

use midrange_record::QualifiedName;

use crate::diagnostic::Report;
use crate::syntax::{self, Keyword, KeywordParameter, names};
use crate::{Options, SourceKind, SourceText};

/// A file or table that must exist before a source is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dependency {
    pub name: QualifiedName,
    pub is_table: bool,
}

impl SourceText {
    /// What a physical or logical file names, once each and in source order.
    pub fn dependencies(&self, options: &Options) -> Vec<Dependency> {
        self.dependencies_as(SourceKind::Physical, options)
    }

    pub(crate) fn dependencies_as(&self, kind: SourceKind, options: &Options) -> Vec<Dependency> {
        let parsed = syntax::parse(self, kind, options, &mut Report::default());
        let mut seen = HashSet::new();
        parsed
            .keywords()
            .flat_map(|keyword| {
                let is_table = matches!(keyword.name.as_str(), "ALTSEQ" | "TRNTBL");
                objects(keyword).iter().filter_map(move |parameter| {
                    let name = names::object(parameter.word()?, options.ccsid).ok()?;
                    Some(Dependency { name, is_table })
                })
            })
            .filter(|dependency| seen.insert(*dependency))
            .collect()
    }
}

fn objects(keyword: &Keyword) -> &[KeywordParameter] {
    let range = match keyword.name.as_str() {
        "PFILE" | "JFILE" => 0..keyword.parameters.len(),
        "REF" | "FORMAT" | "REFACCPTH" | "ALTSEQ" | "TRNTBL" => 0..1,
        "REFFLD" => 1..2,
        _ => 0..0,
    };
    keyword.parameters.get(range).unwrap_or_default()
}
