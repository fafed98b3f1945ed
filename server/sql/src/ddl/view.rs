//! CREATE VIEW and CREATE ALIAS, and finding the views that a change breaks.

use midrange_engine::{FileAttributes, Found, ObjectKind, QTEMP, Rights};
use midrange_record::{Name, RecordFormat};
use midrange_schema::FileDescription;
use midrange_sql_syntax::ast::{
    self, CopyOptions, CreateAlias, CreateView, QueryBody, SelectItem, StatementKind,
};
use midrange_sql_types::{Result, SqlType, sql_refuse, unsupported};

use super::column::NewColumn;
use super::layout::lay_out;
use super::name::{self, FileKind, Place, chosen_name, describe};
use super::{bind_query, bind_text, drop, quoted, table, written};
use crate::context::Context;
use crate::runnable::query_of;
use crate::table::{CheckOption, Definition, OWN_SCHEMA, ViewDefinition, name_of, sql_name};

pub(super) async fn create(
    context: &mut Context<'_>,
    create: &CreateView,
    text: &str,
) -> Result<()> {
    let mut query = written(text, create.query.span).to_owned();
    let bound = if create.recursive {
        let (name, columns) = (
            quoted(&create.name.name.text),
            create.columns.iter().map(|it| quoted(&it.name.text)),
        );
        query = format!(
            "WITH {name} ({}) AS ({query}) SELECT * FROM {name}",
            Vec::from_iter(columns).join(", ")
        );
        bind_text(&context.names(), &query).map_err(|error| error.without_span())?
    } else {
        bind_query(context, &create.query)?
    };
    let result = query_of(&bound)?;
    let check = create.check.map(|check| match check {
        ast::CheckOption::Cascaded => CheckOption::Cascaded,
        ast::CheckOption::Local => CheckOption::Local,
    });
    if check.is_some()
        && !result
            .table
            .as_ref()
            .is_some_and(|table| table.is_changeable)
    {
        sql_refuse!(SQL0160, create.name);
    }
    if check == Some(CheckOption::Local) && !reads_a_table(context, &create.query) {
        return Err(unsupported(
            "WITH LOCAL CHECK OPTION on a view that is not directly over a table",
        ));
    }
    let mut columns = table::of_result(
        context,
        (&create.name, &create.columns),
        result,
        CopyOptions::default(),
    )?;
    let library = Place::library(
        context,
        &create.name,
        bound.tables.first().map(|table| &table.file),
    )?;
    let is_temporary = bound
        .tables
        .iter()
        .any(|table| table.file.id.is_temporary());
    if is_temporary && library.name != QTEMP {
        sql_refuse!(
            SQL0607,
            "QTEMP, on whose tables only a view in QTEMP can rest,"
        );
    }
    let names = (&create.name.name, create.system_name.as_ref());
    let place = Place::new(context, library, names, ObjectKind::File, create.or_replace)?;
    let format_name = create.format.as_ref().map(chosen_name).transpose()?;
    let (format, _) = lay_out(&mut columns, format_name.unwrap_or(place.system_name))?;

    let own = [name_of(&place.library), sql_name(place.library.name)];
    let schemas = name::resolver(context).default_schemas().into_iter();
    // Other jobs have another QTEMP.
    let schemas = schemas.filter(|schema| is_temporary || schema != "QTEMP");
    let schemas = schemas
        .map(|schema| {
            if own.contains(&schema) {
                OWN_SCHEMA.to_owned()
            } else {
                schema
            }
        })
        .collect();
    let dependents = match &place.existing {
        Some(existing) => Dependents::of(context, existing).await?,
        None => Dependents::default(),
    };
    let view = create_empty(
        context,
        &place,
        FileKind::View,
        format,
        Definition::View(ViewDefinition {
            query,
            schemas,
            check,
        }),
    )
    .await?;
    // The text may name the view that it has replaced.
    result_names(context, &view)?;
    dependents
        .settle(context, Some(ast::DropBehaviour::Restrict), &view)
        .await
}

