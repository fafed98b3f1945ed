//! Statements, and those that act on the session.

use super::{
    Argument, Change, Control, Definition, Expr, Ident, Isolation, Keyword, ObjectName, Register,
    SelectStatement, Span, Truncate,
};

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    /// How many markers it holds.
    pub markers: usize,
    /// Without comments around it, or a closing semicolon.
    pub span: Span,
}

clone_on_grown_stack!(Statement {
    kind,
    markers,
    span
});

#[derive(Debug, Clone)]
pub enum StatementKind {
    /// SELECT, WITH and VALUES.
    Select(Box<SelectStatement>),
    Change(Box<Change>),
    Truncate(Box<Truncate>),
    /// `EXPLAIN [ANALYZE] statement`. IBM i has no such statement.
    Explain {
        analyze: bool,
        statement: Box<Statement>,
    },
    Call(Box<CallStatement>),
    Commit {
        hold: bool,
    },
    Rollback {
        hold: bool,
    },
    /// Without a name, to the last savepoint.
    RollbackToSavepoint(Option<Ident>),
    Savepoint {
        name: Ident,
        unique: bool,
    },
    ReleaseSavepoint(Ident),
    LockTable {
        table: Box<ObjectName>,
        mode: LockMode,
    },
    /// `SET SCHEMA x`. A bare name is a `Column`, which stands for itself unless a variable has that name.
    /// `DEFAULT` is `Default`.
    SetSchema(Expr),
    SetPath(Vec<PathItem>),
    SetTransaction {
        isolation: Option<Isolation>,
        read_only: Option<bool>,
    },
    /// Any other register. A keyword, as in `ROUND_HALF_UP`, is a string literal.
    SetRegister {
        register: Register,
        value: Expr,
    },
    /// `SET v = 1, (a, b) = (2, 3)`.
    SetVariables(Vec<VariableAssignment>),
    SetOption(Vec<SetOption>),
    Definition(Box<Definition>),
    /// A statement of SQL PL, or of cursors and dynamic SQL.
    Control(Box<Control>),
    /// A statement whose syntax was checked, and of which the tree keeps only the kind: `CONNECT`, `CREATE MASK`.
    Other(Keyword),
}

#[derive(Debug, Clone)]
pub struct CallStatement {
    pub procedure: ObjectName,
    pub arguments: Vec<Argument>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LockMode {
    Share,
    ExclusiveAllowRead,
    Exclusive,
}

#[derive(Debug, Clone)]
pub enum PathItem {
    /// `*LIBL`.
    LibraryList,
    /// `SYSTEM PATH`.
    SystemPath,
    /// A name (`Column`), a string, a marker or a register.
    Value(Expr),
}

#[derive(Debug, Clone)]
pub struct VariableAssignment {
    /// Each a `Column`, an `Element` or a `Marker`.
    pub targets: Vec<Expr>,
    /// One for each target, or one `Subquery` for all.
    pub values: Vec<Expr>,
}

/// `COMMIT = *NONE`. The value is in upper case, unless it was in quotes.
#[derive(Debug, Clone)]
pub struct SetOption {
    pub name: Ident,
    pub value: String,
    pub span: Span,
}
