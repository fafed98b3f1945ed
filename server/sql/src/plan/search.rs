//! The order in which a region's leaves are joined: the best of all for a few leaves, and a greedy one for more.

use std::rc::Rc;

use foldhash::{HashMap, HashMapExt};

use super::cost::{self, SEEK};
use super::graph::Graph;
use super::step::{Approach, Method, Ready, Step};
use super::tree::JoinKind;
use super::{Planner, access};

/// The most leaves of which every order is costed.
const EXHAUSTIVE_LEAVES: usize = 8;
/// The most leaves of which each is tried as the start of a greedy order.
const EVERY_START_LEAVES: usize = 20;

struct Search<'s, 'a, 'g> {
    planner: &'s mut Planner<'a>,
    graph: &'s Graph<'g>,
    approaches: HashMap<(usize, Ready), Rc<Approach>>,
}

/// A join order.
pub struct Route {
    pub steps: Vec<Step>,
    pub cost: f64,
    /// The first leaf is read in the order that was asked for, and the joins keep it.
    pub is_sorted: bool,
}

pub(super) fn best_route(planner: &mut Planner<'_>, graph: &Graph<'_>) -> Route {
    let approaches = HashMap::new();
    Search {
        planner,
        graph,
        approaches,
    }
    .best()
}

impl Search<'_, '_, '_> {
    fn best(&mut self) -> Route {
        let request = &self.graph.request;
        let mut best = self.route(None);
        if request.order.is_empty() && request.first_rows.is_none() {
            return best;
        }
        let mut least = best.cost;
        if let [step] = &best.steps[..]
            && let Some(alone) = &self.graph.vertices[0].alone
        {
            let planned = step.approach.lookup.as_ref().unwrap_or(alone);
            best.is_sorted = step.method == Method::Nested && planned.is_sorted;
            return best;
        }
        if !request.order.is_empty() {
            least += cost::sort(rows(&best.steps), request.first_rows);
        }
        // With no order to keep, only the first leaf of the best route is tried for an early stop.
        let leaders = match request.order.is_empty() {
            true => best.steps.first().map(|it| it.approach.leaf),
            false => request
                .order
                .iter()
                .flat_map(|key| key.expr.columns())
                .find_map(|id| self.graph.leaf_of.get(&id).copied()),
        };
        let Some((first, startup)) = leaders.and_then(|leaf| self.leading(leaf)) else {
            return best;
        };
        // The costs are those of a table that is not tiny, so its rows must be too.
        let scan = self.graph.vertices[first.approach.leaf].leaf.scan();
        let scale = scan.map_or(1.0, |it| {
            (cost::SMALLEST_TABLE / it.table.rows.max(1) as f64).max(1.0)
        });
        let mut pipelined = self.route(Some(first));
        let share = request.first_rows.map_or(1.0, |wanted| {
            (wanted / (rows(&pipelined.steps) * scale)).min(1.0)
        });
        pipelined.cost = startup + (pipelined.cost - startup) * share.max(1e-9);
        pipelined.is_sorted = true;
        if pipelined.cost <= least {
            pipelined
        } else {
            best
        }
    }

    /// The first step of a route that starts with a scan in the order asked for, and what that costs to start.
    fn leading(&mut self, leaf: usize) -> Option<(Step, f64)> {
        let graph = self.graph;
        let vertex = &graph.vertices[leaf];
        let approach = self
            .approach(leaf, |_| false)
            .filter(|_| vertex.leaf.kind == JoinKind::Inner)?;
        let restrictions = vertex.restrictions_of(vertex.local.iter().chain(&approach.joining));
        let choice = access::in_order(vertex.leaf.scan()?, &restrictions, &graph.request.order)?;
        let mut step = graph.step(&approach, None, true);
        step.cost = choice.cost + step.rows * cost::ROW;
        Some((step, choice.startup()))
    }

    fn approach(&mut self, leaf: usize, is_placed: impl Fn(usize) -> bool) -> Option<Rc<Approach>> {
        let key = (leaf, self.graph.ready(leaf, is_placed)?);
        let approach = self.approaches.entry(key);
        let approach = approach.or_insert_with_key(|key| {
            Rc::new(self.planner.approach(self.graph, leaf, key.1.clone()))
        });
        Some(Rc::clone(approach))
    }

    /// The steps that a route may start with.
    fn first_steps(&mut self) -> Vec<Step> {
        let graph = self.graph;
        let inner =
            (0..graph.vertices.len()).filter(|&it| graph.vertices[it].leaf.kind == JoinKind::Inner);
        let approaches = inner.filter_map(|leaf| self.approach(leaf, |_| false));
        // A hash table for one row pays only if it is kept for other starts.
        approaches
            .map(|it| graph.step(&it, None, graph.request.starts <= 1.0))
            .collect()
    }

    /// With a `leader`, a route that starts with it and has only nested joins.
    fn route(&mut self, leader: Option<Step>) -> Route {
        let (count, is_pipelined) = (self.graph.vertices.len(), leader.is_some());
        let mut firsts = leader.map_or_else(|| self.first_steps(), |it| vec![it]);
        let steps = if count <= EXHAUSTIVE_LEAVES {
            self.exhaustive(firsts, is_pipelined)
        } else {
            firsts.sort_by(|one, other| promise(one).total_cmp(&promise(other)));
            firsts.truncate(if count <= EVERY_START_LEAVES {
                count
            } else {
                1
            });
            let routes = firsts
                .into_iter()
                .map(|first| self.greedy(first, is_pipelined));
            routes
                .min_by(|one, other| total(one).total_cmp(&total(other)))
                .unwrap_or_default()
        };
        Route {
            cost: total(&steps),
            steps,
            is_sorted: false,
        }
    }

    fn exhaustive(&mut self, firsts: Vec<Step>, is_pipelined: bool) -> Vec<Step> {
        let count = self.graph.vertices.len();
        // For each set of leaves, the cost of its best route and the last step of that.
        let mut best: Vec<Option<(f64, Step)>> = vec![None; 1 << count];
        for first in firsts {
            let set = 1 << first.approach.leaf;
            best[set] = Some((first.cost, first));
        }
        for set in 1..best.len() {
            let Some((cost, before)) = best[set].clone() else {
                continue;
            };
            for leaf in (0..count).filter(|leaf| set & 1 << leaf == 0) {
                let Some(approach) = self.approach(leaf, |it| set & 1 << it != 0) else {
                    continue;
                };
                let step = self.graph.step(&approach, Some(&before), is_pipelined);
                let known = &mut best[set | 1 << leaf];
                if known
                    .as_ref()
                    .is_none_or(|(least, _)| cost + step.cost < *least)
                {
                    *known = Some((cost + step.cost, step));
                }
            }
        }
        let (mut steps, mut set) = (Vec::new(), best.len() - 1);
        while let Some((_, step)) = best[set].take() {
            set &= !(1 << step.approach.leaf);
            steps.push(step);
        }
        steps.reverse();
        steps
    }

    fn greedy(&mut self, first: Step, is_pipelined: bool) -> Vec<Step> {
        let graph = self.graph;
        let count = graph.vertices.len();
        // The leaves whose approach can change when a leaf is placed.
        let mut neighbours = vec![Vec::new(); count];
        for (leaf, vertex) in graph.vertices.iter().enumerate() {
            let terms = vertex.joining.iter().chain(&vertex.after);
            for &other in terms
                .flat_map(|&it| &graph.terms[it].leaves)
                .chain(&vertex.requires)
            {
                neighbours[other].push(leaf);
            }
        }
        let mut placed = vec![false; count];
        let mut approaches: Vec<_> = (0..count)
            .map(|leaf| self.approach(leaf, |_| false))
            .collect();
        let (mut steps, mut next) = (Vec::new(), Some(first));
        while let Some(step) = next {
            let leaf = step.approach.leaf;
            (placed[leaf], approaches[leaf]) = (true, None);
            neighbours[leaf].dedup();
            for &other in neighbours[leaf].iter().filter(|&&it| !placed[it]) {
                approaches[other] = self.approach(other, |it| placed[it]);
            }
            // A cross product waits until nothing else is left, unless it adds no rows.
            let is_linked =
                |it: &&Rc<Approach>| !it.joining.is_empty() || graph.vertices[it.leaf].rows <= 1.0;
            let is_choosy = approaches.iter().flatten().any(|it| is_linked(&it));
            let candidates = approaches
                .iter()
                .flatten()
                .filter(|it| !is_choosy || is_linked(it));
            let candidates = candidates.map(|it| graph.step(it, Some(&step), is_pipelined));
            next = candidates.min_by(|one, other| promise(one).total_cmp(&promise(other)));
            steps.push(step);
        }
        steps
    }
}

/// A step's cost, and a guess at what its rows will cost later.
fn promise(step: &Step) -> f64 {
    step.cost + step.rows * 4.0 * SEEK
}

fn total(steps: &[Step]) -> f64 {
    steps.iter().map(|step| step.cost).sum()
}

fn rows(steps: &[Step]) -> f64 {
    steps.last().map_or(1.0, |step| step.rows)
}
