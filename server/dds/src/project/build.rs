//! Compiling the sources of a project against each other.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::Arc;

use midrange_record::{Library, Name, QualifiedName};
use midrange_schema::Table;

use super::index::Index;
use super::{Member, Product, Unit, order};
use crate::diagnostic::Span;
use crate::{Dependency, Diagnostic, Found, Missing, Options, Resolver, SourceKind};

/// Suggesting a name means comparing it with every other, so a broken project gets only so many.
const MAX_SUGGESTIONS: usize = 200;

/// What one source needs, each as a position among the members.
struct Dependencies {
    targets: HashMap<Dependency, usize>,
    /// In source order, then the original.
    needs: Vec<usize>,
    original: Option<usize>,
}

pub(super) fn build(
    mut members: Vec<Member>,
    options: &Options,
    outside: &dyn Resolver,
) -> Vec<Unit> {
    let index = Index::new(&members);
    let links: Vec<_> = members
        .iter()
        .enumerate()
        .map(|(at, member)| link(at, member, &index, options, outside))
        .collect();
    let needs: Vec<_> = links.iter().map(|links| links.needs.clone()).collect();
    let order = order::sort(&needs);
    let suggestions = Cell::new(MAX_SUGGESTIONS);
    for &at in &order.sequence {
        let resolver = ProjectResolver {
            members: &members,
            links: &links,
            cycles: &order.cycles,
            at,
            outside,
            suggestions: &suggestions,
        };
        let (product, diagnostics) = resolver.compile(options);
        let unit = &mut members[at].unit;
        (unit.product, unit.diagnostics) = (product, diagnostics);
    }
    let mut members: Vec<_> = members.into_iter().map(Some).collect();
    let ordered = order
        .sequence
        .into_iter()
        .filter_map(|at| members[at].take());
    ordered
        .filter(|member| member.is_wanted)
        .map(|member| member.unit)
        .collect()
}

fn is_passed_over(unit: &Unit) -> bool {
    unit.kind.is_device() && unit.library.is_some()
}

fn options_for(member: &Member, options: &Options) -> Options {
    Options {
        name: member.unit.name,
        system38: member.is_system38,
        ..options.clone()
    }
}

fn link(
    at: usize,
    member: &Member,
    index: &Index,
    options: &Options,
    outside: &dyn Resolver,
) -> Dependencies {
    let unit = &member.unit;
    let wanted = match unit.kind {
        kind if kind == SourceKind::Table || is_passed_over(unit) => Vec::new(),
        kind => unit
            .source
            .dependencies_as(kind, &options_for(member, options)),
    };
    let is_outside = |wanted: Dependency| match wanted.name.library {
        Library::Named(_) if wanted.is_table => outside.table(wanted.name).is_ok(),
        Library::Named(_) => outside.file(wanted.name).is_ok(),
        _ => false,
    };
    let target = |wanted: Dependency| match index.exact(wanted) {
        None if !is_outside(wanted) => index.nearest(wanted, at, member),
        exact => exact,
    };
    let targets: Vec<_> = wanted
        .into_iter()
        .filter_map(|wanted| Some((wanted, target(wanted)?)))
        .collect();
    let original = index.original(at, member);
    Dependencies {
        needs: targets
            .iter()
            .map(|(_, target)| *target)
            .chain(original)
            .collect(),
        targets: targets.into_iter().collect(),
        original,
    }
}

/// Resolves the names in one source against the other sources of the project.
struct ProjectResolver<'a> {
    members: &'a [Member],
    links: &'a [Dependencies],
    cycles: &'a [Option<usize>],
    at: usize,
    outside: &'a dyn Resolver,
    suggestions: &'a Cell<usize>,
}

impl ProjectResolver<'_> {
    fn compile(&self, options: &Options) -> (Product, Vec<Diagnostic>) {
        let member = &self.members[self.at];
        let unit = &member.unit;
        if is_passed_over(unit) {
            return (Product::Device, Vec::new());
        }
        let mut diagnostics = unit.diagnostics.clone();
        if !member.is_readable {
            return (Product::Failed, diagnostics);
        }
        let compiled = crate::compile(&unit.source, unit.kind, &options_for(member, options), self);
        diagnostics.extend(compiled.diagnostics);
        let product = match compiled.description {
            _ if diagnostics.iter().any(Diagnostic::is_error) => {
                return (Product::Failed, diagnostics);
            }
            Some(description) => Product::File(Arc::new(description)),
            None if unit.kind.is_device() => Product::Device,
            None => crate::parse_table(&unit.source).map_or(Product::Failed, Product::Table),
        };
        let Some(original) = self.links[self.at]
            .original
            .map(|at| &self.members[at].unit)
        else {
            return (product, diagnostics);
        };
        let path = original.path.display();
        if original.product == product {
            diagnostics.push(Diagnostic::warning(
                Span::START,
                format!("{path} makes the same object, so this source is passed over"),
            ));
            return (Product::Duplicate, diagnostics);
        }
        diagnostics.push(Diagnostic::error(
            Span::START,
            format!(
                "{path} makes a different object of the same name, and a library holds only one"
            ),
        ));
        (Product::Failed, diagnostics)
    }

    /// The name and product of the source that a name means, if it means one.
    fn source(
        &self,
        name: QualifiedName,
        is_table: bool,
    ) -> Option<Result<(QualifiedName, &Product), Missing>> {
        let mut target = *self.links[self.at]
            .targets
            .get(&Dependency { name, is_table })?;
        if self.members[target].unit.product == Product::Duplicate {
            target = self.links[target].original?;
        }
        let unit = &self.members[target].unit;
        let reason = if target == self.at {
            "it is this source itself".to_owned()
        } else if self.cycles[self.at] == Some(target) {
            format!(
                "the references form a cycle, as {} depends on this source",
                unit.path.display()
            )
        } else if unit.product == Product::Failed {
            format!("{} has errors", unit.path.display())
        } else {
            let library = unit.library.map_or(Library::List, Library::Named);
            return Some(Ok((QualifiedName { library, ..name }, &unit.product)));
        };
        Some(Err(Missing::Unusable(reason)))
    }
}

impl Resolver for ProjectResolver<'_> {
    fn file(&self, name: QualifiedName) -> Result<Found, Missing> {
        match self.source(name, false).transpose()? {
            Some((name, Product::File(description))) => Ok(Found {
                name,
                description: Arc::clone(description),
            }),
            _ => self.outside.file(name),
        }
    }

    fn table(&self, name: QualifiedName) -> Result<Table, Missing> {
        match self.source(name, true).transpose()? {
            Some((name, Product::Table(bytes))) => Ok(Table {
                name,
                bytes: bytes.clone(),
            }),
            _ => self.outside.table(name),
        }
    }

    fn passed_over(&self, name: Name) -> Option<String> {
        self.outside.passed_over(name)
    }

    fn similar_files(&self, name: Name) -> Vec<Name> {
        let Some(left) = self.suggestions.get().checked_sub(1) else {
            return Vec::new();
        };
        self.suggestions.set(left);
        let units = self.members.iter().map(|member| &member.unit);
        let files =
            units.filter(|unit| matches!(unit.kind, SourceKind::Physical | SourceKind::Logical));
        files
            .filter_map(|unit| unit.name)
            .chain(self.outside.similar_files(name))
            .collect()
    }
}
