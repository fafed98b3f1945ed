//! Turns subqueries in a region's predicates into leaves of the region.
//!
//! One that stays is run for each row that reaches it, with a temporary index where that helps (`step.rs`).

use std::borrow::Cow;

use midrange_sql_types::Value;

use super::expr::{self, Definitions};
use super::region::{Leaf, Region};
use super::simplify::conjuncts;
use super::tree::{JoinKey, JoinKind};
use super::{ColumnSet, Planner};
use crate::bind::tree::{
    self as bound, ColumnId, Comparison, Expr, ExprKind, Relation, SubqueryExpr, SubqueryId,
    SubqueryTest, deeper,
};

/// Aggregates whose value for no rows is known to be null.
const NULL_FOR_NONE: [&str; 4] = ["SUM", "AVG", "MIN", "MAX"];
const COUNTS: [&str; 2] = ["COUNT", "COUNT_BIG"];

impl Planner<'_> {
    pub(super) fn unnest(&mut self, region: &mut Region<'_>) {
        if region.late.is_empty() {
            return;
        }
        let leaves = region.leaves.iter().flat_map(|leaf| &leaf.columns);
        let own: ColumnSet = leaves.chain(region.definitions.keys()).copied().collect();
        // The binder may copy an expression, but a subquery's columns can be in the region only once.
        let mut taken = Vec::new();
        for predicate in std::mem::take(&mut region.late) {
            if !expr::is_stable(&predicate) {
                region.late.push(predicate);
                continue;
            }
            if expr::uses_any(&predicate, &own) {
                let (site, is_negated) = match &predicate.kind {
                    ExprKind::Not(inner) => (&**inner, true),
                    _ => (&predicate, false),
                };
                if let ExprKind::Subquery(site) = &site.kind
                    && !taken.contains(&site.id)
                    && let Some(leaf) = self.semi_join(site, is_negated, &region.definitions)
                {
                    taken.push(site.id);
                    region.leaves.push(leaf);
                    continue;
                }
            }
            match expr::substituted(&predicate, &region.definitions) {
                Some(mut predicate) => {
                    self.unnest_aggregate(&mut predicate, region, (&own, &mut taken));
                    region.predicates.push(predicate);
                }
                None => region.late.push(predicate),
            }
        }
    }

    /// EXISTS, IN and ANY, or their negations.
    fn semi_join(
        &self,
        site: &SubqueryExpr,
        is_negated: bool,
        definitions: &Definitions,
    ) -> Option<Leaf<'static>> {
        let subquery = &self.bound.subqueries[site.id.0];
        let (op, operands) = match &site.test {
            SubqueryTest::Scalar(_) => return None,
            SubqueryTest::Exists => (Comparison::Equal, &[][..]),
            SubqueryTest::Any(op, operands) => (*op, &operands[..]),
        };
        let columns = subquery.columns.iter().take(operands.len());
        let mut values: Vec<_> = columns.map(|&id| self.columns.expr(id)).collect();
        let mut relation = &subquery.relation;
        // Neither order nor repeats matter to a test of membership.
        loop {
            relation = match relation {
                Relation::Distinct(input) | Relation::Sort { input, .. } => input,
                Relation::Limit {
                    input,
                    offset: None,
                    count: Some(count),
                } if operands.is_empty()
                    && count.as_constant().and_then(Value::as_i64) > Some(0) =>
                {
                    input
                }
                Relation::Project { input, columns } => {
                    let made: Definitions = columns.iter().cloned().collect();
                    match values
                        .iter()
                        .map(|it| expr::substituted(it, &made))
                        .collect()
                    {
                        Some(inner) => values = inner,
                        None => break,
                    }
                    input
                }
                _ => break,
            };
        }
        let (mut relation, mut on) = self.decorrelated(relation, &site.outer)?;
        // The flags of expressions do not know of an outer join between a column's origin and here.
        let has_outer_join = relation.nodes().any(|it| {
            matches!(it, Relation::Join(join) if matches!(join.kind, bound::JoinKind::Left | bound::JoinKind::Full))
        });
        let is_doubtful = |one: &Expr, other: &Expr| {
            is_negated && (one.nullable || other.nullable || has_outer_join)
        };
        let mut kind = if is_negated {
            JoinKind::Anti
        } else {
            JoinKind::Semi
        };
        let has_key = on.iter().any(|it| expr::as_equality(it).is_some());
        for (operand, value) in operands.iter().zip(values) {
            let comparison = Expr::compare(op, operand.clone(), value.clone());
            if !is_doubtful(operand, &value) {
                on.push(comparison);
            } else if has_key {
                on.push(Expr::or([
                    comparison,
                    operand.clone().null_test(),
                    value.null_test(),
                ]));
            } else {
                let own: ColumnSet = relation.output().into_iter().collect();
                let is_keyed = op == Comparison::Equal
                    && expr::join_key(&comparison, |it| own.contains(&it)).is_some();
                if !site.outer.is_empty() || operands.len() > 1 || !is_keyed {
                    return None;
                }
                kind = JoinKind::NotIn;
                on.push(comparison);
            }
        }
        // Without an equality there is no better way than to run it as it is, which stops at the first match.
        if !on.iter().any(|it| expr::as_equality(it).is_some()) {
            return None;
        }
        let mut on: Vec<_> = on
            .iter()
            .map(|it| expr::substituted(it, definitions))
            .collect::<Option<_>>()?;
        if kind != JoinKind::NotIn
            && let Relation::Filter { input, predicate } = &mut relation
            && matches!(**input, Relation::Scan(_))
            && !predicate.has_subquery()
        {
            on.splice(..0, conjuncts(predicate, self.environment));
            relation = std::mem::replace(input, Relation::unit());
        }
        Some(Leaf::new(Cow::Owned(relation), kind, on))
    }

    /// A copy of the relation without the predicates that read `outer`, and those predicates. `None` if more than
    /// they depends on the outer row.
    fn decorrelated(
        &self,
        relation: &Relation,
        outer: &[ColumnId],
    ) -> Option<(Relation, Vec<Expr>)> {
        // The copy recurses without a guard on the stack.
        if relation.nodes().nth(200).is_some() || !expr::is_repeatable(relation) {
            return None;
        }
        let outer: ColumnSet = outer.iter().copied().collect();
        let (mut relation, mut pulled) = (deeper(|| relation.clone()), Vec::new());
        self.pull_predicates(&mut relation, &outer, &mut pulled);
        let is_free = !relation
            .nodes()
            .flat_map(Relation::expressions)
            .any(|it| expr::uses_any(it, &outer));
        is_free.then_some((relation, pulled))
    }

    fn pull_predicates(&self, relation: &mut Relation, outer: &ColumnSet, pulled: &mut Vec<Expr>) {
        let split = |predicate: &Expr, pulled: &mut Vec<Expr>| {
            let terms = conjuncts(predicate, self.environment).into_iter();
            let (correlated, own): (Vec<_>, _) = terms.partition(|it| expr::uses_any(it, outer));
            pulled.extend(correlated);
            expr::conjunction(own)
        };
        deeper(|| match relation {
            Relation::Filter { input, predicate } => {
                self.pull_predicates(input, outer, pulled);
                match split(predicate, pulled) {
                    Some(rest) => *predicate = rest,
                    None => *relation = std::mem::replace(input, Relation::unit()),
                }
            }
            Relation::Join(join) if join.kind != bound::JoinKind::Full => {
                self.pull_predicates(&mut join.left, outer, pulled);
                if join.kind == bound::JoinKind::Inner && join.lateral.is_empty() {
                    self.pull_predicates(&mut join.right, outer, pulled);
                    join.on = join.on.as_ref().and_then(|on| split(on, pulled));
                }
            }
            _ => {}
        });
    }

    /// `x < (SELECT AVG(y) FROM t WHERE t.k = outer.k)` becomes a join with the averages of all `k`.
    fn unnest_aggregate(
        &mut self,
        predicate: &mut Expr,
        region: &mut Region<'_>,
        (own, taken): (&ColumnSet, &mut Vec<SubqueryId>),
    ) {
        let ExprKind::Compare(_, one, other) = &mut predicate.kind else {
            return;
        };
        let mut added = Vec::new();
        for mut side in [&mut **one, &mut **other] {
            if let ExprKind::Cast(_) = side.kind {
                side = side.children_mut().remove(0);
            }
            if let ExprKind::Subquery(site) = &side.kind
                && matches!(site.test, SubqueryTest::Scalar(0))
                && site.outer.iter().any(|id| own.contains(id))
                && !taken.contains(&site.id)
                && let Some((leaf, value)) = self.grouped(site)
            {
                taken.push(site.id);
                added.push(leaf);
                *side = value;
            }
        }
        let mut not_null = ColumnSet::default();
        expr::add_not_null(predicate, &mut not_null);
        for mut leaf in added {
            if leaf.columns.iter().any(|id| not_null.contains(id)) {
                leaf.kind = JoinKind::Inner;
                region.predicates.append(&mut leaf.on);
            }
            region.leaves.push(leaf);
        }
    }

    /// The leaf, and the subquery's value in terms of its columns.
    fn grouped(&mut self, site: &SubqueryExpr) -> Option<(Leaf<'static>, Expr)> {
        let subquery = &self.bound.subqueries[site.id.0];
        let [column] = subquery.columns[..] else {
            return None;
        };
        let (mut relation, mut value) = (&subquery.relation, self.columns.expr(column));
        while let Relation::Project { input, columns } = relation {
            value = expr::substituted(&value, &columns.iter().cloned().collect())?;
            relation = input;
        }
        let Relation::Aggregate(aggregate) = relation else {
            return None;
        };
        let outer: ColumnSet = site.outer.iter().copied().collect();
        let mut names = aggregate.calls.iter().map(|(_, call)| call.function.name);
        if !aggregate.keys.is_empty()
            || aggregate.sets.is_some()
            || !names.all(|name| NULL_FOR_NONE.contains(&name) || COUNTS.contains(&name))
            || relation
                .expressions()
                .into_iter()
                .any(|it| expr::uses_any(it, &outer) || !expr::is_stable(it))
        {
            return None;
        }
        let (input, correlations) = self.decorrelated(&aggregate.input, &site.outer)?;
        let (mut keys, mut on) = (Vec::new(), Vec::new());
        for correlation in &correlations {
            let (key, link) =
                self.as_new_column(expr::join_key(correlation, |id| !outer.contains(&id))?);
            keys.push(key);
            on.push(link);
        }
        if keys.is_empty() {
            return None;
        }
        let results = aggregate.calls.iter().map(|(id, call)| {
            let result = Expr {
                nullable: true,
                ..self.columns.expr(*id)
            };
            let zero =
                || Expr::constant(Value::default_for(result.ty, self.environment), result.ty);
            match COUNTS.contains(&call.function.name) {
                true => (
                    *id,
                    Expr::new(
                        ExprKind::Coalesce(vec![result.clone(), zero()]),
                        result.ty,
                        false,
                    ),
                ),
                false => (*id, result),
            }
        });
        let value = expr::expanded(&value, &results.collect());
        let (calls, groupings) = (aggregate.calls.clone(), Vec::new());
        let grouped = bound::Aggregate {
            input,
            keys,
            sets: None,
            calls,
            groupings,
        };
        let relation = Cow::Owned(Relation::Aggregate(Box::new(grouped)));
        Some((Leaf::new(relation, JoinKind::Left, on), value))
    }

    /// The region with one semi join as an inner join with the subquery's distinct rows, which may then come first.
    pub(super) fn with_driving_subquery<'r>(
        &mut self,
        region: &Region<'r>,
        at: usize,
    ) -> Option<Region<'r>> {
        let leaf = &region.leaves[at];
        if leaf.kind != JoinKind::Semi || !leaf.lateral.is_empty() {
            return None;
        }
        let own: ColumnSet = leaf.columns.iter().copied().collect();
        let is_local = |it: &Expr| it.columns().all(|id| own.contains(&id));
        let (local, joining): (Vec<_>, Vec<_>) = leaf.on.iter().cloned().partition(is_local);
        let (mut keys, mut links) = (Vec::new(), Vec::new());
        for term in &joining {
            let (key, link) = self.as_new_column(expr::join_key(term, |id| own.contains(&id))?);
            keys.push(key);
            links.push(link);
        }
        let mut relation = deeper(|| leaf.relation.clone().into_owned());
        if let Some(predicate) = expr::conjunction(local) {
            relation = relation.filter(predicate);
        }
        let distinct = Relation::Distinct(Box::new(relation.project(keys)));
        let mut driven = deeper(|| region.clone());
        driven.predicates.extend(links);
        driven.leaves[at] = Leaf::new(Cow::Owned(distinct), JoinKind::Inner, Vec::new());
        Some(driven)
    }

    /// A column for the right side of a key, and the key's comparison in terms of it.
    fn as_new_column(&mut self, key: JoinKey) -> ((ColumnId, Expr), Expr) {
        let id = self.columns.add("", key.right.ty, true);
        let op = if key.nulls_match {
            Comparison::NotDistinct
        } else {
            Comparison::Equal
        };
        (
            (id, key.right),
            Expr::compare(op, key.left, self.columns.expr(id)),
        )
    }
}
