//! `getCatalogs`, `getSchemas`, `getTableTypes`, `getTables`, `getColumns` and `getPseudoColumns`.

use midrange_sql_types::Result;

use super::super::columns::{ColumnEntry, columns_of};
use super::super::entries::{Entry, Filter, Kind, Schema};
use super::super::layout::{INTEGER, NULL, REMARKS, Row, SMALLINT, nvarchar, varchar, yes_no};
use super::types::JdbcType;
use super::{Answer, Call, NAME};
use crate::context::Context;
use crate::registers::server_name;
use crate::table::{Definition, Resolver, TableName};

const TABLE_TYPES: [&str; 5] = [
    "ALIAS",
    "MATERIALIZED QUERY TABLE",
    "SYSTEM TABLE",
    "TABLE",
    "VIEW",
];

fn table_type(entry: &Entry) -> &'static str {
    match entry.kind {
        Kind::Alias => "ALIAS",
        Kind::System => "SYSTEM TABLE",
        Kind::Logical | Kind::View => "VIEW",
        _ => "TABLE",
    }
}

pub(super) async fn tables(mut call: Call<'_, '_>) -> Answer {
    if call.option("GETCATALOGS")?.is_some() {
        let rows = vec![catalog(call.context)];
        return call.answer(CATALOGS, rows);
    }
    if call.option("GETTABLETYPES")?.is_some() {
        return call.answer(TYPES, TABLE_TYPES.map(type_row).into());
    }
    if let Some(kind) = call.option("GETSCHEMAS")? {
        let filter = if kind == "1" {
            Filter::default()
        } else {
            call.filter(0, true)?
        };
        let schemas = filter.schemas(call.context.job);
        return call
            .answer_each(SCHEMAS, &schemas, |context, it| {
                Ok(vec![schema(context, it)])
            })
            .await;
    }
    let (filter, types) = (call.filter(0, true)?, call.text(3)?.unwrap_or_default());
    let mut entries = call.tables(&filter).await?;
    if !["", "%"].contains(&types.as_str()) {
        let types = || types.split(',').map(|it| it.trim_matches([' ', '\'']));
        entries.retain(|entry| types().any(|it| it.eq_ignore_ascii_case(table_type(entry))));
    }
    entries.sort_by_key(table_type);
    call.answer_each(TABLES, &entries, table_rows).await
}

layout!(CATALOGS, fn catalog(context: &Context<'_>) {
    TABLE_CAT: NAME => server_name(context.system);
});

layout!(TYPES, fn type_row(name: &str) {
    TABLE_TYPE: NAME => name;
});

layout!(pub(super) SCHEMAS, fn schema(context: &Context<'_>, it: &Schema) {
    TABLE_SCHEM: NAME => &it.name;
    TABLE_CATALOG: NAME => server_name(context.system);
});

pub(super) fn table_rows(context: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    Ok(entry
        .is_table()
        .then(|| table(context, entry))
        .into_iter()
        .collect())
}

layout!(pub(super) TABLES, fn table(context: &Context<'_>, it: &Entry) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &it.schema.name;
    TABLE_NAME: NAME => &it.name;
    TABLE_TYPE: NAME => table_type(it);
    REMARKS: REMARKS, null = it.comment().map(String::as_str).or(Some(it.text()).filter(|it| !it.is_empty()));
    TYPE_CAT: NAME, null = NULL;
    TYPE_SCHEM: NAME, null = NULL;
    TYPE_NAME: NAME, null = NULL;
    SELF_REFERENCING_COL_NAME: NAME, null = NULL;
    REF_GENERATION: NAME, null = NULL;
});

/// An alias has the columns of what it stands for.
fn columns_through(context: &Context<'_>, entry: &Entry) -> Result<Vec<ColumnEntry>> {
    let definition = if entry.kind == Kind::Alias {
        entry.definition()?
    } else {
        None
    };
    let Some(Definition::Alias { schema, name, .. }) = definition else {
        return columns_of(entry);
    };
    let resolver = Resolver::new(context.job, context.settings, &context.environment);
    let file = resolver
        .find(TableName {
            schema: Some(&schema),
            name: &name,
        })
        .ok()
        .flatten();
    let target = file.map_or(Ok(None), |file| Entry::of(context.job, file))?;
    target.as_ref().map_or(Ok(Vec::new()), columns_of)
}

