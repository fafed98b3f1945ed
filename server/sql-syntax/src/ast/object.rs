//! Statements that make, change or describe objects. The text of a view or a check is found by its span.

use std::sync::Arc;

use super::{
    AlterTable, ColumnName, CreateTable, CreateTrigger, DataType, DropBehaviour, Expr, Ident,
    Keyword, NewColumnName, ObjectName, Query, Routine, SequenceOptions, Span, Statement,
};

#[derive(Debug, Clone)]
pub enum Definition {
    CreateSchema(CreateSchema),
    CreateTable(Box<CreateTable>),
    AlterTable(AlterTable),
    CreateView(CreateView),
    CreateIndex(CreateIndex),
    CreateAlias(CreateAlias),
    CreateSequence {
        name: ObjectName,
        system_name: Option<Ident>,
        or_replace: bool,
        options: SequenceOptions,
    },
    AlterSequence {
        name: ObjectName,
        options: SequenceOptions,
    },
    CreateVariable(CreateVariable),
    CreateType(CreateType),
    CreateRoutine(Box<Routine>),
    /// ALTER PROCEDURE or ALTER FUNCTION, with new options, or after REPLACE a whole new definition.
    AlterRoutine {
        target: Object,
        replace: bool,
        routine: Box<Routine>,
    },
    CreateTrigger(Box<CreateTrigger>),
    /// `ENABLE`, `DISABLE`, `SECURED`, `NOT SECURED`.
    AlterTrigger {
        name: ObjectName,
        options: Vec<Keyword>,
    },
    Drop {
        object: Object,
        if_exists: bool,
        behaviour: Option<DropBehaviour>,
    },
    /// The object is a `Table` or an `Index`.
    Rename {
        object: Object,
        name: Option<Ident>,
        system_name: Option<Ident>,
    },
    Label(Vec<Remark>),
    Comment(Vec<Remark>),
    Grant(Privileges),
    Revoke(Privileges),
}

/// An object that exists.
#[derive(Debug, Clone)]
pub struct Object {
    pub kind: ObjectKind,
    pub name: ObjectName,
    /// The name is a routine's specific name.
    pub specific: bool,
    /// The types that choose among routines of one name.
    pub signature: Option<Vec<DataType>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ObjectKind {
    Alias,
    Constraint,
    Function,
    Index,
    Mask,
    Package,
    Permission,
    Procedure,
    /// A function or a procedure.
    Routine,
    Schema,
    Sequence,
    Table,
    Trigger,
    Type,
    Variable,
    View,
    XsrObject,
}

#[derive(Debug, Clone)]
pub struct CreateSchema {
    pub name: Ident,
    /// `FOR SCHEMA`.
    pub system_name: Option<Ident>,
    pub authorization: Option<Ident>,
    /// Definitions that follow in the same statement.
    pub statements: Vec<Statement>,
}

#[derive(Debug, Clone)]
pub struct CreateView {
    pub name: ObjectName,
    pub system_name: Option<Ident>,
    pub or_replace: bool,
    /// `CREATE RECURSIVE VIEW`.
    pub recursive: bool,
    pub columns: Vec<NewColumnName>,
    pub query: Query,
    pub check: Option<CheckOption>,
    pub format: Option<Ident>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CheckOption {
    Cascaded,
    Local,
}

#[derive(Debug, Clone)]
pub struct CreateIndex {
    pub name: ObjectName,
    pub system_name: Option<Ident>,
    pub kind: IndexKind,
    pub table: ObjectName,
    pub keys: Vec<IndexKey>,
    pub filter: Option<Expr>,
    /// The aggregates of an encoded vector index.
    pub include: Vec<Expr>,
    pub format: Option<Ident>,
    pub format_columns: Option<FormatColumns>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexKind {
    Plain,
    Unique,
    UniqueWhereNotNull,
    EncodedVector,
}

#[derive(Debug, Clone)]
pub struct IndexKey {
    pub value: Expr,
    pub name: Option<NewColumnName>,
    pub descending: bool,
}

/// What follows an index's RCDFMT.
#[derive(Debug, Clone)]
pub enum FormatColumns {
    All,
    KeysOnly,
    Named(Vec<Ident>),
}

#[derive(Debug, Clone)]
pub struct CreateAlias {
    pub name: ObjectName,
    pub system_name: Option<Ident>,
    pub or_replace: bool,
    pub table: ObjectName,
    pub member: Option<Ident>,
}

#[derive(Debug, Clone)]
pub struct CreateVariable {
    pub name: ObjectName,
    pub system_name: Option<Ident>,
    pub or_replace: bool,
    pub data_type: DataType,
    pub default: Option<Expr>,
}

#[derive(Debug, Clone)]
pub struct CreateType {
    pub name: ObjectName,
    pub source: DataType,
    /// For `ARRAY[n]`, with any bound.
    pub array: Option<Option<u64>>,
}

/// One text of LABEL ON or COMMENT ON.
#[derive(Debug, Clone)]
pub struct Remark {
    pub target: RemarkTarget,
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum RemarkTarget {
    Object(Object),
    /// The name has its table. `text` is true for `TEXT IS`.
    Column {
        name: ColumnName,
        text: bool,
    },
    Parameter {
        routine: Arc<Object>,
        name: Ident,
    },
}

/// GRANT or REVOKE.
#[derive(Debug, Clone)]
pub struct Privileges {
    pub privileges: Vec<Privilege>,
    pub objects: Vec<Object>,
    /// User profiles, or PUBLIC.
    pub users: Vec<Ident>,
    pub grant_option: bool,
}

#[derive(Debug, Clone)]
pub struct Privilege {
    /// `ALL`, `ALTER`, `CREATEIN`, `DELETE`, `EXECUTE`, `INDEX`, `INSERT`, `READ`, `REFERENCES`, `SELECT`, `UPDATE`,
    /// `USAGE` or `WRITE`.
    pub name: Keyword,
    pub columns: Vec<Ident>,
}
