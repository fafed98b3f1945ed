//! Predicates that follow from a region's own, and give the search more to choose from.

use foldhash::{HashMap, HashMapExt};
use indexmap::IndexMap;

use super::expr::{as_equality, is_awaited, is_copyable, is_harmless, is_same_family};
use super::simplify::terms;
use crate::bind::tree::{ColumnId, Comparison, Expr};

/// In a larger set of equal columns, an equality for each pair would be too many.
const LARGEST_CLASS: usize = 10;

/// A predicate, and the set of equal columns that it links two of, if all their pairs are there.
pub type Classified = (Expr, Option<usize>);

/// From `a = b` and `b = c` follows `a = c`, and from `a = b` and `b = 1` follows `a = 1`.
///
/// `leaf_of` gives a column's leaf, and `is_inner` says whether that is joined by an inner join.
pub fn equalities(
    predicates: Vec<Expr>,
    leaf_of: impl Fn(ColumnId) -> Option<usize>,
    is_inner: impl Fn(usize) -> bool,
) -> Vec<Classified> {
    let member = |it: &Expr| {
        it.as_column()
            .filter(|&id| leaf_of(id).is_some_and(&is_inner))
    };
    let link = |predicate: &Expr| {
        let (one, other) = as_equality(predicate).filter(|it| is_same_family(it.0.ty, it.1.ty))?;
        member(one)
            .zip(member(other))
            .filter(|(one, other)| one != other)
    };
    let mut classes = Classes::default();
    for predicate in &predicates {
        if let (Some(_), Some((one, other))) = (link(predicate), as_equality(predicate)) {
            classes.join(one, other);
        }
    }
    if classes.members.is_empty() {
        return predicates.into_iter().map(|it| (it, None)).collect();
    }

    // For each class, a column that is given a value, and that value.
    let mut values: HashMap<usize, (ColumnId, &Expr)> = HashMap::new();
    for (one, other) in predicates.iter().filter_map(as_equality) {
        for (column, value) in [(one, other), (other, one)] {
            if let Some(id) = member(column)
                && let Some(class) = classes.class_of(id)
                && value.columns().all(|id| leaf_of(id).is_none())
                && is_copyable(value)
                && is_same_family(column.ty, value.ty)
            {
                values.entry(class).or_insert((id, value));
            }
        }
    }

    let equal =
        |one: &Expr, other: &Expr| Expr::compare(Comparison::Equal, one.clone(), other.clone());
    let (mut inferred, mut replaced) = (Vec::new(), Vec::new());
    for (class, members) in classes.sets() {
        if let Some(&(given, value)) = values.get(&class) {
            let others = members.iter().filter(|it| it.as_column() != Some(given));
            inferred.extend(others.map(|it| (equal(it, value), None)));
        } else if members.len() <= LARGEST_CLASS {
            for (at, one) in members.iter().enumerate() {
                inferred.extend(
                    members[at + 1..]
                        .iter()
                        .map(|other| (equal(one, other), Some(class))),
                );
            }
        } else {
            continue;
        }
        replaced.push(class);
    }
    let is_replaced = |it: &Expr| {
        let class = link(it).and_then(|(id, _)| classes.class_of(id));
        class.is_some_and(|class| replaced.contains(&class))
    };
    inferred.extend(
        predicates
            .into_iter()
            .filter(|it| !is_replaced(it))
            .map(|it| (it, None)),
    );
    inferred
}

/// Sets of columns that are known to be equal.
#[derive(Default)]
struct Classes {
    /// Each column with its parent, by position. A set is named by its root.
    members: IndexMap<ColumnId, (Expr, usize)>,
}

impl Classes {
    fn class_of(&self, id: ColumnId) -> Option<usize> {
        let mut at = self.members.get_index_of(&id)?;
        while self.members[at].1 != at {
            at = self.members[at].1;
        }
        Some(at)
    }

    fn join(&mut self, one: &Expr, other: &Expr) {
        let roots = [one, other].map(|column| {
            let (id, own) = (column.as_column()?, self.members.len());
            self.members
                .entry(id)
                .or_insert_with(|| (column.clone(), own));
            self.class_of(id)
        });
        if let [Some(one), Some(other)] = roots {
            self.members[one.max(other)].1 = one.min(other);
        }
    }

    fn sets(&self) -> IndexMap<usize, Vec<&Expr>> {
        let mut sets: IndexMap<usize, Vec<&Expr>> = IndexMap::new();
        for (&id, (column, _)) in &self.members {
            if let Some(class) = self.class_of(id) {
                sets.entry(class).or_default().push(column);
            }
        }
        sets
    }
}

/// From `(a.x = 1 AND b.y = 2) OR (a.x = 3 AND b.y = 4)` follows `a.x = 1 OR a.x = 3`, which one leaf can test.
pub fn one_sided(predicate: &Expr, is_of_leaf: impl Fn(ColumnId) -> bool) -> Option<Expr> {
    let crate::bind::tree::ExprKind::Or(branches) = &predicate.kind else {
        return None;
    };
    let is_local = |it: &&Expr| {
        it.columns().next().is_some()
            && it.columns().all(&is_of_leaf)
            && is_harmless(it)
            && !is_awaited(it)
    };
    let sides = branches.iter().map(|branch| {
        super::expr::conjunction(terms(branch).iter().filter(is_local).cloned().collect())
    });
    sides.collect::<Option<Vec<_>>>().map(Expr::or)
}
