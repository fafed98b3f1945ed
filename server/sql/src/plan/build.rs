//! Makes the operators of a join order, each carrying only the columns that are still needed.

use std::sync::Arc;

use foldhash::{HashMap, HashMapExt};

use super::graph::Graph;

use super::search::Route;
use super::step::{Method, Step};
use super::tree::{Join, JoinKind, Node, Operator, Scan, ScanColumn};
use super::{ColumnSet, Planned, Planner, access, cost, expr};
use crate::bind::tree::{self as bound, ColumnId, Expr, SortKey};

impl Planner<'_> {
    pub(super) fn build(&mut self, graph: &Graph<'_>, route: Route) -> Planned {
        let filters = filters_after(graph, &route.steps);
        // For each column, the last step whose result must have it.
        let mut lifetimes: HashMap<ColumnId, usize> = HashMap::new();
        for (at, (step, after)) in route.steps.iter().zip(&filters).enumerate() {
            let joining = step
                .approach
                .joining
                .iter()
                .flat_map(|&it| graph.terms[it].expr.columns());
            let lateral = graph.vertices[step.approach.leaf]
                .leaf
                .lateral
                .iter()
                .copied();
            if let Some(before) = at.checked_sub(1) {
                lifetimes.extend(joining.chain(lateral).map(|id| (id, before)));
            }
            lifetimes.extend(after.iter().flat_map(Expr::columns).map(|id| (id, at)));
        }
        lifetimes.extend(graph.request.needed.iter().map(|&id| (id, usize::MAX)));

        let unit = || Node {
            operator: Operator::Values(vec![Vec::new()]),
            columns: Vec::new(),
            rows: 1.0,
        };
        let mut joined =
            (!graph.gates.is_empty()).then(|| filtered(unit(), graph.gates.clone(), 1.0));
        for (at, (step, after)) in route.steps.iter().zip(filters).enumerate() {
            let is_needed = |id: &ColumnId| lifetimes.get(id).is_some_and(|&last| last >= at);
            let order = if at == 0 && route.is_sorted {
                &graph.request.order[..]
            } else {
                &[]
            };
            let left_rows = joined.as_ref().map_or(1.0, |it| it.rows);
            let right = self.leaf_node(graph, step, left_rows, &is_needed, order);
            let node = match (joined, step.method) {
                (None, Method::Nested) => right,
                (left, _) => join(graph, step, left.unwrap_or_else(unit), right, is_needed),
            };
            joined = Some(filtered(node, after, step.rows));
        }
        Planned {
            node: joined.unwrap_or_else(unit),
            cost: route.cost,
            is_sorted: route.is_sorted,
        }
    }

    /// A nested leaf applies the joining terms itself.
    fn leaf_node(
        &self,
        graph: &Graph<'_>,
        step: &Step,
        left_rows: f64,
        is_needed: &impl Fn(&ColumnId) -> bool,
        order: &[SortKey],
    ) -> Node {
        let (approach, is_nested) = (&step.approach, step.method == Method::Nested);
        let vertex = &graph.vertices[approach.leaf];
        let (applied, left_to_join) = match is_nested {
            true => (&approach.joining[..], &[][..]),
            false => (&[][..], &approach.joining[..]),
        };
        let rows = if applied.is_empty() {
            vertex.rows
        } else {
            cost::bounded(step.rows / left_rows)
        };
        let Some(scan) = vertex.leaf.scan() else {
            let nothing = || Node {
                operator: Operator::Values(Vec::new()),
                columns: Vec::new(),
                rows,
            };
            return match approach.lookup.as_ref().filter(|_| is_nested) {
                Some(lookup) => lookup.node.clone(),
                None => {
                    let alone = vertex
                        .alone
                        .as_ref()
                        .map_or_else(nothing, |it| it.node.clone());
                    filtered(alone, graph.expressions(applied), rows)
                }
            };
        };
        let mut terms = [&vertex.local[..], applied].concat();
        terms.sort_unstable();
        let restrictions = vertex.restrictions_of(&terms);
        let choice = access::in_order(scan, &restrictions, order);
        let choice = choice.unwrap_or_else(|| access::cheapest(&scan.table, &restrictions));

        let (above, within) = split_for_scan(graph.expressions(&terms));
        let later = left_to_join
            .iter()
            .map(|&it| &graph.terms[it].expr)
            .chain(&above);
        let later: ColumnSet = later.flat_map(Expr::columns).collect();
        let tested: ColumnSet = within.iter().flat_map(Expr::columns).collect();
        let is_yielded = |id: &ColumnId| is_needed(id) || later.contains(id);
        let scan = Scan {
            table: Arc::clone(&scan.table),
            alias: scan.alias.clone(),
            columns: columns_of(scan, is_yielded),
            filter_columns: columns_of(scan, |id| tested.contains(id) && !is_yielded(id)),
            filter: expr::conjunction(within),
            access: choice.access(),
            backward: choice.backward,
            for_update: scan.for_update,
        };
        let columns = scan.columns.iter().map(|it| it.0).collect();
        filtered(
            Node {
                operator: Operator::Scan(Arc::new(scan)),
                columns,
                rows,
            },
            above,
            rows,
        )
    }
}

