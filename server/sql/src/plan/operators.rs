//! Plans each kind of relation, and decides what of a request may pass through it.

use super::cost::{self, HASH_BUILD, HASH_PROBE, ROW};
use super::expr::{self, Definitions};
use super::simplify::conjuncts;
use super::tree::{Join, JoinKind, Operator};
use super::{ColumnSet, Planned, Planner, Request, walk};
use crate::bind::tree::{self as bound, ColumnId, Expr, Relation, SortKey, deeper};

/// What is assumed of the rows of a table function, of a change, and of one round of a recursion.
const UNKNOWN_ROWS: f64 = 100.0;

impl Planner<'_> {
    pub(super) fn relation(&mut self, relation: &Relation, mut request: Request) -> Planned {
        deeper(|| match relation {
            Relation::Filter { input, predicate } => {
                request
                    .filters
                    .splice(..0, conjuncts(predicate, self.environment));
                self.relation(input, request)
            }
            Relation::Scan(_) | Relation::Join(_) => self.joins(relation, request),
            Relation::Project { .. } | Relation::Sort { .. } | Relation::Limit { .. } => {
                self.operator(relation, request)
            }
            _ if request.filters.is_empty() => self.operator(relation, request),
            // As a region of one leaf, its filters' subqueries can be unnested and it can get a temporary index.
            _ => self.joins(relation, request),
        })
    }

    /// Plans what a region has taken as a leaf.
    pub(super) fn leaf(&mut self, relation: &Relation, request: Request) -> Planned {
        match relation {
            Relation::Join(join) if join.kind != bound::JoinKind::Full => {
                self.relation(relation, request)
            }
            _ => deeper(|| self.operator(relation, request)),
        }
    }

    fn operator(&mut self, relation: &Relation, mut request: Request) -> Planned {
        let source = |operator, columns: &[ColumnId], rows: f64| {
            Planned::new(operator, columns.to_vec(), rows, rows * ROW)
        };
        let planned = match relation {
            Relation::Scan(_) | Relation::Filter { .. } => return self.relation(relation, request),
            Relation::Sort { input, keys } => return self.sort(input, keys, request),
            Relation::Project { input, columns } => self.project(input, columns, &mut request),
            Relation::Limit {
                input,
                offset,
                count,
            } => self.limit(input, offset, count, &request),
            Relation::Join(join) => self.full_join(join, &request),
            Relation::Aggregate(aggregate) => self.aggregate(aggregate, &mut request),
            Relation::Window(window) => self.window(window, &mut request),
            Relation::Distinct(input) => self.distinct(input, &mut request),
            Relation::SetOperation(set) => self.set(set, &mut request),
            Relation::Recursive(recursive) => self.recursive(recursive, &request),
            Relation::Values { columns, rows } => {
                source(Operator::Values(rows.clone()), columns, rows.len() as f64)
            }
            Relation::Previous { id, columns } => {
                source(Operator::Previous(*id), columns, UNKNOWN_ROWS)
            }
            Relation::Changed { columns } => source(Operator::Changed, columns, UNKNOWN_ROWS),
            Relation::Common { id, columns } => match self.inlined(*id, columns) {
                Some(columns) => {
                    self.project(&self.bound.commons[id.0].relation, &columns, &mut request)
                }
                None => {
                    let shared = self.commons[id.0].as_ref();
                    source(
                        Operator::Common(*id),
                        columns,
                        shared.map_or(1.0, |it| it.rows),
                    )
                }
            },
            Relation::Function {
                function,
                arguments,
                columns,
            } => {
                let (function, arguments, hints) = (
                    function.clone(),
                    arguments.clone(),
                    hints(columns, &request.filters),
                );
                // It works out all of its rows at each start.
                let rows = if hints.is_empty() {
                    UNKNOWN_ROWS
                } else {
                    UNKNOWN_ROWS / 10.0
                };
                Planned::new(
                    Operator::Function {
                        function,
                        arguments,
                        hints,
                    },
                    columns.clone(),
                    rows,
                    rows * 10.0,
                )
            }
        };
        self.filter(planned, request.filters)
    }

    pub(super) fn filter(&mut self, planned: Planned, terms: Vec<Expr>) -> Planned {
        let Some(condition) = expr::conjunction(terms) else {
            return planned;
        };
        let rows = planned.node.rows;
        let kept = cost::bounded(rows * self.statistics.selectivity(&condition, None).share);
        planned.beneath(kept, rows * ROW, |input| Operator::Filter {
            input,
            condition,
        })
    }

    fn project(
        &mut self,
        input: &Relation,
        columns: &[(ColumnId, Expr)],
        request: &mut Request,
    ) -> Planned {
        let definitions: Definitions = columns.iter().cloned().collect();
        let filters = pass_down(&mut request.filters, |it| {
            expr::substituted(it, &definitions)
        });
        let used = request.used();
        // A routine is called for its effect, even if its value is dropped.
        let columns = columns
            .iter()
            .filter(|(id, value)| used.contains(id) || !expr::is_stable(value));
        let columns: Vec<_> = columns.cloned().collect();
        let order = request.order.iter().map(|key| {
            Some(SortKey {
                expr: expr::substituted(&key.expr, &definitions)?,
                ..*key
            })
        });
        let order: Option<Vec<_>> = order.collect();
        let keeps_order = order.is_some();
        let inner = Request {
            filters,
            order: order.unwrap_or_default(),
            first_rows: request.first_rows.filter(|_| keeps_order),
            top: if request.filters.is_empty() {
                request.top.clone()
            } else {
                Vec::new()
            },
            ..Request::new(columns.iter().flat_map(|it| it.1.columns()), request.starts)
        };
        let mut planned = self.relation(input, inner);
        for (id, value) in &columns {
            self.statistics.note_definition(*id, value);
        }
        planned.is_sorted &= keeps_order;
        planned.project(columns)
    }

    fn sort(&mut self, input: &Relation, keys: &[SortKey], mut request: Request) -> Planned {
        let is_sorted = begins(keys, &request.order);
        request.first_rows = request.first_rows.filter(|_| is_sorted);
        Planned {
            is_sorted,
            ..self.sorted(input, keys.to_vec(), request)
        }
    }

    /// The input in this order, with a sort if it does not come so.
    fn sorted(&mut self, input: &Relation, keys: Vec<SortKey>, mut request: Request) -> Planned {
        let (top, first_rows) = (std::mem::take(&mut request.top), request.first_rows);
        request
            .needed
            .extend(walk::of_keys(&keys).flat_map(Expr::columns));
        request.order.clone_from(&keys);
        let needed = request.needed.clone();
        let planned = self.relation(input, request);
        if planned.is_sorted || keys.is_empty() {
            return planned;
        }
        let kept: Vec<_> = planned
            .node
            .columns
            .iter()
            .copied()
            .filter(|id| needed.contains(id))
            .collect();
        let planned = self.select(planned, &kept);
        let rows = planned.node.rows;
        planned.beneath(rows, cost::sort(rows, first_rows), |input| Operator::Sort {
            input,
            keys,
            top,
        })
    }

    fn limit(
        &mut self,
        input: &Relation,
        offset: &Option<Expr>,
        count: &Option<Expr>,
        request: &Request,
    ) -> Planned {
        // A marker is taken for a page of rows.
        let size = |it: &Expr| {
            it.as_constant()
                .and_then(|it| it.as_i64())
                .map_or(50.0, |rows| rows as f64)
        };
        let most = count.as_ref().map(size);
        let top = count
            .iter()
            .chain(offset.iter().filter(|_| count.is_some()));
        let top: Vec<_> = top.cloned().collect();
        let inner = Request {
            first_rows: most.map(|most| most + offset.as_ref().map_or(0.0, size)),
            top: if top.iter().all(expr::is_stable) {
                top
            } else {
                Vec::new()
            },
            ..Request::new(request.used(), request.starts)
        };
        let planned = Planned {
            is_sorted: false,
            ..self.relation(input, inner)
        };
        let rows = cost::bounded(planned.node.rows.min(most.unwrap_or(f64::MAX)));
        let (offset, count) = (offset.clone(), count.clone());
        planned.beneath(rows, 0.0, |input| Operator::Limit {
            input,
            offset,
            count,
        })
    }

    fn window(&mut self, window: &bound::Window, request: &mut Request) -> Planned {
        let partition: ColumnSet = window
            .partition
            .iter()
            .filter_map(Expr::as_column)
            .collect();
        // Dropping whole partitions changes nothing in the others.
        let is_whole = |it: &Expr| {
            it.columns().all(|id| partition.contains(&id))
                && expr::respects_grouping(it, &partition)
        };
        let filters = pass_down(&mut request.filters, |it| is_whole(it).then(|| it.clone()));
        let mut needed = request.used();
        let (made, calls): (Vec<_>, Vec<_>) = window
            .calls
            .iter()
            .filter(|(id, _)| needed.contains(id))
            .cloned()
            .unzip();
        needed.extend(
            calls
                .iter()
                .flat_map(walk::of_window_call)
                .flat_map(Expr::columns),
        );
        let keys = window
            .partition
            .iter()
            .map(ascending)
            .chain(window.order.iter().cloned());
        let keys: Vec<_> = keys.collect();
        let is_sorted = begins(&keys, &request.order);
        let planned = self.sorted(
            &window.input,
            keys,
            Request {
                filters,
                ..Request::new(needed, request.starts)
            },
        );
        let mut planned = Planned {
            is_sorted,
            ..planned
        };
        if !calls.is_empty() {
            let (rows, partition, order) = (
                planned.node.rows,
                window.partition.clone(),
                window.order.clone(),
            );
            planned = planned.beneath(rows, rows, |input| Operator::Window {
                input,
                partition,
                order,
                calls,
            });
            planned.node.columns.extend(made);
        }
        planned
    }

    fn full_join(&mut self, join: &bound::Join, request: &Request) -> Planned {
        let used = request.used();
        let on: Vec<_> = join
            .on
            .iter()
            .flat_map(|on| conjuncts(on, self.environment))
            .collect();
        let inner = Request::new(
            used.iter()
                .copied()
                .chain(on.iter().flat_map(Expr::columns)),
            request.starts,
        );
        let [mut left, mut right] =
            [&join.left, &join.right].map(|side| self.relation(side, inner.clone()));
        if left.node.rows < right.node.rows {
            std::mem::swap(&mut left, &mut right);
        }
        let (mut keys, mut others) = (Vec::new(), Vec::new());
        for term in on {
            match expr::join_key(&term, |id| right.node.columns.contains(&id)) {
                Some(key) => keys.push(key),
                None => others.push(term),
            }
        }
        let cost =
            left.cost + right.cost + left.node.rows * HASH_PROBE + right.node.rows * HASH_BUILD;
        let (left, right) = (left.node, right.node);
        let rows = cost::bounded(left.rows + right.rows);
        let columns = left
            .columns
            .iter()
            .chain(&right.columns)
            .copied()
            .filter(|id| used.contains(id))
            .collect();
        let join = Box::new(Join {
            kind: JoinKind::Full,
            left,
            right,
            condition: expr::conjunction(others),
        });
        Planned::new(Operator::HashJoin { join, keys }, columns, rows, cost)
    }
}

