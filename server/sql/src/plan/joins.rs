//! Plans scans, filters and joins: a region, or a variant of it that is cheaper or locks less.

use std::borrow::Cow;

use super::region::Region;
use super::search::best_route;
use super::tree::{Access, Join, JoinKind, Node, Operator};
use super::{ColumnSet, Planned, Planner, Request, cost, expr};
use crate::bind::tree::{ColumnId, Comparison, Expr, Relation, Scan, SortKey, deeper};

impl Planner<'_> {
    pub(super) fn joins(&mut self, relation: &Relation, mut request: Request) -> Planned {
        let region = self.region(relation, std::mem::take(&mut request.filters));
        let best = self.cheapest(&region, &request);
        match locks_too_much(&best.node) {
            true => self.locking_late(&region, &request).unwrap_or(best),
            false => best,
        }
    }

    /// Finds the records to change without update locks, then locks each by its number and tests it again.
    fn locking_late(&mut self, region: &Region<'_>, request: &Request) -> Option<Planned> {
        let mut inner = region
            .leaves
            .iter()
            .enumerate()
            .filter(|it| it.1.kind == JoinKind::Inner);
        let may_repeat = inner.clone().count() > 1;
        let (at, target) =
            inner.find_map(|(at, leaf)| Some((at, leaf.scan().filter(|it| it.for_update)?)))?;
        let mut terms = region
            .late
            .iter()
            .chain(region.leaves.iter().flat_map(|leaf| &leaf.on));
        if !terms.all(expr::is_stable)
            || !region
                .leaves
                .iter()
                .all(|leaf| expr::is_repeatable(&leaf.relation))
        {
            return None;
        }
        let mut search = deeper(|| region.clone());
        search.leaves[at].relation = Cow::Owned(Relation::Scan(Scan {
            for_update: false,
            ..target.clone()
        }));
        let needed = [target.record_number].into_iter().collect();
        let found = self.cheapest(
            &search,
            &Request {
                needed,
                ..request.clone()
            },
        );
        let own = self.columns.expr(target.record_number);
        let number = self.columns.add("", own.ty, false);
        let mut found = found.project(vec![(number, own.clone())]);
        if may_repeat {
            found = self.without_repeats(found);
        }

        let mut again = deeper(|| region.clone());
        again.predicates.insert(
            0,
            Expr::compare(Comparison::Equal, own, self.columns.expr(number)),
        );
        let starts = cost::bounded(request.starts * found.node.rows.max(2.0));
        let locked = self.plan_region(
            &again,
            &Request::new(request.needed.iter().copied(), starts),
        );
        let (rows, columns) = (found.node.rows, locked.node.columns.clone());
        let join = Join {
            kind: JoinKind::Inner,
            left: found.node,
            right: locked.node,
            condition: None,
        };
        Some(Planned {
            is_sorted: found.is_sorted,
            ..Planned::new(
                Operator::NestedJoin(Box::new(join)),
                columns,
                rows,
                found.cost + rows * locked.cost,
            )
        })
    }

    fn cheapest(&mut self, region: &Region<'_>, request: &Request) -> Planned {
        let mut best = self.plan_region(region, request);
        let total = |it: &Planned| match it.is_sorted || request.order.is_empty() {
            true => it.cost,
            false => it.cost + cost::sort(it.node.rows, request.first_rows),
        };
        for at in 0..region.leaves.len() {
            if self.may_experiment()
                && let Some(driven) = self.with_driving_subquery(region, at)
            {
                let other = self.plan_region(&driven, request);
                if total(&other) < 0.9 * total(&best) {
                    best = other;
                }
            }
        }
        best
    }

    fn plan_region(&mut self, region: &Region<'_>, request: &Request) -> Planned {
        let definitions = &region.definitions;
        let mut late = region.late.clone();
        let mut used: Vec<_> = request
            .needed
            .iter()
            .copied()
            .chain(late.iter().flat_map(Expr::columns))
            .collect();
        used.sort_unstable();
        used.dedup();
        let value_of = |id| {
            definitions
                .get(&id)
                .cloned()
                .unwrap_or_else(|| self.columns.expr(id))
        };
        let values: Vec<_> = used.iter().map(|&id| (id, value_of(id))).collect();
        let order = request.order.iter().map(|key| SortKey {
            expr: expr::expanded(&key.expr, definitions),
            ..*key
        });
        let joined = Request {
            order: order.collect(),
            first_rows: request
                .first_rows
                .map(|rows| rows * 2f64.powi(late.len().min(10) as i32)),
            ..Request::new(values.iter().flat_map(|it| it.1.columns()), request.starts)
        };

        let graph = self.graph(region, joined, &mut late);
        let route = best_route(self, &graph);
        let mut planned = self.build(&graph, route);

        // What the late predicates drop is not computed, as they may be there to guard it.
        let defined = values
            .into_iter()
            .filter(|(id, _)| definitions.contains_key(id));
        let tested: ColumnSet = late.iter().flat_map(Expr::columns).collect();
        let (before, after): (Vec<_>, Vec<_>) = defined.partition(|(id, _)| tested.contains(id));
        planned = self.extend(planned, before);
        planned = self.filter(planned, late);
        self.extend(planned, after)
    }

    fn extend(&mut self, planned: Planned, added: Vec<(ColumnId, Expr)>) -> Planned {
        for (id, value) in &added {
            self.statistics.note_definition(*id, value);
        }
        let kept = planned
            .node
            .columns
            .iter()
            .map(|&id| (id, self.columns.expr(id)));
        let columns = kept.chain(added).collect();
        planned.project(columns)
    }
}

/// Whether a plan may lock records for update that it then drops.
fn locks_too_much(mut node: &Node) -> bool {
    let locks = |node: &Node| {
        node.nodes().any(|it| match &it.operator {
            // One record that is sought by its key is meant, whatever else is asked of it.
            Operator::Scan(scan) => {
                scan.for_update && (it.rows > 1.0 || matches!(scan.access, Access::All))
            }
            _ => false,
        })
    };
    loop {
        node = match &node.operator {
            Operator::Scan(_) => return false,
            Operator::Project { input, .. } => input,
            Operator::NestedJoin(join) if join.kind == JoinKind::Inner && !locks(&join.left) => {
                &join.right
            }
            _ => return locks(node),
        };
    }
}