/// The terms that are tested above a scan, and those within it. One that can fail stays behind any subquery, which
/// may be its guard.
fn split_for_scan(terms: Vec<Expr>) -> (Vec<Expr>, Vec<Expr>) {
    let mut has_subquery = false;
    terms.into_iter().partition(|term| {
        let is_awaited = expr::is_awaited(term);
        has_subquery |= is_awaited;
        is_awaited || (has_subquery && !expr::is_harmless(term))
    })
}

fn columns_of(
    scan: &bound::Scan,
    is_wanted: impl Fn(&ColumnId) -> bool,
) -> Vec<(ColumnId, ScanColumn)> {
    let fields = scan
        .columns
        .iter()
        .copied()
        .zip((0..).map(ScanColumn::Field));
    let all = fields.chain([(scan.record_number, ScanColumn::Number)]);
    all.filter(|(id, _)| is_wanted(id)).collect()
}

/// For each step, the predicates that are applied to its result.
fn filters_after(graph: &Graph<'_>, steps: &[Step]) -> Vec<Vec<Expr>> {
    let mut filters: Vec<_> = steps
        .iter()
        .map(|step| graph.expressions(&step.approach.after))
        .collect();
    for term in &graph.deferred {
        let possible = steps
            .iter()
            .enumerate()
            .skip_while(|(_, step)| !term.leaves.contains(&step.approach.leaf));
        if let Some((at, _)) = possible.min_by(|one, other| one.1.rows.total_cmp(&other.1.rows)) {
            filters[at].push(term.expr.clone());
        }
    }
    filters
}

fn filtered(input: Node, terms: Vec<Expr>, rows: f64) -> Node {
    let Some(condition) = expr::conjunction(terms) else {
        return input;
    };
    let (columns, input) = (input.columns.clone(), Box::new(input));
    Node {
        operator: Operator::Filter { input, condition },
        columns,
        rows,
    }
}

fn join(
    graph: &Graph<'_>,
    step: &Step,
    mut left: Node,
    mut right: Node,
    is_needed: impl Fn(&ColumnId) -> bool,
) -> Node {
    let leaf = step.approach.leaf;
    let mut kind = graph.vertices[leaf].leaf.kind;
    let (mut keys, mut others) = (Vec::new(), Vec::new());
    if step.method != Method::Nested {
        for term in graph.expressions(&step.approach.joining) {
            match expr::join_key(&term, graph.is_of(leaf)) {
                Some(key) => keys.push(key),
                None => others.push(term),
            }
        }
    }
    if step.method == Method::ReversedHash {
        std::mem::swap(&mut left, &mut right);
        keys.iter_mut()
            .for_each(|key| std::mem::swap(&mut key.left, &mut key.right));
        kind = match kind {
            JoinKind::Left => JoinKind::Right,
            JoinKind::Semi => JoinKind::RightSemi,
            JoinKind::Anti => JoinKind::RightAnti,
            symmetric => symmetric,
        };
    }
    let columns = left
        .columns
        .iter()
        .chain(&right.columns)
        .copied()
        .filter(is_needed)
        .collect();
    let join = Box::new(Join {
        kind,
        left,
        right,
        condition: expr::conjunction(others),
    });
    let operator = match step.method {
        Method::Nested => Operator::NestedJoin(join),
        _ => Operator::HashJoin { join, keys },
    };
    Node {
        operator,
        columns,
        rows: step.rows,
    }
}
