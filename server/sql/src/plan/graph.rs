//! A region prepared for the search: which predicates link which leaves, and what each leaf costs alone.

use foldhash::{HashMap, HashMapExt};
use smallvec::SmallVec;

use super::region::{Leaf, Region};
use super::restriction::{Reader, Restriction};
use super::statistics::Selectivity;
use super::tree::JoinKind;
use super::{ColumnSet, Planned, Planner, Request, access, cost, expr, infer};
use crate::bind::tree::{ColumnId, Expr, ExprKind, Scan};

/// How often a lateral relation is assumed to be started.
const LATERAL_STARTS: f64 = 100.0;

pub struct Graph<'g> {
    pub terms: Vec<Term>,
    pub vertices: Vec<Vertex<'g>>,
    pub leaf_of: HashMap<ColumnId, usize>,
    /// They read no leaf, and are tested once, before anything is read.
    pub gates: Vec<Expr>,
    /// They run a subquery for each row of one leaf, and are tested where rows are fewest.
    pub deferred: Vec<Term>,
    /// What is needed of the joined rows.
    pub request: Request,
}

pub struct Term {
    pub expr: Expr,
    pub leaves: SmallVec<[usize; 2]>,
    /// It reads an outer column, and the region is started more than once.
    varies: bool,
    pub selectivity: Selectivity,
    pub class: Option<usize>,
}

pub struct Vertex<'g> {
    pub leaf: &'g Leaf<'g>,
    /// The terms that it can be tested for alone.
    pub local: Vec<usize>,
    /// Those that join it, once their other leaves are there.
    pub joining: Vec<usize>,
    /// Those that apply to the result of its outer join.
    pub after: Vec<usize>,
    /// The leaves that must come before it.
    pub requires: Vec<usize>,
    /// For a scan, by term.
    pub restrictions: HashMap<usize, Restriction>,
    /// With the local terms applied.
    pub rows: f64,
    pub cost: f64,
    /// The plan of a leaf that is not a scan.
    pub alone: Option<Planned>,
    pub needed: ColumnSet,
    /// Whether one reading can serve every start of the region.
    pub is_invariant: bool,
}

impl Vertex<'_> {
    pub fn restrictions_of<'t>(
        &self,
        terms: impl IntoIterator<Item = &'t usize>,
    ) -> Vec<&Restriction> {
        terms
            .into_iter()
            .filter_map(|it| self.restrictions.get(it))
            .collect()
    }
}

impl<'g> Graph<'g> {
    pub fn expressions<'t>(&self, terms: impl IntoIterator<Item = &'t usize>) -> Vec<Expr> {
        terms
            .into_iter()
            .map(|&it| self.terms[it].expr.clone())
            .collect()
    }

    pub fn is_of(&self, leaf: usize) -> impl Fn(ColumnId) -> bool {
        move |id| self.leaf_of.get(&id) == Some(&leaf)
    }

    fn leaves_of(&self, columns: impl Iterator<Item = ColumnId>) -> SmallVec<[usize; 2]> {
        let mut leaves: SmallVec<_> = columns
            .filter_map(|id| self.leaf_of.get(&id).copied())
            .collect();
        leaves.sort_unstable();
        leaves.dedup();
        leaves
    }

    fn term(&self, expr: Expr, class: Option<usize>) -> Term {
        Term {
            leaves: self.leaves_of(expr.columns()),
            varies: self.request.starts > 1.0
                && expr.columns().any(|id| !self.leaf_of.contains_key(&id)),
            selectivity: Selectivity::of(1.0),
            class,
            expr,
        }
    }

    /// Adds a predicate of the region. One that cannot be placed is given back.
    fn add_predicate(&mut self, term: Term) -> Option<Expr> {
        let is_correlated = |it: &Expr| match &it.kind {
            ExprKind::Subquery(site) => site.outer.iter().any(|id| self.leaf_of.contains_key(id)),
            _ => false,
        };
        match term.leaves[..] {
            [] if expr::is_harmless(&term.expr) => self.gates.push(term.expr),
            [] => return Some(term.expr),
            [_] if term.expr.nodes().any(is_correlated) => self.deferred.push(term),
            _ => {
                for &leaf in &term.leaves {
                    let vertex = &mut self.vertices[leaf];
                    match vertex.leaf.kind {
                        JoinKind::Inner if term.leaves.len() == 1 && !term.varies => {
                            &mut vertex.local
                        }
                        JoinKind::Inner => &mut vertex.joining,
                        _ => &mut vertex.after,
                    }
                    .push(self.terms.len());
                }
                self.terms.push(term);
            }
        }
        None
    }

    fn add_on_terms(&mut self, at: usize) {
        let leaf = self.vertices[at].leaf;
        let mut requires = self.leaves_of(
            leaf.lateral
                .iter()
                .copied()
                .chain(leaf.on.iter().flat_map(Expr::columns)),
        );
        requires.retain(|it| *it != at);
        self.vertices[at].requires = requires.into_vec();
        for on in &leaf.on {
            let term = self.term(on.clone(), None);
            let is_local = term.leaves[..] == [at]
                && !term.varies
                && expr::is_stable(on)
                && leaf.kind != JoinKind::NotIn;
            let vertex = &mut self.vertices[at];
            if is_local {
                &mut vertex.local
            } else {
                &mut vertex.joining
            }
            .push(self.terms.len());
            self.terms.push(term);
        }
    }
}

