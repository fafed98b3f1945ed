//! What the planner needs to know of expressions in order to move them.

use midrange_sql_types::{SqlType, StringForm};

use super::ColumnSet;
use super::tree::JoinKey;
use crate::bind::tree::{ColumnId, Comparison, Expr, ExprKind, Relation, SubqueryTest, deeper};

/// Columns, each with the expression that makes it.
pub type Definitions = foldhash::HashMap<ColumnId, Expr>;

/// Whether it has to be awaited, so that a scan cannot test it.
pub fn is_awaited(expr: &Expr) -> bool {
    let mut nodes = expr.nodes();
    nodes.any(|it| matches!(it.kind, ExprKind::Subquery(_) | ExprKind::Routine(..)))
}

/// Whether it may be evaluated more or less often than it was written.
pub fn is_stable(expr: &Expr) -> bool {
    expr.is_deterministic()
        && !expr
            .nodes()
            .any(|it| matches!(it.kind, ExprKind::Routine(..)))
}

pub fn is_repeatable(relation: &Relation) -> bool {
    relation
        .nodes()
        .flat_map(Relation::expressions)
        .all(is_stable)
}

/// Whether it yields the same rows at every start.
pub fn is_invariant(relation: &Relation) -> bool {
    let (mut made, mut recursions) = (ColumnSet::default(), Vec::new());
    for node in relation.nodes() {
        match node {
            Relation::Join(_) | Relation::Filter { .. } | Relation::Sort { .. } => continue,
            Relation::Recursive(recursive) => recursions.push(recursive.id),
            Relation::Previous { id, .. } if !recursions.contains(id) => return false,
            // What passes through is made elsewhere, perhaps outside.
            Relation::Project { columns, .. } => {
                made.extend(
                    columns
                        .iter()
                        .filter(|(id, it)| it.as_column() != Some(*id))
                        .map(|it| it.0),
                );
                continue;
            }
            _ => {}
        }
        made.extend(node.output());
    }
    let mut expressions = relation.nodes().flat_map(Relation::expressions);
    expressions.all(|it| is_stable(it) && it.columns().all(|id| made.contains(&id)))
}

/// Whether it may be copied to each place that uses its value.
pub fn is_copyable(expr: &Expr) -> bool {
    expr.nodes().nth(16).is_none() && is_stable(expr) && !is_awaited(expr)
}

pub fn is_plain(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(
        expr.kind,
        Column(_) | Constant(_) | Parameter(_) | Register(_)
    )
}

/// Whether evaluating it sooner than it was written can raise no error that its own subqueries would not.
pub fn is_harmless(expr: &Expr) -> bool {
    use ExprKind::*;
    expr.nodes().all(|it| match &it.kind {
        Subquery(subquery) => !matches!(subquery.test, SubqueryTest::Scalar(_)),
        Compare(..) | And(_) | Or(_) | Not(_) | IsNull(_) | InList(..) => true,
        _ => is_plain(it),
    })
}

pub fn uses_any(expr: &Expr, columns: &ColumnSet) -> bool {
    expr.columns().any(|id| columns.contains(&id))
}

/// With each defined column replaced by its expression. `None` if that would be unsafe or large, or is needed within
/// a subquery.
pub fn substituted(expr: &Expr, definitions: &Definitions) -> Option<Expr> {
    let definition = |id: ColumnId| definitions.get(&id).filter(|it| it.as_column() != Some(id));
    let is_small = expr.nodes().nth(256).is_none();
    let is_possible = expr.nodes().all(|node| match &node.kind {
        ExprKind::Column(id) => {
            definition(*id).is_none_or(|it| is_plain(it) || (is_small && is_copyable(it)))
        }
        ExprKind::Subquery(subquery) => subquery.outer.iter().all(|&id| definition(id).is_none()),
        _ => true,
    });
    is_possible.then(|| expanded(expr, definitions))
}

/// With each defined column outside subqueries replaced by its expression.
pub fn expanded(expr: &Expr, definitions: &Definitions) -> Expr {
    let mut expr = expr.clone();
    if !definitions.is_empty() {
        expr.rewrite(&mut |node| {
            if let Some(definition) = node.as_column().and_then(|id| definitions.get(&id)) {
                // An outer join may lie between the two.
                let nullable = node.nullable || definition.nullable;
                *node = Expr {
                    nullable,
                    ..definition.clone()
                };
            }
        });
    }
    expr
}

