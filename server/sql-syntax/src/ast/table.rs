//! CREATE TABLE and ALTER TABLE.

use super::{DataType, Expr, Ident, Keyword, ObjectName, Query, Span};

/// CREATE TABLE, and DECLARE GLOBAL TEMPORARY TABLE.
#[derive(Debug, Clone)]
pub struct CreateTable {
    pub name: ObjectName,
    /// `FOR SYSTEM NAME`.
    pub system_name: Option<Ident>,
    /// `OR REPLACE`, or for a temporary table `WITH REPLACE`.
    pub or_replace: bool,
    pub temporary: bool,
    pub elements: Vec<TableElement>,
    pub as_query: Option<Box<AsQuery>>,
    /// `RCDFMT`.
    pub format: Option<Ident>,
    /// `CCSID`, for columns that name none.
    pub ccsid: Option<u16>,
    /// `NOT LOGGED`, `VOLATILE`, `NOT VOLATILE`, `UNIT SSD`, `UNIT ANY`, `KEEP IN MEMORY YES` or `NO`,
    /// `WITH RESTRICT ON DROP`, `ON REPLACE PRESERVE ALL ROWS`, `ON REPLACE PRESERVE ROWS`, `ON REPLACE DELETE ROWS`,
    /// `ON COMMIT DELETE ROWS`, `ON COMMIT PRESERVE ROWS`, `ON ROLLBACK DELETE ROWS`, `ON ROLLBACK PRESERVE ROWS`.
    /// Of `PARTITION BY`, `DISTRIBUTE BY HASH` and `IN` a node group, only those words are kept.
    pub options: Vec<Keyword>,
}

#[derive(Debug, Clone)]
pub enum TableElement {
    Column(Box<ColumnDefinition>),
    Constraint(Box<Constraint>),
    Like {
        table: Box<ObjectName>,
        copy: CopyOptions,
    },
    /// `PERIOD SYSTEM_TIME (begin, end)`.
    Period {
        begin: Ident,
        end: Ident,
    },
}

/// `[(columns)] AS (query) WITH [NO] DATA`.
#[derive(Debug, Clone)]
pub struct AsQuery {
    pub columns: Vec<NewColumnName>,
    pub query: Query,
    pub with_data: bool,
    pub copy: CopyOptions,
    /// `DATA INITIALLY .. REFRESH DEFERRED`: a materialized query table.
    pub materialized: bool,
}

/// What INCLUDING names. By default nothing is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct CopyOptions {
    pub identity: bool,
    pub defaults: bool,
    /// `USING TYPE DEFAULTS`.
    pub type_defaults: bool,
    pub hidden: bool,
    pub row_change_timestamp: bool,
}

/// `name [FOR [COLUMN] system_name]`.
#[derive(Debug, Clone)]
pub struct NewColumnName {
    pub name: Ident,
    pub system_name: Option<Ident>,
}

#[derive(Debug, Clone)]
pub struct ColumnDefinition {
    pub name: Ident,
    pub system_name: Option<Ident>,
    /// Only a generated column may have none.
    pub data_type: Option<DataType>,
    pub not_null: bool,
    pub default: Option<ColumnDefault>,
    pub generated: Option<Generated>,
    pub hidden: bool,
    /// Those written with the column, with its name filled in.
    pub constraints: Vec<Constraint>,
    /// `FIELDPROC program`.
    pub field_procedure: Option<ObjectName>,
    /// `FILE LINK CONTROL`, of a DATALINK.
    pub link_control: bool,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ColumnDefault {
    /// `DEFAULT` alone.
    OfType,
    /// A literal, a register, or a cast function of one.
    Value(Expr),
}

#[derive(Debug, Clone)]
pub struct Generated {
    /// ALWAYS, not BY DEFAULT.
    pub always: bool,
    pub value: GeneratedValue,
}

#[derive(Debug, Clone)]
pub enum GeneratedValue {
    /// `GENERATED ALWAYS` alone, as for a ROWID.
    Unspecified,
    Identity(SequenceOptions),
    RowChangeTimestamp,
    RowBegin,
    RowEnd,
    TransactionStartId,
    DataChangeOperation,
    /// `AS (register)` or `AS (variable)`.
    Session(Expr),
}

/// Numbers are digits after any `-`. The inner `None` is `NO MINVALUE`, `NO CACHE`, or RESTART without a value.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct SequenceOptions {
    pub data_type: Option<DataType>,
    pub start: Option<String>,
    pub increment: Option<String>,
    pub minimum: Option<Option<String>>,
    pub maximum: Option<Option<String>>,
    pub cache: Option<Option<String>>,
    pub cycle: Option<bool>,
    pub order: Option<bool>,
    pub restart: Option<Option<String>>,
}

#[derive(Debug, Clone)]
pub struct Constraint {
    pub name: Option<ObjectName>,
    pub kind: ConstraintKind,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum ConstraintKind {
    PrimaryKey(Vec<Ident>),
    Unique(Vec<Ident>),
    ForeignKey(Box<ForeignKey>),
    /// `on_violation` is the span of any `ON INSERT VIOLATION` and `ON UPDATE VIOLATION` clauses.
    Check {
        condition: Expr,
        on_violation: Option<Span>,
    },
}

#[derive(Debug, Clone)]
pub struct ForeignKey {
    pub columns: Vec<Ident>,
    pub parent: ObjectName,
    /// Empty for the parent's primary key.
    pub parent_columns: Vec<Ident>,
    pub on_delete: ReferentialAction,
    /// `NoAction` or `Restrict`.
    pub on_update: ReferentialAction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ReferentialAction {
    NoAction,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DropBehaviour {
    Cascade,
    Restrict,
}

#[derive(Debug, Clone)]
pub struct AlterTable {
    pub table: ObjectName,
    pub actions: Vec<AlterAction>,
}

#[derive(Debug, Clone)]
pub enum AlterAction {
    AddColumn {
        column: Box<ColumnDefinition>,
        before: Option<Ident>,
    },
    AlterColumn {
        name: Ident,
        changes: Vec<ColumnChange>,
    },
    DropColumn {
        name: Ident,
        behaviour: Option<DropBehaviour>,
    },
    AddConstraint(Box<Constraint>),
    DropPrimaryKey(Option<DropBehaviour>),
    /// `kind` is `CONSTRAINT`, `UNIQUE`, `FOREIGN KEY` or `CHECK`.
    DropConstraint {
        kind: Keyword,
        name: Box<ObjectName>,
        behaviour: Option<DropBehaviour>,
    },
    /// An option of [`CreateTable`], or the first words of any other action: `ADD VERSIONING`, `ADD PARTITION`.
    Other(Keyword),
}

#[derive(Debug, Clone)]
pub enum ColumnChange {
    DataType(DataType),
    Default(ColumnDefault),
    DropDefault,
    NotNull(bool),
    Hidden(bool),
    Generated(Generated),
    /// DROP IDENTITY, DROP GENERATED, DROP ROW CHANGE TIMESTAMP.
    DropGenerated,
    /// `SET INCREMENT BY 2`, `RESTART WITH 1` and their kin.
    Identity(SequenceOptions),
    /// `SET FIELDPROC`, or with `None`, `DROP FIELDPROC`.
    FieldProcedure(Option<ObjectName>),
}
