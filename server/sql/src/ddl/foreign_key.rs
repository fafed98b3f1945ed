//! Adding a foreign key: a rule on each of its two tables, and an access path on the dependent.

use midrange_engine::{Found, Rights, RuleEvent};
use midrange_record::Name;
use midrange_sql_syntax::ast::{self, ReferentialAction};
use midrange_sql_types::{Result, comparison, sql_error, sql_refuse};

use super::column::{self, NewColumn};
use super::constraint::{ConstraintKind, create_key_file, keys};
use super::index::key_names;
use super::name::{self, describe};
use super::{has_rows, qualified, quoted};
use crate::context::Context;
use crate::rules::{Action, ForeignKey, Link, Meaning, change_rules, key_file};
use crate::table::{Column, KeyRole, name_of, sql_name};

pub(super) async fn add_foreign_key(
    context: &mut Context<'_>,
    table: &Found,
    name: &str,
    names: &[Name],
    written: &ast::ForeignKey,
) -> Result<()> {
    // An unqualified parent is in the schema of its dependent, if that has one of the name.
    let beside = crate::table::TableName {
        schema: Some(&sql_name(table.library)),
        name: &written.parent.name.text,
    };
    let beside = name::resolver(context)
        .find(beside)?
        .filter(|_| written.parent.schema.is_none());
    let parent =
        match beside.filter(|file| matches!(name::FileKind::of(file), Ok(name::FileKind::Table))) {
            Some(parent) => parent,
            None => name::find_table(context, &written.parent)?,
        };
    context.job.require(&parent, Rights::MANAGE)?;
    if parent.id.is_temporary() != table.id.is_temporary() {
        sql_refuse!(SQL0538, name, "only one of the two tables is in QTEMP");
    }
    let (parent_columns, parent_keys) = (NewColumn::all_of(&parent)?, keys(context.job, &parent)?);
    let primary = parent_keys
        .iter()
        .find(|key| matches!(key.kind, ConstraintKind::PrimaryKey))
        .map(|key| key.columns.clone());
    let own_key = Some(key_names(&parent))
        .filter(|key| !key.is_empty() && key_file(context.job, &parent, key, true).is_some());
    let wanted = match &written.parent_columns[..] {
        [] => primary
            .or(own_key.clone())
            .ok_or_else(|| sql_error!(SQL0539, describe(&parent)))?,
        given => {
            let positions = column::positions(&parent_columns, given, &name_of(&parent))?;
            positions
                .iter()
                .map(|&at| parent_columns[at].field.name)
                .collect()
        }
    };
    if wanted.len() != names.len() {
        sql_refuse!(
            SQL0538,
            name,
            format_args!(
                "it has {} columns, and the parent key {}",
                names.len(),
                wanted.len()
            )
        );
    }
    let is_wanted =
        |key: &Vec<Name>| key.len() == wanted.len() && key.iter().all(|name| wanted.contains(name));
    let parent_key = parent_keys
        .into_iter()
        .map(|key| key.columns)
        .chain(own_key)
        .find(is_wanted);
    let parent_key = parent_key.ok_or_else(|| sql_error!(SQL0573, describe(&parent)))?;
    let action = |action| match action {
        ReferentialAction::NoAction => Action::NoAction,
        ReferentialAction::Restrict => Action::Restrict,
        ReferentialAction::Cascade => Action::Cascade,
        ReferentialAction::SetNull => Action::SetNull,
        ReferentialAction::SetDefault => Action::SetDefault,
    };
    let key = ForeignKey {
        columns: parent_key
            .iter()
            .filter_map(|name| wanted.iter().position(|it| it == name))
            .map(|at| names[at])
            .collect(),
        parent: Link::new(table, &parent),
        parent_columns: parent_key,
        on_delete: action(written.on_delete),
        on_update: action(written.on_update),
    };
    let rules = vec![
        Meaning::Child(key.clone()).rule(name, &[RuleEvent::Insert, RuleEvent::Update])?,
        Meaning::Leaving(key.clone()).rule(name, &[RuleEvent::Update, RuleEvent::Delete])?,
    ];
    let rule = Meaning::Parent(Link::new(&parent, table))
        .rule(name, &[RuleEvent::Update, RuleEvent::Delete])?;
    // A file that DLTF deleted may have left its rule behind.
    let is_stale = |other: &str, meaning: &Meaning| {
        other == name && matches!(meaning, Meaning::Parent(_)) && parent.library == table.library
    };
    let parent = change_rules(context.job, &parent, is_stale, vec![rule]).await?;
    let table = change_rules(context.job, table, |_, _| false, rules).await?;
    verify_foreign_key(context, (&table, &parent), name, &key).await
}

/// Checks its columns and its rows, and gives it an access path if it has none.
pub(super) async fn verify_foreign_key(
    context: &mut Context<'_>,
    (table, parent): (&Found, &Found),
    name: &str,
    key: &ForeignKey,
) -> Result<()> {
    let (own, theirs) = (Column::of_file(table)?, Column::of_file(parent)?);
    let (mut present, mut equal, mut allows_null) = (Vec::new(), Vec::new(), false);
    for (&one, &other) in key.columns.iter().zip(&key.parent_columns) {
        let pair = own
            .iter()
            .find(|it| it.field.name == one)
            .zip(theirs.iter().find(|it| it.field.name == other));
        let (one, other) = pair.ok_or_else(|| sql_error!(SQL0538, name, "a column is gone"))?;
        let (left, right) = (one.sql_type, other.sql_type);
        let is_alike = left.as_decimal().and(right.as_decimal()).is_some()
            || left.is_string() && right.is_string()
            || left.name() == right.name();
        if !is_alike || comparison(left, right, &context.environment).is_err() {
            sql_refuse!(
                SQL0538,
                name,
                format_args!("{} is {left}, and {} is {right}", one.name, other.name)
            );
        }
        allows_null |= one.nullable;
        present.push(format!("C.{} IS NOT NULL", quoted(&one.name)));
        equal.push(format!(
            "C.{} = P.{}",
            quoted(&one.name),
            quoted(&other.name)
        ));
    }
    if key.on_delete == Action::SetNull && !allows_null {
        sql_refuse!(SQL0629, name);
    }
    if key_file(context.job, table, &key.columns, false).is_none() {
        create_key_file(
            context,
            table,
            name.to_owned(),
            &key.columns,
            KeyRole::Foreign,
        )
        .await?;
    }
    let (child, parent, present, equal) = (
        qualified(table),
        qualified(parent),
        present.join(" AND "),
        equal.join(" AND "),
    );
    let sql = format!(
        "SELECT 1 FROM {child} C WHERE {present} AND NOT EXISTS (SELECT 1 FROM {parent} P WHERE {equal}) FETCH FIRST ROW ONLY"
    );
    if has_rows(context, &sql).await? {
        sql_refuse!(SQL0667, name);
    }
    Ok(())
}