/// Whether a predicate gives one answer for all the rows that grouping by `columns` finds equal. `'a'` equals `'a '`,
/// but their lengths differ.
pub fn respects_grouping(expr: &Expr, columns: &ColumnSet) -> bool {
    let is_loose = |it: &Expr| {
        let is_strict = it.ty.as_decimal().is_some() || it.ty.is_datetime();
        !is_strict && it.as_column().is_some_and(|id| columns.contains(&id))
    };
    let compares = |it: &Expr| {
        matches!(
            it.kind,
            ExprKind::Compare(..) | ExprKind::InList(..) | ExprKind::IsNull(_)
        )
    };
    is_stable(expr)
        && !is_awaited(expr)
        && expr
            .nodes()
            .all(|it| compares(it) || !it.children().into_iter().any(is_loose))
}

/// Adds the columns that cannot be null where the predicate is true.
pub fn add_not_null(predicate: &Expr, columns: &mut ColumnSet) {
    deeper(|| match &predicate.kind {
        ExprKind::And(terms) => terms.iter().for_each(|term| add_not_null(term, columns)),
        ExprKind::Or(terms) => {
            let sets = terms.iter().map(|term| {
                let mut set = ColumnSet::default();
                add_not_null(term, &mut set);
                set
            });
            columns.extend(sets.reduce(|all, set| &all & &set).unwrap_or_default());
        }
        ExprKind::Not(inner) => match &inner.kind {
            ExprKind::IsNull(operand) => add_strict(operand, columns),
            _ => add_strict(inner, columns),
        },
        ExprKind::Subquery(subquery) => {
            if let SubqueryTest::Any(op, operands) = &subquery.test
                && !is_total(*op)
            {
                operands.iter().for_each(|it| add_strict(it, columns));
            }
        }
        _ => add_strict(predicate, columns),
    });
}

/// Adds the columns whose null makes the value null.
pub fn add_strict(expr: &Expr, columns: &mut ColumnSet) {
    use ExprKind::*;
    let mut stack = vec![expr];
    while let Some(expr) = stack.pop() {
        match &expr.kind {
            Column(id) => drop(columns.insert(*id)),
            InList(operand, _) => stack.push(operand),
            Cast(_) | Negate(_) | Not(_) | Arithmetic(..) | AddDuration { .. } | Concat(..) => {
                stack.extend(expr.children());
            }
            Compare(op, ..) if !is_total(*op) => stack.extend(expr.children()),
            Call(call, _) if call.name == "LIKE" => stack.extend(expr.children()),
            _ => {}
        }
    }
}

fn is_total(op: Comparison) -> bool {
    matches!(op, Comparison::Distinct | Comparison::NotDistinct)
}

pub fn as_equality(expr: &Expr) -> Option<(&Expr, &Expr)> {
    match &expr.kind {
        ExprKind::Compare(Comparison::Equal, left, right) => Some((left, right)),
        _ => None,
    }
}

/// Whether values of the two types compare with no conversion or rounding, so that their equality is transitive.
pub fn is_same_family(one: SqlType, other: SqlType) -> bool {
    match (one, other) {
        (SqlType::String(one), SqlType::String(other)) => {
            let is_small = one.form != StringForm::Large && other.form != StringForm::Large;
            is_small && one.kind == other.kind && one.ccsid == other.ccsid
        }
        (SqlType::Timestamp { .. }, SqlType::Timestamp { .. }) => true,
        _ if one.is_float() => other.is_float(),
        _ => one == other || (one.as_decimal().is_some() && other.as_decimal().is_some()),
    }
}

/// An equality as the key of a hash join, if one side has only columns for which `is_right` holds and the other none.
pub fn join_key(predicate: &Expr, is_right: impl Fn(ColumnId) -> bool) -> Option<JoinKey> {
    let ExprKind::Compare(op @ (Comparison::Equal | Comparison::NotDistinct), one, other) =
        &predicate.kind
    else {
        return None;
    };
    let is_all_right = |it: &Expr| it.columns().next().is_some() && it.columns().all(&is_right);
    let mut pairs = [(one, other), (other, one)].into_iter();
    let (left, right) =
        pairs.find(|(left, right)| is_all_right(right) && !left.columns().any(&is_right))?;
    (is_stable(predicate) && is_same_family(left.ty, right.ty)).then(|| JoinKey {
        left: (**left).clone(),
        right: (**right).clone(),
        nulls_match: *op == Comparison::NotDistinct,
    })
}

pub fn conjunction(terms: Vec<Expr>) -> Option<Expr> {
    (!terms.is_empty()).then(|| Expr::and(terms))
}
