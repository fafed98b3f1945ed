//! CREATE INDEX, and the logical files that indexes and constraints are.

use midrange_engine::{BasedOn, FileAttributes, Found, NewMember, NewObject, ObjectKind};
use midrange_record::{Field, Name, QualifiedName, RecordFormat};
use midrange_schema::{Column, Duplicates, FileDescription, FileKind, KeyField, KeyOrder};
use midrange_sql_syntax::ast::{CreateIndex, ExprKind, FormatColumns, IndexKind};
use midrange_sql_types::{
    Environment, Result, SqlType, internal, sql_error, sql_refuse, unsupported,
};

use super::column::{self, NewColumn};
use super::name::{self, Place, chosen_name};
use crate::context::Context;
use crate::table::{Definition, name_of};

/// IBM's limits on a key.
const KEY_COLUMNS: usize = 120;
const KEY_BYTES: usize = 32_768;

pub(super) async fn create(context: &mut Context<'_>, create: &CreateIndex) -> Result<()> {
    if let Some(filter) = &create.filter {
        return Err(unsupported("an index with WHERE").at(filter.span.range()));
    }
    if let Some(aggregate) = create.include.first() {
        return Err(unsupported("an index with INCLUDE").at(aggregate.span.range()));
    }
    let table = name::find_table(context, &create.table)?;
    context
        .job
        .require(&table, midrange_engine::Rights::MANAGE)?;
    let library = Place::library(context, &create.name, Some(&table))?;
    let library = match create.name.schema {
        None if table.id.is_temporary() => context.job.find_library(table.library)?,
        _ => library,
    };
    let place = Place::new(
        context,
        library,
        (&create.name.name, create.system_name.as_ref()),
        ObjectKind::File,
        false,
    )?;

    let mut names = Vec::new();
    for key in &create.keys {
        match &key.value.kind {
            ExprKind::Column(column) if key.name.is_none() => names.push(column.name.clone()),
            _ => {
                return Err(unsupported("an index on an expression or a renamed column")
                    .at(key.value.span.range()));
            }
        }
    }
    let (columns, table_name) = (NewColumn::all_of(&table)?, name_of(&table));
    let keys = column::positions(&columns, &names, &table_name)?;
    let shown = match (&create.format, &create.format_columns) {
        (None, None) | (_, Some(FormatColumns::All)) => (0..columns.len()).collect(),
        (_, None | Some(FormatColumns::KeysOnly)) => keys.clone(),
        (_, Some(FormatColumns::Named(added))) => {
            column::positions(&columns, &[&added[..], &names].concat(), &table_name)?
        }
    };
    let format = RecordFormat {
        name: create
            .format
            .as_ref()
            .map_or(Ok(record_format(&table)?.name), chosen_name)?,
        text: None,
        fields: shown.iter().map(|&at| columns[at].field.clone()).collect(),
    };
    let duplicates = match create.kind {
        IndexKind::Plain | IndexKind::EncodedVector => Duplicates::Unspecified,
        IndexKind::Unique => Duplicates::Unique,
        IndexKind::UniqueWhereNotNull => Duplicates::UniqueUnlessNull,
    };
    let keys = keys
        .iter()
        .zip(&create.keys)
        .map(|(&at, key)| (&columns[at].field, key.descending));
    let description = logical(&table, format, keys, duplicates, &context.environment)?;
    let mut new = place.new_object(context);
    Definition::Index.store(&mut new.labels)?;
    let index = create_logical(context, place.qualified(), &table, description, new).await?;
    place.name(context, index).await.map(drop)
}

pub(super) fn record_format(file: &Found) -> Result<RecordFormat> {
    let format = file.file()?.description.formats.first();
    format
        .map(|format| format.record_format())
        .ok_or_else(|| internal("a file has no format."))
}

/// Gives a description these key fields, each with whether it descends, in the session's sort sequence.
pub(super) fn set_keys<'a>(
    description: &mut FileDescription,
    keys: impl Iterator<Item = (&'a Field, bool)>,
    duplicates: Duplicates,
    environment: &Environment,
) -> Result<()> {
    let keys: Vec<_> = keys
        .map(|(field, descending)| key_field(field, descending))
        .collect();
    let fields = || keys.iter().map(|key| &key.column.field);
    if keys.len() > KEY_COLUMNS {
        sql_refuse!(SQL0602, KEY_COLUMNS);
    }
    if fields().map(Field::size).sum::<usize>() > KEY_BYTES {
        sql_refuse!(SQL0614, format_args!("the most is {KEY_BYTES} bytes"));
    }
    for field in fields() {
        match SqlType::of_field(field) {
            sql_type if sql_type.is_lob() => {
                return Err(sql_error!(SQL0350, field.name, sql_type.name()));
            }
            // One number has several encodings, which a path would take for different keys.
            SqlType::DecFloat { .. } if duplicates != Duplicates::Unspecified => {
                return Err(unsupported("a unique key on a DECFLOAT column"));
            }
            _ => {}
        }
    }
    description.duplicates = duplicates;
    description
        .formats
        .iter_mut()
        .for_each(|format| format.keys = keys.iter().cloned().map(Some).collect());
    description.set_sort_sequence(
        environment
            .collation
            .as_ref()
            .map(|collation| collation.sequence()),
    );
    Ok(())
}

pub(super) fn key_field(field: &Field, descending: bool) -> KeyField {
    let order = if field.data_type.is_numeric() {
        KeyOrder::Signed
    } else {
        KeyOrder::Unsigned
    };
    KeyField {
        column: Column::plain(field.clone()),
        order,
        descending,
        collated: false,
    }
}

pub(super) fn logical<'a>(
    table: &Found,
    format: RecordFormat,
    keys: impl Iterator<Item = (&'a Field, bool)>,
    duplicates: Duplicates,
    environment: &Environment,
) -> Result<FileDescription> {
    let mut description = FileDescription {
        kind: FileKind::Logical,
        ..FileDescription::physical(format)
    };
    description
        .formats
        .iter_mut()
        .for_each(|format| format.based_on = vec![table.qualified()]);
    set_keys(&mut description, keys, duplicates, environment).map(|()| description)
}

/// A member over the table's first, which is the one that SQL uses.
pub(super) fn member_over(table: &Found, name: Name) -> midrange_engine::Result<NewMember> {
    let first = table.file()?.members.first().map(|member| member.name);
    let based_on = BasedOn {
        file: table.qualified(),
        members: Vec::from_iter(first),
    };
    Ok(NewMember {
        based_on: Some(vec![based_on]),
        ..NewMember::named(name)
    })
}

pub(super) async fn create_logical(
    context: &mut Context<'_>,
    name: QualifiedName,
    table: &Found,
    description: FileDescription,
    new: NewObject,
) -> Result<Found> {
    let member = member_over(table, name.name)?;
    let attributes = FileAttributes {
        reuse_deleted: false,
        ..super::table::attributes()
    };
    Ok(context
        .job
        .create_file(name, description, attributes, new, Some(member))
        .await?)
}

/// The fields of a file's key, if each is a whole field of the physical file.
pub(crate) fn key_names(file: &Found) -> Vec<Name> {
    keys_of(file)
        .iter()
        .map(|key| key.column.field.name)
        .collect()
}

/// Those of the first format.
pub(crate) fn keys_of(file: &Found) -> Vec<&KeyField> {
    let format = file
        .as_file()
        .and_then(|file| file.description.formats.first());
    format
        .iter()
        .flat_map(|format| format.keys.iter().flatten())
        .collect()
}
