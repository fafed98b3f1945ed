//! The columns of a table, and the views of them.

use midrange_record::{Field, Literal, Name};
use midrange_sql_functions::stored_size;
use midrange_sql_types::{Ccsid, Result, SqlType, StringForm};

use super::View;
use super::entries::{Entry, Kind};
use super::layout::*;
use crate::context::Context;
use crate::registers::server_name;
use crate::table::{self, ColumnDefinition, Definition, Generated, Sequence};

pub(super) const VIEWS: &[View] = &[
    View::of_files(
        "QSYS2",
        "SYSCOLUMNS",
        COLUMNS.split_at(COLUMNS.len() - 1).0,
        |context, entry| of_columns(context, entry, column),
    ),
    View::of_files("QSYS2", "SYSCOLUMNS2", COLUMNS, |context, entry| {
        of_columns(context, entry, column)
    }),
    View::of_files("QSYS2", "COLUMNS", STANDARD, |context, entry| {
        of_columns(context, entry, standard)
    }),
    View::of_files("SYSIBM", "COLUMNS", STANDARD, |context, entry| {
        of_columns(context, entry, standard)
    }),
];

pub(super) struct ColumnEntry {
    /// From 1.
    pub position: usize,
    pub name: String,
    pub system_name: String,
    pub sql_type: SqlType,
    pub nullable: bool,
    /// As SQL would write it.
    pub default: Option<String>,
    pub comment: Option<String>,
    pub definition: ColumnDefinition,
    /// The system's own views have none.
    pub field: Option<Field>,
}

/// Those of the first format. An alias has none of its own.
pub(super) fn columns_of(entry: &Entry) -> Result<Vec<ColumnEntry>> {
    let Some(file) = entry.object.as_ref().filter(|_| entry.kind != Kind::Alias) else {
        let columns = entry.view.iter().flat_map(|view| view.columns).zip(1..);
        let describe = |(column, position): (&super::Column, usize)| ColumnEntry {
            position,
            name: column.name.to_owned(),
            system_name: format!("{:.10}", column.system_name),
            sql_type: column.sql_type,
            nullable: column.nullable,
            default: None,
            comment: None,
            definition: ColumnDefinition {
                is_required: true,
                ..ColumnDefinition::default()
            },
            field: None,
        };
        return Ok(columns.map(describe).collect());
    };
    let describe = |(column, position): (table::Column, usize)| ColumnEntry {
        position,
        system_name: column.field.name.to_string(),
        sql_type: column.sql_type,
        nullable: column.nullable,
        default: default_of(&column).filter(|_| entry.kind != Kind::View),
        comment: file
            .labels
            .get(&Definition::comment_label(column.field.name))
            .cloned(),
        name: column.name,
        definition: column.definition,
        field: Some(column.field),
    };
    Ok(table::Column::of_file(file)?
        .into_iter()
        .zip(1..)
        .map(describe)
        .collect())
}

/// The column that has this system name.
pub(super) fn column_named(columns: &[ColumnEntry], name: Name) -> Option<&ColumnEntry> {
    columns.iter().find(|column| {
        column
            .field
            .as_ref()
            .is_some_and(|field| field.name == name)
    })
}

fn default_of(column: &table::Column) -> Option<String> {
    let definition = &column.definition;
    if definition.default.is_some() || definition.is_required || definition.generated.is_some() {
        return definition.default.clone();
    }
    Some(match (&column.field.default, column.sql_type) {
        (Some(Literal::Text(text)), _) => format!("'{}'", text.replace('\'', "''")),
        (Some(Literal::Number(digits)), _) => digits.clone(),
        (Some(Literal::Hex(bytes)), _) => format!(
            "X'{}'",
            String::from_iter(bytes.iter().map(|it| format!("{it:02X}")))
        ),
        (Some(Literal::Null), _) => "NULL".to_owned(),
        (None, _) if column.nullable => return None,
        (None, own) if own.is_datetime() => format!("CURRENT_{}", own.name()),
        (None, SqlType::String(string)) if string.form == StringForm::Fixed => "' '".to_owned(),
        (None, SqlType::String(_)) => "''".to_owned(),
        (None, _) => "0".to_owned(),
    })
}

