//! Giving a table other columns while it keeps its rows, indexes, logical files and views.

use std::sync::Arc;

use midrange_engine::{Found, Redefinition};
use midrange_record::{Field, Name, RecordFormat, Row, RowRef, failure};
use midrange_schema::{self as schema, Duplicates, FileDescription, Origin};
use midrange_sql_syntax::ast::DropBehaviour;
use midrange_sql_types::{
    Environment, Result, SqlError, Value, Warnings, assign, can_assign, sql_error, sql_refuse,
};

use super::column::NewColumn;
use super::index::{self, record_format};
use super::layout::lay_out;
use super::name::{FileKind, describe};
use super::view::Dependents;
use super::{drop, table, unconstrain};
use crate::context::Context;
use crate::table::{Column, Generated, Sequence, TableDefinition, name_of};

/// For OR REPLACE: a column takes the values of the one that has its name, or else its system name.
pub(super) fn match_columns(table: &Found, columns: &mut [NewColumn]) -> Result<()> {
    let old = Column::of_file(table)?;
    let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
    for column in columns {
        let short = column
            .system_name
            .or(super::name::ordinary_name(&column.name));
        let renamed = || {
            old.iter()
                .position(|it| Some(it.field.name) == short && !names.contains(&it.name))
        };
        column.source = old
            .iter()
            .position(|it| it.name == column.name)
            .or_else(renamed);
        if let Some(old) = column.source.map(|at| &old[at]) {
            column.system_name = short.or(Some(old.field.name));
            (column.field.notes.text, column.field.notes.headings) = (
                old.field.notes.text.clone(),
                old.field.notes.headings.clone(),
            );
            if let Some((new, old)) = column
                .definition
                .sequence
                .as_mut()
                .zip(old.definition.sequence.as_ref())
            {
                (new.first, new.series) = (old.first, old.series);
            }
        }
    }
    Ok(())
}

/// `behaviour` says what becomes of the things that use a column which is gone.
pub(super) async fn run(
    context: &mut Context<'_>,
    table: &Found,
    mut columns: Vec<NewColumn>,
    format_name: Option<Name>,
    behaviour: Option<DropBehaviour>,
) -> Result<Found> {
    let (old, old_format) = (Column::of_file(table)?, record_format(table)?);
    let (mut format, mut definition) =
        lay_out(&mut columns, format_name.unwrap_or(old_format.name))?;
    format.text.clone_from(&old_format.text);
    let successors = Successors {
        old: &old,
        new: &columns,
    };
    let views = Dependents::of(context, table).await?;
    let table = &unconstrain::drop_using(
        context,
        table,
        |name| successors.of(name).is_none(),
        behaviour,
    )
    .await?;

    let mut description = FileDescription::clone(&table.file()?.description);
    if !successors.rebuild(&mut description, &format, true) {
        description
            .formats
            .iter_mut()
            .for_each(|format| format.keys.clear());
        description.duplicates = Duplicates::Unspecified;
        successors.rebuild(&mut description, &format, true);
    }
    let mut dependents = Vec::new();
    for logical in context.job.dependents(table) {
        let mut description = FileDescription::clone(&logical.file()?.description);
        let shares_format = record_format(&logical)?.fields.len() == old.len();
        let survives = match FileKind::of(&logical)? {
            FileKind::Logical => uses_only(&description, table, |name| {
                successors.of(name).is_some_and(|it| it.name == name)
            }),
            _ => successors.rebuild(&mut description, &format, shares_format),
        };
        if survives {
            dependents.push((logical, Arc::new(description)));
        } else {
            drop::check_cascade(behaviour, table, &describe(&logical))?;
            context.job.delete_object(&logical).await?;
        }
    }

    let mut table = table.clone();
    let is_rearranged = columns
        .iter()
        .enumerate()
        .any(|(at, column)| column.source != Some(at));
    if is_rearranged || description != *table.file()?.description {
        let mut converter = Converter::new(
            context,
            &table,
            &columns,
            Column::all_of(&format, &definition),
        )
        .await?;
        let mut fault = None;
        let convert = |_, row: RowRef<'_>| {
            converter
                .convert(row)
                .map_err(|error| failure!(CPF9898, fault.insert(error).text()))
        };
        let redefinition = Redefinition {
            description: Arc::new(description),
            dependents,
        };
        let redefined = context.job.redefine(&table, redefinition, convert).await;
        table = redefined.map_err(|failure| fault.unwrap_or(failure.into()))?;
        converter
            .warnings
            .take()
            .into_iter()
            .for_each(|warning| context.warnings.push(warning));
        for (column, filling) in converter.new.iter().zip(converter.fillings) {
            let sequence = definition
                .columns
                .get_mut(&column.field.name)
                .and_then(|it| it.sequence.as_mut());
            if let (Filling::Identity(_, Some(last)), Some(sequence)) = (filling, sequence) {
                sequence.restart(sequence.after(Some(last), &column.name)?);
            }
        }
    }
    let table = table::edit(context, &table, |it: &mut TableDefinition| {
        it.columns = definition.columns
    })
    .await?;
    let table = crate::rules::set_generation(context.job, &table).await?;
    unconstrain::recheck(context, &table).await?;
    views
        .settle(context, behaviour, &table)
        .await
        .map(|()| table)
}

/// Which new column takes the place of each old one.
struct Successors<'a> {
    old: &'a [Column],
    new: &'a [NewColumn],
}

