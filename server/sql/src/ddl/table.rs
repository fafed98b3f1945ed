//! CREATE TABLE and DECLARE GLOBAL TEMPORARY TABLE.

use midrange_engine::{FileAttributes, Found, MemberName, NewMember, ObjectKind, QTEMP};
use midrange_schema::FileDescription;
use midrange_sql_syntax::ast::{
    self, AsQuery, ConstraintKind, CopyOptions, CreateTable, StatementKind, TableElement,
};
use midrange_sql_types::{Result, SqlError, internal, sql_error, sql_refuse, unsupported};

use super::column::{self, NewColumn};
use super::layout::lay_out;
use super::name::{self, FileKind, Place, chosen_name};
use super::{
    bind_query, constraint, drop, qualified, rename, reshape, schema, unconstrain, written,
};
use crate::bind::{self, tree};
use crate::change::{ChangePlan, Run};
use crate::context::Context;
use crate::runnable::query_of;
use crate::table::{Column, Definition, Generated, TableDefinition};
use crate::{Isolation, session};

pub(super) async fn create(
    context: &mut Context<'_>,
    create: &CreateTable,
    text: &str,
) -> Result<()> {
    let place = place(context, create)?;
    let has = |words: &str| create.options.iter().any(|option| option.words == words);
    let mut settings = TableDefinition::default();
    create
        .options
        .iter()
        .try_for_each(|option| apply_option(&mut settings, option))?;
    settings.deletes_on_commit = create.temporary && !has("ON COMMIT PRESERVE ROWS");

    let (mut columns, constraints) = elements(context, create, text).await?;
    for constraint in &constraints {
        if let ConstraintKind::PrimaryKey(names) = &constraint.kind {
            for at in column::positions(&columns, names, &place.name)? {
                columns[at].set_nullable(false);
            }
        }
    }
    let format_name = create.format.as_ref().map(chosen_name).transpose()?;
    let with_data = create.as_query.as_deref().filter(|it| it.with_data);
    let table = match &place.existing {
        Some(existing) if !create.temporary => {
            FileKind::Table.require(existing)?;
            let clears = has("ON REPLACE DELETE ROWS");
            if with_data.is_some() && !clears {
                sql_refuse!(
                    SQL0628,
                    "OR REPLACE of a table WITH DATA needs ON REPLACE DELETE ROWS"
                );
            }
            let table = unconstrain::drop_own(context, existing).await?;
            if clears {
                context.job.clear_member(&table, MemberName::First).await?;
            }
            reshape::match_columns(&table, &mut columns)?;
            let table = reshape::run(context, &table, columns, format_name, None).await?;
            rename::give_names(context, table, &place).await?
        }
        existing => {
            if let Some(existing) = existing {
                drop::file(context, existing, None).await?;
            }
            let (format, definition) =
                lay_out(&mut columns, format_name.unwrap_or(place.system_name))?;
            let mut description = FileDescription::physical(format);
            // The first primary key is the file's own, so giving it now saves rebuilding the file.
            if let Some(names) = constraints.iter().find_map(|it| primary_key(it)) {
                let keys = column::positions(&columns, names, &place.name)?;
                constraint::set_key(&mut description, &keys, &context.environment)?;
            }
            let mut new = place.new_object(context);
            Definition::Table(definition).store(&mut new.labels)?;
            let member = Some(NewMember::named(place.system_name));
            let table = context
                .job
                .create_file(place.qualified(), description, attributes(), new, member)
                .await?;
            let table = place.name(context, table).await?;
            let table = schema::start_journaling(context, table).await?;
            crate::rules::set_generation(context.job, &table).await?
        }
    };
    let mut table = edit(context, &table, |definition| {
        (definition.restricts_drop, definition.deletes_on_commit) =
            (settings.restricts_drop, settings.deletes_on_commit);
    })
    .await?;
    if let Some(source) = with_data {
        fill(context, &table, source, text).await?;
    }
    table = constraint::add_all(context, table, &constraints, text).await?;
    match place.existing {
        Some(_) => unconstrain::drop_orphans(context, &table, None)
            .await
            .map(|_| ()),
        None => Ok(()),
    }
}

fn primary_key(constraint: &ast::Constraint) -> Option<&[ast::Ident]> {
    match &constraint.kind {
        ConstraintKind::PrimaryKey(names) => Some(names),
        _ => None,
    }
}

