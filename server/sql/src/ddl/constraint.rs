//! Adding, listing and dropping constraints.
//!
//! A primary key is the file's own key. Any other key has a logical file of its own. Checks and foreign keys are rules.

use midrange_engine::{Found, Job, NewObject, ObjectKind, Redefinition, Rights, RuleEvent};
use midrange_record::{Name, QualifiedName};
use midrange_schema::{Duplicates, FileDescription};
use midrange_sql_syntax::ast;
use midrange_sql_types::{
    Environment, Result, SqlError, codes, sql_error, sql_refuse, unsupported,
};

use super::column::{self, NewColumn};
use super::foreign_key::add_foreign_key;
use super::index::{self, key_names, record_format};
use super::name::{self, describe};
use super::{has_rows, table, written};
use crate::context::Context;
use crate::rules::{Action, Check, ForeignKey, Meaning, change_rules};
use crate::table::{Column, Definition, KeyRole, TableDefinition, name_of, sql_name};

/// How the names of constraints' logical files start.
pub(super) const KEY_FILE: &str = "Q_KEY";

#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub name: String,
    pub columns: Vec<Name>,
    pub kind: ConstraintKind,
}

#[derive(Clone, Debug)]
pub(crate) enum ConstraintKind {
    PrimaryKey,
    Unique,
    Check {
        condition: String,
    },
    ForeignKey {
        /// `None` if it has been deleted, or the user may not see it.
        parent: Option<Found>,
        parent_columns: Vec<Name>,
        /// The name of the parent's constraint. Empty for the key of a file from DDS.
        parent_key: String,
        on_delete: Action,
        on_update: Action,
    },
}

/// The constraints of a table: its keys first.
pub(crate) fn constraints(job: &Job, table: &Found) -> Result<Vec<Constraint>> {
    let mut all = keys(job, table)?;
    for (name, meaning) in Meaning::all_of(table)? {
        let (columns, kind) = match meaning {
            Meaning::Check(check) => (
                check.columns,
                ConstraintKind::Check {
                    condition: check.condition,
                },
            ),
            Meaning::Child(ForeignKey {
                columns,
                parent,
                parent_columns,
                on_delete,
                on_update,
            }) => {
                let parent = parent.follow(job, table, &name, true);
                let keys = parent
                    .as_ref()
                    .map(|parent| keys(job, parent))
                    .transpose()?
                    .unwrap_or_default();
                let parent_key = keys
                    .into_iter()
                    .find(|key| key.columns == parent_columns)
                    .map(|key| key.name)
                    .unwrap_or_default();
                (
                    columns,
                    ConstraintKind::ForeignKey {
                        parent,
                        parent_columns,
                        parent_key,
                        on_delete,
                        on_update,
                    },
                )
            }
            _ => continue,
        };
        all.push(Constraint {
            name,
            columns,
            kind,
        });
    }
    Ok(all)
}

pub(super) fn keys(job: &Job, table: &Found) -> Result<Vec<Constraint>> {
    let own = TableDefinition::of(table)?
        .primary_key
        .map(|name| (table.clone(), name, KeyRole::Primary));
    let keys = own
        .into_iter()
        .chain(key_files(job, table)?)
        .filter_map(|(file, name, role)| {
            let kind = match role {
                KeyRole::Primary => ConstraintKind::PrimaryKey,
                KeyRole::Unique => ConstraintKind::Unique,
                KeyRole::Foreign => return None,
            };
            Some(Constraint {
                name,
                columns: key_names(&file),
                kind,
            })
        });
    Ok(keys.collect())
}

/// The logical files of a table's constraints, each with its constraint's name.
pub(super) fn key_files(job: &Job, table: &Found) -> Result<Vec<(Found, String, KeyRole)>> {
    let mut files = Vec::new();
    for file in job.dependents(table) {
        if let Some(Definition::Key { constraint, role }) = Definition::of(&file)? {
            files.push((file, constraint, role));
        }
    }
    Ok(files)
}

/// Makes the columns at these positions a physical file's unique key.
pub(super) fn set_key(
    description: &mut FileDescription,
    positions: &[usize],
    environment: &Environment,
) -> Result<()> {
    let columns = description
        .formats
        .iter()
        .flat_map(|format| &format.columns);
    let fields: Vec<_> = columns.map(|column| column.field.clone()).collect();
    index::set_keys(
        description,
        positions.iter().map(|&at| (&fields[at], false)),
        Duplicates::Unique,
        environment,
    )
}

