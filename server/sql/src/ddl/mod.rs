//! Statements that make, change and drop objects.
//!
//! A table is a physical file and an index a logical one. A view or an alias is a file without members. What their
//! descriptions cannot say is in a [`Definition`](crate::table::Definition). The session runs each statement within a
//! catalog unit, so a statement that fails part of the way leaves nothing behind.

mod alter;
mod column;
mod commands;
mod constraint;
mod drop;
mod foreign_key;
mod grant;
mod index;
mod layout;
mod name;
mod remark;
mod rename;
mod reshape;
mod routine;
mod schema;
mod sequence;
mod table;
mod trigger;
mod unconstrain;
mod view;

use midrange_engine::Found;
use midrange_sql_syntax::ast::{self, StatementKind};
use midrange_sql_types::{Result, SqlError, Value, internal, sql_refuse, unsupported};

pub(crate) use constraint::{Constraint, ConstraintKind, constraints};

use crate::bind::{self, tree::Bound};
use crate::context::Context;
pub(crate) use crate::rules::Action;
use crate::runnable::Runnable;
use crate::session::syntax_error;
use crate::table::sql_name;
pub use commands::{copy_definition, delete_with_constraints, is_constraint_file};
pub(crate) use index::{key_names, keys_of};
pub(crate) use sequence::{find_sequence, restart_identity};
pub(crate) use table::clear_temporary_tables;

pub(crate) async fn run(
    context: &mut Context<'_>,
    statement: &ast::Statement,
    text: &str,
) -> Result<()> {
    use ast::Definition::*;
    if statement.markers > 0 {
        sql_refuse!(SQL0109, "A parameter marker");
    }
    let definition = match &statement.kind {
        StatementKind::Definition(definition) => &**definition,
        _ => return Err(internal("the statement is not a definition.")),
    };
    match definition {
        CreateSchema(create) => Box::pin(schema::create(context, create, text)).await,
        CreateTable(create) => Box::pin(table::create(context, create, text)).await,
        AlterTable(alter) => Box::pin(alter::run(context, alter, text)).await,
        CreateIndex(create) => Box::pin(index::create(context, create)).await,
        CreateView(create) => Box::pin(view::create(context, create, text)).await,
        CreateAlias(create) => Box::pin(view::create_alias(context, create)).await,
        CreateSequence {
            name,
            system_name,
            or_replace,
            options,
        } => {
            Box::pin(sequence::create(
                context,
                (name, system_name.as_ref()),
                *or_replace,
                options,
            ))
            .await
        }
        AlterSequence { name, options } => Box::pin(sequence::alter(context, name, options)).await,
        Drop {
            object,
            if_exists,
            behaviour,
        } => Box::pin(drop::run(context, object, *if_exists, *behaviour)).await,
        Rename {
            object,
            name,
            system_name,
        } => {
            Box::pin(rename::run(
                context,
                object,
                name.as_ref(),
                system_name.as_ref(),
            ))
            .await
        }
        Label(remarks) => Box::pin(remark::run(context, remarks, remark::Kind::Label)).await,
        Comment(remarks) => Box::pin(remark::run(context, remarks, remark::Kind::Comment)).await,
        Grant(privileges) => Box::pin(grant::run(context, privileges, true)).await,
        Revoke(privileges) => Box::pin(grant::run(context, privileges, false)).await,
        CreateVariable(create) => Box::pin(routine::create_variable(context, create, text)).await,
        CreateType(_) => Err(unsupported("CREATE TYPE")),
        CreateRoutine(create) => Box::pin(routine::create(context, create, text)).await,
        AlterRoutine { .. } => Err(unsupported("ALTER of a routine; use CREATE OR REPLACE")),
        CreateTrigger(create) => Box::pin(trigger::create(context, create, text)).await,
        AlterTrigger { name, options } => Box::pin(trigger::alter(context, name, options)).await,
    }
}

/// A name as a delimited identifier.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A file's name for a statement, under either naming.
pub(crate) fn qualified(file: &Found) -> String {
    format!(
        "{}.{}",
        quoted(&sql_name(file.library)),
        quoted(&sql_name(file.name))
    )
}

/// Binds a query that was put together here. The places of its faults are in that text.
pub(crate) fn bind_text(names: &bind::Names<'_>, sql: &str) -> Result<Bound> {
    bind::query(names, &parse_query(sql)?, 0)
}

pub(crate) fn parse_query(sql: &str) -> Result<ast::SelectStatement> {
    match &midrange_sql_syntax::parse(sql).map_err(syntax_error)?.kind {
        StatementKind::Select(select) => Ok((**select).clone()),
        _ => Err(internal("a query was expected.")),
    }
}

async fn first_row(context: &mut Context<'_>, bound: &Bound) -> Result<Option<Vec<Value>>> {
    let query = Runnable::of_query(&context.names(), bound)?;
    let opens = context.opens.len();
    let row = query.first_row(context, Vec::new()).await;
    context.close_opens(opens);
    row
}

async fn has_rows(context: &mut Context<'_>, sql: &str) -> Result<bool> {
    let bound = bind_text(&context.names(), sql).map_err(SqlError::without_span)?;
    Ok(first_row(context, &bound).await?.is_some())
}

fn bind_query(context: &Context<'_>, query: &ast::Query) -> Result<Bound> {
    let statement = ast::SelectStatement {
        query: query.clone(),
        into: Vec::new(),
        intent: None,
        optimize_for: None,
        locking: ast::Locking::default(),
        span: query.span,
    };
    let bound = bind::query(&context.names(), &statement, 0)?;
    if crate::runnable::query_of(&bound)?.change.is_some() {
        sql_refuse!(SQL0109, "FINAL TABLE");
    }
    Ok(bound)
}

fn written(text: &str, span: ast::Span) -> &str {
    text.get(span.range()).unwrap_or_default()
}
