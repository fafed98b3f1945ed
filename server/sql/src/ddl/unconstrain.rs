//! Dropping constraints, and keeping the others sound when a table changes.

use midrange_engine::Found;
use midrange_record::Name;
use midrange_schema::{Duplicates, FileDescription};
use midrange_sql_syntax::ast::{DropBehaviour, Ident};
use midrange_sql_types::{Result, sql_error, sql_refuse};

use super::constraint::{
    Constraint, ConstraintKind, constraints, create_key_file, key_files, set_description,
    verify_check,
};
use super::foreign_key::verify_foreign_key;
use super::name::describe;
use super::{drop, table};
use crate::context::Context;
use crate::rules::{ForeignKey, Meaning, change_rules, key_file};
use crate::table::{KeyRole, TableDefinition};

/// The foreign keys that refer to a table, each with its name and the table that has it.
fn referrers(context: &mut Context<'_>, table: &Found) -> Result<Vec<(String, Found, ForeignKey)>> {
    let mut found = Vec::new();
    for (name, meaning) in Meaning::all_of(&context.job.current(table)?)? {
        let Meaning::Parent(link) = meaning else {
            continue;
        };
        let Some(child) = context
            .job
            .with_all_rights(|job| link.follow(job, table, &name, false))
        else {
            continue;
        };
        for (_, meaning) in Meaning::all_of(&child)?
            .into_iter()
            .filter(|(other, _)| *other == name)
        {
            if let Meaning::Child(key) = meaning {
                found.push((name.clone(), child.clone(), key));
            }
        }
    }
    Ok(found)
}

/// Removes a constraint's rules, at both ends, and its logical file.
async fn remove(context: &mut Context<'_>, table: &Found, name: &str) -> Result<()> {
    let table = &context.job.current(table)?;
    for (_, meaning) in Meaning::all_of(table)?
        .into_iter()
        .filter(|(other, _)| other == name)
    {
        if let Meaning::Child(key) = meaning
            && let Some(parent) = key.parent.follow(context.job, table, name, true)
        {
            change_rules(
                context.job,
                &parent,
                |other, it| other == name && matches!(it, Meaning::Parent(_)),
                Vec::new(),
            )
            .await?;
        }
    }
    let is_own = |other: &str, it: &Meaning| {
        other == name && !matches!(it, Meaning::Parent(_) | Meaning::Generate)
    };
    change_rules(context.job, table, is_own, Vec::new()).await?;
    for (file, ..) in key_files(context.job, table)?
        .iter()
        .filter(|(_, other, _)| other == name)
    {
        context.job.delete_object(file).await?;
    }
    if TableDefinition::of(table)?.primary_key.as_deref() == Some(name) {
        let table = table::edit(context, table, |definition| definition.primary_key = None).await?;
        let mut description = FileDescription::clone(&table.file()?.description);
        description
            .formats
            .iter_mut()
            .for_each(|format| format.keys.clear());
        (description.duplicates, description.collation) = (Duplicates::Unspecified, None);
        set_description(context, &table, description).await?;
    }
    Ok(())
}

/// Drops the foreign keys whose parent key is gone, and gives a path to those that shared one which is gone.
pub(super) async fn drop_orphans(
    context: &mut Context<'_>,
    table: &Found,
    behaviour: Option<DropBehaviour>,
) -> Result<Found> {
    let table = &context.job.current(table)?;
    for (name, child, key) in referrers(context, table)? {
        if key_file(context.job, table, &key.parent_columns, true).is_none() {
            if behaviour == Some(DropBehaviour::Restrict) {
                sql_refuse!(
                    SQL0616,
                    format_args!("The key of {}", describe(table)),
                    name
                );
            }
            remove(context, &child, &name).await?;
            restore_paths(context, &child).await?;
        }
    }
    restore_paths(context, table).await
}

async fn restore_paths(context: &mut Context<'_>, table: &Found) -> Result<Found> {
    let table = context.job.current(table)?;
    for (name, meaning) in Meaning::all_of(&table)? {
        if let Meaning::Child(key) = meaning
            && key_file(context.job, &table, &key.columns, false).is_none()
        {
            create_key_file(context, &table, name, &key.columns, KeyRole::Foreign).await?;
        }
    }
    Ok(table)
}

