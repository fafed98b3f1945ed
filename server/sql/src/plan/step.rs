//! The ways in which one more leaf can be joined to the rows so far, and their costs.

use std::rc::Rc;

use super::cost::{self, HASH_BUILD, HASH_PROBE, LOCK, ROW, SEEK};
use super::graph::Graph;
use super::tree::JoinKind;
use super::{Planned, Planner, access, expr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The leaf is started afresh for each row.
    Nested,
    /// The leaf goes into a hash table.
    Hash,
    /// The rows so far do.
    ReversedHash,
}

/// Of a leaf's joining terms and its terms after, those whose other leaves have been joined.
pub type Ready = (Vec<usize>, Vec<usize>);

/// What is known of a leaf once certain others have been joined.
pub struct Approach {
    pub leaf: usize,
    /// The terms that join it now.
    pub joining: Vec<usize>,
    pub after: Vec<usize>,
    /// How many of its rows match one row so far.
    fanout: f64,
    /// The share of the result that `after` keeps.
    kept: f64,
    has_key: bool,
    /// A unique key allows one match at most.
    is_single: bool,
    /// Of one start, with the joining terms applied.
    nested_cost: f64,
    /// The plan of a leaf that is not a scan, if it gains from being given the joining terms.
    pub lookup: Option<Planned>,
}

#[derive(Clone)]
pub struct Step {
    pub approach: Rc<Approach>,
    pub method: Method,
    /// After this step.
    pub rows: f64,
    /// Unique keys allow no more than one row.
    pub is_single: bool,
    /// Of this step alone.
    pub cost: f64,
}

impl Graph<'_> {
    /// `None` if the leaf cannot come next.
    pub fn ready(&self, leaf: usize, is_placed: impl Fn(usize) -> bool) -> Option<Ready> {
        let vertex = &self.vertices[leaf];
        let is_ready = |&term: &usize| {
            self.terms[term]
                .leaves
                .iter()
                .all(|&it| it == leaf || is_placed(it))
        };
        let ready = |terms: &[usize]| terms.iter().copied().filter(is_ready).collect();
        let may_come = vertex.requires.iter().all(|&it| is_placed(it));
        may_come.then(|| (ready(&vertex.joining), ready(&vertex.after)))
    }

    /// The columns of a class that have been joined are equal already, so one link to them does for each new column.
    fn without_implied(&self, leaf: usize, mut terms: Vec<usize>) -> Vec<usize> {
        let own = |at: usize| {
            self.terms[at].class.and(
                self.terms[at]
                    .expr
                    .columns()
                    .find(|&id| self.is_of(leaf)(id)),
            )
        };
        let rank = |at: usize| (self.terms[at].selectivity.share, usize::MAX - at);
        let linked: Vec<_> = terms
            .iter()
            .filter_map(|&at| Some((at, own(at)?)))
            .collect();
        terms.retain(|&at| {
            !linked
                .iter()
                .any(|&(other, column)| own(at) == Some(column) && rank(other) > rank(at))
        });
        terms
    }

    /// The cheapest method, after the step `before`. With `is_pipelined` it keeps their order and stores nothing.
    pub fn step(&self, approach: &Rc<Approach>, before: Option<&Step>, is_pipelined: bool) -> Step {
        let (rows, is_single) = before.map_or((1.0, true), |it| (it.rows, it.is_single));
        let vertex = &self.vertices[approach.leaf];
        let (kind, fanout, starts) = (vertex.leaf.kind, approach.fanout, self.request.starts);
        let matched = fanout.min(1.0);
        let (result, examined) = match kind {
            JoinKind::Inner => (fanout, fanout),
            JoinKind::Left => (fanout.max(1.0), fanout),
            JoinKind::Semi => (matched, matched),
            _ => (1.0 - 0.9 * matched, matched),
        };
        // A test of existence stops at the first match.
        let share = if fanout > 1.0 { examined / fanout } else { 1.0 };
        let nested = match (&vertex.alone, &approach.lookup) {
            (None, _) | (_, Some(_)) => {
                SEEK.min(approach.nested_cost) + (approach.nested_cost - SEEK).max(0.0) * share
            }
            _ => approach.nested_cost,
        };
        let pairs =
            rows * if approach.has_key {
                examined
            } else {
                vertex.rows * share
            } * ROW;
        let reuses = if vertex.is_invariant { starts } else { 1.0 };
        let hash = (vertex.cost + vertex.rows * HASH_BUILD) / reuses + rows * HASH_PROBE + pairs;
        let reversed = vertex.cost + vertex.rows * HASH_PROBE + rows * (HASH_BUILD + fanout * ROW);

        let is_target = vertex.leaf.scan().is_some_and(|scan| scan.for_update);
        let locks = |records: f64| if is_target { records * LOCK } else { 0.0 };
        // A guess of one row may be three, and to read a table that often is the worse mistake.
        let nested = (rows + if is_single { 0.0 } else { 2.0 }) * nested + locks(rows * fanout);
        let (hash, reversed) = (hash + locks(vertex.rows), reversed + locks(vertex.rows));

        // A temporary index would lock all that it holds.
        let can_hash =
            !is_pipelined && vertex.leaf.lateral.is_empty() && !(is_target && starts > 1.0);
        let can_reverse =
            can_hash && approach.has_key && kind != JoinKind::NotIn && rows < vertex.rows;
        let methods = [
            (kind != JoinKind::NotIn).then_some((Method::Nested, nested)),
            can_hash.then_some((Method::Hash, hash)),
            can_reverse.then_some((Method::ReversedHash, reversed)),
        ];
        let cheapest = methods
            .into_iter()
            .flatten()
            .min_by(|one, other| one.1.total_cmp(&other.1));
        let (method, cost) = cheapest.unwrap_or((Method::Hash, f64::INFINITY));
        let joined = cost::bounded(rows * result);
        Step {
            approach: Rc::clone(approach),
            method,
            rows: cost::bounded(joined * approach.kept),
            is_single: is_single
                && (approach.is_single || !matches!(kind, JoinKind::Inner | JoinKind::Left)),
            cost: cost + joined * ROW,
        }
    }
}

