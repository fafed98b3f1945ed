//! Flattens scans, filters, joins and simple projections into one list of tables and predicates.
//!
//! The right side of an outer, semi or anti join is one leaf with its own ON terms. Such a leaf can be joined at any
//! point after the leaves that those terms mention, and the region's predicates apply to the result.

use std::borrow::Cow;

use super::expr::{self, Definitions};
use super::simplify::conjuncts;
use super::tree::JoinKind;
use super::{ColumnSet, Planner};
use crate::bind::tree::{self as bound, ColumnId, Expr, Relation, Scan, deeper};

/// How many projections that compute values may be merged into one another. Each can multiply an expression's size.
const MERGED_PROJECTIONS: u8 = 2;

#[derive(Clone, Default)]
pub struct Region<'r> {
    pub leaves: Vec<Leaf<'r>>,
    /// Over the columns of the leaves, and outer ones.
    pub predicates: Vec<Expr>,
    /// Over those and the defined columns. They are applied to the joined rows, unless they can be unnested.
    pub late: Vec<Expr>,
    /// The columns of merged projections.
    pub definitions: Definitions,
    /// Columns that some predicate keeps from being null.
    not_null: ColumnSet,
}

#[derive(Clone)]
pub struct Leaf<'r> {
    pub relation: Cow<'r, Relation>,
    pub kind: JoinKind,
    pub columns: Vec<ColumnId>,
    /// Empty in an inner leaf.
    pub on: Vec<Expr>,
    /// Columns of other leaves that the relation reads.
    pub lateral: Vec<ColumnId>,
}

impl<'r> Leaf<'r> {
    pub fn new(relation: Cow<'r, Relation>, kind: JoinKind, on: Vec<Expr>) -> Self {
        let columns = relation.output();
        Self {
            relation,
            kind,
            columns,
            on,
            lateral: Vec::new(),
        }
    }

    pub fn scan(&self) -> Option<&Scan> {
        match &*self.relation {
            Relation::Scan(scan) => Some(scan),
            _ => None,
        }
    }
}

impl Region<'_> {
    pub fn add_predicate(&mut self, predicate: Expr) {
        let is_movable = expr::is_stable(&predicate) && !predicate.has_subquery();
        match is_movable {
            true => self
                .predicates
                .push(expr::expanded(&predicate, &self.definitions)),
            false => self.late.push(predicate),
        }
    }
}

impl<'a> Planner<'a> {
    pub(super) fn region<'r>(&mut self, relation: &'r Relation, filters: Vec<Expr>) -> Region<'r>
    where
        'a: 'r,
    {
        let mut region = Region::default();
        for filter in &filters {
            expr::add_not_null(filter, &mut region.not_null);
        }
        self.gather(&mut region, relation, Some(MERGED_PROJECTIONS));
        for filter in filters {
            region.add_predicate(filter);
        }
        self.unnest(&mut region);
        for scan in region.leaves.iter().filter_map(Leaf::scan) {
            self.statistics.note_scan(scan);
        }
        region
    }

    /// `merges` is how many more computing projections may be merged, or `None` if not even a renaming may.
    fn gather<'r>(&mut self, region: &mut Region<'r>, relation: &'r Relation, merges: Option<u8>)
    where
        'a: 'r,
    {
        let is_gathered = deeper(|| match relation {
            Relation::Filter { input, predicate } if expr::is_stable(predicate) => {
                expr::add_not_null(predicate, &mut region.not_null);
                self.gather(region, input, merges);
                for term in conjuncts(predicate, self.environment) {
                    region.add_predicate(term);
                }
                true
            }
            Relation::Project { input, columns } => {
                self.gather_projection(region, input, columns, merges)
            }
            Relation::Common { id, columns } => self.inlined(*id, columns).is_some_and(|columns| {
                self.gather_projection(region, &self.bound.commons[id.0].relation, &columns, merges)
            }),
            Relation::Join(join) => self.gather_join(region, join, merges),
            _ => false,
        });
        if !is_gathered {
            region.leaves.push(Leaf::new(
                Cow::Borrowed(relation),
                JoinKind::Inner,
                Vec::new(),
            ));
        }
    }

    fn gather_projection<'r>(
        &mut self,
        region: &mut Region<'r>,
        input: &'r Relation,
        columns: &[(ColumnId, Expr)],
        merges: Option<u8>,
    ) -> bool
    where
        'a: 'r,
    {
        let computes = !columns.iter().all(|(_, value)| expr::is_plain(value));
        let merges = merges.and_then(|left| left.checked_sub(computes.into()));
        // A sorted input stays whole, so that what is above it keeps the order.
        if merges.is_none()
            || is_sorted(input)
            || !columns.iter().all(|(_, value)| expr::is_copyable(value))
        {
            return false;
        }
        for (id, value) in columns {
            if region.not_null.contains(id) {
                expr::add_strict(value, &mut region.not_null);
            }
        }
        self.gather(region, input, merges);
        for (id, value) in columns
            .iter()
            .filter(|(id, it)| it.as_column() != Some(*id))
        {
            let value = expr::expanded(value, &region.definitions);
            region.definitions.insert(*id, value);
        }
        true
    }

    fn gather_join<'r>(
        &mut self,
        region: &mut Region<'r>,
        join: &'r bound::Join,
        merges: Option<u8>,
    ) -> bool
    where
        'a: 'r,
    {
        let is_filled =
            |side: &Relation| side.output().iter().any(|id| region.not_null.contains(id));
        let (mut left, mut right) = (&join.left, &join.right);
        // An outer join whose made-up rows a predicate above would drop need not make them.
        let kind = match join.kind {
            bound::JoinKind::Inner => JoinKind::Inner,
            bound::JoinKind::Left if is_filled(right) => JoinKind::Inner,
            bound::JoinKind::Left => JoinKind::Left,

            bound::JoinKind::Anti => JoinKind::Anti,
            bound::JoinKind::Full => match (is_filled(left), is_filled(right)) {
                (true, true) => JoinKind::Inner,
                (true, false) => JoinKind::Left,
                (false, true) => {
                    (left, right) = (right, left);
                    JoinKind::Left
                }
                (false, false) => return false,
            },
        };
        let mut on: Vec<_> = join
            .on
            .iter()
            .flat_map(|on| conjuncts(on, self.environment))
            .collect();
        if kind == JoinKind::Inner {
            on.iter()
                .for_each(|term| expr::add_not_null(term, &mut region.not_null));
        }
        // A subquery or a lateral relation names columns where they cannot be replaced.
        let is_fixed = !join.lateral.is_empty()
            || (kind != JoinKind::Inner && on.iter().any(Expr::has_subquery));
        self.gather(region, left, merges.filter(|_| !is_fixed));
        if kind == JoinKind::Inner && join.lateral.is_empty() {
            self.gather(region, right, merges);
        } else {
            let mut terms = Vec::new();
            if kind != JoinKind::Inner {
                terms.extend(
                    on.drain(..)
                        .map(|it| expr::expanded(&it, &region.definitions)),
                );
            }
            region.leaves.push(Leaf {
                lateral: join.lateral.clone(),
                ..Leaf::new(Cow::Borrowed(right), kind, terms)
            });
        }
        for term in on {
            region.add_predicate(term);
        }
        true
    }
}

fn is_sorted(mut relation: &Relation) -> bool {
    while let Relation::Filter { input, .. }
    | Relation::Project { input, .. }
    | Relation::Limit { input, .. } = relation
    {
        relation = input;
    }
    matches!(relation, Relation::Sort { .. })
}
