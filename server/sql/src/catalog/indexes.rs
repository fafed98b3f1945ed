//! The keyed access paths of a table, and the views of them.

use midrange_engine::{Found, Job};
use midrange_schema::{Duplicates, FileKind, KeyField};
use midrange_sql_types::Result;

use super::View;
use super::columns::{ColumnEntry, column_named, columns_of};
use super::entries::{Entry, Kind};
use super::layout::*;
use crate::context::Context;
use crate::ddl::keys_of;

pub(super) const VIEWS: &[View] = &[
    View::of_files("QSYS2", "SYSINDEXES", INDEXES, indexes),
    View::of_files("QSYS2", "SYSKEYS", KEYS, keys),
    View::of_files("QSYS", "QADBKATR", KEY_FIELDS, key_fields),
];

pub(super) fn is_unique(file: &Found) -> bool {
    file.as_file().is_some_and(|file| {
        matches!(
            file.description.duplicates,
            Duplicates::Unique | Duplicates::UniqueUnlessNull
        )
    })
}

/// The indexes and the keyed logical files of one format that are over a table.
pub(super) fn paths_over(job: &Job, table: &Entry) -> Result<Vec<Entry>> {
    let is_simple = |file: &Found| {
        let description = file.as_file().map(|file| &file.description);
        description
            .is_some_and(|it| it.kind != FileKind::Join && it.formats.len() == 1 && it.is_keyed())
    };
    let files = table
        .file(&[Kind::Table, Kind::Physical])
        .map(|file| job.dependents(file));
    let mut paths = Vec::new();
    for file in files.unwrap_or_default().into_iter().filter(is_simple) {
        paths.extend(
            Entry::of(job, file)?.filter(|it| matches!(it.kind, Kind::Index | Kind::Logical)),
        );
    }
    Ok(paths)
}

pub(super) fn key_name(key: &KeyField) -> String {
    let field = &key.column.field;
    field
        .notes
        .alias
        .clone()
        .unwrap_or_else(|| crate::table::sql_name(field.name))
}

pub(super) fn ordering(key: &KeyField) -> &'static str {
    if key.descending { "D" } else { "A" }
}

fn indexes(context: &Context<'_>, table: &Entry) -> Result<Vec<Row>> {
    let paths = paths_over(context.job, table)?;
    Ok(paths
        .iter()
        .filter_map(|it| Some(index(table, it, it.file(&[Kind::Index])?)))
        .collect())
}

/// V allows any number of nulls.
fn uniqueness(file: &Found) -> &'static str {
    match file.as_file().map(|file| file.description.duplicates) {
        Some(Duplicates::UniqueUnlessNull) => "V",
        Some(Duplicates::Unique) => "U",
        _ => "D",
    }
}

layout!(INDEXES, fn index(table: &Entry, it: &Entry, file: &Found) {
    INDEX_NAME as NAME: NAME => &it.name;
    INDEX_OWNER as CREATOR: NAME => it.owner();
    TABLE_NAME as TBNAME: NAME => &table.name;
    TABLE_OWNER as TBCREATOR: NAME => table.owner();
    TABLE_SCHEMA as TBDBNAME: NAME => &table.schema.name;
    IS_UNIQUE as UNIQUERULE: char(1) => uniqueness(file);
    COLUMN_COUNT as COLCOUNT: INTEGER => keys_of(file).len();
    INDEX_SCHEMA as DBNAME: NAME => &it.schema.name;
    SYSTEM_INDEX_NAME as SYS_IXNAME: SYSTEM_NAME => &it.system_name;
    SYSTEM_INDEX_SCHEMA as SYS_IDNAME: SYSTEM_NAME => &it.schema.system_name;
    SYSTEM_TABLE_NAME as SYS_TNAME: SYSTEM_NAME => &table.system_name;
    SYSTEM_TABLE_SCHEMA as SYS_DNAME: SYSTEM_NAME => &table.schema.system_name;
    LONG_COMMENT as REMARKS: REMARKS, null = it.comment();
    IASP_NUMBER as IASPNUMBER: SMALLINT => 0;
    INDEX_TEXT as LABEL: nvarchar(50) => it.text();
    INDEX_DEFINER as DEFINER: NAME => it.owner();
});

fn keys(_: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let Some(file) = entry.file(&[Kind::Index]) else {
        return Ok(Vec::new());
    };
    let columns = columns_of(entry)?;
    let keys = keys_of(file).into_iter().zip(1..);
    Ok(keys
        .map(|(it, position)| {
            key(
                entry,
                it,
                column_named(&columns, it.column.field.name),
                position,
            )
        })
        .collect())
}

layout!(KEYS, fn key(index: &Entry, it: &KeyField, column: Option<&ColumnEntry>, position: usize) {
    INDEX_NAME as IXNAME: NAME => &index.name;
    INDEX_OWNER as IXCREATOR: NAME => index.owner();
    COLUMN_NAME as COLNAME: NAME => key_name(it);
    COLUMN_POSITION as COLNO: INTEGER, null = column.map(|it| it.position);
    ORDINAL_POSITION as COLSEQ: INTEGER => position;
    ORDERING: char(1) => ordering(it);
    INDEX_SCHEMA as IXDBNAME: NAME => &index.schema.name;
    SYSTEM_COLUMN_NAME as SYS_CNAME: SYSTEM_NAME => it.column.field.name;
    SYSTEM_INDEX_NAME as SYS_IXNAME: SYSTEM_NAME => &index.system_name;
    SYSTEM_INDEX_SCHEMA as SYS_IDNAME: SYSTEM_NAME => &index.schema.system_name;
});

fn key_fields(_: &Context<'_>, entry: &Entry) -> Result<Vec<Row>> {
    let file = entry.file(&[Kind::Table, Kind::Physical, Kind::Logical, Kind::Index]);
    let keys = file.into_iter().flat_map(keys_of).zip(1..);
    Ok(keys
        .map(|(it, position)| key_field(entry, it, position))
        .collect())
}

layout!(KEY_FIELDS, fn key_field(file: &Entry, it: &KeyField, position: usize) {
    DBKLIB: SYSTEM_NAME => &file.schema.system_name;
    DBKFIL: SYSTEM_NAME => &file.system_name;
    DBKFLD: SYSTEM_NAME => it.column.field.name;
    DBKPOS: SMALLINT => position;
    DBKORD: char(1) => ordering(it);
});
