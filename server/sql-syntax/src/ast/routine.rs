//! Routines, triggers, and the statements of SQL PL.

use super::{
    ColumnName, DataType, Expr, Ident, Keyword, ObjectName, SelectStatement, SetOption, Span,
    Statement,
};

/// A procedure or a function.
#[derive(Debug, Clone)]
pub struct Routine {
    pub name: ObjectName,
    pub or_replace: bool,
    pub function: bool,
    pub parameters: Vec<Parameter>,
    pub returns: Option<Returns>,
    pub specific: Option<ObjectName>,
    /// `DYNAMIC RESULT SETS n`.
    pub result_sets: Option<u64>,
    /// `PROGRAM NAME`.
    pub program: Option<ObjectName>,
    /// `SQL`, `RPGLE`, `CL` and so on.
    pub language: Option<Keyword>,
    /// `SQL`, `GENERAL`, `GENERAL WITH NULLS`, `JAVA`, `DB2GENERAL`.
    pub parameter_style: Option<Keyword>,
    /// `MODIFIES SQL DATA`, `RETURNS NULL ON NULL INPUT` and the rest that `parser/routine.rs` lists.
    pub options: Vec<Keyword>,
    pub set_options: Vec<SetOption>,
    pub body: RoutineBody,
}

#[derive(Debug, Clone)]
pub struct Parameter {
    pub mode: ParameterMode,
    pub name: Option<Ident>,
    pub data_type: DataType,
    pub default: Option<Expr>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ParameterMode {
    In,
    Out,
    InOut,
}

#[derive(Debug, Clone)]
pub enum Returns {
    Value {
        data_type: DataType,
        cast_from: Option<DataType>,
    },
    Table(Vec<(Ident, DataType)>),
}

#[derive(Debug, Clone)]
pub enum RoutineBody {
    Sql(Box<Statement>),
    /// `EXTERNAL NAME`, as `LIB/PGM`, `LIB/SRVPGM(entry)` or a Java method. Without it, the routine's own name.
    External(Option<String>),
    /// `SOURCE function`.
    Sourced(Box<super::Object>),
    /// `WRAPPED text`, which IBM i has obfuscated.
    Wrapped,
}

#[derive(Debug, Clone)]
pub struct CreateTrigger {
    pub name: ObjectName,
    pub or_replace: bool,
    pub time: TriggerTime,
    pub events: Vec<TriggerEvent>,
    pub table: ObjectName,
    pub old_row: Option<Ident>,
    pub new_row: Option<Ident>,
    pub old_table: Option<Ident>,
    pub new_table: Option<Ident>,
    /// `None` if FOR EACH was left out.
    pub for_each_row: Option<bool>,
    /// `MODE DB2ROW`, `MODE DB2SQL`, `SECURED` and the like.
    pub options: Vec<Keyword>,
    pub program: Option<ObjectName>,
    pub set_options: Vec<SetOption>,
    /// INSERTING, UPDATING and DELETING are plain `Column`s, here and in the body.
    pub when: Option<Expr>,
    pub body: Statement,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TriggerTime {
    Before,
    After,
    InsteadOf,
}

#[derive(Debug, Clone)]
pub enum TriggerEvent {
    Insert,
    Delete,
    /// With the columns of `UPDATE OF`.
    Update(Vec<Ident>),
}

#[derive(Debug, Clone)]
pub enum Control {
    /// `label: statement`.
    Labelled {
        label: Ident,
        statement: Statement,
    },
    Compound(Compound),
    If {
        branches: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Case {
        operand: Option<Expr>,
        branches: Vec<(Expr, Vec<Statement>)>,
        otherwise: Option<Vec<Statement>>,
    },
    Loop(Vec<Statement>),
    While {
        condition: Expr,
        body: Vec<Statement>,
    },
    Repeat {
        body: Vec<Statement>,
        until: Expr,
    },
    For {
        name: Option<Ident>,
        cursor: Option<Ident>,
        hold: bool,
        query: Box<SelectStatement>,
        body: Vec<Statement>,
    },
    Leave(Ident),
    Iterate(Ident),
    Goto(Ident),
    /// A query is a `Subquery`, for a table function too.
    Return(Option<Expr>),
    /// The row of a table function, as `PIPE (values)`.
    Pipe(Vec<Expr>),
    Signal(Signal),
    Resignal(Signal),
    GetDiagnostics(GetDiagnostics),
    /// Outside a compound statement.
    DeclareCursor(Cursor),
    Open {
        cursor: Ident,
        using: Vec<Expr>,
    },
    Fetch {
        cursor: Ident,
        position: FetchPosition,
        into: Vec<Expr>,
    },
    Close(Ident),
    Prepare {
        name: Ident,
        attributes: Option<Expr>,
        text: Expr,
    },
    Execute {
        name: Ident,
        into: Vec<Expr>,
        using: Vec<Expr>,
    },
    ExecuteImmediate(Expr),
    /// `SET RESULT SETS CURSOR a, CURSOR b`, or NONE.
    SetResultSets {
        to_client: bool,
        cursors: Vec<Ident>,
    },
    AssociateLocators {
        locators: Vec<Expr>,
        procedure: super::Object,
    },
    AllocateCursor {
        cursor: Ident,
        locator: Expr,
    },
}

#[derive(Debug, Clone)]
pub struct Compound {
    pub atomic: bool,
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

#[derive(Debug, Clone)]
pub enum Declaration {
    Variables {
        names: Vec<Ident>,
        data_type: DataType,
        default: Option<Expr>,
        not_null: bool,
        constant: bool,
    },
    /// `DECLARE a RESULT_SET_LOCATOR VARYING`.
    Locators(Vec<Ident>),
    Condition {
        name: Ident,
        state: String,
    },
    /// `DECLARE s STATEMENT`.
    Statements(Vec<Ident>),
    Cursor(Cursor),
    Handler {
        kind: HandlerKind,
        conditions: Vec<Condition>,
        statement: Statement,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HandlerKind {
    Continue,
    Exit,
    Undo,
}

#[derive(Debug, Clone)]
pub enum Condition {
    Exception,
    Warning,
    NotFound,
    State(String),
    Named(Ident),
}

#[derive(Debug, Clone)]
pub struct Cursor {
    pub name: Ident,
    /// `SCROLL`, `NO SCROLL`, `SENSITIVE`, `INSENSITIVE`, `ASENSITIVE`, `WITH HOLD`, `WITHOUT HOLD`, `WITH RETURN`,
    /// `WITH RETURN TO CLIENT`, `WITHOUT RETURN`.
    pub options: Vec<Keyword>,
    pub source: CursorSource,
}

#[derive(Debug, Clone)]
pub enum CursorSource {
    Query(Box<SelectStatement>),
    Prepared(Ident),
}

#[derive(Debug, Clone)]
pub enum FetchPosition {
    Next,
    Prior,
    First,
    Last,
    Before,
    After,
    Current,
    Relative(Expr),
}

/// SIGNAL or RESIGNAL.
#[derive(Debug, Clone)]
pub struct Signal {
    /// Only RESIGNAL may have none.
    pub condition: Option<SignalCondition>,
    /// `MESSAGE_TEXT` and its kin, with their values.
    pub items: Vec<(Keyword, Expr)>,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum SignalCondition {
    /// A string or a variable.
    State(Expr),
    Named(Ident),
}

#[derive(Debug, Clone)]
pub struct GetDiagnostics {
    pub stacked: bool,
    /// The number after CONDITION or EXCEPTION.
    pub condition: Option<Expr>,
    /// Each variable, with the name of its item.
    pub items: Vec<(ColumnName, Ident)>,
}
