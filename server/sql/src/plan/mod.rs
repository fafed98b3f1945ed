//! From a bound relation to a physical plan, in one descent.
//!
//! Each relation is asked for what its parent needs (a [`Request`]: columns, conditions, an order), passes on to its
//! inputs what it safely can, and does the rest itself. Scans, filters and joins that stand together are flattened
//! into a region (`region.rs`), into which subqueries are unnested (`unnest.rs`). Its predicates are widened by
//! inference (`infer.rs`), and the cheapest order of its tables is searched for (`search.rs`), each with its best
//! access path (`access.rs`).

mod access;
mod aggregate;
mod build;
mod cost;
mod explain;
mod expr;
mod graph;
mod infer;
mod joins;
mod operators;
mod region;
mod restriction;
mod search;
mod sets;
mod show;
mod simplify;
mod statistics;
mod step;
pub mod tree;
mod unnest;
mod walk;

use midrange_engine::Job;
use midrange_sql_types::{Environment, Result};

pub use explain::explain;
pub use expr::is_same_family;
pub use tree::Plan;

use crate::bind::tree::{Bound, ColumnId, Columns, CommonId, Expr, ExprKind, Relation, SortKey};
use statistics::Statistics;
use tree::{Node, Operator, Subquery};

type ColumnSet = foldhash::HashSet<ColumnId>;

/// What is wanted of a relation.
#[derive(Clone)]
struct Request {
    /// It may yield more columns than these, and need not yield those that only `filters` use.
    needed: ColumnSet,
    /// They must all be applied, in this order where one guards another.
    filters: Vec<Expr>,
    /// An order that the parent would otherwise sort for.
    order: Vec<SortKey>,
    /// The parent is likely to stop after so many rows in that order.
    first_rows: Option<f64>,
    /// The parent is sure to stop after the sum of these.
    top: Vec<Expr>,
    /// How often it is started, with other values of its outer columns.
    starts: f64,
}

#[derive(Clone)]
struct Planned {
    node: Node,
    /// Of one start, up to the rows that were asked for.
    cost: f64,
    /// Whether it has the order that was asked for.
    is_sorted: bool,
}

struct Planner<'a> {
    bound: &'a Bound,
    environment: &'a Environment,
    columns: Columns,
    statistics: Statistics<'a>,
    commons: Vec<Option<Node>>,
    /// How many tables have been planned, counting each attempt.
    effort: usize,
}

/// The plan's root yields exactly `output`. `first_rows` is OPTIMIZE FOR.
pub fn plan(
    bound: &Bound,
    relation: &Relation,
    output: &[ColumnId],
    first_rows: Option<u64>,
    job: &Job,
    environment: &Environment,
) -> Result<Plan> {
    let mut planner = Planner {
        bound,
        environment,
        columns: bound.columns.clone(),
        statistics: Statistics::new(job, environment),
        commons: Vec::new(),
        effort: 0,
    };
    for common in &bound.commons {
        let is_volatile = || !expr::is_repeatable(&common.relation);
        let is_shared = common.references > 1 || (common.references == 1 && is_volatile());
        let node = is_shared.then(|| planner.exactly(&common.relation, &common.columns, None, 1.0));
        planner.commons.push(node.map(|it| it.node));
    }
    let first_rows = first_rows.map(|rows| rows as f64);
    let root = planner.exactly(relation, output, first_rows, 1.0).node;
    Ok(Plan {
        subqueries: planner.subqueries(&root),
        root,
        commons: planner.commons,
        columns: planner.columns,
    })
}

impl Request {
    fn new(needed: impl IntoIterator<Item = ColumnId>, starts: f64) -> Self {
        Self {
            needed: needed.into_iter().collect(),
            filters: Vec::new(),
            order: Vec::new(),
            first_rows: None,
            top: Vec::new(),
            starts,
        }
    }

    /// The needed columns, and those of the filters.
    fn used(&self) -> ColumnSet {
        let filtered = self.filters.iter().flat_map(Expr::columns);
        self.needed.iter().copied().chain(filtered).collect()
    }
}

impl Planned {
    fn new(operator: Operator, columns: Vec<ColumnId>, rows: f64, cost: f64) -> Self {
        let node = Node {
            operator,
            columns,
            rows,
        };
        Self {
            node,
            cost,
            is_sorted: false,
        }
    }

    /// Puts an operator on top that yields the same columns, in the same order.
    fn beneath(self, rows: f64, cost: f64, make: impl FnOnce(Box<Node>) -> Operator) -> Self {
        let columns = self.node.columns.clone();
        Self {
            is_sorted: self.is_sorted,
            ..Self::new(make(Box::new(self.node)), columns, rows, self.cost + cost)
        }
    }

    fn project(self, columns: Vec<(ColumnId, Expr)>) -> Self {
        let (columns, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let mut pairs = columns.iter().zip(&values);
        if columns == self.node.columns && pairs.all(|(&id, it)| it.as_column() == Some(id)) {
            return self;
        }
        let rows = self.node.rows;
        let mut planned = self.beneath(rows, 0.0, |input| Operator::Project { input, values });
        planned.node.columns = columns;
        planned
    }
}

impl Planner<'_> {
    fn exactly(
        &mut self,
        relation: &Relation,
        output: &[ColumnId],
        first_rows: Option<f64>,
        starts: f64,
    ) -> Planned {
        let request = Request {
            first_rows,
            ..Request::new(output.iter().copied(), starts)
        };
        let planned = self.relation(relation, request);
        self.select(planned, output)
    }

    fn select(&self, planned: Planned, output: &[ColumnId]) -> Planned {
        planned.project(
            output
                .iter()
                .map(|&id| (id, self.columns.expr(id)))
                .collect(),
        )
    }

    /// The projection that takes the place of a common table expression with one reader.
    fn inlined(&self, id: CommonId, columns: &[ColumnId]) -> Option<Vec<(ColumnId, Expr)>> {
        let values = self.bound.commons[id.0].columns.iter();
        let pairs = columns
            .iter()
            .copied()
            .zip(values.map(|&it| self.columns.expr(it)));
        self.commons[id.0].is_none().then(|| pairs.collect())
    }

    /// Whether there is still time to plan something a second way. Nested, such trials would multiply.
    fn may_experiment(&self) -> bool {
        self.effort < 2_000
    }

    /// Plans the subqueries that are left in the expressions of the plan.
    fn subqueries(&mut self, root: &Node) -> Vec<Option<Subquery>> {
        let bound = self.bound;
        let mut plans: Vec<Option<Subquery>> = bound.subqueries.iter().map(|_| None).collect();
        let roots = self.commons.iter().flatten().chain([root]);
        let mut pending: Vec<_> = roots.flat_map(|root| walk::subqueries(root, 1.0)).collect();
        while let Some((expr, evaluations)) = pending.pop() {
            let ExprKind::Subquery(site) = expr.kind else {
                continue;
            };
            if plans[site.id.0].is_some() {
                continue;
            }
            let subquery = &bound.subqueries[site.id.0];
            let starts = if site.outer.is_empty() {
                1.0
            } else {
                evaluations.max(2.0)
            };
            let is_exists = matches!(site.test, crate::bind::tree::SubqueryTest::Exists);
            let (columns, first_rows) = match is_exists {
                true => (&[][..], Some(1.0)),
                false => (&subquery.columns[..], None),
            };
            let root = self
                .exactly(&subquery.relation, columns, first_rows, starts)
                .node;
            pending.extend(walk::subqueries(&root, starts));
            plans[site.id.0] = Some(Subquery {
                root,
                outer: site.outer,
            });
        }
        plans
    }
}