/// Takes out the filters that `rewritten` can put in terms of an input. One that can fail stays behind any earlier
/// one that stays, which may be its guard.
pub fn pass_down(filters: &mut Vec<Expr>, rewritten: impl Fn(&Expr) -> Option<Expr>) -> Vec<Expr> {
    let mut passed = Vec::new();
    for filter in std::mem::take(filters) {
        match rewritten(&filter).filter(|it| filters.is_empty() || expr::is_harmless(it)) {
            Some(inner) => passed.push(inner),
            None => filters.push(filter),
        }
    }
    passed
}

pub fn ascending(expr: &Expr) -> SortKey {
    SortKey {
        expr: expr.clone(),
        descending: false,
        nulls_first: false,
    }
}

/// Whether rows in the order of `keys` are in the order `wanted` too.
fn begins(keys: &[SortKey], wanted: &[SortKey]) -> bool {
    let is_same = |(one, other): (&SortKey, &SortKey)| {
        (one.descending, one.nulls_first) == (other.descending, other.nulls_first)
            && one.expr == other.expr
            && expr::is_stable(&one.expr)
    };
    wanted.len() <= keys.len() && keys.iter().zip(wanted).all(is_same)
}

/// The values that the filters give to columns of a table function.
fn hints(columns: &[ColumnId], filters: &[Expr]) -> Vec<(usize, Expr)> {
    let sides = filters
        .iter()
        .filter_map(expr::as_equality)
        .flat_map(|(one, other)| [(one, other), (other, one)]);
    let hints = sides.filter_map(|(column, value)| {
        let position = columns
            .iter()
            .position(|&id| column.as_column() == Some(id))?;
        let is_known = expr::is_copyable(value) && value.columns().all(|id| !columns.contains(&id));
        is_known.then(|| (position, value.clone()))
    });
    hints.collect()
}
