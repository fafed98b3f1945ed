//! Expressions. A predicate is an expression too, and parentheses leave no node.

use super::{ColumnName, DataType, Ident, Keyword, ObjectName, Query, SortKey, Span};

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

clone_on_grown_stack!(Expr { kind, span });

impl Expr {
    pub(crate) fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// The values of a row, or else this value alone.
    pub(crate) fn into_row(mut self) -> Vec<Expr> {
        match &mut self.kind {
            ExprKind::Row(values) => std::mem::take(values),
            _ => vec![self],
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Default);
        crate::grow(|| drop(kind));
    }
}

#[derive(Debug, Clone)]
pub enum ExprKind {
    Literal(Literal),
    /// `?`, counted from 0 in the order of the text.
    Marker(usize),
    /// A column, or else a variable.
    Column(ColumnName),
    Register(Register),
    /// `DEFAULT`, as a value of INSERT, SET or an argument.
    Default,
    /// `-x`. A sign before a number is part of the literal.
    Negate(Box<Expr>),
    /// `+x`.
    Plus(Box<Expr>),
    /// Operators of one precedence, applied from the left. `rest` is never empty, and may be very long.
    Chain {
        first: Box<Expr>,
        rest: Vec<(Operator, Expr)>,
    },
    /// `3 DAYS`.
    Duration {
        amount: Box<Expr>,
        unit: DurationUnit,
    },
    /// With an operand, each WHEN holds a value to compare it with.
    Case {
        operand: Option<Box<Expr>>,
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Box<Expr>>,
    },
    /// CAST and XMLCAST.
    Cast {
        value: Box<Expr>,
        to: Box<DataType>,
    },
    Call(Box<Call>),
    /// A query in parentheses, for one value or, where a row is expected, one row.
    Subquery(Box<Query>),
    /// `(a, b)`, of two values or more.
    Row(Vec<Expr>),
    /// `NEXT VALUE FOR s`, `NEXTVAL FOR s`.
    NextValue(Box<ObjectName>),
    PreviousValue(Box<ObjectName>),
    /// `ROW CHANGE TIMESTAMP FOR t`, or with `token`, `ROW CHANGE TOKEN FOR t`.
    RowChange {
        table: Box<ObjectName>,
        token: bool,
    },
    /// `PRIOR x`, in CONNECT BY.
    Prior(Box<Expr>),
    ConnectByRoot(Box<Expr>),
    /// `ARRAY[a, b]`. `ARRAY[query]` holds one `Subquery`.
    Array(Vec<Expr>),
    /// `a[i]`.
    Element {
        array: Box<Expr>,
        index: Box<Expr>,
    },