/// Foreign keys come last, since one may refer to a key of the same statement.
pub(super) async fn add_all(
    context: &mut Context<'_>,
    mut table: Found,
    constraints: &[&ast::Constraint],
    text: &str,
) -> Result<Found> {
    let mut constraints = constraints.to_vec();
    constraints.sort_by_key(|it| matches!(it.kind, ast::ConstraintKind::ForeignKey(_)));
    for constraint in constraints {
        add(context, &table, constraint, text)
            .await
            .map_err(|error| error.at(constraint.span.range()))?;
        table = context.job.current(&table)?;
    }
    Ok(table)
}

async fn add(
    context: &mut Context<'_>,
    table: &Found,
    constraint: &ast::Constraint,
    text: &str,
) -> Result<()> {
    let (columns, table_name) = (NewColumn::all_of(table)?, name_of(table));
    let positions = match &constraint.kind {
        ast::ConstraintKind::PrimaryKey(names) | ast::ConstraintKind::Unique(names) => {
            column::positions(&columns, names, &table_name)?
        }
        ast::ConstraintKind::ForeignKey(key) => {
            column::positions(&columns, &key.columns, &table_name)?
        }
        ast::ConstraintKind::Check { .. } => Vec::new(),
    };
    let names: Vec<Name> = positions.iter().map(|&at| columns[at].field.name).collect();
    let name = choose_name(context, table, constraint.name.as_ref(), names.first())?;
    if table.file()?.members.len() > 1 {
        return Err(unsupported("a constraint on a file with several members"));
    }
    match &constraint.kind {
        ast::ConstraintKind::PrimaryKey(_) => {
            add_primary_key(context, table, name, &positions, &names).await
        }
        ast::ConstraintKind::Unique(_) => {
            create_key_file(context, table, name, &names, KeyRole::Unique).await
        }
        ast::ConstraintKind::ForeignKey(key) => {
            add_foreign_key(context, table, &name, &names, key).await
        }
        ast::ConstraintKind::Check {
            on_violation: Some(_),
            ..
        } => Err(unsupported("ON INSERT or ON UPDATE VIOLATION")),
        ast::ConstraintKind::Check { condition, .. } => {
            add_check(context, table, &name, condition.span, text).await
        }
    }
}

