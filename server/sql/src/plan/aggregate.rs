//! Plans grouping, and MIN and MAX from the ends of access paths.

use midrange_sql_types::{SqlType, Value};

use super::cost::{self, HASH_BUILD, HASH_PROBE};
use super::expr::{self, Definitions};
use super::operators::{ascending, pass_down};
use super::tree::{Join, JoinKind, Operator};
use super::{ColumnSet, Planned, Planner, Request, walk};
use crate::bind::tree::{Aggregate, Aggregation, ColumnId, Expr, Relation, SortKey};

type Call = (ColumnId, Aggregation);

impl Planner<'_> {
    pub(super) fn aggregate(&mut self, aggregate: &Aggregate, request: &mut Request) -> Planned {
        let is_simple = aggregate.sets.is_none() && !aggregate.keys.is_empty();
        let definitions: Definitions = aggregate.keys.iter().cloned().collect();
        let keys: ColumnSet = definitions.keys().copied().collect();
        // A test of the keys alone drops whole groups.
        let filters = pass_down(&mut request.filters, |it| {
            let reads_result = it
                .columns()
                .any(|id| aggregate.calls.iter().any(|call| call.0 == id));
            let is_whole = is_simple
                && aggregate.groupings.is_empty()
                && !reads_result
                && expr::respects_grouping(it, &keys);
            expr::substituted(it, &definitions).filter(|_| is_whole)
        });
        let used = request.used();
        let calls: Vec<Call> = aggregate
            .calls
            .iter()
            .filter(|(id, _)| used.contains(id))
            .cloned()
            .collect();
        let groups: Vec<_> = aggregate.keys.iter().map(|(_, key)| key.clone()).collect();
        let read = groups.iter().chain(
            calls
                .iter()
                .flat_map(|(_, call)| walk::of_aggregation(call)),
        );
        let mut inner = Request {
            filters,
            ..Request::new(read.flat_map(Expr::columns), request.starts)
        };
        if is_simple && let Some(order) = grouping_order(aggregate, &request.order) {
            inner.order = order;
            inner.first_rows = request.first_rows.map(|groups| groups * 10.0);
        }
        let may_stream = !inner.order.is_empty();
        let input = self.relation(&aggregate.input, inner);
        for (id, key) in &aggregate.keys {
            self.statistics.note_definition(*id, key);
        }

        let sorted = may_stream && input.is_sorted;
        let sets = aggregate
            .sets
            .as_ref()
            .map_or(1.0, |sets| sets.len() as f64);
        let rows = cost::bounded(self.groups(&groups, input.node.rows) * sets.sqrt());
        let cost = input.cost
            + if sorted {
                0.0
            } else {
                input.node.rows * sets * HASH_PROBE + rows * HASH_BUILD
            };
        let columns = aggregate
            .keys
            .iter()
            .map(|it| it.0)
            .chain(calls.iter().map(|it| it.0));
        let columns = columns
            .chain(aggregate.groupings.iter().map(|it| it.0))
            .collect();
        if groups.is_empty()
            && aggregate.sets.is_none()
            && let Some(ends) = self
                .ends(&aggregate.input, &calls, request.starts)
                .filter(|it| it.cost < cost)
        {
            return ends;
        }
        let operator = Operator::Aggregate {
            input: Box::new(input.node),
            groups,
            sets: aggregate.sets.clone(),
            calls: calls.into_iter().map(|it| it.1).collect(),
            groupings: aggregate.groupings.iter().map(|it| it.1).collect(),
            sorted,
        };
        Planned {
            is_sorted: sorted,
            ..Planned::new(operator, columns, rows, cost)
        }
    }

    /// How many different rows of these values there are among so many.
    pub(super) fn groups(&mut self, values: &[Expr], rows: f64) -> f64 {
        let mut groups = 1.0;
        for value in values {
            if groups < rows {
                groups *= self
                    .statistics
                    .spread(value)
                    .and_then(|it| it.values)
                    .unwrap_or(rows.sqrt().max(10.0));
            }
        }
        groups.min(rows).max(1.0)
    }

    /// Each call from the first row of its input in some order, if they are all MIN or MAX and paths give the orders.
    fn ends(&mut self, input: &Relation, calls: &[Call], starts: f64) -> Option<Planned> {
        let is_end = |(_, call): &Call| {
            ["MIN", "MAX"].contains(&call.function.name)
                && matches!(&call.arguments[..], [it] if it.as_column().is_some())
        };
        let is_repeatable = || calls.len() == 1 || expr::is_repeatable(input);
        if !calls.iter().all(is_end) || !self.may_experiment() || !is_repeatable() {
            return None;
        }
        let ends: Option<Vec<_>> = calls
            .iter()
            .map(|call| self.end(input, call, starts))
            .collect();
        ends?.into_iter().reduce(|left, right| {
            let (cost, left, right) = (left.cost + right.cost, left.node, right.node);
            let columns = [&left.columns[..], &right.columns].concat();
            let join = Join {
                kind: JoinKind::Inner,
                left,
                right,
                condition: None,
            };
            Planned::new(Operator::NestedJoin(Box::new(join)), columns, 1.0, cost)
        })
    }

    fn end(&mut self, input: &Relation, (id, call): &Call, starts: f64) -> Option<Planned> {
        let (value, descending) = (call.arguments.first()?, call.function.name == "MAX");
        let request = Request {
            filters: value
                .nullable
                .then(|| value.clone().null_test().negated())
                .into_iter()
                .collect(),
            order: vec![SortKey {
                expr: value.clone(),
                descending,
                nulls_first: descending,
            }],
            first_rows: Some(1.0),
            ..Request::new(value.columns(), starts)
        };
        let ordered = Some(self.relation(input, request)).filter(|it| it.is_sorted)?;
        let count = Some(Expr::constant(Value::Integer(1), SqlType::BigInt));
        let first = ordered.beneath(1.0, 0.0, |input| Operator::Limit {
            input,
            offset: None,
            count,
        });
        let operator = Operator::Aggregate {
            input: Box::new(first.node),
            groups: Vec::new(),
            sets: None,
            calls: vec![call.clone()],
            groupings: Vec::new(),
            sorted: false,
        };
        Some(Planned::new(operator, vec![*id], 1.0, first.cost))
    }
}

/// An order of the input that keeps each group together and gives the groups in the order wanted.
fn grouping_order(aggregate: &Aggregate, wanted: &[SortKey]) -> Option<Vec<SortKey>> {
    let mut order = Vec::new();
    for key in wanted {
        let (_, value) = aggregate
            .keys
            .iter()
            .find(|(id, _)| key.expr.as_column() == Some(*id))?;
        order.push(SortKey {
            expr: value.clone(),
            ..*key
        });
    }
    let is_listed = |id: ColumnId| wanted.iter().any(|key| key.expr.as_column() == Some(id));
    order.extend(
        aggregate
            .keys
            .iter()
            .filter(|(id, _)| !is_listed(*id))
            .map(|(_, value)| ascending(value)),
    );
    (!wanted.is_empty()).then_some(order)
}