    /// Two conditions or more.
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Not(Box<Expr>),
    /// Either side may be a `Row`.
    Compare {
        left: Box<Expr>,
        comparison: Comparison,
        right: Box<Expr>,
    },
    /// `= ANY (query)`, or SOME, or with `all`, ALL.
    Quantified {
        left: Box<Expr>,
        comparison: Comparison,
        all: bool,
        query: Box<Query>,
    },
    Between {
        value: Box<Expr>,
        negated: bool,
        low: Box<Expr>,
        high: Box<Expr>,
    },
    InList {
        value: Box<Expr>,
        negated: bool,
        list: Vec<Expr>,
    },
    InQuery {
        value: Box<Expr>,
        negated: bool,
        query: Box<Query>,
    },
    Like {
        value: Box<Expr>,
        negated: bool,
        pattern: Box<Expr>,
        escape: Option<Box<Expr>>,
    },
    IsNull {
        value: Box<Expr>,
        negated: bool,
    },
    /// `IS [NOT] TRUE`, `IS [NOT] FALSE`. `IS UNKNOWN` is `IsNull`.
    IsTruth {
        value: Box<Expr>,
        negated: bool,
        truth: bool,
    },
    IsDistinct {
        left: Box<Expr>,
        negated: bool,
        right: Box<Expr>,
    },
    Exists(Box<Query>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Literal {
    Null,
    Boolean(bool),
    /// Digits as written, after any `-`. There may be too many for BIGINT.
    Integer(String),
    /// As written, with `.` for the point: `-0.50`, `.5`, `5.`.
    Decimal(String),
    /// As written, with `.` for the point: `1.5E-3`.
    Float(String),
    /// `INFINITY`, `NAN` or `SNAN`, after any `-`.
    DecFloatSpecial(String),
    /// `'text'`.
    String(String),
    /// `G'text'`.
    Graphic(String),
    /// `N'text'`.
    National(String),
    /// `X'C1'`: a character string.
    Hex(Vec<u8>),
    /// `BX'C1'`, `BINARY X'C1'`.
    Binary(Vec<u8>),
    /// `GX'42C1'`.
    GraphicHex(Vec<u8>),
    /// `UX'0041'`: UTF-16, high byte first.
    UnicodeHex(Vec<u8>),
    /// `DATE '2026-01-02'`.
    Date(String),
    Time(String),
    Timestamp(String),
}

/// Db2 gives concatenation the precedence of `*` and `/`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Concat,
    Power,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum DurationUnit {
    Years,
    Months,
    Days,
    Hours,
    Minutes,
    Seconds,
    Microseconds,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Register {
    Date,
    Time,
    /// With the digits of `CURRENT TIMESTAMP(n)`.
    Timestamp(Option<u8>),
    TimeZone,
    Schema,
    Path,
    Server,
    /// `USER`, `SESSION_USER`.
    SessionUser,
    SystemUser,
    CurrentUser,
    ClientAccounting,
    ClientApplication,
    ClientProgram,
    ClientUser,
    ClientWorkstation,
    DebugMode,
    DecFloatRounding,
    Degree,
    ImplicitXmlParse,
    TemporalSystemTime,
}

/// A call of any function. Special syntax becomes arguments and keyword options:
///
/// | Text | Name, arguments; options |
/// |---|---|
/// | `TRIM(LEADING c FROM s)`, `STRIP(s, L, c)` | TRIM or STRIP, s, c; `LEADING`, `TRAILING` or `BOTH` |
/// | `EXTRACT(YEAR FROM d)` | EXTRACT, d; `YEAR` |
/// | `POSITION(a IN s)`, `SUBSTRING(s FROM i FOR n)`, `OVERLAY(s PLACING t FROM i FOR n)` | In the order written |
/// | `LISTAGG(x, ',' ON OVERFLOW TRUNCATE '..' WITH COUNT)` | x, ',', '..' tagged `TRUNCATE`; `ON OVERFLOW TRUNCATE`, `WITH COUNT` |
/// | `JSON_OBJECT(KEY k VALUE v FORMAT JSON ABSENT ON NULL)`, `JSON_OBJECT(k : v)` | k, v tagged `FORMAT JSON`; `ABSENT ON NULL` |
/// | `JSON_VALUE(j, p DEFAULT x ON EMPTY ERROR ON ERROR)` | j, p, x tagged `ON EMPTY`; `ERROR ON ERROR` |
/// | `JSON_ARRAY(query)`, `JSON_ARRAY((query))` | One `Subquery`, whose rows are the elements |
/// | `CHAR(d, ISO)`, `VARCHAR(x, DEFAULT, 37)` | d; `ISO`. x, 37; `DEFAULT` |
/// | `x IS JSON OBJECT WITH UNIQUE KEYS` | `IS JSON`, x; `OBJECT`, `WITH UNIQUE KEYS` |
/// | `LAG(x) IGNORE NULLS`, `NTH_VALUE(x, 2) FROM LAST` | `IGNORE NULLS`, `FROM LAST` |
///
/// `parser/{call,json,xml}.rs` list every option. The argument of `RRN(t)` and its kin is a `Column`.
#[derive(Debug, Clone)]
pub struct Call {
    pub name: ObjectName,
    pub arguments: Vec<Argument>,
    /// `COUNT(*)`.
    pub star: bool,
    pub distinct: bool,
    pub options: Vec<Keyword>,
    /// `RETURNING type`, or `AS type` in XMLSERIALIZE.
    pub returning: Option<DataType>,
    /// `WITHIN GROUP (ORDER BY ..)`, or ORDER BY inside the parentheses.
    pub order_by: Vec<SortKey>,
    pub over: Option<Window>,
}

#[derive(Debug, Clone)]
pub struct Argument {
    /// `name => value`, or `value AS name` in an XML function.
    pub name: Option<Ident>,
    pub value: Expr,
    /// `FORMAT JSON` or `FORMAT BSON`; or what the argument is for: `ON EMPTY`, `ON ERROR`, `TRUNCATE`, `NAME`.
    pub tag: Option<Keyword>,
}

#[derive(Debug, Clone)]
pub struct Window {
    pub partition_by: Vec<Expr>,
    pub order_by: Vec<SortKey>,
    pub frame: Option<Frame>,
    pub span: Span,
}

/// `ROWS 2 PRECEDING` has its implied end, `CURRENT ROW`, filled in.
#[derive(Debug, Clone)]
pub struct Frame {
    /// RANGE, not ROWS.
    pub range: bool,
    pub start: FrameBound,
    pub end: FrameBound,
}

#[derive(Debug, Clone)]
pub enum FrameBound {
    UnboundedPreceding,
    Preceding(Box<Expr>),
    CurrentRow,
    Following(Box<Expr>),
    UnboundedFollowing,
}