impl Planner<'_> {
    /// Predicates that have no place among the leaves are added to `late`.
    pub(super) fn graph<'g>(
        &mut self,
        region: &'g Region<'g>,
        request: Request,
        late: &mut Vec<Expr>,
    ) -> Graph<'g> {
        self.effort += region.leaves.len();
        let columns = region.leaves.iter().enumerate();
        let columns = columns.flat_map(|(at, leaf)| leaf.columns.iter().map(move |&id| (id, at)));
        let mut graph = Graph {
            terms: Vec::new(),
            vertices: region.leaves.iter().map(vertex).collect(),
            leaf_of: columns.collect(),
            gates: Vec::new(),
            deferred: Vec::new(),
            request,
        };
        let leaf_of = |id| graph.leaf_of.get(&id).copied();
        let is_inner = |leaf: usize| region.leaves[leaf].kind == JoinKind::Inner;
        // Terms that were inferred from an OR, each with the term of that OR.
        let mut redundant = Vec::new();
        for (predicate, class) in infer::equalities(region.predicates.clone(), leaf_of, is_inner) {
            let term = graph.term(predicate, class);
            let leaves = term
                .leaves
                .iter()
                .filter(|&&it| term.leaves.len() > 1 && is_inner(it));
            let sides: Vec<_> = leaves
                .filter_map(|&it| infer::one_sided(&term.expr, graph.is_of(it)))
                .collect();
            let source = graph.terms.len();
            late.extend(graph.add_predicate(term));
            for side in sides {
                redundant.push((graph.terms.len(), source));
                graph.add_predicate(graph.term(side, None));
            }
        }
        for at in 0..graph.vertices.len() {
            graph.add_on_terms(at);
        }
        graph
            .request
            .needed
            .extend(late.iter().flat_map(Expr::columns));

        self.estimate_terms(&mut graph);
        for (side, source) in redundant {
            let share = graph.terms[source].selectivity.share / graph.terms[side].selectivity.share;
            graph.terms[source].selectivity = Selectivity::of(share.min(1.0));
        }
        let joining = graph
            .vertices
            .iter()
            .flat_map(|it| it.joining.iter().chain(&it.after));
        let terms = joining.map(|&it| &graph.terms[it]).chain(&graph.deferred);
        let lateral = region
            .leaves
            .iter()
            .flat_map(|leaf| leaf.lateral.iter().copied());
        let used = terms.flat_map(|it| it.expr.columns()).chain(lateral);
        for id in used
            .chain(graph.request.needed.iter().copied())
            .collect::<Vec<_>>()
        {
            if let Some(&leaf) = graph.leaf_of.get(&id) {
                graph.vertices[leaf].needed.insert(id);
            }
        }
        for at in 0..graph.vertices.len() {
            self.cost_alone(&mut graph, at);
        }
        // Only now is it known where the columns of derived tables come from.
        self.estimate_joins(&mut graph);
        graph
    }

    fn estimate_terms(&mut self, graph: &mut Graph<'_>) {
        let is_lookup = |vertex: &Vertex<'_>| {
            let terms = vertex.local.iter().map(|&it| &graph.terms[it].expr);
            vertex
                .leaf
                .scan()
                .is_some_and(|scan| has_unique_key(scan, terms))
        };
        self.statistics.guesses = graph.vertices.iter().all(is_lookup);
        for term in &mut graph.terms {
            let scan = match term.leaves[..] {
                [leaf] => graph.vertices[leaf].leaf.scan(),
                _ => None,
            };
            term.selectivity = self.statistics.selectivity(&term.expr, scan);
        }
        for vertex in &mut graph.vertices {
            let Some(scan) = vertex.leaf.scan() else {
                continue;
            };
            let mut reader = Reader {
                scan,
                statistics: &mut self.statistics,
                environment: self.environment,
            };
            for &at in vertex.local.iter().chain(&vertex.joining) {
                let term = &graph.terms[at];
                vertex.restrictions.extend(
                    reader
                        .restriction(&term.expr, Some(term.selectivity))
                        .map(|it| (at, it)),
                );
            }
        }
        self.statistics.guesses = false;
    }

    fn estimate_joins(&mut self, graph: &mut Graph<'_>) {
        // By a pair of leaves, the equalities between them.
        let mut links: HashMap<(usize, usize), Vec<usize>> = HashMap::new();
        for (at, term) in graph.terms.iter_mut().enumerate() {
            let (Some((left, right)), &[one, other]) =
                (expr::as_equality(&term.expr), &term.leaves[..])
            else {
                continue;
            };
            let is_known = [left, right]
                .iter()
                .any(|it| self.statistics.spread(it).is_some());
            term.selectivity = Selectivity::of(match is_known {
                true => self.statistics.equality(left, right),
                false => 1.0 / graph.vertices[one].rows.max(graph.vertices[other].rows),
            });
            links.entry((one, other)).or_default().push(at);
        }
        // The fields of one key are not independent: together they find one record.
        for ((one, other), terms) in links.into_iter().filter(|(_, terms)| terms.len() > 1) {
            let scans = [one, other]
                .into_iter()
                .filter_map(|it| graph.vertices[it].leaf.scan());
            let parents = scans
                .filter(|scan| has_unique_key(scan, terms.iter().map(|&it| &graph.terms[it].expr)));
            let Some(rows) = parents.map(|scan| scan.table.rows.max(1)).max() else {
                continue;
            };
            let least = (rows as f64).recip().powf((terms.len() as f64).recip());
            for at in terms {
                graph.terms[at].selectivity = Selectivity::of(least);
            }
        }
    }

    fn cost_alone(&mut self, graph: &mut Graph<'_>, at: usize) {
        let (vertex, request) = (&graph.vertices[at], &graph.request);
        let leaf = vertex.leaf;
        let is_invariant = leaf.lateral.is_empty()
            && (request.starts <= 1.0 || expr::is_invariant(&leaf.relation));
        let (rows, cost, alone) = match leaf.scan() {
            Some(scan) => {
                let choice = access::cheapest(&scan.table, &vertex.restrictions_of(&vertex.local));
                let share =
                    Selectivity::joint(vertex.local.iter().map(|&it| graph.terms[it].selectivity));
                (
                    (scan.table.rows as f64 * share).min(choice.most_rows),
                    choice.cost,
                    None,
                )
            }
            None => {
                let starts = match is_invariant {
                    true => 1.0,
                    false if leaf.lateral.is_empty() => request.starts,
                    false => cost::bounded(request.starts * LATERAL_STARTS),
                };
                let planned = self.derived(graph, at, &vertex.local, starts);
                (planned.node.rows, planned.cost, Some(planned))
            }
        };
        let vertex = &mut graph.vertices[at];
        (vertex.rows, vertex.cost) = (cost::bounded(rows), cost);
        (vertex.alone, vertex.is_invariant) = (alone, is_invariant);
    }

    /// Plans a leaf that is not a scan, with these terms applied.
    pub(super) fn derived(
        &mut self,
        graph: &Graph<'_>,
        at: usize,
        terms: &[usize],
        starts: f64,
    ) -> Planned {
        let vertex = &graph.vertices[at];
        let mut request = Request::new(vertex.needed.iter().copied(), starts);
        request.filters = graph.expressions(terms);
        if graph.vertices.len() == 1 {
            request.order.clone_from(&graph.request.order);
            request.first_rows = graph.request.first_rows;
        }
        self.leaf(&vertex.leaf.relation, request)
    }
}

fn vertex<'g>(leaf: &'g Leaf<'g>) -> Vertex<'g> {
    Vertex {
        leaf,
        local: Vec::new(),
        joining: Vec::new(),
        after: Vec::new(),
        requires: Vec::new(),
        restrictions: HashMap::new(),
        rows: 1.0,
        cost: 0.0,
        alone: None,
        needed: ColumnSet::default(),
        is_invariant: true,
    }
}

/// Whether the equalities among the terms name every field of a unique key.
fn has_unique_key<'e>(scan: &Scan, terms: impl Iterator<Item = &'e Expr>) -> bool {
    let sides = terms
        .filter_map(expr::as_equality)
        .flat_map(|(one, other)| [one, other]);
    let named: Vec<_> = sides.filter_map(Expr::as_column).collect();
    let mut unique = scan.table.paths.iter().filter(|path| path.is_unique);
    named.contains(&scan.record_number)
        || unique.any(|path| {
            path.keys
                .iter()
                .all(|key| named.contains(&scan.columns[key.column]))
        })
}
