//! From columns to a record format.

use std::collections::HashSet;

use midrange_record::{Name, RecordFormat};
use midrange_sql_types::{Result, sql_refuse};

use super::column::NewColumn;
use super::name::{generate_for_column, ordinary_name};
use crate::table::{ColumnDefinition, Generated, TableDefinition, sql_name};

/// IBM's limits on a table.
const MOST_COLUMNS: usize = 8_000;
const RECORD_BYTES: usize = 32_766;

/// Gives every column its system name, and checks that no name is used twice and that the record is not too long.
pub(super) fn lay_out(
    columns: &mut [NewColumn],
    name: Name,
) -> Result<(RecordFormat, TableDefinition)> {
    if columns.len() > MOST_COLUMNS {
        sql_refuse!(SQL0680, MOST_COLUMNS);
    }
    let mut taken = HashSet::new();
    for column in columns.iter_mut() {
        column.system_name = column.system_name.or(ordinary_name(&column.name));
        let short = column
            .system_name
            .map(sql_name)
            .filter(|short| *short != column.name);
        for name in short.into_iter().chain([column.name.clone()]) {
            if let Some(twice) = taken.replace(name) {
                sql_refuse!(SQL0612, twice);
            }
        }
    }
    share_room(columns);
    let mut definition = TableDefinition::default();
    for column in columns.iter_mut() {
        let short = match column.system_name {
            Some(short) => short,
            None => generate_for_column(&column.name, |short| !taken.contains(&sql_name(short)))?,
        };
        taken.insert(sql_name(short));
        (column.system_name, column.field.name) = (Some(short), short);
        column.field.notes.alias =
            Some(column.name.clone()).filter(|name| *name != sql_name(short));
        if column.definition != ColumnDefinition::default() {
            definition.columns.insert(short, column.definition.clone());
        }
    }
    let count = |is_it: fn(&Generated) -> bool| {
        columns
            .iter()
            .filter(|it| it.definition.generated.as_ref().is_some_and(is_it))
            .count()
    };
    if count(|it| matches!(it, Generated::Identity { .. })) > 1 {
        sql_refuse!(SQL0372, "identity column");
    }
    if count(|it| matches!(it, Generated::RowChangeTimestamp { .. })) > 1 {
        sql_refuse!(SQL0372, "row change timestamp");
    }
    if columns.iter().all(|column| column.definition.is_hidden) {
        sql_refuse!(SQL0628, "IMPLICITLY HIDDEN on every column");
    }
    let fields = columns.iter().map(|column| column.field.clone()).collect();
    let format = RecordFormat {
        name,
        text: None,
        fields,
    };
    if format.length() > RECORD_BYTES {
        sql_refuse!(
            SQL0101,
            format_args!(
                "a row would take {} bytes, and the most is {RECORD_BYTES}",
                format.length()
            )
        );
    }
    Ok((format, definition))
}

/// Divides what the other columns leave of the record among the LOBs, the smallest first.
fn share_room(columns: &mut [NewColumn]) {
    let (mut lobs, others): (Vec<_>, Vec<_>) = columns
        .iter_mut()
        .partition(|column| column.sql_type().is_lob());
    let mut room =
        RECORD_BYTES.saturating_sub(others.iter().map(|column| column.field.size()).sum());
    let wanted = |column: &NewColumn| {
        column
            .sql_type()
            .as_string()
            .map_or(0, |string| string.bytes())
    };
    lobs.sort_by_key(|column| wanted(column));
    for (left, column) in (1..=lobs.len()).rev().zip(lobs) {
        let bytes = (room / left).saturating_sub(2).min(wanted(column));
        let field = &mut column.field;
        field.length = (bytes / field.unit()).max(1) as u16;
        field.varying = field.varying.map(|allocated| allocated.min(field.length));
        room = room.saturating_sub(field.size());
    }
}
