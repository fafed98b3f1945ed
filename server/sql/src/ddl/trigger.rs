//! CREATE, ALTER and DROP TRIGGER. A trigger is a rule of its table.

use midrange_engine::{Found, Rights};
use midrange_sql_syntax::ast::{self, ObjectName, TriggerEvent, TriggerTime};
use midrange_sql_types::{Result, sql_error, sql_refuse, unsupported};

use super::name::{self, Place};
use super::routine::searched;
use crate::context::Context;
use crate::routines::{Origin, Trigger, check_options};
use crate::rules::{Meaning, change_rules};
use crate::table::{Column, name_of};

pub(super) async fn create(
    context: &mut Context<'_>,
    definition: &ast::CreateTrigger,
    text: &str,
) -> Result<()> {
    if definition.time == TriggerTime::InsteadOf {
        return Err(unsupported("INSTEAD OF triggers"));
    }
    if let Some(table) = definition
        .old_table
        .iter()
        .chain(&definition.new_table)
        .next()
    {
        return Err(unsupported("transition tables").at(table.span.range()));
    }
    check_options(&definition.set_options)?;
    let table = name::find_table(context, &definition.table)?;
    let is_for_each_row = definition
        .for_each_row
        .unwrap_or(definition.time == TriggerTime::Before);
    check_references(definition, &table, is_for_each_row)?;
    // It sees and may change every row.
    context
        .job
        .require(&table, Rights::OPERATE | Rights::MANAGE | Rights::READ)?;

    let library = Place::library(context, &definition.name, Some(&table))?;
    let (schema, name) = (name_of(&library), &definition.name.name.text);
    if let Some((file, _)) = find_in(context, &library, name)? {
        if !definition.or_replace {
            sql_refuse!(SQL0601, format_args!("{name} in {schema}"), "TRIGGER");
        }
        replace(context, &file, &schema, name, None).await?;
    }
    let trigger = Trigger {
        schema: schema.clone(),
        name: name.clone(),
        text: text.to_owned(),
        origin: Origin::new(context.settings, context.job),
        owner: context.job.user().name,
        is_before: definition.time == TriggerTime::Before,
        is_for_each_row,
        is_enabled: true,
    };
    replace(context, &table, &schema, name, Some(trigger)).await
}

fn check_references(
    definition: &ast::CreateTrigger,
    table: &Found,
    is_for_each_row: bool,
) -> Result<()> {
    let columns = Column::of_file(table)?;
    let (mut has_old, mut has_new) = (false, false);
    for event in &definition.events {
        has_old |= !matches!(event, TriggerEvent::Insert);
        has_new |= !matches!(event, TriggerEvent::Delete);
        let TriggerEvent::Update(names) = event else {
            continue;
        };
        let is_known = |name: &&ast::Ident| columns.iter().any(|it| it.is_named(&name.text));
        if let Some(unknown) = names.iter().find(|name| !is_known(name)) {
            return Err(sql_error!(SQL0205, unknown, name_of(table)).at(unknown.span.range()));
        }
    }
    let rows = [
        (&definition.old_row, has_old),
        (&definition.new_row, has_new),
    ];
    match rows
        .into_iter()
        .find_map(|(row, exists)| row.as_ref().filter(|_| !exists || !is_for_each_row))
    {
        Some(row) => Err(sql_error!(SQL0696, row).at(row.span.range())),
        None => Ok(()),
    }
}

/// A trigger's table is mostly in the trigger's own library, which is therefore searched first.
fn find_in(context: &Context<'_>, library: &Found, name: &str) -> Result<Option<(Found, Trigger)>> {
    let (job, schema, rule_name) = (&*context.job, name_of(library), Trigger::rule_name(name));
    let others = job.libraries().into_iter().filter(|it| it.id != library.id);
    let objects = [library.clone()]
        .into_iter()
        .chain(others)
        .flat_map(|it| job.list(it.name).unwrap_or_default());
    for file in objects.filter(|it| {
        it.as_file()
            .is_some_and(|file| file.rules().iter().any(|rule| rule.name == rule_name))
    }) {
        if let Some(trigger) = Trigger::all_of(&file)?
            .into_iter()
            .find(|it| it.name == name && it.schema == schema)
        {
            return Ok(Some((file, trigger)));
        }
    }
    Ok(None)
}

pub(super) fn find(context: &Context<'_>, written: &ObjectName) -> Result<(Found, Trigger)> {
    for library in searched(context, written)? {
        if let Some(found) = find_in(context, &library, &written.name.text)? {
            return Ok(found);
        }
    }
    Err(sql_error!(SQL0204, written, "TRIGGER").at(written.span.range()))
}

/// Removes the trigger of that name from a table, if it has it, and adds `new`.
pub(super) async fn replace(
    context: &mut Context<'_>,
    table: &Found,
    schema: &str,
    name: &str,
    new: Option<Trigger>,
) -> Result<()> {
    let added = new.map(|trigger| trigger.rule(context.job)).transpose()?;
    let goes = |_: &str, meaning: &Meaning| matches!(meaning, Meaning::Trigger(it) if it.name == name && it.schema == schema);
    change_rules(context.job, table, goes, Vec::from_iter(added))
        .await
        .map(drop)
}

/// It keeps its place in the order of firing.
pub(super) async fn alter(
    context: &mut Context<'_>,
    written: &ObjectName,
    options: &[ast::Keyword],
) -> Result<()> {
    let (table, mut trigger) = find(context, written)?;
    let before = trigger.clone().rule(context.job)?;
    for option in options {
        match option.words {
            "ENABLE" | "DISABLE" => trigger.is_enabled = option.words == "ENABLE",
            words => {
                return Err(
                    unsupported(format_args!("ALTER TRIGGER {words}")).at(option.span.range())
                );
            }
        }
    }
    let after = trigger.rule(context.job)?;
    let rules = table.file()?.rules().iter().map(|rule| {
        if *rule == before {
            after.clone()
        } else {
            rule.clone()
        }
    });
    context.job.set_rules(&table, rules.collect()).await?;
    Ok(())
}
