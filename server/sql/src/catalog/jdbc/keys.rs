//! `getPrimaryKeys`, `getImportedKeys` and its kin, `getIndexInfo`, `getBestRowIdentifier` and `getVersionColumns`.

use midrange_engine::{Found, Job, MemberName};
use midrange_record::Name;
use midrange_sql_types::Result;
use midrange_system::objects::data_size;

use super::super::columns::{ColumnEntry, column_named, columns_of};
use super::super::constraints::{constraints_of, rule};
use super::super::entries::{Entry, Filter, Kind, order_of};
use super::super::indexes::{is_unique, key_name, ordering, paths_over};
use super::super::layout::{BIGINT, INTEGER, NULL, Row, SMALLINT, char, nclob, nvarchar, varchar};
use super::types::JdbcType;
use super::{Answer, Call, NAME};
use crate::context::Context;
use crate::ddl::keys_of;
use crate::ddl::{Action, Constraint, ConstraintKind};
use crate::registers::server_name;
use crate::table::Generated;

/// The primary key, or else the unique key of a DDS file, which has the file's name.
fn primary_key(job: &Job, table: &Entry) -> Result<Option<Constraint>> {
    let mut constraints = constraints_of(job, table)?.into_iter();
    Ok(constraints
        .find(|it| matches!(it.kind, ConstraintKind::PrimaryKey))
        .or_else(|| {
            let keys = keys_of(
                table
                    .file(&[Kind::Physical])
                    .filter(|file| is_unique(file))?,
            );
            let columns = keys.iter().map(|key| key.column.field.name).collect();
            Some(Constraint {
                name: table.name.clone(),
                columns,
                kind: ConstraintKind::PrimaryKey,
            })
        }))
}

fn named<'a>(columns: &'a [ColumnEntry], names: &[Name]) -> Vec<&'a ColumnEntry> {
    names
        .iter()
        .filter_map(|name| column_named(columns, *name))
        .collect()
}

pub(super) async fn primary_keys(mut call: Call<'_, '_>) -> Answer {
    let tables = call.named_tables(0).await?;
    call.answer_each(PRIMARY_KEYS, &tables, primary_key_rows)
        .await
}

/// By the name of the column, as JDBC asks.
pub(super) fn primary_key_rows(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    let Some(key) = primary_key(context.job, table)? else {
        return Ok(Vec::new());
    };
    let columns = columns_of(table)?;
    let mut columns: Vec<_> = named(&columns, &key.columns).into_iter().zip(1..).collect();
    columns.sort_by_cached_key(|(column, _)| order_of(&column.name));
    Ok(columns
        .into_iter()
        .map(|(it, position)| key_column(context, table, &key.name, it, position))
        .collect())
}

layout!(pub(super) PRIMARY_KEYS, fn key_column(context: &Context<'_>, table: &Entry, key: &str, it: &ColumnEntry, position: usize) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    COLUMN_NAME: NAME => &it.name;
    KEY_SEQ: SMALLINT => position;
    PK_NAME: NAME => key;
});

