//! The views of constraints.

use midrange_engine::{Found, Job};
use midrange_sql_types::Result;

use super::View;
use super::columns::{ColumnEntry, column_named, columns_of};
use super::entries::{Entry, Kind};
use super::layout::*;
use crate::context::Context;
use crate::ddl::{self, Action, Constraint, ConstraintKind};
use crate::registers::server_name;
use crate::table::{name_of, sql_name};

pub(super) const VIEWS: &[View] = &[
    View::of_files("QSYS2", "SYSCST", CONSTRAINTS, constraints),
    View::of_files("QSYS2", "TABLE_CONSTRAINTS", CONSTRAINTS, constraints),
    View::of_files("SYSIBM", "TABLE_CONSTRAINTS", CONSTRAINTS, constraints),
    View::of_files("QSYS2", "SYSKEYCST", KEY_COLUMNS, |context, table| {
        with_columns(context, table, false, key_column)
    }),
    View::of_files("QSYS2", "SYSCSTCOL", COLUMNS, |context, table| {
        with_columns(context, table, true, column)
    }),
    View::of_files("QSYS2", "SYSCHKCST", CHECKS, checks),
    View::of_files("QSYS2", "CHECK_CONSTRAINTS", CHECKS, checks),
    View::of_files("SYSIBM", "CHECK_CONSTRAINTS", CHECKS, checks),
    View::of_files("QSYS2", "SYSREFCST", REFERENCES, references),
    View::of_files("QSYS2", "REFERENTIAL_CONSTRAINTS", REFERENCES, references),
    View::of_files("SYSIBM", "REFERENTIAL_CONSTRAINTS", REFERENCES, references),
];

pub(super) fn constraints_of(job: &Job, table: &Entry) -> Result<Vec<Constraint>> {
    let file = table.file(&[Kind::Table, Kind::Physical]);
    file.map_or(Ok(Vec::new()), |file| ddl::constraints(job, file))
}

fn constraints(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    Ok(constraints_of(context.job, table)?
        .iter()
        .map(|it| constraint(context, table, it))
        .collect())
}

layout!(CONSTRAINTS, fn constraint(context: &Context<'_>, table: &Entry, it: &Constraint) {
    CONSTRAINT_CATALOG as CCATALOG: NAME => server_name(context.system);
    CONSTRAINT_SCHEMA as CDBNAME: NAME => &table.schema.name;
    CONSTRAINT_NAME as RELNAME: NAME => &it.name;
    CONSTRAINT_TYPE as TYPE: varchar(11) => match it.kind {
        ConstraintKind::PrimaryKey => "PRIMARY KEY",
        ConstraintKind::Unique => "UNIQUE",
        ConstraintKind::Check { .. } => "CHECK",
        ConstraintKind::ForeignKey { .. } => "FOREIGN KEY",
    };
    TABLE_CATALOG as TCATALOG: NAME => server_name(context.system);
    TABLE_SCHEMA as TDBNAME: NAME => &table.schema.name;
    TABLE_NAME as TBNAME: NAME => &table.name;
    IS_DEFERRABLE as ISDEFER: varchar(3) => "NO";
    INITIALLY_DEFERRED as INITDEFER: varchar(3) => "NO";
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &table.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &table.schema.system_name;
    CONSTRAINT_KEYS as COLCOUNT: SMALLINT, null = is_key(it).then_some(it.columns.len());
    IASP_NUMBER as IASPNUMBER: SMALLINT => 0;
    CONSTRAINT_STATE as CST_STATE: varchar(11) => "ESTABLISHED";
    ENABLED: varchar(3) => "YES";
    CHECK_PENDING as CHECKFLAG: varchar(3) => "NO";
});

fn is_key(constraint: &Constraint) -> bool {
    !matches!(constraint.kind, ConstraintKind::Check { .. })
}

fn with_columns(
    context: &Context<'_>,
    table: &Entry,
    includes_checks: bool,
    make: fn(&Entry, &Constraint, &ColumnEntry, usize) -> Row,
) -> Result<Vec<Row>> {
    let constraints = constraints_of(context.job, table)?;
    let columns = if constraints.is_empty() {
        Vec::new()
    } else {
        columns_of(table)?
    };
    let mut rows = Vec::new();
    for constraint in constraints
        .iter()
        .filter(|it| includes_checks || is_key(it))
    {
        let named = constraint
            .columns
            .iter()
            .filter_map(|name| column_named(&columns, *name));
        rows.extend(
            named
                .zip(1..)
                .map(|(column, position)| make(table, constraint, column, position)),
        );
    }
    Ok(rows)
}

