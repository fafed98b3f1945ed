//! Walking a physical plan.

use smallvec::{SmallVec, smallvec};

use super::tree::{Access, KeyTest, Node, Operator};
use crate::bind::tree::{Aggregation, Expr, ExprKind, FrameBound, SortKey, WindowFunction};

impl Node {
    pub fn inputs(&self) -> SmallVec<[&Node; 2]> {
        match &self.operator {
            Operator::Scan(_)
            | Operator::Values(_)
            | Operator::Common(_)
            | Operator::Previous(_)
            | Operator::Function { .. }
            | Operator::Changed => smallvec![],
            Operator::Filter { input, .. }
            | Operator::Project { input, .. }
            | Operator::Aggregate { input, .. }
            | Operator::Window { input, .. }
            | Operator::Distinct { input }
            | Operator::Sort { input, .. }
            | Operator::Limit { input, .. } => smallvec![&**input],
            Operator::NestedJoin(join) | Operator::HashJoin { join, .. } => {
                smallvec![&join.left, &join.right]
            }
            Operator::Set { inputs, .. } => inputs.iter().collect(),
            Operator::Recursive { seed, step, .. } => smallvec![&**seed, &**step],
        }
    }

    /// This node and all beneath it, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Node> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.inputs().into_iter().rev());
            Some(node)
        })
    }

    /// Its own expressions, without those of its inputs.
    pub fn expressions(&self) -> Vec<&Expr> {
        let mut all = Vec::new();
        match &self.operator {
            Operator::Scan(scan) => {
                all.extend(&scan.filter);
                if let Access::Ranges(parts) = &scan.access {
                    let tests = parts.iter().flat_map(|part| part.ranges.iter().flatten());
                    all.extend(tests.flat_map(KeyTest::expressions));
                }
            }
            Operator::Values(rows) => all.extend(rows.iter().flatten()),
            Operator::Filter { condition, .. } => all.push(condition),
            Operator::Project { values, .. } => all.extend(values),
            Operator::NestedJoin(join) => all.extend(&join.condition),
            Operator::HashJoin { join, keys } => {
                all.extend(keys.iter().flat_map(|key| [&key.left, &key.right]));
                all.extend(&join.condition);
            }
            Operator::Aggregate { groups, calls, .. } => {
                all.extend(groups.iter().chain(calls.iter().flat_map(of_aggregation)));
            }
            Operator::Window {
                partition,
                order,
                calls,
                ..
            } => {
                all.extend(partition.iter().chain(of_keys(order)));
                all.extend(calls.iter().flat_map(of_window_call));
            }
            Operator::Sort { keys, top, .. } => all.extend(of_keys(keys).chain(top)),
            Operator::Limit { offset, count, .. } => all.extend(offset.iter().chain(count)),
            Operator::Function {
                arguments, hints, ..
            } => {
                all.extend(arguments.iter().chain(hints.iter().map(|(_, value)| value)));
            }
            Operator::Distinct { .. }
            | Operator::Set { .. }
            | Operator::Common(_)
            | Operator::Recursive { .. }
            | Operator::Previous(_)
            | Operator::Changed => {}
        }
        all
    }
}

impl KeyTest {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::OneOf { values, .. } => values.iter().collect(),
            Self::Between { low, high } => low.iter().chain(high).map(|it| &it.0).collect(),
            Self::Like { pattern, escape } => [pattern].into_iter().chain(escape).collect(),
        }
    }
}

pub(super) fn of_keys(keys: &[SortKey]) -> impl Iterator<Item = &Expr> {
    keys.iter().map(|key| &key.expr)
}

pub(super) fn of_aggregation(call: &Aggregation) -> impl Iterator<Item = &Expr> {
    call.arguments.iter().chain(of_keys(&call.order))
}

pub(super) fn of_window_call(call: &crate::bind::tree::WindowCall) -> Vec<&Expr> {
    let mut all = match &call.function {
        WindowFunction::Ntile(count) => vec![count],
        WindowFunction::Shift {
            value,
            offset,
            default,
            ..
        } => vec![value, offset, default],
        WindowFunction::Nth { value, n, .. } => vec![value, n],
        WindowFunction::Aggregate(call) => of_aggregation(call).collect(),
        _ => Vec::new(),
    };
    for bound in [&call.frame.start, &call.frame.end] {
        if let FrameBound::Value(value) = bound {
            all.push(value);
        }
    }
    all
}

/// The subquery expressions in a plan, each with about how often it is evaluated.
pub(super) fn subqueries(root: &Node, starts: f64) -> Vec<(Expr, f64)> {
    let (mut found, mut stack) = (Vec::new(), vec![(root, starts)]);
    while let Some((node, starts)) = stack.pop() {
        let inputs = node.inputs();
        let rows = inputs.iter().map(|it| it.rows).fold(node.rows, f64::max);
        let nodes = node.expressions().into_iter().flat_map(Expr::nodes);
        let sites = nodes.filter(|it| matches!(it.kind, ExprKind::Subquery(_)));
        found.extend(sites.map(|site| (site.clone(), starts * rows)));
        match &node.operator {
            Operator::NestedJoin(join) => {
                stack.extend([
                    (&join.left, starts),
                    (&join.right, super::cost::bounded(starts * join.left.rows)),
                ]);
            }
            _ => stack.extend(inputs.into_iter().map(|input| (input, starts))),
        }
    }
    found
}
