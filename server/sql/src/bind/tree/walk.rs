//! Walking, rewriting and comparing the tree.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use smallvec::SmallVec;

use super::*;

/// Runs one level of a recursive pass, on a new stack if this one is nearly full. What is left must
/// also do for dropping the deepest tree.
pub fn deeper<T>(pass: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(768 * 1024, 4 * 1024 * 1024, pass)
}

/// The operands of `$kind`, borrowed as it is.
macro_rules! operands {
    ($kind:expr, $($mutable:tt)?) => {{
        let mut all = SmallVec::new();
        match $kind {
            ExprKind::Constant(_)
            | ExprKind::Column(_)
            | ExprKind::Parameter(_)
            | ExprKind::Register(_)
            | ExprKind::Local(_) => {}
            ExprKind::Cast(a)
            | ExprKind::Assign(a, _)
            | ExprKind::Negate(a)
            | ExprKind::Not(a)
            | ExprKind::IsNull(a) => all.push(&$($mutable)? **a),
            ExprKind::Arithmetic(_, a, b)
            | ExprKind::AddDuration { operand: a, amount: b, .. }
            | ExprKind::Concat(a, b)
            | ExprKind::Compare(_, a, b) => all.extend([&$($mutable)? **a, &$($mutable)? **b]),
            ExprKind::Call(_, list)
            | ExprKind::Routine(_, list)
            | ExprKind::And(list)
            | ExprKind::Or(list)
            | ExprKind::Coalesce(list)
            | ExprKind::Path(_, list) => all.extend(list),
            ExprKind::InList(operand, list) => {
                all.push(&$($mutable)? **operand);
                all.extend(list);
            }
            ExprKind::Case { branches, otherwise } => {
                for (when, then) in branches {
                    all.extend([when, then]);
                }
                all.push(&$($mutable)? **otherwise);
            }
            ExprKind::Let(values, body) => {
                all.extend(values);
                all.push(&$($mutable)? **body);
            }
            ExprKind::Subquery(subquery) => {
                if let SubqueryTest::Any(_, operands) = &$($mutable)? subquery.test {
                    all.extend(operands);
                }
            }
        }
        all
    }};
}

/// Whether the two are the same computation.
impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        let mut others = other.nodes();
        self.nodes()
            .all(|node| others.next().is_some_and(|other| node.same_node(other)))
    }
}

impl Expr {
    pub fn children(&self) -> SmallVec<[&Expr; 4]> {
        operands!(&self.kind,)
    }

    pub fn children_mut(&mut self) -> SmallVec<[&mut Expr; 4]> {
        operands!(&mut self.kind, mut)
    }