pub(super) fn of_columns(
    context: &Context<'_>,
    entry: &Entry,
    make: fn(&Context<'_>, &Entry, &ColumnEntry) -> Row,
) -> Result<Vec<Row>> {
    let columns = if entry.is_table() {
        columns_of(entry)?
    } else {
        Vec::new()
    };
    Ok(columns
        .iter()
        .map(|column| make(context, entry, column))
        .collect())
}

impl ColumnEntry {
    pub fn record_bytes(&self) -> usize {
        self.field
            .as_ref()
            .map_or_else(|| storage(self.sql_type), Field::size)
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.definition.generated, Some(Generated::Identity { .. }))
    }

    pub fn text(&self) -> Option<&String> {
        self.field.as_ref()?.notes.text.as_ref()
    }

    /// Each line but the last fills 20 characters.
    fn heading(&self) -> String {
        match self.field.as_ref().map(|field| &field.notes.headings[..]) {
            None | Some([]) => self.name.chars().take(60).collect(),
            Some(lines) => String::from_iter(lines.iter().map(|line| format!("{line:<20}")))
                .trim_end()
                .to_owned(),
        }
    }

    fn has_default(&self) -> &'static str {
        match self.definition.generated {
            Some(Generated::Identity { always: true }) => "I",
            Some(Generated::Identity { always: false }) => "J",
            Some(Generated::RowChangeTimestamp { always: true }) => "E",
            Some(Generated::RowChangeTimestamp { always: false }) => "F",
            _ => y_n(!self.definition.is_required),
        }
    }

    fn generation(&self) -> Option<&'static str> {
        let (Generated::Identity { always } | Generated::RowChangeTimestamp { always }) =
            self.definition.generated.as_ref()?;
        Some(if *always { "ALWAYS" } else { "BY DEFAULT" })
    }

    fn identity<T>(&self, part: impl Fn(&Sequence) -> T) -> Option<T> {
        self.definition.sequence.as_ref().map(part)
    }

    fn ccsid(&self) -> Option<Ccsid> {
        let of_date = self.field.as_ref().map_or(Ccsid::US, |field| field.ccsid);
        self.sql_type
            .ccsid()
            .or(self.sql_type.is_datetime().then_some(of_date))
    }
}

/// The catalog's name for a type, which has at most eight letters.
pub(super) fn short_name(sql_type: SqlType) -> &'static str {
    match sql_type.name() {
        "TIMESTAMP" => "TIMESTMP",
        "VARGRAPHIC" => "VARG",
        "VARBINARY" => "VARBIN",
        "REAL" | "DOUBLE" => "FLOAT",
        name => name,
    }
}

/// The SQL standard's name for a type.
pub(super) fn standard_name(sql_type: SqlType) -> &'static str {
    match sql_type.name() {
        "CHAR" => "CHARACTER",
        "VARCHAR" => "CHARACTER VARYING",
        "CLOB" => "CHARACTER LARGE OBJECT",
        "VARGRAPHIC" => "GRAPHIC VARYING",
        "DBCLOB" => "DOUBLE-BYTE CHARACTER LARGE OBJECT",
        "VARBINARY" => "BINARY VARYING",
        "BLOB" => "BINARY LARGE OBJECT",
        "DOUBLE" => "DOUBLE PRECISION",
        name => name,
    }
}

fn length(sql_type: SqlType) -> u32 {
    match sql_type {
        SqlType::String(string) => string.length,
        SqlType::DataLink { length, .. } => length,
        SqlType::Decimal { precision, .. } | SqlType::Numeric { precision, .. } => precision.into(),
        SqlType::RowId => 40,
        _ => stored_size(sql_type).unwrap_or(i32::MAX as u32),
    }
}

fn storage(sql_type: SqlType) -> usize {
    match sql_type {
        SqlType::String(string) if string.form == StringForm::Fixed => string.bytes(),
        SqlType::String(string) => (string.bytes() + 2).min(i32::MAX as usize),
        _ => stored_size(sql_type).unwrap_or(length(sql_type)) as usize,
    }
}

pub(super) fn precision(sql_type: SqlType) -> Option<u8> {
    match sql_type {
        SqlType::SmallInt => Some(4),
        SqlType::Integer => Some(9),
        SqlType::BigInt => Some(18),
        SqlType::Real => Some(24),
        SqlType::Double => Some(52),
        SqlType::DecFloat { precision } => Some(precision),
        _ => Some(sql_type.as_decimal()?.0),
    }
}

pub(super) fn scale(sql_type: SqlType) -> Option<u8> {
    Some(sql_type.as_decimal()?.1)
}

pub(super) fn radix(sql_type: SqlType) -> Option<u8> {
    sql_type
        .is_numeric()
        .then_some(if sql_type.is_float() { 2 } else { 10 })
}

fn datetime_precision(sql_type: SqlType) -> Option<u8> {
    match sql_type {
        SqlType::Timestamp { precision } => Some(precision),
        _ => sql_type.is_datetime().then_some(0),
    }
}