/// `kind` is the word after DROP.
pub(super) async fn drop_named(
    context: &mut Context<'_>,
    table: &Found,
    kind: &str,
    name: &Ident,
    behaviour: Option<DropBehaviour>,
) -> Result<Found> {
    let is_it = |constraint: &Constraint| {
        let own_kind = match constraint.kind {
            ConstraintKind::PrimaryKey | ConstraintKind::Unique => "UNIQUE",
            ConstraintKind::Check { .. } => "CHECK",
            ConstraintKind::ForeignKey { .. } => "FOREIGN KEY",
        };
        constraint.name == name.text && ["CONSTRAINT", own_kind].contains(&kind)
    };
    if !constraints(context.job, table)?.iter().any(is_it) {
        return Err(sql_error!(
            SQL0204,
            format_args!("{name} of {}", describe(table)),
            "*CST"
        )
        .at(name.span.range()));
    }
    remove(context, table, &name.text).await?;
    drop_orphans(context, table, behaviour).await
}

pub(super) async fn drop_primary_key(
    context: &mut Context<'_>,
    table: &Found,
    behaviour: Option<DropBehaviour>,
) -> Result<Found> {
    let key = constraints(context.job, table)?
        .into_iter()
        .find(|it| matches!(it.kind, ConstraintKind::PrimaryKey));
    remove(
        context,
        table,
        &key.ok_or_else(|| sql_error!(SQL0539, describe(table)))?
            .name,
    )
    .await?;
    drop_orphans(context, table, behaviour).await
}

/// For OR REPLACE. The foreign keys of other tables stay, until [`drop_orphans`].
pub(super) async fn drop_own(context: &mut Context<'_>, table: &Found) -> Result<Found> {
    for constraint in constraints(context.job, table)? {
        remove(context, table, &constraint.name).await?;
    }
    Ok(context.job.current(table)?)
}

/// Drops the constraints that use a column which is going.
pub(super) async fn drop_using(
    context: &mut Context<'_>,
    table: &Found,
    goes: impl Fn(Name) -> bool,
    behaviour: Option<DropBehaviour>,
) -> Result<Found> {
    for (name, child, key) in referrers(context, table)? {
        if key.parent_columns.iter().any(|&name| goes(name)) {
            drop::check_cascade(behaviour, table, &name)?;
            remove(context, &child, &name).await?;
            restore_paths(context, &child).await?;
        }
    }
    for constraint in constraints(context.job, &context.job.current(table)?)? {
        if constraint.columns.iter().any(|&name| goes(name)) {
            drop::check_cascade(behaviour, table, &constraint.name)?;
            remove(context, table, &constraint.name).await?;
        }
    }
    Ok(context.job.current(table)?)
}

/// Ends the foreign keys to and from a table that is to be dropped.
pub(super) async fn detach(
    context: &mut Context<'_>,
    table: &Found,
    behaviour: Option<DropBehaviour>,
) -> Result<()> {
    for (name, child, _) in referrers(context, table)?
        .into_iter()
        .filter(|(_, child, _)| child.id != table.id)
    {
        drop::check_cascade(behaviour, table, &name)?;
        remove(context, &child, &name).await?;
        restore_paths(context, &child).await?;
    }
    for (name, meaning) in Meaning::all_of(&context.job.current(table)?)? {
        if matches!(meaning, Meaning::Child(_)) {
            remove(context, table, &name).await?;
        }
    }
    Ok(())
}

/// Checks a table's rows, and those that refer to them, after their values have been converted.
pub(super) async fn recheck(context: &mut Context<'_>, table: &Found) -> Result<()> {
    for (name, meaning) in Meaning::all_of(table)? {
        match meaning {
            Meaning::Check(check) => verify_check(context, table, &name, &check).await?,
            Meaning::Child(key) => {
                if let Some(parent) = key.parent.follow(context.job, table, &name, true) {
                    verify_foreign_key(context, (table, &parent), &name, &key).await?;
                }
            }
            _ => {}
        }
    }
    for (name, child, key) in referrers(context, table)? {
        verify_foreign_key(context, (&child, table), &name, &key).await?;
    }
    Ok(())
}