fn place(context: &Context<'_>, create: &CreateTable) -> Result<Place> {
    let library = match create.temporary {
        true if name::table_name(context, &create.name)?
            .schema
            .is_some_and(|it| it != "SESSION" && it != "QTEMP") =>
        {
            let cause = "a temporary table is in SESSION";
            return Err(sql_error!(SQL0113, create.name, cause).at(create.name.span.range()));
        }
        true => context.job.find_library(QTEMP)?,
        false => Place::library(context, &create.name, None)?,
    };
    let names = (&create.name.name, create.system_name.as_ref());
    Place::new(context, library, names, ObjectKind::File, create.or_replace)
}

/// Those of an SQL table on IBM i.
pub(super) fn attributes() -> FileAttributes {
    FileAttributes {
        max_records: None,
        reuse_deleted: true,
        wait_file: midrange_engine::Wait::Seconds(30),
        ..FileAttributes::default()
    }
}

pub(super) fn apply_option(definition: &mut TableDefinition, option: &ast::Keyword) -> Result<()> {
    match option.words {
        "WITH RESTRICT ON DROP" | "ADD RESTRICT ON DROP" => definition.restricts_drop = true,
        "DROP RESTRICT ON DROP" => definition.restricts_drop = false,
        // These advise on storage and planning, and change no result.
        "VOLATILE" | "NOT VOLATILE" | "UNIT SSD" | "UNIT ANY" | "KEEP IN MEMORY YES"
        | "KEEP IN MEMORY NO" => {}
        // QTEMP has no journal, and so keeps its rows at a rollback.
        "NOT LOGGED" | "ON ROLLBACK PRESERVE ROWS" => {}
        words if words.starts_with("ON REPLACE") || words.starts_with("ON COMMIT") => {}
        words => return Err(unsupported(words).at(option.span.range())),
    }
    Ok(())
}

/// Changes a table's definition. A file from DDS gets one.
pub(super) async fn edit(
    context: &mut Context<'_>,
    table: &Found,
    change: impl FnOnce(&mut TableDefinition),
) -> Result<Found> {
    let table = context.job.current(table)?;
    let before = TableDefinition::of(&table)?;
    let mut after = before.clone();
    change(&mut after);
    if after == before {
        return Ok(table);
    }
    store(context, &table, &Definition::Table(after)).await
}

pub(super) async fn store(
    context: &mut Context<'_>,
    file: &Found,
    definition: &Definition,
) -> Result<Found> {
    let mut labels = context.job.current(file)?.labels.clone();
    definition.store(&mut labels)?;
    let changed = context
        .job
        .change(file, midrange_engine::Rights::MANAGE, |object| {
            object.labels = labels;
            Ok(())
        });
    Ok(changed.await?)
}

async fn elements<'a>(
    context: &mut Context<'_>,
    create: &'a CreateTable,
    text: &str,
) -> Result<(Vec<NewColumn>, Vec<&'a ast::Constraint>)> {
    let (mut columns, mut constraints) = (Vec::new(), Vec::new());
    for element in &create.elements {
        match element {
            TableElement::Column(column) => {
                columns.push(NewColumn::define(context, column, create.ccsid, text).await?);
                constraints.extend(&column.constraints);
            }
            TableElement::Constraint(constraint) => constraints.push(&**constraint),
            TableElement::Like { table, copy } => {
                let file = name::find_aliased(context, table)?;
                context
                    .job
                    .require(&file, midrange_engine::Rights::OPERATE)?;
                // Without copy options, LIKE keeps all of a column's attributes but its identity.
                let all = CopyOptions {
                    defaults: true,
                    hidden: true,
                    ..*copy
                };
                let copy = if *copy == CopyOptions::default() {
                    all
                } else {
                    *copy
                };
                for column in Column::of_file(&file)? {
                    columns.push(copied(context, &column, copy)?);
                }
            }
            TableElement::Period { begin, .. } => {
                return Err(unsupported("PERIOD SYSTEM_TIME").at(begin.span.range()));
            }
        }
    }
    if let Some(source) = &create.as_query {
        if source.materialized {
            return Err(unsupported("a materialized query table"));
        }
        let bound = bind_query(context, &source.query)?;
        columns.extend(of_result(
            context,
            (&create.name, &source.columns),
            query_of(&bound)?,
            source.copy,
        )?);
    }
    Ok((columns, constraints))
}