    /// This expression and all within it, parents first. It does not enter a subquery's relation.
    pub fn nodes(&self) -> impl Iterator<Item = &Expr> {
        let mut stack: SmallVec<[&Expr; 8]> = SmallVec::from_slice(&[self]);
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.children().into_iter().rev());
            Some(node)
        })
    }

    /// Lets `change` alter each node, children first.
    pub fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        deeper(|| {
            for child in self.children_mut() {
                child.rewrite(change);
            }
            change(self);
        });
    }

    /// The columns that it reads, those of its subqueries included. One may come more than once.
    pub fn columns(&self) -> impl Iterator<Item = ColumnId> {
        self.nodes().flat_map(|node| {
            let ids = match &node.kind {
                ExprKind::Column(id) => std::slice::from_ref(id),
                ExprKind::Subquery(subquery) => subquery.outer.as_slice(),
                _ => &[],
            };
            ids.iter().copied()
        })
    }

    pub fn has_subquery(&self) -> bool {
        self.nodes()
            .any(|node| matches!(node.kind, ExprKind::Subquery(_)))
    }

    /// False if it calls a function such as RAND. It does not look into subqueries.
    pub fn is_deterministic(&self) -> bool {
        self.nodes().all(|node| match &node.kind {
            ExprKind::Call(function, _) => function.deterministic,
            ExprKind::Routine(..) => false,
            _ => true,
        })
    }

    fn same_node(&self, other: &Expr) -> bool {
        use ExprKind::*;
        let alike = match (&self.kind, &other.kind) {
            (Constant(a), Constant(b)) => a == b,
            (Column(a), Column(b)) => a == b,
            (Parameter(a), Parameter(b)) | (Local(a), Local(b)) => a == b,
            (Register(a), Register(b)) => a == b,
            (Arithmetic(a, ..), Arithmetic(b, ..)) => a == b,
            (
                AddDuration { unit, subtract, .. },
                AddDuration {
                    unit: other_unit,
                    subtract: other_subtract,
                    ..
                },
            ) => unit == other_unit && subtract == other_subtract,
            (Call(a, _), Call(b, _)) => a == b,
            (Routine(a, _), Routine(b, _)) => std::ptr::eq(*a, *b),
            (Compare(a, ..), Compare(b, ..)) => a == b,
            (Path(a, _), Path(b, _)) => a == b,
            (Subquery(a), Subquery(b)) => {
                a.id == b.id
                    && match (&a.test, &b.test) {
                        (SubqueryTest::Scalar(a), SubqueryTest::Scalar(b)) => a == b,
                        _ => true,
                    }
            }
            (a, b) => discriminant(a) == discriminant(b),
        };
        alike && self.ty == other.ty && self.children().len() == other.children().len()
    }

    /// A hash of this node alone. Nodes of expressions that are the same have the same.
    pub(in crate::bind) fn hash_node(&self, hasher: &mut impl Hasher) {
        discriminant(&self.kind).hash(hasher);
        match &self.kind {
            ExprKind::Constant(value) => {
                let mut bytes = Vec::new();
                value.write_to(&mut bytes);
                bytes.hash(hasher);
            }
            ExprKind::Column(id) => id.hash(hasher),
            ExprKind::Parameter(index) => index.hash(hasher),
            ExprKind::Subquery(subquery) => subquery.id.hash(hasher),
            _ => {}
        }
    }

    /// A hash that expressions share if they are the same.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.hash_node(&mut hasher);
        for child in self.children() {
            hasher.write_u64(deeper(|| child.fingerprint()));
        }
        hasher.finish()
    }
}

/// The inputs of `$relation`, borrowed as it is.
macro_rules! inputs {
    ($relation:expr, $($mutable:tt)?) => {{
        let mut all = SmallVec::new();
        match $relation {
            Relation::Scan(_)
            | Relation::Values { .. }
            | Relation::Common { .. }
            | Relation::Previous { .. }
            | Relation::Function { .. }
            | Relation::Changed { .. } => {}
            Relation::Filter { input, .. }
            | Relation::Project { input, .. }
            | Relation::Distinct(input)
            | Relation::Sort { input, .. }
            | Relation::Limit { input, .. } => all.push(&$($mutable)? **input),
            Relation::Join(join) => all.extend([&$($mutable)? join.left, &$($mutable)? join.right]),
            Relation::Aggregate(aggregate) => all.push(&$($mutable)? aggregate.input),
            Relation::Window(window) => all.push(&$($mutable)? window.input),
            Relation::SetOperation(set) => {
                for input in &$($mutable)? set.inputs {
                    all.push(&$($mutable)? input.relation);
                }
            }
            Relation::Recursive(recursive) => all.extend([
                &$($mutable)? recursive.seed.relation,
                &$($mutable)? recursive.step.relation,
            ]),
        }
        all
    }};
}