pub(super) struct Reference<'a> {
    tables: [&'a Entry; 2],
    names: [&'a str; 2],
    on_update: Action,
    on_delete: Action,
}

pub(super) async fn foreign_keys(mut call: Call<'_, '_>) -> Answer {
    let (of_any_parent, of_any_child) = (
        call.option("IMPORTEDKEY")?.is_some(),
        call.option("EXPORTEDKEY")?.is_some(),
    );
    let parents = if of_any_parent {
        None
    } else {
        Some(call.named_tables(0).await?)
    };
    let children = match &parents {
        Some(parents) if parents.is_empty() => Vec::new(),
        _ if of_any_child => call.tables(&Filter::default()).await?,
        _ => call.named_tables(3).await?,
    };
    let is_wanted = |parent: &Found| {
        let is_same = |it: &Entry| it.object.as_ref().is_some_and(|it| it.id == parent.id);
        parents
            .as_ref()
            .is_none_or(|parents| parents.iter().any(is_same))
    };
    call.answer_each(FOREIGN_KEYS, &children, |context, child| {
        references(context, child, &is_wanted)
    })
    .await
}

pub(super) fn foreign_key_rows(context: &Context<'_>, child: &Entry) -> Result<Vec<Row>> {
    references(context, child, &|_| true)
}

/// By the name of the parent.
fn references(
    context: &Context<'_>,
    child: &Entry,
    is_wanted: &dyn Fn(&Found) -> bool,
) -> Result<Vec<Row>> {
    let mut groups = Vec::new();
    for constraint in constraints_of(context.job, child)? {
        let ConstraintKind::ForeignKey {
            parent: Some(file),
            parent_columns,
            parent_key,
            on_delete,
            on_update,
        } = constraint.kind
        else {
            continue;
        };
        let Some(parent) = Some(file)
            .filter(is_wanted)
            .map_or(Ok(None), |file| Entry::of(context.job, file))?
        else {
            continue;
        };
        let reference = Reference {
            tables: [&parent, child],
            names: [&parent_key, &constraint.name],
            on_update,
            on_delete,
        };
        let (above, below) = (columns_of(&parent)?, columns_of(child)?);
        let pairs = named(&above, &parent_columns)
            .into_iter()
            .zip(named(&below, &constraint.columns));
        let rows: Vec<Row> = pairs
            .zip(1..)
            .map(|(pair, position)| foreign_column(context, &reference, pair, position))
            .collect();
        groups.push((
            [order_of(&parent.schema.name), order_of(&parent.name)],
            rows,
        ));
    }
    groups.sort_by(|one, other| one.0.cmp(&other.0));
    Ok(groups.into_iter().flat_map(|(_, rows)| rows).collect())
}

layout!(pub(super) FOREIGN_KEYS, fn foreign_column(context: &Context<'_>, it: &Reference<'_>, columns: (&ColumnEntry, &ColumnEntry), position: usize) {
    PKTABLE_CAT: NAME => server_name(context.system);
    PKTABLE_SCHEM: NAME => &it.tables[0].schema.name;
    PKTABLE_NAME: NAME => &it.tables[0].name;
    PKCOLUMN_NAME: NAME => &columns.0.name;
    FKTABLE_CAT: NAME => server_name(context.system);
    FKTABLE_SCHEM: NAME => &it.tables[1].schema.name;
    FKTABLE_NAME: NAME => &it.tables[1].name;
    FKCOLUMN_NAME: NAME => &columns.1.name;
    KEY_SEQ: SMALLINT => position;
    UPDATE_RULE: SMALLINT => rule(it.on_update).1;
    DELETE_RULE: SMALLINT => rule(it.on_delete).1;
    FK_NAME: NAME => it.names[1];
    PK_NAME: NAME => it.names[0];
    DEFERRABILITY: SMALLINT => NOT_DEFERRABLE;
});

const NOT_DEFERRABLE: u8 = 7;
const PAGE_BYTES: u64 = 4096;

pub(super) struct Index {
    schema: String,
    name: String,
    is_unique: bool,
    /// Each column's name, and A or D.
    keys: Vec<(String, &'static str)>,
}

impl Index {
    fn of(entry: &Entry, file: &Found) -> Self {
        let selects = file.as_file().is_some_and(|it| {
            it.description
                .formats
                .iter()
                .any(|it| !it.selection.is_empty())
        });
        Self {
            schema: entry.schema.name.clone(),
            name: entry.name.clone(),
            // A key that is unique among some records is not unique in the table.
            is_unique: is_unique(file) && !selects,
            keys: keys_of(file)
                .into_iter()
                .map(|key| (key_name(key), ordering(key)))
                .collect(),
        }
    }
}

pub(super) async fn statistics(mut call: Call<'_, '_>) -> Answer {
    let (tables, wants_all) = (call.named_tables(0).await?, call.number(3) != 0);
    call.answer_each(STATISTICS, &tables, |context, table| {
        statistic_rows(context, table, wants_all)
    })
    .await
}

/// The table's size, and then its access paths, with the unique ones first.
pub(super) fn statistic_rows(
    context: &Context<'_>,
    table: &Entry,
    wants_all: bool,
) -> Result<Vec<Row>> {
    let Some(file) = table.file(&[Kind::Table, Kind::Physical]) else {
        return Ok(Vec::new());
    };
    let paths = paths_over(context.job, table)?;
    let mut indexes: Vec<Index> = paths
        .iter()
        .filter_map(|it| Some(Index::of(it, it.object.as_ref()?)))
        .collect();
    indexes.extend(
        table
            .file(&[Kind::Physical])
            .map(|file| Index::of(table, file)),
    );
    let columns = columns_of(table)?;
    for key in constraints_of(context.job, table)? {
        if let ConstraintKind::PrimaryKey | ConstraintKind::Unique = key.kind {
            let keys = named(&columns, &key.columns)
                .iter()
                .map(|it| (it.name.clone(), "A"))
                .collect();
            indexes.push(Index {
                schema: table.schema.name.clone(),
                name: key.name,
                is_unique: true,
                keys,
            });
        }
    }
    indexes.retain(|index| wants_all || index.is_unique);
    indexes.sort_by_cached_key(|index| (!index.is_unique, order_of(&index.name)));
    let member = file.file()?.member(MemberName::First);
    let counts = member.and_then(|member| context.job.member_statistics(file, member).ok());
    let size = counts.map(|counts| (counts.records, data_size(file, counts) / PAGE_BYTES + 1));
    let keys = indexes
        .iter()
        .flat_map(|index| (0..index.keys.len()).map(move |at| (Some((index, at)), None)));
    Ok([(None, size)]
        .into_iter()
        .chain(keys)
        .map(|(key, size)| statistic(context, table, key, size))
        .collect())
}

layout!(pub(super) STATISTICS, fn statistic(context: &Context<'_>, table: &Entry, key: Option<(&Index, usize)>, size: Option<(u64, u64)>) {
    TABLE_CAT: NAME => server_name(context.system);
    TABLE_SCHEM: NAME => &table.schema.name;
    TABLE_NAME: NAME => &table.name;
    NON_UNIQUE: SMALLINT, null = key.map(|(index, _)| !index.is_unique);
    INDEX_QUALIFIER: NAME, null = key.map(|(index, _)| &index.schema);
    INDEX_NAME: NAME, null = key.map(|(index, _)| &index.name);
    TYPE: SMALLINT => if key.is_some() { 3 } else { 0 };
    ORDINAL_POSITION: SMALLINT, null = key.map(|(_, at)| at + 1);
    COLUMN_NAME: nclob(2000), null = key.map(|(index, at)| &index.keys[at].0);
    ASC_OR_DESC: char(1), null = key.map(|(index, at)| index.keys[at].1);
    CARDINALITY: BIGINT, null = size.map(|(records, _)| records);
    PAGES: BIGINT, null = size.map(|(_, pages)| pages);
    FILTER_CONDITION: nvarchar(1024), null = NULL;
});

pub(super) async fn special_columns(mut call: Call<'_, '_>) -> Answer {
    let tables = call.named_tables(1).await?;
    let (wants_key, allows_nulls) = (call.number(0) == 1, call.number(5) != 0);
    let rows = |context: &Context<'_>, table: &Entry| {
        let columns = columns_of(table)?;
        let chosen = if wants_key {
            let unique = constraints_of(context.job, table)?
                .into_iter()
                .filter(|it| matches!(it.kind, ConstraintKind::Unique));
            let mut keys = primary_key(context.job, table)?
                .into_iter()
                .chain(unique)
                .map(|key| named(&columns, &key.columns));
            keys.find(|key| allows_nulls || key.iter().all(|it| !it.nullable))
                .unwrap_or_default()
        } else {
            let is_version = |it: &&ColumnEntry| {
                matches!(
                    it.definition.generated,
                    Some(Generated::RowChangeTimestamp { .. })
                )
            };
            columns.iter().filter(is_version).collect()
        };
        Ok(chosen
            .into_iter()
            .map(|it| special(it, &JdbcType::of(it.sql_type)))
            .collect())
    };
    call.answer_each(SPECIAL, &tables, rows).await
}

layout!(SPECIAL, fn special(it: &ColumnEntry, jdbc: &JdbcType) {
    SCOPE: SMALLINT => 0;
    COLUMN_NAME: NAME => &it.name;
    DATA_TYPE: INTEGER => jdbc.number;
    TYPE_NAME: varchar(261) => jdbc.name;
    COLUMN_SIZE: INTEGER, null = jdbc.size();
    BUFFER_LENGTH: INTEGER => jdbc.buffer_length();
    DECIMAL_DIGITS: SMALLINT, null = jdbc.digits();
    PSEUDO_COLUMN: SMALLINT => 1;
});
