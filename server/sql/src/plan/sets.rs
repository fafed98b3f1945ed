//! Plans DISTINCT, set operations and recursion.

use super::cost::{self, HASH_BUILD, HASH_PROBE};
use super::expr::{self, Definitions};
use super::operators::pass_down;
use super::tree::Operator;
use super::{ColumnSet, Planned, Planner, Request};
use crate::bind::tree::{self as bound, ColumnId, Expr, Relation, SetInput, SetOp};

/// How many rounds a recursion is assumed to take.
const RECURSION_ROUNDS: f64 = 10.0;

impl Planner<'_> {
    pub(super) fn distinct(&mut self, input: &Relation, request: &mut Request) -> Planned {
        let columns = input.output();
        let own: ColumnSet = columns.iter().copied().collect();
        let filters = pass_down(&mut request.filters, |it| {
            expr::respects_grouping(it, &own).then(|| it.clone())
        });
        let first_rows = request
            .first_rows
            .filter(|_| request.order.is_empty())
            .map(|rows| rows * 10.0);
        let planned = self.relation(
            input,
            Request {
                filters,
                first_rows,
                ..Request::new(own, request.starts)
            },
        );
        let planned = self.select(planned, &columns);
        self.without_repeats(planned)
    }

    pub(super) fn without_repeats(&mut self, planned: Planned) -> Planned {
        let values: Vec<_> = planned
            .node
            .columns
            .iter()
            .map(|&id| self.columns.expr(id))
            .collect();
        let (rows, groups) = (planned.node.rows, self.groups(&values, planned.node.rows));
        let cost = rows * HASH_PROBE + groups * HASH_BUILD;
        Planned {
            is_sorted: false,
            ..planned.beneath(groups, cost, |input| Operator::Distinct { input })
        }
    }

    pub(super) fn set(&mut self, set: &bound::SetOperation, request: &mut Request) -> Planned {
        let own: ColumnSet = set.columns.iter().copied().collect();
        let is_append = set.all && set.op == SetOp::Union;
        let may_pass = |it: &Expr| match is_append {
            true => expr::is_stable(it) && !expr::is_awaited(it),
            false => expr::respects_grouping(it, &own),
        };
        let filters = pass_down(&mut request.filters, |it| may_pass(it).then(|| it.clone()));
        let used = request.used();
        let positions =
            (0..set.columns.len()).filter(|&at| !is_append || used.contains(&set.columns[at]));
        let positions: Vec<_> = positions.collect();
        let kept =
            |columns: &[ColumnId]| positions.iter().map(|&at| columns[at]).collect::<Vec<_>>();
        let (mut inputs, mut sizes, mut cost) = (Vec::new(), Vec::new(), 0.0);
        for SetInput { relation, columns } in &set.inputs {
            let values = columns.iter().map(|&id| Expr {
                nullable: true,
                ..self.columns.expr(id)
            });
            let definitions: Definitions = set.columns.iter().copied().zip(values).collect();
            let inner = Request {
                filters: filters
                    .iter()
                    .map(|it| expr::expanded(it, &definitions))
                    .collect(),
                first_rows: request
                    .first_rows
                    .filter(|_| is_append && request.order.is_empty()),
                ..Request::new(kept(columns), request.starts)
            };
            let planned = self.relation(relation, inner);
            let planned = self.select(planned, &kept(columns));
            sizes.push(planned.node.rows);
            cost += planned.cost
                + if set.op == SetOp::Union {
                    0.0
                } else {
                    planned.node.rows * HASH_BUILD
                };
            inputs.push(planned.node);
        }
        let rows = match set.op {
            SetOp::Union => sizes.iter().sum(),
            SetOp::Intersect => sizes.iter().copied().fold(f64::MAX, f64::min),
            SetOp::Except => sizes.first().copied().unwrap_or(1.0),
        };
        let (op, all) = (set.op, set.all || set.op == SetOp::Union);
        let planned = Planned::new(
            Operator::Set { op, all, inputs },
            kept(&set.columns),
            cost::bounded(rows),
            cost,
        );
        if all == set.all {
            planned
        } else {
            self.without_repeats(planned)
        }
    }

    pub(super) fn recursive(&mut self, recursive: &bound::Recursive, request: &Request) -> Planned {
        let (seed, step) = (&recursive.seed, &recursive.step);
        let seed = self.exactly(&seed.relation, &seed.columns, None, request.starts);
        let step = self.exactly(
            &step.relation,
            &step.columns,
            None,
            request.starts * RECURSION_ROUNDS,
        );
        let rows = cost::bounded(seed.node.rows + step.node.rows * RECURSION_ROUNDS);
        let cost = seed.cost + step.cost * RECURSION_ROUNDS;
        let operator = Operator::Recursive {
            id: recursive.id,
            seed: Box::new(seed.node),
            step: Box::new(step.node),
        };
        Planned::new(operator, recursive.columns.clone(), rows, cost)
    }
}