fn reads_a_table(context: &Context<'_>, query: &ast::Query) -> bool {
    let (QueryBody::Select(select), []) = (&query.body, &query.with[..]) else {
        return false;
    };
    matches!(select.from.first().map(|from| &from.source), Some(ast::TableSource::Table { name, .. }) if name::find_table(context, name).is_ok())
}

/// The table need not exist.
pub(super) async fn create_alias(context: &mut Context<'_>, create: &CreateAlias) -> Result<()> {
    let (resolver, target) = (
        name::resolver(context),
        name::table_name(context, &create.table)?,
    );
    let found = resolver.find(target)?;
    let library = Place::library(context, &create.name, found.as_ref())?;
    let names = (&create.name.name, create.system_name.as_ref());
    let place = Place::new(context, library, names, ObjectKind::File, create.or_replace)?;
    let schema = match (&found, target.schema) {
        (Some(file), _) if FileKind::of(file)? == FileKind::Alias => {
            sql_refuse!(SQL0156, describe(file))
        }
        (Some(file), _) => sql_name(file.library),
        (None, Some(schema)) => schema.to_owned(),
        (None, None) => sql_name(resolver.schema_of(target)?.name),
    };
    let is_beside = [name_of(&place.library), sql_name(place.library.name)].contains(&schema);
    if is_beside && place.name == target.name {
        sql_refuse!(SQL0156, create.table);
    }
    let definition = Definition::Alias {
        schema: if is_beside {
            OWN_SCHEMA.to_owned()
        } else {
            schema
        },
        name: target.name.to_owned(),
        member: create.member.as_ref().map(chosen_name).transpose()?,
    };
    let mut columns = [NewColumn::new(
        "ALIAS",
        SqlType::char(1, context.environment.ccsid),
        false,
    )?];
    let (format, _) = lay_out(&mut columns, Name::fixed("ALIAS"))?;
    create_empty(context, &place, FileKind::Alias, format, definition)
        .await
        .map(|_| ())
}

/// Makes a file without members. One that it replaces passes on its authorities, text and comment.
async fn create_empty(
    context: &mut Context<'_>,
    place: &Place,
    kind: FileKind,
    format: RecordFormat,
    definition: Definition,
) -> Result<Found> {
    let mut new = place.new_object(context);
    if let Some(existing) = &place.existing {
        kind.require(existing)?;
        (new.text, new.labels) = (existing.text.clone(), existing.labels.clone());
        context.job.delete_object(existing).await?;
    }
    definition.store(&mut new.labels)?;
    let attributes = FileAttributes {
        max_members: 0,
        ..FileAttributes::default()
    };
    let file = context
        .job
        .create_file(
            place.qualified(),
            FileDescription::physical(format),
            attributes,
            new,
            None,
        )
        .await?;
    let file = place.name(context, file).await?;
    let Some(existing) = &place.existing else {
        return Ok(file);
    };
    let changed = context.job.change(&file, Rights::MANAGE, |file| {
        file.access = existing.access.clone();
        Ok(())
    });
    Ok(changed.await?)
}

/// Fails if the view no longer binds.
fn result_names(context: &Context<'_>, view: &Found) -> Result<Vec<String>> {
    let Some(Definition::View(definition)) = Definition::of(view)? else {
        sql_refuse!(SQL0159, describe(view), "a view");
    };
    let bound = crate::bind::view_query(&context.names(), view, &definition)
        .map_err(|error| error.without_span())?;
    Ok(query_of(&bound)?
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect())
}

/// The views that may rest on an object, with the columns that their queries give before it changes.
///
/// A view keeps only its text, so it depends on an object if it binds before the change and fails to after it.
#[derive(Default)]
pub(super) struct Dependents(Vec<(Found, Vec<String>)>);