/// The expressions of `$relation` itself, borrowed as it is.
macro_rules! expressions {
    ($relation:expr, $iter:ident, $($mutable:tt)?) => {{
        let mut all = Vec::new();
        let mut aggregations = Vec::new();
        match $relation {
            Relation::Scan(_)
            | Relation::Distinct(_)
            | Relation::SetOperation(_)
            | Relation::Common { .. }
            | Relation::Recursive(_)
            | Relation::Previous { .. }
            | Relation::Changed { .. } => {}
            Relation::Values { rows, .. } => all.extend(rows.$iter().flatten()),
            Relation::Filter { predicate, .. } => all.push(predicate),
            Relation::Project { columns, .. } => all.extend(columns.$iter().map(|(_, expr)| expr)),
            Relation::Join(join) => all.extend(&$($mutable)? join.on),
            Relation::Sort { keys, .. } => all.extend(keys.$iter().map(|key| &$($mutable)? key.expr)),
            Relation::Limit { offset, count, .. } => all.extend(offset.$iter().chain(count)),
            Relation::Function { arguments, .. } => all.extend(arguments),
            Relation::Aggregate(aggregate) => {
                all.extend(aggregate.keys.$iter().map(|(_, expr)| expr));
                aggregations.extend(aggregate.calls.$iter().map(|(_, call)| call));
            }
            Relation::Window(window) => {
                all.extend(&$($mutable)? window.partition);
                all.extend(window.order.$iter().map(|key| &$($mutable)? key.expr));
                for (_, WindowCall { function, frame }) in &$($mutable)? window.calls {
                    match function {
                        WindowFunction::Ntile(count) => all.push(count),
                        WindowFunction::Shift { value, offset, default, .. } => {
                            all.extend([value, offset, default]);
                        }
                        WindowFunction::Nth { value, n, .. } => all.extend([value, n]),
                        WindowFunction::Aggregate(call) => aggregations.push(call),
                        _ => {}
                    }
                    for bound in [&$($mutable)? frame.start, &$($mutable)? frame.end] {
                        if let FrameBound::Value(value) = bound {
                            all.push(value);
                        }
                    }
                }
            }
        }
        for Aggregation { arguments, order, .. } in aggregations {
            all.extend(arguments);
            all.extend(order.$iter().map(|key| &$($mutable)? key.expr));
        }
        all
    }};
}

impl Relation {
    pub fn inputs(&self) -> SmallVec<[&Relation; 2]> {
        inputs!(self,)
    }

    pub fn inputs_mut(&mut self) -> SmallVec<[&mut Relation; 2]> {
        inputs!(self, mut)
    }

    /// The expressions of this node, without those of its inputs.
    pub fn expressions(&self) -> Vec<&Expr> {
        expressions!(self, iter,)
    }

    pub fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        expressions!(self, iter_mut, mut)
    }

    /// This relation and all beneath it, parents first.
    pub fn nodes(&self) -> impl Iterator<Item = &Relation> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let node = stack.pop()?;
            stack.extend(node.inputs().into_iter().rev());
            Some(node)
        })
    }

    /// The columns that it yields.
    pub fn output(&self) -> Vec<ColumnId> {
        let mut all = Vec::new();
        self.add_output(&mut all);
        all
    }

    fn add_output(&self, all: &mut Vec<ColumnId>) {
        deeper(|| match self {
            Self::Scan(scan) => all.extend(scan.columns.iter().chain([&scan.record_number])),
            Self::Values { columns, .. }
            | Self::Common { columns, .. }
            | Self::Previous { columns, .. }
            | Self::Function { columns, .. }
            | Self::Changed { columns }
            | Self::SetOperation(SetOperation { columns, .. }) => all.extend(columns),
            Self::Recursive(recursive) => all.extend(&recursive.columns),
            Self::Filter { input, .. }
            | Self::Distinct(input)
            | Self::Sort { input, .. }
            | Self::Limit { input, .. } => input.add_output(all),
            Self::Project { columns, .. } => all.extend(columns.iter().map(|(id, _)| id)),
            Self::Join(join) => {
                join.left.add_output(all);
                if join.kind != JoinKind::Anti {
                    join.right.add_output(all);
                }
            }
            Self::Aggregate(aggregate) => {
                all.extend(aggregate.keys.iter().map(|(id, _)| id));
                all.extend(aggregate.calls.iter().map(|(id, _)| id));
                all.extend(aggregate.groupings.iter().map(|(id, _)| id));
            }
            Self::Window(window) => {
                window.input.add_output(all);
                all.extend(window.calls.iter().map(|(id, _)| id));
            }
        });
    }
}
