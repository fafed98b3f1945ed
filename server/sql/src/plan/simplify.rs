//! Puts a predicate into the form that the planner can use best: a list of conjuncts, with constants folded, negations
//! pushed inwards, and the common factors of an OR taken out of it.

use foldhash::HashMap;
use midrange_sql_types::{Environment, Value};

use super::expr::{is_harmless, is_stable};
use crate::bind::tree::{Expr, ExprKind, deeper};
use crate::exec::Probe;

/// For a predicate of which only truth matters, so that unknown is as good as false.
pub fn conjuncts(predicate: &Expr, environment: &Environment) -> Vec<Expr> {
    let mut predicate = predicate.clone();
    predicate.rewrite(&mut |node| fold(node, environment));
    let mut terms = normalized(predicate).into_conjuncts();
    terms.retain(|term| truth(term) != Some(true));
    terms
}

/// What fails or warns is left as it is, to do so if a row reaches it.
fn fold(expr: &mut Expr, environment: &Environment) {
    use ExprKind::*;
    let is_foldable = match &expr.kind {
        Negate(_) | Not(_) | IsNull(_) | Arithmetic(..) | AddDuration { .. } | Concat(..) => true,
        Compare(..) | InList(..) => true,
        // The current date, which a cached plan outlives, fills in what a time lacks.
        Cast(operand) => operand.ty != midrange_sql_types::SqlType::Time,
        Call(call, _) => call.deterministic && !call.reads_clock && !expr.ty.is_lob(),
        _ => false,
    };
    if is_foldable
        && expr.children().iter().all(|it| it.as_constant().is_some())
        && let Some(value) = Probe::new(expr, &[]).and_then(|mut it| it.value(&[], environment))
    {
        *expr = Expr::constant(value, expr.ty);
    }
}

fn truth(expr: &Expr) -> Option<bool> {
    expr.as_constant()
        .map(|value| *value == Value::Boolean(true))
}

fn normalized(expr: Expr) -> Expr {
    deeper(|| match expr.kind {
        ExprKind::And(terms) => connected(terms, false, Expr::and),
        ExprKind::Or(terms) => factored(connected(terms, true, Expr::or)),
        ExprKind::Not(inner) => match inner.kind {
            ExprKind::And(terms) => normalized(Expr::or(terms.into_iter().map(Expr::negated))),
            ExprKind::Or(terms) => normalized(Expr::and(terms.into_iter().map(Expr::negated))),
            ExprKind::Not(inner) => normalized(*inner),
            _ => inner.negated(),
        },
        _ => expr,
    })
}

/// A term whose truth is `decisive` is the answer.
fn connected(terms: Vec<Expr>, decisive: bool, connect: impl Fn(Vec<Expr>) -> Expr) -> Expr {
    let mut terms: Vec<_> = terms.into_iter().map(normalized).collect();
    if terms.iter().any(|term| truth(term) == Some(decisive)) {
        return Expr::boolean(decisive);
    }
    terms.retain(|term| truth(term).is_none());
    connect(terms)
}

/// `(a AND b) OR (a AND c)` is `a AND (b OR c)`.
fn factored(expr: Expr) -> Expr {
    let ExprKind::Or(branches) = &expr.kind else {
        return expr;
    };
    // To hash large terms at each level of a deep nest would take quadratic time.
    let hash =
        |it: &Expr| (it.nodes().nth(64).is_none() && is_stable(it)).then(|| it.fingerprint());
    let hashed = |branch| terms(branch).iter().filter_map(|it| Some((hash(it)?, it)));
    let mut common: HashMap<u64, &Expr> = hashed(&branches[0]).collect();
    for branch in &branches[1..] {
        common = hashed(branch)
            .filter(|(hash, it)| common.get(hash) == Some(it))
            .collect();
        if common.is_empty() {
            return expr;
        }
    }
    let is_common = |it: &&Expr| hash(it).and_then(|hash| common.get(&hash)) == Some(it);
    // One that can fail stays behind any term that may be its guard.
    let leads = |term: &Expr| {
        let leads_in = |branch| {
            terms(branch)
                .iter()
                .take_while(is_common)
                .any(|it| it == term)
        };
        is_harmless(term) || branches.iter().all(leads_in)
    };
    let factors: Vec<_> = terms(&branches[0])
        .iter()
        .filter(is_common)
        .filter(|it| leads(it))
        .collect();
    let rest_of = |branch| {
        let others = terms(branch)
            .iter()
            .filter(|it| !(is_common(it) && factors.contains(it)));
        Expr::and(others.cloned())
    };
    let rests: Vec<_> = branches.iter().map(rest_of).collect();
    let is_implied = rests.iter().any(|it| truth(it) == Some(true));
    let rest = (!is_implied).then(|| Expr::or(rests));
    Expr::and(factors.into_iter().cloned().chain(rest))
}

/// The conjuncts of a predicate.
pub fn terms(expr: &Expr) -> &[Expr] {
    match &expr.kind {
        ExprKind::And(terms) => terms,
        _ => std::slice::from_ref(expr),
    }
}