/// A name is unique within its schema.
fn choose_name(
    context: &Context<'_>,
    table: &Found,
    given: Option<&ast::ObjectName>,
    first_column: Option<&Name>,
) -> Result<String> {
    let objects = context.job.list(table.library)?;
    let is_taken = |name: &str| {
        let is_rule = |file: &Found| {
            file.as_file()
                .is_some_and(|file| file.rules().iter().any(|rule| rule.name == name))
        };
        let json = serde_json::to_string(name).unwrap_or_default();
        let labels = [
            format!(r#""primary_key":{json}"#),
            format!(r#""constraint":{json}"#),
        ];
        objects.iter().any(|it| {
            is_rule(it)
                || it
                    .labels
                    .values()
                    .any(|text| labels.iter().any(|label| text.contains(label)))
        })
    };
    let Some(given) = given else {
        let parts = [table.library, table.name]
            .into_iter()
            .chain(first_column.copied())
            .map(sql_name);
        let stem = parts.collect::<Vec<_>>().join("_");
        return Ok((1..)
            .map(|number| format!("Q_{stem}_{number:05}"))
            .find(|name| !is_taken(name))
            .unwrap_or_default());
    };
    if is_taken(&given.name.text) {
        let what = format_args!("{} in {}", given.name, sql_name(table.library));
        return Err(sql_error!(SQL0601, what, "*CST").at(given.span.range()));
    }
    Ok(given.name.text.clone())
}

async fn add_primary_key(
    context: &mut Context<'_>,
    table: &Found,
    name: String,
    positions: &[usize],
    names: &[Name],
) -> Result<()> {
    if keys(context.job, table)?
        .iter()
        .any(|key| matches!(key.kind, ConstraintKind::PrimaryKey))
    {
        sql_refuse!(SQL0624, describe(table));
    }
    let mut description = FileDescription::clone(&table.file()?.description);
    if !description.is_keyed() {
        set_key(&mut description, positions, &context.environment)?;
        set_description(context, table, description).await?;
    } else if key_names(table) != names || description.duplicates != Duplicates::Unique {
        return create_key_file(context, table, name, names, KeyRole::Primary).await;
    }
    table::edit(context, table, |definition| {
        definition.primary_key = Some(name)
    })
    .await
    .map(drop)
}

/// Gives a table another key, and leaves its records as they are.
pub(super) async fn set_description(
    context: &mut Context<'_>,
    table: &Found,
    description: FileDescription,
) -> Result<Found> {
    let unchanged = |logical: Found| Ok((logical.clone(), logical.file()?.description.clone()));
    let dependents = context
        .job
        .dependents(table)
        .into_iter()
        .map(unchanged)
        .collect::<Result<_>>()?;
    let redefinition = Redefinition {
        description: description.into(),
        dependents,
    };
    let redefined = context
        .job
        .redefine(table, redefinition, |_, row| Ok(row.to_row()))
        .await;
    redefined.map_err(|failure| match SqlError::from(failure.clone()) {
        error if error.is(codes::SQL0803) => sql_error!(SQL0603, failure.first().text),
        error => error,
    })
}

pub(super) async fn create_key_file(
    context: &mut Context<'_>,
    table: &Found,
    constraint: String,
    names: &[Name],
    role: KeyRole,
) -> Result<()> {
    let format = record_format(table)?;
    let fields = names
        .iter()
        .filter_map(|&name| format.fields.iter().find(|field| field.name == name));
    let duplicates = if role == KeyRole::Foreign {
        Duplicates::Unspecified
    } else {
        Duplicates::UniqueUnlessNull
    };
    let description = index::logical(
        table,
        format.clone(),
        fields.map(|field| (field, false)),
        duplicates,
        &context.environment,
    )?;
    let within = |name| QualifiedName::new(table.library, name);
    let name = name::generate(KEY_FILE, |name| {
        context.job.find(within(name), ObjectKind::File).is_err()
    })?;
    let text = format!("Key of {}", name_of(table))
        .chars()
        .take(50)
        .collect();
    let mut new = NewObject {
        text,
        public: Rights::EXCLUDE,
        ..NewObject::default()
    };
    Definition::Key { constraint, role }.store(&mut new.labels)?;
    index::create_logical(context, within(name), table, description, new)
        .await
        .map(drop)
}

async fn add_check(
    context: &mut Context<'_>,
    table: &Found,
    name: &str,
    span: ast::Span,
    text: &str,
) -> Result<()> {
    let condition = written(text, span).to_owned();
    let mut check = Check {
        condition,
        table: name_of(table),
        ccsid: context.environment.ccsid,
        columns: Vec::new(),
    };
    let compiled = check.compile(context.job, table, name).map_err(|error| {
        let place = |at: usize| {
            (at + span.start)
                .saturating_sub(check.prefix(table).len())
                .clamp(span.start, span.end)
        };
        let range = error
            .span()
            .map_or(span.range(), |range| place(range.start)..place(range.end));
        error.without_span().at(range)
    })?;
    let columns = Column::of_file(table)?;
    check.columns = compiled
        .columns
        .iter()
        .map(|&at| columns[at].field.name)
        .collect();
    let rule = Meaning::Check(check.clone()).rule(name, &[RuleEvent::Insert, RuleEvent::Update])?;
    let table = change_rules(context.job, table, |_, _| false, vec![rule]).await?;
    verify_check(context, &table, name, &check).await
}

pub(super) async fn verify_check(
    context: &mut Context<'_>,
    table: &Found,
    name: &str,
    check: &Check,
) -> Result<()> {
    let sql = format!(
        "{}{}\n) FETCH FIRST ROW ONLY",
        check.prefix(table),
        check.condition
    );
    let own = std::mem::replace(&mut context.environment, check.environment());
    let has_violation = has_rows(context, &sql).await;
    context.environment = own;
    if has_violation? {
        sql_refuse!(SQL0544, name);
    }
    Ok(())
}
