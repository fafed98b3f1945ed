//! The binder: from a syntax tree to a [`tree::Bound`], in which every name is resolved and every
//! type, cast and marker is fixed.
//!
//! What is only shorthand is spelt out here, so that the planner and the executor never see BETWEEN,
//! a right join, USING, CYCLE or CONNECT BY.

mod arithmetic;
mod call;
mod case;
mod change;
mod common;
mod data_type;
mod expr;
mod from;
mod grouping;
mod hierarchy;
mod json_table;
mod keyset;
mod literal;
mod merge;
mod operand;
mod order;
mod path;
mod predicate;
mod query;
mod routine;
mod scope;
mod select;
mod sequence;
mod source;
mod subquery;
mod substitute;
mod suggest;
mod target;
pub mod tree;
mod window;

use std::sync::Arc;

use midrange_engine::{Found, Job};
use midrange_sql_syntax::ast::{self, Locking};
use midrange_sql_types::{Environment, Result, sql_error, sql_refuse, unsupported};
use midrange_system::System;

pub use data_type::data_type;
pub use keyset::keyset;

use crate::settings::Settings;
use crate::table::{Resolved, Resolver, Table, View, ViewDefinition, name_of, sql_name};
use common::Visible;
use query::Output;
use scope::{Clause, Scope};
use tree::*;

/// The most tables, views, table functions and table expressions in a statement, with those of its views.
pub const MOST_TABLES: usize = 4_000;
/// The most tables in one FROM clause.
pub const MOST_JOINED: usize = 1_000;
/// The most columns of a result.
pub const MOST_COLUMNS: usize = 8_000;
/// The most columns that a statement's tables and intermediate results have together.
pub const MOST_COLUMNS_IN_ALL: usize = 1_000_000;
/// The most grouping sets that a GROUP BY stands for.
pub const MOST_GROUPING_SETS: usize = 4_096;

/// What gives names their meaning.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    pub job: &'a Job,
    /// `None` for a stored text, which may name no server.
    pub system: Option<&'a System>,
    pub settings: &'a Settings,
    pub environment: &'a Environment,
}

/// Binds SELECT, WITH or VALUES.
pub fn query(names: &Names, statement: &ast::SelectStatement, markers: usize) -> Result<Bound> {
    Ok(query_with_record_number(names, statement, markers)?.0)
}

/// Also gives the record number, if the query has a [`Query::table`].
fn query_with_record_number(
    names: &Names,
    statement: &ast::SelectStatement,
    markers: usize,
) -> Result<(Bound, Option<ColumnId>)> {
    if let Some(variable) = statement.into.first() {
        return Err(
            sql_error!(SQL0084, "INTO is for programs and routines").at(variable.span.range())
        );
    }
    let mut binder = Binder::new(names, markers);
    binder.allowed_change = change::sole_change(&statement.query).map(|change| change.span);
    let output = binder.query(&statement.query, &[])?;
    let intent = binder.intent(statement.intent.as_ref(), &output)?;
    let record_number = output.record.as_ref().map(|record| record.number);
    let query = Query {
        intent,
        optimize_for: statement.optimize_for,
        change: binder.change.take(),
        ..result(output)
    };
    let locking = binder.change_locking.unwrap_or(statement.locking);
    Ok((binder.finish(Body::Query(query), locking)?, record_number))
}

/// Binds INSERT, UPDATE, DELETE or MERGE.
pub fn change(names: &Names, statement: &ast::Change, markers: usize) -> Result<Bound> {
    let mut binder = Binder::new(names, markers);
    if let ast::ChangeKind::Insert(insert) = &statement.kind
        && let Some((name, _)) = insert.include.first()
    {
        return Err(sql_error!(SQL0109, "INCLUDE, outside FINAL TABLE,").at(name.span.range()));
    }
    let change = binder.change(statement)?;
    binder.finish(Body::Change(change), statement.locking)
}

/// Binds lone expressions, such as the arguments of a CALL, as a query of one row. Each is assigned
/// to its parameter's type, and a plain marker is described as that parameter.
pub fn values(names: &Names, values: &[(&ast::Expr, Parameter)], markers: usize) -> Result<Bound> {
    let mut binder = Binder::new(names, markers);
    let row = binder.within(Clause::Other, |binder| {
        let mut row = Vec::new();
        for (value, parameter) in values {
            row.push(binder.assigned(value, parameter.ty, &parameter.name.as_str().into())?);
            if let ast::ExprKind::Marker(index) = value.kind {
                binder.describe(index, parameter.clone());
            }
        }
        Ok(row)
    })?;
    let output = binder.rows(vec![row]);
    binder.finish(Body::Query(result(output)), Locking::default())
}

/// Binds the defaults of these columns, as a query of one row. One that has none is null.
pub fn defaults(names: &Names, table: &Table, columns: &[usize]) -> Result<Bound> {
    let mut binder = Binder::new(names, 0);
    let default = |&position: &usize| match &table.columns[position] {
        column if column.definition.generated.is_some() => Ok(Expr::null(column.sql_type)),
        _ => binder.default_of(table, position),
    };
    let row = columns.iter().map(default).collect::<Result<_>>()?;
    let output = binder.rows(vec![row]);
    binder.finish(Body::Query(result(output)), Locking::default())
}

/// Binds the query that defines a view.
pub fn view_query(names: &Names, file: &Found, definition: &ViewDefinition) -> Result<Bound> {
    let view = View {
        overridden_name: None,
        schema: sql_name(file.library),
        name: name_of(file),
        file: file.clone(),
        definition: definition.clone(),
    };
    let mut binder = Binder::new(names, 0);
    let output = binder.view_text(&view)?;
    binder.finish(Body::Query(result(output)), Locking::default())
}

