//! Typed expressions.

use std::sync::Arc;

use midrange_sql_functions::ScalarCall;
use midrange_sql_types::{Arithmetic, DurationUnit, SqlType, Value};

use super::{ColumnId, SubqueryId, deeper};
use crate::catalog;

/// A predicate is an expression of type BOOLEAN, and unknown is its null.
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: SqlType,
    /// False only if the value is never null at the place where the binder put the expression.
    pub nullable: bool,
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        deeper(|| Self::new(self.kind.clone(), self.ty, self.nullable))
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Constant(Value),
    Column(ColumnId),
    /// A position in the statement's parameters.
    Parameter(usize),
    Register(Register),
    /// Converts to the expression's type as CAST does.
    Cast(Box<Expr>),
    /// Converts to the expression's type as storing does. The name is the target's, for messages.
    /// A null passes: whoever writes the row refuses it.
    Assign(Box<Expr>, Arc<str>),
    Negate(Box<Expr>),
    /// Also a date less a date, and a date plus a decimal duration.
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    /// A date, time or timestamp, plus or minus a labelled duration.
    AddDuration {
        operand: Box<Expr>,
        amount: Box<Expr>,
        unit: DurationUnit,
        subtract: bool,
    },
    Concat(Box<Expr>, Box<Expr>),
    /// A built-in function, or LIKE. The arguments have the types that it asked for.
    Call(Arc<ScalarCall>, Vec<Expr>),
    /// A function that needs the job, such as QCMDEXC. Its value is awaited, as a subquery's is.
    Routine(&'static catalog::Function, Vec<Expr>),
    /// The operands compare as they are: any conversion is a `Cast` in them.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    IsNull(Box<Expr>),
    /// `operand IN (list)`. The list's items all have one type.
    InList(Box<Expr>, Vec<Expr>),
    /// The results all have the expression's type.
    Case {
        branches: Vec<(Expr, Expr)>,
        otherwise: Box<Expr>,
    },
    Coalesce(Vec<Expr>),
    /// Evaluates the values once, in order, and then the body. BETWEEN, NULLIF and a simple CASE
    /// use it for an operand that is more than a column, and a long `a + b + ...` to stay shallow.
    Let(Vec<Expr>, Box<Expr>),
    /// A value of the nearest `Let` around it, read in a later value or in the body.
    Local(usize),
    Subquery(Box<SubqueryExpr>),
    /// Part of SEARCH, CYCLE and CONNECT BY. [`PathOp::evaluate`] gives its value.
    Path(PathOp, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// IS DISTINCT FROM, which is never unknown.
    Distinct,
    NotDistinct,
}

impl Comparison {
    /// The comparison that says the same with its operands exchanged.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            symmetric => symmetric,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Greater => Self::LessOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Distinct => Self::NotDistinct,
            Self::NotDistinct => Self::Distinct,
        }
    }
}

#[derive(Clone, Debug)]
pub struct SubqueryExpr {
    pub id: SubqueryId,
    pub test: SubqueryTest,
    /// The columns from outside that it reads, at any depth. Empty if it is not correlated.
    pub outer: Vec<ColumnId>,
}

#[derive(Clone, Debug)]
pub enum SubqueryTest {
    /// The column at this position of its only row: null with no row, SQL0811 with several. The
    /// position is 0 but for a row subquery, whose expressions share one id.
    Scalar(usize),
    Exists,
    /// `operands op ANY (subquery)`, and so IN. NOT IN and ALL are a `Not` around this. Several
    /// operands come only with `Equal`. They compare as they are with the subquery's columns.
    Any(Comparison, Vec<Expr>),
}

/// A special register or a built-in global variable. None changes while a statement runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    Date,
    Time,
    /// With the precision of the expression's type.
    Timestamp,
    TimeZone,
    /// USER, SESSION_USER, SYSTEM_USER and CURRENT USER.
    User,
    Schema,
    Path,
    Server,
    Degree,
    DebugMode,
    DecfloatRounding,
    ImplicitXmlParse,
    TemporalSystemTime,
    ClientAccounting,
    ClientApplication,
    ClientProgram,
    ClientUser,
    ClientWorkstation,
    JobName,
    ServerModeJobName,
    ProcessId,
    ThreadId,
    ClientHost,
    ClientAddress,
    ClientPort,
}

/// An operation on a path: a binary string that records the way down to a row of a recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PathOp {
    /// The first argument, a path, with the others added as one step.
    Extend,
    /// Whether the first argument has a step that equals the others.
    Contains,
    /// False if the argument is false, and otherwise the error for a loop in CONNECT BY.
    RefuseCycle,
}

impl Expr {
    pub fn new(kind: ExprKind, ty: SqlType, nullable: bool) -> Self {
        Self { kind, ty, nullable }
    }

    pub fn constant(value: Value, ty: SqlType) -> Self {
        let nullable = value.is_null();
        Self::new(ExprKind::Constant(value), ty, nullable)
    }

    pub fn null(ty: SqlType) -> Self {
        Self::constant(Value::Null, ty)
    }

    pub fn boolean(value: bool) -> Self {
        Self::constant(Value::Boolean(value), SqlType::Boolean)
    }

    pub fn compare(op: Comparison, left: Expr, right: Expr) -> Self {
        let total = matches!(op, Comparison::Distinct | Comparison::NotDistinct);
        let nullable = !total && (left.nullable || right.nullable);
        let kind = ExprKind::Compare(op, Box::new(left), Box::new(right));
        Self::new(kind, SqlType::Boolean, nullable)
    }

    /// The conjunction, flattened. True if there are no terms.
    pub fn and(terms: impl IntoIterator<Item = Expr>) -> Self {
        let terms = terms.into_iter().flat_map(Expr::into_conjuncts).collect();
        Self::connect(terms, ExprKind::And, true)
    }

    /// The disjunction, flattened. False if there are no terms.
    pub fn or(terms: impl IntoIterator<Item = Expr>) -> Self {
        let terms = terms.into_iter().flat_map(|term| match term.kind {
            ExprKind::Or(inner) => inner,
            _ => vec![term],
        });
        Self::connect(terms.collect(), ExprKind::Or, false)
    }

    fn connect(mut terms: Vec<Expr>, kind: fn(Vec<Expr>) -> ExprKind, empty: bool) -> Self {
        if terms.len() < 2 {
            return terms.pop().unwrap_or_else(|| Self::boolean(empty));
        }
        let nullable = terms.iter().any(|term| term.nullable);
        Self::new(kind(terms), SqlType::Boolean, nullable)
    }

    pub fn negated(self) -> Self {
        let nullable = self.nullable;
        let kind = match self.kind {
            ExprKind::Not(inner) => return *inner,
            ExprKind::Compare(op, left, right) => ExprKind::Compare(op.negated(), left, right),
            _ => ExprKind::Not(Box::new(self)),
        };
        Self::new(kind, SqlType::Boolean, nullable)
    }

    pub fn null_test(self) -> Self {
        Self::new(ExprKind::IsNull(Box::new(self)), SqlType::Boolean, false)
    }

    pub fn into_conjuncts(self) -> Vec<Expr> {
        match self.kind {
            ExprKind::And(terms) => terms,
            _ => vec![self],
        }
    }

    pub fn as_column(&self) -> Option<ColumnId> {
        match self.kind {
            ExprKind::Column(id) => Some(id),
            _ => None,
        }
    }

    pub fn as_constant(&self) -> Option<&Value> {
        match &self.kind {
            ExprKind::Constant(value) => Some(value),
            _ => None,
        }
    }
}
