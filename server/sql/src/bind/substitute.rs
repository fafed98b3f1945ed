//! Putting a column in the place of an expression that has been computed already.

use std::hash::{DefaultHasher, Hasher};
use std::mem;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Binder;
use super::tree::*;

pub type Renames = HashMap<ColumnId, ColumnId>;

/// Expressions with the columns that hold their values, found without comparing each with each.
#[derive(Default)]
pub struct Computed {
    pub items: Vec<(ColumnId, Expr)>,
    by_fingerprint: HashMap<u64, SmallVec<[usize; 1]>>,
    /// The items that are plain columns.
    renames: Renames,
}

impl Computed {
    pub fn add(&mut self, id: ColumnId, expr: Expr) -> usize {
        let position = self.items.len();
        self.by_fingerprint
            .entry(expr.fingerprint())
            .or_default()
            .push(position);
        if let Some(column) = expr.as_column() {
            self.renames.entry(column).or_insert(id);
        }
        self.items.push((id, expr));
        position
    }

    pub fn position(&self, expr: &Expr) -> Option<usize> {
        self.find(expr, expr.fingerprint())
    }

    fn find(&self, expr: &Expr, fingerprint: u64) -> Option<usize> {
        let alike = self.by_fingerprint.get(&fingerprint)?;
        alike
            .iter()
            .copied()
            .find(|&position| self.items[position].1 == *expr)
    }
}

/// Lists the fingerprint and the count of nodes of each subtree, parents first.
fn measure(expr: &Expr, subtrees: &mut Vec<(u64, usize)>) -> u64 {
    let at = subtrees.len();
    subtrees.push((0, 0));
    let mut hasher = DefaultHasher::new();
    expr.hash_node(&mut hasher);
    for child in expr.children() {
        hasher.write_u64(deeper(|| measure(child, subtrees)));
    }
    subtrees[at] = (hasher.finish(), subtrees.len() - at);
    hasher.finish()
}

impl Binder<'_> {
    /// Replaces the largest parts of `expr` that have been computed.
    pub(super) fn substitute(&mut self, expr: &mut Expr, computed: &Computed) {
        let mut subtrees = Vec::new();
        measure(expr, &mut subtrees);
        self.replace(expr, computed, &subtrees);
    }

    /// Returns whether the value can now be null where it could not, as under ROLLUP.
    fn replace(&mut self, expr: &mut Expr, computed: &Computed, subtrees: &[(u64, usize)]) -> bool {
        let was_nullable = expr.nullable;
        if expr.as_constant().is_none()
            && let Some(position) = computed.find(expr, subtrees[0].0)
        {
            *expr = self.columns.expr(computed.items[position].0);
            return expr.nullable && !was_nullable;
        }
        let (mut rest, mut loosened) = (&subtrees[1..], false);
        for child in expr.children_mut() {
            let own;
            (own, rest) = rest.split_at(rest[0].1);
            loosened |= deeper(|| self.replace(child, computed, own));
        }
        if let ExprKind::Subquery(subquery) = &mut expr.kind {
            self.rename_outer(subquery, &computed.renames);
        }
        if loosened {
            match &mut expr.kind {
                ExprKind::IsNull(_)
                | ExprKind::Compare(Comparison::Distinct | Comparison::NotDistinct, ..) => {}
                ExprKind::Coalesce(values) => {
                    expr.nullable = values.iter().all(|value| value.nullable)
                }
                ExprKind::Let(..) => {
                    expr.rewrite(&mut |node| node.nullable |= node.as_constant().is_none())
                }
                _ => expr.nullable = true,
            }
        }
        expr.nullable && !was_nullable
    }

    /// Makes the expression read other columns, in its subqueries too.
    pub(super) fn rename(&mut self, expr: &mut Expr, renames: &Renames) {
        expr.rewrite(&mut |node| match &mut node.kind {
            ExprKind::Column(id) => *id = *renames.get(id).unwrap_or(id),
            ExprKind::Subquery(subquery) => self.rename_outer(subquery, renames),
            _ => {}
        });
    }

    fn rename_outer(&mut self, subquery: &mut SubqueryExpr, renames: &Renames) {
        if !subquery
            .outer
            .iter()
            .any(|id| renames.get(id).is_some_and(|new| new != id))
        {
            return;
        }
        for id in &mut subquery.outer {
            *id = *renames.get(id).unwrap_or(id);
        }
        let mut relation = mem::replace(
            &mut self.subqueries[subquery.id.0].relation,
            Relation::unit(),
        );
        let mut nodes = vec![&mut relation];
        while let Some(node) = nodes.pop() {
            for expr in node.expressions_mut() {
                self.rename(expr, renames);
            }
            nodes.extend(node.inputs_mut());
        }
        self.subqueries[subquery.id.0].relation = relation;
    }
}