impl Planner<'_> {
    pub(super) fn approach(
        &mut self,
        graph: &Graph<'_>,
        leaf: usize,
        (joining, after): Ready,
    ) -> Approach {
        let vertex = &graph.vertices[leaf];
        let joining = graph.without_implied(leaf, joining);
        let share = |terms: &[usize]| {
            terms
                .iter()
                .map(|&it| graph.terms[it].selectivity.share)
                .product::<f64>()
        };
        let has_key = joining
            .iter()
            .any(|&it| expr::join_key(&graph.terms[it].expr, graph.is_of(leaf)).is_some());
        let (mut fanout, mut lookup) = (vertex.rows * share(&joining), None);
        let mut is_single = false;
        let mut nested_cost = vertex.cost + vertex.rows * ROW * f64::from(!joining.is_empty());
        if let Some(scan) = vertex.leaf.scan() {
            let choice = access::cheapest(
                &scan.table,
                &vertex.restrictions_of(vertex.local.iter().chain(&joining)),
            );
            (fanout, nested_cost) = (fanout.min(choice.most_rows), choice.cost);
            is_single = choice.most_rows <= 1.0;
        } else if !joining.is_empty()
            && vertex.leaf.kind != JoinKind::NotIn
            && vertex.cost > 4.0 * SEEK
            && self.may_experiment()
        {
            let terms = [&vertex.local[..], &joining].concat();
            lookup =
                Some(self.derived(graph, leaf, &terms, 1.0)).filter(|it| it.cost < nested_cost);
            nested_cost = lookup.as_ref().map_or(nested_cost, |it| it.cost);
        }
        Approach {
            leaf,
            kept: share(&after),
            joining,
            after,
            fanout,
            has_key,
            is_single,
            nested_cost,
            lookup,
        }
    }
}