// SYSCOLUMNS lacks the last of these.
layout!(COLUMNS, fn column(_context: &Context<'_>, table: &Entry, it: &ColumnEntry) {
    COLUMN_NAME as NAME: NAME => &it.name;
    TABLE_NAME as TBNAME: NAME => &table.name;
    TABLE_OWNER as TBCREATOR: NAME => table.owner();
    ORDINAL_POSITION as COLNO: INTEGER => it.position;
    DATA_TYPE as COLTYPE: varchar(8) => short_name(it.sql_type);
    LENGTH: INTEGER => length(it.sql_type);
    NUMERIC_SCALE as SCALE: INTEGER, null = scale(it.sql_type);
    IS_NULLABLE as NULLS: char(1) => y_n(it.nullable);
    IS_UPDATABLE as UPDATES: char(1) => y_n(it.field.as_ref().is_some_and(|it| it.usage == midrange_record::Usage::Both));
    LONG_COMMENT as REMARKS: REMARKS, null = it.comment.as_ref();
    HAS_DEFAULT as DEFAULT: char(1) => it.has_default();
    COLUMN_HEADING as LABEL: nvarchar(60), null = it.heading();
    STORAGE: INTEGER => storage(it.sql_type);
    NUMERIC_PRECISION as PRECISION: INTEGER, null = precision(it.sql_type);
    CCSID: INTEGER, null = it.ccsid();
    TABLE_SCHEMA as DBNAME: NAME => &table.schema.name;
    COLUMN_DEFAULT as DFTVALUE: nvarchar(2000), null = it.default.as_ref();
    CHARACTER_MAXIMUM_LENGTH as CHARLEN: INTEGER, null = it.sql_type.as_string().map(|it| it.length);
    CHARACTER_OCTET_LENGTH as CHARBYTE: INTEGER, null = it.sql_type.as_string().map(|it| it.bytes());
    NUMERIC_PRECISION_RADIX as RADIX: INTEGER, null = radix(it.sql_type);
    DATETIME_PRECISION as DATPRC: INTEGER, null = datetime_precision(it.sql_type);
    COLUMN_TEXT as LABELTEXT: nvarchar(50), null = it.text();
    SYSTEM_COLUMN_NAME as SYS_CNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &table.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &table.schema.system_name;
    USER_DEFINED_TYPE_SCHEMA as TYPESCHEMA: NAME, null = NULL;
    USER_DEFINED_TYPE_NAME as TYPENAME: NAME, null = NULL;
    IS_IDENTITY as IDENTITY: varchar(3) => yes_no(it.is_identity());
    IDENTITY_GENERATION as GENERATED: varchar(10), null = it.generation();
    IDENTITY_START as START: WHOLE_NUMBER, null = it.identity(|it| it.start);
    IDENTITY_INCREMENT as INCREMENT: WHOLE_NUMBER, null = it.identity(|it| it.increment);
    IDENTITY_MINIMUM as MINVALUE: WHOLE_NUMBER, null = it.identity(|it| it.minimum);
    IDENTITY_MAXIMUM as MAXVALUE: WHOLE_NUMBER, null = it.identity(|it| it.maximum);
    IDENTITY_CYCLE as CYCLE: varchar(3), null = it.identity(|it| yes_no(it.cycle));
    IDENTITY_CACHE as CACHE: INTEGER, null = it.identity(|it| it.cache);
    IDENTITY_ORDER as ORDER: varchar(3), null = it.identity(|it| yes_no(it.order));
    HIDDEN: varchar(1) => if it.definition.is_hidden { "P" } else { "N" };
    HAS_FLDPROC as FLDPROC: varchar(1) => "N";
    INTERNAL_FIELD_NAME as INTNAME: SYSTEM_NAME => &it.system_name;
});

layout!(STANDARD, fn standard(context: &Context<'_>, table: &Entry, it: &ColumnEntry) {
    TABLE_CATALOG: NAME => server_name(context.system);
    TABLE_SCHEMA: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    COLUMN_NAME: NAME => &it.name;
    ORDINAL_POSITION: INTEGER => it.position;
    COLUMN_DEFAULT: nvarchar(2000), null = it.default.as_ref();
    IS_NULLABLE: varchar(3) => yes_no(it.nullable);
    DATA_TYPE: NAME => standard_name(it.sql_type);
    CHARACTER_MAXIMUM_LENGTH: INTEGER, null = it.sql_type.as_string().map(|it| it.length);
    CHARACTER_OCTET_LENGTH: INTEGER, null = it.sql_type.as_string().map(|it| it.bytes());
    NUMERIC_PRECISION: INTEGER, null = precision(it.sql_type);
    NUMERIC_PRECISION_RADIX: INTEGER, null = radix(it.sql_type);
    NUMERIC_SCALE: INTEGER, null = scale(it.sql_type);
    DATETIME_PRECISION: INTEGER, null = datetime_precision(it.sql_type);
});