impl Dependents {
    pub async fn of(context: &mut Context<'_>, object: &Found) -> Result<Self> {
        let (mut others, job) = (Vec::new(), &*context.job);
        let libraries = job
            .libraries()
            .into_iter()
            .map(|library| library.name)
            .chain([QTEMP]);
        for library in libraries
            .filter(|&library| object.kind() != ObjectKind::Library || library != object.name)
        {
            for file in job.list(library).unwrap_or_default() {
                let has_no_member = file.as_file().is_some_and(|file| file.members.is_empty());
                if has_no_member && file.id != object.id {
                    others.extend(match Definition::of(&file)? {
                        Some(Definition::View(view)) => {
                            Some((format!("{} {}", view.query, view.schemas.join(" ")), file))
                        }
                        Some(Definition::Alias { schema, name, .. }) => {
                            Some((format!("{schema} {name}"), file))
                        }
                        _ => None,
                    });
                }
            }
            tokio::task::consume_budget().await;
        }
        let (mut named, mut views) = (vec![object.clone()], Vec::new());
        while let Some(object) = named.pop() {
            let names = [name_of(&object), sql_name(object.name)]
                .map(|name| name.to_uppercase().replace('"', "\"\""));
            let mentions = |(text, _): &mut (String, Found)| {
                names
                    .iter()
                    .any(|name| has_word(&text.to_uppercase(), name))
            };
            for (_, file) in others.extract_if(.., mentions).collect::<Vec<_>>() {
                views.extend(
                    result_names(context, &file)
                        .ok()
                        .map(|names| (file.clone(), names)),
                );
                named.push(file);
                tokio::task::consume_budget().await;
            }
        }
        Ok(Self(views))
    }

    /// After the change: keeps columns that were added out of each `SELECT *`, and drops the views that are broken.
    pub async fn settle(
        self,
        context: &mut Context<'_>,
        behaviour: Option<ast::DropBehaviour>,
        changed: &Found,
    ) -> Result<()> {
        for (view, before) in self.0 {
            match result_names(context, &view) {
                Ok(after) if after == before => {}
                Ok(after) if can_select(&before, &after) => {
                    select_only(context, &view, &before).await?
                }
                _ => {
                    drop::check_cascade(behaviour, changed, &describe(&view))?;
                    context.job.delete_object(&view).await?;
                }
            }
        }
        Ok(())
    }

    /// The first view that a change has broken.
    pub fn broken(&self, context: &Context<'_>) -> Option<&Found> {
        self.0
            .iter()
            .map(|(view, _)| view)
            .find(|view| result_names(context, view).is_err())
    }
}

fn has_word(text: &str, word: &str) -> bool {
    let continues = |character: char| character.is_alphanumeric() || character == '_';
    let mut places = text.match_indices(word).map(|(at, _)| at);
    places.any(|at| {
        !text[..at].ends_with(continues) && !text[at + word.len()..].starts_with(continues)
    })
}

fn can_select(wanted: &[String], from: &[String]) -> bool {
    wanted
        .iter()
        .all(|name| from.iter().filter(|&other| other == name).count() == 1)
}

/// Rewrites a view's query to give only these columns.
async fn select_only(context: &mut Context<'_>, view: &Found, names: &[String]) -> Result<()> {
    let Some(Definition::View(mut definition)) = Definition::of(view)? else {
        return Ok(());
    };
    let list = names
        .iter()
        .map(|name| quoted(name))
        .collect::<Vec<_>>()
        .join(", ");
    let statement = midrange_sql_syntax::parse(&definition.query).ok();
    let star = statement.and_then(|statement| match &statement.kind {
        StatementKind::Select(select) => match &select.query.body {
            QueryBody::Select(select) => match select.items[..] {
                [SelectItem::All(span)] => Some(span),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    });
    match star {
        Some(star) => definition
            .query
            .replace_range(star.range(), &format!(" {list} ")),
        None => definition.query = format!("SELECT {list} FROM ({}) AS V", definition.query),
    }
    table::store(context, view, &Definition::View(definition))
        .await
        .map(|_| ())
}