async fn with_columns(
    mut call: Call<'_, '_>,
    layout: &'static [super::Column],
    is_wanted: fn(&ColumnEntry) -> bool,
    make: fn(&Context<'_>, &Entry, &ColumnEntry) -> Row,
) -> Answer {
    let (filter, pattern) = (call.filter(0, true)?, call.pattern(3)?);
    let entries = call.tables(&filter).await?;
    let rows = |context: &Context<'_>, entry: &Entry| {
        let columns = columns_through(context, entry)?.into_iter();
        let columns = columns.filter(|it| is_wanted(it) && pattern.matches(&it.name));
        Ok(columns.map(|it| make(context, entry, &it)).collect())
    };
    call.answer_each(layout, &entries, rows).await
}

pub(super) async fn columns(call: Call<'_, '_>) -> Answer {
    // JDBC 4.1 added the last column.
    let is_older = call
        .option("JDBCVER")?
        .is_none_or(|version| version.as_str() < "4.1");
    with_columns(
        call,
        &COLUMNS[..COLUMNS.len() - usize::from(is_older)],
        |_| true,
        column,
    )
    .await
}

pub(super) fn column(context: &Context<'_>, table: &Entry, it: &ColumnEntry) -> Row {
    described(context, table, it, &JdbcType::of(it.sql_type))
}

layout!(pub(super) COLUMNS, fn described(context: &Context<'_>, table: &Entry, it: &ColumnEntry, jdbc: &JdbcType) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    COLUMN_NAME: NAME => &it.name;
    DATA_TYPE: INTEGER => jdbc.number;
    TYPE_NAME: varchar(261) => jdbc.name;
    COLUMN_SIZE: INTEGER, null = jdbc.size();
    BUFFER_LENGTH: INTEGER => jdbc.buffer_length();
    DECIMAL_DIGITS: SMALLINT, null = jdbc.digits();
    NUM_PREC_RADIX: SMALLINT, null = jdbc.radix();
    NULLABLE: SMALLINT => it.nullable;
    REMARKS: REMARKS, null = it.comment.as_ref().or(it.text());
    COLUMN_DEF: nvarchar(2000), null = it.default.as_ref();
    SQL_DATA_TYPE: SMALLINT => jdbc.cli_number;
    SQL_DATETIME_SUB: SMALLINT, null = jdbc.datetime_number();
    CHAR_OCTET_LENGTH: INTEGER, null = jdbc.octets();
    ORDINAL_POSITION: INTEGER => it.position;
    IS_NULLABLE: varchar(3) => yes_no(it.nullable);
    SCOPE_CATALOG: NAME, null = NULL;
    SCOPE_SCHEMA: NAME, null = NULL;
    SCOPE_TABLE: NAME, null = NULL;
    SOURCE_DATA_TYPE: SMALLINT, null = NULL;
    IS_AUTOINCREMENT: varchar(3) => yes_no(it.is_identity());
    IS_GENERATEDCOLUMN: varchar(3) => yes_no(it.definition.generated.is_some());
});

pub(super) async fn pseudo_columns(call: Call<'_, '_>) -> Answer {
    let make = |context: &Context<'_>, table: &Entry, it: &ColumnEntry| {
        hidden(context, table, it, &JdbcType::of(it.sql_type))
    };
    with_columns(call, HIDDEN, |it| it.definition.is_hidden, make).await
}

layout!(HIDDEN, fn hidden(context: &Context<'_>, table: &Entry, it: &ColumnEntry, jdbc: &JdbcType) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    COLUMN_NAME: NAME => &it.name;
    DATA_TYPE: INTEGER => jdbc.number;
    COLUMN_SIZE: INTEGER => jdbc.size();
    DECIMAL_DIGITS: SMALLINT, null = jdbc.digits();
    NUM_PREC_RADIX: SMALLINT, null = jdbc.radix();
    COLUMN_USAGE: varchar(21) => "NO_USAGE_RESTRICTIONS";
    REMARKS: REMARKS, null = it.comment.as_ref().or(it.text());
    CHAR_OCTET_LENGTH: INTEGER, null = jdbc.octets();
    IS_NULLABLE: varchar(3) => yes_no(it.nullable);
});