/// A column like one of another file, with only the attributes that `copy` names.
fn copied(context: &Context<'_>, column: &Column, copy: CopyOptions) -> Result<NewColumn> {
    let mut new = NewColumn::of(column);
    (new.field.usage, new.field.notes.reference) = Default::default();
    new.definition.is_hidden &= copy.hidden;
    let keeps_generation = match new.definition.generated {
        Some(Generated::Identity { .. }) => copy.identity,
        Some(Generated::RowChangeTimestamp { .. }) => copy.row_change_timestamp,
        None => false,
    };
    if !keeps_generation && (!copy.defaults || new.definition.generated.is_some()) {
        (new.definition.generated, new.definition.sequence) = (None, None);
        new.drop_default();
        if copy.type_defaults {
            new.set_type_default(context)?;
        }
    }
    Ok(new)
}

/// The columns that hold a query's result, named as the list says if there is one.
pub(super) fn of_result(
    context: &Context<'_>,
    (object, names): (&ast::ObjectName, &[ast::NewColumnName]),
    query: &tree::Query,
    copy: CopyOptions,
) -> Result<Vec<NewColumn>> {
    if !names.is_empty() && names.len() != query.columns.len() {
        sql_refuse!(SQL0158, object, names.len(), query.columns.len());
    }
    let mut columns = Vec::new();
    for (at, result) in query.columns.iter().enumerate() {
        let base = result
            .base
            .as_ref()
            .map(|(table, position)| &table.columns[*position]);
        let mut column = match base.filter(|base| base.sql_type == result.ty) {
            Some(base) => copied(context, base, copy)?,
            None => NewColumn::new(&result.name, storable(result.ty), result.nullable)?,
        };
        column.set_nullable(result.nullable);
        let is_shared = |column: &NewColumn| {
            columns
                .iter()
                .any(|it: &NewColumn| it.system_name == column.system_name)
        };
        if column.name != result.name || is_shared(&column) {
            (column.name, column.system_name) = (result.name.clone(), None);
        }
        match names.get(at) {
            Some(names) => column.rename(names)?,
            None if result.name == format!("{:05}", at + 1)
                || columns.iter().any(|it| it.name == result.name) =>
            {
                return Err(sql_error!(SQL0153, object).at(object.span.range()));
            }
            None => {}
        }
        columns.push(column);
    }
    Ok(columns)
}

/// An empty constant has the length 0, which no field has.
fn storable(sql_type: midrange_sql_types::SqlType) -> midrange_sql_types::SqlType {
    let longer = |string: midrange_sql_types::StringType| midrange_sql_types::StringType {
        length: string.length.max(1),
        ..string
    };
    sql_type
        .as_string()
        .map_or(sql_type, |string| longer(string).into())
}

/// Copies the query's rows. A table without a journal needs none for this, since it goes whole if the statement is undone.
async fn fill(
    context: &mut Context<'_>,
    table: &Found,
    source: &AsQuery,
    text: &str,
) -> Result<()> {
    let columns: Vec<_> = Column::of_file(table)?
        .iter()
        .map(|column| super::quoted(&column.name))
        .collect();
    let (target, query) = (qualified(table), written(text, source.query.span));
    let sql = format!(
        "INSERT INTO {target} ({}) OVERRIDING SYSTEM VALUE {query}",
        columns.join(", ")
    );
    let statement = midrange_sql_syntax::parse(&sql)
        .map_err(|error| session::syntax_error(error).without_span())?;
    let StatementKind::Change(insert) = &statement.kind else {
        return Err(internal("an INSERT was expected."));
    };
    let bound = bind::change(&context.names(), insert, 0).map_err(SqlError::without_span)?;
    let tree::Body::Change(change) = &bound.body else {
        return Err(internal("an INSERT was expected."));
    };
    let plan = ChangePlan::new(&context.names(), &bound, change)?;
    if table.file()?.journaling.is_none() {
        context.locking.isolation = Isolation::NoCommit;
    }
    plan.run(
        context,
        Run {
            arguments: &[&[]],
            current: None,
            written: None,
            count: &mut 0,
        },
    )
    .await
}

/// After a commit: empties the temporary tables that are ON COMMIT DELETE ROWS, unless a held cursor has them open.
pub(crate) async fn clear_temporary_tables(job: &mut midrange_engine::Job) -> Result<()> {
    for table in job.list(QTEMP)? {
        let Some(member) = table.as_file().and_then(|file| file.members.first()) else {
            continue;
        };
        if TableDefinition::of(&table)?.deletes_on_commit
            && job.member_statistics(&table, member)?.records > 0
        {
            match job.clear_member(&table, MemberName::First).await {
                Err(failure) if failure.is(midrange_record::message::CPF3202) => {}
                cleared => cleared?,
            }
        }
    }
    Ok(())
}