impl Successors<'_> {
    fn of(&self, name: Name) -> Option<&Field> {
        let at = self
            .old
            .iter()
            .position(|column| column.field.name == name)?;
        self.new
            .iter()
            .find(|column| column.source == Some(at))
            .map(|column| &column.field)
    }

    /// Brings the description of the table or of an index up to date. False if one of its key fields is gone.
    fn rebuild(
        &self,
        description: &mut FileDescription,
        table: &RecordFormat,
        has_all_columns: bool,
    ) -> bool {
        let (sequence, is_physical) = (
            description.sort_sequence(),
            description.kind == schema::FileKind::Physical,
        );
        for format in &mut description.formats {
            let mut keys = format.keys.clone();
            for key in keys.iter_mut().flatten() {
                match self.of(key.column.field.name) {
                    Some(field) if field.data_type == key.column.field.data_type => {
                        key.column = schema::Column::plain(field.clone())
                    }
                    Some(field) => *key = index::key_field(field, key.descending),
                    None => return false,
                }
            }
            let fields: Vec<&Field> = match has_all_columns {
                true => table.fields.iter().collect(),
                false => format
                    .columns
                    .iter()
                    .filter_map(|column| self.of(column.field.name))
                    .collect(),
            };
            format.columns = fields
                .into_iter()
                .cloned()
                .map(schema::Column::plain)
                .collect();
            format.keys = keys;
            if is_physical {
                format.name = table.name;
            }
        }
        if sequence.is_some() {
            description.set_sort_sequence(sequence.as_ref());
        }
        true
    }
}

/// Whether every field of `table` that a logical file from DDS reads is one that stays.
fn uses_only(description: &FileDescription, table: &Found, stays: impl Fn(Name) -> bool) -> bool {
    fn reads(column: &schema::Column) -> Vec<Name> {
        match &column.origin {
            Origin::Field(name) => vec![*name],
            Origin::Concat(names) => names.clone(),
            Origin::Substring { of, .. } => reads(of),
        }
    }
    description.formats.iter().all(|format| {
        let is_joined = description.kind == schema::FileKind::Join;
        let is_over_table = |column: &&schema::Column| match is_joined {
            true => format.based_on.get(column.file) == Some(&table.qualified()),
            false => format.based_on.contains(&table.qualified()),
        };
        let keys = format.keys.iter().flatten().map(|key| &key.column);
        let joins = format
            .joins
            .iter()
            .flat_map(|join| &join.fields)
            .flat_map(|(from, to)| [from, to]);
        format
            .columns
            .iter()
            .chain(keys)
            .chain(joins)
            .filter(is_over_table)
            .flat_map(reads)
            .all(&stays)
    })
}

/// Where a new column's values come from.
enum Filling {
    /// The same bytes, which need not be valid.
    Copy(usize),
    Convert(usize),
    Constant(Value),
    /// With the last value given.
    Identity(Sequence, Option<i128>),
}

struct Converter {
    old: Vec<Column>,
    new: Vec<Column>,
    fillings: Vec<Filling>,
    environment: Environment,
    warnings: Warnings,
}

impl Converter {
    async fn new(
        context: &mut Context<'_>,
        table: &Found,
        columns: &[NewColumn],
        new: Vec<Column>,
    ) -> Result<Self> {
        let (old, mut fillings) = (Column::of_file(table)?, Vec::new());
        for (column, new) in columns.iter().zip(&new) {
            let layout = |it: &Column| {
                (
                    it.sql_type,
                    it.field.data_type,
                    it.bytes.len(),
                    it.field.date_style,
                    it.field.time_style,
                )
            };
            fillings.push(
                match (
                    column.source,
                    &column.definition.generated,
                    &column.definition.sequence,
                ) {
                    (Some(at), ..) if layout(&old[at]) == layout(new) => Filling::Copy(at),
                    (Some(at), ..) if can_assign(old[at].sql_type, new.sql_type) => {
                        Filling::Convert(at)
                    }
                    (Some(at), ..) => {
                        let cause =
                            format_args!("{} cannot become {}", old[at].sql_type, new.sql_type);
                        sql_refuse!(SQL0190, new.name, name_of(table), cause)
                    }
                    (None, Some(Generated::Identity { .. }), Some(sequence)) => {
                        Filling::Identity(sequence.clone(), None)
                    }
                    (None, ..) if column.definition.is_required => Filling::Constant(Value::Null),
                    (None, ..) => Filling::Constant(column.default_value(context).await?),
                },
            );
        }
        Ok(Self {
            old,
            new,
            fillings,
            environment: context.environment.clone(),
            warnings: Warnings::default(),
        })
    }

    fn convert(&mut self, old: RowRef<'_>) -> Result<Row> {
        let mut row = Row::new(vec![0; self.new.last().map_or(0, |last| last.bytes.end)]);
        for (at, (column, filling)) in self.new.iter().zip(&mut self.fillings).enumerate() {
            let out = &mut row.data[column.bytes.clone()];
            let value = match filling {
                Filling::Copy(from) | Filling::Convert(from) if old.is_null(*from) => Value::Null,
                Filling::Copy(from) => {
                    out.copy_from_slice(&old.data[self.old[*from].bytes.clone()]);
                    continue;
                }
                Filling::Convert(from) => {
                    let from = &self.old[*from];
                    let value = from.codec.decode(&old.data[from.bytes.clone()])?;
                    assign(
                        &value,
                        from.sql_type,
                        column.sql_type,
                        &column.name,
                        &self.environment,
                        &mut self.warnings,
                    )?
                }
                Filling::Constant(value) => value.clone(),
                Filling::Identity(sequence, last) => {
                    sequence.value(*last.insert(sequence.after(*last, &column.name)?))
                }
            };
            if value.is_null() && !column.nullable {
                return Err::<Row, SqlError>(sql_error!(SQL0407, column.name));
            }
            column.codec.encode(&value, out)?;
            row.set_null(at, value.is_null());
        }
        Ok(row)
    }
}
