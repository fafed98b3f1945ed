//! ALTER TABLE. Constraints are dropped first, then the rows are converted once, and then constraints are added.

use midrange_engine::Rights;
use midrange_sql_syntax::ast::{
    AlterAction, AlterTable, ColumnChange, ConstraintKind, DropBehaviour,
};
use midrange_sql_types::{Result, assign, sql_error, sql_refuse, unsupported};

use super::column::{self, NewColumn};
use super::{constraint, name, reshape, sequence, table, unconstrain};
use crate::context::Context;
use crate::table::{TableDefinition, name_of};

pub(super) async fn run(context: &mut Context<'_>, alter: &AlterTable, text: &str) -> Result<()> {
    let mut table = name::find_table(context, &alter.table)?;
    context.job.require(&table, Rights::MANAGE)?;
    let (mut columns, table_name) = (NewColumn::all_of(&table)?, name_of(&table));
    let (mut added, mut reshapes, mut behaviour) = (Vec::new(), false, None);
    for action in &alter.actions {
        match action {
            AlterAction::AddColumn { column, before } => {
                let new = NewColumn::define(context, column, None, text).await?;
                let at = before.as_ref().map_or(Ok(columns.len()), |name| {
                    column::position(&columns, name, &table_name)
                })?;
                columns.insert(at, new);
                let is_key = column
                    .constraints
                    .iter()
                    .any(|it| matches!(it.kind, ConstraintKind::PrimaryKey(_)));
                if is_key {
                    columns[at].set_nullable(false);
                }
                added.extend(&column.constraints);
                reshapes = true;
            }
            AlterAction::AlterColumn { name, changes } => {
                let at = column::position(&columns, name, &table_name)?;
                for change in changes {
                    let changed = change_column(context, &mut columns[at], change, text).await;
                    changed.map_err(|error| error.at(name.span.range()))?;
                }
                reshapes = true;
            }
            AlterAction::DropColumn {
                name,
                behaviour: given,
            } => {
                columns.remove(column::position(&columns, name, &table_name)?);
                if columns.is_empty() {
                    return Err(sql_error!(SQL0195, table_name).at(name.span.range()));
                }
                behaviour = behaviour.or(given.filter(|&it| it == DropBehaviour::Restrict));
                reshapes = true;
            }
            AlterAction::AddConstraint(constraint) => added.push(&**constraint),
            AlterAction::DropPrimaryKey(behaviour) => {
                table = unconstrain::drop_primary_key(context, &table, *behaviour).await?
            }
            AlterAction::DropConstraint {
                kind,
                name,
                behaviour,
            } => {
                table =
                    unconstrain::drop_named(context, &table, kind.words, &name.name, *behaviour)
                        .await?;
            }
            AlterAction::Other(option) => {
                let mut definition = TableDefinition::of(&table)?;
                table::apply_option(&mut definition, option)?;
                table = table::edit(context, &table, |it| *it = definition).await?;
            }
        }
    }
    for constraint in &added {
        if let ConstraintKind::PrimaryKey(names) = &constraint.kind {
            for at in column::positions(&columns, names, &table_name)? {
                reshapes |= columns[at].field.nullable;
                columns[at].set_nullable(false);
            }
        }
    }
    if reshapes {
        table = reshape::run(context, &table, columns, None, behaviour).await?;
    }
    constraint::add_all(context, table, &added, text)
        .await
        .map(drop)
}

async fn change_column(
    context: &mut Context<'_>,
    column: &mut NewColumn,
    change: &ColumnChange,
    text: &str,
) -> Result<()> {
    let what = format!("identity column {}", column.name);
    match change {
        ColumnChange::DataType(data_type) => {
            let from = column.sql_type();
            let default = match column.field.default {
                Some(_) => Some(column.default_value(context).await?),
                None => None,
            };
            let ccsid = from
                .as_string()
                .filter(|_| from.is_text())
                .map(|string| string.ccsid.0);
            column.set_type(context, data_type, ccsid)?;
            let to = column.sql_type();
            if let Some(default) = default {
                let value = assign(
                    &default,
                    from,
                    to,
                    &column.name,
                    &context.environment,
                    &mut context.warnings,
                );
                let value = value.map_err(|error| {
                    sql_error!(SQL0574, column.name, error.text().trim_end_matches('.'))
                })?;
                column.set_constant_default(&value)?;
            }
            if let Some(before) = &column.definition.sequence {
                column.definition.sequence = Some(sequence::define(
                    &what,
                    to,
                    &Default::default(),
                    Some(before),
                )?);
            } else if column.definition.generated.is_some() && to != from {
                sql_refuse!(
                    SQL0683,
                    column.name,
                    "another type while it is a ROW CHANGE TIMESTAMP"
                );
            }
        }
        ColumnChange::Default(_) | ColumnChange::NotNull(false)
            if column.definition.generated.is_some() =>
        {
            sql_refuse!(
                SQL0683,
                column.name,
                "a default or nulls while it is generated"
            )
        }
        ColumnChange::Default(default) => column.set_default(context, default, text).await?,
        ColumnChange::DropDefault => column.drop_default(),
        ColumnChange::NotNull(not_null) => column.set_nullable(!not_null),
        ColumnChange::Hidden(hidden) => column.definition.is_hidden = *hidden,
        ColumnChange::Generated(generated) => column.set_generated(generated)?,
        ColumnChange::DropGenerated => {
            (column.definition.generated, column.definition.sequence) = (None, None);
            column.drop_default();
        }
        ColumnChange::Identity(options) => {
            let Some(before) = &column.definition.sequence else {
                sql_refuse!(
                    SQL0683,
                    column.name,
                    "the options of an identity, since it is none"
                );
            };
            column.definition.sequence = Some(sequence::define(
                &what,
                column.sql_type(),
                options,
                Some(before),
            )?);
        }
        ColumnChange::FieldProcedure(_) => return Err(unsupported("FIELDPROC")),
    }
    Ok(())
}