layout!(KEY_COLUMNS, fn key_column(table: &Entry, constraint: &Constraint, it: &ColumnEntry, position: usize) {
    CONSTRAINT_SCHEMA as CDBNAME: NAME => &table.schema.name;
    CONSTRAINT_NAME as RELNAME: NAME => &constraint.name;
    TABLE_SCHEMA as TDBNAME: NAME => &table.schema.name;
    TABLE_NAME as TBNAME: NAME => &table.name;
    COLUMN_NAME as COLNAME: NAME => &it.name;
    ORDINAL_POSITION as COLSEQ: INTEGER => position;
    COLUMN_POSITION as COLNO: INTEGER => it.position;
    TABLE_OWNER as CREATOR: NAME => table.owner();
    SYSTEM_COLUMN_NAME as SYS_CNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &table.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &table.schema.system_name;
});

layout!(COLUMNS, fn column(table: &Entry, constraint: &Constraint, it: &ColumnEntry, _position: usize) {
    TABLE_SCHEMA as TDBNAME: NAME => &table.schema.name;
    TABLE_NAME as TBNAME: NAME => &table.name;
    COLUMN_NAME as COLUMN: NAME => &it.name;
    CONSTRAINT_SCHEMA as CDBNAME: NAME => &table.schema.name;
    CONSTRAINT_NAME as RELNAME: NAME => &constraint.name;
    SYSTEM_COLUMN_NAME as SYS_CNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &table.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &table.schema.system_name;
});

fn checks(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    let row = |it: &Constraint| match &it.kind {
        ConstraintKind::Check { condition } => Some(check(context, table, it, condition)),
        _ => None,
    };
    Ok(constraints_of(context.job, table)?
        .iter()
        .filter_map(row)
        .collect())
}

layout!(CHECKS, fn check(context: &Context<'_>, table: &Entry, it: &Constraint, condition: &str) {
    CONSTRAINT_CATALOG as CCATALOG: NAME => server_name(context.system);
    CONSTRAINT_SCHEMA as DBNAME: NAME => &table.schema.name;
    CONSTRAINT_NAME as RELNAME: NAME => &it.name;
    CHECK_CLAUSE as CHECK: nvarchar(2000), null = Some(condition).filter(|it| it.encode_utf16().count() <= 2000);
});

fn references(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    let schema_of = |parent: &Found| {
        let library = context.job.find_library(parent.library);
        library.map_or_else(|_| sql_name(parent.library), |library| name_of(&library))
    };
    let row = |it: &Constraint| match &it.kind {
        ConstraintKind::ForeignKey {
            parent,
            parent_key,
            on_update,
            on_delete,
            ..
        } => {
            let parent = (parent.as_ref().map(schema_of), parent_key.as_str());
            Some(reference(
                context,
                table,
                it,
                parent,
                [*on_update, *on_delete],
            ))
        }
        _ => None,
    };
    Ok(constraints_of(context.job, table)?
        .iter()
        .filter_map(row)
        .collect())
}

/// Its words, and JDBC's number for it.
pub(super) fn rule(action: Action) -> (&'static str, u8) {
    match action {
        Action::Cascade => ("CASCADE", 0),
        Action::Restrict => ("RESTRICT", 1),
        Action::SetNull => ("SET NULL", 2),
        Action::NoAction => ("NO ACTION", 3),
        Action::SetDefault => ("SET DEFAULT", 4),
    }
}

layout!(REFERENCES, fn reference(context: &Context<'_>, table: &Entry, it: &Constraint, parent: (Option<String>, &str), actions: [Action; 2]) {
    CONSTRAINT_CATALOG as CCATALOG: NAME => server_name(context.system);
    CONSTRAINT_SCHEMA as CDBNAME: NAME => &table.schema.name;
    CONSTRAINT_NAME as RELNAME: NAME => &it.name;
    UNIQUE_CONSTRAINT_SCHEMA as UNQDBNAME: NAME, null = parent.0;
    UNIQUE_CONSTRAINT_NAME as UNQNAME: NAME, null = parent.1;
    MATCH_OPTION as MATCH: varchar(7) => "NONE";
    UPDATE_RULE as UPDATE: varchar(11) => rule(actions[0]).0;
    DELETE_RULE as DELETE: varchar(11) => rule(actions[1]).0;
    COLUMN_COUNT as COLCOUNT: INTEGER => it.columns.len();
});