/// The file or view that a name means.
pub fn resolve_table(names: &Names, name: &ast::ObjectName) -> Result<Resolved> {
    let binder = Binder::new(names, 0);
    binder.check_naming(name)?;
    binder
        .resolver
        .resolve(source::table_name(name))
        .map_err(|error| error.at(name.span.range()))
}

fn result(output: Output) -> Query {
    let columns = output.columns.iter().zip(output.ids()).enumerate();
    let columns = columns.map(|(position, (column, id))| ResultColumn {
        id,
        name: match &column.name {
            Some(name) => name.to_string(),
            None => format!("{:05}", position + 1),
        },
        ty: column.value.ty,
        nullable: column.value.nullable,
        base: column.base.clone(),
    });
    Query {
        columns: columns.collect(),
        relation: output.relation,
        // The rows of a join file or a merged file share their numbers.
        table: output
            .record
            .map(|record| record.table)
            .filter(|table| table.is_changeable),
        intent: Intent::Unstated,
        optimize_for: None,
        change: None,
    }
}

struct Binder<'a> {
    names: Names<'a>,
    env: &'a Environment,
    columns: Columns,
    parameters: Vec<Option<Parameter>>,
    subqueries: Vec<Subquery>,
    commons: Vec<Common>,
    tables: Vec<Arc<Table>>,
    /// The innermost query block.
    scope: Scope,
    /// The blocks around it, outermost first.
    outer: Vec<Scope>,
    /// The common table expressions that a name can mean, innermost last.
    visible: Vec<Visible>,
    resolver: Resolver<'a>,
    /// The text is a view's, which has the naming that it was written in.
    is_in_view: bool,
    references: usize,
    recursions: usize,
    /// How many rows of VALUES have been bound. Each gets its own NEXT VALUE.
    rows_of_values: usize,
    /// The views WITH CHECK OPTION that have been bound, outside subqueries.
    checked_views: Vec<midrange_engine::Found>,
    /// How many expressions, and how many subqueries, enclose the one being bound.
    depth: usize,
    subquery_depth: usize,
    /// The place of the one FINAL TABLE that may stand in this statement.
    allowed_change: Option<ast::Span>,
    change: Option<Box<Change>>,
    change_locking: Option<Locking>,
}

impl<'a> Binder<'a> {
    fn new(names: &Names<'a>, markers: usize) -> Self {
        Self {
            names: *names,
            env: names.environment,
            columns: Columns::default(),
            parameters: match &names.settings.variables[..] {
                variables if variables.len() == markers => {
                    variables.iter().map(routine::as_parameter).collect()
                }
                _ => vec![None; markers],
            },
            subqueries: Vec::new(),
            commons: Vec::new(),
            tables: Vec::new(),
            scope: Scope::default(),
            outer: Vec::new(),
            visible: Vec::new(),
            resolver: Resolver::new(names.job, names.settings, names.environment),
            is_in_view: false,
            references: 0,
            recursions: 0,
            rows_of_values: 0,
            checked_views: Vec::new(),
            depth: 0,
            subquery_depth: 0,
            allowed_change: None,
            change: None,
            change_locking: None,
        }
    }

    fn describe(&mut self, index: usize, parameter: Parameter) {
        if let Some(slot) = self.parameters.get_mut(index) {
            *slot = Some(parameter);
        }
    }

    /// Counts a table reference. Views and CONNECT BY bind a text more than once, so this also
    /// bounds the work.
    fn count_reference(&mut self) -> Result<()> {
        self.references += 1;
        if self.references > MOST_TABLES {
            sql_refuse!(SQL0129, MOST_TABLES);
        }
        self.check_column_count()
    }

    fn check_column_count(&self) -> Result<()> {
        if self.columns.count() > MOST_COLUMNS_IN_ALL {
            sql_refuse!(
                SQL0101,
                format_args!("its tables have more than {MOST_COLUMNS_IN_ALL} columns in all")
            );
        }
        Ok(())
    }

    fn intent(&self, intent: Option<&ast::Intent>, output: &Output) -> Result<Intent> {
        let names = match intent {
            None => return Ok(Intent::Unstated),
            Some(ast::Intent::ReadOnly) => return Ok(Intent::ReadOnly),
            Some(ast::Intent::Update(names)) => names,
        };
        let table = output.record.as_ref().map(|record| &record.table);
        let Some(table) = table.filter(|table| table.is_changeable) else {
            sql_refuse!(SQL0511);
        };
        let position = |name: &ast::Ident| {
            let shown = || {
                output
                    .columns
                    .iter()
                    .find(|it| it.name.as_deref() == Some(&name.text))
            };
            let position = table
                .column(&name.text)
                .or_else(|| Some(shown()?.base.as_ref()?.1));
            position.ok_or_else(|| sql_error!(SQL0205, name, table.name).at(name.span.range()))
        };
        Ok(Intent::Update(
            names.iter().map(position).collect::<Result<_>>()?,
        ))
    }

    fn finish(self, body: Body, locking: Locking) -> Result<Bound> {
        let parameters = self.parameters.into_iter().collect::<Option<_>>();
        let mut bound = Bound {
            body,
            columns: self.columns,
            parameters: parameters
                .ok_or_else(|| unsupported("a parameter marker in this place"))?,
            subqueries: self.subqueries,
            commons: self.commons,
            tables: self.tables,
            locking,
        };
        common::count_references(&mut bound);
        Ok(bound)
    }
}
